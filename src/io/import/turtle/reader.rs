//! Takes the parser through a text in order, and deals with the statements that it cannot read.
//!
//! A statement is read whole. One that the text cuts short is read again when there is more.

use std::borrow::Cow;
use std::mem;
use std::sync::Arc;

use super::parser::{Block, Effect, Parser};
use super::recovery::{Binding, Statement, Stop};
use super::scope::DirectiveScope;
use super::tokens;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::format::Format;
use crate::io::import::builder::too_large;
use crate::io::import::sink::{Settings, Sink, suggest_lenient};
use crate::limits::{LINE_BYTES, STATEMENT_BYTES};
use crate::model::term::lexer::{Fault, Lexed, Lexer};
use crate::support::invisible::is_invisible;
use crate::support::text_position::{TextPosition, first_character, not_utf8};

/// Put after the last text, so that no token at its end seems to be cut short.
const PADDING: &[u8] = b"\n\n\n";

pub(super) struct Reader<'a, 'k> {
    parser: Parser,
    sink: &'a mut Sink<'k>,
    /// The text from the start of the statement or the comment that is cut short.
    unread: Vec<u8>,
    /// Where that text starts.
    position: TextPosition,
    /// How long it must be for the next try. It doubles, so all the tries take linear time.
    next_try: usize,
}

/// The text of one try.
struct Text<'t> {
    bytes: &'t [u8],
    /// The same, with a letter in place of each byte that is not UTF-8.
    mended: Cow<'t, str>,
    /// Where those bytes are, last first.
    bad_bytes: Vec<usize>,
    is_last: bool,
}

impl<'t> Text<'t> {
    fn new(bytes: &'t [u8], is_last: bool) -> Self {
        let mut text = Self { bytes, mended: Cow::default(), bad_bytes: Vec::new(), is_last };
        if let Ok(valid) = simdutf8::basic::from_utf8(bytes) {
            text.mended = valid.into();
            return text;
        }
        let mended = text.mended.to_mut();
        for part in bytes.utf8_chunks() {
            mended.push_str(part.valid());
            // The rest of a character may come with the next text.
            if mended.len() + part.invalid().len() < bytes.len() {
                text.bad_bytes.push(mended.len());
                mended.extend(part.invalid().iter().map(|_| 'x'));
            }
        }
        text.bad_bytes.reverse();
        text.bytes = &bytes[..mended.len()];
        text
    }
}

/// Fails on the first byte before `end` that is not UTF-8.
#[inline]
fn check_bytes(bad_bytes: &[usize], bytes: &[u8], end: usize) -> Lexed<()> {
    match bad_bytes.last() {
        Some(&at) if at < end => Err(Fault { at, error: not_utf8(bytes[at..].trim_ascii_end()) }),
        _ => Ok(()),
    }
}

impl<'a, 'k> Reader<'a, 'k> {
    pub(super) fn new(parser: Parser, sink: &'a mut Sink<'k>) -> Self {
        Self { parser, sink, unread: Vec::new(), position: TextPosition::default(), next_try: 0 }
    }

    pub(super) fn settings(&self) -> Settings {
        self.sink.settings
    }

    /// What the directives have declared so far.
    pub(super) fn scope(&self) -> &Arc<DirectiveScope> {
        self.parser.scope()
    }

    /// The braces that the next statement is in.
    pub(super) fn block(&self) -> &Block {
        &self.parser.block
    }

    pub(super) fn is_between_statements(&self) -> bool {
        self.unread.is_empty()
    }

    /// Takes what another parser has made of the next text, and goes on from where it ended.
    pub(super) fn take_over(
        &mut self,
        text: &[u8],
        ahead: &mut Parser,
        has_comments: bool,
    ) -> Result<()> {
        self.sink.note_comments(has_comments);
        self.parser.go_on_from(ahead);
        ahead.hand_over(self.sink, |at, error| self.position.locate(text, at, error))?;
        self.position = self.position.after(text);
        Ok(())
    }

