//! What JSON-LD would lose or misread without a word.

use quadrille::ErrorKind;
use serde_json::{Value, json};

use super::jsonld::{import, options, refusal};

fn objects(document: &Value) -> Vec<String> {
    let (data, _) = import(document.to_string(), options()).unwrap();
    let mut objects = Vec::from_iter(data.iter().map(|quad| quad.object.to_string()));
    objects.sort();
    objects
}

#[test]
fn a_dropped_key_is_counted_wherever_it_stands() {
    for document in [
        json!({"role": 1}),
        json!({"@Type": "urn:T"}),
        json!({"@reverse": {"role": {}}}),
        json!({"urn:p": {"@value": 1, "role": 1}}),
        json!({"urn:p": {"@list": [], "role": 1}}),
        json!({"urn:p": {"@value": "a", "@direction": "rtl"}}),
        json!({"@graph": ["free"]}),
    ] {
        let (_, report) = import(document.to_string(), options()).unwrap();
        assert_eq!((report.dropped, report.drops.len(), report.skipped), (1, 1, 0), "{document}");
    }
    let (_, report) = import(json!({"role": null, "@index": "i"}).to_string(), options()).unwrap();
    assert_eq!(report.dropped, 0);
}

#[test]
fn a_well_known_context_is_up_to_date_or_says_how_to_replace_it() {
    let multikey = "https://w3id.org/security/multikey/v1";
    let key = |name: &str| json!({"@context": multikey, "type": "Multikey", name: "2030-01-01T00:00:00Z"});
    assert!(objects(&key("expires")).iter().any(|object| object.ends_with("#dateTime>")));
    let error = refusal(key("newer").to_string(), options());
    assert_eq!(error.kind(), ErrorKind::MissingContext);
    assert!(error.message().contains(&format!("--context {multikey}=FILE")), "{error}");
    assert_eq!(import(key("newer").to_string(), options().lenient()).unwrap().1.dropped, 1);

    let action =
        json!({"@context": "https://schema.org", "target": "urn:a", "additionalType": "urn:b"});
    assert_eq!(objects(&action), ["\"urn:b\"", "<urn:a>"]);
}

#[test]
fn records_with_their_own_bases_share_a_large_context() {
    let record = |n| json!({"@context": [{"@base": format!("http://e.org/{n}/")}, "https://schema.org"], "url": "a"});
    let found = objects(&Value::from_iter((0..2000).map(record)));
    assert_eq!(
        (found.len(), &*found[0], &*found[1]),
        (2000, "<http://e.org/0/a>", "<http://e.org/1/a>")
    );
}

#[test]
fn a_terms_own_context_may_alias_none_in_its_language_map() {
    let name = json!({"@id": "urn:name", "@container": "@language", "@context": {"none": "@none"}});
    let document = json!({"@context": {"name": name}, "name": {"none": "Oak", "de": "Eiche"}});
    assert_eq!(objects(&document), ["\"Eiche\"@de", "\"Oak\""]);
}
