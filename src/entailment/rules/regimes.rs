//! The rules of RDFS and of OWL 2 RL. Those that read a list are in `lists`.
//!
//! A line has a name, the premises, and after `=>` the conclusions. With none, the premises are a
//! contradiction. A `*` marks a rule for which a closure has code of its own. The schema comes first
//! among the premises, so that a rule which the schema never uses costs one lookup.
//!
//! | A premise | Holds if |
//! |---|---|
//! | `?a != ?b` | they are two terms |
//! | `?n is 1` | it is a literal with that value |
//! | `?v in ?d` | it is a literal whose value is in that datatype |
//! | `?a unlike ?b` | they are literals with two values |
//! | `?v canonical ?c` | the second is the canonical form of the first, and is another term |

use std::sync::LazyLock;

use super::horn::{Body, Cell, Horn, Names, Test, TestKind, Written};
use crate::dataset::Dataset;
use crate::entailment::Regime;
use crate::entailment::explanation::Rule;

const RDFS: [(Rule, &str); 11] = [
    (Rule::Rdfs2, "* ?p rdfs:domain ?c . ?x ?p ?y => ?x a ?c"),
    (Rule::Rdfs3, "* ?p rdfs:range ?c . ?x ?p ?y => ?y a ?c"),
    (
        Rule::Rdfs5,
        "* ?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf ?r => ?p rdfs:subPropertyOf ?r",
    ),
    (Rule::Rdfs6, "?p a rdf:Property => ?p rdfs:subPropertyOf ?p"),
    (Rule::Rdfs7, "* ?p rdfs:subPropertyOf ?q . ?p != ?q . ?x ?p ?y => ?x ?q ?y"),
    (Rule::Rdfs8, "?c a rdfs:Class => ?c rdfs:subClassOf rdfs:Resource"),
    (Rule::Rdfs9, "* ?c rdfs:subClassOf ?d . ?c != ?d . ?x a ?c => ?x a ?d"),
    (Rule::Rdfs10, "?c a rdfs:Class => ?c rdfs:subClassOf ?c"),
    (Rule::Rdfs11, "* ?c rdfs:subClassOf ?d . ?d rdfs:subClassOf ?e => ?c rdfs:subClassOf ?e"),
    (Rule::Rdfs12, "?p a rdfs:ContainerMembershipProperty => ?p rdfs:subPropertyOf rdfs:member"),
    (Rule::Rdfs13, "?d a rdfs:Datatype => ?d rdfs:subClassOf rdfs:Literal"),
];

