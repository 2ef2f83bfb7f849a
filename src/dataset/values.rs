//! Reads the values of properties as Rust's own types.

use std::cmp::Ordering;
use std::fmt::Display;
use std::iter;
use std::ops::{Bound, RangeBounds};

use super::{Dataset, Graph, Pattern, TermSet};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{IntoObject, LiteralRef, Position, Term, TermRef};
use crate::model::value::order::Operand;
use crate::storage::id::{IdPattern, TermId};
use crate::storage::literals::Indexed;
use crate::storage::literals::values::ValueIndex;

/// The cache misses of a range with at most this many values are started together.
const FETCHED_AHEAD: u64 = 256;

impl Dataset {
    /// The one value that a subject has for a predicate, in any graph, or `None` if it has none.
    ///
    /// `T` is a Rust [value](crate::value), a `&str` or a term. Two values are an
    /// [`ErrorKind::Value`] error, and so is one that `T` cannot hold. It costs one lookup.
    ///
    /// ```
    /// quadrille::vocabulary!(ex, "http://example.org/", { ADA = "ada", AGE = "age" });
    ///
    /// let mut data = quadrille::Dataset::new();
    /// data.set(ex::ADA, ex::AGE, 36)?;
    /// assert_eq!(data.value::<u32>(ex::ADA, ex::AGE)?, Some(36));
    /// assert!(data.subjects_in(ex::AGE, 30.0..40.0).contains(ex::ADA));
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn value<'a, 't, T: TryFrom<TermRef<'a>, Error: Display>>(
        &'a self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
    ) -> Result<Option<T>> {
        self.union_graph().value(subject, predicate)
    }

    /// Of the strings that a subject has for a predicate, in any graph, the one in the best language.
    ///
    /// It is the lookup of RFC 4647: `de-CH` is tried, then `de`, and then the next language. After
    /// them comes a string without a language. A `*` among the languages accepts any other as a last
    /// resort. Of equally good strings, it gives the first in the order of terms.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
    ///
    /// let city = Term::iri("urn:geneva")?;
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&city, rdfs::LABEL, Term::language_literal("Genf", "de")?))?;
    /// data.insert(Quad::new(&city, rdfs::LABEL, Term::language_literal("Geneva", "en")?))?;
    /// assert_eq!(data.label(&city, rdfs::LABEL, &["de-CH", "en"]).unwrap().lexical_form(), "Genf");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn label<'t>(
        &self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        languages: &[&str],
    ) -> Option<LiteralRef<'_>> {
        self.union_graph().label(subject, predicate, languages)
    }

    /// The subjects that have a value in a range for this predicate, in any graph.
    ///
    /// Values compare as in SPARQL. So a range of any numeric type finds integers, decimals, floats
    /// and doubles, and a value that has no order with the bounds is left out. It looks at each
    /// distinct object of the predicate once, unless there is an [index](Self::index_values).
    pub fn subjects_in<'t, T: IntoObject + Clone>(
        &self,
        predicate: impl Into<TermRef<'t>>,
        range: impl RangeBounds<T>,
    ) -> TermSet<'_> {
        self.union_graph().subjects_in(predicate, range)
    }

    /// Indexes all numbers, dates and times by their values, unless that has been done. It changes no
    /// answer. It speeds up [`subjects_in`](Self::subjects_in), and in SPARQL a filter on a range, `MIN`,
    /// `MAX`, and `ORDER BY` with `LIMIT`.
    ///
    /// The index follows every later write, and clones share it. No file holds it.
    pub fn index_values(&mut self) {
        self.dictionary.index_literals(Indexed { text: false, values: true });
    }
}

impl<'a> Graph<'a> {
    /// As [`Dataset::value`], in this graph.
    pub fn value<'t, T: TryFrom<TermRef<'a>, Error: Display>>(
        self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
    ) -> Result<Option<T>> {
        let subject = subject.into();
        let predicate = predicate.into();
        let refuse = |why: &dyn Display| {
            Error::new(
                ErrorKind::Value,
                format!("{} {}: {why}", excerpt(subject), excerpt(predicate)),
            )
        };
        let mut objects = self.each_object(subject, predicate);
        match (objects.next(), objects.next()) {
            (Some(one), Some(other)) => Err(refuse(&two_values(one, other))),
            (only, _) => only.map(T::try_from).transpose().map_err(|why| refuse(&why)),
        }
    }

