//! The regular expressions whose patterns come from the rows.

use std::sync::Arc;

use hashbrown::HashTable;

use super::{Flags, Regex};
use crate::query::engine::Held;
use crate::query::sparql::expression::work::{OrNoValue, Outcome, Work, caught};
use crate::support::random::hash;

/// The cache is emptied when it has this many patterns, or this many bytes.
const MOST_PATTERNS: usize = 256;
const MOST_BYTES: usize = 16 << 20;

struct Entry {
    pattern: Box<str>,
    flags: Flags,
    /// `None` if the pattern is not valid.
    regex: Option<Arc<Regex>>,
}

#[derive(Default)]
pub(in super::super) struct RegexCache {
    entries: HashTable<Entry>,
    bytes: usize,
    held: Held,
}

impl RegexCache {
    pub(in super::super) fn get(
        &mut self,
        pattern: &str,
        flags: Flags,
        work: &mut Work<'_>,
    ) -> Outcome<Arc<Regex>> {
        work.take_whole(pattern.len())?;
        let key = hash((pattern, flags));
        if let Some(entry) =
            self.entries.find(key, |it| *it.pattern == *pattern && it.flags == flags)
        {
            return entry.regex.clone().or_no_value();
        }
        let regex = caught(Regex::new(pattern, flags, work))?.map(Arc::new);
        let bytes = pattern.len() + regex.as_deref().map_or(0, Regex::heap_bytes);
        if self.entries.len() >= MOST_PATTERNS
            || self.bytes > MOST_BYTES
            || !work.guard.has_room(bytes)
        {
            self.entries.clear();
            self.bytes = 0;
        }
        self.bytes += bytes;
        work.guard.hold(&mut self.held, self.bytes)?;
        let entry = Entry { pattern: pattern.into(), flags, regex: regex.clone() };
        self.entries.insert_unique(key, entry, |entry| hash((&*entry.pattern, entry.flags)));
        regex.or_no_value()
    }
}
