//! `/sparql`: the SPARQL 1.1 Protocol.

use std::io::{self, Write};
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use quadrille::sparql::{Operation, Query, Update};
use quadrille::{Cancel, Dataset};

use super::access::{header, origin};
use super::refusal::{Refusal, Reply, with_charset};
use super::work::{Job, Received};
use super::{Service, Shared, with_prefixes};

/// To hand a small query to another thread takes longer than to answer it. So a request of up to this
/// size is first tried where it is, within this time and memory.
const QUICK_REQUEST_BYTES: usize = 2048;
const QUICK_TIME: Duration = Duration::from_millis(1);
const QUICK_MEMORY: u64 = 4 << 20;
const QUICK_ANSWER_BYTES: usize = 64 << 10;

struct Asked {
    method: Method,
    url_query: String,
    headers: HeaderMap,
    body: Received,
}

pub(super) async fn answer(State(service): Shared, request: Request) -> Reply {
    let (Parts { method, uri, headers, .. }, body) = request.into_parts();
    let body = service.receive(&headers, body).await?;
    let asked =
        Asked { method, url_query: uri.query().unwrap_or_default().to_owned(), headers, body };
    let seems_update = asked.seems_update();
    if !seems_update && let Some(response) = asked.try_quickly(&service) {
        return Ok(response);
    }
    let is_writer = seems_update && service.access.has_token(&asked.headers);
    let places = if is_writer { &service.room.writers } else { &service.room.readers };
    service.run(places, move |service, job| asked.answer(service, job)).await
}

impl Asked {
    /// Only where it is run rests on this guess.
    fn seems_update(&self) -> bool {
        let is_field =
            |field: &[u8]| field.starts_with(b"update=") && field.len() > b"update=".len();
        header(&self.headers, CONTENT_TYPE).contains("update")
            || self.body.bytes.split(|&it| it == b'&').any(is_field)
    }

    fn parse(&self, data: &Dataset) -> quadrille::Result<Operation> {
        let content_type = header(&self.headers, CONTENT_TYPE);
        with_prefixes(data, &origin(&self.headers), |options| match self.method {
            Method::POST => {
                Operation::from_post_with(&self.url_query, content_type, &self.body.bytes, options)
            }
            _ => Operation::from_get_with(&self.url_query, options),
        })
    }

    /// Whatever goes wrong here is left for [`answer`](Self::answer) to tell.
    fn try_quickly(&self, service: &Service) -> Option<Response> {
        if self.url_query.len() + self.body.bytes.len() > QUICK_REQUEST_BYTES {
            return None;
        }
        let data = service.store.read();
        let Operation::Query(query) = self.parse(&data).ok()? else { return None };
        let query = if service.is_union { query.union_default_graph() } else { query };
        let query = query
            .cancellable(&Cancel::after(QUICK_TIME))
            .max_memory(QUICK_MEMORY.min(service.limits.memory));
        let answer = data.query(&query).ok()?;
        let media_type = answer.negotiate(header(&self.headers, ACCEPT))?;
        let mut text = Short(Vec::new());
        answer.write_media_type(&mut text, media_type).ok()?;
        Some(([(CONTENT_TYPE, with_charset(media_type))], text.0).into_response())
    }

    fn answer(&self, service: &Service, job: &mut Job) -> Reply {
        let data = service.store.read();
        match self.parse(&data)? {
            Operation::Query(query) => {
                let answer = data.query(&service.limited(query, service.is_union, job))?;
                let media_type = answer
                    .negotiate(header(&self.headers, ACCEPT))
                    .ok_or_else(Refusal::not_acceptable)?;
                job.stream(media_type, |out| answer.write_media_type(out, media_type))
            }
            Operation::Update(update) => service.update(update, &self.headers, job),
        }
    }
}

/// The text of a quick answer.
struct Short(Vec<u8>);

impl Write for Short {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > QUICK_ANSWER_BYTES {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Service {
    pub(super) fn limited(&self, query: Query, is_union: bool, job: &Job) -> Query {
        let query = if is_union { query.union_default_graph() } else { query };
        query.cancellable(&job.cancel).max_memory(self.limits.memory)
    }

    fn update(&self, update: Update, headers: &HeaderMap, job: &Job) -> Reply {
        self.check_writer(headers)?;
        let update = if self.is_union { update.union_default_graph() } else { update };
        let update = update.cancellable(&job.cancel).max_memory(self.limits.memory);
        let written = self.store.write(|data| data.update(&update));
        written.map_err(|error| Refusal::of_commit(error, header(headers, ACCEPT)))?;
        Ok(StatusCode::NO_CONTENT.into_response())
    }
}
