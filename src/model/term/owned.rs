//! The owned term and its constructors.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{
    Direction, IntoObject, LiteralRef, TermHash, TermKind, TermRef, Triple, TripleRef,
    TripleSource, Variant, validate,
};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits;
use crate::support::random::UniqueNames;

/// An owned RDF term: an IRI, a blank node, a literal or a triple term.
///
/// A term is always well formed, and is kept exactly as given. Only what RDF defines as one term
/// is folded: `"a"` with `"a"^^xsd:string`, and a language tag to lower case. A clone shares the
/// text. Terms print as N-Triples and parse from it, and serde sees that form too.
///
/// ```
/// use quadrille::{Term, vocab::xsd};
///
/// let bond = Term::typed_literal("007", xsd::INTEGER)?;
/// assert_ne!(bond, Term::typed_literal("7", xsd::INTEGER)?);
/// assert_eq!(Term::language_literal("colour", "en-GB")?.to_string(), r#""colour"@en-gb"#);
/// assert_eq!("<urn:isbn:0451450523>".parse::<Term>()?.as_iri(), Some("urn:isbn:0451450523"));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone)]
pub struct Term(Repr);

#[derive(Clone)]
enum Repr {
    /// The term's text, and from `split` on its datatype or language tag.
    Flat {
        parts: Arc<str>,
        split: usize,
        variant: FlatVariant,
        /// It lies in what would be padding, and spares each lookup a pass over the text.
        hash: TermHash,
    },
    Triple(Arc<TripleTerm>),
}

/// The [`Variant`] of a term that is no triple term, without its datatype or language tag. It
/// borrows nothing, so it can be stored beside the text.
#[derive(Clone, Copy)]
pub(crate) enum FlatVariant {
    Iri,
    BlankNode,
    String,
    Typed,
    Tagged(Option<Direction>),
}

impl FlatVariant {
    /// The variant of a term, or the triple if it is a triple term.
    #[inline]
    pub(crate) fn of(term: TermRef<'_>) -> Result<Self, TripleRef<'_>> {
        Ok(match term.variant {
            Variant::Iri => Self::Iri,
            Variant::BlankNode => Self::BlankNode,
            Variant::String => Self::String,
            Variant::Typed(_) => Self::Typed,
            Variant::Tagged(_, direction) => Self::Tagged(direction),
            Variant::Triple(source, key) => return Err(source.triple(key)),
        })
    }

    /// Puts the term together again. `datatype_or_tag` is ignored if the variant has neither.
    #[inline(always)]
    pub(crate) fn term<'a>(self, text: &'a str, datatype_or_tag: &'a str) -> TermRef<'a> {
        let variant = match self {
            Self::Iri => Variant::Iri,
            Self::BlankNode => Variant::BlankNode,
            Self::String => Variant::String,
            Self::Typed => Variant::Typed(datatype_or_tag),
            Self::Tagged(direction) => Variant::Tagged(datatype_or_tag, direction),
        };
        TermRef::new(text, variant)
    }
}

struct TripleTerm {
    triple: Triple,
    /// The number of triple terms in this one, itself included. It has a limit, and so every
    /// recursion over a term has one too.
    size: usize,
}

impl TripleSource for TripleTerm {
    fn triple(&self, _: u32) -> TripleRef<'_> {
        self.triple.as_ref()
    }
}

impl Term {
    /// An absolute IRI by RFC 3987. It is never normalized.
    pub fn iri(iri: impl AsRef<str>) -> Result<Self> {
        TermRef::iri(iri.as_ref()).map(Self::from)
    }

    /// The blank node with this label, given without `_:`.
    ///
    /// A blank node is its label, in every dataset. The label must be one that N-Triples allows.
    pub fn blank_node(label: impl AsRef<str>) -> Result<Self> {
        validate::blank_node_label(label.as_ref())?;
        Ok(TermRef::new(label.as_ref(), Variant::BlankNode).into())
    }

    /// A new blank node, whose random label is unique in the world.
    pub fn fresh_blank_node() -> Self {
        TermRef::new(UniqueNames::new().get(0), Variant::BlankNode).into()
    }

    /// A literal of type `xsd:string`.
    pub fn literal(lexical_form: impl AsRef<str>) -> Self {
        TermRef::literal(lexical_form.as_ref()).into()
    }

