//! Comma-separated values, plain or made safe for a spreadsheet.

use std::cell::Cell;
use std::io::Write;

use super::formula::looks_like_formula;
use super::{Layout, spell, write_rows};
use crate::error::Result;
use crate::model::term::{TermKind, TermRef};
use crate::query::sparql::{Row, Rows, Warning};

const LINE_END: &str = "\r\n";

#[derive(Default)]
pub(super) struct Csv {
    is_for_spreadsheet: bool,
    /// The texts that have got a `'`, as they look like formulas.
    guarded_cells: Cell<u64>,
}

pub(super) fn write_spreadsheet(rows: Rows<'_>, out: &mut dyn Write) -> Result<()> {
    let listener = rows.listener();
    let layout = Csv { is_for_spreadsheet: true, ..Csv::default() };
    write_rows(rows, &layout, out)?;
    if let (Some(listener), count @ 1..) = (listener, layout.guarded_cells.get()) {
        listener.warn(Warning::GuardedCells(count));
    }
    Ok(())
}

impl Layout for Csv {
    fn head(&self, variables: &[String], out: &mut String) {
        // Without the mark, Excel takes the text for one in a legacy encoding.
        out.extend(self.is_for_spreadsheet.then_some('\u{FEFF}'));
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
            TermKind::Triple(_) => self.write_field("", &triple_text(term), out),
            TermKind::Literal(_) if self.is_for_spreadsheet && looks_like_formula(term) => {
                self.guarded_cells.update(|count| count + 1);
                self.write_field("'", term.text, out);
            }
            TermKind::Literal(_) | TermKind::Iri(_) => self.write_field("", term.text, out),
        }
    }

    /// Writes a field that is `mark` and then `text`, in quotes if it needs them.
    fn write_field(&self, mark: &str, text: &str, out: &mut String) {
        // A spreadsheet may split a line at these too, and then run what follows one.
        let is_split = |byte| self.is_for_spreadsheet & matches!(byte, b';' | b'\t');
        let is_special = |byte| matches!(byte, b'"' | b',' | b'\n' | b'\r') | is_split(byte);
        // With no early exit, the compiler can look at many bytes at once.
        if text.bytes().fold(false, |found, byte| found | is_special(byte)) {
            write_quoted(mark, text, out);
        } else {
            out.extend([mark, text]);
        }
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
