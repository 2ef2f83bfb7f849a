//! Published files, through every syntax that can hold them.

use quadrille::{Dataset, ExportOptions};
use test_support::data_path;

use super::{FORMATS, export, import, round_trip, sorted};

fn read(name: &str) -> Dataset {
    let mut data = Dataset::new();
    data.import_path(data_path(name)).unwrap();
    data
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_samples_read_back_and_sort_the_same_on_every_import() {
    for name in ["schemaorg.ttl.gz", "qudt-schema.ttl", "fibo-people.rdf", "nanopublication.trig"] {
        let [data, again] = [(); 2].map(|()| read(&format!("samples/{name}")));
        let has_graphs = data.graph_names().next().is_some();
        for format in FORMATS.into_iter().filter(|f| f.has_named_graphs() || !has_graphs) {
            assert!(round_trip(&data, format) == sorted(&again, format), "{name} as {format}");
        }
    }
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn a_corpus_of_many_graphs_comes_back_whole() {
    let data = read("graphs.nq.gz");
    let ground = |quad: &quadrille::QuadRef<'_>| !quad.to_string().contains("_:");
    for format in FORMATS.into_iter().filter(|format| format.has_named_graphs()) {
        let back = import(&export(&data, format), format);
        assert_eq!((back.len(), back.graph_names().count()), (995_913, 28_973), "{format}");
        assert!(data.iter().filter(ground).all(|quad| back.contains(quad)), "{format}");
    }
    let union = export(&data, ExportOptions::new().triples());
    assert_eq!(union.lines().count(), 990_091);
}
