//! N-Triples and N-Quads. The text is cut into chunks of whole lines, which are parsed on any
//! thread. A term is unescaped and validated only the first time that it occurs in its chunk.

use memchr::{memchr2, memrchr2};

use super::sink::{Settings, Sink};
use super::source::Source;
use super::{ImportOptions, ImportReport};
use crate::dataset::{Batch, Local};
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::format::Format;
use crate::limits;
use crate::model::term::TermHash;
use crate::model::term::lexer::{Fault, Lexed, Lexer, Scratch};
use crate::model::term::{Position, Profile, TermRef, Variant};
use crate::support::pipeline::{self, Ends};
use crate::support::text_position::{TextPosition, not_utf8};

/// With its batch, a chunk stays in a core's cache.
const CHUNK_BYTES: usize = 512 << 10;

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let settings = sink.settings;
    let mut ends = Chunker { source, sink, carried: Vec::new(), position: TextPosition::default() };
    pipeline::run(settings.threads, &mut ends, || Chunk::new(settings), Chunk::parse)
}

/// How many statements of a text are valid, and how many are not.
pub(super) struct Count {
    pub(super) good: usize,
    pub(super) bad: usize,
}

/// Parses a sample of whole lines, and keeps nothing.
pub(super) fn count(text: &[u8], format: Format) -> Count {
    let settings = Settings::new(format, Profile::default(), &ImportOptions::new().lenient());
    let mut chunk = Chunk { text: text.to_vec(), ..Chunk::new(settings) };
    chunk.parse();
    let Parser { batch, faults, more_faults, .. } = chunk.parser;
    Count { good: batch.len(), bad: faults.len() + more_faults }
}

struct Chunker<'a, 's, 'k> {
    source: &'a mut Source<'s>,
    sink: &'a mut Sink<'k>,
    /// The start of the line that the last chunk ended before.
    carried: Vec<u8>,
    /// Where the next chunk starts.
    position: TextPosition,
}

impl Ends<Chunk> for Chunker<'_, '_, '_> {
    fn load(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let text = &mut chunk.text;
        text.clear();
        text.append(&mut self.carried);
        chunk.position = self.position;
        loop {
            let searched = text.len();
            let ended = self.source.fill(text, CHUNK_BYTES)?;
            let first_end = memchr2(b'\n', b'\r', &text[searched..]);
            if first_end.map_or(text.len(), |end| searched + end) > limits::LINE_BYTES {
                let message = format!("the line has more than {} bytes", limits::LINE_BYTES);
                return Err(self.position.locate(text, 0, Error::new(ErrorKind::Limit, message)));
            }
            if ended {
                return Ok(true);
            }
            if let Some(end) = memrchr2(b'\n', b'\r', &text[searched..]) {
                self.carried.extend_from_slice(&text[searched + end + 1..]);
                text.truncate(searched + end + 1);
                self.position = self.position.after(text);
                return Ok(false);
            }
        }
    }

    fn unload(&mut self, chunk: &mut Chunk) -> Result<()> {
        let Parser { batch, faults, more_faults, has_comments, .. } = &mut chunk.parser;
        self.sink.note_comments(*has_comments);
        for Fault { at, error } in faults.drain(..) {
            self.sink.reject(error, |error| chunk.position.locate(&chunk.text, at, error))?;
        }
        self.sink.skip_more(std::mem::take(more_faults));
        self.sink.push_batch(batch)
    }
}

struct Chunk {
    text: Vec<u8>,
    position: TextPosition,
    parser: Parser,
}

impl Chunk {
    fn new(settings: Settings) -> Self {
        let (batch, scratch) = (Batch::new(settings.profile), Scratch::default());
        let parser = Parser {
            settings,
            batch,
            scratch,
            faults: Vec::new(),
            more_faults: 0,
            has_comments: false,
        };
        Self { text: Vec::new(), position: TextPosition::default(), parser }
    }

    fn parse(&mut self) {
        let mut start = 0;
        while start < self.text.len() {
            let rest = &self.text[start..];
            let (valid, bad) = match simdutf8::compat::from_utf8(rest) {
                Ok(text) => (text, None),
                Err(error) => {
                    let bad = error.valid_up_to();
                    let line = memrchr2(b'\n', b'\r', &rest[..bad]).map_or(0, |end| end + 1);
                    (str::from_utf8(&rest[..line]).unwrap_or_default(), Some(bad))
                }
            };
            let goes_on = self.parser.lines(valid, start);
            let Some(bad) = bad.filter(|_| goes_on) else { return };
            if !self.parser.fault(Fault { at: start + bad, error: not_utf8(&rest[bad..]) }) {
                return;
            }
            start += bad + line_length(&rest[bad..]);
        }
    }
}

fn line_length(text: &[u8]) -> usize {
    memchr2(b'\n', b'\r', text).unwrap_or(text.len())
}

struct Parser {
    settings: Settings,
    batch: Batch,
    scratch: Scratch,
    faults: Vec<Fault>,
    /// The lines skipped after `faults` had enough for the report.
    more_faults: usize,
    has_comments: bool,
}

