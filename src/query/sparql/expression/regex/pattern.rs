//! A parsed regular expression.

use regex_syntax::hir::ClassUnicode;

/// So many ranges of a class count as much as one character of the pattern.
pub(super) const RANGES_IN_A_UNIT: usize = 16;

#[derive(Default)]
pub(super) struct Pattern {
    pub(super) root: RegexNode,
    pub(super) classes: Vec<ClassUnicode>,
    pub(super) last_group: usize,
    /// How deep its brackets nest.
    pub(super) depth: usize,
    pub(super) has_back_references: bool,
    pub(super) has_probes: bool,
    pub(super) has_line_anchors: bool,
}

pub(super) enum RegexNode {
    Character(char),
    /// A place in [`Pattern::classes`].
    Class(usize),
    Anchor(Anchor),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    Probe(Probe, Box<RegexNode>),
    Group(usize, Box<RegexNode>),
    Sequence(Vec<RegexNode>),
    Alternatives(Vec<RegexNode>),
    Repeat(Box<RegexNode>, Quantifier),
}

/// A part that is matched by a search of its own, which is never resumed.
#[derive(Clone, Copy)]
pub(super) enum Probe {
    /// `(?=…)`, or `(?!…)` if it must not be there.
    Ahead { is_wanted: bool },
    /// `(?<=…)` or `(?<!…)`.
    Behind { is_wanted: bool },
    /// `(?>…)`, which takes what it matches.
    Atomic,
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordEdge,
    NoWordEdge,
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) is_greedy: bool,
}

impl Default for RegexNode {
    fn default() -> Self {
        Self::Sequence(Vec::new())
    }
}

impl RegexNode {
    /// Whether it can match without taking a character.
    pub(super) fn may_be_empty(&self) -> bool {
        match self {
            Self::Character(_) | Self::Class(_) => false,
            Self::Group(_, part) | Self::Probe(Probe::Atomic, part) => part.may_be_empty(),
            Self::Anchor(_) | Self::BackReference { .. } | Self::Probe(..) => true,
            Self::Sequence(parts) => parts.iter().all(Self::may_be_empty),
            Self::Alternatives(parts) => parts.iter().any(Self::may_be_empty),
            Self::Repeat(part, quantifier) => quantifier.min == 0 || part.may_be_empty(),
        }
    }

    /// The most characters that it can take, if there is a bound.
    pub(super) fn longest(&self) -> Option<usize> {
        match self {
            Self::Character(_) | Self::Class(_) => Some(1),
            Self::Group(_, part) | Self::Probe(Probe::Atomic, part) => part.longest(),
            Self::Anchor(_) | Self::Probe(..) => Some(0),
            Self::BackReference { .. } => None,
            Self::Sequence(parts) => parts.iter().map(Self::longest).sum(),
            Self::Alternatives(parts) => {
                parts.iter().try_fold(0, |most, part| Some(part.longest()?.max(most)))
            }
            Self::Repeat(part, times) => part.longest()?.checked_mul(times.max? as usize),
        }
    }

    /// Its size with the repetitions written out, given the size of each class.
    pub(super) fn size(&self, class_size: &impl Fn(usize) -> usize) -> usize {
        let sum = |parts: &[Self]| {
            parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.size(class_size)))
        };
        match self {
            Self::Character(_) | Self::Anchor(_) | Self::BackReference { .. } => 1,
            Self::Class(class) => class_size(*class),
            Self::Group(_, part) | Self::Probe(_, part) => part.size(class_size).saturating_add(1),
            Self::Sequence(parts) => sum(parts).max(1),
            Self::Alternatives(parts) => sum(parts).saturating_add(parts.len()),
            Self::Repeat(part, Quantifier { min, max, .. }) => {
                let copies = max.unwrap_or(min.saturating_add(1)).max(1);
                part.size(class_size).saturating_mul(copies as usize).saturating_add(1)
            }
        }
    }
}
