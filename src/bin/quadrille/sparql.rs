//! The options that `query` and `update` share.

use std::path::Path;
use std::time::Duration;

use clap::Args;
use quadrille::sparql::{Query, Update};
use quadrille::{Cancel, Dataset, Error, Term};

use crate::failure::{Failure, Result};
use crate::term::TermArg;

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
}

fn binding(text: &str) -> Result<(String, TermArg), String> {
    let (name, term) = text.split_once('=').ok_or("expected NAME=TERM, such as who=ex:alice")?;
    Ok((name.strip_prefix(['?', '$']).unwrap_or(name).to_owned(), term.parse()?))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 30 or 0.5")
}

/// A query or an update.
pub(crate) trait Request: Sized {
    /// Parses the file if there is one, and else the text.
    fn read(text: Option<&str>, file: Option<&Path>, base: Option<&str>) -> Result<Self>;
    const BIND: fn(Self, &str, Term) -> Result<Self, Error>;
    const UNION: fn(Self) -> Self;
    const CANCELLABLE: fn(Self, &Cancel) -> Self;
}

macro_rules! request {
    ($Request:ty, $option:literal) => {
        impl Request for $Request {
            fn read(text: Option<&str>, file: Option<&Path>, base: Option<&str>) -> Result<Self> {
                let parsed = match (file, text.unwrap_or_default(), base) {
                    (Some(path), _, base) => Self::parse_path(path, base),
                    (None, text, Some(base)) => Self::parse_with_base(text, base),
                    (None, text, None) => Self::parse(text),
                };
                parsed.map_err(|error| Failure::at($option, error))
            }

            const BIND: fn(Self, &str, Term) -> Result<Self, Error> = Self::bind;
            const UNION: fn(Self) -> Self = Self::union_default_graph;
            const CANCELLABLE: fn(Self, &Cancel) -> Self = Self::cancellable;
        }
    };
}

request!(Query, "--query");
request!(Update, "--update");

impl Evaluating {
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
        if let Some(timeout) = self.timeout {
            request = R::CANCELLABLE(request, &Cancel::after(timeout));
        }
        Ok(request)
    }
}
