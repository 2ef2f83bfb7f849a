//! The inputs of a command, and the options for reading them.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::mem::{self, ManuallyDrop};
use std::path::{Path, PathBuf};

use clap::Args;
use quadrille::{
    Dataset, Error, ErrorKind, Format, GraphName, ImportOptions, ImportReport, Pattern, Profile,
    State, Store, Term,
};

use crate::failure::{Failure, Result, visible};
use crate::format::FileFormat;
use crate::json_ld::JsonLd;
use crate::losses::{self, Refusal};
use crate::parts::{self, Siblings};
use crate::term::TermArg;
use crate::{progress, values};

/// A file, a store's folder, a folder of Parquet files, or standard input.
#[derive(Clone)]
pub(crate) struct Input(Option<PathBuf>);

impl From<OsString> for Input {
    fn from(argument: OsString) -> Self {
        Self((argument != "-").then(|| argument.into()))
    }
}

/// The name for a message, a verdict or a progress bar. It has no control character.
impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        visible(self.0.as_deref().unwrap_or(Path::new("standard input")).display()).fmt(f)
    }
}

impl Input {
    /// Refuses a second `-`, which would read as an empty document.
    pub(crate) fn check_all(inputs: &[Self]) -> Result<()> {
        match inputs.iter().filter(|input| input.0.is_none()).count() {
            0 | 1 => Ok(()),
            _ => Err(Failure::new("standard input can be read only once: give - once")),
        }
    }

    /// Whether a pattern may let an import skip most of it, and it can be read twice.
    pub(crate) fn is_folder_or_parquet(&self) -> bool {
        let is_parquet = |path: &Path| Format::from_path(path) == Some(Format::Parquet);
        self.0.as_deref().is_some_and(|path| path.is_dir() || path.is_file() && is_parquet(path))
    }

    /// Whether it is the file that a path leads to.
    fn is_at(&self, path: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok().filter(|real| real.is_file());
        self.0.as_deref().and_then(real).is_some_and(|own| Some(own) == real(path))
    }

    pub(crate) fn reader(&self) -> Result<Box<dyn Read>> {
        let Some(path) = &self.0 else { return Ok(Box::new(io::stdin().lock())) };
        Ok(Box::new(File::open(path).map_err(|error| Failure::at(self, error))?))
    }

