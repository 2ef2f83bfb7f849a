//! Where a store stands in the commits of another, its *source*.
//!
//! Each commit that leaves a store equal to its source says so in a header of its own text. So the
//! data and the position cannot come apart. A commit without that header ends the relation.

use std::sync::Arc;

use super::ids::{CommitId, StoreId, Uuid};
use crate::error::{Error, ErrorKind, Result};

/// The name of that header.
pub(super) const HEADER: &str = "source";
/// A store keeps the ids of this many of its source's commits, to know them if they come again.
const KEPT_IDS: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Source {
    pub(super) store: StoreId,
    pub(super) version: u64,
    /// The ids of its last commits, up to that version. There is at least one.
    ids: Vec<CommitId>,
    /// Whether the store is a replica. If not, it is only a copy so far, and takes any write.
    pub(super) is_followed: bool,
}

impl Source {
    pub(super) fn new(store: StoreId, version: u64, id: CommitId) -> Self {
        Self { store, version, ids: vec![id], is_followed: false }
    }

    /// The id of the commit that made a version, if that is still known.
    pub(super) fn id_at(&self, version: u64) -> Option<CommitId> {
        let back = usize::try_from(self.version.checked_sub(version)?).ok()?;
        self.ids.iter().rev().nth(back).copied()
    }

    /// The oldest version whose id is known.
    pub(super) fn oldest(&self) -> u64 {
        self.version.saturating_sub(self.ids.len() as u64 - 1)
    }

    /// Takes the next commit.
    pub(super) fn advance(&mut self, id: CommitId) {
        self.version += 1;
        if self.ids.len() == KEPT_IDS {
            self.ids.remove(0);
        }
        self.ids.push(id);
    }

    /// The value of the header, with just the ids that `before` lacks.
    pub(super) fn encode(&self, before: Option<&Self>) -> String {
        let is_continued =
            |before: &&Self| self.id_at(before.version) == before.ids.last().copied();
        let new =
            before.filter(is_continued).map(|before| (self.version - before.version) as usize);
        let role = if self.is_followed { "replica" } else { "copy" };
        let mut text = format!("{role} {} {}", self.store.0, self.version);
        if new.is_some() {
            text.push_str(" +");
        }
        for id in &self.ids[new.map_or(0, |new| self.ids.len() - new)..] {
            text.extend([" ", &id.0.to_string()]);
        }
        text
    }

    pub(super) fn decode(text: &str, before: Option<&Self>) -> Result<Arc<Self>> {
        let decode = || {
            let mut words = text.split(' ').peekable();
            let is_followed = match words.next()? {
                "replica" => true,
                "copy" => false,
                _ => return None,
            };
            let store = StoreId(Uuid::parse(words.next()?)?);
            let version = words.next()?.parse().ok()?;
            let mut ids = match words.next_if_eq(&"+") {
                Some(_) => before?.ids.clone(),
                None => Vec::new(),
            };
            for word in words {
                ids.push(CommitId(Uuid::parse(word)?));
            }
            ids.drain(..ids.len().saturating_sub(KEPT_IDS));
            (!ids.is_empty()).then_some(Self { store, version, ids, is_followed })
        };
        let malformed = || Error::new(ErrorKind::Syntax, "its source is not well formed");
        decode().map(Arc::new).ok_or_else(malformed)
    }
}
