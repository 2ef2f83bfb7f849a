//! The prefixes that a dataset remembers for its exports, and the names that they make.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use roaring::RoaringBitmap;

use super::Dataset;
use crate::error::Result;
use crate::model::term::validate;
use crate::storage::id::{IdPattern, IdQuad, TermId};

#[derive(Clone)]
pub(super) struct Namespace {
    iri: String,
    /// The id of the last term that was found in it. That is only a hint of where to look first, so
    /// clones share it.
    last_user: Arc<AtomicU32>,
}

impl Dataset {
    /// Each prefix, without its colon, and its namespace, in the order of the prefixes.
    ///
    /// An import remembers its prefixes, an export uses them, and a snapshot keeps them. They never
    /// change what the quads mean. A prefix keeps its namespace against an import for as long as some
    /// term is in that namespace.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        let prefixes = self.prefixes.iter().flat_map(|prefixes| prefixes.iter());
        prefixes.map(|(prefix, namespace)| (prefix.as_str(), namespace.iri.as_str()))
    }

    /// The namespace of a prefix.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.as_ref()?.get(prefix).map(|namespace| namespace.iri.as_str())
    }

    /// Sets the namespace of a prefix, which is given without its colon.
    ///
    /// Fails if Turtle would not allow the prefix, or the namespace is no absolute IRI.
    pub fn set_prefix(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        validate::prefix(prefix)?;
        validate::iri(namespace)?;
        let prefixes = Arc::make_mut(self.prefixes.get_or_insert_default());
        let namespace = Namespace { iri: namespace.to_owned(), last_user: Arc::default() };
        prefixes.insert(prefix.to_owned(), namespace);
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

    /// Sets each prefix, unless some term is in its old namespace. It gives the offers that it turned
    /// down for that reason.
    pub(crate) fn offer_prefixes<'p>(
        &mut self,
        offers: impl Iterator<Item = (&'p str, &'p str)>,
    ) -> BTreeMap<String, String> {
        let mut declined = BTreeMap::new();
        for (prefix, offered) in offers {
            match self.prefixes.as_ref().and_then(|prefixes| prefixes.get(prefix)) {
                Some(old) if old.iri == offered => {}
                Some(old) if self.needs(old, offered) => {
                    _ = declined.insert(prefix.to_owned(), offered.to_owned())
                }
                // XML and JSON-LD allow prefixes that Turtle does not. No quad depends on them.
                _ => _ = self.set_prefix(prefix, offered),
            }
        }
        declined
    }

    /// Whether some IRI is in a namespace, and not in a longer one that is offered in its place.
    fn needs(&self, old: &Namespace, offered: &str) -> bool {
        let is_within = |iri: &str| {
            iri.starts_with(&old.iri)
                && !(offered.len() > old.iri.len() && iri.starts_with(offered))
        };
        let is_user = |&id: &TermId| {
            self.dictionary.term(id).as_iri().is_some_and(is_within) && self.is_used(id)
        };
        let hint = Some(TermId(old.last_user.load(Ordering::Relaxed)))
            .filter(|&id| id.0 > 0 && self.dictionary.contains(id));
        let user = hint.into_iter().chain(self.dictionary.ids()).find(is_user);
        user.inspect(|id| old.last_user.store(id.0, Ordering::Relaxed)).is_some()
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
