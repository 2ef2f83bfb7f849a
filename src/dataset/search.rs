//! Finds string literals by their words. It needs the feature `search`.
//!
//! Start from [`Dataset::search`] or [`Graph::search`].

use std::fmt;

use smallvec::SmallVec;

use super::{Dataset, Graph, TermSet};
use crate::error::Result;
use crate::model::term::{QuadRef, TermRef, is_in_language_range};
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId, bitmap};
use crate::storage::literals::Indexed;
use crate::storage::literals::text::{Lookup, Words};

impl Dataset {
    /// A search for the string literals that hold all the words of a text, in any order and any graph.
    ///
    /// Case, accents and normalization do not matter. It reads every string, unless there is an
    /// [index](Self::index_text). It fails if the text has no word, or more than
    /// [`SEARCH_WORDS`](crate::limits::SEARCH_WORDS).
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
    ///
    /// let city = Term::iri("urn:cologne")?;
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&city, rdfs::LABEL, Term::language_literal("Köln", "de")?))?;
    /// assert!(data.search("koln")?.subjects().contains(&city));
    /// assert_eq!(data.search("ko")?.as_you_type().top(10)[0].quad.subject, city);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn search(&self, words: &str) -> Result<Search<'_>> {
        self.union_graph().search(words)
    }

    /// Indexes the words of all strings, on all cores, unless that has been done. It makes
    /// [`search`](Self::search) faster, and changes no answer.
    ///
    /// The index follows every later write, and clones share it. No file holds it.
    pub fn index_text(&mut self) {
        self.dictionary.index_literals(Indexed { text: true, values: false });
    }
}

impl<'a> Graph<'a> {
    /// As [`Dataset::search`], in this graph.
    pub fn search(self, words: &str) -> Result<Search<'a>> {
        Ok(Search {
            graph: self,
            words: Words::new(words)?,
            predicates: None,
            languages: Vec::new(),
        })
    }
}

/// A search that has not run yet. Its matches are the quads whose objects hold the words.
#[derive(Clone)]
#[must_use = "a search does nothing until it is asked for its results"]
pub struct Search<'a> {
    graph: Graph<'a>,
    words: Words,
    /// Those of the chosen predicates that the dataset has. `None` allows any.
    predicates: Option<SmallVec<[TermId; 2]>>,
    languages: Vec<String>,
}

/// A quad that a search has found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit<'a> {
    /// Its object holds the words.
    pub quad: QuadRef<'a>,
    /// The object's score by BM25, among all the strings of the dataset. Higher is better.
    pub score: f64,
}

impl<'a> Search<'a> {
    /// Takes the last word as the start of a word. A literal that has it whole ranks higher.
    pub fn as_you_type(mut self) -> Self {
        self.words.as_you_type = true;
        self
    }

    /// Keeps to the objects of this predicate. Each further call allows one more.
    pub fn predicate<'t>(mut self, predicate: impl Into<TermRef<'t>>) -> Self {
        let id = self.graph.data.dictionary.id(predicate.into());
        let chosen = self.predicates.get_or_insert_default();
        chosen.extend(id.filter(|id| !chosen.contains(id)));
        self
    }

    /// Keeps to the strings in a language, as SPARQL's `langMatches` does: `de` finds `de-CH` too. The
    /// empty text stands for strings without a language. Each further call allows one more.
    pub fn language(mut self, range: &str) -> Self {
        self.languages.push(range.to_owned());
        self
    }

    /// The best matches, best first. `usize::MAX` gives them all.
    ///
    /// Matches with equal scores come in no particular order, but an index does not change it.
    pub fn top(&self, count: usize) -> Vec<Hit<'a>> {
        let data = self.graph.data;
        let best = self.lookup().best(count, |literal| self.quads(literal).next().is_some());
        let hits = best.into_iter().flat_map(|(literal, score)| {
            self.quads(literal).map(move |quad| Hit { quad: data.quad(quad), score })
        });
        hits.take(count).collect()
    }

    /// The objects of all matches.
    pub fn literals(&self) -> TermSet<'a> {
        let matches = self.lookup().matches();
        let used = matches.iter().filter(|&literal| self.quads(TermId(literal)).next().is_some());
        TermSet::from_ids(self.graph.data, used.collect())
    }

    /// The subjects of all matches.
    pub fn subjects(&self) -> TermSet<'a> {
        let matches = self.lookup().matches();
        let quads = matches.iter().flat_map(|literal| self.quads(TermId(literal)));
        let subjects = Vec::from_iter(quads.map(|quad| quad.triple[0]));
        TermSet::from_ids(self.graph.data, bitmap(subjects.into_iter()))
    }

    fn lookup(&self) -> Lookup<'_> {
        Lookup::new(&self.words, &self.graph.data.dictionary)
    }

    /// The matches that have a literal as their object.
    fn quads(&self, literal: TermId) -> impl Iterator<Item = IdQuad> {
        let graphs =
            self.graph.narrowed(Graphs::<GraphId>::Any).filter(|_| self.has_language(literal));
        let chosen = self.predicates.iter().flatten().copied().map(Some);
        let predicates = chosen.chain(self.predicates.is_none().then_some(None));
        let patterns = predicates.filter_map(move |predicate| {
            Some(IdPattern { triple: [None, predicate, Some(literal)], graphs: graphs? })
        });
        patterns.flat_map(|pattern| self.graph.quad_ids(pattern))
    }

    fn has_language(&self, literal: TermId) -> bool {
        let tag = || self.graph.data.dictionary.language(literal);
        let allows =
            |range: &String| tag().map_or(range.is_empty(), |tag| is_in_language_range(tag, range));
        self.languages.is_empty() || self.languages.iter().any(allows)
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").finish_non_exhaustive()
    }
}
