//! The serde `Serializer` that turns a struct into triples, and changes no dataset.

use std::fmt::Display;

use serde::Serialize;
use serde::ser::{Impossible, SerializeSeq, SerializeStruct, Serializer};

use super::fault::Fault;
use super::names::{self, ID, TYPE};
use super::{IRI, LIST};
use crate::dataset::Dataset;
use crate::error::excerpt;
use crate::limits::STRUCT_NESTING;
use crate::model::term::{Position, Quad, Term, TermRef, Variant, stands_for_term};
use crate::model::vocab::rdf;
use crate::support::random::UniqueNames;

/// What a struct and those in it come to.
#[derive(Default)]
pub(super) struct Written {
    /// Each subject and predicate whose old values are to go.
    pub(super) properties: Vec<[Term; 2]>,
    pub(super) triples: Vec<Quad>,
}

struct Writer<'a> {
    data: &'a Dataset,
    /// The subject, until the outermost struct has taken it.
    subject: Option<Term>,
    written: Written,
    depth: usize,
    /// Names the nodes that have no `@id`. It is made for the first of them.
    labels: Option<UniqueNames>,
    blank_nodes: u64,
}

pub(super) fn write(
    data: &Dataset,
    subject: TermRef<'_>,
    value: &impl Serialize,
) -> Result<Written, Fault> {
    let mut writer = Writer {
        data,
        subject: Some(subject.into()),
        written: Written::default(),
        depth: 0,
        labels: None,
        blank_nodes: 0,
    };
    let nodes = value.serialize(Values { writer: &mut writer, form: Form::Plain })?;
    if writer.subject.is_some() || nodes != [subject] {
        return Err(Fault::value("only one struct can be written as a subject"));
    }
    Ok(writer.written)
}

