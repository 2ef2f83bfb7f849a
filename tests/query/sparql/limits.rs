//! Text that is too deep or too long, and work that has no end.

use std::time::Duration;

use quadrille::limits::{SPARQL_DEPTH, SPARQL_NESTING};
use quadrille::sparql::{Query, Update};
use quadrille::{Cancel, Dataset, ErrorKind, Hint, Result};

use super::{PREFIXES, query, select, trig, update};

fn count(data: &Dataset, query: &Query) -> Result<usize> {
    data.query(query)?.into_rows()?.try_fold(0, |count, row| row.map(|_| count + 1))
}

/// Parses and runs a group as a query and in an update, on the stack that a thread has by default.
fn run(group: &str) -> [Option<ErrorKind>; 2] {
    let work = || {
        let mut data = trig(":a :p :a .");
        let query = Query::parse(&format!("{PREFIXES}SELECT * {{ {group} }}"));
        let update = Update::parse(&format!("{PREFIXES}INSERT {{ :a :p :b }} WHERE {{ {group} }}"));
        [
            query.and_then(|query| count(&data, &query.clone())).err(),
            update.and_then(|update| data.update(&update)).err(),
        ]
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    let errors = std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join());
    errors.unwrap().map(|error| error.map(|error| error.kind()))
}

/// What stands before, what opens each level, the core, what closes each level, and what follows.
const NESTS: &[[&str; 5]] = &[
    ["", "{ ", "?s ?p ?o", " }", ""],
    ["", "?s ?p ?o OPTIONAL { ", "?s ?p ?o", " }", ""],
    ["", "?s ?p ?o MINUS { ", "?s ?p ?o", " }", ""],
    ["", "{ ?s ?p ?o } UNION { ", "?s ?p ?o", " }", ""],
    ["", "GRAPH ?g { ", "?s ?p ?o", " }", ""],
    ["", "GRAPH ?g { BIND(1 AS ?x) { ", "?s ?p ?o", " } }", ""],
    ["", "SELECT * { ", "?s ?p ?o", " }", ""],
    ["", "FILTER EXISTS { ", "?s ?p ?o", " }", ""],
    ["", "FILTER(!EXISTS { ", "?s ?p ?o", " })", ""],
    ["", "FILTER NOT EXISTS { ", "?s ?p ?o", " }", ""],
    ["?s :p ", "[ :p ", "?o", " ]", ""],
    ["", "[ :p ", "?o", " ]", ""],
    ["?s :p ", "( ", "?o", " )", ""],
    ["", "( ", "?o", " )", " :p ?o"],
    ["?s :p ", "<< :a :p ", "?o", " >>", ""],
    ["", "<< ", "?s", " :p :a >>", ""],
    ["?s :p ", "<<( :a :p ", "?o", " )>>", ""],
    ["VALUES ?x { ", "<<( :a :p ", ":a", " )>>", " }"],
    ["BIND(", "<<( :a :p ", ":a", " )>>", " AS ?x)"],
    ["?s :p ?o ", "{| :p ?o ", "", " |}", ""],
    ["?s ", "(", ":p", ")", " ?o"],
    ["?s ", "^(", ":p", ")?", " ?o"],
    ["FILTER(", "(", "1", ")", ")"],
    ["FILTER(", "!(", "1", ")", ")"],
    ["FILTER(", "-(", "1", ")", ")"],
    ["FILTER(", "1<(", "1", ")", ")"],
    ["FILTER(", "1 IN (", "1", ")", ")"],
    ["FILTER(", "(", "1", " IN (1, 2))", ")"],
    ["FILTER(", "STR(", "1", ")", ")"],
    ["FILTER(", "DATATYPE(", "1", ")", ")"],
    ["FILTER(", "xsd:string(", "1", ")", ")"],
    ["FILTER(", "COALESCE(", "1", ")", ")"],
    ["FILTER(", "BNODE(", "'a'", ")", ")"],
    ["FILTER(", "IF(", "1", ", 1, 1)", ")"],
    ["FILTER(", "REGEX(", "'a'", ", 'a')", ")"],
    ["FILTER(", "SUBSTR(", "'a'", ", 1)", ")"],
    ["FILTER(", "REPLACE(", "'a'", ", 'a', 'b')", ")"],
    ["SELECT (SUM(", "(", "1", ")", ") AS ?x) {}"],
    ["", "SELECT (COUNT(*) AS ?o) { ?s ?p [] { ", "", " } }", ""],
    ["", "SELECT DISTINCT ?s { ?s ?p ?o { ", "", " } } ORDER BY ?o LIMIT 1", ""],
    ["", "SELECT ?s { ", "?s ?p ?o", " } GROUP BY ?s ORDER BY COUNT(*) LIMIT 1", ""],
    ["", "SELECT ?s { ?s ?p ?o OPTIONAL { ", "", " } } GROUP BY ?s ORDER BY ?s LIMIT 1", ""],
    ["", "?s ?p ?o LATERAL { ", "?s ?p ?o", " }", ""],
    ["?s ", "(:q|:p/", ":p", ")+", " ?o"],
    ["", "SELECT (1 AS ?x) {} GROUP BY (EXISTS { ", "", " })", ""],
    ["", "SELECT * {} ORDER BY (EXISTS { ", "", " })", ""],
];

