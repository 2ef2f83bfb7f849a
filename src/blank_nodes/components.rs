//! Groups the statements that have blank nodes into connected components, each in canonical form.

use std::cmp::Ordering;
use std::ops::Range;

use hashbrown::HashMap;
use sha2::{Digest as _, Sha256};

use super::labelling::{Node, Sets, Structure, canonical_order, inverse};
use super::statement::{Scope, Statement};
use crate::error::Result;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;
use crate::support::budget::Meter;
use crate::support::random::hasher;

pub(crate) type Digest = [u8; 32];

/// Blank nodes that statements connect, and those statements.
pub(crate) struct Component {
    /// The SHA-256 of its canonical text. Two components are isomorphic exactly when they share it.
    pub(crate) digest: Digest,
    /// In canonical order.
    pub(crate) nodes: Vec<TermId>,
    pub(super) statements: Vec<Statement>,
}

/// A dataset or a graph, taken apart.
pub(crate) struct Parts {
    pub(super) ground: Vec<Statement>,
    /// In the order of their digests.
    pub(crate) components: Vec<Component>,
}

/// One word of a statement's outline.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Ground(TermId),
    /// By its first occurrence in the statement.
    Blank(u32),
    /// Followed by three terms.
    TripleTerm,
    /// Starts a statement that is no quad.
    Keyword(&'static str),
}

/// A statement as an outline, and the distinct blank nodes that fill it.
struct Edge {
    statement: Statement,
    words: Range<usize>,
    nodes: Range<usize>,
}

struct Edges<'a> {
    dictionary: &'a Dictionary,
    words: Vec<Word>,
    nodes: Vec<Node>,
    /// The id of each node.
    ids: Vec<TermId>,
    numbers: HashMap<TermId, Node, foldhash::fast::SeedableRandomState>,
}

impl Parts {
    /// `marked` nodes are told apart from the others, as if a statement said so.
    pub(crate) fn new(scope: Scope<'_>, marked: &[TermId], meter: &mut Meter) -> Result<Self> {
        let (dictionary, numbers) = (&scope.data().dictionary, HashMap::with_hasher(hasher()));
        let mut all = Edges { dictionary, words: vec![], nodes: vec![], ids: vec![], numbers };
        let (mut ground, mut edges) = (Vec::new(), Vec::new());
        for statement in scope.statements().chain(marked.iter().copied().map(Statement::Mark)) {
            match all.outline(statement) {
                Some(edge) => edges.push((0, edge)),
                None => ground.push(statement),
            }
        }
        let mut sets = Sets::new(all.ids.len());
        for (_, edge) in &edges {
            all.nodes(edge).windows(2).for_each(|pair| sets.join(pair[0], pair[1]));
        }
        for (set, edge) in &mut edges {
            *set = sets.find(all.nodes(edge)[0]);
        }
        edges.sort_by_key(|(set, _)| *set);
        let (mut locals, mut components) = (vec![Node::MAX; all.ids.len()], Vec::new());
        for component in edges.chunk_by_mut(|a, b| a.0 == b.0) {
            components.push(all.component(component, &mut locals, meter)?);
        }
        components.sort_unstable_by_key(|component| component.digest);
        Ok(Self { ground, components })
    }

