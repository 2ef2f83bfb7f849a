//! The state of the parser, the ways in which it takes tokens, and its errors.

use std::mem::{replace, take};

use foldhash::HashMap;

use super::Prologue;
use super::grouping::Aggregates;
use super::keyword::Keyword;
use super::lexer::{Kind, Lexer, Token};
use super::prologue::Declarations;
use super::term::BlankNodes;
use super::tree::{Path, Variable, Variables};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits;
use crate::support::text_position::TextPosition;

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    lexer: Lexer<'a>,
    /// The next token, which no rule has taken yet.
    pub(super) token: Token<'a>,
    /// How many brackets are open.
    nesting: usize,
    /// The most that have been.
    pub(super) deepest: usize,
    pub(super) declarations: Declarations<'a>,
    pub(super) variables: Variables,
    variables_by_name: HashMap<&'a str, Variable>,
    pub(super) blank_nodes: BlankNodes<'a>,
    /// Those of the query level that is being read, or `None` where no aggregate may stand.
    pub(super) aggregates: Option<Box<Aggregates<'a>>>,
    /// The steps of paths that were copied for a list of objects.
    pub(super) copied_steps: usize,
    /// What stands for SHACL's `$PATH`.
    pub(super) given_path: Option<Path>,
    /// Room to put the text of a term together.
    pub(super) scratch: String,
}

