//! Stands between html5ever's tokenizer and its tree builder, to give XHTML its empty elements and
//! CDATA sections. Only the tokenizer knows whether `/>` or `<![CDATA[` is markup where it stands.

use std::cell::Cell;

use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{EndTag, StartTag, Tag, TagToken, Token, TokenSink, TokenSinkResult};
use html5ever::tree_builder::TreeBuilder;
use html5ever::{LocalName, ns};

use super::{NodeId, Sink};

/// The elements that have no end tag.
pub(super) const VOID: [&str; 18] = [
    "area", "base", "basefont", "bgsound", "br", "col", "embed", "frame", "hr", "img", "input",
    "keygen", "link", "meta", "param", "source", "track", "wbr",
];

pub(super) struct Builder {
    pub(super) inner: TreeBuilder<NodeId, Sink>,
    pub(super) is_xhtml: bool,
    /// Whether a CDATA section may start here.
    pub(super) allows_cdata: bool,
    /// In XHTML, the kind of text in the open script, style, title or the like, which has no markup.
    pub(super) raw: Cell<Option<RawKind>>,
}

impl Builder {
    pub(super) fn new(inner: TreeBuilder<NodeId, Sink>, is_xhtml: bool) -> Self {
        Self { inner, is_xhtml, allows_cdata: false, raw: Cell::new(None) }
    }

    /// Whether the last tag made an element of HTML that waits for its end tag.
    fn opened(&self, name: &LocalName) -> bool {
        let tree = self.inner.sink.tree.borrow();
        let newest = self.inner.sink.newest.get().and_then(|id| tree.element(id));
        newest.is_some_and(|element| element.name.ns == ns!(html) && element.name.local == *name)
            && !VOID.contains(&&**name)
    }
}

impl TokenSink for Builder {
    type Handle = NodeId;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<NodeId> {
        let empty = match &token {
            TagToken(tag) if self.is_xhtml => {
                (tag.kind == StartTag && tag.self_closing).then(|| tag.name.clone())
            }
            _ => return self.inner.process_token(token, line),
        };
        self.inner.sink.newest.set(None);
        let mut next = self.inner.process_token(token, line);
        if let Some(name) = empty.filter(|name| self.opened(name)) {
            let end = Tag {
                kind: EndTag,
                name,
                self_closing: false,
                attrs: Vec::new(),
                had_duplicate_attributes: false,
            };
            next = self.inner.process_token(TagToken(end), line);
        }
        self.raw.set(if let TokenSinkResult::RawData(kind) = next { Some(kind) } else { None });
        next
    }

    fn end(&self) {
        self.inner.end();
    }

    /// This is how the tokenizer asks whether to read a CDATA section.
    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.allows_cdata || self.inner.adjusted_current_node_present_but_not_in_html_namespace()
    }
}
