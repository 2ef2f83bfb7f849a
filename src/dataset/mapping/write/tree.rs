//! A struct as serde gives it, before it has met any stored quad.

use super::leaf::Leaf;
use crate::dataset::Pattern;
use crate::model::term::{Term, TermRef};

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
    pub(super) link: Link,
    /// The other links that a read takes the field's values from.
    pub(super) aliases: Vec<Link>,
    pub(super) values: Vec<Value>,
    /// Whether one value stands for all the stored terms that read as it. `"Rio"@en` and `"Rio"@pt`
    /// are one string in a set, and two in a `Vec`.
    pub(super) is_set: bool,
}

/// How a field's values hang on its node.
#[derive(PartialEq)]
pub(super) struct Link {
    pub(super) predicate: Term,
    /// Whether the values are the subjects, and the node is the object.
    pub(super) is_inverse: bool,
}

impl Link {
    /// The triples that link a node to its values.
    pub(super) fn pattern<'a>(&'a self, node: TermRef<'a>) -> Pattern<'a> {
        let links = Pattern::any().predicate(&self.predicate);
        if self.is_inverse { links.object(node) } else { links.subject(node) }
    }

    pub(super) fn is_typing(&self) -> bool {
        !self.is_inverse && self.predicate == crate::model::vocab::rdf::TYPE
    }
}
