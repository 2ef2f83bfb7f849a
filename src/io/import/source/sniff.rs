//! Tells the syntax from a file's name and the start of its text.

use std::path::Path;

use memchr::{memchr2, memmem, memrchr2};

use super::compression::Compression;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::io::format::{Format, extension};
use crate::io::import::ImportOptions;
use crate::io::snapshot::is_snapshot;

/// How much text is looked at.
pub(super) const WINDOW_BYTES: usize = 256 << 10;
/// Enough for the header of a tar archive.
pub(super) const MAGIC_BYTES: usize = 512;

fn unknown(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::UnknownFormat, message)
}

fn ask(why: &str) -> Error {
    unknown(format!("{why}: name the format"))
}

/// Refuses the binary files that get taken for RDF text. `start` is already decompressed.
pub(super) fn refuse_binary(start: &[u8], was_compressed: bool) -> Result<()> {
    Err(unknown(match (is_snapshot(start), was_compressed) {
        (true, true) => "this is a compressed snapshot, not RDF text: decompress it, then load it",
        (true, false) => "this is a snapshot, not RDF text: load it, as with Dataset::load",
        _ if matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) => {
            "this is a zip archive: unpack it, and import the files in it"
        }
        _ if matches!(start.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")) => {
            "this is a tar archive: unpack it, and import the files in it"
        }
        _ if Compression::of(start).is_some() => "this is compressed twice: decompress it first",
        _ => return Ok(()),
    }))
}

/// The syntax of a text that starts with `head`. A name holds unless the text is plainly another.
pub(super) fn format(head: &[u8], name: Option<&Path>, lenient: bool) -> Result<Format> {
    if is_page(head, name) {
        return Ok(Format::Html);
    }
    let named = name.and_then(Format::from_path).filter(|&named| named != Format::Html);
    // `.xml` and `.json` are also the names of much that is not RDF, and would read as nonsense.
    let is_rdf = |format, sign: &str| {
        has(head, sign) || named == Some(format) && !name.is_some_and(Format::is_generic_name)
    };
    let text = skip_comments(head);
    if let Some(root) = xml_root(head) {
        refuse_other_xml(root)?;
        let is_rdf = is_rdf(Format::RdfXml, "22-rdf-syntax-ns");
        return is_rdf.then_some(Format::RdfXml).ok_or_else(|| ask("the XML shows no sign of RDF"));
    }
    if is_json(head) && !matches!(named, Some(Format::TriG) if !has(head, "\"")) {
        let is_rdf = is_rdf(Format::JsonLd, "\"@") || !has(head, "\"");
        return is_rdf
            .then_some(Format::JsonLd)
            .ok_or_else(|| ask("the JSON has no JSON-LD keyword"));
    }
    let may_be_trig = ["<", "[", "{", "(", "graph", "version"].iter().any(|w| starts_with(text, w));
    match named {
        Some(Format::RdfXml | Format::JsonLd) | None if has_directive(text) => Ok(Format::TriG),
        Some(Format::RdfXml | Format::JsonLd) | None if has_term(text) => {
            lines_or_trig(head, lenient)
        }
        Some(named) => Ok(named),
        None if may_be_trig || text.is_empty() => lines_or_trig(head, lenient),
        None => Err(ask("neither the name nor the content tells the syntax")),
    }
}

/// Whether a text is to be read as HTML. Under the name of an RDF syntax a page is a failed
/// download. Only ASCII is looked at, so the text need not be decoded yet.
pub(super) fn is_page(head: &[u8], name: Option<&Path>) -> bool {
    let head = head.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(head);
    let root = xml_root(head);
    let start = root.unwrap_or(head.trim_ascii_start());
    let is_plainly_html = root.is_some_and(is_html) || is_html_part(start);
    match name.and_then(Format::from_path) {
        Some(Format::Html) => {
            let text = skip_comments(head);
            let is_rdf_xml = root
                .is_some_and(|root| opens(root, "<rdf:RDF") || opens(root, "<!doctype rdf:RDF"));
            let first_tag = text.split(|&byte| byte == b'>').next().unwrap_or_default();
            let is_turtle = root.is_none() && (has_directive(text) || has_term(first_tag));
            is_plainly_html || !(is_rdf_xml || is_turtle || is_json(head))
        }
        Some(_) if name.and_then(extension).as_deref() != Some("xml") => false,
        _ => is_plainly_html,
    }
}

fn is_html(root: &[u8]) -> bool {
    opens(root, "<!doctype html") || opens(root, "<html")
}

