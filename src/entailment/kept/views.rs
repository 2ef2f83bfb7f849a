//! The triples that following a change reads, on the ids of the state before that change.

use std::cell::RefCell;
use std::sync::Arc;

use super::memory::{Foreign, Memory, in_default_graph};
use crate::dataset::Dataset;
use crate::entailment::rules::horn::{OPEN, key};
use crate::entailment::rules::join::{Source, Terms, Visitor};
use crate::entailment::{IdTriple, Map, Set, new_map, new_set};
use crate::error::Result;
use crate::model::term::{Term, TermRef};
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::{GraphSet, Index, MaybeUnused};

/// The triples of a node that has no more than this many are fetched together, as rules ask for most.
const FEW_TRIPLES: usize = 64;
/// The matches of this many patterns on the schema are kept.
const KEPT_PATTERNS: usize = 1 << 16;
/// Stands for the graph of a hidden triple. No term has this id.
const HIDDEN: GraphId = GraphId(u32::MAX);

pub(super) fn id_pattern(pattern: IdTriple) -> IdPattern {
    IdPattern { triple: pattern.map(|id| (id != OPEN).then_some(id)), graphs: Graphs::Any }
}

fn matches(pattern: IdTriple, triple: IdTriple) -> bool {
    pattern.into_iter().zip(triple).all(|(wanted, id)| wanted == OPEN || wanted == id)
}

/// The terms of the state before, then those of the memory, and then those that are new.
pub(super) struct ChangeTerms<'a> {
    pub(super) before: &'a Dataset,
    pub(super) remembered: &'a Foreign,
    pub(super) new: Foreign,
}

impl ChangeTerms<'_> {
    pub(super) fn id(&mut self, term: TermRef<'_>) -> TermId {
        let owned = Term::from(term);
        let known = self.remembered.id(&owned).or_else(|| self.before.dictionary.id(term));
        known.unwrap_or_else(|| self.new.add(owned))
    }
}

impl Terms for ChangeTerms<'_> {
    fn term(&self, id: TermId) -> TermRef<'_> {
        let foreign = self.remembered.term(id).or_else(|| self.new.term(id));
        foreign.unwrap_or_else(|| self.before.dictionary.term(id))
    }

    fn computed(&mut self, term: TermRef<'_>) -> Result<TermId> {
        Ok(self.id(term))
    }
}

/// All that held before the change: the asserted triples, the kept graph, and the hidden triples.
pub(super) struct Stored<'a> {
    index: &'a Index,
    memory: &'a Memory,
    pub(super) premises: &'a GraphSet,
    kept: Option<GraphId>,
    /// The triples of a subject or of an object, if they are few.
    around: RefCell<Map<IdTriple, Option<Arc<[IdQuad]>>>>,
}

impl<'a> Stored<'a> {
    pub(super) fn new(
        data: &'a Dataset,
        memory: &'a Memory,
        premises: &'a GraphSet,
        kept: Option<GraphId>,
    ) -> Self {
        Self { index: &data.index, memory, premises, kept, around: RefCell::new(new_map()) }
    }

    fn scan(&self, pattern: IdTriple) -> impl Iterator<Item = IdQuad> {
        let counts =
            |quad: &IdQuad| Some(quad.graph) == self.kept || self.premises.contains(quad.graph);
        let hidden = [&self.memory.hidden]
            .into_iter()
            .flat_map(move |hidden| hidden.scan(id_pattern(pattern)));
        self.index
            .scan(id_pattern(pattern))
            .filter(counts)
            .chain(hidden.map(|quad| IdQuad { graph: HIDDEN, ..quad }))
    }

    /// A few quads among which are all the matches, if that is at hand or cheap.
    fn candidates(&self, pattern @ [s, _, o]: IdTriple) -> Option<Arc<[IdQuad]>> {
        let schema = &self.memory.schema;
        if schema.keys.contains(&key(pattern, schema.vocabulary.rdf_type)) {
            let mut known = self.memory.schema_matches.lock();
            if known.len() == KEPT_PATTERNS {
                known.clear();
            }
            return Some(Arc::clone(
                known.entry(pattern).or_insert_with(|| self.scan(pattern).collect()),
            ));
        }
        let wider = match (s, o) {
            (OPEN, OPEN) => return None,
            (OPEN, _) => [OPEN, OPEN, o],
            _ => [s, OPEN, OPEN],
        };
        let fetch = || {
            Some(Arc::<[_]>::from_iter(self.scan(wider).take(FEW_TRIPLES + 1)))
                .filter(|it| it.len() <= FEW_TRIPLES)
        };
        self.around.borrow_mut().entry(wider).or_insert_with(fetch).clone()
    }

