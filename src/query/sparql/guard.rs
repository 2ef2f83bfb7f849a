//! Measures a text before the parser sees it, as the parser recurses without a bound.

use std::borrow::Cow;

use super::script;
use super::tokens::{Kind, Token, tokens};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::support::text_position::TextPosition;

/// The most marks and brackets outside of data. Each may lengthen a chain that the parser walks.
const LINKS: usize = 128 * limits::SPARQL_DEPTH;

/// The most tokens that the parser may read again, beyond a few times each.
const REREADS: usize = 1 << 20;
const FREE_READS: usize = 16;

/// The most prefixes that may be copied into the parts of an update.
const PREFIX_COPIES: usize = 4_000_000;

/// The bytes of stack that the parser may need for each bracket around, and for each link.
const NESTING_STACK: usize = if cfg!(debug_assertions) { 128 << 10 } else { 32 << 10 };
const LINK_STACK: usize = if cfg!(debug_assertions) { 2 << 10 } else { 512 };

/// Puts `text` in the place of `removed` bytes from `at`.
#[derive(Clone)]
pub(super) struct Edit {
    pub(super) at: usize,
    pub(super) removed: usize,
    pub(super) text: Cow<'static, str>,
}

pub(super) struct Survey {
    /// Make the parser, which has no tokenizer, cut the text as the grammar does. In order.
    pub(super) edits: Vec<Edit>,
    pub(super) stack: usize,
}

pub(super) fn survey(text: &str) -> Result<Survey> {
    let refuse = |at: usize, message: String| {
        Err(TextPosition::default().locate(
            text.as_bytes(),
            at,
            Error::new(ErrorKind::Limit, message),
        ))
    };
    let (mut open, mut edits) = (Vec::new(), Vec::new());
    let (mut deepest, mut links, mut negations) = (0, 0, 0);
    // Whether the next braces hold data, and how many brackets were open outside those that do.
    let (mut before_data, mut outside_data) = (false, None);
    let mut reads = Reads::default();
    let mut keys = Keys::default();
    for token in tokens(text).filter(|token| token.kind != Kind::Gap) {
        edits.extend(keys.add(token).into_iter().flatten());
        negations = if token.text == "!" { negations + 1 } else { 0 };
        match token.kind {
            Kind::Open => {
                if token.text == "{" && std::mem::take(&mut before_data) {
                    outside_data.get_or_insert(open.len());
                }
                if token.text.starts_with("<<") {
                    edits.push(Edit { at: token.end(), removed: 0, text: " ".into() });
                }
                open.push(token.text);
            }
            Kind::Close => {
                open.pop();
                outside_data = outside_data.filter(|&outside| open.len() > outside);
            }
            Kind::Iri if open.last() == Some(&"(") => edits.extend(unmistakable(token)),
            Kind::Word if is_capitalized_boolean(token) => {
                let text = token.text.to_ascii_lowercase().into();
                edits.push(Edit { at: token.at, removed: token.text.len(), text });
            }
            Kind::Word if token.text.contains(':') => edits.extend(escaped_dots(token)),
            Kind::Word => before_data |= token.is("DATA") || token.is("VALUES"),
            _ => {}
        }
        deepest = deepest.max(open.len() + negations);
        links += match token.kind {
            _ if outside_data.is_some() => 0,
            Kind::Open | Kind::Mark => usize::from(token.text != "," || open.last() != Some(&"(")),
            Kind::Word if token.is("VALUES") => 1,
            Kind::Word => token.text.matches(['-', '.']).count(),
            _ => 0,
        };
        if deepest > limits::SPARQL_NESTING {
            let limit = limits::SPARQL_NESTING;
            return refuse(token.at, format!("brackets are nested past the limit of {limit}"));
        }
        if outside_data.is_none() && reads.add(token, open.len()) > REREADS {
            let calls = "`!`, REGEX, SUBSTR, REPLACE, GROUP_CONCAT or calls by IRI";
            return refuse(
                token.at,
                format!("{calls} are nested too deeply: split them with BIND"),
            );
        }
        if links > LINKS {
            return refuse(token.at, format!("operators and brackets pass the limit of {LINKS}"));
        }
    }
    if let Some(at) = script::past_copies(text, PREFIX_COPIES) {
        return refuse(at, "too many operations follow too many prefixes: split the update".into());
    }
    Ok(Survey { edits, stack: (deepest + 4) * NESTING_STACK + links * LINK_STACK })
}

