//! What a term means to the operators.

use super::number::{Number, NumberType};
use crate::limits::SPARQL_DIGITS;
use crate::model::term::{TermRef, Variant};
use crate::model::value::builtin::{self, Builtin, Space};
use crate::model::value::duration::Duration;
use crate::model::value::moment::{Moment, Parts};
use crate::model::vocab::xsd;

/// A datatype whose values the operators know, or one that such a datatype is derived from.
#[derive(Clone, Copy)]
pub(super) enum Datatype {
    Number(NumberType),
    Boolean,
    Moment(Parts),
    Duration(DurationType),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DurationType {
    General,
    YearMonth,
    DayTime,
}

impl Datatype {
    /// The datatype of a literal. It is `None` too if a derived datatype forbids the lexical form.
    #[inline]
    pub(super) fn of(term: TermRef<'_>) -> Option<Self> {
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

    pub(super) fn of_builtin(builtin: &Builtin) -> Option<Self> {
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

/// A term, read as a value if the operators know its datatype and it is well typed.
pub(super) enum Operand<'a> {
    Number(Number),
    Boolean(bool),
    Moment(Moment<'a>),
    Duration(Duration<'a>, DurationType),
    /// Any other term, strings included.
    Term(TermRef<'a>),
}

impl<'a> Operand<'a> {
    #[inline]
    pub(super) fn of(term: TermRef<'a>) -> Self {
        Datatype::of(term)
            .and_then(|datatype| Self::parse(term.text, datatype))
            .unwrap_or(Self::Term(term))
    }

    #[inline]
    pub(super) fn parse(form: &'a str, datatype: Datatype) -> Option<Self> {
        match datatype {
            Datatype::Number(number_type) => Number::parse(form, number_type).map(Self::Number),
            Datatype::Boolean => builtin::boolean(form).map(Self::Boolean),
            // Reading a duration of millions of digits could not be interrupted.
            _ if form.len() > SPARQL_DIGITS => None,
            Datatype::Moment(parts) => Moment::parse(form, parts).map(Self::Moment),
            Datatype::Duration(duration_type) => {
                Duration::parse(form).map(|duration| Self::Duration(duration, duration_type))
            }
        }
    }

    /// The same value, if it can be had without the term that it was read from.
    pub(super) fn detach(self) -> Option<Operand<'static>> {
        match self {
            Self::Number(number) => Some(Operand::Number(number)),
            Self::Boolean(truth) => Some(Operand::Boolean(truth)),
            Self::Moment(Moment { parts, year, month, day, second, fraction, zone }) => {
                let year = year.into_owned().into();
                let fraction = fraction.into_owned().into();
                Some(Operand::Moment(Moment { parts, year, month, day, second, fraction, zone }))
            }
            Self::Duration(..) | Self::Term(_) => None,
        }
    }

    /// Whether this is a literal whose value is not known: it is ill typed, or of another datatype.
    pub(super) fn is_unknown(&self) -> bool {
        matches!(self, Self::Term(TermRef { variant: Variant::Typed(_), .. }))
    }
}
