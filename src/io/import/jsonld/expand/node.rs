//! Node objects: their types, their properties and their graphs.

use std::rc::Rc;

use super::{Expander, Member, Object, Role, Shape, ValuePlace, Wrap, invalid};
use crate::dataset::Local;
use crate::io::import::builder::BatchNode;
use crate::io::import::jsonld::context::{Context, RelativeTo};
use crate::io::import::jsonld::json::{Entry, Kind, Value};
use crate::io::import::jsonld::keyword::Keyword;
use crate::io::import::jsonld::terms::Item;
use crate::model::term::Position;
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::vocab::rdf;

/// A graph of this many JSON tokens gets batches of its own, which stay in a core's cache.
const LARGE_GRAPH_TOKENS: usize = 1 << 16;

/// The node that an object describes, and the graph that its triples are in.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub(super) node: BatchNode,
    pub(super) graph: BatchNode,
}

impl<'j> Expander<'_, '_, 'j> {
    /// States the triples of a node object, and adds its item.
    pub(super) fn node(&mut self, object: &Object<'j>, place: ValuePlace<'_>) -> Lexed<()> {
        let (subject, item) = self.identify(object, place)?;
        let mut has_properties = false;
        for index in object.members.clone() {
            let Member { entry, keyword, context } = self.members[index].clone();
            match keyword {
                None => has_properties |= self.property(&context, subject, entry, false)?,
                Some(Keyword::Type) => self.types(&object.type_context, subject, entry.value)?,
                Some(Keyword::Reverse) => {
                    has_properties |= self.reverse(&context, subject, entry.value)?
                }
                Some(Keyword::Included) => self.included(&context, subject.graph, entry.value)?,
                Some(_) => {}
            }
        }
        if let Some(Member { entry, context, .. }) = self.member(object, Keyword::Graph).cloned() {
            let is_top = matches!(place.role, Role::Document);
            let is_bare =
                !has_properties && object.keywords.is_within(&[Keyword::Graph, Keyword::Reverse]);
            let graph = if is_top && is_bare { BatchNode::DEFAULT_GRAPH } else { subject.node };
            if is_top {
                self.top_graph = Some(graph);
            }
            if !(is_top && is_bare) {
                self.terms.declare_graph(graph);
            }
            self.records(&context, graph, entry.value)?;
        }
        if !place.role.is_free() {
            self.items.push(Item::Node(item));
        }
        Ok(())
    }

    /// The subject of an object's triples, and the node that stands for it in its property. That
    /// is another node if a graph container puts the object in a graph of its own.
    #[inline]
    fn identify(
        &mut self,
        object: &Object<'j>,
        place: ValuePlace<'_>,
    ) -> Lexed<(Subject, BatchNode)> {
        let at = object.value.at();
        let is_wrapped = match place.wrap {
            Wrap::Never => false,
            Wrap::Always => true,
            Wrap::UnlessGraph => {
                !object.keywords.has(Keyword::Graph)
                    || !object.keywords.is_within(&[Keyword::Graph, Keyword::Id, Keyword::Index])
                    || self.has_properties(object)
            }
        };
        let wrapper = is_wrapped.then(|| self.wrapper(place, at)).transpose()?;
        let node = match (self.member(object, Keyword::Id).cloned(), place.id) {
            (Some(Member { entry: Entry { value, .. }, context, .. }), _) => {
                let id = value.as_str().unwrap_or_default();
                self.terms.identifier(&context, id, RelativeTo::Base, value.at())?
            }
            (None, Some(id)) if !is_wrapped => id,
            (None, _) => self.terms.blank_node(at)?,
        };
        Ok((Subject { node, graph: wrapper.unwrap_or(place.graph) }, wrapper.unwrap_or(node)))
    }

    /// The graph that a graph container makes for a value.
    pub(super) fn wrapper(&mut self, place: ValuePlace<'_>, at: usize) -> Lexed<BatchNode> {
        let name = place.id.map_or_else(|| self.terms.blank_node(at), Ok)?;
        self.terms.declare_graph(name);
        Ok(name)
    }

    fn types(&mut self, context: &Context, subject: Subject, types: Value<'_>) -> Lexed<()> {
        let predicate = self.terms.keyword(rdf::TYPE);
        for value in types.items() {
            let name = value.as_str().unwrap_or_default();
            let class = self.terms.identifier(context, name, RelativeTo::Either, value.at())?;
            self.terms.quad([subject.node, predicate, class, subject.graph]);
        }
        Ok(())
    }

