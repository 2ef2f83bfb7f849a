//! The one way from a transaction to a commit: the steps in order, and then the log and the subscribers.

use std::sync::Arc;

use super::commit::Written;
use super::settings::Settings;
use super::source::Source;
use super::{State, Store};
use crate::dataset::{Dataset, Delta};
use crate::entailment::Memory;
use crate::error::Result;

/// What a transaction works on.
pub(super) struct Draft<'a> {
    pub(super) before: &'a State,
    pub(super) data: Dataset,
    pub(super) relation: Relation,
    pub(super) settings: Option<Arc<Settings>>,
    /// What the reasoner remembers, if the transaction has run it already.
    pub(super) inference: Option<Option<Memory>>,
}

/// How a transaction stands to another store.
pub(super) enum Relation {
    /// If it changes anything, the store is no longer equal to a source.
    OwnWrite,
    /// It leaves the store equal to this source, or with none.
    Source(Option<Source>),
}

impl<'a> Draft<'a> {
    pub(super) fn new(before: &'a State) -> Self {
        let mut data = Dataset::clone(&before.data);
        // If the settings cannot be kept, the commit says so.
        let steps = before.settings.as_ref().and_then(|settings| settings.steps().ok());
        data.kept_graph =
            steps.and_then(|steps| steps.kept.as_ref()).map(|kept| Arc::clone(&kept.graph));
        let settings = before.settings.clone();
        Self { before, data, relation: Relation::OwnWrite, settings, inference: None }
    }

    /// Commits it, unless it changes nothing on balance. Gives the store's version after that.
    pub(super) fn commit(self, store: &Store) -> Result<u64> {
        let Self { before, mut data, relation, settings, inference } = self;
        let (source, is_new_source) = match relation {
            Relation::OwnWrite => (None, false),
            Relation::Source(source) => {
                let is_new = source.as_ref() != before.source.as_deref();
                (source.map(Arc::new), is_new)
            }
        };
        let has_new_settings =
            settings.as_ref().map(Arc::as_ptr) != before.settings.as_ref().map(Arc::as_ptr);
        let is_marked = is_new_source || has_new_settings;
        // A store keeps its indexes, even if another dataset has been put in its place.
        data.dictionary.index_like(&before.data.dictionary);
        if !is_marked && data.shares_all_with(&before.data) {
            return keep_new_indexes(store, before, &data);
        }
        // A replica runs no steps, as its source has run them.
        let is_replica = source.as_ref().is_some_and(|source| source.is_followed);
        let steps = settings.as_ref().filter(|_| !is_replica).map(|it| it.steps()).transpose()?;

        let memory = match (steps.and_then(|steps| steps.kept.as_ref()), inference) {
            (None, _) => None,
            (_, Some(memory)) => memory,
            // A replica has taken its source's word for the graph.
            (Some(kept), None) if before.source_version.is_some() => {
                kept.afresh(&mut data, true)?
            }
            (Some(kept), None) => kept.follow(&before.data, &mut data, before.memory.as_deref())?,
        };
        data.kept_graph = None;

        let data = Arc::new(data);
        let delta = Delta::between(&before.data, &data);
        if !is_marked && delta.is_empty() {
            return keep_new_indexes(store, before, &data);
        }
        steps.map_or(Ok(()), |steps| steps.check(&delta))?;
        let written = Written {
            data: &data,
            delta,
            source,
            settings,
            has_new_settings,
            memory: memory.map(Arc::new),
        };
        match &store.journal {
            Some(journal) => journal.submit(before, written, &store.published),
            None => Ok(store.published.commit(before, written)),
        }
    }
}

/// Ends a transaction that changed no data. An index that it made is no commit, but it stays.
fn keep_new_indexes(store: &Store, before: &State, data: &Dataset) -> Result<u64> {
    if data.dictionary.indexed() != before.data.dictionary.indexed() {
        let mut state = before.clone();
        Arc::make_mut(&mut state.data).dictionary.index_like(&data.dictionary);
        if let Some(journal) = &store.journal {
            journal.amend(&state, &store.published)?;
        }
        store.published.publish(state, []);
    }
    Ok(before.version)
}
