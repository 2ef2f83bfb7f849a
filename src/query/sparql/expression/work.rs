//! How an expression fails, and how it keeps within the limits of time and memory.

use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::query::engine::Guard;

/// The bytes of text that count as one step of the guard. The slowest pass over text, which maps
/// the case of letters outside ASCII, takes about 100 ns for them.
const BYTES_IN_A_STEP: usize = 16;

/// Long texts are worked on in pieces of this size, with a look at the clock between them.
pub(super) const PIECE_BYTES: usize = 64 << 10;

/// No text on the way to a result is longer. That leaves room for a few of the longest terms, and
/// stops a text that multiplies before it takes gigabytes.
const MAX_TEXT_BYTES: usize = 4 * limits::TERM_BYTES;

/// Why an expression has no value.
pub(super) enum Failure {
    /// An error in SPARQL's sense. `COALESCE`, `||` and the like go on after it.
    NoValue,
    /// The whole query stops.
    Stop(Error),
}

pub(super) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Stop(error)
    }
}

/// Turns `None` into an error in SPARQL's sense.
pub(super) trait OrNoValue<T> {
    fn or_no_value(self) -> Outcome<T>;
}

impl<T> OrNoValue<T> for Option<T> {
    #[inline]
    fn or_no_value(self) -> Outcome<T> {
        match self {
            Some(value) => Ok(value),
            None => Err(Failure::NoValue),
        }
    }
}

/// Turns an error in SPARQL's sense into `None`.
#[inline]
pub(super) fn caught<T>(outcome: Outcome<T>) -> Result<Option<T>, Error> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Failure::NoValue) => Ok(None),
        Err(Failure::Stop(error)) => Err(error),
    }
}

/// The guard of a run, as one evaluation sees it.
pub(super) struct Work<'a> {
    pub(super) guard: &'a mut Guard,
    /// The bytes of the strings that have been computed and wait to be used.
    pub(super) held: usize,
    /// The most bytes that this evaluation may take, whatever room the guard has.
    pub(super) allowance: usize,
}

impl<'a> Work<'a> {
    #[inline]
    pub(super) fn new(guard: &'a mut Guard) -> Self {
        Self { guard, held: 0, allowance: usize::MAX }
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome<()> {
        Ok(self.guard.spend(steps)?)
    }

    /// Accounts for one pass over so many bytes.
    #[inline]
    pub(super) fn pass_over(&mut self, bytes: usize) -> Outcome<()> {
        self.spend(1 + bytes / BYTES_IN_A_STEP)
    }

    #[inline]
    pub(super) fn check_room(&self, bytes: usize) -> Outcome<()> {
        let bytes = self.held.saturating_add(bytes);
        self.guard.check_room(bytes)?;
        if bytes > self.allowance { Err(no_memory(bytes)) } else { Ok(()) }
    }

    /// Accounts for a text that goes into a term, or through a parser, in one go.
    pub(super) fn take_whole(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > limits::TERM_BYTES {
            let limit = limits::TERM_BYTES;
            let message = format!("a computed term is longer than the limit of {limit} bytes");
            return Err(Error::new(ErrorKind::Limit, message).into());
        }
        // A term is put together in one buffer, and then copied to a shared one.
        self.check_room(2 * bytes)?;
        self.pass_over(bytes)
    }

    /// Makes room for so many more bytes.
    #[inline]
    pub(super) fn reserve(&self, text: &mut String, more: usize) -> Outcome<()> {
        if text.capacity() - text.len() >= more { Ok(()) } else { self.grow(text, more) }
    }

    fn grow(&self, text: &mut String, more: usize) -> Outcome<()> {
        let needed = text.len().saturating_add(more);
        if needed > MAX_TEXT_BYTES {
            let limit = format!("the limit of {MAX_TEXT_BYTES} bytes for one text");
            let message = format!("an expression needs more memory than {limit}");
            return Err(Error::new(ErrorKind::Limit, message).into());
        }
        let ample = needed.max(2 * text.capacity()).min(MAX_TEXT_BYTES);
        let capacity = if self.check_room(ample).is_ok() { ample } else { needed };
        self.check_room(capacity)?;
        text.try_reserve_exact(capacity - text.len()).map_err(|_| no_memory(capacity))
    }

    #[inline]
    pub(super) fn append(&mut self, text: &mut String, more: &str) -> Outcome<()> {
        self.reserve(text, more.len())?;
        for piece in pieces(more) {
            self.pass_over(piece.len())?;
            text.push_str(piece);
        }
        Ok(())
    }
}

#[cold]
fn no_memory(bytes: usize) -> Failure {
    let message = format!("an expression needs {bytes} bytes, which is more memory than there is");
    Error::new(ErrorKind::Limit, message).into()
}

/// Cuts a text between characters, into pieces of at most [`PIECE_BYTES`].
#[inline]
pub(super) fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (piece, rest) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
        text = rest;
        (!piece.is_empty()).then_some(piece)
    })
}