    fn open(&self) -> io::Result<Opened> {
        let mut rest: Box<dyn Read> = match &self.0 {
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
    /// RDF files, snapshots, stores, folders of Parquet files, or - for standard input
    #[arg(value_name = "IN", required = true, value_hint = clap::ValueHint::AnyPath)]
    pub(crate) inputs: Vec<Input>,

    #[command(flatten)]
    pub(crate) reading: Reading,
}

/// The merged inputs.
#[derive(Default)]
pub(crate) struct Merged {
    data: Option<Dataset>,
    /// The import of the input that the output will replace.
    pub(crate) rewritten: Option<ImportReport>,
    /// The state of the last input that was a store.
    store: Option<State>,
}

impl Merged {
    /// The dataset is never dropped, as the end of the process frees it faster.
    pub(crate) fn take_data(&mut self) -> ManuallyDrop<Dataset> {
        ManuallyDrop::new(self.data.take().unwrap_or_default())
    }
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
        let Reading { into_graph, prefix, .. } = &self.reading;
        let is_alone = self.inputs.len() == 1 && into_graph.is_none() && prefix.is_empty();
        Ok((merged.take_data(), merged.store.filter(|_| is_alone)))
    }

    /// Adds the inputs to a dataset, which keeps its profile.
    pub(crate) fn add_to(&self, data: &mut Dataset) -> Result<()> {
        if data.profile() == Profile::default() && self.reading.into_graph.is_none() {
            // Read in place, the inputs are never in memory twice.
            let mut merged = Merged { data: Some(data.clone()), ..Merged::default() };
            self.reading.add_all(&self.inputs, &[Pattern::any()], None, &mut merged)?;
            let merged = merged.data.unwrap_or_default();
            *data = if merged.profile() == data.profile() { merged } else { data.union(&merged)? };
        } else {
            *data = data.union(&*self.read()?)?;
        }
        Ok(())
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

    /// The base for relative IRIs [default: a file's own file: IRI]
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

    /// Fail on an input that states more quads than this
    #[arg(long, value_name = "N")]
    max_quads: Option<usize>,

    /// Fail on an input that has more bytes than this, once decompressed
    #[arg(long, value_name = "N")]
    max_bytes: Option<u64>,

    /// Let prefixes, bases, contexts and entities expand to this much, such as 1G, besides some for
    /// each byte of the input [default: 32M]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    max_expansion: Option<u64>,

    #[command(flatten)]
    pub(crate) json_ld: JsonLd,
}

/// What an input is read for.
#[derive(Clone, Copy)]
enum Purpose {
    Reading,
    /// To be joined with others by its labels.
    Joining,
    /// To be replaced by the output.
    Rewriting,
}

fn absolute_iri(text: &str) -> Result<String, Error> {
    Term::iri(text).map(|_| text.to_owned())
}

impl Reading {
    /// Reads two inputs apart.
    pub(crate) fn read_both(&self, inputs: [Input; 2]) -> Result<[ManuallyDrop<Dataset>; 2]> {
        Input::check_all(&inputs)?;
        Ok([self.read(&inputs[..1])?, self.read(&inputs[1..])?])
    }

    pub(crate) fn read(&self, inputs: &[Input]) -> Result<ManuallyDrop<Dataset>> {
        self.read_matching(inputs, &[Pattern::any()])
    }

    /// As [`read`](Self::read), and may leave out what matches none of the patterns.
    pub(crate) fn read_matching(
        &self,
        inputs: &[Input],
        patterns: &[Pattern<'_>],
    ) -> Result<ManuallyDrop<Dataset>> {
        Ok(self.merge(inputs, patterns, None)?.take_data())
    }

    fn merge(
        &self,
        inputs: &[Input],
        patterns: &[Pattern<'_>],
        output: Option<&Path>,
    ) -> Result<Merged> {
        let mut merged = Merged::default();
        self.add_all(inputs, patterns, output, &mut merged)?;
        // Done last, as the name may use a prefix that any of the inputs declares.
        if let (Some(graph), Some(data)) = (&self.into_graph, &mut merged.data)
            && let name @ GraphName::Named(_) = graph.graph_name(data)?
        {
            data.copy_triples(&GraphName::Default, &name)?;
            data.clear_graph(&GraphName::Default);
        }
        Ok(merged)
    }

    fn add_all(
        &self,
        inputs: &[Input],
        patterns: &[Pattern<'_>],
        output: Option<&Path>,
        merged: &mut Merged,
    ) -> Result<()> {
        Input::check_all(inputs)?;
        let is_rewritten = |input: &Input| output.is_some_and(|output| input.is_at(output));
        let is_settled = self.keep_labels || self.fresh_labels;
        let paths =
            inputs.iter().map(|it| it.0.as_deref().filter(|_| !is_settled && !is_rewritten(it)));
        let tables = parts::siblings(paths);
        let in_tables = HashSet::<_>::from_iter(tables.iter().flat_map(|table| &table.places));
        for (_, input) in inputs.iter().enumerate().filter(|(place, _)| !in_tables.contains(place))
        {
            let purpose = if is_rewritten(input) { Purpose::Rewriting } else { Purpose::Reading };
            self.add_matches(input, patterns, purpose, merged)?;
        }
        for siblings in &tables {
            let table = self.read_siblings(inputs, siblings, patterns)?;
            merge(&mut merged.data, table, Dataset::merge)?;
        }
        merged.data.iter_mut().try_for_each(|data| self.declare_prefixes(data))
    }

    fn add_matches(
        &self,
        input: &Input,
        patterns: &[Pattern<'_>],
        purpose: Purpose,
        merged: &mut Merged,
    ) -> Result<()> {
        for &pattern in patterns {
            let options = self.options(input).matching(pattern);
            let options = match purpose {
                Purpose::Reading => options,
                Purpose::Joining => options.keep_labels(),
                Purpose::Rewriting => options.for_rewriting(),
            };
            // A store or a snapshot is read whole.
            let Some(report) = self.add(input, options, merged)? else { break };
            match purpose {
                Purpose::Rewriting => merged.rewritten = Some(report),
                _ => losses::settle(input, report, self.refusal)?,
            }
        }
        Ok(())
    }

    /// Reads Parquet files of one folder as one table. If they may not be one, no label may be in two.
    fn read_siblings(
        &self,
        inputs: &[Input],
        siblings: &Siblings,
        patterns: &[Pattern<'_>],
    ) -> Result<Dataset> {
        let mut table = Merged::default();
        let mut owners = HashMap::new();
        for input in siblings.places.iter().map(|&place| &inputs[place]) {
            if siblings.are_one_table {
                self.add_matches(input, patterns, Purpose::Joining, &mut table)?;
                continue;
            }
            let mut file = Merged::default();
            self.add_matches(input, patterns, Purpose::Joining, &mut file)?;
            let file = file.data.unwrap_or_default();
            if let Some(other) =
                parts::labels(&file).into_iter().find_map(|it| owners.insert(it, input))
            {
                let message = format!(
                    "{other} and {input} share labels of blank nodes, and may or may not mean the same nodes"
                );
                return Err(Failure::new(message)
                    .hint("--keep-labels joins them, and --fresh-labels keeps them apart"));
            }
            merge(&mut table.data, file, Dataset::union)?;
        }
        Ok(table.data.unwrap_or_default())
    }

    /// Reads one input, with no word of what it skips.
    pub(crate) fn read_alone(&self, input: &Input) -> Result<(Dataset, Option<ImportReport>)> {
        let mut merged = Merged::default();
        let report = self.add(input, self.options(input), &mut merged)?;
        Ok((merged.data.unwrap_or_default(), report))
    }

    /// Gives a dataset the prefixes of `--prefix`. Each replaces any other for its namespace.
    fn declare_prefixes(&self, data: &mut Dataset) -> Result<()> {
        let is_given = |namespace: &str| self.prefix.iter().any(|(_, given)| given == namespace);
        let replaced = data.prefixes().filter(|(_, namespace)| is_given(namespace));
        for name in Vec::from_iter(replaced.map(|(name, _)| name.to_owned())) {
            data.remove_prefix(&name);
        }
        for (name, namespace) in &self.prefix {
            data.set_prefix(name, namespace)?;
        }
        Ok(())
    }

    /// Adds an input to the dataset, or makes it the dataset. Only an import has a report.
    fn add(
        &self,
        input: &Input,
        options: ImportOptions<'_>,
        merged: &mut Merged,
    ) -> Result<Option<ImportReport>> {
        if let Some(folder) = input.0.as_deref().filter(|path| path.is_dir()) {
            return self.add_folder(input, folder, options, merged);
        }
        let data = &mut merged.data;
        let opened = input.open().map_err(|error| Failure::at(input, error))?;
        if opened.is_snapshot || self.from == Some(FileFormat::Snapshot) {
            merge(data, self.load(input, opened)?, Dataset::union)?;
            return Ok(None);
        }
        let options = options.progress(progress::bar(input.to_string(), opened.size));
        let imported = import(data, |data| match &input.0 {
            Some(path) if opened.size.is_some() => data.import_path_with(path, options),
            _ => data.import(opened.reader, options),
        });
        imported.map(Some).map_err(|error| Failure::at(input, error))
    }

    /// A folder is a store, or else it holds Parquet files.
    fn add_folder(
        &self,
        input: &Input,
        folder: &Path,
        options: ImportOptions<'_>,
        merged: &mut Merged,
    ) -> Result<Option<ImportReport>> {
        let data = &mut merged.data;
        let stored = match Store::read_folder(folder) {
            Err(no_store) if no_store.kind() == ErrorKind::NotAStore => {
                let options = options.format(Format::Parquet);
                let options = options.progress(progress::bar(input.to_string(), None));
                return match import(data, |data| data.import_path_with(folder, options)) {
                    Err(error) if error.kind() == ErrorKind::UnknownFormat => {
                        Err(Failure::from(no_store).hint("it holds no Parquet file either"))
                    }
                    imported => imported.map(Some).map_err(Failure::from),
                };
            }
            stored => stored?,
        };
        if self.max_quads.is_some_and(|max| stored.data.len() > max) {
            let message = format!("{input}: the store has more quads than --max-quads allows");
            return Err(Failure::new(message));
        }
        merge(data, Dataset::clone(&stored.data), Dataset::union)?;
        merged.store = Some(stored);
        Ok(None)
    }

    fn load(&self, input: &Input, opened: Opened) -> Result<Dataset> {
        let too_many = |what| Failure::new(format!("{input}: the snapshot has more {what} allows"));
        let mut reader = opened.reader.take(self.max_bytes.unwrap_or(u64::MAX).saturating_add(1));
        let loaded = Dataset::load_from(&mut reader);
        if reader.limit() == 0 {
            return Err(too_many("bytes than --max-bytes"));
        }
        let data = loaded.map_err(|error| Failure::at(input, error))?;
        if self.max_quads.is_some_and(|max| data.len() > max) {
            return Err(too_many("quads than --max-quads"));
        }
        Ok(data)
    }

    fn options(&self, input: &Input) -> ImportOptions<'static> {
        let mut options = ImportOptions::new();
        match (self.from, &input.0) {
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
        if let Some(base) = &self.base {
            options = options.base(base);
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

/// Runs an import on the dataset, or on a new one that is then merged in.
fn import(
    data: &mut Option<Dataset>,
    run: impl FnOnce(&mut Dataset) -> Result<ImportReport, Error>,
) -> Result<ImportReport, Error> {
    if let Some(data) = data.as_mut().filter(|data| data.profile() == Profile::default()) {
        return run(data);
    }
    // What a document may say does not depend on the profile of a snapshot before it.
    let mut document = Dataset::new();
    let report = run(&mut document)?;
    merge(data, document, Dataset::union)?;
    Ok(report)
}

/// Merges in a profile that allows all that either dataset does.
fn merge(
    data: &mut Option<Dataset>,
    other: Dataset,
    combine: fn(&Dataset, &Dataset) -> Result<Dataset, Error>,
) -> Result<(), Error> {
    let Some(data) = data else {
        *data = Some(other);
        return Ok(());
    };
    let profile = match (data.profile(), other.profile()) {
        (ours, theirs) if ours == theirs => ours,
        (Profile::Generalized, _) | (_, Profile::Generalized) => Profile::Generalized,
        _ => Profile::default(),
    };
    if data.profile() != profile {
        let narrow = mem::replace(data, Dataset::with_profile(profile));
        *data = data.union(&narrow)?;
    }
    *data = combine(data, &other)?;
    Ok(())
}
