//! The syntax of regular expressions: that of XPath 3.1, with the common forms that it rejects.
//!
//! This file reads the structure. `members` reads escapes and classes.

use regex_syntax::hir::ClassUnicode;

use super::members::Member;
use super::pattern::{Anchor, Pattern, Probe, Quantifier, RANGES_IN_A_UNIT, RegexNode};
use super::{Flags, classes};
use crate::error::{Error, ErrorKind};
use crate::limits::{SPARQL_NESTING, SPARQL_REGEX_SIZE};
use crate::query::sparql::expression::work::{Failure, Work};

/// Why a pattern or a replacement is not read.
pub(in super::super) enum Fault {
    Invalid(&'static str),
    Other(Failure),
}

pub(super) type Parsed<T> = Result<T, Fault>;

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Other(failure)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Invalid(_) => Self::NoValue,
            Fault::Other(failure) => failure,
        }
    }
}

#[cold]
fn too_large() -> Fault {
    let message = format!(
        "a regular expression is past the limit of {SPARQL_REGEX_SIZE} in size, with its \
         repetitions written out"
    );
    Failure::from(Error::new(ErrorKind::Limit, message)).into()
}

#[cold]
fn too_nested() -> Fault {
    let message = format!("a regular expression is nested past the limit of {SPARQL_NESTING}");
    Failure::from(Error::new(ErrorKind::Limit, message)).into()
}

pub(super) struct Parser<'a, 'run> {
    pub(super) rest: &'a str,
    /// As the pattern has set them so far.
    pub(super) flags: Flags,
    pub(super) work: &'a mut Work<'run>,
    pattern: Pattern,
    /// A back-reference may not stand inside its own group.
    open_groups: Vec<usize>,
    depth: usize,
    /// The flag `x` leaves the white space in a class alone.
    in_class: bool,
    /// The size so far, without repetitions. It bounds the time and the memory of parsing.
    size: usize,
    /// Whether the pattern is only checked, so that its classes need not be right.
    pub(super) is_check: bool,
}

impl<'a, 'run> Parser<'a, 'run> {
    pub(super) fn new(text: &'a str, flags: Flags, work: &'a mut Work<'run>) -> Self {
        Self {
            rest: text,
            flags,
            work,
            pattern: Pattern::default(),
            open_groups: Vec::new(),
            depth: 0,
            in_class: false,
            size: 0,
            is_check: false,
        }
    }

    pub(super) fn parse(mut self) -> Parsed<Pattern> {
        let root = if self.flags.is_literal {
            let text = std::mem::take(&mut self.rest);
            RegexNode::Sequence(self.literal(text)?)
        } else {
            self.alternatives()?
        };
        if !self.rest.is_empty() {
            return Err(Fault::Invalid("a ')' has no '('"));
        }
        if root.size(&|_| 1) > SPARQL_REGEX_SIZE {
            return Err(too_large());
        }
        Ok(Pattern { root, ..self.pattern })
    }

