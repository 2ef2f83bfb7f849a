//! The functions that need the values of all their arguments. This file finds the one to call.

mod calendar;
mod cast;
mod digest;
mod string;
mod term;
#[cfg(feature = "search")]
pub(super) mod words;

use smallvec::SmallVec;

pub(super) use self::cast::Cast;
pub(super) use self::string::{TextTest, replace};
pub(super) use self::term::language;
use super::environment::{CustomFunction, Environment};
use super::node::Callee;
use super::number::{Number, Rounding};
use super::regex::{Flags, Replacement};
use super::value::Value;
use super::work::{Failure, OrNoValue, Outcome, Work};
use crate::model::term::{TermRef, Variant};
use crate::query::sparql::syntax::tree::{Function, Operation};

/// The operators `+`, `-`, `*` and `/`.
#[inline]
pub(super) fn calculate(
    a: &Value<'_>,
    operation: Operation,
    b: &Value<'_>,
    work: &mut Work<'_>,
) -> Outcome<Value<'static>> {
    let (Some(a), Some(b)) = (a.number(), b.number()) else {
        let result = calendar::calculate(&a.operand(), operation, &b.operand());
        work.spend(calendar::STEPS + result.as_ref().map_or(0, Value::heap_bytes))?;
        return result.or_no_value();
    };
    // Arithmetic on long numbers takes about a step for each digit.
    work.spend(1 + a.heap_bytes() + b.heap_bytes())?;
    a.apply(operation, &b).map(Value::Number).or_no_value()
}

pub(super) fn apply_unary<'a>(
    function: &Function,
    value: Value<'a>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    let is = |test: fn(Variant<'_>) -> bool| {
        Ok(Value::Boolean(value.term().is_some_and(|term| test(term.variant))))
    };
    let mut numeric = |change: fn(&Number) -> Option<Number>| {
        let number = value.number().or_no_value()?;
        work.spend(number.heap_bytes())?;
        change(&number).map(Value::Number).or_no_value()
    };
    match function {
        Function::UnaryPlus => numeric(|number| Some(number.clone())),
        Function::UnaryMinus => numeric(Number::negate),
        Function::Abs => numeric(Number::abs),
        Function::Round => numeric(|number| number.round(Rounding::Nearest)),
        Function::Ceil => numeric(|number| number.round(Rounding::Up)),
        Function::Floor => numeric(|number| number.round(Rounding::Down)),
        Function::IsIri => is(|variant| matches!(variant, Variant::Iri)),
        Function::IsBlank => is(|variant| matches!(variant, Variant::BlankNode)),
        Function::IsTriple => is(|variant| matches!(variant, Variant::Triple(..))),
        Function::HasLang => is(|variant| matches!(variant, Variant::Tagged(..))),
        Function::HasLangDir => is(|variant| matches!(variant, Variant::Tagged(_, Some(_)))),
        Function::IsLiteral => {
            Ok(Value::Boolean(value.term().is_none_or(|term| term.as_literal().is_some())))
        }
        Function::IsNumeric => Ok(Value::Boolean(value.number().is_some())),
        Function::Str => term::str(value),
        Function::Lang => term::part(value, |term| language(term).map(TermRef::literal)),
        Function::LangDir => term::part(value, term::direction),
        Function::Datatype => term::datatype(value),
        Function::Subject => term::part(value, |term| Some(term.as_triple()?.subject)),
        Function::Predicate => term::part(value, |term| Some(term.as_triple()?.predicate)),
        Function::Object => term::part(value, |term| Some(term.as_triple()?.object)),
        Function::Iri(base) => term::iri(value, base.as_deref(), work),
        Function::StrLen => string::length(&value, work),
        Function::UCase => string::upper_case(value, work),
        Function::LCase => string::lower_case(value, work),
        Function::EncodeForUri => string::encode_for_uri(&value, work),
        Function::Md5 => digest::hash::<md5::Md5>(&value, work),
        Function::Sha1 => digest::hash::<sha1::Sha1>(&value, work),
        Function::Sha256 => digest::hash::<sha2::Sha256>(&value, work),
        Function::Sha384 => digest::hash::<sha2::Sha384>(&value, work),
        Function::Sha512 => digest::hash::<sha2::Sha512>(&value, work),
        _ => calendar::part(function, &value.operand()).or_no_value(),
    }
}

