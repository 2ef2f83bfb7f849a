//! `/graphs`: the SPARQL 1.1 Graph Store Protocol.

use std::convert::Infallible;
use std::ops::ControlFlow;

use axum::body::{Body, Bytes};
use axum::extract::{Query, State};
use axum::http::header::{ACCEPT, ALLOW, CONTENT_TYPE, LOCATION};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::IntoResponse;
use futures_util::stream;
use quadrille::{Dataset, Format, GraphName, ImportOptions, Quad, Term};
use tokio::time::Instant;

use super::access::{header, origin};
use super::refusal::{Refusal, Reply};
use super::work::Job;
use super::{Service, Shared};

/// The syntaxes that are read and written. The first is the default.
pub(super) const FORMATS: [Format; 6] = [
    Format::Turtle,
    Format::NTriples,
    Format::JsonLd,
    Format::RdfXml,
    Format::TriG,
    Format::NQuads,
];
const DATASET_FORMATS: [Format; 3] = [Format::NQuads, Format::TriG, Format::JsonLd];

/// A media type, and a text in it.
type Document = (String, Bytes);

fn bad(why: impl std::fmt::Display) -> Refusal {
    Refusal::new(StatusCode::BAD_REQUEST, why)
}

fn no_such_graph() -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, "there is no such graph")
}

pub(super) async fn answer(
    State(service): Shared,
    method: Method,
    uri: Uri,
    Query(parameters): Query<Vec<(String, String)>>,
    headers: HeaderMap,
    body: Body,
) -> Reply {
    let own_iri = [&origin(&headers), uri.path()].concat();
    let graph = match (uri.path(), &parameters[..]) {
        ("/graphs", []) => None,
        ("/graphs", [(name, _)]) if name == "default" => Some(GraphName::Default),
        ("/graphs", [(name, iri)]) if name == "graph" => Some(Term::iri(iri)?.into()),
        (_, []) => Some(Term::iri(&own_iri)?.into()),
        _ => return Err(bad("name one graph: by its path, by ?graph=IRI, or by ?default")),
    };
    let documents = match method {
        Method::GET | Method::HEAD => {
            let read = move |service: &Service, job: &mut Job| service.send(graph, &headers, job);
            return service.run(&service.room.readers, read).await;
        }
        Method::PUT | Method::DELETE if graph.is_none() => {
            return Err(bad("name a graph, by ?graph=IRI or by ?default"));
        }
        Method::PUT | Method::POST | Method::DELETE => {
            service.check_writer(&headers)?;
            let body = service.receive(&headers, body).await?;
            (documents(header(&headers, CONTENT_TYPE), body.bytes.clone()).await?, body)
        }
        _ => {
            return Ok((StatusCode::METHOD_NOT_ALLOWED, [(ALLOW, "GET, HEAD, PUT, POST, DELETE")])
                .into_response());
        }
    };
    let write = move |service: &Service, job: &mut Job| {
        let (documents, _body) = documents;
        let refuse = |error| Refusal::of_commit(error, header(&headers, ACCEPT));
        let fresh = graph.is_none().then(|| fresh_iri(&own_iri));
        let graph = graph
            .map_or_else(|| Term::iri(fresh.clone().unwrap_or_default()).map(Into::into), Ok)?;
        if method == Method::DELETE {
            service
                .store
                .write(|data| Ok(data.drop_graph(&graph)))
                .map_err(refuse)?
                .ok_or_else(no_such_graph)?;
            return Ok(StatusCode::NO_CONTENT.into_response());
        }
        let base = graph.as_ref().as_term().and_then(|name| name.as_iri()).unwrap_or(&own_iri);
        let given = service.import(&documents, base, job)?;
        let is_new = service
            .store
            .write(|data| store(data, &graph, &given, method == Method::PUT))
            .map_err(refuse)?;
        let status = if is_new { StatusCode::CREATED } else { StatusCode::NO_CONTENT };
        Ok((status, fresh.map(|iri| [(LOCATION, iri)]), ()).into_response())
    };
    service.run(&service.room.writers, write).await
}

