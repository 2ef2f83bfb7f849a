//! Sorts rows for a bulk insert. Ids are dense, so most of it is counting sort.

use super::key::{Row, key};

/// Fewer rows than this are sorted faster by comparison.
const MIN_COUNTED_ROWS: usize = 64;
/// A counting sort has a counter for each id between the least and the greatest. At this many
/// counters for each row, it no longer pays.
const MAX_IDS_PER_ROW: usize = 4;

/// Sorts rows and drops repeats. It overwrites `scratch`.
pub(super) fn sort_distinct(rows: &mut Vec<Row>, scratch: &mut Vec<Row>) {
    if rows.is_sorted_by(|&a, &b| key(a) < key(b)) {
        return;
    }
    if counting_sort(rows, scratch, |row| row) {
        std::mem::swap(rows, scratch);
        for run in rows.chunk_by_mut(|a, b| a[0] == b[0]) {
            run.sort_unstable_by_key(|&row| key(row));
        }
    } else {
        rows.sort_unstable_by_key(|&row| key(row));
    }
    rows.dedup();
}

/// Fills `sorted` with the sorted result of `rearrange`, which moves one column of the sorted
/// `rows` to the front and keeps the order of the others.
pub(super) fn resort(rows: &[Row], sorted: &mut Vec<Row>, rearrange: impl Fn(Row) -> Row + Copy) {
    if !counting_sort(rows, sorted, rearrange) {
        sorted.clear();
        sorted.extend(rows.iter().copied().map(rearrange));
        sorted.sort_unstable_by_key(|&row| key(row));
    }
}

/// A stable counting sort of the rearranged rows by their first column. It gives false, and does
/// nothing, if the rows are too few or their ids are spread too thinly.
fn counting_sort(
    rows: &[Row],
    sorted: &mut Vec<Row>,
    rearrange: impl Fn(Row) -> Row + Copy,
) -> bool {
    let first_ids = || rows.iter().map(|&row| rearrange(row)[0]);
    let mut low = u32::MAX;
    let mut high = 0;
    for id in first_ids() {
        low = low.min(id);
        high = high.max(id);
    }
    let span = high.saturating_sub(low) as usize + 1;
    if rows.len() < MIN_COUNTED_ROWS
        || span / MAX_IDS_PER_ROW >= rows.len()
        || u32::try_from(rows.len()).is_err()
    {
        return false;
    }
    // For each id, this first counts its rows. Then it says where the next of them goes.
    let mut next = vec![0_u32; span];
    for id in first_ids() {
        next[(id - low) as usize] += 1;
    }
    let mut start = 0;
    for slot in &mut next {
        let count = *slot;
        *slot = start;
        start += count;
    }
    sorted.resize(rows.len(), [0; 4]);
    for row in rows.iter().map(|&row| rearrange(row)) {
        let slot = &mut next[(row[0] - low) as usize];
        sorted[*slot as usize] = row;
        *slot += 1;
    }
    true
}
