//! Records by id: which page takes a new one, and the reuse of ids.

use std::iter;
use std::ops::Range;

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::page::{FIRST_CAPACITY, Kind, Page, SLOTS};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::id::TermId;
use crate::storage::shared::{SharedVec, arc_bytes, bitmap_bytes};

/// The last page is never used, because the indexes end their ranges with `u32::MAX`.
const END_PAGE: u32 = u32::MAX / SLOTS as u32;
/// The page that a dataset starts with. Its lower half is for predicates and datatypes, and its
/// upper half for other terms. So a small dataset needs only this one.
const FIRST_PAGE: u32 = 3;
/// The ids below this are kept for predicates and datatypes.
pub(crate) const FIRST_DATA_ID: u32 = FIRST_PAGE * SLOTS as u32 + SLOTS as u32 / 2;
/// The slots of those ids by page, in the order of their use. Page 0 is never used, because the
/// id 0 stands for the default graph.
const VOCABULARY_SLOTS: [(u32, Range<usize>); 3] =
    [(FIRST_PAGE, 0..SLOTS / 2), (2, 0..SLOTS), (1, 0..SLOTS)];

/// What a term is first seen as. It decides the range of its id, and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A predicate or a datatype. These get ids close together, which pack into few bits.
    Vocabulary,
    Data,
    /// Data in a quad with this term. It takes a freed id beside that term's, if there is one. So a
    /// value that replaces another fits the leaves that the other was in.
    Beside(TermId),
}

#[derive(Clone)]
pub(super) struct Pages {
    /// Every page that has a record, but for the one that is being filled.
    pages: SharedVec<Arc<Page>>,
    /// The number of the page that takes new data.
    filling: u32,
    /// That page. It is held here, so a new term in a transaction copies nothing of `pages`.
    open: Option<Arc<Page>>,
    /// The text that a new page makes room for, going by the last one.
    expected_bytes: u32,
    /// The data pages that have lost a record since they were last filled.
    reusable: Option<Arc<RoaringBitmap>>,
    /// The pages from this one on were never used.
    end: u32,
    /// `end` may not pass this. It is [`END_PAGE`], except in tests.
    limit: u32,
}

impl Default for Pages {
    fn default() -> Self {
        Self {
            pages: SharedVec::default(),
            filling: FIRST_PAGE,
            open: None,
            expected_bytes: FIRST_CAPACITY as u32,
            reusable: None,
            end: FIRST_PAGE + 1,
            limit: END_PAGE,
        }
    }
}

#[inline]
fn page_and_slot(id: TermId) -> (usize, usize) {
    (id.0 as usize / SLOTS, id.0 as usize % SLOTS)
}

impl Pages {
    /// The page and the slot of an id that is in use.
    #[inline(always)]
    pub(super) fn find(&self, id: TermId) -> (&Page, usize) {
        let (page, slot) = page_and_slot(id);
        if let Some(page) = self.pages.get(page) {
            return (page, slot);
        }
        // As a jump, this costs the other pages nothing. As a choice of values, it slows every scan.
        std::hint::cold_path();
        (self.open.as_ref().expect("an id in use has a page"), slot)
    }

    #[inline]
    fn page(&self, number: u32) -> Option<&Page> {
        if number == self.filling {
            return self.open.as_deref();
        }
        self.pages.get(number as usize).map(|page| &**page)
    }

    #[inline]
    fn place_of(&mut self, number: u32) -> &mut Option<Arc<Page>> {
        if number == self.filling { &mut self.open } else { self.pages.slot(number as usize) }
    }

    /// The record of an id that is in use.
    #[inline(always)]
    pub(super) fn get(&self, id: TermId) -> (Kind, &str) {
        let (page, slot) = self.find(id);
        page.get(slot)
    }

    pub(super) fn kind(&self, id: TermId) -> Kind {
        let (page, slot) = page_and_slot(id);
        self.page(page as u32).map_or(Kind::Free, |page| page.kind(slot))
    }

    /// The ids in use in the pages that a range covers whole, in order.
    pub(super) fn ids(&self, range: Range<u32>) -> impl Iterator<Item = TermId> {
        let numbers = range.start / SLOTS as u32..self.end.min(range.end / SLOTS as u32);
        let pages = numbers.filter_map(|at| Some((at, self.page(at)?)));
        pages.flat_map(|(at, page)| {
            page.used_slots().map(move |slot| TermId(at * SLOTS as u32 + slot as u32))
        })
    }

    /// Cuts the ids into ranges of whole pages, whose records take about this many bytes.
    pub(super) fn id_ranges(&self, bytes: usize) -> impl Iterator<Item = Range<u32>> {
        let mut next = 0;
        iter::from_fn(move || {
            let first = next;
            let mut taken = 0;
            while next < self.end && taken < bytes {
                taken += self.page(next).map_or(0, Page::record_bytes);
                next += 1;
            }
            (first < next).then(|| first * SLOTS as u32..next * SLOTS as u32)
        })
    }

    /// Adds the records of a page, which get the ids after the last. None may have been removed.
    ///
    /// If the page that is being filled has a free slot, the new page must start at that slot.
    pub(super) fn append(&mut self, page: Arc<Page>) -> Result<()> {
        self.free_data_slot()?;
        let Some(open) = &mut self.open else {
            self.open = Some(page);
            return Ok(());
        };
        let open = Arc::make_mut(open);
        for slot in page.used_slots() {
            let (kind, record) = page.get(slot);
            open.insert(slot, kind, record, "");
        }
        Ok(())
    }

    /// Whether neither has been written to since one was cloned from the other.
    pub(super) fn shares_all_with(&self, other: &Self) -> bool {
        self.pages.shares_all_with(&other.pages)
            && self.open.as_ref().map(Arc::as_ptr) == other.open.as_ref().map(Arc::as_ptr)
    }

