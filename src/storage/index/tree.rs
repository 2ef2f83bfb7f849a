//! A B+tree of rows, whose clones share nodes. It is written many sorted rows at a time.

use super::buffer::Write;
use super::child::{Child, Siblings};
use super::cursor::Cursor;
use super::descent::visit_leaves;
use super::frame::Slack;
use super::key::{Key, KeyRange, Row, key};
use super::leaf::{self, Leaf};
use super::neighbours::{Neighbours, Run, Runs};
use super::node::{Branch, TreeNode, underfull};

/// Up to this size, the branches above the lowest are few enough to stay in the cache.
const CACHED_ROWS: usize = 1 << 21;

/// It has a root only while it has rows, and no leaf or branch in it is empty.
#[derive(Clone, Default)]
pub(super) struct Tree {
    root: Option<TreeNode>,
    len: usize,
}

impl Tree {
    pub(super) const EMPTY: Self = Self { root: None, len: 0 };

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn root(&self) -> Option<&TreeNode> {
        self.root.as_ref()
    }

    /// The lowest branch that may hold a key, and the key at which the next such branch starts.
    #[inline]
    pub(super) fn bottom_branch(&self, key: Key) -> Option<(&Branch<Leaf>, Key)> {
        let mut node = self.root.as_ref()?;
        let mut end = Key::MAX;
        loop {
            match node {
                TreeNode::Bottom(branch) => {
                    branch.prefetch();
                    return Some((branch, end));
                }
                TreeNode::Upper(branch) => {
                    if self.len > CACHED_ROWS {
                        branch.prefetch();
                    }
                    let at = branch.route(key);
                    end = branch.starts.get(at + 1).copied().unwrap_or(end);
                    node = &branch.children[at];
                }
            }
        }
    }

    /// The leaf that may hold a key, and the key at which the next leaf starts.
    #[inline]
    pub(super) fn leaf(&self, key: Key) -> Option<(&Leaf, Key)> {
        let (branch, end) = self.bottom_branch(key)?;
        let at = branch.route(key);
        Some((&branch.children[at], branch.starts.get(at + 1).copied().unwrap_or(end)))
    }

    #[inline]
    pub(super) fn prefetch(&self, row: Row) {
        if let Some((leaf, _)) = self.leaf(key(row)) {
            leaf.prefetch();
        }
    }

    #[inline]
    pub(super) fn contains(&self, row: Row) -> bool {
        self.leaf(key(row)).is_some_and(|(leaf, _)| leaf.search(row).is_ok())
    }

