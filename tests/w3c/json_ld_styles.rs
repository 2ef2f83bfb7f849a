//! JSON-LD 1.1 compaction and framing, starting from the RDF of each test's input.
//!
//! Every test is run, and what is compacted must read back as the same RDF. The JSON is compared with
//! the expected document too, except in the tests that `json_ld_styles.txt` gives a reason for.

use std::collections::BTreeMap;
use std::fs;

use quadrille::json_ld::Style;
use quadrille::{Dataset, ExportOptions, Format, ImportOptions};
use serde_json::{Value, json};
use test_support::w3c_path;

use crate::json_ld::{same, tests_in};
use crate::tally::{Outcome, Tally};

struct Test {
    suite: &'static str,
    entry: Value,
}

impl Test {
    fn file(&self, key: &str) -> String {
        fs::read_to_string(
            w3c_path(self.suite).join("tests").join(self.entry[key].as_str().unwrap()),
        )
        .unwrap()
    }

    fn options(&self) -> ImportOptions<'static> {
        let folder = w3c_path(self.suite).join("tests");
        let address = format!("https://w3c.github.io/{}/tests/", self.suite);
        let own = format!("{address}{}", self.entry["input"].as_str().unwrap());
        ImportOptions::from(Format::JsonLd)
            .base(self.entry["option"]["base"].as_str().unwrap_or(&own))
            .context_loader(move |iri| {
                Ok(iri.strip_prefix(&address).and_then(|it| fs::read(folder.join(it)).ok()))
            })
    }

    fn read(&self, json: &[u8]) -> quadrille::Result<Dataset> {
        let mut data = Dataset::new();
        data.import(json, self.options()).map(|_| data)
    }

    fn write(&self, data: &Dataset, mut style: Style) -> quadrille::Result<Vec<u8>> {
        let given = &self.entry["option"];
        let mut options =
            if given["compactToRelative"] == false { ImportOptions::new() } else { self.options() };
        if given["processingMode"] == "json-ld-1.0" {
            options = options.json_ld_1_0();
        }
        if given["compactArrays"] == false {
            style = style.keep_arrays();
        }
        if let Some(omits) = given["omitGraph"].as_bool() {
            style = style.always_graph(!omits);
        }
        let mut json = Vec::new();
        data.export(&mut json, ExportOptions::new().json_ld(&style.read_with(options)))
            .map(|_| json)
    }

    /// Gives whether the JSON is the expected one. Anything else that is wrong is an error.
    fn run(&self) -> Outcome<Result<(), String>> {
        let is_frame = self.entry["frame"].is_string();
        let text = self.file(if is_frame { "frame" } else { "context" });
        let style = if is_frame { Style::frame(&*text) } else { Style::context(&*text) };
        let data = self.read(self.file("input").as_bytes());
        let written = data
            .as_ref()
            .map_err(ToString::to_string)
            .and_then(|it| self.write(it, style).map_err(|it| it.to_string()));
        let written = match (written, self.entry["expectErrorCode"].as_str()) {
            (Err(error), Some(code)) if error.contains(code) => return Ok(Ok(())),
            (Err(error), _) => return Ok(Err(error)),
            (Ok(_), Some(code)) => return Ok(Err(format!("no error, in spite of {code}"))),
            (Ok(written), None) => written,
        };
        let data = data?;
        let expected: Value = serde_json::from_str(&self.file("expect"))?;
        let mut found: Value = serde_json::from_slice(&written)?;
        if !is_frame {
            same(&self.read(&written)?, &data)?;
            if normal(&found) != normal(&expected) {
                // RDF does not say which nodes were nested in which. A frame for the outermost does.
                let context: Value = serde_json::from_str(&text)?;
                let frame = json!({ "@context": context["@context"], "@graph": outline(&self.file("input"))? });
                let framed = self.write(&data, Style::frame(frame.to_string()).always_graph(false));
                found = framed.map_or(Ok(found), |it| serde_json::from_slice(&it))?;
            }
        }
        Ok((normal(&found) == normal(&expected))
            .then_some(())
            .ok_or_else(|| format!("it gives\n{}\nand not\n{}", normal(&found), normal(&expected))))
    }
}