fn nest([before, open, core, close, after]: [&str; 5], levels: usize) -> String {
    format!("{before}{}{core}{}{after}", open.repeat(levels), close.repeat(levels))
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for &parts in NESTS {
        for levels in [SPARQL_NESTING + 1, 100_000] {
            assert_eq!(run(&nest(parts, levels)), [Some(ErrorKind::Limit); 2], "{parts:?}");
        }
    }
}

#[test]
fn nesting_within_the_limit_is_answered_or_refused_and_never_hangs() {
    for &parts in NESTS {
        for levels in [3, 6, 12, SPARQL_NESTING / 2 - 1, SPARQL_NESTING - 2] {
            let ends = run(&nest(parts, levels));
            let allowed =
                |end| Option::is_none(&end) || (levels > 3 && end == Some(ErrorKind::Limit));
            assert!(ends.into_iter().all(allowed), "{levels} of {parts:?}: {ends:?}");
            let mut broken = parts;
            broken[2] = "% %";
            let ends = run(&nest(broken, levels));
            let refused = |end| matches!(end, Some(ErrorKind::Syntax | ErrorKind::Limit));
            assert!(ends.into_iter().all(refused), "{levels} of {broken:?}: {ends:?}");
        }
    }
}

#[test]
fn brackets_in_strings_iris_and_comments_do_not_nest() {
    let brackets = "([".repeat(SPARQL_NESTING);
    let text = format!(
        "?s ?p '{brackets}', \"\"\"\"{brackets}\"\"\", <urn:{}> # {brackets}\n",
        "(".repeat(200)
    );
    assert_eq!(run(&text), [None; 2]);
}

#[test]
fn a_chain_of_any_length_is_answered_or_refused() {
    for [before, link, after] in [
        ["", "?s ?p ?o . ", ""],
        ["?s :p ?o", ", ?o", ""],
        ["?s :p ?o", "; :p+ ?o", ""],
        ["?s :p (", " 1", ")"],
        ["", "{ ?s ?p ?o } ", ""],
        ["{}", " UNION { ?s ?p ?o }", ""],
        ["", "OPTIONAL { ?s ?p ?o } ", ""],
        ["", "MINUS { ?s ?p ?o } ", ""],
        ["?s ?p ?o ", "FILTER(?s) ", ""],
        ["", "VALUES ?x { 1 } ", ""],
        ["?s :p", "/:p", " ?o"],
        ["?s :p", "|:p", " ?o"],
        ["FILTER(1", "+1", ")"],
        ["FILTER(1", " * 1", ")"],
        ["FILTER(?x", " || ?x", ")"],
        ["FILTER(?x", " && ?x", ")"],
        ["FILTER(?x IN (1", ", 1", "))"],
        ["FILTER(CONCAT('a'", ", 'a'", "))"],
    ] {
        for links in [20, SPARQL_DEPTH - 10, 50_000] {
            let ends = run(&format!("{before}{}{after}", link.repeat(links)));
            let allowed =
                |end| Option::is_none(&end) || (links > 20 && end == Some(ErrorKind::Limit));
            assert!(ends.into_iter().all(allowed), "{links} of {link}: {ends:?}");
        }
    }
}

