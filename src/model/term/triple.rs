//! Triples, owned and borrowed.

use serde::{Deserialize, Serialize};

use super::{IntoObject, Term, TermRef};

/// An owned triple. It prints as a line of N-Triples, without the line end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Triple {
    /// What the triple is about.
    pub subject: Term,
    /// The relation.
    pub predicate: Term,
    /// What the subject is related to.
    pub object: Term,
}

/// A borrowed [`Triple`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename = "Triple")]
pub struct TripleRef<'a> {
    /// What the triple is about.
    pub subject: TermRef<'a>,
    /// The relation.
    pub predicate: TermRef<'a>,
    /// What the subject is related to.
    pub object: TermRef<'a>,
}

impl Triple {
    /// A triple of any three terms.
    pub fn new(
        subject: impl Into<Term>,
        predicate: impl Into<Term>,
        object: impl IntoObject,
    ) -> Self {
        Self { subject: subject.into(), predicate: predicate.into(), object: object.into_object() }
    }

    /// Borrows the triple.
    #[inline]
    pub fn as_ref(&self) -> TripleRef<'_> {
        TripleRef::new(&self.subject, &self.predicate, &self.object)
    }
}

impl<'a> TripleRef<'a> {
    /// A triple of any three borrowed terms.
    #[inline]
    pub fn new(
        subject: impl Into<TermRef<'a>>,
        predicate: impl Into<TermRef<'a>>,
        object: impl IntoObject<TermRef<'a>>,
    ) -> Self {
        Self { subject: subject.into(), predicate: predicate.into(), object: object.into_object() }
    }

    #[inline]
    pub(crate) fn terms(self) -> [TermRef<'a>; 3] {
        [self.subject, self.predicate, self.object]
    }
}

impl From<TripleRef<'_>> for Triple {
    fn from(triple: TripleRef<'_>) -> Self {
        Self::new(triple.subject, triple.predicate, triple.object)
    }
}

impl<'a> From<&'a Triple> for TripleRef<'a> {
    fn from(triple: &'a Triple) -> Self {
        triple.as_ref()
    }
}
