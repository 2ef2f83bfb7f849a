//! Gives each distinct key a number. Joins, groups, `DISTINCT` and remembered results build on it.
//!
//! It is not a hashbrown table for two reasons. A time limit must be able to interrupt its growth.
//! And ids are dense, so many single ids need no hashing at all.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use arrayvec::ArrayVec;

use super::{Guard, Held};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::id::TermId;
use crate::support::{prefetch, random};

/// Keys of one id get a slot for each id, once they are expected to take one slot in this many.
const IDS_PER_KEY: usize = 32;
const MIN_SLOTS: usize = 16;
/// The slots of this many keys are fetched together, so that their cache misses overlap.
const FETCHED_TOGETHER: usize = 32;

/// Numbers keys from 0, in the order in which they first come. A key is a row of some columns.
pub(crate) struct Numbering {
    width: usize,
    len: usize,
    /// The ids of each key, one key after another.
    keys: Vec<TermId>,
    slots: Slots,
    /// A number above most ids.
    id_end: usize,
    hasher: random::Hasher,
    held: Held,
}

/// A slot holds a key's number plus 1, or 0 if it is empty.
enum Slots {
    /// The slots are probed in turn from the key's hash. At most half of them are taken. Each also
    /// has a tag: the key itself if that is one id, or else some bits of its hash.
    Hashed(Vec<[u32; 2]>),
    ById(Vec<u32>),
}

impl Numbering {
    /// What [`find`](Self::find) gives for a key that has no number.
    pub(crate) const ABSENT: u32 = u32::MAX;

