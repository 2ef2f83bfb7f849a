//! The graphs that a frame is matched in, by subject.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::Range;

use super::nodes::Nodes;
use crate::io::export::json_ld::is_type;
use crate::io::export::selection::IdMap;
use crate::storage::id::{GraphId, TermId};
use crate::support::random::Hasher;

pub(super) type Triple = [TermId; 3];

/// One graph, or the merge of all.
#[derive(Default)]
pub(super) struct Table {
    /// By subject, and then in the order of their predicates and objects.
    triples: Vec<Triple>,
    by_subject: IdMap<Range<usize>>,
    /// Subjects and objects, in the order of their names.
    pub(super) nodes: Vec<TermId>,
    by_object: OnceCell<IdMap<Vec<Triple>>>,
}

impl Table {
    fn new(nodes: &Nodes<'_, '_>, mut triples: Vec<Triple>, graph_names: &[TermId]) -> Self {
        let selection = nodes.selection;
        let is_node = |&id: &TermId| {
            selection.dictionary().is_resource(id)
                && !nodes.structures.has(id)
                && Some(id) != nodes.structures.nil
        };
        let objects =
            triples.iter().filter(|&&[_, p, o]| !is_type(selection, [p, o])).map(|it| it[2]);
        let subjects = triples.iter().map(|it| it[0]).filter(|&it| !nodes.structures.has(it));
        let mut all = Vec::from_iter(
            subjects.chain(objects.filter(is_node)).chain(graph_names.iter().copied()),
        );
        all.sort_unstable();
        all.dedup();
        all.sort_by(|&a, &b| selection.compare(a, b));

        triples.sort_unstable();
        triples.dedup();
        let mut by_subject = IdMap::default();
        let mut start = 0;
        for own in triples.chunk_by_mut(|a, b| a[0] == b[0]) {
            own.sort_by(|a, b| {
                selection.compare(a[1], b[1]).then_with(|| selection.compare(a[2], b[2]))
            });
            by_subject.insert(own[0][0], start..start + own.len());
            start += own.len();
        }
        Self { triples, by_subject, nodes: all, by_object: OnceCell::new() }
    }

    pub(super) fn of(&self, subject: TermId) -> &[Triple] {
        self.by_subject.get(&subject).map_or(&[], |range| &self.triples[range.clone()])
    }

    pub(super) fn referring_to(&self, object: TermId) -> &[Triple] {
        let by_object = self.by_object.get_or_init(|| {
            let mut by_object = IdMap::<Vec<Triple>>::default();
            for &triple in self.nodes.iter().flat_map(|&node| self.of(node)) {
                by_object.entry(triple[2]).or_default().push(triple);
            }
            by_object
        });
        by_object.get(&object).map_or(&[], Vec::as_slice)
    }
}

/// Which graph is being framed. `None` is the merge.
pub(super) type Place = Option<GraphId>;

pub(super) struct Graphs<'n, 'a> {
    pub(super) nodes: &'n Nodes<'n, 'a>,
    pub(super) names: Vec<TermId>,
    /// The triples of each graph, and its table once that is needed.
    pub(super) graphs: HashMap<GraphId, (Vec<Triple>, OnceCell<Table>), Hasher>,
    pub(super) merged: OnceCell<Table>,
}

impl Graphs<'_, '_> {
    pub(super) fn table(&self, place: Place) -> &Table {
        match place.and_then(|graph| self.graphs.get(&graph)) {
            Some((triples, table)) => table.get_or_init(|| {
                let names = if place == Some(GraphId::DEFAULT) { &self.names[..] } else { &[] };
                Table::new(self.nodes, triples.clone(), names)
            }),
            None => self.merged.get_or_init(|| {
                let all = self.graphs.values().flat_map(|(triples, _)| triples).copied();
                Table::new(self.nodes, all.collect(), &self.names)
            }),
        }
    }
}