    #[inline]
    pub(super) fn range(&self, range: KeyRange) -> Cursor<'_> {
        Cursor::new(self, range)
    }

    /// Whether any row shares its first `columns` with `row`.
    #[inline]
    pub(super) fn has_prefix(&self, row: Row, columns: usize) -> bool {
        self.len > 0 && self.range(KeyRange::prefix(row, columns)).next().is_some()
    }

    /// How many rows are in the leaves before the one that may hold a key, and that leaf.
    fn rank_of_leaf(&self, key: Key) -> (usize, Option<&Leaf>) {
        let mut next = self.root.as_ref();
        let mut before = 0;
        while let Some(node) = next {
            match node {
                TreeNode::Upper(branch) => {
                    let at = branch.route(key);
                    before += branch.counts[..at].iter().sum::<usize>();
                    next = Some(&branch.children[at]);
                }
                TreeNode::Bottom(branch) => {
                    branch.prefetch();
                    let at = branch.route(key);
                    before += branch.counts[..at].iter().sum::<usize>();
                    return (before, Some(&branch.children[at]));
                }
            }
        }
        (before, None)
    }

    pub(super) fn count(&self, range: KeyRange) -> usize {
        let (before_first, first) = self.rank_of_leaf(range.start);
        let (before_last, last) = self.rank_of_leaf(range.end);
        let (Some(first), Some(last)) = (first, last) else { return 0 };
        first.prefetch();
        last.prefetch();
        before_last + last.rank(range.end) - before_first - first.rank(range.start)
    }

    /// How many rows sort before a key.
    pub(super) fn rank(&self, key: Key) -> usize {
        let (before, leaf) = self.rank_of_leaf(key);
        before + leaf.map_or(0, |leaf| leaf.rank(key))
    }

    /// The row that has `rank` rows before it.
    pub(super) fn row_at(&self, mut rank: usize) -> Option<Row> {
        /// The child that holds the row of a rank. The rank becomes the row's within that child.
        fn child_at<'b, C>(branch: &'b Branch<C>, rank: &mut usize) -> Option<&'b C> {
            for (child, &count) in branch.children.iter().zip(&branch.counts) {
                if *rank < count {
                    return Some(child);
                }
                *rank -= count;
            }
            None
        }
        let mut node = self.root.as_ref()?;
        loop {
            match node {
                TreeNode::Upper(branch) => node = child_at(branch, &mut rank)?,
                TreeNode::Bottom(branch) => return Some(child_at(branch, &mut rank)?.get(rank)),
            }
        }
    }

    /// Whether a range lies within one leaf.
    #[inline]
    pub(super) fn is_within_one_leaf(&self, range: KeyRange) -> bool {
        self.leaf(range.start).is_none_or(|(_, end)| range.end <= end)
    }

    /// The count to within a leaf, from the branches alone.
    pub(super) fn estimate(&self, range: KeyRange) -> usize {
        self.rank_of_leaf(range.end).0 - self.rank_of_leaf(range.start).0
    }

    /// A tree of these leaves, which are in order.
    pub(super) fn of_leaves(leaves: Siblings<Leaf>) -> Self {
        let len = leaves.iter().map(|(_, leaf)| leaf.rows()).sum();
        let mut tree = Self { root: None, len };
        let branches =
            Branch::group(leaves).map(|(start, branch)| (start, TreeNode::bottom(branch)));
        tree.grow(branches.collect());
        tree
    }

    /// Inserts sorted, distinct rows. It visits only the nodes that they fall in.
    ///
    /// It gives one row of each [`Run`] that may have gained a row, in order. An empty tree gives
    /// none, because the caller can see its runs in `rows`.
    pub(super) fn merge(&mut self, rows: &[Row], run: Run) -> Vec<Row> {
        if rows.is_empty() {
            return Vec::new();
        }
        let Some(root) = &mut self.root else {
            *self = Self::of_leaves(leaf::leaves(rows, Slack::None).collect());
            return Vec::new();
        };
        let mut runs = Runs::new(run);
        // A row of each leaf that did not simply grow by its rows, and what that leaf split off.
        let mut to_mend = Vec::new();
        let mut splits = Vec::new();
        visit_leaves(root, rows, Write::Insert, |leaf, rows| {
            let mut split_off = Vec::new();
            let added = leaf.merge(rows, &mut runs, &mut split_off);
            self.len += added;
            if added < rows.len() || !split_off.is_empty() {
                to_mend.push(rows[0]);
                splits.push(split_off);
            }
        });
        let mut siblings = Vec::new();
        root.mend_after_merge(&to_mend, &mut splits.into_iter(), &mut siblings);
        if !siblings.is_empty() {
            self.grow(siblings);
        }
        runs.found
    }

    /// Adds levels above the root and its siblings until one node is left.
    #[cold]
    fn grow(&mut self, siblings: Siblings<TreeNode>) {
        let root = self.root.take().map(|root| (0, root));
        let mut level: Siblings<TreeNode> = root.into_iter().chain(siblings).collect();
        while level.len() > 1 {
            level = Branch::group(level)
                .map(|(start, branch)| (start, TreeNode::upper(branch)))
                .collect();
        }
        self.root = level.pop().map(|(_, root)| root);
    }

    /// Removes sorted rows that are all there. Gives each, in order, with what its leaf saw around
    /// it once the rows before it were gone.
    pub(super) fn remove(&mut self, rows: &[Row], run: Run) -> Vec<(Row, Neighbours)> {
        let Some(root) = self.root.as_mut().filter(|_| !rows.is_empty()) else { return Vec::new() };
        let mut removed = Vec::with_capacity(rows.len());
        let mut to_mend = Vec::new();
        visit_leaves(root, rows, Write::Remove, |leaf, rows| {
            leaf.remove(rows, run, &mut removed);
            if leaf.rows() <= underfull(Leaf::SLOTS) {
                to_mend.push(rows[0]);
            }
        });
        root.mend_after_removal(&to_mend);
        self.len -= rows.len();
        if self.len == 0 {
            self.root = None;
        }
        while let Some(TreeNode::Upper(root)) = &self.root
            && let [only] = &root.children[..]
        {
            self.root = Some(only.clone());
        }
        removed
    }

    /// Whether any row shares its first `columns` with one that was just removed. It searches only
    /// if the `neighbours` from that removal cannot tell.
    #[inline]
    pub(super) fn has_neighbour(&self, row: Row, neighbours: Neighbours, columns: usize) -> bool {
        neighbours.shared_columns >= columns
            || (neighbours.at_edge && self.has_prefix(row, columns))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.root.as_ref().map_or(0, TreeNode::heap_bytes)
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.root.as_ref().map_or(0, TreeNode::len) != self.len {
            return Err(format!("a tree does not hold the {} rows it counts", self.len));
        }
        self.root.as_ref().map_or(Ok(()), |root| root.check(0, Key::MAX))
    }
}
