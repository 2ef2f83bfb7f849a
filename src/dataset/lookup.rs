//! Looks up the terms of a quad or a pattern together, so that their cache misses overlap.
//!
//! The ids are first guessed from the terms' hashes. The caller walks down a tree by those, while the
//! terms' entries are on their way. The terms' text is fetched with the leaf, and is compared last.

use super::{Dataset, Pattern};
use crate::model::term::{GraphNameRef, QuadHashes, QuadRef, TermHash, TermRef};
use crate::storage::dictionary::{Dictionary, Guess};
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::{Guessed, Scan};
use crate::support::prefetch;

/// A subject, a predicate, an object and a graph name. Any of them may be left out.
pub(super) type FourTerms<'a> = [Option<&'a TermRef<'a>>; 4];
/// The ids of such terms.
pub(super) type FourIds = [Option<TermId>; 4];

/// The positions whose terms are worth fetching. Predicates are few, and stay in the processor's cache.
const FETCHED: [bool; 4] = [true, false, true, true];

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

#[inline(always)]
pub(super) fn terms_of<'a>(quad: &'a QuadRef<'a>) -> FourTerms<'a> {
    let name = match &quad.graph {
        GraphNameRef::Named(name) => Some(name),
        GraphNameRef::Default => None,
    };
    [Some(&quad.subject), Some(&quad.predicate), Some(&quad.object), name]
}

/// The hashes of some terms. `kept` has them already, if the terms are owned.
#[inline(always)]
pub(super) fn hashes_of(
    dictionary: &Dictionary,
    terms: FourTerms<'_>,
    kept: Option<QuadHashes>,
) -> [TermHash; 4] {
    let Some(QuadHashes(hashes)) = kept else {
        return each!(at => match terms[at] {
            Some(term) => dictionary.hash_of(term),
            None => TermHash::default(),
        });
    };
    // No hashing has brought the caller's text into the cache.
    each!(at => if let (true, Some(term)) = (FETCHED[at], terms[at]) {
        prefetch::short(term.text.as_bytes(), 0);
    });
    hashes
}

/// Some terms, and the guess for each. There is none for a term that is surely unknown.
pub(super) struct Guesses<'a> {
    dictionary: &'a Dictionary,
    terms: FourTerms<'a>,
    guesses: [Option<Guess<'a>>; 4],
}

impl<'a> Guesses<'a> {
    #[inline(always)]
    pub(super) fn new(
        dictionary: &'a Dictionary,
        terms: FourTerms<'a>,
        hashes: [TermHash; 4],
    ) -> Self {
        let searches =
            each!(at => terms[at].map(|term| (dictionary.start_lookup(hashes[at]), term)));
        let guesses = each!(at => match searches[at] {
            Some((search, term)) => dictionary.guess(search, term),
            None => None,
        });
        Self { dictionary, terms, guesses }
    }

    /// The guessed ids, if every term has one. The terms' entries are then fetched.
    #[inline(always)]
    fn ids(&self) -> Option<FourIds> {
        let ids = each!(at => match self.terms[at] {
            Some(_) => Some(self.guesses[at]?.id),
            None => None,
        });
        self.fetch(Guess::prefetch_entry);
        Some(ids)
    }

    /// As [`ids`](Self::ids), for the terms of a quad.
    #[inline(always)]
    pub(super) fn quad(&self) -> Option<IdQuad> {
        let [s, p, o, g] = self.ids()?;
        Some(IdQuad { triple: [s?, p?, o?], graph: g.map_or(GraphId::DEFAULT, Into::into) })
    }

    #[inline(always)]
    fn fetch(&self, prefetch: impl Fn(Guess<'a>)) {
        each!(at => self.guesses[at].filter(|_| FETCHED[at]).map(&prefetch));
    }

    /// The id of each term that is known.
    #[inline(always)]
    pub(super) fn confirmed(&self) -> FourIds {
        self.fetch(Guess::prefetch_text);
        each!(at => match (self.guesses[at], self.terms[at]) {
            (Some(guess), Some(term)) if self.dictionary.is_term(guess, term) => Some(guess.id),
            _ => None,
        })
    }
}

impl Guessed for Guesses<'_> {
    #[inline(always)]
    fn prefetch(&self) {
        self.fetch(Guess::prefetch_text);
    }

    #[inline(always)]
    fn is_right(&self) -> bool {
        each!(at => match (self.guesses[at], self.terms[at]) {
            (Some(guess), Some(term)) if !self.dictionary.is_term(guess, term) => return false,
            _ => (),
        });
        true
    }
}

impl Dataset {
    pub(super) fn contains_borrowed(&self, quad: &QuadRef<'_>, kept: Option<QuadHashes>) -> bool {
        let terms = terms_of(quad);
        let guesses =
            Guesses::new(&self.dictionary, terms, hashes_of(&self.dictionary, terms, kept));
        let Some(likely) = guesses.quad() else { return false };
        let approach = self.index.approach(likely);
        guesses.prefetch();
        approach.is_there() && guesses.is_right()
    }

