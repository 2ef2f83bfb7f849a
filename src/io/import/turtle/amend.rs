//! The tokens that oxttl 0.2.5 gets wrong, which are checked or rewritten before it sees them.
//!
//! - It refuses a long string in a triple term or a reified triple.
//! - After a bad escape it reads on past the end of the token.
//! - Its lenient mode takes any escape in a name, pairs of surrogates, and any text as a base or a
//!   namespace, and it can resolve a bad IRI to a good one.

use memchr::memchr;

use super::parser::{Context, Parser};
use super::scanner::Token;
use crate::error::Error;
use crate::io::format::Format;
use crate::model::term::lexer::{Fault, Lexed, unescape};
use crate::model::term::{Term, validate};

pub(super) enum Amendment {
    None,
    /// To be fed in place of the token.
    Rewritten(String),
    BadTerm(BadTerm),
}

/// An IRI or a language tag for which the sink will refuse each triple that has it.
pub(super) struct BadTerm {
    pub(super) text: String,
    pub(super) error: Error,
}

impl BadTerm {
    fn find(text: &str, check: fn(&str) -> Result<(), Error>) -> Option<Self> {
        check(text).err().map(|error| Self { text: text.to_owned(), error })
    }

    fn is_in(&self, term: oxrdf::TermRef<'_>) -> bool {
        match term {
            oxrdf::TermRef::NamedNode(iri) => iri.as_str() == self.text,
            oxrdf::TermRef::BlankNode(_) => false,
            oxrdf::TermRef::Literal(literal) => match literal.language() {
                Some(tag) => tag.eq_ignore_ascii_case(&self.text),
                None => literal.datatype().as_str() == self.text,
            },
            oxrdf::TermRef::Triple(triple) => self.is_in_triple(triple.as_ref()),
        }
    }

    pub(super) fn is_in_triple(&self, triple: oxrdf::TripleRef<'_>) -> bool {
        let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
        terms.into_iter().any(|term| self.is_in(term))
    }
}

/// Whether [`amend`] has to see the token.
#[inline]
pub(super) fn applies(token: Token, written: &[u8], lenient: bool) -> bool {
    match token {
        Token::Broken | Token::LongStringInTriple => true,
        Token::Iri | Token::Tag if lenient => true,
        Token::Word if !lenient => false,
        Token::Iri | Token::String | Token::Word => memchr(b'\\', written).is_some(),
        _ => false,
    }
}

/// Where a token stands.
pub(super) struct Site<'a> {
    pub(super) base: Option<&'a str>,
    pub(super) in_directive: bool,
    pub(super) lenient: bool,
}

/// A fault is placed within the token, and costs the statement.
pub(super) fn amend(token: Token, written: &str, site: &Site<'_>) -> Lexed<Amendment> {
    let mut scratch = String::new();
    match token {
        Token::Broken if written.starts_with('<') => {
            Err(Fault::syntax(0, "this IRI has no closing '>'"))
        }
        Token::Broken => Err(Fault::syntax(0, "this string has no closing quote on its line")),
        Token::LongStringInTriple => {
            let text = unescape(&written[3..written.len() - 3], 3, true, &mut scratch)?;
            Ok(Amendment::Rewritten(Term::literal(text).to_string()))
        }
        Token::String => unescape(written, 0, true, &mut scratch).map(|_| Amendment::None),
        Token::Iri => {
            let reference = unescape(&written[1..written.len() - 1], 1, false, &mut scratch)?;
            let is_plain = !site.in_directive && oxiri::IriRef::parse(reference).is_ok();
            if is_plain || !site.lenient { Ok(Amendment::None) } else { iri(written, site) }
        }
        Token::Tag => {
            let tag = written[1..].split("--").next().unwrap_or_default().to_ascii_lowercase();
            Ok(BadTerm::find(&tag, validate::language_tag)
                .map_or(Amendment::None, Amendment::BadTerm))
        }
        _ => name(written),
    }
}

/// Asks a strict parser whether the IRI is bad, and a lenient one what it would make of it.
fn iri(written: &str, site: &Site<'_>) -> Lexed<Amendment> {
    let context = Context { base: site.base.map(str::to_owned), ..Context::default() };
    let resolve = |lenient| {
        let mut parser = Parser::new(Format::Turtle, lenient, &context);
        parser.feed(format!("[] {written} [] .").as_bytes());
        parser.next()
    };
    let Err(fault) = resolve(false) else { return Ok(Amendment::None) };
    match resolve(true) {
        Ok(Some(quad)) if !site.in_directive => {
            BadTerm::find(quad.predicate.as_str(), validate::iri)
        }
        _ => None,
    }
    .map(Amendment::BadTerm)
    .ok_or(Fault { at: 0, ..fault })
}

fn name(written: &str) -> Lexed<Amendment> {
    let is_escape = |at: &usize| {
        written.as_bytes().get(at + 1).is_some_and(|byte| b"_~.-!$&'()*+,;=/?#@%".contains(byte))
    };
    match written.match_indices('\\').map(|found| found.0).find(|at| !is_escape(at)) {
        Some(at) => Err(Fault::syntax(at, "in a name, only _~.-!$&'()*+,;=/?#@% can be escaped")),
        None => Ok(Amendment::None),
    }
}
