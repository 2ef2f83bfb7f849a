//! Fetches remote contexts over HTTP, as the specification's default document loader does.

mod cache;
mod link;

use std::env;
use std::fmt::Display;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cache::Cache;
use oxiri::{Iri, IriRef};
use percent_encoding::{CONTROLS, utf8_percent_encode};
use ureq::http::{Response, StatusCode, header};
use ureq::tls::TlsConfig;
use ureq::{Agent, Body, Proxy};

use super::context::Source;
use super::remote::Document;
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};

const ACCEPT: &str = "application/ld+json;profile=\"http://www.w3.org/ns/json-ld#context\", \
                      application/ld+json;q=0.9, application/json;q=0.8, */*;q=0.1";
const CONTEXT_RELATION: &str = "http://www.w3.org/ns/json-ld#context";
/// The most redirects and alternate links on the way to one context.
const MOST_HOPS: usize = 10;

/// Fetches the JSON-LD contexts that a document names, over `http` and `https`.
///
/// It follows redirects, and a `Link` header to an alternate in JSON-LD. A stranger's document could
/// make it ask any address, also on your own network, so use it only for documents that you trust.
///
/// ```no_run
/// use quadrille::{ContextFetcher, Dataset, ImportOptions};
///
/// let fetcher = ContextFetcher::new().cache("contexts");
/// Dataset::new().import_path_with("manifest.jsonld", ImportOptions::new().fetch_contexts(fetcher))?;
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ContextFetcher {
    cache: Option<PathBuf>,
    max_age: Duration,
    timeout: Duration,
    max_bytes: u64,
    max_contexts: usize,
}

impl Default for ContextFetcher {
    fn default() -> Self {
        Self {
            cache: None,
            max_age: Duration::from_hours(7 * 24),
            timeout: Duration::from_secs(30),
            max_bytes: 8 << 20,
            max_contexts: 64,
        }
    }
}

/// What a server said.
enum Answer {
    Json {
        bytes: Vec<u8>,
        may_be_kept: bool,
    },
    /// Ask this address, which then is the document's own.
    Moved(String),
    /// Ask this address. The document keeps the one that it had.
    SeeOther(String),
}

