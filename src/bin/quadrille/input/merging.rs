//! Reads the inputs of a command into one dataset.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Read;
use std::mem::{self, ManuallyDrop};
use std::path::Path;

use quadrille::files::Folder;
use quadrille::{
    Dataset, Error, ErrorKind, Format, GraphName, ImportOptions, ImportReport, Pattern, Profile,
    State, Store,
};

use super::parts::{self, Siblings};
use super::{Input, Opened, Reading};
use crate::failure::{Failure, Result};
use crate::format::FileFormat;
use crate::{losses, progress};

/// The merged inputs.
#[derive(Default)]
pub(crate) struct Merged {
    pub(super) data: Option<Dataset>,
    /// The import of the input that the output will replace.
    pub(crate) rewritten: Option<ImportReport>,
    /// The state of the last input that was a store.
    pub(super) store: Option<State>,
    /// The inputs that were folders of RDF text.
    pub(crate) folders: Vec<Folder>,
    /// The prefixes of an input that had another meaning already.
    pub(super) declined_prefixes: BTreeMap<String, String>,
}

impl Merged {
    /// The dataset is never dropped, as the end of the process frees it faster.
    pub(crate) fn take_data(&mut self) -> ManuallyDrop<Dataset> {
        ManuallyDrop::new(self.data.take().unwrap_or_default())
    }

    /// The prefixes of the inputs, given the dataset that they came to. Of several meanings of one, it has
    /// one that lost.
    pub(crate) fn offered_prefixes(self, inputs: &Dataset) -> BTreeMap<String, String> {
        let taken =
            inputs.prefixes().map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned()));
        taken.chain(self.declined_prefixes).collect()
    }

    /// Merges in a store or a snapshot.
    fn take(&mut self, other: Dataset) -> Result<(), Error> {
        let offered =
            Vec::from_iter(other.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())));
        merge(&mut self.data, other)?;
        let is_declined = |(name, iri): &(String, String)| {
            self.data.as_ref().and_then(|it| it.namespace(name)) != Some(iri)
        };
        self.declined_prefixes.extend(offered.into_iter().filter(is_declined));
        Ok(())
    }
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

    pub(super) fn merge(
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

    pub(super) fn add_all(
        &self,
        inputs: &[Input],
        patterns: &[Pattern<'_>],
        output: Option<&Path>,
        merged: &mut Merged,
    ) -> Result<()> {
        Input::check_all(inputs)?;
        let (inputs, folders) = self.list(inputs)?;
        let inputs = &inputs[..];
        merged.folders = folders;
        let is_rewritten = |input: &Input| output.is_some_and(|output| input.is_at(output));
        let is_settled = inputs.len() == 1 || self.keep_labels || self.fresh_labels;
        let paths =
            inputs.iter().map(|it| it.path.as_deref().filter(|_| !is_settled && !is_rewritten(it)));
        let tables = parts::siblings(paths);
        let in_tables = HashSet::<_>::from_iter(tables.iter().flat_map(|table| &table.places));
        for (_, input) in inputs.iter().enumerate().filter(|(place, _)| !in_tables.contains(place))
        {
            let purpose = if is_rewritten(input) { Purpose::Rewriting } else { Purpose::Reading };
            self.add_matches(input, patterns, purpose, merged)?;
        }
        for siblings in &tables {
            let mut table = self.read_siblings(inputs, siblings, patterns)?;
            table.relabel()?;
            merge(&mut merged.data, table)?;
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
            let Some(mut report) = self.add(input, options, merged)? else { break };
            merged.declined_prefixes.append(&mut report.declined_prefixes);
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
            merge(&mut table.data, file)?;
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
        if let Some(folder) = input.path.as_deref().filter(|path| path.is_dir()) {
            return self.add_folder(input, folder, options, merged);
        }
        let graph = self.graph_of(input);
        let opened = input.open().map_err(|error| Failure::at(input, error))?;
        if opened.is_snapshot || self.from == Some(FileFormat::Snapshot) {
            if graph.is_some() {
                return Err(Failure::new(format!("{input}: a snapshot takes no --graph-per-file")));
            }
            merged.take(self.load(input, opened)?)?;
            return Ok(None);
        }
        let options = options.progress(progress::bar(input.to_string(), opened.size));
        let imported = import(&mut merged.data, |data| {
            // An empty file has its graph too, so that it can replace what it held before.
            graph.map(|graph| data.create_graph(graph)).transpose()?;
            match &input.path {
                Some(path) if opened.size.is_some() => data.import_path_with(path, options),
                _ => data.import(opened.reader, options),
            }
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
                        Err(Failure::from(no_store)
                            .hint("it holds no file of RDF text, and no Parquet file either"))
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
        merged.take(Dataset::clone(&stored.data))?;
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
    merge(data, document)?;
    Ok(report)
}

/// Merges in a profile that allows all that either dataset does.
fn merge(data: &mut Option<Dataset>, other: Dataset) -> Result<(), Error> {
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
    *data = data.union(&other)?;
    Ok(())
}
