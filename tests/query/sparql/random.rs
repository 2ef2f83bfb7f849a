//! Random queries, against spareval with its optimizer turned off.
//!
//! Where spareval departs from the specification, it is given another text with the same meaning, or
//! the construct is kept to the cases that it gets right. Each such place says so.

use proptest::prelude::*;
use proptest::sample::select;
use spareval::{QueryEvaluator, QueryResults};
use test_support::seeded;

use super::{PREFIXES, query, rows, short, trig};

const NODES: &[&str] = &[":a", ":b", ":c", ":g"];
const PREDICATES: &[&str] = &[":p", ":q"];
const VARIABLES: &[&str] = &["?x", "?y", "?z"];
const GRAPHS: [&str; 2] = [":g", ":a"];

/// A group as we read it, and as the reference does. The reference pushes the variable of `GRAPH`
/// into the group, so it gets the specification's definition: a union over the graphs.
#[derive(Clone, Debug)]
struct Group([String; 2]);

impl Group {
    fn new(text: impl Fn(usize) -> String) -> Self {
        Self([0, 1].map(text))
    }
}

fn node() -> impl Strategy<Value = &'static str> {
    prop_oneof![4 => select(VARIABLES), 1 => select(NODES)]
}

fn triples() -> impl Strategy<Value = String> {
    let verb = prop_oneof![
        8 => select(PREDICATES),
        1 => Just("?p"),
        2 => select(&[":p+", ":p/:q", "^:q", "!:p", "(:p/:q)+", "(:p|^:q)+", "(:p+/:q)+"][..]),
    ];
    let object = prop_oneof![
        8 => node().prop_map(String::from),
        1 => Just("[]".into()),
        1 => (node(), node()).prop_map(|(s, o)| format!("<<( {s} :p {o} )>>")),
    ];
    let triple = (node(), verb, object).prop_map(|(s, p, o)| {
        let plain = PREDICATES.contains(&p) || !o.starts_with('<');
        format!("{s} {} {o} . ", if plain { p } else { ":p" })
    });
    prop::collection::vec(triple, 1..3).prop_map(|triples| triples.concat())
}

/// The reference takes `EXISTS` to be true if it puts a literal at the start of a triple term.
fn flat_triples() -> impl Strategy<Value = String> {
    triples().prop_filter("a triple term", |text| !text.contains("<<("))
}

fn condition() -> impl Strategy<Value = String> {
    (select(VARIABLES), node(), 0..9).prop_map(|(a, b, kind)| match kind {
        0 => format!("BOUND({a})"),
        1 => format!("!BOUND({a})"),
        2 => format!("{a} = {b}"),
        3 => format!("sameTerm({a}, {b})"),
        4 => format!("{a} IN (:a, {b}, :a)"),
        5 => format!("{a} = :a || :b = {a}"),
        6 => format!("isIRI({a}) && COALESCE({b}, :a) != :c"),
        7 => format!("STR({a}) < STR({b})"),
        _ => format!("{a} != {b}"),
    })
}

fn idle_path() -> impl Strategy<Value = String> {
    let path = select(&[":q*", ":p?", "(:p|:q)*", "^:p*", ":p*/:q*", ":q?/:p*/^:q"][..]);
    (select(VARIABLES), path, select(VARIABLES))
        .prop_map(|(s, path, o)| format!("{s} {path} {o} . "))
}

/// A subquery's head and tail. Each limit follows an order that leaves no choice.
const LEVELS: &[(&str, &str)] = &[
    ("?x", ""),
    ("DISTINCT ?y ?z", ""),
    ("?x (COUNT(*) AS ?n)", "GROUP BY ?x"),
    ("(COUNT(?y) AS ?n)", ""),
    ("?x ?y (COUNT(DISTINCT ?z) AS ?n)", "GROUP BY ?x ?y"),
    ("?y", "GROUP BY ?y HAVING (COUNT(*) > 1)"),
    ("?z (SUM(IF(BOUND(?x), 1, 2)) AS ?n)", "GROUP BY ?z"),
    ("?x ?y", "ORDER BY DESC(STR(?x)) STR(?y) LIMIT 3 OFFSET 1"),
    ("DISTINCT ?y", "ORDER BY STR(?y) LIMIT 2"),
];

