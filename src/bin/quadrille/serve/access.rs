//! Who may ask what: hosts, origins and the token.

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use constant_time_eq::constant_time_eq;

use super::connections::Reached;
use super::refusal::{Refusal, Reply};
use super::{Service, Shared};

/// Only our own files can run or load, whatever the data says.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";
const HTTP_PORT: u16 = 80;

pub(crate) struct Access {
    pub(crate) token: Option<String>,
    /// Whether a read needs no token.
    pub(crate) is_public: bool,
    pub(crate) hosts: Vec<String>,
    pub(crate) origins: Vec<String>,
}

pub(super) fn header(headers: &HeaderMap, name: HeaderName) -> &str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// The scheme and the host that a request was sent to.
pub(super) fn origin(headers: &HeaderMap) -> String {
    format!("http://{}", header(headers, header::HOST))
}

impl Access {
    pub(super) fn has_token(&self, headers: &HeaderMap) -> bool {
        let (scheme, given) =
            header(headers, header::AUTHORIZATION).split_once(' ').unwrap_or_default();
        let is_ours =
            |token: &String| constant_time_eq(token.as_bytes(), given.trim_start().as_bytes());
        scheme.eq_ignore_ascii_case("bearer") && self.token.as_ref().is_some_and(is_ours)
    }

    /// A page of another site can point its own name at our address, and would then count as ours.
    fn knows_host(&self, host: &str, Reached(own): Reached) -> bool {
        let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
            return false;
        };
        let name = authority.host();
        let ip = own.ip().to_canonical();
        let is_own_name = name.trim_matches(['[', ']']).parse() == Ok(ip)
            || ip.is_loopback() && name.eq_ignore_ascii_case("localhost");
        let is_allowed =
            |it: &String| it.eq_ignore_ascii_case(name) || it.eq_ignore_ascii_case(host);
        is_own_name && authority.port_u16().unwrap_or(HTTP_PORT) == own.port()
            || self.hosts.iter().any(is_allowed)
    }

    fn knows_origin(&self, origin: &HeaderValue) -> bool {
        self.origins.iter().any(|it| it == "*" || origin == it.trim_end_matches('/'))
    }
}

impl Service {
    pub(super) fn check_writer(&self, headers: &HeaderMap) -> Reply<()> {
        let why = match (&self.folder, &self.access.token) {
            (None, _) => "this server takes no writes: start it with --store",
            (_, None) => "this server takes no writes: start it with a token in QUADRILLE_TOKEN",
            _ if self.access.has_token(headers) => return Ok(()),
            _ => return Err(Refusal::needs_token()),
        };
        Err(Refusal::new(StatusCode::FORBIDDEN, why))
    }
}

/// Stands before every route, the page's too.
pub(super) async fn guard_all(
    State(service): Shared,
    Extension(reached): Extension<Reached>,
    request: Request,
    next: Next,
) -> Response {
    let access = &service.access;
    let origin =
        request.headers().get(header::ORIGIN).filter(|it| access.knows_origin(it)).cloned();
    let mut response = if !access.knows_host(header(request.headers(), header::HOST), reached) {
        let why = "this server does not answer for that host: start it with --allow-host";
        Refusal::new(StatusCode::FORBIDDEN, why).into_response()
    } else if origin.is_some() && request.method() == Method::OPTIONS {
        let allowed = [
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, DELETE"),
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "Accept, Authorization, Content-Type"),
        ];
        (StatusCode::NO_CONTENT, allowed).into_response()
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        headers.insert(name, HeaderValue::from_static(value));
    }
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Location"));
    }
    response
}

/// Stands before the routes that give data.
pub(super) async fn guard_data(State(service): Shared, request: Request, next: Next) -> Reply {
    if service.access.is_public || service.access.has_token(request.headers()) {
        Ok(next.run(request).await)
    } else {
        Err(Refusal::needs_token())
    }
}
