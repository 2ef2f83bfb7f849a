//! What is timed. A new feature of the library gets a line here.

use std::fs::File;
use std::hint::black_box;
use std::io;

use anyhow::{Result, ensure};
use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::shacl::Shapes;
use quadrille::sparql::{Query, ResultsFormat, Update};
use quadrille::{
    Budget, Clause, Dataset, ExportOptions, Format, GraphNameRef, HashAlgorithm, Patch, Pattern,
    Quad, Skolemizer, Store, Term, var,
};

use super::inputs::{self, GENERAL, Input, PREFIXES};

/// The files that each input is converted to, if the format can hold it.
pub(super) const FILES: [&str; 7] =
    ["data.nq", "data.nq.gz", "data.trig", "data.rdf", "data.jsonld", "data.parquet", "data.qds"];

/// A patch that adds all the data.
pub(super) const PATCH: &str = "all.rdfp";

/// A file of shapes that any input conforms to, and its text. Every subject is a target.
pub(super) const SHAPES: (&str, &str) = (
    "shapes.ttl",
    "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    <urn:s> sh:target [ sh:select 'SELECT DISTINCT ?this { ?this ?p ?o }' ] ; sh:nodeKind sh:BlankNodeOrIRI ;
        sh:property [ sh:path rdf:rest ; sh:maxCount 1 ; sh:node <urn:s> ], [ sh:path rdf:type ; sh:minLength 1 ] .",
);

/// Stands for the input's own file in a command line.
pub(super) const SOURCE: &str = "SOURCE";

/// What a feature works on in the library. It is made off the clock.
pub(super) struct Data {
    pub(super) first: Dataset,
    /// Another import of the same file, whose blank nodes have other labels.
    pub(super) second: Dataset,
    pub(super) file: String,
}

type Call = Box<dyn Fn(&mut Data) -> Result<()>>;

pub(super) struct Feature {
    pub(super) name: String,
    pub(super) inputs: &'static [Input],
    /// It is left out for an input that has no such file.
    pub(super) needs: Option<&'static str>,
    /// The arguments of the command, if that has the feature.
    pub(super) command: Vec<String>,
    pub(super) library: Call,
}

impl Feature {
    fn new(name: &str, command: &str, library: impl Fn(&mut Data) -> Result<()> + 'static) -> Self {
        Self {
            name: name.to_owned(),
            inputs: GENERAL,
            needs: None,
            command: command.split_whitespace().map(String::from).collect(),
            library: Box::new(library),
        }
    }

    fn on(self, inputs: &'static [Input]) -> Self {
        Self { inputs, ..self }
    }

    fn needing(self, file: &'static str) -> Self {
        Self { needs: Some(file), ..self }
    }

    /// Adds an argument that has spaces in it.
    fn with_argument(mut self, text: String) -> Self {
        self.command.push(text);
        self
    }
}

pub(super) fn all() -> Vec<Feature> {
    [formats(), patterns(), writes(), blank_nodes(), entailment(), queries(), plans()]
        .into_iter()
        .flatten()
        .collect()
}

/// Keeps a result from being optimized away.
fn done<T>(result: T) -> Result<()> {
    black_box(result);
    Ok(())
}

/// The quads of a file, whether it is RDF text or a snapshot.
fn read(file: &str) -> Result<Dataset> {
    if file.ends_with(".qds") {
        return Ok(Dataset::load(file)?);
    }
    let mut data = Dataset::new();
    data.import_path(file)?;
    Ok(data)
}

/// Writes the file that [`read`] reads.
pub(super) fn write(data: &Dataset, file: &str) -> Result<()> {
    if file.ends_with(".qds") {
        return Ok(data.save(file)?);
    }
    done(data.export_path(file)?)
}

fn formats() -> Vec<Feature> {
    let mut features = Vec::new();
    for file in FILES {
        let output = file.replace("data", "out");
        let convert = format!("convert {SOURCE} --output {output}");
        let reading =
            Feature::new(&format!("read {file}"), &format!("stats {file}"), |_| done(read(file)?));
        let writing = Feature::new(&format!("write {file}"), &convert, move |data| {
            write(&data.first, &output)
        });
        features.extend([reading.needing(file), writing.needing(file)]);
    }
    features.extend([
        Feature::new("read RDFa", "stats SOURCE", |data| done(read(&data.file)?))
            .on(&[inputs::PAGE, inputs::HTML_LITERAL]),
        Feature::new("write sorted TriG", "convert SOURCE --sorted --to trig", |data| {
            done(data.first.export(io::sink(), ExportOptions::from(Format::TriG).sorted())?)
        }),
        Feature::new("check the syntax and the literals", "validate SOURCE", |data| {
            done(
                data.first.iter().filter_map(|quad| quad.object.as_literal()?.value().ok()).count(),
            )
        }),
    ]);
    features
}

