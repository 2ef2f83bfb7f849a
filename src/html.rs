//! HTML as a tree, parsed by html5ever. Nodes lie in one vector, so nothing recurses on depth.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::collections::BTreeMap;
use std::{io, iter};

use html5ever::serialize::{HtmlSerializer, SerializeOpts, Serializer};
use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, Tracer, TreeSink};
use html5ever::{Attribute, ParseOpts, Parser, QualName, local_name, ns};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::XML_NESTING;

/// The bytes that are parsed between two checks of the limits.
const CHUNK: usize = 256;
/// Misnested formatting elements are copied again and again. This bounds the tree, for each byte.
const GROWTH: usize = 16;
/// The most places in one tag where an attribute could start. html5ever compares every pair of
/// attributes, and shows none before the tag ends.
const TAG_BREAKS: usize = 1 << 15;

#[derive(Clone, Copy, PartialEq, Eq)]
struct NodeId(usize);

const DOCUMENT: NodeId = NodeId(0);

/// A parsed fragment. Adjacent text is one node, and a template's contents are its children.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    root: NodeId,
}

struct Node {
    content: Content,
    parent: Option<NodeId>,
    previous: Option<NodeId>,
    next: Option<NodeId>,
    first: Option<NodeId>,
    last: Option<NodeId>,
}

pub(crate) enum Content {
    Document,
    Element { name: QualName, attributes: BTreeMap<QualName, StrTendril>, holds_html: bool },
    Text(String),
    Comment(StrTendril),
}

/// Every node is entered, and left after its children.
pub(crate) enum Step<'a> {
    Enter(&'a Content),
    Leave(&'a Content),
}

impl Tree {
    /// Parses the content of a `body` with scripting off, in linear time. Fails only at a limit.
    pub(crate) fn fragment(html: &str) -> Result<Self> {
        let mut options = ParseOpts::default();
        options.tokenizer.discard_bom = false;
        options.tree_builder.scripting_enabled = false;
        let body = QualName::new(None, ns!(html), local_name!("body"));
        let parser = html5ever::parse_fragment(Sink::new(), options, body, Vec::new(), false);
        let mut tree = feed(parser, html)?;
        // The parser puts a fragment in an `html` element.
        tree.root = tree.node(DOCUMENT).first.unwrap_or(DOCUMENT);
        Ok(tree)
    }

    /// The nodes under the root, in document order.
    pub(crate) fn walk(&self) -> impl Iterator<Item = Step<'_>> {
        let enter = |id: NodeId| (id, true);
        let steps =
            iter::successors(self.node(self.root).first.map(enter), move |&(id, enters)| {
                let node = self.node(id);
                if enters {
                    return Some(node.first.map_or((id, false), enter));
                }
                let parent = node.parent.filter(|&parent| parent != self.root);
                node.next.map(enter).or(parent.map(|parent| (parent, false)))
            });
        steps.map(|(id, enters)| {
            let content = &self.node(id).content;
            if enters { Step::Enter(content) } else { Step::Leave(content) }
        })
    }

    /// The standard's serialization, with attributes in order of name.
    pub(crate) fn to_html(&self) -> io::Result<String> {
        let options = SerializeOpts { scripting_enabled: false, ..SerializeOpts::default() };
        let mut out = HtmlSerializer::new(Vec::new(), options);
        for step in self.walk() {
            match step {
                Step::Enter(Content::Element { name, attributes, .. }) => {
                    out.start_elem(name.clone(), attributes.iter().map(|(k, v)| (k, &**v)))?;
                }
                Step::Leave(Content::Element { name, .. }) => out.end_elem(name.clone())?,
                Step::Enter(Content::Text(text)) => out.write_text(text)?,
                Step::Enter(Content::Comment(text)) => out.write_comment(text)?,
                _ => {}
            }
        }
        String::from_utf8(out.writer).map_err(io::Error::other)
    }

    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    fn add(&mut self, content: Content) -> NodeId {
        let [parent, previous, next, first, last] = [None; 5];
        self.nodes.push(Node { content, parent, previous, next, first, last });
        NodeId(self.nodes.len() - 1)
    }

    /// Makes two children of `parent` adjacent. `None` is the start or the end of its children.
    fn link(&mut self, parent: NodeId, left: Option<NodeId>, right: Option<NodeId>) {
        match left {
            Some(left) => self.nodes[left.0].next = right,
            None => self.nodes[parent.0].first = right,
        }
        match right {
            Some(right) => self.nodes[right.0].previous = left,
            None => self.nodes[parent.0].last = left,
        }
    }

    fn detach(&mut self, id: NodeId) {
        if let Some(parent) = self.nodes[id.0].parent.take() {
            self.link(parent, self.node(id).previous, self.node(id).next);
        }
    }

    /// Puts a child before `next`, or last.
    fn insert(&mut self, parent: NodeId, next: Option<NodeId>, child: NodeOrText<NodeId>) {
        if let NodeOrText::AppendNode(id) = child {
            self.detach(id);
        }
        let previous = next.map_or(self.node(parent).last, |next| self.node(next).previous);
        let id = match child {
            NodeOrText::AppendNode(id) => id,
            NodeOrText::AppendText(more) => {
                match previous.map(|id| &mut self.nodes[id.0].content) {
                    Some(Content::Text(text)) => return text.push_str(&more),
                    _ => self.add(Content::Text(more.into())),
                }
            }
        };
        self.nodes[id.0].parent = Some(parent);
        self.link(parent, previous, Some(id));
        self.link(parent, Some(id), next);
    }
}

