//! The statements of Turtle and TriG: directives, triples, and the braces of graphs.

use std::sync::Arc;

use oxiri::Iri;

use super::scope::{DirectiveScope, Namespace};
use super::terms::TermReader;
use super::tokens::{self, Word, eat, expect, peek};
use super::triples::{Open, Triples};
use crate::error::{Error, Hint, Result};
use crate::io::format::Format;
use crate::io::import::builder::{BatchNode, Builder, Mark};
use crate::io::import::expansion::Meter;
use crate::io::import::sink::{Settings, Sink};
use crate::model::term::lexer::{Fault, Lexed, Lexer, unescape};
use crate::model::term::{GraphName, Position};

/// The braces that the next statement is in.
#[derive(Clone, PartialEq)]
pub(super) enum Block {
    None,
    Graph(GraphName),
    /// Its name was bad, or Turtle has no graphs, so none of its statements can be placed.
    Skipped,
}

/// What a statement changes for those after it.
pub(super) enum Effect {
    None,
    /// `None` leaves the prefix undefined.
    Prefix(Box<str>, Option<Namespace>),
    Base(Option<Iri<String>>),
    Enter(Block),
}

/// What a parser had before a statement.
#[derive(Clone, Copy)]
pub(super) struct StatementStart {
    stated: Mark,
    spent: u64,
}

pub(super) struct Parser {
    terms: TermReader,
    pub(super) block: Block,
    /// The block's graph, if the current batch has its name.
    graph: Option<BatchNode>,
    open: Vec<Open>,
}

impl Parser {
    pub(super) fn new(settings: Settings, scope: Arc<DirectiveScope>, block: Block) -> Self {
        let terms = TermReader::new(Builder::new(settings), scope);
        Self { terms, block, graph: None, open: Vec::new() }
    }

    /// Gets ready to parse a text ahead, on the guess that it starts in this scope and block.
    pub(super) fn start_ahead(&mut self, scope: Arc<DirectiveScope>, block: Block, text: &[u8]) {
        self.terms.scope = scope;
        self.block = block;
        *self.terms.meter() = Meter::new(self.builder().settings);
        self.count_read(text);
    }

    /// Goes on from the end of the text that another parser has parsed ahead.
    pub(super) fn go_on_from(&mut self, ahead: &mut Self) {
        self.terms.meter().add(ahead.terms.meter());
        self.terms.scope = Arc::clone(ahead.scope());
        self.block = ahead.block.clone();
    }

    pub(super) fn scope(&self) -> &Arc<DirectiveScope> {
        &self.terms.scope
    }

    #[inline]
    fn builder(&mut self) -> &mut Builder {
        &mut self.terms.builder
    }

    /// As [`Meter::count_read`].
    pub(super) fn count_read(&mut self, text: &[u8]) {
        self.terms.meter().count_read(text.len());
    }

    #[inline]
    pub(super) fn mark(&mut self) -> StatementStart {
        StatementStart { stated: self.builder().mark(), spent: self.terms.meter().spent() }
    }

    /// Forgets the quads of a statement that failed. Gives the batch's length with them.
    pub(super) fn rewind(&mut self, start: StatementStart) -> usize {
        let builder = self.builder();
        let quads = builder.batch.len();
        builder.rewind(start.stated);
        quads
    }

    /// Takes back what a statement has spent at the meter, as it will be read again.
    pub(super) fn refund(&mut self, start: StatementStart) {
        self.terms.meter().refund_to(start.spent);
    }

    /// As [`Builder::skip`].
    pub(super) fn skip(&mut self, fault: Fault) {
        self.builder().skip(fault);
    }

    /// As [`Builder::is_full`].
    #[inline]
    pub(super) fn is_full(&mut self) -> bool {
        self.builder().is_full()
    }

    /// Reads the statement or the brace that the lexer is at. Its triples go to the builder.
    #[inline]
    pub(super) fn statement(&mut self, lexer: &mut Lexer<'_>) -> Lexed<Effect> {
        self.builder().forget_bad_terms();
        let start = lexer.at;
        if self.block == Block::None {
            if let Some(effect) = self.directive(lexer)? {
                if lexer.text.as_bytes()[start] == b'@' {
                    expect(lexer, ".", "'.' to end the directive")?;
                }
                return Ok(effect);
            }
            if at_brace(lexer) {
                return self.open_graph(lexer, None);
            }
        } else if lexer.eat("}") {
            return Ok(Effect::Enter(Block::None));
        } else if self.block == Block::Skipped {
            return Err(Fault::syntax(start, "this statement is in a graph that was skipped"));
        }
        self.triples(lexer)
    }

    #[inline]
    fn triples(&mut self, lexer: &mut Lexer<'_>) -> Lexed<Effect> {
        let graph = self.graph().map_err(|error| Fault { at: lexer.at, error })?;
        let is_collection = lexer.rest().starts_with(b"(");
        let has_own_triples = match lexer.rest() {
            [b'[', ..] => !eat(&mut Lexer::starting_at(lexer.text, lexer.at + 1), "]"),
            rest => rest.starts_with(b"<<"),
        };
        let mut triples = Triples { lexer, terms: &mut self.terms, open: &mut self.open, graph };
        let subject = triples.subject()?;
        let is_in_graph = self.block != Block::None;
        if !is_in_graph && !is_collection && !has_own_triples && at_brace(triples.lexer) {
            return self.open_graph(lexer, Some(subject));
        }
        if !(has_own_triples && matches!(peek(triples.lexer), Some(b'.' | b'}'))) {
            triples.properties(subject)?;
        }
        let starts_number = matches!(lexer.rest(), [b'.', b'0'..=b'9', ..]);
        if !starts_number && eat(lexer, ".") || is_in_graph && peek(lexer) == Some(b'}') {
            return Ok(Effect::None);
        }
        Err(lexer.expected("',', ';' or '.'"))
    }

