//! Union, merge, intersection and difference, of datasets and of graphs.

use super::{Dataset, Graph};
use crate::error::Result;
use crate::model::term::{Term, TermRef, TripleRef, Variant};
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad};
use crate::support::random::UniqueNames;

impl Dataset {
    /// The quads and named graphs of both, in which blank nodes with one label are one node.
    ///
    /// The result has this dataset's profile and prefixes, and the other's prefixes that are not
    /// taken. It shares structure with this one, so it costs a write for each quad of the other.
    /// It fails only where [`insert`](Self::insert) would.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad};
    ///
    /// let mut data = Dataset::new();
    /// data.insert("_:x <urn:knows> <urn:ada>".parse::<Quad>()?)?;
    /// assert_eq!(data.union(&data)?.len(), 1);
    /// assert_eq!(data.merge(&data)?.len(), 2);
    /// assert_eq!(data.intersection(&data).len(), 1);
    /// assert_eq!(data.difference(&data).len(), 0);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn union(&self, other: &Self) -> Result<Self> {
        let mut union = self.clone();
        union.try_extend(other)?;
        for name in other.graph_names() {
            union.create_graph(name)?;
        }
        union.offer_prefixes(other.prefixes());
        Ok(union)
    }

    /// As [`union`](Self::union), with the blank nodes of the two kept apart: those of the other
    /// whose labels this one has too get fresh labels.
    pub fn merge(&self, other: &Self) -> Result<Self> {
        let ours = self.settled();
        let mut apart = other.clone();
        apart.relabel_where(|node| ours.dictionary.id(node).is_some())?;
        self.union(&apart)
    }

    /// Gives every blank node a fresh label, as an import does. It then shares none with other data.
    pub fn relabel(&mut self) -> Result<()> {
        self.relabel_where(|_| true)
    }

    fn relabel_where(&mut self, is_chosen: impl Fn(TermRef<'_>) -> bool) -> Result<()> {
        self.settle();
        let dictionary = &self.dictionary;
        let mut names = UniqueNames::new();
        let mut fresh = |number| Term::from(TermRef::new(names.get(number), Variant::BlankNode));
        let nodes = dictionary.ids().filter(|&id| dictionary.is_blank_node(id));
        let chosen = nodes.filter(|&id| is_chosen(dictionary.term(id))).zip(0..);
        self.replace_terms(&Vec::from_iter(chosen.map(|(id, number)| (id, fresh(number)))))
    }

    /// The quads and named graphs that both have, with blank nodes compared by label.
    ///
    /// It costs a lookup for each quad of this dataset, and a removal for each that goes.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let mut common = self.filtered(|quad| other.contains(self.quad(quad)));
        for name in self.graph_names().filter(|&name| !other.contains_graph(name)) {
            common.drop_graph(name);
        }
        common
    }

    /// The quads that the other lacks, with blank nodes compared by label. A named graph that both
    /// have is dropped if none of its quads are left. To ignore labels, use [`diff`](Self::diff).
    ///
    /// It costs a lookup for each quad of the smaller, and a removal for each that goes.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        if other.len() < self.len() {
            for quad in other {
                rest.remove(quad);
            }
        } else {
            rest = self.filtered(|quad| !other.contains(self.quad(quad)));
        }
        for name in other.graph_names() {
            if rest.graph(name).is_empty() {
                rest.drop_graph(name);
            }
        }
        rest
    }

    fn filtered(&self, keeps: impl Fn(IdQuad) -> bool) -> Self {
        let (staying, going): (Vec<_>, Vec<_>) =
            self.index.scan(IdPattern::ANY).partition(|&quad| keeps(quad));
        let mut kept = self.clone();
        kept.remove_many(going.len(), |_| going, |_| staying);
        kept
    }

    /// An empty dataset with the same profile and prefixes.
    pub(crate) fn empty_like(&self) -> Self {
        let mut empty = self.clone();
        empty.clear();
        empty
    }
}

/// Each of these gives a dataset with the triples in its default graph, and the profile and the
/// prefixes of this graph's dataset. Each costs a bulk insert of those triples.
impl Graph<'_> {
    /// A copy of the triples.
    pub fn to_dataset(self) -> Result<Dataset> {
        let is_all = self.set.is_none() && self.data.index.graph_count() == 0;
        if is_all && self.narrowed(Graphs::One(GraphId::DEFAULT)).is_some() {
            return Ok(self.data.clone());
        }
        self.copy_where(|_| true)
    }

    /// The triples of both, in which blank nodes with one label are one node.
    pub fn union(self, other: Graph<'_>) -> Result<Dataset> {
        self.to_dataset()?.union(&other.to_dataset()?)
    }

    /// The triples of both, with their blank nodes kept apart. See [`Dataset::merge`].
    pub fn merge(self, other: Graph<'_>) -> Result<Dataset> {
        self.to_dataset()?.merge(&other.to_dataset()?)
    }

    /// The triples that both have, with blank nodes compared by label.
    pub fn intersection(self, other: Graph<'_>) -> Result<Dataset> {
        self.copy_where(|triple| other.contains(triple))
    }

    /// The triples that the other lacks, with blank nodes compared by label.
    pub fn difference(self, other: Graph<'_>) -> Result<Dataset> {
        self.copy_where(|triple| !other.contains(triple))
    }

    fn copy_where(self, keeps: impl Fn(TripleRef<'_>) -> bool) -> Result<Dataset> {
        let mut copy = self.data.empty_like();
        copy.try_extend(self.iter().filter(|&triple| keeps(triple)))?;
        Ok(copy)
    }
}
