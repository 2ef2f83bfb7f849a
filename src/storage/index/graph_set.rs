//! Reads the quads of some graphs.
//!
//! A pattern with few matches is scanned over all graphs, and filtered. One with many is scanned graph
//! by graph, so that it costs nothing for the graphs that are left out.

use roaring::RoaringBitmap;

use super::{DistinctTriples, Index, Scan};
use crate::model::term::Position;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad};

/// Starting the scan of one graph costs about as much as passing over this many rows.
const ROWS_PER_SCAN: u64 = 32;
/// Up to this many graphs are asked in turn whether they have a triple.
const FEW_GRAPHS: u64 = 8;

/// Some graphs, or all graphs but some. The default graph counts as any other.
#[derive(Clone, Debug)]
pub(crate) struct GraphSet {
    listed: RoaringBitmap,
    is_complement: bool,
}

impl GraphSet {
    pub(crate) fn of(graphs: impl IntoIterator<Item = GraphId>) -> Self {
        Self { listed: graphs.into_iter().map(|graph| graph.0).collect(), is_complement: false }
    }

    pub(crate) fn complement(&self) -> Self {
        Self { listed: self.listed.clone(), is_complement: !self.is_complement }
    }

    #[cfg(feature = "shacl")]
    pub(crate) fn without(&self, graphs: impl IntoIterator<Item = GraphId>) -> Self {
        let graphs = Self::of(graphs).listed;
        let listed = if self.is_complement { &self.listed | graphs } else { &self.listed - graphs };
        Self { listed, ..*self }
    }

    pub(crate) fn is_complement(&self) -> bool {
        self.is_complement
    }

    #[inline]
    pub(crate) fn contains(&self, graph: GraphId) -> bool {
        self.listed.contains(graph.0) != self.is_complement
    }

    /// The fewest graphs that a pattern can name, and that include these.
    #[inline]
    pub(crate) fn cover(&self) -> Graphs<GraphId> {
        if self.contains(GraphId::DEFAULT) { Graphs::Any } else { Graphs::AnyNamed }
    }

    /// The ids of the names of its named graphs.
    pub(crate) fn names(&self, index: &Index) -> RoaringBitmap {
        if self.is_complement {
            return index.graph_names().map(|name| name.0).collect::<RoaringBitmap>()
                - &self.listed;
        }
        self.listed.iter().filter(|&id| id != GraphId::DEFAULT.0).collect()
    }
}

/// The matches of a pattern in a set of graphs, or in all that the pattern names.
#[derive(Clone)]
pub(crate) struct SetScan<'a> {
    index: &'a Index,
    pattern: IdPattern,
    set: Option<&'a GraphSet>,
    scan: Scan<'a>,
    /// If it goes graph by graph, the least id that the next graph may have.
    next_graph: Option<u32>,
    /// It is there if each triple is to be given once.
    distinct: Option<DistinctTriples<'a>>,
}

impl Index {
    /// A triple comes once for each graph that has it.
    #[inline]
    pub(crate) fn scan_set<'a>(
        &'a self,
        pattern: IdPattern,
        set: Option<&'a GraphSet>,
    ) -> SetScan<'a> {
        let graphs = set.map_or(Some(pattern.graphs), |set| pattern.graphs.narrowed(set.cover()));
        let pattern = IdPattern { graphs: graphs.unwrap_or(pattern.graphs), ..pattern };
        let goes_by_graph = set.is_some_and(|set| self.suits_going_by_graph(pattern, set));
        let scan = if goes_by_graph { Scan::empty() } else { self.scan(pattern) };
        SetScan {
            index: self,
            pattern,
            set,
            scan,
            next_graph: goes_by_graph.then_some(0),
            distinct: None,
        }
    }

    fn suits_going_by_graph(&self, pattern: IdPattern, set: &GraphSet) -> bool {
        !set.is_complement && self.count(pattern) as u64 > set.listed.len() * ROWS_PER_SCAN
    }

    /// As [`terms`](Self::terms), in a set of graphs.
    pub(crate) fn terms_in_set(
        &self,
        position: Position,
        pattern: IdPattern,
        set: Option<&GraphSet>,
    ) -> RoaringBitmap {
        let Some(set) = set else { return self.terms(position, pattern) };
        if self.suits_going_by_graph(pattern, set) {
            let each = set.listed.iter().filter_map(|graph| within(pattern, GraphId(graph)));
            return roaring::MultiOps::union(each.map(|pattern| self.terms(position, pattern)));
        }
        let quads = self.scan_set(pattern, Some(set));
        let mut ids = Vec::from_iter(quads.filter_map(|quad| Some(quad.get(position)?.0)));
        ids.sort_unstable();
        ids.into_iter().collect()
    }
}

/// The part of a pattern that is in one graph.
fn within(pattern: IdPattern, graph: GraphId) -> Option<IdPattern> {
    Some(IdPattern { graphs: pattern.graphs.narrowed(Graphs::One(graph))?, ..pattern })
}

impl SetScan<'_> {
    /// Gives each triple once, in the first graph that has it.
    #[inline]
    pub(crate) fn distinct(self) -> Self {
        Self { distinct: Some(DistinctTriples::new(self.index, self.pattern.graphs)), ..self }
    }

    /// Whether no graph of the set before the quad's own has its triple.
    fn is_in_first_graph(&self, quad: IdQuad, set: &GraphSet) -> bool {
        let copies = IdPattern { triple: quad.triple.map(Some), ..self.pattern };
        if set.listed.len() > FEW_GRAPHS {
            return self.index.scan(copies).find(|copy| set.contains(copy.graph)) == Some(quad);
        }
        let mut earlier =
            set.listed.range(..quad.graph.0).map(|graph| IdQuad { graph: GraphId(graph), ..quad });
        !earlier.any(|copy| copies.matches(copy) && self.index.contains(copy))
    }

    fn start_next_graph(&mut self) -> Option<()> {
        let graph = self.set?.listed.range(self.next_graph?..).next()?;
        // No id is `u32::MAX`.
        self.next_graph = Some(graph + 1);
        self.scan =
            within(self.pattern, GraphId(graph)).map_or_else(Scan::empty, |it| self.index.scan(it));
        Some(())
    }
}

impl Iterator for SetScan<'_> {
    type Item = IdQuad;

    #[inline]
    fn next(&mut self) -> Option<IdQuad> {
        loop {
            let Some(quad) = self.scan.next() else {
                self.start_next_graph()?;
                continue;
            };
            let is_wanted = match (self.set, &mut self.distinct) {
                (Some(set), _) if !set.contains(quad.graph) => false,
                (_, None) => true,
                (Some(set), _) if self.next_graph.is_some() => self.is_in_first_graph(quad, set),
                (_, Some(distinct)) => distinct.is_first(quad),
            };
            if is_wanted {
                return Some(quad);
            }
        }
    }
}
