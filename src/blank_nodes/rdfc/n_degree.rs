//! Hash N-Degree Quads (section 4.8). Its recursion runs on a stack of ours, as a chain of blank
//! nodes can be any length.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::algorithm::{Issuer, Node, State};
use crate::error::Result;
use crate::model::term::Position;
use crate::storage::id::IdQuad;
use crate::support::budget::Meter;

/// What one hash costs, in the steps of a budget.
const HASH_STEPS: usize = 16;

/// Leaves in `issuer` what the standard gives back as the result's issuer.
pub(super) fn hash_n_degree(
    state: &State<'_>,
    node: Node,
    issuer: &mut Issuer,
    meter: &mut Meter,
) -> Result<String> {
    let mut call = Call::new(state, node, issuer);
    let (mut callers, mut returned) = (Vec::new(), None);
    loop {
        if let Some(related) = call.resume(state, issuer, returned.take(), meter)? {
            meter.spend(HASH_STEPS * (1 + state.nodes[related].quads.len()))?;
            callers.push(std::mem::replace(&mut call, Call::new(state, related, issuer)));
            continue;
        }
        let hash = state.hash.hex(&call.data);
        let Some(caller) = callers.pop() else { return Ok(hash) };
        (call, returned) = (caller, Some(hash));
    }
}

/// Hash Related Blank Node (section 4.7).
fn hash_related(state: &State<'_>, node: Node, quad: IdQuad, at: char, issuer: &Issuer) -> String {
    let mut input = String::from(at);
    if at != 'g' {
        _ = state.data.dictionary.term(quad.triple[1]).print(&mut input);
    }
    _ = match (state.canonical.get(node), issuer.get(node)) {
        (Some(number), _) => write!(input, "_:c14n{number}"),
        (None, Some(number)) => write!(input, "_:b{number}"),
        (None, None) => input.write_str(&state.nodes[node].first_degree),
    };
    state.hash.hex(&input)
}

/// One call of the algorithm.
struct Call {
    /// The related nodes by their hashes, without those that are done.
    groups: BTreeMap<String, Vec<Node>>,
    group: Option<Group>,
    data: String,
}

/// The search for the least path through the related nodes with one hash.
struct Group {
    permutation: Vec<Node>,
    /// The length of the issuer before any permutation.
    start: usize,
    path: String,
    /// The nodes that this permutation has still to recurse into, last first.
    recursion: Vec<Node>,
    /// The least path so far, and the nodes that it issued numbers to.
    chosen: Option<(String, Vec<Node>)>,
}

impl Call {
    fn new(state: &State<'_>, node: Node, issuer: &Issuer) -> Self {
        let mut groups: BTreeMap<String, Vec<Node>> = BTreeMap::new();
        let positions =
            [(Position::Subject, 's'), (Position::Object, 'o'), (Position::GraphName, 'g')];
        for &quad in &state.nodes[node].quads {
            for (position, at) in positions {
                let related = quad.get(position).and_then(|id| state.places.get(&id));
                if let Some(&related) = related.filter(|&&related| related != node) {
                    let hash = hash_related(state, related, quad, at, issuer);
                    groups.entry(hash).or_default().push(related);
                }
            }
        }
        Self { groups, group: None, data: String::new() }
    }

    /// Runs until it needs the hash of a node, which it gives, or until `data` is complete.
    fn resume(
        &mut self,
        state: &State<'_>,
        issuer: &mut Issuer,
        mut returned: Option<String>,
        meter: &mut Meter,
    ) -> Result<Option<Node>> {
        loop {
            let Some(group) = &mut self.group else {
                let Some((hash, nodes)) = self.groups.pop_first() else { return Ok(None) };
                self.data.push_str(&hash);
                self.group = Some(Group::new(nodes, state, issuer));
                continue;
            };
            if let Some(hash) = returned.take()
                && let Some(node) = group.recursion.pop()
            {
                _ = write!(group.path, "_:b{}<{hash}>", issuer.issue(node));
            }
            if let Some(&node) = group.recursion.last().filter(|_| !group.has_lost()) {
                return Ok(Some(node));
            }
            let has_won = group.recursion.is_empty()
                && group.chosen.as_ref().is_none_or(|(chosen, _)| group.path < *chosen);
            let is_last = !next_permutation(&mut group.permutation);
            if !(has_won && is_last) {
                meter.spend(group.permutation.len() + issuer.order.len() - group.start)?;
                let issued = issuer.rewind(group.start);
                if has_won {
                    group.chosen = Some((std::mem::take(&mut group.path), issued));
                }
                if !is_last {
                    group.begin(state, issuer);
                    continue;
                }
                let (path, issued) = group.chosen.take().unwrap_or_default();
                issued.into_iter().for_each(|node| _ = issuer.issue(node));
                group.path = path;
            }
            self.data.push_str(&group.path);
            self.group = None;
        }
    }
}

impl Group {
    fn new(mut permutation: Vec<Node>, state: &State<'_>, issuer: &mut Issuer) -> Self {
        permutation.sort_unstable();
        let (path, recursion, chosen) = Default::default();
        let mut group = Self { permutation, start: issuer.order.len(), path, recursion, chosen };
        group.begin(state, issuer);
        group
    }

    /// Starts the path of the current permutation.
    fn begin(&mut self, state: &State<'_>, issuer: &mut Issuer) {
        self.path.clear();
        self.recursion.clear();
        for &node in &self.permutation {
            if let Some(number) = state.canonical.get(node) {
                _ = write!(self.path, "_:c14n{number}");
            } else {
                self.recursion.extend(issuer.get(node).is_none().then_some(node));
                _ = write!(self.path, "_:b{}", issuer.issue(node));
            }
        }
        self.recursion.reverse();
    }

    fn has_lost(&self) -> bool {
        let beats =
            |(chosen, _): &(String, _)| self.path.len() >= chosen.len() && self.path > *chosen;
        self.chosen.as_ref().is_some_and(beats)
    }
}

/// Steps to the next distinct permutation, and says whether there was one.
fn next_permutation(nodes: &mut [Node]) -> bool {
    let Some(pivot) = nodes.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let larger = nodes[pivot + 1..].partition_point(|&node| node > nodes[pivot]);
    nodes.swap(pivot, pivot + larger);
    nodes[pivot + 1..].reverse();
    true
}
