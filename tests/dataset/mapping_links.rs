//! Structs with inverse properties, and with classes that have subclasses.

use quadrille::mapping::Iri;
use quadrille::{Dataset, ErrorKind, Term};
use serde::{Deserialize, Serialize};
use test_support::{generalized, quad_lines};

const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const SUBCLASS: &str = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>";

#[derive(Debug, Serialize, Deserialize)]
struct Room {
    #[serde(rename = "^urn:in")]
    points: Vec<Point>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename = "urn:Point")]
struct Point {
    #[serde(rename = "urn:reading")]
    reading: String,
    #[serde(rename = "^urn:watches")]
    watchers: Vec<Iri>,
}

fn urn(name: &str) -> Term {
    Term::iri(format!("urn:{name}")).unwrap()
}

fn site() -> Dataset {
    generalized([
        format!("<urn:Probe> {SUBCLASS} <urn:Sensor> <urn:schema>"),
        format!("<urn:Sensor> {SUBCLASS} <urn:Point> <urn:schema>"),
        format!("_:t {TYPE} <urn:Probe> <urn:hall>"),
        "_:t <urn:in> <urn:foyer> <urn:hall>".into(),
        "_:t <urn:reading> \"19\" <urn:hall>".into(),
        "<urn:alarm> <urn:watches> _:t <urn:hall>".into(),
    ])
}

/// The quads that a write removes and adds, after `-` and `+`.
fn edits(data: &mut Dataset, subject: &Term, value: &impl Serialize) -> Vec<String> {
    let before = quad_lines(data);
    data.write_as(subject, value).unwrap();
    let after = quad_lines(data);
    let removed = before.difference(&after).map(|line| format!("- {line}"));
    removed.chain(after.difference(&before).map(|line| format!("+ {line}"))).collect()
}

#[test]
fn an_inverse_field_is_read_and_only_its_edits_are_written() {
    let mut data = site();
    let foyer = urn("foyer");
    let mut room: Room = data.read_as(&foyer).unwrap();
    assert_eq!(room.points[0].watchers, [Iri("urn:alarm".into())]);
    assert!(edits(&mut data, &foyer, &room).is_empty());

    // No link leads to the point now, and yet it stays.
    room.points[0].watchers.clear();
    assert_eq!(edits(&mut data, &foyer, &room), ["- <urn:alarm> <urn:watches> _:t <urn:hall> ."]);
    room.points[0].watchers.push(Iri("urn:clock".into()));
    assert_eq!(edits(&mut data, &foyer, &room), ["+ <urn:clock> <urn:watches> _:t <urn:hall> ."]);

    room.points.push(Point { reading: "20".into(), watchers: Vec::new() });
    let added = edits(&mut data, &foyer, &room);
    assert!(
        added.len() == 3
            && added.iter().all(|line| line.starts_with('+') && line.contains("<urn:hall>"))
    );
    room.points.retain(|point| point.reading == "20");
    assert_eq!(edits(&mut data, &foyer, &room), ["- _:t <urn:in> <urn:foyer> <urn:hall> ."]);
}

#[test]
fn the_two_ends_of_a_link_must_agree() {
    #[derive(Serialize)]
    struct Whole {
        #[serde(rename = "^urn:in")]
        part: Part,
    }
    #[derive(Serialize)]
    struct Part {
        #[serde(rename = "urn:in")]
        whole: Iri<&'static str>,
    }
    let mut data = Dataset::new();
    let error =
        data.write_as(&urn("a"), &Whole { part: Part { whole: Iri("urn:b") } }).unwrap_err();
    assert!(error.message().contains("two fields") && data.is_empty(), "{error}");
    data.write_as(&urn("a"), &Whole { part: Part { whole: Iri("urn:a") } }).unwrap();
    assert_eq!(data.len(), 1);
}

#[test]
fn an_instance_of_a_subclass_keeps_its_own_types() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(rename = "urn:Point")]
    struct Typed {
        #[serde(rename = "@type")]
        types: Vec<String>,
    }
    let mut data = site();
    let node = Term::blank_node("t").unwrap();
    let mut typed: Typed = data.graph(&urn("hall")).read_as(&node).unwrap();
    assert!(edits(&mut data, &node, &typed).is_empty());
    typed.types = vec!["urn:Other".into()];
    assert_eq!(edits(&mut data, &node, &typed).len(), 3);

    let mut data = site();
    data.drop_graph(&urn("schema"));
    assert!(data.read_as::<Typed>(&node).unwrap_err().message().contains("lacks the type"));
}

#[test]
fn a_subject_with_no_triples_is_no_empty_struct() {
    let data = site();
    for subject in [urn("typo"), urn("Point")] {
        let error = data.read_as::<Room>(&subject).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Value);
        assert!(error.message().contains("no triple"), "{error}");
    }
    assert!(data.read_as::<Room>(&urn("alarm")).unwrap().points.is_empty());
    data.graph(&urn("schema")).read_as::<Room>(&urn("alarm")).unwrap_err();
}
