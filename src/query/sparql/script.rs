//! Hands an update to the parser in parts.
//!
//! It takes `PREFIX` and `BASE` only before the first operation. It also spells `ADD`, `COPY` and
//! `MOVE` as other operations, which could then not be told from those of the text.

use std::collections::BTreeSet;
use std::mem::replace;
use std::ops::Range;

use spargebra::{GraphUpdateOperation as Operation, SparqlParser};

use super::parse::Refusal;
use super::tokens::{Kind, tokens};

/// Some operations with the same base.
pub(super) struct Part {
    pub(super) update: spargebra::Update,
    /// If set, the operations stand for one `ADD`, `COPY` or `MOVE`.
    pub(super) transfer: Option<Transfer>,
}

#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub(super) silent: bool,
}

/// The words that start an operation, up to its first keyword.
struct Head<'a> {
    prologue: Range<usize>,
    /// Each with its colon.
    prefixes: Vec<&'a str>,
    transfer: Option<Transfer>,
    /// Whether a `;` stands where the operation should.
    is_stray: bool,
}

pub(super) fn parse(mut parser: SparqlParser, text: &str) -> Result<Vec<Part>, Refusal> {
    let (mut parts, mut heads) = (Vec::new(), heads(text).into_iter().peekable());
    while let Some(head) = heads.next() {
        let start = head.prologue.start;
        let end = heads.peek().map_or(text.len(), |next| next.prologue.start);
        let update = parser.clone().parse_update(&text[start..end]).map_err(|e| (start, e))?;
        parts.push(Part { update, transfer: head.transfer });
        if heads.peek().is_some() {
            parser = head.declare(parser, text)?;
        }
    }
    Ok(parts)
}

/// Each part gets a copy of the prefixes before it. Gives the byte at which those pass a limit.
pub(super) fn past_copies(text: &str, limit: usize) -> Option<usize> {
    let (mut declared, mut copies) = (BTreeSet::new(), 0);
    heads(text).into_iter().find_map(|head| {
        copies += declared.len();
        declared.extend(head.prefixes);
        (copies > limit).then_some(head.prologue.start)
    })
}

/// The head of each part.
fn heads(text: &str) -> Vec<Head<'_>> {
    let (mut heads, mut head, mut depth) = (Vec::new(), Head::at(text, 0), 0_usize);
    for token in tokens(text) {
        match token.text {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            ";" if depth == 0 => {
                let next = Head::at(text, token.end());
                let parts = !next.prologue.is_empty() || next.transfer.or(head.transfer).is_some();
                // The parser would accept a stray `;` as a part of its own.
                if parts && !head.is_stray && !next.is_stray {
                    heads.push(replace(&mut head, next));
                }
            }
            _ => {}
        }
    }
    heads.push(head);
    heads
}

/// What follows a keyword at the start of a word. The parser needs no gap after one.
fn after<'a>(word: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = word.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest)
}

impl<'a> Head<'a> {
    fn at(text: &'a str, start: usize) -> Self {
        let (prologue, prefixes) = (start..start, Vec::new());
        let mut head = Self { prologue, prefixes, transfer: None, is_stray: false };
        let mut words = tokens(&text[start..]).filter(|token| token.kind != Kind::Gap);
        while let Some(token) = words.next() {
            let mut word_after = |keywords: &[&str]| {
                let rest = keywords.iter().find_map(|keyword| after(token.text, keyword))?;
                Some(if rest.is_empty() { words.next().map_or("", |next| next.text) } else { rest })
            };
            if let Some(name) = word_after(&["PREFIX"]) {
                head.prefixes.push(name);
            } else if let Some(word) = word_after(&["ADD", "COPY", "MOVE"]) {
                head.transfer = Some(Transfer { silent: after(word, "SILENT").is_some() });
                break;
            } else if matches!(token.kind, Kind::Iri | Kind::String) {
                head.prologue.end = start + token.end();
            } else if !token.is("BASE") && !token.is("VERSION") {
                head.is_stray = token.text == ";";
                break;
            }
        }
        head
    }

    /// Gives the parser what the prologue declares. It tells a namespace only where that is used.
    fn declare(&self, mut parser: SparqlParser, text: &str) -> Result<SparqlParser, Refusal> {
        const VALID: &str = "the parser has accepted this IRI";
        let mut probe = text[self.prologue.clone()].to_owned();
        probe.extend(self.prefixes.iter().flat_map(|prefix| [" LOAD ", prefix, " ;"]));
        let probe =
            parser.clone().parse_update(&probe).map_err(|error| (self.prologue.start, error))?;
        for (prefix, operation) in self.prefixes.iter().zip(probe.operations) {
            if let Operation::Load { source, .. } = operation {
                let prefix = prefix.trim_end_matches(':');
                parser = parser.with_prefix(prefix, source.into_string()).expect(VALID);
            }
        }
        Ok(match probe.base_iri {
            Some(base) => parser.with_base_iri(base.into_inner()).expect(VALID),
            None => parser,
        })
    }
}
