//! What the first bytes of a text look like.
//!
//! Only ASCII is looked at. So the decoder can ask whether it has a web page, before there is text.

use std::path::Path;

use memchr::{memchr2, memmem};

use crate::io::format::{Format, extension};

/// How much of a text is looked at.
pub(super) const WINDOW_BYTES: usize = 256 << 10;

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

pub(super) fn is_html(root: &[u8]) -> bool {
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

pub(super) fn has_directive(text: &[u8]) -> bool {
    ["@prefix", "@base", "@version", "prefix ", "prefix\t", "base ", "base<"]
        .iter()
        .any(|word| starts_with(text, word))
}

pub(super) fn has_term(text: &[u8]) -> bool {
    let first_word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    // RDF/XML would have declared a namespace by now. `<rdf:RDF>` has forgotten to.
    let is_iri = has(first_word, ":") && !starts_with(text, "<rdf:")
        || matches!(first_word, [_, b'#' | b'>', ..]);
    let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_iri = is_iri || first_line.trim_ascii_end().ends_with(b" .");
    text.starts_with(b"_:") || text.starts_with(b"<") && is_iri
}

pub(super) fn has(text: &[u8], part: &str) -> bool {
    memmem::find(text, part.as_bytes()).is_some()
}

pub(super) fn starts_with(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

pub(super) fn skip_comments(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii_start();
        if !text.starts_with(b"#") {
            return text;
        }
        text = &text[memchr2(b'\n', b'\r', text).unwrap_or(text.len())..];
    }
}

/// No subject or predicate of Turtle is a string, and no `{` follows its `[`.
pub(super) fn is_json(text: &[u8]) -> bool {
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
pub(super) fn xml_root(text: &[u8]) -> Option<&[u8]> {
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

pub(super) fn opens(root: &[u8], tag: &str) -> bool {
    starts_with(root, tag)
        && root.get(tag.len()).is_some_and(|&b| b == b'>' || b.is_ascii_whitespace())
}
