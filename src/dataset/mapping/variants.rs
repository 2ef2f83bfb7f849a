//! The terms that read as a variant of an enum: its name, an alias, or any unknown term if it is
//! marked `other`. As with the aliases of fields, serde tells that only to a read.

use std::mem;

use parking_lot::RwLock;
use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, EnumAccess};

use super::fault::Fault;
use super::{aliases, names};
use crate::dataset::Dataset;
use crate::model::term::TermRef;
use crate::support::random::hash;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spelling {
    Name(&'static str),
    /// Any term that is none of these names.
    NoneOf(&'static [&'static str]),
}

#[derive(PartialEq)]
struct Known {
    /// The hash of the variant's index.
    index: u64,
    spelling: Spelling,
    /// The name of the type that visits the enum.
    visitor: &'static str,
}

static KNOWN: RwLock<Vec<Known>> = RwLock::new(Vec::new());

/// Offers serde a name, and notes which variant it is taken for.
pub(super) struct Offer<'a> {
    pub(super) name: &'a str,
    pub(super) spelling: Spelling,
    pub(super) visitor: &'static str,
}

impl<'de, 'a> EnumAccess<'de> for Offer<'a> {
    type Error = Fault;
    type Variant = <StrDeserializer<'a, Fault> as EnumAccess<'de>>::Variant;

    fn variant_seed<K: DeserializeSeed<'de>>(
        self,
        seed: K,
    ) -> Result<(K::Value, Self::Variant), Fault> {
        let (key, variant) = StrDeserializer::<Fault>::new(self.name).variant_seed(seed)?;
        // A derived key is a variant of an enum that has the same order as the user's.
        let index = hash(mem::discriminant(&key));
        let known = Known { index, spelling: self.spelling, visitor: self.visitor };
        if !KNOWN.read().contains(&known) {
            KNOWN.write().push(known);
        }
        Ok((key, variant))
    }
}

/// A variant as a write is given it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct UnitVariant {
    pub(super) rust_type: &'static str,
    pub(super) index: u32,
    pub(super) name: &'static str,
}

impl UnitVariant {
    pub(super) fn is_read_from(self, term: TermRef<'_>, data: &Dataset) -> bool {
        let spells = |name: &str| match term.as_iri() {
            Some(iri) if names::is_iri(name) => {
                names::expand(data, name, &mut String::new()).is_ok_and(|own| own == iri)
            }
            _ => !names::is_iri(name) && term == TermRef::literal(name),
        };
        let index = hash(self.index as isize);
        let is_own = |known: &&Known| {
            let owner = aliases::visited_type(known.visitor);
            known.index == index && owner.is_some_and(|it| aliases::is_named(self.rust_type, it))
        };
        let fits = |known: &Known| match known.spelling {
            Spelling::Name(name) => spells(name),
            Spelling::NoneOf(names) => !names.iter().any(|name| spells(name)),
        };
        spells(self.name) || KNOWN.read().iter().filter(is_own).any(fits)
    }
}
