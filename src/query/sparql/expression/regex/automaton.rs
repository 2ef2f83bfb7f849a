//! Matching with regex-automata, in searches that are short enough to go uninterrupted.

use regex_automata::{Input, meta};
use regex_syntax::hir::{Capture, Class, Hir, Look, Repetition};
use smallvec::{SmallVec, smallvec};

use super::Groups;
use super::pattern::{Anchor, Pattern, RANGES_IN_A_UNIT, RegexNode};
use crate::query::sparql::expression::work::{Outcome, Work};

/// At worst, a search takes time in proportion to the *weight* of the pattern times the bytes of
/// the text. This product keeps that worst case to some 30 ms.
const MOST_WORK: usize = 1 << 21;
/// The part of that product which is one step of the guard.
const WORK_IN_A_STEP: usize = 8;

/// Past any of these, building the automaton could take too much time, stack or memory.
const MOST_WEIGHT: usize = 1 << 14;
const MOST_DEPTH: usize = 16;
const MOST_GROUPS: usize = 32;
const MOST_BYTES: usize = 1 << 20;

/// Each state of a search carries the places of all groups. So many double its cost.
const GROUPS_IN_A_UNIT: usize = 8;
/// The steps of the guard that building takes for each unit of weight.
const BUILDING_STEPS: usize = 256;

pub(super) struct Automaton {
    regex: meta::Regex,
    weight: usize,
    /// The most bytes that one search may cover.
    reach: usize,
    /// The bytes of the longest match, if a long text can be searched in windows that overlap by it.
    overlap: Option<usize>,
    has_line_anchors: bool,
}

impl Automaton {
    /// `None` if the pattern is one for the backtracker alone.
    pub(super) fn new(pattern: &Pattern, work: &mut Work<'_>) -> Outcome<Option<Self>> {
        let class_size =
            |class: usize| 1 + pattern.classes[class].ranges().len() / RANGES_IN_A_UNIT;
        let size = pattern.root.size(&class_size);
        if pattern.has_back_references
            || pattern.has_probes
            || size > MOST_WEIGHT
            || pattern.depth > MOST_DEPTH
            || pattern.last_group > MOST_GROUPS
        {
            return Ok(None);
        }
        let hir = translate(&pattern.root, pattern);
        let config = meta::Config::new()
            .nfa_size_limit(Some(MOST_BYTES))
            .hybrid_cache_capacity(MOST_BYTES)
            .dfa(false);
        let built = meta::Builder::new().configure(config).build_from_hir(&hir);
        work.spend(size * BUILDING_STEPS)?;
        let weight = size * (1 + pattern.last_group / GROUPS_IN_A_UNIT);
        let reach = MOST_WORK / weight;
        let overlap = hir.properties().maximum_len().filter(|&longest| longest <= reach / 2);
        let has_line_anchors = pattern.has_line_anchors;
        Ok(built.ok().map(|regex| Self { regex, weight, reach, overlap, has_line_anchors }))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.regex.memory_usage()
    }

    /// In XPath, no line begins after a line feed that ends the text. In regex-automata, one does.
    #[inline]
    fn agrees_on_lines(&self, text: &str) -> bool {
        !(self.has_line_anchors && text.ends_with('\n'))
    }

    /// Whether one search can cover the text from a place on.
    #[inline]
    pub(super) fn takes_at_once(&self, text: &str, from: usize) -> bool {
        text.len() - from <= self.reach && self.agrees_on_lines(text)
    }

    /// Whether [`find`](Self::find) may be called.
    pub(super) fn takes(&self, text: &str, from: usize) -> bool {
        self.takes_at_once(text, from) || self.overlap.is_some() && self.agrees_on_lines(text)
    }

    #[inline]
    fn pay_for(&self, bytes: usize, work: &mut Work<'_>) -> Outcome<()> {
        work.spend(1 + (1 + bytes) * self.weight / WORK_IN_A_STEP)
    }

    #[inline]
    pub(super) fn is_match(&self, text: &str, work: &mut Work<'_>) -> Outcome<bool> {
        self.pay_for(text.len(), work)?;
        Ok(self.regex.is_match(text))
    }

    pub(super) fn find(
        &self,
        text: &str,
        mut from: usize,
        groups: &mut Groups,
        work: &mut Work<'_>,
    ) -> Outcome<bool> {
        loop {
            let end = text.ceil_char_boundary(from + self.reach);
            let is_last = end == text.len();
            // A match that starts from here on might be cut short by the end of the window.
            let unsure = text.floor_char_boundary(end.saturating_sub(self.overlap.unwrap_or(0)));
            let start = self.search(&Input::new(text).span(from..end), groups);
            let read_up_to = match (start, self.overlap) {
                (Some(start), Some(longest)) => end.min(start + longest),
                _ => end,
            };
            self.pay_for(read_up_to - from, work)?;
            if is_last || start.is_some_and(|start| start < unsure) {
                return Ok(start.is_some());
            }
            from = unsure;
        }
    }

    /// Gives the start of the match.
    fn search(&self, input: &Input<'_>, groups: &mut Groups) -> Option<usize> {
        if let [whole] = groups {
            let found = self.regex.search(input)?;
            *whole = Some(found.range());
            return Some(found.start());
        }
        let mut slots: SmallVec<[_; 16]> = smallvec![None; 2 * groups.len()];
        self.regex.search_slots(input, &mut slots)?;
        for (group, ends) in groups.iter_mut().zip(slots.chunks_exact(2)) {
            *group = ends[0].zip(ends[1]).map(|(start, end)| start.get()..end.get());
        }
        slots[0].map(|start| start.get())
    }
}

fn translate(part: &RegexNode, pattern: &Pattern) -> Hir {
    let all = |parts: &[RegexNode]| parts.iter().map(|part| translate(part, pattern)).collect();
    match part {
        RegexNode::Character(character) => Hir::literal(character.to_string().into_bytes()),
        RegexNode::Class(class) => Hir::class(Class::Unicode(pattern.classes[*class].clone())),
        RegexNode::Anchor(Anchor::TextStart) => Hir::look(Look::Start),
        RegexNode::Anchor(Anchor::TextEnd) => Hir::look(Look::End),
        RegexNode::Anchor(Anchor::LineStart) => Hir::look(Look::StartLF),
        RegexNode::Anchor(Anchor::LineEnd) => Hir::look(Look::EndLF),
        RegexNode::Anchor(Anchor::WordEdge) => Hir::look(Look::WordUnicode),
        RegexNode::Anchor(Anchor::NoWordEdge) => Hir::look(Look::WordUnicodeNegate),
        // A pattern with one is never translated.
        RegexNode::BackReference { .. } | RegexNode::Probe(..) => Hir::fail(),
        RegexNode::Group(number, part) => {
            let sub = Box::new(translate(part, pattern));
            Hir::capture(Capture { index: *number as u32, name: None, sub })
        }
        RegexNode::Sequence(parts) => Hir::concat(all(parts)),
        RegexNode::Alternatives(parts) => Hir::alternation(all(parts)),
        RegexNode::Repeat(part, quantifier) => Hir::repetition(Repetition {
            min: quantifier.min,
            max: quantifier.max,
            greedy: quantifier.is_greedy,
            sub: Box::new(translate(part, pattern)),
        }),
    }
}
