//! JSON-LD in the shape that a context or a frame asks for.
//!
//! `nodes` reads the quads as JSON-LD's nodes and lists. `framing` nests those as a `frame` says.
//! `compaction` makes a `tree` of JSON from each, under the `names` that the import's own context
//! processor gives.

mod compaction;
mod frame;
mod framing;
mod item;
mod names;
mod nodes;
mod structures;
mod style;
mod tables;
mod tree;

use std::rc::Rc;

pub use style::Style;

use super::{Output, Selection};
use crate::error::Result;
use crate::io::import::jsonld::{Contexts, Keyword, Kind, Value};
use compaction::Compactor;
use frame::Frame;
use item::{Item, Node};
use nodes::Nodes;
use tree::{Json, Object};

/// It writes nothing until the whole text is made, as any IRI may turn out not to fit the context.
pub(super) fn write(selection: &Selection<'_>, style: &Style, out: &mut Output<'_>) -> Result<()> {
    let mut contexts = Contexts::new(&style.reading);
    let in_style = |error| style.blame(error);
    let source = contexts.parse(&style.json).map_err(in_style)?;
    let root = source.root();
    let written = root.get("@context").or((!style.is_frame).then_some(root));
    let context = contexts.first(written).map_err(|it| in_style(source.locate(it)))?;
    let frame = style.is_frame.then(|| Frame::read(root, &context, &mut contexts));
    let frame = frame.transpose().map_err(|it| in_style(source.locate(it)))?;

    let nodes = Nodes::new(selection, contexts.direction())?;
    let is_1_0 = contexts.is_1_0();
    let mut top: Box<dyn ExactSizeIterator<Item = Node<'_>>> = match &frame {
        Some(frame) => Box::new(framing::run(&nodes, frame, !is_1_0)?.into_iter()),
        None => Box::new(nodes.flat()),
    };
    let mut compactor = Compactor::new(selection, contexts, style.keeps_arrays);
    let names = compactor.names(Rc::clone(&context));
    let mut document = Object::new();
    if let Some(written) = written.filter(|&it| !is_empty(it)) {
        document.insert("@context".into(), Json::Raw(written.written().into()));
    }
    let wants_graph = style.has_graph.unwrap_or(style.is_frame && is_1_0) || style.keeps_arrays;
    if top.len() <= 1 && !wants_graph {
        if let Some(node) = top.next()
            && let Json::Object(entries) = compactor.item(&names, None, &Item::Node(node.into()))?
        {
            document.extend(entries);
        }
        Json::Object(document).write(0, out);
    } else {
        out.push("{");
        for (key, value) in &document {
            tree::write_entry(key, value, 0, out);
            out.push(",");
        }
        out.line(tree::INDENT);
        out.string(names.alias(Keyword::Graph));
        out.push(": [");
        for (at, node) in top.enumerate() {
            out.push(if at > 0 { "," } else { "" });
            out.line(2 * tree::INDENT);
            compactor.item(&names, None, &Item::Node(node.into()))?.write(2 * tree::INDENT, out);
        }
        out.push("\n  ]\n}");
    }
    out.push("\n");
    Ok(())
}

fn is_empty(context: Value<'_>) -> bool {
    match context.kind() {
        Kind::Object => context.entries().next().is_none(),
        Kind::Array => context.items().next().is_none(),
        kind => kind == Kind::Null,
    }
}
