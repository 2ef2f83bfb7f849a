//! The axiomatic triples of RDF 1.2 Semantics.

use super::{Reasoner, Regime};
use crate::model::term::{TermKind, TermRef, Variant};
use crate::model::vocab::{owl, rdf, rdfs};

type Axiom<'a> = [TermRef<'a>; 3];

pub(super) const FIRST_MEMBER: TermRef<'_> =
    TermRef::new("http://www.w3.org/1999/02/22-rdf-syntax-ns#_1", Variant::Iri);

/// The terms that the RDF regime says are properties.
const RDF_PROPERTIES: [TermRef<'_>; 8] = [
    rdf::TYPE,
    rdf::SUBJECT,
    rdf::PREDICATE,
    rdf::OBJECT,
    rdf::REIFIES,
    rdf::FIRST,
    rdf::REST,
    rdf::VALUE,
];

/// Each property with its domain and its range.
const SIGNATURES: [[TermRef<'_>; 3]; 17] = [
    [rdf::TYPE, rdfs::RESOURCE, rdfs::CLASS],
    [rdf::REIFIES, rdfs::RESOURCE, rdfs::PROPOSITION],
    [rdf::SUBJECT, rdf::STATEMENT, rdfs::RESOURCE],
    [rdf::PREDICATE, rdf::STATEMENT, rdfs::RESOURCE],
    [rdf::OBJECT, rdf::STATEMENT, rdfs::RESOURCE],
    [rdf::FIRST, rdf::LIST, rdfs::RESOURCE],
    [rdf::REST, rdf::LIST, rdf::LIST],
    [rdf::VALUE, rdfs::RESOURCE, rdfs::RESOURCE],
    [rdfs::DOMAIN, rdf::PROPERTY, rdfs::CLASS],
    [rdfs::RANGE, rdf::PROPERTY, rdfs::CLASS],
    [rdfs::SUB_PROPERTY_OF, rdf::PROPERTY, rdf::PROPERTY],
    [rdfs::SUB_CLASS_OF, rdfs::CLASS, rdfs::CLASS],
    [rdfs::MEMBER, rdfs::RESOURCE, rdfs::RESOURCE],
    [rdfs::SEE_ALSO, rdfs::RESOURCE, rdfs::RESOURCE],
    [rdfs::IS_DEFINED_BY, rdfs::RESOURCE, rdfs::RESOURCE],
    [rdfs::COMMENT, rdfs::RESOURCE, rdfs::LITERAL],
    [rdfs::LABEL, rdfs::RESOURCE, rdfs::LITERAL],
];

/// The axioms that name a subclass or a subproperty.
const INCLUSIONS: [Axiom<'_>; 6] = [
    [rdf::ALT, rdfs::SUB_CLASS_OF, rdfs::CONTAINER],
    [rdf::BAG, rdfs::SUB_CLASS_OF, rdfs::CONTAINER],
    [rdf::SEQ, rdfs::SUB_CLASS_OF, rdfs::CONTAINER],
    [rdfs::CONTAINER_MEMBERSHIP_PROPERTY, rdfs::SUB_CLASS_OF, rdf::PROPERTY],
    [rdfs::DATATYPE, rdfs::SUB_CLASS_OF, rdfs::CLASS],
    [rdfs::IS_DEFINED_BY, rdfs::SUB_PROPERTY_OF, rdfs::SEE_ALSO],
];

/// The two axioms that give a property its domain and its range.
fn signature([property, domain, range]: [TermRef<'_>; 3]) -> [Axiom<'_>; 2] {
    [[property, rdfs::DOMAIN, domain], [property, rdfs::RANGE, range]]
}

/// The axioms of the RDF or the RDFS regime that name none of `rdf:_1`, `rdf:_2` and so on.
pub(super) fn fixed(regime: Regime) -> Vec<Axiom<'static>> {
    let mut axioms = Vec::from(RDF_PROPERTIES.map(|property| [property, rdf::TYPE, rdf::PROPERTY]));
    axioms.push([rdf::NIL, rdf::TYPE, rdf::LIST]);
    if regime == Regime::Rdfs {
        axioms.extend(SIGNATURES.into_iter().flat_map(signature).chain(INCLUSIONS));
    }
    axioms
}

/// The axioms about one container membership property, such as `rdf:_1`.
pub(super) fn of_membership(regime: Regime, property: TermRef<'_>) -> Vec<Axiom<'_>> {
    let mut axioms = vec![[property, rdf::TYPE, rdf::PROPERTY]];
    if regime == Regime::Rdfs {
        axioms.push([property, rdf::TYPE, rdfs::CONTAINER_MEMBERSHIP_PROPERTY]);
        axioms.extend(signature([property, rdfs::RESOURCE, rdfs::RESOURCE]));
    }
    axioms
}

/// What holds of a term just because it is mentioned. A theory says the same of many terms at once.
pub(super) fn of_term<'a>(reasoner: &Reasoner, term: TermRef<'a>) -> Vec<Axiom<'a>> {
    let regime = reasoner.regime;
    if regime == Regime::OwlRl {
        return vec![[term, owl::SAME_AS, term]];
    }
    let mut facts = match term.kind() {
        TermKind::Literal(literal) if reasoner.datatypes.contains(literal.datatype()) => {
            vec![[term, rdf::TYPE, literal.datatype()]]
        }
        TermKind::Triple(_) if regime == Regime::Rdfs => vec![[term, rdf::TYPE, rdfs::PROPOSITION]],
        TermKind::Iri(iri) if rdf::membership_number(iri).is_some() => of_membership(regime, term),
        _ => Vec::new(),
    };
    facts.extend((regime == Regime::Rdfs).then_some([term, rdf::TYPE, rdfs::RESOURCE]));
    facts
}
