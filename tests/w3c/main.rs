//! The W3C suites, run from their manifests. `QUADRILLE_W3C` names the folder that holds them.

mod canon;
mod json_ld;
mod json_ld_styles;
mod manifest;
mod owl;
#[cfg(feature = "rdfa")]
mod rdfa;
mod semantics;
#[cfg(feature = "shacl")]
mod shacl;
#[cfg(feature = "sparql")]
mod sparql;
#[cfg(feature = "sparql")]
mod sparql_tables;
mod syntaxes;
mod tally;

use quadrille::Dataset;

/// Whether the quads are the same but for the labels of blank nodes. The expected results are
/// N-Quads, which has no empty graphs.
fn isomorphic(a: &Dataset, b: &Dataset) -> bool {
    let quads = |data: &Dataset| {
        let mut quads = Dataset::new();
        quads.try_extend(data).unwrap();
        quads
    };
    quads(a).is_isomorphic(&quads(b)).unwrap()
}
