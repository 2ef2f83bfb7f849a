//! The syntax of regular expressions in XPath 3.1, which adds to that of XML Schema.

use regex_syntax::hir::ClassUnicode;

use super::{Flags, classes, extended};
use crate::error::{Error, ErrorKind};
use crate::limits::{SPARQL_NESTING, SPARQL_REGEX_SIZE};
use crate::query::sparql::expression::work::{Failure, OrNoValue, Outcome, Work};

/// So many ranges of a class count as much as one character of the pattern.
pub(super) const RANGES_IN_A_UNIT: usize = 16;

/// The steps of the guard that it takes to look up a Unicode property.
const PROPERTY_STEPS: usize = 256;

pub(super) struct Pattern {
    pub(super) root: RegexNode,
    pub(super) classes: Vec<ClassUnicode>,
    pub(super) last_group: usize,
    /// How deep its brackets nest.
    pub(super) depth: usize,
    pub(super) has_back_references: bool,
    pub(super) has_line_anchors: bool,
    pub(super) ignores_case: bool,
}

pub(super) enum RegexNode {
    Character(char),
    /// A place in [`Pattern::classes`].
    Class(usize),
    Anchor(Anchor),
    BackReference(usize),
    Group(usize, Box<RegexNode>),
    Sequence(Vec<RegexNode>),
    Alternatives(Vec<RegexNode>),
    Repeat(Box<RegexNode>, Quantifier),
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    /// This and the rest are not XPath's.
    WordEdge,
    NoWordEdge,
    WordStart,
    WordEnd,
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) is_greedy: bool,
}

impl RegexNode {
    /// Whether it can match without taking a character. In XPath's dialect it then matches the empty
    /// text too, where every anchor holds and every group is empty.
    pub(super) fn may_be_empty(&self) -> bool {
        match self {
            Self::Character(_) | Self::Class(_) => false,
            Self::Anchor(_) | Self::BackReference(_) => true,
            Self::Group(_, part) => part.may_be_empty(),
            Self::Sequence(parts) => parts.iter().all(Self::may_be_empty),
            Self::Alternatives(parts) => parts.iter().any(Self::may_be_empty),
            Self::Repeat(part, quantifier) => quantifier.min == 0 || part.may_be_empty(),
        }
    }

    /// Its size with the repetitions written out, given the size of each class.
    pub(super) fn size(&self, class_size: &impl Fn(usize) -> usize) -> usize {
        let sum = |parts: &[Self]| {
            parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.size(class_size)))
        };
        match self {
            Self::Character(_) | Self::Anchor(_) | Self::BackReference(_) => 1,
            Self::Class(class) => class_size(*class),
            Self::Group(_, part) => part.size(class_size).saturating_add(1),
            Self::Sequence(parts) => sum(parts).max(1),
            Self::Alternatives(parts) => sum(parts).saturating_add(parts.len()),
            Self::Repeat(part, Quantifier { min, max, .. }) => {
                let copies = max.unwrap_or(min.saturating_add(1)).max(1);
                part.size(class_size).saturating_mul(copies as usize).saturating_add(1)
            }
        }
    }
}

impl Pattern {
    /// The pattern that is empty.
    pub(super) fn new(flags: Flags) -> Self {
        Self {
            root: RegexNode::Sequence(Vec::new()),
            classes: Vec::new(),
            last_group: 0,
            depth: 0,
            has_back_references: false,
            has_line_anchors: false,
            ignores_case: flags.ignores_case,
        }
    }
}

pub(super) fn parse(text: &str, flags: Flags, work: &mut Work<'_>) -> Outcome<Pattern> {
    let pattern = match parse_xpath(text, flags, work) {
        Err(Failure::NoValue) => extended::parse(text, flags, work)?,
        parsed => parsed?,
    };
    if pattern.root.size(&|_| 1) > SPARQL_REGEX_SIZE { Err(too_large()) } else { Ok(pattern) }
}

fn parse_xpath(text: &str, flags: Flags, work: &mut Work<'_>) -> Outcome<Pattern> {
    let pattern = Pattern::new(flags);
    let open_groups = Vec::new();
    let mut parser = Parser {
        rest: text,
        flags,
        work,
        pattern,
        open_groups,
        depth: 0,
        in_class: false,
        size: 0,
    };
    let root = if flags.is_literal { parser.literal()? } else { parser.alternatives()? };
    if parser.rest.is_empty() {
        Ok(Pattern { root, ..parser.pattern })
    } else {
        Err(Failure::NoValue)
    }
}

#[cold]
fn too_large() -> Failure {
    let message = format!(
        "a regular expression is past the limit of {SPARQL_REGEX_SIZE} in size, with its \
         repetitions written out"
    );
    Error::new(ErrorKind::Limit, message).into()
}

