//! The inner nodes of the B+tree, which count the rows below each child.

use std::mem;

use arrayvec::ArrayVec;
use triomphe::Arc;

use super::child::{Child, Siblings, Splits, even_chunks};
use super::key::{Key, Row};
use super::leaf::Leaf;
use super::starts::{FANOUT, Starts};
use crate::storage::shared::arc_bytes;
use crate::support::prefetch;

/// A child with at most a quarter of its slots in use is joined to a neighbour, if they fit.
pub(super) const fn underfull(slots: usize) -> usize {
    slots / 4
}

/// Two children are joined only if they fill at most three quarters of one. So the next insert
/// does not split them again.
const fn fullest_join(slots: usize) -> usize {
    slots * 3 / 4
}

/// An inner node. It has at least one child, and its three vectors are equally long.
///
/// Child `i` holds the rows from `starts[i]` up to, and without, `starts[i + 1]`.
#[repr(C)]
pub(super) struct Branch<C> {
    pub(super) starts: Starts,
    pub(super) children: ArrayVec<C, FANOUT>,
    /// The number of rows below each child.
    pub(super) counts: ArrayVec<usize, FANOUT>,
}

impl<C: Child> Clone for Branch<C> {
    fn clone(&self) -> Self {
        // A clone increments the reference count of each child. Atomic increments wait for their
        // cache misses one by one, so the counts are all fetched first.
        for child in &self.children {
            child.prefetch_ref_count();
        }
        Self {
            starts: self.starts.clone(),
            counts: self.counts.clone(),
            children: self.children.clone(),
        }
    }
}

impl<C: Child> Branch<C> {
    fn new() -> Self {
        Self { starts: Starts::EMPTY, counts: ArrayVec::new(), children: ArrayVec::new() }
    }

    /// Spreads children over evenly filled branches.
    pub(super) fn group(children: Siblings<C>) -> impl Iterator<Item = (Key, Self)> {
        let chunks = even_chunks(children.len(), FANOUT);
        let mut children = children.into_iter();
        chunks.map(move |chunk| {
            let mut branch = Self::new();
            for (start, child) in children.by_ref().take(chunk.len()) {
                branch.insert_child(branch.children.len(), start, child);
            }
            (branch.starts[0], branch)
        })
    }

    fn insert_child(&mut self, at: usize, start: Key, child: C) {
        self.starts.insert(at, start);
        self.counts.insert(at, child.len());
        self.children.insert(at, child);
    }

    fn remove_child(&mut self, at: usize) -> (Key, C) {
        self.counts.remove(at);
        (self.starts.remove(at), self.children.remove(at))
    }

    /// Fetches what a search reads.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        self.starts.prefetch_branch(mem::offset_of!(Self, counts));
    }

    /// Fetches what a count or a write reads.
    #[inline(always)]
    pub(super) fn prefetch_whole(&self) {
        self.starts.prefetch_branch(size_of::<Self>());
    }

    /// Takes in the nodes that its children split off, and splits in turn if they don't fit. `wrap`
    /// makes a node of each branch that is split off.
    #[cold]
    fn adopt(
        &mut self,
        split_off: Siblings<C>,
        siblings: &mut Siblings<TreeNode>,
        wrap: fn(Self) -> TreeNode,
    ) {
        if self.children.len() + split_off.len() <= FANOUT {
            for (start, child) in split_off {
                self.insert_child(self.starts.route(start) + 1, start, child);
            }
            return;
        }
        let Self { starts, children, .. } = mem::replace(self, Self::new());
        let mut all: Siblings<C> = starts.iter().copied().zip(children).chain(split_off).collect();
        // The first child stays first, and its start is not to be trusted.
        all[1..].sort_by_key(|entry| entry.0);
        let mut branches = Self::group(all);
        *self = branches.next().expect("a branch has children").1;
        siblings.extend(branches.map(|(start, branch)| (start, wrap(branch))));
    }

    fn mend_after_merge(
        &mut self,
        mut rows: &[Row],
        splits: &mut Splits,
        siblings: &mut Siblings<TreeNode>,
        wrap: fn(Self) -> TreeNode,
    ) {
        let mut split_off = Vec::new();
        while !rows.is_empty() {
            let (at, count) = self.starts.route_rows(rows);
            self.children[at].mend_after_merge(&rows[..count], splits, &mut split_off);
            self.counts[at] = self.children[at].len();
            rows = &rows[count..];
        }
        if !split_off.is_empty() {
            self.adopt(split_off, siblings, wrap);
        }
    }

    fn mend_after_removal(&mut self, mut rows: &[Row]) {
        while !rows.is_empty() {
            let (at, count) = self.starts.route_rows(rows);
            self.children[at].mend_after_removal(&rows[..count]);
            if self.children[at].used_slots() <= underfull(C::SLOTS) {
                self.rebalance(at);
            }
            rows = &rows[count..];
        }
    }

    /// Drops an empty child, or joins an underfull one to a neighbour if that leaves room to grow.
    fn rebalance(&mut self, at: usize) {
        if self.counts[at] == 0 {
            self.remove_child(at);
            return;
        }
        let fits = |&left: &usize| match self.children.get(left..left + 2) {
            Some([a, b]) => a.used_slots() + b.used_slots() <= fullest_join(C::SLOTS),
            _ => false,
        };
        if let Some(left) = [at.saturating_sub(1), at].into_iter().find(fits) {
            self.counts[left] += self.counts[left + 1];
            let (start, right) = self.remove_child(left + 1);
            self.children[left].append(start, right);
        }
    }

    fn append(&mut self, start: Key, right: &Self) {
        for &start in [start].iter().chain(&right.starts[1..]) {
            self.starts.insert(self.starts.len(), start);
        }
        self.counts.extend(right.counts.iter().copied());
        self.children.extend(right.children.iter().cloned());
    }

    fn heap_bytes(&self) -> usize {
        arc_bytes::<Self>() + self.children.iter().map(C::heap_bytes).sum::<usize>()
    }

    fn check(&self, start: Key, end: Key) -> Result<(), String> {
        let starts = self.starts.iter().copied().skip(1);
        let bounds: Vec<Key> = [start].into_iter().chain(starts).chain([end]).collect();
        let counted = self.children.iter().map(C::len).eq(self.counts.iter().copied());
        if self.children.is_empty() || !counted || !bounds.is_sorted() {
            return Err("a branch is empty, miscounted or out of order".to_owned());
        }
        let mut children = self.children.iter().zip(bounds.windows(2));
        children.try_for_each(|(child, bounds)| child.check(bounds[0], bounds[1]))
    }
}