/// The parser knows `true` and `false` only in lower case.
fn is_capitalized_boolean(token: Token<'_>) -> bool {
    let word = token.text.trim_end_matches('.');
    ["true", "false"].iter().any(|&known| word != known && word.eq_ignore_ascii_case(known))
}

/// The parser ends a prefixed name at its second run of dots, unless they are escaped.
fn escaped_dots(word: Token<'_>) -> impl Iterator<Item = Edit> {
    let (prefix, local) = word.text.split_once(':').unwrap_or_default();
    let is_label = prefix == "_" || prefix.ends_with("._");
    let local = if is_label || local.starts_with(['.', '-']) { "" } else { local };
    let start = word.at + prefix.len() + 1;
    let dots = local.trim_end_matches('.').match_indices('.');
    dots.filter(move |&(at, _)| !local[..at].ends_with('\\')).map(move |(at, _)| Edit {
        at: start + at,
        removed: 0,
        text: "\\".into(),
    })
}

/// Finds `(?a AS ?b)` in `GROUP BY`, where the parser forgets `?b` unless `?a` is in a call.
#[derive(Default)]
struct Keys<'a> {
    are_open: bool,
    last: [Option<Token<'a>>; 2],
}

impl<'a> Keys<'a> {
    fn add(&mut self, token: Token<'a>) -> Option<[Edit; 2]> {
        self.are_open =
            token.is("GROUP") || (self.are_open && !token.is("SELECT") && token.text != "}");
        let [before, key] = self.last;
        self.last = [key, Some(token)];
        let key =
            key.filter(|key| self.are_open && token.is("AS") && key.text.starts_with(['?', '$']))?;
        let insert = |at, text: &'static str| Edit { at, removed: 0, text: text.into() };
        (before?.text == "(").then(|| [insert(key.at, "COALESCE("), insert(key.end(), ")")])
    }
}

/// Counts the parser's work. It tries some constructs in two ways, so each level of them doubles it.
#[derive(Default)]
struct Reads<'a> {
    /// How often the inside of each open bracket may be read.
    times: Vec<usize>,
    previous: Option<Token<'a>>,
    /// Whether a `!` applies to the next bracket.
    is_negated: bool,
    again: usize,
}

impl<'a> Reads<'a> {
    /// Takes a token that leaves `depth` brackets open, and gives the rereads so far.
    fn add(&mut self, token: Token<'a>, depth: usize) -> usize {
        self.times.truncate(depth);
        let times = self.times.last().copied().unwrap_or(1);
        if token.kind == Kind::Open {
            let is_retried = token.text == "(" && self.previous.is_some_and(is_retried);
            let doublings = u8::from(is_retried) + u8::from(self.is_negated);
            self.times.resize(depth, times << doublings);
        }
        let is_name = matches!(token.kind, Kind::Word | Kind::Iri);
        self.is_negated = token.text == "!" || (self.is_negated && is_name);
        self.previous = Some(token);
        self.again += times.saturating_sub(FREE_READS);
        self.again
    }
}

/// Whether a call has two rules: for an optional argument, or as a function and as an aggregate.
fn is_retried(name: Token<'_>) -> bool {
    // A word may begin with what stands before the name, as in `1-SUBSTR` or `DISTINCTREGEX`.
    let word = name.text.to_ascii_uppercase();
    let keywords = ["REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT"];
    name.kind == Kind::Iri || word.contains(':') || keywords.iter().any(|end| word.ends_with(end))
}

/// In an expression, the parser may read an IRI as `<` and more operands, unless `//` stops it.
/// An escape leaves it no choice.
fn unmistakable(iri: Token<'_>) -> Option<Edit> {
    let inside = &iri.text[1..];
    if inside.trim_start_matches(|c: char| c.is_ascii_alphabetic()).starts_with("://") {
        return None;
    }
    let first = inside.chars().next().filter(|&c| c != '>' && c != '\\')?;
    let text = format!("\\U{:08X}", u32::from(first)).into();
    Some(Edit { at: iri.at + 1, removed: first.len_utf8(), text })
}
