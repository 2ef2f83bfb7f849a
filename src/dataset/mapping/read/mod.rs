//! Reads a node as a struct: this file finds its fields, and `values` gives serde their values.

mod values;

use std::any::type_name;
use std::mem;

use serde::Deserialize;
use serde::de::value::BorrowedStrDeserializer;
use serde::de::{DeserializeSeed, MapAccess, Visitor};
use smallvec::{SmallVec, smallvec};
use values::{Form, Values};

use super::aliases;
use super::fault::Fault;
use super::names::{self, ID, TYPE};
use crate::dataset::Graph;
use crate::error::{ErrorKind, excerpt};
use crate::limits::STRUCT_NESTING;
use crate::model::term::{TermRef, Variant, validate};
use crate::model::vocab::rdf;
use crate::storage::id::{IdPattern, TermId};
use crate::support::random::hash;

/// One read may visit this many values, and some more for each quad of the dataset. A node that many
/// paths lead to is read once for each, which could otherwise take exponential time.
const VALUES_ALLOWED: usize = 1 << 20;
const VALUES_PER_QUAD: usize = 16;

/// A term of the dataset. `None` is the subject of a read, if the dataset does not have it.
type StoredTerm = Option<TermId>;
type StoredTerms = SmallVec<[StoredTerm; 2]>;

/// A struct, by the name of the type that visits it.
type Struct = &'static str;
/// A struct, and the name of one of its fields.
type Field = (Struct, &'static str);

struct Reader<'de, 's> {
    graph: Graph<'de>,
    /// The subject of the read.
    subject: TermRef<'s>,
    room: String,
    /// The nodes that are being read, outermost first, each with its struct unless it is a list.
    open: SmallVec<[(StoredTerm, Option<Struct>); 4]>,
    values_left: usize,
    /// The fields that are not offered when they have no value.
    left_out: Vec<Field>,
    /// The field without a value that has been offered, and not yet taken.
    offered: Option<Field>,
}

/// serde does not tell which fields can do without a value. An empty `Vec` has to be offered, and a
/// field with a default has to be left out. So each is offered first. If it refuses, the read
/// starts again without it, and serde then gives the default or calls the field missing.
pub(super) fn read<'de, T: Deserialize<'de>>(
    graph: Graph<'de>,
    subject: TermRef<'_>,
) -> Result<T, Fault> {
    let node = graph.data.dictionary.id(subject);
    let mut left_out = Vec::new();
    loop {
        let mut reader = Reader {
            graph,
            subject,
            room: String::new(),
            open: SmallVec::new(),
            values_left: VALUES_ALLOWED + VALUES_PER_QUAD * graph.data.len(),
            left_out,
            offered: None,
        };
        let outcome = T::deserialize(Values::new(&mut reader, smallvec![node], Form::Plain));
        let Some(refused) = reader.offered.filter(|_| outcome.is_err()) else { return outcome };
        left_out = reader.left_out;
        left_out.push(refused);
    }
}

impl<'de> Reader<'de, '_> {
    #[inline]
    fn term(&self, node: StoredTerm) -> TermRef<'_> {
        node.map_or(self.subject, |id| self.graph.data.dictionary.term(id))
    }

    /// The id of the IRI that a name stands for.
    #[inline]
    fn id_of(&mut self, name: &str) -> Result<StoredTerm, Fault> {
        let iri = names::expand(self.graph.data, name, &mut self.room)?;
        match self.graph.data.dictionary.id(TermRef::new(iri, Variant::Iri)) {
            None => Ok(validate::iri(iri).map(|()| None)?),
            known => Ok(known),
        }
    }

    /// The distinct objects of a node and a predicate, in the order of terms.
    #[inline]
    fn objects(
        &mut self,
        subject: StoredTerm,
        predicate: StoredTerm,
    ) -> Result<StoredTerms, Fault> {
        self.linked(subject, predicate, false)
    }

    /// The distinct objects of a node and a predicate, or else the subjects that have the node as
    /// their object.
    #[inline]
    fn linked(
        &mut self,
        node: StoredTerm,
        predicate: StoredTerm,
        is_inverse: bool,
    ) -> Result<StoredTerms, Fault> {
        let Some(graphs) = self.graph.graphs.filter(|_| node.and(predicate).is_some()) else {
            return Ok(StoredTerms::new());
        };
        let (triple, end) =
            if is_inverse { ([None, predicate, node], 0) } else { ([node, predicate, None], 2) };
        let quads = self.graph.quad_ids(IdPattern { triple, graphs });
        let mut objects = StoredTerms::new();
        quads.for_each(|quad| objects.push(Some(quad.triple[end])));
        if objects.len() > 1 {
            objects.sort_unstable_by_key(|&object| self.term(object));
            objects.dedup();
        }
        self.spend(objects.len()).map(|()| objects)
    }

    #[inline]
    fn spend(&mut self, values: usize) -> Result<(), Fault> {
        let why = "so many paths lead to the same nodes that the struct would be too large";
        self.values_left = self
            .values_left
            .checked_sub(values)
            .ok_or_else(|| Fault::new(ErrorKind::Limit, why))?;
        Ok(())
    }

    /// Reads something inside a node, as a struct or else as a list.
    fn inside<T>(
        &mut self,
        node: StoredTerm,
        read_as: Option<Struct>,
        read: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if read_as.is_some() && self.open.contains(&(node, read_as)) {
            let message =
                format!("there is a cycle: it comes back to {}", excerpt(self.term(node)));
            return Err(Fault::new(ErrorKind::Structure, message));
        }
        if self.open.len() == STRUCT_NESTING {
            return Err(Fault::too_deep());
        }
        self.open.push((node, read_as));
        let outcome = read(self);
        self.open.pop();
        outcome
    }

    /// Whether a node is the subject of some triple, or has a value for an inverse field.
    fn is_described(&mut self, node: StoredTerm, fields: &[&str]) -> Result<bool, Fault> {
        let Some(graphs) = self.graph.graphs.filter(|_| node.is_some()) else { return Ok(false) };
        if self.graph.quad_ids(IdPattern { triple: [node, None, None], graphs }).next().is_some() {
            return Ok(true);
        }
        for field in fields.iter().filter(|field| names::direction(field).1) {
            if !self.values_of(node, field)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn values_of(&mut self, node: StoredTerm, field: &str) -> Result<StoredTerms, Fault> {
        let (name, is_inverse) = names::direction(field);
        let predicate = self.id_of(name)?;
        self.linked(node, predicate, is_inverse)
    }

    fn read_struct<V: Visitor<'de>>(
        &mut self,
        node: StoredTerm,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let term = self.term(node);
        if !matches!(term.variant, Variant::Iri | Variant::BlankNode) {
            return Err(Fault::value(format!(
                "cannot read {} as a struct: it is no node",
                excerpt(term)
            )));
        }
        if names::is_iri(name) {
            let class = self.id_of(name)?;
            let types = self.objects(node, self.graph.data.dictionary.id(rdf::TYPE))?;
            let has_subclass = || {
                let types = types.iter().map(|&it| self.term(it));
                class.is_some() && self.graph.data.includes_any(self.term(class), types)
            };
            if !types.contains(&class) && !has_subclass() {
                return Err(Fault::value(format!(
                    "{} lacks the type {name}",
                    excerpt(self.term(node))
                )));
            }
        }
        if self.open.is_empty() && !self.is_described(node, fields)? {
            return Err(Fault::value("there is no triple about it".to_owned()));
        }
        let owner = type_name::<V>();
        self.inside(node, Some(owner), |reader| {
            let mut access = Fields {
                reader,
                node,
                owner,
                fields: fields.iter(),
                empty: SmallVec::new(),
                keys: SmallVec::new(),
                name: "",
                values: StoredTerms::new(),
            };
            visitor.visit_map(&mut access).inspect_err(|fault| {
                if fault.is_repeated_field {
                    access.learn_aliases();
                }
            })
        })
    }
}

