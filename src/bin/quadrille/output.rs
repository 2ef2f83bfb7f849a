//! Where a command writes, and in what format.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;
use quadrille::json_ld::Style;
use quadrille::{
    Dataset, Error, ErrorKind, ExportOptions, Format, Hint, ImportReport, Pattern, QuadRef,
};

use crate::escape::escaped;
use crate::failure::{Failure, Result, Status, warn};
use crate::format::{FileFormat, is_compressed_name};
use crate::input::Inputs;
use crate::turn;

pub(crate) const STDOUT: &str = "standard output";

/// Writes a line to standard output. Unlike `println!`, it does not panic on a closed pipe.
pub(crate) fn print(line: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(|error| Failure::at(STDOUT, error))
}

/// Prints the answer to a question of yes or no, and gives it as a status.
pub(crate) fn answer(is_yes: bool, text: impl Display) -> Result<Status> {
    status(is_yes, print(escape_controls(text)))
}

/// Lines of N-Triples for a person to read. That syntax leaves the control characters from U+0080
/// as they are, and a terminal may obey them.
pub(crate) fn escape_controls(lines: impl Display) -> String {
    escaped(lines.to_string(), |character| character.is_control() && character != '\n')
}

/// The status is the answer, so a reader that leaves must not turn it into a yes.
pub(crate) fn status(is_yes: bool, printed: Result<()>) -> Result<Status> {
    match printed {
        Err(failure) if !failure.is_closed_pipe() => Err(failure),
        _ => Ok(if is_yes { Status::Success } else { Status::No }),
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(crate) struct Destination {
    /// The format to write: nt, nq, ttl, trig, rdf, jsonld, parquet or qds [default: nq]
    #[arg(long, value_name = "FORMAT")]
    to: Option<FileFormat>,

    /// Replace this file, whole or not at all. Its extension gives the format, and .gz compresses
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Sort, and label blank nodes anew, so that the same input gives the same bytes
    #[arg(long)]
    sorted: bool,

    /// Write JSON-LD that is compacted with the context in this file
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    compact: Option<PathBuf>,

    /// Write JSON-LD that is shaped by the frame in this file
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, conflicts_with = "compact")]
    frame: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(crate) struct Writing {
    #[command(flatten)]
    destination: Destination,

    /// Drop the graph names, and write each triple once
    #[arg(long)]
    pub(crate) union: bool,
}

/// Options for writing that have been checked.
pub(crate) struct Output<'a> {
    path: Option<&'a Path>,
    format: FileFormat,
    sorted: bool,
    style: Option<Style>,
    /// Whether `--to` gave the format, which then overrules that of a file that is rewritten.
    is_format_given: bool,
    usual_prefixes: bool,
    keeps_labels: bool,
    /// The import of the file that this replaces.
    rewritten: Option<ImportReport>,
    /// `None` for a command that cannot drop graph names.
    union: Option<bool>,
}

impl Writing {
    /// As [`Destination::check`].
    pub(crate) fn check(&self) -> Result<Output<'_>> {
        Ok(Output { union: Some(self.union), ..self.destination.check()? })
    }
}

impl Destination {
    pub(crate) fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != "-")
    }

    /// The file, checked for output that is text but not RDF.
    pub(crate) fn text_file(&self) -> Result<Option<&Path>> {
        self.file().map(|path| check_path(path, true).map(|()| path)).transpose()
    }

    /// An option that was given, and that only RDF heeds.
    pub(crate) fn rdf_option(&self) -> Option<&'static str> {
        let style =
            self.compact.as_ref().map(|_| "--compact").or(self.frame.as_ref().map(|_| "--frame"));
        self.to.map(|_| "--to").or(self.sorted.then_some("--sorted")).or(style)
    }

    /// Call it once, before reading the inputs. A mistake then costs no import, and no other command
    /// replaces the file between the reading and the writing.
    pub(crate) fn check(&self) -> Result<Output<'_>> {
        let path = self.file();
        let style = self.style()?;
        let usual = FileFormat::Text(if style.is_some() { Format::JsonLd } else { Format::NQuads });
        let format = match path {
            Some(path) => self.check_file(path)?,
            None => self.to.unwrap_or(usual),
        };
        if style.is_some() && format != usual {
            return Err(
                Failure::new("--compact and --frame are for JSON-LD").hint("use --to jsonld")
            );
        }
        if let FileFormat::Text(format) = format
            && !format.is_writable()
        {
            return Err(Failure::new(format!("{format} is only read, and cannot be written"))
                .hint("write nt, nq, ttl, trig, rdf, jsonld, parquet or qds"));
        }
        if format.is_binary() && path.is_none() && io::stdout().is_terminal() {
            return Err(Failure::new("this format is binary, and standard output is a terminal")
                .hint("use --output FILE, or redirect standard output"));
        }
        if format == FileFormat::Snapshot && self.sorted {
            return Err(Failure::new("--sorted is for text: a snapshot has no order"));
        }
        if let Some(path) = path {
            turn::take(path);
        }
        Ok(Output {
            path,
            format,
            sorted: self.sorted,
            style,
            is_format_given: self.to.is_some(),
            usual_prefixes: false,
            keeps_labels: false,
            rewritten: None,
            union: None,
        })
    }

    fn style(&self) -> Result<Option<Style>> {
        let Some(path) = self.compact.as_ref().or(self.frame.as_ref()) else { return Ok(None) };
        let json = std::fs::read(path).map_err(|error| Failure::at(path.display(), error))?;
        Ok(Some(if self.frame.is_some() { Style::frame(json) } else { Style::context(json) }))
    }

    fn check_file(&self, path: &Path) -> Result<FileFormat> {
        let format = self.to.or_else(|| FileFormat::from_path(path)).ok_or_else(|| {
            refuse(path, "the name does not tell the format")
                .hint("end it in .nt, .nq, .ttl, .trig, .rdf, .jsonld, .parquet or .qds, or use --to FORMAT")
        })?;
        check_path(path, !format.is_binary())?;
        Ok(format)
    }
}

