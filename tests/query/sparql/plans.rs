//! What the planner may and may not do. The work is told by the rows in a plan, never by a clock.

use quadrille::{Dataset, ImportOptions, Term};

use super::{NONE, query, select, trig};

/// The rows that all the steps of a query gave.
#[track_caller]
pub(super) fn work(data: &Dataset, text: &str) -> u64 {
    let plan = query(text).explain(data).unwrap().to_string();
    let actual = |line: &str| line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap();
    plan.lines().skip(1).map(actual).sum()
}

fn lists() -> Dataset {
    let list = |n| format!(":s{n} :p ({n} 'b' 'c') ; :label 'l{n}' ; :same :s{} .", (n + 1) % 2000);
    trig(&String::from_iter((0..2000).map(list)))
}

#[test]
fn a_plan_shows_each_step_with_its_estimated_and_actual_rows() {
    let data = trig(":a :p 1, 2, 3 . :b :p 4 .");
    let text = "SELECT ?s (SUM(?n) AS ?sum) { ?s :p ?n FILTER(?n > 2) } GROUP BY ?s";
    let expected = r#" estimated     actual  step
         1          2  group ?s
         4          4  - scan ?s <urn:p> ?n
         1          2    filter (?n > "2"^^<http://www.w3.org/2001/XMLSchema#integer>)
"#;
    assert_eq!(query(text).explain(&data).unwrap().to_string(), expected);
}

#[test]
fn a_path_between_two_patterns_makes_no_product() {
    let rdf = "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>";
    let text = format!("{rdf} SELECT * {{ ?s :p/rdf:rest*/rdf:first ?x }}");
    let data = lists();
    assert_eq!(select(&data, &text).len(), 6000);
    assert!(work(&data, &text) < 50_000);
}

#[test]
fn a_few_rows_stay_a_little_work_whatever_they_are_joined_with() {
    let data = lists();
    for rest in [
        "OPTIONAL { ?s :same ?t . ?t :label ?l }",
        "MINUS { ?s :same ?t . ?t :label ?l }",
        "FILTER NOT EXISTS { ?s :same/:label ?l }",
        "{ ?s :same ?t BIND(1 AS ?one) } UNION { ?t :same ?s }",
        "{ SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s }",
        "{ SELECT DISTINCT ?s ?p { ?s ?p ?o } }",
        "?s :same? ?t",
        "?t :same ?u FILTER(?u = ?s)",
        "OPTIONAL { ?t :same ?u FILTER(?u = ?s) }",
        "FILTER NOT EXISTS { ?t :same ?u FILTER sameTerm(?s, ?u) }",
        "?t :label ?l FILTER(?l IN ('l1', 'l2'))",
    ] {
        for group in [format!("?s :label 'l7' . {rest}"), format!("VALUES ?s {{ :s7 :s9 }} {rest}")]
        {
            let rows = work(&data, &format!("SELECT * {{ {group} }}"));
            assert!(rows < 60, "{rows} rows for {group}");
        }
    }
}

#[test]
fn the_counts_choose_how_a_pattern_is_joined() {
    let things = (0..4000)
        .map(|n| format!(":s{n} :p {n} ; :q :s{} ; :r {} ; a :C .", n * 7 % 4000, n / 100));
    let mut data = trig(&String::from_iter(things));
    // These writes wait in front of the trees, and every method must see them.
    let change = "DELETE WHERE { :s5 ?p ?o } ; INSERT DATA { :s6 :p 'new' }";
    data.update(&super::update(change)).unwrap();
    for (group, method, rows) in [
        (":s1 :q ?t . ?t :p ?n", "lookup", 1),
        ("?s :r 0 ; :p ?n", "merge", 100),
        ("?s :q ?t . ?t :p ?n", "hash join", 3999),
        ("?s :r 0 ; a :C", "bitmap", 99),
    ] {
        let text = format!("SELECT * {{ {group} }}");
        let plan = query(&text).explain(&data).unwrap().to_string();
        assert!(plan.lines().last().unwrap().contains(method), "{plan}");
        assert_eq!(select(&data, &text).len(), rows, "{plan}");
    }
}

#[test]
fn a_limit_stops_the_work() {
    let data = lists();
    assert!(work(&data, "SELECT * { ?s ?p ?o . ?o ?q ?r OPTIONAL { ?r ?x ?y } } LIMIT 3") < 200);
    assert!(work(&data, "ASK { ?s ?p ?o . ?a ?b ?c }") < 10);
}

#[test]
fn an_expression_is_worked_out_once_for_each_distinct_term() {
    let calls = std::sync::Arc::new(std::sync::atomic::AtomicUsize::new(0));
    let counter = calls.clone();
    let filter =
        query("SELECT ?s { ?s ?p ?o FILTER(:seen(?p)) }").function("urn:seen", move |_| {
            counter.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            Some(true.into())
        });
    let data = lists();
    assert_eq!(super::rows(&data, &filter).len(), data.len());
    assert_eq!(calls.load(std::sync::atomic::Ordering::Relaxed), 5);
}

#[test]
fn equal_values_join_even_if_their_terms_differ() {
    let data = trig(":a :p 1, :x, 'y' . :b :q 1.0, :x, 'y', 'y'@en, 2 .");
    assert_eq!(select(&data, "SELECT ?w { ?s :p ?v . ?t :q ?w FILTER(?v = ?w) }").len(), 3);
}

#[test]
fn a_group_does_not_see_the_variables_outside_it() {
    let data = trig(":a :p :b . :b :q :c .");
    assert_eq!(select(&data, "SELECT ?s { ?s :p ?o { FILTER(BOUND(?s)) } }"), NONE);
    assert_eq!(select(&data, "SELECT ?x { ?s :p ?o { BIND(?o AS ?x) } }"), ["-"]);
    let optional = "SELECT ?x ?z { ?s :p ?x OPTIONAL { BIND(?z AS ?x) } ?o :q ?z }";
    assert_eq!(select(&data, optional), [":b :c"]);
    assert_eq!(select(&data, "SELECT ?o { ?s :p ?o { SELECT ?x { ?s :q ?x } } }"), [":b"]);
}

#[test]
fn every_group_of_an_exists_or_a_lateral_sees_the_row() {
    let data = trig(":a :n 1, 2, 3 . :b :n 4, 5 . :c :m 1 .");
    for pattern in [
        "{ FILTER(?n = 4) }",
        "{ ?s :n ?m FILTER(?m > ?n && ?m > 4) } UNION { FILTER(false) }",
        "{ SELECT ?s ?n { ?s :n ?m FILTER(?m = 5 && ?n = 4) } LIMIT 1 }",
    ] {
        let text = format!("SELECT (STR(?n) AS ?x) {{ ?s :n ?n FILTER EXISTS {{ {pattern} }} }}");
        assert_eq!(select(&data, &text), ["\"4\""], "{pattern}");
    }
    let top = "LATERAL { SELECT ?s ?n { ?s :n ?n } ORDER BY DESC(?n) LIMIT 1 }";
    let text = format!("SELECT ?s (STR(?n) AS ?x) {{ VALUES ?s {{ :a :b :c }} {top} }}");
    assert_eq!(select(&data, &text), [":a \"3\"", ":b \"5\""]);
}

#[test]
fn random_values_are_made_once_for_each_solution_of_their_own_group() {
    let data = trig(":a :p 1, 2, 3 .");
    for (pattern, distinct) in [
        (":a :p ?a, ?b BIND(UUID() AS ?u)", 9),
        (":a :p ?a BIND(UUID() AS ?u) :a :p ?b", 3),
        (":a :p ?a { :a :p ?b BIND(BNODE() AS ?u) }", 3),
        (":a :p ?a OPTIONAL { BIND(UUID() AS ?u) }", 1),
        (":a :p ?a LATERAL { BIND(UUID() AS ?u) }", 3),
    ] {
        let text = format!("SELECT DISTINCT ?u {{ {pattern} }}");
        assert_eq!(select(&data, &text).len(), distinct, "{pattern}");
    }
}

#[test]
fn a_path_of_no_steps_between_variables_needs_a_node_of_the_graph() {
    let data = trig(":a :p :b . :g { :c :p :d }");
    assert_eq!(select(&data, "SELECT ?y { VALUES ?x { :a :c :p } ?x :q* ?y }"), [":a"]);
    assert_eq!(
        select(&data, "SELECT ?y { VALUES ?x { :a :c } GRAPH ?g { ?x :p* ?y } }"),
        [":c", ":d"]
    );
    assert_eq!(select(&data, "SELECT ?y { :absent (:p*|:q)+ ?y }"), [":absent"]);
}

#[test]
fn a_path_to_a_constant_serves_rows_with_and_without_a_start() {
    let data = trig(":a :p :b . :b :p :c . :d :p :e .");
    for path in ["?x :p* :c", ":c ^:p* ?x"] {
        let text = format!(
            "SELECT ?x {{ VALUES ?x {{ :a :d UNDEF }} FILTER(BOUND(?x) || true) LATERAL {{ {path} }} }}"
        );
        assert_eq!(select(&data, &text), [":a", ":a", ":b", ":c"], "{path}");
    }
}

/// The number of a query's rows, which must take no more than `most` rows of work.
#[track_caller]
fn count_within(data: &Dataset, text: &str, most: u64) -> usize {
    let plan = query(text).explain(data).unwrap();
    assert!(work(data, text) <= most, "{text}\n{plan}");
    select(data, text).len()
}

#[test]
fn rows_that_lack_some_keys_are_still_found_by_the_others() {
    let row = |n| format!(":a{n} :name 'N{n}' ; :size {n} . :b{n} :label 'n{n}' . ");
    let data = trig(&String::from_iter((0..2000).map(row)));
    let minus = "?a :name ?x MINUS { { ?a :size ?n FILTER(?n > 9) } UNION { ?b :label ?x } }";
    assert_eq!(count_within(&data, &format!("SELECT * {{ {minus} }}"), 40_000), 10);

    let either = |n| if n % 2 == 0 { format!("(:a{n} UNDEF)") } else { format!("(UNDEF 'N{n}')") };
    let values = format!("VALUES (?a ?x) {{ {} }}", String::from_iter((0..2000).map(either)));
    for group in [format!("{values} ?a :name ?x"), format!("?a :name ?x {values}")] {
        assert_eq!(count_within(&data, &format!("SELECT * {{ {group} }}"), 40_000), 2000);
    }
    let minus = format!("SELECT * {{ ?a :name ?x MINUS {{ {values} }} }}");
    assert_eq!(count_within(&data, &minus, 40_000), 0);
}

#[test]
fn a_path_lists_no_pairs_that_nobody_reads() {
    let data = trig(&String::from_iter((0..2000).map(|n| format!(":n{n} :next :n{} . ", n + 1))));
    for (text, rows) in [
        ("SELECT DISTINCT ?z { ?a :next+ ?z }", 2000),
        ("SELECT DISTINCT ?a { ?a :next+ ?z }", 2000),
        ("SELECT DISTINCT ?z { ?a :next* ?z }", 2001),
        ("SELECT DISTINCT ?z { ?a :next ?b . ?b :next+ ?z }", 1999),
        ("SELECT (COUNT(DISTINCT ?z) AS ?n) { ?a :next+ ?z }", 1),
        ("SELECT ?a { ?a :next ?b FILTER EXISTS { ?b :next+ ?z } }", 1999),
        ("SELECT * { ?a :next+ ?z FILTER(STRENDS(STR(?a), ':n7')) }", 1993),
        ("SELECT * { ?a :next+ ?z FILTER(STRENDS(STR(?z), ':n7')) }", 7),
        ("SELECT * { ?a :next* ?z FILTER NOT EXISTS { ?before :next ?a } }", 2001),
    ] {
        assert_eq!(count_within(&data, text, 40_000), rows, "{text}");
    }
}

#[test]
fn an_inner_pattern_is_not_joined_on_a_variable_with_few_values_alone() {
    let room =
        |n| format!(":g{} {{ :box{n} a :Box ; :point :a{n}, :b{n} . :a{n} a :Sensor }} ", n % 4);
    let data = trig(&String::from_iter((0..2000).map(room)));
    for inner in ["OPTIONAL", "FILTER EXISTS"] {
        let text = format!(
            "SELECT * {{ GRAPH ?g {{ ?box a :Box {inner} {{ ?box :point ?p . ?p a :Sensor }} }} }}"
        );
        assert_eq!(count_within(&data, &text, 20_000), 2000);
    }
}

#[test]
fn a_costly_exists_is_worked_out_once_for_each_question() {
    let triples = (0..6000).map(|n| format!(":s{} :p{n} :o . ", n % 3));
    let data = trig(&(String::from_iter(triples) + ":s2 :q :other ."));
    let text = "SELECT * { ?s ?p ?o FILTER EXISTS { ?s ?q ?x FILTER(?x != ?o) } }";
    assert_eq!(count_within(&data, text, 100_000), 2001);
}

#[test]
fn counts_of_any_size_are_exact_with_writes_waiting() {
    // The key `n` has `n * n` rows, so some counts fit a byte and some do not.
    let rows = (0..40).flat_map(|n| (0..n * n).map(move |at| format!(":s{at} :p :k{n} . ")));
    let keys = (0..3000).map(|n| format!(":t{n} :q :k{} . ", n % 50));
    let mut data = trig(&String::from_iter(rows.chain(keys)));
    let change = "DELETE DATA { :s0 :p :k16 . :t1 :q :k1 } ; INSERT DATA { :new :p :k45 ; :q :k2 }";
    data.update(&super::update(change)).unwrap();
    let expected = 60 * (0..40).map(|n| n * n).sum::<usize>() - 60 - 1 + 60 + 4;
    let count = select(&data, "SELECT (STR(COUNT(*)) AS ?n) { ?t :q ?k . ?s :p ?k }");
    assert_eq!(count, [format!("\"{expected}\"")]);
    assert_eq!(select(&data, "SELECT * { ?s :p ?k }").len(), 20_540);
}

#[test]
fn a_join_on_the_union_steps_over_the_graphs_that_repeat_a_triple() {
    let graph = |n| format!(":g{n} {{ :source :name 'a', 'b' . :s{} :from :source }} ", n % 700);
    let data = trig(&String::from_iter((0..2000).map(graph)));
    let text = "SELECT * { ?s :from ?source . ?source :name ?name }";
    assert_eq!(super::rows(&data, &query(text).union_default_graph()).len(), 1400);
    let some = "SELECT * FROM :g3 FROM :g1999 { ?s :from ?source . ?source :name ?name }";
    assert_eq!(select(&data, some).len(), 4);
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn a_plan_does_not_hang_on_the_order_of_ids() {
    let folder = test_support::data_path("brick/shifty/benchmark/brick");
    let mut files =
        Vec::from_iter(folder.join("models").read_dir().unwrap().map(|it| it.unwrap().path()));
    files.sort();
    let mut loaded = Dataset::new();
    let into =
        |name: &str| ImportOptions::new().into_graph(Term::iri(format!("urn:{name}")).unwrap());
    loaded.import_path_with(folder.join("Brick.ttl.gz"), into("brick")).unwrap();
    for (n, file) in files.iter().enumerate() {
        loaded.import_path_with(file, into(&format!("building{n}"))).unwrap();
    }
    let text = "PREFIX brick: <https://brickschema.org/schema/Brick#>
        PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
        SELECT DISTINCT ?g ?ahu ?s {
          GRAPH :brick {
            ?c (rdfs:subClassOf|owl:equivalentClass|^owl:equivalentClass)* brick:AHU .
            ?t rdfs:subClassOf* brick:Temperature_Sensor }
          GRAPH ?g {
            ?ahu a ?c ; (brick:feeds|^brick:isFedBy)*/(brick:hasPart|^brick:isPartOf)*/(brick:hasPoint|^brick:isPointOf) ?s .
            ?s a ?t } }";
    let quads = Vec::from_iter(loaded.iter());
    let shuffled = (0..12).map(|seed| test_support::permutation(quads.len(), seed));
    for order in shuffled.chain([(0..quads.len()).collect(), (0..quads.len()).rev().collect()]) {
        let mut data = Dataset::new();
        data.try_extend(order.into_iter().map(|at| quads[at])).unwrap();
        assert_eq!(count_within(&data, text, 400_000), 3653);
    }
}
