use std::time::Duration;

use quadrille::{Budget, Cancel, ErrorKind};

use crate::{failing, shapes, trig, validate};

#[test]
fn what_cannot_be_checked_is_an_error_that_names_it() {
    use ErrorKind::{Limit, Shapes, Unsupported};
    let doubling = String::from_iter(
        (0..40).map(|n| format!("_:p{n} sh:alternativePath (_:p{0} _:p{0}) .", n + 1)),
    );
    let doubling = format!("sh:path _:p0 . {doubling} _:p40 sh:inversePath :p");
    for (constraint, kind, words) in [
        ("sh:minCout 1", Unsupported, "sh:minCout"),
        ("sh:js [ ]", Unsupported, "sh:js"),
        ("sh:expression true", Unsupported, "sh:expression"),
        ("sh:targetWhere [ ]", Unsupported, "sh:targetWhere"),
        ("<http://datashapes.org/dash#singleLine> true", Unsupported, "singleLine"),
        ("sh:target [ a :Magic ]", Unsupported, ":Magic"),
        (
            ":size 1 . :C a sh:ConstraintComponent ; sh:parameter [ sh:path :size ]",
            Unsupported,
            ":C",
        ),
        ("sh:sparql [ sh:select 'SELECT $this { FILTER (:f(1)) }' ]", Unsupported, "urn:ex:f"),
        ("sh:name 'x' . :g sh:entailment :rdfs", Unsupported, "sh:entailment"),
        (
            "sh:property [ sh:path :p ; sh:minCount 'one' ]",
            Shapes,
            "the shape for :p in :S: sh:minCount must be",
        ),
        ("sh:closed 'true'", Shapes, "true or false"),
        ("sh:in :p", Shapes, "sh:in needs a list"),
        ("sh:class (:A :B)", Shapes, "sh:class must be"),
        ("sh:nodeKind sh:Iri", Shapes, "sh:nodeKind"),
        ("sh:pattern '('", Shapes, "sh:pattern"),
        ("sh:node 1", Shapes, "cannot be a shape"),
        ("sh:path _:p . _:p sh:inversePath _:p", Shapes, "part of itself"),
        ("sh:path :p, :q", Shapes, "more than one"),
        (&doubling, Limit, "sh:path"),
        ("sh:sparql [ sh:select 'SELECT $this { $this no:p ?o }' ]", Shapes, "no:"),
        ("sh:sparql [ sh:select 'SELECT $this { $this $PATH ?o }' ]", Shapes, "$PATH"),
    ] {
        let error = shapes(&format!(":S sh:targetNode :a ; {constraint} .")).unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(words),
            "{constraint}: {error:?}"
        );
    }
    let error = shapes(":S a sh:NodeShape, owl:Class ; sh:class :C .").unwrap_err().to_string();
    assert!(error.contains("no shape with a target") && error.contains("owl:Class"), "{error}");
}

#[test]
fn what_is_left_out_is_noted() {
    let schema = ":S sh:targetClass :C ; sh:property :P ; sh:rule [ ] . :P sh:minCount 9 . :g owl:imports :more .";
    let report = validate(schema, ":a :p :b .");
    assert!(report.conforms());
    let notes = report.notes().join("\n");
    for words in
        ["no sh:path are left out: :P", "not loaded: :more", "not run: :S", "no node of the data"]
    {
        assert!(notes.contains(words) && report.to_string().contains(words), "{notes}");
    }
}

#[test]
fn a_report_groups_and_counts() {
    let schema = ":Person sh:targetClass :P ; sh:property [ sh:path :name ; sh:minCount 1 ; sh:message 'Name  them' ],
        [ sh:path (:a [ sh:inversePath :b ]) ; sh:in (1 2) ; sh:severity sh:Warning ] .";
    let people = String::from_iter((0..7).map(|n| format!(":n{n} a :P .")));
    let report = validate(schema, &format!("{people} :n0 :a :x . :y :b :x ."));
    let expected = "does not conform: 7 violations, 1 warning

:Person
  :name must meet sh:minCount 1: 7 violations
    # Name them
    :n0
    :n1
    :n2
    :n3
    :n4
    and 2 more
  :a/(^:b) must meet sh:in (1 2): 1 warning
    :n0 has :y";
    assert_eq!(report.to_string(), expected);
    assert!(format!("{report:#}").contains(":n6"));
}

