//! HTML as a tree, parsed by html5ever. Nodes lie in one vector, so nothing recurses on depth.

mod parse;
mod serialize;
mod tags;
mod xhtml;

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::collections::{HashMap, HashSet};
use std::iter;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, LocalName, QualName};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(usize);

const DOCUMENT: NodeId = NodeId(0);

/// A parsed page or fragment. Adjacent text is one node, and a template's contents are its children.
pub(crate) struct Tree {
    nodes: Vec<HtmlNode>,
    root: NodeId,
}

struct HtmlNode {
    content: Content,
    parent: Option<NodeId>,
    previous: Option<NodeId>,
    next: Option<NodeId>,
    first: Option<NodeId>,
    last: Option<NodeId>,
}

pub(crate) enum Content {
    Document,
    Element(Element),
    Text(String),
    Comment(StrTendril),
}

pub(crate) struct Element {
    pub(crate) name: QualName,
    /// As they are written in a page, and in order of name in a fragment.
    pub(crate) attributes: Vec<Attribute>,
    /// The offset after its start tag, or after the tag that implied it.
    #[cfg_attr(not(feature = "rdfa"), expect(dead_code))]
    pub(crate) offset: usize,
    holds_html: bool,
}

#[cfg(feature = "rdfa")]
impl Element {
    /// Whether it is the element of HTML, not of SVG or MathML, with this name.
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.ns == html5ever::ns!(html) && &*self.name.local == name
    }

    /// Each attribute's prefix, which may be empty, the rest of its name, and its value. The parser
    /// itself takes names apart only in SVG and MathML.
    pub(crate) fn written(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        self.attributes.iter().map(|Attribute { name, value }| {
            let (prefix, local) = match &name.prefix {
                Some(prefix) => (&**prefix, &*name.local),
                None => name
                    .local
                    .split_once(':')
                    .filter(|(prefix, _)| !prefix.is_empty())
                    .unwrap_or(("", &name.local)),
            };
            (prefix, local, &**value)
        })
    }

    /// The value of an attribute without a prefix.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        let has_name = |a: &&Attribute| &*a.name.local == name && a.name.ns.is_empty();
        self.attributes.iter().find(has_name).map(|attribute| &*attribute.value)
    }
}

/// Every node is entered, and left after its children.
pub(crate) enum Step<'a> {
    Enter(&'a Content),
    Leave(&'a Content),
}

impl Tree {
    /// The nodes under the root, in document order.
    pub(crate) fn walk(&self) -> impl Iterator<Item = Step<'_>> {
        self.walk_under(self.root).map(|(_, step)| step)
    }

    /// The nodes under one, in document order.
    pub(crate) fn walk_under(&self, root: NodeId) -> impl Iterator<Item = (NodeId, Step<'_>)> {
        let enter = |id: NodeId| (id, true);
        let steps = iter::successors(self.node(root).first.map(enter), move |&(id, enters)| {
            let node = self.node(id);
            if enters {
                return Some(node.first.map_or((id, false), enter));
            }
            let parent = node.parent.filter(|&parent| parent != root);
            node.next.map(enter).or(parent.map(|parent| (parent, false)))
        });
        steps.map(|(id, enters)| {
            let content = &self.node(id).content;
            (id, if enters { Step::Enter(content) } else { Step::Leave(content) })
        })
    }

    fn element(&self, id: NodeId) -> Option<&Element> {
        if let Content::Element(element) = &self.node(id).content { Some(element) } else { None }
    }

    fn node(&self, id: NodeId) -> &HtmlNode {
        &self.nodes[id.0]
    }

    fn add(&mut self, content: Content) -> NodeId {
        let [parent, previous, next, first, last] = [None; 5];
        self.nodes.push(HtmlNode { content, parent, previous, next, first, last });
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

struct Sink {
    tree: RefCell<Tree>,
    /// The nodes made or moved so far, and the bytes of their attributes.
    weight: Cell<usize>,
    /// How much of the text the parser has been given.
    offset: Cell<usize>,
    /// The element that was made last.
    newest: Cell<Option<NodeId>>,
    /// The attributes of `html` and `body`, to which later tags may add.
    merged: RefCell<HashMap<NodeId, HashSet<QualName>>>,
    /// The names of elements and attributes that html5ever keeps in its table of names.
    long_names: RefCell<HashSet<LocalName>>,
}

impl Sink {
    fn new() -> Self {
        let mut tree = Tree { nodes: Vec::new(), root: DOCUMENT };
        tree.add(Content::Document);
        let (weight, offset, newest, merged, long_names) = Default::default();
        Self { tree: RefCell::new(tree), weight, offset, newest, merged, long_names }
    }

    fn weigh(&self, attributes: &[Attribute]) {
        let bytes: usize = attributes.iter().map(|a| a.name.local.len() + a.value.len()).sum();
        self.weight.update(|weight| weight + bytes);
        attributes.iter().for_each(|attribute| self.note_name(&attribute.name.local));
    }

    fn note_name(&self, name: &LocalName) {
        /// A name of up to this many bytes is held inline, and is in no table.
        const INLINE_BYTES: usize = 7;
        if name.len() > INLINE_BYTES && !self.long_names.borrow().contains(name) {
            self.long_names.borrow_mut().insert(name.clone());
        }
    }

    fn insert(&self, parent: NodeId, next: Option<NodeId>, child: NodeOrText<NodeId>) {
        self.weight.update(|weight| weight + 1);
        self.tree.borrow_mut().insert(parent, next, child);
    }

    fn get<T>(&self, id: NodeId, part: impl FnOnce(&HtmlNode) -> T) -> T {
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
            Content::Element(element) => &element.name,
            _ => unreachable!("html5ever asks only for the names of elements"),
        })
    }

    fn create_element(&self, name: QualName, attrs: Vec<Attribute>, flags: ElementFlags) -> NodeId {
        let holds_html = flags.mathml_annotation_xml_integration_point;
        self.weigh(&attrs);
        self.note_name(&name.local);
        let element = Element { name, attributes: attrs, offset: self.offset.get(), holds_html };
        let id = self.tree.borrow_mut().add(Content::Element(element));
        self.newest.set(Some(id));
        id
    }

    fn add_attrs_if_missing(&self, target: &NodeId, attrs: Vec<Attribute>) {
        let content = &mut self.tree.borrow_mut().nodes[target.0].content;
        if let Content::Element(Element { attributes, .. }) = content {
            self.weigh(&attrs);
            let mut merged = self.merged.borrow_mut();
            let own = || attributes.iter().map(|a| a.name.clone()).collect();
            let names = merged.entry(*target).or_insert_with(own);
            attributes.extend(attrs.into_iter().filter(|a| names.insert(a.name.clone())));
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
        self.tree.borrow().element(*id).is_some_and(|element| element.holds_html)
    }

    fn allow_declarative_shadow_roots(&self, _: &NodeId) -> bool {
        false
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}
}
