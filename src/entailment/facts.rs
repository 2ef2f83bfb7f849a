//! A graph in the shape that the rules take it: by predicate, and `rdf:type` by class.

use roaring::RoaringBitmap;

use super::IdTriple;
use crate::dataset::Dataset;
use crate::model::term::Position;
use crate::model::vocab::rdf;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId, bitmap};
use crate::storage::index::GraphSet;

/// A subject and an object.
pub(super) type Pair = [TermId; 2];

/// One end of a [`Pair`]. As a number, it is the index of that end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Subject = 0,
    Object = 1,
}

impl End {
    pub(super) fn of(self, pair: Pair) -> TermId {
        pair[self as usize]
    }
}

/// Some triples, each once.
#[derive(Default)]
pub(super) struct Facts {
    /// Each predicate with its subjects and objects.
    pub(super) relations: Vec<(TermId, Vec<Pair>)>,
    /// The triples of `rdf:type`, if they came from an index. If not, they are among `relations`.
    pub(super) classes: Vec<ClassFacts>,
}

/// The triples that give some terms one class as their type.
pub(super) struct ClassFacts {
    rdf_type: TermId,
    pub(super) class: TermId,
    pub(super) members: RoaringBitmap,
}

/// The terms that some triples use, inside their triple terms too.
pub(super) struct UsedTerms {
    pub(super) all: RoaringBitmap,
    pub(super) predicates: RoaringBitmap,
}

impl Facts {
    pub(super) fn of_graphs(
        data: &Dataset,
        graphs: Graphs<GraphId>,
        set: Option<&GraphSet>,
    ) -> Self {
        let index = &data.index;
        let mut facts = Self::default();
        let pattern = |predicate, object| IdPattern { triple: [None, predicate, object], graphs };
        let terms = |position, pattern| index.terms_in_set(position, pattern, set);
        // Leaving a graph out takes a pass over the matches. A key too many only comes out empty.
        let keys = |position, pattern| {
            index.terms_in_set(position, pattern, set.filter(|it| !it.is_complement()))
        };
        let rdf_type = data.dictionary.id(rdf::TYPE);
        for predicate in keys(Position::Predicate, pattern(None, None)).iter().map(TermId) {
            let all = pattern(Some(predicate), None);
            if Some(predicate) == rdf_type {
                for class in keys(Position::Object, all).iter().map(TermId) {
                    let members = terms(Position::Subject, pattern(rdf_type, Some(class)));
                    facts.classes.push(ClassFacts { rdf_type: predicate, class, members });
                }
            } else {
                let mut pairs =
                    Vec::with_capacity(if set.is_none() { index.count(all) } else { 0 });
                let triples = index.scan_set(all, set).distinct();
                pairs.extend(triples.map(|quad| [quad.triple[0], quad.triple[2]]));
                facts.relations.push((predicate, pairs));
            }
        }
        facts.classes.retain(|class| !class.members.is_empty());
        facts.relations.retain(|(_, pairs)| !pairs.is_empty());
        facts
    }

    pub(super) fn of_triples(mut triples: Vec<IdTriple>) -> Self {
        triples.sort_unstable_by_key(|&[s, p, o]| [p, o, s]);
        triples.dedup();
        let relation =
            |same: &[IdTriple]| (same[0][1], same.iter().map(|&[s, _, o]| [s, o]).collect());
        Self {
            relations: triples.chunk_by(|a, b| a[1] == b[1]).map(relation).collect(),
            classes: Vec::new(),
        }
    }

    pub(super) fn triples(&self) -> impl Iterator<Item = IdTriple> {
        let related =
            self.relations.iter().flat_map(|(p, pairs)| pairs.iter().map(|&[s, o]| [s, *p, o]));
        let typed = self.classes.iter().flat_map(|facts| {
            facts.members.iter().map(|member| [TermId(member), facts.rdf_type, facts.class])
        });
        related.chain(typed)
    }

    pub(super) fn terms(&self, dictionary: &Dictionary) -> UsedTerms {
        let rdf_type = self.classes.first().map(|facts| facts.rdf_type);
        let predicates = self.relations.iter().map(|&(predicate, _)| predicate);
        let mut predicates = bitmap(predicates.chain(rdf_type));
        let related = self.relations.iter().flat_map(|(_, pairs)| pairs.as_flattened()).copied();
        let classes = self.classes.iter().map(|facts| facts.class);
        let mut terms = bitmap(related.chain(classes)) | &predicates;
        for facts in &self.classes {
            terms |= &facts.members;
        }
        let mut nested =
            Vec::from_iter(terms.iter().filter_map(|id| dictionary.triple_parts(TermId(id))));
        while let Some(parts) = nested.pop() {
            predicates.insert(parts[1].0);
            for part in parts {
                if terms.insert(part.0) {
                    nested.extend(dictionary.triple_parts(part));
                }
            }
        }
        UsedTerms { all: terms, predicates }
    }
}