    /// A digest of the whole, which isomorphic datasets share.
    pub(crate) fn digest(&self, dictionary: &Dictionary) -> Digest {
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

impl Edges<'_> {
    fn nodes(&self, edge: &Edge) -> &[Node] {
        &self.nodes[edge.nodes.clone()]
    }

    fn words(&self, edge: &Edge) -> &[Word] {
        &self.words[edge.words.clone()]
    }

    /// Gives `None` for a statement without blank nodes.
    fn outline(&mut self, statement: Statement) -> Option<Edge> {
        let (words, nodes) = (self.words.len(), self.nodes.len());
        self.words.extend(statement.keyword().map(Word::Keyword));
        statement.terms().for_each(|id| self.push_term(id, nodes));
        if self.nodes.len() == nodes {
            self.words.truncate(words);
            return None;
        }
        Some(Edge { statement, words: words..self.words.len(), nodes: nodes..self.nodes.len() })
    }

    /// The statement's nodes start at `first` in `self.nodes`.
    fn push_term(&mut self, id: TermId, first: usize) {
        if self.dictionary.is_blank_node(id) {
            let node = *self.numbers.entry(id).or_insert_with(|| {
                self.ids.push(id);
                self.ids.len() as Node - 1
            });
            let known = self.nodes[first..].iter().position(|&other| other == node);
            self.words.push(Word::Blank(known.unwrap_or(self.nodes.len() - first) as u32));
            self.nodes.extend(known.is_none().then_some(node));
        } else if let Some(parts) = self.dictionary.triple_parts(id) {
            self.words.push(Word::TripleTerm);
            parts.into_iter().for_each(|part| self.push_term(part, first));
        } else {
            self.words.push(Word::Ground(id));
        }
    }

    /// Orders outlines by their text, so the order is the same in every dataset.
    fn compare(&self, a: &Edge, b: &Edge) -> Ordering {
        let key = |word: Word| match word {
            Word::Ground(id) => (0, 0, "", Some(self.dictionary.term(id))),
            Word::Blank(number) => (1, number, "", None),
            Word::TripleTerm => (2, 0, "", None),
            Word::Keyword(keyword) => (3, 0, keyword, None),
        };
        let (a, b) = (self.words(a), self.words(b));
        let differing = a.iter().zip(b).find(|(a, b)| a != b);
        differing.map_or(a.len().cmp(&b.len()), |(&a, &b)| key(a).cmp(&key(b)))
    }

    /// `edges` come with a number that is free for their label. `locals` is for each node's number
    /// in its component.
    fn component(
        &self,
        edges: &mut [(u32, Edge)],
        locals: &mut [Node],
        meter: &mut Meter,
    ) -> Result<Component> {
        edges.sort_by(|a, b| self.compare(&a.1, &b.1));
        let mut ids = Vec::new();
        for (label, alike) in
            (0..).zip(edges.chunk_by_mut(|a, b| self.words(&a.1) == self.words(&b.1)))
        {
            for (own, edge) in alike {
                *own = label;
                for &node in self.nodes(edge) {
                    if locals[node as usize] == Node::MAX {
                        locals[node as usize] = ids.len() as Node;
                        ids.push(self.ids[node as usize]);
                    }
                }
            }
        }
        let mut order = vec![0];
        if ids.len() > 1 {
            let mut structure = Structure::new(ids.len());
            for (label, edge) in &*edges {
                structure.push(*label, self.nodes(edge).iter().map(|&node| locals[node as usize]));
            }
            order = canonical_order(structure, meter)?;
        }
        let places = inverse(&order);
        let place = |&node: &Node| places[locals[node as usize] as usize];
        edges.sort_unstable_by(|(a_label, a), (b_label, b)| {
            let by_nodes = || self.nodes(a).iter().map(place).cmp(self.nodes(b).iter().map(place));
            a_label.cmp(b_label).then_with(by_nodes)
        });
        let (mut digest, mut text) = (Sha256::new(), String::new());
        for (_, edge) in &*edges {
            text.clear();
            let name = |blank: u32| place(&self.nodes(edge)[blank as usize]);
            print(self.dictionary, self.words(edge).iter().copied(), name, &mut text);
            digest.update(&text);
        }
        Ok(Component {
            digest: digest.finalize().into(),
            nodes: order.into_iter().map(|node| ids[node as usize]).collect(),
            statements: edges.iter().map(|(_, edge)| edge.statement).collect(),
        })
    }
}

/// A line that no other statement prints as. Deterministic Skolem IRIs depend on it.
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
