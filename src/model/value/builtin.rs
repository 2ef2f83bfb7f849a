//! The table of built-in datatypes. Each is a primitive value space, and a restriction of it.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::duration::Duration;
use super::moment::{Moment, Parts};
use super::{NoValue, Value, number, text};
use crate::model::term::{LiteralRef, TermRef};
use crate::model::vocab::{rdf, xsd};
use crate::model::xml::is_nc_name;

/// A primitive value space. No two share a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Space {
    String,
    Tagged,
    Directional,
    AnyUri,
    Boolean,
    Decimal,
    Float,
    Double,
    Duration,
    Moment(Parts),
    Hex,
    Base64,
    Xml,
    Json,
    Html,
    /// That of any registered datatype: the value's term tells which.
    Registered,
}

/// Which values of its space a datatype has, told by their canonical forms.
#[derive(Clone, Copy)]
enum Facet {
    All,
    /// The integers between these bounds. The extremes of `i128` stand for no bound.
    Integers(i128, i128),
    /// The forms that match, and only these are lexical forms.
    Pattern(fn(&str) -> bool),
    Months,
    Seconds,
}

pub(crate) struct Builtin {
    pub(crate) iri: TermRef<'static>,
    pub(crate) space: Space,
    facet: Facet,
}

const fn primitive(iri: TermRef<'static>, space: Space) -> Builtin {
    Builtin { iri, space, facet: Facet::All }
}

const fn integers(iri: TermRef<'static>, min: i128, max: i128) -> Builtin {
    Builtin { iri, space: Space::Decimal, facet: Facet::Integers(min, max) }
}

const fn strings(iri: TermRef<'static>, pattern: fn(&str) -> bool) -> Builtin {
    Builtin { iri, space: Space::String, facet: Facet::Pattern(pattern) }
}

pub(super) static BUILTINS: [Builtin; 44] = [
    primitive(xsd::STRING, Space::String),
    primitive(rdf::LANG_STRING, Space::Tagged),
    primitive(rdf::DIR_LANG_STRING, Space::Directional),
    strings(xsd::NORMALIZED_STRING, text::is_normalized),
    strings(xsd::TOKEN, text::is_token),
    strings(xsd::NMTOKEN, text::is_name_token),
    strings(xsd::NAME, text::is_name),
    strings(xsd::NC_NAME, is_nc_name),
    strings(xsd::LANGUAGE, text::is_language),
    primitive(xsd::ANY_URI, Space::AnyUri),
    primitive(xsd::BOOLEAN, Space::Boolean),
    primitive(xsd::DECIMAL, Space::Decimal),
    integers(xsd::INTEGER, i128::MIN, i128::MAX),
    integers(xsd::NON_NEGATIVE_INTEGER, 0, i128::MAX),
    integers(xsd::POSITIVE_INTEGER, 1, i128::MAX),
    integers(xsd::NON_POSITIVE_INTEGER, i128::MIN, 0),
    integers(xsd::NEGATIVE_INTEGER, i128::MIN, -1),
    integers(xsd::LONG, i64::MIN as i128, i64::MAX as i128),
    integers(xsd::INT, i32::MIN as i128, i32::MAX as i128),
    integers(xsd::SHORT, i16::MIN as i128, i16::MAX as i128),
    integers(xsd::BYTE, i8::MIN as i128, i8::MAX as i128),
    integers(xsd::UNSIGNED_LONG, 0, u64::MAX as i128),
    integers(xsd::UNSIGNED_INT, 0, u32::MAX as i128),
    integers(xsd::UNSIGNED_SHORT, 0, u16::MAX as i128),
    integers(xsd::UNSIGNED_BYTE, 0, u8::MAX as i128),
    primitive(xsd::FLOAT, Space::Float),
    primitive(xsd::DOUBLE, Space::Double),
    primitive(xsd::DURATION, Space::Duration),
    Builtin { iri: xsd::YEAR_MONTH_DURATION, space: Space::Duration, facet: Facet::Months },
    Builtin { iri: xsd::DAY_TIME_DURATION, space: Space::Duration, facet: Facet::Seconds },
    primitive(xsd::DATE_TIME, Space::Moment(Parts::DATE_TIME)),
    Builtin {
        iri: xsd::DATE_TIME_STAMP,
        space: Space::Moment(Parts::DATE_TIME),
        facet: Facet::Pattern(has_zone),
    },
    primitive(xsd::DATE, Space::Moment(Parts::DATE)),
    primitive(xsd::TIME, Space::Moment(Parts::TIME)),
    primitive(xsd::G_YEAR_MONTH, Space::Moment(Parts::YEAR_MONTH)),
    primitive(xsd::G_YEAR, Space::Moment(Parts::YEAR)),
    primitive(xsd::G_MONTH_DAY, Space::Moment(Parts::MONTH_DAY)),
    primitive(xsd::G_MONTH, Space::Moment(Parts::MONTH)),
    primitive(xsd::G_DAY, Space::Moment(Parts::DAY)),
    primitive(xsd::HEX_BINARY, Space::Hex),
    primitive(xsd::BASE64_BINARY, Space::Base64),
    primitive(rdf::XML_LITERAL, Space::Xml),
    primitive(rdf::JSON, Space::Json),
    primitive(rdf::HTML, Space::Html),
];