impl From<Keyword> for Kind {
    fn from(keyword: Keyword) -> Self {
        Self::Keyword(keyword)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, prologue: &Prologue<'a>) -> Result<Self> {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let mut parser = Self {
            text,
            token: Token { kind: Kind::End, text: "", at: 0 },
            lexer: Lexer::new(text),
            nesting: 0,
            deepest: 0,
            declarations: Declarations::new(prologue)?,
            variables: Variables::default(),
            variables_by_name: HashMap::default(),
            blank_nodes: BlankNodes::default(),
            aggregates: None,
            copied_steps: 0,
            given_path: None,
            scratch: String::new(),
        };
        parser.advance();
        Ok(parser)
    }

    /// Takes the next token, whatever it is.
    pub(super) fn advance(&mut self) -> Token<'a> {
        let taken = replace(&mut self.token, self.lexer.next_token());
        if self.sees(Kind::PrefixedName) && taken.kind != Keyword::Prefix.into() {
            self.part_keyword_from_name();
        }
        taken
    }

    /// Reads `GRAPH:g` or `PREFIX:` as a keyword and a name, unless that word is a declared prefix.
    /// The grammar would want a space between them, but queries are written without.
    fn part_keyword_from_name(&mut self) {
        let word = self.token.text.split(':').next().unwrap_or_default();
        let kind =
            if word == "a" { Some(Kind::A) } else { Keyword::from_word(word).map(Kind::from) };
        if let Some(kind) = kind
            && !self.declarations.has_prefix(word)
            && (kind == Keyword::Prefix.into() || self.declarations.has_prefix(""))
        {
            self.token = Token { kind, text: word, at: self.token.at };
            self.lexer.go_back_to(self.token.at + word.len());
        }
    }

    /// Where an operator is due, reads the start of `<7)&&(?n>` as one. The grammar takes that for an
    /// IRI, but its brackets do not balance.
    pub(super) fn part_operator_from_iri(&mut self) {
        let Token { kind: Kind::Iri, text, at } = self.token else { return };
        let open_brackets = text.bytes().try_fold(0_usize, |open, byte| match byte {
            b'(' => Some(open + 1),
            b')' => open.checked_sub(1),
            _ => Some(open),
        });
        if open_brackets != Some(0) {
            let (kind, text) =
                if text.starts_with("<=") { (Kind::LessOrEqual, "<=") } else { (Kind::Less, "<") };
            self.token = Token { kind, text, at };
            self.lexer.go_back_to(at + text.len());
        }
    }

    pub(super) fn sees(&self, kind: impl Into<Kind>) -> bool {
        self.token.kind == kind.into()
    }

    /// Takes the next token if it is of this kind.
    pub(super) fn eat(&mut self, kind: impl Into<Kind>) -> bool {
        let is_next = self.sees(kind);
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Takes a token of this kind, which `what` describes for the error.
    pub(super) fn expect(&mut self, kind: Kind, what: &str) -> Result<Token<'a>> {
        if self.sees(kind) { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    pub(super) fn expect_keyword(&mut self, keyword: Keyword) -> Result<()> {
        if self.eat(keyword) { Ok(()) } else { Err(self.expected(keyword.text())) }
    }

    /// Takes an opening bracket. Every rule that recurses comes through here.
    pub(super) fn open(&mut self, bracket: Kind, what: &str) -> Result<()> {
        let at = self.expect(bracket, what)?.at;
        self.check_nesting(1, at)?;
        self.nesting += 1;
        self.deepest = self.deepest.max(self.nesting);
        Ok(())
    }

    pub(super) fn close(&mut self, bracket: Kind, what: &str) -> Result<()> {
        self.expect(bracket, what)?;
        self.nesting -= 1;
        Ok(())
    }

    /// Checks that there is room for this many levels inside the open brackets.
    pub(super) fn check_nesting(&self, levels: usize, at: usize) -> Result<()> {
        let limit = limits::SPARQL_NESTING;
        if self.nesting + levels <= limit {
            return Ok(());
        }
        let message = format!("brackets are nested past the limit of {limit}");
        Err(self.locate(at, Error::new(ErrorKind::Limit, message)))
    }

    /// Reads one item or more, with a separator between them.
    pub(super) fn separated<T>(
        &mut self,
        separator: Kind,
        item: fn(&mut Self) -> Result<T>,
        combine: fn(Vec<T>) -> T,
    ) -> Result<T> {
        let first = item(self)?;
        if !self.sees(separator) {
            return Ok(first);
        }
        let mut items = vec![first];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(combine(items))
    }

    pub(super) fn variable(&mut self) -> Result<Variable> {
        let name = &self.expect(Kind::Variable, "a variable")?.text[1..];
        let names = &mut self.variables.names;
        Ok(*self.variables_by_name.entry(name).or_insert_with(|| {
            names.push(Some(name.into()));
            Variable(names.len() - 1)
        }))
    }

    /// Reads `AS ?variable`, and also gives the place of the variable.
    pub(super) fn assigned_variable(&mut self) -> Result<(Variable, usize)> {
        self.expect_keyword(Keyword::As)?;
        let at = self.token.at;
        let variable = self.variable()?;
        self.variables.assigned.push(variable);
        Ok((variable, at))
    }

    pub(super) fn unnamed_variable(&mut self) -> Variable {
        self.variables.names.push(None);
        Variable(self.variables.names.len() - 1)
    }

    pub(super) fn name_of(&self, variable: Variable) -> Option<&str> {
        self.variables.names[variable.0].as_deref()
    }

    pub(super) fn take_variables(&mut self) -> Variables {
        self.variables.assigned.sort_unstable();
        self.variables.assigned.dedup();
        take(&mut self.variables)
    }

    #[cold]
    pub(super) fn locate(&self, at: usize, error: Error) -> Error {
        TextPosition::default().locate(self.text.as_bytes(), at, error)
    }

    #[cold]
    pub(super) fn error(&self, at: usize, message: impl Into<String>) -> Error {
        self.locate(at, Error::new(ErrorKind::Syntax, message))
    }

    /// An error whose message starts with the name of a variable.
    #[cold]
    pub(super) fn variable_error(&self, at: usize, variable: Variable, fault: &str) -> Error {
        self.error(at, format!("?{} {fault}", excerpt(self.name_of(variable).unwrap_or_default())))
    }

    /// The error for a next token that does not fit.
    #[cold]
    pub(super) fn expected(&self, what: &str) -> Error {
        let Token { kind, text, at } = self.token;
        if matches!(kind, Kind::Keyword(_) | Kind::A)
            && self.text[at + text.len()..].starts_with(':')
        {
            return self.undeclared(text, at);
        }
        let Token { kind, text, at } = self.token;
        let found = match kind {
            Kind::End => {
                let message = format!("expected {what}, found the end of the text");
                return self.error(self.text.trim_end().len(), message);
            }
            Kind::UnclosedString => "a string that is not closed".to_owned(),
            Kind::Less if self.text[at + 1..].starts_with(char::is_alphabetic) => {
                "an IRI that is not closed, or has a space or one of <\"{}|^` in it".to_owned()
            }
            _ => format!("'{}'", excerpt(text)),
        };
        self.error(at, format!("expected {what}, found {found}"))
    }
}
