//! The one error type of the crate.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::support::invisible::name_invisible;

/// The result of a fallible Quadrille operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where.
///
/// It prints as one line, such as `people.ttl:12:7: the prefix ex: is not declared`.
/// With `{:#}` it also shows the offending line, where it has it, with a mark under the place.
/// A character that cannot be seen, such as a no-break space, is written as its number: U+00A0.
///
/// The wording may change. Match on [`kind`](Self::kind) to tell causes apart, and on
/// [`hint`](Self::hint) to learn which option would help.
pub struct Error(Box<Inner>);

struct Inner {
    kind: ErrorKind,
    /// What was wrong, followed by any advice.
    message: String,
    /// Where the advice starts in `message`. Without advice, that is its end.
    advice_start: usize,
    hint: Option<Hint>,
    /// Whether the import was strict, and a lenient one would go on after this error.
    is_skippable: bool,
    path: Option<PathBuf>,
    location: Location,
    /// The text of the offending line before the place, and from it on.
    line_text: Option<[String; 2]>,
    io: Option<io::Error>,
    /// What a higher layer has to tell besides, such as a report of validation.
    #[cfg(feature = "shacl")]
    detail: Option<std::sync::Arc<dyn std::any::Any + Send + Sync>>,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An IRI, blank node label, language tag, datatype or prefix is not well formed.
    InvalidTerm,
    /// A term stands where the dataset's [`Profile`](crate::Profile) forbids it.
    Profile,
    /// A document breaks the rules of its syntax.
    Syntax,
    /// The syntax of a document could not be told from its name or its content.
    UnknownFormat,
    /// A JSON-LD document names a remote context that the caller did not supply.
    MissingContext,
    /// The chosen syntax cannot express a quad.
    Unrepresentable,
    /// One of the [`limits`](crate::limits), or a cap set by the caller, was passed.
    Limit,
    /// A search ran past its [`Budget`](crate::Budget) without an answer.
    Budget,
    /// The triples of a list, a statement or an encoded triple term do not form one.
    Structure,
    /// The file is not a Quadrille snapshot.
    NotASnapshot,
    /// The snapshot ends early.
    TruncatedSnapshot,
    /// The snapshot fails a checksum, or its content contradicts itself.
    CorruptSnapshot,
    /// The snapshot was saved in a format that only a newer Quadrille reads.
    NewerSnapshot,
    /// A [`Store::write`](crate::Store::write) was started inside another on the same store.
    NestedWrite,
    /// The caller asked to stop, through a callback or a [`Cancel`](crate::Cancel).
    Cancelled,
    /// The deadline of a [`Cancel`](crate::Cancel) passed.
    TimedOut,
    /// The request is well formed, but asks for what Quadrille does not do, such as SPARQL's `LOAD`.
    Unsupported,
    /// A query or an update does not fit its use: it lacks a variable that was to be bound, names a
    /// graph that does not exist, or gives another form of answer than was asked for.
    Query,
    /// A literal has no value, or none that fits the Rust type that was asked for; or a datatype
    /// cannot be recognized or registered; or a property has too many values, or too few.
    Value,
    /// Reading or writing failed. [`Error::io_error`] has the details.
    Io,
    /// The self-check found a broken invariant, which is a bug in Quadrille.
    Invariant,
    /// The folder holds other things than a Quadrille store.
    NotAStore,
    /// The store is open for writing already, in this process or in another.
    StoreInUse,
    /// A file of the store is damaged or missing. [`Store::salvage`](crate::Store::salvage) reads
    /// what is good.
    CorruptStore,
    /// The store was written in a format that only a newer Quadrille reads.
    NewerStore,
    /// The store's log does not have the commits that were asked for.
    MissingCommits,
    /// A [`Subscription`](crate::Subscription) fell too far behind, and has missed commits.
    Lagged,
    /// A [replica](crate::Store::follow) was given a write of its own, or commits that do not follow
    /// those that it has.
    Replica,
    /// The premises of an [entailment](crate::entailment::Reasoner::entails) contradict themselves.
    Inconsistent,
    /// A patch deletes from a blank node that the dataset lacks, so it was made for other data. Or a write
    /// changes the graph that a store's reasoner keeps.
    Mismatch,
    /// A shapes graph is ill formed or has no target, or one of its queries reported a failure.
    Shapes,
    /// A commit would break the shapes that the store enforces. The error has the report.
    Violation,
}

