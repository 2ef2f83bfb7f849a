//! Infers everything, and changes the kept graph only where it differs.

use super::Kept;
use super::memory::{Draft, Memory};
use crate::dataset::Dataset;
use crate::entailment::workspace::Workspace;
use crate::entailment::{IdTriple, Scope};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::storage::id::{IdPattern, IdQuad};
use crate::storage::index::Pending;
use crate::support::threads::Threads;

/// The order in which the index holds a graph.
fn in_index_order([s, p, o]: IdTriple) -> u128 {
    u128::from(p.0) << 64 | u128::from(o.0) << 32 | u128::from(s.0)
}

impl Kept {
    /// Unless the graph `is_own` already, it may have only triples that follow, as any other would be lost.
    pub(crate) fn afresh(&self, data: &mut Dataset, is_own: bool) -> Result<Option<Memory>> {
        data.kept_graph = None;
        let mut work = Workspace::new(data);
        work.data.create_graph(&*self.graph)?;
        let graph = work.data.intern_graph((&*self.graph).into())?;
        let mut shown = Vec::new();
        let mut hidden = Vec::new();
        // Blank nodes that are kept apart, and graphs that are, have no place in a memory.
        let has_memory = !matches!(self.reasoner.scope, Scope::Merge | Scope::EachGraph);
        let show = |_: &mut Workspace, triples: &[IdTriple]| shown.extend_from_slice(triples);
        let closed =
            self.reasoner.derive(data, &mut work, has_memory.then_some(&mut hidden), show)?;
        let memory = has_memory.then(|| Draft::new(closed, &mut work, hidden)).transpose()?;

        shown.sort_by_key(|&triple| in_index_order(triple));
        let mut stored =
            Vec::from_iter(work.data.index.scan(IdPattern::in_graph(graph)).map(|it| it.triple));
        stored.sort_by_key(|&triple| in_index_order(triple));
        shown.dedup();
        let mut coming = Pending::default();
        let mut going = Vec::new();
        let mut stored = stored.into_iter().peekable();
        for triple in shown {
            let is_before = |old: &IdTriple| in_index_order(*old) < in_index_order(triple);
            going.extend(std::iter::from_fn(|| stored.next_if(is_before)));
            if stored.next_if_eq(&triple).is_none() {
                coming.push(IdQuad { triple, graph });
            }
        }
        going.extend(stored);
        if let Some(&stranger) = going.first().filter(|_| !is_own) {
            let message = format!(
                "the graph {} has triples that do not follow and would be lost, such as {}: drop it first, or choose another",
                excerpt(&self.graph),
                excerpt(work.decode(stranger))
            );
            return Err(Error::new(ErrorKind::Value, message));
        }
        work.data.index.merge(&mut coming, Threads::available());
        let terms = work.data.dictionary.clone();
        let mut current = work.finish();
        let stays = |quad: &IdQuad| {
            quad.graph != graph
                || going
                    .binary_search_by_key(&in_index_order(quad.triple), |&it| in_index_order(it))
                    .is_err()
        };
        current.remove_many(
            going.len(),
            |_| going.iter().map(|&triple| IdQuad { triple, graph }).collect(),
            |data| data.index.scan(IdPattern::ANY).filter(stays).collect(),
        );
        let memory = memory.map(|memory| memory.in_ids_of(&current, &terms)).transpose()?;
        *data = current;
        Ok(memory)
    }
}
