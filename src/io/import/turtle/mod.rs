//! Turtle and TriG.
//!
//! `parser` reads one statement, with `triples`, `terms`, `scope` and `tokens` under it. `reader`
//! takes it through a text in order, and asks `recovery` about a statement that fails.
//!
//! This module cuts the text into chunks where statements seem to end. Other threads parse them
//! ahead, on a guess at the prefixes and the graph that hold there. A chunk with a wrong guess or
//! with a syntax error is read again in order. So the result does not depend on the threads.

mod parser;
mod reader;
mod recovery;
mod scope;
mod terms;
mod tokens;
mod triples;

use std::collections::HashMap;
use std::sync::Arc;

use memchr::{memrchr_iter, memrchr2};
use oxiri::Iri;
use parser::{Block, Parser};
use reader::Reader;
use scope::DirectiveScope;

use super::sink::{Settings, Sink};
use super::source::Source;
use crate::error::Result;
use crate::io::format::Format;
use crate::model::term::lexer::Lexer;
use crate::support::pipeline::{self, Ends};
use crate::support::random::hasher;
use crate::support::threads::Threads;

/// With its batch, a chunk stays in a core's cache.
const CHUNK_BYTES: usize = 256 << 10;

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let settings = sink.settings;
    let base = base.map(|base| Iri::parse_unchecked(base.to_owned()));
    let scope = DirectiveScope { base, prefixes: HashMap::with_hasher(hasher()), version: 0 };
    let reader = Reader::new(Parser::new(settings, Arc::new(scope), Block::None), sink);
    let mut chunker =
        Chunker { source, reader, carried: Vec::new(), is_after_graph: false, is_steady: false };
    let mut chunk = Chunk::default();
    while !chunk.is_last && (!chunker.is_steady || settings.threads == Threads::ONE) {
        chunker.cut(&mut chunk)?;
        chunker.unload(&mut chunk)?;
    }
    if !chunk.is_last {
        drop(chunk);
        pipeline::run(settings.threads, &mut chunker, Chunk::default, Chunk::parse_ahead)?;
    }
    chunker.reader.finish()
}

#[derive(Default)]
struct Chunk {
    text: Vec<u8>,
    is_last: bool,
    /// Whether parsing ahead met a comment.
    has_comments: bool,
    /// The version of the scope, and the block, that the text is taken to start in. It is `None`
    /// for a text that has to be read in order.
    guess: Option<(u64, Block)>,
    /// It is kept from one text to the next, for its batch's memory.
    parser: Option<Parser>,
}

impl Chunk {
    fn parse_ahead(&mut self) {
        if self.guess.is_some() && self.parse().is_none() {
            self.guess = None;
        }
    }

    /// `None` unless the text is whole statements.
    fn parse(&mut self) -> Option<()> {
        let parser = self.parser.as_mut()?;
        let mut lexer = Lexer::new(simdutf8::basic::from_utf8(&self.text).ok()?);
        while tokens::peek(&mut lexer).is_some() {
            let effect = parser.statement(&mut lexer).ok()?;
            tokens::are_settled(&lexer).then(|| parser.apply(effect))?.ok()?;
        }
        self.has_comments = lexer.has_comments;
        Some(())
    }
}

struct Chunker<'a, 's, 'k> {
    source: &'a mut Source<'s>,
    reader: Reader<'a, 'k>,
    /// The text after the latest chunk.
    carried: Vec<u8>,
    /// Whether the latest chunk seems to end with a graph's closing brace.
    is_after_graph: bool,
    /// Whether the latest chunk that was read ended with a statement, and declared nothing new.
    is_steady: bool,
}

impl Chunker<'_, '_, '_> {
    /// Loads the text of the next chunk.
    fn cut(&mut self, chunk: &mut Chunk) -> Result<()> {
        let text = &mut chunk.text;
        text.clear();
        text.append(&mut self.carried);
        let start = text.len();
        chunk.is_last = self.source.fill(text, CHUNK_BYTES)?;
        let has_graphs = self.reader.settings().format == Format::TriG;
        let graph_end = has_graphs.then(|| last_line_ending_in(b'}', &text[start..])).flatten();
        self.is_after_graph = graph_end.is_some();
        if !chunk.is_last
            && let Some(end) = graph_end.or_else(|| last_line_ending_in(b'.', &text[start..]))
        {
            self.carried.extend(text.drain(start + end..));
        }
        Ok(())
    }
}

/// The offset after the last line that ends in this mark. The `|}` of an annotation does not count.
fn last_line_ending_in(mark: u8, text: &[u8]) -> Option<usize> {
    let lines = &text[..=memrchr2(b'\n', b'\r', text)?];
    let ends_line =
        |&at: &usize| matches!(lines[at + 1], b'\n' | b'\r') && !lines[..at].ends_with(b"|");
    memrchr_iter(mark, lines).find(ends_line).map(|at| at + 2)
}

impl Ends<Chunk> for Chunker<'_, '_, '_> {
    fn load(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let block = if self.is_after_graph { Block::None } else { self.reader.block().clone() };
        self.cut(chunk)?;
        if self.is_steady && !chunk.is_last {
            // A chunk may expand by its own share alone. Past that, it is read in order.
            let settings = Settings { max_expansion: Some(0), ..self.reader.settings() };
            let scope = Arc::clone(self.reader.scope());
            chunk.guess = Some((scope.version, block.clone()));
            let new = || Parser::new(settings, Arc::clone(&scope), Block::None);
            let parser = chunk.parser.get_or_insert_with(new);
            parser.start_ahead(scope, block, &chunk.text);
        }
        Ok(chunk.is_last)
    }

    fn unload(&mut self, chunk: &mut Chunk) -> Result<()> {
        let version = self.reader.scope().version;
        let is_right = self.reader.is_between_statements()
            && chunk.guess.take().is_some_and(|(guessed, block)| {
                guessed == version && block == *self.reader.block()
            });
        match &mut chunk.parser {
            Some(ahead) if is_right => {
                self.reader.take_over(&chunk.text, ahead, chunk.has_comments)?
            }
            _ => {
                chunk.guess = None;
                chunk.parser = None;
                self.reader.read(&chunk.text, chunk.is_last)?;
            }
        }
        self.is_steady =
            self.reader.is_between_statements() && self.reader.scope().version == version;
        Ok(())
    }
}
