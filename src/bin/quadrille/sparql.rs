//! The options that `query` and `update` share.

use std::path::Path;
use std::time::Duration;

use clap::Args;
use quadrille::sparql::{ParseOptions, Query, Update, Warning};
use quadrille::{Cancel, Dataset, Error, Hint, Term};

use crate::failure::{Failure, Result, warn};
use crate::input::Reading;
use crate::term::{TermArg, usual_prefixes};
use crate::values;

#[derive(Args)]
#[command(next_help_heading = "Evaluating")]
pub(crate) struct Evaluating {
    /// Give the variable ?NAME this value, a term as for `match`. May be repeated
    #[arg(long, value_name = "NAME=TERM", value_parser = binding)]
    bind: Vec<(String, TermArg)>,

    /// Match against the union of all graphs in place of the default graph
    #[arg(long)]
    union: bool,

    /// Give up this long after the inputs are read
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// Give up past this much memory besides the inputs, such as 500M or 2G [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    max_memory: Option<u64>,
}

fn binding(text: &str) -> Result<(String, TermArg), String> {
    let (name, term) = text.split_once('=').ok_or("expected NAME=TERM, such as who=ex:alice")?;
    Ok((name.strip_prefix(['?', '$']).unwrap_or(name).to_owned(), term.parse()?))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 30 or 0.5")
}

/// A query or an update.
pub(crate) trait Request: Sized {
    /// The option that gives its text.
    const OPTION: &str;
    const PARSE: fn(&str, &ParseOptions) -> Result<Self, Error>;
    const BIND: fn(Self, &str, Term) -> Result<Self, Error>;
    const UNION: fn(Self) -> Self;
    const CANCELLABLE: fn(Self, &Cancel) -> Self;
    const MAX_MEMORY: fn(Self, u64) -> Self;
    const ON_WARNING: fn(Self, fn(Warning)) -> Self;
    fn parse_file(path: &Path, options: &ParseOptions) -> Result<Self, Error>;
}

macro_rules! request {
    ($Request:ty, $option:literal) => {
        impl Request for $Request {
            const OPTION: &str = $option;
            const PARSE: fn(&str, &ParseOptions) -> Result<Self, Error> = Self::parse_with;
            const BIND: fn(Self, &str, Term) -> Result<Self, Error> = Self::bind;
            const UNION: fn(Self) -> Self = Self::union_default_graph;
            const CANCELLABLE: fn(Self, &Cancel) -> Self = Self::cancellable;
            const MAX_MEMORY: fn(Self, u64) -> Self = Self::max_memory;
            const ON_WARNING: fn(Self, fn(Warning)) -> Self = Self::on_warning;

            fn parse_file(path: &Path, options: &ParseOptions) -> Result<Self, Error> {
                Self::parse_path_with(path, options)
            }
        }
    };
}

request!(Query, "--query");
request!(Update, "--update");

/// Where the text of a request is: in the file if there is one, and else on the command line.
pub(crate) struct Text<'a> {
    pub(crate) given: Option<&'a str>,
    pub(crate) file: Option<&'a Path>,
    /// Has the base and the prefixes that were given.
    pub(crate) reading: &'a Reading,
}

impl Evaluating {
    /// Parses a request before the inputs are read, so that a mistake is found at once. It gives
    /// `None` if the text may use a prefix that the inputs declare.
    pub(crate) fn parse_early<R: Request>(&self, text: &Text<'_>) -> Result<Option<R>> {
        // A pipe can be read only once.
        if text.file.is_some_and(|path| path.exists() && !path.is_file() && !path.is_dir()) {
            return Ok(None);
        }
        match self.try_parse(text, ParseOptions::new()) {
            Err(error) if error.hint() == Some(Hint::Prefix) => Ok(None),
            parsed => parsed.map(Some).map_err(|error| Failure::at(R::OPTION, error)),
        }
    }

    /// Parses a request with the prefixes of its inputs, or else the usual ones.
    pub(crate) fn parse<R: Request>(&self, text: &Text<'_>, data: &Dataset) -> Result<R> {
        let known = ParseOptions::new().prefixes(usual_prefixes(data)).prefixes(data.prefixes());
        self.try_parse(text, known).map_err(|error| Failure::at(R::OPTION, error))
    }

    fn try_parse<R: Request>(&self, text: &Text<'_>, known: ParseOptions) -> Result<R, Error> {
        let given = text.reading.prefix.iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
        let mut options = known.prefixes(given);
        if let Some(base) = &text.reading.base {
            options = options.base(base);
        }
        match text.file {
            Some(path) => R::parse_file(path, &options),
            None => R::PARSE(text.given.unwrap_or_default(), &options),
        }
    }

    /// Applies the options, and starts the clock.
    pub(crate) fn apply<R: Request>(&self, mut request: R, data: &Dataset) -> Result<R> {
        for (at, (name, term)) in self.bind.iter().enumerate() {
            if self.bind[..at].iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::new(format!("--bind gives ?{name} more than one value")));
            }
            request = R::BIND(request, name, term.term(data)?)
                .map_err(|error| Failure::at("--bind", error))?;
        }
        if self.union {
            request = R::UNION(request);
        }
        if let Some(bytes) = self.max_memory {
            request = R::MAX_MEMORY(request, bytes);
        }
        if let Some(timeout) = self.timeout {
            request = R::CANCELLABLE(request, &Cancel::after(timeout));
        }
        Ok(R::ON_WARNING(request, show))
    }
}

fn show(warning: Warning) {
    let remedy = match warning {
        Warning::EmptyDefaultGraph => ": use GRAPH, or --union to match in all",
        Warning::GuardedCells(_) => "; --results csv writes them as they are",
        _ => "",
    };
    warn(format_args!("{warning}{remedy}"));
}