#[test]
fn long_lists_of_data_are_not_chains() {
    let numbers: Vec<_> = (0..20_000).map(|n| format!("-{n}")).collect();
    let mut data = Dataset::new();
    data.update(&update(&format!("INSERT DATA {{ :a :p {} }}", numbers.join(", ")))).unwrap();
    let text =
        format!("SELECT (COUNT(*) AS ?n) {{ VALUES ?o {{ {} }} :a :p ?o }}", numbers.join(" "));
    assert_eq!(select(&data, &text), [r#""20000"^^xsd:integer"#]);
}

#[test]
fn a_time_limit_ends_endless_work_wherever_it_is() {
    let numbers: Vec<_> = (0..200).map(|n| n.to_string()).collect();
    let mut data = trig(&format!(":a :p {} .", numbers.join(", ")));
    let names = ["a", "b", "c", "d", "e", "f"];
    let triples = names.map(|name| format!("?s :p ?{name} .")).join(" ");
    let values = names.map(|name| format!("VALUES ?{name} {{ {} }}", numbers.join(" "))).join(" ");
    for product in [triples, values] {
        let nothing = format!("{product} FILTER(?a + ?b + ?c + ?d + ?e + ?f < 0)");
        for group in [
            nothing.clone(),
            format!("?s :p ?a MINUS {{ {nothing} }}"),
            format!("?s :p ?a OPTIONAL {{ {nothing} }}"),
            format!("FILTER EXISTS {{ {nothing} }}"),
            format!("FILTER NOT EXISTS {{ {nothing} }}"),
            format!("BIND(EXISTS {{ {nothing} }} AS ?x)"),
            format!("SELECT (SUM(?a + ?b + ?c + ?d + ?e + ?f) AS ?n) {{ {product} }}"),
            format!("SELECT (COUNT(*) AS ?n) {{ {nothing} }} GROUP BY ?a"),
            format!("SELECT * {{ {nothing} }} ORDER BY ?a"),
            format!("SELECT * {{ {product} }} OFFSET 1000000000000"),
        ] {
            let cancel = || Cancel::after(Duration::from_millis(10));
            let select = query(&format!("SELECT * {{ {group} }}")).cancellable(&cancel());
            assert_eq!(count(&data, &select).unwrap_err().kind(), ErrorKind::TimedOut, "{group}");
            let ask = query(&format!("ASK {{ {group} }}"));
            let error = data.query(&ask.cancellable(&cancel())).err();
            assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::TimedOut), "{group}");
            let insert = update(&format!("INSERT {{ :a :p :b }} WHERE {{ {group} }}"));
            let error = data.update(&insert.cancellable(&cancel())).unwrap_err();
            assert_eq!((error.kind(), data.len()), (ErrorKind::TimedOut, 200), "{group}");
        }
    }
}

#[test]
fn rows_come_lazily_and_end_with_one_error_when_cancelled() {
    let data = trig(":a :p 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 .");
    let product: String = (0..15).map(|n| format!("?s :p ?o{n} . ")).collect();
    let cancel = Cancel::new();
    let endless = query(&format!("SELECT * {{ {product} }}")).cancellable(&cancel);
    let mut rows = data.query(&endless).unwrap().into_rows().unwrap();
    assert!(rows.next().unwrap().is_ok());
    cancel.cancel();
    assert_eq!(rows.find_map(Result::err).unwrap().kind(), ErrorKind::Cancelled);
    assert!(rows.next().is_none());
}

#[test]
fn sort_keys_count_as_a_chain() {
    let sorted =
        |keys: usize| format!("{{ SELECT * {{ ?s ?p ?o }} ORDER BY {} }}", "STR(?o) ".repeat(keys));
    assert_eq!(run(&sorted(100)), [None; 2]);
    assert_eq!(run(&sorted(20_000)), [Some(ErrorKind::Limit); 2]);
}

/// Each level makes the text ten times as long.
fn growing_text(levels: usize) -> String {
    nest(["", "REPLACE(", "'aaaaaaaaaa'", ", 'a', 'aaaaaaaaaa')", ""], levels)
}

