//! Answers in a form that is the same for all engines that agree.
//!
//! The order of rows and of columns is dropped, and so are the labels of blank nodes. Numbers and
//! dates are respelled. Every other term must be equal to the last character.

use std::hash::{DefaultHasher, Hash, Hasher};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Term};
use serde::{Deserialize, Serialize};

/// SPARQL leaves the precision of a quotient to the engine, so later digits are not compared.
const SIGNIFICANT_DIGITS: usize = 12;

const NUMBERS: [NamedNodeRef<'_>; 6] =
    [xsd::INTEGER, xsd::INT, xsd::LONG, xsd::DECIMAL, xsd::FLOAT, xsd::DOUBLE];

const DATES: [NamedNodeRef<'_>; 4] = [xsd::DATE_TIME, xsd::DATE, xsd::G_YEAR_MONTH, xsd::G_YEAR];

/// A line of text for each solution.
#[derive(Default)]
pub(super) struct Answer(Vec<String>);

/// Equal for equal multisets of solutions.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Digest {
    pub(super) solutions: usize,
    hash: u64,
}

impl Answer {
    /// Adds a solution, given as the variables that it binds and their terms.
    pub(super) fn push<'a>(&mut self, bindings: impl IntoIterator<Item = (&'a str, Term)>) {
        let cell = |(name, term)| format!("?{name} = {}", spell(&term));
        let mut cells: Vec<_> = bindings.into_iter().map(cell).collect();
        cells.sort_unstable();
        self.0.push(cells.join("\t"));
    }

    pub(super) fn digest(&self) -> Digest {
        let hashes = self.0.iter().map(|line| {
            let mut hasher = DefaultHasher::new();
            line.hash(&mut hasher);
            hasher.finish()
        });
        Digest { solutions: self.0.len(), hash: hashes.fold(0, u64::wrapping_add) }
    }

    /// The solutions in sorted lines, for `diff`.
    pub(super) fn into_text(mut self) -> String {
        self.0.sort_unstable();
        self.0.join("\n") + "\n"
    }
}

fn spell(term: &Term) -> String {
    match term {
        Term::BlankNode(_) => "[]".to_owned(),
        Term::Literal(literal) => {
            number(literal).or_else(|| date(literal)).unwrap_or_else(|| literal.to_string())
        }
        _ => term.to_string(),
    }
}

fn number(literal: &Literal) -> Option<String> {
    if !NUMBERS.contains(&literal.datatype()) {
        return None;
    }
    let value: f64 = literal.value().parse().ok()?;
    Some(format!("{value:.*e}", SIGNIFICANT_DIGITS - 1))
}

/// Drops the zeros before a year and after a fraction of a second, and writes UTC as `Z`.
fn date(literal: &Literal) -> Option<String> {
    if !DATES.contains(&literal.datatype()) {
        return None;
    }
    let text = literal.value().replace("+00:00", "Z");
    let sign = if text.starts_with('-') { "-" } else { "" };
    let text = text.trim_start_matches(['-', '0']);
    let (whole, rest) = text.split_once('.').unwrap_or((text, ""));
    let zone = rest.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let fraction = rest.strip_suffix(zone)?.trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!("{sign}{whole}{point}{fraction}{zone}^^{}", literal.datatype()))
}
