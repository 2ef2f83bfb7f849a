//! Finds the stored term that each value of a field came from.
//!
//! A value is *unchanged* if a stored term still reads as it. Of the rest, a value is taken for an
//! *edit* of the stored term that it has most in common with, or else of the one in its place. What
//! is left is new, or has gone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashMap;

use super::leaf::Sense;
use super::tree::{Field, Identity, Link, Record, Value};
use crate::dataset::{Graph, Pattern};
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::rdf;
use crate::support::random::{Hasher, hash, hasher};

pub(super) struct Matcher<'a> {
    pub(super) graph: Graph<'a>,
    /// Whether a node reads as a struct, by the struct's address. Many paths may lead to one pair.
    answers: HashMap<(*const Record, TermRef<'a>), bool, Hasher>,
}

/// How the values of a field line up with its stored terms.
pub(super) struct Pairing {
    /// For each value, the place of its stored term.
    pub(super) partners: Vec<Option<usize>>,
    /// For each stored term, the place of its value.
    pub(super) owners: Vec<Option<usize>>,
}

impl Pairing {
    fn pair(&mut self, value: usize, stored: usize) {
        self.partners[value].get_or_insert(stored);
        self.owners[stored].get_or_insert(value);
    }

    fn is_whole(&self) -> bool {
        self.partners.iter().chain(&self.owners).all(Option::is_some)
    }
}

fn unpaired(places: &[Option<usize>]) -> Vec<usize> {
    (0..places.len()).filter(|&at| places[at].is_none()).collect()
}

/// The unpaired places, by the stored term of the last pair before them. `pairs` has that term's
/// place for each place that is paired.
fn runs(pairs: impl Iterator<Item = Option<usize>>) -> BTreeMap<Option<usize>, Vec<usize>> {
    let mut runs = BTreeMap::<_, Vec<usize>>::new();
    let mut neighbour = None;
    for (at, pair) in pairs.enumerate() {
        match pair {
            Some(_) => neighbour = pair,
            None => runs.entry(neighbour).or_default().push(at),
        }
    }
    runs
}

impl<'a> Matcher<'a> {
    pub(super) fn new(graph: Graph<'a>) -> Self {
        Self { graph, answers: HashMap::with_hasher(hasher()) }
    }

