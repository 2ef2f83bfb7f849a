//! A struct as serde gives it, before it has met any stored quad.

use super::leaf::Leaf;
use crate::model::term::Term;

#[derive(PartialEq)]
pub(super) enum Value {
    Leaf(Leaf),
    Record(Box<Record>),
    List(Vec<Value>),
}

/// A struct.
#[derive(PartialEq)]
pub(super) struct Record {
    pub(super) id: Identity,
    pub(super) class: Option<Term>,
    pub(super) fields: Vec<Field>,
}

/// What a struct says of its node.
#[derive(PartialEq)]
pub(super) enum Identity {
    /// It has no `@id`, so its node may be an IRI or blank.
    Unknown,
    /// Its `@id` is `None`.
    Blank,
    Given(Term),
}

#[derive(PartialEq)]
pub(super) struct Field {
    pub(super) name: &'static str,
    pub(super) predicate: Term,
    /// The other predicates that a read takes the field's values from.
    pub(super) aliases: Vec<Term>,
    pub(super) values: Vec<Value>,
    /// Whether one value stands for all the stored terms that read as it. `"Rio"@en` and `"Rio"@pt`
    /// are one string in a set, and two in a `Vec`.
    pub(super) is_set: bool,
}
