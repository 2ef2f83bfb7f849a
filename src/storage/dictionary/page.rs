//! The records of 256 consecutive ids, with their text in one string.

use std::mem;
use std::ops::Range;

use triomphe::Arc;

use crate::model::term::{TermRef, Variant};
use crate::storage::shared::arc_bytes;
use crate::support::prefetch;

/// The ids of a page. A write to a shared page copies the text of them all.
pub(super) const SLOTS: usize = 256;

/// The three fields of an [`Entry`], from its lowest bits up.
const KIND_BITS: u32 = 3;
const LENGTH_BITS: u32 = 13;
const START_BITS: u32 = u32::BITS - LENGTH_BITS - KIND_BITS;

/// No record starts past this, so a change never copies much text besides its own.
const MAX_START: usize = (1 << START_BITS) - 1;
/// The length in the entry of a record that is kept apart. A record of this length always is.
const APART: usize = (1 << LENGTH_BITS) - 1;
/// A page's text grows by at least this many bytes, and a copy of it has as many to spare.
const MIN_GROWTH: usize = 256;
/// A text that grows keeps its garbage, if that is at most one part in this many.
const KEPT_GARBAGE_PARTS: usize = 16;
/// The room in the text of a copy is a multiple of this.
const COPY_STEP: usize = 1024;
/// The first text of a page that has no other to go by. It holds about twenty terms.
pub(super) const FIRST_CAPACITY: usize = 1280;
/// The slots that one word of [`Page::used`] covers.
const WORD_SLOTS: usize = u64::BITS as usize;

/// How to read the text of a record. See [`record`](super::record).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Free,
    Iri,
    BlankNode,
    String,
    Typed,
    Tagged,
    SpelledTag,
    Triple,
}

impl Kind {
    /// The kind of a term that is nothing but its text.
    #[inline(always)]
    pub(super) fn of_simple(term: &TermRef<'_>) -> Option<Self> {
        match term.variant {
            Variant::Iri => Some(Self::Iri),
            Variant::BlankNode => Some(Self::BlankNode),
            Variant::String => Some(Self::String),
            Variant::Typed(_) | Variant::Tagged(..) | Variant::Triple(..) => None,
        }
    }
}

/// The start of a record in its page's text, its length and its kind.
#[derive(Clone, Copy)]
struct Entry(u32);

impl Entry {
    const FREE: Self = Self(0);

    fn new(start: usize, length: usize, kind: Kind) -> Self {
        let start = start << (LENGTH_BITS + KIND_BITS);
        let length = length << KIND_BITS;
        Self((start | length) as u32 | kind as u32)
    }

    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> (LENGTH_BITS + KIND_BITS)) as usize
    }

    #[inline(always)]
    fn length(self) -> usize {
        (self.0 >> KIND_BITS) as usize & APART
    }

    /// Whether it has this length and this kind, in one comparison.
    #[inline(always)]
    fn is_like(self, length: usize, kind: Kind) -> bool {
        self.0 << START_BITS == Self::new(0, length, kind).0 << START_BITS
    }

    /// Unlike a comparison with [`kind`](Self::kind), it compiles to no table of jumps.
    #[inline(always)]
    fn is(self, kind: Kind) -> bool {
        self.0 % (1 << KIND_BITS) == kind as u32
    }

    #[inline(always)]
    fn kind(self) -> Kind {
        match self.0 % (1 << KIND_BITS) {
            0 => Kind::Free,
            1 => Kind::Iri,
            2 => Kind::BlankNode,
            3 => Kind::String,
            4 => Kind::Typed,
            5 => Kind::Tagged,
            6 => Kind::SpelledTag,
            _ => Kind::Triple,
        }
    }
}

/// A free slot takes a record of any length. One that would make the text too long is kept apart.
#[repr(C)]
pub(super) struct Page {
    text: String,
    /// How many bytes of `text` belong to removed records.
    garbage: usize,
    /// A bit for each slot that is in use.
    used: [u64; SLOTS / WORD_SLOTS],
    entries: [Entry; SLOTS],
    /// The records that are not in `text`, each with its slot. The entry of such a record has its
    /// index here in place of a start.
    apart: Vec<(usize, Arc<str>)>,
}

