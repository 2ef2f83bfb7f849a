//! Takes the tokens of XML from a stream and from its entities, and knows their places.

use std::borrow::Cow;
use std::rc::Rc;

use super::super::source::Source;
use super::past_limit;
use crate::error::{Error, Result};
use crate::io::import::expansion::Bound;
use crate::limits::LINE_BYTES;
use crate::model::xml::is_character;
use crate::model::xml::markup::{syntax, token_length, with_line_feeds};
use crate::support::text_position::{TextPosition, not_utf8};

/// The bytes of a read, and those that are kept before a token for an error to show.
const CHUNK: usize = 64 << 10;

pub(super) struct Tokens<'s, 'a> {
    source: &'s mut Source<'a>,
    ended: bool,
    window: Vec<u8>,
    window_position: TextPosition,
    /// The latest token of the document itself is `window[start..end]`.
    start: usize,
    end: usize,
    /// The entities being read, innermost last, and how far each has been read.
    entities: Vec<(Rc<str>, usize)>,
    entity_bound: Bound,
}

impl<'s, 'a> Tokens<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>, entity_bound: Bound) -> Self {
        let (window, window_position) = (Vec::new(), TextPosition::default());
        Self {
            source,
            ended: false,
            window,
            window_position,
            start: 0,
            end: 0,
            entities: Vec::new(),
            entity_bound,
        }
    }

    /// Where the latest token starts or, if it is from an entity, the reference.
    pub(super) fn offset(&self) -> u64 {
        self.window_position.offset + self.start as u64
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.window_position.offset + self.end as u64
    }

    /// Fails if entities may not expand to this many bytes yet.
    pub(super) fn check_expansion(&self, bytes: u64) -> Result<()> {
        self.entity_bound.check(bytes, self.bytes_read())
    }

    pub(super) fn in_entity(&self) -> bool {
        !self.entities.is_empty()
    }

    /// Makes an entity's text the next to be read.
    pub(super) fn include(&mut self, text: Rc<str>) {
        self.entities.push((text, 0));
    }

    /// Line ends as XML wants them. In an entity that has been done, and a CR is from `&#13;`.
    pub(super) fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.in_entity() { text.into() } else { with_line_feeds(text) }
    }

    /// Reads a token: markup, a reference, or the text between them. It is empty at the end.
    pub(super) fn next(&mut self, token: &mut String, in_dtd: bool) -> Result<()> {
        token.clear();
        while let Some((text, at)) = self.entities.last_mut() {
            let rest = &text[*at..];
            if !rest.is_empty() {
                let length = token_length(rest.as_bytes(), in_dtd, true)
                    .ok_or_else(|| syntax("an entity ends inside markup"))?;
                token.push_str(&rest[..length]);
                *at += length;
                return Ok(());
            }
            self.entities.pop();
        }
        self.start = self.end;
        let length = loop {
            let rest = &self.window[self.start..];
            match token_length(rest, in_dtd, self.ended) {
                Some(length) if length <= LINE_BYTES => break length,
                _ if rest.len() > LINE_BYTES => return Err(too_long()),
                _ if self.ended => return Err(syntax("the document ends inside markup")),
                _ => self.fill()?,
            }
        };
        self.end = self.start + length;
        let bytes = &self.window[self.start..self.end];
        let text = simdutf8::compat::from_utf8(bytes).map_err(|error| {
            self.start += error.valid_up_to();
            not_utf8(&self.window[self.start..])
        })?;
        if bytes.iter().fold(false, |any, &byte| any | (byte < 0x20) | (byte == 0xEF))
            && let Some((at, c)) = text.char_indices().find(|&(_, c)| !is_character(c))
        {
            self.start += at;
            return Err(syntax(format_args!("XML does not allow U+{:04X}", u32::from(c))));
        }
        token.push_str(text);
        Ok(())
    }

    /// Doubles what there is of the token, so that scanning it anew takes linear time in all.
    fn fill(&mut self) -> Result<()> {
        let done = self.start.saturating_sub(CHUNK);
        self.window_position = self.window_position.after(&self.window[..done]);
        self.window.drain(..done);
        self.start -= done;
        self.end = self.start;
        let held = self.window.len() - self.start;
        self.ended = self.source.fill(&mut self.window, held.min(LINE_BYTES - held).max(CHUNK))?;
        Ok(())
    }

    /// Places an error at an offset or, if that is too far back, at the latest token.
    pub(super) fn locate(&self, offset: u64, error: Error) -> Error {
        let at =
            offset.checked_sub(self.window_position.offset).map_or(self.start, |at| at as usize);
        self.window_position.locate(&self.window, at, error)
    }
}

pub(super) fn too_long() -> Error {
    past_limit("the bytes of a text or a tag are", LINE_BYTES)
}