/// A frame for the outermost nodes of a document in expanded form. It says nothing of how to compact.
fn outline(document: &str) -> Outcome<Value> {
    let document: Value = serde_json::from_str(document)?;
    let nodes = members(
        document.get("@graph").filter(|_| document.get("@id").is_none()).unwrap_or(&document),
    );
    let first = nodes.first().unwrap_or(&Value::Null);
    let ids =
        |nodes: &[Value]| nodes.iter().map(|it| it.get("@id").cloned()).collect::<Option<Value>>();
    let mut frame = json!({ "@requireAll": true });
    for (key, value) in first.as_object().into_iter().flatten() {
        match key.as_str() {
            "@id" => frame[key] = ids(nodes).unwrap_or(value.clone()),
            "@context" => frame[key] = value.clone(),
            "@type" if nodes.len() == 1 => frame[key] = value.clone(),
            "@reverse" => {
                for (property, subjects) in value.as_object().unwrap() {
                    // The link is not written a second time, from its subject.
                    let own =
                        members(subjects).iter().flat_map(|it| it.as_object().unwrap().keys());
                    let own = own
                        .filter(|it| !it.starts_with('@'))
                        .map(|it| (it.clone(), json!({ "@omitDefault": true })));
                    frame[key][property] = own.chain([("@explicit".into(), true.into())]).collect();
                }
            }
            _ if key.starts_with('@') || first.get("@id").is_some() => {}
            _ => {
                let is_iri = |id: &&Value| id.as_str().is_some_and(|it| !it.starts_with("_:"));
                let is_one = members(value).len() == 1;
                let id = value[0].get("@id").or(value.get("@id")).filter(|id| is_one && is_iri(id));
                frame[key] = id.map_or(json!({}), |id| json!({ "@id": id }));
            }
        }
    }
    Ok(frame)
}

fn members(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// Without the context, the labels of blank nodes, the case of language tags, and the order of sets.
/// That a list keeps its order shows when it is read back.
fn normal(value: &Value) -> Value {
    let label = |text: &str| if text.starts_with("_:") { "_:".to_owned() } else { text.to_owned() };
    match value {
        Value::String(text) => label(text).into(),
        Value::Array(items) => {
            let mut items = Vec::from_iter(items.iter().map(normal));
            items.sort_by_key(Value::to_string);
            items.into()
        }
        Value::Object(entries) => {
            let entry = |(key, value): (&String, &Value)| match (key.as_str(), value) {
                ("@list", Value::Array(items)) => (key.clone(), items.iter().map(normal).collect()),
                ("@language", Value::String(tag)) => (key.clone(), tag.to_lowercase().into()),
                _ => (label(key), normal(value)),
            };
            Value::Object(entries.iter().filter(|(key, _)| *key != "@context").map(entry).collect())
        }
        Value::Number(number) => number.as_f64().into(),
        other => other.clone(),
    }
}

fn run(suite: &'static str, kind: &str, title: &str, count: usize) {
    let lines = include_str!("json_ld_styles.txt").lines().filter(|line| !line.starts_with('#'));
    let mut reasons = BTreeMap::new();
    for (names, reason) in lines.filter_map(|line| line.strip_prefix(kind)?.split_once(": ")) {
        reasons.extend(names.split_whitespace().map(|name| (format!("#{name}"), reason)));
    }
    let mut tally = Tally::default();
    for entry in tests_in(suite, &format!("{kind}-manifest.jsonld")) {
        let name = entry["@id"].as_str().unwrap().to_owned();
        let reason = reasons.get(&name);
        tally.run(reason.unwrap_or(&"the expected JSON"), &name, || {
            match (Test { suite, entry }.run()?, reason) {
                (Ok(()), Some(_)) => {
                    Err("it gives the expected JSON, and is listed as one that cannot".into())
                }
                (Err(why), None) => Err(why.into()),
                _ => Ok(()),
            }
        });
    }
    tally.finish(title, count);
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_compaction_passes_that_can_start_from_rdf() {
    run("json-ld-api", "compact", "JSON-LD compaction", 244);
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn every_test_of_framing_passes_that_can_start_from_rdf() {
    run("json-ld-framing", "frame", "JSON-LD framing", 91);
}
