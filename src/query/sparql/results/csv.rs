//! Comma-separated values, plain or made safe for a spreadsheet.

use super::{Layout, spell};
use crate::error::Result;
use crate::model::term::{TermKind, TermRef};
use crate::query::sparql::Row;

const LINE_END: &str = "\r\n";

/// What starts a formula. Some spreadsheets also take the full-width forms of East Asian text.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub(super) struct Csv {
    /// Whether a `'` goes before a text that looks like a formula.
    pub(super) guards_formulas: bool,
}

impl Layout for Csv {
    fn head(&self, variables: &[String], out: &mut String) {
        out.extend([&variables.join(","), LINE_END]);
    }

    fn row(&self, _: &[String], row: &Row<'_>, out: &mut String) -> Result<()> {
        for (column, value) in row.values().enumerate() {
            if column > 0 {
                out.push(',');
            }
            if let Some(term) = value {
                self.write_term(term, out);
            }
        }
        out.push_str(LINE_END);
        Ok(())
    }
}

impl Csv {
    fn write_term(&self, term: TermRef<'_>, out: &mut String) {
        match term.kind() {
            TermKind::BlankNode(label) => out.extend(["_:", label]),
            TermKind::Triple(_) => write_field("", &triple_text(term), out),
            TermKind::Literal(_) if self.guards_formulas && looks_like_formula(term) => {
                write_field("'", term.text, out);
            }
            TermKind::Literal(_) | TermKind::Iri(_) => write_field("", term.text, out),
        }
    }
}

/// Writes a field that is `mark` and then `text`, in quotes if it needs them.
fn write_field(mark: &str, text: &str, out: &mut String) {
    // With no early exit, the compiler can look at many bytes at once.
    let needs_quotes =
        text.bytes().fold(false, |found, byte| found | matches!(byte, b'"' | b',' | b'\n' | b'\r'));
    if needs_quotes {
        write_quoted(mark, text, out);
    } else {
        out.extend([mark, text]);
    }
}

fn write_quoted(mark: &str, text: &str, out: &mut String) {
    out.extend(["\"", mark]);
    for piece in text.split_inclusive('"') {
        out.extend([piece, if piece.ends_with('"') { "\"" } else { "" }]);
    }
    out.push('"');
}

/// Inside a triple term, a literal is always quoted, so that its end can be found.
fn triple_text(triple: TermRef<'_>) -> String {
    let mut text = String::new();
    spell(triple, &mut text, |part, out| match part.kind() {
        TermKind::BlankNode(label) => out.extend(["_:", label]),
        TermKind::Literal(_) => write_quoted("", part.text, out),
        _ => out.push_str(part.text),
    });
    text
}

fn looks_like_formula(literal: TermRef<'_>) -> bool {
    // A spreadsheet may drop white space and control characters before it looks for a sign.
    let trimmed = literal.text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    // `-INF` is well formed, but a spreadsheet would read it as the negation of a name.
    let is_number = || f64::try_from(literal).is_ok_and(f64::is_finite);
    literal.text.starts_with(['\t', '\r']) || (trimmed.starts_with(FORMULA_SIGNS) && !is_number())
}
