//! SPARQL Query Results JSON.

use std::fmt::Write as _;

use super::{Layout, check_triple};
use crate::error::Result;
use crate::model::term::{TermRef, Variant};
use crate::query::sparql::Row;

pub(super) struct Json;

impl Json {
    pub(super) fn boolean(value: bool) -> String {
        format!("{{\"head\":{{}},\"boolean\":{value}}}\n")
    }
}

// Names of variables, IRIs, labels and language tags have no character that JSON escapes.
impl Layout for Json {
    const BETWEEN_ROWS: &str = ",";
    const END: &str = "]}}\n";

    fn head(&self, variables: &[String], out: &mut String) {
        out.push_str(r#"{"head":{"vars":["#);
        for (column, name) in variables.iter().enumerate() {
            out.extend([if column == 0 { "\"" } else { ",\"" }, name, "\""]);
        }
        out.push_str(r#"]},"results":{"bindings":["#);
    }

    fn row(&self, variables: &[String], row: &Row<'_>, out: &mut String) -> Result<()> {
        out.push('{');
        let mut separator = "";
        for (name, value) in variables.iter().zip(row.values()) {
            let Some(value) = value else { continue };
            out.extend([separator, "\"", name, "\":"]);
            write_term(value, out)?;
            separator = ",";
        }
        out.push('}');
        Ok(())
    }
}

fn write_term(term: TermRef<'_>, out: &mut String) -> Result<()> {
    match term.variant {
        Variant::Iri => out.extend([r#"{"type":"uri","value":""#, term.text, "\""]),
        Variant::BlankNode => out.extend([r#"{"type":"bnode","value":""#, term.text, "\""]),
        Variant::String => start_literal(term.text, out),
        Variant::Typed(datatype) => {
            start_literal(term.text, out);
            out.extend([r#","datatype":""#, datatype, "\""]);
        }
        Variant::Tagged(tag, direction) => {
            start_literal(term.text, out);
            out.extend([r#","xml:lang":""#, tag, "\""]);
            if let Some(direction) = direction {
                _ = write!(out, r#","its:dir":"{direction}""#);
            }
        }
        Variant::Triple(source, key) => {
            let triple = check_triple(source.triple(key))?;
            out.push_str(r#"{"type":"triple","value":{"subject":"#);
            write_term(triple.subject, out)?;
            out.push_str(r#","predicate":"#);
            write_term(triple.predicate, out)?;
            out.push_str(r#","object":"#);
            write_term(triple.object, out)?;
            out.push('}');
        }
    }
    out.push('}');
    Ok(())
}

fn start_literal(text: &str, out: &mut String) {
    out.push_str(r#"{"type":"literal","value":"#);
    // A string of canonical N-Triples is also one of JSON.
    _ = TermRef::literal(text).print(out);
}
