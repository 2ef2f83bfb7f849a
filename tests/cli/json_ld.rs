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

#[test]
fn what_json_ld_drops_is_named_and_never_canonical() {
    let folder = Folder::new();
    folder.write("role.jsonld", r#"[{"urn:p": 1, "role": "guest"}, {"role": "admin"}]"#);
    folder.write("iri.jsonld", r#"{"@id": "urn:a b", "urn:p": 1}"#);
    folder.write(
        "rtl.jsonld",
        r#"{"urn:p": {"@value": "a", "@language": "ar", "@direction": "rtl"}}"#,
    );
    folder.write("plain.jsonld", r#"{"name": "Oak"}"#);
    folder.write("items.html", "<!doctype html><p itemscope><b itemprop=name>Oak</b>");

    let run = folder.run("convert role.jsonld");
    assert_eq!((run.status, run.err.matches("the key \"role\"").count()), (0, 1));
    assert!(run.err.contains("2 dropped, 1 read"), "{}", run.err);
    folder.fails("canon role.jsonld", "\"role\"");
    folder.fails("canon iri.jsonld", "urn:a b");
    folder.fails("canon rtl.jsonld", "--rdf-direction");
    folder.ok("canon rtl.jsonld --rdf-direction none");
    folder.write("og.html", "<!doctype html><meta property=og:title content=Oak><p itemscope>");
    folder.fails("canon og.html", "microdata");
    assert_eq!(folder.run("validate iri.jsonld").status, 1);
    for name in ["plain.jsonld", "items.html"] {
        let run = folder.run(&format!("convert {name}"));
        assert!(run.status == 0 && run.err.contains("gives no quad"), "{}", run.err);
        assert_eq!(folder.run(&format!("validate {name}")).status, 1);
        folder.fails(&format!("import {name} --store s"), "gives no quad");
    }
}

#[test]
fn a_proxy_that_is_set_is_never_gone_round() {
    let server = Server::start(|_| Some(response(404, "", "")));
    let folder = Folder::new();
    folder.write("a.jsonld", format!(r#"{{"@context": "{}"}}"#, server.url("/context")));
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for scheme in ["socks5", "socks5h", "http", "unknown"] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_quadrille"));
        command
            .args(["convert", "a.jsonld", "--fetch-contexts"])
            .current_dir(&folder.0)
            .env_clear();
        command
            .env("XDG_CACHE_HOME", folder.0.path())
            .env("ALL_PROXY", format!("{scheme}://{closed}"));
        assert_eq!(command.output().unwrap().status.code(), Some(2));
        assert!(server.requests().is_empty(), "{scheme}");
    }
}

#[test]
fn json_ld_is_compacted_or_framed() {
    let folder = Folder::new();
    folder.write(
        "data.ttl",
        "<urn:ada> <urn:ex:age> 36 ; <urn:ex:home> [ <urn:ex:city> 'London' ] .",
    );
    folder.write("context.json", r#"{"@vocab": "urn:ex:"}"#);
    folder.write("frame.json", r#"{"@context": "https://example.org/c", "@id": "urn:ada"}"#);
    folder.write("remote.json", r#"{"@context": {"@vocab": "urn:ex:"}}"#);
    assert!(folder.ok("convert data.ttl --compact context.json").contains(r#""age": 36"#));
    let framed = folder
        .ok("convert data.ttl --frame frame.json --context https://example.org/c=remote.json");
    assert!(framed.contains("\"home\": {\n    \"city\": \"London\"\n  }"), "{framed}");
    folder.fails("convert data.ttl --compact context.json --to ttl", "for JSON-LD");
}
