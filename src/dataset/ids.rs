//! Between terms and ids: lookups, interning, and the release of terms that fall out of use.

use super::{Dataset, Pattern};
use crate::dictionary::Role;
use crate::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::random::hash;
use crate::{GraphNameRef, Position, Profile, QuadRef, Result, TermRef, TripleRef};

impl Dataset {
    #[inline]
    pub(crate) fn graph_id(&self, graph: GraphNameRef<'_>) -> Option<GraphId> {
        match graph {
            GraphNameRef::Default => Some(GraphId::DEFAULT),
            GraphNameRef::Named(name) => self.dictionary.id(name).map(GraphId::from),
        }
    }

    #[inline]
    pub(crate) fn graph_name(&self, graph: GraphId) -> GraphNameRef<'_> {
        graph.name().map_or(GraphNameRef::Default, |name| self.dictionary.term(name).into())
    }

    /// Gives `None` if a term is unknown.
    #[inline]
    pub(crate) fn quad_ids(&self, quad: QuadRef<'_>) -> Option<IdQuad> {
        let id = |term| self.dictionary.id(term);
        let triple = [id(quad.subject)?, id(quad.predicate)?, id(quad.object)?];
        Some(IdQuad { triple, graph: self.graph_id(quad.graph)? })
    }

    #[cfg(feature = "syntaxes")]
    #[inline]
    pub(crate) fn quad(&self, IdQuad { triple, graph }: IdQuad) -> QuadRef<'_> {
        let [subject, predicate, object] = triple.map(|id| self.dictionary.term(id));
        QuadRef { subject, predicate, object, graph: self.graph_name(graph) }
    }

    /// Gives `None` if a term is unknown, so that nothing can match.
    #[inline]
    pub(crate) fn pattern_ids(&self, pattern: &Pattern<'_>) -> Option<IdPattern> {
        let mut triple = [None; 3];
        for (id, term) in triple.iter_mut().zip(&pattern.triple) {
            if let Some(term) = term {
                *id = Some(self.dictionary.id(*term)?);
            }
        }
        let graphs = match pattern.graphs {
            Graphs::Any => Graphs::Any,
            Graphs::AnyNamed => Graphs::AnyNamed,
            Graphs::One(graph) => Graphs::One(self.graph_id(graph)?),
        };
        Some(IdPattern { triple, graphs })
    }

    /// The id of a term, which is added if it is new. The caller must then use it or
    /// [`release`](Self::release) it. Nothing changes if this fails.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Result<TermId> {
        match term.as_triple() {
            Some(triple) => self.intern_nested(triple),
            None => self.dictionary.intern(hash(term), term, role(position)),
        }
    }

    #[cold]
    fn intern_nested(&mut self, triple: TripleRef<'_>) -> Result<TermId> {
        let parts = self.intern_triple(triple)?;
        self.intern_triple_term(parts).inspect_err(|_| self.release_all(parts))
    }

    pub(crate) fn intern_triple_term(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        if let Some(id) = self.dictionary.find_triple(parts) {
            return Ok(id);
        }
        let id = self.dictionary.add_triple(parts)?;
        self.index.add_triple_term(id, parts);
        Ok(id)
    }

    #[inline]
    fn intern_triple(&mut self, triple: TripleRef<'_>) -> Result<[TermId; 3]> {
        let subject = self.intern(triple.subject, Position::Subject)?;
        let predicate = self
            .intern(triple.predicate, Position::Predicate)
            .inspect_err(|_| self.release(subject))?;
        let object = self
            .intern(triple.object, Position::Object)
            .inspect_err(|_| self.release_all([subject, predicate]))?;
        Ok([subject, predicate, object])
    }

    #[inline]
    pub(crate) fn intern_graph(&mut self, graph: GraphNameRef<'_>) -> Result<GraphId> {
        let Some(name) = graph.as_term() else { return Ok(GraphId::DEFAULT) };
        self.intern(name, Position::GraphName).map(GraphId::from)
    }

    #[inline]
    pub(crate) fn intern_quad(&mut self, quad: QuadRef<'_>) -> Result<IdQuad> {
        let triple = self.intern_triple(quad.triple())?;
        let graph = self.intern_graph(quad.graph).inspect_err(|_| self.release_all(triple))?;
        Ok(IdQuad { triple, graph })
    }

    /// Removes a quad, and the terms that only it used.
    #[inline]
    pub(crate) fn remove_ids(&mut self, quad: IdQuad) -> bool {
        let Some(stays) = self.index.remove(quad) else { return false };
        for (id, stays) in quad.triple.into_iter().zip(stays) {
            if !stays {
                self.release(id);
            }
        }
        true
    }

    pub(crate) fn release_all(&mut self, ids: impl IntoIterator<Item = TermId>) {
        ids.into_iter().for_each(|id| self.release(id));
    }

    /// Removes a term if nothing uses it, and then likewise its datatype or its parts.
    /// The id may already be free, as one quad can hold a term twice.
    pub(crate) fn release(&mut self, id: TermId) {
        if !self.dictionary.contains(id) || self.is_used(id) {
            return;
        }
        let (datatype, parts) = (self.dictionary.datatype(id), self.dictionary.triple_parts(id));
        self.dictionary.remove(id);
        if let Some(parts) = parts {
            self.index.remove_triple_term(id, parts);
            self.release_all(parts);
        }
        self.release_all(datatype);
    }

    pub(super) fn is_used(&self, id: TermId) -> bool {
        let term = self.dictionary.term(id);
        if self.profile != Profile::Generalized && term.as_literal().is_some() {
            return self.index.has_object(id);
        }
        self.dictionary.is_datatype(id) || self.index.mentions(id)
    }
}

#[inline]
pub(super) fn role(position: Position) -> Role {
    if position == Position::Predicate { Role::Vocabulary } else { Role::Data }
}
