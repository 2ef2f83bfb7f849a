//! The rows that one index has and another lacks, at the cost of the parts that they do not share.

use hashbrown::HashSet;

use super::buffer::Write;
use super::key::{Key, KeyRange, Order, Row, key};
use super::leaf::Leaf;
use super::node::TreeNode;
use super::rows::Rows;
use super::{Index, Listing};
use crate::storage::id::{IdQuad, TermId};
use crate::support::random::hasher;

/// The sets of rows that say all that an index holds.
const QUADS: [Listing; 2] = [Listing::Default(Order::Spog), Listing::Named(Order::Spog)];

/// The ranges of keys outside which two indexes are the same.
pub(crate) struct Unshared {
    quads: [Vec<KeyRange>; 2],
    graphs: Vec<KeyRange>,
}

impl Index {
    pub(crate) fn unshared(&self, other: &Self) -> Unshared {
        Unshared {
            quads: QUADS.map(|listing| unshared_ranges(self.rows(listing), other.rows(listing))),
            graphs: unshared_ranges(&self.graphs, &other.graphs),
        }
    }

    /// Whether this is a clone of the other that has not been written to. It takes constant time.
    pub(crate) fn shares_all_with(&self, other: &Self) -> bool {
        let is_shared = |a: &Rows, b: &Rows| {
            a.buffer().shares_all_with(b.buffer())
                && a.tree().root().map(TreeNode::address) == b.tree().root().map(TreeNode::address)
        };
        QUADS.into_iter().all(|listing| is_shared(self.rows(listing), other.rows(listing)))
            && is_shared(&self.graphs, &other.graphs)
    }

    /// The quads that the other lacks, as ids.
    pub(crate) fn quads_not_in<'a>(
        &'a self,
        other: &'a Self,
        unshared: &'a Unshared,
    ) -> impl Iterator<Item = IdQuad> {
        let rows = QUADS.into_iter().zip(&unshared.quads).flat_map(|(listing, ranges)| {
            rows_not_in(self.rows(listing), other.rows(listing), ranges)
        });
        rows.map(|row| Order::Spog.quad(row))
    }

    /// The names of graphs that the other lacks, as ids.
    pub(crate) fn graphs_not_in<'a>(
        &'a self,
        other: &'a Self,
        unshared: &'a Unshared,
    ) -> impl Iterator<Item = TermId> {
        rows_not_in(&self.graphs, &other.graphs, &unshared.graphs).map(|row| TermId(row[0]))
    }
}

fn rows_not_in<'a>(
    ours: &'a Rows,
    theirs: &'a Rows,
    ranges: &'a [KeyRange],
) -> impl Iterator<Item = Row> {
    ranges.iter().flat_map(|&range| {
        let mut theirs = theirs.range(range).map(key).peekable();
        ours.range(range).filter(move |&row| {
            while theirs.next_if(|&other| other < key(row)).is_some() {}
            theirs.peek() != Some(&key(row))
        })
    })
}

/// Ranges, in order and apart, that cover each unshared leaf and each write that waits in only one.
fn unshared_ranges(a: &Rows, b: &Rows) -> Vec<KeyRange> {
    let span = |first: Key, last: Key| KeyRange { start: first, end: last + 1 };
    let leaves = unshared_leaves([a, b].map(|rows| rows.tree().root()));
    let leaves = leaves.map(|leaf| span(key(leaf.get(0)), key(leaf.get(leaf.rows() - 1))));
    let mut ranges: Vec<KeyRange> = leaves.collect();
    for write in [Write::Insert, Write::Remove] {
        for key in in_only_one(a.buffer().keys(write), b.buffer().keys(write)) {
            ranges.push(span(key, key));
        }
    }
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start <= kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    ranges
}

/// The keys that are in just one of two sorted lists.
fn in_only_one(mut a: &[Key], mut b: &[Key]) -> Vec<Key> {
    let mut keys = Vec::new();
    while let (Some(&in_a), Some(&in_b)) = (a.first(), b.first()) {
        if in_a != in_b {
            keys.push(in_a.min(in_b));
        }
        a = &a[usize::from(in_a <= in_b)..];
        b = &b[usize::from(in_b <= in_a)..];
    }
    keys.extend(a.iter().chain(b));
    keys
}

/// Goes down two trees a level at a time, and leaves out each node that both have.
fn unshared_leaves(roots: [Option<&TreeNode>; 2]) -> impl Iterator<Item = &Leaf> {
    let mut sides = roots.map(Vec::from_iter);
    let mut leaves = [Vec::new(), Vec::new()];
    let height = |nodes: &Vec<&TreeNode>| nodes.first().map(|node| node.height());
    loop {
        drop_shared(&mut sides, |node| node.address());
        let Some(highest) = sides.iter().filter_map(height).max() else { break };
        for (nodes, leaves) in sides.iter_mut().zip(&mut leaves) {
            if height(nodes) != Some(highest) {
                continue;
            }
            for node in std::mem::take(nodes) {
                match node {
                    TreeNode::Upper(branch) => nodes.extend(&branch.children),
                    TreeNode::Bottom(branch) => leaves.extend(&branch.children),
                }
            }
        }
    }
    drop_shared(&mut leaves, |leaf| leaf.address());
    leaves.into_iter().flatten()
}

fn drop_shared<T>([a, b]: &mut [Vec<T>; 2], address: impl Fn(&T) -> usize) {
    let mut only_in_a = HashSet::with_hasher(hasher());
    only_in_a.extend(a.iter().map(&address));
    b.retain(|item| !only_in_a.remove(&address(item)));
    a.retain(|item| only_in_a.contains(&address(item)));
}
