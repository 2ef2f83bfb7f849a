//! What literals mean: their values, canonical forms and datatypes.
//!
//! A dataset keeps terms as they were written. [`LiteralRef::value`] gives the meaning beside them.
//!
//! ```
//! use quadrille::{Term, value::NoValue, vocab::xsd};
//!
//! let value = |text, datatype| {
//!     Term::typed_literal(text, datatype).unwrap().as_literal().unwrap().value()
//! };
//! assert_eq!(value("007", xsd::BYTE)?, value("7.0", xsd::DECIMAL)?);
//! assert_eq!(value("300", xsd::BYTE), Err(NoValue::IllTyped));
//!
//! // Rust's types become terms with `From`, and come back with `TryFrom<TermRef>`.
//! assert_eq!(u8::try_from(&Term::from(7))?, 7);
//! # Ok::<(), quadrille::Error>(())
//! ```

pub(crate) mod builtin;
#[cfg(any(feature = "chrono-0-4", feature = "jiff-1"))]
mod calendar;
mod convert;
mod datatypes;
mod digits;
pub(crate) mod duration;
#[cfg(feature = "html")]
mod html;
mod iri;
#[cfg(feature = "syntaxes")]
pub(crate) mod json;
pub(crate) mod moment;
pub(crate) mod number;
pub(crate) mod numeric;
pub(crate) mod operand;
pub(crate) mod order;
mod samples;
mod text;
#[cfg(feature = "syntaxes")]
mod xml;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use self::builtin::{Builtin, Space};
pub use self::datatypes::Datatypes;
pub use self::iri::{IriWarning, iri_warnings};
pub(crate) use self::samples::samples;
use crate::error::{Error, ErrorKind};
use crate::model::term::{LiteralRef, Term, TermRef, Variant};
use crate::model::vocab::xsd;

/// The value of a literal.
///
/// `==` is *identity*, which is what entailment asks about:
///
/// - `"01"^^xsd:byte` is `"1.0"^^xsd:decimal`, and `"a"^^xsd:token` is `"a"`.
/// - Primitive datatypes share no value: a float is never a double or a decimal.
/// - `0` and `-0` are two floats, and NaN is itself.
/// - One instant in two time zones is two values.
///
/// [`compare`](Self::compare) has XML Schema's *equality* and order. Numbers, years and fractions
/// of a second have any size, and every operation on them takes time linear in their digits.
#[derive(Clone)]
pub struct Value {
    space: Space,
    /// The canonical literal.
    term: Term,
    /// What stands for the value, in place of the term, where not every value has a canonical form.
    identity: Option<Box<str>>,
}

/// Why a literal has no [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoValue {
    /// The lexical form is not one of its datatype's, as in `"ten"^^xsd:integer`.
    IllTyped,
    /// The datatype is not among the recognized [`Datatypes`].
    Unrecognized,
}

impl Value {
    fn new(space: Space, canonical: &str, datatype: TermRef<'_>) -> Self {
        Self { space, term: literal(canonical, datatype), identity: None }
    }

    /// The canonical literal of the value.
    ///
    /// Its datatype is `xsd:integer` for a whole number, and otherwise the primitive one, so
    /// identical values give the same term. The exception is `rdf:HTML` whose tree does not survive
    /// being written and parsed again: that keeps the text it came from.
    pub fn to_term(&self) -> Term {
        self.term.clone()
    }

    /// XML Schema's equality and order, which are partial.
    ///
    /// Here `0` equals `-0`, NaN equals nothing, and instants are compared across time zones. It is
    /// `None` for values of two primitive datatypes, for `P1M` and `P30D`, for times within 14 hours
    /// of which only one has a zone, and for unequal values without an order, such as strings.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let (a, b) = (self.text(), other.text());
        match self.space {
            space if space != other.space => None,
            Space::Decimal => Some(number::compare(a, b)),
            Space::Float | Space::Double => {
                number::float::<f64>(a)?.partial_cmp(&number::float(b)?)
            }
            Space::Duration => {
                duration::Duration::parse(a)?.compare(&duration::Duration::parse(b)?)
            }
            Space::Moment(parts) => {
                moment::Moment::parse(a, parts)?.compare(&moment::Moment::parse(b, parts)?)
            }
            _ => (self == other).then_some(Ordering::Equal),
        }
    }

    /// Whether the value space of a built-in or registered datatype holds the value.
    pub(crate) fn is_in(&self, datatype_iri: &str) -> bool {
        match self.space {
            Space::Registered => self.term.as_ref().datatype_or_tag() == datatype_iri,
            _ => Builtin::find(datatype_iri).is_some_and(|datatype| datatype.holds(self)),
        }
    }

    fn text(&self) -> &str {
        self.term.as_ref().text
    }

    fn key(&self) -> Result<&str, &Term> {
        self.identity.as_deref().ok_or(&self.term)
    }
}

/// The datatype must be an IRI that needs no language tag.
fn literal(text: &str, datatype: TermRef<'_>) -> Term {
    let variant =
        if datatype == xsd::STRING { Variant::String } else { Variant::Typed(datatype.text) };
    TermRef::new(text, variant).into()
}

impl LiteralRef<'_> {
    /// The value, with [all built-in datatypes](Datatypes::all) recognized.
    ///
    /// No whitespace is trimmed or collapsed: `" 1"^^xsd:integer` is ill-typed.
    pub fn value(self) -> Result<Value, NoValue> {
        Builtin::find(self.datatype().text).ok_or(NoValue::Unrecognized)?.value(self)
    }

    /// The canonical lexical form of the value in the literal's own datatype, which must be built
    /// in: `7` for `"+007"^^xsd:byte`.
    pub fn canonical_form(self) -> Result<String, NoValue> {
        let value = self.value()?;
        let is_no_months = self.datatype() == xsd::YEAR_MONTH_DURATION && value.text() == "PT0S";
        Ok(if is_no_months { "P0M" } else { value.text() }.to_owned())
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Value").field(&self.term).finish()
    }
}

impl fmt::Display for NoValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::IllTyped => "the literal is ill-typed",
            Self::Unrecognized => "the datatype of the literal is not recognized",
        })
    }
}

impl std::error::Error for NoValue {}

impl From<NoValue> for Error {
    fn from(cause: NoValue) -> Self {
        Self::new(ErrorKind::Value, cause.to_string())
    }
}
