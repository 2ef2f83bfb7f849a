//! Reads and writes your own structs as RDF, with serde's derives.
//!
//! ```
//! use quadrille::Dataset;
//! use quadrille::mapping::{Iri, List};
//! use serde::{Deserialize, Serialize};
//!
//! quadrille::vocabulary!(ex, "http://example.org/", { ADA = "ada" });
//!
//! #[derive(Debug, PartialEq, Serialize, Deserialize)]
//! #[serde(rename = "ex:Person")] // its rdf:type
//! struct Person<'a> {
//!     #[serde(rename = "ex:name")]
//!     name: &'a str,
//!     #[serde(rename = "ex:age")]
//!     age: Option<u32>,
//!     #[serde(rename = "ex:knows")]
//!     knows: Vec<Iri>,
//!     #[serde(rename = "ex:scores")]
//!     scores: List<f64>,
//! }
//!
//! let mut data = Dataset::new();
//! data.set_prefix("ex", ex::NAMESPACE)?;
//! let knows = vec![Iri("http://example.org/bob".into())];
//! let ada = Person { name: "Ada", age: None, knows, scores: List(vec![2.5, 1.0]) };
//!
//! data.write_as(ex::ADA, &ada)?;
//! assert_eq!(data.read_as::<Person>(ex::ADA)?, ada);
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! | In Rust | In RDF |
//! |---|---|
//! | a field's name | a predicate: an IRI, or a name with one of the dataset's prefixes or a [usual](crate::vocab::USUAL_PREFIXES) one |
//! | a field's name after `^` | an inverse property: the field holds the subjects that have this node as their object |
//! | the field `@id` | the node itself. As an `Option` it is `None` for a blank node |
//! | the field `@type` | `rdf:type`, whose strings are IRIs or prefixed names |
//! | a struct's name, if it is an IRI or a prefixed name | a class. A read needs it or a subclass among the node's types, and a write adds it otherwise |
//! | `Option`, and a `Vec` or a set | no value or one, and any number of values |
//! | a nested struct | a linked node. A new one is blank unless it has an `@id` |
//! | a number, a `bool`, a `String`, a `&str` | a literal, as in [`value`](crate::value) |
//! | a unit variant | the IRI that it is renamed to, or else a string of its name |
//! | [`Term`] | any term, such as a string with its language |
//! | [`Iri`], [`List`], [`Literal`] | an IRI, an ordered `rdf:List`, a date or any other type that converts to a term |
//!
//! Values are a set, so a `Vec` loses its repeats and comes back in the order of terms. Maps,
//! `#[serde(flatten)]` and variants that hold data are errors.

mod aliases;
mod fault;
mod names;
mod read;
mod variants;
mod write;

use std::any::type_name;
use std::fmt::{self, Display};
use std::marker::PhantomData;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Dataset, Graph, GraphMut};
use crate::error::Result;
use crate::model::term::{Term, TermRef};

/// The names by which the wrappers make themselves known. No Rust type has such a name.
const IRI: &str = "$quadrille.Iri";
const LIST: &str = "$quadrille.List";
const LITERAL: &str = "$quadrille.Literal";
/// A [`Literal`] of a type that forgets the time zone that it was read with.
const INSTANT: &str = "$quadrille.Instant";

impl Dataset {
    /// Reads a subject's properties, in any graph, as a struct. [`mapping`](self) has the rules.
    ///
    /// A subject with no triples, a missing value, two values for one, a wrong datatype and a cycle are
    /// errors that name the subject and the path of properties. It costs a lookup for each field.
    pub fn read_as<'a, 't, T: Deserialize<'a>>(
        &'a self,
        subject: impl Into<TermRef<'t>>,
    ) -> Result<T> {
        self.union_graph().read_as(subject)
    }

    /// Writes a struct as a subject's properties: all of it or, after an error, nothing.
    ///
    /// It changes only what differs from the stored values, so writing what was read changes nothing.
    /// An edited literal keeps its datatype or language where it can, and an edited struct its node.
    /// The blank nodes that only removed values reached are removed too.
    ///
    /// A value is written in the graph that holds the old ones, as by [`set`](Self::set). A property
    /// that had none goes where the struct's other values are. It fails if that is several graphs, or
    /// if two fields give one node different values.
    pub fn write_as<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        value: &impl Serialize,
    ) -> Result<()> {
        self.all_graphs_mut().write_as(subject, value)
    }
}

impl<'a> Graph<'a> {
    /// As [`Dataset::read_as`], in this graph.
    pub fn read_as<'t, T: Deserialize<'a>>(self, subject: impl Into<TermRef<'t>>) -> Result<T> {
        let subject = subject.into();
        read::read(self, subject).map_err(|fault| fault.about(subject))
    }
}

impl GraphMut<'_> {
    /// As [`Dataset::write_as`], in this graph alone.
    pub fn write_as<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        value: &impl Serialize,
    ) -> Result<()> {
        self.write(subject.into(), value)
    }
}

/// A value that is an IRI, by its whole text. `Iri<&str>` borrows it from the dataset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Iri<T = String>(pub T);

/// Values in their order, with their repeats, as one `rdf:List`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct List<T>(pub Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// A value by its conversions to and from a term, and not by its own serde traits.
///
/// So `Literal<SystemTime>` is an `xsd:dateTime`, and `Literal<Vec<u8>>` is one `xsd:hexBinary`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal<T>(pub T);

/// serde's traits for a wrapper that other formats do not see.
macro_rules! wrapper {
    ($Wrapper:ident, $name:ident) => {
        impl<T: Serialize> Serialize for $Wrapper<T> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_newtype_struct($name, &self.0)
            }
        }

        impl<'de, T: Deserialize<'de>> Deserialize<'de> for $Wrapper<T> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_newtype_struct($name, Inner(PhantomData)).map(Self)
            }
        }
    };
}

wrapper!(Iri, IRI);
wrapper!(List, LIST);

/// Visits what a wrapper holds.
struct Inner<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Inner<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an IRI, a list or a literal")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        T::deserialize(deserializer)
    }
}

impl<T: Clone + Into<Term>> Serialize for Literal<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(literal_name::<T>(), &self.0.clone().into())
    }
}

impl<'de, T: TryFrom<Term, Error: Display>> Deserialize<'de> for Literal<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let inner = Inner::<Term>(PhantomData);
        let term = deserializer.deserialize_newtype_struct(literal_name::<T>(), inner)?;
        T::try_from(term).map(Self).map_err(de::Error::custom)
    }
}

fn literal_name<T>() -> &'static str {
    let instants = [
        type_name::<std::time::SystemTime>(),
        #[cfg(feature = "chrono-0-4")]
        type_name::<chrono::DateTime<chrono::Utc>>(),
        #[cfg(feature = "jiff-1")]
        type_name::<jiff::Timestamp>(),
    ];
    if instants.contains(&type_name::<T>()) { INSTANT } else { LITERAL }
}