#[cold]
fn too_nested() -> Failure {
    let message = format!("a regular expression is nested past the limit of {SPARQL_NESTING}");
    Error::new(ErrorKind::Limit, message).into()
}

/// What a backslash begins, unless it is a back-reference.
enum Escape {
    Character(char),
    Class(ClassUnicode),
}

struct Parser<'a, 'run> {
    rest: &'a str,
    flags: Flags,
    work: &'a mut Work<'run>,
    pattern: Pattern,
    /// A back-reference may not stand inside its own group.
    open_groups: Vec<usize>,
    depth: usize,
    /// The flag `x` leaves the white space in a class alone.
    in_class: bool,
    /// The size so far, without repetitions. It bounds the time and the memory of parsing.
    size: usize,
}

impl Parser<'_, '_> {
    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_space && !self.in_class {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Outcome<char> {
        let character = self.peek().or_no_value()?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    fn take(&mut self, expected: char) -> bool {
        self.peek() == Some(expected) && self.next().is_ok()
    }

    fn expect(&mut self, expected: char) -> Outcome<()> {
        self.take(expected).then_some(()).or_no_value()
    }

    fn grow(&mut self, size: usize) -> Outcome<()> {
        self.size += size;
        if self.size > SPARQL_REGEX_SIZE {
            return Err(too_large());
        }
        self.work.spend(size * RANGES_IN_A_UNIT)
    }

    fn descend(&mut self) -> Outcome<()> {
        self.depth += 1;
        self.pattern.depth = self.pattern.depth.max(self.depth);
        if self.depth > SPARQL_NESTING { Err(too_nested()) } else { Ok(()) }
    }

    fn literal(&mut self) -> Outcome<RegexNode> {
        let mut parts = Vec::new();
        for character in std::mem::take(&mut self.rest).chars() {
            self.grow(1)?;
            parts.push(self.character(character)?);
        }
        Ok(RegexNode::Sequence(parts))
    }

    fn alternatives(&mut self) -> Outcome<RegexNode> {
        let mut branches = Vec::new();
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some(')')) {
            self.grow(1)?;
            if self.take('|') {
                branches.push(RegexNode::Sequence(std::mem::take(&mut parts)));
            } else {
                let atom = if self.take('(') { self.group() } else { self.atom() };
                parts.push(self.quantified(atom?)?);
            }
        }
        if branches.is_empty() {
            return Ok(RegexNode::Sequence(parts));
        }
        branches.push(RegexNode::Sequence(parts));
        Ok(RegexNode::Alternatives(branches))
    }

    fn group(&mut self) -> Outcome<RegexNode> {
        self.descend()?;
        let captures = !self.take('?');
        if captures {
            self.pattern.last_group += 1;
            self.open_groups.push(self.pattern.last_group);
        } else {
            self.expect(':')?;
        }
        let part = self.alternatives()?;
        self.expect(')')?;
        self.depth -= 1;
        Ok(match self.open_groups.pop_if(|_| captures) {
            Some(number) => RegexNode::Group(number, Box::new(part)),
            None => part,
        })
    }

    fn atom(&mut self) -> Outcome<RegexNode> {
        match self.next()? {
            '?' | '*' | '+' | '{' | '}' | ']' => Err(Failure::NoValue),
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
            '\\' if matches!(self.peek(), Some('1'..='9')) => self.back_reference(),
            '\\' => match self.escape()? {
                Escape::Character(character) => self.character(character),
                Escape::Class(class) => self.class(class),
            },
            character => self.character(character),
        }
    }

    fn anchor(&mut self, of_text: Anchor, of_line: Anchor) -> RegexNode {
        self.pattern.has_line_anchors |= self.flags.is_multi_line;
        RegexNode::Anchor(if self.flags.is_multi_line { of_line } else { of_text })
    }

    fn character(&mut self, character: char) -> Outcome<RegexNode> {
        if !self.flags.ignores_case {
            return Ok(RegexNode::Character(character));
        }
        let class = self.with_case_variants(vec![(character, character)])?;
        self.class(class)
    }

    fn class(&mut self, class: ClassUnicode) -> Outcome<RegexNode> {
        self.grow(class.ranges().len() / RANGES_IN_A_UNIT)?;
        self.pattern.classes.push(class);
        Ok(RegexNode::Class(self.pattern.classes.len() - 1))
    }

    /// The flag `i` widens characters and ranges, but not escapes such as `\p{Lu}`.
    fn with_case_variants(&mut self, ranges: Vec<(char, char)>) -> Outcome<ClassUnicode> {
        let mut class = classes::of_ranges(ranges);
        if self.flags.ignores_case {
            self.work.spend(class.iter().map(|range| range.len()).sum())?;
            class.try_case_fold_simple().ok().or_no_value()?;
        }
        Ok(class)
    }

    /// A further digit belongs to the number only if so many groups have begun.
    fn back_reference(&mut self) -> Outcome<RegexNode> {
        let mut number = 0;
        while let Some(digit) = self.peek().and_then(|character| character.to_digit(10))
            && number * 10 + digit as usize <= self.pattern.last_group
        {
            number = number * 10 + digit as usize;
            self.next()?;
        }
        if number == 0 || self.open_groups.contains(&number) {
            return Err(Failure::NoValue);
        }
        self.pattern.has_back_references = true;
        Ok(RegexNode::BackReference(number))
    }

    fn escape(&mut self) -> Outcome<Escape> {
        Ok(match self.next()? {
            'n' => Escape::Character('\n'),
            'r' => Escape::Character('\r'),
            't' => Escape::Character('\t'),
            'p' => Escape::Class(self.property()?),
            'P' => Escape::Class(classes::complement(self.property()?)),
            special if r"\|.?*+(){}-[]^$".contains(special) => Escape::Character(special),
            letter => Escape::Class(classes::of_escape(letter).or_no_value()?),
        })
    }

    fn property(&mut self) -> Outcome<ClassUnicode> {
        self.work.spend(PROPERTY_STEPS)?;
        self.expect('{')?;
        let mut name = String::new();
        while !self.take('}') {
            self.work.spend(1)?;
            name.push(self.next()?);
        }
        classes::of_property(&name).or_no_value()
    }

    /// Reads a class from after its `[` to after its `]`.
    fn bracketed(&mut self) -> Outcome<ClassUnicode> {
        self.descend()?;
        let is_negated = self.take('^');
        let mut class = self.members()?;
        if is_negated {
            class.negate();
        }
        if let Some(rest) = self.rest.strip_prefix("-[") {
            self.rest = rest;
            class.difference(&self.bracketed()?);
        }
        self.expect(']')?;
        self.depth -= 1;
        Ok(class)
    }

    /// Reads one member or more, up to the end of the class or to what is subtracted from it.
    fn members(&mut self) -> Outcome<ClassUnicode> {
        let is_end = |rest: &str| rest.starts_with(']') || rest.starts_with("-[");
        let mut ranges = Vec::new();
        let mut escapes = ClassUnicode::empty();
        loop {
            self.grow(1)?;
            let is_bare_hyphen = self.rest.starts_with('-');
            match self.member()? {
                Escape::Class(class) => {
                    self.work.spend(class.ranges().len() + escapes.ranges().len())?;
                    escapes.union(&class);
                }
                Escape::Character(first) => match self.rest.strip_prefix('-') {
                    Some(rest) if !is_end(self.rest) && !is_end(rest) => {
                        // A hyphen must be escaped to be an end of a range.
                        if is_bare_hyphen || rest.starts_with('-') {
                            return Err(Failure::NoValue);
                        }
                        self.rest = rest;
                        match self.member()? {
                            Escape::Character(last) if first <= last => ranges.push((first, last)),
                            _ => return Err(Failure::NoValue),
                        }
                    }
                    _ => ranges.push((first, first)),
                },
            }
            if is_end(self.rest) {
                escapes.union(&self.with_case_variants(ranges)?);
                return Ok(escapes);
            }
        }
    }

    fn member(&mut self) -> Outcome<Escape> {
        match self.next()? {
            '[' | ']' => Err(Failure::NoValue),
            '\\' => self.escape(),
            character => Ok(Escape::Character(character)),
        }
    }

    fn quantified(&mut self, atom: RegexNode) -> Outcome<RegexNode> {
        let (min, max) = if self.take('?') {
            (0, Some(1))
        } else if self.take('*') {
            (0, None)
        } else if self.take('+') {
            (1, None)
        } else if self.take('{') {
            self.counts()?
        } else {
            return Ok(atom);
        };
        let is_greedy = !self.take('?');
        Ok(RegexNode::Repeat(Box::new(atom), Quantifier { min, max, is_greedy }))
    }

    fn counts(&mut self) -> Outcome<(u32, Option<u32>)> {
        let min = self.count()?.or_no_value()?;
        let max = if self.take(',') { self.count()? } else { Some(min) };
        self.expect('}')?;
        max.is_none_or(|max| min <= max).then_some((min, max)).or_no_value()
    }

    fn count(&mut self) -> Outcome<Option<u32>> {
        let mut count: Option<u32> = None;
        while let Some(digit) = self.peek().and_then(|character| character.to_digit(10)) {
            self.work.spend(1)?;
            count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit));
            self.next()?;
        }
        Ok(count)
    }
}