impl ContextFetcher {
    /// A fetcher with no cache, and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps each context in this folder, which is made if it is missing. A copy that is too old
    /// is fetched again, and still serves if that fails. So the cache works offline.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(folder.into()), ..self }
    }

    /// How long a copy in the cache serves without a request. The default is a week.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }

    /// The time for one context, with its redirects. The default is 30 seconds.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// The size of one context. The default is 8 MiB.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// How many contexts one import may take from the network or the cache. The default is 64.
    pub fn max_contexts(self, max_contexts: usize) -> Self {
        Self { max_contexts, ..self }
    }

    /// `count` is the number of contexts that the import has asked for so far.
    pub(super) fn get(&self, iri: &str, count: &mut usize) -> Result<Document<'static>> {
        *count += 1;
        if *count > self.max_contexts {
            let message =
                format!("the document names more than {} contexts to fetch", self.max_contexts);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let cache = self.cache.as_deref().map(|folder| Cache::new(folder, iri));
        let stale = match cache.as_ref().and_then(Cache::read) {
            Some((copy, age)) if age < self.max_age => return Ok(copy),
            copy => copy.map(|(copy, _)| copy),
        };
        let (document, may_be_kept) = match self.fetch(iri) {
            Ok((document, may_be_kept)) if is_context(&document) => (document, may_be_kept),
            // A network's login page is no reason to forget a context.
            fetched => return stale.map_or(fetched.map(|(document, _)| document), Ok),
        };
        if let Some(cache) = cache {
            // The import has its context, whether or not the next one will.
            _ = if may_be_kept { cache.write(&document) } else { cache.remove() };
        }
        Ok(document)
    }

    /// Also says whether the server lets it be cached.
    fn fetch(&self, iri: &str) -> Result<(Document<'static>, bool)> {
        let start = Instant::now();
        let mut address = Iri::parse(iri.to_owned()).map_err(failure)?;
        let mut url = iri.to_owned();
        for _ in 0..=MOST_HOPS {
            let answer = self.ask(&address, self.timeout.saturating_sub(start.elapsed()))?;
            let reference = match &answer {
                Answer::Moved(reference) | Answer::SeeOther(reference) => reference,
                Answer::Json { bytes, may_be_kept } => {
                    return Ok((Document { bytes: bytes.clone().into(), url }, *may_be_kept));
                }
            };
            let reference = IriRef::parse(reference.as_str()).map_err(failure)?;
            address = address.resolve(&reference).map_err(failure)?;
            if let Answer::Moved(_) = answer {
                url = address.to_string();
            }
        }
        Err(failure(format_args!("it redirects more than {MOST_HOPS} times")))
    }

    fn ask(&self, address: &Iri<String>, timeout: Duration) -> Result<Answer> {
        if !["http", "https"].iter().any(|scheme| address.scheme().eq_ignore_ascii_case(scheme)) {
            return Err(failure(format_args!("<{}> is not http or https", excerpt(address))));
        }
        #[allow(deprecated, reason = "contexts are public, so no post-quantum key is needed")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = Agent::config_builder()
            .proxy(proxy()?)
            .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
            .timeout_global(Some(timeout))
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent(concat!("quadrille/", env!("CARGO_PKG_VERSION")));
        let request =
            config.build().new_agent().get(as_uri(address)).header(header::ACCEPT, ACCEPT);
        let response = request.call().map_err(failure)?;
        match response.status() {
            status if status.is_success() => self.read(response),
            status if status.is_redirection() => {
                let location = headers(&response, header::LOCATION).next().map(str::to_owned);
                let location = location.ok_or_else(|| failure("a redirect has no address"))?;
                Ok(if status == StatusCode::SEE_OTHER {
                    Answer::SeeOther(location)
                } else {
                    Answer::Moved(location)
                })
            }
            status => Err(failure(format_args!("the server answered {status}"))),
        }
    }

    fn read(&self, response: Response<Body>) -> Result<Answer> {
        let media_type =
            response.body().mime_type().unwrap_or_default().trim().to_ascii_lowercase();
        let may_be_kept = headers(&response, header::CACHE_CONTROL)
            .flat_map(|value| value.split(','))
            .all(|directive| !directive.trim().eq_ignore_ascii_case("no-store"));
        let links = Vec::from_iter(headers(&response, header::LINK).flat_map(link::parse));
        if media_type != "application/json" && !media_type.ends_with("+json") {
            let alternate = links.iter().find(|link| link.is("alternate") && link.is_json_ld());
            return alternate.map(|link| Answer::Moved(link.target.to_owned())).ok_or_else(|| {
                failure(format_args!(
                    "it is served as \"{}\", and not as JSON",
                    excerpt(media_type)
                ))
            });
        }
        if media_type != "application/ld+json"
            && links.iter().filter(|link| link.is(CONTEXT_RELATION)).count() > 1
        {
            return Err(failure("it has multiple context link headers"));
        }
        let mut bytes = Vec::new();
        let mut body = response.into_body().into_reader().take(self.max_bytes.saturating_add(1));
        body.read_to_end(&mut bytes).map_err(failure)?;
        if bytes.len() as u64 > self.max_bytes {
            let message = format!("it has more than the {} bytes allowed", self.max_bytes);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(Answer::Json { bytes, may_be_kept })
    }
}

fn headers(response: &Response<Body>, name: header::HeaderName) -> impl Iterator<Item = &str> {
    let values = response.headers().get_all(name).into_iter();
    values.filter_map(|value| str::from_utf8(value.as_bytes()).ok())
}

/// The address without its fragment, and with each byte outside ASCII as an escape.
fn as_uri(address: &Iri<String>) -> String {
    let without_fragment = address.split('#').next().unwrap_or_default();
    utf8_percent_encode(without_fragment, CONTROLS).to_string()
}

/// The proxy of the environment. One that is set and cannot be used must not be gone round.
fn proxy() -> Result<Option<Proxy>> {
    let proxy = Proxy::try_from_env();
    let names =
        ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
    let is_set = |name: &&str| env::var_os(name).is_some_and(|value| !value.is_empty());
    match names.into_iter().find(is_set) {
        Some(name) if proxy.is_none() => Err(failure(format_args!("{name} names no usable proxy"))),
        _ => Ok(proxy),
    }
}

fn is_context(document: &Document<'_>) -> bool {
    let text = str::from_utf8(&document.bytes).unwrap_or_default().trim_start_matches('\u{FEFF}');
    Source::parse(text.to_owned(), None).is_ok_and(|source| source.root().get("@context").is_some())
}

fn failure(why: impl Display) -> Error {
    let message = format!("it could not be fetched: {}", excerpt(why));
    Error::new(ErrorKind::MissingContext, message).with_hint(Hint::Context)
}
