//! Decides which blank nodes Turtle and TriG write as `[ ]` or `( )`, and which need a label.
//!
//! No decision depends on the order in which nodes are visited, as a sorted export requires.

use super::selection::{IdMap, Selection, each_leaf};
use crate::blank_nodes::content_labels::{content_labels, is_content_label};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::vocab::rdf;
use crate::storage::id::{GraphId, IdQuad, TermId};

/// The most brackets around a term. It bounds the recursion of the writer and of any reader.
const DEEPEST: u8 = 12;

/// How a blank node is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Label,
    /// Nothing refers to it, so it is `[]` as a subject.
    Root,
    /// `[ ]`, in the one place that refers to it.
    Nested,
    /// A cell of a well-formed list, inside `( )`.
    Cell {
        first: TermId,
        rest: TermId,
    },
}

pub(super) struct Nesting(IdMap<NestingNode>);

struct NestingNode {
    form: Form,
    graph: GraphId,
    /// The subject that has it as an object.
    parent: Option<TermId>,
    first: Option<TermId>,
    rest: Option<TermId>,
    /// Whether it has any property but one `rdf:first` and one `rdf:rest`.
    has_more: bool,
    depth: Option<u8>,
}

impl Nesting {
    pub(super) fn new(selection: &Selection<'_>, graphs: &[GraphId]) -> Result<Self> {
        let labels = &selection.labels;
        if !labels.are_all_kept() {
            return Ok(Self::around(selection, graphs, |id| labels.is_kept(selection.term(id))));
        }
        // A node can do without its label if reading it will derive that label from its content.
        let is_derived = |id| selection.is_whole() && is_content_label(selection.term(id).text);
        let hoped = Self::around(selection, graphs, |id| !is_derived(id));
        let is_unlabelled = |id| hoped.form(id).is_some_and(|form| form != Form::Label);
        if !hoped.0.keys().copied().any(is_unlabelled) {
            return Ok(hoped);
        }
        let mut groups = content_labels(selection.data, &is_unlabelled, &Dataset::new())?;
        groups.retain(|twins| twins.iter().all(|(id, label)| *label == selection.term(*id)));
        let same = IdMap::from_iter(groups.into_iter().flatten());
        Ok(Self::around(selection, graphs, |id| !same.contains_key(&id)))
    }

    /// Nests all that it can, but for the nodes that must have a label.
    fn around(
        selection: &Selection<'_>,
        graphs: &[GraphId],
        has_label: impl Fn(TermId) -> bool,
    ) -> Self {
        let mut nesting = Self(IdMap::default());
        nesting.survey(selection, graphs);
        if selection.labels.is_any_kept() {
            let labelled = nesting.0.iter_mut().filter(|(id, _)| has_label(**id));
            labelled.for_each(|(_, node)| node.form = Form::Label);
        }
        let nested: Vec<_> =
            nesting.0.keys().copied().filter(|&id| nesting.is_inline(id)).collect();
        nesting.label_cycles(&nested);
        if let Some(nil) = selection.dictionary().id(rdf::NIL) {
            nested.iter().for_each(|&last| nesting.find_list(last, nil));
        }
        nested.iter().for_each(|&id| nesting.limit_depth(id));
        nesting
    }

    /// `None` for a term that is no blank node.
    pub(super) fn form(&self, id: TermId) -> Option<Form> {
        self.0.get(&id).map(|node| node.form)
    }

    /// Whether the term is described where it is the object.
    pub(super) fn is_inline(&self, id: TermId) -> bool {
        matches!(self.form(id), Some(Form::Nested | Form::Cell { .. }))
    }

    fn survey(&mut self, selection: &Selection<'_>, graphs: &[GraphId]) {
        let dictionary = selection.dictionary();
        let (first, rest) = (dictionary.id(rdf::FIRST), dictionary.id(rdf::REST));
        for IdQuad { triple: [subject, predicate, object], graph } in selection.quads() {
            if let Some(node) = self.meet(selection, subject, graph) {
                node.has_more |= match Some(predicate) {
                    predicate if predicate == first => node.first.replace(object).is_some(),
                    predicate if predicate == rest => node.rest.replace(object).is_some(),
                    _ => true,
                };
            }
            if let Some(node) = self.meet(selection, object, graph) {
                node.form = if node.form == Form::Root { Form::Nested } else { Form::Label };
                node.parent = Some(subject);
            } else if dictionary.triple_parts(object).is_some() {
                each_leaf(dictionary, object, |leaf| self.label(selection, leaf));
            }
        }
        graphs.iter().filter_map(|graph| graph.name()).for_each(|id| self.label(selection, id));
    }

    /// The record of a term, if it is a blank node. One that is met in two graphs needs a label.
    fn meet(
        &mut self,
        selection: &Selection<'_>,
        id: TermId,
        graph: GraphId,
    ) -> Option<&mut NestingNode> {
        selection.term(id).as_blank_node()?;
        let node = self.0.entry(id).or_insert(NestingNode {
            form: Form::Root,
            graph,
            parent: None,
            first: None,
            rest: None,
            has_more: false,
            depth: None,
        });
        if node.graph != graph {
            node.form = Form::Label;
        }
        Some(node)
    }

    fn label(&mut self, selection: &Selection<'_>, id: TermId) {
        if let Some(node) = self.meet(selection, id, GraphId::DEFAULT) {
            node.form = Form::Label;
        }
    }

    /// The subject in whose description the term stands, if it is inline.
    fn host(&self, id: TermId) -> Option<TermId> {
        self.0.get(&id).filter(|_| self.is_inline(id))?.parent
    }

    /// Labels the nodes that would stand inside themselves.
    fn label_cycles(&mut self, nested: &[TermId]) {
        let mut reached_from = IdMap::default();
        for &start in nested {
            let mut id = start;
            while let Some(host) = self.host(id)
                && !reached_from.contains_key(&id)
            {
                reached_from.insert(id, start);
                id = host;
            }
            // A walk that runs into itself has found a cycle.
            while reached_from.get(&id) == Some(&start)
                && let Some(host) = self.host(id)
            {
                self.0.entry(id).and_modify(|node| node.form = Form::Label);
                id = host;
            }
        }
    }

    /// If `id` ends a list, marks the cells from there back to the first that is not well formed.
    fn find_list(&mut self, mut id: TermId, mut rest: TermId) {
        while let Some(node) = self.0.get_mut(&id)
            && (node.form, node.has_more, node.rest) == (Form::Nested, false, Some(rest))
            && let (Some(first), Some(parent)) = (node.first, node.parent)
        {
            node.form = Form::Cell { first, rest };
            (id, rest) = (parent, id);
        }
    }

    /// Gives a depth to a node and to those around it, and labels each that would be too deep.
    fn limit_depth(&mut self, mut id: TermId) {
        let mut path = Vec::new();
        let mut depth = loop {
            match (self.host(id), self.0.get(&id).and_then(|node| node.depth)) {
                (Some(host), None) => path.push((std::mem::replace(&mut id, host), host)),
                (_, known) => break known.unwrap_or(0),
            }
        };
        for (id, host) in path.into_iter().rev() {
            let same_list = matches!(self.form(host), Some(Form::Cell { rest, .. }) if rest == id);
            depth = (depth + u8::from(!same_list)) % (DEEPEST + 1);
            self.0.entry(id).and_modify(|node| {
                node.depth = Some(depth);
                if depth == 0 {
                    node.form = Form::Label;
                }
            });
        }
    }
}
