use proptest::prelude::*;
use proptest::sample::select;
use quadrille::shacl::{Report, ValidationResult};
use quadrille::{Dataset, ErrorKind, Result, Store};
use test_support::seeded;

use crate::{failing, shapes, trig};

const NAMED: &str = ":S sh:targetClass :P ; sh:property [ sh:path :name ; sh:minCount 1 ],
    [ sh:path :age ; sh:maxInclusive 120 ; sh:severity sh:Warning ] .";

fn add(store: &Store, text: &str) -> Result<usize> {
    store.write(|data| data.try_extend(&trig(text)))
}

#[test]
fn only_a_new_violation_refuses_a_commit() {
    let store = Store::from(trig(":old a :P ."));
    assert_eq!(failing(&store.enforce(shapes(NAMED).unwrap()).unwrap()), ["old"]);
    let mut commits = store.subscribe();
    add(&store, ":old :age 200 . :g { :ada a :P } :h { :ada :name 'Ada' }").unwrap();
    let before = store.state();

    let error = add(&store, ":bob a :P . :eve a :P ; :name 'Eve' .").unwrap_err();
    assert_eq!(
        (error.kind(), failing(error.report().unwrap())),
        (ErrorKind::Violation, vec!["bob".into()])
    );
    assert!(error.to_string().contains(":name must meet sh:minCount 1"), "{error}");
    store.write(|data| Ok(data.drop_graph(&data.expand("urn:ex:h")?))).unwrap_err();
    let many = String::from_iter((0..3000).map(|n| format!(":n{n} a :P ; :name {n} .")));
    let error = add(&store, &format!("{many} :bob a :P .")).unwrap_err();
    assert_eq!(failing(error.report().unwrap()), ["bob"]);
    assert_eq!((store.version(), store.read()), (before.version, before.data));

    add(&store, &many).unwrap();
    drop(store);
    assert_eq!(commits.by_ref().count(), 2);
}

#[test]
fn a_folder_remembers_its_shapes() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    store.enforce(shapes(NAMED).unwrap()).unwrap();
    let mut store = store;
    for round in 0..3 {
        match round {
            1 => store.fold_and_forget().unwrap(),
            // A change of the profile is committed as a snapshot.
            2 => store
                .write(|data| {
                    *data = Dataset::with_profile(quadrille::Profile::Rdf11);
                    Ok(())
                })
                .unwrap(),
            _ => {}
        }
        drop(store);
        store = Store::open(&folder).unwrap();
        assert_eq!(add(&store, ":bob a :P .").unwrap_err().kind(), ErrorKind::Violation);
        let version = store.version();
        store.enforce(shapes(NAMED).unwrap()).unwrap();
        assert!(store.version() == version && store.read().is_empty());
    }
    add(&Store::read_folder(&folder).unwrap().into(), ":bob a :P .").unwrap_err();
    store.start_from(&Store::from(trig(":bob a :P .")).state()).unwrap_err();
    assert!(store.stop_enforcing().unwrap() && !store.stop_enforcing().unwrap());
    drop(store);
    add(&Store::open(&folder).unwrap(), ":bob a :P .").unwrap();
}

#[test]
fn a_replica_runs_no_steps() {
    let folder = tempfile::tempdir().unwrap();
    let source = Store::open(&folder).unwrap();
    add(&source, ":bob a :P .").unwrap();
    source.enforce(shapes(":S sh:targetNode :x .").unwrap()).unwrap();
    let replica = Store::new();
    replica.enforce(shapes(NAMED).unwrap()).unwrap();
    assert_eq!(replica.follow(&folder).unwrap(), 2);
    assert_eq!(replica.read(), source.read());
    assert_eq!(replica.stop_enforcing().unwrap_err().kind(), ErrorKind::Replica);
    replica.detach().unwrap();
    add(&replica, ":eve a :P .").unwrap_err();
}

#[test]
fn a_query_runs_again_only_if_a_predicate_that_it_reads_has_changed() {
    let schema = ":S sh:targetSubjectsOf :name ; sh:property [ sh:path :name ; sh:maxCount 2 ] ;
        sh:sparql [ sh:select 'SELECT $this ?failure { $this :flag ?f BIND (RAND() < 0.5 AS ?failure) }' ] .";
    let store = Store::from(trig(":a :name 0 ; :flag 1 ."));
    while store.enforce(shapes(schema).unwrap()).is_err() {}
    for n in 1..40 {
        store.write(|data| data.set(&data.expand(":a")?, &data.expand(":name")?, n)).unwrap();
    }
    assert!((2..40).all(|n| add(&store, &format!(":a :flag {n} .")).is_err()));
}

const NODES: [&str; 4] = [":a", ":b", ":c", ":d"];
const CLASSES: [&str; 3] = [":A", ":B", ":C"];
const PREDICATES: [&str; 3] = [":p", ":q", ":r"];
const SHAPES: [&str; 4] = [":S0", ":S1", ":S2", ":S3"];

fn path() -> impl Strategy<Value = String> {
    select(&PREDICATES).prop_map(String::from).prop_recursive(2, 4, 2, |inner| {
        let operators = &["inversePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath"];
        prop_oneof![
            3 => (select(operators), inner.clone()).prop_map(|(operator, path)| format!("[ sh:{operator} {path} ]")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a} {b})")),
            1 => (inner.clone(), inner).prop_map(|(a, b)| format!("[ sh:alternativePath ({a} {b}) ]")),
        ]
    })
}

