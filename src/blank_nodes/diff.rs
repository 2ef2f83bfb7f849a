//! What differs between two datasets, up to blank node labels.

use std::collections::BTreeMap;

use super::pairing::Edit;
use super::statement::{Compared, Statement};
use crate::dataset::{Dataset, Graph};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{GraphName, Quad, Term};
use crate::storage::id::Graphs;
use crate::support::budget::Budget;

/// What it takes to turn one dataset into another, up to blank node labels. Each list is sorted.
///
/// Blank nodes that quads connect are compared as one component, so a change to a component removes
/// all of it and adds the new one. Components that only have other labels are not listed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diff {
    /// The quads that only the first has.
    pub removed: Vec<Quad>,
    /// The quads that only the second has. A blank node keeps its label, unless a node that stays
    /// in the first has that label: then it gets a fresh one.
    pub added: Vec<Quad>,
    /// The named graphs that only the first has, empty or not.
    pub removed_graphs: Vec<Term>,
    /// The named graphs that only the second has, empty or not.
    pub added_graphs: Vec<Term>,
    /// Why it is not known which graph the added triples belong in.
    obstacle: Option<&'static str>,
}

impl Diff {
    /// Whether the two are isomorphic.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Dataset {
    /// What differs between this dataset and another, at the cost of
    /// [`isomorphism`](Self::isomorphism).
    ///
    /// ```
    /// use quadrille::{Budget, Dataset, Quad};
    ///
    /// let dataset = |lines: [&str; 2]| {
    ///     let mut data = Dataset::new();
    ///     data.try_extend(lines.map(|line| line.parse::<Quad>().unwrap())).map(|_| data)
    /// };
    /// let mut old = dataset([r#"_:a <urn:name> "Ada""#, r#"_:b <urn:name> "Bob""#])?;
    /// let new = dataset([r#"_:x <urn:name> "Ada""#, r#"_:y <urn:name> "Rob""#])?;
    ///
    /// let diff = old.diff(&new, Budget::default())?;
    /// assert_eq!((diff.removed.len(), diff.added.len()), (1, 1));
    /// old.apply_diff(&diff)?;
    /// assert!(old.is_isomorphic(&new)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn diff(&self, other: &Self, budget: Budget) -> Result<Diff> {
        diff(Compared::Dataset(self), Compared::Dataset(other), budget)
    }

    /// Removes what a diff lists as removed, and then adds what it lists as added, all or nothing.
    /// It costs a removal or an insert for each.
    pub fn apply_diff(&mut self, diff: &Diff) -> Result<()> {
        if let Some(why) = diff.obstacle {
            let message = format!("the diff cannot be applied: {why}");
            return Err(Error::new(ErrorKind::Value, message));
        }
        let mut data = self.clone();
        for quad in &diff.removed {
            data.remove(quad);
        }
        for name in &diff.removed_graphs {
            data.drop_graph(name);
        }
        data.try_extend(&diff.added)?;
        for name in &diff.added_graphs {
            data.create_graph(name)?;
        }
        *self = data;
        Ok(())
    }
}

impl Graph<'_> {
    /// As [`Dataset::diff`], for the triples of two graphs.
    ///
    /// They are listed in this graph, so [`Dataset::apply_diff`] on its dataset makes it isomorphic to
    /// the other. For a union, a removed triple is listed in each graph that has it, and an added
    /// one in the default graph.
    ///
    /// Applying it fails if the graph does not exist, or if it would move data from the named graphs
    /// of a union to the default graph.
    pub fn diff(self, other: Graph<'_>, budget: Budget) -> Result<Diff> {
        let mut diff = diff(Compared::Graph(self), Compared::Graph(other), budget)?;
        let patterns =
            diff.removed.iter().filter_map(|it| self.pattern_ids(it.as_ref().triple().into()));
        let holders = patterns.flat_map(|pattern| self.quad_ids(pattern));
        diff.removed = holders.map(|quad| self.data.quad(quad).into()).collect();
        diff.removed.sort_unstable();
        let leaves_named_graphs = diff.removed.iter().any(|quad| quad.graph != GraphName::Default);
        match self.graphs {
            _ if diff.added.is_empty() => {}
            Some(Graphs::One(graph)) => {
                let name = graph.name().map(|name| self.data.dictionary.term(name));
                let name = name.map_or(GraphName::Default, GraphName::from);
                diff.added.iter_mut().for_each(|quad| quad.graph = name.clone());
            }
            Some(_) if leaves_named_graphs => {
                diff.obstacle = Some("it is of a union, and would move data to the default graph");
            }
            Some(_) => {}
            None => diff.obstacle = Some("it is of a graph that did not exist: create that first"),
        }
        Ok(diff)
    }
}

fn diff(left: Compared<'_>, right: Compared<'_>, budget: Budget) -> Result<Diff> {
    let edit = Edit::between(left, right, budget)?;
    let (removed, removed_graphs) = decode(left, edit.removed, &BTreeMap::new())?;
    let (added, added_graphs) = decode(right, edit.added, &edit.relabelled)?;
    Ok(Diff { removed, added, removed_graphs, added_graphs, obstacle: None })
}

/// The quads and the graph names among some statements, both sorted.
fn decode(
    compared: Compared<'_>,
    statements: Vec<Statement>,
    relabelled: &BTreeMap<Term, Term>,
) -> Result<(Vec<Quad>, Vec<Term>)> {
    let term = |id| compared.data().dictionary.term(id).renamed(relabelled);
    let mut quads = Vec::new();
    let mut graphs = Vec::new();
    for statement in statements {
        match statement {
            Statement::Quad(quad) => {
                let [s, p, o] = quad.triple.map(term);
                let name = quad.graph.name().map(term).transpose()?;
                quads.push(
                    Quad::new(s?, p?, o?).in_graph(name.map_or(GraphName::Default, Into::into)),
                );
            }
            Statement::Graph(name) | Statement::Mark(name) => graphs.push(term(name)?),
        }
    }
    quads.sort_unstable();
    graphs.sort_unstable();
    Ok((quads, graphs))
}
