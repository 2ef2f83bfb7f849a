//! Makes graphs equal to others, by changing only what differs.

use super::pairing::Edit;
use super::statement::{Compared, Statement};
use crate::dataset::{Dataset, Graph, GraphMut};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphNameRef, Quad, QuadRef};
use crate::storage::id::{GraphId, IdPattern, IdQuad};
use crate::support::budget::Budget;

impl GraphMut<'_> {
    /// Makes this graph isomorphic to another, and says whether that changed anything. It is all or nothing.
    ///
    /// Blank nodes are matched as [`diff`](Graph::diff) matches them, within the default [`Budget`]. So
    /// what is the same keeps its labels, and an equal graph makes no commit. The cost does not depend
    /// on the dataset's other graphs.
    ///
    /// ```
    /// use quadrille::{Dataset, Term, Triple, vocab::rdfs};
    ///
    /// let hall = Term::iri("urn:hall")?;
    /// let read_file = || {
    ///     let mut fresh = Dataset::new();
    ///     fresh.insert(Triple::new(Term::fresh_blank_node(), rdfs::LABEL, "Door")).map(|_| fresh)
    /// };
    /// let mut data = Dataset::new();
    /// data.graph_mut(&hall).replace(read_file()?.default_graph())?;
    /// assert!(!data.graph_mut(&hall).replace(read_file()?.default_graph())?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn replace(&mut self, other: Graph<'_>) -> Result<bool> {
        let name = self.own_name();
        let old = Compared::Graph(self.data.graph(&name));
        let edit = Edit::between(old, Compared::Graph(other), Budget::default())?;
        let name = name.as_ref();
        self.data.apply_edit(&edit, other.data, Some(name), &[name])
    }
}

impl Dataset {
    /// As [`GraphMut::replace`], for each named graph of another dataset, and for the default graph if
    /// that has triples. They are compared together, so a blank node that they share stays shared.
    ///
    /// The other graphs stay as they are. The other's prefixes are taken as an import takes them. It fails
    /// if a graph is named by a blank node, as that name would not be the same the next time.
    pub fn replace_graphs(&mut self, other: &Self) -> Result<bool> {
        if let Some(name) = other.graph_names().find(|name| !name.is_iri()) {
            let message = format!(
                "the graph {} cannot be replaced: only an IRI names it for good",
                excerpt(name)
            );
            return Err(Error::new(ErrorKind::Value, message).with_advice("skolemize it"));
        }
        let default = (!other.default_graph().is_empty()).then_some(GraphNameRef::Default);
        let names = Vec::from_iter(other.graph_names().map(GraphNameRef::Named).chain(default));
        let replaced = self.graphs(names.iter().copied());
        let old = Compared::Graphs(replaced.graph());
        let edit = Edit::between(old, Compared::Quads(other), Budget::default())?;
        let has_changed = self.apply_edit(&edit, other, None, &names)?;
        self.offer_prefixes(other.prefixes());
        Ok(has_changed)
    }

    /// Applies an edit whose added quads are in `source`, and makes `graphs` exist. An edit of bare
    /// triples names their graph in `target`. It is all or nothing.
    fn apply_edit(
        &mut self,
        edit: &Edit,
        source: &Self,
        target: Option<GraphNameRef<'_>>,
        graphs: &[GraphNameRef<'_>],
    ) -> Result<bool> {
        let has_graphs = graphs.iter().all(|&name| self.contains_graph(name));
        if edit.removed.is_empty() && edit.added.is_empty() && has_graphs {
            return Ok(false);
        }
        let mut data = self.clone();
        let graph: Option<GraphId> = target.and_then(|name| data.graph_id(name));
        let in_target = |quad: IdQuad| IdQuad { graph: graph.unwrap_or(quad.graph), ..quad };
        let mut going = Vec::from_iter(quads(&edit.removed).map(in_target));
        going.sort_unstable();
        let stays = |quad: &IdQuad| going.binary_search(quad).is_err();
        let staying = |data: &Self| data.index.scan(IdPattern::ANY).filter(stays).collect();
        data.remove_many(going.len(), |_| going.clone(), staying);

        let added = quads(&edit.added).map(|quad| source.quad(quad));
        let added = added.map(|quad| QuadRef { graph: target.unwrap_or(quad.graph), ..quad });
        if edit.relabelled.is_empty() {
            data.try_extend(added)?;
        } else {
            let relabel = |quad: QuadRef<'_>| {
                let [s, p, o] = quad.triple().terms().map(|term| term.renamed(&edit.relabelled));
                Ok(Quad::new(s?, p?, o?).in_graph(quad.graph))
            };
            data.try_extend(added.map(relabel).collect::<Result<Vec<Quad>>>()?)?;
        }
        for &name in graphs {
            data.create_graph(name)?;
        }
        *self = data;
        Ok(true)
    }
}

fn quads(statements: &[Statement]) -> impl Iterator<Item = IdQuad> {
    statements.iter().filter_map(|statement| statement.quad())
}
