//! One search of the backtracker in one text.

use std::ops::{Range, RangeInclusive};

use regex_syntax::is_word_character;

use super::backtracker::{Backtracker, Instruction};
use super::classes;
use super::pattern::{Anchor, Probe};
use crate::error::{Error, ErrorKind, excerpt};
use crate::limits::{SPARQL_REGEX_STEPS, SPARQL_REGEX_STEPS_PER_BYTE};
use crate::query::sparql::expression::work::{Outcome, Work};

/// The content of a register that has not been set.
pub(super) const UNSET: usize = usize::MAX;

/// What to do when the path that is being tried fails.
enum Undo {
    Resume { instruction: usize, at: usize },
    Restore { register: usize, content: usize },
}

pub(super) struct Search<'a> {
    program: &'a Backtracker,
    text: &'a str,
    registers: Vec<usize>,
    trail: Vec<Undo>,
    /// A bit for each fork at each place from `origin` to `furthest`: whether it has been tried.
    tried: Vec<u64>,
    origin: usize,
    furthest: usize,
    /// Where a match has to end, if it is that of a lookbehind.
    end: Option<usize>,
    /// How many more steps it may take. Only back-references can make it take exponential time.
    steps_left: u64,
}

fn allowed_steps(text: &str) -> u64 {
    SPARQL_REGEX_STEPS + SPARQL_REGEX_STEPS_PER_BYTE * text.len() as u64
}

#[cold]
fn too_many_steps(text: &str) -> Error {
    let message = format!(
        "a regular expression with a back-reference takes more than {} steps on the text \"{}\"",
        allowed_steps(text),
        excerpt(text)
    );
    Error::new(ErrorKind::Limit, message)
        .with_advice("a repetition inside a repetition is the usual cause")
}

impl<'a> Search<'a> {
    pub(super) fn new(
        program: &'a Backtracker,
        text: &'a str,
        registers: Vec<usize>,
        from: usize,
    ) -> Self {
        let trail = Vec::new();
        let tried = Vec::new();
        let steps_left = if program.has_back_references { allowed_steps(text) } else { u64::MAX };
        Self {
            program,
            text,
            registers,
            trail,
            tried,
            origin: from,
            furthest: from,
            end: None,
            steps_left,
        }
    }

    #[inline]
    fn spend(&mut self, steps: usize, work: &mut Work<'_>) -> Outcome<()> {
        let left = self.steps_left.checked_sub(steps as u64);
        self.steps_left = left.ok_or_else(|| too_many_steps(self.text))?;
        work.spend(steps)
    }

    pub(super) fn group(&self, number: usize) -> Option<Range<usize>> {
        let start = self.registers[2 * number];
        let end = self.registers[2 * number + 1];
        (end != UNSET).then_some(start..end)
    }

