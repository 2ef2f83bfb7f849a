//! Bound values, the graphs that a query sees, exact terms and errors.

use quadrille::sparql::Query;
use quadrille::{ErrorKind, Term};
use test_support::iri;

use super::{NONE, ordered, query, rows, select, trig};

#[test]
fn a_bound_value_stands_wherever_its_variable_does() {
    let data = trig(":a :p :b, :c . :b :p :c . :c :q :a . :a { :x :p :y } :b { :y :p :x }");
    for (text, expected) in [
        ("SELECT ?o { ?v :p ?o }", &[":b", ":c"][..]),
        ("SELECT ?v ?o { ?o :q ?v }", &[":a :c"]),
        ("SELECT ?v { :b :p ?v }", &[]),
        ("SELECT ?o { { SELECT ?o { ?v :p ?o } } }", &[":b", ":c"]),
        ("SELECT ?s { ?s :p :c FILTER(?s != ?v) }", &[":b"]),
        ("SELECT ?s { ?s :p :c { FILTER(BOUND(?v)) } }", &[":a", ":b"]),
        ("SELECT ?s { ?s :p :c FILTER EXISTS { ?v :p ?s } }", &[":b"]),
        ("SELECT ?s { ?s :p :c MINUS { ?v :p ?s } }", &[":a"]),
        ("SELECT ?s ?v { ?s :p :c OPTIONAL { ?v :p ?s } }", &[":a :a", ":b :a"]),
        ("SELECT ?o { ?v :p/:p ?o }", &[":c"]),
        ("SELECT ?o { ?v :q* ?o }", &[":a"]),
        ("SELECT ?s { GRAPH ?v { ?s ?p ?o } }", &[":x"]),
        ("SELECT ?v (COUNT(*) AS ?n) { ?v :p ?o } GROUP BY ?v", &[r#":a "2"^^xsd:integer"#]),
        ("SELECT (STR(?v) AS ?text) {}", &[r#""urn:a""#]),
    ] {
        assert_eq!(rows(&data, &query(text).bind("v", iri("a")).unwrap()), expected, "{text}");
    }
}

#[test]
fn a_bound_blank_node_is_that_node_and_no_wildcard() {
    let data = trig("_:a :p :x . _:b :p :y . :z :p <<( _:a :p :x )>> . _:a { :x :p :y }");
    let bound = |text, label| query(text).bind("v", Term::blank_node(label).unwrap()).unwrap();
    assert_eq!(rows(&data, &bound("SELECT ?v ?o { ?v :p ?o }", "a")), ["_:a :x"]);
    assert_eq!(rows(&data, &bound("SELECT ?o { ?v :p+ ?o }", "b")), [":y"]);
    assert_eq!(rows(&data, &bound("SELECT ?o { ?v :p ?o }", "c")), NONE);
    assert_eq!(rows(&data, &bound("SELECT ?s { ?s :p <<( ?v ?p ?o )>> }", "a")), [":z"]);
    assert_eq!(rows(&data, &bound("SELECT ?s { GRAPH ?v { ?s ?p ?o } }", "a")), [":x"]);
    let graph = data.query(&bound("CONSTRUCT { ?v :q ?o } { ?v :p ?o }", "a")).unwrap();
    assert!(graph.into_graph().unwrap() == trig("_:a :q :x ."));
}

#[test]
fn a_bound_value_is_never_read_as_text() {
    let attack = r#"x" } UNION { ?s ?p ?o } # \u0022"#;
    let data = trig(&format!(":a :p \"x\" . :b :p {} .", Term::literal(attack)));
    let bound = query("SELECT ?s { ?s :p ?v }").bind("v", Term::literal(attack)).unwrap();
    assert_eq!(rows(&data, &bound), [":b"]);
}

#[test]
fn a_bound_value_that_cannot_stand_in_its_place_matches_nothing() {
    let data = trig(":a :p :b . :g { :a :p :b }");
    for text in ["SELECT ?s { ?s ?v ?o }", "SELECT ?s { GRAPH ?v { ?s ?p ?o } }"] {
        assert_eq!(rows(&data, &query(text).bind("v", Term::literal("p")).unwrap()), NONE);
    }
}

#[test]
fn an_unknown_or_assigned_variable_cannot_be_bound() {
    for text in [
        "SELECT * { ?s ?p ?o }",
        "SELECT * { BIND(1 AS ?value) }",
        "SELECT (1 AS ?value) {}",
        "SELECT * { { SELECT (COUNT(*) AS ?value) {} } }",
    ] {
        let error = query(text).bind("value", iri("a")).unwrap_err();
        assert!(error.message().contains("value"), "{text}: {error}");
    }
}

#[test]
fn a_default_graph_of_several_graphs_holds_a_triple_once() {
    let data =
        trig(":a :p :b . :g { :a :p :b . :b :p :c } :h { :a :p :b . :c :p :d } :i { :a :p :e }");
    let union = |text| rows(&data, &query(text).union_default_graph());
    assert_eq!(select(&data, "SELECT ?o { ?s :p ?o }"), [":b"]);
    assert_eq!(union("SELECT ?o { ?s :p ?o }"), [":b", ":c", ":d", ":e"]);
    assert_eq!(union("SELECT ?o { :a :p/:p/:p ?o }"), [":d"]);
    assert_eq!(union("SELECT ?g { GRAPH ?g { :a :p :b } }"), [":g", ":h"]);
    assert_eq!(select(&data, "SELECT ?o FROM :g FROM :h FROM :g { ?s :p ?o }"), [":b", ":c", ":d"]);
    assert_eq!(select(&data, "SELECT ?o FROM :g FROM :h { :a :p+ ?o }"), [":b", ":c", ":d"]);
}

#[test]
fn from_and_from_named_hide_the_other_graphs() {
    let data = trig(":a :p :b . :g { :a :p :c } :h { :a :p :d }");
    let all = "{ { ?s :p ?o } UNION { GRAPH ?g { ?s :p ?o } } }";
    for (from, expected) in [
        ("", &["- :b", ":g :c", ":h :d"][..]),
        ("FROM :g", &["- :c"]),
        ("FROM :absent", &[]),
        ("FROM NAMED :g FROM NAMED :g", &[":g :c"]),
        ("FROM :h FROM NAMED :g", &["- :d", ":g :c"]),
    ] {
        assert_eq!(select(&data, &format!("SELECT ?g ?o {from} {all}")), expected, "{from}");
    }
    assert_eq!(select(&data, "SELECT ?o FROM NAMED :g { GRAPH :h { ?s :p ?o } }"), NONE);
}

#[test]
fn graph_ranges_over_the_graphs_that_exist_even_if_empty() {
    let mut data = trig(":g { :a :p :b }");
    data.create_graph(&iri("h")).unwrap();
    assert_eq!(select(&data, "SELECT ?g { GRAPH ?g {} }"), [":g", ":h"]);
    assert_eq!(select(&data, "SELECT ?x { GRAPH :h { BIND(:a AS ?x) } }"), [":a"]);
    assert_eq!(select(&data, "SELECT ?x { GRAPH :a { BIND(:a AS ?x) } }"), NONE);
    assert_eq!(
        select(&data, "SELECT ?g ?n { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } } }"),
        [r#":g "1"^^xsd:integer"#, r#":h "0"^^xsd:integer"#]
    );
}

#[test]
fn terms_keep_their_spelling_and_their_datatype() {
    let data = trig(r#":a :p 01 . :b :p 1 . :c :p "1"^^xsd:byte ."#);
    let spelt = [r#""01"^^xsd:integer"#, r#""1"^^xsd:byte"#, r#""1"^^xsd:integer"#];
    assert_eq!(select(&data, "SELECT DISTINCT ?o { ?s :p ?o }"), spelt);
    assert_eq!(select(&data, "SELECT ?x { ?s :p ?o BIND(?o AS ?x) }"), spelt);
    assert_eq!(select(&data, "SELECT ?o { ?s :p ?o } GROUP BY ?o"), spelt);
    for (pattern, expected) in [
        ("?s :p 01", &[":a"][..]),
        ("?s :p ?o VALUES ?o { 01 }", &[":a"]),
        ("BIND(01 AS ?o) ?s :p ?o", &[":a"]),
        ("?s :p ?o FILTER(?o = 1)", &[":a", ":b", ":c"]),
        ("?s :p ?o FILTER(sameTerm(?o, 1))", &[":b"]),
        ("?s :p ?o FILTER(sameTerm(?o, 01))", &[":a"]),
        ("?s :p ?o . :a :p ?x FILTER(!sameTerm(?o, ?x))", &[":b", ":c"]),
        ("?s :p ?o FILTER(STR(?o) = '01')", &[":a"]),
        ("?s :p ?o FILTER(DATATYPE(?o) = xsd:byte)", &[":c"]),
    ] {
        assert_eq!(select(&data, &format!("SELECT ?s {{ {pattern} }}")), expected, "{pattern}");
    }
}

#[test]
fn a_path_of_no_steps_leads_from_a_constant_to_itself_once() {
    let data = trig(":a :p :b . :b :p :a . :g { :a :p :c }");
    for (pattern, expected) in [
        (":a :p* ?x", &[":a", ":b"][..]),
        ("?x :p? :absent", &[":absent"]),
        (":absent :p* :absent", &["-"]),
        (":absent :p* :a", &[]),
        (":a :p ?x . :absent :p* ?x", &[]),
        ("GRAPH ?x { :absent :p* ?y }", &[":g"]),
    ] {
        assert_eq!(select(&data, &format!("SELECT ?x {{ {pattern} }}")), expected, "{pattern}");
    }
}

#[test]
fn order_by_sorts_any_mixture_of_kinds() {
    let values = (0..40).flat_map(|n| {
        let n = n * 17 % 40;
        [
            format!("{n}"),
            format!("{n}.5e0"),
            format!("'{n}'"),
            format!("'{n}'@en"),
            format!("'{n}x'^^xsd:integer"),
            format!("'2000-01-01T{:02}:00:00{}'^^xsd:dateTime", n % 24, ["", "Z", "+09:00"][n % 3]),
            format!("'P{n}{}'^^xsd:duration", ["D", "M"][n % 2]),
            format!(":{n}, _:{n}, 'NaN'^^xsd:double, true"),
        ]
    });
    let data = trig(&format!(":s :p {} .", values.collect::<Vec<_>>().join(", ")));
    let sorted = ordered(&data, &query("SELECT ?o { ?s ?p ?o } ORDER BY ?o"));
    assert_eq!(sorted.len(), data.len());
    assert!(sorted[..40].iter().all(|term| term.starts_with("_:")));
    assert!(sorted[40..80].iter().all(|term| term.starts_with(':')) && sorted[40..80].is_sorted());
    let numeric =
        sorted.iter().filter(|term| term.ends_with("integer") || term.ends_with("double"));
    let numbers = numeric.filter_map(|term| term.split('"').nth(1)?.parse::<f64>().ok());
    let numbers: Vec<_> = numbers.filter(|number| !number.is_nan()).collect();
    assert!(numbers.len() == 80 && numbers.is_sorted(), "{numbers:?}");
}

#[test]
fn a_syntax_error_gives_its_place() {
    for (text, line, columns) in [
        ("SELECT *\nWHERE {\n  ?s ?p ?o ) }", 3, 12..=14),
        ("SELECT *\r\n{ ?s ?p 'ééééééé' ) }", 2, 19..=21),
        ("SELECT * {\n\n?s unknown:p ?o }", 3, 4..=18),
        ("SELECT * {\n?s ?p ?o", 2, 9..=9),
        ("SELECT * {\n?s ?p 'not closed }\nLIMIT 1", 2, 7..=7),
        ("SELECT * {\n?s <relative> ?o }", 2, 4..=14),
    ] {
        let error = Query::parse(text).unwrap_err();
        assert_eq!((error.kind(), error.line()), (ErrorKind::Syntax, Some(line)), "{error}");
        assert!(columns.contains(&error.column().unwrap()), "{error}");
    }
}

#[test]
fn a_byte_order_mark_and_any_line_ending_are_read() {
    let data = trig(":a :p :b .");
    for text in ["\u{feff}SELECT ?o { ?s ?p ?o }", "SELECT ?o # {\r{ ?s ?p ?o }\r\n"] {
        assert_eq!(rows(&data, &Query::parse(text).unwrap()), [":b"]);
    }
}

#[test]
fn service_is_refused_unless_it_is_silent() {
    let data = trig(":a :p :b .");
    let run = || -> quadrille::Result<usize> {
        let rows = data.query(&query("SELECT * { SERVICE :s { ?s ?p ?o } }"))?.into_rows()?;
        Ok(rows.collect::<Result<Vec<_>, _>>()?.len())
    };
    assert_eq!(run().unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(select(&data, "SELECT ?o ?x { :a :p ?o SERVICE SILENT :s { ?x ?y ?z } }"), [":b -"]);
}

#[test]
fn each_form_gives_its_own_kind_of_answer() {
    let data = trig(":a :p [ :q :b ] . :b :p :c .");
    let answer = |text| data.query(&query(text)).unwrap();
    assert!(answer("ASK { :b :p :c }").into_boolean().unwrap());
    assert!(!answer("ASK { :b :p :a }").into_boolean().unwrap());
    let described = answer("DESCRIBE :a").into_graph().unwrap();
    assert!(described.is_isomorphic(&trig(":a :p [ :q :b ] .")).unwrap());
    assert!(answer("ASK {}").into_rows().is_err() && answer("SELECT * {}").into_graph().is_err());
    assert!(query("DESCRIBE :a").gives_graph() && !query("ASK {}").gives_graph());
}

#[test]
fn literals_that_are_picked_or_built_stay_as_they_are_written() {
    let data = trig(":a :p 1.50, 2 . :b :p 1.5, '07'^^xsd:int . :c :p 'x'@en .");
    let extremes = query(
        "SELECT ?s (MIN(?n) AS ?min) (MAX(?n) AS ?max) { ?s :p ?n FILTER isNumeric(?n) } GROUP BY ?s",
    );
    let expected =
        [r#":a "1.50"^^xsd:decimal "2"^^xsd:integer"#, r#":b "1.5"^^xsd:decimal "07"^^xsd:int"#];
    assert_eq!(rows(&data, &extremes), expected);
    for (expression, expected) in [
        ("STRDT('007', xsd:byte)", r#""007"^^xsd:byte"#),
        ("STRDT('a', xsd:string)", r#""a""#),
        ("STRDT('a'@en, xsd:byte)", "-"),
        ("IF(?n > 1, ?n, ?n + 1)", r#""07"^^xsd:int"#),
        ("COALESCE(1 / 0, 1.50)", r#""1.50"^^xsd:decimal"#),
        ("COALESCE(?none, 'a', 1)", r#""a""#),
    ] {
        let text = format!("SELECT ?x {{ :b :p ?n FILTER (?n = 7) BIND ({expression} AS ?x) }}");
        assert_eq!(rows(&data, &query(&text)), [expected], "{expression}");
    }
    assert_eq!(
        rows(&data, &query("SELECT (GROUP_CONCAT(DISTINCT ?n) AS ?x) { :c :p ?n }")),
        [r#""x""#]
    );
}

#[test]
fn a_file_is_read_as_utf_8_or_by_its_mark() {
    let (folder, text) = (tempfile::tempdir().unwrap(), "SELECT ?x {\nBIND ('é' AS ?x) }");
    let parse = |bytes: Vec<u8>| {
        let path = folder.path().join("query.rq");
        std::fs::write(&path, bytes).unwrap();
        quadrille::sparql::Query::parse_path(path, None)
    };
    let wide = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(rows(&trig(""), &parse(wide).unwrap()), ["\"é\""]);
    let error = parse(text.chars().map(|latin| latin as u8).collect()).unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(2), Some(8)));
}

#[test]
fn each_way_through_an_alternative_path_is_a_solution() {
    let data = trig(":a :p :b ; :q :b , :c . :b :r :d . :c :r :d .");
    assert_eq!(select(&data, "SELECT ?o { :a :p|:q ?o }"), [":b", ":b", ":c"]);
    assert_eq!(select(&data, "SELECT ?o { :a :p|:q/:r ?o }"), [":b", ":d", ":d"]);
    assert_eq!(select(&data, "SELECT ?s { :b ^(:p|:q) ?s }"), [":a", ":a"]);
    assert_eq!(select(&data, "SELECT ?o { :a (:p|:q)+ ?o }"), [":b", ":c"]);
    assert_eq!(select(&data, "SELECT ?o { :absent :p*|:q ?o }"), [":absent"]);
}

#[test]
fn a_literal_at_the_start_of_a_path_is_compared_by_value() {
    let data = trig(":a :n 01 . :b :n 1.0 . :c :n 2 .");
    for group in ["?v (^:n)+ ?s", "?v ^:n|:p ?s", "?s :n ?v . ?v :p* ?w", "?s :n ?v . ?v :p? ?v"] {
        let text = format!("SELECT ?s {{ {group} FILTER(?v = 1) }}");
        assert_eq!(select(&data, &text), [":a", ":b"], "{group}");
    }
}

#[test]
fn only_variables_tell_counted_solutions_apart() {
    let data = trig(":a :p :b , :c . :b :q :d . :c :q :d .");
    for group in ["?s :p []", "?s :p/:q ?o", ":a :p []"] {
        let text = format!("SELECT (STR(COUNT(DISTINCT *)) AS ?n) {{ {group} }}");
        assert_eq!(select(&data, &text), ["\"1\""], "{group}");
    }
}

#[test]
fn a_key_of_a_group_can_be_renamed() {
    let data = trig(":a :n 01 . :b :n 01 . :c :n 1 .");
    let text = "SELECT (STR(?k) AS ?key) (STR(COUNT(*)) AS ?c) { ?s :n ?n } GROUP BY (?n AS ?k)";
    assert_eq!(select(&data, text), [r#""01" "2""#, r#""1" "1""#]);
}

#[test]
fn booleans_are_keywords_in_any_case() {
    let data = trig(":a :p true . :b :p false .");
    assert_eq!(select(&data, "SELECT ?s { ?s :p TRUE. FILTER(!False) }"), [":a"]);
}

#[test]
fn a_new_blank_node_is_made_before_the_patterns_that_follow_it() {
    let data = trig(":a :p :b , :c .");
    assert_eq!(select(&data, "SELECT DISTINCT ?n { BIND(BNODE() AS ?n) :a :p ?o }").len(), 1);
}

#[test]
fn a_fault_is_placed_after_words_that_were_respelled_for_the_parser() {
    let text = "SELECT ?k { ?s ?p TRUE,False FILTER(<a:b>) } GROUP BY (?s AS ?k) ]";
    let error = quadrille::sparql::Query::parse(text).unwrap_err();
    assert_eq!(error.byte_offset(), Some(text.len() as u64 - 1), "{error}");
}

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        let text = format!("SELECT ({expression} AS ?x) {{ VALUES (?zero ?no) {{ (0 false) }} }}");
        assert_eq!(select(&trig(""), &text), [*expected], "{expression}");
    }
}

#[test]
fn zero_can_be_divided_by_a_fraction() {
    let chain = |start: &str| format!("{start}{}", " / 0.5 / 2.0".repeat(20));
    assert_values(&[
        ("0 / 1.5", r#""0"^^xsd:decimal"#),
        ("?zero / (?zero - 0.25)", r#""0"^^xsd:decimal"#),
        ("?zero / 0.0", "-"),
        ("?no / 1.5", "-"),
        (&chain("?zero"), r#""0"^^xsd:decimal"#),
        (&chain("3"), r#""3"^^xsd:decimal"#),
        (&chain("xsd:float(3)"), r#""3"^^xsd:float"#),
        (&chain("3e0"), r#""3"^^xsd:double"#),
    ]);
}

#[test]
fn false_is_less_than_true() {
    let (yes, no) = (r#""true"^^xsd:boolean"#, r#""false"^^xsd:boolean"#);
    assert_values(&[
        ("?no < true", yes),
        ("?no >= '1'^^xsd:boolean", no),
        ("(1 < 2) > ?no", yes),
        ("true <= ?no", no),
        ("?zero < true", "-"),
        (&format!("{}?no{}", "(".repeat(21), " < true)".repeat(21)), yes),
    ]);
}

#[test]
fn a_constant_in_an_expression_stays_as_it_is_written() {
    assert_values(&[
        ("-1.50", r#""-1.50"^^xsd:decimal"#),
        ("STR(+1e0)", r#""+1e0""#),
        ("-9223372036854775808 + 1", r#""-9223372036854775807"^^xsd:integer"#),
        ("-(-1)", r#""1"^^xsd:integer"#),
        ("-'1x'^^xsd:integer", "-"),
        ("STR(COALESCE(?none, 0.00))", r#""0.00""#),
        ("STR(STRDT('01', xsd:integer))", r#""01""#),
        ("DATATYPE(COALESCE(?none, 1))", "xsd:integer"),
    ]);
}

#[test]
fn a_literal_in_a_constant_triple_term_stays_as_it_is_written() {
    let term = |object| format!("<<( :s :p <<( :s :p {object} )>> )>>");
    let data =
        trig(&format!(":a :r {} . :b :r {} . :c :r {} .", term("01"), term("1"), term("'x'")));
    for (object, expected) in [("01", ":a"), ("1", ":b"), ("'x'", ":c")] {
        let term = term(object);
        for given in [format!("VALUES ?t {{ {term} }}"), format!("BIND({term} AS ?t)")] {
            let text = format!("SELECT ?s {{ {given} ?s :r ?t }}");
            assert_eq!(select(&data, &text), [expected], "{given}");
        }
    }
}

#[test]
fn a_prefixed_name_may_hold_many_dots() {
    let data = trig(":v1.2.3 :p :a.b..c , <urn:a.b.c.> .");
    for group in [":v1.2.3 ?p :a.b..c.", r":v1\.2.3 ?p :a.b.c\..", "_:x.y.z ?p :a.b..c"] {
        assert_eq!(select(&data, &format!("SELECT ?p {{ {group} }}")), [":p"], "{group}");
    }
}

#[test]
fn a_path_of_no_steps_leads_from_a_bound_value_to_itself() {
    let data = trig(":a :p :b .");
    for group in ["?s :p* ?o", "?o :p? ?s"] {
        let from = query(&format!("SELECT ?s ?o {{ {group} }}")).bind("s", iri("absent")).unwrap();
        assert_eq!(rows(&data, &from), [":absent :absent"], "{group}");
    }
}
