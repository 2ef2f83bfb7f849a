//! Writing a struct that was read changes only what was edited.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use proptest::prelude::*;
use proptest::sample::select;
use quadrille::mapping::{Iri, List, Literal};
use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, ErrorKind, GraphName, Quad, Store, Term};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use test_support::{assert_same_state, dataset, iri, seeded};

use crate::mapping::{assert_holds, data};

/// Reads the root, edits it and writes it. An unedited write must come first, and make no commit.
#[track_caller]
fn edit<T: Serialize + DeserializeOwned>(before: &Dataset, change: impl FnOnce(&mut T)) -> Dataset {
    let store = Store::from(before.clone());
    let mut value: T = before.read_as(&iri("root")).unwrap();
    store.write(|data| data.write_as(&iri("root"), &value)).unwrap();
    assert_eq!(store.version(), 0, "{:?}", store.read().changes_since(before));
    change(&mut value);
    store.write(|data| data.write_as(&iri("root"), &value)).unwrap();
    store.read().check().unwrap();
    store.into_inner()
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct One<T> {
    #[serde(rename = "urn:p")]
    value: T,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Room {
    #[serde(rename = "urn:name")]
    name: String,
    #[serde(rename = "urn:floor")]
    floor: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Place {
    #[serde(rename = "urn:text", alias = "urn:label")]
    texts: Vec<String>,
    #[serde(rename = "urn:tag")]
    tags: BTreeSet<String>,
    #[serde(rename = "urn:number")]
    numbers: Vec<f64>,
    #[serde(rename = "urn:link")]
    links: Vec<Part>,
    #[serde(rename = "urn:list")]
    lists: Vec<List<Part>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Part {
    #[serde(rename = "urn:tag")]
    tags: BTreeSet<String>,
    #[serde(rename = "urn:number")]
    numbers: Vec<f64>,
    #[serde(rename = "urn:link")]
    links: Vec<One<Vec<Term>>>,
}

/// Any quads that a `Place` can be read from. Nodes are shared, form cycles, and have properties
/// that no struct has.
fn graphs(names: &'static [&'static str]) -> impl Strategy<Value = Dataset> {
    let terms = |texts: &[&str]| {
        let spelled = texts.iter().map(|it| it.replace("^^", &format!("^^<{}", xsd::NAMESPACE)));
        select(Vec::from_iter(spelled.map(|it| it.parse::<Term>().unwrap())))
    };
    let nodes = || terms(&["<urn:root>", "<urn:a>", "<urn:b>", "_:x", "_:y", "_:z"]);
    let strings =
        || terms(&[r#""a""#, r#""a"@en"#, r#""b"@ar--rtl"#, r#""b"^^token>"#, r#""c"^^anyURI>"#]);
    let numbers = terms(&[
        r#""21.10"^^decimal>"#,
        r#""2.11E1"^^double>"#,
        r#""007"^^int>"#,
        r#""0.1"^^float>"#,
        r#""NaN"^^double>"#,
    ]);
    let property = prop_oneof![
        (Just("text"), strings()),
        (Just("tag"), strings()),
        (Just("number"), numbers),
        (select(&["link", "link", "p", "other"][..]), nodes()),
    ];
    let subjects = prop_oneof![Just(iri("root")), nodes()];
    let quads = prop::collection::vec((subjects, property, select(names)), 0..40);
    let lists = prop::collection::vec(prop::collection::vec(nodes(), 0..3), 0..3);
    (quads, lists, select(&["text", "label"][..])).prop_map(move |(quads, lists, text)| {
        let graph =
            |name: &str| if name.is_empty() { GraphName::Default } else { iri(name).into() };
        let mut data = dataset(quads.into_iter().map(|(subject, (name, object), home)| {
            let predicate = iri(if name == "text" { text } else { name });
            Quad::new(subject, predicate, object).in_graph(graph(home))
        }));
        data.insert(Quad::new(iri("root"), iri("other"), 0).in_graph(graph(names[0]))).unwrap();
        for items in lists {
            let head = data.insert_list(&graph(names[0]), &items).unwrap();
            data.insert(Quad::new(iri("root"), iri("list"), head).in_graph(graph(names[0])))
                .unwrap();
        }
        data
    })
}

proptest! {
    #![proptest_config(seeded(300, 26))]

    #[test]
    fn writing_what_was_read_changes_nothing(before in graphs(&["", "g", "h"])) {
        assert_same_state(&edit::<Place>(&before, |_| {}), &before);
    }

    #[test]
    fn an_edit_changes_only_the_edited_value(before in graphs(&["g"]), pick: prop::sample::Index) {
        let texts = before.read_as::<Place>(&iri("root")).unwrap().texts;
        prop_assume!(!texts.is_empty());
        let at = pick.index(texts.len());
        let after = edit::<Place>(&before, |place| place.texts[at] = "edited".into());
        let changes = after.changes_since(&before);
        let [removed, added] = [changes.removed(), changes.added()].map(Vec::from_iter);
        prop_assert_eq!((removed.len(), added.len()), (1, 1));
        let old_text = format!("\"{}\"", texts[at]);
        prop_assert_eq!(removed[0].to_string().replace(&old_text, "\"edited\""), added[0].to_string());
    }
}

#[track_caller]
fn becomes<T: Serialize + DeserializeOwned>(stored: &str, value: T, expected: &str) {
    let with = |object: &str| {
        data(&format!(":root :p {}", object.replace("^^", &format!("^^<{}", xsd::NAMESPACE))))
    };
    assert_eq!(edit::<One<T>>(&with(stored), |one| one.value = value), with(expected));
}

#[test]
fn an_edited_literal_keeps_its_datatype_or_language_where_it_can() {
    let text = |text: &str| text.to_owned();
    becomes(r#""x"@ar--rtl"#, text("y"), r#""y"@ar--rtl"#);
    becomes(r#""x"^^token>"#, text("y"), r#""y"^^token>"#);
    becomes(r#""x"^^NCName>"#, text("1"), r#""1""#);
    becomes(r#""urn:x"^^anyURI>"#, text("urn:y"), r#""urn:y"^^anyURI>"#);
    becomes(r#""21.10"^^decimal>"#, 22.3, r#""22.3"^^decimal>"#);
    becomes(r#""21.10"^^decimal>"#, 22.0, r#""22.0"^^decimal>"#);
    becomes(r#""21.10"^^decimal>"#, 22_f32, r#""22.0"^^decimal>"#);
    becomes(r#""21.10"^^decimal>"#, f64::INFINITY, r#""INF"^^double>"#);
    becomes(r#""007"^^int>"#, 8, r#""8"^^int>"#);
    becomes(r#""007"^^int>"#, 8.0, r#""8"^^int>"#);
    becomes(r#""007"^^int>"#, 8.5, r#""8.5E0"^^double>"#);
    becomes(r#""7"^^byte>"#, 300, r#""300"^^integer>"#);
    becomes(r#""1"^^boolean>"#, false, r#""false"^^boolean>"#);
    becomes(r#""AQI="^^base64Binary>"#, Literal(vec![3_u8]), r#""Aw=="^^base64Binary>"#);
    becomes(r#""PT60S"^^duration>"#, Literal(Duration::from_secs(1)), r#""PT1S"^^duration>"#);
    let epoch = r#""1970-01-01T00:00:00Z"^^dateTimeStamp>"#;
    becomes(
        r#""2020-01-01T12:00:00+02:00"^^dateTimeStamp>"#,
        Literal(SystemTime::UNIX_EPOCH),
        epoch,
    );
    becomes(r#""x"@en"#, Term::literal("x"), r#""x""#);
}

#[test]
fn an_edited_struct_keeps_its_node_and_what_the_struct_lacks() {
    for node in [":r", "_:r"] {
        let with = |name| {
            data(&format!(
                ":root :p {node}; :b :p {node}; {node} :name \"{name}\"@en; {node} :area 9"
            ))
        };
        assert_eq!(edit::<One<Room>>(&with("x"), |it| it.value.name = "y".into()), with("y"));
    }
}

#[test]
fn among_many_structs_an_edit_finds_the_one_that_it_is_most_like() {
    let room = |node, name, floor| {
        format!(
            ":root :p _:{node}; _:{node} :name \"{name}\"; _:{node} :floor {floor}; _:{node} :is :{node};"
        )
    };
    let before = data(&[room("a", "A", 1), room("b", "B", 2), room("c", "C", 3)].concat());
    let after = edit::<One<Vec<Room>>>(&before, |rooms| {
        rooms.value.remove(0);
        rooms.value.reverse();
        rooms.value[0].name = "D".into();
        rooms.value[1].floor = Some(4);
    });
    assert_eq!(after, data(&[room("b", "B", 4), room("c", "D", 3)].concat()));
}

#[test]
fn a_new_struct_in_another_place_does_not_take_the_node_of_a_removed_one() {
    let before = data(r#":root :p :a; :a :name "A"; :root :p :b; :b :name "B""#);
    let after = edit::<One<Vec<Room>>>(&before, |rooms| {
        rooms.value.remove(0);
        rooms.value.push(Room { name: "C".into(), floor: None });
    });
    assert_eq!(after.value::<&str>(&iri("a"), &iri("name")).unwrap(), Some("A"));
    assert!(!after.contains(Quad::new(iri("root"), iri("p"), iri("a"))));
    assert_eq!(after.len(), 5);
}

#[test]
fn an_edited_string_keeps_the_language_of_its_own_place() {
    let with = |values: &[&str]| {
        data(&String::from_iter(values.iter().map(|value| format!(":root :p {value};"))))
    };
    let after = edit::<One<Vec<String>>>(&with(&[r#""Haus"@de"#, r#""house"@en"#]), |it| {
        it.value = ["new", "Haus", "home"].map(String::from).into();
    });
    assert_eq!(after, with(&[r#""new""#, r#""Haus"@de"#, r#""home"@en"#]));
    let twins = with(&[r#""Rio"@en"#, r#""Rio"@pt"#]);
    let after = edit::<One<Vec<String>>>(&twins, |it| it.value[0] = "River".into());
    assert_eq!(after, with(&[r#""River"@en"#, r#""Rio"@pt"#]));
}

#[test]
fn a_set_is_known_inside_a_newtype_and_not_by_a_name() {
    #[derive(Serialize, Deserialize)]
    struct Tags(BTreeSet<String>);
    #[derive(Serialize, Deserialize)]
    struct RuleSet<T> {
        #[serde(rename = "urn:name")]
        name: T,
    }
    let tags = data(r#":root :p "Rio"@en; :root :p "Rio"@pt"#);
    assert_eq!(edit::<One<Tags>>(&tags, |_| ()), tags);
    let twins = data(r#":root :p _:a; _:a :name "x"; :root :p _:b; _:b :name "x""#);
    assert_eq!(edit::<One<Vec<RuleSet<String>>>>(&twins, |_| ()), twins);
}

#[test]
fn a_variant_that_was_read_from_an_alias_or_as_other_keeps_its_term() {
    #[derive(Serialize, Deserialize)]
    enum Status {
        #[serde(alias = "Active", alias = "urn:on")]
        On,
        Off,
        #[serde(other)]
        Unknown,
    }
    for stored in [r#""Active""#, ":on", r#""retired""#, r#""On"@en"#] {
        becomes(stored, Status::Off, r#""Off""#);
    }
    becomes(r#""Active""#, Status::Unknown, r#""Unknown""#);
    becomes(r#""retired""#, Status::On, r#""On""#);
}

#[test]
fn thousands_of_structs_in_another_order_keep_their_nodes() {
    let rooms = |floor| {
        let room =
            |n| format!(":root :p _:r{n}; _:r{n} :name \"{}\"; _:r{n} :floor {floor};", 5_000 - n);
        data(&String::from_iter((0..5_000).map(room)))
    };
    let raise = |rooms: &mut One<BTreeSet<Room>>| {
        rooms.value = rooms.value.iter().map(|it| Room { floor: Some(2), ..it.clone() }).collect();
    };
    assert_eq!(edit(&rooms(1), raise), rooms(2));
}

#[test]
fn an_edited_list_keeps_the_cells_that_it_can_and_leaves_a_shared_one_alone() {
    let mut before = Dataset::new();
    let items = ["a", "b", "c"].map(|text| Term::language_literal(text, "en").unwrap());
    let head = before.insert_list(&GraphName::Default, &items).unwrap();
    before.insert(Quad::new(iri("root"), iri("p"), &head)).unwrap();
    let changed = |before: &Dataset, texts: &str| {
        let list = List(Vec::from_iter(texts.chars().map(String::from)));
        let after = edit::<One<List<String>>>(before, |it| it.value = list.clone());
        assert_eq!(after.read_as::<One<List<String>>>(&iri("root")).unwrap().value, list);
        let changes = after.changes_since(before);
        (changes.removed().count(), changes.added().count())
    };
    assert_eq!(changed(&before, "axc"), (1, 1));
    assert_eq!(changed(&before, "abxc"), (1, 3));
    assert_eq!(changed(&before, "xabc"), (1, 3));
    assert_eq!(changed(&before, "ac"), (3, 1));
    assert_eq!(changed(&before, "cba"), (2, 2));
    assert_eq!(changed(&before, ""), (7, 1));
    before.insert(Quad::new(iri("other"), iri("p"), &head)).unwrap();
    assert_eq!(changed(&before, "axc"), (1, 7));
}

#[test]
fn a_value_under_an_alias_is_edited_there_by_that_struct_alone() {
    #[derive(Serialize, Deserialize)]
    struct Renamed {
        #[serde(rename = "ex:new", alias = "ex:old", alias = "ex:ancient")]
        value: Option<u8>,
    }
    for name in ["old", "ancient", "new"] {
        let with = |value| data(&format!(":root :p :a; :a :{name} {value}"));
        assert_eq!(edit::<One<Box<Renamed>>>(&with(1), |it| it.value.value = Some(2)), with(2));
        assert_eq!(edit::<One<Renamed>>(&with(1), |it| it.value.value = None), data(":root :p :a"));
    }

    #[derive(Serialize, Deserialize)]
    #[serde(rename = "Renamed")]
    struct Namesake {
        #[serde(rename = "ex:new")]
        value: Option<u8>,
    }
    let after = edit::<Namesake>(&data(":root :old 1"), |it| it.value = Some(2));
    assert_holds(&after, ":root :old 1; :root :new 2");
}

#[test]
fn a_unit_leaves_its_property_alone() {
    assert_holds(&edit::<One<()>>(&data(":root :p 1"), |_| {}), ":root :p 1");
}

#[test]
fn two_fields_that_give_one_node_different_values_are_an_error() {
    #[derive(Serialize, Deserialize)]
    struct Two {
        #[serde(rename = "ex:from")]
        from: Room,
        #[serde(rename = "ex:to")]
        to: Room,
    }
    for node in [":r", "_:r"] {
        let with =
            |name| data(&format!(":root :from {node}; :root :to {node}; {node} :name \"{name}\""));
        let mut found = with("x");
        let mut two: Two = found.read_as(&iri("root")).unwrap();
        two.from.name = "y".into();
        let error = found.write_as(&iri("root"), &two).unwrap_err();
        assert!(error.message().contains("ex:to / urn:name: two fields give"), "{error}");
        assert_eq!((error.kind(), &found), (ErrorKind::Value, &with("x")));
        two.to.name = "y".into();
        found.write_as(&iri("root"), &two).unwrap();
        assert_eq!(found, with("y"));
    }
}

#[test]
fn a_type_may_be_a_prefixed_name() {
    #[derive(Serialize, Deserialize)]
    struct Typed {
        #[serde(rename = "@type")]
        types: Vec<String>,
        #[serde(rename = "ex:p")]
        see: Option<Iri>,
    }
    let after = edit::<Typed>(&data(":root a <ex:Odd>"), |typed| {
        typed.types.extend(["ex:AHU", "rdf:Seq", "info:other"].map(String::from));
        typed.see = Some(Iri("ex:whole".into()));
    });
    let types =
        format!(":root a <ex:Odd>; :root a :AHU; :root a {}; :root a <info:other>", rdf::SEQ);
    assert_holds(&after, &format!("{types}; :root :p <ex:whole>"));
}

#[test]
fn a_value_is_written_in_the_graph_of_the_old_ones() {
    let before = data(r#":root :p _:r :g; _:r :name "x" :h"#);
    let after =
        edit::<One<Room>>(&before, |it| it.value = Room { name: "y".into(), floor: Some(1) });
    assert_holds(&after, r#":root :p _:r :g; _:r :name "y" :h; _:r :floor 1 :h"#);

    let room = Room { name: "y".into(), floor: None };
    let after = edit::<One<Vec<Room>>>(&before, |it| it.value.push(room.clone()));
    assert_holds(&after, r#":root :p _:r :g; _:r :name "x" :h; :root :p _:n :g; _:n :name "y" :g"#);

    let before = data(r#":root :name "x" :g; :root :name "x" :h"#);
    let mut after = edit::<Room>(&before, |_| {});
    let error = after.write_as(&iri("root"), &room).unwrap_err();
    assert!(error.message().contains("several graphs"), "{error}");
    assert_eq!(after, before);
}

#[cfg(feature = "syntaxes")]
#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn every_node_of_bricks_buildings_is_written_back_unchanged() {
    use quadrille::{ImportOptions, Pattern};

    #[derive(Serialize, Deserialize)]
    struct Entity {
        #[serde(rename = "@type")]
        types: Vec<String>,
        #[serde(rename = "rdfs:label")]
        labels: Vec<String>,
        #[serde(rename = "https://brickschema.org/schema/Brick#hasPoint")]
        points: Vec<Linked>,
        #[serde(rename = "https://brickschema.org/schema/Brick#area")]
        areas: Vec<Linked>,
        #[serde(rename = "https://brickschema.org/schema/Brick/ref#hasExternalReference")]
        references: Vec<Linked>,
    }
    #[derive(Serialize, Deserialize)]
    struct Linked {
        #[serde(rename = "rdfs:label")]
        labels: BTreeSet<String>,
    }
    fn files(folder: &std::path::Path) -> Vec<std::path::PathBuf> {
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let found = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
        found.filter(|path| quadrille::Format::from_path(path).is_some()).collect()
    }

    let mut all = Dataset::new();
    for (number, path) in files(&test_support::data_path("brick")).iter().enumerate() {
        all.import_path_with(path, ImportOptions::new().into_graph(iri(number))).unwrap();
    }
    let store = Store::from(all.clone());
    let typed = all.matching(Pattern::any().predicate(rdf::TYPE));
    let subjects = BTreeSet::from_iter(typed.map(|quad| quad.subject));
    let mut labelled = 0;
    for &subject in &subjects {
        let mut entity: Entity = all.read_as(subject).unwrap();
        store.write(|data| data.write_as(subject, &entity)).unwrap();
        if let [label] = &mut entity.labels[..]
            && all.count(Pattern::any().subject(subject).predicate(quadrille::vocab::rdfs::LABEL))
                == 1
        {
            label.push('!');
            let mut edited = all.clone();
            edited.write_as(subject, &entity).unwrap();
            let changes = edited.changes_since(&all);
            let [removed, added] = [changes.removed(), changes.added()].map(Vec::from_iter);
            assert_eq!((removed.len(), added.len()), (1, 1), "{changes:?}");
            let [old, new] = [removed[0], added[0]].map(|quad| {
                let literal = quad.object.as_literal().unwrap();
                (quad.graph, literal.datatype(), literal.language())
            });
            assert_eq!(old, new);
            labelled += 1;
        }
    }
    assert_eq!(store.version(), 0);
    assert!(subjects.len() > 10_000 && labelled > 1_000, "{} and {labelled}", subjects.len());
}
