//! Literals, blank nodes and triple terms.

use std::borrow::Cow;
use std::mem::take;

use foldhash::{HashMap, HashSet};

use super::keyword::Keyword;
use super::lexer::{Kind, Token};
use super::parser::Parser;
use super::tree::{TermPattern, TriplePattern, Variable};
use crate::error::{Error, Result, excerpt};
use crate::model::term::lexer::unescape;
use crate::model::term::{Direction, Term, TermRef, Variant};
use crate::model::vocab::{rdf, xsd};

/// The part of the text that a term stands in, which decides what the term may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Pattern,
    /// The template of `CONSTRUCT` or of `INSERT`.
    Template,
    /// The template of `DELETE`, or `DELETE WHERE`.
    DeleteTemplate,
    InsertData,
    DeleteData,
    Values,
    Expression,
}

impl Context {
    pub(super) fn is_data(self) -> bool {
        matches!(self, Self::InsertData | Self::DeleteData | Self::Values)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Pattern => "a pattern",
            Self::Template => "a template",
            Self::DeleteTemplate => "what DELETE removes",
            Self::InsertData => "INSERT DATA",
            Self::DeleteData => "DELETE DATA",
            Self::Values => "VALUES",
            Self::Expression => "an expression",
        }
    }
}

/// What the labels of blank nodes stand for.
#[derive(Default)]
pub(super) struct BlankNodes<'a> {
    /// The byte at which the current basic graph pattern starts, which tells it from the others.
    pub(super) basic_pattern: usize,
    /// For each label in a pattern, its variable and the basic graph pattern that it belongs to.
    in_patterns: HashMap<&'a str, (Variable, usize)>,
    /// The numbers of the labels in the current template or `INSERT DATA`.
    in_template: HashMap<&'a str, usize>,
    /// How many nodes that one has, with a label or without.
    template_nodes: usize,
    /// The labels of the earlier `INSERT DATA` operations.
    in_earlier_data: HashSet<&'a str>,
}

impl BlankNodes<'_> {
    pub(super) fn end_template(&mut self, context: Context) {
        let labels = take(&mut self.in_template);
        self.template_nodes = 0;
        if context == Context::InsertData {
            self.in_earlier_data.extend(labels.into_keys());
        }
    }

    fn next_number(&mut self) -> usize {
        self.template_nodes += 1;
        self.template_nodes - 1
    }
}

impl<'a> Parser<'a> {
    /// Reads a term or a variable that states no triple. `what` describes its role for the error.
    pub(super) fn term(&mut self, context: Context, what: &str) -> Result<TermPattern> {
        match self.token.kind {
            Kind::Variable => self.variable_or_iri(context, what),
            Kind::BlankNodeLabel => self.labelled_blank_node(context),
            Kind::OpenSquareBracket => {
                let at = self.advance().at;
                self.expect(Kind::CloseSquareBracket, "']'")?;
                self.fresh_blank_node(context, at)
            }
            Kind::OpenTripleTerm => self.triple_term(context),
            _ => self.iri_or_literal(what).map(TermPattern::Term),
        }
    }

    pub(super) fn variable_or_iri(&mut self, context: Context, what: &str) -> Result<TermPattern> {
        if !self.sees(Kind::Variable) {
            return self.iri(what).map(TermPattern::Term);
        }
        if context.is_data() {
            return Err(self.misplaced(self.token.at, "a variable", context));
        }
        self.variable().map(TermPattern::Variable)
    }

    /// Reads a predicate that is not a path.
    pub(super) fn verb(&mut self, context: Context) -> Result<TermPattern> {
        if self.eat(Kind::A) {
            return Ok(TermPattern::Term(rdf::TYPE.into()));
        }
        self.variable_or_iri(context, "a predicate")
    }

    pub(super) fn iri_or_literal(&mut self, what: &str) -> Result<Term> {
        let (lexical_form, datatype) = match self.token.kind {
            Kind::String | Kind::LongString => return self.quoted_literal(),
            Kind::Number(form) => (self.token.text, form.datatype()),
            Kind::Keyword(Keyword::True) => ("true", xsd::BOOLEAN),
            Kind::Keyword(Keyword::False) => ("false", xsd::BOOLEAN),
            _ => return self.iri(what),
        };
        self.advance();
        Ok(TermRef::new(lexical_form, Variant::Typed(datatype.text)).into())
    }

