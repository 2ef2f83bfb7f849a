//! JSON-LD's scoped, remote and well-known contexts.

use quadrille::{ErrorKind, Hint};
use serde_json::{Value, json};

use super::jsonld::{assert_reads, import, options, refusal};

const IRI: &str = "http://a.example/c";

#[test]
fn the_contexts_of_all_types_apply_in_the_order_of_their_names() {
    let context = json!({
        "@vocab": "urn:", "type": "@type",
        "A": {"@context": {"a": "urn:of-a", "both": "urn:first"}},
        "B": {"@context": {"b": "urn:of-b", "both": "urn:second"}},
    });
    for key in ["@type", "type"] {
        let node = json!({"@context": context, "@id": "urn:s", key: ["B", "C", "A"], "a": 1, "b": 2, "both": {"a": 3}});
        assert_reads(&node.to_string(), ":s a :A, :B, :C; :of-a 1; :of-b 2; :second [ :a 3 ] .");
    }
}

#[test]
fn a_remote_context_may_be_the_scoped_context_of_its_own_terms() {
    let document = json!({"@context": IRI, "t7": {"t8": {"t7": 1}}}).to_string();
    for scoped in [json!(IRI), json!([null, IRI]), json!({"@import": IRI})] {
        let term = |n| (format!("t{n}"), json!({"@id": format!("urn:t{n}"), "@context": scoped}));
        let context = json!({"@context": Value::from_iter((0..100).map(term))}).to_string();
        assert_eq!(import(&document, options().context(IRI, context)).unwrap().0.len(), 3);
    }
}

#[test]
fn a_type_map_gives_its_nodes_their_type() {
    let context = json!({"@vocab": "urn:", "has": {"@container": "@type"}});
    let document = json!({"@context": context, "@id": "urn:s", "has": {"Shed": {"@id": "urn:a"}}});
    assert_reads(&document.to_string(), ":s :has :a . :a a :Shed .");
}

/// The bound on expansion counts each term that is defined. So this would pass it many times over
/// if each record paid for the large context.
#[test]
fn records_that_name_one_large_context_pay_for_it_once() {
    let terms = Value::from_iter((0..3_000).map(|n| (format!("t{n}"), format!("urn:t{n}"))));
    let own = |n: usize| json!([IRI, {"own": format!("urn:own{n}")}]);
    for context in [&(|_| json!(IRI)) as &dyn Fn(usize) -> Value, &own] {
        let records =
            Value::from_iter((0..2_000).map(|n| json!({"@context": context(n), "t1": n})));
        let options =
            options().context(IRI, json!({"@context": terms}).to_string()).max_expansion(0);
        assert_eq!(import(records.to_string(), options).unwrap().0.len(), 2_000);
    }
}

#[test]
fn one_error_names_every_missing_context_that_can_be_known() {
    let known =
        json!({"@context": ["in-known", {"t": {"@id": "urn:t", "@context": "urn:scoped"}}]});
    let first =
        json!({"@context": ["urn:first", IRI], "urn:p": {"@context": {"@import": "urn:imported"}}});
    let last = json!({"@context": "urn:last", "urn:p": {"@type": "@json", "@value": {"@context": "urn:no"}}});
    for padding in [0, 2 << 20] {
        let document = format!("[\n{first},{}{last}]", " ".repeat(padding));
        let error = refusal(document, options().context(IRI, known.to_string()));
        assert_eq!((error.kind(), error.hint()), (ErrorKind::MissingContext, Some(Hint::Context)));
        assert_eq!((error.line(), error.column()), (Some(2), Some(14)));
        assert!(error.message().contains("5 remote contexts"), "{error}");
        for iri in
            ["urn:first", "http://a.example/in-known", "urn:scoped", "urn:imported", "urn:last"]
        {
            assert!(error.message().contains(&format!("<{iri}>")), "{error}");
        }
    }
}

#[cfg(feature = "rdfa")]
#[test]
fn one_error_names_the_missing_contexts_of_all_scripts() {
    let script =
        |iri| format!(r#"<script type="application/ld+json">{{"@context": "{iri}"}}</script>"#);
    let error = refusal(script("urn:a") + &script("urn:b"), quadrille::Format::Html.into());
    assert!(error.message().contains("<urn:a>, <urn:b>"), "{error}");
}

#[test]
fn an_error_in_a_context_names_the_term_and_its_place() {
    let bad = "{\"@context\": {\"a\": \"urn:a\",\n  \"b\": {\"@id\": \"urn:b\", \"@container\": \"@bag\"}}}";
    let error = refusal(bad, options());
    assert_eq!((error.kind(), error.line(), error.column()), (ErrorKind::Syntax, Some(2), Some(3)));
    assert!(error.message().starts_with("invalid container mapping: the term \"b\""), "{error}");
    let error = refusal(json!({"@context": IRI}).to_string(), options().context(IRI, bad));
    assert_eq!((error.line(), error.column()), (Some(1), Some(13)));
    assert!(error.message().contains(&format!("<{IRI}>: line 2, column 3")), "{error}");
}

#[cfg(feature = "well-known-contexts")]
mod well_known {
    use super::*;

    #[test]
    fn schema_org_is_known_by_each_of_its_names_unless_the_caller_has_another() {
        for iri in [
            "https://schema.org",
            "http://schema.org/",
            "https://www.schema.org/docs/jsonldcontext.json",
        ] {
            let document = json!({"@context": iri, "id": "urn:s", "name": "x"}).to_string();
            assert_reads(&document, ":s <http://schema.org/name> 'x' .");
            let own = r#"{"@context": {"name": "urn:name"}}"#;
            for options in
                [options().context(iri, own), options().context_loader(|_| Ok(Some(own.into())))]
            {
                let (data, _) = import(&document, options).unwrap();
                assert_eq!(data.iter().next().unwrap().predicate.as_iri(), Some("urn:name"));
            }
        }
        let lookalike = json!({"@context": "https://schema.org.example/"}).to_string();
        assert_eq!(refusal(lookalike, options()).kind(), ErrorKind::MissingContext);
    }

    #[test]
    fn a_credential_with_two_types_and_a_proof_is_read() {
        let credential = json!({
            "@context": [
                "https://www.w3.org/2018/credentials/v1",
                "https://w3id.org/citizenship/v1",
                "https://w3id.org/security/suites/ed25519-2020/v1",
            ],
            "id": "urn:card",
            "type": ["VerifiableCredential", "PermanentResidentCard"],
            "issuer": "urn:issuer",
            "identifier": "7",
            "credentialSubject": {"id": "urn:ada", "type": "PermanentResident", "givenName": "Ada"},
            "proof": {"type": "Ed25519Signature2020", "proofPurpose": "assertionMethod"},
        });
        let expected =
            "PREFIX cred: <https://www.w3.org/2018/credentials#> PREFIX s: <http://schema.org/>
            PREFIX sec: <https://w3id.org/security#> PREFIX cit: <https://w3id.org/citizenship#>
            :card a cred:VerifiableCredential, cit:PermanentResidentCard; cred:issuer :issuer;
                s:identifier '7'; cred:credentialSubject :ada; sec:proof _:proof .
            :ada a cit:PermanentResident; s:givenName 'Ada' .
            _:proof { [] a sec:Ed25519Signature2020; sec:proofPurpose sec:assertionMethod }";
        assert_reads(&credential.to_string(), expected);
    }
}
