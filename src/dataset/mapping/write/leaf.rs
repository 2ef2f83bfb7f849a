//! A value that is one term. Many stored terms may read as it: `21.10` and `2.11E1` are one `f64`.

use std::time::SystemTime;

use base64::prelude::{BASE64_STANDARD, Engine as _};

use crate::dataset::Dataset;
use crate::dataset::mapping::names;
use crate::dataset::mapping::variants::UnitVariant;
use crate::error::Result;
use crate::model::term::{Term, TermRef, Variant};
use crate::model::value::Value;
use crate::model::vocab::xsd;

#[derive(PartialEq)]
pub(super) struct Leaf {
    /// The Rust value in the datatype of its own type.
    pub(super) term: Term,
    pub(super) sense: Sense,
}

/// What the Rust type keeps of a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sense {
    /// All of it.
    Term,
    /// An IRI, which may be written with a prefix.
    Class,
    Text,
    Double,
    Float,
    Bytes,
    /// A date with a time, without its zone.
    Instant,
    /// The value of a literal, without its datatype.
    Value,
    /// Whether it is this variant of an enum.
    Variant(UnitVariant),
}

/// A term as a [`Sense`] keeps it.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Reading<'t> {
    Term(TermRef<'t>),
    Iri(String),
    Text(&'t str),
    /// The bits of a float of either size.
    Bits(u64),
    Bytes(Vec<u8>),
    Instant(SystemTime),
    Value(Value),
    TheVariant,
}

impl Sense {
    /// The sense of the Rust type that has become this term.
    pub(super) fn of(term: TermRef<'_>) -> Self {
        match term.variant {
            Variant::String => Self::Text,
            Variant::Typed(datatype) if datatype == xsd::DOUBLE.text => Self::Double,
            Variant::Typed(datatype) if datatype == xsd::FLOAT.text => Self::Float,
            Variant::Typed(datatype) if datatype == xsd::HEX_BINARY.text => Self::Bytes,
            Variant::Typed(_) => Self::Value,
            _ => Self::Term,
        }
    }

    /// A term that the type cannot hold reads as itself alone.
    pub(super) fn read<'t>(self, term: TermRef<'t>, data: &Dataset) -> Reading<'t> {
        let reading = match self {
            Self::Term => None,
            Self::Class => term.as_iri().map(|name| Reading::Iri(names::class(data, name))),
            Self::Text => term.try_into().ok().map(Reading::Text),
            Self::Double => f64::try_from(term).ok().map(|it| Reading::Bits(it.to_bits())),
            Self::Float => f32::try_from(term).ok().map(|it| Reading::Bits(it.to_bits().into())),
            Self::Bytes => term.try_into().ok().map(Reading::Bytes),
            Self::Instant => term.try_into().ok().map(Reading::Instant),
            Self::Value => term.as_literal().and_then(|it| it.value().ok()).map(Reading::Value),
            Self::Variant(variant) => {
                variant.is_read_from(term, data).then_some(Reading::TheVariant)
            }
        };
        reading.unwrap_or(Reading::Term(term))
    }
}

impl Leaf {
    pub(super) fn is_held_by(&self, stored: TermRef<'_>, data: &Dataset) -> bool {
        self.term == stored
            || self.sense.read(stored, data) == self.sense.read(self.term.as_ref(), data)
    }

    /// The term to store in place of `old`. It has the old datatype or language, if it then reads
    /// back as this value.
    pub(super) fn spell(&self, old: Option<TermRef<'_>>, data: &Dataset) -> Result<Term> {
        let own = self.term.as_ref();
        let has_one_spelling = matches!(self.sense, Sense::Term | Sense::Variant(_));
        let Some(old) = old.filter(|old| old.as_literal().is_some() && !has_one_spelling) else {
            return match self.sense.read(own, data) {
                Reading::Iri(class) => Term::iri(class),
                _ => Ok(self.term.clone()),
            };
        };
        let texts = [own.text.to_owned()].into_iter().chain(self.other_text(old));
        let mut terms = texts.map(|text| Term::from(TermRef::new(&text, old.variant)));
        match terms.find(|term| self.is_held_by(term.as_ref(), data)) {
            Some(term) => Ok(term),
            None => self.spell(None, data),
        }
    }

    /// The spelling that another datatype needs: a decimal has no exponent.
    fn other_text(&self, old: TermRef<'_>) -> Option<String> {
        let own = self.term.as_ref();
        let mut number = match self.sense {
            Sense::Double => f64::try_from(own).ok()?.to_string(),
            Sense::Float => f32::try_from(own).ok()?.to_string(),
            Sense::Bytes => return Some(BASE64_STANDARD.encode(Vec::try_from(own).ok()?)),
            _ => return None,
        };
        if old.datatype_or_tag() == xsd::DECIMAL.text && !number.contains('.') {
            number.push_str(".0");
        }
        Some(number)
    }
}
