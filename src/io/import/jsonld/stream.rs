//! Reads a large document one record at a time, so that it is never in memory whole.
//!
//! That works for an array of records, and for an object whose `@graph` comes after its `@context`.
//! Any other document is read whole.

use std::rc::Rc;

use super::context::Context;
use super::expand::Role;
use super::json::{self, Tape, Value};
use super::keyword::Keyword;
use super::{Reader, Text};
use crate::dataset::Local;
use crate::error::{Error, ErrorKind, Result};
use crate::io::import::builder::{BatchNode, Builder, too_large};
use crate::io::import::sink_queue::SinkQueue;
use crate::io::import::source::Source;
use crate::limits::STATEMENT_BYTES;
use crate::model::term::lexer::{Fault, Lexed, Lexer};
use crate::support::text_position::{TextPosition, not_utf8};

/// About as much text as fills a batch. A shorter document is read whole.
pub(super) const READ_BYTES: usize = 1 << 20;
/// How far the parser looks past a place: a surrogate pair is two escapes of six bytes.
const LOOK_AHEAD: usize = 12;

pub(super) fn read(
    source: &mut Source<'_>,
    queue: &SinkQueue<'_>,
    reader: &mut Reader<'_>,
) -> Result<()> {
    let mut stream = Stream {
        source,
        queue,
        reader,
        tape: Tape::default(),
        text: String::new(),
        position: TextPosition::default(),
        at: 0,
        keeps_text: true,
        bytes: Vec::new(),
        has_ended: false,
    };
    let initial = Rc::clone(&stream.reader.initial);
    match stream.parse(|lexer, _| Ok(json::peek(lexer)))? {
        None => return Ok(()),
        Some(_) if stream.has_ended => {}
        Some(b'[') => {
            stream.records(&initial, 1)?;
            return stream.parse(|lexer, _| json::end(lexer));
        }
        Some(b'{') if stream.graph(&initial)? => return Ok(()),
        Some(_) => {}
    }
    stream.whole(&initial)
}

struct Stream<'a, 's, 'r> {
    source: &'a mut Source<'s>,
    queue: &'a SinkQueue<'a>,
    reader: &'a mut Reader<'r>,
    tape: Tape,
    text: String,
    /// Where the text starts in the document.
    position: TextPosition,
    /// How far the text has been parsed.
    at: usize,
    /// Whether the text before that is still needed.
    keeps_text: bool,
    /// What was read after the text: the start of a character.
    bytes: Vec<u8>,
    has_ended: bool,
}

