//! The serde `Serializer` that turns a struct into a tree.

use std::any::type_name;
use std::cell::Cell;
use std::fmt::Display;

use serde::Serialize;
use serde::ser::{Impossible, SerializeSeq, SerializeStruct, Serializer};

use super::leaf::{Leaf, Sense};
use super::tree::{Field, Identity, Link, Record, Value};
use crate::dataset::Dataset;
use crate::dataset::mapping::fault::Fault;
use crate::dataset::mapping::names::{self, ID, TYPE};
use crate::dataset::mapping::variants::UnitVariant;
use crate::dataset::mapping::{INSTANT, IRI, LIST, LITERAL, aliases};
use crate::error::excerpt;
use crate::limits::STRUCT_NESTING;
use crate::model::term::{Position, Term, TermRef, stands_for_term};

pub(super) fn record<T: Serialize>(
    data: &Dataset,
    subject: TermRef<'_>,
    value: &T,
) -> Result<Record, Fault> {
    let is_set = &Cell::new(false);
    let form = Form::Plain;
    let values = Values { data, form, is_member: false, depth: 0, rust_type: "", is_set };
    let Some([Value::Record(record)]) =
        values.of(value)?.and_then(|it| <[_; 1]>::try_from(it).ok())
    else {
        return Err(Fault::value("only one struct can be written as a subject"));
    };
    match &record.id {
        Identity::Given(id) if *id != subject => {
            Err(Fault::value(format!("it is {}, which is another node", excerpt(id))).in_field(ID))
        }
        _ => Ok(*record),
    }
}

/// What strings and terms stand for.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Iri,
    /// Its strings are IRIs or prefixed names.
    Class,
    /// Its term is a Rust value's, in a [`Literal`](crate::mapping::Literal).
    Literal,
    /// Likewise, of a type that has no time zone.
    Instant,
}

/// Gives the values that a Rust value stands for: none, one or many.
#[derive(Clone, Copy)]
struct Values<'a> {
    data: &'a Dataset,
    form: Form,
    /// Whether it is one of several values, so that it cannot be several itself.
    is_member: bool,
    depth: usize,
    /// The name of the Rust type, with any `Box` or reference around it.
    rust_type: &'static str,
    /// Tells the field that its values came from a set.
    is_set: &'a Cell<bool>,
}

/// `None` for a unit. A read ignores its property, so a write leaves that alone.
type Given = Option<Vec<Value>>;
type Outcome = Result<Given, Fault>;
type Refused = Impossible<Given, Fault>;

impl Values<'_> {
    fn of<T: ?Sized + Serialize>(self, value: &T) -> Outcome {
        value.serialize(Self { rust_type: type_name::<T>(), ..self })
    }

    fn leaf(self, term: Term, sense: Sense) -> Outcome {
        self.data.profile().check(term.as_ref(), Position::Object)?;
        Ok(Some(vec![Value::Leaf(Leaf { term, sense })]))
    }

    fn converted(self, term: Term) -> Outcome {
        let sense = Sense::of(term.as_ref());
        self.leaf(term, sense)
    }

    fn iri(self, name: &str) -> Result<Term, Fault> {
        Ok(Term::iri(names::expand(self.data, name, &mut String::new())?)?)
    }

    /// For what is inside a struct or a list.
    fn inside(self) -> Result<Self, Fault> {
        if self.depth == STRUCT_NESTING {
            return Err(Fault::too_deep());
        }
        Ok(Self { form: Form::Plain, is_member: false, depth: self.depth + 1, ..self })
    }
}

macro_rules! converted {
    ($($serialize:ident $Type:ty,)*) => {$(
        fn $serialize(self, value: $Type) -> Outcome {
            self.converted(value.into())
        }
    )*};
}

impl<'a> Serializer for Values<'a> {
    type Ok = Given;
    type Error = Fault;
    type SerializeSeq = Members<'a>;
    type SerializeStruct = Fields<'a>;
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

    fn serialize_char(self, character: char) -> Outcome {
        self.serialize_str(&character.to_string())
    }

    fn serialize_str(self, text: &str) -> Outcome {
        match self.form {
            Form::Iri => self.leaf(Term::iri(text)?, Sense::Term),
            Form::Class => self.leaf(Term::iri(text)?, Sense::Class),
            _ => self.converted(Term::literal(text)),
        }
    }

    fn collect_str<T: ?Sized + Display>(self, value: &T) -> Outcome {
        let text = value.to_string();
        if !stands_for_term::<T>() {
            return self.serialize_str(&text);
        }
        match self.form {
            Form::Literal => self.converted(text.parse()?),
            Form::Instant => self.leaf(text.parse()?, Sense::Instant),
            _ => self.leaf(text.parse()?, Sense::Term),
        }
    }

