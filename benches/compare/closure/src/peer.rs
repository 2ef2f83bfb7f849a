//! sophia's reasoner, fed with the very terms that Quadrille holds.

use std::borrow::Borrow;
use std::convert::Infallible;
use std::iter;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use quadrille::vocab::{rdf, xsd};
use quadrille::{Direction, Term, TermKind, TermRef, Triple, TripleRef};
use smallvec::SmallVec;
use sophia_api::MownStr;
use sophia_api::graph::{CollectibleGraph, Graph};
use sophia_api::term::{BaseDirection, BnodeId, IriRef, LanguageTag, SimpleTerm, Term as _};
use sophia_reasoner::ReasonableGraph;
use sophia_reasoner::d_entailment::{IllTypedLiteral, LexDt, Nothing, Recognized};
use sophia_reasoner::ruleset::Rdfs;

type Iri = IriRef<MownStr<'static>>;

/// Recognizes no further datatype, as [`Nothing`] does, but never finds a clash.
///
/// sophia throws its closure away if a plain string is in the range `rdf:langString` or the reverse,
/// as happens in real data. It takes datatypes to be disjoint unless a witness has both, so this
/// gives it one literal that has all three.
struct Tolerant;

const WITNESS: &str = "a witness of every kind of string";

impl Recognized for Tolerant {
    fn try_normalize<T: Borrow<str>>(
        literal: LexDt<T>,
    ) -> Result<Result<LexDt<Box<str>>, IllTypedLiteral>, LexDt<T>> {
        Nothing::try_normalize(literal)
    }

    fn datatypes() -> impl Iterator<Item = Iri> + Send {
        Nothing::datatypes()
    }

    fn witnesses() -> impl Iterator<Item = (MownStr<'static>, Iri)> + Send {
        iter::once((WITNESS.into(), iri(xsd::STRING)))
    }

    fn datatypes_for(text: &str, _: IriRef<&str>) -> Option<SmallVec<[Iri; 16]>> {
        (text == WITNESS).then(|| [rdf::LANG_STRING, rdf::DIR_LANG_STRING].map(iri)[..].into())
    }
}

pub(super) struct Closure(ReasonableGraph<Tolerant, Rdfs>);

impl Closure {
    /// The nanoseconds that closing the graph took, and the closure.
    ///
    /// sophia loads and closes in one call, and starts to reason when its source runs out. So that
    /// is when the clock starts.
    pub(super) fn of(asserted: quadrille::Graph<'_>) -> Result<(f64, Self)> {
        let mut loaded = None;
        let end = iter::from_fn(|| {
            loaded.get_or_insert_with(Instant::now);
            None
        });
        let source = asserted.iter().map(theirs).chain(end).map(Ok::<_, Infallible>);
        let graph = ReasonableGraph::from_triple_source(source)?;
        let nanos = loaded.context("sophia did not read all triples")?.elapsed().as_nanos();
        Ok((nanos as f64, Self(graph)))
    }

    pub(super) fn len(&self) -> usize {
        self.0.triples().count()
    }

    pub(super) fn contains(&self, triple: TripleRef<'_>) -> bool {
        let [s, p, o] = theirs(triple);
        self.0.contains(s, p, o) == Ok(true)
    }

    pub(super) fn triples(&self) -> impl Iterator<Item = Result<Triple>> {
        self.0.triples().map(|Ok(terms)| {
            let [s, p, o] = terms.each_ref().map(|term| ours(&term.as_simple()));
            Ok(Triple::new(s?, p?, o?))
        })
    }
}

fn iri(term: TermRef<'_>) -> IriRef<MownStr<'_>> {
    IriRef::new_unchecked(term.as_iri().unwrap_or_default().into())
}

fn theirs(triple: TripleRef<'_>) -> [SimpleTerm<'_>; 3] {
    [triple.subject, triple.predicate, triple.object].map(|term| match term.kind() {
        TermKind::Iri(_) => SimpleTerm::Iri(iri(term)),
        TermKind::BlankNode(label) => SimpleTerm::BlankNode(BnodeId::new_unchecked(label.into())),
        TermKind::Triple(inner) => SimpleTerm::Triple(Box::new(theirs(inner))),
        TermKind::Literal(literal) => {
            let text = literal.lexical_form().into();
            let Some(tag) = literal.language() else {
                return SimpleTerm::LiteralDatatype(text, iri(literal.datatype()));
            };
            let direction = literal.direction().map(|direction| match direction {
                Direction::Ltr => BaseDirection::Ltr,
                Direction::Rtl => BaseDirection::Rtl,
            });
            SimpleTerm::LiteralLanguage(text, LanguageTag::new_unchecked(tag.into()), direction)
        }
    })
}

fn ours(term: &SimpleTerm<'_>) -> Result<Term> {
    Ok(match term {
        SimpleTerm::Iri(iri) => Term::iri(iri.as_str()),
        SimpleTerm::BlankNode(label) => Term::blank_node(label.as_str()),
        SimpleTerm::LiteralDatatype(text, datatype) => {
            Term::typed_literal(text, TermRef::iri(datatype.as_str())?)
        }
        SimpleTerm::LiteralLanguage(text, tag, None) => Term::language_literal(text, tag.as_str()),
        SimpleTerm::LiteralLanguage(text, tag, Some(direction)) => {
            let direction = match direction {
                BaseDirection::Ltr => Direction::Ltr,
                BaseDirection::Rtl => Direction::Rtl,
            };
            Term::directional_literal(text, tag.as_str(), direction)
        }
        SimpleTerm::Triple(parts) => {
            Term::triple(ours(&parts[0])?, ours(&parts[1])?, ours(&parts[2])?)
        }
        SimpleTerm::Variable(name) => bail!("sophia inferred a variable, {name:?}"),
    }?)
}
