//! XPath's regular expressions, in bounded time.
//!
//! A pattern is parsed here and given to two matchers. The [`Automaton`] of the crate
//! regex-automata is fast, but it knows no back-references and cannot be interrupted, so it gets
//! only the searches that are sure to end soon. The [`Backtracker`] takes all the others.

mod automaton;
mod backtracker;
mod cache;
mod classes;
mod extended;
mod parse;
mod replace;

use std::ops::Range;

use self::automaton::Automaton;
use self::backtracker::Backtracker;
pub(super) use self::cache::RegexCache;
pub(super) use self::replace::Replacement;
use super::work::{Failure, Outcome, Work};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    dot_matches_all: bool,
    is_multi_line: bool,
    ignores_case: bool,
    ignores_space: bool,
    /// No character of the pattern or of the replacement is special.
    is_literal: bool,
}

impl Flags {
    pub(super) fn parse(text: &str) -> Outcome<Self> {
        let mut flags = Self::default();
        for letter in text.bytes() {
            match letter {
                b's' => flags.dot_matches_all = true,
                b'm' => flags.is_multi_line = true,
                b'i' => flags.ignores_case = true,
                b'x' => flags.ignores_space = true,
                b'q' => flags.is_literal = true,
                _ => return Err(Failure::NoValue),
            }
        }
        Ok(flags)
    }
}

/// Where each group matched. The first is the whole match.
type Groups = [Option<Range<usize>>];

pub(super) struct Regex {
    automaton: Option<Automaton>,
    backtracker: Backtracker,
    flags: Flags,
    /// The number of the last group.
    last_group: usize,
    matches_empty_text: bool,
}

impl Regex {
    /// A pattern that is not valid has no value. One that is too large stops the query.
    pub(super) fn new(text: &str, flags: Flags, work: &mut Work<'_>) -> Outcome<Self> {
        let pattern = parse::parse(text, flags, work)?;
        let automaton = Automaton::new(&pattern, work)?;
        let last_group = pattern.last_group;
        let matches_empty_text = pattern.root.may_be_empty();
        let backtracker = Backtracker::new(pattern, work)?;
        Ok(Self { automaton, backtracker, flags, last_group, matches_empty_text })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.backtracker.heap_bytes() + self.automaton.as_ref().map_or(0, Automaton::heap_bytes)
    }

    pub(super) fn matches_empty_text(&self) -> bool {
        self.matches_empty_text
    }

    #[inline]
    pub(super) fn is_match(&self, text: &str, work: &mut Work<'_>) -> Outcome<bool> {
        match &self.automaton {
            Some(automaton) if automaton.takes_at_once(text, 0) => automaton.is_match(text, work),
            _ => self.find(text, 0, &mut [None], work),
        }
    }

    /// Looks for the first match from a place on, and fills in as many groups as there is room for.
    fn find(
        &self,
        text: &str,
        from: usize,
        groups: &mut Groups,
        work: &mut Work<'_>,
    ) -> Outcome<bool> {
        match &self.automaton {
            Some(automaton) if automaton.takes(text, from) => {
                automaton.find(text, from, groups, work)
            }
            _ => self.backtracker.find(text, from, groups, work),
        }
    }
}