#[test]
fn a_node_conforms_unless_a_finite_chain_shows_that_it_does_not() {
    let good =
        ":Good sh:property [ sh:path :name ; sh:minCount 1 ], [ sh:path :knows ; sh:node :Good ] .";
    let data = ":a :name 1 ; :knows :b . :b :name 1 ; :knows :a . :c :name 1 ; :knows :d . :d :name 1 ; :knows :c, :e .";
    let with = |shape: &str| {
        failing(&validate(&format!("{good} :S sh:targetSubjectsOf :knows ; {shape} ."), data))
    };
    assert_eq!(with("sh:node :Good"), ["c", "d"]);
    assert_eq!(with("sh:not :Good"), ["a", "b"]);
    // The liar has no answer on a cycle. `:d` fails as `:e` conforms, and so `:c` conforms, which counts against `:d` too.
    assert_eq!(with("sh:property [ sh:path :knows ; sh:not :S ]"), ["d", "d"]);
    assert_eq!(
        with("sh:property :P . :P sh:path :knows ; sh:minCount 1 ; sh:property :P"),
        ["e", "e"]
    );
}

#[test]
fn depth_takes_no_stack() {
    const DEPTH: usize = 30_000;
    let list = format!(":a :items ({} 'x') .", "1 ".repeat(DEPTH));
    let schema = ":S sh:targetNode :a ; sh:path :items ; sh:node :L .
        :L sh:property [ sh:path rdf:first ; sh:datatype xsd:integer ], [ sh:path rdf:rest ; sh:node :L ] .";
    let chain = String::from_iter((0..DEPTH).map(|n| format!(":S{n} sh:not :S{} .", n + 1)));
    let chain = format!(":S0 sh:targetNode :a . {chain} :S{DEPTH} sh:class :C .");
    let run = move || [schema, &chain].map(|schema| failing(&validate(schema, &list)));
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap();
    assert_eq!(thread.join().unwrap(), [["a"], ["a"]]);
}

#[test]
fn a_budget_and_a_signal_bound_the_work() {
    let data = trig(&String::from_iter((0..3000).map(|n| format!(":n{n} :p :n{} .", n + 1))));
    for constraint in [
        "sh:path [ sh:zeroOrMorePath :p ] ; sh:minCount 1",
        "sh:sparql [ sh:select 'SELECT $this { ?a ?b ?c . ?d ?e ?f . FILTER (STRLEN(CONCAT(STR($this), STR(?c), STR(?f))) = 0) }' ]",
    ] {
        let shapes = shapes(&format!(":S sh:targetSubjectsOf :p ; {constraint} .")).unwrap();
        let kind = |shapes: quadrille::shacl::Shapes| {
            shapes.validate(data.union_graph()).unwrap_err().kind()
        };
        assert_eq!(kind(shapes.clone().budget(Budget::steps(100_000))), ErrorKind::Budget);
        assert_eq!(
            kind(shapes.cancellable(&Cancel::after(Duration::from_millis(2)))),
            ErrorKind::TimedOut
        );
    }
}

#[test]
fn queries_see_the_chosen_graphs_alone() {
    let schema = ":S sh:target [ a :Typed ; :type :C ] ; sh:sparql [ sh:message '{$this} has {?n}' ;
            sh:select 'SELECT $this (COUNT(*) AS ?n) { $this :p ?o FILTER NOT EXISTS { GRAPH $shapesGraph { ?o ?x ?y } } } GROUP BY $this' ] .
        :Typed a sh:SPARQLTargetType ; sh:parameter [ sh:path :type ] ; sh:select 'SELECT ?this { ?this a $type }' .";
    let data = trig(
        ":a a :C ; :p 1 . :g { :a :p 1, 2, :S . :b a :C } :h { :a :p 3 . :b :p 4 . :c a :C ; :p 5 }",
    );
    let shapes = shapes(schema).unwrap();
    let messages = |graph| {
        let report = shapes.validate(graph).unwrap();
        let mut texts =
            Vec::from_iter(report.results().iter().map(|it| it.messages[0].to_string()));
        texts.sort();
        texts.join(" ").replace('"', "")
    };
    let chosen = data.graphs([&data.expand(":h").unwrap()]);
    let others = chosen.others();
    assert_eq!(messages(data.default_graph()), ":a has 1");
    assert_eq!(messages(data.union_graph()), ":a has 3 :b has 1 :c has 1");
    assert_eq!(messages(chosen.graph()), ":c has 1");
    assert_eq!(messages(others.graph()), ":a has 2");
}

#[test]
fn values_that_cannot_be_compared_are_violations() {
    let schema = ":S sh:targetSubjectsOf :p ; sh:path :p ; sh:minInclusive 1.5 .";
    let data = ":a :p 2, 1.5e0, 100000000000000000000000000000000000000000.25 . :b :p '2' . :c :p 'NaN'^^xsd:double . :d :p :e .";
    assert_eq!(failing(&validate(schema, data)), ["b", "c", "d"]);
}