/// The option that the caller could set, or change, to get past an [`Error`].
///
/// A program that offers these options under its own names can give its own advice:
///
/// ```
/// # #[cfg(feature = "syntaxes")] {
/// use quadrille::{Dataset, Format, Hint};
///
/// let error = Dataset::new().import("<a> <b> <c> .".as_bytes(), Format::Turtle).unwrap_err();
/// assert_eq!(error.hint(), Some(Hint::Base));
/// println!("{}: please fill in the page's address", error.without_advice());
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Hint {
    /// Name the syntax. It could not be told, or the text may be in another than was read.
    Format,
    /// Name the encoding. The text is not in the one that was read, or that one is unknown.
    Encoding,
    /// Give a base. An IRI is relative, the syntax allows that, and no base was given.
    Base,
    /// Supply the remote JSON-LD context that the document names.
    Context,
    /// Import leniently, which skips this fault. A later fault may still end the import.
    Lenient,
    /// Raise the import's cap on quads.
    MaxQuads,
    /// Raise the import's cap on bytes.
    MaxBytes,
    /// Export in a syntax that has named graphs, or export one graph or the union of all.
    NamedGraphs,
    /// Raise the limit on the memory of a query or an update.
    MaxMemory,
    /// Give a query or an update the prefix that it uses and does not declare.
    Prefix,
    /// Raise the import's allowance for what prefixes, bases, contexts and entities expand to.
    MaxExpansion,
    /// Detach the replica, so that it takes writes.
    Detach,
    /// Start a new replica from the source's whole dataset.
    NewReplica,
}