fn group() -> impl Strategy<Value = Group> {
    let cell = || prop_oneof![3 => select(NODES), 1 => Just("UNDEF")];
    let values = prop::collection::vec((cell(), cell()), 1..4).prop_map(|rows| {
        let rows: String = rows.iter().map(|(x, y)| format!("({x} {y})")).collect();
        format!("VALUES (?x ?y) {{ {rows} }}")
    });
    let leaf = prop_oneof![8 => triples(), 2 => values, 2 => idle_path()];
    leaf.prop_map(|text| Group::new(|_| text.clone())).prop_recursive(3, 8, 2, |inner| {
        let pair = (inner.clone(), inner.clone(), select(&["", "OPTIONAL", "UNION", "MINUS"][..]));
        let one = || inner.clone();
        let words = select(&["OPTIONAL", "MINUS"][..]);
        prop_oneof![
            3 => (one(), words.clone(), triples(), words, triples(), one()).prop_map(|(a, first, b, second, c, d)| {
                Group::new(|n| format!("{{ {} }} {first} {{ {b} }} {second} {{ {c} }} {{ {} }}", a.0[n], d.0[n]))
            }),
            6 => pair.prop_map(|(a, b, word)| Group::new(|n| format!("{{ {} }} {word} {{ {} }}", a.0[n], b.0[n]))),
            2 => (one(), condition()).prop_map(|(a, test)| Group::new(|n| format!("{{ {} }} FILTER({test})", a.0[n]))),
            1 => (one(), flat_triples(), select(&["", "NOT"][..])).prop_map(|(a, b, not)| {
                Group::new(|n| format!("{{ {} }} FILTER {not} EXISTS {{ {b} }}", a.0[n]))
            }),
            1 => (one(), select(&GRAPHS[..])).prop_map(|(a, name)| Group::new(|n| format!("GRAPH {name} {{ {} }}", a.0[n]))),
            2 => (one(), select(&["?g", "?x"][..])).prop_map(|(Group([ours, theirs]), name)| {
                let each = GRAPHS.map(|g| format!("{{ GRAPH {g} {{ {theirs} }} VALUES {name} {{ {g} }} }}"));
                Group([format!("GRAPH {name} {{ {ours} }}"), each.join(" UNION ")])
            }),
            3 => (one(), select(LEVELS)).prop_map(|(a, (head, tail))| {
                let limited = if tail.contains("LIMIT") { "FILTER(COALESCE(!isTriple(?x), true) && COALESCE(!isTriple(?y), true))" } else { "" };
                Group::new(|n| format!("{{ SELECT {head} {{ {{ {} }} {limited} }} {tail} }}", a.0[n]))
            }),
            2 => (one(), one(), condition()).prop_map(|(a, b, test)| {
                Group::new(|n| format!("{{ {} }} OPTIONAL {{ {{ {} }} {{ VALUES () {{ () }} }} FILTER({test}) }}", a.0[n], b.0[n]))
            }),
            2 => (one(), select(VARIABLES), node(), one()).prop_map(|(a, from, other, b)| {
                let bind = format!("BIND(IF(BOUND({from}), {from}, {other}) AS ?z)");
                Group::new(|n| format!("{{ SELECT ?x ?y {{ {} }} }} {bind} {{ {} }}", a.0[n], b.0[n]))
            }),
            1 => (one(), triples(), condition()).prop_map(|(a, b, test)| {
                Group::new(|n| format!("{{ {} }} OPTIONAL {{ {b} FILTER({test}) }}", a.0[n]))
            }),
            1 => (one(), flat_triples(), condition(), flat_triples()).prop_map(|(a, b, test, c)| {
                let either = format!("EXISTS {{ {b} FILTER({test}) }} || !EXISTS {{ {c} }}");
                Group::new(|n| format!("{{ {} }} FILTER({either})", a.0[n]))
            }),
        ]
    })
}

