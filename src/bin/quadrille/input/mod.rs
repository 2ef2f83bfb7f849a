//! The inputs of a command, and the options for reading them.

mod folders;
mod merging;
mod parts;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;
use merging::Merged;
use quadrille::{Dataset, Error, ErrorKind, Format, ImportOptions, Pattern, Profile, State, Term};

use crate::failure::{Failure, Result, visible};
use crate::format::FileFormat;
use crate::json_ld::JsonLd;
use crate::losses::Refusal;
use crate::term::TermArg;
use crate::values;

/// A file, a folder, or standard input.
#[derive(Clone)]
pub(crate) struct Input {
    path: Option<PathBuf>,
    /// Set for a file of a folder, and for one that gets a graph of its own.
    iri: Option<Term>,
}

impl From<OsString> for Input {
    fn from(argument: OsString) -> Self {
        Self { path: (argument != "-").then(|| argument.into()), iri: None }
    }
}

/// The name for a message, a verdict or a progress bar. It has no control character.
impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        visible(self.path.as_deref().unwrap_or(Path::new("standard input")).display()).fmt(f)
    }
}

impl Input {
    /// Refuses a second `-`, which would read as an empty document.
    pub(crate) fn check_all(inputs: &[Self]) -> Result<()> {
        match inputs.iter().filter(|input| input.path.is_none()).count() {
            0 | 1 => Ok(()),
            _ => Err(Failure::new("standard input can be read only once: give - once")),
        }
    }

    /// Whether a pattern may let an import skip most of it, and it can be read twice.
    pub(crate) fn is_store_or_parquet(&self) -> bool {
        let is_parquet = |path: &Path| Format::from_path(path) == Some(Format::Parquet);
        self.path.as_deref().is_some_and(|path| {
            if path.is_dir() {
                !folders::may_hold_text(path)
            } else {
                path.is_file() && is_parquet(path)
            }
        })
    }

    /// Whether it is the file that a path leads to.
    fn is_at(&self, path: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok().filter(|real| real.is_file());
        self.path.as_deref().and_then(real).is_some_and(|own| Some(own) == real(path))
    }

    pub(crate) fn reader(&self) -> Result<Box<dyn Read>> {
        let Some(path) = &self.path else { return Ok(Box::new(io::stdin().lock())) };
        Ok(Box::new(File::open(path).map_err(|error| Failure::at(self, error))?))
    }

    fn open(&self) -> io::Result<Opened> {
        let mut rest: Box<dyn Read> = match &self.path {
            None => Box::new(io::stdin().lock()),
            Some(path) => {
                let mut file = File::open(path)?;
                let metadata = file.metadata()?;
                if metadata.is_file() {
                    let is_snapshot = starts_as_snapshot(&head(&mut file)?);
                    // On some systems, opening /dev/fd/N again shares this position.
                    file.rewind()?;
                    let size = Some(metadata.len());
                    return Ok(Opened { reader: Box::new(file), is_snapshot, size });
                }
                Box::new(file)
            }
        };
        let start = head(&mut rest)?;
        let is_snapshot = starts_as_snapshot(&start);
        Ok(Opened { reader: Box::new(Cursor::new(start).chain(rest)), is_snapshot, size: None })
    }
}

struct Opened {
    reader: Box<dyn Read>,
    is_snapshot: bool,
    /// Known for a regular file, which unlike a pipe can be opened again.
    size: Option<u64>,
}

/// A snapshot may be cut short inside its first bytes, so a load is asked about those.
fn starts_as_snapshot(head: &[u8]) -> bool {
    let is_cut = |error: Error| error.kind() == ErrorKind::TruncatedSnapshot;
    !head.is_empty() && Dataset::load_from(head).is_err_and(is_cut)
}

fn head(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(8).read_to_end(&mut head)?;
    Ok(head)
}

/// Inputs that a command merges into one dataset.
#[derive(Args)]
pub(crate) struct Inputs {
    /// RDF files, snapshots, stores, folders of RDF text or of Parquet, or - for standard input
    #[arg(value_name = "IN", required = true, value_hint = clap::ValueHint::AnyPath)]
    pub(crate) inputs: Vec<Input>,

    #[command(flatten)]
    pub(crate) reading: Reading,
}

impl Inputs {
    pub(crate) fn read(&self) -> Result<ManuallyDrop<Dataset>> {
        self.reading.read(&self.inputs)
    }

    /// Reads the inputs for a command that will replace a file, which may be one of them.
    pub(crate) fn read_before(&self, output: Option<&Path>) -> Result<Merged> {
        self.reading.merge(&self.inputs, &[Pattern::any()], output)
    }

    /// Reads the inputs, and gives the store's state too if they are one store as it stands.
    pub(crate) fn read_with_state(&self) -> Result<(ManuallyDrop<Dataset>, Option<State>)> {
        let mut merged = self.read_before(None)?;
        Ok((merged.take_data(), self.state_of(&mut merged)))
    }

    /// The store's state, if the inputs are one store as it stands.
    pub(crate) fn state_of(&self, merged: &mut Merged) -> Option<State> {
        let Reading { into_graph, prefix, .. } = &self.reading;
        let is_alone = self.inputs.len() == 1 && into_graph.is_none() && prefix.is_empty();
        merged.store.take().filter(|_| is_alone)
    }

