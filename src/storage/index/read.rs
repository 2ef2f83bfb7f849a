//! Chooses the tree for a pattern, to scan it, count it or collect its terms.

use roaring::RoaringBitmap;

use super::Index;
use super::key::{Order, row};
use super::scan::{Probe, Scan};
use super::tree::Tree;
use crate::model::term::Position;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};

#[inline]
fn probe(order: Order, [s, p, o]: [Option<TermId>; 3], graph: Option<GraphId>) -> Probe {
    let id = |term: Option<TermId>| term.map(|term| term.0);
    Probe::new(order, [id(s), id(p), id(o), graph.map(|graph| graph.0)])
}

impl Index {
    #[inline]
    pub(crate) fn scan(&self, IdPattern { triple, graphs }: IdPattern) -> Scan<'_> {
        let (order, _) = Order::leading(triple);
        let (default, named) = (self.default.tree(order), self.named.tree(order));
        let probe = probe(order, triple, None);
        match graphs {
            Graphs::One(GraphId::DEFAULT) => Scan::new(default, probe, None),
            Graphs::One(graph) => {
                let (tree, probe) = self.choose(triple, graph);
                Scan::new(tree, probe, None)
            }
            Graphs::Any if default.len() > 0 => {
                Scan::new(default, probe, (named.len() > 0).then_some(named))
            }
            Graphs::Any | Graphs::AnyNamed => Scan::new(named, probe, None),
        }
    }

    /// Fetches the leaves that a scan is likely to start in.
    #[inline]
    pub(crate) fn prefetch_matches(&self, &IdPattern { triple, graphs }: &IdPattern) {
        let (order, bound) = Order::leading(triple);
        let start = probe(order, triple, None).row();
        match graphs {
            Graphs::Any => {
                [&self.default, &self.named].iter().for_each(|o| o.tree(order).prefetch(start))
            }
            Graphs::AnyNamed => self.named.tree(order).prefetch(start),
            Graphs::One(GraphId::DEFAULT) => self.default.tree(order).prefetch(start),
            // Choosing between two trees would take as long as the misses that it spares.
            Graphs::One(graph) => match probe(Order::Gpos, triple, Some(graph)) {
                graph_led if bound < 3 && triple[0].is_none() => {
                    self.by_graph.prefetch(row(graph_led.range().start));
                    if !graph_led.is_prefix() {
                        self.named.tree(order).prefetch(start);
                    }
                }
                _ => self.named.tree(order).prefetch(start),
            },
        }
    }

    /// The tree for a pattern on one named graph: led by the graph or by the terms, whichever has
    /// fewer rows.
    fn choose(&self, triple: [Option<TermId>; 3], graph: GraphId) -> (&Tree, Probe) {
        let (order, bound) = Order::leading(triple);
        let by_graph = (&self.by_graph, probe(Order::Gpos, triple, Some(graph)));
        if bound < 3 && by_graph.1.is_prefix() {
            return by_graph;
        }
        let by_term = (self.named.tree(order), probe(order, triple, Some(graph)));
        if bound == 3 || by_term.0.is_short(by_term.1.range()) {
            return by_term;
        }
        // With only the object bound, the graph-led scan skips from one predicate to the next.
        let advantage = if triple[0].is_none() { 2 } else { 1 };
        let rows = |(tree, probe): (&Tree, Probe)| tree.estimate(probe.range());
        if rows(by_graph) / advantage < rows(by_term) { by_graph } else { by_term }
    }

    pub(crate) fn count(&self, IdPattern { triple, graphs }: IdPattern) -> usize {
        let (order, _) = Order::leading(triple);
        let count = |tree| probe(order, triple, None).count(tree);
        let (default, named) = (self.default.tree(order), self.named.tree(order));
        match graphs {
            Graphs::Any => count(default) + count(named),
            Graphs::AnyNamed => count(named),
            Graphs::One(GraphId::DEFAULT) => count(default),
            Graphs::One(graph) => {
                let (tree, probe) = self.choose(triple, graph);
                probe.count(tree)
            }
        }
    }

    /// The distinct ids in one position of the matching quads.
    pub(crate) fn terms(&self, position: Position, pattern: IdPattern) -> RoaringBitmap {
        let IdPattern { triple, graphs } = pattern;
        let (order, bound) = Order::leading(triple);
        let mut set = RoaringBitmap::new();
        if bound == 2 && triple.get(position as usize) == Some(&None) {
            let group = probe(order, triple, None);
            let (default, named) = match graphs {
                Graphs::Any => (true, true),
                Graphs::AnyNamed => (false, true),
                Graphs::One(GraphId::DEFAULT) => (true, false),
                // The bitmap spans all named graphs, so it serves if this one has all the rows.
                Graphs::One(_) if self.count(pattern) == group.count(self.named.tree(order)) => {
                    (false, true)
                }
                Graphs::One(_) => return distinct(self.scan(pattern), position),
            };
            for (wanted, orders) in [(default, &self.default), (named, &self.named)] {
                if wanted && orders.len() > 0 {
                    orders.get(order).add_thirds(group.row(), &mut set);
                }
            }
            return set;
        }
        distinct(self.scan_sorted_by(position, pattern), position)
    }

    /// As `scan`, but a pattern that binds no term is scanned in the order that `position` leads.
    fn scan_sorted_by(&self, position: Position, pattern: IdPattern) -> Scan<'_> {
        let order = match position {
            Position::Subject => Order::Spog,
            Position::Predicate => Order::Posg,
            Position::Object => Order::Ospg,
            Position::GraphName => Order::Gpos,
        };
        let all = Probe::new(order, [None; 4]);
        match (pattern.graphs, order) {
            _ if pattern.triple != [None; 3] => self.scan(pattern),
            (Graphs::One(GraphId::DEFAULT), Order::Gpos) => Scan::empty(),
            (Graphs::One(GraphId::DEFAULT), _) => Scan::new(self.default.tree(order), all, None),
            (Graphs::One(_), _) => self.scan(pattern),
            (_, Order::Gpos) => Scan::new(&self.by_graph, all, None),
            (Graphs::AnyNamed, _) => Scan::new(self.named.tree(order), all, None),
            (Graphs::Any, _) => {
                Scan::new(self.default.tree(order), all, Some(self.named.tree(order)))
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

    /// The same as quads, with the term's id in the place of the graph.
    pub(crate) fn scan_triple_terms(&self, triple: [Option<TermId>; 3]) -> Scan<'_> {
        let (order, _) = Order::leading(triple);
        Scan::new(self.triple_terms.tree(order), probe(order, triple, None), None)
    }

    pub(crate) fn count_triple_terms(&self, triple: [Option<TermId>; 3]) -> usize {
        let (order, _) = Order::leading(triple);
        probe(order, triple, None).count(self.triple_terms.tree(order))
    }
}

fn distinct(mut scan: Scan<'_>, position: Position) -> RoaringBitmap {
    let sorted = scan.sorted_by() == Some(position as usize);
    let (mut ids, mut repeats) = (Vec::new(), 0);
    while let Some(quad) = scan.next() {
        let Some(TermId(id)) = quad.get(position) else { continue };
        if ids.last() != Some(&id) {
            ids.push(id);
            repeats = 0;
        } else if sorted {
            repeats += 1;
            if repeats >= 8 {
                scan.skip_run(quad);
            }
        }
    }
    ids.sort_unstable();
    ids.into_iter().collect()
}