    /// States the triples of one key, and says whether it is a property and has a value.
    fn property(
        &mut self,
        context: &Rc<Context>,
        subject: Subject,
        entry: Entry<'j>,
        is_in_reverse: bool,
    ) -> Lexed<bool> {
        let role = Role::of(context, entry.key);
        if !context.maps(entry.key, role.definition()) {
            return self.drop_key(context, entry).map(|()| false);
        }
        let start = self.items.len();
        if self.values(context, ValuePlace::new(role, subject.graph), entry.value)? == Shape::Null {
            return Ok(false);
        }
        let is_reverse_term = role.definition().is_some_and(|definition| definition.is_reverse);
        if (is_reverse_term || is_in_reverse) && !self.are_nodes(start) {
            let message = "invalid reverse property value: a literal or a list cannot be a subject";
            return Err(invalid(entry.value, message));
        }
        let predicate =
            self.terms.identifier(context, entry.key, RelativeTo::Vocabulary, entry.at())?;
        for item in self.items.drain(start..) {
            match item {
                Item::Node(other) if is_reverse_term != is_in_reverse => {
                    self.terms.quad([other, predicate, subject.node, subject.graph]);
                }
                _ => {
                    self.terms.state([subject.node, predicate, subject.graph], item, entry.at())?
                }
            }
        }
        Ok(true)
    }

    fn are_nodes(&self, start: usize) -> bool {
        self.items[start..].iter().all(|item| matches!(item, Item::Node(_)))
    }

    /// States the triples of `@reverse`, and says whether it has a property.
    #[inline(never)]
    fn reverse(&mut self, outer: &Rc<Context>, subject: Subject, map: Value<'j>) -> Lexed<bool> {
        let context = self.enter(outer, ValuePlace::new(Role::Keyword, subject.graph), map)?;
        let mut has_properties = false;
        for entry in map.entries() {
            match context.keyword(entry.key) {
                None => has_properties |= self.property(&context, subject, entry, true)?,
                Some(Keyword::Context) => {}
                Some(_) => {
                    let message = "invalid reverse property map: a keyword cannot be reversed";
                    return Err(Fault::syntax(entry.at(), message));
                }
            }
        }
        Ok(has_properties)
    }

    #[inline(never)]
    fn included(&mut self, context: &Rc<Context>, graph: BatchNode, nodes: Value<'j>) -> Lexed<()> {
        let start = self.items.len();
        self.element(context, ValuePlace::new(Role::Keyword, graph), nodes)?;
        if !self.are_nodes(start) {
            return Err(invalid(nodes, "invalid @included value: expected node objects"));
        }
        self.items.truncate(start);
        Ok(())
    }

    /// States the triples of the value of `@graph`.
    #[inline(never)]
    fn records(
        &mut self,
        context: &Rc<Context>,
        graph: BatchNode,
        records: Value<'j>,
    ) -> Lexed<()> {
        let is_large = records.kind() == Kind::Array && records.size() >= LARGE_GRAPH_TOKENS;
        if !is_large || self.outlet.is_none() {
            return self.element(context, ValuePlace::new(Role::Record, graph), records).map(drop);
        }
        let builder = &mut self.terms.builder;
        let is_named = matches!(graph, BatchNode::Good(name) if name != Local::DEFAULT_GRAPH);
        let name = is_named.then(|| builder.owned(graph, records.at())).transpose()?;
        // The objects around this one still hold nodes of the current batch.
        let outer = self.terms.set_batch_aside();
        let mut records = records.items().peekable();
        while let Some(at) = records.peek().map(|record| record.at()) {
            let here = |error| Fault { at, error };
            let builder = &mut self.terms.builder;
            let named = name
                .as_ref()
                .map(|name| builder.term(name.as_ref(), Position::GraphName, || Ok(())));
            let place = ValuePlace::new(Role::Record, named.unwrap_or(Ok(graph)).map_err(here)?);
            for record in records.by_ref() {
                self.element(context, place, record)?;
                if self.terms.is_full() {
                    break;
                }
            }
            if let Some(outlet) = &mut self.outlet {
                outlet(&mut self.terms.builder).map_err(here)?;
            }
        }
        self.terms.resume_batch(outer);
        Ok(())
    }
}
