//! Turtle and TriG, fed to oxttl a statement at a time.

mod amend;
mod parallel;
mod parser;
mod scanner;

use std::mem;
use std::ops::Range;

use amend::{Amendment, BadTerm, Site};
use parallel::Run;
use parser::{Context, Parser};
use scanner::{Binding, Statement, Stop, Token};

use super::relative;
use super::sink::{Sink, suggest_lenient};
use super::source::Source;
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::io::format::Format;
use crate::limits;
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::term::{ox, too_nested};
use crate::support::invisible::is_invisible;
use crate::support::text_position::{TextPosition, first_character, not_utf8};
use crate::support::threads::Threads;

const READ_BYTES: usize = 256 << 10;
/// Fed at the start of a graph, to learn its name from the quad that comes out.
const PROBE: &[u8] = b"<x:> <x:> <x:> .";

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let context = Context { base: base.map(str::to_owned), ..Context::default() };
    let mut reader = Reader {
        parser: Parser::new(sink.settings.format, sink.settings.lenient, &context),
        sink,
        text: Vec::new(),
        position: TextPosition::default(),
        statement: Statement::default(),
        began: None,
        to_amend: Vec::new(),
        held: Vec::new(),
        bad_terms: Vec::new(),
        failed: false,
        block: Block::None,
    };
    let mut at = 0;
    loop {
        reader.position = reader.position.after(&reader.text[..at]);
        reader.text.drain(..at);
        if reader.text.len() > limits::LINE_BYTES {
            return Err(reader.locate(0, too_long()));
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

fn too_long() -> Error {
    Error::new(ErrorKind::Limit, format!("this token has more than {} bytes", limits::LINE_BYTES))
}

fn no_safe_place(why: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("{why}, so there is no safe place to resume"))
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
    position: TextPosition,
    statement: Statement,
    /// Where the statement starts, if that is before the latest scan.
    began: Option<TextPosition>,
    /// Tokens of the latest scan, placed within it.
    to_amend: Vec<(Token, Range<usize>)>,
    /// In a lenient import, the quads of the statement, until it is seen to be whole.
    held: Vec<oxrdf::Quad>,
    /// The errors that some of those will meet, each placed at its term.
    bad_terms: Vec<BadTerm>,
    /// Whether the statement is being skipped.
    failed: bool,
    block: Block,
}

impl Reader<'_, '_> {
    fn locate(&self, at: usize, error: Error) -> Error {
        self.position.locate(&self.text, at, error)
    }

    fn reject(&mut self, at: usize, error: Error) -> Result<()> {
        self.sink.reject(error, |error| self.position.locate(&self.text, at, error))
    }

    /// Reads the whole tokens of the text, and gives their length.
    fn statements(&mut self) -> Result<usize> {
        let (mut at, mut scanned) = (0, 0);
        loop {
            if at >= scanned && self.statement.tokens == 0 {
                let (length, is_read) = self.read_in_parallel(at)?;
                scanned = at + length;
                at = if is_read { scanned } else { at };
            }
            let (text, lenient) = (&self.text[at..], self.sink.settings.lenient);
            self.to_amend.clear();
            let (length, stop) = self.statement.scan(text, |token, range| {
                if amend::applies(token, &text[range.clone()], lenient) {
                    self.to_amend.push((token, range));
                }
            });
            match stop {
                Stop::TooNested => return Err(self.locate(at + length, too_nested())),
                Stop::TooLong => return Err(self.locate(at + length, too_long())),
                _ => {}
            }
            self.piece(at, at + length, stop)?;
            at += length;
            if stop == Stop::NeedsMore {
                return Ok(at);
            }
        }
    }

    /// Gives the length of the run of plain statements at a place, and whether it was read.
    fn read_in_parallel(&mut self, at: usize) -> Result<(usize, bool)> {
        let settings = self.sink.settings;
        if settings.lenient || settings.threads == Threads::ONE || self.text.len() < READ_BYTES {
            return Ok((self.text.len(), false));
        }
        let run = Run::scan(&self.text[at..]);
        let graph = match &self.block {
            Block::Graph(name) => name,
            _ => &oxrdf::GraphName::DefaultGraph,
        };
        let parse = || run.parse(settings, &self.parser.context(), graph);
        let Some(batches) = run.is_long().then(parse).flatten() else {
            return Ok((run.len(), false));
        };
        for mut batch in batches {
            self.sink.push_batch(&mut batch).map_err(|error| self.locate(at, error))?;
        }
        Ok((run.len(), true))
    }

    /// Reads a statement, or as much of one as the text has.
    fn piece(&mut self, start: usize, end: usize, stop: Stop) -> Result<()> {
        let first_token = start + self.statement.start;
        if !self.failed
            && let Err(fault) = self.parse(start, end, stop)?
        {
            let at = start + fault.at;
            let error = self.explain(at, fault.error);
            self.reject(at, error).map_err(|error| {
                if self.can_resume(start, stop) { error } else { error.without_hint(Hint::Lenient) }
            })?;
            self.held.clear();
            self.failed = true;
        }
        self.check_braces(start)?;
        if stop == Stop::NeedsMore {
            if self.statement.tokens > 0 {
                self.began.get_or_insert_with(|| self.position.after(&self.text[..first_token]));
            }
            return Ok(());
        }
        for mut quad in mem::take(&mut self.held) {
            if let Block::Graph(name) = &self.block {
                // After a restart, the parser no longer knows the name.
                quad.graph_name.clone_from(name);
            }
            if let Err(error) = self.sink.push_upstream(&quad) {
                self.reject_term(first_token, error, |bad| bad.is_in_triple(quad.as_ref().into()))?;
            }
        }
        let (statement, failed) = (mem::take(&mut self.statement), mem::take(&mut self.failed));
        match (stop, &self.block) {
            (Stop::Open, Block::None) if failed => self.block = Block::Skipped,
            (Stop::Open, Block::None) => self.open_graph(first_token)?,
            (Stop::Open, _) | (Stop::Close, Block::None) => {
                return Err(self.locate(end - 1, no_safe_place("the braces do not match")));
            }
            (Stop::Close, _) => self.block = Block::None,
            _ => {}
        }
        self.began = None;
        self.bad_terms.clear();
        if failed {
            self.restart(&statement, start, end);
        }
        Ok(())
    }

    /// Names the cause of a fault at a byte, where that is an invisible character or a missing base.
    fn explain(&self, at: usize, error: Error) -> Error {
        let rest = self.text.get(at..).unwrap_or_default();
        if let Some(character) = first_character(rest)
            && is_invisible(character)
            && !matches!(character, '\t' | '\n' | '\r')
        {
            return error.reworded(|_| format!("'{character}' is not expected here"));
        }
        // A lenient parser leaves the IRIs of triples to the sink.
        let checks_iris = !self.sink.settings.lenient || self.statement.is_directive();
        if checks_iris
            && let Some(inside) = rest.strip_prefix(b"<")
            && let Some(end) = memchr::memchr2(b'>', b'\n', inside)
            && let Ok(reference) = str::from_utf8(&inside[..end])
            && inside[end] == b'>'
        {
            if self.parser.base().is_none() && relative::is_relative(reference) {
                return relative::blame(error, reference);
            }
            if reference.contains(is_invisible) {
                return error.reworded(|why| format!("<{}>: {why}", excerpt(reference)));
            }
        }
        error
    }

    /// Whether a lenient import is sure to find the end of a bad statement that stops like this.
    fn can_resume(&self, start: usize, stop: Stop) -> bool {
        let has_doubtful_brace =
            matches!((stop, &self.block), (Stop::Open, _) | (Stop::Close, Block::None));
        !has_doubtful_brace && self.check_braces(start).is_ok()
    }

    /// Places an error at the first token of the statement.
    fn locate_statement(&self, first_token: usize, error: Error) -> Error {
        match self.began {
            Some(position) => position.locate(&[], 0, error),
            None => self.locate(first_token, error),
        }
    }

    /// Rejects a triple at its bad term or, if that place is not known, at its statement.
    fn reject_term(
        &mut self,
        first_token: usize,
        mut error: Error,
        is_culprit: impl Fn(&BadTerm) -> bool,
    ) -> Result<()> {
        if error.kind() == ErrorKind::InvalidTerm
            && let Some(at) = self.bad_terms.iter().position(is_culprit)
        {
            error = self.bad_terms.remove(at).error;
        } else if self.sink.room_for_errors() > 0 || !self.sink.settings.skips(&error) {
            error = self.locate_statement(first_token, error);
        }
        self.sink.reject(error, |placed| placed)
    }

    /// A brace in a token that lacks its end may or may not open or close a graph.
    fn check_braces(&self, start: usize) -> Result<()> {
        for (token, range) in &self.to_amend {
            if *token == Token::Broken
                && self.sink.settings.format == Format::TriG
                && self.text[start..][range.clone()].iter().any(|byte| b"{}".contains(byte))
            {
                let error = no_safe_place("this string or IRI has no end, and may hide a brace");
                return Err(self.locate(start + range.start, error));
            }
        }
        Ok(())
    }

    /// Feeds a piece to the parser. The inner error is one that costs the statement.
    fn parse(&mut self, start: usize, end: usize, stop: Stop) -> Result<Lexed<()>> {
        let (piece, first_token) = (&self.text[start..end], self.statement.start);
        let piece = match simdutf8::compat::from_utf8(piece) {
            Ok(piece) => piece,
            Err(error) => {
                let at = error.valid_up_to();
                return Ok(Err(Fault { at, error: not_utf8(&piece[at..]) }));
            }
        };
        if matches!(self.block, Block::Skipped) && self.statement.tokens > 0 {
            let is_empty = stop == Stop::Close && self.statement.tokens == 1;
            let fault = Fault::syntax(first_token, "this statement is in a graph that was skipped");
            return Ok(if is_empty { Ok(()) } else { Err(fault) });
        }
        let (lenient, in_directive) = (self.sink.settings.lenient, self.statement.is_directive());
        let site = Site { base: self.parser.base(), in_directive, lenient };
        let (mut rewritten, mut fed, mut sound, mut outcome) = (Vec::new(), 0, piece.len(), Ok(()));
        if stop == Stop::Unclosed {
            outcome = Err(Fault::syntax(piece.len(), "expected '.' before this directive"));
        }
        for (token, range) in &self.to_amend {
            match amend::amend(*token, &piece[range.clone()], &site) {
                Ok(Amendment::Rewritten(text)) => rewritten.push((range.clone(), text)),
                Ok(Amendment::BadTerm(BadTerm { text, error }))
                    if self.bad_terms.len() < self.sink.room_for_errors() =>
                {
                    let error = self.locate(start + range.start, error);
                    self.bad_terms.push(BadTerm { text, error });
                }
                Ok(_) => {}
                Err(fault) => {
                    sound = range.start;
                    outcome = Err(Fault { at: range.start + fault.at, ..fault });
                    break;
                }
            }
        }
        // What comes before a faulty token is still parsed, as it may have an earlier fault.
        for part in rewritten.into_iter().map(Some).chain([None]) {
            let until = part.as_ref().map_or(sound, |(range, _)| range.start);
            self.parser.feed(&self.text[start + fed..start + until]);
            if let Err(mut fault) = self.take_quads(start + first_token)? {
                if stop == Stop::Open && self.sink.settings.format == Format::Turtle {
                    let note = |why: &str| format!("{why} (Turtle has no graphs; TriG has)");
                    fault.error = fault.error.reworded(note).with_hint(Hint::Format);
                }
                return Ok(Err(Fault { at: fed + fault.at, ..fault }));
            }
            let Some((range, text)) = part else { break };
            self.parser.feed(text.as_bytes());
            if let Err(fault) = self.take_quads(start + first_token)? {
                return Ok(Err(Fault { at: range.start, ..fault }));
            }
            fed = range.end;
        }
        Ok(outcome)
    }

    /// Takes what the parser has made of the text so far.
    fn take_quads(&mut self, first_token: usize) -> Result<Lexed<()>> {
        loop {
            let taken = match self.parser.next() {
                Ok(Some(quad)) if self.sink.settings.lenient => {
                    self.held.push(quad);
                    self.sink.expect(self.held.len())
                }
                Ok(Some(quad)) => self.sink.push_upstream(&quad).map_err(suggest_lenient),
                end => return Ok(end.map(drop)),
            };
            taken.map_err(|error| self.locate_statement(first_token, error))?;
        }
    }

    fn open_graph(&mut self, at: usize) -> Result<()> {
        self.parser.feed(PROBE);
        let mut name = oxrdf::GraphName::DefaultGraph;
        while let Some(quad) = self.parser.next().map_err(|fault| self.locate(at, fault.error))? {
            name = quad.graph_name;
        }
        if let Some(term) = ox::lend_graph_name(&name).as_term()
            && let Err(error) = self.sink.declare_graph(term)
        {
            // The graph counts once, and each of its quads is then skipped for the same reason.
            self.reject_term(at, error, |bad| term.as_iri() == Some(&bad.text))?;
        }
        self.block = Block::Graph(name);
        Ok(())
    }

    /// Replaces the parser, whose state after an error is anyone's guess.
    fn restart(&mut self, skipped: &Statement, start: usize, end: usize) {
        let (format, mut context) = (self.sink.settings.format, self.parser.context());
        // What it meant to replace must not stay in force.
        for binding in &skipped.bindings {
            match binding {
                Binding::Base => context.base = None,
                Binding::Prefix(prefix) => _ = context.prefixes.remove(prefix),
            }
        }
        if skipped.lacks_only_dot && skipped.bindings.len() == 1 {
            let base = Context { base: context.base.clone(), ..Context::default() };
            let mut retry = Parser::new(format, false, &base);
            retry.feed(&self.text[start..end]);
            _ = retry.next();
            context.prefixes.extend(retry.context().prefixes);
        }
        self.parser = Parser::new(format, true, &context);
        if matches!(self.block, Block::Graph(_)) {
            self.parser.feed(b"{");
        }
    }

    fn finish(mut self, at: usize) -> Result<()> {
        let open_token = self.text[at..].iter().position(|byte| !byte.is_ascii_whitespace());
        let last = self.text.trim_ascii_end().len();
        if let Some(start) = open_token.map(|offset| at + offset)
            && matches!(self.text[start], b'"' | b'\'')
        {
            // Everything after the opening quotes was taken for a part of the string.
            return Err(self.locate(start, no_safe_place("this string is never closed")));
        }
        if matches!(self.block, Block::Skipped) {
            return Err(self.locate(last, no_safe_place("a stray '{' is never closed")));
        }
        if (self.statement.tokens > 0 || open_token.is_some()) && !self.failed {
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
