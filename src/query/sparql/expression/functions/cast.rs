//! XPath's constructor functions, such as `xsd:integer(…)`.

use super::{calendar, term};
use crate::model::term::{TermRef, Variant};
use crate::model::value::builtin::Builtin;
use crate::model::vocab::xsd;
use crate::query::sparql::expression::number::Number;
use crate::query::sparql::expression::operand::{Datatype, Operand};
use crate::query::sparql::expression::value::Value;
use crate::query::sparql::expression::work::{Failure, OrNoValue, Outcome, Work};

/// What a cast from a string ignores at its ends.
const WHITE_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Copy)]
pub(in super::super) enum Cast {
    ToString,
    /// The datatype as the operators know it, and the very datatype, which may be derived from it.
    ToValue(Datatype, &'static Builtin),
}

impl Cast {
    pub(in super::super) fn to(iri: &str) -> Option<Self> {
        if iri == xsd::STRING.text {
            return Some(Self::ToString);
        }
        let builtin = Builtin::find(iri)?;
        Some(Self::ToValue(Datatype::of_builtin(builtin)?, builtin))
    }

    pub(in super::super) fn apply<'a>(
        self,
        value: Value<'a>,
        work: &mut Work<'_>,
    ) -> Outcome<Value<'a>> {
        let Self::ToValue(datatype, builtin) = self else {
            return term::str(canonical(value.operand()).unwrap_or(value));
        };
        let source = match value.operand() {
            Operand::Term(TermRef { text, variant: Variant::String }) => {
                work.take_whole(text.len())?;
                let form = text.trim_matches(WHITE_SPACE);
                Operand::parse(form, datatype).filter(|_| builtin.allows(form)).or_no_value()?
            }
            operand => operand,
        };
        let result = convert(source, datatype).or_no_value()?;
        match &result {
            Value::Number(number) if number.datatype() == builtin.iri.text => Ok(result),
            _ if !result.with_term(|term| builtin.allows(term.text)) => Err(Failure::NoValue),
            _ => Ok(result.with_variant(Variant::Typed(builtin.iri.text))),
        }
    }
}

/// The value in its canonical spelling, if it is known.
fn canonical(operand: Operand<'_>) -> Option<Value<'static>> {
    match operand {
        Operand::Number(number) => Some(Value::Number(number)),
        Operand::Boolean(truth) => Some(Value::Boolean(truth)),
        Operand::Moment(moment) => Some(calendar::moment_value(&moment)),
        Operand::Duration(duration, kind) => Some(calendar::duration_value(&duration, kind)),
        Operand::Term(_) => None,
    }
}

fn convert(source: Operand<'_>, target: Datatype) -> Option<Value<'static>> {
    match (source, target) {
        (Operand::Number(number), Datatype::Number(target)) => {
            number.cast(target).map(Value::Number)
        }
        (Operand::Boolean(truth), Datatype::Number(target)) => {
            Number::integer(truth.into()).cast(target).map(Value::Number)
        }
        (Operand::Number(number), Datatype::Boolean) => Some(Value::Boolean(number.truth())),
        (Operand::Boolean(truth), Datatype::Boolean) => Some(Value::Boolean(truth)),
        (Operand::Moment(moment), Datatype::Moment(parts)) => calendar::cast_moment(moment, parts),
        (Operand::Duration(duration, _), Datatype::Duration(target)) => {
            calendar::cast_duration(&duration, target)
        }
        _ => None,
    }
}
