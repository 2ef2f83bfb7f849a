//! N-Triples, N-Quads, Turtle, TriG and RDF/XML, in RDF 1.1 and 1.2.

use quadrille::{Dataset, ErrorKind, ExportOptions, Format, ImportOptions};
use test_support::w3c_path;

use crate::isomorphic;
use crate::manifest::{Node, Suite};
use crate::tally::{Outcome, Tally};

/// Each syntax's folder, and how the types of its tests begin.
const SYNTAXES: [(Format, &str, &str); 5] = [
    (Format::NTriples, "rdf-n-triples", "TestNTriples"),
    (Format::NQuads, "rdf-n-quads", "TestNQuads"),
    (Format::Turtle, "rdf-turtle", "TestTurtle"),
    (Format::TriG, "rdf-trig", "TestTrig"),
    (Format::RdfXml, "rdf-xml", "TestXML"),
];

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_the_syntaxes_passes() {
    let suite =
        Suite { folder: w3c_path("rdf-tests/rdf"), iri: "https://w3c.github.io/rdf-tests/rdf/" };
    let mut tally = Tally::default();
    for (format, folder, prefix) in SYNTAXES {
        for manifest in suite.manifests([11, 12].map(|v| format!("rdf{v}/{folder}/manifest.ttl"))) {
            let part = suite.relative(&manifest.iri).trim_end_matches("/manifest.ttl");
            for test in manifest.entries() {
                let kind = test.kind().strip_prefix(prefix).unwrap_or(test.kind());
                tally.run(part, suite.relative(test.action()), || run(&suite, test, kind, format));
            }
        }
    }
    tally.finish("RDF syntaxes", 1_324);
}

fn run(suite: &Suite, test: Node<'_>, kind: &str, format: Format) -> Outcome {
    let read = |iri: &str, options: ImportOptions<'_>| {
        let mut data = Dataset::new();
        let report = data.import_path_with(suite.path(iri), options.base(iri))?;
        data.check()?;
        Ok::<_, quadrille::Error>((data, report.skipped))
    };
    let strict = read(test.action(), format.into());
    let lenient = read(test.action(), ImportOptions::from(format).lenient());
    if kind == "NegativeSyntax" {
        return match (strict, lenient) {
            (Ok((data, _)), _) => Err(format!("it was read as\n{}", nquads(&data)).into()),
            (_, Ok((_, 0))) => Err("a lenient import skipped nothing".into()),
            (Err(e), _) if matches!(e.kind(), ErrorKind::Syntax | ErrorKind::InvalidTerm) => Ok(()),
            (Err(error), _) => Err(format!("it was refused for another reason: {error}").into()),
        };
    }
    let ((data, _), (lenient, skipped)) = (strict?, lenient?);
    let result = || test.result().ok_or("the test has no result");
    match kind {
        "PositiveSyntax" => {}
        "Eval" => same("the import", &data, &read(result()?, Format::NQuads.into())?.0)?,
        "PositiveC14N" => {
            let (labelled, _) = read(test.action(), ImportOptions::from(format).keep_labels())?;
            let ours = export(&labelled, format.into())?;
            let expected = std::fs::read_to_string(suite.path(result()?))?;
            if sorted_lines(&ours) != sorted_lines(&expected) {
                return Err(format!("the export is\n{ours}and not\n{expected}").into());
            }
        }
        _ => return Err(format!("{kind} is an unknown type of test").into()),
    }
    // This valid document has a triple term and no `rdf:version`, so that property states nothing.
    if skipped != usize::from(test.action().ends_with("/rdf12-xml-tt-01.rdf")) {
        return Err(format!("a lenient import skipped {skipped}").into());
    }
    same("a lenient import", &lenient, &data)?;
    for options in [format.into(), ExportOptions::from(format).sorted()] {
        let (text, mut back) = (export(&data, options)?, Dataset::new());
        back.import(text.as_bytes(), format).map_err(|error| format!("{error} in\n{text}"))?;
        same("reading the export", &back, &data)?;
    }
    Ok(())
}

/// The canonical forms fix every byte of a line, and not the order of the lines.
fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.split_inclusive('\n').collect();
    lines.sort_unstable();
    lines
}

fn same(what: &str, found: &Dataset, expected: &Dataset) -> Outcome {
    if isomorphic(found, expected) {
        return Ok(());
    }
    Err(format!("{what} gives\n{}and not\n{}", nquads(found), nquads(expected)).into())
}

fn export(data: &Dataset, options: ExportOptions<'_>) -> Outcome<String> {
    let mut text = Vec::new();
    data.export(&mut text, options)?;
    Ok(String::from_utf8(text)?)
}

fn nquads(data: &Dataset) -> String {
    export(data, ExportOptions::new().sorted()).unwrap()
}
