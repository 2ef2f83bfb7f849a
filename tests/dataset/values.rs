//! Strings and numbers as objects, and the values of properties.

use std::error::Error as _;
use std::ops::Bound;

use quadrille::vocab::{rdfs, xsd};
use quadrille::{
    Clause, Dataset, ErrorKind, GraphNameRef, Pattern, Quad, QuadRef, Term, TermRef, TermSet, var,
};
use serde::{Deserialize, Serialize};
use test_support::{dataset, iri};

quadrille::vocabulary!(ex, "http://example.org/", { NAME = "name", AGE = "age", ADA = "ada", BOB = "bob" });

#[test]
fn the_everyday_lines_do_what_they_say() -> quadrille::Result<()> {
    #[derive(Serialize, Deserialize)]
    struct Person {
        #[serde(rename = "http://example.org/name")]
        name: String,
        #[serde(rename = "http://example.org/age")]
        age: Option<u32>,
    }

    let mut data = Dataset::new();
    data.insert(Quad::new(ex::ADA, ex::NAME, "Ada"))?;
    data.set(ex::ADA, ex::AGE, 36)?;
    let age = data.value::<u32>(ex::ADA, ex::AGE)?;
    let thirties = data.subjects_in(ex::AGE, 30.0..40.0);
    assert_eq!((age, Vec::from_iter(thirties)), (Some(36), vec![ex::ADA]));
    let ada: Person = data.read_as(ex::ADA)?;
    data.write_as(ex::BOB, &ada)?;
    assert_eq!(
        data.subjects(ex::AGE, 36) & data.subjects(ex::NAME, "Ada"),
        data.subjects_in(ex::AGE, 0..)
    );
    assert_eq!(data.len(), 4);
    Ok(())
}

#[test]
fn reads_take_the_strings_and_numbers_that_writes_take() {
    let name = String::from("A\0da");
    let mut data =
        dataset([Quad::new(ex::ADA, ex::NAME, name.clone()), Quad::new(ex::ADA, ex::AGE, 1.5)]);
    assert!(data.contains(QuadRef::new(ex::ADA, ex::NAME, &name)));
    assert_eq!(data.count(Pattern::any().object("A\0da")), 1);
    assert_eq!(data.default_graph().subjects(ex::NAME, name.clone()).len(), 1);
    assert_eq!(data.subjects(ex::AGE, Term::from(1.5)).len(), 1);
    assert!(data.objects(ex::ADA, ex::AGE).contains(1.5));
    let clauses = [Clause::new(var("x"), ex::NAME, &name), Clause::new(var("x"), ex::AGE, 1.5)];
    let solution = data.join(clauses).next().unwrap();
    assert_eq!(
        ["x", "?x", "$x", "??x"].map(|name| solution.get(name)),
        [Some(ex::ADA), Some(ex::ADA), Some(ex::ADA), None]
    );

    assert_eq!(data.value::<&str>(ex::ADA, ex::NAME).unwrap(), Some("A\0da"));
    assert_eq!(String::try_from(Term::literal(&name)).unwrap(), name);
    assert_eq!(u8::try_from(Term::from(7)).unwrap(), 7);
    let list = data.insert_list(GraphNameRef::Default, ["a", "b"]).unwrap();
    assert_eq!(data.default_graph().list(&list).unwrap(), ["a", "b"].map(TermRef::literal));
}

/// Code that is generic over what a release took must still compile, and mean the same.
#[test]
fn whatever_converts_into_a_term_is_still_an_object() {
    fn subjects<'a, 't>(data: &'a Dataset, object: impl Into<TermRef<'t>>) -> TermSet<'a> {
        data.subjects(ex::AGE, object)
    }
    fn quad(object: impl Into<Term>) -> Quad {
        Quad::new(ex::ADA, ex::AGE, object)
    }
    assert_eq!(subjects(&dataset([quad(1)]), &Term::from(1)).len(), 1);
}

#[test]
fn a_second_value_or_a_wrong_one_is_an_error_that_names_the_property() {
    let age = |years| Quad::new(ex::ADA, ex::AGE, years);
    let mut data = dataset([age(300), age(300).in_graph(iri("g"))]);
    assert_eq!(data.value::<u32>(ex::BOB, ex::AGE).unwrap(), None);
    assert_eq!(data.value::<Term>(ex::ADA, ex::AGE).unwrap(), Some(300.into()));
    let too_large = data.value::<u8>(ex::ADA, ex::AGE).unwrap_err();
    data.insert(age(2).in_graph(iri("g"))).unwrap();
    let two = data.value::<u32>(ex::ADA, ex::AGE).unwrap_err();
    for (error, cause) in [(too_large, "out of range"), (two, "more than one value")] {
        assert_eq!(error.kind(), ErrorKind::Value);
        assert!(
            error.message().starts_with("<http://example.org/ada> <http://example.org/age>: "),
            "{error}"
        );
        assert!(error.message().contains(cause), "{error}");
    }
    assert_eq!(data.default_graph().value(ex::ADA, ex::AGE).unwrap(), Some(300));
}

