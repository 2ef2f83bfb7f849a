//! Terms, triples and quads in canonical N-Triples and N-Quads (RDF 1.2).

use std::fmt::{self, Write};

use super::{GraphName, GraphNameRef, Quad, QuadRef, Term, TermRef, Triple, TripleRef, Variant};
use crate::support::escape::{Digits, write_escaped};

impl TermRef<'_> {
    /// As `Display`, without a formatter's indirection when `out` is a `String`.
    pub(crate) fn print(self, out: &mut impl Write) -> fmt::Result {
        match self.variant {
            Variant::Iri => print_iri(self.text, out),
            Variant::BlankNode => {
                out.write_str("_:")?;
                out.write_str(self.text)
            }
            Variant::String => print_string(self.text, out),
            Variant::Typed(datatype) => {
                print_string(self.text, out)?;
                out.write_str("^^")?;
                print_iri(datatype, out)
            }
            Variant::Tagged(tag, direction) => {
                print_string(self.text, out)?;
                out.write_char('@')?;
                out.write_str(tag)?;
                direction.map_or(Ok(()), |direction| write!(out, "--{direction}"))
            }
            Variant::Triple(source, key) => {
                out.write_str("<<( ")?;
                print_terms(source.triple(key).terms(), out)?;
                out.write_str(")>>")
            }
        }
    }
}

impl QuadRef<'_> {
    /// Prints the statement with its closing dot, and no line end.
    pub(crate) fn print(self, out: &mut impl Write) -> fmt::Result {
        print_terms(self.triple().terms(), out)?;
        print_terms(self.graph.as_term(), out)?;
        out.write_char('.')
    }
}

fn print_terms<'a>(
    terms: impl IntoIterator<Item = TermRef<'a>>,
    out: &mut impl Write,
) -> fmt::Result {
    terms.into_iter().try_for_each(|term| {
        term.print(out)?;
        out.write_char(' ')
    })
}

fn print_iri(iri: &str, out: &mut impl Write) -> fmt::Result {
    out.write_char('<')?;
    out.write_str(iri)?;
    out.write_char('>')
}

fn needs_escape(character: char) -> bool {
    matches!(character, '\0'..='\u{1F}' | '"' | '\\' | '\u{7F}' | '\u{FFFE}' | '\u{FFFF}')
}

/// 0xEF is the first byte of U+FFFE and of U+FFFF.
fn may_need_escape(byte: u8) -> bool {
    matches!(byte, 0..=0x1F | b'"' | b'\\' | 0x7F | 0xEF)
}

fn print_string(text: &str, out: &mut impl Write) -> fmt::Result {
    out.write_char('"')?;
    // Most strings need no escape. With no early exit, the compiler can look at many bytes at once.
    if !text.bytes().fold(false, |found, byte| found | may_need_escape(byte)) {
        out.write_str(text)?;
        return out.write_char('"');
    }
    write_escaped(out, text, Digits::Upper, needs_escape)?;
    out.write_char('"')
}

impl fmt::Display for TermRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_none() {
            return self.print(f);
        }
        let mut text = String::new();
        self.print(&mut text)?;
        f.pad(&text)
    }
}

impl fmt::Debug for TermRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_ref().print(f)
    }
}

impl fmt::Display for TripleRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        QuadRef::from(*self).print(f)
    }
}

impl fmt::Display for QuadRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f)
    }
}

impl fmt::Display for GraphNameRef<'_> {
    /// Prints the name, or `DEFAULT` as SPARQL does.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Default => f.pad("DEFAULT"),
            Self::Named(name) => fmt::Display::fmt(name, f),
        }
    }
}

macro_rules! display_as_borrowed {
    ($($owned:ty),*) => {$(
        impl fmt::Display for $owned {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.as_ref(), f)
            }
        }
    )*};
}

display_as_borrowed!(Term, Triple, Quad, GraphName);
