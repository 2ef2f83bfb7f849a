//! Chooses the tree for a pattern, to scan it, count it or collect its terms.

use roaring::RoaringBitmap;

use super::Index;
use super::key::{Order, row};
use super::orders::Orders;
use super::rows::Rows;
use super::scan::{RowPattern, Scan};
use crate::model::term::Position;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};

/// With only the object bound, a scan in GPOS order skips from one predicate to the next. It is
/// taken to visit one row in this many.
const SKIPPING_GAIN: usize = 2;
/// After this many repeats of a term, a seek past the rest is likely to beat stepping.
const REPEATS_BEFORE_SEEK: usize = 8;

#[inline(always)]
fn row_pattern(order: Order, [s, p, o]: [Option<TermId>; 3], graph: Option<GraphId>) -> RowPattern {
    let id = |term: Option<TermId>| term.map(|term| term.0);
    RowPattern::new(order, [id(s), id(p), id(o), graph.map(|graph| graph.0)])
}

impl Index {
    pub(crate) fn scan(&self, pattern: IdPattern) -> Scan<'_> {
        self.scan_inline(pattern)
    }

    /// Inlined, it builds the scan where that is to lie, which spares a short read two large copies.
    #[inline(always)]
    pub(crate) fn scan_inline(&self, IdPattern { triple, graphs }: IdPattern) -> Scan<'_> {
        let (order, _) = Order::leading(triple);
        let default = self.default.rows(order);
        let named = self.named.rows(order);
        let rows = row_pattern(order, triple, None);
        let ((tree, rows), next_tree) = match graphs {
            Graphs::One(GraphId::DEFAULT) => ((default, rows), None),
            Graphs::One(graph) => (self.choose_tree(triple, graph), None),
            Graphs::Any if named.is_unused() => ((default, rows), None),
            Graphs::Any if !default.is_unused() => {
                named.tree().prefetch(rows.row());
                ((default, rows), Some(named))
            }
            Graphs::Any | Graphs::AnyNamed => ((named, rows), None),
        };
        Scan::new_inline(tree, rows, next_tree)
    }

    /// Replaces a scan by a new one. That is faster than `scan` if the new pattern's matches lie a
    /// little after those of the last.
    #[inline]
    pub(crate) fn scan_next<'a>(&'a self, scan: &mut Scan<'a>, pattern: IdPattern) {
        let (order, _) = Order::leading(pattern.triple);
        let mut move_on = |orders: &Orders, graph| {
            scan.move_on(orders.rows(order), row_pattern(order, pattern.triple, graph))
        };
        let has_moved = match pattern.graphs {
            Graphs::One(GraphId::DEFAULT) => move_on(&self.default, None),
            // Without a subject, the tree that the graph leads may be far better.
            Graphs::One(graph) => pattern.triple[0].is_some() && move_on(&self.named, Some(graph)),
            Graphs::Any if self.named.len() == 0 => move_on(&self.default, None),
            Graphs::Any => self.default.len() == 0 && move_on(&self.named, None),
            Graphs::AnyNamed => move_on(&self.named, None),
        };
        if !has_moved {
            *scan = self.scan(pattern);
        }
    }

    /// Fetches the leaves that a scan is likely to start in.
    #[inline]
    pub(crate) fn prefetch_matches(&self, &IdPattern { triple, graphs }: &IdPattern) {
        let (order, bound) = Order::leading(triple);
        let start = row_pattern(order, triple, None).row();
        match graphs {
            Graphs::Any => {
                self.default.rows(order).tree().prefetch(start);
                self.named.rows(order).tree().prefetch(start);
            }
            Graphs::AnyNamed => self.named.rows(order).tree().prefetch(start),
            Graphs::One(GraphId::DEFAULT) => self.default.rows(order).tree().prefetch(start),
            // Choosing between two trees would take as long as the misses that it spares.
            Graphs::One(graph) => match row_pattern(Order::Gpos, triple, Some(graph)) {
                graph_led if bound < triple.len() && triple[0].is_none() => {
                    self.by_graph.tree().prefetch(row(graph_led.range().start));
                    if !graph_led.is_prefix() {
                        self.named.rows(order).tree().prefetch(start);
                    }
                }
                _ => self.named.rows(order).tree().prefetch(start),
            },
        }
    }

    /// The tree for a pattern on one named graph: led by the graph or by the terms, whichever has
    /// fewer rows.
    fn choose_tree(&self, triple: [Option<TermId>; 3], graph: GraphId) -> (&Rows, RowPattern) {
        let (order, bound) = Order::leading(triple);
        let binds_triple = bound == triple.len();
        let by_graph = row_pattern(Order::Gpos, triple, Some(graph));
        if !binds_triple && by_graph.is_prefix() {
            return (&self.by_graph, by_graph);
        }
        let term_led = self.named.rows(order);
        let by_term = row_pattern(order, triple, Some(graph));
        if binds_triple || term_led.tree().is_within_one_leaf(by_term.range()) {
            return (term_led, by_term);
        }
        let gain = if triple[0].is_none() { SKIPPING_GAIN } else { 1 };
        if self.by_graph.tree().estimate(by_graph.range()) / gain
            < term_led.tree().estimate(by_term.range())
        {
            (&self.by_graph, by_graph)
        } else {
            (term_led, by_term)
        }
    }

    pub(crate) fn count(&self, IdPattern { triple, graphs }: IdPattern) -> usize {
        let (order, _) = Order::leading(triple);
        let count = |tree| row_pattern(order, triple, None).count(tree);
        let default = self.default.rows(order);
        let named = self.named.rows(order);
        match graphs {
            Graphs::Any => count(default) + count(named),
            Graphs::AnyNamed => count(named),
            Graphs::One(GraphId::DEFAULT) => count(default),
            Graphs::One(graph) => {
                let (tree, rows) = self.choose_tree(triple, graph);
                rows.count(tree)
            }
        }
    }

    /// The distinct ids in one position of the matching quads.
    pub(crate) fn terms(&self, position: Position, pattern: IdPattern) -> RoaringBitmap {
        let IdPattern { triple, graphs } = pattern;
        let (order, bound) = Order::leading(triple);
        // Two bound terms name a group, and the third position holds its members.
        let asks_for_members = bound == 2 && triple.get(position as usize) == Some(&None);
        if !asks_for_members {
            return distinct(self.scan_sorted_by(position, pattern), position);
        }
        let group = row_pattern(order, triple, None);
        let sources: &[&Orders] = match graphs {
            Graphs::Any => &[&self.default, &self.named],
            Graphs::AnyNamed => &[&self.named],
            Graphs::One(GraphId::DEFAULT) => &[&self.default],
            // The bitmap spans all named graphs, so it serves if this one has all the rows.
            Graphs::One(_) if self.count(pattern) == group.count(self.named.rows(order)) => {
                &[&self.named]
            }
            Graphs::One(_) => return distinct(self.scan(pattern), position),
        };
        let mut set = RoaringBitmap::new();
        for orders in sources {
            if orders.len() > 0 {
                set |= orders.get(order).member_set(group.row());
            }
        }
        set
    }

    /// A scan in which the matches with the same term in a position lie together, if the index has
    /// one. A term may have one such run in the default graph and another in the named graphs.
    pub(crate) fn scan_runs(&self, position: Position, pattern: IdPattern) -> Option<Scan<'_>> {
        Some(self.scan_sorted_by(position, pattern)).filter(|scan| scan.has_runs_of(position))
    }

    /// As `scan`, but a pattern that binds no term is scanned in the order that `position` leads.
    fn scan_sorted_by(&self, position: Position, pattern: IdPattern) -> Scan<'_> {
        let order = match position {
            Position::Subject => Order::Spog,
            Position::Predicate => Order::Posg,
            Position::Object => Order::Ospg,
            Position::GraphName => Order::Gpos,
        };
        let all = RowPattern::new(order, [None; 4]);
        match (pattern.graphs, order) {
            _ if pattern.triple != [None; 3] => self.scan(pattern),
            (Graphs::One(GraphId::DEFAULT), Order::Gpos) => Scan::empty(),
            (Graphs::One(GraphId::DEFAULT), _) => Scan::new(self.default.rows(order), all, None),
            (Graphs::One(_), _) => self.scan(pattern),
            (_, Order::Gpos) => Scan::new(&self.by_graph, all, None),
            (Graphs::AnyNamed, _) => Scan::new(self.named.rows(order), all, None),
            (Graphs::Any, _) => {
                Scan::new(self.default.rows(order), all, Some(self.named.rows(order)))
            }
        }
    }

    /// The triple terms with these parts, each with its id.
    pub(crate) fn triple_terms(
        &self,
        triple: [Option<TermId>; 3],
    ) -> impl Iterator<Item = (TermId, [TermId; 3])> + '_ {
        self.scan_triple_terms(triple).map(|found| (TermId(found.graph.0), found.triple))
    }

    /// The triple terms with these parts, each as a quad with its id in the place of the graph.
    pub(crate) fn scan_triple_terms(&self, triple: [Option<TermId>; 3]) -> Scan<'_> {
        let (order, _) = Order::leading(triple);
        Scan::new(self.triple_terms.rows(order), row_pattern(order, triple, None), None)
    }

    pub(crate) fn count_triple_terms(&self, triple: [Option<TermId>; 3]) -> usize {
        let (order, _) = Order::leading(triple);
        row_pattern(order, triple, None).count(self.triple_terms.rows(order))
    }
}

/// The distinct ids in one position of a scan.
fn distinct(mut scan: Scan<'_>, position: Position) -> RoaringBitmap {
    let is_sorted = scan.sorted_by() == Some(position);
    let mut ids = Vec::new();
    let mut repeats = 0;
    while let Some(quad) = scan.next() {
        let Some(TermId(id)) = quad.get(position) else { continue };
        if ids.last() != Some(&id) {
            ids.push(id);
            repeats = 0;
        } else if is_sorted {
            repeats += 1;
            if repeats >= REPEATS_BEFORE_SEEK {
                scan.skip_run(quad);
            }
        }
    }
    ids.sort_unstable();
    ids.into_iter().collect()
}
