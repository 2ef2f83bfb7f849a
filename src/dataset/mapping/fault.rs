//! The error that serde carries, which learns its path on the way out.

use std::fmt::{self, Display};

use serde::{de, ser};

use crate::error::{Error, ErrorKind, excerpt};
use crate::limits::STRUCT_NESTING;
use crate::model::term::TermRef;

#[derive(Debug)]
pub(super) struct Fault {
    error: Error,
    /// The fields that lead to it, innermost first.
    path: Vec<&'static str>,
    /// Whether a struct was given one field twice, which happens under two of its names.
    pub(super) is_repeated_field: bool,
}

impl Fault {
    #[cold]
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error::new(kind, message).into()
    }

    pub(super) fn value(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Value, message)
    }

    pub(super) fn no_value() -> Self {
        Self::value("there is no value")
    }

    pub(super) fn unsupported(what: &str) -> Self {
        Self::new(ErrorKind::Unsupported, format!("{what} has no form in RDF"))
    }

    pub(super) fn too_deep() -> Self {
        Self::new(
            ErrorKind::Limit,
            format!("structs and lists nest more than {STRUCT_NESTING} deep"),
        )
    }

    pub(super) fn in_field(mut self, field: &'static str) -> Self {
        self.path.push(field);
        self
    }

    /// The error, with the subject and the path in its message.
    pub(super) fn about(mut self, subject: TermRef<'_>) -> Error {
        self.path.reverse();
        let space = if self.path.is_empty() { "" } else { " " };
        self.error
            .reworded(|why| format!("{}{space}{}: {why}", excerpt(subject), self.path.join(" / ")))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, path: Vec::new(), is_repeated_field: false }
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Fault {}

impl ser::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::value(message.to_string())
    }
}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::value(message.to_string())
    }

    fn duplicate_field(field: &'static str) -> Self {
        let fault = Self::value("there are values under more than one of its names");
        Self { is_repeated_field: true, ..fault.in_field(field) }
    }

    fn missing_field(field: &'static str) -> Self {
        Self::no_value().in_field(field)
    }
}
