//! Real data, against counts that were taken with another parser and plain sets.
//!
//! Run with `QUADRILLE_DATA=<folder> cargo test --release --test storage -- --ignored`.

use std::collections::HashSet;

use quadrille::vocab::rdf;
use quadrille::{Dataset, Format, ImportOptions, Pattern, Position};
use test_support::data_path;

fn read(name: &str, options: ImportOptions<'_>) -> Dataset {
    let mut data = Dataset::new();
    let report = data.import_path_with(data_path(name), options).unwrap();
    assert_eq!((report.quads_added, report.skipped), (data.len(), 0), "{name}");
    data
}

#[derive(Debug, PartialEq)]
struct Counts<'a> {
    quads: usize,
    named_graphs: usize,
    triples: usize,
    subjects_predicates_objects: [usize; 3],
    blank_nodes: usize,
    typings: usize,
    /// Its local name and its quads.
    largest_class: (&'a str, usize),
}

fn counts(data: &Dataset) -> Counts<'_> {
    let typings = Pattern::any().predicate(rdf::TYPE);
    let classes = data.terms(Position::Object, typings);
    let (size, class) = classes.iter().map(|c| (data.count(typings.object(c)), c)).max().unwrap();
    let terms = data.iter().flat_map(|quad| [quad.subject, quad.object]).chain(data.graph_names());
    Counts {
        quads: data.len(),
        named_graphs: data.graph_names().count(),
        triples: data.union_graph().len(),
        subjects_predicates_objects: [Position::Subject, Position::Predicate, Position::Object]
            .map(|position| data.terms(position, Pattern::any()).len()),
        blank_nodes: terms.filter_map(|term| term.as_blank_node()).collect::<HashSet<_>>().len(),
        typings: data.count(typings),
        largest_class: (class.as_iri().unwrap().rsplit(['/', '#']).next().unwrap(), size),
    }
}

fn corpus_holds(name: &str, expected: &Counts<'_>) {
    // The allocator counts for one thread.
    let (data, held) = crate::allocator::growth(|| read(name, ImportOptions::new().threads(1)));
    assert_eq!(&counts(&data), expected);
    data.check().unwrap();
    let (held, stated) = (held.unsigned_abs(), data.stats().heap_bytes);
    println!("{name}: {:.1} heap bytes a quad", held as f64 / data.len() as f64);
    assert!(held <= 65 * data.len(), "{held} bytes for {} quads", data.len());
    assert!(held.abs_diff(stated) <= held / 10, "it holds {held} bytes and states {stated}");

    let mut bytes = Vec::new();
    data.save_to(&mut bytes).unwrap();
    let loaded = Dataset::load_from(&bytes[..]).unwrap();
    assert_eq!(loaded, data);
    assert!(loaded.stats().heap_bytes <= 65 * data.len());
    loaded.check().unwrap();

    bytes.clear();
    data.export(&mut bytes, Format::NQuads).unwrap();
    let mut back = Dataset::new();
    back.import(&bytes[..], ImportOptions::from(Format::NQuads).keep_labels()).unwrap();
    assert_eq!(back, data);

    let [one, several] = [1, 3].map(|n| read(name, ImportOptions::new().keep_labels().threads(n)));
    assert!(one.iter().eq(&several));
    assert_eq!(&counts(&several), expected);
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_museum_corpus_has_its_counts_is_small_and_comes_back_whole() {
    let counts = Counts {
        quads: 1_309_912,
        named_graphs: 0,
        triples: 1_309_912,
        subjects_predicates_objects: [319_977, 53, 418_516],
        blank_nodes: 0,
        typings: 318_059,
        largest_class: ("E82_Actor_Appellation", 59_176),
    };
    corpus_holds("museum.nt.gz", &counts);
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_corpus_of_graphs_has_its_counts_is_small_and_comes_back_whole() {
    let counts = Counts {
        quads: 995_913,
        named_graphs: 28_973,
        triples: 990_091,
        subjects_predicates_objects: [139_024, 555, 407_185],
        blank_nodes: 51_001,
        typings: 211_164,
        largest_class: ("Activity", 45_899),
    };
    corpus_holds("graphs.nq.gz", &counts);
}

fn sample(name: &str) -> Dataset {
    let data = read(&format!("samples/{name}"), ImportOptions::new());
    data.check().unwrap();
    data
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_samples_have_their_counts() {
    for (name, quads) in
        [("qudt-schema.ttl", 2_153), ("fibo-people.rdf", 535), ("nanopublication.trig", 404)]
    {
        assert_eq!(sample(name).len(), quads, "{name}");
    }
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn schema_org_is_one_graph_in_every_syntax() {
    let data = sample("schemaorg.nt.gz");
    assert_eq!(data.len(), 18_061);
    for extension in ["ttl", "rdf", "jsonld"] {
        assert_eq!(sample(&format!("schemaorg.{extension}.gz")), data, "{extension}");
    }
    let named = sample("schemaorg.nq.gz");
    assert_eq!((named.len(), named.default_graph().len()), (18_061, 0));
    assert!(named.iter().all(|quad| data.contains(quadrille::QuadRef::from(quad.triple()))));
}
