//! Groups the statements that have blank nodes into connected components, each in canonical form.
//!
//! A statement is taken apart into an *outline* and the blank nodes that fill it. The outline of
//! `_:x <knows> _:y` is `0 <knows> 1`, and that of `_:x <knows> _:x` is `0 <knows> 0`. To the
//! labelling, a statement is an edge over its blank nodes, and its outline is the edge's label.

use std::cmp::Ordering;
use std::ops::Range;

use hashbrown::HashMap;
use sha2::{Digest as _, Sha256};

use super::labelling::canonical_order;
use super::labelling::hypergraph::{DisjointSets, Hypergraph, NodeNumber, positions_in};
use super::statement::{Compared, Statement};
use crate::error::Result;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;
use crate::support::budget::Meter;
use crate::support::random::{Hasher, hasher};

pub(super) type Digest = [u8; 32];

/// The number of a node whose component has not been reached yet.
pub(super) const UNNUMBERED: NodeNumber = NodeNumber::MAX;

/// Blank nodes that statements connect, and those statements.
pub(super) struct Component<Key = Digest> {
    /// Two components are isomorphic exactly when they share it. A [`Digest`] is the SHA-256 of the canonical text.
    pub(super) digest: Key,
    /// In canonical order.
    pub(super) nodes: Vec<TermId>,
    pub(super) statements: Vec<Statement>,
}

impl<Key> Component<Key> {
    pub(super) fn keyed<New>(self, key: impl FnOnce(Key) -> New) -> Component<New> {
        Component { digest: key(self.digest), nodes: self.nodes, statements: self.statements }
    }
}

/// A dataset or a graph, taken apart into its ground statements and its components.
pub(super) struct Decomposition {
    /// The statements that have no blank node.
    pub(super) ground: Vec<Statement>,
    /// In the order of their digests.
    pub(super) components: Vec<Component>,
}

/// One word of a statement's outline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    Ground(TermId),
    /// A blank node. Those of a statement are numbered from 0, in the order of their first use.
    Blank(u32),
    /// Starts a triple term. The words of its three parts follow.
    TripleTerm,
    /// Starts a statement that is not a quad, or comes before a label.
    Keyword(&'static str),
}

/// A statement as an outline, and the distinct blank nodes that fill it.
pub(super) struct Edge {
    pub(super) statement: Statement,
    /// Where its outline is in [`Outlines::words`].
    words: Range<usize>,
    /// Where its blank nodes are in [`Outlines::nodes`].
    nodes: Range<usize>,
    /// The least node of its component, which names the component.
    pub(super) component: NodeNumber,
    /// The rank of its outline among the distinct outlines of its component.
    label: u32,
}

/// The outlines and the blank nodes of all edges, end to end, so that an edge allocates nothing.
pub(super) struct Outlines<'a> {
    dictionary: &'a Dictionary,
    /// Whether a blank node counts by its label, as a ground term does.
    is_labelled: &'a dyn Fn(TermId) -> bool,
    words: Vec<Word>,
    nodes: Vec<NodeNumber>,
    /// The id of each node.
    ids: Vec<TermId>,
    /// The node of each id.
    numbers: HashMap<TermId, NodeNumber, Hasher>,
}

impl Decomposition {
    /// `marked` nodes are told apart from the others, as if a statement said so.
    pub(super) fn new(
        compared: Compared<'_>,
        marked: &[TermId],
        meter: &mut Meter,
    ) -> Result<Self> {
        Self::around_labels(compared, marked, &|_| false, meter)
    }

    /// As [`new`](Self::new), and the blank nodes that `is_labelled` accepts count as ground.
    pub(super) fn around_labels(
        compared: Compared<'_>,
        marked: &[TermId],
        is_labelled: &dyn Fn(TermId) -> bool,
        meter: &mut Meter,
    ) -> Result<Self> {
        let mut outlines = Outlines::new(&compared.data().dictionary, is_labelled);
        let marks = marked.iter().copied().map(Statement::Mark);
        let (ground, mut edges) = outlines.split(compared.statements().chain(marks));
        let mut local_numbers = vec![UNNUMBERED; outlines.ids.len()];
        let mut components = Vec::new();
        for component in edges.chunk_by_mut(|a, b| a.component == b.component) {
            components.push(outlines.component(component, &mut local_numbers, meter)?);
        }
        components.sort_unstable_by_key(|component| component.digest);
        Ok(Self { ground, components })
    }

