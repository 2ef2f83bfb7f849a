//! Turtle and TriG, fed to oxttl a statement at a time.

mod parser;
mod scanner;

use std::mem;

use parser::{Context, Parser};
use scanner::{Directive, Statement, Stop};

use super::place::{Place, not_utf8};
use super::sink::Sink;
use super::source::Source;
use super::upstream;
use crate::term::lexer::{Fault, Lexed};
use crate::term::too_nested;
use crate::{Error, ErrorKind, Format, Result, limits};

const READ_BYTES: usize = 256 << 10;
/// Fed at the start of a graph, to learn its name from the quad that comes out.
const PROBE: &[u8] = b"<x:> <x:> <x:> .";

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let context = Context { base: base.map(str::to_owned), ..Context::default() };
    let parser = Parser::new(sink.settings, &context);
    let (text, place, statement, held) = Default::default();
    let block = Block::None;
    let mut reader = Reader { sink, parser, text, place, statement, held, failed: false, block };
    let mut at = 0;
    loop {
        reader.place = reader.place.after(&reader.text[..at]);
        reader.text.drain(..at);
        if reader.text.len() > limits::LINE_BYTES {
            let message = format!("this token has more than {} bytes", limits::LINE_BYTES);
            return Err(reader.locate(0, Error::new(ErrorKind::Limit, message)));
        }
        // A token that is still open is scanned again, so the reads double while it lasts.
        let wanted = READ_BYTES.max(reader.text.len().min(limits::LINE_BYTES / 8));
        let ended = source.fill(&mut reader.text, wanted)?;
        let end = reader.text.len();
        if ended {
            reader.text.extend_from_slice(b"\n\n\n");
        }
        at = reader.statements()?;
        if ended {
            reader.text.truncate(end);
            return reader.finish(at.min(end));
        }
    }
}

enum Block {
    None,
    Graph(oxrdf::GraphName),
    /// Its name was bad, or Turtle has no graphs, so none of its statements can be placed.
    Skipped,
}

struct Reader<'a, 'k> {
    sink: &'a mut Sink<'k>,
    parser: Parser,
    text: Vec<u8>,
    /// Where `text` starts.
    place: Place,
    statement: Statement,
    /// In a lenient import, the quads of the statement, until it is seen to be whole.
    held: Vec<oxrdf::Quad>,
    /// Whether the statement is being skipped.
    failed: bool,
    block: Block,
}

impl Reader<'_, '_> {
    fn locate(&self, at: usize, error: Error) -> Error {
        self.place.locate(&self.text, at, error)
    }

    fn reject(&mut self, at: usize, error: Error) -> Result<()> {
        self.sink.reject(error, |error| self.place.locate(&self.text, at, error))
    }

    /// Reads the whole tokens of the text, and gives their length.
    fn statements(&mut self) -> Result<usize> {
        let mut at = 0;
        loop {
            let (length, stop) = self.statement.scan(&self.text[at..]);
            if stop == Stop::TooNested {
                return Err(self.locate(at + length, too_nested()));
            }
            self.piece(at, at + length, stop)?;
            at += length;
            if stop == Stop::NeedsMore {
                return Ok(at);
            }
        }
    }

    /// Reads a statement, or as much of one as the text has.
    fn piece(&mut self, start: usize, end: usize, stop: Stop) -> Result<()> {
        let first_token = start + self.statement.start;
        if !self.failed
            && let Err(fault) = self.parse(start, end, stop)?
        {
            self.reject(start + fault.at, fault.error)?;
            self.held.clear();
            self.failed = true;
        }
        if stop == Stop::NeedsMore {
            return Ok(());
        }
        for mut quad in mem::take(&mut self.held) {
            if let Block::Graph(name) = &self.block {
                // After a restart, the parser no longer knows the name.
                quad.graph_name.clone_from(name);
            }
            if let Err(error) = upstream::push(self.sink, &quad) {
                self.reject(first_token, error)?;
            }
        }
        let (statement, failed) = (mem::take(&mut self.statement), mem::take(&mut self.failed));
        match (stop, &self.block) {
            (Stop::Open, Block::None) if failed => self.block = Block::Skipped,
            (Stop::Open, Block::None) => self.open_graph(first_token)?,
            (Stop::Open, _) | (Stop::Close, Block::None) => {
                let message = "the braces do not match, so there is no safe place to resume";
                return Err(self.locate(end - 1, Error::new(ErrorKind::Syntax, message)));
            }
            (Stop::Close, _) => self.block = Block::None,
            _ => {}
        }
        if failed {
            self.restart(&statement, start, end);
        }
        Ok(())
    }

