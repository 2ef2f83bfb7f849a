//! Tells the syntax from the options, a file's name and the start of its text.

use std::path::Path;

use memchr::memrchr2;

use super::lines;
use super::opening::{
    WINDOW_BYTES, has, has_directive, has_term, is_html, is_json, is_page, opens, skip_comments,
    starts_with, xml_root,
};
use super::options::ImportOptions;
use super::source::Source;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::format::Format;

/// How far to look for anything but white space, when the caller has named the syntax.
const BLANK_BYTES: usize = 512;

/// How to read a text.
pub(super) struct Verdict {
    pub(super) format: Format,
    /// Whether there is only white space, which is an empty document in every syntax.
    pub(super) is_blank: bool,
    /// Whether only the content told the format.
    pub(super) is_guess: bool,
    /// Whether the text may well be in another syntax.
    is_doubtful: bool,
}

impl Verdict {
    /// Adds to a syntax error that the format was a guess, since a wrong guess causes one.
    pub(super) fn explain(&self, error: Error) -> Error {
        // No other syntax starts as a page does.
        if !self.is_guess || self.format == Format::Html {
            return error;
        }
        let error = error.reworded(|why| format!("{why} (taken for {} by its start)", self.format));
        match error.hint() {
            None | Some(Hint::Lenient) if self.is_doubtful => error.with_hint(Hint::Format),
            _ => error,
        }
    }
}

enum Choice {
    Sure(Format),
    Doubtful(Format),
}

pub(super) fn sniff(source: &mut Source<'_>, options: &ImportOptions<'_>) -> Result<Verdict> {
    let name = options.name.as_deref();
    let window = if options.format.is_some() { BLANK_BYTES } else { WINDOW_BYTES };
    let head = source.peek(window)?;
    let choice = match options.format {
        Some(format) => Choice::Sure(format),
        None => choose(head, name, options.lenient)?,
    };
    let (Choice::Sure(format) | Choice::Doubtful(format)) = choice;
    Ok(Verdict {
        format,
        is_blank: head.len() < window && head.iter().all(|byte| b" \t\r\n".contains(byte)),
        is_guess: options.format.or_else(|| name.and_then(Format::from_path)) != Some(format),
        is_doubtful: matches!(choice, Choice::Doubtful(_)),
    })
}

/// The syntax of a text that starts with `head`. A name holds unless the text is plainly another.
fn choose(head: &[u8], name: Option<&Path>, lenient: bool) -> Result<Choice> {
    let text = skip_comments(head);
    if let Some(syntax) = owl_text_syntax(text) {
        return Err(not_rdf_but_owl(syntax));
    }
    if is_page(head, name) {
        return Ok(Choice::Sure(Format::Html));
    }
    let named = name.and_then(Format::from_path).filter(|&named| named != Format::Html);
    // `.xml` and `.json` are also the names of much that is not RDF, and would read as nonsense.
    let is_rdf = |format, sign: &str| {
        has(head, sign) || named == Some(format) && !name.is_some_and(Format::is_generic_name)
    };
    if let Some(root) = xml_root(head) {
        refuse_other_xml(root)?;
        if !is_rdf(Format::RdfXml, "22-rdf-syntax-ns") {
            return Err(ask("the XML shows no sign of RDF"));
        }
        return Ok(Choice::Sure(Format::RdfXml));
    }
    let has_string = || has(head, "\"");
    if is_json(head) && (named != Some(Format::TriG) || has_string()) {
        if !is_rdf(Format::JsonLd, "\"@") && has_string() {
            return Err(ask("the JSON has no JSON-LD keyword"));
        }
        return Ok(Choice::Sure(Format::JsonLd));
    }
    let may_be_trig = ["<", "[", "{", "(", "graph", "version"].iter().any(|w| starts_with(text, w));
    match named {
        Some(Format::RdfXml | Format::JsonLd) | None if has_directive(text) => {
            Ok(Choice::Sure(Format::TriG))
        }
        Some(Format::RdfXml | Format::JsonLd) | None if has_term(text) => {
            lines_or_trig(head, lenient)
        }
        Some(named) => Ok(Choice::Sure(named)),
        None if may_be_trig || text.is_empty() => lines_or_trig(head, lenient),
        None => Err(ask("neither the name nor the content tells the syntax")),
    }
}

/// N-Quads and TriG each hold N-Triples, and neither holds the other. What both accept means the
/// same in both, so a strict import can only fail on a wrong choice. A lenient one would lose data.
fn lines_or_trig(head: &[u8], lenient: bool) -> Result<Choice> {
    let is_whole = head.len() < WINDOW_BYTES;
    let end = if is_whole { head.len() } else { memrchr2(b'\n', b'\r', head).unwrap_or(0) };
    let quads = lines::count(&head[..end], Format::NQuads);
    let is_mostly_lines = quads.good >= quads.bad;
    if is_mostly_lines && lines::count(&head[..end], Format::NTriples).good < quads.good {
        // Some lines have graph names.
        Ok(Choice::Sure(Format::NQuads))
    } else if is_mostly_lines && lenient && !is_whole {
        Err(ask("the text may go on as N-Quads or as Turtle, and a lenient import must know"))
    } else if quads.bad == 0 && (is_whole || quads.good > 0) {
        Ok(Choice::Doubtful(Format::NQuads))
    } else {
        Ok(Choice::Doubtful(Format::TriG))
    }
}

/// The syntax of OWL that a text starts in, of the two that are not XML.
///
/// No Turtle starts so. Its `PREFIX` is never followed by a bracket, and a name such as `Prefix:`
/// cannot come before its own declaration.
fn owl_text_syntax(text: &[u8]) -> Option<&'static str> {
    let after = |word: &str| text.strip_prefix(word.as_bytes());
    let is_call = |word| after(word).is_some_and(|rest| skip_comments(rest).starts_with(b"("));
    // `Prefix: <…>` names no prefix, so it is Turtle's `PREFIX : <…>` without a space.
    let has_prefix = after("Prefix:").is_some_and(|rest| !skip_comments(rest).starts_with(b"<"));
    let has_header = after("Ontology:")
        .is_some_and(|rest| rest.first().is_none_or(|&b| b == b'<' || b.is_ascii_whitespace()));
    if is_call("Prefix") || is_call("Ontology") {
        Some("OWL's functional syntax")
    } else if has_prefix || has_header {
        Some("OWL's Manchester syntax")
    } else {
        None
    }
}

fn refuse_other_xml(root: &[u8]) -> Result<()> {
    let is_owl = (opens(root, "<Ontology") || opens(root, "<!doctype Ontology"))
        && ["ontologyIRI", "<Prefix ", "<Declaration>"].iter().any(|sign| has(root, sign));
    if is_html(root) {
        Err(not_rdf_but_page())
    } else if is_owl {
        Err(not_rdf_but_owl("OWL/XML"))
    } else if opens(root, "<TriX") {
        Err(unknown("this is TriX, which Quadrille does not read: convert it to TriG or N-Quads"))
    } else {
        Ok(())
    }
}

pub(super) fn not_rdf_but_page() -> Error {
    unknown("this is an HTML page, not RDF: a download may have given a page in place of the data")
}

fn not_rdf_but_owl(syntax: &str) -> Error {
    unknown(format!("this is {syntax}, not RDF: save the ontology as RDF/XML or Turtle"))
}

fn ask(why: &str) -> Error {
    unknown(why).with_hint(Hint::Format).with_advice("name the format with `ImportOptions::format`")
}

fn unknown(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::UnknownFormat, message)
}
