//! The options for JSON-LD, and those for files from strangers.

use crate::Folder;
use crate::server::{Server, response};

#[test]
fn contexts_are_fetched_only_on_request_and_then_come_from_the_cache() {
    let folder = Folder::new();
    let context = r#"{"@context": {"p": "urn:p"}}"#;
    let server =
        Server::start(|_| Some(response(200, "Content-Type: application/ld+json\r\n", context)));
    folder.write(
        "a.jsonld",
        format!(r#"{{"@context": "{}", "@id": "urn:s", "p": "o"}}"#, server.url("/c")),
    );
    folder.fails("convert a.jsonld", "--fetch-contexts");
    for _ in 0..2 {
        assert_eq!(folder.ok("convert a.jsonld --fetch-contexts"), "<urn:s> <urn:p> \"o\" .\n");
        assert_eq!(server.requests().len(), 1);
    }
    assert!(folder.0.path().join("cache/quadrille/contexts").is_dir());
}

#[test]
fn schema_org_needs_no_option_and_a_direction_has_one() {
    let folder = Folder::new();
    let name = r#"{"@value": "x", "@language": "ar", "@direction": "rtl"}"#;
    folder.write("a.jsonld", format!(r#"{{"@context": "https://schema.org", "name": {name}}}"#));
    assert!(folder.ok("convert a.jsonld").ends_with(" <http://schema.org/name> \"x\"@ar--rtl .\n"));
    for (way, part) in [
        ("native", "--rtl ."),
        ("none", "@ar ."),
        ("i18n-datatype", "#ar_rtl>"),
        ("compound-literal", "#direction>"),
    ] {
        assert!(
            folder.ok(&format!("convert a.jsonld --rdf-direction {way}")).contains(part),
            "{way}"
        );
    }
}

#[test]
fn expansion_has_a_limit_and_a_search_has_a_budget_in_proportion() {
    let folder = Folder::new();
    folder.write(
        "a.ttl",
        format!("PREFIX : <urn:{}> {}", "a".repeat(10_000), ":s :p :o .".repeat(100)),
    );
    folder.fails("stats a.ttl --max-expansion 1M", "--max-expansion");
    folder.ok("stats a.ttl");

    let clique = (0..100).map(|n| format!("_:n{} <urn:p> _:n{} .\n", n / 10, n % 10));
    folder.write("clique.nq", String::from_iter(clique));
    folder.fails("canon clique.nq --budget auto", "budget of 2100000 steps");
    assert_eq!(folder.ok("canon people.trig --budget auto"), folder.ok("canon people.trig"));
}
