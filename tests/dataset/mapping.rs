//! Structs as RDF, with serde.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use proptest::prelude::*;
use quadrille::limits::STRUCT_NESTING;
use quadrille::mapping::{Iri, List, Literal};
use quadrille::{Dataset, ErrorKind, Profile, Quad, Term, TermRef};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use test_support::{dataset, seeded};

quadrille::vocabulary!(ex, "urn:", { ROOT = "root" });

/// Lines of N-Quads, in which `:a` is `<urn:a>`.
pub(crate) fn data(text: &str) -> Dataset {
    let word = |word: &str| match word.strip_prefix(':') {
        Some(name) => format!("<urn:{name}>"),
        None if word == "a" => quadrille::vocab::rdf::TYPE.to_string(),
        None => {
            word.parse::<i32>().map_or(word.to_owned(), |number| Term::from(number).to_string())
        }
    };
    let line = |line: &str| Vec::from_iter(line.split_whitespace().map(word)).join(" ") + " .";
    let mut data = dataset(
        text.split(';').filter(|it| !it.is_empty()).map(|it| line(it).parse::<Quad>().unwrap()),
    );
    data.set_prefix("ex", "urn:").unwrap();
    data
}

#[track_caller]
pub(crate) fn assert_holds(found: &Dataset, expected: &str) {
    found.check().unwrap();
    assert!(found.is_isomorphic(&data(expected)).unwrap(), "{found:#?}");
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Colour {
    #[serde(rename = "ex:red")]
    Red,
    #[serde(rename = "urn:green")]
    Green,
    Blue,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "ex:Thing")]
struct Thing {
    #[serde(rename = "ex:name")]
    name: String,
    #[serde(rename = "ex:size")]
    size: Option<i128>,
    #[serde(rename = "ex:weight")]
    weight: f64,
    #[serde(rename = "ex:colour")]
    colours: BTreeSet<Colour>,
    #[serde(rename = "rdfs:seeAlso")]
    links: BTreeSet<Iri>,
    #[serde(rename = "ex:any")]
    any: Term,
    #[serde(rename = "ex:age", skip_serializing_if = "Option::is_none")]
    age: Option<Literal<Duration>>,
    #[serde(rename = "ex:rows")]
    rows: List<List<bool>>,
    #[serde(rename = "ex:parts")]
    parts: List<Thing>,
    #[serde(rename = "ex:next")]
    next: Option<Box<Thing>>,
}

fn things() -> impl Strategy<Value = Thing> {
    use prop::collection::{btree_set, vec};
    use prop::option::of;
    use prop::sample::select;

    let terms =
        ["<urn:a>", "\"a\"@en--rtl", "\"<urn:a>\"", "_:k", "<<( _:k <urn:p> \"01\"^^<urn:t> )>>"];
    let leaf = (
        (
            any::<String>(),
            of(any::<i128>()),
            any::<f64>(),
            btree_set(select(&[Colour::Red, Colour::Green, Colour::Blue]), 0..3),
        ),
        (
            btree_set("urn:[a-c]".prop_map(Iri), 0..3),
            select(terms.to_vec()),
            of(any::<Duration>()),
            vec(vec(any::<bool>(), 0..3), 0..3),
        ),
    );
    let leaf = leaf.prop_map(|((name, size, weight, colours), (links, any, age, rows))| Thing {
        name,
        size,
        weight,
        colours,
        links,
        any: any.parse().unwrap(),
        age: age.map(Literal),
        rows: List(rows.into_iter().map(List).collect()),
        parts: List::default(),
        next: None,
    });
    leaf.prop_recursive(2, 6, 2, |inner| {
        (inner.clone(), vec(inner.clone(), 0..2), of(inner)).prop_map(|(thing, parts, next)| {
            Thing { parts: List(parts), next: next.map(Box::new), ..thing }
        })
    })
}

