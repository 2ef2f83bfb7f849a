//! JSON-LD's expanded form, which borrows its text from the dataset and the frame.

use std::borrow::Cow;

use crate::io::import::jsonld::{canonical_text, number};
use crate::model::term::{Direction, TermRef, Variant};
use crate::model::value::operand::Datatype;
use crate::model::vocab::{rdf, xsd};
use crate::storage::id::TermId;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Name<'a> {
    Iri(&'a str),
    Blank(TermId),
}

pub(super) enum Item<'a> {
    Literal(Literal<'a>),
    Node(Box<Node<'a>>),
    List(Vec<Item<'a>>),
    /// What a frame puts where a value is missing, under the key that the frame has.
    Null(&'a str),
}

pub(super) type Properties<'a> = Vec<(&'a str, Vec<Item<'a>>)>;

#[derive(Default)]
pub(super) struct Node<'a> {
    /// A blank node that occurs once needs none.
    pub(super) id: Option<Name<'a>>,
    pub(super) types: Vec<Name<'a>>,
    pub(super) properties: Properties<'a>,
    pub(super) reverse: Properties<'a>,
    pub(super) graph: Option<Vec<Item<'a>>>,
    pub(super) included: Vec<Item<'a>>,
}

impl<'a> Node<'a> {
    pub(super) fn named(id: Name<'a>) -> Self {
        Self { id: Some(id), ..Self::default() }
    }

    fn says_nothing(&self) -> bool {
        self.types.is_empty()
            && self.properties.is_empty()
            && self.reverse.is_empty()
            && self.included.is_empty()
    }

    /// Its id, if that is all it has.
    pub(super) fn as_reference(&self) -> Option<Name<'a>> {
        self.id.filter(|_| self.graph.is_none() && self.says_nothing())
    }

    /// The nodes of its graph, if it has at most an id besides.
    pub(super) fn as_graph(&self) -> Option<&[Item<'a>]> {
        self.graph.as_deref().filter(|_| self.says_nothing())
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Literal<'a> {
    pub(super) text: &'a str,
    /// `None` for a string.
    pub(super) datatype: Option<&'a str>,
    pub(super) language: Option<&'a str>,
    pub(super) direction: Option<Direction>,
}

/// JavaScript rounds the integers past this.
const SAFE_INTEGER: u64 = (1 << f64::MANTISSA_DIGITS) - 1;

impl<'a> Literal<'a> {
    pub(super) fn of(term: TermRef<'a>) -> Option<Self> {
        let plain = Self { text: term.text, ..Self::default() };
        match term.variant {
            Variant::String => Some(plain),
            Variant::Typed(datatype) => Some(Self { datatype: Some(datatype), ..plain }),
            Variant::Tagged(tag, direction) => {
                Some(Self { language: Some(tag), direction, ..plain })
            }
            _ => None,
        }
    }

    /// A number or a boolean of JSON that reads back as this very literal. `is_coerced` says that the
    /// reader is told its datatype.
    pub(super) fn native(self, is_coerced: bool) -> Option<Cow<'a, str>> {
        let datatype = self.datatype?;
        if datatype == xsd::BOOLEAN.text {
            return matches!(self.text, "true" | "false").then_some(self.text.into());
        }
        let written: Cow<'a, str> = if datatype == xsd::DOUBLE.text {
            let double = self.text.parse::<f64>().ok().filter(|it| it.is_finite())?;
            crate::model::value::json::double(double).into()
        } else {
            let integer =
                self.text.parse::<i64>().ok().filter(|it| it.unsigned_abs() <= SAFE_INTEGER)?;
            let term = TermRef::new(self.text, Variant::Typed(datatype));
            let is_number = matches!(Datatype::of(term), Some(Datatype::Number(_)));
            is_number.then(|| integer.to_string().into())?
        };
        let mut form = String::new();
        let usual = number(&written, is_coerced.then_some(datatype), &mut form);
        (form == self.text && (is_coerced || usual == datatype)).then_some(written)
    }

    /// Whether it is a JSON literal that reads back with the same spelling.
    pub(super) fn is_json(self) -> bool {
        self.datatype == Some(rdf::JSON.text)
            && canonical_text(self.text).is_some_and(|it| it == self.text)
    }
}
