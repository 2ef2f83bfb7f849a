//! Fetching JSON-LD contexts, from a server on the loopback.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use quadrille::{ContextFetcher, Error, ErrorKind};
use serde_json::json;
use test_support::server::{Server, response};

use super::jsonld::{import, options, refusal};

const JSON_LD: &str = "Content-Type: application/ld+json; charset=utf-8\r\n";
const CONTEXT: &str = r#"{"@context": {"name": "urn:name"}}"#;

fn site() -> Server {
    Server::start(|path| {
        let redirect = |status, to: &str| response(status, &format!("Location: {to}\r\n"), "");
        let link = "Link: <a>; rel=\"http://www.w3.org/ns/json-ld#context\"\r\n";
        Some(match path {
            "/v1/terms" | "/caf%C3%A9" => response(200, JSON_LD, CONTEXT),
            "/v1/context" => {
                response(200, "Content-Type: application/json\r\n", r#"{"@context": "terms"}"#)
            }
            "/moved" => redirect(302, "v1/context"),
            "/see-other" => redirect(303, "/v1/context"),
            "/page" => {
                let links = "<a,b>; title=\"c, <d>; rel=alternate\", </v1/context>; REL=\"x alternate\"; type=\"application/ld+json\"";
                response(200, &format!("Content-Type: text/html\r\nLink: {links}\r\n"), "<html>")
            }
            "/plain-page" => response(200, "Content-Type: text/html\r\n", CONTEXT),
            "/two-links" => {
                response(200, &format!("Content-Type: application/json\r\n{link}{link}"), CONTEXT)
            }
            "/loop" => redirect(301, "/loop"),
            "/file" => redirect(302, "file:///no/such/context"),
            "/silent" => return None,
            _ if path.starts_with("/chain") => {
                response(200, JSON_LD, &json!({"@context": format!("{path}x")}).to_string())
            }
            _ => response(404, "", ""),
        })
    })
}

fn document(iri: &str) -> String {
    json!([{"@context": iri, "name": 1}, {"@context": [{}, iri], "name": 2}]).to_string()
}

fn fetch(iri: &str, fetcher: ContextFetcher) -> Result<usize, Error> {
    import(document(iri), options().fetch_contexts(fetcher)).map(|(data, _)| data.len())
}

#[test]
fn nothing_is_fetched_unless_it_is_asked_for_and_not_supplied() {
    let server = site();
    let iri = server.url("/v1/terms");
    assert_eq!(refusal(document(&iri), options()).kind(), ErrorKind::MissingContext);
    import(document(&iri), options().context(&iri, CONTEXT).fetch_contexts(ContextFetcher::new()))
        .unwrap();
    assert!(server.requests().is_empty());

    assert_eq!(fetch(&iri, ContextFetcher::new()).unwrap(), 2);
    let [request] = &server.requests()[..] else { panic!("{:?}", server.requests()) };
    assert!(request.to_lowercase().contains("accept: application/ld+json;profile="), "{request}");
}

#[test]
fn redirects_and_alternate_links_are_followed_and_give_the_base() {
    let server = site();
    for path in ["/moved", "/page", "/café#fragment"] {
        assert_eq!(fetch(&server.url(path), ContextFetcher::new()).unwrap(), 2, "{path}");
    }
    let error = fetch(&server.url("/see-other"), ContextFetcher::new()).unwrap_err();
    assert!(error.message().contains(&format!("<{}>", server.url("/terms"))), "{error}");
}

#[test]
fn a_failure_names_the_context_and_the_cause() {
    let server = site();
    for (iri, cause) in [
        (server.url("/none"), "404"),
        (server.url("/plain-page"), "text/html"),
        (server.url("/two-links"), "multiple context link headers"),
        (server.url("/loop"), "more than 10 times"),
        (server.url("/file"), "not http or https"),
        ("file:///no/such/context".to_owned(), "not http or https"),
    ] {
        let error = fetch(&iri, ContextFetcher::new()).unwrap_err();
        assert_eq!((error.kind(), error.line()), (ErrorKind::MissingContext, Some(1)), "{error}");
        assert!(error.message().contains(&iri) && error.message().contains(cause), "{error}");
    }
}

#[test]
fn time_size_and_number_are_limited() {
    let server = site();
    let error =
        fetch(&server.url("/silent"), ContextFetcher::new().timeout(Duration::from_millis(50)))
            .unwrap_err();
    assert!(error.message().contains("timeout"), "{error}");

    let sized = |bytes: usize| {
        fetch(&server.url("/v1/terms"), ContextFetcher::new().max_bytes(bytes as u64))
    };
    assert_eq!(sized(CONTEXT.len()).unwrap(), 2);
    assert_eq!(sized(CONTEXT.len() - 1).unwrap_err().kind(), ErrorKind::Limit);

    let before = server.requests().len();
    let error = fetch(&server.url("/chain"), ContextFetcher::new().max_contexts(5)).unwrap_err();
    assert_eq!((error.kind(), server.requests().len() - before), (ErrorKind::Limit, 5));
}

#[test]
fn the_cache_saves_requests_and_works_offline() {
    let folder = tempfile::tempdir().unwrap();
    let cache = folder.path().join("new/contexts");
    let fresh = || ContextFetcher::new().cache(&cache);
    let stale = || fresh().max_age(Duration::ZERO);
    let is_down = Arc::new(AtomicBool::new(false));
    let outage = Arc::clone(&is_down);
    let server = Server::start(move |path| {
        Some(match path {
            _ if outage.load(Ordering::SeqCst) => String::new(),
            "/moved" => response(308, "Location: /v1/context\r\n", ""),
            "/v1/context" => response(200, JSON_LD, r#"{"@context": "terms"}"#),
            "/v1/terms" => response(200, JSON_LD, CONTEXT),
            _ => response(404, "", ""),
        })
    });
    let iri = server.url("/moved");
    for (fetcher, requests) in [(fresh(), 3), (fresh(), 3), (stale(), 6)] {
        assert_eq!((fetch(&iri, fetcher).unwrap(), server.requests().len()), (2, requests));
    }
    is_down.store(true, Ordering::SeqCst);
    assert_eq!(fetch(&iri, stale()).unwrap(), 2);

    for file in std::fs::read_dir(&cache).unwrap() {
        std::fs::write(file.unwrap().path(), "damaged\n{").unwrap();
    }
    assert_eq!(fetch(&iri, fresh()).unwrap_err().kind(), ErrorKind::MissingContext);
    is_down.store(false, Ordering::SeqCst);
    assert_eq!(fetch(&iri, fresh()).unwrap(), 2);
}

#[test]
fn gzip_loose_media_types_and_a_cache_that_cannot_or_may_not_be_written_are_no_obstacle() {
    use std::io::Write;

    let server = Server::with_bytes(|path| {
        let control = if path == "/private" { "Cache-Control: private, No-Store\r\n" } else { "" };
        let headers =
            "Content-Type: application/ld+json ; charset=utf-8\r\nContent-Encoding: gzip\r\n";
        let head = response(200, &[headers, control].concat(), "").into_bytes();
        let mut answer = flate2::write::GzEncoder::new(head, flate2::Compression::fast());
        answer.write_all(CONTEXT.as_bytes()).unwrap();
        answer.finish().ok()
    });
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        fetch(&server.url("/private"), ContextFetcher::new().cache(folder.path())).unwrap(),
        2
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(fetch(&server.url("/"), ContextFetcher::new().cache(file.path())).unwrap(), 2);
}
