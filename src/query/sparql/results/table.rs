//! Rows as aligned columns, safe to show on a terminal.

use std::fmt::Write as _;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::spell;
use crate::error::Result;
use crate::io::export::Prefixes;
use crate::model::term::bare::is_bare;
use crate::model::term::name::is_local_name;
use crate::model::term::{TermRef, Variant};
use crate::query::sparql::Rows;
use crate::support::escape::escaped;

/// So many rows are held and aligned together. The head is repeated where a column then widens.
const PAGE: usize = 10_000;
/// A page also ends once its cells have this many bytes.
const PAGE_BYTES: usize = 4 << 20;
/// A wider cell pushes the rest of its row aside, and does not widen every other row.
const WIDEST: usize = 120;
const GAP: usize = 2;

pub(super) fn write(mut rows: Rows<'_>, out: &mut dyn Write) -> Result<()> {
    let data = rows.data().clone();
    let mut prefixes = Prefixes::new(&data, |_, _| true, is_local_name);
    let head: Vec<_> = rows.variables().iter().map(|name| defuse(format!("?{name}"))).collect();
    let mut widths = vec![0; head.len()];
    loop {
        let mut page = Vec::new();
        let mut bytes = 0;
        let mut is_full = false;
        while !is_full && let Some(row) = rows.next() {
            let cell = |term: Option<TermRef<'_>>| {
                term.map_or_else(String::new, |term| cell(term, &mut prefixes))
            };
            let cells: Vec<_> = row?.values().map(cell).collect();
            bytes += size_of_val(&cells[..]) + cells.iter().map(String::len).sum::<usize>();
            page.push(cells);
            is_full = page.len() == PAGE || bytes >= PAGE_BYTES;
        }
        let before = widths.clone();
        for row in page.iter().chain([&head]) {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().clamp(*width, WIDEST);
            }
        }
        if widths != before {
            let rule: Vec<_> = widths.iter().map(|&width| "-".repeat(width)).collect();
            line(&head, &widths, out)?;
            line(&rule, &widths, out)?;
        }
        page.iter().try_for_each(|row| line(row, &widths, out))?;
        if !is_full {
            return Ok(());
        }
    }
}

fn line(cells: &[String], widths: &[usize], out: &mut dyn Write) -> io::Result<()> {
    let mut text = String::new();
    for (cell, width) in cells.iter().zip(widths) {
        text.push_str(cell);
        text.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + GAP));
    }
    writeln!(out, "{}", text.trim_end_matches(' '))
}

/// The term as in Turtle.
fn cell(term: TermRef<'_>, prefixes: &mut Prefixes<'_>) -> String {
    let mut iri = |iri: &str, out: &mut String| match prefixes.shorten(iri) {
        Some((prefix, local)) => out.extend([prefix, ":", local]),
        None => out.extend(["<", iri, ">"]),
    };
    let mut text = String::new();
    spell(term, &mut text, |leaf, out| match leaf.variant {
        Variant::Iri => iri(leaf.text, out),
        Variant::Typed(_) if is_bare(leaf) => out.push_str(leaf.text),
        Variant::Typed(datatype) => {
            _ = write!(out, "{}^^", TermRef::literal(leaf.text));
            iri(datatype, out);
        }
        _ => _ = leaf.print(out),
    });
    defuse(text)
}

/// Escapes what would command a terminal, break the line, or reorder the columns after it.
fn defuse(text: String) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}')
            || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    escaped(text, is_unsafe)
}