    /// A literal with a datatype. Unknown datatypes and ill-typed lexical forms are accepted.
    ///
    /// Fails if the datatype is no IRI, or is one of the two that need a language tag.
    pub fn typed_literal<'a>(
        lexical_form: impl AsRef<str>,
        datatype: impl Into<TermRef<'a>>,
    ) -> Result<Self> {
        let datatype = datatype.into();
        let iri = datatype.as_iri().ok_or_else(|| {
            validate::invalid(format!(
                "a datatype must be an IRI, and {} is not",
                excerpt(datatype)
            ))
        })?;
        TermRef::typed(lexical_form.as_ref(), iri).map(Self::from)
    }

    /// A literal with a BCP 47 language tag, which is put in lower case.
    pub fn language_literal(lexical_form: impl AsRef<str>, tag: impl AsRef<str>) -> Result<Self> {
        Self::tagged(lexical_form.as_ref(), tag.as_ref(), None)
    }

    /// A literal with a language tag and a base direction (RDF 1.2).
    pub fn directional_literal(
        lexical_form: impl AsRef<str>,
        tag: impl AsRef<str>,
        direction: Direction,
    ) -> Result<Self> {
        Self::tagged(lexical_form.as_ref(), tag.as_ref(), Some(direction))
    }

    fn tagged(lexical_form: &str, tag: &str, direction: Option<Direction>) -> Result<Self> {
        validate::language_tag(tag)?;
        Ok(TermRef::new(lexical_form, Variant::Tagged(&tag.to_ascii_lowercase(), direction)).into())
    }

    /// A triple term (RDF 1.2).
    ///
    /// Any term may stand in any position here: a dataset checks its profile on insertion.
    /// Fails past [`limits::TRIPLE_TERM_NESTING`].
    pub fn triple(
        subject: impl Into<Term>,
        predicate: impl Into<Term>,
        object: impl IntoObject,
    ) -> Result<Self> {
        Triple::new(subject, predicate, object).try_into()
    }

    fn nest(triple: Triple) -> Self {
        let size = 1 + triple.subject.size() + triple.predicate.size() + triple.object.size();
        Self(Repr::Triple(Arc::new(TripleTerm { triple, size })))
    }

    fn size(&self) -> usize {
        match &self.0 {
            Repr::Flat { .. } => 0,
            Repr::Triple(nested) => nested.size,
        }
    }

    /// Borrows the term.
    #[inline(always)]
    pub fn as_ref(&self) -> TermRef<'_> {
        match &self.0 {
            // These need no splitting, which would read their text.
            Repr::Flat { parts, variant: FlatVariant::Iri, .. } => {
                TermRef::new(parts, Variant::Iri)
            }
            Repr::Flat { parts, variant: FlatVariant::BlankNode, .. } => {
                TermRef::new(parts, Variant::BlankNode)
            }
            Repr::Flat { parts, variant: FlatVariant::String, .. } => TermRef::literal(parts),
            Repr::Flat { parts, split, variant, .. } => {
                let (text, datatype_or_tag) = parts.split_at(*split);
                variant.term(text, datatype_or_tag)
            }
            Repr::Triple(nested) => TermRef::new("", Variant::Triple(&**nested, 0)),
        }
    }

    /// Its hash, unless it is a triple term.
    #[inline(always)]
    pub(super) fn kept_hash(&self) -> Option<TermHash> {
        match self.0 {
            Repr::Flat { hash, .. } => Some(hash),
            Repr::Triple(_) => None,
        }
    }

    /// Takes the term apart.
    pub fn kind(&self) -> TermKind<'_> {
        self.as_ref().kind()
    }

    /// Whether this is an IRI.
    #[inline]
    pub fn is_iri(&self) -> bool {
        self.as_iri().is_some()
    }

    /// Whether this is a blank node.
    #[inline]
    pub fn is_blank_node(&self) -> bool {
        self.as_blank_node().is_some()
    }

    /// Whether this is a literal.
    #[inline]
    pub fn is_literal(&self) -> bool {
        self.as_literal().is_some()
    }

    /// Whether this is a triple term.
    #[inline]
    pub fn is_triple(&self) -> bool {
        self.as_triple().is_some()
    }

    /// The IRI, if this is one.
    pub fn as_iri(&self) -> Option<&str> {
        self.as_ref().as_iri()
    }

    /// The label without `_:`, if this is a blank node.
    pub fn as_blank_node(&self) -> Option<&str> {
        self.as_ref().as_blank_node()
    }

    /// The literal, if this is one.
    pub fn as_literal(&self) -> Option<LiteralRef<'_>> {
        self.as_ref().as_literal()
    }

    /// The triple, if this is a triple term.
    pub fn as_triple(&self) -> Option<TripleRef<'_>> {
        self.as_ref().as_triple()
    }
}

pub(crate) fn too_nested() -> Error {
    let limit = limits::TRIPLE_TERM_NESTING;
    Error::new(ErrorKind::Limit, format!("triple terms are nested past the limit of {limit}"))
}

impl TryFrom<Triple> for Term {
    type Error = Error;

    fn try_from(triple: Triple) -> Result<Self> {
        let term = Self::nest(triple);
        if term.size() > limits::TRIPLE_TERM_NESTING {
            return Err(too_nested());
        }
        Ok(term)
    }
}

impl From<TermRef<'_>> for Term {
    fn from(term: TermRef<'_>) -> Self {
        match FlatVariant::of(term) {
            Ok(variant) => {
                let parts = match term.datatype_or_tag() {
                    "" => term.text.into(),
                    datatype_or_tag => [term.text, datatype_or_tag].concat().into(),
                };
                Self(Repr::Flat {
                    parts,
                    split: term.text.len(),
                    variant,
                    hash: TermHash::of(term),
                })
            }
            Err(triple) => Self::nest(triple.into()),
        }
    }
}

impl From<LiteralRef<'_>> for Term {
    fn from(literal: LiteralRef<'_>) -> Self {
        TermRef::from(literal).into()
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

impl<'a> From<&'a Term> for TermRef<'a> {
    #[inline]
    fn from(term: &'a Term) -> Self {
        term.as_ref()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.as_ref() == other.as_ref()
    }
}

impl Eq for Term {}

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_ref().cmp(&other.as_ref())
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_ref().hash(state);
    }
}