    /// As [`Dataset::label`], in this graph.
    pub fn label<'t>(
        self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        languages: &[&str],
    ) -> Option<LiteralRef<'a>> {
        let tags = || languages.iter().flat_map(|language| fallbacks(language));
        let without_language = tags().count();
        let rank = |literal: LiteralRef<'_>| match literal.language() {
            None => Some(without_language),
            Some(own) => tags()
                .position(|tag| tag.eq_ignore_ascii_case(own))
                .or_else(|| languages.contains(&"*").then_some(without_language + 1)),
        };
        let objects = self.each_object(subject.into(), predicate.into());
        let strings = objects
            .filter(|&object| <&str>::try_from(object).is_ok())
            .filter_map(TermRef::as_literal);
        strings
            .filter_map(|literal| Some((rank(literal)?, literal)))
            .min()
            .map(|(_, literal)| literal)
    }

    /// As [`Dataset::subjects_in`], in this graph.
    pub fn subjects_in<'t, T: IntoObject + Clone>(
        self,
        predicate: impl Into<TermRef<'t>>,
        range: impl RangeBounds<T>,
    ) -> TermSet<'a> {
        let bounds = [range.start_bound(), range.end_bound()];
        self.subjects_between(
            predicate.into(),
            bounds.map(|bound| bound.cloned().map(T::into_object)),
        )
    }

    fn subjects_between(self, predicate: TermRef<'_>, bounds: [Bound<Term>; 2]) -> TermSet<'a> {
        let [start, end] =
            bounds.each_ref().map(|bound| bound.as_ref().map(|it| Operand::of(it.as_ref())));
        // With no bound, every well-typed literal is in the range.
        let has_bound = bounds.iter().any(|bound| *bound != Bound::Unbounded);
        let has_value = |term: TermRef<'_>| term.as_literal().is_some_and(|it| it.value().is_ok());
        let mut subjects = Vec::new();
        if let Some(pattern) = self.pattern_ids(Pattern::any().predicate(predicate)) {
            let terms = bounds.each_ref().map(|bound| match bound {
                Bound::Included(term) | Bound::Excluded(term) => Some(term.as_ref()),
                Bound::Unbounded => None,
            });
            // The index has the values of every predicate, so a wide range may have more than this one does.
            let index = ValueIndex::of(&self.data.dictionary);
            let near =
                index.and_then(|index| index.within(terms, self.data.index.count(pattern) / 2));
            let objects = near.unwrap_or_else(|| self.term_ids(Position::Object, pattern));
            if objects.len() <= FETCHED_AHEAD {
                let ids = || objects.iter().map(TermId);
                self.data.dictionary.prefetch_terms(ids());
                ids().for_each(|object| {
                    self.data.index.prefetch_matches(&with_object(pattern, object))
                });
            }
            for object in objects.into_iter().map(TermId) {
                let term = self.data.dictionary.term(object);
                if is_within(&Operand::of(term), &start, &end) && (has_bound || has_value(term)) {
                    let quads = self.quad_ids(with_object(pattern, object));
                    subjects.extend(quads.map(|quad| quad.triple[0].0));
                }
            }
        }
        subjects.sort_unstable();
        TermSet::from_ids(self.data, subjects.into_iter().collect())
    }

    fn each_object(
        self,
        subject: TermRef<'_>,
        predicate: TermRef<'_>,
    ) -> impl Iterator<Item = TermRef<'a>> + use<'a> {
        let triples = self.matching(Pattern::any().subject(subject).predicate(predicate));
        triples.into_ids().map(|quad| self.data.dictionary.term(quad.triple[2]))
    }
}

fn with_object(pattern: IdPattern, object: TermId) -> IdPattern {
    IdPattern { triple: [None, pattern.triple[1], Some(object)], ..pattern }
}

fn is_within<'a>(
    value: &Operand<'a>,
    start: &Bound<Operand<'a>>,
    end: &Bound<Operand<'a>>,
) -> bool {
    let order = |bound: &Operand<'a>| value.order(bound);
    let is_inside = |bound: &Bound<_>, inward| match bound {
        Bound::Unbounded => true,
        Bound::Included(bound) => {
            order(bound).is_some_and(|order| order == inward || order.is_eq())
        }
        Bound::Excluded(bound) => order(bound) == Some(inward),
    };
    is_inside(start, Ordering::Greater) && is_inside(end, Ordering::Less)
}

/// A language, and then each shorter one. A subtag of one letter goes with the subtag after it.
fn fallbacks(language: &str) -> impl Iterator<Item = &str> {
    let shorter = iter::successors(Some(language), |tag| Some(tag.rsplit_once('-')?.0));
    shorter.filter(|tag| tag.rsplit('-').next().is_some_and(|last| last.len() > 1))
}

pub(super) fn two_values(one: TermRef<'_>, other: TermRef<'_>) -> String {
    let [first, second] = [one.min(other), one.max(other)].map(excerpt);
    format!("there is more than one value: {first} and {second}")
}