    /// Reads the next text, as far as its statements are whole.
    pub(super) fn read(&mut self, text: &[u8], is_last: bool) -> Result<()> {
        self.parser.count_read(text);
        self.unread.extend_from_slice(text);
        if is_last {
            self.unread.extend_from_slice(PADDING);
        } else if self.unread.len() < self.next_try {
            return Ok(());
        }
        let mut unread = mem::take(&mut self.unread);
        self.next_try = 0;
        let length = self.statements(Text::new(&unread, is_last))?;
        self.hand_over(&unread)?;
        self.position = self.position.after(&unread[..length]);
        unread.drain(..length);
        if unread.len() > STATEMENT_BYTES {
            return Err(self.position.locate(&unread, 0, too_large()));
        }
        self.unread = unread;
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        for (prefix, namespace) in &self.parser.scope().prefixes {
            self.sink.remember_prefix(prefix, &namespace.iri);
        }
        Ok(())
    }

    fn hand_over(&mut self, text: &[u8]) -> Result<()> {
        self.parser.hand_over(self.sink, |at, error| self.position.locate(text, at, error))
    }

    /// Reads the whole statements of a text, and gives their length.
    fn statements(&mut self, mut text: Text<'_>) -> Result<usize> {
        let mut bad_bytes = mem::take(&mut text.bad_bytes);
        let mut lexer = Lexer::new(&text.mended);
        loop {
            while bad_bytes.pop_if(|at| *at < lexer.at).is_some() {}
            let next = tokens::peek(&mut lexer);
            let start = lexer.at;
            // Each comment counts once, wherever the text was cut.
            while let Err(in_comment) = check_bytes(&bad_bytes, text.bytes, start) {
                let line = memchr::memchr2(b'\n', b'\r', &text.bytes[in_comment.at..]);
                let line_end = line.map_or(start, |length| in_comment.at + length);
                while bad_bytes.pop_if(|at| *at < line_end).is_some() {}
                self.reject(&text, in_comment)?;
            }
            if next.is_none() {
                self.sink.note_comments(lexer.has_comments);
                return self.check_end(&text).map(|()| start);
            }
            // A statement that the text cuts short may be misread, so its own do not count yet.
            let had_comments = lexer.has_comments;
            let mark = self.parser.mark();
            let fault = match self.parser.statement(&mut lexer) {
                Ok(_) if !tokens::are_settled(&lexer) => Fault::syntax(text.bytes.len(), ""),
                Ok(effect) => match check_bytes(&bad_bytes, text.bytes, lexer.at) {
                    Ok(()) => {
                        let applied = self.parser.apply(effect);
                        applied.map_err(|error| self.position.locate(text.bytes, start, error))?;
                        if self.parser.is_full() {
                            self.hand_over(text.bytes)?;
                        }
                        continue;
                    }
                    Err(fault) => fault,
                },
                Err(fault) => {
                    check_bytes(&bad_bytes, text.bytes, fault.at + 1).err().unwrap_or(fault)
                }
            };
            let quads = self.parser.rewind(mark);
            let Some(end) = self.recover(&text, start, fault)? else {
                self.parser.refund(mark);
                self.sink.note_comments(had_comments);
                return self.sink.expect(quads).map(|()| start);
            };
            lexer.at = end;
        }
    }

    /// Skips a statement that has a fault, and gives its end. It gives `None` if that needs more
    /// text, or if more text may mend the fault.
    #[cold]
    fn recover(
        &mut self,
        text: &Text<'_>,
        start: usize,
        mut fault: Fault,
    ) -> Result<Option<usize>> {
        let locate = |at, error| self.position.locate(text.bytes, at, error);
        if fault.error.kind() == ErrorKind::Limit {
            return Err(locate(fault.at, fault.error));
        }
        let mut statement = Statement::default();
        let (length, stop) = statement.scan(&text.bytes[start..]);
        let mut end = start + length;
        let may_be_cut = fault.at == text.bytes.len() || stop == Stop::NeedsMore && fault.at >= end;
        let needs_end = self.settings().lenient && stop == Stop::NeedsMore;
        if !text.is_last && (may_be_cut || needs_end) {
            let Some(room) = LINE_BYTES.checked_sub(text.bytes.len() - end) else {
                let message = format!("this token has more than {LINE_BYTES} bytes");
                return Err(locate(end, Error::new(ErrorKind::Limit, message)));
            };
            let held = text.bytes.len() - start;
            self.next_try = held + held.min(room) + 1;
            return Ok(None);
        }
        let mut obstacle = self.obstacle(&statement, start, end, stop);
        if text.is_last && stop == Stop::NeedsMore {
            if let Some(b'"' | b'\'') = text.bytes.get(end) {
                // Everything after the opening quotes was taken for a part of the string.
                obstacle = Some((end, "this string is never closed"));
            } else if fault.at == text.bytes.len() {
                let at = text.bytes.trim_ascii_end().len();
                fault = Fault::syntax(at, "the document ends inside a statement: expected '.'");
            }
            end = text.bytes.len();
        }
        let fault = explain(text.bytes, fault, stop == Stop::Unclosed, end);
        if !self.settings().lenient && (obstacle.is_some() || stop == Stop::Open) {
            return Err(locate(fault.at, fault.error.without_hint(Hint::Lenient)));
        }
        if let Some((at, why)) = obstacle {
            return Err(locate(at, no_safe_place(why)));
        }
        self.reject(text, fault)?;
        self.unbind(text, start, statement)?;
        match stop {
            Stop::Open => self.parser.block = Block::Skipped,
            Stop::NeedsMore if self.parser.block == Block::Skipped => {}
            Stop::Close | Stop::NeedsMore => self.parser.block = Block::None,
            Stop::End | Stop::Unclosed => {}
        }
        Ok(Some(end))
    }

