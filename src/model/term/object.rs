//! What can stand as the object of a triple: a term, or a Rust value as its literal.

use super::{Term, TermRef};

/// What is taken as an object: a term, a number or another Rust [value](crate::value), or a string.
///
/// A string is always a string literal, and never an IRI. So it cannot be a subject or a predicate:
///
/// ```
/// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
///
/// let mut data = Dataset::new();
/// data.insert(Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, "Paris"))?;
/// assert_eq!(data.subjects(rdfs::LABEL, "Paris").len(), 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
///
/// ```compile_fail,E0277
/// quadrille::Quad::new("urn:paris", quadrille::vocab::rdfs::LABEL, "Paris");
/// ```
///
/// `T` is what the callee keeps. A [`Pattern`](crate::Pattern) and a [`QuadRef`](crate::QuadRef) only
/// borrow, so give them a number as `&Term::from(42)`.
pub trait IntoObject<T = Term> {
    /// The term.
    fn into_object(self) -> T;
}

/// A term that a read looks up: borrowed, or made from a Rust value.
#[derive(Clone, Debug)]
pub struct Object<'a>(Held<'a>);

#[derive(Clone, Debug)]
enum Held<'a> {
    Borrowed(TermRef<'a>),
    Owned(Term),
}

impl Object<'_> {
    #[inline]
    pub(crate) fn as_ref(&self) -> TermRef<'_> {
        match &self.0 {
            Held::Borrowed(borrowed) => *borrowed,
            Held::Owned(owned) => owned.as_ref(),
        }
    }
}

impl PartialEq for Object<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.as_ref() == other.as_ref()
    }
}

impl Eq for Object<'_> {}

impl<V: Into<Term>> IntoObject for V {
    #[inline]
    fn into_object(self) -> Term {
        self.into()
    }
}

impl<'a, V: Into<TermRef<'a>>> IntoObject<TermRef<'a>> for V {
    #[inline]
    fn into_object(self) -> TermRef<'a> {
        self.into()
    }
}

impl<'a, V: Into<TermRef<'a>>> IntoObject<Object<'a>> for V {
    #[inline]
    fn into_object(self) -> Object<'a> {
        Object(Held::Borrowed(self.into()))
    }
}

macro_rules! borrowed_strings {
    ($($String:ty),*) => {$(
        impl IntoObject for &$String {
            fn into_object(self) -> Term {
                Term::literal(self)
            }
        }

        impl<'a> IntoObject<TermRef<'a>> for &'a $String {
            fn into_object(self) -> TermRef<'a> {
                TermRef::literal(self)
            }
        }

        impl<'a> IntoObject<Object<'a>> for &'a $String {
            fn into_object(self) -> Object<'a> {
                Object(Held::Borrowed(TermRef::literal(self)))
            }
        }
    )*};
}

borrowed_strings!(str, String);

impl IntoObject for String {
    fn into_object(self) -> Term {
        Term::literal(self)
    }
}

/// Calls a macro with each type that becomes a term of its own.
macro_rules! each_owned_object {
    ($each:ident) => {
        $each!(
            $crate::model::term::Term,
            String,
            bool,
            f32,
            f64,
            Vec<u8>,
            &[u8],
            i8,
            i16,
            i32,
            i64,
            i128,
            isize,
            u8,
            u16,
            u32,
            u64,
            u128,
            usize,
            std::time::Duration,
            std::time::SystemTime
        );
        #[cfg(feature = "chrono-0-4")]
        $each!(
            chrono::DateTime<chrono::Utc>,
            chrono::DateTime<chrono::FixedOffset>,
            chrono::NaiveDate,
            chrono::NaiveDateTime,
            chrono::NaiveTime,
            chrono::TimeDelta
        );
        #[cfg(feature = "jiff-1")]
        $each!(
            jiff::Timestamp,
            jiff::ZonedDateTime,
            jiff::civil::Date,
            jiff::civil::DateTime,
            jiff::civil::Time,
            jiff::SignedDuration
        );
    };
}

pub(crate) use each_owned_object;

macro_rules! owned_objects {
    ($($Value:ty),*) => {$(
        impl<'a> IntoObject<Object<'a>> for $Value {
            fn into_object(self) -> Object<'a> {
                Object(Held::Owned(self.into_object()))
            }
        }
    )*};
}

each_owned_object!(owned_objects);