/// The label of a fresh blank node is unique in the world.
fn fresh_iri(under: &str) -> String {
    format!("{under}/{}", Term::fresh_blank_node().as_blank_node().unwrap_or_default())
}

/// Says whether the graph is new.
fn store(
    data: &mut Dataset,
    graph: &GraphName,
    given: &Dataset,
    replaces: bool,
) -> quadrille::Result<bool> {
    let is_new = data.create_graph(graph)?;
    if replaces {
        data.graph_mut(graph.clone()).replace(given.default_graph())?;
    } else {
        data.try_extend(given.iter().map(|quad| Quad::from(quad).in_graph(graph.clone())))?;
    }
    for (prefix, namespace) in given.prefixes() {
        if data.namespace(prefix).is_none() {
            data.set_prefix(prefix, namespace)?;
        }
    }
    Ok(is_new)
}

/// The files of a form, or else the body itself.
async fn documents(content_type: &str, body: Bytes) -> Reply<Vec<Document>> {
    let Ok(boundary) = multer::parse_boundary(content_type) else {
        return Ok(vec![(content_type.to_owned(), body)]);
    };
    let mut form = multer::Multipart::new(stream::iter([Ok::<_, Infallible>(body)]), boundary);
    let mut documents = Vec::new();
    while let Some(field) = form.next_field().await.map_err(bad)? {
        // A browser may not know the media type of an RDF file.
        let own = field.content_type().map(ToString::to_string).unwrap_or_default();
        let by_name =
            field.file_name().and_then(Format::from_path).filter(|_| format_of(&own).is_none());
        let media_type = by_name.map_or(own, |format| format.media_type().to_owned());
        let text = field.bytes().await.map_err(bad)?;
        documents.extend((!text.is_empty()).then_some((media_type, text)));
    }
    Ok(documents)
}

fn format_of(media_type: &str) -> Option<Format> {
    media_type.split(';').next()?.trim().parse().ok().filter(|format| FORMATS.contains(format))
}

impl Service {
    fn send(&self, graph: Option<GraphName>, headers: &HeaderMap, job: &mut Job) -> Reply {
        let data = self.store.read();
        if graph.as_ref().is_some_and(|name| !data.contains_graph(name)) {
            return Err(no_such_graph());
        }
        let offers: &[Format] = if graph.is_some() { &FORMATS } else { &DATASET_FORMATS };
        let format = Format::negotiate(header(headers, ACCEPT), offers)
            .ok_or_else(Refusal::not_acceptable)?;
        job.stream(format.media_type(), |out| match &graph {
            Some(name) => data.graph(name).export(out, format).map(drop),
            None => data.export(out, format).map(drop),
        })
    }

    /// Reads the triples of some documents. No context that they name is fetched.
    fn import(&self, documents: &[Document], base: &str, job: &Job) -> Reply<Dataset> {
        let mut given = Dataset::new();
        for (media_type, text) in documents {
            let format = format_of(media_type).ok_or_else(|| {
                let known = FORMATS.map(Format::media_type).join(", ");
                Refusal::new(
                    StatusCode::UNSUPPORTED_MEDIA_TYPE,
                    format_args!("the Content-Type must be one of {known}"),
                )
            })?;
            let deadline = job.deadline;
            let goes_on = move |_| {
                if Instant::now() < deadline {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            };
            let mut options = ImportOptions::from(format)
                .base(base)
                .max_bytes(self.limits.body)
                .progress(goes_on);
            if let Some((_, charset)) = media_type.to_ascii_lowercase().split_once("charset=") {
                options = options.encoding(
                    charset.split(';').next().unwrap_or(charset).trim_matches(['"', ' ']),
                );
            }
            // The text is in memory, so what fails to be read is the client's fault.
            let blame = |error: quadrille::Error| {
                if error.io_error().is_some() { bad(error) } else { error.into() }
            };
            given.import(&text[..], options).map_err(blame)?;
            if given.stats().heap_bytes as u64 > self.limits.memory {
                return Err(Refusal::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    "the triples take more memory than a request may",
                ));
            }
        }
        if given.graph_names().next().is_some() {
            return Err(bad(
                "the document has named graphs, and this address takes the triples of one graph",
            ));
        }
        Ok(given)
    }
}
