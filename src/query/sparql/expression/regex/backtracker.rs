//! A matcher that knows back-references, and that the guard can stop at any step.
//!
//! Without back-references it never tries one fork twice at one place of the text, and so a search
//! takes linear time. With them it may take exponential time, as any matcher may. A probe, such as a
//! lookahead, is a search of its own at each place.

use regex_syntax::hir::ClassUnicode;

use super::Groups;
use super::pattern::{Anchor, Pattern, Probe, Quantifier, RegexNode};
use super::search::{Search, UNSET};
use crate::query::sparql::expression::work::{Outcome, Work};

/// The registers `2n` and `2n + 1` hold the ends of the group `n`. Those after the groups' hold
/// where the current round of a loop began.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Character(char),
    Class(usize),
    Anchor(Anchor),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    /// Its part follows, and ends with a `Match` just before `after`. That takes at most `longest`
    /// characters.
    Probe {
        probe: Probe,
        longest: u32,
        after: usize,
    },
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
    pub(super) instructions: Vec<Instruction>,
    pub(super) classes: Vec<ClassUnicode>,
    registers: usize,
    pub(super) forks: usize,
    pub(super) has_back_references: bool,
}

impl Backtracker {
    pub(super) fn new(pattern: Pattern, work: &mut Work<'_>) -> Outcome<Self> {
        let mut program = Self {
            instructions: Vec::new(),
            classes: pattern.classes,
            registers: 2 * (pattern.last_group + 1),
            forks: 0,
            has_back_references: pattern.has_back_references,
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
            &RegexNode::BackReference { group, ignores_case } => {
                Instruction::BackReference { group, ignores_case }
            }
            RegexNode::Probe(probe, part) => return self.emit_probe(*probe, part, work),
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

    fn emit_probe(&mut self, probe: Probe, part: &RegexNode, work: &mut Work<'_>) -> Outcome<()> {
        let start = self.leave_room();
        self.emit(part, work)?;
        self.push(Instruction::Match);
        let longest = part.longest().and_then(|it| it.try_into().ok()).unwrap_or(u32::MAX);
        let after = self.instructions.len();
        self.instructions[start] = Instruction::Probe { probe, longest, after };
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
        let mut search = Search::new(self, text, vec![UNSET; self.registers], from);
        if search.first_match(0, from..=text.len(), work)?.is_none() {
            return Ok(false);
        }
        for (number, group) in groups.iter_mut().enumerate() {
            *group = search.group(number);
        }
        Ok(true)
    }
}
