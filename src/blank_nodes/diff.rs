//! What differs between two datasets, up to blank node labels.

use std::collections::{BTreeMap, BTreeSet};

use super::components::{Component, Parts};
use super::statement::{Scope, Statement};
use crate::dataset::{Dataset, Graph};
use crate::error::Result;
use crate::model::term::{GraphName, Quad, Term, TermRef};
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
        diff(Scope::Dataset(self), Scope::Dataset(other), budget)
    }

    /// Removes what a diff lists as removed, and then adds what it lists as added, all or nothing.
    /// It costs a removal or an insert for each.
    pub fn apply_diff(&mut self, diff: &Diff) -> Result<()> {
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
    /// As [`Dataset::diff`], for the triples of two graphs. They are listed in the default graph.
    pub fn diff(self, other: Graph<'_>, budget: Budget) -> Result<Diff> {
        diff(Scope::Graph(self), Scope::Graph(other), budget)
    }
}

fn diff(left: Scope<'_>, right: Scope<'_>, budget: Budget) -> Result<Diff> {
    let mut meter = budget.meter("comparing blank nodes");
    let (a, b) = (Parts::new(left, &[], &mut meter)?, Parts::new(right, &[], &mut meter)?);
    let ((kept, removed), (_, added)) =
        (pair_off(left, &a, right, &b), pair_off(right, &b, left, &a));

    let taken: BTreeSet<TermRef<'_>> = kept.iter().flat_map(|c| nodes(left, c)).collect();
    let clashing = added.iter().flat_map(|c| nodes(right, c)).filter(|node| taken.contains(node));
    let fresh = clashing.map(|node| (node.into(), Term::fresh_blank_node())).collect();

    let statements = |components: Vec<&Component>| {
        components.into_iter().flat_map(|c| c.statements.iter().copied()).collect::<Vec<_>>()
    };
    let removed = right.lacking(left, &a.ground).chain(statements(removed));
    let added = left.lacking(right, &b.ground).chain(statements(added));
    let (removed, removed_graphs) = decode(left, removed, &BTreeMap::new())?;
    let (added, added_graphs) = decode(right, added, &fresh)?;
    Ok(Diff { removed, added, removed_graphs, added_graphs })
}

fn nodes<'a>(scope: Scope<'a>, component: &Component) -> impl Iterator<Item = TermRef<'a>> {
    component.nodes.iter().map(move |&node| scope.data().dictionary.term(node))
}

/// The components that have a twin on the other side, and those that are left over.
fn pair_off<'p>(
    scope: Scope<'_>,
    parts: &'p Parts,
    other: Scope<'_>,
    other_parts: &Parts,
) -> (Vec<&'p Component>, Vec<&'p Component>) {
    let (mut paired, mut left_over) = (Vec::new(), Vec::new());
    for alike in parts.components.chunk_by(|a, b| a.digest == b.digest) {
        let (digest, theirs) = (alike[0].digest, &other_parts.components);
        let twins = theirs.partition_point(|c| c.digest <= digest)
            - theirs.partition_point(|c| c.digest < digest);
        let mut alike: Vec<&Component> = alike.iter().collect();
        if twins < alike.len() {
            // Of several alike, the ones to list are those whose labels the other side lacks.
            let is_unknown = |node| other.data().dictionary.id(node).is_none();
            alike.sort_by_cached_key(|component| nodes(scope, component).any(is_unknown));
            left_over.extend(alike.drain(twins..));
        }
        paired.extend(alike);
    }
    (paired, left_over)
}

fn decode(
    scope: Scope<'_>,
    statements: impl Iterator<Item = Statement>,
    relabelled: &BTreeMap<Term, Term>,
) -> Result<(Vec<Quad>, Vec<Term>)> {
    let term = |id| scope.data().dictionary.term(id).renamed(relabelled);
    let (mut quads, mut graphs) = (Vec::new(), Vec::new());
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
