//! From terms to ids: lookups and interning.

use super::{Dataset, Pattern};
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, QuadRef, TermRef, TripleRef, Variant};
use crate::storage::dictionary::Role;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::term_hash::TermHash;

/// The ids of a subject, a predicate, an object and a graph name.
type Ids = [Option<TermId>; 4];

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
        // The way down a tree is walked while the terms' entries are on their way.
        prefetch(ids);
        for &id in ids.iter().flatten() {
            dictionary.prefetch_text(id);
        }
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
    fn lookup_quad(&self, quad: &QuadRef<'_>) -> Ids {
        let name = quad.graph.as_term();
        let terms = [Some(&quad.subject), Some(&quad.predicate), Some(&quad.object), name.as_ref()];
        self.lookup(terms, |guesses| {
            if let Some(likely) = all_known(quad, guesses) {
                self.index.prefetch(likely);
            }
        })
    }

    /// Gives `None` if a term is unknown.
    pub(crate) fn quad_ids(&self, quad: &QuadRef<'_>) -> Option<IdQuad> {
        all_known(quad, self.lookup_quad(quad))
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

    /// Inserts a quad that the profile allows, and says whether it is new.
    #[inline]
    pub(super) fn insert_checked(&mut self, quad: &QuadRef<'_>) -> Result<bool> {
        let known = self.lookup_quad(quad);
        if let Some(ids) = all_known(quad, known) {
            return Ok(self.index.insert(ids));
        }
        // A quad with a new term is new itself, which spares the search for it.
        let terms = quad.triple().terms().into_iter().chain(quad.graph.as_term());
        let ids = self.intern_missing(terms, known)?;
        self.index.insert_new(ids);
        Ok(true)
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
