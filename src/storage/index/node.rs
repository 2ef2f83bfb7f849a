//! The inner nodes of the B+tree, which count the rows below each child.

use std::{mem, ops};

use arrayvec::ArrayVec;
use triomphe::Arc;

use super::key::{Key, Row, key};
use super::leaf::Leaf;
use crate::storage::shared::arc_bytes;
use crate::support::prefetch;

const FANOUT: usize = 32;

/// Nodes that a change split off, in order, each with the least key that it may hold.
pub(super) type Siblings<C> = Vec<(Key, C)>;

/// What a leaf saw around a row that it inserted or removed. It spares most further searches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    /// The most leading columns that the row shares with a neighbour in its leaf.
    pub(super) shared: usize,
    /// Whether one of its neighbours is in another leaf, if there is one.
    pub(super) at_edge: bool,
    /// False if the rows that share its first two columns are surely too few for a bitmap.
    pub(super) crowded: bool,
}

/// A leaf or an inner node.
pub(super) trait Child: Clone {
    /// The number of rows.
    fn len(&self) -> usize;
    /// Gives `None` if the row was there.
    fn insert(&mut self, row: Row, siblings: &mut Siblings<Self>) -> Option<Spot>;
    /// Gives `None` if the row was not there.
    fn remove(&mut self, row: Row) -> Option<Spot>;
    /// Inserts sorted, distinct rows, and says how many were new.
    fn merge(&mut self, rows: &[Row], siblings: &mut Siblings<Self>) -> usize;
    /// Fetches the `Arc`'s count of owners, which lies just before its value.
    fn prefetch_owners(&self);
    /// The slots in use, and all the slots.
    fn fill(&self) -> (usize, usize);
    /// Takes over the next node, which starts at `start` and is known to fit.
    fn append(&mut self, start: Key, right: Self);
    fn heap_bytes(&self) -> usize;
    /// Checks the invariants of a node that may hold the keys from `start` up to `end`.
    fn check(&self, start: Key, end: Key) -> Result<(), String>;
}

/// Cuts `len` items into equal ranges of at most `most`. Where it takes several, each is left a
/// little room, so that the first inserts after an import do not split every node.
pub(super) fn even_chunks(len: usize, most: usize) -> impl Iterator<Item = ops::Range<usize>> {
    let chunks = len.div_ceil(if len > most { most - most / 10 } else { most });
    let start = move |at: usize| at * (len / chunks) + at.min(len % chunks);
    (0..chunks).map(move |at| start(at)..start(at + 1))
}

#[repr(C)]
pub(super) struct Branch<C> {
    /// The least key that each child may hold. The first is never read: the parent knows it.
    pub(super) starts: ArrayVec<Key, FANOUT>,
    pub(super) counts: ArrayVec<usize, FANOUT>,
    pub(super) children: ArrayVec<C, FANOUT>,
}

impl<C: Child> Clone for Branch<C> {
    fn clone(&self) -> Self {
        // Each child gains an owner, and atomic increments would wait for their misses in turn.
        self.children.iter().for_each(C::prefetch_owners);
        Self {
            starts: self.starts.clone(),
            counts: self.counts.clone(),
            children: self.children.clone(),
        }
    }
}

impl<C: Child> Branch<C> {
    fn new() -> Self {
        Self { starts: ArrayVec::new(), counts: ArrayVec::new(), children: ArrayVec::new() }
    }

    /// Spreads children over evenly filled branches.
    pub(super) fn group(children: Siblings<C>) -> impl Iterator<Item = (Key, Self)> {
        let chunks = even_chunks(children.len(), FANOUT);
        let mut children = children.into_iter();
        chunks.map(move |chunk| {
            let mut branch = Self::new();
            for (start, child) in children.by_ref().take(chunk.len()) {
                branch.place(branch.children.len(), start, child);
            }
            (branch.starts[0], branch)
        })
    }

    fn place(&mut self, at: usize, start: Key, child: C) {
        self.starts.insert(at, start);
        self.counts.insert(at, child.len());
        self.children.insert(at, child);
    }

    fn take(&mut self, at: usize) -> (Key, C) {
        self.counts.remove(at);
        (self.starts.remove(at), self.children.remove(at))
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        // The slots in use are not known until the length has arrived.
        prefetch::slots(&self.starts, FANOUT);
        prefetch::start(&self.counts);
        prefetch::start(&self.children);
    }

    /// Fetches what a write to the child that may hold a key will touch, and gives the child.
    #[inline]
    pub(super) fn prefetch_child(&self, key: Key) -> &C {
        let at = self.route(key);
        prefetch::slot(&self.counts, at);
        prefetch::slot(&self.children, at);
        prefetch::slot(&self.children, at + 1);
        &self.children[at]
    }

    /// The child that may hold a key.
    #[inline]
    pub(super) fn route(&self, key: Key) -> usize {
        self.starts[1..].partition_point(|&start| start <= key)
    }

