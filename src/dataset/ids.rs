//! From terms to ids: lookups and interning.

use super::{Dataset, Pattern};
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, QuadRef, TermRef, TripleRef};
use crate::storage::dictionary::Role;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::term_hash::TermHash;

/// The ids of a subject, a predicate, an object and a graph name.
type Ids = [Option<TermId>; 4];

/// An array of one expression for each of a quad's four positions. Unlike a loop, it is always unrolled,
/// so the positions that a caller always binds need no test.
macro_rules! each {
    ($at:ident => $value:expr) => {
        [
            {
                let $at = 0;
                $value
            },
            {
                let $at = 1;
                $value
            },
            {
                let $at = 2;
                $value
            },
            {
                let $at = 3;
                $value
            },
        ]
    };
}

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
    /// misses overlap. `meanwhile` gets the likely ids early, to do the same for the indexes.
    #[inline(always)]
    fn lookup<T>(
        &self,
        terms: [Option<&TermRef<'_>>; 4],
        meanwhile: impl FnOnce(Ids) -> T,
    ) -> (Ids, T) {
        let dictionary = &self.dictionary;
        let hashes = each!(at => terms[at].map(TermHash::of));
        let searches = each!(at => hashes[at].map(|hash| dictionary.start_lookup(hash)));
        let guesses = each!(at => searches[at].and_then(|search| dictionary.guess(search)));
        // The way down a tree is walked while the terms' entries are on their way.
        let result = meanwhile(each!(at => guesses[at].map(|guess| guess.id)));
        each!(at => guesses[at].inspect(|guess| guess.prefetch_text()));
        let ids = each!(at => match terms[at] {
            Some(term) => dictionary.confirm(guesses[at], term),
            None => None,
        });
        (ids, result)
    }

    /// The ids of those terms of a quad that are known, and whether the quad is here.
    fn lookup_quad(&self, quad: &QuadRef<'_>) -> (Ids, bool) {
        let name = match &quad.graph {
            GraphNameRef::Named(name) => Some(name),
            GraphNameRef::Default => None,
        };
        let terms = [Some(&quad.subject), Some(&quad.predicate), Some(&quad.object), name];
        let (ids, likely) = self.lookup(terms, |guesses| {
            all_known(quad, guesses).map(|likely| (likely, self.index.approach(likely)))
        });
        let is_here = all_known(quad, ids).is_some_and(|known| match likely {
            Some((likely, approach)) if likely == known => approach.is_there(),
            _ => self.index.contains(known),
        });
        (ids, is_here)
    }

    /// The ids of a quad, if it is here.
    #[inline]
    pub(super) fn find_quad(&self, quad: &QuadRef<'_>) -> Option<IdQuad> {
        let (ids, is_here) = self.lookup_quad(quad);
        all_known(quad, ids).filter(|_| is_here)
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
        let (ids, ()) = self.lookup(terms, |guesses| {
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
        let terms = [Some(&triple.subject), Some(&triple.predicate), Some(&triple.object), None];
        let parts = self.intern_missing(terms, [None; 4])?.triple;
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
    fn intern_missing(&mut self, terms: [Option<&TermRef<'_>>; 4], mut ids: Ids) -> Result<IdQuad> {
        for (term, position) in terms.into_iter().zip(Position::QUAD) {
            let (Some(&term), None) = (term, ids[position as usize]) else { continue };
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
        let (known, is_here) = self.lookup_quad(quad);
        if is_here {
            return Ok(false);
        }
        let ids = match all_known(quad, known) {
            Some(ids) => ids,
            None => {
                let name = quad.graph.as_term();
                let terms =
                    [Some(&quad.subject), Some(&quad.predicate), Some(&quad.object), name.as_ref()];
                self.intern_missing(terms, known)?
            }
        };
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