    /// A digest of the whole, which isomorphic datasets share.
    pub(super) fn digest(&self, dictionary: &Dictionary) -> Digest {
        let mut text = String::new();
        let ground = self.ground.iter().map(|statement| {
            text.clear();
            let words = statement.keyword().map(Word::Keyword).into_iter();
            print(dictionary, words.chain(statement.terms().map(Word::Ground)), |_| 0, &mut text);
            Digest::from(Sha256::digest(&text))
        });
        let mut digests: Vec<Digest> =
            ground.chain(self.components.iter().map(|c| c.digest)).collect();
        digests.sort_unstable();
        Sha256::digest(digests.as_flattened()).into()
    }
}

impl<'a> Outlines<'a> {
    pub(super) fn new(dictionary: &'a Dictionary, is_labelled: &'a dyn Fn(TermId) -> bool) -> Self {
        let numbers = HashMap::with_hasher(hasher());
        Self {
            dictionary,
            is_labelled,
            words: Vec::new(),
            nodes: Vec::new(),
            ids: Vec::new(),
            numbers,
        }
    }

    /// The ground statements, and the edges of the others, with those of each component together.
    pub(super) fn split(
        &mut self,
        statements: impl Iterator<Item = Statement>,
    ) -> (Vec<Statement>, Vec<Edge>) {
        let mut ground = Vec::new();
        let mut edges = Vec::new();
        for statement in statements {
            match self.add(statement) {
                Some(edge) => edges.push(edge),
                None => ground.push(statement),
            }
        }

        let mut connected = DisjointSets::new(self.ids.len());
        for edge in &edges {
            for pair in self.nodes(edge).windows(2) {
                connected.join(pair[0], pair[1]);
            }
        }
        for edge in &mut edges {
            edge.component = connected.find(self.nodes(edge)[0]);
        }
        // The edges are large, so it pays to sort their numbers.
        edges.sort_by_cached_key(|edge| edge.component);
        (ground, edges)
    }

