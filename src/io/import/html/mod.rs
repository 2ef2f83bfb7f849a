//! Web pages: RDFa 1.1, and the JSON-LD of their scripts.
//!
//! A page is parsed whole, as its base, its encoding and its patterns may come after what they
//! apply to. `rdfa` walks the tree, with `names` and `url` for the IRIs and `literal` for the
//! values. `graph` holds the triples, and copies the patterns' properties. `script` finds the JSON
//! in a script.

mod graph;
mod literal;
mod names;
mod rdfa;
mod script;
mod url;

use super::ImportOptions;
use super::jsonld::Reader;
use super::sink::{Sink, suggest_lenient};
use super::sniff::not_rdf_but_page;
use super::source::Source;
use crate::error::{Error, ErrorKind, Result};
use crate::io::format::extension;
use crate::support::html::{Content, Element, NodeId, Step, Tree};
use crate::support::text_position::{TextPosition, not_utf8};
use graph::Graph;

pub(super) fn read(
    source: &mut Source<'_>,
    sink: &mut Sink<'_>,
    address: Option<&str>,
    options: &ImportOptions<'_>,
    is_guess: bool,
) -> Result<()> {
    let bytes = source.whole()?;
    let locate = |at, error| TextPosition::default().locate(&bytes, at, error);
    let text = simdutf8::compat::from_utf8(&bytes)
        .map_err(|error| locate(error.valid_up_to(), not_utf8(&bytes[error.valid_up_to()..])))?;
    let is_xhtml = is_xhtml(text)
        || options.name.as_deref().and_then(extension).is_some_and(|name| name == "xhtml");
    let mut chunks = 0_usize;
    let mut go_on = || {
        chunks += 1;
        if chunks.is_multiple_of(256) { source.poll() } else { Ok(()) }
    };
    let tree =
        Tree::page(text, is_xhtml, &mut go_on).map_err(|error| match error.byte_offset() {
            Some(at) => locate(at as usize, error),
            None => error,
        })?;
    let page = Page { text, tree, is_xhtml };

    let address = address.and_then(|address| url::base(address, None));
    let href = page.elements().find_map(|(_, e)| e.get("href").filter(|_| e.is("base")));
    let base = href.and_then(|href| url::base(href, address.as_ref())).or(address.clone());

    let mut graph = Graph::new(&page, source, sink);
    rdfa::read(&page, &mut graph, address, base.clone())?;
    let has_rdfa = graph.finish()?;
    let scripts = Vec::from_iter(page.elements().filter(|(_, element)| is_json_ld(element)));
    let has_data = has_rdfa || !scripts.is_empty();
    let mut reader = Reader::new(sink, base.as_ref().map(|base| base.as_str()), &options.json_ld)?;
    for first in 0..scripts.len() {
        source.poll()?;
        page.read_script(&scripts[first..], sink, &mut reader)?;
    }
    let mut items = page.elements().filter(|(_, element)| element.get("itemscope").is_some());
    // A page that has JSON-LD gives its data there. One with RDFa may have just a title in it.
    if let Some((_, first)) = items.next().filter(|_| scripts.is_empty()) {
        let reason =
            page.locate(first, Error::new(ErrorKind::Unsupported, "microdata is not read"));
        sink.note_drops(1 + items.count(), vec![reason]);
        return Ok(());
    }
    // Where nothing but the content said HTML, a page without data is a failed download.
    if has_data || !is_guess { Ok(()) } else { Err(not_rdf_but_page()) }
}

/// Whether the page says that it is XML. Much HTML has XHTML's namespace or an older document
/// type, and is not.
fn is_xhtml(text: &str) -> bool {
    let first_tag = text.trim_ascii_start().split('>').next().unwrap_or_default();
    first_tag.starts_with("<?xml") || first_tag.contains("DTD XHTML+RDFa")
}

