//! Feeds html5ever a little at a time, and stops before the cost of a byte can grow with the input.

use std::cell::Cell;

use html5ever::tendril::TendrilSink;
use html5ever::tree_builder::Tracer;
use html5ever::{ParseOpts, Parser, QualName, local_name, ns};

use super::tags::OpenTags;
use super::{Content, DOCUMENT, NodeId, Sink, Tree};
use crate::error::{Error, ErrorKind, Location, Result};
use crate::limits::{HTML_ATTRIBUTES, HTML_NESTING};

/// The bytes that are parsed between two checks of the limits.
const CHUNK: usize = 256;
/// Misnested formatting elements are copied again and again. This bounds the tree, for each byte.
const GROWTH: usize = 16;
/// The elements that have no end tag.
const VOID: [&str; 18] = [
    "area", "base", "basefont", "bgsound", "br", "col", "embed", "frame", "hr", "img", "input",
    "keygen", "link", "meta", "param", "source", "track", "wbr",
];

impl Tree {
    /// Parses the content of a `body` with scripting off, in linear time. Fails only at a limit.
    pub(crate) fn fragment(html: &str) -> Result<Self> {
        let body = QualName::new(None, ns!(html), local_name!("body"));
        let parser = html5ever::parse_fragment(Sink::new(), options(), body, Vec::new(), false);
        let mut tree = Feeder::new(parser, false).run(html, &mut || Ok(()))?;
        // The parser puts a fragment in an `html` element.
        tree.root = tree.node(DOCUMENT).first.unwrap_or(DOCUMENT);
        for node in &mut tree.nodes {
            if let Content::Element(element) = &mut node.content {
                element.attributes.sort_by(|a, b| a.name.cmp(&b.name));
            }
        }
        Ok(tree)
    }

    /// Parses a page likewise, and calls `go_on` for every few bytes. In XHTML, `<a/>` is an empty
    /// element and a CDATA section is text. An error at a limit has its offset.
    #[cfg(feature = "rdfa")]
    pub(crate) fn page(
        html: &str,
        is_xhtml: bool,
        go_on: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Self> {
        Feeder::new(html5ever::parse_document(Sink::new(), options()), is_xhtml).run(html, go_on)
    }

    #[cfg(feature = "rdfa")]
    pub(crate) fn root(&self) -> NodeId {
        self.root
    }

    pub(crate) fn too_deep() -> Error {
        Error::new(ErrorKind::Limit, format!("the HTML nests more than {HTML_NESTING} elements"))
    }
}

fn options() -> ParseOpts {
    let mut options = ParseOpts::default();
    options.tokenizer.discard_bom = false;
    options.tree_builder.scripting_enabled = false;
    options
}

struct Feeder {
    parser: Parser<Sink>,
    is_xhtml: bool,
    /// In XHTML, whether the parser is in a script or a style, where it takes `&amp;` as it stands.
    in_raw_text: bool,
    in_cdata: bool,
}

impl Feeder {
    fn new(parser: Parser<Sink>, is_xhtml: bool) -> Self {
        Self { parser, is_xhtml, in_raw_text: false, in_cdata: false }
    }

    fn sink(&self) -> &Sink {
        &self.parser.tokenizer.sink.sink
    }

    fn run(mut self, html: &str, go_on: &mut dyn FnMut() -> Result<()>) -> Result<Tree> {
        let (mut at, mut weight) = (0, 0);
        // A tag that is still open started no earlier than the last chunk that changed the tree.
        let (mut tags, mut scanned) = (OpenTags::default(), 0);
        while at < html.len() {
            let (start, end) = (at, html.floor_char_boundary(at + CHUNK));
            while at < end {
                at = self.feed(html, at, end);
            }
            go_on()?;

            let place = Location { offset: Some(at as u64), ..Location::default() };
            let limit = |what| Err(Error::new(ErrorKind::Limit, what).at(place));
            let held = Count::default();
            self.parser.tokenizer.sink.trace_handles(&held);
            // An open formatting element is held twice.
            if held.0.get() > 2 * HTML_NESTING + CHUNK {
                return Err(Tree::too_deep().at(place));
            }
            if weight != self.sink().weight.get() {
                (weight, tags, scanned) = (self.sink().weight.get(), OpenTags::default(), start);
            } else if tags.read(&html[std::mem::replace(&mut scanned, at)..at]) > HTML_ATTRIBUTES {
                return limit(format!("an HTML tag has more than {HTML_ATTRIBUTES} attributes"));
            }
            if weight > GROWTH * (html.len() + CHUNK) {
                return limit(format!("the HTML grows more than {GROWTH} times as it is repaired"));
            }
        }
        Ok(self.parser.finish())
    }

    /// Parses up to the next `>`, so that an element knows where its tag ends. Gives the new offset.
    fn feed(&mut self, html: &str, at: usize, end: usize) -> usize {
        let marks: &[char] = if self.is_xhtml { &['>', '<', ']'] } else { &['>'] };
        let end = match html[at..end].find(marks).map(|length| at + length) {
            Some(mark) if mark == at || html[mark..].starts_with('>') => mark + 1,
            Some(mark) => mark,
            None => end,
        };
        let piece = &html[at..end];
        self.sink().offset.set(end);
        if !self.is_xhtml {
            self.parser.process(piece.into());
            return end;
        }
        let bracket = if self.in_cdata { "]]>" } else { "<![CDATA[" };
        if html[at..].starts_with(bracket) {
            self.in_cdata = !self.in_cdata;
            return at + bracket.len();
        }
        if self.in_cdata && !self.in_raw_text {
            self.parser.process(piece.replace('&', "&amp;").replace('<', "&lt;").into());
            return end;
        }
        self.parser.process(piece.into());
        self.in_raw_text &= !["</script", "</style"].iter().any(|tag| html[at..].starts_with(tag));
        let newest = self.sink().newest.take();
        let name = newest.and_then(|id| Some(self.sink().tree.borrow().element(id)?.name.clone()));
        if let Some(name) =
            name.filter(|name| name.ns == ns!(html) && !VOID.contains(&&*name.local))
        {
            if html[..end].ends_with("/>") {
                self.parser.process(format!("</{}>", name.local).into());
            } else {
                self.in_raw_text = matches!(&*name.local, "script" | "style");
            }
        }
        end
    }
}

/// Counts the nodes that the parser holds: those that it may search for each tag.
#[derive(Default)]
struct Count(Cell<usize>);

impl Tracer for Count {
    type Handle = NodeId;

    fn trace_handle(&self, _: &NodeId) {
        self.0.update(|count| count + 1);
    }
}