    pub(super) fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_space && !self.in_class {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        }
        self.rest.chars().next()
    }

    pub(super) fn next(&mut self) -> Parsed<char> {
        let unclosed = if self.in_class { "a '[' has no ']'" } else { "it ends too early" };
        let character = self.peek().ok_or(Fault::Invalid(unclosed))?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    pub(super) fn take(&mut self, expected: char) -> bool {
        self.peek() == Some(expected) && self.next().is_ok()
    }

    pub(super) fn take_text(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn expect(&mut self, expected: char, otherwise: &'static str) -> Parsed<()> {
        if self.take(expected) { Ok(()) } else { Err(Fault::Invalid(otherwise)) }
    }

    pub(super) fn grow(&mut self, size: usize) -> Parsed<()> {
        self.size += size;
        if self.size > SPARQL_REGEX_SIZE {
            return Err(too_large());
        }
        Ok(self.work.spend(size * RANGES_IN_A_UNIT)?)
    }

    pub(super) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.pattern.depth = self.pattern.depth.max(self.depth);
        if self.depth > SPARQL_NESTING { Err(too_nested()) } else { Ok(()) }
    }

    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }

    fn literal(&mut self, text: &str) -> Parsed<Vec<RegexNode>> {
        let mut parts = Vec::new();
        for character in text.chars() {
            self.grow(1)?;
            parts.push(self.character(character)?);
        }
        Ok(parts)
    }

    fn alternatives(&mut self) -> Parsed<RegexNode> {
        let mut branches = Vec::new();
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some(')')) {
            self.grow(1)?;
            if self.take('|') {
                branches.push(RegexNode::Sequence(std::mem::take(&mut parts)));
                continue;
            }
            let atom = if self.take('(') { self.group() } else { self.atom(&mut parts) };
            parts.push(self.quantified(atom?)?);
        }
        if branches.is_empty() {
            return Ok(RegexNode::Sequence(parts));
        }
        branches.push(RegexNode::Sequence(parts));
        Ok(RegexNode::Alternatives(branches))
    }

    /// Reads a group from after its `(`.
    fn group(&mut self) -> Parsed<RegexNode> {
        let outer_flags = self.flags;
        let is_special = self.take('?');
        let probe = if is_special { self.probe() } else { None };
        let captures = !is_special || probe.is_none() && self.group_name()?;
        if captures {
            self.pattern.last_group += 1;
            self.open_groups.push(self.pattern.last_group);
        } else if probe.is_none() && self.inline_flags()? == ')' {
            return Ok(RegexNode::default());
        }
        self.descend()?;
        let part = self.alternatives()?;
        self.expect(')', "a '(' has no ')'")?;
        self.ascend();
        self.flags = outer_flags;
        Ok(match (self.open_groups.pop_if(|_| captures), probe) {
            (Some(number), _) => RegexNode::Group(number, Box::new(part)),
            (None, Some(probe)) => self.probing(probe, part),
            (None, None) => part,
        })
    }

    fn probe(&mut self) -> Option<Probe> {
        let kinds = [
            ("=", Probe::Ahead { is_wanted: true }),
            ("!", Probe::Ahead { is_wanted: false }),
            ("<=", Probe::Behind { is_wanted: true }),
            ("<!", Probe::Behind { is_wanted: false }),
            (">", Probe::Atomic),
        ];
        kinds.into_iter().find(|(mark, _)| self.take_text(mark)).map(|(_, probe)| probe)
    }

    fn probing(&mut self, probe: Probe, part: RegexNode) -> RegexNode {
        self.pattern.has_probes = true;
        RegexNode::Probe(probe, Box::new(part))
    }

    /// Passes over `<name>` or `P<name>`, and says whether it was there.
    fn group_name(&mut self) -> Parsed<bool> {
        if !self.take_text("<") && !self.take_text("P<") {
            return Ok(false);
        }
        self.rest = self.rest.trim_start_matches(|it: char| it.is_alphanumeric() || it == '_');
        self.expect('>', "the name of a group has no '>'").map(|()| true)
    }

    /// Reads flags such as `i-s`, and gives the `:` or the `)` that ends them.
    fn inline_flags(&mut self) -> Parsed<char> {
        let mut is_on = true;
        loop {
            self.grow(1)?;
            match self.next()? {
                end @ (':' | ')') => return Ok(end),
                '-' => is_on = false,
                // Every pattern is one of Unicode.
                'u' if is_on => {}
                letter @ ('s' | 'm' | 'i' | 'x') => self.flags.set(letter, is_on)?,
                _ => return Err(Fault::Invalid("what follows a '(?' is not known")),
            }
        }
    }

    /// A quotation adds all its characters but the last to `before`, as a quantifier takes just one.
    fn atom(&mut self, before: &mut Vec<RegexNode>) -> Parsed<RegexNode> {
        if self.sees_counts() {
            return Err(Fault::Invalid("a quantifier has nothing to repeat"));
        }
        match self.next()? {
            '?' | '*' | '+' => Err(Fault::Invalid("a quantifier has nothing to repeat")),
            '^' => Ok(self.anchor(Anchor::TextStart, Anchor::LineStart)),
            '$' => Ok(self.anchor(Anchor::TextEnd, Anchor::LineEnd)),
            '.' => {
                let excluded = if self.flags.dot_matches_all { "" } else { "\n\r" };
                self.class(classes::complement(classes::of_characters(excluded)))
            }
            '[' => {
                self.in_class = true;
                let class = self.bracketed()?;
                self.in_class = false;
                self.class(class)
            }
            '\\' if self.take('Q') => {
                let (quoted, rest) = self.rest.split_once(r"\E").unwrap_or((self.rest, ""));
                self.rest = rest;
                let mut characters = self.literal(quoted)?;
                let last = characters.pop().unwrap_or_default();
                before.append(&mut characters);
                Ok(last)
            }
            '\\' => self.after_backslash(),
            character => self.character(character),
        }
    }

    fn after_backslash(&mut self) -> Parsed<RegexNode> {
        let anchor = match self.peek() {
            Some('1'..='9') => return self.back_reference(),
            Some('b') => Anchor::WordEdge,
            Some('B') => Anchor::NoWordEdge,
            Some('A') => Anchor::TextStart,
            Some('z' | 'Z') => Anchor::TextEnd,
            _ => {
                return match self.escape()? {
                    Member::Character(character) => self.character(character),
                    Member::Class(class) => self.class(class),
                };
            }
        };
        self.next().map(|_| RegexNode::Anchor(anchor))
    }

    fn anchor(&mut self, of_text: Anchor, of_line: Anchor) -> RegexNode {
        self.pattern.has_line_anchors |= self.flags.is_multi_line;
        RegexNode::Anchor(if self.flags.is_multi_line { of_line } else { of_text })
    }

    fn character(&mut self, character: char) -> Parsed<RegexNode> {
        if !self.flags.ignores_case {
            return Ok(RegexNode::Character(character));
        }
        let class = self.with_case_variants(vec![(character, character)])?;
        self.class(class)
    }

    fn class(&mut self, class: ClassUnicode) -> Parsed<RegexNode> {
        self.grow(class.ranges().len() / RANGES_IN_A_UNIT)?;
        self.pattern.classes.push(class);
        Ok(RegexNode::Class(self.pattern.classes.len() - 1))
    }

    /// A further digit belongs to the number only if so many groups have begun.
    fn back_reference(&mut self) -> Parsed<RegexNode> {
        let mut group = 0;
        while let Some(digit) = self.peek().and_then(|character| character.to_digit(10))
            && group * 10 + digit as usize <= self.pattern.last_group
        {
            group = group * 10 + digit as usize;
            self.next()?;
        }
        if group == 0 || self.open_groups.contains(&group) {
            return Err(Fault::Invalid("a back-reference comes before the end of its group"));
        }
        self.pattern.has_back_references = true;
        Ok(RegexNode::BackReference { group, ignores_case: self.flags.ignores_case })
    }

    fn quantified(&mut self, atom: RegexNode) -> Parsed<RegexNode> {
        let (min, max) = if self.take('?') {
            (0, Some(1))
        } else if self.take('*') {
            (0, None)
        } else if self.take('+') {
            (1, None)
        } else if self.sees_counts() {
            self.counts()?
        } else {
            return Ok(atom);
        };
        let is_greedy = !self.take('?');
        let repeat = RegexNode::Repeat(Box::new(atom), Quantifier { min, max, is_greedy });
        let is_possessive = is_greedy && self.take('+');
        Ok(if is_possessive { self.probing(Probe::Atomic, repeat) } else { repeat })
    }

    /// Any other `{` stands for itself.
    fn sees_counts(&mut self) -> bool {
        let starts_counts = |it: char| it.is_ascii_digit() || it == ',';
        self.peek() == Some('{') && self.rest[1..].trim_start().starts_with(starts_counts)
    }

    fn counts(&mut self) -> Parsed<(u32, Option<u32>)> {
        const MALFORMED: &str = "a quantifier is not {n}, {n,} or {n,m} with n up to m";
        self.next()?;
        let min = self.count()?.ok_or(Fault::Invalid(MALFORMED))?;
        let max = if self.take(',') { self.count()? } else { Some(min) };
        self.expect('}', MALFORMED)?;
        max.is_none_or(|max| min <= max).then_some((min, max)).ok_or(Fault::Invalid(MALFORMED))
    }

    fn count(&mut self) -> Parsed<Option<u32>> {
        let mut count: Option<u32> = None;
        while let Some(digit) = self.peek().and_then(|character| character.to_digit(10)) {
            self.work.spend(1)?;
            count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit));
            self.next()?;
        }
        Ok(count)
    }
}