    /// The ids of the pages that the two do not share, in order. With `skips_like`, it leaves out most
    /// of those that have the same record in both.
    pub(super) fn unshared_ids(&self, other: &Self, skips_like: bool) -> Vec<TermId> {
        let mut numbers = vec![self.filling, other.filling];
        numbers.extend(self.pages.unshared(&other.pages).map(|number| number as u32));
        let address = |pages: &Self, number| pages.page(number).map(std::ptr::from_ref);
        numbers.retain(|&number| address(self, number) != address(other, number));
        numbers.sort_unstable();
        numbers.dedup();
        let mut ids = Vec::new();
        for number in numbers {
            let id = |slot: usize| TermId(number * SLOTS as u32 + slot as u32);
            match (self.page(number), other.page(number)) {
                (Some(a), Some(b)) if skips_like => ids.extend(a.unlike_slots(b).map(id)),
                _ => ids.extend((0..SLOTS).map(id)),
            }
        }
        ids
    }

    /// A number above every id in use.
    pub(super) fn id_end(&self) -> usize {
        self.end as usize * SLOTS
    }

    /// Whether so many ids are left that no single batch of quads can use them up.
    pub(super) fn has_ids_to_spare(&self) -> bool {
        self.limit - self.end > END_PAGE / 2
    }

    /// A page's number with the first of these slots that is free in it.
    #[inline]
    fn free_slot(&self, number: u32, slots: Range<usize>) -> Option<(u32, usize)> {
        match self.page(number) {
            Some(page) => Some((number, page.free_slot(slots)?)),
            None => Some((number, slots.start)),
        }
    }

    #[inline]
    fn free_data_slot(&mut self) -> Result<(u32, usize)> {
        loop {
            let first = if self.filling == FIRST_PAGE { SLOTS / 2 } else { 0 };
            match self.free_slot(self.filling, first..SLOTS) {
                Some(free) => return Ok(free),
                None => self.start_next_page()?,
            }
        }
    }

    /// A free slot in the page of a term, unless a write would have to copy that page.
    #[inline]
    fn freed_slot_beside(&self, id: TermId) -> Option<(u32, usize)> {
        let (number, _) = page_and_slot(id);
        self.reusable.as_ref().filter(|_| number > FIRST_PAGE as usize)?;
        let page = self.pages.get_unshared(number).filter(|page| page.is_unique())?;
        Some((number as u32, page.free_slot(0..SLOTS)?))
    }

    /// Stores a record that is `text` and then `trailer`. A predicate or a datatype is stored as
    /// data once the slots that are kept for those are full.
    ///
    /// Until something is removed, data gets consecutive ids from [`FIRST_DATA_ID`] on.
    #[inline]
    pub(super) fn insert(
        &mut self,
        kind: Kind,
        text: &str,
        trailer: &str,
        role: Role,
    ) -> Result<TermId> {
        let reserved = match role {
            Role::Vocabulary => {
                VOCABULARY_SLOTS.into_iter().find_map(|(at, slots)| self.free_slot(at, slots))
            }
            Role::Data => None,
            Role::Beside(other) => self.freed_slot_beside(other),
        };
        let (at, slot) = reserved.map_or_else(|| self.free_data_slot(), Ok)?;
        let capacity = if at == self.filling { self.expected_bytes as usize } else { 0 };
        let page = self.place_of(at).get_or_insert_with(|| Arc::new(Page::with_capacity(capacity)));
        Arc::make_mut(page).insert(slot, kind, text, trailer);
        Ok(TermId(at * SLOTS as u32 + slot as u32))
    }

    /// Goes on to the lowest page that has lost a record, or else to a new one.
    #[cold]
    fn start_next_page(&mut self) -> Result<()> {
        let next = if let Some(reusable) = &mut self.reusable
            && let Some(lowest) = reusable.min()
        {
            Arc::make_mut(reusable).remove(lowest);
            lowest
        } else if self.end < self.limit {
            self.end += 1;
            self.end - 1
        } else {
            let message = "the dataset has run out of ids: it holds about 4 billion terms at most";
            return Err(Error::new(ErrorKind::Limit, message));
        };
        // A shared page is left alone: the copy would cost more than it gives back.
        if let Some(full) = self.open.as_mut().and_then(Arc::get_mut) {
            full.shrink();
            self.expected_bytes = full.text_bytes() as u32;
        }
        *self.pages.slot(self.filling as usize) = self.open.take();
        self.open = self.pages.slot(next as usize).take();
        self.filling = next;
        Ok(())
    }

    pub(super) fn remove(&mut self, id: TermId) {
        let (at, slot) = page_and_slot(id);
        let at = at as u32;
        let stored = self.place_of(at);
        let page = Arc::make_mut(stored.as_mut().expect("an id in use has a page"));
        page.remove(slot);
        if page.is_empty() {
            *stored = None;
        }
        if id.0 >= FIRST_DATA_ID && at != self.filling {
            let reusable = self.reusable.get_or_insert_with(Arc::default);
            if !reusable.contains(at) {
                Arc::make_mut(reusable).insert(at);
            }
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let reusable = self.reusable.as_deref();
        self.pages.heap_bytes(|page| page.heap_bytes())
            + self.open.as_deref().map_or(0, Page::heap_bytes)
            + reusable.map_or(0, |pages| arc_bytes::<RoaringBitmap>() + bitmap_bytes(pages))
    }

    /// Lets a test run out of ids.
    #[cfg(test)]
    pub(super) fn allow_one_data_page(&mut self) {
        self.limit = self.end;
    }
}
