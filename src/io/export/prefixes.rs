//! Finds the prefix that shortens an IRI, and remembers which were used.

use std::collections::{BTreeMap, BTreeSet};

use crate::dataset::Dataset;
use crate::model::vocab::{rdf, rdfs, xsd};

/// The prefixes that serve in every syntax.
const BASIC: [(&str, &str); 3] =
    [("rdf", rdf::NAMESPACE), ("rdfs", rdfs::NAMESPACE), ("xsd", xsd::NAMESPACE)];

pub(crate) struct Prefixes<'a> {
    /// In the order of their namespaces, with one for each.
    entries: Vec<Entry<'a>>,
    /// The dataset's prefixes that the syntax allows.
    own: Vec<(&'a str, &'a str)>,
    /// Whether the syntax can write this after a prefix.
    is_local_name: fn(&str) -> bool,
}

struct Entry<'a> {
    name: &'a str,
    namespace: &'a str,
    /// The entry with the longest namespace that this one's starts with.
    shorter: Option<usize>,
    used: bool,
    is_dropped: bool,
}

impl<'a> Prefixes<'a> {
    /// The dataset's prefixes and the basic ones, if `allows` their name and namespace.
    pub(crate) fn new(
        data: &'a Dataset,
        allows: impl Fn(&str, &str) -> bool,
        is_local_name: fn(&str) -> bool,
    ) -> Self {
        Self::with_fallback(data, &BASIC, allows, is_local_name)
    }

    /// A fallback serves where the dataset has given neither its name nor its namespace.
    pub(super) fn with_fallback(
        data: &'a Dataset,
        fallback: &[(&'a str, &'a str)],
        allows: impl Fn(&str, &str) -> bool,
        is_local_name: fn(&str) -> bool,
    ) -> Self {
        let is_free = |name| data.namespace(name).is_none_or(|taken| !allows(name, taken));
        let usual = fallback.iter().copied().filter(|&(name, _)| is_free(name));
        let mut names = BTreeMap::new();
        for (name, namespace) in data.prefixes().chain(usual) {
            if allows(name, namespace) {
                names.entry(namespace).or_insert(name);
            }
        }
        let own = data.prefixes().filter(|&(name, namespace)| allows(name, namespace)).collect();
        let mut prefixes = Self { entries: Vec::new(), own, is_local_name };
        for (namespace, name) in names {
            let shorter = prefixes.starts(namespace).next();
            prefixes.entries.push(Entry {
                name,
                namespace,
                shorter,
                used: false,
                is_dropped: false,
            });
        }
        prefixes
    }

    /// The entries whose namespace the IRI starts with, longest first.
    fn starts(&self, iri: &str) -> impl Iterator<Item = usize> {
        // Whatever sorts between a start of the IRI and the IRI has that start too.
        let nearest = self.entries.partition_point(|entry| entry.namespace <= iri).checked_sub(1);
        std::iter::successors(nearest, |&at| self.entries[at].shorter)
            .filter(move |&at| iri.starts_with(self.entries[at].namespace))
    }

    /// The prefix and the local name of an IRI. The prefix is in use from then on.
    pub(crate) fn shorten<'i>(&mut self, iri: &'i str) -> Option<(&'a str, &'i str)> {
        let (at, local) = self
            .starts(iri)
            .map(|at| (at, &iri[self.entries[at].namespace.len()..]))
            .find(|(_, local)| (self.is_local_name)(local))
            .filter(|&(at, _)| !self.entries[at].is_dropped)?;
        self.entries[at].used = true;
        Some((self.entries[at].name, local))
    }

    /// Of two prefixes in use that have one name, gives up the second.
    pub(super) fn drop_namesakes(&mut self) {
        let mut names = BTreeSet::new();
        for entry in self.entries.iter_mut().filter(|entry| entry.used) {
            entry.used = names.insert(entry.name);
            entry.is_dropped = !entry.used;
        }
    }

    pub(super) fn own(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.own.iter().copied()
    }

    /// The namespace of each prefix in use.
    pub(super) fn in_use(&self) -> BTreeMap<&'a str, &'a str> {
        let used = self.entries.iter().filter(|entry| entry.used);
        used.map(|entry| (entry.name, entry.namespace)).collect()
    }
}