    /// Whether the documents' labels can be kept with no risk of joining two nodes by mistake.
    pub(crate) fn can_keep_labels(&self) -> bool {
        let may_be_many = |input: &Input| input.path.as_deref().is_some_and(folders::may_hold_text);
        self.reading.keep_labels || matches!(&self.inputs[..], [only] if !may_be_many(only))
    }

    /// Adds the inputs to a dataset, which keeps its profile. It gives prefixes of the inputs, among
    /// which are all that the dataset did not take.
    pub(crate) fn add_to(&self, data: &mut Dataset) -> Result<BTreeMap<String, String>> {
        if data.profile() != Profile::default() || self.reading.into_graph.is_some() {
            let mut merged = self.read_before(None)?;
            let inputs = merged.take_data();
            *data = data.union(&inputs)?;
            return Ok(merged.offered_prefixes(&inputs));
        }
        // Read in place, the inputs are never in memory twice.
        let mut merged = Merged { data: Some(data.clone()), ..Merged::default() };
        self.reading.add_all(&self.inputs, &[Pattern::any()], None, &mut merged)?;
        let all = merged.data.unwrap_or_default();
        *data = if all.profile() == data.profile() { all } else { data.union(&all)? };
        Ok(merged.declined_prefixes)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct Reading {
    /// The format of the inputs, whatever their names or contents say: nt, nq, ttl, trig, rdf, jsonld, html, parquet or qds
    #[arg(long, value_name = "FORMAT")]
    from: Option<FileFormat>,

    /// The encoding of text that has no byte-order mark, such as windows-1252 [default: utf-8, or
    /// what XML or HTML declares]
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,

    /// The base for relative IRIs. For a folder, or with --graph-per-file, it is the IRI of the folder
    /// [default: a file's own file: IRI]
    #[arg(long, value_name = "IRI", value_parser = absolute_iri)]
    pub(crate) base: Option<String>,

    /// Declare a prefix for terms, queries and output. May be repeated
    #[arg(long, value_name = "NAME=IRI", value_parser = values::prefix)]
    pub(crate) prefix: Vec<(String, String)>,

    /// Skip the statements that are wrong, and report them
    #[arg(long)]
    pub(crate) lenient: bool,

    /// Keep the documents' blank node labels, so that one label is one node in all inputs
    #[arg(long)]
    pub(crate) keep_labels: bool,

    /// Keep the blank nodes of each input apart, even those of the parts of one Parquet table
    #[arg(long, conflicts_with = "keep_labels")]
    fresh_labels: bool,

    #[arg(skip)]
    pub(crate) refusal: Refusal,

    /// Whether blank nodes get the labels that a patch names them by.
    #[arg(skip)]
    pub(crate) has_stable_labels: bool,

    /// Put the inputs' default graph into this named graph
    #[arg(long, value_name = "TERM")]
    pub(crate) into_graph: Option<TermArg>,

    /// Put each file's default graph into a graph that the file's IRI names
    #[arg(long, conflicts_with = "into_graph")]
    pub(crate) graph_per_file: bool,

    /// Fail on an input that states more quads than this
    #[arg(long, value_name = "N")]
    max_quads: Option<usize>,

    /// Fail on an input that has more bytes than this, once decompressed [default: 16M, and 256
    /// for each byte of gzip or 1024 for each byte of bzip2, xz or zstd]
    #[arg(long, value_name = "N")]
    max_bytes: Option<u64>,

    /// Let prefixes, bases, contexts and entities expand to this much, such as 1G, besides some for
    /// each byte of the input [default: 32M]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    max_expansion: Option<u64>,

    #[command(flatten)]
    pub(crate) json_ld: JsonLd,
}

fn absolute_iri(text: &str) -> Result<String, Error> {
    Term::iri(text).map(|_| text.to_owned())
}

impl Reading {
    /// The options as they are if none is given, for a file that is not the command's input.
    pub(crate) fn plain() -> Self {
        let matches = Self::augment_args(clap::Command::new("")).get_matches_from([""]);
        clap::FromArgMatches::from_arg_matches(&matches).expect("no option is required")
    }

    /// The graph that an input has to itself.
    fn graph_of<'a>(&self, input: &'a Input) -> Option<&'a Term> {
        input.iri.as_ref().filter(|_| self.graph_per_file)
    }

    fn options(&self, input: &Input) -> ImportOptions<'static> {
        let mut options = ImportOptions::new();
        match (self.from, &input.path) {
            (Some(FileFormat::Text(format)), _) => options = options.format(format),
            // A named pipe is read as a stream, so the library never sees its name.
            (_, Some(path)) if !path.is_file() => {
                options = Format::from_path(path).map_or(options, ImportOptions::from);
            }
            _ => {}
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label);
        }
        if let Some(base) = input.iri.as_ref().and_then(Term::as_iri).or(self.base.as_deref()) {
            options = options.base(base);
        }
        if let Some(graph) = self.graph_of(input) {
            options = options.into_graph(graph);
        }
        if self.lenient {
            options = options.lenient();
        }
        if self.keep_labels {
            options = options.keep_labels();
        }
        if self.has_stable_labels {
            options = options.stable_labels();
        }
        if let Some(quads) = self.max_quads {
            options = options.max_quads(quads);
        }
        if let Some(bytes) = self.max_bytes {
            options = options.max_bytes(bytes);
        }
        if let Some(bytes) = self.max_expansion {
            options = options.max_expansion(bytes);
        }
        self.json_ld.apply(options)
    }
}