    /// Runs from an instruction at each of some places, and gives the end of the first match.
    pub(super) fn first_match(
        &mut self,
        instruction: usize,
        starts: RangeInclusive<usize>,
        work: &mut Work<'_>,
    ) -> Outcome<Option<usize>> {
        let text = self.text;
        for start in starts.filter(|&start| text.is_char_boundary(start)) {
            if start > self.furthest {
                self.tried.clear();
                self.origin = start;
            }
            self.remember(Undo::Resume { instruction, at: start }, work)?;
            while let Some(undo) = self.trail.pop() {
                match undo {
                    Undo::Restore { register, content } => self.registers[register] = content,
                    Undo::Resume { instruction, at } => {
                        if let Some(end) = self.follow(instruction, at, work)? {
                            return Ok(Some(end));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// The bytes that a probe takes at a place, if it holds there.
    fn probe(
        &mut self,
        (probe, longest): (Probe, u32),
        instruction: usize,
        at: usize,
        work: &mut Work<'_>,
    ) -> Outcome<Option<usize>> {
        let is_behind = matches!(probe, Probe::Behind { .. });
        let reach =
            if is_behind { (longest as usize).saturating_mul(char::MAX.len_utf8()) } else { 0 };
        let from = at.saturating_sub(reach);
        let mut inner =
            Search::new(self.program, self.text, std::mem::take(&mut self.registers), from);
        inner.end = is_behind.then_some(at);
        inner.steps_left = self.steps_left;
        let end = inner.first_match(instruction, from..=at, work)?;
        self.steps_left = inner.steps_left;
        self.registers = inner.registers;
        // Its groups stay set for as long as this path is followed.
        for undo in inner.trail.into_iter().filter(|undo| matches!(undo, Undo::Restore { .. })) {
            self.remember(undo, work)?;
        }
        Ok(match probe {
            Probe::Ahead { is_wanted } | Probe::Behind { is_wanted } => {
                (end.is_some() == is_wanted).then_some(0)
            }
            Probe::Atomic => end.map(|end| end - at),
        })
    }

    /// Follows one path until it fails, or matches up to the place that it gives.
    fn follow(
        &mut self,
        mut next: usize,
        mut at: usize,
        work: &mut Work<'_>,
    ) -> Outcome<Option<usize>> {
        loop {
            self.spend(1, work)?;
            let instruction = self.program.instructions[next];
            next += 1;
            let character = || self.text[at..].chars().next();
            let taken = match instruction {
                Instruction::Character(expected) => {
                    character().filter(|&found| found == expected).map(char::len_utf8)
                }
                Instruction::Class(class) => character()
                    .filter(|&found| classes::contains(&self.program.classes[class], found))
                    .map(char::len_utf8),
                Instruction::Anchor(anchor) => self.is_at(anchor, at).then_some(0),
                Instruction::BackReference { group, ignores_case } => {
                    self.repeats(group, ignores_case, at, work)?
                }
                Instruction::Probe { probe, longest, after } => {
                    let part = std::mem::replace(&mut next, after);
                    self.probe((probe, longest), part, at, work)?
                }
                Instruction::Save(register) => {
                    let content = std::mem::replace(&mut self.registers[register], at);
                    self.remember(Undo::Restore { register, content }, work)?;
                    continue;
                }
                Instruction::ExitIfStuck { register, exit } => {
                    next = if self.registers[register] == at { exit } else { next };
                    continue;
                }
                Instruction::Fork { first, second, number } => {
                    if !self.program.has_back_references && self.was_tried(number, at, work)? {
                        return Ok(None);
                    }
                    self.remember(Undo::Resume { instruction: second, at }, work)?;
                    next = first;
                    continue;
                }
                Instruction::Jump(target) => {
                    next = target;
                    continue;
                }
                Instruction::Match => {
                    return Ok(self.end.is_none_or(|end| end == at).then_some(at));
                }
            };
            let Some(bytes) = taken else { return Ok(None) };
            at += bytes;
        }
    }

    fn is_at(&self, anchor: Anchor, at: usize) -> bool {
        let (before, after) = self.text.split_at(at);
        let words = || (before.ends_with(is_word_character), after.starts_with(is_word_character));
        match anchor {
            Anchor::WordEdge => words().0 != words().1,
            Anchor::NoWordEdge => words().0 == words().1,
            Anchor::TextStart => before.is_empty(),
            Anchor::TextEnd => after.is_empty(),
            Anchor::LineStart => before.is_empty() || before.ends_with('\n') && !after.is_empty(),
            Anchor::LineEnd => {
                after.starts_with('\n') || after.is_empty() && !before.ends_with('\n')
            }
        }
    }

    /// The bytes from a place on that repeat a group. A group that has not matched is empty.
    fn repeats(
        &mut self,
        group: usize,
        ignores_case: bool,
        at: usize,
        work: &mut Work<'_>,
    ) -> Outcome<Option<usize>> {
        let text = self.text;
        let mut rest = text[at..].chars();
        for expected in self.group(group).and_then(|it| text.get(it)).unwrap_or("").chars() {
            self.spend(1, work)?;
            let is_same = |found: char| {
                found == expected
                    || ignores_case
                        && (found.to_lowercase().eq(expected.to_lowercase())
                            || found.to_uppercase().eq(expected.to_uppercase()))
            };
            if !rest.next().is_some_and(is_same) {
                return Ok(None);
            }
        }
        Ok(Some(self.text.len() - at - rest.as_str().len()))
    }

    /// Checks that there is room for the trail and the bits, if both double.
    fn check_room(&self, tried_words: usize, work: &Work<'_>) -> Outcome<()> {
        work.check_room(2 * (size_of_val(self.trail.as_slice()) + tried_words * size_of::<u64>()))
    }

    fn remember(&mut self, undo: Undo, work: &Work<'_>) -> Outcome<()> {
        if self.trail.len() == self.trail.capacity() {
            self.check_room(self.tried.len(), work)?;
        }
        self.trail.push(undo);
        Ok(())
    }

    /// Whether the fork was tried at this place before. From now on it was.
    fn was_tried(&mut self, fork: usize, at: usize, work: &mut Work<'_>) -> Outcome<bool> {
        let index = (at - self.origin).saturating_mul(self.program.forks).saturating_add(fork);
        let word = index / u64::BITS as usize;
        let bit = 1 << (index % u64::BITS as usize);
        if word >= self.tried.len() {
            self.check_room(word + 1, work)?;
            work.pass_over((word + 1 - self.tried.len()) * size_of::<u64>())?;
            self.tried.resize(word + 1, 0);
        }
        self.furthest = self.furthest.max(at);
        let was_tried = self.tried[word] & bit != 0;
        self.tried[word] |= bit;
        Ok(was_tried)
    }
}
