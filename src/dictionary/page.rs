//! The records of 128 consecutive ids, with their text in one string.

use crate::shared::arc_bytes;

pub(super) const SLOTS: usize = 128;
/// A page takes no record that would bring it past this size, unless it is empty.
/// So a change never copies much text besides its own.
const TEXT_BYTES: usize = 32 << 10;
const KIND_BITS: u32 = 3;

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
    #[inline]
    fn of(entry: u32) -> Self {
        match entry % (1 << KIND_BITS) {
            0 => Self::Free,
            1 => Self::Iri,
            2 => Self::BlankNode,
            3 => Self::String,
            4 => Self::Typed,
            5 => Self::Tagged,
            6 => Self::SpelledTag,
            _ => Self::Triple,
        }
    }
}

#[derive(Clone)]
pub(super) struct Page {
    text: String,
    /// Entry `slot + 1` has the end of the slot's text and its kind, so entry `slot` has its
    /// start. Entries past `used` are 0.
    entries: [u32; SLOTS + 1],
    /// The slots up to the last one that was filled.
    used: u8,
    live: u8,
    /// The text of removed records that is still in `text`.
    garbage: u32,
}

impl Page {
    pub(super) fn new() -> Self {
        Self { text: String::new(), entries: [0; SLOTS + 1], used: 0, live: 0, garbage: 0 }
    }

    #[inline]
    fn start(&self, slot: usize) -> usize {
        (self.entries[slot] >> KIND_BITS) as usize
    }

    #[inline]
    pub(super) fn kind(&self, slot: usize) -> Kind {
        Kind::of(self.entries[slot + 1])
    }

    /// The record in a slot that is not free.
    #[inline]
    pub(super) fn get(&self, slot: usize) -> (Kind, &str) {
        (self.kind(slot), &self.text[self.start(slot)..self.start(slot + 1)])
    }

    pub(super) fn is_empty(&self) -> bool {
        self.live == 0
    }

    #[inline]
    pub(super) fn has_room(&self, bytes: usize) -> bool {
        usize::from(self.live) < SLOTS
            && self.text.len() - self.garbage as usize + bytes <= TEXT_BYTES
    }

    /// Puts a record in the first free slot, and gives the slot.
    #[inline]
    pub(super) fn insert(&mut self, kind: Kind, text: &str, trailer: &str) -> usize {
        let bytes = text.len() + trailer.len();
        if self.live < self.used {
            return self.fill_hole(kind, &[text, trailer].concat());
        }
        let slot = usize::from(self.used);
        if self.text.capacity() - self.text.len() < bytes {
            // Room for what the other slots are likely to need, so a page grows once or twice.
            let likely = (self.text.len() * (SLOTS - slot) / slot.max(1)).min(self.text.len() * 8);
            self.text.reserve_exact(bytes + likely.min(TEXT_BYTES));
        }
        self.text.push_str(text);
        self.text.push_str(trailer);
        self.entries[slot + 1] = (self.text.len() as u32) << KIND_BITS | kind as u32;
        self.used += 1;
        self.live += 1;
        slot
    }

    fn fill_hole(&mut self, kind: Kind, record: &str) -> usize {
        self.compact();
        let used = usize::from(self.used);
        let slot = (0..used).take_while(|&slot| self.kind(slot) != Kind::Free).count();
        self.text.insert_str(self.start(slot), record);
        for entry in &mut self.entries[slot + 1..=used] {
            *entry += (record.len() as u32) << KIND_BITS;
        }
        self.entries[slot + 1] |= kind as u32;
        self.live += 1;
        slot
    }

    pub(super) fn remove(&mut self, slot: usize) {
        self.garbage += (self.start(slot + 1) - self.start(slot)) as u32;
        self.entries[slot + 1] &= u32::MAX << KIND_BITS;
        self.live -= 1;
        if self.garbage as usize > self.text.len() / 2 {
            self.compact();
        }
    }

    fn compact(&mut self) {
        if self.garbage == 0 {
            return;
        }
        let mut text = String::with_capacity(self.text.len() - self.garbage as usize);
        let mut start = 0;
        for slot in 0..usize::from(self.used) {
            let (kind, end) = (self.kind(slot), self.start(slot + 1));
            if kind != Kind::Free {
                text.push_str(&self.text[start..end]);
            }
            self.entries[slot + 1] = (text.len() as u32) << KIND_BITS | kind as u32;
            start = end;
        }
        (self.text, self.garbage) = (text, 0);
    }

    /// Gives back the room that was kept for more records.
    pub(super) fn shrink(&mut self) {
        self.text.shrink_to_fit();
    }

    pub(super) fn heap_bytes(&self) -> usize {
        arc_bytes::<Self>() + self.text.capacity()
    }
}
