//! The records of 256 consecutive ids, with their text in one string.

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
/// A record of this many bytes or more is *long*, and its entry has this in place of its length.
const LONG: usize = (1 << LENGTH_BITS) - 1;
/// A page's text grows at once by at most this many times its size. Its first few records say
/// little about the rest.
const MAX_GROWTH: usize = 16;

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

/// The start of a record in its page's text, its length and its kind.
#[derive(Clone, Copy)]
struct Entry(u32);

impl Entry {
    const FREE: Self = Self(0);

    fn new(start: usize, length: usize, kind: Kind) -> Self {
        let start = start << (LENGTH_BITS + KIND_BITS);
        let length = length.min(LONG) << KIND_BITS;
        Self((start | length) as u32 | kind as u32)
    }

    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> (LENGTH_BITS + KIND_BITS)) as usize
    }

    #[inline(always)]
    fn length(self) -> usize {
        (self.0 >> KIND_BITS) as usize & LONG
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

/// A page has at most one long record. That record is the last in `text`, so it needs no length: it
/// ends where the text does. Until it is removed, the page takes no other record.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Page {
    text: String,
    /// How many bytes of `text` belong to removed records.
    garbage: u32,
    /// How many slots are in use.
    live: u16,
    /// No slot before this one is free.
    first_free: u8,
    has_long: bool,
    entries: [Entry; SLOTS],
}

impl Page {
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            garbage: 0,
            live: 0,
            first_free: 0,
            has_long: false,
            entries: [Entry::FREE; SLOTS],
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
        let end =
            if entry.length() == LONG { self.text.len() } else { entry.start() + entry.length() };
        (entry.kind(), &self.text[entry.start()..end])
    }

    #[inline(always)]
    pub(super) fn prefetch_entry(&self, slot: usize) {
        prefetch::start(&self.text);
        prefetch::start(&self.entries[slot]);
    }

    #[inline(always)]
    pub(super) fn prefetch_text(&self, slot: usize) {
        let entry = self.entries[slot];
        prefetch::slot(self.text.as_bytes(), entry.start());
        prefetch::slot(self.text.as_bytes(), entry.start() + entry.length());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.live == 0
    }

    /// A page with room takes a record of any length.
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        usize::from(self.live) < SLOTS
            && !self.has_long
            && self.text.len() - (self.garbage as usize) < MAX_START - LONG
    }

    /// Puts a record in the first free slot, and gives the slot.
    #[inline]
    pub(super) fn insert(&mut self, kind: Kind, text: &str, trailer: &str) -> usize {
        let length = text.len() + trailer.len();
        if self.text.len() > MAX_START || self.text.capacity() - self.text.len() < length {
            self.make_room(length);
        }
        let mut slot = usize::from(self.first_free);
        while self.kind(slot) != Kind::Free {
            slot += 1;
        }
        self.entries[slot] = Entry::new(self.text.len(), length, kind);
        self.text.push_str(text);
        self.text.push_str(trailer);
        self.first_free = slot as u8;
        self.has_long = length >= LONG;
        self.live += 1;
        slot
    }

    #[cold]
    fn make_room(&mut self, length: usize) {
        // Room for what the free slots are likely to need, so a page grows only a few times.
        let live = usize::from(self.live);
        let bytes = self.text.len() - self.garbage as usize;
        let at_same_rate = bytes * (SLOTS - live) / live.max(1);
        let likely = at_same_rate.min(bytes * MAX_GROWTH).min(MAX_START - bytes);
        let more = length + if length < LONG { likely } else { 0 };
        if self.garbage == 0 {
            self.text.reserve_exact(more);
        } else {
            self.compact(more);
        }
    }

    pub(super) fn remove(&mut self, slot: usize) {
        let entry = self.entries[slot];
        let length = self.get(slot).1.len();
        self.entries[slot] = Entry::FREE;
        self.live -= 1;
        self.first_free = self.first_free.min(slot as u8);
        self.garbage += length as u32;
        self.has_long &= entry.length() < LONG;
        if entry.length() == LONG || self.garbage as usize > self.text.len() / 2 {
            self.compact(0);
        }
    }

    /// Drops the garbage, and leaves room for `more` bytes.
    fn compact(&mut self, more: usize) {
        let mut text = String::with_capacity(self.text.len() - self.garbage as usize + more);
        let mut entries = self.entries;
        // The long record, if there is one, is copied last.
        for is_long in [false, true] {
            for (slot, entry) in entries.iter_mut().enumerate() {
                if entry.kind() != Kind::Free && (entry.length() == LONG) == is_long {
                    let (kind, record) = self.get(slot);
                    *entry = Entry::new(text.len(), record.len(), kind);
                    text.push_str(record);
                }
            }
        }
        self.text = text;
        self.entries = entries;
        self.garbage = 0;
    }

    /// Gives back the room that was kept for more records.
    pub(super) fn shrink(&mut self) {
        self.text.shrink_to_fit();
    }

    pub(super) fn heap_bytes(&self) -> usize {
        arc_bytes::<Self>() + self.text.capacity()
    }
}
