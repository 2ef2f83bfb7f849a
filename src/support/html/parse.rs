//! Feeds html5ever a little at a time, and stops before the cost of a byte can grow with the input.

use std::cell::Cell;

use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{BufferQueue, Tokenizer, TokenizerOpts};
use html5ever::tree_builder::{Tracer, TreeBuilder, TreeBuilderOpts, TreeSink, create_element};
use html5ever::{QualName, TokenizerResult, local_name, ns};

use super::tags::OpenTags;
use super::xhtml::Builder;
use super::{Content, DOCUMENT, NodeId, Sink, Tree};
use crate::error::{Error, ErrorKind, Location, Result};
use crate::limits::{HTML_ATTRIBUTES, HTML_NAMES, HTML_NESTING};

/// The bytes that are parsed between two checks of the limits.
const CHUNK: usize = 256;
/// Misnested formatting elements are copied again and again. This bounds the tree, for each byte.
const GROWTH: usize = 16;

impl Tree {
    /// Parses the content of a `body` with scripting off, in linear time. Fails only at a limit.
    pub(crate) fn fragment(html: &str) -> Result<Self> {
        let (sink, body) = (Sink::new(), QualName::new(None, ns!(html), local_name!("body")));
        let body = create_element(&sink, body, Vec::new());
        let builder = TreeBuilder::new_for_fragment(sink, body, None, options());
        let mut tree = Feeder::new(builder, false).run(html, &mut || Ok(()))?;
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
        Feeder::new(TreeBuilder::new(Sink::new(), options()), is_xhtml).run(html, go_on)
    }

    #[cfg(feature = "rdfa")]
    pub(crate) fn root(&self) -> NodeId {
        self.root
    }

    pub(crate) fn too_deep() -> Error {
        Error::new(ErrorKind::Limit, format!("the HTML nests more than {HTML_NESTING} elements"))
    }
}

fn options() -> TreeBuilderOpts {
    TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() }
}

struct Feeder {
    tokenizer: Tokenizer<Builder>,
    input: BufferQueue,
    /// In XHTML, where the last `]]>` is. A CDATA section that would never end is read as in HTML.
    last_cdata_end: usize,
    /// Whether a CDATA section is open in raw text, where the tokenizer does not look for them.
    in_cdata: bool,
}

impl Feeder {
    fn new(builder: TreeBuilder<NodeId, Sink>, is_xhtml: bool) -> Self {
        let options = TokenizerOpts { discard_bom: false, ..TokenizerOpts::default() };
        let tokenizer = Tokenizer::new(Builder::new(builder, is_xhtml), options);
        Self { tokenizer, input: BufferQueue::default(), last_cdata_end: 0, in_cdata: false }
    }

    fn sink(&self) -> &Sink {
        &self.tokenizer.sink.inner.sink
    }

    fn run(mut self, html: &str, go_on: &mut dyn FnMut() -> Result<()>) -> Result<Tree> {
        if self.tokenizer.sink.is_xhtml {
            self.last_cdata_end = html.rfind("]]>").unwrap_or(0);
        }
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
            self.tokenizer.sink.inner.trace_handles(&held);
            // An open formatting element is held twice.
            if held.0.get() > 2 * HTML_NESTING + CHUNK {
                return Err(Tree::too_deep().at(place));
            }
            if weight != self.sink().weight.get() {
                (weight, tags, scanned) = (self.sink().weight.get(), OpenTags::default(), start);
            } else if tags.read(&html[std::mem::replace(&mut scanned, at)..at]) > HTML_ATTRIBUTES {
                return limit(format!("an HTML tag has more than {HTML_ATTRIBUTES} attributes"));
            }
            if self.sink().long_names.borrow().len() > HTML_NAMES {
                return limit(format!(
                    "the HTML has more than {HTML_NAMES} distinct names of elements and attributes"
                ));
            }
            if weight > GROWTH * (html.len() + CHUNK) {
                return limit(format!("the HTML grows more than {GROWTH} times as it is repaired"));
            }
        }
        self.tokenizer.end();
        Ok(self.tokenizer.sink.inner.sink.finish())
    }

    /// Parses up to the next `>`, so that an element knows where its tag ends. Gives the new offset.
    fn feed(&mut self, html: &str, at: usize, end: usize) -> usize {
        let raw = self.tokenizer.sink.raw.get();
        let marks: &[char] = if raw.is_some() { &['>', '<', ']'] } else { &['>'] };
        let end = match html[at..end].find(marks).map(|length| at + length) {
            Some(mark) if mark == at || html[mark..].starts_with('>') => mark + 1,
            Some(mark) => mark,
            None => end,
        };
        let piece = &html[at..end];
        self.sink().offset.set(end);
        self.tokenizer.sink.allows_cdata = at < self.last_cdata_end;
        self.in_cdata &= raw.is_some();
        let bracket = if self.in_cdata { "]]>" } else { "<![CDATA[" };
        if raw.is_some() && html[at..].starts_with(bracket) {
            self.in_cdata = !self.in_cdata;
            return at + bracket.len();
        }
        self.input.push_back(match raw {
            Some(RawKind::Rcdata) if self.in_cdata => piece.replace('&', "&amp;").into(),
            _ => piece.into(),
        });
        // The tokenizer pauses after a script and at a declared encoding.
        while !matches!(self.tokenizer.feed(&self.input), TokenizerResult::Done) {}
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