/// cax-eqc1 and cax-eqc2 follow from scm-eqc1 and cax-sco, and likewise prp-eqp1 and prp-eqp2.
///
/// dt-eq and dt-type2 would say something of every literal. They are applied to those that another rule
/// compares by value, or tests for a type.
const OWL_RL: &str = "
eq-sym * ?x owl:sameAs ?y => ?y owl:sameAs ?x
eq-trans * ?x owl:sameAs ?y . ?y owl:sameAs ?z . ?x != ?z => ?x owl:sameAs ?z
eq-rep-s * ?s owl:sameAs ?t . ?s != ?t . ?s ?p ?o . ?p != owl:sameAs => ?t ?p ?o
eq-rep-p * ?p owl:sameAs ?q . ?p != ?q . ?s ?p ?o => ?s ?q ?o
eq-rep-o * ?o owl:sameAs ?t . ?o != ?t . ?s ?p ?o . ?p != owl:sameAs => ?s ?p ?t
eq-diff1 ?x owl:differentFrom ?y . ?x owl:sameAs ?y =>
eq-diff1 ?x owl:differentFrom ?x =>
prp-dom * ?p rdfs:domain ?c . ?x ?p ?y => ?x a ?c
prp-rng * ?p rdfs:range ?c . ?x ?p ?y => ?y a ?c
prp-fp ?p a owl:FunctionalProperty . ?x ?p ?y . ?x ?p ?z . ?y != ?z => ?y owl:sameAs ?z
prp-ifp ?p a owl:InverseFunctionalProperty . ?x ?p ?z . ?y ?p ?z . ?x != ?y => ?x owl:sameAs ?y
prp-irp ?p a owl:IrreflexiveProperty . ?x ?p ?x =>
prp-symp ?p a owl:SymmetricProperty . ?x ?p ?y => ?y ?p ?x
prp-asyp ?p a owl:AsymmetricProperty . ?x ?p ?y . ?y ?p ?x =>
prp-trp * ?p a owl:TransitiveProperty . ?x ?p ?y . ?y ?p ?z => ?x ?p ?z
prp-trp rdf:type a owl:TransitiveProperty . ?x a ?y . ?y a ?z => ?x a ?z
prp-spo1 * ?p rdfs:subPropertyOf ?q . ?p != ?q . ?x ?p ?y => ?x ?q ?y
prp-pdw ?p owl:propertyDisjointWith ?q . ?x ?p ?y . ?x ?q ?y =>
prp-inv1 ?p owl:inverseOf ?q . ?x ?p ?y => ?y ?q ?x
prp-inv2 ?p owl:inverseOf ?q . ?x ?q ?y => ?y ?p ?x
prp-npa1 ?n owl:sourceIndividual ?x . ?n owl:assertionProperty ?p . ?n owl:targetIndividual ?y . ?x ?p ?y =>
prp-npa2 ?n owl:sourceIndividual ?x . ?n owl:assertionProperty ?p . ?n owl:targetValue ?y . ?x ?p ?y =>
cls-thing => owl:Thing a owl:Class
cls-nothing1 => owl:Nothing a owl:Class
cls-nothing2 ?x a owl:Nothing =>
cls-com ?c owl:complementOf ?d . ?x a ?c . ?x a ?d =>
cls-svf1 ?r owl:someValuesFrom ?c . ?r owl:onProperty ?p . ?x ?p ?y . ?y a ?c => ?x a ?r
cls-svf2 ?r owl:someValuesFrom owl:Thing . ?r owl:onProperty ?p . ?x ?p ?y => ?x a ?r
cls-avf ?r owl:allValuesFrom ?c . ?r owl:onProperty ?p . ?x a ?r . ?x ?p ?y => ?y a ?c
cls-hv1 ?r owl:hasValue ?y . ?r owl:onProperty ?p . ?x a ?r => ?x ?p ?y
cls-hv2 ?r owl:hasValue ?y . ?r owl:onProperty ?p . ?x ?p ?y => ?x a ?r
cls-maxc1 ?r owl:maxCardinality ?n . ?n is 0 . ?r owl:onProperty ?p . ?x a ?r . ?x ?p ?y =>
cls-maxc2 ?r owl:maxCardinality ?n . ?n is 1 . ?r owl:onProperty ?p . ?x a ?r . ?x ?p ?y . ?x ?p ?z . ?y != ?z => ?y owl:sameAs ?z
cls-maxqc1 ?r owl:maxQualifiedCardinality ?n . ?n is 0 . ?r owl:onProperty ?p . ?r owl:onClass ?c . ?x a ?r . ?x ?p ?y . ?y a ?c =>
cls-maxqc2 ?r owl:maxQualifiedCardinality ?n . ?n is 0 . ?r owl:onProperty ?p . ?r owl:onClass owl:Thing . ?x a ?r . ?x ?p ?y =>
cls-maxqc3 ?r owl:maxQualifiedCardinality ?n . ?n is 1 . ?r owl:onProperty ?p . ?r owl:onClass ?c . ?x a ?r . ?x ?p ?y . ?y a ?c . ?x ?p ?z . ?z a ?c . ?y != ?z => ?y owl:sameAs ?z
cls-maxqc4 ?r owl:maxQualifiedCardinality ?n . ?n is 1 . ?r owl:onProperty ?p . ?r owl:onClass owl:Thing . ?x a ?r . ?x ?p ?y . ?x ?p ?z . ?y != ?z => ?y owl:sameAs ?z
cax-sco * ?c rdfs:subClassOf ?d . ?c != ?d . ?x a ?c => ?x a ?d
cax-dw ?c owl:disjointWith ?d . ?x a ?c . ?x a ?d =>
dt-type2 ?r owl:someValuesFrom ?d . ?d a rdfs:Datatype . ?r owl:onProperty ?p . ?x ?p ?v . ?v in ?d => ?v a ?d
dt-type2 ?r owl:someValuesFrom ?c . ?d rdfs:subClassOf ?c . ?d a rdfs:Datatype . ?r owl:onProperty ?p . ?x ?p ?v . ?v in ?d => ?v a ?d
dt-eq ?p a owl:InverseFunctionalProperty . ?x ?p ?v . ?v canonical ?c => ?v owl:sameAs ?c
dt-eq ?r owl:hasValue ?v . ?v canonical ?c => ?v owl:sameAs ?c
dt-eq ?r owl:hasValue ?w . ?r owl:onProperty ?p . ?x ?p ?v . ?v canonical ?c => ?v owl:sameAs ?c
dt-diff ?x owl:sameAs ?y . ?x unlike ?y =>
scm-cls ?c a owl:Class => ?c rdfs:subClassOf ?c . ?c owl:equivalentClass ?c . ?c rdfs:subClassOf owl:Thing . owl:Nothing rdfs:subClassOf ?c
scm-sco * ?c rdfs:subClassOf ?d . ?d rdfs:subClassOf ?e => ?c rdfs:subClassOf ?e
scm-eqc1 ?c owl:equivalentClass ?d => ?c rdfs:subClassOf ?d . ?d rdfs:subClassOf ?c
scm-eqc2 ?c rdfs:subClassOf ?d . ?d rdfs:subClassOf ?c => ?c owl:equivalentClass ?d
scm-op ?p a owl:ObjectProperty => ?p rdfs:subPropertyOf ?p . ?p owl:equivalentProperty ?p
scm-dp ?p a owl:DatatypeProperty => ?p rdfs:subPropertyOf ?p . ?p owl:equivalentProperty ?p
scm-spo * ?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf ?r => ?p rdfs:subPropertyOf ?r
scm-eqp1 ?p owl:equivalentProperty ?q => ?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf ?p
scm-eqp2 ?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf ?p => ?p owl:equivalentProperty ?q
scm-dom1 ?p rdfs:domain ?c . ?c rdfs:subClassOf ?d => ?p rdfs:domain ?d
scm-dom2 ?q rdfs:domain ?c . ?p rdfs:subPropertyOf ?q => ?p rdfs:domain ?c
scm-rng1 ?p rdfs:range ?c . ?c rdfs:subClassOf ?d => ?p rdfs:range ?d
scm-rng2 ?q rdfs:range ?c . ?p rdfs:subPropertyOf ?q => ?p rdfs:range ?c
scm-hv ?c owl:hasValue ?v . ?c owl:onProperty ?p . ?d owl:hasValue ?v . ?d owl:onProperty ?q . ?p rdfs:subPropertyOf ?q => ?c rdfs:subClassOf ?d
scm-svf1 ?c owl:someValuesFrom ?y . ?c owl:onProperty ?p . ?d owl:someValuesFrom ?z . ?d owl:onProperty ?p . ?y rdfs:subClassOf ?z => ?c rdfs:subClassOf ?d
scm-svf2 ?c owl:someValuesFrom ?y . ?c owl:onProperty ?p . ?d owl:someValuesFrom ?y . ?d owl:onProperty ?q . ?p rdfs:subPropertyOf ?q => ?c rdfs:subClassOf ?d
scm-avf1 ?c owl:allValuesFrom ?y . ?c owl:onProperty ?p . ?d owl:allValuesFrom ?z . ?d owl:onProperty ?p . ?y rdfs:subClassOf ?z => ?c rdfs:subClassOf ?d
scm-avf2 ?c owl:allValuesFrom ?y . ?c owl:onProperty ?p . ?d owl:allValuesFrom ?y . ?d owl:onProperty ?q . ?p rdfs:subPropertyOf ?q => ?d rdfs:subClassOf ?c
";

