//! Sorted words, each with the numbers of the literals that hold it.
//!
//! A word is stored as what it adds to the one before, and every sixteenth is stored whole. Its
//! literals follow in *groups*, one for each number of times that they hold it. A large group is a
//! roaring bitmap. A small one is the gaps between its numbers, as a bitmap would be mostly overhead.
//! Most words occur once in all, and have just that literal's number.

use std::borrow::Cow;
use std::iter;

use roaring::RoaringBitmap;
use smallvec::SmallVec;

use crate::storage::shared::bitmap_bytes;
use crate::support::varint;

const BLOCK_WORDS: usize = 16;
const BITMAP_LEN: usize = 512;
/// A word starts with one number. These low bits say how many bytes it shares with the word before,
/// and the others how many it adds.
const SHARED_BITS: u32 = 3;
const MOST_SHARED: usize = (1 << SHARED_BITS) - 1;
/// The flag in the number after a word. The rest is then its one literal, and otherwise the bytes of its groups.
const OCCURS_ONCE: usize = 1;

#[derive(Default)]
pub(super) struct Vocabulary {
    bytes: Vec<u8>,
    /// Where each word that is stored whole starts.
    blocks: Vec<usize>,
    bitmaps: Vec<RoaringBitmap>,
}

#[inline]
fn read(bytes: &mut &[u8]) -> usize {
    varint::read(bytes).expect("the builder wrote a number here") as usize
}

#[inline]
fn read_bytes<'a>(bytes: &mut &'a [u8], length: usize) -> &'a [u8] {
    let (taken, rest) = bytes.split_at(length);
    *bytes = rest;
    taken
}

/// How many bytes a word shares with the one before, and those that it adds.
#[inline]
fn read_word<'a>(bytes: &mut &'a [u8]) -> (usize, &'a [u8]) {
    let head = read(bytes);
    (head & MOST_SHARED, read_bytes(bytes, head >> SHARED_BITS))
}

/// The literals that hold a word equally often.
pub(super) enum Group<'a> {
    Bitmap(&'a RoaringBitmap),
    Gaps(&'a [u8]),
    One(u32),
}

impl<'a> Group<'a> {
    pub(super) fn into_bitmap(self) -> Cow<'a, RoaringBitmap> {
        match self {
            Self::Bitmap(bitmap) => Cow::Borrowed(bitmap),
            Self::One(number) => Cow::Owned([number].into()),
            Self::Gaps(gaps) => {
                Cow::Owned(RoaringBitmap::from_sorted_iter(numbers(gaps)).unwrap_or_default())
            }
        }
    }
}

#[inline]
pub(super) fn numbers(mut gaps: &[u8]) -> impl Iterator<Item = u32> {
    let mut number = 0;
    iter::from_fn(move || {
        number += varint::read(&mut gaps)? as u32;
        Some(number)
    })
}

/// The flags in the low bits of the number that starts a group. The rest is the place of a bitmap, or
/// the bytes of the gaps.
const IS_BITMAP: usize = 1;
/// The number of times follows. Otherwise it is 1.
const IS_REPEATED: usize = 2;
const FLAG_BITS: u32 = 2;

impl Vocabulary {
    /// Calls `take` with the groups of each word that starts with a prefix, in order, until it gives
    /// false. It is also told whether the word is the prefix itself.
    #[inline]
    pub(super) fn starting_with<'a>(
        &'a self,
        prefix: &str,
        mut take: impl FnMut(bool, Groups<'a>) -> bool,
    ) {
        let prefix = prefix.as_bytes();
        let first_word = |start: usize| read_word(&mut &self.bytes[start..]).1;
        let after = self.blocks.partition_point(|&start| first_word(start) <= prefix);
        let Some(&start) = self.blocks.get(after.saturating_sub(1)) else { return };
        let mut bytes = &self.bytes[start..];
        let mut word = SmallVec::<[u8; 64]>::new();
        while !bytes.is_empty() {
            let (shared, added) = read_word(&mut bytes);
            word.truncate(shared);
            word.extend_from_slice(added);
            let head = read(&mut bytes);
            let only = (head & OCCURS_ONCE != 0).then_some((head >> 1) as u32);
            let length = if only.is_some() { 0 } else { head >> 1 };
            let groups =
                Groups { only, bytes: read_bytes(&mut bytes, length), bitmaps: &self.bitmaps };
            let goes_on = if word.starts_with(prefix) {
                take(word.len() == prefix.len(), groups)
            } else {
                *word < *prefix
            };
            if !goes_on {
                return;
            }
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let bitmaps =
            size_of_val(&*self.bitmaps) + self.bitmaps.iter().map(bitmap_bytes).sum::<usize>();
        self.bytes.len() + size_of_val(&*self.blocks) + bitmaps
    }
}

/// The groups of one word, each with its number of times. Those numbers ascend.
pub(super) struct Groups<'a> {
    only: Option<u32>,
    bytes: &'a [u8],
    bitmaps: &'a [RoaringBitmap],
}

