//! A sorted set of rows: a B+tree whose clones share nodes.

use super::cursor::Cursor;
use super::frame::Slack;
use super::key::{Key, Range, Row, key};
use super::leaf::{self, Leaf};
use super::node::{Branch, Child, Node, Siblings, Spot};

/// Up to this size, the branches above the lowest are few enough to stay in the cache.
const CACHED_ROWS: usize = 1 << 21;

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
    pub(super) fn low_branch(&self, key: Key) -> Option<(&Branch<Leaf>, Key)> {
        let (mut node, mut end) = (self.root.as_ref()?, Key::MAX);
        loop {
            match node {
                Node::Low(branch) => {
                    branch.prefetch();
                    return Some((branch, end));
                }
                Node::High(branch) => {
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
        let (branch, end) = self.low_branch(key)?;
        let at = branch.route(key);
        Some((&branch.children[at], branch.starts.get(at + 1).copied().unwrap_or(end)))
    }

    #[inline]
    pub(super) fn prefetch(&self, row: Row) {
        self.leaf(key(row)).inspect(|(leaf, _)| leaf.prefetch());
    }

    #[inline]
    pub(super) fn contains(&self, row: Row) -> bool {
        self.leaf(key(row)).is_some_and(|(leaf, _)| leaf.search(row).is_ok())
    }

    #[inline]
    pub(super) fn range(&self, range: Range) -> Cursor<'_> {
        Cursor::new(self, range)
    }

    /// Whether any row shares its first `columns` with `row`.
    #[inline]
    pub(super) fn has_prefix(&self, row: Row, columns: usize) -> bool {
        self.len > 0 && self.range(Range::prefix(row, columns)).next().is_some()
    }

    /// How many rows are in the leaves before the one that may hold a key, and that leaf.
    fn rank_of_leaf(&self, key: Key) -> (usize, Option<&Leaf>) {
        let (mut next, mut before) = (self.root.as_ref(), 0);
        while let Some(node) = next {
            match node {
                Node::High(branch) => {
                    let at = branch.route(key);
                    before += branch.counts[..at].iter().sum::<usize>();
                    next = Some(&branch.children[at]);
                }
                Node::Low(branch) => {
                    branch.prefetch();
                    let at = branch.route(key);
                    before += branch.counts[..at].iter().sum::<usize>();
                    return (before, Some(&branch.children[at]));
                }
            }
        }
        (before, None)
    }

    pub(super) fn count(&self, range: Range) -> usize {
        let (first, last) = (self.rank_of_leaf(range.start), self.rank_of_leaf(range.end));
        let ((start, Some(first)), (end, Some(last))) = (first, last) else { return 0 };
        first.prefetch();
        last.prefetch();
        end + last.rank(range.end) - start - first.rank(range.start)
    }

    /// The row that is `rows` after the first at or after a key.
    pub(super) fn row_after(&self, key: Key, rows: usize) -> Option<Row> {
        fn child_at<'b, C>(branch: &'b Branch<C>, rank: &mut usize) -> Option<&'b C> {
            let mut counts = branch.counts.iter();
            let at = counts.position(|&n| rank.checked_sub(n).map(|rest| *rank = rest).is_none());
            branch.children.get(at?)
        }
        let (before, leaf) = self.rank_of_leaf(key);
        let (mut rank, mut node) = (before + leaf?.rank(key) + rows, self.root.as_ref()?);
        loop {
            match node {
                Node::High(branch) => node = child_at(branch, &mut rank)?,
                Node::Low(branch) => return Some(child_at(branch, &mut rank)?.get(rank)),
            }
        }
    }

    /// Whether a range lies within one leaf.
    #[inline]
    pub(super) fn is_short(&self, range: Range) -> bool {
        self.leaf(range.start).is_none_or(|(_, end)| range.end <= end)
    }

    /// The count to within a leaf, from the branches alone.
    pub(super) fn estimate(&self, range: Range) -> usize {
        self.rank_of_leaf(range.end).0 - self.rank_of_leaf(range.start).0
    }

    /// Gives `None` if the row was there.
    #[inline]
    pub(super) fn insert(&mut self, row: Row) -> Option<Spot> {
        let Some(root) = &mut self.root else {
            self.merge(&[row]);
            return Some(Spot { shared: 0, at_edge: false, crowded: false });
        };
        let mut siblings = Vec::new();
        let spot = root.insert(row, &mut siblings)?;
        self.len += 1;
        if !siblings.is_empty() {
            self.grow(siblings);
        }
        Some(spot)
    }

    /// Inserts sorted, distinct rows, and says how many were new. It visits only the nodes that
    /// they fall in.
    pub(super) fn merge(&mut self, rows: &[Row]) -> usize {
        if rows.len() <= 256 {
            // So few rows are likely to fall in as many leaves, all of them out of the cache.
            let mut end = 0;
            for key in rows.iter().map(|&row| key(row)) {
                if key >= end
                    && let Some((leaf, leaf_end)) = self.leaf(key)
                {
                    leaf.prefetch();
                    end = leaf_end;
                }
            }
        }
        let mut siblings = Vec::new();
        let added = if let Some(root) = &mut self.root {
            root.merge(rows, &mut siblings)
        } else {
            let branches = Branch::group(leaf::leaves(rows, Slack::None).collect());
            siblings.extend(branches.map(|(start, branch)| (start, Node::low(branch))));
            rows.len()
        };
        self.len += added;
        if !siblings.is_empty() {
            self.grow(siblings);
        }
        added
    }

    /// Adds levels above the root and its siblings until one node is left.
    #[cold]
    fn grow(&mut self, siblings: Siblings<Node>) {
        let root = self.root.take().map(|root| (0, root));
        let mut level: Siblings<Node> = root.into_iter().chain(siblings).collect();
        while level.len() > 1 {
            level = Branch::group(level).map(|(start, up)| (start, Node::high(up))).collect();
        }
        self.root = level.pop().map(|(_, root)| root);
    }

    /// Gives `None` if the row was not there.
    #[inline]
    pub(super) fn remove(&mut self, row: Row) -> Option<Spot> {
        let spot = self.root.as_mut()?.remove(row)?;
        self.len -= 1;
        if self.len == 0 {
            self.root = None;
        }
        while let Some(Node::High(root)) = &self.root
            && let [only] = &root.children[..]
        {
            self.root = Some(only.clone());
        }
        Some(spot)
    }

    /// Whether a row is left that shares the first `columns` with the one removed from `spot`.
    #[inline]
    pub(super) fn has_neighbour(&self, row: Row, spot: Spot, columns: usize) -> bool {
        spot.shared >= columns || spot.at_edge && self.has_prefix(row, columns)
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
