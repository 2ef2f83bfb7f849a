//! Requests of the SPARQL Protocol, and the choice of a media type.

use quadrille::sparql::{Operation, Query};
use quadrille::{Dataset, Format};

const FORM: &str = "application/x-www-form-urlencoded; charset=UTF-8";

fn run(operation: quadrille::Result<Operation>) -> String {
    let mut data = Dataset::new();
    data.import("<urn:s> <urn:p> 'a' . <urn:g> { <urn:s> <urn:p> 'é +' }".as_bytes(), Format::TriG)
        .unwrap();
    let query = match operation.unwrap() {
        Operation::Query(query) => query,
        Operation::Update(update) => {
            data.update(&update).unwrap();
            Query::parse("SELECT ?o { ?s <urn:new> ?o }").unwrap()
        }
    };
    let mut body = Vec::new();
    data.query(&query).unwrap().write_media_type(&mut body, "text/csv").unwrap();
    String::from_utf8(body).unwrap().replace("\r\n", ";")
}

#[test]
fn each_form_of_request_is_read_with_its_graphs() {
    let select = "query=SELECT+?o+%7B?s+?p+?o%7D";
    assert_eq!(run(Operation::from_get(&format!("x&{select}&format=json"))), "o;a;");
    assert_eq!(
        run(Operation::from_post("default-graph-uri=urn%3Ag", FORM, select.as_bytes())),
        "o;é +;"
    );
    let ask = "ASK { GRAPH ?g { ?s ?p 'é +' } }".as_bytes();
    for (graph, answer) in [("urn:g", "true\n"), ("urn:h", "false\n")] {
        let url_query = format!("named-graph-uri={graph}");
        assert_eq!(run(Operation::from_post(&url_query, "Application/SPARQL-Query", ask)), answer);
    }
    let update = b"INSERT { ?s <urn:new> ?o } WHERE { ?s ?p ?o }";
    assert_eq!(
        run(Operation::from_post("using-graph-uri=urn:g", "application/sparql-update", update)),
        "o;é +;"
    );
    assert_eq!(
        run(Operation::from_post("", FORM, b"update=INSERT DATA{<urn:s><urn:new>'%C3%A9%2B'}")),
        "o;é+;"
    );
}

#[test]
fn a_wrong_request_has_its_status() {
    for (operation, status) in [
        (Operation::from_get(""), 400),
        (Operation::from_get("update=CLEAR+ALL"), 400),
        (Operation::from_get("query=ASK{}&query=ASK{}"), 400),
        (Operation::from_get("query=ASK{"), 400),
        (Operation::from_get("query=ASK{?s?p'%E9'}"), 400),
        (Operation::from_get("query=ASK{}&default-graph-uri=relative"), 400),
        (Operation::from_post("query=ASK{}", "application/sparql-update", b"CLEAR ALL"), 400),
        (Operation::from_post("", "text/plain", b"ASK {}"), 415),
    ] {
        let error = operation.unwrap_err();
        assert_eq!(error.http_status(), status, "{error}");
    }
}

#[test]
fn the_media_type_is_the_one_that_the_client_likes_best() {
    let choose = |text, accept| {
        Dataset::new().query(&Query::parse(text).unwrap()).unwrap().negotiate(accept)
    };
    for (accept, results, graph) in [
        ("", Some("application/sparql-results+json"), Some("text/turtle")),
        ("text/*", Some("text/csv"), Some("text/turtle")),
        ("text/html", None, None),
        (
            "TEXT/CSV; q=0.2, application/xml;q=0.3, application/ld+json",
            Some("application/xml"),
            Some("application/ld+json"),
        ),
        (
            "text/turtle;q=0, text/csv;q=0, text/*, */*;q=0.1",
            Some("text/tab-separated-values"),
            Some("application/n-triples"),
        ),
        ("text/csv;q=NaN, text/turtle;q=much", None, None),
    ] {
        assert_eq!(
            [choose("ASK {}", accept), choose("DESCRIBE <urn:s>", accept)],
            [results, graph],
            "{accept}"
        );
    }
}