    /// Feeds a piece to the parser. The inner error is one that costs the statement.
    fn parse(&mut self, start: usize, end: usize, stop: Stop) -> Result<Lexed<()>> {
        let (piece, first_token) = (&self.text[start..end], self.statement.start);
        if let Err(error) = simdutf8::compat::from_utf8(piece) {
            let at = error.valid_up_to();
            return Ok(Err(Fault { at, error: not_utf8(&piece[at..]) }));
        }
        if matches!(self.block, Block::Skipped) && self.statement.tokens > 0 {
            let is_empty = stop == Stop::Close && self.statement.tokens == 1;
            let fault = Fault::syntax(first_token, "this statement is in a graph that was skipped");
            return Ok(if is_empty { Ok(()) } else { Err(fault) });
        }
        let lenient = self.sink.settings.lenient;
        if lenient && let Some((at, message)) = self.statement.broken {
            return Ok(Err(Fault::syntax(at, message)));
        }
        self.parser.feed(piece);
        loop {
            match self.parser.next() {
                Ok(Some(quad)) if lenient => self.held.push(quad),
                Ok(Some(quad)) => upstream::push(self.sink, &quad)
                    .map_err(|error| self.locate(start + first_token, error))?,
                Ok(None) if stop == Stop::Unclosed => {
                    return Ok(Err(Fault::syntax(
                        end - start,
                        "expected '.' before this directive",
                    )));
                }
                Ok(None) => return Ok(Ok(())),
                Err(fault) if stop == Stop::Open && self.sink.settings.format == Format::Turtle => {
                    let hint = |why: &str| format!("{why} (Turtle has no graphs; TriG has)");
                    return Ok(Err(Fault { error: fault.error.reworded(hint), ..fault }));
                }
                Err(fault) => return Ok(Err(fault)),
            }
        }
    }

    fn open_graph(&mut self, at: usize) -> Result<()> {
        self.parser.feed(PROBE);
        let mut name = oxrdf::GraphName::DefaultGraph;
        while let Some(quad) = self.parser.next().map_err(|fault| self.locate(at, fault.error))? {
            name = quad.graph_name;
        }
        if let Some(term) = upstream::graph_name(&name).as_term()
            && let Err(error) = self.sink.declare_graph(term)
        {
            // In a lenient import each quad is skipped for the same reason, and counted then.
            if !self.sink.settings.skips(&error) {
                return Err(self.locate(at, error));
            }
        }
        self.block = Block::Graph(name);
        Ok(())
    }

    /// Replaces the parser, whose state after an error is anyone's guess.
    fn restart(&mut self, skipped: &Statement, start: usize, end: usize) {
        let (settings, mut context) = (self.sink.settings, self.parser.context());
        if let Some(directive) = skipped.directive {
            // What it meant to replace must not stay in force. If it only lacks its dot, it counts.
            let mut declared = context.clone();
            match (directive, &skipped.prefix) {
                (Directive::Base, _) => context.base = None,
                (Directive::Prefix, Some(prefix)) => _ = context.prefixes.remove(prefix),
                _ => {}
            }
            declared.prefixes.clear();
            if directive == Directive::Prefix && skipped.broken.is_none() {
                let mut retry = Parser::new(settings, &declared);
                retry.feed(&self.text[start..end]);
                _ = retry.next();
                context.prefixes.extend(retry.context().prefixes);
            }
        }
        self.parser = Parser::new(settings, &context);
        if matches!(self.block, Block::Graph(_)) {
            self.parser.feed(b"{");
        }
    }

    fn finish(mut self, at: usize) -> Result<()> {
        let open_token = self.text[at..].iter().position(|byte| !byte.is_ascii_whitespace());
        let last = self.text.trim_ascii_end().len();
        if let Some(offset) = open_token {
            // Everything after an unclosed string or IRI was taken for a part of it.
            let message = "this string or IRI is never closed, so there is no safe place to resume";
            return Err(self.locate(at + offset, Error::new(ErrorKind::Syntax, message)));
        }
        if self.statement.tokens > 0 && !self.failed {
            let message = "the document ends inside a statement: expected '.'";
            self.reject(last, Error::new(ErrorKind::Syntax, message))?;
        } else if !matches!(self.block, Block::None) {
            self.reject(last, Error::new(ErrorKind::Syntax, "the document ends before '}'"))?;
        } else if !self.failed {
            self.parser.end();
            self.parser.next().map_err(|fault| self.locate(last, fault.error))?;
        }
        for (prefix, namespace) in self.parser.context().prefixes {
            self.sink.remember_prefix(&prefix, &namespace);
        }
        Ok(())
    }
}
