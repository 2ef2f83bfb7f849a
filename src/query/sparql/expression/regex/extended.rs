//! Patterns that are errors in XPath, and that the `regex` crate can read: `\b`, `(?i)`, `\/` and so on.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look};

use super::Flags;
use super::parse::{Anchor, Pattern, Quantifier, RegexNode};
use crate::error::{Error, ErrorKind};
use crate::limits::SPARQL_NESTING;
use crate::query::sparql::expression::work::{OrNoValue, Outcome, Work};

/// That crate's parser cannot be interrupted, and may take a millisecond for a class. So it gets no
/// pattern with more bytes or more classes than these.
const MOST_BYTES: usize = 32 << 10;
const MOST_CLASSES: usize = 64;
/// The steps of the guard that it takes for a byte.
const STEPS_PER_BYTE: usize = 64;

pub(super) fn parse(text: &str, flags: Flags, work: &mut Work<'_>) -> Outcome<Pattern> {
    let classes: usize = ["[", r"\p", r"\P"].iter().map(|start| text.matches(start).count()).sum();
    if text.len() > MOST_BYTES || classes > MOST_CLASSES {
        let message = format!(
            "a regular expression is not XPath's, and is past the limit of {MOST_BYTES} bytes \
             and {MOST_CLASSES} classes for others"
        );
        return Err(Error::new(ErrorKind::Limit, message).into());
    }
    let parsed = ParserBuilder::new()
        .nest_limit(SPARQL_NESTING as u32)
        .dot_matches_new_line(flags.dot_matches_all)
        .multi_line(flags.is_multi_line)
        .case_insensitive(flags.ignores_case)
        .ignore_whitespace(flags.ignores_space)
        .build()
        .parse(text);
    work.spend(text.len() * STEPS_PER_BYTE)?;
    let mut pattern = Pattern::new(flags);
    pattern.root = convert(&parsed.ok().or_no_value()?, 0, &mut pattern).or_no_value()?;
    Ok(pattern)
}

fn convert(hir: &Hir, depth: usize, pattern: &mut Pattern) -> Option<RegexNode> {
    pattern.depth = pattern.depth.max(depth);
    let mut all = |parts: &[Hir]| -> Option<Vec<RegexNode>> {
        parts.iter().map(|part| convert(part, depth, pattern)).collect()
    };
    Some(match hir.kind() {
        HirKind::Empty => RegexNode::Sequence(Vec::new()),
        HirKind::Concat(parts) => RegexNode::Sequence(all(parts)?),
        HirKind::Alternation(parts) => RegexNode::Alternatives(all(parts)?),
        HirKind::Literal(bytes) => RegexNode::Sequence(
            str::from_utf8(&bytes.0).ok()?.chars().map(RegexNode::Character).collect(),
        ),
        HirKind::Class(class) => {
            pattern.classes.push(characters(class)?);
            RegexNode::Class(pattern.classes.len() - 1)
        }
        HirKind::Look(look) => {
            pattern.has_line_anchors |= matches!(look, Look::StartLF | Look::EndLF);
            RegexNode::Anchor(anchor(*look)?)
        }
        HirKind::Capture(group) => {
            let number = group.index as usize;
            pattern.last_group = pattern.last_group.max(number);
            RegexNode::Group(number, Box::new(convert(&group.sub, depth + 1, pattern)?))
        }
        HirKind::Repetition(it) => {
            let quantifier = Quantifier { min: it.min, max: it.max, is_greedy: it.greedy };
            RegexNode::Repeat(Box::new(convert(&it.sub, depth + 1, pattern)?), quantifier)
        }
    })
}

fn characters(class: &Class) -> Option<ClassUnicode> {
    match class {
        Class::Unicode(class) => Some(class.clone()),
        Class::Bytes(class) => class.to_unicode_class(),
    }
}

fn anchor(look: Look) -> Option<Anchor> {
    Some(match look {
        Look::Start => Anchor::TextStart,
        Look::End => Anchor::TextEnd,
        Look::StartLF => Anchor::LineStart,
        Look::EndLF => Anchor::LineEnd,
        Look::WordUnicode => Anchor::WordEdge,
        Look::WordUnicodeNegate => Anchor::NoWordEdge,
        Look::WordStartUnicode => Anchor::WordStart,
        Look::WordEndUnicode => Anchor::WordEnd,
        _ => return None,
    })
}
