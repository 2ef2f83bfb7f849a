//! The borrowed term, on which equality, order and hashing are defined.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::panic::RefUnwindSafe;

use super::{Direction, LiteralRef, Term, TripleRef, validate};
use crate::error::Result;
use crate::model::vocab::{rdf, xsd};

/// A borrowed RDF term: an IRI, a blank node, a literal or a triple term.
///
/// Reads give these out, pointing into the dataset, and `Term::from` copies one out. Whatever
/// takes a term takes a `TermRef` or a [`&Term`](Term).
///
/// Terms order by kind (IRIs, blank nodes, literals, triple terms) and then by their text, not
/// by the values of literals.
///
/// ```
/// use quadrille::{Term, TermKind};
///
/// let term = Term::language_literal("chat", "fr")?;
/// match term.kind() {
///     TermKind::Literal(literal) => assert_eq!(literal.language(), Some("fr")),
///     TermKind::Iri(_) | TermKind::BlankNode(_) | TermKind::Triple(_) => unreachable!(),
/// }
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct TermRef<'a> {
    /// The IRI, label or lexical form. Empty for a triple term.
    pub(crate) text: &'a str,
    pub(crate) variant: Variant<'a>,
}

/// Which sort of term this is, with what that sort has besides its text.
#[derive(Clone, Copy)]
pub(crate) enum Variant<'a> {
    Iri,
    BlankNode,
    /// A literal of type `xsd:string`.
    String,
    /// A literal of any other datatype that takes no language tag.
    Typed(&'a str),
    /// A literal with a language tag, in lower case.
    Tagged(&'a str, Option<Direction>),
    /// A triple term, as whatever holds it and its key there.
    Triple(&'a dyn TripleSource, u32),
}

/// Holds triple terms, and decodes one when asked, so that borrowing one allocates nothing.
pub(crate) trait TripleSource: Sync + RefUnwindSafe {
    fn triple(&self, key: u32) -> TripleRef<'_>;
}

/// A term taken apart, for `match`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TermKind<'a> {
    /// An absolute IRI.
    Iri(&'a str),
    /// A blank node, by its label without `_:`.
    BlankNode(&'a str),
    /// A literal.
    Literal(LiteralRef<'a>),
    /// A triple term.
    Triple(TripleRef<'a>),
}

impl<'a> TermRef<'a> {
    /// Borrows an absolute IRI, as [`Term::iri`] would accept it.
    pub fn iri(iri: &'a str) -> Result<Self> {
        validate::iri(iri)?;
        Ok(Self::new(iri, Variant::Iri))
    }

    /// Borrows a literal of type `xsd:string`.
    pub const fn literal(lexical_form: &'a str) -> Self {
        Self::new(lexical_form, Variant::String)
    }

    /// Checks nothing: the caller vouches for the parts.
    #[inline]
    pub(crate) const fn new(text: &'a str, variant: Variant<'a>) -> Self {
        Self { text, variant }
    }

    /// A literal of a datatype whose IRI is known to be well formed.
    pub(crate) fn typed(lexical_form: &'a str, datatype: &'a str) -> Result<Self> {
        if datatype == xsd::STRING.text {
            Ok(Self::literal(lexical_form))
        } else if datatype == rdf::LANG_STRING.text || datatype == rdf::DIR_LANG_STRING.text {
            Err(validate::invalid(format!(
                "a literal of type <{datatype}> needs a language tag in place of the datatype"
            )))
        } else {
            Ok(Self::new(lexical_form, Variant::Typed(datatype)))
        }
    }

    /// Takes the term apart.
    #[inline]
    pub fn kind(self) -> TermKind<'a> {
        match self.variant {
            Variant::Iri => TermKind::Iri(self.text),
            Variant::BlankNode => TermKind::BlankNode(self.text),
            Variant::String | Variant::Typed(_) | Variant::Tagged(..) => {
                TermKind::Literal(LiteralRef(self))
            }
            Variant::Triple(source, key) => TermKind::Triple(source.triple(key)),
        }
    }

    /// A copy that borrows nothing.
    #[inline]
    pub fn into_owned(self) -> super::Term {
        self.into()
    }

    /// Whether this is an IRI.
    #[inline]
    pub fn is_iri(self) -> bool {
        self.as_iri().is_some()
    }

    /// Whether this is a blank node.
    #[inline]
    pub fn is_blank_node(self) -> bool {
        self.as_blank_node().is_some()
    }

    /// Whether this is a literal.
    #[inline]
    pub fn is_literal(self) -> bool {
        self.as_literal().is_some()
    }

    /// Whether this is a triple term.
    #[inline]
    pub fn is_triple(self) -> bool {
        self.as_triple().is_some()
    }

    /// The IRI, if this is one.
    #[inline]
    pub fn as_iri(self) -> Option<&'a str> {
        matches!(self.variant, Variant::Iri).then_some(self.text)
    }

    /// The label without `_:`, if this is a blank node.
    #[inline]
    pub fn as_blank_node(self) -> Option<&'a str> {
        matches!(self.variant, Variant::BlankNode).then_some(self.text)
    }

    /// The literal, if this is one.
    #[inline]
    pub fn as_literal(self) -> Option<LiteralRef<'a>> {
        matches!(self.variant, Variant::String | Variant::Typed(_) | Variant::Tagged(..))
            .then_some(LiteralRef(self))
    }

    /// The triple, if this is a triple term.
    #[inline]
    pub fn as_triple(self) -> Option<TripleRef<'a>> {
        match self.variant {
            Variant::Triple(source, key) => Some(source.triple(key)),
            _ => None,
        }
    }

    /// The datatype or language tag that is stored beside the text; empty if there is none.
    #[inline]
    pub(crate) fn datatype_or_tag(self) -> &'a str {
        match self.variant {
            Variant::Typed(datatype) => datatype,
            Variant::Tagged(tag, _) => tag,
            _ => "",
        }
    }

    /// The bytes of all its text, and of the terms in it.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn text_bytes(self) -> usize {
        match self.as_triple() {
            Some(triple) => triple.terms().into_iter().map(Self::text_bytes).sum(),
            None => self.text.len() + self.datatype_or_tag().len(),
        }
    }

    /// Rebuilds the term with `replace` applied to each term in it that is no triple term.
    pub(crate) fn map_leaves(
        self,
        replace: &mut impl FnMut(TermRef<'_>) -> Result<Term>,
    ) -> Result<Term> {
        match self.as_triple() {
            Some(triple) => Term::triple(
                triple.subject.map_leaves(replace)?,
                triple.predicate.map_leaves(replace)?,
                triple.object.map_leaves(replace)?,
            ),
            None => replace(self),
        }
    }

    /// The term with each blank node that has a new name replaced.
    pub(crate) fn renamed(self, names: &BTreeMap<Term, Term>) -> Result<Term> {
        self.map_leaves(&mut |leaf| {
            let leaf = Term::from(leaf);
            Ok(names.get(&leaf).cloned().unwrap_or(leaf))
        })
    }

    fn kind_order(self) -> u8 {
        match self.variant {
            Variant::Iri => 0,
            Variant::BlankNode => 1,
            Variant::String | Variant::Typed(_) | Variant::Tagged(..) => 2,
            Variant::Triple(..) => 3,
        }
    }
}

