//! The functions that make terms and take them apart.

use oxiri::{Iri, IriRef};

use super::digest::hex_digest;
use crate::model::term::{Direction, Term, TermRef, Variant};
use crate::query::sparql::expression::environment::Environment;
use crate::query::sparql::expression::value::{Value, concat_text};
use crate::query::sparql::expression::work::{Failure, OrNoValue, Outcome, Work};
use crate::support::random::random_bits;

/// Takes a part of a term, and copies it only if the term does not last.
pub(super) fn part<'a>(
    value: Value<'a>,
    select: impl Fn(TermRef<'_>) -> Option<TermRef<'_>>,
) -> Outcome<Value<'a>> {
    match value.lasting_term() {
        Some(term) => select(term).map(Value::Term),
        None => value.with_term(|term| select(term).map(|part| Value::Owned(part.into()))),
    }
    .or_no_value()
}

pub(super) fn str(value: Value<'_>) -> Outcome<Value<'_>> {
    if value.term().is_some_and(|term| concat_text(term).is_none()) {
        return Err(Failure::NoValue);
    }
    Ok(value.with_variant(Variant::String))
}

#[inline]
pub(crate) fn language(term: TermRef<'_>) -> Option<&str> {
    Some(term.as_literal()?.language().unwrap_or(""))
}

pub(super) fn direction(term: TermRef<'_>) -> Option<TermRef<'_>> {
    Some(TermRef::literal(match term.as_literal()?.direction() {
        Some(Direction::Ltr) => "ltr",
        Some(Direction::Rtl) => "rtl",
        None => "",
    }))
}

pub(super) fn datatype(value: Value<'_>) -> Outcome<Value<'_>> {
    match value {
        Value::Number(number) => Ok(Value::Term(TermRef::new(number.datatype(), Variant::Iri))),
        _ => part(value, |term| Some(term.as_literal()?.datatype())),
    }
}

pub(super) fn iri<'a>(
    value: Value<'a>,
    base: Option<&str>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    if value.term().and_then(TermRef::as_iri).is_some() {
        return Ok(value);
    }
    let text = value.simple_string()?;
    work.take_whole(text.len() + base.map_or(0, str::len))?;
    match base {
        Some(base) => {
            let reference = IriRef::parse(text).ok().or_no_value()?;
            let resolved = Iri::parse(base).ok().and_then(|base| base.resolve(&reference).ok());
            Ok(Value::Text(resolved.or_no_value()?.into_inner(), Variant::Iri))
        }
        None if Iri::parse(text).is_ok() => Ok(value.with_variant(Variant::Iri)),
        None => Err(Failure::NoValue),
    }
}

pub(super) fn typed_literal<'a>(
    text: Value<'a>,
    datatype: &Value<'a>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    fn variant(datatype: TermRef<'_>) -> Outcome<Variant<'_>> {
        let literal = datatype.as_iri().and_then(|iri| TermRef::typed("", iri).ok());
        literal.map(|literal| literal.variant).or_no_value()
    }
    let form = text.simple_string()?;
    work.take_whole(form.len())?;
    match datatype.lasting_term() {
        Some(datatype) => Ok(text.with_variant(variant(datatype)?)),
        None => {
            let literal = TermRef::new(form, variant(datatype.term().or_no_value()?)?);
            Ok(Value::Owned(literal.into()))
        }
    }
}

pub(super) fn tagged_literal(
    text: &Value<'_>,
    tag: &Value<'_>,
    direction: Option<&Value<'_>>,
    work: &mut Work<'_>,
) -> Outcome<Value<'static>> {
    let text = text.simple_string()?;
    let tag = tag.simple_string()?;
    work.take_whole(text.len() + tag.len())?;
    let literal = match direction.map(Value::simple_string).transpose()? {
        None => Term::language_literal(text, tag),
        Some("ltr") => Term::directional_literal(text, tag, Direction::Ltr),
        Some("rtl") => Term::directional_literal(text, tag, Direction::Rtl),
        Some(_) => return Err(Failure::NoValue),
    };
    literal.ok().map(Value::Owned).or_no_value()
}

pub(super) fn triple(
    subject: Value<'_>,
    predicate: Value<'_>,
    object: Value<'_>,
    work: &mut Work<'_>,
) -> Outcome<Value<'static>> {
    let variants = [&subject, &predicate].map(|value| value.term().map(|term| term.variant));
    let [Some(Variant::Iri | Variant::BlankNode), Some(Variant::Iri)] = variants else {
        return Err(Failure::NoValue);
    };
    let subject = subject.into_term(work)?;
    let predicate = predicate.into_term(work)?;
    Ok(Value::Owned(Term::triple(subject, predicate, object.into_term(work)?)?))
}

pub(super) fn labelled_blank_node(
    label: &Value<'_>,
    environment: &mut Environment,
    work: &mut Work<'_>,
) -> Outcome<Value<'static>> {
    /// 128 bits, which no two labels will share.
    const DIGITS: usize = 32;
    let digest = hex_digest::<sha2::Sha256>(label.simple_string()?, work)?;
    Ok(Value::Text(environment.label_in_solution(&digest[..DIGITS]), Variant::BlankNode))
}

/// A random UUID, which is version 4.
pub(super) fn uuid(prefix: &str) -> String {
    const FIXED_MASK: u128 = 0x0000_0000_0000_F000_C000_0000_0000_0000;
    const VERSION_AND_VARIANT: u128 = 0x0000_0000_0000_4000_8000_0000_0000_0000;
    let hex = format!("{:032x}", random_bits() & !FIXED_MASK | VERSION_AND_VARIANT);
    format!(
        "{prefix}{}-{}-{}-{}-{}",
        &hex[..8],
        &hex[8..12],
        &hex[12..16],
        &hex[16..20],
        &hex[20..]
    )
}
