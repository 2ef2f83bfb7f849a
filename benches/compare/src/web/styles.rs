//! Compacts and frames 100,000 triples. A peer starts from its own expanded form, and ends with text.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use measuring::measure::{Figures, medians, time};
use measuring::ratios::Ratio;
use quadrille::json_ld::Style;
use quadrille::{Dataset, ExportOptions, Pattern, Position, vocab::rdf};
use serde_json::{Value, json};

use crate::python::peer;

const TRIPLES: usize = 100_000;

pub(super) fn run(corpus: &Dataset, python: &Path, folder: &Path) -> Result<Vec<Ratio>> {
    let mut data = Dataset::new();
    data.try_extend(corpus.iter().take(TRIPLES))?;
    // The context has a term for each predicate, and the frame is for the commonest class.
    let predicates = data.terms(Position::Predicate, Pattern::any());
    let terms =
        predicates.iter().enumerate().map(|(at, it)| (format!("p{at}"), json!(it.as_iri())));
    let subjects = data.terms(Position::Subject, Pattern::any());
    let class = data.facets(&subjects, rdf::TYPE).first().context("no subject has a class")?.0;
    let frame =
        json!({ "@context": Value::Object(terms.collect()), "@type": class.as_iri() }).to_string();
    let files = [folder.join("part.nq"), folder.join("frame.json")];
    data.export_path(&files[0])?;
    fs::write(&files[1], &frame)?;

    let styles = [("Compacting", Style::context(&*frame)), ("Framing", Style::frame(&*frame))];
    let ours = medians(5, || {
        let write = |(name, style): &(&str, Style)| {
            let (nanos, written) =
                time(|| data.export(Vec::new(), ExportOptions::new().json_ld(style)));
            written.map(|_| (name.to_string(), nanos / 1e6))
        };
        Ok(styles.iter().map(write).collect::<Result<_, _>>()?)
    })?;
    let node = Command::new("node")
        .args(["--eval", include_str!("jsonld_peer.cjs")])
        .args(&files)
        .output()?;
    ensure!(node.status.success(), "{}", String::from_utf8_lossy(&node.stderr));
    let by_node: Figures = serde_json::from_slice(&node.stdout)?;
    let by_python = peer(python, include_str!("pyld_peer.py"), "PyLD", [&files[0], &files[1]])?;

    let mut ratios = Vec::new();
    for (name, figures) in [("jsonld.js", Some(by_node)), ("PyLD", by_python)] {
        for (work, theirs) in figures.iter().flatten() {
            let title = format!("{work} 100,000 triples, against {name}");
            ratios.push(Ratio::of_costs(&title, "ms", ours[work], *theirs));
        }
    }
    Ok(ratios)
}
