//! The prefixes that a dataset remembers for its exports.

use std::sync::Arc;

use super::Dataset;
use crate::error::Result;
use crate::model::term::validate;

impl Dataset {
    /// Each prefix, without its colon, and its namespace, in the order of the prefixes.
    ///
    /// An import remembers the prefixes that are not taken yet, an export uses them, and a snapshot
    /// keeps them. They never change what the quads mean.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        let prefixes = self.prefixes.iter().flat_map(|prefixes| prefixes.iter());
        prefixes.map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }

    /// The namespace of a prefix.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.as_ref()?.get(prefix).map(String::as_str)
    }

    /// Sets the namespace of a prefix, which is given without its colon.
    ///
    /// Fails if Turtle would not allow the prefix, or the namespace is no absolute IRI.
    pub fn set_prefix(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        validate::prefix(prefix)?;
        validate::iri(namespace)?;
        let prefixes = Arc::make_mut(self.prefixes.get_or_insert_default());
        prefixes.insert(prefix.to_owned(), namespace.to_owned());
        Ok(())
    }

    /// As [`set_prefix`](Self::set_prefix), unless the prefix is taken.
    pub(crate) fn offer_prefix(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        if self.namespace(prefix).is_none() { self.set_prefix(prefix, namespace) } else { Ok(()) }
    }

    /// Whether neither has set or removed a prefix since one was cloned from the other.
    pub(super) fn shares_prefixes_with(&self, other: &Self) -> bool {
        self.prefixes.as_ref().map(Arc::as_ptr) == other.prefixes.as_ref().map(Arc::as_ptr)
    }

    /// Forgets a prefix, and says whether it was set.
    pub fn remove_prefix(&mut self, prefix: &str) -> bool {
        self.prefixes.as_mut().is_some_and(|all| Arc::make_mut(all).remove(prefix).is_some())
    }
}
