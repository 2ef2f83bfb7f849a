//! The rows of a patch, from one line of text.

use super::{CREATE_GRAPH, DROP_GRAPH};
use crate::dataset::Side;
use crate::limits;
use crate::model::term::lexer::{Fault, Lexed, Lexer, Scratch};
use crate::model::term::name::is_name_character;
use crate::model::term::{
    Position, Profile, Quad, Term, TermRef, Variant, bare, label, too_nested, validate,
};

pub(crate) enum Row {
    Header(String, Term),
    Begin,
    Commit,
    Abort,
    Quad(Side, Quad),
    /// A header that creates or drops a graph.
    Graph(Side, Term),
    AddPrefix {
        prefix: String,
        namespace: String,
    },
    /// `namespace` is the one that the prefix had, if the row tells it.
    DeletePrefix {
        prefix: String,
        namespace: Option<String>,
    },
}

/// Appends the rows of a line, each with the byte that it starts at. What a row adds must be allowed
/// by the profile.
pub(crate) fn parse_line(line: &str, profile: Profile, rows: &mut Vec<(usize, Row)>) -> Lexed<()> {
    let mut parser = Parser { lexer: Lexer::new(line), profile, scratch: Scratch::default() };
    while !parser.is_at_end() {
        let at = parser.lexer.at;
        rows.extend(parser.row()?.map(|row| (at, row)));
    }
    Ok(())
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    profile: Profile,
    scratch: Scratch,
}

impl<'a> Parser<'a> {
    fn is_at_end(&mut self) -> bool {
        matches!(self.lexer.peek(), None | Some(b'#'))
    }

    fn is_at_dot(&mut self) -> bool {
        self.is_at_end() || self.lexer.peek() == Some(b'.')
    }