    /// Why there is no safe place to resume after a statement, and where.
    fn obstacle(
        &self,
        statement: &Statement,
        start: usize,
        end: usize,
        stop: Stop,
    ) -> Option<(usize, &'static str)> {
        let is_in_graph = self.parser.block != Block::None;
        match (statement.hidden_brace, stop) {
            (Some(at), _) if self.settings().format == Format::TriG => {
                Some((start + at, "this string or IRI has no end, and may hide a brace"))
            }
            (_, Stop::Open) if is_in_graph => Some((end - 1, "the braces do not match")),
            (_, Stop::Close) if !is_in_graph => Some((end - 1, "the braces do not match")),
            _ => None,
        }
    }

    /// What a skipped directive meant to replace must not stay in force.
    fn unbind(&mut self, text: &Text<'_>, start: usize, statement: Statement) -> Result<()> {
        let lacks_only_dot = statement.lacks_only_dot && statement.bindings.len() == 1;
        for binding in statement.bindings {
            self.parser.apply(match binding {
                Binding::Base => Effect::Base(None),
                Binding::Prefix(prefix) => Effect::Prefix(prefix.into(), None),
            })?;
        }
        // A bad byte would be read as the letter that stands in for it.
        if lacks_only_dot
            && let mut lexer = Lexer::starting_at(&text.mended, start)
            && let Ok(Some(effect)) = self.parser.directive(&mut lexer)
            && text.mended.as_bytes()[start..lexer.at] == text.bytes[start..lexer.at]
        {
            self.parser.apply(effect)?;
        }
        Ok(())
    }

    /// At the end of the document, no graph may be open.
    fn check_end(&mut self, text: &Text<'_>) -> Result<()> {
        if !text.is_last || self.parser.block == Block::None {
            return Ok(());
        }
        let at = text.bytes.trim_ascii_end().len();
        if self.parser.block == Block::Skipped {
            let error = no_safe_place("a stray '{' is never closed");
            return Err(self.position.locate(text.bytes, at, error));
        }
        self.reject(text, Fault::syntax(at, "the document ends before '}'"))
    }

    /// Fails with a fault or, in a lenient import, counts its statement as skipped.
    fn reject(&mut self, text: &Text<'_>, fault: Fault) -> Result<()> {
        if !self.settings().skips(&fault.error) {
            return Err(suggest_lenient(self.position.locate(text.bytes, fault.at, fault.error)));
        }
        self.parser.skip(fault);
        Ok(())
    }
}

/// Names the cause of a fault, where that is an invisible character or a dot that is missing.
fn explain(text: &[u8], fault: Fault, is_before_directive: bool, end: usize) -> Fault {
    let Fault { at, error } = fault;
    let invisible =
        first_character(&text[at..]).filter(|&c| is_invisible(c) && !c.is_ascii_whitespace());
    let error = match invisible {
        Some(character) => error.reworded(|_| format!("'{character}' is not expected here")),
        None if is_before_directive && at == end => {
            error.reworded(|_| "expected '.' before this directive".to_owned())
        }
        None => error,
    };
    Fault { at, error }
}

fn no_safe_place(why: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("{why}, so there is no safe place to resume"))
}
