//! Reads the quads of an export as JSON-LD's nodes, lists and values.

use super::item::{Item, Literal, Name, Node};
use super::structures::{Structures, directed};
use crate::error::Result;
use crate::io::export::Selection;
use crate::io::export::json_ld::{is_type, refuse_triple_term};
use crate::io::import::RdfDirection;
use crate::io::import::jsonld::I18N;
use crate::storage::id::{GraphId, TermId};

pub(super) struct Nodes<'s, 'a> {
    pub(super) selection: &'s Selection<'a>,
    pub(super) structures: Structures<'a>,
    direction: RdfDirection,
}

/// What an object of a triple is to JSON-LD.
pub(super) enum Part<'a> {
    Literal(Literal<'a>),
    List(Vec<TermId>),
    Node(TermId),
}

impl<'s, 'a> Nodes<'s, 'a> {
    pub(super) fn new(selection: &'s Selection<'a>, direction: RdfDirection) -> Result<Self> {
        selection.quads().try_for_each(|quad| refuse_triple_term(selection, quad))?;
        let structures = Structures::find(selection, direction == RdfDirection::CompoundLiteral);
        Ok(Self { selection, structures, direction })
    }

    pub(super) fn name(&self, id: TermId) -> Name<'a> {
        self.selection.term(id).as_iri().map_or(Name::Blank(id), Name::Iri)
    }

    pub(super) fn part(&self, id: TermId) -> Part<'a> {
        let Structures { cells, strings, nil } = &self.structures;
        if let Some(literal) = Literal::of(self.selection.term(id)) {
            return Part::Literal(self.with_direction(literal).unwrap_or(literal));
        }
        if Some(id) == *nil || cells.contains_key(&id) {
            let chain = std::iter::successors(cells.get(&id), |[_, rest]| cells.get(rest));
            return Part::List(chain.map(|&[first, _]| first).collect());
        }
        strings.get(&id).map_or(Part::Node(id), |&string| Part::Literal(string))
    }

    fn with_direction(&self, literal: Literal<'a>) -> Option<Literal<'a>> {
        let datatype = literal.datatype.filter(|_| self.direction == RdfDirection::I18nDatatype)?;
        let (language, direction) = datatype.strip_prefix(I18N)?.split_once('_')?;
        directed(literal.text, Some(language).filter(|it| !it.is_empty()), direction)
    }

    /// The nodes of the default graph, none inside another. Each named graph is inside its name's node.
    pub(super) fn flat(&self) -> impl ExactSizeIterator<Item = Node<'a>> {
        let graphs = Vec::from_iter(self.selection.graphs().into_iter().filter_map(GraphId::name));
        let names: roaring::RoaringBitmap = graphs.iter().map(|name| name.0).collect();
        let mut subjects = self.subjects(GraphId::DEFAULT);
        subjects.retain(|subject| !names.contains(subject.0));
        subjects.extend(graphs);
        subjects.into_iter().map(move |subject| {
            let inner = |node| Item::Node(Box::new(self.node(subject.into(), node)));
            let graph = names.contains(subject.0).then(|| self.subjects(subject.into()));
            let graph = graph.map(|nodes| nodes.into_iter().map(inner).collect());
            Node { graph, ..self.node(GraphId::DEFAULT, subject) }
        })
    }

    fn subjects(&self, graph: GraphId) -> Vec<TermId> {
        let mut subjects = self.selection.subjects(graph);
        subjects.retain(|&subject| !self.structures.has(subject));
        subjects
    }

    fn node(&self, graph: GraphId, subject: TermId) -> Node<'a> {
        let mut node = Node::named(self.name(subject));
        let mut pairs = self.selection.properties(graph, subject);
        self.selection.dictionary().prefetch_terms(pairs.iter().map(|&[_, object]| object));
        let types = pairs.extract_if(.., |pair| is_type(self.selection, *pair));
        node.types.extend(types.map(|[_, class]| self.name(class)));
        for same in pairs.chunk_by(|a, b| a[0] == b[0]) {
            let items = same.iter().map(|&[_, object]| self.item(object)).collect();
            node.properties.push((self.selection.term(same[0][0]).text, items));
        }
        node
    }

    fn item(&self, id: TermId) -> Item<'a> {
        match self.part(id) {
            Part::Literal(literal) => Item::Literal(literal),
            Part::List(members) => {
                Item::List(members.into_iter().map(|it| self.item(it)).collect())
            }
            Part::Node(id) => Item::Node(Box::new(Node::named(self.name(id)))),
        }
    }
}