/// What OWL 2 RL says of its own vocabulary: a rule, a class, and the members of that class.
const OWL_RL_TYPES: [[&str; 3]; 2] = [
    [
        "prp-ap",
        "owl:AnnotationProperty",
        "rdfs:label rdfs:comment rdfs:seeAlso rdfs:isDefinedBy owl:deprecated \
        owl:versionInfo owl:priorVersion owl:backwardCompatibleWith owl:incompatibleWith",
    ],
    [
        "dt-type1",
        "rdfs:Datatype",
        "rdf:PlainLiteral rdf:XMLLiteral rdfs:Literal xsd:decimal xsd:integer \
        xsd:nonNegativeInteger xsd:nonPositiveInteger xsd:positiveInteger xsd:negativeInteger xsd:long xsd:int \
        xsd:short xsd:byte xsd:unsignedLong xsd:unsignedInt xsd:unsignedShort xsd:unsignedByte xsd:float xsd:double \
        xsd:string xsd:normalizedString xsd:token xsd:language xsd:Name xsd:NCName xsd:NMTOKEN xsd:boolean \
        xsd:hexBinary xsd:base64Binary xsd:anyURI xsd:dateTime xsd:dateTimeStamp",
    ],
];

pub(crate) fn of(regime: Regime) -> Option<&'static Written> {
    static OF_RDFS: LazyLock<Written> = LazyLock::new(|| {
        let mut written = Written::default();
        RDFS.into_iter().for_each(|(name, text)| add(&mut written, name, text));
        written
    });
    static OF_OWL_RL: LazyLock<Written> = LazyLock::new(|| {
        let mut written = Written::default();
        for (name, text) in OWL_RL.lines().filter_map(|line| line.split_once(' ')) {
            add(&mut written, Rule::Owl(name), text);
        }
        for [name, class, members] in OWL_RL_TYPES {
            let heads = members.split_whitespace().map(|member| format!(" {member} a {class} ."));
            add(&mut written, Rule::Owl(name), &format!("=>{}", String::from_iter(heads)));
        }
        written
    });
    match regime {
        Regime::Simple | Regime::Rdf => None,
        Regime::Rdfs => Some(&OF_RDFS),
        Regime::OwlRl => Some(&OF_OWL_RL),
    }
}

