//! A matcher that knows back-references, and that the guard can stop at any step.
//!
//! Without back-references it never tries one fork twice at one place of the text, and so a search
//! takes linear time. With them it may take exponential time, as any matcher may.

use regex_syntax::hir::ClassUnicode;

use regex_syntax::is_word_character;

use super::parse::{Anchor, Pattern, Quantifier, RegexNode};
use super::{Groups, classes};
use crate::query::sparql::expression::work::{Outcome, Work};

/// The content of a register that has not been set.
const UNSET: usize = usize::MAX;

/// The registers `2n` and `2n + 1` hold the ends of the group `n`. Those after the groups' hold
/// where the current round of a loop began.
#[derive(Clone, Copy)]
enum Instruction {
    Character(char),
    Class(usize),
    Anchor(Anchor),
    BackReference(usize),
    /// Puts the place into a register.
    Save(usize),
    /// Leaves a loop for `exit` if its round took nothing, as it would go round for ever.
    ExitIfStuck {
        register: usize,
        exit: usize,
    },
    /// Goes to `first`, and to `second` if that fails. Forks are numbered from 0.
    Fork {
        first: usize,
        second: usize,
        number: usize,
    },
    Jump(usize),
    Match,
}

pub(super) struct Backtracker {
    instructions: Vec<Instruction>,
    classes: Vec<ClassUnicode>,
    registers: usize,
    forks: usize,
    has_back_references: bool,
    ignores_case: bool,
}

impl Backtracker {
    pub(super) fn new(pattern: Pattern, work: &mut Work<'_>) -> Outcome<Self> {
        let mut program = Self {
            instructions: Vec::new(),
            classes: pattern.classes,
            registers: 2 * (pattern.last_group + 1),
            forks: 0,
            has_back_references: pattern.has_back_references,
            ignores_case: pattern.ignores_case,
        };
        program.emit_group(0, &pattern.root, work)?;
        program.push(Instruction::Match);
        Ok(program)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let classes: usize = self.classes.iter().map(|class| size_of_val(class.ranges())).sum();
        classes + self.instructions.capacity() * size_of::<Instruction>()
    }

