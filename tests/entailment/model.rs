//! The rules of RDF 1.2 Semantics, applied naively to a set of generalized triples.

use std::collections::{BTreeMap, BTreeSet};

use quadrille::entailment::Rule;
use quadrille::vocab::{rdf, rdfs, xsd};
use quadrille::{Dataset, Term, TermKind, TermRef, Triple};

use crate::trig;

pub(crate) type Triples = BTreeSet<Triple>;

const STRINGS: [TermRef<'_>; 3] = [xsd::STRING, rdf::LANG_STRING, rdf::DIR_LANG_STRING];

const AXIOMS: &str = "
    rdf:type a rdf:Property ; rdfs:domain rdfs:Resource ; rdfs:range rdfs:Class .
    rdf:reifies a rdf:Property ; rdfs:domain rdfs:Resource ; rdfs:range rdfs:Proposition .
    rdf:subject a rdf:Property ; rdfs:domain rdf:Statement ; rdfs:range rdfs:Resource .
    rdf:predicate a rdf:Property ; rdfs:domain rdf:Statement ; rdfs:range rdfs:Resource .
    rdf:object a rdf:Property ; rdfs:domain rdf:Statement ; rdfs:range rdfs:Resource .
    rdf:first a rdf:Property ; rdfs:domain rdf:List ; rdfs:range rdfs:Resource .
    rdf:rest a rdf:Property ; rdfs:domain rdf:List ; rdfs:range rdf:List .
    rdf:value a rdf:Property ; rdfs:domain rdfs:Resource ; rdfs:range rdfs:Resource .
    rdf:nil a rdf:List .
    rdfs:domain rdfs:domain rdf:Property ; rdfs:range rdfs:Class .
    rdfs:range rdfs:domain rdf:Property ; rdfs:range rdfs:Class .
    rdfs:subPropertyOf rdfs:domain rdf:Property ; rdfs:range rdf:Property .
    rdfs:subClassOf rdfs:domain rdfs:Class ; rdfs:range rdfs:Class .
    rdfs:member rdfs:domain rdfs:Resource ; rdfs:range rdfs:Resource .
    rdfs:seeAlso rdfs:domain rdfs:Resource ; rdfs:range rdfs:Resource .
    rdfs:isDefinedBy rdfs:domain rdfs:Resource ; rdfs:range rdfs:Resource ; rdfs:subPropertyOf rdfs:seeAlso .
    rdfs:comment rdfs:domain rdfs:Resource ; rdfs:range rdfs:Literal .
    rdfs:label rdfs:domain rdfs:Resource ; rdfs:range rdfs:Literal .
    rdf:Alt rdfs:subClassOf rdfs:Container . rdf:Bag rdfs:subClassOf rdfs:Container .
    rdf:Seq rdfs:subClassOf rdfs:Container .
    rdfs:ContainerMembershipProperty rdfs:subClassOf rdf:Property .
    rdfs:Datatype rdfs:subClassOf rdfs:Class .
    rdf:_1 a rdf:Property, rdfs:ContainerMembershipProperty ; rdfs:domain rdfs:Resource ; rdfs:range rdfs:Resource .";

pub(crate) fn triples(data: &Dataset) -> Triples {
    data.union_graph().iter().map(Triple::from).collect()
}

fn typed(term: impl Into<Term>, class: impl Into<Term>) -> Triple {
    Triple::new(term, rdf::TYPE, class)
}

fn membership_axioms(property: &Term) -> [Triple; 4] {
    [
        typed(property, rdf::PROPERTY),
        typed(property, rdfs::CONTAINER_MEMBERSHIP_PROPERTY),
        Triple::new(property, rdfs::DOMAIN, rdfs::RESOURCE),
        Triple::new(property, rdfs::RANGE, rdfs::RESOURCE),
    ]
}

/// What holds with no premises, with strings as the only datatypes.
pub(crate) fn given() -> Vec<(Rule, Triple)> {
    let mut given =
        Vec::from_iter(triples(&trig(AXIOMS)).into_iter().map(|axiom| (Rule::Axiom, axiom)));
    for (at, datatype) in STRINGS.into_iter().enumerate() {
        given.push((Rule::Rdfs1, typed(datatype, rdfs::DATATYPE)));
        given.push((
            Rule::RdfD1a,
            typed(Term::blank_node(format!("witness{at}")).unwrap(), datatype),
        ));
    }
    given.push((
        Rule::Rdfs14,
        typed(Term::triple(rdf::TYPE, rdf::TYPE, rdf::PROPERTY).unwrap(), rdfs::PROPOSITION),
    ));
    given
}

/// What follows from one triple.
pub(crate) fn from_one(triple: &Triple) -> Vec<(Rule, Triple)> {
    let Triple { subject: s, predicate: p, object: o } = triple;
    let mut found = vec![(Rule::RdfD2, typed(p, rdf::PROPERTY))];
    for term in [s, p, o] {
        found.push((Rule::Rdfs4, typed(term, rdfs::RESOURCE)));
        match term.kind() {
            TermKind::Literal(literal) if STRINGS.contains(&literal.datatype()) => {
                found.push((Rule::RdfD1, typed(term, literal.datatype())));
            }
            TermKind::Triple(inner) => {
                found.push((Rule::Rdfs14, typed(term, rdfs::PROPOSITION)));
                let of_terms = |rule: &Rule| {
                    matches!(
                        rule,
                        Rule::RdfD1 | Rule::RdfD2 | Rule::Rdfs4 | Rule::Rdfs14 | Rule::Axiom
                    )
                };
                found
                    .extend(from_one(&inner.into()).into_iter().filter(|(rule, _)| of_terms(rule)));
            }
            TermKind::Iri(iri) if iri.ends_with("#_2") => {
                found.extend(membership_axioms(term).map(|axiom| (Rule::Axiom, axiom)));
            }
            _ => {}
        }
    }
    let rules = [
        (Rule::Rdfs6, rdf::PROPERTY, rdfs::SUB_PROPERTY_OF, s.as_ref()),
        (Rule::Rdfs8, rdfs::CLASS, rdfs::SUB_CLASS_OF, rdfs::RESOURCE),
        (Rule::Rdfs10, rdfs::CLASS, rdfs::SUB_CLASS_OF, s.as_ref()),
        (Rule::Rdfs12, rdfs::CONTAINER_MEMBERSHIP_PROPERTY, rdfs::SUB_PROPERTY_OF, rdfs::MEMBER),
        (Rule::Rdfs13, rdfs::DATATYPE, rdfs::SUB_CLASS_OF, rdfs::LITERAL),
    ];
    let fired = rules.into_iter().filter(|rule| *p == rdf::TYPE && *o == rule.1);
    found.extend(
        fired.map(|(rule, _, predicate, object)| (rule, Triple::new(s, predicate, object))),
    );
    found
}

/// What follows from two triples in this order.
pub(crate) fn from_two(first: &Triple, second: &Triple) -> Vec<(Rule, Triple)> {
    let ((a, link, b), (s, p, o)) = (
        (&first.subject, &first.predicate, &first.object),
        (&second.subject, &second.predicate, &second.object),
    );
    let mut found = Vec::new();
    let mut fire = |holds: bool, rule, triple: &dyn Fn() -> Triple| {
        found.extend(holds.then(|| (rule, triple())))
    };
    fire(a == p && *link == rdfs::DOMAIN, Rule::Rdfs2, &|| typed(s, b));
    fire(a == p && *link == rdfs::RANGE, Rule::Rdfs3, &|| typed(o, b));
    fire(b == s && link == p && *p == rdfs::SUB_PROPERTY_OF, Rule::Rdfs5, &|| Triple::new(a, p, o));
    fire(a == p && *link == rdfs::SUB_PROPERTY_OF, Rule::Rdfs7, &|| Triple::new(s, b, o));
    fire(a == o && *link == rdfs::SUB_CLASS_OF && *p == rdf::TYPE, Rule::Rdfs9, &|| typed(s, b));
    fire(b == s && link == p && *p == rdfs::SUB_CLASS_OF, Rule::Rdfs11, &|| Triple::new(a, p, o));
    found
}

/// Every rule on every triple and pair, again and again.
pub(crate) fn closure(premises: &Triples) -> Triples {
    let mut all = Triples::from_iter(
        given().into_iter().map(|(_, triple)| triple).chain(premises.iter().cloned()),
    );
    loop {
        let mut by_term = BTreeMap::<&Term, Vec<&Triple>>::new();
        for triple in &all {
            by_term.entry(&triple.subject).or_default().push(triple);
            by_term.entry(&triple.object).or_default().push(triple);
        }
        let mut new = Triples::new();
        for second in &all {
            let near = [&second.subject, &second.predicate, &second.object]
                .into_iter()
                .filter_map(|term| by_term.get(term));
            let pairs = near.flatten().flat_map(|first| from_two(first, second));
            new.extend(
                pairs
                    .chain(from_one(second))
                    .map(|(_, triple)| triple)
                    .filter(|triple| !all.contains(triple)),
            );
        }
        if new.is_empty() {
            return all;
        }
        all.append(&mut new);
    }
}

pub(crate) fn is_legal(triple: &Triple) -> bool {
    let is_node = triple.subject.as_blank_node().is_some_and(|label| !label.starts_with("witness"));
    triple.predicate.as_iri().is_some() && (is_node || triple.subject.as_iri().is_some())
}

fn unify(pattern: TermRef<'_>, term: TermRef<'_>, bound: &mut BTreeMap<Term, Term>) -> bool {
    match (pattern.kind(), term.as_triple()) {
        (TermKind::BlankNode(_), _) => {
            *bound.entry(pattern.into()).or_insert_with(|| term.into()) == term
        }
        (TermKind::Triple(a), Some(b)) => {
            unify(a.subject, b.subject, bound)
                && unify(a.predicate, b.predicate, bound)
                && unify(a.object, b.object, bound)
        }
        _ => pattern == term,
    }
}

/// Whether a graph holds an instance of some triples, by trying every triple for each.
pub(crate) fn has_instance(
    graph: &Triples,
    patterns: &[Triple],
    bound: &BTreeMap<Term, Term>,
) -> bool {
    let Some((pattern, rest)) = patterns.split_first() else { return true };
    graph.iter().filter(|triple| triple.predicate == pattern.predicate).any(|triple| {
        let mut bound = bound.clone();
        unify(pattern.subject.as_ref(), triple.subject.as_ref(), &mut bound)
            && unify(pattern.object.as_ref(), triple.object.as_ref(), &mut bound)
            && has_instance(graph, rest, &bound)
    })
}
