//! SPARQL's `REGEX`, for use outside a query.

use super::super::work::{Work, caught};
use super::{Flags, Regex, RegexPart, regex_fault};
use crate::error::{Error, ErrorKind, Result};
use crate::query::engine::Guard;

pub(crate) struct TextPattern(Regex);

impl TextPattern {
    pub(crate) fn new(pattern: &str, flags: &str) -> Result<Self> {
        let guard = &mut Guard::new("the pattern", None, usize::MAX);
        let made =
            Flags::parse(flags).and_then(|it| Regex::new(pattern, it, &mut Work::new(guard)));
        caught(made)?.map(Self).ok_or_else(|| {
            let why = regex_fault(RegexPart::Flags, flags, "")
                .or_else(|| regex_fault(RegexPart::Pattern, pattern, flags));
            Error::new(ErrorKind::Syntax, why.unwrap_or("it is no regular expression"))
        })
    }

    pub(crate) fn is_match(&self, text: &str, guard: &mut Guard) -> Result<bool> {
        Ok(caught(self.0.is_match(text, &mut Work::new(guard)))? == Some(true))
    }
}
