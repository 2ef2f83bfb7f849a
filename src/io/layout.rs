//! How a document was written, besides its quads. An import notes it, and an export can follow it.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use oxiri::{Iri, IriRef};

use crate::model::term::Term;

#[derive(Debug, Default)]
pub(super) struct Layout {
    /// The blank nodes that have a label in the document. They are sorted.
    pub(super) labelled: Vec<Term>,
    pub(super) relative: RelativeIris,
}

/// The relative IRIs of a document as it is read: for each base, the reference of each IRI.
#[derive(Debug, Default)]
pub(super) struct References(BTreeMap<String, HashMap<String, String>>);

impl References {
    pub(super) fn note(&mut self, base: &str, reference: &str, iri: &str) {
        match self.0.get_mut(base) {
            Some(known) if known.contains_key(iri) => {}
            Some(known) => _ = known.insert(iri.to_owned(), reference.to_owned()),
            None => {
                _ = self.0.insert(base.to_owned(), [(iri.to_owned(), reference.to_owned())].into())
            }
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        for (base, references) in other.0 {
            self.0.entry(base).or_default().extend(references);
        }
    }

    /// Settles on one base. That is the document's own if it was used, as the IRIs then move with the
    /// document. Otherwise it is the declared one that was used most.
    pub(super) fn settle(mut self, own: Option<&str>) -> RelativeIris {
        let own = own.filter(|&own| self.0.contains_key(own));
        let most_used =
            || self.0.iter().max_by_key(|(_, used)| used.len()).map(|(base, _)| base.clone());
        let Some(base) = own.map(str::to_owned).or_else(most_used) else {
            return RelativeIris::default();
        };
        let mut references = self.0.remove(&base).unwrap_or_default();
        let base = Iri::parse_unchecked(base);
        for iri in self.0.into_values().flat_map(HashMap::into_keys) {
            let parsed = Iri::parse_unchecked(iri.as_str());
            if (parsed.scheme(), parsed.authority()) == (base.scheme(), base.authority())
                && let Ok(reference) = base.relativize(&parsed)
            {
                references.entry(iri).or_insert(reference.into_inner());
            }
        }
        RelativeIris { base: Some(base), is_declared: own.is_none(), references }
    }
}

/// The IRIs to write as references to one base.
#[derive(Debug, Default)]
pub(super) struct RelativeIris {
    base: Option<Iri<String>>,
    /// Whether the document has to say what the base is.
    is_declared: bool,
    references: HashMap<String, String>,
}

impl RelativeIris {
    pub(super) fn declared_base(&self) -> Option<&str> {
        self.base.as_deref().filter(|_| self.is_declared)
    }

    /// The reference that the document had for an IRI.
    pub(super) fn as_written(&self, iri: &str) -> Option<&str> {
        self.references.get(iri).map(String::as_str)
    }

    /// The reference for an IRI that has to move with the document. The document had it, or had its
    /// namespace, or the IRI names a part of the document.
    pub(super) fn reference<'a>(&'a self, iri: &'a str) -> Option<Cow<'a, str>> {
        let base = self.base.as_ref()?;
        if let Some(written) = self.as_written(iri) {
            return Some(written.into());
        }
        if self.is_declared || !iri.starts_with(base.scheme()) {
            return None;
        }
        let in_namespace = iri.rmatch_indices(['/', '#']).find_map(|(at, _)| {
            let (namespace, name) = iri.split_at(at + 1);
            Some([self.as_written(namespace)?, name].concat().into())
        });
        let in_document =
            iri.strip_prefix(base.as_str()).filter(|it| it.is_empty() || it.starts_with('#'));
        let reference: Cow<'_, str> = in_document.map(Cow::from).or(in_namespace)?;
        let resolved = IriRef::parse(&*reference).ok().and_then(|it| base.resolve(&it).ok());
        resolved.is_some_and(|resolved| resolved == iri).then_some(reference)
    }
}