fn add(written: &mut Written, name: Rule, text: &str) {
    let (premises, conclusions) = text.split_once("=>").expect("a rule has an arrow");
    let triples = |text| {
        let words =
            Vec::from_iter(str::split_whitespace(text).filter(|word| !["*", "."].contains(word)));
        words.as_chunks::<3>().0.to_vec()
    };
    let mut names = Names(Vec::new());
    let mut cell = |word| match word {
        _ if str::starts_with(word, '?') => Cell::Variable(names.number(word)),
        _ => {
            let term = Dataset::new().expand(if word == "a" { "rdf:type" } else { word });
            Cell::Term(written.id(term.expect("the rules use the usual prefixes").as_ref()))
        }
    };
    let mut body = Body::default();
    for [subject, verb, object] in triples(premises) {
        let (kind, inputs) = match verb {
            "!=" => (TestKind::Distinct, vec![cell(subject), cell(object)]),
            "in" => (TestKind::InDatatype, vec![cell(subject), cell(object)]),
            "unlike" => (TestKind::Unlike, vec![cell(subject), cell(object)]),
            "is" => (TestKind::Number(u8::from(object == "1")), vec![cell(subject)]),
            "canonical" => {
                let Cell::Variable(variable) = cell(object) else {
                    unreachable!("it gives a variable a value")
                };
                (TestKind::Canonical(variable), vec![cell(subject)])
            }
            _ => {
                body.atoms.push([subject, verb, object].map(&mut cell));
                continue;
            }
        };
        body.tests.push(Test { kind, inputs });
    }
    let heads = triples(conclusions).into_iter().map(|words| words.map(&mut cell)).collect();
    let rule = Horn::new(name, heads, body, names.0.len());
    written.rules.push(Horn { is_built_in: text.starts_with('*'), ..rule });
}
