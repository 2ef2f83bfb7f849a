//! JSON-LD 1.1 to RDF, and from RDF.

use std::fs;
use std::path::PathBuf;

use quadrille::json_ld::Style;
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
pub(crate) fn tests_in(suite: &str, manifest: &str) -> Vec<Value> {
    let manifest = fs::read(w3c_path(suite).join("tests").join(manifest)).unwrap();
    let manifest: Value = serde_json::from_slice(&manifest).unwrap();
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

pub(crate) fn same(found: &Dataset, expected: &Dataset) -> Outcome {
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
    for test in tests_in("json-ld-api", "toRdf-manifest.jsonld") {
        tally.run(test["@type"][0].as_str().unwrap(), test["input"].as_str().unwrap(), || {
            to_rdf(&test)
        });
    }
    tally.finish("JSON-LD to RDF", 456);
}

/// An export, plain or with a style, is compact. So it is compared by the RDF that it means.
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

    let reading = || {
        if test["option"]["rdfDirection"].is_null() { Format::JsonLd.into() } else { options(test) }
    };
    let mut styled = Vec::new();
    data.export(
        &mut styled,
        ExportOptions::new().json_ld(&Style::context("{}").read_with(reading())),
    )?;
    let mut read_back = Dataset::new();
    read_back.import(&styled[..], reading())?;
    same(&read_back, &data)?;
    // Where the specification refuses a JSON literal that is ill formed, we keep its text.
    if test["expectErrorCode"] == "invalid JSON literal" {
        return Ok(());
    }
    let expected_text = file(&test["expect"]);
    if String::from_utf8(styled)?.contains("@direction") != expected_text.contains("@direction") {
        return Err("only one of the two has a @direction".into());
    }
    let mut expected = Dataset::new();
    expected.import(expected_text.as_bytes(), reading())?;
    let is_native = test["option"]["useNativeTypes"] == true;
    same(&without_what_is_lost(ours, is_native)?, &without_what_is_lost(expected, is_native)?)
}

/// The specification's writer drops the type of a list's cells, and respells a JSON literal. With native
/// types, it also respells the booleans `1` and `0`.
fn without_what_is_lost(mut data: Dataset, is_native: bool) -> Outcome<Dataset> {
    for (form, truth) in [("1", true), ("0", false)].into_iter().filter(|_| is_native) {
        let digit = Term::typed_literal(form, quadrille::vocab::xsd::BOOLEAN)?;
        for quad in Vec::from_iter(data.matching(Pattern::any().object(&digit)).map(Quad::from)) {
            data.remove(&quad);
            data.insert(Quad { object: truth.into(), ..quad })?;
        }
    }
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
fn every_test_of_json_ld_from_rdf_passes() {
    let mut tally = Tally::default();
    for test in tests_in("json-ld-api", "fromRdf-manifest.jsonld") {
        tally.run("fromRdf", test["input"].as_str().unwrap(), || from_rdf(&test));
    }
    tally.finish("JSON-LD from RDF", 53);
}
