//! What the planner may and may not do. The work is told by the rows in a plan, never by a clock.

use quadrille::Dataset;

use super::{NONE, query, select, trig};

/// The rows that all the steps of a query gave.
#[track_caller]
fn work(data: &Dataset, text: &str) -> u64 {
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