fn is_json_ld(element: &Element) -> bool {
    let media_type = || element.get("type")?.split(';').next().map(str::trim_ascii);
    &*element.name.local == "script"
        && media_type().is_some_and(|name| name.eq_ignore_ascii_case("application/ld+json"))
}

struct Page<'a> {
    text: &'a str,
    tree: Tree,
    is_xhtml: bool,
}

impl Page<'_> {
    /// The nodes under one, without the contents of templates, which are no part of the page.
    fn walk(&self, root: NodeId) -> impl Iterator<Item = (NodeId, Step<'_>)> {
        let mut templates = 0;
        self.tree.walk_under(root).filter(move |(_, step)| match step {
            Step::Enter(Content::Element(element)) if element.is("template") => {
                templates += 1;
                templates == 1
            }
            Step::Leave(Content::Element(element)) if element.is("template") => {
                templates -= 1;
                templates == 0
            }
            _ => templates == 0,
        })
    }

    fn elements(&self) -> impl Iterator<Item = (NodeId, &Element)> {
        self.walk(self.tree.root()).filter_map(|(id, step)| match step {
            Step::Enter(Content::Element(element)) => Some((id, element)),
            _ => None,
        })
    }

    fn text_under(&self, root: NodeId) -> String {
        let texts = self.walk(root).filter_map(|(_, step)| match step {
            Step::Enter(Content::Text(text)) => Some(text.as_str()),
            _ => None,
        });
        texts.collect()
    }

    /// Places an error at the start of an element's tag.
    fn locate(&self, element: &Element, error: Error) -> Error {
        let (before, name) =
            (&self.text.as_bytes()[..element.offset], element.name.local.as_bytes());
        let starts = || memchr::memrchr_iter(b'<', before);
        let is_named = |&at: &usize| {
            before[at + 1..].get(..name.len()).is_some_and(|tag| tag.eq_ignore_ascii_case(name))
        };
        let at = starts().find(is_named).or_else(|| starts().next()).unwrap_or(0);
        TextPosition::default().locate(self.text.as_bytes(), at, error)
    }

    /// The offset in the page of a byte of a script's text. The parser has made each CRLF an LF and
    /// each NUL a U+FFFD, and has dropped the brackets of CDATA.
    fn offset_in(&self, script: &Element, json: &str, offset: usize) -> usize {
        let mut rest = &self.text[script.offset..];
        for _ in json[..json.floor_char_boundary(offset)].chars() {
            if self.is_xhtml {
                rest = rest.trim_start_matches("<![CDATA[").trim_start_matches("]]>");
            }
            let length = if rest.starts_with("\r\n") { 2 } else { rest.ceil_char_boundary(1) };
            rest = &rest[length..];
        }
        self.text.len() - rest.len()
    }

    /// Reads the first of these scripts.
    fn read_script(
        &self,
        scripts: &[(NodeId, &Element)],
        sink: &mut Sink<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<()> {
        let (id, script) = scripts[0];
        let text = self.text_under(id);
        let json = script::json(&text);
        // A lenient import goes on, and gives each script its own error.
        let later = if sink.settings.lenient { &[] } else { &scripts[1..] };
        let later = later.iter().map(|&(id, _)| script::json(&self.text_under(id)));
        let read = |sink: &mut Sink<'_>| {
            let Err(error) = reader.script(&json, later, sink) else {
                return Ok(());
            };
            let lacks_context = sink.settings.lenient && error.kind() == ErrorKind::MissingContext;
            if !lacks_context && !sink.settings.skips(&error) {
                return Err(suggest_lenient(error));
            }
            sink.skip(|| error.reworded(|why| format!("the JSON-LD script is skipped: {why}")));
            Ok(())
        };
        sink.embedded(read, |error| match error.byte_offset() {
            Some(offset) => {
                let at = self.offset_in(script, &text, offset as usize);
                TextPosition::default().locate(self.text.as_bytes(), at, error)
            }
            None => self.locate(script, error),
        })
    }
}
