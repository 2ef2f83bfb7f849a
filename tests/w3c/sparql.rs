//! SPARQL 1.0, 1.1 and 1.2: queries, updates and the formats of results.

use std::fs::read_to_string;

use quadrille::sparql::{Answer, Query, ResultsFormat, Update};
use quadrille::{Dataset, ErrorKind, Format, GraphName, ImportOptions, Term, TermRef};
use test_support::w3c_path;

use crate::isomorphic;
use crate::manifest::{Node, Suite};
use crate::sparql_tables::{Numbers, Order, Table};
use crate::tally::{Outcome, Tally};

/// The tests that expect one spelling of a number where the specification allows several. Their
/// numbers are compared by datatype and value. One that passes exactly must leave the list.
const BY_VALUE: &[&str] = &[
    "sparql11/aggregates#agg-min-02",
    "sparql11/aggregates#agg-sum-02",
    "sparql11/aggregates#agg-avg-02",
    "sparql11/aggregates#agg-err-02",
    "sparql11/cast#cast-float",
    "sparql11/cast#cast-double",
    "sparql11/cast#cast-decimal",
    "sparql11/functions#plus-1-corrected",
    "sparql11/functions#coalesce01",
    "sparql11/csv-tsv-res#tsv03",
];

const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
const QT: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
const UT: &str = "http://www.w3.org/2009/sparql/tests/test-update#";
const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_sparql_passes() {
    let iri = "https://w3c.github.io/rdf-tests/sparql/";
    let suite = Suite { folder: w3c_path("rdf-tests/sparql"), iri };
    let mut tally = Tally::default();
    let mut unseen: Vec<_> = BY_VALUE.iter().collect();
    for (part, root) in [
        ("1.0", "sparql10/manifest.ttl"),
        ("1.1 query", "sparql11/manifest-sparql11-query.ttl"),
        ("1.1 update", "sparql11/manifest-sparql11-update.ttl"),
        ("1.1 results", "sparql11/manifest-sparql11-results.ttl"),
        ("1.2", "sparql12/manifest.ttl"),
    ] {
        for manifest in suite.manifests([root]) {
            let folder = suite.relative(&manifest.iri).trim_end_matches("/manifest.ttl");
            for test in manifest.entries() {
                let name = format!("{folder}#{}", test.iri().rsplit(['#', '/']).next().unwrap());
                unseen.retain(|listed| **listed != name);
                let run = |numbers| run(&suite, test, numbers);
                if BY_VALUE.contains(&name.as_str()) {
                    tally.run(&format!("{part}, with numbers by value"), &name, || {
                        fails(run(Numbers::Exact)).and_then(|()| run(Numbers::ByValue))
                    });
                } else {
                    tally.run(part, &name, || run(Numbers::Exact));
                }
            }
        }
    }
    tally.finish("SPARQL", 1246);
    assert!(unseen.is_empty(), "no test is called {unseen:?}");
}

fn fails(outcome: Outcome) -> Outcome {
    outcome.map_or(Ok(()), |()| Err("it passes, so take it off its list".into()))
}

pub(crate) fn values<'a>(node: Node<'a>, namespace: &str, property: &str) -> Vec<Node<'a>> {
    node.objects(TermRef::iri(&format!("{namespace}{property}")).unwrap())
}

fn run(suite: &Suite, test: Node<'_>, numbers: Numbers) -> Outcome {
    match test.kind().trim_end_matches("11") {
        "PositiveSyntaxTest" | "PositiveUpdateSyntaxTest" => Ok(parse(suite, test.action())??),
        "NegativeSyntaxTest" | "NegativeUpdateSyntaxTest" => match parse(suite, test.action())? {
            Ok(()) => Err("it was parsed".into()),
            Err(e) if matches!(e.kind(), ErrorKind::Syntax | ErrorKind::InvalidTerm) => Ok(()),
            Err(error) => Err(format!("it was refused for another reason: {error}").into()),
        },
        "QueryEvaluationTest" | "CSVResultFormatTest" => query(suite, test, numbers),
        "UpdateEvaluationTest" => update(suite, test),
        kind => Err(format!("{kind} is no known kind of test").into()),
    }
}

fn parse(suite: &Suite, iri: &str) -> Outcome<quadrille::Result<()>> {
    let text = read_to_string(suite.path(iri))?;
    // Some tests of updates have the type of a test of queries, so the file's name decides.
    Ok(if iri.ends_with(".ru") {
        Update::parse_with_base(&text, iri).map(drop)
    } else {
        Query::parse_with_base(&text, iri).map(drop)
    })
}

