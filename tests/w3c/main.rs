//! The W3C suites, run from their manifests. `QUADRILLE_W3C` names the folder that holds them.

#![cfg(feature = "syntaxes")]

mod canon;
mod manifest;
mod syntaxes;
mod tally;

use oxrdf::dataset::CanonicalizationAlgorithm;
use quadrille::Dataset;

/// Whether the quads are the same but for the labels of blank nodes.
fn isomorphic(a: &Dataset, b: &Dataset) -> bool {
    let canonical = |data: &Dataset| {
        let mut text = Vec::new();
        data.export(&mut text, quadrille::Format::NQuads).unwrap();
        let parser = oxttl::NQuadsParser::new();
        let mut quads: oxrdf::Dataset = parser.for_slice(&text).map(Result::unwrap).collect();
        quads.canonicalize(CanonicalizationAlgorithm::Unstable);
        quads
    };
    canonical(a) == canonical(b)
}
