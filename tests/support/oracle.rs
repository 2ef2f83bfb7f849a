//! Compares our reader of N-Triples and N-Quads with oxttl, on any bytes.
//!
//! Each intended difference is marked `Differs:`.

use std::collections::BTreeSet;

use quadrille::{Dataset, Direction, Error, ErrorKind, Quad, Term, limits};

/// The syntaxes that are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    NTriples,
    NQuads,
}

/// Panics unless both take the same quads, or both first fail on the same line.
/// Says whether the document was taken.
///
/// `import` reads the document into an empty dataset, keeps its labels, and returns how many quads
/// it read.
pub fn agree(
    document: &[u8],
    syntax: Syntax,
    import: impl FnOnce(&mut Dataset) -> Result<usize, Error>,
) -> bool {
    let mut data = Dataset::new();
    let ours = import(&mut data);
    // Differs: we decompress, and we limit nesting, which oxttl follows until its stack ends.
    let opened = document.windows(3).filter(|bytes| bytes == b"<<(").count();
    if document.starts_with(b"\x1F\x8B") || opened > limits::TRIPLE_TERM_NESTING {
        return ours.is_ok();
    }
    // Differs: we read UTF-16 by its byte-order mark, and refuse a text that starts with a zero.
    if let [0xFE, 0xFF, ..] | [0xFF, 0xFE, ..] | [0, _, ..] | [_, 0, ..] = document {
        return ours.is_ok();
    }
    let shown = document.escape_ascii();
    match (ours, expected(document, syntax)) {
        (Ok(quads_read), Ok(quads)) => {
            assert_eq!(quads_read, quads.len(), "{shown}");
            let ours: BTreeSet<Quad> = data.iter().map(Quad::from).collect();
            assert_eq!(ours, BTreeSet::from_iter(quads), "{shown}");
            data.check().unwrap();
            true
        }
        (Err(error), Err((line, why))) => {
            assert_eq!(error.line(), Some(line), "{shown}\nours: {error}\noxttl: {why}");
            assert!(matches!(error.kind(), ErrorKind::Syntax | ErrorKind::InvalidTerm), "{error}");
            assert_eq!(data.stats().terms, 0, "{shown}");
            false
        }
        (ours, theirs) => panic!("{shown}\nours: {ours:?}\noxttl: {theirs:?}"),
    }
}

/// The quads, or the first bad line and why. oxttl gets a line at a time, as it places some errors
/// on the line after.
fn expected(document: &[u8], syntax: Syntax) -> Result<Vec<Quad>, (u64, String)> {
    // Differs: we skip a byte-order mark at the start.
    let document = document.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(document);
    let lines = document
        .split(|&byte| byte == b'\n')
        .flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'));
    let mut quads = Vec::new();
    for (line, number) in lines.zip(1..) {
        // Differs: a document is UTF-8 throughout, and oxttl does not look into comments.
        let line = str::from_utf8(line).map_err(|error| (number, error.to_string()))?;
        // Differs: we take the VERSION directive of RDF 1.2.
        if !is_version(line) {
            quads.extend(parse(line, syntax).map_err(|why| (number, why))?.iter().map(quad));
        }
    }
    Ok(quads)
}

fn parse(line: &str, syntax: Syntax) -> Result<Vec<oxrdf::Quad>, String> {
    let line = format!("{line}\n");
    let quads: Result<Vec<_>, _> = if syntax == Syntax::NQuads {
        oxttl::NQuadsParser::new().for_slice(&line).collect()
    } else {
        let triples = oxttl::NTriplesParser::new().for_slice(&line);
        triples.map(|triple| triple.map(|t| t.in_graph(oxrdf::GraphName::DefaultGraph))).collect()
    };
    quads.map_err(|error| error.to_string())
}

/// Whether the line is `VERSION`, a bare string, and at most a comment.
fn is_version(line: &str) -> bool {
    let blank = [' ', '\t'];
    let Some(rest) = line.trim_start_matches(blank).strip_prefix("VERSION") else { return false };
    let rest = rest.trim_start_matches(blank);
    let mut escaped = false;
    let closing = rest.char_indices().skip(1).find(|&(_, c)| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    closing.filter(|_| rest.starts_with('"')).is_some_and(|(end, _)| {
        let (string, after) = rest.split_at(end + 1);
        matches!(after.trim_start_matches(blank).chars().next(), None | Some('#'))
            && parse(&format!("<a:> <a:> {string} ."), Syntax::NTriples).is_ok()
    })
}

fn quad(quad: &oxrdf::Quad) -> Quad {
    let [s, p, o] = parts(&quad.clone().into());
    let triple = Quad::new(s, p, o);
    match &quad.graph_name {
        oxrdf::GraphName::DefaultGraph => triple,
        oxrdf::GraphName::NamedNode(name) => triple.in_graph(term(&name.clone().into())),
        oxrdf::GraphName::BlankNode(name) => triple.in_graph(term(&name.clone().into())),
    }
}

fn parts(triple: &oxrdf::Triple) -> [Term; 3] {
    let oxrdf::Triple { subject, predicate, object } = triple.clone();
    [subject.into(), predicate.into(), object].each_ref().map(term)
}

/// Converts by the constructors, so that our lexer has no part in it.
fn term(term: &oxrdf::Term) -> Term {
    let converted = match term {
        oxrdf::Term::NamedNode(iri) => Term::iri(iri.as_str()),
        oxrdf::Term::BlankNode(node) => Term::blank_node(node.as_str()),
        oxrdf::Term::Literal(literal) => match (literal.language(), literal.direction()) {
            (None, _) => Term::iri(literal.datatype().as_str())
                .and_then(|datatype| Term::typed_literal(literal.value(), &datatype)),
            (Some(tag), None) => Term::language_literal(literal.value(), tag),
            (Some(tag), Some(direction)) => {
                let is_ltr = direction == oxrdf::BaseDirection::Ltr;
                let direction = if is_ltr { Direction::Ltr } else { Direction::Rtl };
                Term::directional_literal(literal.value(), tag, direction)
            }
        },
        oxrdf::Term::Triple(triple) => {
            let [s, p, o] = parts(triple);
            Term::triple(s, p, o)
        }
    };
    converted.unwrap_or_else(|error| panic!("oxttl takes {term}: {error}"))
}
