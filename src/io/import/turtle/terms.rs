//! Reads one term of Turtle into a node.

use std::sync::Arc;

use oxiri::Iri;

use super::scope::{DirectiveScope, Spelled, check_end};
use super::tokens::{self, Word, peek};
use crate::error::{Error, ErrorKind, Result};
use crate::io::import::builder::{BatchNode, Builder};
use crate::io::import::expansion::Meter;
use crate::limits::TRIPLE_TERM_NESTING;
use crate::model::term::lexer::{Fault, Lexed, Lexer, unescape};
use crate::model::term::{Position, Term, TermRef, Variant, too_nested, validate};
use crate::model::vocab::{rdf, xsd};

pub(super) struct TermReader {
    pub(super) builder: Builder,
    /// Shared with the threads that parse ahead.
    pub(super) scope: Arc<DirectiveScope>,
    /// Room for an IRI or a language tag.
    name: String,
    /// Room for a string without its escapes.
    string: String,
}

/// A triple term that is being put together, or the bad node that spoils it.
type TripleTermPart = Result<Term, BatchNode>;

impl TermReader {
    pub(super) fn new(builder: Builder, scope: Arc<DirectiveScope>) -> Self {
        Self { builder, scope, name: String::new(), string: String::new() }
    }

    #[inline]
    pub(super) fn meter(&mut self) -> &mut Meter {
        &mut self.builder.meter
    }

    /// As [`Builder::keyword`].
    #[inline]
    pub(super) fn keyword(&mut self, iri: TermRef<'static>) -> BatchNode {
        self.builder.keyword(iri)
    }

    /// As [`Builder::quad`].
    #[inline(always)]
    pub(super) fn quad(&mut self, nodes: [BatchNode; 4]) {
        self.builder.quad(nodes);
    }

    /// Reads a term that states no triples of its own: an IRI, a blank node, a literal or a triple
    /// term, as far as the position allows it.
    #[inline]
    pub(super) fn read(&mut self, lexer: &mut Lexer<'_>, position: Position) -> Lexed<BatchNode> {
        let next = peek(lexer);
        let at = lexer.at;
        let is_object = position == Position::Object;
        let may_be_blank = position != Position::Predicate;
        match next {
            Some(b'<') if is_object && lexer.rest().starts_with(b"<<(") => {
                let part = self.triple_term(lexer, 0)?;
                self.node_of(part, at)
            }
            Some(b'<') => {
                let meter = &mut self.builder.meter;
                let spelled = self.scope.reference(lexer, &mut self.name, meter)?;
                iri(&mut self.builder, spelled, position).or_else(|error| {
                    check_end(lexer, at)?;
                    self.refuse(at, error)
                })
            }
            Some(b'_') if may_be_blank => {
                let label = lexer.label()?;
                let node = TermRef::new(label, Variant::BlankNode);
                let read = self.builder.term(node, position, || validate::blank_node_label(label));
                read.map_err(|error| as_syntax(at, error))
            }
            Some(b'[') if may_be_blank => {
                lexer.at += 1;
                tokens::expect(lexer, "]", "']', since no properties can stand here")?;
                self.blank_node(at)
            }
            Some(quote @ (b'"' | b'\'')) if is_object => self.literal(lexer, quote),
            Some(b'0'..=b'9' | b'+' | b'-' | b'.') if is_object => match tokens::number(lexer) {
                Some(number) => self.valid(number, at),
                None => Err(expected(lexer, position)),
            },
            _ => self.word(lexer, position),
        }
    }

