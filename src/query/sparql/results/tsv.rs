//! Tab-separated terms.

use super::formula::looks_like_formula;
use super::{Layout, check_triple};
use crate::error::Result;
use crate::model::term::bare::is_bare;
use crate::model::term::{TermRef, Variant};
use crate::query::sparql::Row;
use crate::support::escape::escaped;

/// The byte that each of the control characters from U+0080 to U+009F starts with in UTF-8.
const C1_LEAD_BYTE: u8 = 0xC2;

pub(super) struct Tsv;

impl Layout for Tsv {
    fn head(&self, variables: &[String], out: &mut String) {
        for (column, name) in variables.iter().enumerate() {
            out.extend([if column == 0 { "?" } else { "\t?" }, name]);
        }
        out.push('\n');
    }

    fn row(&self, _: &[String], row: &Row<'_>, out: &mut String) -> Result<()> {
        for (column, value) in row.values().enumerate() {
            if column > 0 {
                out.push('\t');
            }
            if let Some(term) = value {
                write_term(term, out)?;
            }
        }
        out.push('\n');
        Ok(())
    }
}

fn write_term(term: TermRef<'_>, out: &mut String) -> Result<()> {
    match term.variant {
        Variant::Triple(source, key) => {
            out.push_str("<<( ");
            for part in check_triple(source.triple(key))?.terms() {
                write_term(part, out)?;
                out.push(' ');
            }
            out.push_str(")>>");
        }
        Variant::Iri | Variant::BlankNode => _ = term.print(out),
        Variant::Typed(_) if is_bare(term) => out.push_str(term.text),
        _ if looks_like_formula(term) => write_disarmed(term, out),
        // N-Triples escapes the other control characters, but leaves these.
        _ if term.text.as_bytes().contains(&C1_LEAD_BYTE) => {
            out.push_str(&escaped(term.to_string(), char::is_control));
        }
        _ => _ = term.print(out),
    }
    Ok(())
}

/// Writes a literal with its first character as an escape. A spreadsheet drops the quotes, and
/// would then run the text.
fn write_disarmed(literal: TermRef<'_>, out: &mut String) {
    let spelled = escaped(literal.to_string(), char::is_control);
    let mut rest = spelled["\"".len()..].chars();
    match rest.next().filter(|&first| first != '\\') {
        Some(first) => out.extend([&format!("\"\\u{:04X}", u32::from(first)), rest.as_str()]),
        None => out.push_str(&spelled),
    }
}