/// A page may leave out its first tags. Turtle can start with `<p>` too, but has no `</p>`.
fn is_html_part(mut text: &[u8]) -> bool {
    for tag in ["<html>", "<head>", "<body>"] {
        if starts_with(text, tag) {
            text = text[tag.len()..].trim_ascii_start();
        }
    }
    let names = "head body meta link base title script style main header nav article section div \
                 span p a h1 h2 ul ol dl table";
    names.split(' ').any(|name| {
        opens(text, &format!("<{name}"))
            && (text[name.len() + 1] != b'>' || has(text, &format!("</{name}>")))
    })
}

fn has_directive(text: &[u8]) -> bool {
    ["@prefix", "@base", "@version", "prefix ", "prefix\t", "base ", "base<"]
        .iter()
        .any(|word| starts_with(text, word))
}

fn has_term(text: &[u8]) -> bool {
    let first_word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    text.starts_with(b"_:") || text.starts_with(b"<") && has(first_word, "://")
}

/// N-Quads and TriG each hold N-Triples, and neither holds the other. What both accept means the
/// same in both, so a strict import can only fail on a wrong choice. A lenient one would lose data.
fn lines_or_trig(head: &[u8], lenient: bool) -> Result<Format> {
    let is_whole = head.len() < WINDOW_BYTES;
    let end = if is_whole { head.len() } else { memrchr2(b'\n', b'\r', head).unwrap_or(0) };
    let mut sample = Dataset::new();
    let options = ImportOptions::from(Format::NQuads).lenient().threads(1);
    let report = sample.import(&head[..end], options)?;
    if sample.stats().named_graphs > 0 && report.quads_read >= report.skipped {
        Ok(Format::NQuads)
    } else if lenient && !is_whole && report.quads_read >= report.skipped {
        Err(ask("the text may go on as N-Quads or as Turtle, and a lenient import must know"))
    } else if report.skipped == 0 && (is_whole || report.quads_read > 0) {
        Ok(Format::NQuads)
    } else {
        Ok(Format::TriG)
    }
}

fn has(text: &[u8], part: &str) -> bool {
    memmem::find(text, part.as_bytes()).is_some()
}

fn starts_with(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

fn skip_comments(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii_start();
        if !text.starts_with(b"#") {
            return text;
        }
        text = &text[memchr2(b'\n', b'\r', text).unwrap_or(text.len())..];
    }
}

/// No subject or predicate of Turtle is a string, and no `{` follows its `[`.
fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        [marks.next(), marks.next(), marks.next()],
        [Some(b'{'), Some(b'"'), _]
            | [Some(b'['), Some(b'{' | b'"' | b'['), _]
            | [Some(b'{'), Some(b'}'), None]
            | [Some(b'['), Some(b']'), None]
    )
}

/// If the text is markup, the text from its document type or its root element on.
fn xml_root(text: &[u8]) -> Option<&[u8]> {
    let mut rest = text.trim_ascii_start();
    // An IRI has no white space, and a root element needs some to declare its namespace.
    let tag = rest.strip_prefix(b"<")?.split(|&byte| byte == b'>').next()?;
    let name = tag.split(u8::is_ascii_whitespace).next()?;
    let is_markup = name.starts_with(b"!--")
        || name.len() < tag.len() && (has(tag, "xmlns") || matches!(name, [b'?' | b'!', ..]))
        || name.eq_ignore_ascii_case(b"html") && (name != tag || has(text, "</"));
    while let Some((_, close)) =
        [("<?", "?>"), ("<!--", "-->")].into_iter().find(|(open, _)| starts_with(rest, open))
        && let Some(end) = memmem::find(rest, close.as_bytes())
    {
        rest = rest[end + close.len()..].trim_ascii_start();
    }
    is_markup.then_some(rest)
}

fn opens(root: &[u8], tag: &str) -> bool {
    starts_with(root, tag)
        && root.get(tag.len()).is_some_and(|&b| b == b'>' || b.is_ascii_whitespace())
}

pub(in crate::io::import) fn not_rdf() -> Error {
    unknown("this is an HTML page, not RDF: a download may have given a page in place of the data")
}

fn refuse_other_xml(root: &[u8]) -> Result<()> {
    if is_html(root) {
        return Err(not_rdf());
    }
    let opens = |tag| opens(root, tag);
    Err(unknown(
        if (opens("<Ontology") || opens("<!doctype Ontology"))
            && ["ontologyIRI", "<Prefix ", "<Declaration>"].iter().any(|sign| has(root, sign))
        {
            "this is OWL/XML, not RDF: save the ontology as RDF/XML or Turtle"
        } else if opens("<TriX") {
            "this is TriX, which Quadrille does not read: convert it to TriG or N-Quads"
        } else {
            return Ok(());
        },
    ))
}