/// Fills a template's letters with random terms.
fn filled(templates: &'static [&'static str]) -> impl Strategy<Value = String> {
    let terms =
        (select(&NODES), select(&NODES), select(&CLASSES), select(&CLASSES), select(&PREDICATES));
    (select(templates), terms, select(&SHAPES), select(&SHAPES), path()).prop_map(
        |(text, terms, s, t, path)| {
            let (n, m, c, d, p) = terms;
            let values = [
                ("%n", n),
                ("%m", m),
                ("%c", c),
                ("%d", d),
                ("%p", p),
                ("%s", s),
                ("%t", t),
                ("%w", &path),
            ];
            values
                .into_iter()
                .fold(text.to_owned(), |text, (letter, value)| text.replace(letter, value))
        },
    )
}

fn schema() -> impl Strategy<Value = String> {
    let target = filled(&[
        "sh:targetClass %c",
        "sh:targetClass %c",
        "sh:targetNode %n",
        "sh:targetSubjectsOf %p",
        "sh:targetObjectsOf %p",
        "sh:target [ sh:select 'SELECT ?this { ?this %p/a %c }' ]",
    ]);
    let constraint = || {
        filled(&[
            "sh:class %c",
            "sh:minCount 1",
            "sh:maxCount 1",
            "sh:hasValue %n",
            "sh:in (%n %m 1)",
            "sh:nodeKind sh:IRI",
            "sh:equals %p",
            "sh:disjoint %p",
            "sh:lessThan %p",
            "sh:closed true ; sh:ignoredProperties (rdf:type %p)",
            "sh:node %s",
            "sh:not %s",
            "sh:or (%s %t)",
            "sh:xone (%s %t)",
            "sh:property %s",
            "sh:property [ sh:path %w ; sh:node %s ]",
            "sh:property [ sh:path %w ; sh:class %c ]",
            "sh:property [ sh:path %w ; sh:maxCount 1 ; sh:severity sh:Warning ]",
            "sh:property [ sh:path %w ; sh:qualifiedValueShape %s ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 1 ; sh:qualifiedValueShapesDisjoint true ]",
            "sh:sparql [ sh:select 'SELECT $this ?value { $this %p ?value FILTER NOT EXISTS { ?value a %c } }' ]",
            "sh:sparql [ sh:select 'SELECT $this { ?x %p* ?y FILTER (?x = $this && ?y = %n) }' ]",
            "sh:property [ sh:path %w ; sh:sparql [ sh:select 'SELECT $this { $this $PATH %n }' ] ]",
            "sh:property [ sh:path %w ; :linked %p ]",
        ])
    };
    let shape = (prop::option::of(path()), prop::collection::vec(constraint(), 1..3));
    (prop::collection::vec(target, 1..3), prop::collection::vec(shape, 4)).prop_map(
        |(targets, shapes)| {
            let mut text = String::from(
                ":Linked a sh:ConstraintComponent ; sh:parameter [ sh:path :linked ] ;
                sh:validator [ sh:ask 'ASK { $value $linked ?any }' ] .\n",
            );
            text.extend(
                SHAPES.iter().zip(targets).map(|(name, target)| format!("{name} {target} .\n")),
            );
            for (name, (path, constraints)) in SHAPES.iter().zip(shapes) {
                text.extend(path.map(|path| format!("{name} sh:path {path} .\n")));
                text.extend(
                    constraints.iter().map(|constraint| format!("{name} {constraint} .\n")),
                );
            }
            text
        },
    )
}

fn quad() -> impl Strategy<Value = String> {
    filled(&[
        "%n %p %m .",
        "%n %p %m .",
        ":g { %n %p %m }",
        "%n %p 1 .",
        "%n %p 2 .",
        "%n a %c .",
        "%n a %c .",
        "%c rdfs:subClassOf %d .",
    ])
}

fn lines(report: &Report) -> Vec<String> {
    let line = |it: &ValidationResult| format!("{it:?}");
    let mut lines =
        Vec::from_iter(report.results().iter().filter(|it| it.is_violation()).map(line));
    lines.sort();
    lines
}

proptest! {
    #![proptest_config(seeded(1500, 31))]

    #[test]
    fn a_verdict_is_that_of_two_full_validations(
        schema in schema(),
        start in prop::collection::vec(quad(), 0..14),
        edits in prop::collection::vec(prop::collection::vec((quad(), any::<prop::sample::Index>(), 0..3), 1..3), 8),
    ) {
        let shapes = shapes(&schema).unwrap();
        let mut data = trig(&start.concat());
        for edit in edits {
            let before = data.clone();
            for (quad, place, kind) in edit {
                let old = (!data.is_empty()).then(|| quadrille::Quad::from(data.iter().nth(place.index(data.len())).unwrap()));
                if let Some(old) = old.filter(|_| kind > 0) {
                    data.remove(&old);
                    // This frees the terms at once, so that their ids are used again.
                    data.relabel().unwrap();
                }
                if kind < 2 {
                    data.try_extend(&trig(&quad)).unwrap();
                }
            }
            let store = Store::from(before);
            let old = lines(&store.enforce(shapes.clone()).unwrap());
            let mut expected = lines(&shapes.validate(data.union_graph()).unwrap());
            for line in old {
                if let Some(at) = expected.iter().position(|it| *it == line) {
                    expected.remove(at);
                }
            }
            let outcome = store.write(|stored| { stored.clone_from(&data); Ok(()) });
            let found = outcome.map_or_else(|error| lines(error.report().unwrap()), |()| Vec::new());
            prop_assert_eq!(found, expected);
        }
    }
}