    /// Reads a directive without its dot, or the start of a graph, if a keyword begins one.
    #[inline]
    pub(super) fn directive(&mut self, lexer: &mut Lexer<'_>) -> Lexed<Option<Effect>> {
        let start = lexer.at;
        let has_at_sign = lexer.eat("@");
        let keyword = if has_at_sign {
            let length = lexer.rest().iter().take_while(|b| b.is_ascii_alphanumeric()).count();
            lexer.at += length;
            &lexer.text[lexer.at - length..lexer.at]
        } else if let Word::Keyword(keyword) = tokens::word(lexer) {
            keyword
        } else {
            ""
        };
        let is = |name: &str| keyword == name || !has_at_sign && keyword.eq_ignore_ascii_case(name);
        let effect = if is("prefix") {
            peek(lexer);
            let at = lexer.at;
            let Word::Prefix(prefix) = tokens::word(lexer) else {
                return Err(Lexer::starting_at(lexer.text, at).expected("a prefix and its colon"));
            };
            Effect::Prefix(prefix.into(), Some(self.terms.declared_iri(lexer)?.into()))
        } else if is("base") {
            Effect::Base(Some(self.terms.declared_iri(lexer)?))
        } else if is("version") {
            version(lexer).map(|()| Effect::None)?
        } else if is("graph") && !has_at_sign {
            let name = self.terms.read(lexer, Position::GraphName)?;
            if !at_brace(lexer) {
                return Err(lexer.expected("'{'"));
            }
            self.open_graph(lexer, Some(name))?
        } else {
            lexer.at = start;
            return Ok(None);
        };
        Ok(Some(effect))
    }

    fn open_graph(&mut self, lexer: &mut Lexer<'_>, name: Option<BatchNode>) -> Lexed<Effect> {
        let at = lexer.at;
        if self.builder().settings.format != Format::TriG {
            let message = "'{' is not expected here (Turtle has no graphs; TriG has)";
            return Err(Fault {
                at,
                error: Fault::syntax(at, message).error.with_hint(Hint::Format),
            });
        }
        lexer.at += 1;
        let name = name.map(|name| self.builder().owned(name, at)).transpose()?;
        Ok(Effect::Enter(Block::Graph(name.map_or(GraphName::Default, GraphName::Named))))
    }

    /// The node of the block's graph. A named graph exists from here on, even if it stays empty.
    #[inline]
    fn graph(&mut self) -> Result<BatchNode> {
        let Block::Graph(GraphName::Named(name)) = &self.block else {
            return Ok(BatchNode::DEFAULT_GRAPH);
        };
        if let Some(graph) = self.graph {
            return Ok(graph);
        }
        let builder = &mut self.terms.builder;
        let graph = builder.term(name.as_ref(), Position::GraphName, || Ok(()))?;
        if let BatchNode::Good(name) = graph {
            builder.batch.declare_graph(name);
        }
        Ok(*self.graph.insert(graph))
    }

    #[inline]
    pub(super) fn apply(&mut self, effect: Effect) -> Result<()> {
        let scope = &self.terms.scope;
        match effect {
            Effect::Prefix(prefix, namespace)
                if scope.prefixes.get(&prefix) != namespace.as_ref() =>
            {
                let prefixes = &mut self.change_scope().prefixes;
                match namespace {
                    Some(namespace) => prefixes.insert(prefix, namespace),
                    None => prefixes.remove(&prefix),
                };
            }
            Effect::Base(base) if scope.base != base => self.change_scope().base = base,
            Effect::Enter(block) => {
                self.block = block;
                self.graph = None;
                self.graph()?;
            }
            Effect::None | Effect::Prefix(..) | Effect::Base(_) => {}
        }
        Ok(())
    }

    fn change_scope(&mut self) -> &mut DirectiveScope {
        let scope = Arc::make_mut(&mut self.terms.scope);
        scope.version += 1;
        scope
    }

    /// As [`Builder::hand_over`]. Call it between statements.
    pub(super) fn hand_over(
        &mut self,
        sink: &mut Sink<'_>,
        locate: impl Fn(usize, Error) -> Error,
    ) -> Result<()> {
        self.graph = None;
        self.builder().hand_over(sink, locate)
    }
}

/// Whether the `{` of a graph is next.
#[inline]
fn at_brace(lexer: &mut Lexer<'_>) -> bool {
    peek(lexer) == Some(b'{') && !lexer.rest().starts_with(b"{|")
}

/// RDF 1.2 lets a document announce its version, which changes nothing.
fn version(lexer: &mut Lexer<'_>) -> Lexed<()> {
    match peek(lexer) {
        Some(quote @ (b'"' | b'\'')) if !lexer.rest().starts_with(&[quote; 3]) => {
            let quoted = tokens::string(lexer, quote)?;
            unescape(quoted.text, quoted.start, true, &mut String::new()).map(drop)
        }
        _ => Err(lexer.expected("a version in one pair of quotes")),
    }
}
