//! Random queries, against the evaluator on its own, with no planner and no rewriting.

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
        2 => select(&[":p+", ":p/:q", "^:q", "!:p", "(:p/:q)+"][..]),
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
    (select(VARIABLES), node(), 0..6).prop_map(|(a, b, kind)| match kind {
        0 => format!("BOUND({a})"),
        1 => format!("!BOUND({a})"),
        2 => format!("{a} = {b}"),
        3 => format!("sameTerm({a}, {b})"),
        4 => format!("{a} IN (:a, {b}, :a)"),
        _ => format!("{a} != {b}"),
    })
}

fn group() -> impl Strategy<Value = Group> {
    let cell = || prop_oneof![3 => select(NODES), 1 => Just("UNDEF")];
    let values = prop::collection::vec((cell(), cell()), 1..4).prop_map(|rows| {
        let rows: String = rows.iter().map(|(x, y)| format!("({x} {y})")).collect();
        format!("VALUES (?x ?y) {{ {rows} }}")
    });
    let leaf = prop_oneof![8 => triples(), 2 => values, 1 => Just("?y :q* ?z .".to_owned())];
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
            2 => (one(), 0..4_usize).prop_map(|(a, kind)| {
                let (head, tail) = [
                    ("?x", ""),
                    ("DISTINCT ?y ?z", ""),
                    ("?x (COUNT(*) AS ?n)", "GROUP BY ?x"),
                    ("(COUNT(?y) AS ?n)", ""),
                ][kind];
                Group::new(|n| format!("{{ SELECT {head} {{ {} }} {tail} }}", a.0[n]))
            }),
        ]
    })
}

fn document() -> impl Strategy<Value = String> {
    let object = prop_oneof![
        5 => select(NODES),
        1 => select(&["<<( :a :p :b )>>", "<<( :b :p :b )>>", "'text'"][..]),
    ];
    let triple =
        (select(NODES), select(PREDICATES), object).prop_map(|(s, p, o)| format!("{s} {p} {o} . "));
    let graph = prop::collection::vec(triple, 1..12).prop_map(|triples| triples.concat());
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

proptest! {
    #![proptest_config(seeded(3_000, 7))]

    #[test]
    fn rewriting_and_planning_keep_the_answers(document in document(), group in group()) {
        let [ours, theirs] = group.0.map(|group| format!("SELECT ?x ?y ?z ?p ?g ?n {{ {group} }}"));
        prop_assert_eq!(rows(&trig(&document), &query(&ours)), reference(&document, &theirs));
    }
}
