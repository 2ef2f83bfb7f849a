//! The answer to a request that fails.

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use quadrille::{Error, Format};

use super::graphs::FORMATS;
use crate::failure::warn;

pub(super) type Reply<T = Response> = Result<T, Refusal>;

pub(super) struct Refusal {
    status: StatusCode,
    media_type: &'static str,
    body: Vec<u8>,
}

pub(super) fn with_charset(media_type: &str) -> String {
    format!("{media_type}; charset=utf-8")
}

impl Refusal {
    pub(super) fn new(status: StatusCode, why: impl std::fmt::Display) -> Self {
        Self { status, media_type: "text/plain", body: format!("{why}\n").into() }
    }

    pub(super) fn needs_token() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "this needs the token, as \"Authorization: Bearer TOKEN\"",
        )
    }

    pub(super) fn busy() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server is busy: try again soon")
    }

    pub(super) fn not_acceptable() -> Self {
        Self::new(StatusCode::NOT_ACCEPTABLE, "the answer has none of the media types in Accept")
    }

    /// A commit that the shapes refuse is answered with their report: as RDF, if the client takes that.
    pub(super) fn of_commit(error: Error, accept: &str) -> Self {
        let Some(report) = error.report() else { return error.into() };
        let as_graph = |format: Format| {
            let mut body = Vec::new();
            report.to_dataset().and_then(|graph| graph.export(&mut body, format)).ok()?;
            Some(Self { status: status_of(&error), media_type: format.media_type(), body })
        };
        let graph = Format::negotiate(accept, &FORMATS).and_then(as_graph);
        graph.unwrap_or_else(|| Self::new(status_of(&error), format_args!("{error}\n{report}")))
    }
}

fn status_of(error: &Error) -> StatusCode {
    StatusCode::from_u16(error.http_status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = status_of(&error);
        if status == StatusCode::INTERNAL_SERVER_ERROR {
            warn(&error);
            return Self::new(status, "the server has failed, and its log says why");
        }
        // A client is never told where our files are.
        match error.path() {
            Some(_) => Self::new(status, error.without_advice().message()),
            None => Self::new(status, format_args!("{:#}", error.without_advice())),
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response =
            (self.status, [(CONTENT_TYPE, with_charset(self.media_type))], self.body)
                .into_response();
        let (name, value) = match self.status {
            StatusCode::UNAUTHORIZED => (WWW_AUTHENTICATE, "Bearer"),
            StatusCode::SERVICE_UNAVAILABLE => (RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}
