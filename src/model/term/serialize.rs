//! serde's traits for terms, as strings of N-Triples.

use std::any::type_name;
use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{GraphName, GraphNameRef, Term, TermRef};

impl Serialize for TermRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_ref().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_string(TermVisitor)
    }
}

struct TermVisitor;

impl de::Visitor<'_> for TermVisitor {
    type Value = Term;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Term, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Term, E> {
        self.visit_str(str::from_utf8(bytes).map_err(E::custom)?)
    }
}

/// Whether the string that `T` displays, or that it is the visitor of, is a term.
///
/// To serde a term is a plain string, which every format keeps alike. Only its type tells the
/// mapping of structs that it is more. A `TypeId` would need a type that borrows nothing.
pub(crate) fn stands_for_term<T: ?Sized>() -> bool {
    [type_name::<TermRef<'_>>(), type_name::<TermVisitor>()].contains(&type_name::<T>())
}

impl Serialize for GraphNameRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_term().serialize(serializer)
    }
}

impl Serialize for GraphName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_ref().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for GraphName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::deserialize(deserializer)?.map_or(Self::Default, Self::Named))
    }
}
