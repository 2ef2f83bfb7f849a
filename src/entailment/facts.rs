//! A graph in the shape that the rules take it: by predicate, and `rdf:type` by class.

use roaring::RoaringBitmap;

use super::IdTriple;
use crate::dataset::Dataset;
use crate::model::term::Position;
use crate::model::vocab::rdf;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};
use crate::storage::index::DistinctTriples;

/// A subject and an object.
pub(super) type Pair = [TermId; 2];

/// Each triple is here once.
#[derive(Default)]
pub(super) struct Facts {
    pub(super) relations: Vec<(TermId, Vec<Pair>)>,
    /// Triples of `rdf:type` whose subjects were to hand as a bitmap: the predicate, the class, and those.
    pub(super) classes: Vec<(TermId, TermId, RoaringBitmap)>,
}

impl Facts {
    pub(super) fn of_graphs(data: &Dataset, graphs: Graphs<GraphId>) -> Self {
        let (index, mut facts) = (&data.index, Self::default());
        let pattern = |predicate, object| IdPattern { triple: [None, predicate, object], graphs };
        let rdf_type = data.dictionary.id(rdf::TYPE);
        for predicate in index.terms(Position::Predicate, pattern(None, None)).iter().map(TermId) {
            let all = pattern(Some(predicate), None);
            if Some(predicate) == rdf_type {
                for class in index.terms(Position::Object, all).iter().map(TermId) {
                    let members = index.terms(Position::Subject, pattern(rdf_type, Some(class)));
                    facts.classes.push((predicate, class, members));
                }
            } else {
                let (mut pairs, mut repeats) =
                    (Vec::with_capacity(index.count(all)), DistinctTriples::new(index, graphs));
                let triples = index.scan(all).filter(|&quad| repeats.is_first(quad));
                pairs.extend(triples.map(|quad| [quad.triple[0], quad.triple[2]]));
                facts.relations.push((predicate, pairs));
            }
        }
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
        let typed = self
            .classes
            .iter()
            .flat_map(|(p, c, members)| members.iter().map(|s| [TermId(s), *p, *c]));
        related.chain(typed)
    }

    /// The terms that appear, at any depth, and those of them that appear as predicates.
    pub(super) fn terms(&self, dictionary: &Dictionary) -> (RoaringBitmap, RoaringBitmap) {
        let predicates = self.relations.iter().map(|relation| relation.0);
        let mut predicates = bitmap(predicates.chain(self.classes.first().map(|class| class.0)));
        let related = self.relations.iter().flat_map(|(_, pairs)| pairs.as_flattened()).copied();
        let mut terms =
            bitmap(related.chain(self.classes.iter().map(|class| class.1))) | &predicates;
        self.classes.iter().for_each(|class| terms |= &class.2);
        let mut nested =
            Vec::from_iter(terms.iter().filter_map(|id| dictionary.triple_parts(TermId(id))));
        while let Some(parts) = nested.pop() {
            predicates.insert(parts[1].0);
            let new = parts.into_iter().filter(|part| terms.insert(part.0));
            nested.extend(new.filter_map(|part| dictionary.triple_parts(part)));
        }
        (terms, predicates)
    }
}

/// A set of ids that come in any order.
pub(super) fn bitmap(ids: impl Iterator<Item = TermId> + Clone) -> RoaringBitmap {
    let (count, highest) =
        ids.clone().fold((0, 0), |(count, highest), id| (count + 1, id.0.max(highest)));
    if count < highest as usize / 256 + 64 {
        let mut ids = Vec::from_iter(ids.map(|id| id.0));
        ids.sort_unstable();
        return ids.into_iter().collect();
    }
    let mut bits = vec![0_u8; highest as usize / 8 + 1];
    ids.for_each(|TermId(id)| bits[id as usize / 8] |= 1 << (id % 8));
    RoaringBitmap::from_lsb0_bytes(0, &bits)
}
