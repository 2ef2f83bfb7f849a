//! The short lines that a program writes every day.

use quadrille::vocab::{owl, rdf, sh, skos, xsd};
use quadrille::{Dataset, ErrorKind, Result, Term, Triple};

quadrille::vocabulary!(ex, "http://example.org/", { ADA = "ada", NAME = "name", STAFF = "staff" });

#[test]
fn the_everyday_lines_work() -> Result<()> {
    let mut data = Dataset::new();
    data.graph_mut(ex::STAFF).insert(Triple::new(ex::ADA, ex::NAME, "Ada"))?;
    for number in [100, 9, 10] {
        data.insert(Triple::new(ex::ADA, rdf::VALUE, number))?;
    }

    let mut staff = data.graph_mut(ex::STAFF);
    staff.insert(Triple::new(ex::ADA, rdf::TYPE, owl::THING))?;
    staff.remove(Triple::new(ex::ADA, ex::NAME, "Ada"));
    #[cfg(feature = "syntaxes")]
    {
        let mut text = Vec::new();
        data.graph(ex::STAFF).export(&mut text, quadrille::Format::Turtle)?;
        assert!(String::from_utf8_lossy(&text).contains("<http://example.org/ada> a owl:Thing"));
    }
    assert_eq!(data.graph(ex::STAFF).len(), 1);

    data.set_prefix("brick", "https://brickschema.org/schema/Brick#")?;
    let unit: Term = data.expand("brick:AHU")?;
    assert_eq!(data.shorten(&unit).to_string(), "brick:AHU");

    let objects = data.iter().map(|quad| quad.object);
    let mut values: Vec<Term> =
        objects.filter(|term| term.is_literal()).map(|term| term.into_owned()).collect();
    values.sort_by(Term::cmp_by_value);
    assert_eq!(values, [9, 10, 100].map(Term::from));
    Ok(())
}

#[test]
fn a_shortened_term_expands_to_itself() -> Result<()> {
    let mut data = Dataset::new();
    data.set_prefix("", "http://example.org/")?;
    data.set_prefix("deep", "http://example.org/deep/")?;
    data.set_prefix("owl", "urn:bird:")?;
    for (term, short) in [
        (Term::iri("http://example.org/deep/end")?, "deep:end"),
        (Term::iri("http://example.org/")?, ":"),
        (Term::iri("http://example.org/a/b")?, "<http://example.org/a/b>"),
        (Term::iri("http://schema.org/name")?, "<http://schema.org/name>"),
        (owl::THING.into(), "<http://www.w3.org/2002/07/owl#Thing>"),
        (skos::PREF_LABEL.into(), "skos:prefLabel"),
        (sh::NAMESPACE_PROPERTY.into(), "sh:namespace"),
        (Term::literal("a:b"), "\"a:b\""),
        (Term::blank_node("x")?, "_:x"),
    ] {
        assert_eq!(data.shorten(&term).to_string(), short);
        assert_eq!(data.expand(short)?, term);
    }
    assert_eq!(data.expand(r":a\/b")?, data.expand("http://example.org/a/b")?);
    for name in ["brick:AHU", "AHU", ":a b"] {
        assert_eq!(data.expand(name).unwrap_err().kind(), ErrorKind::InvalidTerm, "{name}");
    }
    Ok(())
}

#[test]
fn a_constant_may_have_any_name() {
    quadrille::vocabulary!(odd, "urn:odd:", { NAMESPACE = "namespace", iri = "iri", Some = "some", whole = "whole" });
    let iris = [odd::NAMESPACE, odd::iri, odd::Some, odd::whole].map(|term| term.as_iri().unwrap());
    assert_eq!(iris, ["urn:odd:namespace", "urn:odd:iri", "urn:odd:some", "urn:odd:whole"]);
    assert_eq!(ex::NAMESPACE, "http://example.org/");
}

#[test]
fn a_prefix_gives_way_only_if_no_term_is_in_its_namespace() -> Result<()> {
    let with_prefix = |namespace: &str| {
        let mut data = Dataset::new();
        data.set_prefix("ex", namespace).map(|()| data)
    };
    let typed = Triple::new(rdf::NIL, rdf::VALUE, Term::typed_literal("1", ex::NAME)?);
    let mut data = with_prefix(ex::NAMESPACE)?;
    data.insert(&typed)?;
    data.insert(Triple::new(Term::iri("http://example.org/v2/a")?, rdf::VALUE, xsd::INT))?;
    for _ in 0..2 {
        assert_eq!(
            data.union(&with_prefix("http://example.org/v2/")?)?.namespace("ex"),
            Some(ex::NAMESPACE)
        );
    }
    data.remove(&typed);
    assert_eq!(data.union(&with_prefix("urn:new:")?)?.namespace("ex"), Some(ex::NAMESPACE));
    let newer = data.union(&with_prefix("http://example.org/v2/")?)?;
    assert_eq!(newer.namespace("ex"), Some("http://example.org/v2/"));
    Ok(())
}
