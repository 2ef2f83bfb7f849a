//! The result of an expression.

use std::ops::Range;

use super::number::Number;
use super::operand::Operand;
use super::work::{Failure, OrNoValue, Outcome, Work};
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::xsd;

/// An RDF term, in the form in which it was cheapest to make.
pub(crate) enum Value<'a> {
    /// An input, or a part of one.
    Term(TermRef<'a>),
    Constant(&'a Constant),
    /// A computed text, and what kind of term it is the text of.
    Text(String, Variant<'a>),
    Owned(Term),
    Boolean(bool),
    Number(Number),
}

/// A term of a program, which is read as a value only once.
pub(crate) struct Constant {
    pub(super) term: Term,
    pub(super) operand: Option<Operand<'static>>,
}

impl Constant {
    pub(super) fn new(term: Term) -> Self {
        let operand = Operand::of(term.as_ref()).detach();
        Self { term, operand }
    }
}

/// What `STR` and `GROUP_CONCAT` take from a term. Blank nodes and triple terms have no text.
#[inline]
pub(crate) fn concat_text(term: TermRef<'_>) -> Option<&str> {
    (!matches!(term.variant, Variant::BlankNode | Variant::Triple(..))).then_some(term.text)
}

fn boolean_term(truth: bool) -> TermRef<'static> {
    TermRef::new(if truth { "true" } else { "false" }, Variant::Typed(xsd::BOOLEAN.text))
}

impl<'a> Value<'a> {
    /// Gives `read` the term. A computed number is spelled on the stack.
    #[inline]
    pub(crate) fn with_term<T>(&self, read: impl FnOnce(TermRef<'_>) -> T) -> T {
        match self.term_or_number() {
            Ok(term) => read(term),
            Err(number) => number.with_term(read),
        }
    }

    /// The number, if this is a computed `xsd:integer` that is not negative and not too large.
    #[inline]
    pub(crate) fn as_count(&self) -> Option<u64> {
        let Self::Number(Number::Integer(integer)) = self else { return None };
        integer.to_whole()?.try_into().ok()
    }

    #[inline]
    fn term_or_number(&self) -> Result<TermRef<'_>, &Number> {
        Ok(match self {
            Self::Term(term) => *term,
            Self::Constant(constant) => constant.term.as_ref(),
            Self::Text(text, variant) => TermRef::new(text, *variant),
            Self::Owned(term) => term.as_ref(),
            Self::Boolean(truth) => boolean_term(*truth),
            Self::Number(number) => return Err(number),
        })
    }

    /// The term, unless it is a number that has yet to be spelled.
    #[inline]
    pub(super) fn term(&self) -> Option<TermRef<'_>> {
        self.term_or_number().ok()
    }

    /// The term, if it outlives this value.
    #[inline]
    pub(super) fn lasting_term(&self) -> Option<TermRef<'a>> {
        match *self {
            Self::Term(term) => Some(term),
            Self::Constant(constant) => Some(constant.term.as_ref()),
            Self::Boolean(truth) => Some(boolean_term(truth)),
            _ => None,
        }
    }

    /// The same term, in a form for which [`term`](Self::term) gives it.
    pub(super) fn spelled(self) -> Self {
        match self {
            Self::Number(number) => {
                let text = number.with_term(|term| term.text.to_owned());
                Self::Text(text, Variant::Typed(number.datatype()))
            }
            _ => self,
        }
    }

    pub(super) fn into_term(self, work: &mut Work<'_>) -> Outcome<Term> {
        match self {
            Self::Owned(term) => Ok(term),
            Self::Constant(constant) => Ok(constant.term.clone()),
            _ => self.with_term(|term| {
                work.take_whole(term_bytes(term))?;
                Ok(term.into())
            }),
        }
    }

    #[inline]
    pub(super) fn literal(text: &'a str) -> Self {
        Self::Term(TermRef::literal(text))
    }

    #[inline]
    pub(super) fn integer(value: i64) -> Self {
        Self::Number(Number::integer(value))
    }

    /// The bytes of its text. A number that is not spelled yet has none.
    #[inline]
    pub(crate) fn text_bytes(&self) -> usize {
        self.term().map_or(0, term_bytes)
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        match self {
            Self::Text(text, _) => text.capacity(),
            Self::Owned(term) => term_bytes(term.as_ref()),
            Self::Number(number) => number.heap_bytes(),
            Self::Term(_) | Self::Constant(_) | Self::Boolean(_) => 0,
        }
    }

    #[inline]
    pub(super) fn operand(&self) -> Operand<'_> {
        if let Self::Constant(Constant { operand: Some(Operand::Number(number)), .. }) = self {
            return Operand::Number(number.clone());
        }
        match self.term_or_number() {
            Ok(term) => Operand::of(term),
            Err(number) => Operand::Number(number.clone()),
        }
    }

    #[inline]
    pub(super) fn number(&self) -> Option<Number> {
        if let Self::Constant(Constant { operand: Some(Operand::Number(number)), .. }) = self {
            return Some(number.clone());
        }
        self.term_or_number().map_or_else(|number| Some(number.clone()), Number::of)
    }

    /// The effective boolean value.
    #[inline]
    pub(super) fn truth(&self) -> Outcome<bool> {
        if let Self::Boolean(truth) = self {
            return Ok(*truth);
        }
        match self.operand() {
            Operand::Boolean(truth) => Ok(truth),
            Operand::Number(number) => Ok(number.truth()),
            Operand::Term(TermRef { text, variant: Variant::String }) => Ok(!text.is_empty()),
            _ => Err(Failure::NoValue),
        }
    }

    /// The term, which must be a string with or without a language tag.
    #[inline]
    pub(super) fn string(&self) -> Outcome<TermRef<'_>> {
        self.term().filter(|&term| is_string(term)).or_no_value()
    }

    /// The text, which must be that of an `xsd:string`.
    #[inline]
    pub(super) fn simple_string(&self) -> Outcome<&str> {
        match self.term() {
            Some(TermRef { text, variant: Variant::String }) => Ok(text),
            _ => Err(Failure::NoValue),
        }
    }

    /// A term of the same kind, with another text.
    pub(super) fn with_text(&self, text: String, work: &mut Work<'_>) -> Outcome<Self> {
        if let Some(term) = self.lasting_term() {
            return Ok(Self::Text(text, term.variant));
        }
        match (self, self.string()?.variant) {
            (Self::Text(_, variant), _) => Ok(Self::Text(text, *variant)),
            (_, Variant::String) => Ok(Self::Text(text, Variant::String)),
            (_, variant) => Value::Text(text, variant).into_term(work).map(Self::Owned),
        }
    }

    /// A string of the same kind, with only these bytes of the text.
    pub(super) fn slice(&self, range: Range<usize>, work: &mut Work<'_>) -> Outcome<Self> {
        if let Some(term) = self.lasting_term() {
            return Ok(Self::Term(TermRef::new(&term.text[range], term.variant)));
        }
        let mut text = String::new();
        work.append(&mut text, &self.string()?.text[range])?;
        self.with_text(text, work)
    }

    /// A term of another kind, with the same text.
    pub(super) fn with_variant(self, variant: Variant<'a>) -> Self {
        match (self.lasting_term(), self) {
            (Some(term), _) => Self::Term(TermRef::new(term.text, variant)),
            (_, Self::Text(text, _)) => Self::Text(text, variant),
            (_, value) => Self::Text(value.with_term(|term| term.text.to_owned()), variant),
        }
    }
}

#[inline]
pub(super) fn is_string(term: TermRef<'_>) -> bool {
    matches!(term.variant, Variant::String | Variant::Tagged(..))
}

/// The bytes of all the text in a term.
#[inline]
pub(crate) fn term_bytes(term: TermRef<'_>) -> usize {
    match term.as_triple() {
        Some(triple) => triple.terms().into_iter().map(term_bytes).sum(),
        None => term.text.len() + term.datatype_or_tag().len(),
    }
}
