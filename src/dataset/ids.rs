//! Between terms and ids: decoding and interning.

use super::Dataset;
use super::lookup::{FourIds, FourTerms};
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, QuadRef, TermHash, TermRef, TripleRef};
use crate::storage::dictionary::Role;
use crate::storage::id::{GraphId, IdQuad, TermId};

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

    #[inline(always)]
    pub(crate) fn quad(&self, IdQuad { triple: [s, p, o], graph }: IdQuad) -> QuadRef<'_> {
        QuadRef {
            subject: self.dictionary.term(s),
            predicate: self.dictionary.term(p),
            object: self.dictionary.term(o),
            graph: self.graph_name(graph),
        }
    }

    /// The id of a term, which is added if it is new. The caller must then use it or
    /// [`release`](Self::release) it. Nothing changes if this fails.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Result<TermId> {
        self.intern_hashed(term, self.dictionary.hash_of(&term), role(position))
    }

    #[inline]
    fn intern_hashed(&mut self, term: TermRef<'_>, hash: TermHash, role: Role) -> Result<TermId> {
        match term.as_triple() {
            Some(triple) => self.intern_nested(triple),
            None => self.dictionary.intern(hash, term, role),
        }
    }

    #[cold]
    fn intern_nested(&mut self, triple: TripleRef<'_>) -> Result<TermId> {
        let terms = [Some(&triple.subject), Some(&triple.predicate), Some(&triple.object), None];
        // A triple term's own hash is not used.
        let flat = terms.map(|term| term.filter(|term| term.as_triple().is_none()));
        let hashes = flat.map(|term| term.copied().map(TermHash::of).unwrap_or_default());
        let parts = self.intern_missing(terms, hashes, [None; 4])?.triple;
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
    pub(super) fn intern_missing(
        &mut self,
        terms: FourTerms<'_>,
        hashes: [TermHash; 4],
        mut ids: FourIds,
    ) -> Result<IdQuad> {
        for (term, position) in terms.into_iter().zip(Position::QUAD) {
            let (Some(&term), None) = (term, ids[position as usize]) else { continue };
            let role = match (role(position), ids) {
                (Role::Data, [Some(other), ..] | [_, _, Some(other), _]) => Role::Beside(other),
                (role, _) => role,
            };
            match self.intern_hashed(term, hashes[position as usize], role) {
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
}

#[inline]
pub(super) fn role(position: Position) -> Role {
    if position == Position::Predicate { Role::Vocabulary } else { Role::Data }
}
