//! How a command ends, and what it says on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use quadrille::Error;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

/// The exit status, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    No = 1,
    Error = 2,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Why a command cannot go on.
pub(crate) struct Failure {
    message: String,
    hint: Option<&'static str>,
    cause: Option<Error>,
}

impl Failure {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, cause: None }
    }

    /// A failure to read or write `name`.
    pub(crate) fn at(name: impl Display, error: impl Into<Error>) -> Self {
        let error = error.into();
        Self { message: placed(name, &error), hint: None, cause: Some(error) }
    }

    /// Adds what to do about it, in the words of the command line.
    pub(crate) fn hint(self, hint: impl Into<Option<&'static str>>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub(crate) fn cause(&self) -> Option<&Error> {
        self.cause.as_ref()
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        let io = self.cause().and_then(Error::io_error);
        io.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(crate) fn report(&self) {
        say("error", &self.message);
        if let Some(hint) = self.hint {
            say("hint", hint);
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { message: format!("{error:#}"), hint: None, cause: Some(error) }
    }
}

/// An error with its offending line, and with `name` unless it names a file itself.
pub(crate) fn placed(name: impl Display, error: &Error) -> String {
    match error.path() {
        Some(_) => format!("{error:#}"),
        None => format!("{name}: {error:#}"),
    }
}

pub(crate) fn warn(message: impl Display) {
    say("warning", message);
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub(crate) fn say(label: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{label}: {message}");
}