/// A place in a document. Each part is known or not on its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) line: Option<u64>,
    pub(crate) column: Option<u64>,
    pub(crate) offset: Option<u64>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = name_invisible(message.into());
        Self(Box::new(Inner {
            kind,
            advice_start: message.len(),
            message,
            hint: None,
            is_skippable: false,
            path: None,
            location: Location::default(),
            line_text: None,
            io: None,
            #[cfg(feature = "shacl")]
            detail: None,
        }))
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location = location;
        self
    }

    #[cfg(feature = "sparql")]
    pub(crate) fn location(&self) -> Location {
        self.0.location
    }

    /// Keeps the text on both sides of the place, which must not hold a line end.
    pub(crate) fn showing(mut self, before: String, after: String) -> Self {
        self.0.line_text = Some([before, after]);
        self
    }

    /// Ends the message with what a Rust caller can do about it.
    ///
    /// Advice that holds for every user, such as to unpack an archive, belongs in the message itself.
    pub(crate) fn with_advice(self, advice: &str) -> Self {
        let mut error = self.without_advice();
        error.0.message.extend(["; ", &name_invisible(advice.to_owned())]);
        error
    }

    pub(crate) fn with_hint(mut self, hint: Hint) -> Self {
        self.0.hint = Some(hint);
        self
    }

    /// Takes a hint back, with its advice, where the caller knows that it would not help.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn without_hint(mut self, hint: Hint) -> Self {
        if hint == Hint::Lenient {
            self.0.is_skippable = false;
        }
        match self.0.hint.take_if(|given| *given == hint) {
            Some(_) => self.without_advice(),
            None => self,
        }
    }

    /// Notes that a lenient import would go on after this error. Any other hint comes first.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn skippable(mut self) -> Self {
        self.0.is_skippable = true;
        self
    }

    /// Rewrites what was wrong, and keeps the advice after it.
    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        let (cause, advice) = self.0.message.split_at(self.0.advice_start);
        let cause = name_invisible(reword(cause));
        self.0.advice_start = cause.len();
        self.0.message = cause + advice;
        self
    }

    /// The same error, as one of another kind.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// A copy, without the I/O error inside.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn repeated(&self) -> Self {
        let message = self.0.message.clone();
        let path = self.0.path.clone();
        let line_text = self.0.line_text.clone();
        Self(Box::new(Inner {
            message,
            path,
            line_text,
            io: None,
            #[cfg(feature = "shacl")]
            detail: None,
            ..*self.0
        }))
    }

    #[cfg(feature = "shacl")]
    pub(crate) fn with_detail(mut self, detail: impl std::any::Any + Send + Sync) -> Self {
        self.0.detail = Some(std::sync::Arc::new(detail));
        self
    }

    #[cfg(feature = "shacl")]
    pub(crate) fn detail<T: 'static>(&self) -> Option<&T> {
        self.0.detail.as_ref()?.downcast_ref()
    }

    /// Names the file, unless the error already names one.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The option that would help, if there is one. Of several, it is the one to try first.
    ///
    /// A later version may give a hint for more errors, or a better one.
    pub fn hint(&self) -> Option<Hint> {
        self.0.hint.or(self.0.is_skippable.then_some(Hint::Lenient))
    }

    /// The same error, without the part of its message that is advice for a Rust caller.
    ///
    /// It keeps its [`hint`](Self::hint), so a program can give advice in its own words.
    #[must_use]
    pub fn without_advice(mut self) -> Self {
        self.0.message.truncate(self.0.advice_start);
        self
    }

    /// What was wrong and any advice, without the file and the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file that was being read or written.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line of the fault, from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.location.line
    }

    /// The column of the fault, in characters from 1.
    pub fn column(&self) -> Option<u64> {
        self.0.location.column
    }

    /// The position of the fault in bytes from 0, after any decompression.
    pub fn byte_offset(&self) -> Option<u64> {
        self.0.location.offset
    }

    /// The status that a web service should answer with, if a client's request led to this error.
    ///
    /// It is 400 for a request that is wrong, and 422 for one that passes a limit or that cannot be
    /// answered in the form that was asked for. It is 409 for a write that does not fit the data, 503
    /// after a time limit, and 500 if the fault is
    /// the service's own. The message of that last kind may name its files.
    pub fn http_status(&self) -> u16 {
        use ErrorKind::*;

        match self.kind() {
            InvalidTerm | Profile | Syntax | MissingContext | Query => 400,
            UnknownFormat => 415,
            Limit | Budget | Unrepresentable | Unsupported | Structure | Value | Inconsistent => {
                422
            }
            Shapes | Violation => 422,
            Replica | Mismatch => 409,
            MissingCommits => 410,
            Cancelled | TimedOut | Lagged => 503,
            NotASnapshot | TruncatedSnapshot | CorruptSnapshot | NewerSnapshot | NestedWrite
            | Io | Invariant | NotAStore | StoreInUse | CorruptStore | NewerStore => 500,
        }
    }

    /// The failure of the reader, writer or file system, for [`ErrorKind::Io`].
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path().map(|path| name_invisible(path.display().to_string()));
        match (path, self.line(), self.column()) {
            (Some(path), Some(line), Some(column)) => write!(f, "{path}:{line}:{column}: ")?,
            (Some(path), Some(line), None) => write!(f, "{path}:{line}: ")?,
            (Some(path), None, _) => write!(f, "{path}: ")?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        if let (None, Some(offset)) = (self.line(), self.byte_offset()) {
            write!(f, "byte {offset}: ")?;
        }
        f.write_str(self.message())?;
        match &self.0.line_text {
            Some([before, after]) if f.alternate() => {
                write!(f, "\n  {before}{after}\n  {:1$}^", "", before.chars().count())
            }
            _ => Ok(()),
        }
    }
}

// `main` prints a returned error with `Debug`, so that has to read well too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.kind())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.io_error()?)
    }
}

impl From<io::Error> for Error {
    /// Wraps an I/O error, or unwraps an [`Error`] that travelled inside one.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error: io::Error| {
            let mut wrapped = Self::new(ErrorKind::Io, error.to_string());
            wrapped.0.io = Some(error);
            wrapped
        })
    }
}

impl From<std::convert::Infallible> for Error {
    fn from(never: std::convert::Infallible) -> Self {
        match never {}
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = error.io_error().map_or(io::ErrorKind::InvalidData, io::Error::kind);
        Self::new(kind, error)
    }
}

/// Shortens text for a message: a term can be megabytes long.
pub(crate) fn excerpt(text: impl fmt::Display) -> String {
    const CHARACTERS: usize = 200;

    struct Bounded(String, usize);
    impl fmt::Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for character in text.chars() {
                self.1 = self.1.checked_sub(1).ok_or(fmt::Error)?;
                self.0.push(character);
            }
            Ok(())
        }
    }

    let mut out = Bounded(String::new(), CHARACTERS);
    if fmt::write(&mut out, format_args!("{text}")).is_err() {
        out.0.push('…');
    }
    name_invisible(out.0)
}