    fn count(&self, pattern: IdTriple) -> usize {
        match self.candidates(pattern) {
            // Many candidates are the matches of a pattern on the schema.
            Some(quads) if quads.len() > FEW_TRIPLES => quads.len(),
            Some(quads) => quads.iter().filter(|quad| matches(pattern, quad.triple)).count(),
            None => {
                self.index.count(id_pattern(pattern))
                    + self.memory.hidden.count(id_pattern(pattern))
            }
        }
    }

    /// Visits the matches that pass a test, and says whether it got through them.
    pub(super) fn visit(
        &self,
        pattern: IdTriple,
        is_wanted: impl Fn(IdQuad) -> bool,
        visit: &mut Visitor<'_>,
    ) -> Result<bool> {
        let mut visit_all = |quads: &mut dyn Iterator<Item = IdQuad>| {
            for quad in quads {
                if matches(pattern, quad.triple) && is_wanted(quad) && !visit(quad.triple)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        match self.candidates(pattern) {
            Some(quads) => visit_all(&mut quads.iter().copied()),
            None => visit_all(&mut self.scan(pattern)),
        }
    }

    pub(super) fn is_asserted(&self, quad: IdQuad) -> bool {
        quad.graph != HIDDEN && self.premises.contains(quad.graph)
    }

    pub(super) fn has(&self, triple: IdTriple, is_wanted: impl Fn(IdQuad) -> bool) -> bool {
        matches!(self.visit(triple, is_wanted, &mut |_| Ok(false)), Ok(false))
    }
}

/// How what holds differs from what is stored.
#[derive(Clone)]
pub(super) struct Overlay {
    pub(super) added: Index,
    pub(super) removed: Set<IdTriple>,
}

impl Overlay {
    pub(super) fn new() -> Self {
        Self { added: Index::default(), removed: new_set() }
    }

    pub(super) fn contains(&self, stored: &Stored<'_>, triple: IdTriple) -> bool {
        !self.removed.contains(&triple)
            && (stored.has(triple, |_| true) || self.added.contains(in_default_graph(triple)))
    }

    /// Says whether the triple is new.
    pub(super) fn insert(&mut self, stored: &Stored<'_>, triple: IdTriple) -> bool {
        self.removed.remove(&triple)
            || !stored.has(triple, |_| true) && self.added.insert(in_default_graph(triple))
    }

    pub(super) fn remove(&mut self, stored: &Stored<'_>, triple: IdTriple) {
        if stored.has(triple, |_| true) {
            self.removed.insert(triple);
        } else {
            remove_from(&mut self.added, triple);
        }
    }

    /// The triples that have come or gone.
    pub(super) fn changed(&self) -> impl Iterator<Item = IdTriple> {
        self.added.scan(IdPattern::ANY).map(|quad| quad.triple).chain(self.removed.iter().copied())
    }
}

pub(super) fn remove_from(index: &mut Index, triple: IdTriple) {
    if index.contains(in_default_graph(triple)) {
        _ = index.remove(in_default_graph(triple), None, &mut MaybeUnused::new());
    }
}

/// What holds at some point of the work.
pub(super) struct View<'a>(pub(super) &'a Stored<'a>, pub(super) &'a Overlay);

impl Source for View<'_> {
    fn count(&self, pattern: IdTriple) -> usize {
        let added = &self.1.added;
        self.0.count(pattern) + if added.len() == 0 { 0 } else { added.count(id_pattern(pattern)) }
    }

    fn visit(&self, pattern: IdTriple, visit: &mut Visitor<'_>) -> Result<bool> {
        let Self(stored, Overlay { added, removed }) = self;
        if !stored.visit(pattern, |quad| !removed.contains(&quad.triple), visit)? {
            return Ok(false);
        }
        for quad in (added.len() > 0).then(|| added.scan(id_pattern(pattern))).into_iter().flatten()
        {
            if !visit(quad.triple)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Triples that surely hold after the change, whatever else does: those that stay asserted, and what
/// follows from the asserted schema.
pub(super) struct Sure<'a>(pub(super) &'a Stored<'a>, pub(super) &'a Map<IdTriple, bool>);

impl Source for Sure<'_> {
    fn count(&self, pattern: IdTriple) -> usize {
        self.0.count(pattern)
    }

    fn visit(&self, pattern: IdTriple, visit: &mut Visitor<'_>) -> Result<bool> {
        let Self(stored, asserted) = self;
        let stays =
            |quad: IdQuad| stored.is_asserted(quad) && asserted.get(&quad.triple) != Some(&false);
        stored.visit(
            pattern,
            |quad| stays(quad) || stored.memory.schema.firm.contains(&quad.triple),
            visit,
        )
    }
}