fn patterns() -> Vec<Feature> {
    vec![
        Feature::new("match everything", "match SOURCE", |data| {
            data.first.iter().try_for_each(done)
        }),
        Feature::new("look up each quad", "", |data| {
            done(data.second.iter().filter(|&quad| data.first.contains(quad)).count())
        }),
        Feature::new("count each quad's subject", "", |data| {
            let count = |quad: quadrille::QuadRef<'_>| {
                data.first.count(Pattern::any().subject(quad.subject))
            };
            done(data.first.iter().map(count).sum::<usize>())
        }),
        Feature::new("join on objects", "", |data| {
            let first = Clause::new(var("s"), var("p"), var("o"));
            let second = Clause::new(var("o"), var("q"), var("x"));
            done(data.first.join([first, second]).count())
        }),
        Feature::new("read every other graph", "", |data| {
            let chosen = data.first.graphs(data.first.graph_names().step_by(2));
            done([chosen.graph().len(), chosen.others().graph().len()])
        }),
        Feature::new("list the vocabulary", "stats SOURCE --vocabulary", |data| {
            let predicates = data.first.terms(quadrille::Position::Predicate, Pattern::any());
            predicates.iter().try_for_each(|predicate| done(data.first.shorten(predicate)))
        }),
        Feature::new("sort by value", "", |data| {
            let mut objects = Vec::from_iter(data.first.iter().map(|quad| quad.object));
            objects.sort_by(quadrille::TermRef::cmp_by_value);
            done(objects)
        }),
        Feature::new("to RDF 1.1 and back", "", |data| done(data.first.to_rdf11()?.to_rdf12()?))
            .on(&[inputs::ANNOTATIONS, inputs::RECORDS]),
    ]
}

fn writes() -> Vec<Feature> {
    vec![
        Feature::new("insert each quad", "", |data| {
            let mut copy = Dataset::new();
            data.first.iter().try_for_each(|quad| done(copy.insert(quad)?))
        }),
        Feature::new("remove each quad", "", |data| {
            let all = data.first.clone();
            all.iter().try_for_each(|quad| done(data.first.remove(quad)))
        }),
        Feature::new("commit every tenth quad alone", "", |data| {
            let store = Store::new();
            let mut quads = data.first.iter().step_by(10).map(Quad::from);
            quads.try_for_each(|quad| done(store.write(|stored| stored.insert(quad))?))
        }),
        Feature::new("import into a store", "import SOURCE --store out", |data| {
            let store = Store::open("out")?;
            store.write(|stored| stored.try_extend(&data.first))?;
            Ok(store.close()?)
        }),
        Feature::new("replace with an equal graph", "", |data| {
            done(data.first.replace_graphs(&data.second)?)
        }),
        Feature::new("write a patch", "diff empty.nq SOURCE --to rdfp", |data| {
            Ok(Patch::from(data.first.changes_since(&Dataset::new())).write(io::sink())?)
        }),
        Feature::new("apply a patch", "patch empty.nq --patch all.rdfp --output out.qds", |_| {
            done(Dataset::new().apply_patch(File::open(PATCH)?)?)
        }),
        update("copy with INSERT", "INSERT { GRAPH :copy { ?s ?p ?o } } WHERE { ?s ?p ?o }"),
        update("DELETE everything", "DELETE WHERE { ?s ?p ?o }"),
    ]
}

fn blank_nodes() -> Vec<Feature> {
    const AUTHORITY: &str = "https://example.org";
    vec![
        Feature::new("diff", "diff SOURCE SOURCE", |data| {
            ensure!(data.first.diff(&data.second, Budget::default())?.is_empty(), "they differ");
            Ok(())
        }),
        Feature::new("RDFC-1.0", "canon SOURCE", |data| {
            done(data.first.canonicalize(HashAlgorithm::Sha256, Budget::default())?)
        })
        .on(inputs::CANONICAL),
        Feature::new(
            "skolemize",
            "skolemize SOURCE --authority https://example.org --to nq",
            |data| {
                data.first.skolemize(&Skolemizer::new(AUTHORITY)?)?;
                done(data.first.deskolemize()?)
            },
        ),
        Feature::new(
            "skolemize by content",
            "skolemize SOURCE --authority https://example.org --deterministic --to nq",
            |data| {
                done(
                    data.first
                        .skolemize(&Skolemizer::new(AUTHORITY)?.deterministic(Budget::default()))?,
                )
            },
        ),
    ]
}

