//! Sorts rows for a bulk insert. Ids are dense, so most of it is counting sort.

use super::key::{Row, key};

/// Sorts rows and drops repeats. `spare` is scratch space.
pub(super) fn sort_distinct(rows: &mut Vec<Row>, spare: &mut Vec<Row>) {
    if rows.is_sorted_by(|&a, &b| key(a) < key(b)) {
        return;
    }
    if distribute(rows, spare, |row| row) {
        std::mem::swap(rows, spare);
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
    if !distribute(rows, sorted, rearrange) {
        sorted.clear();
        sorted.extend(rows.iter().copied().map(rearrange));
        sorted.sort_unstable_by_key(|&row| key(row));
    }
}

/// A stable counting sort of the rearranged rows by their first column. It declines when the ids
/// are spread too thinly for that to pay.
fn distribute(rows: &[Row], sorted: &mut Vec<Row>, rearrange: impl Fn(Row) -> Row + Copy) -> bool {
    let firsts = || rows.iter().map(|&row| rearrange(row)[0]);
    let (low, high) = firsts().fold((u32::MAX, 0), |(low, high), id| (low.min(id), high.max(id)));
    let span = high.saturating_sub(low) as usize + 1;
    if rows.len() < 64 || span / 4 >= rows.len() || u32::try_from(rows.len()).is_err() {
        return false;
    }
    let mut next = vec![0_u32; span];
    for id in firsts() {
        next[(id - low) as usize] += 1;
    }
    let mut start = 0;
    for slot in &mut next {
        (*slot, start) = (start, start + *slot);
    }
    sorted.resize(rows.len(), [0; 4]);
    for row in rows.iter().map(|&row| rearrange(row)) {
        let slot = &mut next[(row[0] - low) as usize];
        sorted[*slot as usize] = row;
        *slot += 1;
    }
    true
}
