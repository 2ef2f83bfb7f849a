//! Containers whose clones share structure: a clone costs the same at any size, and a change
//! copies only the path to what it changes.

mod table;
mod vector;

pub(crate) use table::SharedTable;
pub(crate) use vector::SharedVec;

/// The heap that an `Arc<T>` takes itself: the count and the value.
pub(crate) const fn arc_bytes<T>() -> usize {
    size_of::<(usize, T)>()
}

/// The heap that a bitmap owns, but for any spare room in its vector of containers.
pub(crate) fn bitmap_bytes(bitmap: &roaring::RoaringBitmap) -> usize {
    /// The size of roaring's private struct for a container.
    const CONTAINER_BYTES: usize = 40;
    /// A bit for each of the 65,536 values that a container covers.
    const BITSET_BYTES: u64 = 8192;
    let parts = bitmap.statistics();
    // roaring reports 4 bytes for each slot of an array, which takes 2.
    let arrays = parts.n_bytes_array_containers / 2;
    let bitsets = u64::from(parts.n_bitset_containers) * BITSET_BYTES;
    parts.n_containers as usize * CONTAINER_BYTES + (arrays + bitsets) as usize
}