#[test]
fn a_limit_on_memory_holds_wherever_it_is_needed() {
    let numbers: Vec<_> = (0..1000).map(|n| n.to_string()).collect();
    let chain: String = (0..1000).map(|n| format!(":n{n} :next :n{} . ", n + 1)).collect();
    let mut data = trig(&format!(":a :p {} . {chain}", numbers.join(", ")));
    let before = data.clone();
    let product = ":a :p ?a, ?b, ?c, ?d";
    for group in [
        format!("BIND({} AS ?a)", growing_text(12)),
        format!("SELECT ?a {{ {product} }} ORDER BY ?b"),
        format!("SELECT (COUNT(*) AS ?a) {{ SELECT DISTINCT * {{ {product} }} }}"),
        format!("SELECT ?a {{ {product} }} GROUP BY ?a ?b ?c"),
        format!("SELECT (COUNT(DISTINCT *) AS ?a) {{ {product} }}"),
        "SELECT (GROUP_CONCAT(?b) AS ?a) { :a :p ?b, ?c, ?d }".to_owned(),
        format!(
            "{product} BIND(CONCAT(STR(?b), ' ', STR(?c), ' ', STR(?d)) AS ?e) FILTER(?e = ?a)"
        ),
        format!(":a :p ?e {{ {product} BIND(RAND() AS ?f) }} FILTER(?f > 1)"),
    ] {
        let select = query(&format!("SELECT * {{ {group} }}")).max_memory(1 << 20);
        let error = count(&data, &select).unwrap_err();
        assert_eq!(
            (error.kind(), error.hint()),
            (ErrorKind::Limit, Some(Hint::MaxMemory)),
            "{group}"
        );
        assert!(error.message().contains("1048576 bytes"), "{error}");
        let text = format!(
            "CLEAR SILENT GRAPH :g ; INSERT DATA {{ :x :y :z }} ; INSERT {{ :a :q ?a }} WHERE {{ {group} }}"
        );
        let error = data.update(&update(&text).max_memory(1 << 20)).unwrap_err();
        assert_eq!(error.hint(), Some(Hint::MaxMemory), "{group}");
        assert!(data == before);
    }
    let pairs = "{ ?a :near ?b } WHERE { ?a :next [] . ?b :next [] }";
    let construct = query(&format!("CONSTRUCT {pairs}")).max_memory(1 << 20);
    assert_eq!(data.query(&construct).unwrap_err().hint(), Some(Hint::MaxMemory));
    let insert = update(&format!("INSERT {pairs}")).max_memory(1 << 20);
    assert_eq!(data.update(&insert).unwrap_err().hint(), Some(Hint::MaxMemory));
}

#[test]
fn rows_that_stream_need_little_memory() {
    let numbers: Vec<_> = (0..600).map(|n| n.to_string()).collect();
    let data = trig(&format!(":a :p {} .", numbers.join(", ")));
    for (text, rows) in [
        ("SELECT * { :a :p ?a, ?b FILTER(?a != ?b) }", 600 * 599),
        ("SELECT * { :a :p ?a, ?b } ORDER BY DESC(?a) ?b LIMIT 10", 10),
        ("SELECT ?a (COUNT(*) AS ?n) { :a :p ?a, ?b, ?c } GROUP BY ?a", 600),
    ] {
        assert_eq!(count(&data, &query(text).max_memory(1 << 20)).unwrap(), rows, "{text}");
    }
}

#[test]
fn a_time_limit_reaches_into_one_expression() {
    let text = format!("{}!", "a".repeat(5000));
    let backtracking = format!(r"REGEX('{text}', '^(a*)*(a*)*\\1\\2b')");
    for expression in [growing_text(7), backtracking] {
        let cancel = Cancel::after(Duration::from_millis(10));
        let select = query(&format!("SELECT ({expression} AS ?x) {{}}")).cancellable(&cancel);
        assert_eq!(count(&Dataset::new(), &select).unwrap_err().kind(), ErrorKind::TimedOut);
    }
}

#[test]
fn a_text_that_multiplies_is_stopped_with_no_limit_given() {
    let squares = "BIND(REPLACE(?a, 'a', ?a) AS ?b) BIND(REPLACE(?b, 'a', ?b) AS ?c)";
    let text = format!("SELECT ?c {{ BIND('{}' AS ?a) {squares} }}", "a".repeat(1000));
    let error = count(&Dataset::new(), &query(&text)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.message().contains("bytes for one text"), "{error}");
}