fn load(suite: &Suite, data: &mut Dataset, iri: &str, graph: Option<&str>) -> Outcome {
    let mut options = ImportOptions::new().base(iri);
    if let Some(graph) = graph.map(Term::iri).transpose()? {
        data.create_graph(&graph)?;
        options = options.into_graph(GraphName::from(graph));
    }
    data.import_path_with(suite.path(iri), options)?;
    Ok(())
}

fn query(suite: &Suite, test: Node<'_>, numbers: Numbers) -> Outcome {
    let action = values(test, MF, "action")[0];
    let iri = values(action, QT, "query")[0].iri();
    let text = read_to_string(suite.path(iri))?;
    let query = Query::parse_with_base(&text, iri)?;
    // Another parser says which graphs to load and how the rows are ordered. It refuses two of the
    // queries, which have neither.
    let algebra = match spargebra::SparqlParser::new().with_base_iri(iri)?.parse_query(&text) {
        Err(_) if !["FROM", "ORDER"].iter().any(|word| text.to_uppercase().contains(word)) => None,
        parsed => Some(parsed?),
    };
    let order = algebra.as_ref().map_or(Order::None, Order::of);

    let mut data = Dataset::new();
    for file in values(action, QT, "data") {
        load(suite, &mut data, file.iri(), None)?;
    }
    let mut graphs: Vec<_> = values(action, QT, "graphData").into_iter().map(Node::iri).collect();
    if let Some(from) = algebra.as_ref().and_then(|it| it.dataset()) {
        graphs.extend(from.default.iter().chain(from.named.iter().flatten()).map(|g| g.as_str()));
    }
    graphs.sort_unstable();
    graphs.dedup();
    for graph in graphs {
        load(suite, &mut data, graph, Some(graph))?;
    }

    let result = test.result().ok_or("the test has no result")?;
    let format = match result.rsplit('.').next() {
        Some("srx") => ResultsFormat::Xml,
        Some("srj") => ResultsFormat::Json,
        Some("tsv") => ResultsFormat::Tsv,
        Some("csv") => ResultsFormat::Csv,
        _ => {
            let mut expected = Dataset::new();
            load(suite, &mut expected, result, None)?;
            return match data.query(&query)? {
                Answer::Graph(graph) => same(&graph, &expected),
                answer => Table::of(answer)?.same(&Table::in_rdf(&expected), &order, numbers),
            };
        }
    };
    let expected = Table::read(&std::fs::read(suite.path(result))?, format)?;
    if values(test, MF, "resultCardinality").iter().any(|it| it.iri().ends_with("#LaxCardinality"))
    {
        let found = Table::of(data.query(&query)?)?.without_repeats();
        return found.same(&expected.without_repeats(), &order, numbers);
    }
    if format != ResultsFormat::Csv {
        Table::of(data.query(&query)?)?.same(&expected, &order, numbers)?;
    }
    let mut written = Vec::new();
    data.query(&query)?.write(&mut written, format)?;
    Table::read(&written, format)?.same(&expected, &order, numbers)
}

fn update(suite: &Suite, test: Node<'_>) -> Outcome {
    let state = |node: Node<'_>| -> Outcome<Dataset> {
        let mut data = Dataset::new();
        for file in values(node, UT, "data") {
            load(suite, &mut data, file.iri(), None)?;
        }
        for graph in values(node, UT, "graphData") {
            let name = values(graph, RDFS, "label")[0].term.as_literal().ok_or("a bad label")?;
            let file = values(graph, UT, "graph")[0].iri();
            load(suite, &mut data, file, Some(name.lexical_form()))?;
        }
        Ok(data)
    };
    let action = values(test, MF, "action")[0];
    let iri = values(action, UT, "request")[0].iri();
    let mut data = state(action)?;
    data.update(&Update::parse_with_base(&read_to_string(suite.path(iri))?, iri)?)?;
    data.check()?;
    same(&data, &state(values(test, MF, "result")[0])?)
}

fn same(ours: &Dataset, expected: &Dataset) -> Outcome {
    if isomorphic(ours, expected) {
        return Ok(());
    }
    let (mut found, mut wanted) = (Vec::new(), Vec::new());
    ours.export(&mut found, Format::NQuads)?;
    expected.export(&mut wanted, Format::NQuads)?;
    let [found, wanted] = [found, wanted].map(String::from_utf8);
    Err(format!("it gave\n{}and not\n{}", found?, wanted?).into())
}