/// It may take arguments out of the slice.
pub(super) fn apply<'a>(
    callee: &Callee,
    arguments: &mut [Value<'a>],
    environment: &mut Environment,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    let function = match callee {
        Callee::Builtin(function) => function,
        Callee::Custom(function) => return apply_custom(function, arguments, work),
        #[cfg(feature = "search")]
        Callee::HasWords(known) => {
            return words::has_words(known.as_deref(), arguments).map(Value::Boolean);
        }
    };
    match (function, arguments) {
        (Function::Now, []) => Ok(Value::Owned(environment.now())),
        (Function::Rand, []) => Ok(Value::Number(Number::Double(environment.random_double()))),
        (Function::Uuid, []) => Ok(Value::Text(term::uuid("urn:uuid:"), Variant::Iri)),
        (Function::StrUuid, []) => Ok(Value::Text(term::uuid(""), Variant::String)),
        (Function::BNode, []) => Ok(Value::Text(environment.new_label(), Variant::BlankNode)),
        (Function::BNode, [label]) => term::labelled_blank_node(label, environment, work),
        (Function::SameTerm, [a, b]) => {
            Ok(Value::Boolean(a.with_term(|a| b.with_term(|b| a == b))))
        }
        (Function::StrDt, [text, datatype]) => term::typed_literal(take(text), datatype, work),
        (Function::StrLang, [text, tag]) => term::tagged_literal(text, tag, None, work),
        (Function::StrLangDir, [text, tag, direction]) => {
            term::tagged_literal(text, tag, Some(direction), work)
        }
        (Function::Triple, [subject, predicate, object]) => {
            term::triple(take(subject), take(predicate), take(object), work)
        }
        (Function::Substr, [text, start, length @ ..]) => {
            string::substring(text, start, length.first(), work)
        }
        (Function::StrBefore, [text, sought]) => string::before(text, sought, work),
        (Function::StrAfter, [text, sought]) => string::after(text, sought, work),
        (Function::Concat, parts) => string::concat(parts, work),
        (Function::Regex, [text, pattern, flags @ ..]) => {
            let text = text.string()?.text;
            let regex =
                environment.regexes.get(pattern.simple_string()?, flags_of(flags)?, work)?;
            regex.is_match(text, work).map(Value::Boolean)
        }
        (Function::Replace, [text, pattern, replacement, flags @ ..]) => {
            let regex =
                environment.regexes.get(pattern.simple_string()?, flags_of(flags)?, work)?;
            let replacement = Replacement::new(replacement.simple_string()?, &regex, work)?;
            replace(take(text), &regex, &replacement, work)
        }
        (Function::Adjust, [moment, zone]) => {
            work.spend(calendar::STEPS)?;
            calendar::adjust(moment.operand(), &zone.operand()).or_no_value()
        }
        _ => Err(Failure::NoValue),
    }
}

fn apply_custom(
    function: &CustomFunction,
    arguments: &mut [Value<'_>],
    work: &mut Work<'_>,
) -> Outcome<Value<'static>> {
    for argument in arguments.iter_mut() {
        *argument = take(argument).spelled();
    }
    let terms: SmallVec<[TermRef<'_>; 4]> = arguments.iter().filter_map(Value::term).collect();
    let result = function.call(&terms);
    // There is no telling how long that took.
    work.guard.check()?;
    result.map(Value::Owned).or_no_value()
}

fn flags_of(argument: &[Value<'_>]) -> Outcome<Flags> {
    Flags::parse(argument.first().map_or(Ok(""), Value::simple_string)?)
}

fn take<'a>(argument: &mut Value<'a>) -> Value<'a> {
    std::mem::replace(argument, Value::Boolean(false))
}
