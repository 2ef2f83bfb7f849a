//! Writes one transaction of a patch.

use std::fmt;
use std::io::{self, Write};

use super::{CREATE_GRAPH, DROP_GRAPH, Patch};
use crate::dataset::{Delta, PrefixEdit, Side};
use crate::model::term::{QuadRef, TermRef, Variant, label, validate};

pub(super) fn write_patch(patch: &Patch, out: &mut dyn Write) -> io::Result<()> {
    for (name, value) in patch.headers() {
        let value = Spelled(value);
        if !name.is_empty() && validate::prefix(name).is_ok() {
            writeln!(out, "H {name} {value} .")?;
        } else {
            writeln!(out, "H {} {value} .", TermRef::new(name, Variant::String))?;
        }
    }
    let changes = patch.changes();
    // Jena would take the namespace in a `PD` for the name of a graph.
    let prefixes = changes.prefix_edits().map(|(prefix, _, after)| (prefix, None, after));
    transaction(|side| changes.graphs(side), prefixes, |side| changes.quads(side), out).map(drop)
}

/// Writes a commit as a store keeps it, and gives the number of its changes. Each `PD` has the old
/// namespace, so that the commit can be undone.
pub(crate) fn write_delta(delta: &Delta<'_>, out: &mut dyn Write) -> io::Result<usize> {
    transaction(|side| delta.graphs(side), delta.prefixes(), |side| delta.quads(side), out)
}

fn transaction<'a, G, Q>(
    graphs: impl Fn(Side) -> G,
    prefixes: impl Iterator<Item = PrefixEdit<'a>>,
    quads: impl Fn(Side) -> Q,
    out: &mut dyn Write,
) -> io::Result<usize>
where
    G: Iterator<Item = TermRef<'a>>,
    Q: Iterator<Item = QuadRef<'a>>,
{
    let mut changes = 0;
    for (side, header) in [(Side::Removed, DROP_GRAPH), (Side::Added, CREATE_GRAPH)] {
        for name in graphs(side) {
            writeln!(out, "H {header} {} .", Spelled(name))?;
            changes += 1;
        }
    }
    out.write_all(b"TX .\n")?;
    for (prefix, before, after) in prefixes {
        match (before, after) {
            (Some(before), _) => writeln!(out, "PD \"{prefix}\" <{before}> .")?,
            // rdflib reads this row only if it has two spaces.
            (None, None) => writeln!(out, "PD \"{prefix}\"  .")?,
            (None, Some(_)) => {}
        }
        if let Some(after) = after {
            writeln!(out, "PA \"{prefix}\" <{after}> .")?;
        }
        changes += 1;
    }
    for (side, code) in [(Side::Removed, 'D'), (Side::Added, 'A')] {
        for quad in quads(side) {
            let [subject, predicate, object] = quad.triple().terms().map(Spelled);
            match quad.graph.as_term().map(Spelled) {
                Some(graph) => writeln!(out, "{code} {subject} {predicate} {object} {graph} .")?,
                None => writeln!(out, "{code} {subject} {predicate} {object} .")?,
            }
            changes += 1;
        }
    }
    out.write_all(b"TC .\n")?;
    Ok(changes)
}

/// A term with each blank node as `<_:x>`. Jena drops the first character of a label spelled `_:x`.
struct Spelled<'a>(TermRef<'a>);

impl fmt::Display for Spelled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(triple) = self.0.as_triple() {
            let [subject, predicate, object] = triple.terms().map(Spelled);
            return write!(f, "<<( {subject} {predicate} {object} )>>");
        }
        let Some(own) = self.0.as_blank_node() else { return self.0.print(f) };
        // A label that came from another program goes back as it came, if any reader can take it.
        let is_plain = |byte: u8| byte.is_ascii_graphic() && !br#"<>"{}|^`\"#.contains(&byte);
        let foreign = label::decode(own).filter(|text| text.bytes().all(is_plain));
        write!(f, "<_:{}>", foreign.as_deref().unwrap_or(own))
    }
}