impl Writer<'_> {
    fn iri(&self, name: &str) -> Result<Term, Fault> {
        Ok(Term::iri(names::expand(self.data, name, &mut String::new())?)?)
    }

    fn blank_node(&mut self) -> Term {
        self.blank_nodes += 1;
        let label = self.labels.get_or_insert_with(UniqueNames::new).get(self.blank_nodes);
        TermRef::new(label, Variant::BlankNode).into()
    }

    fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > STRUCT_NESTING { Err(Fault::too_deep()) } else { Ok(()) }
    }

    /// Writes the cells of a list, and gives its head.
    fn list(&mut self, items: Vec<Term>) -> Term {
        items.into_iter().rev().fold(rdf::NIL.into(), |rest, item| {
            let cell = self.blank_node();
            self.written
                .triples
                .extend([Quad::new(&cell, rdf::FIRST, item), Quad::new(&cell, rdf::REST, rest)]);
            cell
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    /// Its strings are IRIs.
    Iri,
    /// It is one of several values, so it cannot be several itself.
    Member,
}

/// Gives the terms that a Rust value stands for: none, one or many.
struct Values<'w, 'a> {
    writer: &'w mut Writer<'a>,
    form: Form,
}

type Terms = Result<Vec<Term>, Fault>;
type Refused = Impossible<Vec<Term>, Fault>;

macro_rules! converted {
    ($($serialize:ident $Type:ty,)*) => {$(
        fn $serialize(self, value: $Type) -> Terms {
            Ok(vec![value.into()])
        }
    )*};
}

impl<'w, 'a> Serializer for Values<'w, 'a> {
    type Ok = Vec<Term>;
    type Error = Fault;
    type SerializeSeq = Members<'w, 'a>;
    type SerializeStruct = Fields<'w, 'a>;
    type SerializeTuple = Refused;
    type SerializeTupleStruct = Refused;
    type SerializeTupleVariant = Refused;
    type SerializeMap = Refused;
    type SerializeStructVariant = Refused;

    converted! {
        serialize_bool bool, serialize_f32 f32, serialize_f64 f64, serialize_bytes &[u8],
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128,
    }

    fn serialize_char(self, character: char) -> Terms {
        self.serialize_str(&character.to_string())
    }

    fn serialize_str(self, text: &str) -> Terms {
        Ok(vec![if self.form == Form::Iri { Term::iri(text)? } else { Term::literal(text) }])
    }

    fn collect_str<T: ?Sized + Display>(self, value: &T) -> Terms {
        let text = value.to_string();
        if stands_for_term::<T>() { Ok(vec![text.parse()?]) } else { self.serialize_str(&text) }
    }

    fn serialize_none(self) -> Terms {
        Ok(Vec::new())
    }

    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Terms {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Terms {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, _: &'static str) -> Terms {
        self.serialize_none()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Terms {
        if names::is_iri(variant) {
            Ok(vec![self.writer.iri(variant)?])
        } else {
            self.serialize_str(variant)
        }
    }

    fn serialize_newtype_struct<T: ?Sized + Serialize>(
        self,
        name: &'static str,
        value: &T,
    ) -> Terms {
        match name {
            IRI => value.serialize(Self { form: Form::Iri, ..self }),
            LIST => {
                self.writer.descend()?;
                let items = value.serialize(Values { writer: self.writer, form: Form::Plain })?;
                self.writer.depth -= 1;
                Ok(vec![self.writer.list(items)])
            }
            _ => value.serialize(self),
        }
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Members<'w, 'a>, Fault> {
        let form = match self.form {
            Form::Member => return Err(Fault::unsupported("a sequence in this place")),
            Form::Plain => Form::Member,
            Form::Iri => Form::Iri,
        };
        Ok(Members { values: Self { form, ..self }, terms: Vec::new() })
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields<'w, 'a>, Fault> {
        let writer = self.writer;
        writer.descend()?;
        let class = names::is_iri(name).then(|| writer.iri(name)).transpose()?;
        Ok(Fields { node: writer.subject.take(), writer, class, properties: Vec::new() })
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Refused, Fault> {
        Err(Fault::unsupported("a map or a flattened struct"))
    }

    fn serialize_tuple(self, _: usize) -> Result<Refused, Fault> {
        Err(Fault::unsupported("a tuple or an array"))
    }

    fn serialize_tuple_struct(self, _: &'static str, len: usize) -> Result<Refused, Fault> {
        self.serialize_tuple(len)
    }

    fn serialize_newtype_variant<T: ?Sized + Serialize>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: &T,
    ) -> Terms {
        Err(variant_with_data())
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: usize,
    ) -> Result<Refused, Fault> {
        Err(variant_with_data())
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: usize,
    ) -> Result<Refused, Fault> {
        Err(variant_with_data())
    }
}

fn variant_with_data() -> Fault {
    Fault::unsupported("a variant that holds data")
}

struct Members<'w, 'a> {
    values: Values<'w, 'a>,
    terms: Vec<Term>,
}

impl SerializeSeq for Members<'_, '_> {
    type Ok = Vec<Term>;
    type Error = Fault;

    fn serialize_element<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<(), Fault> {
        let terms =
            value.serialize(Values { writer: self.values.writer, form: self.values.form })?;
        let [term] = <[Term; 1]>::try_from(terms)
            .map_err(|_| Fault::unsupported("a member that is not one value"))?;
        self.values.writer.data.profile().check(term.as_ref(), Position::Object)?;
        self.terms.push(term);
        Ok(())
    }

    fn end(self) -> Terms {
        Ok(self.terms)
    }
}

/// A struct's properties wait for its end, as its `@id` may be its last field.
struct Fields<'w, 'a> {
    writer: &'w mut Writer<'a>,
    node: Option<Term>,
    class: Option<Term>,
    properties: Vec<(Term, Vec<Term>)>,
}

impl Fields<'_, '_> {
    fn add<T: ?Sized + Serialize>(&mut self, field: &'static str, value: &T) -> Result<(), Fault> {
        let form = if matches!(field, ID | TYPE) { Form::Iri } else { Form::Plain };
        let values = value.serialize(Values { writer: self.writer, form })?;
        let position = if field == ID { Position::Subject } else { Position::Object };
        values
            .iter()
            .try_for_each(|value| self.writer.data.profile().check(value.as_ref(), position))?;
        if field != ID {
            self.properties.push((self.writer.iri(field)?, values));
            return Ok(());
        }
        for id in values {
            if *self.node.get_or_insert_with(|| id.clone()) != id {
                return Err(Fault::value(format!("it is {}, which is another node", excerpt(id))));
            }
        }
        Ok(())
    }
}

impl SerializeStruct for Fields<'_, '_> {
    type Ok = Vec<Term>;
    type Error = Fault;

    fn serialize_field<T: ?Sized + Serialize>(
        &mut self,
        field: &'static str,
        value: &T,
    ) -> Result<(), Fault> {
        self.add(field, value).map_err(|fault| fault.in_field(field))
    }

    /// A field that `skip_serializing_if` leaves out is still the struct's own, and has no value.
    fn skip_field(&mut self, field: &'static str) -> Result<(), Fault> {
        self.serialize_field(field, &())
    }

    fn end(self) -> Terms {
        let node = self.node.unwrap_or_else(|| self.writer.blank_node());
        let Written { properties, triples } = &mut self.writer.written;
        triples.extend(self.class.map(|class| Quad::new(&node, rdf::TYPE, class)));
        for (predicate, values) in self.properties {
            triples.extend(values.into_iter().map(|value| Quad::new(&node, &predicate, value)));
            properties.push([node.clone(), predicate]);
        }
        self.writer.depth -= 1;
        Ok(vec![node])
    }
}