    /// Gives `start` the likely ids of a pattern, and keeps its result if they prove right. Otherwise a
    /// term is unknown, nothing can match, and the result is that of `unknown`.
    #[inline(always)]
    pub(super) fn with_pattern_ids<T>(
        &self,
        pattern: &Pattern<'_>,
        start: impl FnOnce(IdPattern) -> T,
        unknown: impl FnOnce() -> T,
    ) -> T {
        let name = match &pattern.graphs {
            Graphs::One(GraphNameRef::Named(name)) => Some(name),
            _ => None,
        };
        let [s, p, o] = &pattern.triple;
        let terms = [s.as_ref(), p.as_ref(), o.as_ref(), name];
        let dictionary = &self.dictionary;
        let searches = each!(at => terms[at].map(
            #[inline(always)]
            |term| (dictionary.start_lookup(dictionary.hash_of(term)), term)
        ));
        let guesses = each!(at => match searches[at] {
            Some((search, term)) => match self.dictionary.guess(search, term) {
                None => return unknown(),
                found => found,
            },
            None => None,
        });
        let [s, p, o, g] = each!(at => guesses[at].map(|guess| guess.id));
        let guesses = Guesses { dictionary: &self.dictionary, terms, guesses };
        guesses.fetch(Guess::prefetch_entry);
        let graphs = match pattern.graphs {
            Graphs::Any => Graphs::Any,
            Graphs::AnyNamed => Graphs::AnyNamed,
            Graphs::One(_) => Graphs::One(g.map_or(GraphId::DEFAULT, Into::into)),
        };
        let mut started = start(IdPattern { triple: [s, p, o], graphs });
        if !guesses.is_right() {
            std::hint::cold_path();
            started = unknown();
        }
        started
    }

    /// Gives `None` if a term is unknown, so that nothing can match.
    pub(crate) fn pattern_ids(&self, pattern: &Pattern<'_>) -> Option<IdPattern> {
        let fetch = |ids| {
            self.index.prefetch_matches(&ids);
            Some(ids)
        };
        self.with_pattern_ids(pattern, fetch, || None)
    }

    /// The quads that match a pattern, among those of some graphs.
    #[inline(always)]
    pub(super) fn scan(&self, pattern: &Pattern<'_>, among: Graphs<GraphId>) -> Scan<'_> {
        let start = |ids: IdPattern| match among.narrowed(ids.graphs) {
            Some(graphs) => self.index.scan_inline(IdPattern { graphs, ..ids }),
            None => Scan::empty(),
        };
        self.with_pattern_ids(pattern, start, Scan::empty)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use crate::dataset::{Dataset, Pattern};
    use crate::model::term::{Position, Quad, Term, TermHash};

    /// The hash has a random seed, so no test outside the crate can name such a pair.
    fn iris_with_one_hash() -> [Term; 2] {
        let mut seen = HashMap::new();
        let mut iris = (0..).map(|n: u64| Term::iri(format!("urn:{n}")).unwrap());
        let pair =
            |iri: Term| Some([seen.insert(TermHash::of(iri.as_ref()).bits(), iri.clone())?, iri]);
        iris.find_map(pair).unwrap()
    }

    #[test]
    fn a_term_is_not_taken_for_another_with_its_hash() {
        let [known, other] = iris_with_one_hash();
        let filler = |n: usize| Term::iri(format!("urn:filler:{n}")).unwrap();
        for position in Position::QUAD {
            let with = |term: &Term| {
                let mut terms = [0, 1, 2, 3].map(filler);
                terms[position as usize] = term.clone();
                let [s, p, o, g] = terms;
                Quad::new(s, p, o).in_graph(g)
            };
            let pattern = Pattern::any().with(position, Some(other.as_ref()));
            // With no tree, and with one that a removal goes straight to.
            for size in [0, 300] {
                let mut data = Dataset::new();
                let fillers = (4..size)
                    .map(|n| Quad::new(filler(n), filler(1), filler(n)).in_graph(filler(3)));
                data.try_extend(fillers.chain([with(&known)])).unwrap();
                assert!(!data.contains(with(&other)) && !data.remove(with(&other)));
                assert_eq!((data.count(pattern), data.matching(pattern).next()), (0, None));

                assert!(data.insert(with(&other)).unwrap());
                assert!(data.contains(with(&other)) && data.contains(with(&known)));
                assert_eq!(
                    data.matching(pattern).map(Quad::from).collect::<Vec<_>>(),
                    [with(&other)]
                );
                assert!(data.remove(with(&known)) && !data.contains(with(&known)));
                assert!(data.contains(with(&other)));
                data.check().unwrap();
            }
        }
    }
}
