//! The bitmap of one dense group.

use roaring::RoaringBitmap;
use triomphe::Arc;

use crate::storage::shared::{arc_bytes, bitmap_bytes};

/// A piece with more members than this is split, if it has more than one container.
const MAX_PIECE_LEN: u64 = 8192;
/// A piece takes this many ids, and the rest of their last container, before it is measured again.
const IDS_AT_ONCE: usize = MAX_PIECE_LEN as usize / 4;
/// The ids that one of roaring's containers covers. A piece starts where a container does.
const CONTAINER_IDS: u32 = 1 << 16;
/// Single inserts look for a piece to split once in this many times.
const SPLIT_INTERVAL: usize = 256;
/// Fewer ids than this are cheaper to insert one by one.
const MIN_BULK_IDS: usize = 8;
/// A member takes at most 2 bytes of a container, so a piece past this is half spare room.
const MAX_BYTES_PER_MEMBER: u64 = 4;

/// A set of ids as roaring bitmaps over consecutive ranges, so that a change to a shared set
/// copies a few kilobytes however large the set is.
#[derive(Clone)]
pub(super) struct GroupBitmap {
    /// They are in order, and the first starts at 0.
    pieces: Vec<Piece>,
    len: usize,
}

/// The members from `start` up to the start of the next piece.
#[derive(Clone)]
struct Piece {
    start: u32,
    ids: Arc<RoaringBitmap>,
}

/// Gives back spare room. roaring never does, but its clones have none.
fn shrink_to_fit(piece: &mut Arc<RoaringBitmap>) {
    *piece = Arc::new(RoaringBitmap::clone(piece));
}

impl GroupBitmap {
    /// The set of some ids in ascending order, which may repeat.
    pub(super) fn of(ids: &[u32]) -> Self {
        let mut bitmap = Self { pieces: vec![Piece { start: 0, ids: Arc::default() }], len: 0 };
        bitmap.extend(ids);
        bitmap
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    fn piece_for(&self, id: u32) -> usize {
        self.pieces.partition_point(|piece| piece.start <= id) - 1
    }

    pub(super) fn insert(&mut self, id: u32) {
        let at = self.piece_for(id);
        if Arc::make_mut(&mut self.pieces[at].ids).insert(id) {
            self.len += 1;
            if self.len.is_multiple_of(SPLIT_INTERVAL) {
                self.split_if_large(at);
            }
        }
    }

    /// Adds ids in ascending order, which may repeat.
    #[inline(always)]
    pub(super) fn extend(&mut self, ids: &[u32]) {
        if ids.len() >= MIN_BULK_IDS || self.len == 0 {
            return self.extend_in_bulk(ids);
        }
        for &id in ids {
            self.insert(id);
        }
    }

    fn extend_in_bulk(&mut self, mut ids: &[u32]) {
        // Shrinking copies the whole set, which is worth it only after it may have doubled.
        let may_double = ids.len() >= self.len;
        while let Some(&first) = ids.first() {
            let at = self.piece_for(first);
            // Measuring a piece visits all its containers, so sparse ids go in many containers at once.
            let last = ids[ids.len().min(IDS_AT_ONCE) - 1];
            let next_piece = self.pieces.get(at + 1).map_or(u32::MAX, |piece| piece.start);
            let is_taken =
                |&id: &u32| id < next_piece && id / CONTAINER_IDS <= last / CONTAINER_IDS;
            let (own, rest) = ids.split_at(ids.partition_point(is_taken));
            let piece = Arc::make_mut(&mut self.pieces[at].ids);
            let before = piece.len();
            let distinct = own.chunk_by(|a, b| a == b).map(|same| same[0]);
            // Appending is faster, but fails unless the ids are above all that the piece has.
            if piece.append(distinct).is_err() {
                piece.extend(own);
            }
            self.len += (piece.len() - before) as usize;
            self.split_if_large(at);
            ids = rest;
        }
        if may_double {
            for piece in &mut self.pieces {
                shrink_to_fit(&mut piece.ids);
            }
        }
    }

    /// Splits a large piece near its median, between two containers.
    fn split_if_large(&mut self, at: usize) {
        let piece = &self.pieces[at].ids;
        if piece.len() <= MAX_PIECE_LEN {
            return;
        }
        let container = |id: Option<u32>| id.unwrap_or(0) / CONTAINER_IDS;
        let first = container(piece.min());
        if first < container(piece.max()) {
            let median = container(piece.select((piece.len() / 2) as u32));
            let start = median.max(first + 1) * CONTAINER_IDS;
            let mut low = RoaringBitmap::clone(piece);
            let mut high = RoaringBitmap::clone(piece);
            low.remove_range(start..);
            high.remove_range(..start);
            self.pieces[at].ids = Arc::new(low);
            self.pieces.insert(at + 1, Piece { start, ids: Arc::new(high) });
        }
    }

    pub(super) fn remove(&mut self, id: u32) {
        let at = self.piece_for(id);
        let piece = &mut self.pieces[at].ids;
        self.len -= usize::from(Arc::make_mut(piece).remove(id));
        let remaining = piece.len();
        // The first piece stays, even when empty. A piece is measured each time that it halves.
        if at > 0 && remaining == 0 {
            self.pieces.remove(at);
        } else if remaining.is_power_of_two()
            && bitmap_bytes(piece) as u64 > MAX_BYTES_PER_MEMBER * remaining
        {
            shrink_to_fit(piece);
        }
    }

    pub(super) fn add_to(&self, set: &mut RoaringBitmap) {
        for piece in &self.pieces {
            *set |= &*piece.ids;
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        self.pieces.iter().flat_map(|piece| piece.ids.iter())
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let bitmaps = self.pieces.iter().map(|piece| bitmap_bytes(&piece.ids));
        arc_bytes::<Self>()
            + self.pieces.capacity() * size_of::<Piece>()
            + self.pieces.len() * arc_bytes::<RoaringBitmap>()
            + bitmaps.sum::<usize>()
    }
}
