//! The serde `Deserializer` of a property's values.

use std::any::type_name;

use serde::de::{DeserializeSeed, Deserializer, SeqAccess, Visitor};
use smallvec::smallvec;

use super::{Reader, StoredTerm, StoredTerms};
use crate::dataset::mapping::fault::Fault;
use crate::dataset::mapping::variants::{Offer, Spelling};
use crate::dataset::mapping::{IRI, LIST, names};
use crate::dataset::values::two_values;
use crate::error::{Error, excerpt};
use crate::model::term::{TermRef, stands_for_term};

/// What the values of a field are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    /// Its strings are IRIs.
    Iri,
    /// Likewise, and a blank node counts as no value for an `Option`.
    Id,
    /// It is one of several values, so it cannot be several itself.
    Member,
}

pub(super) struct Values<'r, 'de, 's> {
    reader: &'r mut Reader<'de, 's>,
    nodes: StoredTerms,
    form: Form,
}

impl<'r, 'de, 's> Values<'r, 'de, 's> {
    #[inline]
    pub(super) fn new(reader: &'r mut Reader<'de, 's>, nodes: StoredTerms, form: Form) -> Self {
        Self { reader, nodes, form }
    }

    #[inline]
    fn only(&self) -> Result<StoredTerm, Fault> {
        match self.nodes[..] {
            [only] => Ok(only),
            [] => Err(Fault::no_value()),
            [one, other, ..] => {
                Err(Fault::value(two_values(self.reader.term(one), self.reader.term(other))))
            }
        }
    }

    #[inline]
    fn convert<T: for<'t> TryFrom<TermRef<'t>, Error = Error>>(&self) -> Result<T, Fault> {
        Ok(self.reader.term(self.only()?).try_into()?)
    }

    #[inline]
    fn text<'t>(&self, term: TermRef<'t>) -> Result<&'t str, Fault> {
        match self.form {
            Form::Plain | Form::Member => Ok(term.try_into()?),
            Form::Iri | Form::Id => term
                .as_iri()
                .ok_or_else(|| Fault::value(format!("{} is not an IRI", excerpt(term)))),
        }
    }

    fn list<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let head = self.only()?;
        let graph = self.reader.graph;
        let items = graph.list(self.reader.term(head))?;
        self.reader.spend(items.len())?;
        let nodes = items.into_iter().map(|item| graph.data.dictionary.id(item)).collect();
        self.reader.inside(head, None, |reader| {
            visitor.visit_newtype_struct(Values::new(reader, nodes, Form::Plain))
        })
    }
}

macro_rules! converted {
    ($($deserialize:ident $visit:ident)*) => {$(
        #[inline]
        fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.convert()?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Values<'_, 'de, '_> {
    type Error = Fault;

    converted! {
        deserialize_bool visit_bool
        deserialize_i8 visit_i8
        deserialize_i16 visit_i16
        deserialize_i32 visit_i32
        deserialize_i64 visit_i64
        deserialize_i128 visit_i128
        deserialize_u8 visit_u8
        deserialize_u16 visit_u16
        deserialize_u32 visit_u32
        deserialize_u64 visit_u64
        deserialize_u128 visit_u128
        deserialize_f32 visit_f32
        deserialize_f64 visit_f64
        deserialize_bytes visit_byte_buf
        deserialize_byte_buf visit_byte_buf
    }

    /// For a type that takes whatever comes, such as an untagged enum.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if let Ok(truth) = self.convert() {
            visitor.visit_bool(truth)
        } else if let Ok(integer) = self.convert() {
            visitor.visit_i64(integer)
        } else if let Ok(integer) = self.convert() {
            visitor.visit_u64(integer)
        } else if let Ok(number) = self.convert() {
            visitor.visit_f64(number)
        } else {
            self.deserialize_str(visitor)
        }
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.only()? {
            Some(id) => {
                visitor.visit_borrowed_str(self.text(self.reader.graph.data.dictionary.term(id))?)
            }
            None => visitor.visit_str(self.text(self.reader.subject)?),
        }
    }

    #[inline]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if stands_for_term::<V>() {
            return visitor.visit_string(self.reader.term(self.only()?).to_string());
        }
        self.deserialize_str(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.nodes[..] {
            [] => visitor.visit_none(),
            [node] if self.form == Form::Id && self.reader.term(node).as_blank_node().is_some() => {
                visitor.visit_none()
            }
            _ => visitor.visit_some(self),
        }
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match name {
            LIST => self.list(visitor),
            IRI => visitor.visit_newtype_struct(Self { form: Form::Iri, ..self }),
            _ => visitor.visit_newtype_struct(self),
        }
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let form = match self.form {
            Form::Member | Form::Id => return Err(Fault::unsupported("a sequence in this place")),
            Form::Plain => Form::Member,
            Form::Iri => Form::Iri,
        };
        visitor.visit_seq(Members { reader: self.reader, nodes: self.nodes.into_iter(), form })
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let node = self.only()?;
        self.reader.read_struct(node, name, fields, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let node = self.only()?;
        let offer = |name, spelling| Offer { name, spelling, visitor: type_name::<V>() };
        for &variant in variants {
            let is_it = if names::is_iri(variant) {
                node.is_some() && self.reader.id_of(variant)? == node
            } else {
                self.reader.term(node) == TermRef::literal(variant)
            };
            if is_it {
                return visitor.visit_enum(offer(variant, Spelling::Name(variant)));
            }
        }
        // No variant is spelled as a term is. serde refuses it, unless the enum has an `other`.
        let unknown = excerpt(self.reader.term(node));
        visitor.visit_enum(offer(&unknown, Spelling::NoneOf(variants)))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    /// A unit ignores its values, and a write leaves them alone.
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_map<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        Err(Fault::unsupported("a map or a flattened struct"))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value, Fault> {
        Err(Fault::unsupported("a tuple or an array"))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_tuple(len, visitor)
    }
}

struct Members<'r, 'de, 's> {
    reader: &'r mut Reader<'de, 's>,
    nodes: smallvec::IntoIter<[StoredTerm; 2]>,
    form: Form,
}

impl<'de> SeqAccess<'de> for Members<'_, 'de, '_> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Fault> {
        let member = |node| seed.deserialize(Values::new(self.reader, smallvec![node], self.form));
        self.nodes.next().map(member).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.nodes.len())
    }
}