    fn quoted_literal(&mut self) -> Result<Term> {
        let text = self.string()?;
        let at = self.token.at;
        let literal = if self.sees(Kind::LanguageTag) {
            let tag = &self.advance().text["@".len()..];
            match tag.split_once("--") {
                None => Term::language_literal(text, tag),
                Some((tag, "ltr")) => Term::directional_literal(text, tag, Direction::Ltr),
                Some((tag, "rtl")) => Term::directional_literal(text, tag, Direction::Rtl),
                Some((_, other)) => {
                    let expected = "expected the base direction 'ltr' or 'rtl'";
                    return Err(self.error(at, format!("{expected}, found '{}'", excerpt(other))));
                }
            }
        } else if self.eat(Kind::DoubleCaret) {
            self.with_iri("a datatype", |datatype| TermRef::typed(&text, datatype).map(Term::from))?
        } else {
            Ok(Term::literal(text))
        };
        literal.map_err(|error| self.error(at, error.message()))
    }

    pub(super) fn string(&mut self) -> Result<Cow<'a, str>> {
        let quotes = match self.token.kind {
            Kind::String => 1,
            Kind::LongString => 3,
            _ => return Err(self.expected("a string")),
        };
        let token = self.advance();
        self.unescaped(token, quotes)
    }

    /// The inside of a string or an IRI, which has this many delimiters at each end.
    pub(super) fn unescaped(&self, token: Token<'a>, delimiters: usize) -> Result<Cow<'a, str>> {
        let inside = &token.text[delimiters..token.text.len() - delimiters];
        if !inside.contains('\\') {
            return Ok(inside.into());
        }
        let mut text = String::new();
        match unescape(inside, token.at + delimiters, token.kind != Kind::Iri, &mut text) {
            Ok(_) => Ok(text.into()),
            Err(fault) => Err(self.locate(fault.at, fault.error)),
        }
    }

    /// A blank node that has no label, for the syntax at byte `at`.
    pub(super) fn fresh_blank_node(&mut self, context: Context, at: usize) -> Result<TermPattern> {
        match context {
            Context::Pattern => Ok(TermPattern::Variable(self.unnamed_variable())),
            Context::Template | Context::InsertData => {
                Ok(TermPattern::NewBlankNode(self.blank_nodes.next_number()))
            }
            _ => Err(self.misplaced(at, "a blank node, written or implied,", context)),
        }
    }

    fn labelled_blank_node(&mut self, context: Context) -> Result<TermPattern> {
        let Token { text: label, at, .. } = self.advance();
        let reused = |parser: &Self, place: &str| {
            Err(parser.error(at, format!("{} is already used in another {place}", excerpt(label))))
        };
        match context {
            Context::Pattern => {
                let current = self.blank_nodes.basic_pattern;
                match self.blank_nodes.in_patterns.get(label) {
                    Some(&(variable, home)) if home == current => {
                        Ok(TermPattern::Variable(variable))
                    }
                    Some(_) => reused(self, "basic graph pattern: make it a variable"),
                    None => {
                        let variable = self.unnamed_variable();
                        self.blank_nodes.in_patterns.insert(label, (variable, current));
                        Ok(TermPattern::Variable(variable))
                    }
                }
            }
            Context::InsertData if self.blank_nodes.in_earlier_data.contains(label) => {
                reused(self, "INSERT DATA")
            }
            Context::Template | Context::InsertData => {
                let unused = self.blank_nodes.template_nodes;
                let number = *self.blank_nodes.in_template.entry(label).or_insert(unused);
                if number == unused {
                    self.blank_nodes.next_number();
                }
                Ok(TermPattern::NewBlankNode(number))
            }
            _ => Err(self.misplaced(at, "a blank node", context)),
        }
    }

    fn triple_term(&mut self, context: Context) -> Result<TermPattern> {
        let at = self.token.at;
        self.open(Kind::OpenTripleTerm, "'<<('")?;
        let subject = match context {
            Context::Values => self.variable_or_iri(context, "an IRI")?,
            Context::Expression => self.variable_or_iri(context, "an IRI or a variable")?,
            _ => self.term(context, "a subject")?,
        };
        let predicate = self.verb(context)?;
        let object = self.term(context, "an object")?;
        self.close(Kind::CloseTripleTerm, "')>>'")?;
        self.triple_as_term([subject, predicate, object], at)
    }

    /// The triple term of a triple, which is a constant if all its parts are.
    pub(super) fn triple_as_term(&self, triple: TriplePattern, at: usize) -> Result<TermPattern> {
        use TermPattern::Term as Constant;
        match triple {
            [Constant(subject), Constant(predicate), Constant(object)] => {
                let term = Term::triple(subject, predicate, object);
                term.map(Constant).map_err(|error| self.locate(at, error))
            }
            triple => Ok(TermPattern::Triple(Box::new(triple))),
        }
    }

    #[cold]
    pub(super) fn misplaced(&self, at: usize, what: &str, context: Context) -> Error {
        self.error(at, format!("{what} cannot stand in {}", context.name()))
    }
}