impl Builtin {
    /// The datatype's place in [`BUILTINS`], whether or not this build has its feature.
    pub(super) fn index(iri: &str) -> Option<usize> {
        static INDEX: LazyLock<HashMap<&str, usize>> =
            LazyLock::new(|| BUILTINS.iter().map(|datatype| datatype.iri.text).zip(0..).collect());
        INDEX.get(iri).copied()
    }

    pub(crate) fn find(iri: &str) -> Option<&'static Self> {
        Self::index(iri).map(|index| &BUILTINS[index])
    }

    /// The cargo feature that the datatype needs, if this build lacks it.
    pub(super) fn missing_feature(&self) -> Option<&'static str> {
        match self.space {
            Space::Xml | Space::Json if !cfg!(feature = "syntaxes") => Some("syntaxes"),
            Space::Html if !cfg!(feature = "html") => Some("html"),
            _ => None,
        }
    }

    pub(super) fn holds(&self, value: &Value) -> bool {
        value.space == self.space
            && match self.facet {
                Facet::Months if value.text() == "PT0S" => true,
                facet => facet.allows(value.text()),
            }
    }

    /// Whether a lexical form of the primitive datatype is one of this datatype too.
    pub(crate) fn allows(&self, form: &str) -> bool {
        self.facet.allows(form)
    }

    /// The literal must be of this datatype.
    pub(super) fn value(&self, literal: LiteralRef<'_>) -> Result<Value, NoValue> {
        let form = literal.lexical_form();
        let canonical: Option<Cow<'_, str>> = match self.space {
            Space::Tagged | Space::Directional => {
                let term = TermRef::from(literal).into();
                return Ok(Value { space: self.space, term, identity: None });
            }
            _ if !self.allows(form) => None,
            Space::String | Space::AnyUri => text::is_string(form).then_some(form.into()),
            Space::Boolean => {
                boolean(form).map(|truth| if truth { "true" } else { "false" }.into())
            }
            Space::Decimal => number::decimal(form).map(Cow::from),
            Space::Float => number::float::<f32>(form).map(|x| number::write_float(x).into()),
            Space::Double => number::float::<f64>(form).map(|x| number::write_float(x).into()),
            Space::Duration => Duration::parse(form).map(|duration| duration.to_string().into()),
            Space::Moment(parts) => Moment::parse(form, parts).map(|at| at.to_string().into()),
            Space::Hex => text::hex(form).map(Cow::from),
            Space::Base64 => text::base64(form).map(Cow::from),
            #[cfg(feature = "syntaxes")]
            Space::Xml => super::xml::canonical(form).map(Cow::from),
            #[cfg(feature = "syntaxes")]
            Space::Json => super::json::canonical(form).map(Cow::from),
            #[cfg(feature = "html")]
            Space::Html => return Ok(super::html::value(form)),
            _ => return Err(NoValue::Unrecognized),
        };
        let canonical = canonical.ok_or(NoValue::IllTyped)?;
        let datatype = match self.space {
            Space::String => xsd::STRING,
            Space::Decimal if !canonical.contains('.') => xsd::INTEGER,
            Space::Duration => xsd::DURATION,
            Space::Moment(Parts::DATE_TIME) => xsd::DATE_TIME,
            _ => self.iri,
        };
        Ok(Value::new(self.space, &canonical, datatype))
    }
}

impl Facet {
    /// Whether a lexical form of the primitive datatype is one of the derived datatype too.
    fn allows(self, form: &str) -> bool {
        match self {
            Self::All => true,
            Self::Integers(min, max) => {
                let huge = if form.starts_with('-') { i128::MIN } else { i128::MAX };
                !form.contains('.') && (min..=max).contains(&form.parse().unwrap_or(huge))
            }
            Self::Pattern(matches) => matches(form),
            Self::Months => !form.contains(['D', 'T']),
            Self::Seconds => !form.chars().take_while(|&c| c != 'T').any(|c| c == 'Y' || c == 'M'),
        }
    }
}

pub(crate) fn boolean(form: &str) -> Option<bool> {
    match form {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn has_zone(date_time: &str) -> bool {
    date_time.split_once('T').is_some_and(|(_, time)| time.contains(['Z', '+', '-']))
}
