//! Canonical N-Triples and N-Quads.

use super::{Output, Selection};
use crate::error::Result;
use crate::storage::id::TermId;

pub(super) fn write(selection: &Selection<'_>, out: &mut Output<'_>) -> Result<()> {
    if !selection.is_sorted() {
        return selection.quads().try_for_each(|quad| {
            _ = selection.data.quad(quad).print(&mut out.text);
            out.push("\n");
            out.spill()
        });
    }
    selection.grouped_quads().try_for_each(|quad| {
        for id in quad.terms() {
            relabelled(selection, id, out);
            out.push(" ");
        }
        out.push(".\n");
        out.spill()
    })
}

/// Writes a term, with the labels of the export.
pub(super) fn relabelled(selection: &Selection<'_>, id: TermId, out: &mut Output<'_>) {
    let term = selection.term(id);
    if let Some(parts) = selection.dictionary().triple_parts(id) {
        out.push("<<( ");
        for part in parts {
            relabelled(selection, part, out);
            out.push(" ");
        }
        out.push(")>>");
    } else if term.as_blank_node().is_some() {
        out.push("_:");
        selection.labels.write(id, &mut out.text);
    } else {
        out.term(term);
    }
}
