//! A B+tree of rows, whose clones share nodes. It is written many sorted rows at a time.

use super::buffer::Write;
use super::child::{Child, Siblings};
use super::cursor::Cursor;
use super::descent::{Counts, Descent, visit_leaves};
use super::frame::Slack;
use super::key::{Key, KeyRange, Row, key};
use super::leaf::{self, Leaf, Removed, RowPlace};
use super::neighbours::{Groups, GrownGroups, GrownRows};
use super::node::{Branch, TreeNode};

/// Up to this size, the branches above the lowest are few enough to stay in the cache.
const CACHED_ROWS: usize = 1 << 21;

/// It has a root only while it has rows, and no leaf or branch in it is empty.
#[derive(Clone, Default)]
pub(super) struct Tree {
    root: Option<TreeNode>,
    len: usize,
}

/// What a merge has seen.
#[derive(Default)]
pub(super) struct Merged {
    /// The large groups that may have grown, if groups are watched. An empty tree tells of none,
    /// because the caller can see its groups in the rows.
    pub(super) grown: GrownRows,
    /// How many of the tree's leaves the rows fell in.
    pub(super) leaves: usize,
}

/// The leaf under a node that may hold a key, and how many rows are in the leaves before it there.
fn rank_of_leaf(mut node: &TreeNode, key: Key) -> (usize, &Leaf) {
    let mut before = 0;
    loop {
        match node {
            TreeNode::Upper(branch) => {
                let at = branch.starts.route(key);
                before += branch.counts[..at].iter().sum::<usize>();
                node = &branch.children[at];
            }
            TreeNode::Bottom(branch) => {
                branch.prefetch_whole();
                let at = branch.starts.route(key);
                return (before + branch.counts[..at].iter().sum::<usize>(), &branch.children[at]);
            }
        }
    }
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
    #[inline(always)]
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
                    let at = branch.starts.route(key);
                    end = end.min(branch.starts.after(at));
                    node = &branch.children[at];
                }
            }
        }
    }

    /// The leaf that may hold a key, and the key at which the next leaf starts.
    #[inline(always)]
    pub(super) fn leaf(&self, key: Key) -> Option<(&Leaf, Key)> {
        let (branch, end) = self.bottom_branch(key)?;
        let at = branch.starts.route(key);
        Some((&branch.children[at], end.min(branch.starts.after(at))))
    }

    pub(super) fn prefetch(&self, row: Row) {
        if let Some((leaf, _)) = self.leaf(key(row)) {
            leaf.prefetch();
        }
    }

    #[inline]
    pub(super) fn contains(&self, row: Row) -> bool {
        self.leaf(key(row)).is_some_and(|(leaf, _)| leaf.contains(row))
    }

    #[inline(always)]
    pub(super) fn range(&self, range: KeyRange) -> Cursor<'_> {
        Cursor::new(self, range)
    }

    /// Whether any row shares its first `columns` with `row`.
    pub(super) fn has_prefix(&self, row: Row, columns: usize) -> bool {
        self.len > 0 && self.range(KeyRange::prefix(row, columns)).next().is_some()
    }

    /// The lowest node that a whole range lies under.
    #[inline(always)]
    fn node_over(&self, range: KeyRange) -> Option<&TreeNode> {
        let mut node = self.root.as_ref()?;
        while let TreeNode::Upper(branch) = node {
            let at = branch.starts.route(range.start);
            if branch.starts.after(at) <= range.end {
                break;
            }
            node = &branch.children[at];
        }
        Some(node)
    }

    pub(super) fn count(&self, range: KeyRange) -> usize {
        let Some(node) = self.node_over(range) else { return 0 };
        let (before_first, first) = rank_of_leaf(node, range.start);
        let (before_last, last) = rank_of_leaf(node, range.end);
        first.prefetch();
        last.prefetch();
        before_last + last.rank(range.end) - before_first - first.rank(range.start)
    }

    /// How many rows sort before a key.
    pub(super) fn rank(&self, key: Key) -> usize {
        let Some(root) = &self.root else { return 0 };
        let (before, leaf) = rank_of_leaf(root, key);
        before + leaf.rank(key)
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
        let Some(node) = self.node_over(range) else { return 0 };
        rank_of_leaf(node, range.end).0 - rank_of_leaf(node, range.start).0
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
    pub(super) fn merge(&mut self, rows: &[Row], groups: Groups) -> Merged {
        if rows.is_empty() {
            return Merged::default();
        }
        let Some(root) = &mut self.root else {
            *self = Self::of_leaves(leaf::leaves(rows, Slack::None).collect());
            return Merged::default();
        };
        let mut grown = GrownGroups::new(groups);
        // A row of each leaf that did not simply grow by its rows, and what that leaf split off.
        let mut to_mend = Vec::new();
        let mut splits = Vec::new();
        let mut leaves = 0;
        visit_leaves(
            root,
            rows,
            Write::Insert,
            #[inline(always)]
            |leaf, rows| {
                let mut split_off = Vec::new();
                let added = leaf.merge(rows, &mut grown, &mut split_off);
                self.len += added;
                leaves += 1;
                if added < rows.len() || !split_off.is_empty() {
                    to_mend.push(rows[0]);
                    splits.push(split_off);
                }
            },
        );
        self.mend_after_merge(&to_mend, splits);
        Merged { grown: grown.found, leaves }
    }

    /// Whether it has a root that a write need not copy.
    #[inline(always)]
    pub(super) fn has_own_root(&self) -> bool {
        self.root.as_ref().is_some_and(|root| !root.is_shared())
    }

    /// Starts to write one row. An empty tree cannot be written so.
    #[inline(always)]
    pub(super) fn reach<'a>(
        &'a mut self,
        row: Row,
        counts: &mut Counts<'a>,
    ) -> Option<Descent<'a>> {
        let root = self.root.as_mut()?;
        counts.push(&mut self.len);
        Some(Descent::start(root, key(row), counts))
    }

    /// Takes in the leaves that were split off the one that a row was inserted into.
    #[inline(always)]
    pub(super) fn mend_after_insert(&mut self, row: Row, split_off: Siblings<Leaf>) {
        if !split_off.is_empty() {
            self.mend_after_merge(&[row], vec![split_off]);
        }
    }

    fn mend_after_merge(&mut self, rows: &[Row], splits: Vec<Siblings<Leaf>>) {
        let Some(root) = &mut self.root else { return };
        let mut siblings = Vec::new();
        root.mend_after_merge(rows, &mut splits.into_iter(), &mut siblings);
        if !siblings.is_empty() {
            self.grow(siblings);
        }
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

    /// Removes sorted rows that are all there. It gives them back, with their neighbours.
    pub(super) fn remove(&mut self, rows: &[Row], groups: Groups) -> Removed {
        let Some(root) = self.root.as_mut().filter(|_| !rows.is_empty()) else { return Vec::new() };
        let mut removed = Vec::with_capacity(rows.len());
        let mut to_mend = Vec::new();
        visit_leaves(
            root,
            rows,
            Write::Remove,
            #[inline(always)]
            |leaf, rows| {
                let mut are_few = false;
                for &row in rows {
                    let neighbours = leaf.remove(row, RowPlace::Unknown, groups);
                    are_few = neighbours.are_few;
                    removed.push((row, neighbours));
                }
                if are_few {
                    to_mend.push(rows[0]);
                }
            },
        );
        self.len -= rows.len();
        self.mend_after_removal(&to_mend);
        removed
    }

    /// Drops or joins the leaves that have few rows left. `rows` has a row that each held, in order.
    pub(super) fn mend_after_removal(&mut self, rows: &[Row]) {
        if let Some(root) = &mut self.root {
            root.mend_after_removal(rows);
        }
        if self.len == 0 {
            self.root = None;
        }
        while let Some(TreeNode::Upper(root)) = &self.root
            && let [only] = &root.children[..]
        {
            self.root = Some(only.clone());
        }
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