/// Parses a little at a time, and stops before the cost of a byte can grow with the input.
fn feed(mut parser: Parser<Sink>, html: &str) -> Result<Tree> {
    let limit = |what: String| Err(Error::new(ErrorKind::Limit, format!("the HTML {what}")));
    let (mut rest, mut weight, mut breaks) = (html, 0, 0);
    while !rest.is_empty() {
        let chunk;
        (chunk, rest) = rest.split_at(rest.floor_char_boundary(CHUNK));
        parser.process(chunk.into());

        let (builder, held) = (&parser.tokenizer.sink, Count::default());
        builder.trace_handles(&held);
        // An open formatting element is held twice.
        if held.0.get() > 2 * XML_NESTING + CHUNK {
            return limit(format!("nests more than {XML_NESTING} elements"));
        }
        if weight != builder.sink.weight.get() {
            (weight, breaks) = (builder.sink.weight.get(), 0);
        }
        if weight > GROWTH * (html.len() + CHUNK) {
            return limit(format!("grows more than {GROWTH} times as its tags are repaired"));
        }
        breaks += chunk.bytes().filter(|b| b.is_ascii_whitespace() || b"/'\"".contains(b)).count();
        if breaks > TAG_BREAKS {
            return limit(format!("has over {TAG_BREAKS} spaces, slashes and quotes in one tag"));
        }
    }
    Ok(parser.finish())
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

struct Sink {
    tree: RefCell<Tree>,
    /// The nodes made or moved so far, and the bytes of their attributes.
    weight: Cell<usize>,
}

impl Sink {
    fn new() -> Self {
        let mut tree = Tree { nodes: Vec::new(), root: DOCUMENT };
        tree.add(Content::Document);
        Self { tree: RefCell::new(tree), weight: Cell::new(0) }
    }

    fn insert(&self, parent: NodeId, next: Option<NodeId>, child: NodeOrText<NodeId>) {
        self.weight.update(|weight| weight + 1);
        self.tree.borrow_mut().insert(parent, next, child);
    }

    fn get<T>(&self, id: NodeId, part: impl FnOnce(&Node) -> T) -> T {
        part(self.tree.borrow().node(id))
    }
}

impl TreeSink for Sink {
    type Handle = NodeId;
    type Output = Tree;
    type ElemName<'a> = Ref<'a, QualName>;

    fn finish(self) -> Tree {
        self.tree.into_inner()
    }

    fn get_document(&self) -> NodeId {
        DOCUMENT
    }

    fn elem_name<'a>(&'a self, target: &'a NodeId) -> Ref<'a, QualName> {
        Ref::map(self.tree.borrow(), |tree| match &tree.node(*target).content {
            Content::Element { name, .. } => name,
            _ => unreachable!("html5ever asks only for the names of elements"),
        })
    }

    fn create_element(&self, name: QualName, attrs: Vec<Attribute>, flags: ElementFlags) -> NodeId {
        let holds_html = flags.mathml_annotation_xml_integration_point;
        let element = Content::Element { name, attributes: BTreeMap::new(), holds_html };
        let id = self.tree.borrow_mut().add(element);
        self.add_attrs_if_missing(&id, attrs);
        id
    }

    fn add_attrs_if_missing(&self, target: &NodeId, attrs: Vec<Attribute>) {
        let content = &mut self.tree.borrow_mut().nodes[target.0].content;
        if let Content::Element { attributes, .. } = content {
            for Attribute { name, value } in attrs {
                self.weight.update(|weight| weight + name.local.len() + value.len());
                attributes.entry(name).or_insert(value);
            }
        }
    }

    fn create_comment(&self, text: StrTendril) -> NodeId {
        self.tree.borrow_mut().add(Content::Comment(text))
    }

    fn create_pi(&self, target: StrTendril, data: StrTendril) -> NodeId {
        self.create_comment(format!("?{target} {data}?").into())
    }

    fn append(&self, parent: &NodeId, child: NodeOrText<NodeId>) {
        self.insert(*parent, None, child);
    }

    fn append_before_sibling(&self, sibling: &NodeId, child: NodeOrText<NodeId>) {
        self.append_based_on_parent_node(sibling, &DOCUMENT, child);
    }

    fn append_based_on_parent_node(&self, next: &NodeId, or: &NodeId, child: NodeOrText<NodeId>) {
        match self.get(*next, |node| node.parent) {
            Some(parent) => self.insert(parent, Some(*next), child),
            None => self.insert(*or, None, child),
        }
    }

    fn remove_from_parent(&self, target: &NodeId) {
        self.tree.borrow_mut().detach(*target);
    }

    fn reparent_children(&self, node: &NodeId, new_parent: &NodeId) {
        while let Some(child) = self.get(*node, |node| node.first) {
            self.insert(*new_parent, None, NodeOrText::AppendNode(child));
        }
    }

    fn get_template_contents(&self, target: &NodeId) -> NodeId {
        *target
    }

    fn same_node(&self, a: &NodeId, b: &NodeId) -> bool {
        a == b
    }

    fn is_mathml_annotation_xml_integration_point(&self, id: &NodeId) -> bool {
        self.get(*id, |node| matches!(node.content, Content::Element { holds_html: true, .. }))
    }

    fn allow_declarative_shadow_roots(&self, _: &NodeId) -> bool {
        false
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}
}