fn refuse(path: &Path, why: &str) -> Failure {
    Failure::new(format!("{}: {why}", path.display()))
}

fn check_path(path: &Path, can_gzip: bool) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let is_gzip = extension == "gz" || extension == "gzip";
    if is_compressed_name(path) && !(is_gzip && can_gzip) {
        return Err(refuse(path, "only text can be compressed, and only as .gz"));
    }
    if path.parent().is_some_and(|folder| folder != "" && !folder.is_dir()) {
        return Err(refuse(path, "there is no such folder"));
    }
    Ok(())
}

impl Output<'_> {
    /// Reads the inputs, and learns from them how to write.
    pub(crate) fn read(&mut self, inputs: &Inputs) -> Result<ManuallyDrop<Dataset>> {
        let mut merged = inputs.read_before(self.path)?;
        self.follow(inputs, merged.rewritten.take());
        Ok(merged.take_data())
    }

    /// `rewritten` is the import of the input that this replaces.
    pub(crate) fn follow(&mut self, inputs: &Inputs, rewritten: Option<ImportReport>) {
        // The prefixes of `--prefix` come besides the usual ones, and not in their place.
        self.usual_prefixes = !inputs.reading.prefix.is_empty();
        let reading = || inputs.reading.json_ld.apply(quadrille::ImportOptions::new());
        self.style = self.style.take().map(|style| style.read_with(reading()));
        self.keeps_labels = inputs.reading.has_stable_labels;
        if let Some(report) = rewritten.as_ref().filter(|_| !self.is_format_given) {
            self.format = FileFormat::Text(report.format);
        }
        self.rewritten = rewritten;
    }

    /// Writes a dataset that was made from a part of the inputs, without the prefixes of the rest.
    pub(crate) fn write_slice(&self, mut slice: ManuallyDrop<Dataset>) -> Result<()> {
        if self.format.is_binary() {
            slice.remove_unused_prefixes();
        }
        self.write(&slice)
    }

    pub(crate) fn write(&self, data: &Dataset) -> Result<()> {
        self.write_matching(data, Pattern::any())
    }

    pub(crate) fn write_first(
        &self,
        data: &Dataset,
        pattern: Pattern<'_>,
        limit: usize,
    ) -> Result<()> {
        let part = self.select(data, pattern, limit)?;
        // The pattern may name the one graph that a syntax without graphs is to get.
        self.write_matching(&part, if self.is_union() { Pattern::any() } else { pattern })
    }

    pub(crate) fn write_matching(&self, data: &Dataset, pattern: Pattern<'_>) -> Result<()> {
        let written = match self.format {
            FileFormat::Text(format) => self.export(data, pattern, format),
            FileFormat::Snapshot if pattern == Pattern::any() && !self.is_union() => {
                self.save(data)
            }
            FileFormat::Snapshot => {
                self.select(data, pattern, usize::MAX).and_then(|part| self.save(&part))
            }
        };
        written.map_err(|error| match error.kind() {
            _ if error.hint() == Some(Hint::NamedGraphs) && self.union.is_some() => {
                Failure::from(error).hint(
                    "--to nq, trig or jsonld keeps the graphs, --union merges them, \
                     and match -g picks one",
                )
            }
            ErrorKind::Io => Failure::at(STDOUT, error),
            _ => error.into(),
        })?;
        if let (Some(path), Some(ImportReport { has_comments: true, .. })) =
            (self.path, &self.rewritten)
        {
            warn(format_args!("{}: its comments are lost", path.display()));
        }
        Ok(())
    }

    fn is_union(&self) -> bool {
        self.union == Some(true)
    }

    fn export(&self, data: &Dataset, pattern: Pattern<'_>, format: Format) -> Result<(), Error> {
        let mut options = ExportOptions::from(format).matching(pattern);
        if self.sorted {
            options = options.sorted();
        }
        if self.usual_prefixes {
            options = options.usual_prefixes();
        }
        if self.keeps_labels {
            options = options.keep_labels();
        }
        if let Some(report) = &self.rewritten {
            options = options.rewriting(report);
        }
        if let Some(style) = &self.style {
            options = options.json_ld(style);
        }
        if self.is_union() {
            options = options.triples();
        }
        match self.path {
            Some(path) => data.export_path_with(path, options).map(drop),
            None => data.export(io::stdout().lock(), options).map(drop),
        }
    }

    fn save(&self, data: &Dataset) -> Result<(), Error> {
        match self.path {
            Some(path) => data.save(path),
            None => data.save_to(io::stdout().lock()),
        }
    }

    /// The first quads that an export would write, as a dataset with the same profile and the prefixes that
    /// they use.
    fn select(
        &self,
        data: &Dataset,
        pattern: Pattern<'_>,
        limit: usize,
    ) -> Result<ManuallyDrop<Dataset>, Error> {
        let mut part = ManuallyDrop::new(Dataset::with_profile(data.profile()));
        if self.is_union() {
            part.try_extend(data.union_graph().matching(pattern).take(limit).map(QuadRef::from))?;
        } else {
            part.try_extend(data.matching(pattern).take(limit))?;
        }
        for (prefix, namespace) in data.prefixes() {
            part.set_prefix(prefix, namespace)?;
        }
        part.remove_unused_prefixes();
        Ok(part)
    }
}