    pub(super) fn node_count(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn id(&self, node: NodeNumber) -> TermId {
        self.ids[node as usize]
    }

    pub(super) fn nodes(&self, edge: &Edge) -> &[NodeNumber] {
        &self.nodes[edge.nodes.clone()]
    }

    pub(super) fn words(&self, edge: &Edge) -> &[Word] {
        &self.words[edge.words.clone()]
    }

    /// Stores the outline of a statement. A ground statement is not stored, and gives `None`.
    fn add(&mut self, statement: Statement) -> Option<Edge> {
        let first_word = self.words.len();
        let first_node = self.nodes.len();
        self.words.extend(statement.keyword().map(Word::Keyword));
        for id in statement.terms() {
            self.push_term(id, first_node);
        }
        if self.nodes.len() == first_node {
            self.words.truncate(first_word);
            return None;
        }
        let words = first_word..self.words.len();
        let nodes = first_node..self.nodes.len();
        Some(Edge { statement, words, nodes, component: 0, label: 0 })
    }

    /// Adds a term to the statement whose nodes start at `first_node` in `self.nodes`.
    fn push_term(&mut self, id: TermId, first_node: usize) {
        let is_blank = self.dictionary.is_blank_node(id);
        if is_blank && (self.is_labelled)(id) {
            // Without the keyword, the label `0` would print as the first unlabelled node does.
            self.words.extend([Word::Keyword("LABEL"), Word::Ground(id)]);
        } else if is_blank {
            let node = *self.numbers.entry(id).or_insert_with(|| {
                self.ids.push(id);
                self.ids.len() as NodeNumber - 1
            });
            let earlier = &self.nodes[first_node..];
            let known = earlier.iter().position(|&other| other == node);
            self.words.push(Word::Blank(known.unwrap_or(earlier.len()) as u32));
            if known.is_none() {
                self.nodes.push(node);
            }
        } else if let Some(parts) = self.dictionary.triple_parts(id) {
            self.words.push(Word::TripleTerm);
            for part in parts {
                self.push_term(part, first_node);
            }
        } else {
            self.words.push(Word::Ground(id));
        }
    }

    /// Orders outlines by their terms and not by ids, so the order is the same in every dataset.
    fn compare(&self, a: &Edge, b: &Edge) -> Ordering {
        // Words sort by their kind first, in the order of these arms.
        let key = |word: Word| match word {
            Word::Ground(id) => (0, 0, "", Some(self.dictionary.term(id))),
            Word::Blank(number) => (1, number, "", None),
            Word::TripleTerm => (2, 0, "", None),
            Word::Keyword(keyword) => (3, 0, keyword, None),
        };
        let a = self.words(a);
        let b = self.words(b);
        let differing = a.iter().zip(b).find(|(a, b)| a != b);
        differing.map_or(a.len().cmp(&b.len()), |(&a, &b)| key(a).cmp(&key(b)))
    }

    /// Puts the edges of one component in canonical form.
    ///
    /// `local_numbers` gets the number that each node has within its component. All components
    /// can share it, because no node is in two of them.
    pub(super) fn component(
        &self,
        edges: &mut [Edge],
        local_numbers: &mut [NodeNumber],
        meter: &mut Meter,
    ) -> Result<Component> {
        self.label_edges(edges);
        let ids = self.number_nodes(edges, local_numbers);
        let local = |&node: &NodeNumber| local_numbers[node as usize];
        let order = if ids.len() == 1 {
            vec![0]
        } else {
            let mut hypergraph = Hypergraph::new(ids.len());
            for edge in &*edges {
                hypergraph.push(edge.label, self.nodes(edge).iter().map(local));
            }
            canonical_order(hypergraph, meter)?
        };

        // The canonical text has a line for each edge, and names each node by its position.
        let positions = positions_in(&order);
        let position = |node: &NodeNumber| positions[local(node) as usize];
        edges.sort_unstable_by(|a, b| {
            let by_nodes =
                || self.nodes(a).iter().map(position).cmp(self.nodes(b).iter().map(position));
            a.label.cmp(&b.label).then_with(by_nodes)
        });
        let mut digest = Sha256::new();
        let mut line = String::new();
        for edge in &*edges {
            line.clear();
            let name = |blank: u32| position(&self.nodes(edge)[blank as usize]);
            print(self.dictionary, self.words(edge).iter().copied(), name, &mut line);
            digest.update(&line);
        }
        Ok(Component {
            digest: digest.finalize().into(),
            nodes: order.into_iter().map(|node| ids[node as usize]).collect(),
            statements: edges.iter().map(|edge| edge.statement).collect(),
        })
    }

    /// Sorts edges by their outlines, and gives those with the same outline the same label.
    fn label_edges(&self, edges: &mut [Edge]) {
        edges.sort_by(|a, b| self.compare(a, b));
        for (label, alike) in (0..).zip(edges.chunk_by_mut(|a, b| self.words(a) == self.words(b))) {
            for edge in alike {
                edge.label = label;
            }
        }
    }

    /// Numbers the nodes of a component from 0, in the order of their first use. Gives their ids.
    fn number_nodes(&self, edges: &[Edge], local_numbers: &mut [NodeNumber]) -> Vec<TermId> {
        let mut ids = Vec::new();
        for edge in edges {
            for &node in self.nodes(edge) {
                if local_numbers[node as usize] == UNNUMBERED {
                    local_numbers[node as usize] = ids.len() as NodeNumber;
                    ids.push(self.ids[node as usize]);
                }
            }
        }
        ids
    }
}

/// Prints a statement as a line that no other statement has. `name` numbers its blank nodes.
///
/// Deterministic Skolem IRIs depend on this text, so it can never change.
fn print(
    dictionary: &Dictionary,
    words: impl Iterator<Item = Word>,
    name: impl Fn(u32) -> u32,
    out: &mut String,
) {
    use std::fmt::Write;
    for word in words {
        _ = match word {
            Word::Ground(id) => dictionary.term(id).print(out),
            Word::Blank(blank) => write!(out, "_:{}", name(blank)),
            Word::TripleTerm => out.write_str("TRIPLE"),
            Word::Keyword(keyword) => out.write_str(keyword),
        };
        out.push(' ');
    }
    out.push('\n');
}
