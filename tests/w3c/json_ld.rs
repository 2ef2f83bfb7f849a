//! JSON-LD 1.1 to RDF, and from RDF.

use std::fs;
use std::path::PathBuf;

use quadrille::{
    Dataset, ErrorKind, ExportOptions, Format, ImportOptions, Pattern, Profile, Quad, RdfDirection,
    Term, vocab::rdf,
};
use serde_json::Value;
use test_support::w3c_path;

use crate::isomorphic;
use crate::tally::{Outcome, Tally};

const SUITE: &str = "https://w3c.github.io/json-ld-api/tests/";

fn path(name: &str) -> PathBuf {
    w3c_path("json-ld-api/tests").join(name)
}

fn file(name: &Value) -> String {
    fs::read_to_string(path(name.as_str().unwrap())).unwrap()
}

/// The tests of a manifest, without those that hold only for JSON-LD 1.0.
fn tests(manifest: &str) -> Vec<Value> {
    let manifest: Value = serde_json::from_str(&file(&manifest.into())).unwrap();
    let all = manifest["sequence"].as_array().unwrap().iter();
    all.filter(|test| test["option"]["specVersion"] != "json-ld-1.0").cloned().collect()
}

fn options(test: &Value) -> ImportOptions<'static> {
    let given = &test["option"];
    let own_iri = format!("{SUITE}{}", test["input"].as_str().unwrap());
    let mut options = ImportOptions::from(Format::JsonLd)
        .base(given["base"].as_str().unwrap_or(&own_iri))
        .context_loader(|iri| {
            Ok(iri.strip_prefix(SUITE).and_then(|name| fs::read(path(name)).ok()))
        })
        .rdf_direction(match given["rdfDirection"].as_str() {
            Some("i18n-datatype") => RdfDirection::I18nDatatype,
            Some("compound-literal") => RdfDirection::CompoundLiteral,
            _ => RdfDirection::None,
        });
    if given["processingMode"] == "json-ld-1.0" {
        options = options.json_ld_1_0();
    }
    if given["produceGeneralizedRdf"] == true {
        options = options.keep_blank_predicates();
    }
    if given["expandContext"].is_string() {
        options = options.default_context(file(&given["expandContext"]));
    }
    options
}

/// It reads each line as a quad, since an import of N-Quads takes no blank predicate.
fn nquads(text: &str) -> Outcome<Dataset> {
    let mut data = Dataset::with_profile(Profile::Generalized);
    for line in
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        data.insert(line.parse::<Quad>()?)?;
    }
    Ok(data)
}

fn same(found: &Dataset, expected: &Dataset) -> Outcome {
    let quads = |data: &Dataset| String::from_iter(data.iter().map(|quad| format!("{quad}\n")));
    let is_same = if found.iter().any(|quad| quad.predicate.as_blank_node().is_some()) {
        found.is_isomorphic(expected)?
    } else {
        isomorphic(found, expected)
    };
    is_same
        .then_some(())
        .ok_or_else(|| format!("it gives\n{}and not\n{}", quads(found), quads(expected)).into())
}

fn to_rdf(test: &Value) -> Outcome {
    let text = file(&test["input"]);
    // White space after it makes a document so long that it is read a record at a time.
    for text in [text.clone(), text + &" ".repeat(1 << 20)] {
        let mut data = Dataset::with_profile(Profile::Generalized);
        match (data.import(text.as_bytes(), options(test)), test["expectErrorCode"].as_str()) {
            (Ok(_), Some(code)) => return Err(format!("it was read, in spite of {code}").into()),
            (Err(error), Some(code)) if error.message().contains(code) => {
                assert!(matches!(error.kind(), ErrorKind::Syntax | ErrorKind::MissingContext));
            }
            (Err(error), code) => return Err(format!("{error}, and not {code:?}").into()),
            (Ok(_), None) if test["expect"].is_null() => {}
            (Ok(_), None) => same(&data, &nquads(&file(&test["expect"]))?)?,
        }
        data.check()?;
    }
    Ok(())
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_json_ld_to_rdf_passes() {
    let mut tally = Tally::default();
    for test in tests("toRdf-manifest.jsonld") {
        tally.run(test["@type"][0].as_str().unwrap(), test["input"].as_str().unwrap(), || {
            to_rdf(&test)
        });
    }
    tally.finish("JSON-LD to RDF", 456);
}

/// The export is compact and has no `@list` or `@json`, so it is compared by the RDF that it means.
fn from_rdf(test: &Value) -> Outcome {
    let mut data = Dataset::new();
    data.import(file(&test["input"]).as_bytes(), Format::NQuads)?;
    let mut written = Vec::new();
    data.export(&mut written, ExportOptions::from(Format::JsonLd))?;
    let mut ours = Dataset::new();
    ours.import(&written[..], Format::JsonLd)?;
    same(&ours, &data)?;

    let mut lines = String::new();
    for quad in oxjsonld::JsonLdParser::new().for_slice(&written) {
        lines += &format!("{} .\n", quad?);
    }
    same(&nquads(&lines)?, &data)?;
    let mut expected = Dataset::new();
    expected.import(file(&test["expect"]).as_bytes(), Format::JsonLd)?;
    same(&without_what_is_lost(ours)?, &without_what_is_lost(expected)?)
}

/// The specification's writer drops the type of a list's cells, and respells a JSON literal.
fn without_what_is_lost(mut data: Dataset) -> Outcome<Dataset> {
    data.remove_matching(Pattern::any().predicate(rdf::TYPE).object(rdf::LIST));
    let is_json =
        |quad: &Quad| quad.object.as_literal().is_some_and(|it| it.datatype() == rdf::JSON);
    for quad in Vec::from_iter(data.iter().map(Quad::from).filter(is_json)) {
        data.remove(&quad);
        let json = quad.object.as_literal().unwrap().lexical_form();
        let document = format!(r#"{{"urn:p": {{"@type": "@json", "@value": {json}}}}}"#);
        let mut canonical = Dataset::new();
        canonical.import(document.as_bytes(), Format::JsonLd)?;
        let object = Term::from(canonical.iter().next().unwrap().object);
        data.insert(Quad { object, ..quad })?;
    }
    Ok(data)
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_json_ld_from_rdf_passes_that_needs_no_option() {
    let mut tally = Tally::default();
    for test in tests("fromRdf-manifest.jsonld") {
        // The writer never uses native numbers or `@json`, so it has no invalid JSON literal either.
        let needs_option =
            ["useNativeTypes", "rdfDirection"].iter().any(|it| !test["option"][it].is_null());
        if !needs_option && test["expectErrorCode"].is_null() {
            tally.run("fromRdf", test["input"].as_str().unwrap(), || from_rdf(&test));
        }
    }
    tally.finish("JSON-LD from RDF", 40);
}