proptest! {
    #![proptest_config(seeded(200, 18))]

    #[test]
    fn what_is_written_reads_back_equal_and_leaves_nothing_of_the_old(old in things(), new in things()) {
        let mut fresh = data(":root :other 1");
        let mut rewritten = fresh.clone();
        fresh.write_as(ex::ROOT, &new).unwrap();
        rewritten.write_as(ex::ROOT, &old).unwrap();
        prop_assert_eq!(&rewritten.read_as::<Thing>(ex::ROOT).unwrap(), &old);
        rewritten.write_as(ex::ROOT, &new).unwrap();
        prop_assert_eq!(&rewritten.read_as::<Thing>(ex::ROOT).unwrap(), &new);
        rewritten.check().unwrap();
        prop_assert!(rewritten.is_isomorphic(&fresh).unwrap());
    }
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Link {
    #[serde(rename = "ex:next")]
    next: Vec<Link>,
    #[serde(rename = "ex:n")]
    number: Option<u8>,
    #[serde(rename = "@id")]
    id: Option<String>,
}

#[test]
fn ids_types_variants_and_wrappers_have_their_triples() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename = "ex:Class")]
    struct Record<'a> {
        #[serde(rename = "@id")]
        id: &'a str,
        #[serde(rename = "ex:colour")]
        colours: Vec<Colour>,
        #[serde(rename = "ex:see", borrow)]
        see: Iri<&'a str>,
        #[serde(rename = "ex:link")]
        link: Link,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Typed {
        #[serde(rename = "@type")]
        types: Vec<String>,
    }

    let link = Link { id: Some("urn:linked".into()), number: Some(1), next: vec![] };
    let record = Record {
        id: "urn:root",
        colours: vec![Colour::Red, Colour::Blue],
        see: Iri("urn:x"),
        link,
    };
    let mut found = data(":root a :Old; :linked :n 2");
    found.write_as(ex::ROOT, &record).unwrap();
    let own = r#":root :colour :red; :root :colour "Blue"; :root :see :x; :root :link :linked; :linked :n 1"#;
    assert_holds(&found, &format!(":root a :Old; :root a :Class; {own}"));
    assert_eq!(found.read_as::<Record<'_>>(ex::ROOT).unwrap(), record);
    assert_eq!(found.read_as::<Typed>(ex::ROOT).unwrap().types, ["urn:Class", "urn:Old"]);

    found.write_as(ex::ROOT, &Typed { types: vec!["urn:New".into()] }).unwrap();
    assert_holds(&found, &format!(":root a :New; {own}"));
    let error = found.read_as::<Record<'_>>(ex::ROOT).unwrap_err();
    assert_eq!(error.message(), "<urn:root>: <urn:root> lacks the type ex:Class");
    assert_eq!(serde_json::to_string(&(Iri("urn:x"), List(vec![1]))).unwrap(), r#"["urn:x",[1]]"#);
}

#[test]
fn defaults_and_aliases_work_beside_empty_sequences() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Settings {
        #[serde(rename = "ex:a", default)]
        defaulted: u8,
        #[serde(rename = "ex:b")]
        empty: Vec<u8>,
        #[serde(rename = "ex:c", alias = "ex:old-c", alias = "ex:ancient-c")]
        renamed: Option<u8>,
        #[serde(rename = "ex:d", default)]
        list: List<u8>,
    }
    let expected = Settings { defaulted: 0, empty: vec![], renamed: Some(7), list: List(vec![]) };
    assert_eq!(data(":root :old-c 7").read_as::<Settings>(ex::ROOT).unwrap(), expected);
    assert_eq!(
        data(":root :other 1").read_as::<Settings>(ex::ROOT).unwrap(),
        Settings { renamed: None, ..expected }
    );
}

#[test]
fn a_write_removes_only_the_blank_nodes_that_nothing_else_reaches() {
    let kept = ":other :p _:shared; _:shared :next _:under; _:under :n 1; _:quoted :n 2; \
                :other :q <<( _:quoted :n 2 )>>; :named :n 3; :root :unrelated _:own; _:own :n 4";
    let gone = ":root :next _:a; _:a :next _:b; _:b :next _:a; _:b :next _:shared; _:b :next _:quoted; \
                _:a :next :named; _:a :next :root; :root :n 5";
    let mut found = data(&format!("{kept}; {gone}"));
    found.write_as(ex::ROOT, &Link::default()).unwrap();
    assert_holds(&found, kept);

    let mut found = data("_:s :next _:a; _:a :next _:s; _:s :other 1");
    found.write_as(&Term::blank_node("s").unwrap(), &Link::default()).unwrap();
    assert_holds(&found, "_:s :other 1");
}