    pub(crate) fn new(width: usize, id_end: usize) -> Self {
        Self {
            width,
            len: 0,
            keys: Vec::new(),
            slots: Slots::Hashed(Vec::new()),
            id_end,
            hasher: random::hasher(),
            held: Held::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn key(&self, number: usize) -> &[TermId] {
        &self.keys[number * self.width..][..self.width]
    }

    /// The keys with these numbers, one after another.
    #[inline]
    pub(crate) fn keys(&self, numbers: Range<usize>) -> &[TermId] {
        &self.keys[numbers.start * self.width..numbers.end * self.width]
    }

    /// Forgets all keys, in time that is in proportion to their number.
    pub(crate) fn clear(&mut self) {
        match &mut self.slots {
            Slots::Hashed(slots) => slots.clear(),
            Slots::ById(slots) => self.keys.iter().for_each(|id| slots[id.0 as usize] = 0),
        }
        self.keys.clear();
        self.len = 0;
    }

    /// Drops it, and tells the guard that its memory is free.
    pub(crate) fn release(mut self, guard: &mut Guard) {
        guard.release(&mut self.held);
    }

    /// Makes room for this many more keys.
    pub(crate) fn reserve(&mut self, more: usize, guard: &mut Guard) -> Result<()> {
        let most = self.len + more;
        if most >= Self::ABSENT as usize {
            let message = format!("a query cannot hold more than {} distinct rows", Self::ABSENT);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.width > 0 && matches!(&self.slots, Slots::Hashed(slots) if slots.len() < 2 * most) {
            self.rebuild(most, guard)?;
        }
        let slot_bytes = match &self.slots {
            Slots::Hashed(slots) => size_of_val(&slots[..]),
            Slots::ById(slots) => size_of_val(&slots[..]),
        };
        guard.hold(&mut self.held, slot_bytes + most * self.width * size_of::<TermId>())
    }

    fn rebuild(&mut self, most: usize, guard: &mut Guard) -> Result<()> {
        let count = (2 * most).next_power_of_two().max(MIN_SLOTS);
        guard.check_room(count * size_of::<[u32; 2]>())?;
        let by_id_bytes = self.id_end.saturating_mul(size_of::<u32>());
        if self.width == 1 && most * IDS_PER_KEY >= self.id_end && guard.has_room(by_id_bytes) {
            let mut slots = vec![0; self.id_end];
            for (number, &id) in self.keys.iter().enumerate() {
                guard.spend(1)?;
                *slot_of_id(&mut slots, id) = number as u32 + 1;
            }
            self.slots = Slots::ById(slots);
            return Ok(());
        }
        let mut slots = vec![[0; 2]; count];
        for first in (0..self.len).step_by(FETCHED_TOGETHER) {
            let numbers = first..self.len.min(first + FETCHED_TOGETHER);
            guard.spend(numbers.len() * self.width)?;
            let hash = |number| hash_and_tag(&self.hasher, self.key(number).iter().copied());
            for (number, (hash, tag)) in numbers.clone().zip(fetch(&slots, numbers.map(hash))) {
                let free = probe(&slots, hash, |_| false);
                slots[free] = [number as u32 + 1, tag];
            }
        }
        self.slots = Slots::Hashed(slots);
        Ok(())
    }

    /// Appends the number of each row's key to `numbers`. A key that is new gets the next number.
    pub(crate) fn add(
        &mut self,
        columns: &[&[TermId]],
        rows: usize,
        numbers: &mut Vec<u32>,
        guard: &mut Guard,
    ) -> Result<()> {
        self.reserve(rows, guard)?;
        let Self { width, len, keys, slots, hasher, .. } = self;
        match slots {
            _ if *width == 0 => {
                *len = rows.clamp(*len, 1);
                numbers.resize(numbers.len() + rows, 0);
            }
            Slots::ById(slots) => {
                numbers.extend(columns[0].iter().map(|&id| {
                    let slot = slot_of_id(slots, id);
                    if *slot == 0 {
                        keys.push(id);
                        *slot = keys.len() as u32;
                    }
                    *slot - 1
                }));
                *len = keys.len();
            }
            Slots::Hashed(slots) => {
                for first in (0..rows).step_by(FETCHED_TOGETHER) {
                    let hashes = fetch_rows(slots, hasher, columns, first);
                    numbers.extend((first..).zip(&hashes).map(|(row, &(hash, tag))| {
                        let at = locate(slots, keys, columns, row, hash, tag);
                        if slots[at][0] == 0 {
                            keys.extend(columns.iter().map(|column| column[row]));
                            *len += 1;
                            slots[at] = [*len as u32, tag];
                        }
                        slots[at][0] - 1
                    }));
                }
            }
        }
        guard.spend(rows * columns.len())
    }

    /// A test for the numbers that the next [`add`](Self::add) gives, taken in order. It is true of
    /// each row that brings a new key.
    #[inline]
    pub(crate) fn first_sightings(&self) -> impl FnMut(u32) -> bool + use<> {
        let mut next = self.len as u32;
        move |number| {
            let is_new = number == next;
            next += u32::from(is_new);
            is_new
        }
    }

    /// Appends the number of each row's key to `numbers`, or [`ABSENT`](Self::ABSENT).
    pub(crate) fn find(&self, columns: &[&[TermId]], rows: usize, numbers: &mut Vec<u32>) {
        match &self.slots {
            _ if self.len == 0 => numbers.resize(numbers.len() + rows, Self::ABSENT),
            _ if self.width == 0 => numbers.resize(numbers.len() + rows, 0),
            Slots::ById(slots) => {
                let slot = |id: &TermId| slots.get(id.0 as usize).copied().unwrap_or(0);
                numbers.extend(columns[0].iter().map(|id| slot(id).wrapping_sub(1)));
            }
            Slots::Hashed(slots) => {
                for first in (0..rows).step_by(FETCHED_TOGETHER) {
                    let hashes = fetch_rows(slots, &self.hasher, columns, first);
                    numbers.extend((first..).zip(&hashes).map(|(row, &(hash, tag))| {
                        slots[locate(slots, &self.keys, columns, row, hash, tag)][0].wrapping_sub(1)
                    }));
                }
            }
        }
    }
}

/// The ids of computed terms come after those of the dictionary, so the slots may have to grow.
#[inline]
fn slot_of_id(slots: &mut Vec<u32>, id: TermId) -> &mut u32 {
    let at = id.0 as usize;
    if at >= slots.len() {
        std::hint::cold_path();
        slots.resize(at + 1, 0);
    }
    &mut slots[at]
}

#[inline(always)]
fn hash_and_tag(hasher: &random::Hasher, key: impl ExactSizeIterator<Item = TermId>) -> (u64, u32) {
    let is_one_id = key.len() == 1;
    let mut state = hasher.build_hasher();
    let mut last = 0;
    for id in key {
        state.write_u32(id.0);
        last = id.0;
    }
    let hash = state.finish();
    (hash, if is_one_id { last } else { (hash >> u32::BITS) as u32 })
}

/// The first slot that is empty or wanted.
#[inline(always)]
fn probe(slots: &[[u32; 2]], hash: u64, is_wanted: impl Fn([u32; 2]) -> bool) -> usize {
    let mask = slots.len() - 1;
    let mut at = hash as usize & mask;
    while slots[at][0] != 0 && !is_wanted(slots[at]) {
        at = (at + 1) & mask;
    }
    at
}

/// The hashes and tags of a few keys.
type Hashes = ArrayVec<(u64, u32), FETCHED_TOGETHER>;

/// Starts to fetch the slot of each hash.
#[inline(always)]
fn fetch(slots: &[[u32; 2]], hashes: impl Iterator<Item = (u64, u32)>) -> Hashes {
    hashes.inspect(|it| prefetch::slot(slots, it.0 as usize & (slots.len() - 1))).collect()
}

/// As `fetch`, for the keys of the rows from `first` on.
#[inline(always)]
fn fetch_rows(
    slots: &[[u32; 2]],
    hasher: &random::Hasher,
    columns: &[&[TermId]],
    first: usize,
) -> Hashes {
    let rows = first..columns[0].len().min(first + FETCHED_TOGETHER);
    match columns {
        [only] => fetch(slots, only[rows].iter().map(|&id| hash_and_tag(hasher, [id].into_iter()))),
        _ => fetch(slots, rows.map(|row| hash_and_tag(hasher, columns.iter().map(|it| it[row])))),
    }
}

/// The slot that has a row's key, or else the one that it would take.
#[inline(always)]
fn locate(
    slots: &[[u32; 2]],
    keys: &[TermId],
    columns: &[&[TermId]],
    row: usize,
    hash: u64,
    tag: u32,
) -> usize {
    let has_key = |taken: u32| {
        let stored = &keys[(taken as usize - 1) * columns.len()..];
        columns.iter().zip(stored).all(|(column, &stored)| column[row] == stored)
    };
    probe(slots, hash, |slot| slot[1] == tag && (columns.len() == 1 || has_key(slot[0])))
}
