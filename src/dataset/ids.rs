//! Between terms and ids: lookups, interning, and the release of terms that fall out of use.

use super::{Dataset, Pattern};
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, Profile, QuadRef, TermRef, TripleRef, Variant};
use crate::storage::dictionary::Role;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::Access;
use crate::storage::term_hash::TermHash;

/// The ids of a subject, a predicate, an object and a graph name.
type Ids = [Option<TermId>; 4];

/// Stands for an unknown term in a prefetch. A new term is likely to get an id above all others.
const HIGHEST_ID: TermId = TermId(u32::MAX - 1);

impl Dataset {
    #[inline]
    pub(crate) fn graph_id(&self, graph: GraphNameRef<'_>) -> Option<GraphId> {
        match graph {
            GraphNameRef::Default => Some(GraphId::DEFAULT),
            GraphNameRef::Named(name) => self.dictionary.id(name).map(GraphId::from),
        }
    }

    #[inline(always)]
    pub(crate) fn graph_name(&self, graph: GraphId) -> GraphNameRef<'_> {
        match graph.name() {
            Some(name) => GraphNameRef::Named(self.dictionary.term(name)),
            None => GraphNameRef::Default,
        }
    }

    /// Looks up a subject, a predicate, an object and a graph name together, so that their cache
    /// misses overlap. `prefetch` gets the likely ids early, to do the same for the indexes.
    #[inline(always)]
    fn lookup(&self, terms: [Option<&TermRef<'_>>; 4], prefetch: impl FnOnce(Ids)) -> Ids {
        let dictionary = &self.dictionary;
        let mut hashes = [TermHash::default(); 4];
        let mut ids = [None; 4];
        for (hash, term) in hashes.iter_mut().zip(terms) {
            if let Some(term) = term {
                *hash = TermHash::of(term);
            }
        }
        for at in 0..terms.len() {
            if terms[at].is_some() {
                dictionary.prefetch_bucket(hashes[at]);
            }
        }
        for at in 0..terms.len() {
            if terms[at].is_some() {
                ids[at] = dictionary.guess_id(hashes[at]);
            }
        }
        for &id in ids.iter().flatten() {
            dictionary.prefetch_text(id);
        }
        prefetch(ids);
        // So far the ids are guesses, from the hashes alone.
        for (id, term) in ids.iter_mut().zip(terms) {
            let Some(&term) = term else { continue };
            let is_right = match *id {
                Some(id) => dictionary.term(id) == term,
                // The dictionary hashes a triple term in another way, so it is never guessed.
                None => !matches!(term.variant, Variant::Triple(..)),
            };
            if !is_right {
                *id = dictionary.id(term);
            }
        }
        ids
    }

    /// The ids of those terms of a quad that are known.
    #[inline(always)]
    fn lookup_quad(&self, quad: &QuadRef<'_>, access: Access) -> Ids {
        let name = quad.graph.as_term();
        let terms = [Some(&quad.subject), Some(&quad.predicate), Some(&quad.object), name.as_ref()];
        self.lookup(terms, |ids| {
            let id = |at: usize| ids[at].unwrap_or(HIGHEST_ID);
            let graph = name.map_or(GraphId::DEFAULT, |_| id(3).into());
            self.index.prefetch(IdQuad { triple: [id(0), id(1), id(2)], graph }, access);
        })
    }

    /// Gives `None` if a term is unknown.
    pub(crate) fn quad_ids(&self, quad: &QuadRef<'_>, access: Access) -> Option<IdQuad> {
        all_known(quad, self.lookup_quad(quad, access))
    }

    #[inline(always)]
    pub(crate) fn quad(&self, IdQuad { triple: [s, p, o], graph }: IdQuad) -> QuadRef<'_> {
        QuadRef {
            subject: self.dictionary.term(s),
            predicate: self.dictionary.term(p),
            object: self.dictionary.term(o),
            graph: self.graph_name(graph),
        }
    }

    /// Gives `None` if a term is unknown, so that nothing can match.
    pub(crate) fn pattern_ids(&self, pattern: &Pattern<'_>) -> Option<IdPattern> {
        let name = match &pattern.graphs {
            Graphs::One(GraphNameRef::Named(name)) => Some(name),
            _ => None,
        };
        let [s, p, o] = &pattern.triple;
        let terms = [s.as_ref(), p.as_ref(), o.as_ref(), name];
        let with_ids = |ids @ [s, p, o, g]: Ids| {
            let graphs = match pattern.graphs {
                Graphs::Any => Graphs::Any,
                Graphs::AnyNamed => Graphs::AnyNamed,
                Graphs::One(_) => Graphs::One(g.map_or(GraphId::DEFAULT, Into::into)),
            };
            let all_known = (0..4).all(|at| ids[at].is_some() == terms[at].is_some());
            all_known.then_some(IdPattern { triple: [s, p, o], graphs })
        };
        let ids = self.lookup(terms, |guesses| {
            if let Some(pattern) = with_ids(guesses) {
                self.index.prefetch_matches(&pattern);
            }
        });
        with_ids(ids)
    }

    /// The id of a term, which is added if it is new. The caller must then use it or
    /// [`release`](Self::release) it. Nothing changes if this fails.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Result<TermId> {
        match term.as_triple() {
            Some(triple) => self.intern_nested(triple),
            None => self.dictionary.intern(TermHash::of(term), term, role(position)),
        }
    }

    #[cold]
    fn intern_nested(&mut self, triple: TripleRef<'_>) -> Result<TermId> {
        let parts = self.intern_missing(triple.terms(), [None; 4])?.triple;
        let interned = self.intern_triple_term(parts);
        if interned.is_err() {
            self.release_all(parts);
        }
        interned
    }

    pub(crate) fn intern_triple_term(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        if let Some(id) = self.dictionary.find_triple(parts) {
            return Ok(id);
        }
        let id = self.dictionary.add_triple(parts)?;
        self.index.add_triple_term(id, parts);
        Ok(id)
    }

    /// Adds the terms that have no id yet. Nothing changes if that fails.
    #[inline]
    fn intern_missing<'t>(
        &mut self,
        terms: impl IntoIterator<Item = TermRef<'t>>,
        mut ids: Ids,
    ) -> Result<IdQuad> {
        for (term, position) in terms.into_iter().zip(Position::QUAD) {
            if ids[position as usize].is_some() {
                continue;
            }
            match self.intern(term, position) {
                Ok(id) => ids[position as usize] = Some(id),
                Err(error) => {
                    self.release_all(ids.into_iter().flatten());
                    return Err(error);
                }
            }
        }
        // Only the graph name can be left without an id.
        let [s, p, o, g] = ids.map(|id| id.unwrap_or(TermId(GraphId::DEFAULT.0)));
        Ok(IdQuad { triple: [s, p, o], graph: g.into() })
    }

    #[inline]
    pub(crate) fn intern_graph(&mut self, graph: GraphNameRef<'_>) -> Result<GraphId> {
        let Some(name) = graph.as_term() else { return Ok(GraphId::DEFAULT) };
        self.intern(name, Position::GraphName).map(GraphId::from)
    }

    #[inline]
    pub(crate) fn intern_quad(&mut self, quad: &QuadRef<'_>) -> Result<IdQuad> {
        let known = self.lookup_quad(quad, Access::Write);
        if let Some(ids) = all_known(quad, known) {
            return Ok(ids);
        }
        self.intern_missing(quad.triple().terms().into_iter().chain(quad.graph.as_term()), known)
    }

    /// Removes a quad, and the terms that only it used.
    pub(crate) fn remove_ids(&mut self, quad: IdQuad) -> bool {
        let Some(still_used) = self.index.remove(quad) else { return false };
        for (id, is_still_used) in quad.triple.into_iter().zip(still_used) {
            if !is_still_used {
                self.release(id);
            }
        }
        true
    }

    pub(crate) fn release_all(&mut self, ids: impl IntoIterator<Item = TermId>) {
        for id in ids {
            self.release(id);
        }
    }

    /// Removes a term if nothing uses it, and then likewise its datatype or its parts.
    /// The id may already be free, as one quad can hold a term twice.
    pub(crate) fn release(&mut self, id: TermId) {
        if !self.dictionary.contains(id) || self.is_used(id) {
            return;
        }
        let datatype = self.dictionary.datatype(id);
        let parts = self.dictionary.triple_parts(id);
        self.dictionary.remove(id);
        if let Some(parts) = parts {
            self.index.remove_triple_term(id, parts);
            self.release_all(parts);
        }
        self.release_all(datatype);
    }

    pub(super) fn is_used(&self, id: TermId) -> bool {
        let term = self.dictionary.term(id);
        // Outside generalized RDF a literal can only be an object, which spares the other searches.
        if self.profile != Profile::Generalized && term.as_literal().is_some() {
            return self.index.has_object(id);
        }
        self.dictionary.is_datatype(id) || self.index.mentions(id)
    }
}

#[inline]
fn all_known(quad: &QuadRef<'_>, [s, p, o, g]: Ids) -> Option<IdQuad> {
    let graph = quad.graph.as_term().map_or(Some(GraphId::DEFAULT), |_| g.map(Into::into))?;
    Some(IdQuad { triple: [s?, p?, o?], graph })
}

#[inline]
pub(super) fn role(position: Position) -> Role {
    if position == Position::Predicate { Role::Vocabulary } else { Role::Data }
}