fn rdfs() -> Reasoner {
    Reasoner::new(Regime::Rdfs).scope(Scope::Union)
}

fn owl() -> Reasoner {
    Reasoner::new(Regime::OwlRl).scope(Scope::Union)
}

fn shapes() -> Result<Shapes> {
    Ok(Shapes::from_graph(read(SHAPES.0)?.default_graph())?)
}

/// Removes quads that are no part of a schema, each in a commit of its own.
fn remove_some(store: &Store, data: &Dataset) -> Result<()> {
    let facts = data.iter().filter(|quad| quad.predicate != quadrille::vocab::rdfs::SUB_CLASS_OF);
    facts.take(100).try_for_each(|quad| done(store.write(|stored| Ok(stored.remove(quad)))?))
}

fn entailment() -> Vec<Feature> {
    let entails = |name: &str, regime| {
        let command = format!("entails SOURCE SOURCE --scope union --regime {name}");
        Feature::new(&format!("{name} entailment"), &command, move |data| {
            ensure!(
                Reasoner::new(regime).scope(Scope::Union).entails(&data.first, &data.second)?,
                "it does not follow"
            );
            Ok(())
        })
    };
    let each = "infer SOURCE --scope each --schema <http://example.org/schema> --output out.qds";
    vec![
        entails("simple", Regime::Simple),
        entails("rdfs", Regime::Rdfs),
        Feature::new("infer", "infer SOURCE --scope union --output out.qds", |data| {
            done(rdfs().infer(&mut data.first, GraphNameRef::Default)?)
        }),
        Feature::new(
            "infer by OWL 2 RL",
            "infer SOURCE --regime owl-rl --scope union --output out.qds",
            |data| done(owl().infer(&mut data.first, GraphNameRef::Default)?),
        ),
        Feature::new("keep inferences through 100 commits", "", |data| {
            let store = Store::from(data.first.clone());
            store.keep_inferred(owl(), Term::iri("urn:inferred")?)?;
            remove_some(&store, &data.first)
        }),
        Feature::new("validate", "shacl SOURCE --shapes shapes.ttl", |data| {
            done(shapes()?.validate(data.first.union_graph())?)
        }),
        Feature::new("infer in each graph", each, |data| {
            let schema = Term::iri("http://example.org/schema")?;
            let reasoner = rdfs().scope(Scope::EachGraph).schema(&schema);
            done(reasoner.infer(&mut data.first, GraphNameRef::Default)?)
        })
        .on(&[inputs::SCHEMAS]),
        Feature::new("consistency", "consistent SOURCE --scope union", |data| {
            done(rdfs().inconsistency(&data.first)?)
        }),
        Feature::new("lean core", "", |data| {
            done(data.first.union_graph().lean_core(Budget::default())?)
        }),
    ]
}

fn query(name: &str, results: &'static str, text: &str) -> Feature {
    let text = format!("{PREFIXES}{text}");
    let argument = text.clone();
    let format = match results {
        "json" => ResultsFormat::Json,
        "xml" => ResultsFormat::Xml,
        "csv" => ResultsFormat::Csv,
        "table" => ResultsFormat::Table,
        _ => ResultsFormat::Tsv,
    };
    let command = format!("query SOURCE --union --results {results} --query");
    let feature = Feature::new(name, &command, move |data| {
        let query = Query::parse(&text)?.union_default_graph();
        Ok(data.first.query(&query)?.write(io::sink(), format)?)
    });
    feature.with_argument(argument)
}

fn update(name: &str, text: &str) -> Feature {
    let text = format!("{PREFIXES}{text}");
    let argument = text.clone();
    let feature =
        Feature::new(name, "update SOURCE --union --output out.qds --update", move |data| {
            done(data.first.update(&Update::parse(&text)?.union_default_graph())?)
        });
    feature.with_argument(argument)
}

