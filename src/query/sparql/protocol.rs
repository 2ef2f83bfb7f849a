//! The SPARQL 1.1 Protocol, apart from any web framework.

use std::io::Write;

use super::{Answer, ParseOptions, Query, ResultsFormat, Update};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::format::Format;
use crate::model::term::Term;
use crate::support::accept;

/// The media types of rows and booleans, and those of graphs. The first of each is the default.
const RESULTS: [&str; 6] = [
    "application/sparql-results+json",
    "application/sparql-results+xml",
    "text/csv",
    "text/tab-separated-values",
    "application/json",
    "application/xml",
];
const GRAPHS: [Format; 6] = [
    Format::Turtle,
    Format::NTriples,
    Format::JsonLd,
    Format::RdfXml,
    Format::TriG,
    Format::NQuads,
];

/// What a request of the SPARQL 1.1 Protocol asks for.
///
/// ```
/// use quadrille::Dataset;
/// use quadrille::sparql::Operation;
///
/// let Operation::Query(query) = Operation::from_get("query=ASK+%7B%7D")? else { panic!() };
/// let answer = Dataset::new().query(&query)?;
/// let media_type = answer.negotiate("text/html, text/csv;q=0.5").unwrap();
///
/// let mut body = Vec::new();
/// answer.write_media_type(&mut body, media_type)?;
/// assert_eq!((media_type, &body[..]), ("text/csv", &b"true\n"[..]));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug)]
pub enum Operation {
    /// With the graphs of any `default-graph-uri` and `named-graph-uri`.
    Query(Query),
    /// With the graphs of any `using-graph-uri` and `using-named-graph-uri`.
    Update(Update),
}

impl Operation {
    /// Reads a `GET`, from the part of its URL after the `?`. It never gives an update.
    ///
    /// [`Error::http_status`] has the status for a request that is wrong.
    pub fn from_get(url_query: &str) -> Result<Self> {
        Self::from_get_with(url_query, &ParseOptions::new())
    }

    /// As [`from_get`](Self::from_get), with a base IRI and prefixes. The base is usually the endpoint's address.
    pub fn from_get_with(url_query: &str, options: &ParseOptions) -> Result<Self> {
        let parameters = decode(url_query.as_bytes())?;
        if parameters.iter().any(|(name, _)| name == "update") {
            return Err(Error::new(ErrorKind::Query, "an update needs POST"));
        }
        Self::from_parameters(&parameters, options)
    }

    /// Reads a `POST` of a form, of `application/sparql-query` or of `application/sparql-update`.
    pub fn from_post(url_query: &str, content_type: &str, body: &[u8]) -> Result<Self> {
        Self::from_post_with(url_query, content_type, body, &ParseOptions::new())
    }

    /// As [`from_post`](Self::from_post), with a base IRI and prefixes.
    pub fn from_post_with(
        url_query: &str,
        content_type: &str,
        body: &[u8],
        options: &ParseOptions,
    ) -> Result<Self> {
        let mut parameters = decode(url_query.as_bytes())?;
        let essence = content_type.split(';').next().unwrap_or_default();
        match essence.trim().to_ascii_lowercase().as_str() {
            "application/x-www-form-urlencoded" => parameters.extend(decode(body)?),
            "application/sparql-query" => parameters.push(("query".into(), text(body.into())?)),
            "application/sparql-update" => parameters.push(("update".into(), text(body.into())?)),
            other => {
                let message =
                    format!("\"{}\" is no form, SPARQL query or SPARQL update", excerpt(other));
                return Err(Error::new(ErrorKind::UnknownFormat, message));
            }
        }
        Self::from_parameters(&parameters, options)
    }

    fn from_parameters(parameters: &[(String, String)], options: &ParseOptions) -> Result<Self> {
        let values = |wanted| {
            parameters.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| value)
        };
        let graphs =
            |name| values(name).map(Term::iri).collect::<Result<Vec<_>>>().map(Vec::into_iter);
        match (&Vec::from_iter(values("query"))[..], &Vec::from_iter(values("update"))[..]) {
            ([text], []) => {
                let query = graphs("default-graph-uri")?
                    .fold(Query::parse_with(text, options)?, Query::default_graph);
                Ok(Self::Query(graphs("named-graph-uri")?.fold(query, Query::named_graph)))
            }
            ([], [text]) => {
                let update = graphs("using-graph-uri")?
                    .fold(Update::parse_with(text, options)?, Update::using_graph);
                Ok(Self::Update(
                    graphs("using-named-graph-uri")?.fold(update, Update::using_named_graph),
                ))
            }
            _ => Err(Error::new(ErrorKind::Query, "a request needs one query or one update")),
        }
    }
}

/// The pairs of a form. A byte that is not UTF-8 is an error, and is never replaced.
fn decode(form: &[u8]) -> Result<Vec<(String, String)>> {
    let unescape = |part: &[u8]| {
        let spaced =
            Vec::from_iter(part.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }));
        text(percent_encoding::percent_decode(&spaced).collect())
    };
    let pair = |pair: &[u8]| {
        let mut sides = pair.splitn(2, |&byte| byte == b'=').map(unescape);
        Ok((
            sides.next().transpose()?.unwrap_or_default(),
            sides.next().transpose()?.unwrap_or_default(),
        ))
    };
    // No other parameter is kept, so a long form of them takes no memory. A field that was left
    // blank counts as not given.
    let is_ours = |pair: &Result<(String, String)>| {
        pair.as_ref().map_or(true, |(name, value)| {
            let is_known = matches!(&**name, "query" | "update") || name.ends_with("-graph-uri");
            is_known && !value.trim().is_empty()
        })
    };
    form.split(|&byte| byte == b'&').map(pair).filter(is_ours).collect()
}

fn text(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes)
        .map_err(|_| Error::new(ErrorKind::Syntax, "the request is not in UTF-8"))
}

impl Answer<'_> {
    /// The media type to write this answer in, by a request's `Accept` header, which may be empty.
    ///
    /// It prefers JSON for rows and booleans, and Turtle for a graph. `None` is HTTP's status 406.
    pub fn negotiate(&self, accept: &str) -> Option<&'static str> {
        match self {
            Self::Graph(_) => accept::choose(accept, GRAPHS.map(Format::media_type)),
            Self::Rows(_) | Self::Boolean(_) => accept::choose(accept, RESULTS),
        }
    }

    /// Writes an answer of any form, in a media type such as [`negotiate`](Self::negotiate) gives.
    pub fn write_media_type(self, writer: impl Write, media_type: &str) -> Result<()> {
        match self {
            Self::Graph(graph) => graph.export(writer, media_type.parse::<Format>()?).map(drop),
            results => results.write(writer, media_type.parse::<ResultsFormat>()?),
        }
    }
}