#[test]
fn set_writes_in_the_graph_of_the_old_values_and_fails_if_several_have_them() {
    let age = |years| Quad::new(ex::ADA, ex::AGE, years);
    let name = Quad::new(ex::ADA, ex::NAME, "Ada");
    let graph = iri("g");
    let mut data = dataset([name.clone(), age(1), age(2), age(3).in_graph(&graph)]);
    data.graph_mut(&graph).set(ex::ADA, ex::AGE, 4).unwrap();
    assert_eq!(data, dataset([name.clone(), age(1), age(2), age(4).in_graph(&graph)]));

    let before = data.clone();
    assert_eq!(data.set(ex::ADA, ex::AGE, 2).unwrap_err().kind(), ErrorKind::Value);
    let generalized = Term::triple(Term::literal("s"), ex::AGE, 1).unwrap();
    assert_eq!(data.set(ex::ADA, ex::NAME, generalized).unwrap_err().kind(), ErrorKind::Profile);
    assert_eq!(data, before);

    assert!(data.remove(age(1)) && data.remove(age(2)));
    data.set(ex::ADA, ex::AGE, 2).unwrap();
    assert_eq!(data, dataset([name, age(2).in_graph(&graph)]));
    data.check().unwrap();
}

#[test]
fn a_label_falls_back_as_rfc_4647_says() {
    let tagged = |tag| Quad::new(ex::ADA, rdfs::LABEL, Term::language_literal(tag, tag).unwrap());
    let mut data = dataset(["zh-hant", "de", "en-gb"].map(tagged));
    data.insert(Quad::new(ex::ADA, rdfs::LABEL, 7)).unwrap();
    let label = |data: &Dataset, languages: &[&str]| {
        data.label(ex::ADA, rdfs::LABEL, languages).map(|label| label.lexical_form().to_owned())
    };
    for (languages, expected) in [
        (&["zh-Hant-CN-x-private", "de"][..], Some("zh-hant")),
        (&["fr", "DE-ch", "en-GB"], Some("de")),
        (&["en"], None),
        (&["*", "en-GB"], Some("en-gb")),
        (&["fr", "*"], Some("de")),
        (&[], None),
    ] {
        assert_eq!(label(&data, languages).as_deref(), expected, "{languages:?}");
    }
    data.insert(Quad::new(ex::ADA, rdfs::LABEL, "plain")).unwrap();
    assert_eq!(label(&data, &["fr", "*"]).as_deref(), Some("plain"));
}

fn measurements() -> Dataset {
    let values = [
        ("1", xsd::BYTE),
        ("1.5", xsd::DECIMAL),
        ("2e0", xsd::DOUBLE),
        ("0.1", xsd::FLOAT),
        ("NaN", xsd::DOUBLE),
        ("9007199254740993", xsd::INTEGER),
        ("one", xsd::INTEGER),
        ("1.5", xsd::STRING),
        ("true", xsd::BOOLEAN),
        ("2020-01-01T00:00:00", xsd::DATE_TIME),
        ("2020-01-01T00:30:00+01:00", xsd::DATE_TIME),
    ];
    let quad = |(n, (form, datatype))| {
        Quad::new(iri(n), ex::AGE, Term::typed_literal(form, datatype).unwrap())
    };
    let quads = values.into_iter().enumerate().map(quad);
    dataset(quads.chain([
        Quad::new(iri(11), ex::AGE, 2).in_graph(iri("g")),
        Quad::new(iri(12), ex::AGE, ex::BOB),
    ]))
}

#[test]
fn a_range_finds_values_across_numeric_types() {
    let data = measurements();
    let has = |found: TermSet<'_>, expected: &[usize]| {
        assert!(
            found.len() == expected.len() && expected.iter().all(|n| found.contains(iri(n))),
            "{found:?}"
        );
    };
    has(data.subjects_in(ex::AGE, 1.0..2.0), &[0, 1]);
    has(data.subjects_in(ex::AGE, 1..=2), &[0, 1, 2, 11]);
    has(
        data.default_graph().subjects_in(ex::AGE, (Bound::Excluded(1), Bound::Included(2))),
        &[1, 2],
    );
    has(data.subjects_in(ex::AGE, ..1), &[3]);
    has(data.subjects_in(ex::AGE, 9_007_199_254_740_993_u64..), &[5]);
    has(data.subjects_in(ex::AGE, "1".."2"), &[7]);
    has(data.subjects_in(ex::AGE, ..f64::NAN), &[]);
    has(data.subjects_in(ex::NAME, 0..), &[]);
}

#[cfg(feature = "sparql")]
#[test]
fn a_range_agrees_with_a_filter_of_sparql() {
    let data = measurements();
    let text = "SELECT ?s { ?s <http://example.org/age> ?v FILTER (?v >= ?low && ?v < ?high) }";
    let query = quadrille::sparql::Query::parse(text).unwrap().union_default_graph();
    let terms = Vec::from_iter(data.iter().map(|quad| Term::from(quad.object)));
    for (low, high) in terms.iter().flat_map(|low| terms.iter().map(move |high| (low, high))) {
        let query = query.clone().bind("low", low).unwrap().bind("high", high).unwrap();
        let rows =
            Vec::from_iter(data.query(&query).unwrap().into_rows().unwrap().map(Result::unwrap));
        let found = data.subjects_in(ex::AGE, low.clone()..high.clone());
        assert_eq!(found.len(), rows.len(), "{low}..{high}");
        assert!(rows.iter().all(|row| found.contains(row.get("?s").unwrap())), "{low}..{high}");
    }
}

#[test]
fn an_io_error_is_the_source_of_ours() {
    let folder = tempfile::tempdir().unwrap();
    let error = Dataset::load(folder.path().join("missing.qds")).unwrap_err();
    let source = error.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(source.kind(), std::io::ErrorKind::NotFound);
    assert!(Term::iri("no iri").unwrap_err().source().is_none());
}