fn queries() -> Vec<Feature> {
    let formats = ["json", "xml", "csv", "table"];
    let everything =
        |results| query(&format!("results as {results}"), results, "SELECT * { ?s ?p ?o }");
    let texts = [
        ("ORDER BY", "SELECT * { ?s ?p ?o } ORDER BY ?o DESC(?s)"),
        (
            "GROUP BY",
            "SELECT ?s (COUNT(DISTINCT ?o) AS ?n) (MAX(?o) AS ?m) { ?s ?p ?o } GROUP BY ?s",
        ),
        (
            "GROUP_CONCAT",
            "SELECT (GROUP_CONCAT(STR(?o)) AS ?all) { ?s ?p ?o FILTER isLiteral(?o) } GROUP BY ?p",
        ),
        ("OPTIONAL", "SELECT * { ?s ?p ?o OPTIONAL { ?o ?p ?x } }"),
        ("NOT EXISTS", "SELECT * { ?s ?p ?o FILTER NOT EXISTS { ?x ?q ?s } }"),
        (
            "EXISTS with a filter",
            "SELECT * { ?s ?p ?o FILTER EXISTS { ?s ?q ?x FILTER(?x != ?o) } }",
        ),
        ("REGEX", "SELECT * { ?s ?p ?o FILTER REGEX(STR(?o), '[1-3]+0$') }"),
        ("each graph's size", "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g"),
        ("all that a path reaches", "SELECT DISTINCT ?z { ?a (!:none)+ ?z }"),
    ];
    let texts = texts.map(|(name, text)| query(name, "tsv", text));
    formats.map(everything).into_iter().chain(texts).collect()
}

/// Queries whose answers are linear in the data, and whose plain evaluation is quadratic.
fn plans() -> Vec<Feature> {
    let on = |inputs, name, text| query(name, "tsv", text).on(inputs);
    let tables = |name, text| on(&[inputs::TABLES], name, text);
    vec![
        tables(
            "groups that share a BIND",
            "SELECT * { { ?a :name ?x BIND(LCASE(?x) AS ?k) } { ?b :label ?y BIND(LCASE(?y) AS ?k) } }",
        ),
        tables(
            "subqueries that share a computed column",
            "SELECT * { { SELECT ?a (LCASE(?x) AS ?k) { ?a :name ?x } } { SELECT ?b (LCASE(?y) AS ?k) { ?b :label ?y } } }",
        ),
        tables(
            "equal expressions",
            "SELECT * { ?a :name ?x . ?b :label ?y FILTER(LCASE(STR(?x)) = LCASE(STR(?y))) }",
        ),
        tables("equal numbers", "SELECT * { ?a :size ?x . ?b :width ?y FILTER(?x = ?y) }"),
        tables(
            "equal numbers in OPTIONAL",
            "SELECT * { ?a :size ?x OPTIONAL { ?b :width ?y FILTER(?x + 1 = ?y) } }",
        ),
        tables(
            "equal numbers in NOT EXISTS",
            "SELECT * { ?a :size ?x FILTER NOT EXISTS { ?b :width ?y FILTER(?x * 2 = ?y) } }",
        ),
        tables(
            "MINUS of a UNION",
            "SELECT * { ?a :name ?x MINUS { { ?a :size ?n FILTER(?n > 9) } UNION { ?b :label ?x } } }",
        ),
        tables(
            "joins on columns with gaps",
            "SELECT * { { { ?a :name ?x } UNION { ?b :label ?y } } { ?a :size ?n . ?b :width ?m FILTER(?n = ?m) } }",
        ),
        on(&[inputs::CHAIN], "the ends of a path", "SELECT DISTINCT ?z { ?a :next+ ?z }"),
        on(
            &[inputs::CHAIN],
            "a filter on a path's start",
            "SELECT * { ?a :next+ ?z FILTER(STRENDS(STR(?a), '/n7')) }",
        ),
        on(
            &[inputs::GRAPHS],
            "a join with a repeated triple",
            "SELECT * { ?s :from ?source . ?source :name ?name }",
        ),
        on(
            &[inputs::RECORDS],
            "the members of lists",
            "SELECT * { ?s :scores/rdf:rest*/rdf:first ?score }",
        ),
        on(&[inputs::TAXONOMY], "instances by a path", "SELECT * { ?s a/rdfs:subClassOf* :C1 }"),
    ]
}
