//! The bitmap of one dense group.

use roaring::RoaringBitmap;
use triomphe::Arc;

use crate::storage::shared::{arc_bytes, bitmap_bytes};

/// A piece with more members than this is cut, if it has more than one container.
const PIECE: u64 = 8192;
const CONTAINER: u32 = 1 << 16;

/// A set of ids as roaring bitmaps over consecutive ranges, so that a change to a shared set
/// copies a few kilobytes however large the set is.
#[derive(Clone)]
pub(super) struct Members {
    /// Each with the least id that it may hold. The first starts at 0.
    pieces: Vec<(u32, Arc<RoaringBitmap>)>,
    len: usize,
}

/// Gives back spare room. roaring never does, but its clones have none.
fn trim(piece: &mut Arc<RoaringBitmap>) {
    *piece = Arc::new(RoaringBitmap::clone(piece));
}

impl Members {
    pub(super) fn new() -> Self {
        Self { pieces: vec![(0, Arc::default())], len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    fn piece(&self, id: u32) -> usize {
        self.pieces.partition_point(|piece| piece.0 <= id) - 1
    }

    pub(super) fn insert(&mut self, id: u32) {
        let at = self.piece(id);
        if Arc::make_mut(&mut self.pieces[at].1).insert(id) {
            self.len += 1;
            if self.len.is_multiple_of(256) {
                self.cut(at);
            }
        }
    }

    /// Adds ids in ascending order, which may repeat.
    pub(super) fn extend(&mut self, mut ids: &[u32]) {
        if ids.len() < 8 && self.len > 0 {
            return ids.iter().for_each(|&id| self.insert(id));
        }
        let may_double = ids.len() >= self.len;
        while let Some(&first) = ids.first() {
            let at = self.piece(first);
            let (own, rest) =
                ids.split_at(ids.partition_point(|id| id / CONTAINER == first / CONTAINER));
            let piece = Arc::make_mut(&mut self.pieces[at].1);
            let before = piece.len();
            let distinct = own.chunk_by(|a, b| a == b).map(|same| same[0]);
            if piece.append(distinct).is_err() {
                piece.extend(own);
            }
            self.len += (piece.len() - before) as usize;
            self.cut(at);
            ids = rest;
        }
        if may_double {
            self.pieces.iter_mut().for_each(|(_, piece)| trim(piece));
        }
    }

    fn cut(&mut self, at: usize) {
        let piece = &self.pieces[at].1;
        if piece.len() <= PIECE {
            return;
        }
        let container = |rank: u64| piece.select(rank as u32).unwrap_or(0) / CONTAINER;
        let (first, last) = (container(0), container(piece.len() - 1));
        if first < last {
            let start = container(piece.len() / 2).max(first + 1) * CONTAINER;
            let (mut low, mut high) = (RoaringBitmap::clone(piece), RoaringBitmap::clone(piece));
            low.remove_range(start..);
            high.remove_range(..start);
            self.pieces[at].1 = Arc::new(low);
            self.pieces.insert(at + 1, (start, Arc::new(high)));
        }
    }

    pub(super) fn remove(&mut self, id: u32) {
        let at = self.piece(id);
        let piece = &mut self.pieces[at].1;
        self.len -= usize::from(Arc::make_mut(piece).remove(id));
        let left = piece.len();
        if at > 0 && left == 0 {
            self.pieces.remove(at);
        } else if left.is_power_of_two() && bitmap_bytes(piece) as u64 > 4 * left {
            trim(piece);
        }
    }

    pub(super) fn add_to(&self, set: &mut RoaringBitmap) {
        for (_, piece) in &self.pieces {
            *set |= &**piece;
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        self.pieces.iter().flat_map(|(_, piece)| piece.iter())
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let bitmaps = self.pieces.iter().map(|(_, piece)| bitmap_bytes(piece));
        arc_bytes::<Self>()
            + self.pieces.capacity() * size_of::<(u32, Arc<RoaringBitmap>)>()
            + self.pieces.len() * arc_bytes::<RoaringBitmap>()
            + bitmaps.sum::<usize>()
    }
}