    /// The objects of a node and a predicate, in the order in which a read gives them.
    pub(super) fn objects(&self, node: TermRef<'_>, predicate: TermRef<'_>) -> Vec<TermRef<'a>> {
        let triples = self.graph.matching(Pattern::any().subject(node).predicate(predicate));
        let mut objects = Vec::from_iter(triples.map(|triple| triple.object));
        objects.sort_unstable();
        objects
    }

    /// The link by which a node has a field, and the terms that it has there, in the same order.
    pub(super) fn stored<'f>(
        &self,
        node: TermRef<'_>,
        field: &'f Field,
    ) -> (&'f Link, Vec<TermRef<'a>>) {
        let values = |link: &Link| {
            let triples = self.graph.matching(link.pattern(node));
            let mut values = Vec::from_iter(
                triples.map(|it| if link.is_inverse { it.subject } else { it.object }),
            );
            values.sort_unstable();
            values
        };
        let mut found = [&field.link].into_iter().chain(&field.aliases).map(|it| (it, values(it)));
        found.find(|(_, values)| !values.is_empty()).unwrap_or((&field.link, Vec::new()))
    }

    /// Whether a node has a class, or a subclass of it.
    pub(super) fn is_instance(&self, node: TermRef<'_>, class: &Term) -> bool {
        self.graph.data.includes_any(class.as_ref(), self.objects(node, rdf::TYPE))
    }

    /// Whether a stored term reads as a value.
    pub(super) fn holds(&mut self, stored: TermRef<'a>, value: &Value) -> bool {
        match value {
            Value::Leaf(leaf) => leaf.is_held_by(stored, self.graph.data),
            Value::List(values) => self.graph.list(stored).is_ok_and(|items| {
                items.len() == values.len()
                    && items.into_iter().zip(values).all(|(item, value)| self.holds(item, value))
            }),
            Value::Record(record) => match &record.id {
                Identity::Given(id) => *id == stored,
                _ => self.could_be(stored, value) && self.holds_fields(stored, record),
            },
        }
    }

    fn holds_fields(&mut self, node: TermRef<'a>, record: &Record) -> bool {
        let key = (&raw const *record, node);
        if let Some(&answer) = self.answers.get(&key) {
            return answer;
        }
        let answer = record.fields.iter().all(|field| {
            let (_, stored) = self.stored(node, field);
            self.pair_unchanged(&field.values, &stored, field.is_set).is_whole()
        });
        self.answers.insert(key, answer);
        answer
    }

    /// Whether a value could be an edit of a stored term.
    fn could_be(&self, stored: TermRef<'a>, value: &Value) -> bool {
        let record = match value {
            Value::Leaf(_) => return true,
            Value::List(_) => return self.graph.list(stored).is_ok(),
            Value::Record(record) => record,
        };
        let has_kind = matches!(
            (&record.id, stored.variant),
            (Identity::Unknown, Variant::Iri)
                | (Identity::Unknown | Identity::Blank, Variant::BlankNode)
        );
        has_kind && record.class.iter().all(|class| self.is_instance(stored, class))
    }

    pub(super) fn pair(
        &mut self,
        values: &[Value],
        stored: &[TermRef<'a>],
        is_set: bool,
    ) -> Pairing {
        let mut pairing = self.pair_unchanged(values, stored, is_set);
        if !pairing.is_whole() {
            self.pair_by_likeness(values, stored, &mut pairing);
            if !is_set {
                self.pair_by_place(values, stored, &mut pairing);
            }
            self.pair_the_rest(values, stored, is_set, &mut pairing);
        }
        pairing
    }

    fn pair_unchanged(
        &mut self,
        values: &[Value],
        stored: &[TermRef<'a>],
        is_set: bool,
    ) -> Pairing {
        let mut pairing =
            Pairing { partners: vec![None; values.len()], owners: vec![None; stored.len()] };
        // Of twins, a value stays with the one in its own place.
        if !is_set && values.len() == stored.len() {
            for (at, value) in values.iter().enumerate() {
                if self.holds(stored[at], value) {
                    pairing.pair(at, at);
                }
            }
            if pairing.is_whole() {
                return pairing;
            }
        }
        let mut index = self.index(values, stored, 0..stored.len());
        for at in unpaired(&pairing.partners) {
            let value = &values[at];
            let Some(candidates) = index.fewest(&self.clues(value)) else { continue };
            // Without this, each of many twins would pass over all those before it.
            while candidates.len() > 1 && pairing.owners[candidates[0]].is_some() {
                candidates.pop_front();
            }
            for &candidate in &*candidates {
                if pairing.owners[candidate].is_none() && self.holds(stored[candidate], value) {
                    pairing.pair(at, candidate);
                    if !is_set {
                        break;
                    }
                }
            }
            // A value that is repeated is stored once, unless it needs a node of its own.
            if pairing.partners[at].is_none() && matches!(value, Value::Leaf(_)) {
                let mut candidates = candidates.iter().copied();
                pairing.partners[at] = candidates.find(|&it| self.holds(stored[it], value));
            }
        }
        pairing
    }

    /// A struct is an edit of the node with which it shares the most values that no other has.
    fn pair_by_likeness(&self, values: &[Value], stored: &[TermRef<'a>], pairing: &mut Pairing) {
        let index = self.index(values, stored, unpaired(&pairing.owners).into_iter());
        let mut shared = BTreeMap::new();
        for at in unpaired(&pairing.partners) {
            for clue in self.clues(&values[at]) {
                if let Some(only) = index.only(clue) {
                    *shared.entry((at, only)).or_insert(0_usize) += 1;
                }
            }
        }
        let mut pairs = Vec::from_iter(shared);
        pairs.sort_by_key(|&(_, count)| Reverse(count));
        for ((at, candidate), _) in pairs {
            let are_free = pairing.partners[at].or(pairing.owners[candidate]).is_none();
            if are_free && self.could_be(stored[candidate], &values[at]) {
                pairing.pair(at, candidate);
            }
        }
    }

    /// In a sequence, an edit stays between the same neighbours. If a stored term has gone from
    /// there too, it is not known which.
    fn pair_by_place(&self, values: &[Value], stored: &[TermRef<'a>], pairing: &mut Pairing) {
        let paired_terms = pairing.owners.iter().enumerate().map(|(at, owner)| owner.map(|_| at));
        let old_runs = runs(paired_terms);
        for (neighbour, new) in runs(pairing.partners.iter().copied()) {
            if let Some(old) = old_runs.get(&neighbour).filter(|old| old.len() <= new.len()) {
                self.pair_in_order(values, stored, [&new, old], pairing);
            }
        }
    }

    /// What is left is paired only if no wrong guess is possible: the terms are literals with one
    /// datatype or language, or one member of a set has changed.
    fn pair_the_rest(
        &self,
        values: &[Value],
        stored: &[TermRef<'a>],
        is_set: bool,
        pairing: &mut Pairing,
    ) {
        let new = unpaired(&pairing.partners);
        let old = unpaired(&pairing.owners);
        let form =
            |at: usize| stored[at].as_literal().map(|_| TermRef::new("", stored[at].variant));
        let are_alike = old.iter().all(|&at| form(at).is_some() && form(at) == form(old[0]));
        if are_alike || (is_set && new.len() == 1 && old.len() == 1) {
            self.pair_in_order(values, stored, [&new, &old], pairing);
        }
    }

    fn pair_in_order(
        &self,
        values: &[Value],
        stored: &[TermRef<'a>],
        [new, old]: [&[usize]; 2],
        pairing: &mut Pairing,
    ) {
        for (&at, &candidate) in new.iter().zip(old) {
            if self.could_be(stored[candidate], &values[at]) {
                pairing.pair(at, candidate);
            }
        }
    }

    /// The clues that a stored term must have to read as this value.
    fn clues(&self, value: &Value) -> Vec<Clue> {
        let leaves = leaves(value);
        leaves.map(|(field, sense, term)| self.clue(field, sense, term)).collect()
    }

    fn clue(&self, field: Option<&Field>, sense: Sense, term: TermRef<'_>) -> Clue {
        Clue(hash((field.map(|field| field.name), sense, sense.read(term, self.graph.data))))
    }

    /// Indexes some of the stored terms by every kind of clue that the values have.
    fn index(
        &self,
        values: &[Value],
        stored: &[TermRef<'a>],
        places: impl Iterator<Item = usize>,
    ) -> ClueIndex {
        let mut probes = HashMap::with_hasher(hasher());
        for (field, sense, _) in values.iter().flat_map(leaves) {
            probes.insert((field.map(|field| field.name), sense), field);
        }
        let mut index =
            ClueIndex { all: places.collect(), holders: HashMap::with_hasher(hasher()) };
        for &at in &index.all {
            for (&(_, sense), &field) in &probes {
                let terms =
                    field.map_or_else(|| vec![stored[at]], |it| self.stored(stored[at], it).1);
                for term in terms {
                    let holders = index.holders.entry(self.clue(field, sense, term)).or_default();
                    if holders.back() != Some(&at) {
                        holders.push_back(at);
                    }
                }
            }
        }
        index
    }
}

/// The term that a value is, or else those that its own fields have.
fn leaves(value: &Value) -> impl Iterator<Item = (Option<&Field>, Sense, TermRef<'_>)> {
    fn own(value: &Value) -> Option<(Sense, TermRef<'_>)> {
        match value {
            Value::Leaf(leaf) => Some((leaf.sense, leaf.term.as_ref())),
            Value::Record(record) => match &record.id {
                Identity::Given(id) => Some((Sense::Term, id.as_ref())),
                _ => None,
            },
            Value::List(_) => None,
        }
    }
    let fields = match value {
        Value::Record(record) if own(value).is_none() => &record.fields[..],
        _ => &[],
    };
    let inner = fields.iter().flat_map(|field| {
        field.values.iter().filter_map(own).map(move |(sense, term)| (Some(field), sense, term))
    });
    own(value).map(|(sense, term)| (None, sense, term)).into_iter().chain(inner)
}

/// The hash of a term as it reads, and of the field that has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Clue(u64);

/// The places of the stored terms that have each clue. It spares comparing each value with each term.
struct ClueIndex {
    all: VecDeque<usize>,
    holders: HashMap<Clue, VecDeque<usize>, Hasher>,
}

impl ClueIndex {
    /// The holders of the rarest of some clues. Gives `None` if one of them has no holder.
    fn fewest(&mut self, clues: &[Clue]) -> Option<&mut VecDeque<usize>> {
        match clues.iter().min_by_key(|clue| self.holders.get(*clue).map_or(0, VecDeque::len)) {
            Some(rarest) => self.holders.get_mut(rarest),
            None => Some(&mut self.all),
        }
    }

    fn only(&self, clue: Clue) -> Option<usize> {
        self.holders.get(&clue).filter(|holders| holders.len() == 1).map(|holders| holders[0])
    }
}