    #[inline(always)]
    fn word(&mut self, lexer: &mut Lexer<'_>, position: Position) -> Lexed<BatchNode> {
        let at = lexer.at;
        match (tokens::word(lexer), position) {
            (Word::Prefix(prefix), _) => {
                let spelled = self.scope.prefixed_name(lexer, prefix, at, &mut self.name)?;
                iri(&mut self.builder, spelled, position).or_else(|error| self.refuse(at, error))
            }
            (Word::Keyword("a"), Position::Predicate) => Ok(self.builder.keyword(rdf::TYPE)),
            (Word::Keyword(truth @ ("true" | "false")), Position::Object) => {
                self.valid(TermRef::new(truth, Variant::Typed(xsd::BOOLEAN.text)), at)
            }
            (Word::Keyword(_), _) => Err(expected(&Lexer::starting_at(lexer.text, at), position)),
        }
    }

    #[inline]
    fn literal(&mut self, lexer: &mut Lexer<'_>, quote: u8) -> Lexed<BatchNode> {
        let mut at = lexer.at;
        let quoted = tokens::string(lexer, quote)?;
        let text = if quoted.has_escapes {
            unescape(quoted.text, quoted.start, true, &mut self.string)?
        } else {
            quoted.text
        };
        let read = if tokens::eat(lexer, "@") {
            at = lexer.at - "@".len();
            if !lexer.rest().first().is_some_and(u8::is_ascii_alphabetic) {
                return Err(lexer.expected("a language tag"));
            }
            let mut literal = TermRef::new(text, lexer.language()?);
            let written = literal.datatype_or_tag();
            if let Variant::Tagged(tag, _) = &mut literal.variant {
                written.clone_into(&mut self.name);
                self.name.make_ascii_lowercase();
                *tag = &self.name;
            }
            self.builder.term(literal, Position::Object, || validate::language_tag(written))
        } else if lexer.eat("^^") {
            peek(lexer);
            at = lexer.at;
            let datatype = if lexer.rest().starts_with(b"<") {
                self.scope.reference(lexer, &mut self.name, &mut self.builder.meter)?
            } else if let Word::Prefix(prefix) = tokens::word(lexer) {
                self.scope.prefixed_name(lexer, prefix, at, &mut self.name)?
            } else {
                return Err(Lexer::starting_at(lexer.text, at).expected("a datatype IRI"));
            };
            typed(&mut self.builder, text, datatype)
        } else {
            self.builder.term(TermRef::literal(text), Position::Object, || Ok(()))
        };
        read.or_else(|error| {
            check_end(lexer, at)?;
            self.refuse(at, error)
        })
    }

    /// Reads the IRI of a directive.
    pub(super) fn declared_iri(&mut self, lexer: &mut Lexer<'_>) -> Lexed<Iri<String>> {
        if peek(lexer) != Some(b'<') {
            return Err(lexer.expected("an IRI in '<>'"));
        }
        let at = lexer.at;
        let iri = match self.scope.reference(lexer, &mut self.name, &mut self.builder.meter)? {
            Spelled::Valid(iri) | Spelled::Unchecked(iri) => validate::iri(iri).map(|()| iri),
            Spelled::Bad(error) => Err(error),
        };
        let iri = iri.map_err(|error| as_syntax(at, error))?;
        Ok(Iri::parse_unchecked(iri.to_owned()))
    }

    pub(super) fn blank_node(&mut self, at: usize) -> Lexed<BatchNode> {
        self.builder.blank_node().map_err(|error| Fault { at, error })
    }

    /// The triple term of three nodes.
    pub(super) fn triple_term_of(&mut self, triple: [BatchNode; 3], at: usize) -> Lexed<BatchNode> {
        let [subject, predicate, object] = triple.map(|node| self.part(node, at));
        let part = join([subject?, predicate?, object?], at)?;
        self.node_of(part, at)
    }

    /// Reads a triple term that lies inside `depth` others.
    fn triple_term(&mut self, lexer: &mut Lexer<'_>, depth: usize) -> Lexed<TripleTermPart> {
        let at = lexer.at;
        if depth == TRIPLE_TERM_NESTING {
            return Err(Fault { at, error: too_nested() });
        }
        lexer.at += "<<(".len();
        let subject = self.read_part(lexer, Position::Subject)?;
        let predicate = self.read_part(lexer, Position::Predicate)?;
        peek(lexer);
        let object = if lexer.rest().starts_with(b"<<(") {
            self.triple_term(lexer, depth + 1)?
        } else {
            self.read_part(lexer, Position::Object)?
        };
        tokens::expect(lexer, ")>>", "')>>' to close the triple term")?;
        join([subject, predicate, object], at)
    }