    /// Takes in the nodes that its children split off, and splits in turn if they don't fit.
    #[cold]
    fn adopt(&mut self, new: Siblings<C>, siblings: &mut Siblings<Node>, wrap: fn(Self) -> Node) {
        if self.children.len() + new.len() <= FANOUT {
            for (start, child) in new {
                self.place(self.route(start) + 1, start, child);
            }
            return;
        }
        let Self { starts, children, .. } = mem::replace(self, Self::new());
        let mut all: Siblings<C> = starts.into_iter().zip(children).chain(new).collect();
        all[1..].sort_by_key(|entry| entry.0);
        let mut branches = Self::group(all);
        *self = branches.next().expect("a branch has children").1;
        siblings.extend(branches.map(|(start, branch)| (start, wrap(branch))));
    }

    #[inline]
    fn insert(
        &mut self,
        row: Row,
        siblings: &mut Siblings<Node>,
        wrap: fn(Self) -> Node,
    ) -> Option<Spot> {
        let (at, mut new) = (self.route(key(row)), Vec::new());
        let spot = self.children[at].insert(row, &mut new)?;
        self.counts[at] += 1;
        if !new.is_empty() {
            self.counts[at] = self.children[at].len();
            self.adopt(new, siblings, wrap);
        }
        Some(spot)
    }

    fn merge(
        &mut self,
        mut rows: &[Row],
        siblings: &mut Siblings<Node>,
        wrap: fn(Self) -> Node,
    ) -> usize {
        let (mut added, mut new) = (0, Vec::new());
        while let Some(&first) = rows.first() {
            let at = self.route(key(first));
            let end = self.starts.get(at + 1).copied().unwrap_or(Key::MAX);
            let (own, rest) = rows.split_at(rows.partition_point(|&row| key(row) < end));
            added += self.children[at].merge(own, &mut new);
            self.counts[at] = self.children[at].len();
            rows = rest;
        }
        if !new.is_empty() {
            self.adopt(new, siblings, wrap);
        }
        added
    }

    #[inline]
    fn remove(&mut self, row: Row) -> Option<Spot> {
        let at = self.route(key(row));
        let spot = self.children[at].remove(row)?;
        self.counts[at] -= 1;
        let (used, slots) = self.children[at].fill();
        if used <= slots / 4 {
            self.mend(at);
        }
        Some(spot)
    }

    /// Drops an empty child, or joins a thin one to a neighbour if that leaves room to grow.
    fn mend(&mut self, at: usize) {
        if self.counts[at] == 0 {
            self.take(at);
            return;
        }
        let fits = |&left: &usize| match self.children.get(left..left + 2) {
            Some([a, b]) => a.fill().0 + b.fill().0 <= a.fill().1 * 3 / 4,
            _ => false,
        };
        if let Some(left) = [at.saturating_sub(1), at].into_iter().find(fits) {
            self.counts[left] += self.counts[left + 1];
            let (start, right) = self.take(left + 1);
            self.children[left].append(start, right);
        }
    }

    fn append(&mut self, start: Key, right: &Self) {
        self.starts.extend([start].into_iter().chain(right.starts[1..].iter().copied()));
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
pub(super) enum Node {
    Low(Arc<Branch<Leaf>>),
    High(Arc<Branch<Node>>),
}

impl Node {
    pub(super) fn low(branch: Branch<Leaf>) -> Self {
        Self::Low(Arc::new(branch))
    }

    pub(super) fn high(branch: Branch<Self>) -> Self {
        Self::High(Arc::new(branch))
    }
}

/// Evaluates one expression for either kind of branch.
macro_rules! either {
    ($node:expr, $branch:ident => $result:expr) => {
        match $node {
            Node::Low($branch) => $result,
            Node::High($branch) => $result,
        }
    };
}

impl Child for Node {
    fn len(&self) -> usize {
        either!(self, branch => branch.counts.iter().sum())
    }

    fn insert(&mut self, row: Row, siblings: &mut Siblings<Self>) -> Option<Spot> {
        match self {
            Self::Low(branch) => Arc::make_mut(branch).insert(row, siblings, Self::low),
            Self::High(branch) => Arc::make_mut(branch).insert(row, siblings, Self::high),
        }
    }

    fn remove(&mut self, row: Row) -> Option<Spot> {
        either!(self, branch => Arc::make_mut(branch).remove(row))
    }

    fn merge(&mut self, rows: &[Row], siblings: &mut Siblings<Self>) -> usize {
        match self {
            Self::Low(branch) => Arc::make_mut(branch).merge(rows, siblings, Self::low),
            Self::High(branch) => Arc::make_mut(branch).merge(rows, siblings, Self::high),
        }
    }

    #[inline]
    fn prefetch_owners(&self) {
        either!(self, branch => prefetch::start(&**branch));
    }

    fn fill(&self) -> (usize, usize) {
        (either!(self, branch => branch.children.len()), FANOUT)
    }

    fn append(&mut self, start: Key, right: Self) {
        match (self, right) {
            (Self::Low(left), Self::Low(right)) => Arc::make_mut(left).append(start, &right),
            (Self::High(left), Self::High(right)) => Arc::make_mut(left).append(start, &right),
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