#[test]
fn a_view_reads_and_writes_its_graph_alone() {
    let graph = TermRef::iri("urn:g").unwrap();
    let others = ":root :n 1; :x :p _:held; _:held :n 2 :g";
    let mut found =
        data(&format!("{others}; :root :next _:held :g; :root :next _:a :g; _:a :n 3 :g"));
    found
        .graph_mut(graph)
        .write_as(ex::ROOT, &Link { number: Some(9), ..Link::default() })
        .unwrap();
    assert_holds(&found, &format!("{others}; :root :n 9 :g"));
    assert_eq!(found.graph(graph).read_as::<Link>(ex::ROOT).unwrap().number, Some(9));
    assert_eq!(found.read_as::<Link>(ex::ROOT).unwrap_err().kind(), ErrorKind::Value);
}

#[track_caller]
fn refuses<T: DeserializeOwned + std::fmt::Debug>(text: &str, kind: ErrorKind, start: &str) {
    let error = data(text).read_as::<T>(ex::ROOT).unwrap_err();
    assert!(error.kind() == kind && error.message().starts_with(start), "{error:?}");
}

#[test]
fn an_error_names_the_subject_and_the_path() {
    use ErrorKind::{InvalidTerm, Structure, Value};

    #[derive(Debug, Deserialize)]
    struct Outer<T> {
        #[serde(rename = "ex:in")]
        _inner: T,
    }
    #[derive(Debug, Deserialize)]
    struct Unnamed {
        _plain: Option<u8>,
    }
    #[derive(Debug, Deserialize)]
    struct Unknown {
        #[serde(rename = "schema:name")]
        _name: Option<u8>,
    }

    refuses::<Outer<Outer<u8>>>(
        ":root :in _:a",
        Value,
        "<urn:root> ex:in / ex:in: there is no value",
    );
    refuses::<Link>(
        ":root :next :a; :a :n 1; :a :n 2",
        Value,
        "<urn:root> ex:next / ex:n: there is more than one",
    );
    refuses::<Link>(r#":root :n "1""#, Value, "<urn:root> ex:n: cannot read \"1\" as u8");
    refuses::<Link>(":root :next 1", Value, "<urn:root> ex:next: cannot read \"1\"");
    refuses::<Outer<String>>(
        ":root :in :a",
        Value,
        "<urn:root> ex:in: cannot read <urn:a> as String",
    );
    refuses::<Outer<Iri>>(
        r#":root :in "urn:a""#,
        Value,
        "<urn:root> ex:in: \"urn:a\" is not an IRI",
    );
    refuses::<Outer<Colour>>(r#":root :in "ex:red""#, Value, "<urn:root> ex:in: unknown variant");
    refuses::<Outer<List<u8>>>(
        ":root :in :a",
        Structure,
        "<urn:root> ex:in: the list <urn:a> is unfinished",
    );
    refuses::<Link>(
        ":root :next :a; :a :next :root",
        Structure,
        "<urn:root> ex:next / ex:next: there is a cycle",
    );
    refuses::<Unnamed>(":root :other 1", InvalidTerm, "<urn:root> _plain: this name is no IRI");
    refuses::<Unknown>(
        ":root :other 1",
        InvalidTerm,
        "<urn:root> schema:name: the dataset has no prefix schema:",
    );
}

#[test]
fn depth_and_size_are_bounded() {
    let chain = |depth| {
        (1..depth).fold(Link::default(), |next, _| Link { next: vec![next], ..Link::default() })
    };
    let mut found = data("");
    assert_eq!(
        found.write_as(ex::ROOT, &chain(STRUCT_NESTING + 1)).unwrap_err().kind(),
        ErrorKind::Limit
    );
    found.write_as(ex::ROOT, &chain(STRUCT_NESTING)).unwrap();
    assert_eq!(found.read_as::<Link>(ex::ROOT).unwrap().next, chain(STRUCT_NESTING).next);

    let long = String::from_iter((0..1_000).map(|n| format!(":n{n} :next :n{};", n + 1)));
    refuses::<Link>(
        &format!("{long} :root :next :n0"),
        ErrorKind::Limit,
        "<urn:root> ex:next / ex:next",
    );
    let step = |n: u8| {
        format!(
            ":a{n} :next :a{0}; :a{n} :next :b{0}; :b{n} :next :a{0}; :b{n} :next :b{0};",
            n + 1
        )
    };
    let diamonds = String::from_iter((0..50).map(step));
    refuses::<Link>(
        &format!("{diamonds} :root :next :a0"),
        ErrorKind::Limit,
        "<urn:root> ex:next / ex:next",
    );
}

#[test]
fn a_write_that_fails_changes_nothing() {
    #[derive(Serialize)]
    struct Pair<T> {
        #[serde(rename = "urn:n")]
        good: u8,
        #[serde(rename = "urn:bad")]
        bad: T,
    }
    #[track_caller]
    fn fails(bad: impl Serialize, kind: ErrorKind) {
        let before = Dataset::with_profile(Profile::Rdf11)
            .union(&data(":root :n 1; :root :bad _:a; _:a :n 2"))
            .unwrap();
        let mut after = before.clone();
        let error = after.write_as(ex::ROOT, &Pair { good: 7, bad }).unwrap_err();
        assert!(
            error.kind() == kind && error.message().starts_with("<urn:root> urn:bad"),
            "{error:?}"
        );
        assert_eq!(after, before);
    }

    fails(Iri("no iri"), ErrorKind::InvalidTerm);
    fails("\"a\"@en--rtl".parse::<Term>().unwrap(), ErrorKind::Profile);
    fails(BTreeMap::from([("a", 1)]), ErrorKind::Unsupported);
    fails(vec![Some(1), None], ErrorKind::Unsupported);
    fails(vec![vec![1]], ErrorKind::Unsupported);
    fails(Ok::<u8, u8>(1), ErrorKind::Unsupported);
    let elsewhere = Link { id: Some("urn:other".into()), ..Link::default() };
    assert_eq!(data("").write_as(ex::ROOT, &elsewhere).unwrap_err().kind(), ErrorKind::Value);
    assert_eq!(data("").write_as(ex::ROOT, &1).unwrap_err().kind(), ErrorKind::Value);
}

#[cfg(feature = "syntaxes")]
#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_classes_of_schema_org_are_read() {
    use quadrille::vocab::{rdf, rdfs};

    #[derive(Deserialize)]
    #[serde(rename = "rdfs:Class")]
    struct Class<'a> {
        #[serde(rename = "@id")]
        iri: &'a str,
        #[serde(rename = "rdfs:label")]
        label: Option<&'a str>,
        #[serde(rename = "rdfs:subClassOf", borrow)]
        parents: Vec<Parent<'a>>,
    }
    #[derive(Deserialize)]
    struct Parent<'a> {
        #[serde(rename = "rdfs:label")]
        label: Option<&'a str>,
    }

    let mut data = Dataset::new();
    data.import_path(test_support::data_path("samples/schemaorg.nt.gz")).unwrap();
    let nodes = data.subjects(rdf::TYPE, rdfs::CLASS);
    let classes = Vec::from_iter(nodes.iter().map(|node| data.read_as::<Class<'_>>(node).unwrap()));
    assert!(classes.len() > 900);
    for (node, class) in nodes.iter().zip(&classes) {
        assert_eq!(
            (Some(class.iri), class.label),
            (node.as_iri(), data.value(node, rdfs::LABEL).unwrap())
        );
        assert_eq!(class.parents.len(), data.objects(node, rdfs::SUB_CLASS_OF).len());
    }
    let hospital = classes.iter().find(|class| class.label == Some("Hospital")).unwrap();
    let parents = Vec::from_iter(hospital.parents.iter().filter_map(|parent| parent.label));
    assert_eq!(parents, ["CivicStructure", "EmergencyService", "MedicalOrganization"]);
}
