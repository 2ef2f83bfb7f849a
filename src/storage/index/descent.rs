//! Takes one row, or many sorted rows, down a tree to the leaves that they are written to.
//!
//! Scattered rows fall in as many leaves, all of them out of the cache. So the descent goes a level
//! at a time, which lets the misses of a level overlap. Then each leaf is fetched while the leaves
//! before it are written.

use arrayvec::ArrayVec;
use triomphe::Arc;

use super::buffer::Write;
use super::child::Child;
use super::key::{Key, Row};
use super::leaf::Leaf;
use super::node::{Branch, TreeNode};
use crate::support::simd::vectorized;

/// A leaf is fetched this many leaves before its turn. Writing that many outlasts a cache miss.
const LEAVES_AHEAD: usize = 4;
/// The lists of a descent start with room for at most this many nodes. More rows than this are
/// likely to share leaves.
const MAX_EXPECTED_NODES: usize = 512;

/// The counts of the rows below each step of some descents. They are changed once the write proves
/// to be needed.
///
/// A tree gains a level only when it has had at least seven times as many nodes. So four trees never
/// have this many levels between them.
pub(super) type Counts<'a> = ArrayVec<&'a mut usize, 96>;

/// The write of one row, which has got as far as the lowest branch. That branch is being fetched,
/// and those above it are unshared.
pub(super) struct Descent<'a> {
    bottom: &'a mut Arc<Branch<Leaf>>,
}

impl<'a> Descent<'a> {
    #[inline(always)]
    pub(super) fn start(mut node: &'a mut TreeNode, key: Key, counts: &mut Counts<'a>) -> Self {
        loop {
            match node {
                TreeNode::Upper(branch) => node = step(branch, key, counts),
                TreeNode::Bottom(bottom) => {
                    bottom.prefetch_whole();
                    return Self { bottom };
                }
            }
        }
    }

    /// The row's leaf, whose rows are being fetched.
    #[inline(always)]
    pub(super) fn leaf(self, key: Key, counts: &mut Counts<'a>) -> &'a mut Leaf {
        let leaf = step(self.bottom, key, counts);
        leaf.prefetch();
        leaf
    }
}

#[inline(always)]
fn step<'a, C: Child>(
    branch: &'a mut Arc<Branch<C>>,
    key: Key,
    counts: &mut Counts<'a>,
) -> &'a mut C {
    let branch = unshared(branch);
    let at = branch.starts.route(key);
    counts.push(&mut branch.counts[at]);
    &mut branch.children[at]
}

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
    vectorized(
        #[inline(always)]
        || {
            let mut rest = &mut leaves[..];
            while let Some((leaf, rows)) = rest.split_off_first_mut() {
                if let Some((ahead, _)) = rest.get(LEAVES_AHEAD - 1) {
                    ahead.prefetch();
                }
                visit(leaf, rows);
            }
        },
    );
}

fn find_leaves<'a>(
    root: &'a mut TreeNode,
    rows: &'a [Row],
    write: Write,
) -> Vec<(&'a mut Leaf, &'a [Row])> {
    let expected = rows.len().min(MAX_EXPECTED_NODES);
    let mut leaves = Vec::with_capacity(expected);
    let mut level = vec![(root, rows)];
    while !level.is_empty() {
        let mut below = Vec::new();
        for (node, rows) in level {
            match node {
                TreeNode::Upper(branch) => {
                    below.reserve(expected.saturating_sub(below.len()));
                    share_out(unshared(branch), rows, write, |child, rows| {
                        child.prefetch_whole();
                        below.push((child, rows));
                    });
                }
                TreeNode::Bottom(branch) => {
                    share_out(unshared(branch), rows, write, |leaf, rows| {
                        leaves.push((leaf, rows));
                    });
                }
            }
        }
        level = below;
    }
    leaves
}

/// As `Arc::make_mut`, whose call costs as much as the rest of a step down.
#[inline(always)]
fn unshared<C: Child>(branch: &mut Arc<Branch<C>>) -> &mut Branch<C> {
    if !branch.is_unique() {
        std::hint::cold_path();
        Arc::make_mut(branch);
    }
    Arc::get_mut(branch).expect("the branch was just made unique")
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
        let (at, count) = starts.route_rows(rows);
        let (own, rest) = rows.split_at(count);
        write.count(&mut counts[at], count);
        take(children.nth(at - passed).expect("each start has a child"), own);
        passed = at + 1;
        rows = rest;
    }
}