    /// The letters, digits and the like that come next, without a dot at their end.
    fn peek_word(&mut self) -> &'a str {
        self.lexer.peek();
        let rest = &self.lexer.text[self.lexer.at..];
        let end = rest.find(|c| !is_name_character(c) && !matches!(c, '.' | '+'));
        rest[..end.unwrap_or(rest.len())].trim_end_matches('.')
    }

    /// Gives `None` for a row that means nothing.
    fn row(&mut self) -> Lexed<Option<Row>> {
        let start = self.lexer.at;
        let rest = self.lexer.rest();
        let code = &rest[..rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()];
        self.lexer.at += code.len();
        let row = match code {
            b"A" => Some(self.quad(Side::Added)?),
            b"D" => Some(self.quad(Side::Removed)?),
            // Older versions of Jena write `TB`.
            b"TX" | b"TB" => Some(Row::Begin),
            b"TC" => Some(Row::Commit),
            b"TA" => Some(Row::Abort),
            b"PA" => Some(self.add_prefix()?),
            b"PD" => Some(self.delete_prefix()?),
            b"H" => Some(self.header()?),
            // Jena marks the end of a segment with this.
            b"Z" => None,
            _ => {
                self.lexer.at = start;
                return Err(self.lexer.expected("A, D, TX, TC, TA, PA, PD or H to start a row"));
            }
        };
        // rdflib leaves the dot off `H prev`.
        let ends = self.lexer.eat(".") || (code == b"H" && self.is_at_end());
        if ends { Ok(row) } else { Err(self.lexer.expected("'.' to end the row")) }
    }

    fn quad(&mut self, side: Side) -> Lexed<Row> {
        let subject = self.term_at(Position::Subject, side, "a subject")?;
        let predicate = self.term_at(Position::Predicate, side, "a predicate")?;
        let object = self.term_at(Position::Object, side, "an object")?;
        let mut quad = Quad::new(subject, predicate, object);
        if !self.is_at_dot() {
            quad = quad.in_graph(self.term_at(Position::GraphName, side, "a graph name or '.'")?);
        }
        Ok(Row::Quad(side, quad))
    }

    fn header(&mut self) -> Lexed<Row> {
        let name = self.name("the name of a header")?;
        let side = match name.as_str() {
            CREATE_GRAPH => Side::Added,
            DROP_GRAPH => Side::Removed,
            _ => return Ok(Row::Header(name, self.term("the value of the header", 0)?)),
        };
        Ok(Row::Graph(side, self.term_at(Position::GraphName, side, "a graph name")?))
    }

    fn add_prefix(&mut self) -> Lexed<Row> {
        let prefix = self.prefix()?;
        let namespace = self.namespace()?;
        // Jena may name a graph here. A dataset has one set of prefixes for all its graphs.
        if !self.is_at_dot() {
            self.term("a graph name or '.'", 0)?;
        }
        Ok(Row::AddPrefix { prefix, namespace })
    }

    fn delete_prefix(&mut self) -> Lexed<Row> {
        let prefix = self.prefix()?;
        let namespace = if self.is_at_dot() { None } else { Some(self.namespace()?) };
        Ok(Row::DeletePrefix { prefix, namespace })
    }

    fn prefix(&mut self) -> Lexed<String> {
        self.lexer.peek();
        let at = self.lexer.at;
        let prefix = if self.lexer.eat(":") { String::new() } else { self.name("a prefix")? };
        self.lexer.eat(":");
        validate::prefix(&prefix).map_err(|error| Fault { at, error })?;
        Ok(prefix)
    }

    /// An IRI, in brackets or in quotes.
    fn namespace(&mut self) -> Lexed<String> {
        self.lexer.peek();
        let at = self.lexer.at;
        let term = self.term("a namespace", 0)?;
        let TermRef { text, variant: Variant::Iri | Variant::String } = term.as_ref() else {
            return Err(Fault::syntax(at, "a namespace is an IRI, in '<>' or in quotes"));
        };
        validate::iri(text).map_err(|error| Fault { at, error })?;
        Ok(text.to_owned())
    }

    /// A word, or a string in quotes.
    fn name(&mut self, what: &str) -> Lexed<String> {
        let word = self.peek_word();
        if !word.is_empty() {
            self.lexer.at += word.len();
            return Ok(word.to_owned());
        }
        if self.lexer.peek() != Some(b'"') {
            return Err(self.lexer.expected(what));
        }
        Ok(self.lexer.raw_term(what)?.cook(&mut self.scratch)?.text.to_owned())
    }

    /// Removing what a dataset cannot hold does no harm, so only what is added meets the profile.
    fn term_at(&mut self, position: Position, side: Side, what: &str) -> Lexed<Term> {
        self.lexer.peek();
        let at = self.lexer.at;
        let term = self.term(what, 0)?;
        let profile = if matches!(side, Side::Added) { self.profile } else { Profile::Generalized };
        profile.check(term.as_ref(), position).map_err(|error| Fault { at, error })?;
        Ok(term)
    }

    /// A term of N-Triples, or a number or a boolean as in Turtle. Jena also writes a blank node as
    /// `<_:label>` with any label, and its older versions a triple term as `<< s p o >>`.
    fn term(&mut self, what: &str, depth: usize) -> Lexed<Term> {
        let next = self.lexer.peek();
        let at = self.lexer.at;
        let here = |error| Fault { at, error };
        if self.lexer.eat("<_:") {
            let rest = &self.lexer.text[self.lexer.at..];
            let unclosed = || Fault::syntax(at, "this blank node has no closing '>'");
            let (text, _) =
                rest.split_once('>').filter(|it| !it.0.contains('<')).ok_or_else(unclosed)?;
            self.lexer.at += text.len() + ">".len();
            return Term::blank_node(label::encode(text)).map_err(here);
        }
        if self.lexer.eat("<<") {
            let close = if self.lexer.eat("(") { ")>>" } else { ">>" };
            if depth == limits::TRIPLE_TERM_NESTING {
                return Err(here(too_nested()));
            }
            let subject = self.term("a subject", depth + 1)?;
            let predicate = self.term("a predicate", depth + 1)?;
            let object = self.term("an object", depth + 1)?;
            if !self.lexer.eat(close) {
                return Err(self.lexer.expected(&format!("'{close}' to close the triple term")));
            }
            return Term::triple(subject, predicate, object).map_err(here);
        }
        if !matches!(next, Some(b'<' | b'_' | b'"')) {
            let word = self.peek_word();
            let datatype = bare::datatype_of(word).ok_or_else(|| self.lexer.expected(what))?;
            self.lexer.at += word.len();
            return Term::typed_literal(word, datatype).map_err(here);
        }
        Ok(self.lexer.raw_term(what)?.cook(&mut self.scratch)?.into())
    }
}
