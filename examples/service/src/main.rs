//! A SPARQL 1.1 endpoint on a durable store. docs/services.md says how to run it.

use std::env;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{DefaultBodyLimit, RawQuery, State};
use axum::http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderName, VARY, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use constant_time_eq::constant_time_eq;
use futures_util::stream;
use quadrille::sparql::{Operation, Query, Update};
use quadrille::{Cancel, Commit, Error, Result, Store};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

/// The limits of one request.
const TIME: Duration = Duration::from_secs(10);
const MEMORY_BYTES: u64 = 256 << 20;
const BODY_BYTES: usize = 2 << 20;
const ANSWER_BYTES: usize = 64 << 20;
/// How many requests are worked on at once. The others wait their turn.
const WORKERS: usize = 8;

struct Service {
    store: Store,
    /// The `Authorization` header that an update needs. Without one, no update is taken.
    authorization: Option<String>,
    workers: Arc<Semaphore>,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = env::args().nth(1).ok_or("usage: quadrille-service FOLDER [ADDRESS:PORT]")?;
    let address = env::args().nth(2).unwrap_or_else(|| "127.0.0.1:7878".to_owned());
    let token = env::var("QUADRILLE_TOKEN").ok().filter(|token| !token.is_empty());
    let service = Service {
        store: Store::open(folder)?,
        authorization: token.map(|token| format!("Bearer {token}")),
        workers: Arc::new(Semaphore::new(WORKERS)),
    };
    let routes = Router::new()
        .route("/sparql", get(sparql).post(sparql))
        .route("/commits", get(commits))
        .layer(DefaultBodyLimit::max(BODY_BYTES))
        .with_state(Arc::new(service));

    let listener = TcpListener::bind(address).await?;
    println!("http://{}/sparql", listener.local_addr()?);
    // Every acknowledged update is on disk already, so a kill is a fine way to stop.
    Ok(axum::serve(listener, routes).await?)
}

/// Queries and commits block, so they run on a thread that may.
async fn sparql(
    State(service): State<Arc<Service>>,
    method: Method,
    RawQuery(url_query): RawQuery,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let turn = Arc::clone(&service.workers).acquire_owned().await;
    let cancel = CancelOnDrop(Cancel::after(TIME));
    let signal = cancel.0.clone();
    let work = move || {
        let _turn = turn;
        let url_query = url_query.unwrap_or_default();
        let operation = match method {
            Method::POST => Operation::from_post(&url_query, header(&headers, CONTENT_TYPE), &body),
            _ => Operation::from_get(&url_query),
        };
        match operation? {
            Operation::Query(query) => service.query(query.cancellable(&signal), &headers),
            Operation::Update(update) => service.update(update.cancellable(&signal), &headers),
        }
    };
    match tokio::task::spawn_blocking(work).await {
        Ok(response) => response.unwrap_or_else(failure),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

impl Service {
    fn query(&self, query: Query, headers: &HeaderMap) -> Result<Response> {
        let answer = self.store.read().query(&query.max_memory(MEMORY_BYTES))?;
        let Some(media_type) = answer.negotiate(header(headers, ACCEPT)) else {
            return Ok(StatusCode::NOT_ACCEPTABLE.into_response());
        };
        // The answer is made whole first, so that an error on the way still gets its status.
        let mut body = Capped(Vec::new());
        match answer.write_media_type(&mut body, media_type) {
            Err(error) if error.io_error().is_some() => {
                Ok((StatusCode::UNPROCESSABLE_ENTITY, error.to_string()).into_response())
            }
            written => written.map(|()| {
                let content_type = format!("{media_type}; charset=utf-8");
                ([(CONTENT_TYPE, content_type), (VARY, ACCEPT.to_string())], body.0).into_response()
            }),
        }
    }

    fn update(&self, update: Update, headers: &HeaderMap) -> Result<Response> {
        let given = header(headers, AUTHORIZATION).as_bytes();
        if !self.authorization.as_ref().is_some_and(|own| constant_time_eq(own.as_bytes(), given)) {
            return Ok((StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")]).into_response());
        }
        let update = update.max_memory(MEMORY_BYTES);
        self.store.write(|data| data.update(&update))?;
        Ok(StatusCode::NO_CONTENT.into_response())
    }
}

/// Each commit from now on, as RDF Patch. A client that falls far behind is cut off.
async fn commits(State(service): State<Arc<Service>>) -> Response {
    let as_patch = |commit: Result<Commit>| {
        let mut text = Vec::new();
        commit?.to_patch().write(&mut text).map(|()| text)
    };
    let patches = stream::unfold(service.store.subscribe(), move |mut commits| async move {
        Some((as_patch(commits.next_async().await?), commits))
    });
    ([(CONTENT_TYPE, "application/rdf-patch")], Body::from_stream(patches)).into_response()
}

fn header(headers: &HeaderMap, name: HeaderName) -> &str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

fn failure(error: Error) -> Response {
    match StatusCode::from_u16(error.http_status()).unwrap_or_default() {
        // Its message may name our files.
        StatusCode::INTERNAL_SERVER_ERROR => {
            eprintln!("error: {error}");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
        status => (status, format!("{:#}\n", error.without_advice())).into_response(),
    }
}

/// Stops the work of a client that has gone, as its handler is then dropped.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// The text of an answer, up to its limit.
struct Capped(Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > ANSWER_BYTES {
            return Err(io::Error::other(format!("the answer has more than {ANSWER_BYTES} bytes")));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
