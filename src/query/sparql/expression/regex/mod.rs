//! Regular expressions, in bounded time.
//!
//! A pattern is parsed here and given to two matchers. The [`Automaton`] of the crate
//! regex-automata is fast, but it knows no back-references or lookaround and cannot be interrupted,
//! so it gets only the searches that are sure to end soon. The [`Backtracker`] takes all the others.

mod automaton;
mod backtracker;
mod cache;
mod classes;
mod members;
mod parse;
mod pattern;
mod replace;
mod search;
#[cfg(feature = "shacl")]
mod text_pattern;

use std::ops::Range;

use self::automaton::Automaton;
use self::backtracker::Backtracker;
pub(super) use self::cache::RegexCache;
use self::parse::{Fault, Parsed, Parser};
pub(super) use self::replace::Replacement;
#[cfg(feature = "shacl")]
pub(crate) use self::text_pattern::TextPattern;
use super::work::{Outcome, Work};
use crate::query::engine::Guard;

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
        Ok(Self::read(text)?)
    }

    fn read(text: &str) -> Parsed<Self> {
        let mut flags = Self::default();
        text.chars().try_for_each(|letter| flags.set(letter, true)).map(|()| flags)
    }

    fn set(&mut self, letter: char, is_on: bool) -> Parsed<()> {
        match letter {
            's' => self.dot_matches_all = is_on,
            'm' => self.is_multi_line = is_on,
            'i' => self.ignores_case = is_on,
            'x' => self.ignores_space = is_on,
            'q' => self.is_literal = is_on,
            _ => return Err(Fault::Invalid("a flag is none of s, m, i, x and q")),
        }
        Ok(())
    }
}

/// An argument of `REGEX` or `REPLACE`, after the text.
#[derive(Clone, Copy)]
pub(crate) enum RegexPart {
    Pattern,
    Replacement,
    Flags,
}

/// What is wrong with an argument that is written in a query. A limit is left for the run to meet.
pub(crate) fn regex_fault(part: RegexPart, text: &str, flags: &str) -> Option<&'static str> {
    let guard = &mut Guard::new("the check", None, usize::MAX);
    let work = &mut Work::new(guard);
    let checked = match part {
        RegexPart::Flags => Flags::read(text).map(drop),
        RegexPart::Pattern => {
            let mut parser = Parser::new(text, Flags::read(flags).ok()?, work);
            parser.is_check = true;
            parser.parse().map(drop)
        }
        RegexPart::Replacement => {
            Replacement::read(text, Flags::read(flags).ok()?, u32::MAX as usize, work).map(drop)
        }
    };
    if let Err(Fault::Invalid(why)) = checked { Some(why) } else { None }
}

/// Where each group matched. The first is the whole match.
type Groups = [Option<Range<usize>>];

pub(super) struct Regex {
    automaton: Option<Automaton>,
    backtracker: Backtracker,
    flags: Flags,
    /// The number of the last group.
    last_group: usize,
}

impl Regex {
    /// A pattern that is not valid has no value. One that is too large stops the query.
    pub(super) fn new(text: &str, flags: Flags, work: &mut Work<'_>) -> Outcome<Self> {
        let pattern = Parser::new(text, flags, work).parse()?;
        let automaton = Automaton::new(&pattern, work)?;
        let last_group = pattern.last_group;
        let backtracker = Backtracker::new(pattern, work)?;
        Ok(Self { automaton, backtracker, flags, last_group })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.backtracker.heap_bytes() + self.automaton.as_ref().map_or(0, Automaton::heap_bytes)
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