impl Parser {
    /// Notes a bad line, and says whether to go on.
    #[cold]
    fn fault(&mut self, fault: Fault) -> bool {
        let goes_on = self.settings.skips(&fault.error);
        if goes_on && self.faults.len() >= ImportReport::ERRORS {
            self.more_faults += 1;
        } else {
            self.faults.push(fault);
        }
        goes_on
    }

    /// Parses lines that stand at `start` in the chunk, and says whether to go on.
    fn lines(&mut self, text: &str, start: usize) -> bool {
        let mut lexer = Lexer::new(text);
        while let Some(next) = lexer.peek() {
            if matches!(next, b'\n' | b'\r') {
                lexer.at += 1;
                continue;
            }
            self.has_comments |= next == b'#';
            if next != b'#' {
                match self.statement(&mut lexer) {
                    Ok(()) => continue,
                    Err(fault) => {
                        if !self.fault(Fault { at: start + fault.at, ..fault }) {
                            return false;
                        }
                    }
                }
            }
            lexer.at += line_length(lexer.rest());
        }
        true
    }

    #[inline]
    fn statement(&mut self, lexer: &mut Lexer<'_>) -> Lexed<()> {
        if !matches!(lexer.peek(), Some(b'<' | b'_')) {
            return version(lexer);
        }
        let subject = self.term(lexer, Position::Subject, "a subject")?;
        let predicate = self.term(lexer, Position::Predicate, "a predicate")?;
        let object = self.term(lexer, Position::Object, "an object")?;
        let graph = match lexer.peek() {
            Some(b'<' | b'_') if self.settings.format == Format::NQuads => {
                self.term(lexer, Position::GraphName, "a graph name")?
            }
            Some(b'<' | b'_') => {
                let fault = lexer.expected("'.' (N-Triples has no graph names; N-Quads has)");
                return Err(Fault { error: fault.error.with_hint(Hint::Format), ..fault });
            }
            _ => Local::DEFAULT_GRAPH,
        };
        if !lexer.eat(".") {
            return Err(lexer.expected("'.' to end the statement"));
        }
        end_of_line(lexer)?;
        self.batch.push_locals([subject, predicate, object, graph]);
        Ok(())
    }

    #[inline(always)]
    fn term(&mut self, lexer: &mut Lexer<'_>, position: Position, what: &str) -> Lexed<Local> {
        lexer.peek();
        let (at, profile) = (lexer.at, self.settings.profile);
        if matches!(position, Position::Subject | Position::GraphName)
            && let Some((local, iri)) = self.batch.last_iri(position)
            && lexer.eat_iri(iri)
        {
            return Ok(local);
        }
        let check = |term: TermRef<'_>| check(profile, term, position, at);
        read_term(lexer, &mut self.batch, &mut self.scratch, position, what, check)
    }
}

/// Reads a term into a batch. `check` says whether it may stand in its position.
#[inline(always)]
pub(super) fn read_term(
    lexer: &mut Lexer<'_>,
    batch: &mut Batch,
    scratch: &mut Scratch,
    position: Position,
    what: &str,
    check: impl Fn(TermRef<'_>) -> Lexed<()>,
) -> Lexed<Local> {
    if lexer.rest().starts_with(b"<<(") {
        let term = lexer.term(what)?;
        check(term.as_ref())?;
        return Ok(batch.intern(term.as_ref(), position));
    }
    let raw = lexer.raw_term(what)?;
    let (mut written_hash, written) = (None, raw.written);
    if !raw.escaped
        && let Some(local) = batch.find(*written_hash.insert(TermHash::of(written)), written)
    {
        if !matches!(written.variant, Variant::Iri) {
            check(written)?;
        }
        return Ok(local);
    }
    let term = raw.cook(scratch)?;
    check(term)?;
    Ok(match written_hash {
        Some(hash) if term == written => batch.add(hash, term, position),
        _ => batch.intern(term, position),
    })
}

/// The syntax allows what RDF 1.2 does, whatever the dataset's profile would.
#[inline]
fn check(profile: Profile, term: TermRef<'_>, position: Position, at: usize) -> Lexed<()> {
    if let Err(error) = Profile::Rdf12.check(term, position) {
        let is_limit = error.kind() == ErrorKind::Limit;
        return Err(if is_limit {
            Fault { at, error }
        } else {
            Fault::syntax(at, error.message())
        });
    }
    if profile == Profile::Rdf11 {
        profile.check(term, position).map_err(|error| Fault { at, error })?;
    }
    Ok(())
}

#[inline]
fn end_of_line(lexer: &mut Lexer<'_>) -> Lexed<()> {
    match lexer.peek() {
        None | Some(b'\n' | b'\r' | b'#') => Ok(()),
        Some(_) => Err(lexer.expected("the end of the line")),
    }
}

/// RDF 1.2 lets a document announce its version, which changes nothing.
#[cold]
fn version(lexer: &mut Lexer<'_>) -> Lexed<()> {
    if !lexer.eat("VERSION") {
        return Err(lexer.expected("a subject: an IRI in '<>' or a blank node"));
    }
    lexer.peek();
    let at = lexer.at;
    let version = lexer.term("a version in quotes")?;
    if !matches!(version.as_ref().variant, Variant::String) {
        return Err(Fault::syntax(at, "expected a version in quotes"));
    }
    end_of_line(lexer)
}
