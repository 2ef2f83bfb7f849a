//! How a command ends, and what it says on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use quadrille::Error;

use crate::hint;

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
        Self { message: visible(message.into()), hint: None, cause: None }
    }

    /// A failure to read or write `name`.
    pub(crate) fn at(name: impl Display, error: impl Into<Error>) -> Self {
        let mut failure = Self::from(error.into());
        if failure.cause().and_then(Error::path).is_none() {
            failure.message = format!("{}: {}", visible(name), failure.message);
        }
        failure
    }

    /// Adds what to do about it, in the words of the command line.
    pub(crate) fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    pub(crate) fn cause(&self) -> Option<&Error> {
        self.cause.as_ref()
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        let io = self.cause().and_then(Error::io_error);
        io.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    }

    /// Says what went wrong. A commit that the shapes refuse is a no, and not an error.
    pub(crate) fn report(&self) -> Status {
        say("error", &self.message);
        if let Some(hint) = self.hint {
            say("hint", hint);
        }
        let report = self.cause().and_then(Error::report);
        report.inspect(|report| show(report)).map_or(Status::Error, |_| Status::No)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let error = error.without_advice();
        Self { message: format!("{error:#}"), hint: hint::for_error(&error), cause: Some(error) }
    }
}

/// Shows the errors of the statements that an import skipped, and then each of their hints once.
pub(crate) fn report_skipped(label: &str, name: impl Display, errors: impl Iterator<Item = Error>) {
    let mut hints = Vec::new();
    for error in errors {
        let failure = Failure::at(&name, error);
        say(label, &failure.message);
        hints.extend(failure.hint.filter(|hint| !hints.contains(hint)));
    }
    hints.into_iter().for_each(|hint| say("hint", hint));
}

/// One line of text, with each invisible character written as its number, such as U+00A0.
///
/// An [`Error`] does that to its message, so the text goes through one.
pub(crate) fn visible(line: impl Display) -> String {
    Error::from(io::Error::other(line.to_string())).to_string()
}

pub(crate) fn warn(message: impl Display) {
    say("warning", visible(message));
}

pub(crate) fn note(message: impl Display) {
    say("note", visible(message));
}

/// Writes some lines that have no label.
pub(crate) fn show(lines: impl Display) {
    _ = writeln!(io::stderr(), "{}", crate::output::escape_controls(lines));
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn say(label: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{label}: {message}");
}