/// A branch of any height. All leaves are equally deep.
#[derive(Clone)]
pub(super) enum TreeNode {
    /// A branch whose children are leaves.
    Bottom(Arc<Branch<Leaf>>),
    /// A branch whose children are branches.
    Upper(Arc<Branch<TreeNode>>),
}

impl TreeNode {
    pub(super) fn bottom(branch: Branch<Leaf>) -> Self {
        Self::Bottom(Arc::new(branch))
    }

    pub(super) fn upper(branch: Branch<Self>) -> Self {
        Self::Upper(Arc::new(branch))
    }
}

/// Evaluates one expression for either kind of branch.
macro_rules! either {
    ($node:expr, $branch:ident => $result:expr) => {
        match $node {
            TreeNode::Bottom($branch) => $result,
            TreeNode::Upper($branch) => $result,
        }
    };
}

impl TreeNode {
    #[inline(always)]
    pub(super) fn prefetch_whole(&self) {
        either!(self, branch => branch.prefetch_whole());
    }

    #[inline(always)]
    pub(super) fn is_shared(&self) -> bool {
        either!(self, branch => !branch.is_unique())
    }

    /// Two nodes have the same address if they are shared, and then they have the same rows.
    pub(super) fn address(&self) -> usize {
        either!(self, branch => Arc::as_ptr(branch).addr())
    }

    /// The levels of branches below this one.
    pub(super) fn height(&self) -> usize {
        match self {
            Self::Bottom(_) => 0,
            Self::Upper(branch) => 1 + branch.children[0].height(),
        }
    }
}

impl Child for TreeNode {
    const SLOTS: usize = FANOUT;

    fn len(&self) -> usize {
        either!(self, branch => branch.counts.iter().sum())
    }

    fn mend_after_merge(
        &mut self,
        rows: &[Row],
        splits: &mut Splits,
        siblings: &mut Siblings<Self>,
    ) {
        match self {
            Self::Bottom(branch) => {
                Arc::make_mut(branch).mend_after_merge(rows, splits, siblings, Self::bottom)
            }
            Self::Upper(branch) => {
                Arc::make_mut(branch).mend_after_merge(rows, splits, siblings, Self::upper)
            }
        }
    }

    fn mend_after_removal(&mut self, rows: &[Row]) {
        either!(self, branch => Arc::make_mut(branch).mend_after_removal(rows));
    }

    #[inline]
    fn prefetch_ref_count(&self) {
        either!(self, branch => prefetch::start(&**branch));
    }

    fn used_slots(&self) -> usize {
        either!(self, branch => branch.children.len())
    }

    fn append(&mut self, start: Key, right: Self) {
        match (self, right) {
            (Self::Bottom(left), Self::Bottom(right)) => Arc::make_mut(left).append(start, &right),
            (Self::Upper(left), Self::Upper(right)) => Arc::make_mut(left).append(start, &right),
            _ => unreachable!("siblings are equally high"),
        }
    }

    fn heap_bytes(&self) -> usize {
        either!(self, branch => branch.heap_bytes())
    }

    fn check(&self, start: Key, end: Key) -> Result<(), String> {
        either!(self, branch => branch.check(start, end))
    }
}
