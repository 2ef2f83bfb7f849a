//! Numbers, dates and times in the order of their values.
//!
//! The index holds [abbreviations](crate::model::value::order::abbreviate), and so gives a few literals
//! too many. Its callers compare each as they would without it.

use std::ops::RangeInclusive;

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::tiers::{Segment, Tiers};
use crate::model::term::TermRef;
use crate::model::value::order::{abbreviate_value, abbreviations_within};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{TermId, bitmap};

#[derive(Clone)]
pub(super) struct ValueSegment {
    /// These ascend.
    keys: Arc<[u128]>,
    ids: Arc<[TermId]>,
}

impl Segment for ValueSegment {
    fn takes(id: TermId, dictionary: &Dictionary) -> bool {
        dictionary.is_typed(id)
    }

    fn build(ids: &mut Vec<TermId>, dictionary: &Dictionary) -> Self {
        let mut entries = Vec::with_capacity(ids.len());
        ids.retain(|&id| {
            let key = abbreviate_value(dictionary.term(id));
            entries.extend(key.map(|key| (key, id)));
            key.is_some()
        });
        entries.sort_unstable_by_key(|&(key, _)| key);
        Self {
            keys: entries.iter().map(|&(key, _)| key).collect(),
            ids: entries.iter().map(|&(_, id)| id).collect(),
        }
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.keys) + size_of_val(&*self.ids)
    }
}

impl ValueSegment {
    fn within(&self, range: &RangeInclusive<u128>) -> &[TermId] {
        let start = self.keys.partition_point(|key| key < range.start());
        let end = self.keys.partition_point(|key| key <= range.end());
        &self.ids[start..end.max(start)]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ValueIndex<'a> {
    tiers: &'a Tiers<ValueSegment>,
    dictionary: &'a Dictionary,
}

impl<'a> ValueIndex<'a> {
    pub(crate) fn of(dictionary: &'a Dictionary) -> Option<Self> {
        Some(Self { tiers: dictionary.literal_indexes()?.values.as_ref()?, dictionary })
    }

    /// Some literals, among which are all that lie within a lower and an upper bound. It gives `None`
    /// if the bounds are of a kind that is not indexed, or if there are more than `most`.
    pub(crate) fn within(
        self,
        bounds: [Option<TermRef<'_>>; 2],
        most: usize,
    ) -> Option<RoaringBitmap> {
        let range = abbreviations_within(bounds)?;
        let slices = self.tiers.built.iter().map(|tier| (tier, tier.segment.within(&range)));
        let slices = Vec::from_iter(slices);
        if slices.iter().map(|(_, ids)| ids.len()).sum::<usize>() > most {
            return None;
        }
        let is_within = |&id: &TermId| {
            abbreviate_value(self.dictionary.term(id)).is_some_and(|key| range.contains(&key))
        };
        let mut found = bitmap(self.tiers.waiting.iter().copied().filter(is_within));
        for (tier, ids) in slices {
            found |= bitmap(ids.iter().copied()) & &*tier.members;
        }
        Some(found)
    }

    /// Some of `terms`, among which are the `count` that sort first or last, and all that tie with those.
    #[cfg(feature = "sparql")]
    pub(crate) fn extremes(self, terms: &RoaringBitmap, count: usize, last: bool) -> RoaringBitmap {
        let mut found = terms.clone();
        for super::tiers::Tier { segment, members, .. } in self.tiers.built.iter() {
            let here = terms & &**members;
            if here.len() <= count as u64 {
                continue;
            }
            let entries = segment.keys.iter().zip(segment.ids.iter());
            let entries = entries.filter(|(_, id)| here.contains(id.0));
            let ids = if last {
                first_with_ties(entries.rev(), count)
            } else {
                first_with_ties(entries, count)
            };
            found -= &here;
            found |= bitmap(ids.into_iter());
        }
        found
    }

    /// Whether two of some literals may have one value, as `1` and `1.0` do. Which of those a query gives
    /// first depends on its plan.
    #[cfg(feature = "sparql")]
    pub(crate) fn may_tie(self, terms: &RoaringBitmap) -> bool {
        let key = |id| abbreviate_value(self.dictionary.term(TermId(id)));
        let mut keys = Vec::from_iter(terms.iter().filter_map(key));
        keys.sort_unstable();
        keys.windows(2).any(|pair| pair[0] == pair[1])
    }
}

#[cfg(feature = "sparql")]
fn first_with_ties<'a>(
    entries: impl Iterator<Item = (&'a u128, &'a TermId)>,
    count: usize,
) -> Vec<TermId> {
    let mut ids = Vec::new();
    let mut last_key = None;
    for (key, &id) in entries {
        if ids.len() >= count && last_key != Some(key) {
            break;
        }
        ids.push(id);
        last_key = Some(key);
    }
    ids
}