    fn serialize_none(self) -> Outcome {
        Ok(Some(Vec::new()))
    }

    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Outcome {
        self.of(value)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(None)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, index: u32, name: &'static str) -> Outcome {
        let term = match self.form {
            _ if names::is_iri(name) => self.iri(name)?,
            Form::Iri | Form::Class => return self.serialize_str(name),
            _ => Term::literal(name),
        };
        self.leaf(term, Sense::Variant(UnitVariant { rust_type: self.rust_type, index, name }))
    }

    fn serialize_newtype_struct<T: ?Sized + Serialize>(
        self,
        name: &'static str,
        value: &T,
    ) -> Outcome {
        match name {
            IRI if self.form != Form::Class => Self { form: Form::Iri, ..self }.of(value),
            LITERAL => Self { form: Form::Literal, ..self }.of(value),
            INSTANT => Self { form: Form::Instant, ..self }.of(value),
            LIST => Ok(Some(vec![Value::List(self.inside()?.of(value)?.unwrap_or_default())])),
            _ => self.of(value),
        }
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Members<'a>, Fault> {
        if self.is_member {
            return Err(Fault::unsupported("a sequence in this place"));
        }
        Ok(Members { member: Self { is_member: true, ..self }, values: Vec::new() })
    }

    /// serde gives a set as a sequence, so only the module of its iterator tells.
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, members: I) -> Outcome {
        let iterator = type_name::<I::IntoIter>().split('<').next();
        self.is_set.set(iterator.is_some_and(|path| path.contains("::set::")));
        let mut sequence = self.serialize_seq(None)?;
        members.into_iter().try_for_each(|member| sequence.serialize_element(&member))?;
        sequence.end()
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields<'a>, Fault> {
        let class = names::is_iri(name).then(|| self.iri(name)).transpose()?;
        let record = Record { id: Identity::Unknown, class, fields: Vec::new() };
        Ok(Fields { inside: self.inside()?, record })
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
    ) -> Outcome {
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

struct Members<'a> {
    member: Values<'a>,
    values: Vec<Value>,
}

impl SerializeSeq for Members<'_> {
    type Ok = Given;
    type Error = Fault;

    fn serialize_element<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<(), Fault> {
        let values = self.member.of(value)?.filter(|values| values.len() == 1);
        let values = values.ok_or_else(|| Fault::unsupported("a member that is not one value"))?;
        self.values.extend(values);
        Ok(())
    }

    fn end(self) -> Outcome {
        Ok(Some(self.values))
    }
}

struct Fields<'a> {
    /// It has the struct's own Rust type.
    inside: Values<'a>,
    record: Record,
}

impl Fields<'_> {
    fn add<T: ?Sized + Serialize>(&mut self, name: &'static str, value: &T) -> Result<(), Fault> {
        let form = match name {
            ID => Form::Iri,
            TYPE => Form::Class,
            _ => Form::Plain,
        };
        let is_set = &Cell::new(false);
        let given = Values { form, is_set, ..self.inside }.of(value)?;
        let Some(mut values) = given else { return Ok(()) };
        if name == ID {
            return self.identify(values);
        }
        let link = self.link(name)?;
        if let Some(class) = self.record.class.clone().filter(|_| link.is_typing()) {
            let types = Vec::from_iter(values.iter().filter_map(|value| self.class_of(value)));
            if !self.inside.data.includes_any(class.as_ref(), types.iter().map(Term::as_ref)) {
                values.push(Value::Leaf(Leaf { term: class, sense: Sense::Term }));
            }
        }
        let aliases = aliases::of(self.inside.rust_type, name).into_iter();
        let aliases = aliases.map(|alias| self.link(alias)).collect::<Result<_, _>>()?;
        self.record.fields.push(Field { name, link, aliases, values, is_set: is_set.get() });
        Ok(())
    }

    fn link(&self, field: &str) -> Result<Link, Fault> {
        let (name, is_inverse) = names::direction(field);
        Ok(Link { predicate: self.inside.iri(name)?, is_inverse })
    }

    /// The IRI that a value of `rdf:type` stands for, if that is known before it is written.
    fn class_of(&self, value: &Value) -> Option<Term> {
        match value {
            Value::Leaf(leaf) => leaf.spell(None, self.inside.data).ok(),
            Value::Record(record) if let Identity::Given(id) = &record.id => Some(id.clone()),
            _ => None,
        }
    }

    fn identify(&mut self, mut values: Vec<Value>) -> Result<(), Fault> {
        self.record.id = match values.pop() {
            None => Identity::Blank,
            Some(Value::Leaf(Leaf { term, .. })) if values.is_empty() => {
                self.inside.data.profile().check(term.as_ref(), Position::Subject)?;
                Identity::Given(term)
            }
            Some(_) => return Err(Fault::value("it is not one IRI or blank node")),
        };
        Ok(())
    }
}

impl SerializeStruct for Fields<'_> {
    type Ok = Given;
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
        self.serialize_field(field, &None::<()>)
    }

    fn end(self) -> Outcome {
        Ok(Some(vec![Value::Record(Box::new(self.record))]))
    }
}