    // Inlined, this would add the locals of `read` to the stack at each level of a triple term.
    #[inline(never)]
    fn read_part(&mut self, lexer: &mut Lexer<'_>, position: Position) -> Lexed<TripleTermPart> {
        let node = self.read(lexer, position)?;
        self.part(node, lexer.at)
    }

    fn part(&mut self, node: BatchNode, at: usize) -> Lexed<TripleTermPart> {
        match node {
            BatchNode::Good(_) => self.builder.owned(node, at).map(Ok),
            BatchNode::Bad(_) => Ok(Err(node)),
        }
    }

    fn node_of(&mut self, part: TripleTermPart, at: usize) -> Lexed<BatchNode> {
        part.map_or_else(Ok, |term| self.valid(term.as_ref(), at))
    }

    /// An object that is well formed, though the profile or a limit may refuse it.
    #[inline]
    fn valid(&mut self, term: TermRef<'_>, at: usize) -> Lexed<BatchNode> {
        self.builder.term(term, Position::Object, || Ok(())).or_else(|error| self.refuse(at, error))
    }

    /// In a lenient import, a bad term costs only the triples that have it.
    #[cold]
    fn refuse(&mut self, at: usize, error: Error) -> Lexed<BatchNode> {
        if self.builder.settings.skips(&error) {
            Ok(self.builder.bad_term(Fault { at, error }))
        } else {
            Err(as_syntax(at, error))
        }
    }
}

#[inline(always)]
fn iri(builder: &mut Builder, spelled: Spelled<'_>, position: Position) -> Result<BatchNode> {
    let (iri, is_valid) = text_of(spelled)?;
    let validate = || if is_valid { Ok(()) } else { validate::iri(iri) };
    builder.term(TermRef::new(iri, Variant::Iri), position, validate)
}

#[inline(always)]
fn typed(builder: &mut Builder, text: &str, datatype: Spelled<'_>) -> Result<BatchNode> {
    let (iri, is_valid) = text_of(datatype)?;
    let validate = || if is_valid { Ok(()) } else { validate::iri(iri) };
    builder.term(TermRef::typed(text, iri)?, Position::Object, validate)
}

/// The text of an IRI, and whether it is known to be valid.
#[inline(always)]
fn text_of(spelled: Spelled<'_>) -> Result<(&str, bool)> {
    match spelled {
        Spelled::Valid(iri) => Ok((iri, true)),
        Spelled::Unchecked(iri) => Ok((iri, false)),
        Spelled::Bad(error) => Err(error),
    }
}

fn join(parts: [TripleTermPart; 3], at: usize) -> Lexed<TripleTermPart> {
    match parts {
        [Ok(subject), Ok(predicate), Ok(object)] => {
            Term::triple(subject, predicate, object).map(Ok).map_err(|error| Fault { at, error })
        }
        [Err(bad), ..] | [_, Err(bad), _] | [.., Err(bad)] => Ok(Err(bad)),
    }
}

/// A bad term that ends its statement is an error of syntax.
fn as_syntax(at: usize, error: Error) -> Fault {
    let is_invalid = error.kind() == ErrorKind::InvalidTerm;
    Fault { at, error: if is_invalid { error.with_kind(ErrorKind::Syntax) } else { error } }
}

#[cold]
fn expected(lexer: &Lexer<'_>, position: Position) -> Fault {
    lexer.expected(match position {
        Position::Subject => "a subject",
        Position::Predicate => "a predicate",
        Position::Object => "an object",
        Position::GraphName => "a graph name",
    })
}
