//! The prefixes that a dataset remembers for its exports.

use std::collections::BTreeSet;
use std::sync::Arc;

use roaring::RoaringBitmap;

use super::Dataset;
use crate::error::Result;
use crate::model::term::validate;
use crate::storage::id::{IdPattern, IdQuad, TermId};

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

    /// Forgets the prefixes that shorten no IRI of a quad or of a graph's name. It costs a scan.
    pub fn remove_unused_prefixes(&mut self) {
        let names = self.index.graph_names();
        let quads = self.index.scan(IdPattern::ANY).flat_map(IdQuad::terms);
        let used = self.namespaces_of(quads.chain(names));
        let unused = self.prefixes().filter(|(_, namespace)| !used.contains(namespace));
        for prefix in Vec::from_iter(unused.map(|(prefix, _)| prefix.to_owned())) {
            self.remove_prefix(&prefix);
        }
    }

    /// The longest namespace of each IRI in some terms.
    pub(crate) fn namespaces_of(&self, terms: impl Iterator<Item = TermId>) -> BTreeSet<&str> {
        let namespaces = BTreeSet::from_iter(self.prefixes().map(|(_, namespace)| namespace));
        let lengths = BTreeSet::from_iter(namespaces.iter().map(|namespace| namespace.len()));
        let mut used = BTreeSet::new();
        let mut seen = RoaringBitmap::new();
        let mut waiting = Vec::new();
        for term in terms {
            waiting.push(term);
            while let Some(id) = waiting.pop() {
                if !seen.insert(id.0) {
                    continue;
                }
                waiting.extend(self.dictionary.triple_parts(id).into_iter().flatten());
                waiting.extend(self.dictionary.datatype(id));
                let iri = self.dictionary.term(id).as_iri().unwrap_or_default();
                used.extend(lengths.iter().rev().find_map(|&it| namespaces.get(iri.get(..it)?)));
            }
        }
        used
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
