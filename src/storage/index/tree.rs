//! A sorted set of rows: a B+tree whose clones share nodes.

use super::child::{Child, Siblings};
use super::cursor::Cursor;
use super::frame::Slack;
use super::key::{Key, KeyRange, Row, key};
use super::leaf::{self, Leaf};
use super::neighbours::{Neighbours, Run};
use super::node::{Branch, Node};

/// Up to this size, the branches above the lowest are few enough to stay in the cache.
const CACHED_ROWS: usize = 1 << 21;
/// A merge of at most this many rows fetches its leaves first. So few rows are likely to fall in
/// as many leaves, all of them out of the cache.
const SCATTERED_ROWS: usize = 256;

/// It has a root only while it has rows, and no leaf or branch in it is empty.
#[derive(Clone, Default)]
pub(super) struct Tree {
    root: Option<Node>,
    len: usize,
}

impl Tree {
    pub(super) const EMPTY: Self = Self { root: None, len: 0 };

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The lowest branch that may hold a key, and the key at which the next such branch starts.
    #[inline]
    pub(super) fn bottom_branch(&self, key: Key) -> Option<(&Branch<Leaf>, Key)> {
        let mut node = self.root.as_ref()?;
        let mut end = Key::MAX;
        loop {
            match node {
                Node::Bottom(branch) => {
                    branch.prefetch();
                    return Some((branch, end));
                }
                Node::Upper(branch) => {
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
                Node::Upper(branch) => {
                    let at = branch.route(key);
                    before += branch.counts[..at].iter().sum::<usize>();
                    next = Some(&branch.children[at]);
                }
                Node::Bottom(branch) => {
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

    /// Starts at the first row at or after a key, skips `rows` rows, and gives the next.
    pub(super) fn row_after(&self, key: Key, rows: usize) -> Option<Row> {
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
        let (before, leaf) = self.rank_of_leaf(key);
        let mut rank = before + leaf?.rank(key) + rows;
        let mut node = self.root.as_ref()?;
        loop {
            match node {
                Node::Upper(branch) => node = child_at(branch, &mut rank)?,
                Node::Bottom(branch) => return Some(child_at(branch, &mut rank)?.get(rank)),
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

    /// Gives `None` if the row was there.
    #[inline]
    pub(super) fn insert(&mut self, row: Row, run: Run) -> Option<Neighbours> {
        let Some(root) = &mut self.root else {
            self.merge(&[row]);
            return Some(Neighbours::NONE);
        };
        let mut siblings = Vec::new();
        let neighbours = root.insert(row, run, &mut siblings)?;
        self.len += 1;
        if !siblings.is_empty() {
            self.grow(siblings);
        }
        Some(neighbours)
    }

    /// Inserts sorted, distinct rows, and says how many were new. It visits only the nodes that
    /// they fall in.
    pub(super) fn merge(&mut self, rows: &[Row]) -> usize {
        if rows.len() <= SCATTERED_ROWS {
            self.prefetch_leaves(rows);
        }
        let mut siblings = Vec::new();
        let added = if let Some(root) = &mut self.root {
            root.merge(rows, &mut siblings)
        } else {
            let branches = Branch::group(leaf::leaves(rows, Slack::None).collect());
            siblings.extend(branches.map(|(start, branch)| (start, Node::bottom(branch))));
            rows.len()
        };
        self.len += added;
        if !siblings.is_empty() {
            self.grow(siblings);
        }
        added
    }

    /// Fetches each leaf that these sorted rows fall in, once.
    #[inline]
    fn prefetch_leaves(&self, rows: &[Row]) {
        let mut fetched_end = 0;
        for key in rows.iter().map(|&row| key(row)) {
            if key >= fetched_end
                && let Some((leaf, leaf_end)) = self.leaf(key)
            {
                leaf.prefetch();
                fetched_end = leaf_end;
            }
        }
    }

    /// Adds levels above the root and its siblings until one node is left.
    #[cold]
    fn grow(&mut self, siblings: Siblings<Node>) {
        let root = self.root.take().map(|root| (0, root));
        let mut level: Siblings<Node> = root.into_iter().chain(siblings).collect();
        while level.len() > 1 {
            level =
                Branch::group(level).map(|(start, branch)| (start, Node::upper(branch))).collect();
        }
        self.root = level.pop().map(|(_, root)| root);
    }

    /// Gives `None` if the row was not there.
    #[inline]
    pub(super) fn remove(&mut self, row: Row, run: Run) -> Option<Neighbours> {
        let neighbours = self.root.as_mut()?.remove(row, run)?;
        self.len -= 1;
        if self.len == 0 {
            self.root = None;
        }
        while let Some(Node::Upper(root)) = &self.root
            && let [only] = &root.children[..]
        {
            self.root = Some(only.clone());
        }
        Some(neighbours)
    }

    /// Whether any row shares its first `columns` with one that was just removed. It searches only
    /// if the `neighbours` from that removal cannot tell.
    #[inline]
    pub(super) fn has_neighbour(&self, row: Row, neighbours: Neighbours, columns: usize) -> bool {
        neighbours.shared_columns >= columns
            || (neighbours.at_edge && self.has_prefix(row, columns))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.root.as_ref().map_or(0, Node::heap_bytes)
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.root.as_ref().map_or(0, Node::len) != self.len {
            return Err(format!("a tree does not hold the {} rows it counts", self.len));
        }
        self.root.as_ref().map_or(Ok(()), |root| root.check(0, Key::MAX))
    }
}