impl Stream<'_, '_, '_> {
    fn whole(&mut self, initial: &Rc<Context>) -> Result<()> {
        self.read_to_end()?;
        let text = Text { text: &self.text, position: self.position };
        self.tape.parse_whole(text.text).map_err(|fault| text.locate(fault.at, fault.error))?;
        self.expand(initial, Role::Document)?;
        self.hand_over()
    }

    /// Reads the array that starts here, whose records lie `depth` deep.
    fn records(&mut self, context: &Rc<Context>, depth: usize) -> Result<()> {
        self.keeps_text = false;
        self.at += "[".len();
        let mut is_first = true;
        while self.parse(|lexer, _| json::has_member(lexer, false, is_first))? {
            is_first = false;
            self.parse(|lexer, tape| tape.parse(lexer, depth))?;
            self.expand(context, Role::Record)?;
            if self.reader.builder().is_full() {
                self.hand_over()?;
            }
        }
        self.hand_over()
    }

    /// Reads the object that starts here if its `@graph` follows its `@context`, and says so.
    ///
    /// A key after the records may still give their graph a name. So their triples are held back
    /// until the rest of the object has been read, with an empty array in their place.
    fn graph(&mut self, initial: &Rc<Context>) -> Result<bool> {
        let Some(context) = self.find_graph(initial)? else { return Ok(false) };
        let mut rest = [&self.text[..self.at], "[]"].concat();
        self.queue.send(|sink| sink.hold_default_graph())?;
        self.records(&context, 2)?;
        self.read_to_end()?;
        let head = rest.len();
        let tail = Text {
            text: &self.text[self.at..],
            position: self.position.after(&self.text.as_bytes()[..self.at]),
        };
        rest.push_str(tail.text);
        let locate = |at: usize, error| match at.checked_sub(head) {
            Some(at) => tail.locate(at, error),
            None => {
                Text { text: &rest[..head], position: TextPosition::default() }.locate(at, error)
            }
        };
        self.tape.parse_whole(&rest).map_err(|fault| locate(fault.at, fault.error))?;
        let object = self.tape.value(&rest, 0);
        let graph = self.reader.expand(object, initial, Role::Document, None, locate)?;
        if self.reader.first_missing.is_some() {
            return Ok(true);
        }
        let builder = self.reader.builder();
        match graph.filter(|_| !has_late_context(&context, object, head)) {
            None => {
                let message = "in so large a document, a type that changes the context of the \
                               records must come before @graph";
                return Err(locate(head, Error::new(ErrorKind::Limit, message)));
            }
            Some(BatchNode::Good(Local::DEFAULT_GRAPH)) => {
                self.queue.send(|sink| sink.place_held(None))?
            }
            Some(name) => match builder.owned(name, head) {
                Ok(name) => self.queue.send(move |sink| sink.place_held(Some(name.as_ref())))?,
                Err(Fault { at, error }) => {
                    let error = locate(at, error);
                    self.queue.send(move |sink| sink.skip_held(&error))?;
                }
            },
        }
        self.queue.hand_over(builder, locate).map(|()| true)
    }

    /// Reads the top object's entries up to the array of its `@graph`, and gives the context there.
    fn find_graph(&mut self, initial: &Rc<Context>) -> Result<Option<Rc<Context>>> {
        self.at += "{".len();
        let mut is_first = true;
        // A caller's default context does not count, since an `@context` may still follow.
        let mut context = None;
        while self.parse(|lexer, _| json::has_member(lexer, true, is_first))? {
            is_first = false;
            let (key, next) =
                self.parse(|lexer, tape| Ok((tape.lone_key(lexer)?, json::peek(lexer))))?;
            let is_graph = |context: &Rc<Context>| context.keyword(&key) == Some(Keyword::Graph);
            if next == Some(b'[') && context.as_ref().is_some_and(is_graph) {
                return Ok(Some(self.context_so_far(initial, "[]}")?).filter(is_graph));
            }
            self.parse(|lexer, tape| tape.parse(lexer, 1))?;
            if key == "@context" && context.is_none() {
                context = Some(self.context_so_far(initial, "}")?);
            }
        }
        Ok(None)
    }

    /// The context in the top object, as far as that has been read. `end` closes its JSON.
    fn context_so_far(&mut self, initial: &Rc<Context>, end: &str) -> Result<Rc<Context>> {
        let object = [&self.text[..self.at], end].concat();
        let text = Text { text: &self.text, position: self.position };
        let locate = |at, error| text.locate(at, error);
        self.tape.parse_whole(&object).map_err(|fault| locate(fault.at, fault.error))?;
        let object = self.tape.value(&object, 0);
        let context = self
            .reader
            .with_expander(object, None, locate, |it| it.top_context(initial, object))?;
        Ok(context.unwrap_or_else(|| Rc::clone(initial)))
    }

    /// States the triples of the value on the tape.
    fn expand(&mut self, context: &Rc<Context>, role: Role<'_>) -> Result<()> {
        let text = Text { text: &self.text, position: self.position };
        let locate = |at, error| text.locate(at, error);
        let mut outlet = |builder: &mut Builder| self.queue.hand_over(builder, locate);
        let value = self.tape.value(&self.text, 0);
        self.reader.expand(value, context, role, Some(&mut outlet), locate).map(drop)
    }

    fn hand_over(&mut self) -> Result<()> {
        let text = Text { text: &self.text, position: self.position };
        self.queue.hand_over(self.reader.builder(), |at, error| text.locate(at, error))
    }

    /// Parses what comes next. If that takes it to the end of the text, it tries again with more.
    #[inline]
    fn parse<T>(&mut self, parse: impl Fn(&mut Lexer<'_>, &mut Tape) -> Lexed<T>) -> Result<T> {
        loop {
            let mut lexer = Lexer::starting_at(&self.text, self.at);
            let outcome = parse(&mut lexer, &mut self.tape);
            let reached = outcome.as_ref().map_or_else(|fault| fault.at, |_| lexer.at);
            if self.has_ended || reached + LOOK_AHEAD < self.text.len() {
                self.at = lexer.at;
                let text = Text { text: &self.text, position: self.position };
                return outcome.map_err(|fault| text.locate(fault.at, fault.error));
            }
            // Doubling what is held keeps all the tries within linear time.
            self.read_more(READ_BYTES.max(self.text.len() - self.at))?;
        }
    }

    fn read_to_end(&mut self) -> Result<()> {
        while !self.has_ended {
            self.read_more(READ_BYTES)?;
        }
        Ok(())
    }

    fn read_more(&mut self, wanted: usize) -> Result<()> {
        if !self.keeps_text && self.at > 0 {
            // What was skipped is placed in the text that goes now.
            self.hand_over()?;
            self.position = self.position.after(&self.text.as_bytes()[..self.at]);
            self.text.drain(..self.at);
            self.at = 0;
        }
        if self.text.len() >= STATEMENT_BYTES {
            return Err(self.position.locate(self.text.as_bytes(), 0, too_large()));
        }
        let wanted = wanted.min(STATEMENT_BYTES - self.text.len());
        self.has_ended = self.source.fill(&mut self.bytes, wanted)?;
        let (valid, is_bad) = match simdutf8::compat::from_utf8(&self.bytes) {
            Ok(valid) => (valid, false),
            Err(error) => {
                let valid = simdutf8::basic::from_utf8(&self.bytes[..error.valid_up_to()]);
                (valid.unwrap_or_default(), self.has_ended || error.error_len().is_some())
            }
        };
        self.text.push_str(valid);
        self.reader.count_read(valid);
        self.bytes.drain(..valid.len());
        if is_bad {
            let text = [self.text.as_bytes(), &self.bytes].concat();
            return Err(self.position.locate(&text, self.text.len(), not_utf8(&self.bytes)));
        }
        Ok(())
    }
}

/// Whether a type after byte `head` of the top object has a context that reaches its records.
fn has_late_context(context: &Context, object: Value<'_>, head: usize) -> bool {
    let is_type = |key| context.keyword(key) == Some(Keyword::Type);
    let late = object.entries().filter(|entry| entry.at() >= head && is_type(entry.key));
    let mut names = late.flat_map(|entry| entry.value.items()).filter_map(Value::as_str);
    names.any(|name| {
        let scoped = context.definition(name).and_then(|definition| definition.scoped.as_ref());
        scoped.and_then(|scoped| scoped.value().get("@propagate")?.as_bool()) == Some(true)
    })
}