    fn push(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    /// Leaves room for an instruction whose target is not known yet, and gives its place.
    fn leave_room(&mut self) -> usize {
        self.push(Instruction::Match);
        self.instructions.len() - 1
    }

    /// Fills in a fork between the instruction after it and the next one to be emitted.
    fn fill_fork(&mut self, at: usize, prefers_to_enter: bool) {
        let enter = at + 1;
        let skip = self.instructions.len();
        let (first, second) = if prefers_to_enter { (enter, skip) } else { (skip, enter) };
        self.instructions[at] = Instruction::Fork { first, second, number: self.forks };
        self.forks += 1;
    }

    fn emit(&mut self, part: &RegexNode, work: &mut Work<'_>) -> Outcome<()> {
        work.spend(1)?;
        let instruction = match part {
            RegexNode::Character(character) => Instruction::Character(*character),
            RegexNode::Class(class) => Instruction::Class(*class),
            RegexNode::Anchor(anchor) => Instruction::Anchor(*anchor),
            RegexNode::BackReference(group) => Instruction::BackReference(*group),
            RegexNode::Group(number, part) => return self.emit_group(*number, part, work),
            RegexNode::Sequence(parts) => {
                return parts.iter().try_for_each(|it| self.emit(it, work));
            }
            RegexNode::Alternatives(parts) => return self.emit_alternatives(parts, work),
            RegexNode::Repeat(part, quantifier) => {
                return self.emit_repeat(part, *quantifier, work);
            }
        };
        self.push(instruction);
        Ok(())
    }

    fn emit_group(&mut self, number: usize, part: &RegexNode, work: &mut Work<'_>) -> Outcome<()> {
        self.push(Instruction::Save(2 * number));
        self.emit(part, work)?;
        self.push(Instruction::Save(2 * number + 1));
        Ok(())
    }

    fn emit_alternatives(&mut self, parts: &[RegexNode], work: &mut Work<'_>) -> Outcome<()> {
        let Some((last, others)) = parts.split_last() else { return Ok(()) };
        let mut jumps = Vec::new();
        for part in others {
            let fork = self.leave_room();
            self.emit(part, work)?;
            jumps.push(self.leave_room());
            self.fill_fork(fork, true);
        }
        self.emit(last, work)?;
        for jump in jumps {
            self.instructions[jump] = Instruction::Jump(self.instructions.len());
        }
        Ok(())
    }

    fn emit_repeat(
        &mut self,
        part: &RegexNode,
        times: Quantifier,
        work: &mut Work<'_>,
    ) -> Outcome<()> {
        for _ in 0..times.min {
            self.emit(part, work)?;
        }
        let Some(max) = times.max else { return self.emit_loop(part, times.is_greedy, work) };
        let mut forks = Vec::new();
        for _ in times.min..max {
            forks.push(self.leave_room());
            self.emit(part, work)?;
        }
        for fork in forks {
            self.fill_fork(fork, times.is_greedy);
        }
        Ok(())
    }

    fn emit_loop(&mut self, part: &RegexNode, is_greedy: bool, work: &mut Work<'_>) -> Outcome<()> {
        let fork = self.leave_room();
        if part.may_be_empty() {
            let register = self.registers;
            self.registers += 1;
            self.push(Instruction::Save(register));
            self.emit(part, work)?;
            // The exit comes after this instruction and the jump.
            self.push(Instruction::ExitIfStuck { register, exit: self.instructions.len() + 2 });
        } else {
            self.emit(part, work)?;
        }
        self.push(Instruction::Jump(fork));
        self.fill_fork(fork, is_greedy);
        Ok(())
    }

    pub(super) fn find(
        &self,
        text: &str,
        from: usize,
        groups: &mut Groups,
        work: &mut Work<'_>,
    ) -> Outcome<bool> {
        work.pass_over(self.registers * size_of::<usize>())?;
        let mut search = Search {
            program: self,
            text,
            registers: vec![UNSET; self.registers],
            trail: Vec::new(),
            tried: Vec::new(),
            origin: from,
            furthest: from,
        };
        for start in text[from..].char_indices().map(|(at, _)| from + at).chain([text.len()]) {
            if search.matches_at(start, work)? {
                for (number, group) in groups.iter_mut().enumerate() {
                    *group = search.group(number);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// What to do when the path that is being tried fails.
enum Undo {
    Resume { instruction: usize, at: usize },
    Restore { register: usize, content: usize },
}

struct Search<'a> {
    program: &'a Backtracker,
    text: &'a str,
    registers: Vec<usize>,
    trail: Vec<Undo>,
    /// A bit for each fork at each place from `origin` to `furthest`: whether it has been tried.
    tried: Vec<u64>,
    origin: usize,
    furthest: usize,
}

impl Search<'_> {
    fn group(&self, number: usize) -> Option<std::ops::Range<usize>> {
        let start = self.registers[2 * number];
        let end = self.registers[2 * number + 1];
        (end != UNSET).then_some(start..end)
    }

    fn matches_at(&mut self, start: usize, work: &mut Work<'_>) -> Outcome<bool> {
        if start > self.furthest {
            self.tried.clear();
            self.origin = start;
        }
        self.remember(Undo::Resume { instruction: 0, at: start }, work)?;
        while let Some(undo) = self.trail.pop() {
            match undo {
                Undo::Restore { register, content } => self.registers[register] = content,
                Undo::Resume { instruction, at } => {
                    if self.follow(instruction, at, work)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Follows one path until it matches or fails.
    fn follow(&mut self, mut next: usize, mut at: usize, work: &mut Work<'_>) -> Outcome<bool> {
        loop {
            work.spend(1)?;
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
                Instruction::BackReference(group) => self.repeats(group, at, work)?,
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
                        return Ok(false);
                    }
                    self.remember(Undo::Resume { instruction: second, at }, work)?;
                    next = first;
                    continue;
                }
                Instruction::Jump(target) => {
                    next = target;
                    continue;
                }
                Instruction::Match => return Ok(true),
            };
            let Some(bytes) = taken else { return Ok(false) };
            at += bytes;
        }
    }

    fn is_at(&self, anchor: Anchor, at: usize) -> bool {
        let (before, after) = self.text.split_at(at);
        let words = || (before.ends_with(is_word_character), after.starts_with(is_word_character));
        match anchor {
            Anchor::WordEdge => words().0 != words().1,
            Anchor::NoWordEdge => words().0 == words().1,
            Anchor::WordStart => words() == (false, true),
            Anchor::WordEnd => words() == (true, false),
            Anchor::TextStart => before.is_empty(),
            Anchor::TextEnd => after.is_empty(),
            Anchor::LineStart => before.is_empty() || before.ends_with('\n') && !after.is_empty(),
            Anchor::LineEnd => {
                after.starts_with('\n') || after.is_empty() && !before.ends_with('\n')
            }
        }
    }

    /// The bytes from a place on that repeat a group. A group that has not matched is empty.
    fn repeats(&self, group: usize, at: usize, work: &mut Work<'_>) -> Outcome<Option<usize>> {
        let mut rest = self.text[at..].chars();
        for expected in self.group(group).and_then(|it| self.text.get(it)).unwrap_or("").chars() {
            work.spend(1)?;
            let is_same = |found: char| {
                found == expected
                    || self.program.ignores_case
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
