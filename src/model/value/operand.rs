//! What a term means to a comparison, and the order of SPARQL's `<`.

use std::cmp::Ordering;

use super::builtin::{self, Builtin, Space};
use super::duration::Duration;
use super::moment::{Moment, Parts};
use super::numeric::{NumberType, Numeric};
use crate::limits::SPARQL_DIGITS;
use crate::model::term::{TermRef, Variant};
use crate::model::vocab::xsd;

/// The zone that XPath's operators give to a date and time without one: UTC.
pub(crate) const IMPLICIT_ZONE: i64 = 0;

/// A datatype whose values the operators know, or one that such a datatype is derived from.
#[derive(Clone, Copy)]
pub(crate) enum Datatype {
    Number(NumberType),
    Boolean,
    Moment(Parts),
    Duration(DurationType),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DurationType {
    General,
    YearMonth,
    DayTime,
}

impl Datatype {
    /// The datatype of a literal. It is `None` too if a derived datatype forbids the lexical form.
    #[inline]
    pub(crate) fn of(term: TermRef<'_>) -> Option<Self> {
        let Variant::Typed(iri) = term.variant else { return None };
        // The commonest datatypes are told without hashing their IRIs.
        Some(match iri.strip_prefix(xsd::NAMESPACE)? {
            "integer" => Self::Number(NumberType::Integer),
            "decimal" => Self::Number(NumberType::Decimal),
            "double" => Self::Number(NumberType::Double),
            "float" => Self::Number(NumberType::Float),
            "boolean" => Self::Boolean,
            "dateTime" => Self::Moment(Parts::DATE_TIME),
            "date" => Self::Moment(Parts::DATE),
            "gYear" => Self::Moment(Parts::YEAR),
            _ => return Self::of_any(iri, term.text),
        })
    }

    fn of_any(iri: &str, form: &str) -> Option<Self> {
        Self::of_builtin(Builtin::find(iri).filter(|builtin| builtin.allows(form))?)
    }

    pub(crate) fn of_builtin(builtin: &Builtin) -> Option<Self> {
        Some(match builtin.space {
            Space::Decimal if builtin.iri == xsd::DECIMAL => Self::Number(NumberType::Decimal),
            Space::Decimal => Self::Number(NumberType::Integer),
            Space::Float => Self::Number(NumberType::Float),
            Space::Double => Self::Number(NumberType::Double),
            Space::Boolean => Self::Boolean,
            Space::Moment(parts) => Self::Moment(parts),
            Space::Duration if builtin.iri == xsd::DURATION => {
                Self::Duration(DurationType::General)
            }
            Space::Duration if builtin.iri == xsd::DAY_TIME_DURATION => {
                Self::Duration(DurationType::DayTime)
            }
            Space::Duration => Self::Duration(DurationType::YearMonth),
            _ => return None,
        })
    }
}

/// A term, read as a value if the operators know its datatype and it is well typed. `N` holds a
/// number: as it is written, or ready for arithmetic.
pub(crate) enum Operand<'a, N> {
    Number(N),
    Boolean(bool),
    Moment(Moment<'a>),
    Duration(Duration<'a>, #[cfg_attr(not(feature = "sparql"), expect(dead_code))] DurationType),
    /// Any other term, strings included.
    Term(TermRef<'a>),
}

impl<'a, N: Numeric<'a>> Operand<'a, N> {
    #[inline]
    pub(crate) fn of(term: TermRef<'a>) -> Self {
        Datatype::of(term)
            .and_then(|datatype| Self::parse(term.text, datatype))
            .unwrap_or(Self::Term(term))
    }

    #[inline]
    pub(crate) fn parse(form: &'a str, datatype: Datatype) -> Option<Self> {
        match datatype {
            Datatype::Number(number_type) => N::parse(form, number_type).map(Self::Number),
            Datatype::Boolean => builtin::boolean(form).map(Self::Boolean),
            // Reading a duration of millions of digits could not be interrupted.
            _ if form.len() > SPARQL_DIGITS => None,
            Datatype::Moment(parts) => Moment::parse(form, parts).map(Self::Moment),
            Datatype::Duration(duration_type) => {
                Duration::parse(form).map(|duration| Self::Duration(duration, duration_type))
            }
        }
    }

    /// The order of `<`, which is partial.
    #[inline]
    pub(crate) fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.compare(b),
            (Self::Term(a), Self::Term(b)) => {
                let are_ordered = have_same_tag(*a, *b) || is_plain_text(*a) && is_plain_text(*b);
                are_ordered.then(|| a.text.cmp(b.text))
            }
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(b)),
            (Self::Moment(a), Self::Moment(b)) if a.parts == b.parts => order_moments(a, b),
            (Self::Duration(a, _), Self::Duration(b, _)) => a.compare(b),
            _ => None,
        }
    }
}

/// Whether it is an `xsd:string`, or of a type that is derived from that, such as `xsd:token`.
fn is_plain_text(term: TermRef<'_>) -> bool {
    match term.variant {
        Variant::String => true,
        Variant::Typed(iri) => {
            Builtin::find(iri).is_some_and(|it| it.space == Space::String && it.allows(term.text))
        }
        _ => false,
    }
}

/// Whether both are strings, with the same language tag and direction or with none.
#[inline]
pub(crate) fn have_same_tag(a: TermRef<'_>, b: TermRef<'_>) -> bool {
    match (a.variant, b.variant) {
        (Variant::String, Variant::String) => true,
        (Variant::Tagged(a, a_direction), Variant::Tagged(b, b_direction)) => {
            a == b && a_direction == b_direction
        }
        _ => false,
    }
}

/// SPARQL takes the order of `xsd:dateTime` from XPath. The other types are an extension, and the
/// W3C's tests of it expect XML Schema's order, in which a missing zone may leave the result open.
fn order_moments(a: &Moment<'_>, b: &Moment<'_>) -> Option<Ordering> {
    if a.parts == Parts::DATE_TIME {
        Some(a.compare_assuming(b, IMPLICIT_ZONE))
    } else {
        a.compare(b)
    }
}
