//! Records by id: which page takes a new one, and the reuse of ids.

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::page::{Kind, Page, SLOTS};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::id::TermId;
use crate::storage::shared::{SharedVec, arc_bytes, bitmap_bytes};

/// Page 0 is never used, because the id 0 stands for the default graph.
const FIRST_PAGE: u32 = 1;
/// The last page is never used either, because the indexes end their ranges with `u32::MAX`.
const END_PAGE: u32 = u32::MAX / SLOTS as u32;
/// The pages before this one are kept for predicates and datatypes.
const FIRST_DATA_PAGE: u32 = 4;

/// What a term is first seen as. It decides the range of its id, and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A predicate or a datatype. These get ids close together, which pack into few bits.
    Vocabulary,
    Data,
}

#[derive(Clone)]
pub(super) struct Pages {
    pages: SharedVec<Arc<Page>>,
    /// The data page that takes new records.
    filling: u32,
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
            filling: FIRST_DATA_PAGE,
            reusable: None,
            end: FIRST_DATA_PAGE + 1,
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
        (self.pages.get(page).expect("an id in use has a page"), slot)
    }

    /// The record of an id that is in use.
    #[inline(always)]
    pub(super) fn get(&self, id: TermId) -> (Kind, &str) {
        let (page, slot) = self.find(id);
        page.get(slot)
    }

    pub(super) fn kind(&self, id: TermId) -> Kind {
        let (page, slot) = page_and_slot(id);
        self.pages.get(page).map_or(Kind::Free, |page| page.kind(slot))
    }

    /// The ids in use, in order.
    pub(super) fn ids(&self) -> impl Iterator<Item = TermId> {
        let pages = (0..self.end).filter_map(|at| Some((at, self.pages.get(at as usize)?)));
        pages.flat_map(|(at, page)| {
            let slots = (0..SLOTS).filter(|&slot| page.kind(slot) != Kind::Free);
            slots.map(move |slot| TermId(at * SLOTS as u32 + slot as u32))
        })
    }

    /// A number above every id in use.
    pub(super) fn id_end(&self) -> usize {
        self.end as usize * SLOTS
    }

    /// Whether so many ids are left that no single batch of quads can use them up.
    pub(super) fn has_ids_to_spare(&self) -> bool {
        self.limit - self.end > END_PAGE / 2
    }

    #[inline]
    fn has_room(&self, page: u32) -> bool {
        self.pages.get(page as usize).is_none_or(|page| page.has_room())
    }

    /// Stores a record that is `text` and then `trailer`. A predicate or a datatype goes in a data
    /// page once the pages that are kept for those are full.
    #[inline]
    pub(super) fn insert(
        &mut self,
        kind: Kind,
        text: &str,
        trailer: &str,
        role: Role,
    ) -> Result<TermId> {
        let reserved = match role {
            Role::Vocabulary => (FIRST_PAGE..FIRST_DATA_PAGE).find(|&at| self.has_room(at)),
            Role::Data => None,
        };
        while reserved.is_none() && !self.has_room(self.filling) {
            self.start_next_page()?;
        }
        let at = reserved.unwrap_or(self.filling);
        let page = self.pages.slot(at as usize).get_or_insert_with(|| Arc::new(Page::new()));
        let slot = Arc::make_mut(page).insert(kind, text, trailer);
        Ok(TermId(at * SLOTS as u32 + slot as u32))
    }

    /// Goes on to the lowest page that has lost a record, or else to a new one.
    fn start_next_page(&mut self) -> Result<()> {
        // A shared page is left alone: the copy would cost more than it gives back.
        if let Some(page) = self.pages.slot(self.filling as usize).as_mut().and_then(Arc::get_mut) {
            page.shrink();
        }
        if let Some(reusable) = &mut self.reusable
            && let Some(lowest) = reusable.min()
        {
            Arc::make_mut(reusable).remove(lowest);
            self.filling = lowest;
        } else if self.end < self.limit {
            self.filling = self.end;
            self.end += 1;
        } else {
            let message = "the dataset has run out of ids: it holds about 4 billion terms at most";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, id: TermId) {
        let (at, slot) = page_and_slot(id);
        let stored = self.pages.slot(at);
        let page = Arc::make_mut(stored.as_mut().expect("an id in use has a page"));
        page.remove(slot);
        if page.is_empty() {
            *stored = None;
        }
        let at = at as u32;
        if at >= FIRST_DATA_PAGE && at != self.filling {
            let reusable = self.reusable.get_or_insert_with(Arc::default);
            if !reusable.contains(at) {
                Arc::make_mut(reusable).insert(at);
            }
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let reusable = self.reusable.as_deref();
        self.pages.heap_bytes(|page| page.heap_bytes())
            + reusable.map_or(0, |pages| arc_bytes::<RoaringBitmap>() + bitmap_bytes(pages))
    }

    /// Lets a test run out of ids.
    #[cfg(test)]
    pub(super) fn allow_one_data_page(&mut self) {
        self.limit = self.end;
    }
}