impl Clone for Page {
    /// A page is copied for a change, so the copy has room for one. Copies come in few sizes, which
    /// lets the allocator reuse the memory of the last without a search.
    fn clone(&self) -> Self {
        let mut text =
            String::with_capacity((self.text.len() + MIN_GROWTH).next_multiple_of(COPY_STEP));
        text.push_str(&self.text);
        Self { text, apart: self.apart.clone(), ..*self }
    }
}

impl Page {
    pub(super) fn with_capacity(text_bytes: usize) -> Self {
        Self {
            text: String::with_capacity(text_bytes),
            garbage: 0,
            used: [0; _],
            entries: [Entry::FREE; SLOTS],
            apart: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn kind(&self, slot: usize) -> Kind {
        self.entries[slot].kind()
    }

    /// The record in a slot that is not free.
    #[inline(always)]
    pub(super) fn get(&self, slot: usize) -> (Kind, &str) {
        let entry = self.entries[slot];
        if entry.length() == APART {
            std::hint::cold_path();
            return (entry.kind(), &self.apart[entry.start()].1);
        }
        (entry.kind(), &self.text[entry.start()..entry.start() + entry.length()])
    }

    /// Whether a slot has this record.
    #[inline(always)]
    pub(super) fn holds(&self, slot: usize, kind: Kind, text: &str) -> bool {
        let entry = self.entries[slot];
        if text.len() >= APART || !entry.is_like(text.len(), kind) {
            std::hint::cold_path();
            return self.holds_apart(slot, kind, text);
        }
        // Bytes are cut out faster than text, whose ends have to be those of characters.
        self.text.as_bytes()[entry.start()..entry.start() + text.len()] == *text.as_bytes()
    }

    // The rare case. Out of line, it is not copied into each lookup.
    #[inline(never)]
    fn holds_apart(&self, slot: usize, kind: Kind, text: &str) -> bool {
        self.get(slot) == (kind, text)
    }

    /// Whether a record is a triple term's, or is longer than some bytes. It reads no text.
    #[inline(always)]
    pub(super) fn is_triple_or_longer(&self, slot: usize, bytes: usize) -> bool {
        let entry = self.entries[slot];
        // A record that is kept apart has the greatest length in its entry, but may be short.
        entry.is(Kind::Triple) || entry.length() > bytes && self.get(slot).1.len() > bytes
    }

    #[inline(always)]
    pub(super) fn prefetch_entry(&self, slot: usize) {
        prefetch::start(&self.text);
        prefetch::start(&self.entries[slot]);
    }

    /// As [`prefetch_text`](Self::prefetch_text), in fewer instructions and less exactly.
    #[inline(always)]
    pub(super) fn prefetch_text_start(&self, slot: usize) {
        prefetch::short(self.text.as_bytes(), self.entries[slot].start());
    }

    #[inline(always)]
    pub(super) fn prefetch_text(&self, slot: usize) {
        let entry = self.entries[slot];
        prefetch::slot(self.text.as_bytes(), entry.start());
        prefetch::slot(self.text.as_bytes(), entry.start() + entry.length());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.used == [0; _]
    }

    /// The slots in use, in order.
    pub(super) fn used_slots(&self) -> impl Iterator<Item = usize> {
        (0..SLOTS).filter(|&slot| self.kind(slot) != Kind::Free)
    }

    /// Whether equal entries of the two mean equal records, as they do until a text is compacted.
    fn has_text_like(&self, other: &Self) -> bool {
        let common = self.text.len().min(other.text.len());
        self.text.as_bytes()[..common] == other.text.as_bytes()[..common]
            && self.apart.iter().zip(&other.apart).all(|((_, a), (_, b))| Arc::ptr_eq(a, b))
    }

    /// Some slots, among which are all whose records differ between the two.
    pub(super) fn unlike_slots(&self, other: &Self) -> impl Iterator<Item = usize> {
        let is_like = self.has_text_like(other);
        (0..SLOTS).filter(move |&slot| !is_like || self.entries[slot].0 != other.entries[slot].0)
    }

    /// Moves the records to a page that has no room to spare. This one keeps its memory.
    pub(super) fn take(&mut self) -> Self {
        let taken = Self { text: self.text.clone(), apart: mem::take(&mut self.apart), ..*self };
        self.text.clear();
        *self = Self { text: mem::take(&mut self.text), ..Self::with_capacity(0) };
        taken
    }

    /// The first of these slots that is free. The ends of the range are multiples of 64.
    #[inline]
    pub(super) fn free_slot(&self, slots: Range<usize>) -> Option<usize> {
        let mut words = slots.start / WORD_SLOTS..slots.end / WORD_SLOTS;
        let word = words.find(|&word| self.used[word] != u64::MAX)?;
        Some(word * WORD_SLOTS + self.used[word].trailing_ones() as usize)
    }

    /// Puts a record that is `text` and then `trailer` in a free slot.
    #[inline]
    pub(super) fn insert(&mut self, slot: usize, kind: Kind, text: &str, trailer: &str) {
        self.used[slot / WORD_SLOTS] |= 1 << (slot % WORD_SLOTS);
        let length = text.len() + trailer.len();
        if length >= APART || self.text_bytes() >= MAX_START - APART {
            std::hint::cold_path();
            self.entries[slot] = Entry::new(self.apart.len(), APART, kind);
            self.apart.push((slot, Arc::from([text, trailer].concat())));
            return;
        }
        if self.text.len() > MAX_START || self.text.capacity() - self.text.len() < length {
            self.make_room(length);
        }
        self.entries[slot] = Entry::new(self.text.len(), length, kind);
        self.text.push_str(text);
        if !trailer.is_empty() {
            self.text.push_str(trailer);
        }
    }

    /// The bytes of the records in `text`.
    #[inline]
    pub(super) fn text_bytes(&self) -> usize {
        self.text.len() - self.garbage
    }

    /// Grows the text by what the free slots are likely to need, but by a quarter at most. So a small
    /// dataset has little to spare.
    #[cold]
    fn make_room(&mut self, length: usize) {
        let used = self.used.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        let likely = self.text_bytes() / used * (SLOTS - used);
        let more = length + MIN_GROWTH.max(likely.min(self.text_bytes() / 4));
        if self.garbage <= self.text.len() / KEPT_GARBAGE_PARTS && self.text.len() <= MAX_START {
            self.text.reserve_exact(more);
        } else {
            self.compact(more);
        }
    }

    pub(super) fn remove(&mut self, slot: usize) {
        let entry = self.entries[slot];
        self.entries[slot] = Entry::FREE;
        self.used[slot / WORD_SLOTS] &= !(1 << (slot % WORD_SLOTS));
        if entry.length() == APART {
            self.remove_apart(entry.start());
            return;
        }
        self.garbage += entry.length();
        if self.garbage > self.text.len() / 2 {
            self.compact(0);
        }
    }

    fn remove_apart(&mut self, index: usize) {
        self.apart.swap_remove(index);
        if let Some(&(moved, _)) = self.apart.get(index) {
            self.entries[moved] = Entry::new(index, APART, self.kind(moved));
        }
        self.apart.shrink_to(2 * self.apart.len());
    }

    /// Drops the garbage, and leaves room for `more` bytes.
    fn compact(&mut self, more: usize) {
        let mut text = String::with_capacity(self.text_bytes() + more);
        // Records that lie side by side are copied together.
        let mut run = 0..0;
        for entry in &mut self.entries {
            if entry.kind() != Kind::Free && entry.length() != APART {
                if entry.start() != run.end {
                    text.push_str(&self.text[run]);
                    run = entry.start()..entry.start();
                }
                *entry = Entry::new(text.len() + run.len(), entry.length(), entry.kind());
                run.end += entry.length();
            }
        }
        text.push_str(&self.text[run]);
        self.text = text;
        self.garbage = 0;
    }

    /// Gives back the room that was kept for more records.
    pub(super) fn shrink(&mut self) {
        self.text.shrink_to_fit();
        self.apart.shrink_to_fit();
    }

    /// The bytes of the records and of their entries, without any spare room.
    pub(super) fn record_bytes(&self) -> usize {
        let apart = self.apart.iter().map(|(_, record)| record.len());
        size_of_val(&self.entries) + self.text_bytes() + apart.sum::<usize>()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let apart = self.apart.iter().map(|(_, record)| arc_bytes::<()>() + record.len());
        arc_bytes::<Self>()
            + self.text.capacity()
            + self.apart.capacity() * size_of::<(usize, Arc<str>)>()
            + apart.sum::<usize>()
    }
}