/// Offers serde the fields of one struct. Those that have values come first, so that of a field's
/// aliases it is an empty one that is refused.
struct Fields<'r, 'de, 's> {
    reader: &'r mut Reader<'de, 's>,
    node: StoredTerm,
    owner: Struct,
    fields: std::slice::Iter<'static, &'static str>,
    empty: SmallVec<[&'static str; 4]>,
    /// Each name so far, with a hash of the variant that serde took it for.
    keys: SmallVec<[(&'static str, u64); 8]>,
    /// The field that has been offered, and its values.
    name: &'static str,
    values: StoredTerms,
}

impl Fields<'_, '_, '_> {
    /// A derived struct takes the names of one field for one variant of an enum of its own.
    #[cold]
    fn learn_aliases(&self) {
        let Some((&(last, variant), earlier)) = self.keys.split_last() else { return };
        for &(name, _) in earlier.iter().filter(|(_, other)| *other == variant) {
            aliases::learn(self.owner, [name, last]);
        }
    }

    #[inline]
    fn advance(&mut self) -> Result<Option<&'static str>, Fault> {
        for &field in self.fields.by_ref() {
            self.values = if field == ID {
                smallvec![self.node]
            } else {
                self.reader.values_of(self.node, field).map_err(|it| it.in_field(field))?
            };
            if !self.values.is_empty() {
                return Ok(Some(field));
            }
            if !self.reader.left_out.contains(&(self.owner, field)) {
                self.empty.push(field);
            }
        }
        let field = self.empty.pop();
        self.reader.offered = field.map(|field| (self.owner, field));
        Ok(field)
    }
}

impl<'de> MapAccess<'de> for Fields<'_, 'de, '_> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        let Some(name) = self.advance()? else { return Ok(None) };
        self.name = name;
        let key = seed.deserialize(BorrowedStrDeserializer::<Fault>::new(name))?;
        self.keys.push((name, hash(mem::discriminant(&key))));
        Ok(Some(key))
    }

    #[inline]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let form = match self.name {
            ID => Form::Id,
            TYPE => Form::Iri,
            _ => Form::Plain,
        };
        let values = Values::new(self.reader, mem::take(&mut self.values), form);
        seed.deserialize(values).map_err(|fault| fault.in_field(self.name))
    }
}
