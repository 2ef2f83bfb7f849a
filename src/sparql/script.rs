//! Hands an update to the parser in parts.
//!
//! It takes `PREFIX` and `BASE` only before the first operation. It also spells `ADD`, `COPY` and
//! `MOVE` as other operations, which could then not be told from those of the text.

use std::ops::Range;

use spargebra::{GraphUpdateOperation as Operation, SparqlParser};

use super::parse::Refusal;
use super::tokens::{Kind, Token, tokens};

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
}

pub(super) fn parse(mut parser: SparqlParser, text: &str) -> Result<Vec<Part>, Refusal> {
    let (mut parts, mut head) = (Vec::new(), Head::at(text, 0));
    let mut add = |parser: SparqlParser, head: &Head<'_>, end| {
        let start = head.prologue.start;
        let update = parser.parse_update(&text[start..end]).map_err(|error| (start, error))?;
        parts.push(Part { update, transfer: head.transfer });
        Ok(())
    };
    let mut depth = 0_usize;
    for token in tokens(text) {
        match token.text {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            ";" if depth == 0 => {
                let next = Head::at(text, token.end());
                if !next.prologue.is_empty() || next.transfer.or(head.transfer).is_some() {
                    add(parser.clone(), &head, token.end())?;
                    parser = head.declare(parser, text)?;
                    head = next;
                }
            }
            _ => {}
        }
    }
    add(parser, &head, text.len())?;
    Ok(parts)
}

impl<'a> Head<'a> {
    fn at(text: &'a str, start: usize) -> Self {
        let mut head = Self { prologue: start..start, prefixes: Vec::new(), transfer: None };
        let is_any = |token: Token<'_>, words: [&str; 3]| words.iter().any(|word| token.is(word));
        let mut words = tokens(&text[start..]).filter(|token| token.kind != Kind::Gap);
        let mut follows_keyword = false;
        while let Some(token) = words.next() {
            if token.kind == Kind::Word && token.text.ends_with(':') {
                // The parser needs no gap after `PREFIX`.
                let name = if follows_keyword { 0 } else { "PREFIX".len() };
                head.prefixes.extend(token.text.get(name..));
            } else if is_any(token, ["ADD", "COPY", "MOVE"]) {
                let silent = words.next().is_some_and(|next| next.is("SILENT"));
                head.transfer = Some(Transfer { silent });
                break;
            } else if matches!(token.kind, Kind::Iri | Kind::String) {
                head.prologue.end = start + token.end();
            } else if !is_any(token, ["PREFIX", "BASE", "VERSION"]) {
                break;
            }
            follows_keyword = token.is("PREFIX");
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
