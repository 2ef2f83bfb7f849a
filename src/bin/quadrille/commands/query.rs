//! `quadrille query`.

use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use quadrille::ErrorKind;
use quadrille::sparql::{self, Answer, ResultsFormat};

use crate::failure::{Failure, Result, Status};
use crate::input::Inputs;
use crate::output::{Destination, Output, STDOUT};
use crate::sparql::{Evaluating, Text};

/// Run a SPARQL query
#[derive(Args)]
#[command(
    group = ArgGroup::new("text").required(true),
    after_help = "\
SELECT and ASK give results. CONSTRUCT and DESCRIBE give RDF, which is written as by `convert`.

Examples:
  quadrille query people.trig --union --query 'SELECT * { ?s ?p ?o } LIMIT 10'
  quadrille query people.qds --query-file friends.rq --bind who=ex:alice --output friends.csv
  quadrille query people.qds --query 'DESCRIBE <http://example.org/bob>' --to ttl"
)]
pub(crate) struct Query {
    /// The query
    #[arg(long, value_name = "TEXT", group = "text")]
    query: Option<String>,

    /// The file that holds the query
    #[arg(long, value_name = "FILE", group = "text")]
    query_file: Option<PathBuf>,

    /// The format of results: json, xml, csv, tsv, table, or spreadsheet for CSV in which no text
    /// reads as a formula [default: by the extension of --output, or a table on a terminal, or tsv]
    #[arg(long, value_name = "FORMAT")]
    results: Option<ResultsFormat>,

    /// Run the query, and print its steps with their estimated and actual rows in place of its answer
    #[arg(long, conflicts_with_all = ["results", "output"])]
    explain: bool,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    evaluating: Evaluating,

    #[command(flatten)]
    destination: Destination,
}

enum Target<'a> {
    Graph(Box<Output<'a>>),
    Results(ResultsFormat),
}

impl Query {
    pub(super) fn run(self) -> Result<Status> {
        let text = Text {
            given: self.query.as_deref(),
            file: self.query_file.as_deref(),
            reading: &self.inputs.reading,
        };
        let early = self.evaluating.parse_early(&text)?;
        let early_target = early.as_ref().map(|query| self.target(query)).transpose()?;
        let mut merged = self.inputs.read_before(self.destination.file())?;
        let data = merged.take_data();
        let query = early.map_or_else(|| self.evaluating.parse(&text, &data), Ok)?;
        let target = early_target.map_or_else(|| self.target(&query), Ok)?;
        let query = self.evaluating.apply(query, &data)?;
        if self.explain {
            let plan = query.explain(&data)?;
            write!(io::stdout(), "{plan}")
                .map_err(|error| Failure::at(STDOUT, quadrille::Error::from(error)))?;
            return Ok(Status::Success);
        }
        let answer = data.query(&query)?;
        match target {
            Target::Graph(mut output) => {
                output.follow(&self.inputs, merged.rewritten);
                output.write_slice(ManuallyDrop::new(answer.into_graph()?))?;
            }
            Target::Results(format) => self.write(answer, format)?,
        }
        Ok(Status::Success)
    }

    fn target(&self, query: &sparql::Query) -> Result<Target<'_>> {
        if query.gives_graph() {
            if self.results.is_some() {
                return Err(Failure::new("--results is for SELECT and ASK: this query gives RDF")
                    .hint("--to FORMAT chooses the syntax"));
            }
            return Ok(Target::Graph(Box::new(self.destination.check()?)));
        }
        if let Some(option) = self.destination.rdf_option() {
            return Err(Failure::new(format!("{option} is for RDF: this query gives results"))
                .hint("--results FORMAT chooses their format, and ORDER BY sorts them"));
        }
        let format = match (self.results, self.destination.text_file()?) {
            (Some(format), _) => format,
            (None, Some(path)) => ResultsFormat::from_path(path).ok_or_else(|| {
                Failure::new(format!("{}: the name tells no results format", path.display())).hint(
                    "end it in .srj, .json, .srx, .xml, .csv or .tsv, or use --results FORMAT",
                )
            })?,
            (None, None) if io::stdout().is_terminal() => ResultsFormat::Table,
            (None, None) => ResultsFormat::Tsv,
        };
        Ok(Target::Results(format))
    }

    fn write(&self, answer: Answer<'_>, format: ResultsFormat) -> Result<()> {
        let written = match self.destination.file() {
            Some(path) => answer.write_path(path, format),
            None => answer.write(io::stdout().lock(), format),
        };
        written.map_err(|error| match error.kind() {
            ErrorKind::Io => Failure::at(STDOUT, error),
            _ => error.into(),
        })
    }
}