impl<'a> Iterator for Groups<'a> {
    type Item = (usize, Group<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(number) = self.only.take() {
            return Some((1, Group::One(number)));
        }
        let head = varint::read(&mut self.bytes)? as usize;
        let times = if head & IS_REPEATED == 0 { 1 } else { read(&mut self.bytes) };
        let group = if head & IS_BITMAP == 0 {
            Group::Gaps(self.bytes.split_off(..head >> FLAG_BITS)?)
        } else {
            Group::Bitmap(&self.bitmaps[head >> FLAG_BITS])
        };
        Some((times, group))
    }
}

#[derive(Default)]
pub(super) struct Builder<'a> {
    vocabulary: Vocabulary,
    words: usize,
    previous: &'a str,
    /// These are buffers for the word at hand.
    holders: Vec<(u32, u32)>,
    groups: Vec<u8>,
    gaps: Vec<u8>,
}

impl<'a> Builder<'a> {
    /// Adds the next word. The numbers of its literals ascend, and come once for each occurrence.
    pub(super) fn push(&mut self, word: &'a str, occurrences: &[u32]) {
        let Vocabulary { bytes, blocks, .. } = &mut self.vocabulary;
        if self.words.is_multiple_of(BLOCK_WORDS) {
            blocks.push(bytes.len());
            self.previous = "";
        }
        let shared = self.previous.bytes().zip(word.bytes()).take_while(|(a, b)| a == b).count();
        let (shared, added) = word.as_bytes().split_at(shared.min(MOST_SHARED));
        varint::write((added.len() << SHARED_BITS | shared.len()) as u64, bytes);
        bytes.extend_from_slice(added);
        if let [only] = *occurrences {
            varint::write(u64::from(only) << 1 | OCCURS_ONCE as u64, bytes);
        } else {
            self.write_groups(occurrences);
            varint::write((self.groups.len() as u64) << 1, &mut self.vocabulary.bytes);
            self.vocabulary.bytes.extend_from_slice(&self.groups);
        }
        self.previous = word;
        self.words += 1;
    }

    fn write_groups(&mut self, occurrences: &[u32]) {
        let Self { vocabulary: Vocabulary { bitmaps, .. }, holders, groups, gaps, .. } = self;
        holders.clear();
        holders
            .extend(occurrences.chunk_by(|a, b| a == b).map(|same| (same.len() as u32, same[0])));
        if holders.len() < occurrences.len() {
            holders.sort_by_key(|&(times, _)| times);
        }
        groups.clear();
        for group in holders.chunk_by(|a, b| a.0 == b.0) {
            let times = group[0].0;
            let numbers = group.iter().map(|&(_, number)| number);
            gaps.clear();
            let head = if group.len() >= BITMAP_LEN {
                // A clone has no spare room.
                bitmaps.push(RoaringBitmap::from_sorted_iter(numbers).unwrap_or_default().clone());
                (bitmaps.len() - 1) << FLAG_BITS | IS_BITMAP
            } else {
                let mut previous = 0;
                for number in numbers {
                    varint::write(u64::from(number - previous), gaps);
                    previous = number;
                }
                gaps.len() << FLAG_BITS
            };
            varint::write((head | if times > 1 { IS_REPEATED } else { 0 }) as u64, groups);
            if times > 1 {
                varint::write(times.into(), groups);
            }
            groups.extend_from_slice(gaps);
        }
    }

    pub(super) fn finish(mut self) -> Vocabulary {
        self.vocabulary.bytes.shrink_to_fit();
        self.vocabulary.blocks.shrink_to_fit();
        self.vocabulary.bitmaps.shrink_to_fit();
        self.vocabulary
    }
}
