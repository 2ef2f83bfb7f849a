//! SPARQL Query Results XML.

use std::fmt::Write as _;

use super::{Layout, check_triple};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{TermRef, Variant};
use crate::model::xml;
use crate::query::sparql::Row;

const START: &str =
    r#"<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#">"#;

/// Declares the namespace of `its:dir`. The root cannot, as it is written before any row is known.
const ITS: &str = r#"xmlns:its="http://www.w3.org/2005/11/its" its:version="2.0""#;

const WHITE_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

pub(super) struct Xml;

impl Xml {
    pub(super) fn boolean(value: bool) -> String {
        format!("{START}<head></head><boolean>{value}</boolean></sparql>\n")
    }
}

// Names of variables, labels and language tags have no character that XML escapes.
impl Layout for Xml {
    const END: &str = "</results></sparql>\n";

    fn head(&self, variables: &[String], out: &mut String) {
        out.extend([START, "<head>"]);
        for name in variables {
            out.extend(["<variable name=\"", name, "\"/>"]);
        }
        out.push_str("</head><results>");
    }

    fn row(&self, variables: &[String], row: &Row<'_>, out: &mut String) -> Result<()> {
        out.push_str("<result>");
        for (name, value) in variables.iter().zip(row.values()) {
            let Some(value) = value else { continue };
            out.extend(["<binding name=\"", name, "\">"]);
            write_term(value, value, out)?;
            out.push_str("</binding>");
        }
        out.push_str("</result>");
        Ok(())
    }
}

/// Writes a term that is `whole` or a part of it. An error names the whole.
fn write_term(term: TermRef<'_>, whole: TermRef<'_>, out: &mut String) -> Result<()> {
    match term.variant {
        Variant::Iri => {
            out.push_str("<uri>");
            write_escaped(term.text, out);
            out.push_str("</uri>");
        }
        Variant::BlankNode => out.extend(["<bnode>", term.text, "</bnode>"]),
        Variant::String | Variant::Typed(_) | Variant::Tagged(..) => {
            xml::check_text(term.text).map_err(|reason| {
                let message =
                    format!("cannot write {}: {reason}; JSON can hold it", excerpt(whole));
                Error::new(ErrorKind::Unrepresentable, message)
            })?;
            write_literal(term, out);
        }
        Variant::Triple(source, key) => {
            let parts = check_triple(source.triple(key))?.terms();
            out.push_str("<triple>");
            for (element, part) in ["subject", "predicate", "object"].into_iter().zip(parts) {
                out.extend(["<", element, ">"]);
                write_term(part, whole, out)?;
                out.extend(["</", element, ">"]);
            }
            out.push_str("</triple>");
        }
    }
    Ok(())
}

fn write_literal(literal: TermRef<'_>, out: &mut String) {
    out.push_str("<literal");
    match literal.variant {
        Variant::Typed(datatype) => {
            out.push_str(" datatype=\"");
            write_escaped(datatype, out);
            out.push('"');
        }
        Variant::Tagged(tag, direction) => {
            out.extend([" xml:lang=\"", tag, "\""]);
            if let Some(direction) = direction {
                _ = write!(out, " its:dir=\"{direction}\" {ITS}");
            }
        }
        _ => {}
    }
    out.push('>');
    // Some readers trim the white space at the ends of an element, unless it is escaped.
    let after_space = literal.text.trim_start_matches(WHITE_SPACE);
    let inner = after_space.trim_end_matches(WHITE_SPACE);
    xml::escape(out, &literal.text[..literal.text.len() - after_space.len()], white_space_entity);
    write_escaped(inner, out);
    xml::escape(out, &after_space[inner.len()..], white_space_entity);
    out.push_str("</literal>");
}

/// Escapes for an element, or for an attribute that holds an IRI.
fn write_escaped(text: &str, out: &mut String) {
    xml::escape(out, text, |byte| match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        b'\'' => Some("&apos;"),
        // A reader would turn a bare one into a line feed.
        b'\r' => Some("&#13;"),
        _ => None,
    });
}

fn white_space_entity(byte: u8) -> Option<&'static str> {
    match byte {
        b' ' => Some("&#32;"),
        b'\t' => Some("&#9;"),
        b'\n' => Some("&#10;"),
        b'\r' => Some("&#13;"),
        _ => None,
    }
}