/// `extra` nodes are in the data and in no query. They make enough rows for tables to be built.
fn document(extra: usize, triples: usize) -> impl Strategy<Value = String> {
    let named = NODES.iter().map(|&node| node.to_owned());
    let nodes = Vec::from_iter(named.chain((0..extra).map(|n| format!(":n{n}"))));
    let object = prop_oneof![
        5 => select(nodes.clone()),
        1 => select(&["<<( :a :p :b )>>", "<<( :b :p :b )>>", "'text'"][..]).prop_map(String::from),
    ];
    let triple =
        (select(nodes), select(PREDICATES), object).prop_map(|(s, p, o)| format!("{s} {p} {o} . "));
    let graph = prop::collection::vec(triple, 1..triples).prop_map(|triples| triples.concat());
    [graph.clone(), graph.clone(), graph].prop_map(|[default, a, b]| {
        format!("{default} {} {{ {a} }} {} {{ {b} }}", GRAPHS[0], GRAPHS[1])
    })
}

fn reference(document: &str, text: &str) -> Vec<String> {
    let document = format!("{PREFIXES}{document}");
    let quads = oxttl::TriGParser::new().for_slice(&document);
    let data: oxrdf::Dataset = quads.map(Result::unwrap).collect();
    let query = spargebra::SparqlParser::new().parse_query(&format!("{PREFIXES}{text}")).unwrap();
    let evaluator = QueryEvaluator::new().without_optimizations();
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(&data) else {
        panic!("{text} gives no rows");
    };
    let line = |row: spareval::QuerySolution| {
        let cells = row
            .values()
            .iter()
            .map(|cell| cell.as_ref().map_or("-".into(), |term| term.to_string()));
        short(&cells.collect::<Vec<_>>().join(" "))
    };
    let mut rows: Vec<_> = solutions.map(|row| line(row.unwrap())).collect();
    rows.sort();
    rows
}

/// Answers with more rows than this take the reference too long.
const MAX_ROWS: usize = 20_000;

fn check(document: &str, group: Group) -> Result<(), TestCaseError> {
    let data = trig(document);
    let [ours, theirs] = group.0.map(|group| format!("SELECT ?x ?y ?z ?p ?g ?n {{ {group} }}"));
    let answer = data.query(&query(&ours)).unwrap().into_rows().unwrap();
    prop_assume!(answer.take(MAX_ROWS).count() < MAX_ROWS);
    let found = rows(&data, &query(&ours));
    prop_assert_eq!(&found, &reference(document, &theirs), "{}", ours);

    // Counts and distinct values take other ways through the engine than rows do.
    let counted = rows(&data, &query(&format!("SELECT (STR(COUNT(*)) AS ?count) {{ {ours} }}")));
    prop_assert_eq!(counted, [format!("\"{}\"", found.len())], "{}", ours);
    let mut each = rows(&data, &query(&format!("SELECT ?x {{ {ours} }}")));
    each.dedup();
    let distinct = rows(&data, &query(&format!("SELECT DISTINCT ?x {{ {ours} }}")));
    prop_assert_eq!(distinct, each, "{}", ours);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(3_000, 7))]

    #[test]
    fn rewriting_and_planning_keep_the_answers(document in document(0, 12), group in group()) {
        check(&document, group)?;
    }
}

proptest! {
    #![proptest_config(seeded(300, 11))]

    #[test]
    fn tables_and_lookups_give_the_same_answers(document in document(40, 90), group in group()) {
        check(&document, group)?;
    }
}
