//! Hash N-Degree Quads (section 4.8).
//!
//! The standard recurses along chains of blank nodes, which can have any length. So the calls wait
//! on a stack on the heap, and not on the thread's stack.

use std::fmt::Write;
use std::rc::Rc;

use smallvec::SmallVec;

use super::algorithm::{BlankIndex, Issuer, State};
use super::related::{RelatedHashes, Relation};
use crate::error::Result;
use crate::model::term::Position;
use crate::support::budget::Meter;

/// Room for the text of a call or a path with two related nodes, which is usual.
const USUAL_TEXT_BYTES: usize = 256;

/// Some related nodes. Most groups have one.
type Nodes = SmallVec<[BlankIndex; 2]>;

/// The n-degree hash of a node. The standard also returns an issuer, which is left in `issuer`.
pub(super) fn hash_n_degree(
    state: &State<'_>,
    node: BlankIndex,
    issuer: &mut Issuer,
    hashes: &mut RelatedHashes,
    meter: &mut Meter,
) -> Result<String> {
    let mut call = Call::new(state, node, issuer, hashes);
    let mut callers = Vec::new();
    let mut returned = None;
    loop {
        if let Some(related) = call.resume(state, issuer, returned.take(), meter)? {
            meter.spend(1 + state.nodes[related].quads.len())?;
            callers.push(std::mem::replace(&mut call, Call::new(state, related, issuer, hashes)));
            continue;
        }
        let hash = state.hash.hex(&call.data_to_hash);
        let Some(caller) = callers.pop() else { return Ok(hash) };
        call = caller;
        returned = Some(hash);
    }
}

/// One call of the algorithm.
struct Call {
    /// The related nodes that are still to do, each after its hash. The least hash is last.
    related: SmallVec<[(Rc<str>, BlankIndex); 2]>,
    /// The group that is being searched.
    group: Option<Group>,
    data_to_hash: String,
}

/// The search for the least path through the related nodes with one hash.
struct Group {
    permutation: Nodes,
    /// How many numbers had been issued when the group began. Each permutation rewinds to that.
    issued_before: usize,
    /// The path of the current permutation, so far.
    path: String,
    /// The nodes that this permutation has still to recurse into. The last is next.
    to_recurse: Nodes,
    chosen: Option<ChosenPath>,
}

/// The least path of a group so far.
#[derive(Default)]
struct ChosenPath {
    path: String,
    /// The nodes that it issued numbers to, in order.
    issued: Vec<BlankIndex>,
}

impl Call {
    fn new(
        state: &State<'_>,
        node: BlankIndex,
        issuer: &Issuer,
        hashes: &mut RelatedHashes,
    ) -> Self {
        let mut related = SmallVec::new();
        for &quad in &state.nodes[node].quads {
            let predicate = quad.triple[1];
            for (position, relation) in [
                (Position::Subject, Relation::Subject { predicate }),
                (Position::Object, Relation::Object { predicate }),
                (Position::GraphName, Relation::GraphName),
            ] {
                let other = quad.get(position).filter(|&id| id != state.nodes[node].id);
                if let Some(&other) = other.and_then(|id| state.node_of_id.get(&id)) {
                    related.push((hashes.get(state, other, relation, issuer), other));
                }
            }
        }
        related.sort_unstable_by(|a: &(Rc<str>, _), b| b.cmp(a));
        Self { related, group: None, data_to_hash: String::with_capacity(USUAL_TEXT_BYTES) }
    }

    /// Runs until it needs the hash of another node, and gives that node. The next call brings the
    /// hash in `returned`. Gives `None` once `data_to_hash` is complete.
    fn resume(
        &mut self,
        state: &State<'_>,
        issuer: &mut Issuer,
        mut returned: Option<String>,
        meter: &mut Meter,
    ) -> Result<Option<BlankIndex>> {
        loop {
            let Some(group) = &mut self.group else {
                let Some((hash, _)) = self.related.last() else { return Ok(None) };
                self.data_to_hash.push_str(hash);
                let first = self.related.partition_point(|(other, _)| other != hash);
                let nodes = self.related.drain(first..).map(|(_, node)| node).collect();
                self.group = Some(Group::new(nodes, state, issuer));
                continue;
            };
            if let Some(hash) = returned.take()
                && let Some(node) = group.to_recurse.pop()
            {
                _ = write!(group.path, "_:b{}<{hash}>", issuer.issue(node));
            }
            if let Some(&node) = group.to_recurse.last().filter(|_| !group.has_lost()) {
                return Ok(Some(node));
            }
            let has_won = group.to_recurse.is_empty()
                && group.chosen.as_ref().is_none_or(|chosen| group.path < chosen.path);
            let is_last = !next_permutation(&mut group.permutation);
            // If the last permutation wins, the path and the issuer are already as they should be.
            if !(has_won && is_last) {
                meter.spend(group.permutation.len() + issuer.order.len() - group.issued_before)?;
                let issued = issuer.rewind(group.issued_before);
                if has_won {
                    group.chosen =
                        Some(ChosenPath { path: std::mem::take(&mut group.path), issued });
                }
                if !is_last {
                    group.begin(state, issuer);
                    continue;
                }
                let ChosenPath { path, issued } = group.chosen.take().unwrap_or_default();
                for node in issued {
                    issuer.issue(node);
                }
                group.path = path;
            }
            self.data_to_hash.push_str(&group.path);
            self.group = None;
        }
    }
}

impl Group {
    fn new(mut permutation: Nodes, state: &State<'_>, issuer: &mut Issuer) -> Self {
        permutation.sort_unstable();
        let mut group = Self {
            permutation,
            issued_before: issuer.order.len(),
            path: String::with_capacity(USUAL_TEXT_BYTES / 2),
            to_recurse: Nodes::new(),
            chosen: None,
        };
        group.begin(state, issuer);
        group
    }

    /// Starts the path of the current permutation.
    fn begin(&mut self, state: &State<'_>, issuer: &mut Issuer) {
        self.path.clear();
        self.to_recurse.clear();
        for &node in &self.permutation {
            if let Some(number) = state.canonical.get(node) {
                _ = write!(self.path, "_:c14n{number}");
            } else {
                if issuer.get(node).is_none() {
                    self.to_recurse.push(node);
                }
                _ = write!(self.path, "_:b{}", issuer.issue(node));
            }
        }
        self.to_recurse.reverse();
    }

    /// Whether the current path can no longer be the least, so that the permutation can be dropped.
    fn has_lost(&self) -> bool {
        self.chosen
            .as_ref()
            .is_some_and(|chosen| self.path.len() >= chosen.path.len() && self.path > chosen.path)
    }
}

/// Steps to the next distinct permutation, and says whether there was one.
fn next_permutation(nodes: &mut [BlankIndex]) -> bool {
    let Some(pivot) = nodes.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let larger = nodes[pivot + 1..].partition_point(|&node| node > nodes[pivot]);
    nodes.swap(pivot, pivot + larger);
    nodes[pivot + 1..].reverse();
    true
}
