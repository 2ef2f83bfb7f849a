//! Takes sorted rows down a tree, to the leaves that they are written to.
//!
//! Scattered rows fall in as many leaves, all of them out of the cache. So the descent goes a level
//! at a time, which lets the misses of a level overlap. Then each leaf is fetched while the leaves
//! before it are written.

use std::collections::VecDeque;

use triomphe::Arc;

use super::buffer::Write;
use super::child::Child;
use super::key::Row;
use super::leaf::Leaf;
use super::node::{Branch, TreeNode, route_rows};
use crate::support::prefetch;

/// A leaf is fetched this many leaves before its turn. Writing that many outlasts a cache miss.
const LEAVES_AHEAD: usize = 4;
/// The lists of a descent start with room for at most this many nodes. More rows than this are
/// likely to share leaves.
const MAX_EXPECTED_NODES: usize = 512;

/// Gives each leaf that some of the rows fall in to `visit`, in order, with those rows.
///
/// The branches on the way are unshared, and count every row as written. The caller must mend them
/// where a leaf turns out otherwise.
#[inline]
pub(super) fn visit_leaves(
    root: &mut TreeNode,
    rows: &[Row],
    write: Write,
    mut visit: impl FnMut(&mut Leaf, &[Row]),
) {
    let mut leaves = find_leaves(root, rows, write);
    for (leaf, _) in leaves.iter().take(LEAVES_AHEAD) {
        leaf.prefetch();
    }
    for at in 0..leaves.len() {
        if let Some((ahead, _)) = leaves.get(at + LEAVES_AHEAD) {
            ahead.prefetch();
        }
        let (leaf, rows) = &mut leaves[at];
        visit(leaf, rows);
    }
}

fn find_leaves<'a>(
    root: &'a mut TreeNode,
    rows: &'a [Row],
    write: Write,
) -> Vec<(&'a mut Leaf, &'a [Row])> {
    let expected = rows.len().min(MAX_EXPECTED_NODES);
    let mut leaves = Vec::with_capacity(expected);
    let mut nodes = VecDeque::with_capacity(expected);
    nodes.push_back((root, rows));
    while let Some((node, rows)) = nodes.pop_front() {
        match node {
            TreeNode::Upper(branch) => {
                share_out(Arc::make_mut(branch), rows, write, |child, rows| {
                    child.prefetch_for_write();
                    nodes.push_back((child, rows));
                })
            }
            TreeNode::Bottom(branch) => {
                share_out(Arc::make_mut(branch), rows, write, |leaf, rows| {
                    prefetch::slots(std::slice::from_ref(leaf), 2);
                    leaves.push((leaf, rows));
                })
            }
        }
    }
    leaves
}

/// Gives each child that some of the rows fall in to `take`, with those rows, and counts them.
#[inline(always)]
fn share_out<'a, C: Child>(
    branch: &'a mut Branch<C>,
    mut rows: &'a [Row],
    write: Write,
    mut take: impl FnMut(&'a mut C, &'a [Row]),
) {
    let Branch { starts, counts, children } = branch;
    let mut children = children.iter_mut();
    let mut passed = 0;
    while !rows.is_empty() {
        let (at, count) = route_rows(starts, rows);
        let (own, rest) = rows.split_at(count);
        match write {
            Write::Insert => counts[at] += count,
            Write::Remove => counts[at] -= count,
        }
        take(children.nth(at - passed).expect("each start has a child"), own);
        passed = at + 1;
        rows = rest;
    }
}