impl PartialEq for TermRef<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let variants_agree = match (self.variant, other.variant) {
            (Variant::Iri, Variant::Iri)
            | (Variant::BlankNode, Variant::BlankNode)
            | (Variant::String, Variant::String) => true,
            (Variant::Typed(a), Variant::Typed(b)) => a == b,
            (Variant::Tagged(a, a_direction), Variant::Tagged(b, b_direction)) => {
                a == b && a_direction == b_direction
            }
            (Variant::Triple(..), Variant::Triple(..)) => self.cmp(other).is_eq(),
            _ => false,
        };
        variants_agree && self.text == other.text
    }
}

impl Eq for TermRef<'_> {}

impl Ord for TermRef<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_text = (self.kind_order(), self.text).cmp(&(other.kind_order(), other.text));
        by_text.then_with(|| match (self.kind(), other.kind()) {
            (TermKind::Literal(a), TermKind::Literal(b)) => a.suffix().cmp(&b.suffix()),
            (TermKind::Triple(a), TermKind::Triple(b)) => a.cmp(&b),
            _ => Ordering::Equal,
        })
    }
}

impl PartialOrd for TermRef<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The byte that is hashed after the text of each variant. No byte from 0xF8 up occurs in UTF-8, so
/// a marker also shows where the text ends.
mod marker {
    pub(super) const IRI: u8 = 0xF8;
    pub(super) const BLANK_NODE: u8 = 0xF9;
    pub(super) const STRING: u8 = 0xFA;
    pub(super) const TYPED: u8 = 0xFB;
    pub(super) const TAGGED: u8 = 0xFC;
    pub(super) const TRIPLE: u8 = 0xFD;
}

impl Hash for TermRef<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.text.as_bytes());
        match self.variant {
            Variant::Iri => state.write_u8(marker::IRI),
            Variant::BlankNode => state.write_u8(marker::BLANK_NODE),
            Variant::String => state.write_u8(marker::STRING),
            Variant::Typed(datatype) => (marker::TYPED, datatype).hash(state),
            Variant::Tagged(tag, direction) => (marker::TAGGED, tag, direction).hash(state),
            Variant::Triple(source, key) => hash_triple(source.triple(key), state),
        }
    }
}

#[cold]
fn hash_triple(triple: TripleRef<'_>, state: &mut impl Hasher) {
    (marker::TRIPLE, triple).hash(state);
}
