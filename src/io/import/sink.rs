//! Where the reader of every syntax puts its quads, prefixes and skipped statements.

use std::collections::BTreeMap;

use super::expansion::Meter;
use super::filter::Filter;
use super::{ImportOptions, ImportReport, relative};
use crate::dataset::{Batch, Bulk, Dataset, Labels};
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::format::Format;
use crate::io::layout::{Layout, References};
use crate::model::term::{GraphName, Position, Profile, QuadRef, TermRef};
use crate::support::random::Family;
use crate::support::threads::Threads;

/// What the reader of a syntax has to know of the import.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) format: Format,
    pub(super) profile: Profile,
    pub(super) lenient: bool,
    pub(super) keeps_labels: bool,
    /// Whether the document is to be written back.
    pub(super) keeps_layout: bool,
    /// The family of the labels for nodes without one.
    pub(super) unlabelled: Option<Family>,
    pub(super) threads: Threads,
    /// The caller's allowance for expansion, in place of the usual ones.
    pub(super) max_expansion: Option<u64>,
}

impl Settings {
    pub(super) fn new(format: Format, profile: Profile, options: &ImportOptions<'_>) -> Self {
        Self {
            format,
            profile,
            lenient: options.lenient,
            keeps_labels: options.keep_labels,
            keeps_layout: options.keeps_layout,
            unlabelled: options.unlabelled,
            threads: options.threads.unwrap_or_else(Threads::available),
            max_expansion: options.max_expansion,
        }
    }

    /// Lets the import pass over a part of the document that states nothing, unless the document is to
    /// be written back without it.
    pub(super) fn leave_out(self, what: impl FnOnce() -> String) -> Result<()> {
        if self.keeps_layout { Err(would_be_lost(&what())) } else { Ok(()) }
    }

    /// Whether the import goes on after this error in a triple or a statement.
    pub(super) fn skips(self, error: &Error) -> bool {
        self.lenient && can_be_skipped(error)
    }
}

#[cold]
fn would_be_lost(why: &str) -> Error {
    Error::new(
        ErrorKind::Unrepresentable,
        format!("{why}, so rewriting the document would lose it"),
    )
}

fn can_be_skipped(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::InvalidTerm | ErrorKind::Profile | ErrorKind::Syntax)
}

/// For the error of a triple or a statement that ends the import: notes if a lenient one goes on.
pub(super) fn suggest_lenient(error: Error) -> Error {
    if can_be_skipped(&error) { error.skippable() } else { error }
}

/// Dropping it before [`finish`](Self::finish) undoes the import.
pub(super) struct Sink<'a> {
    pub(super) settings: Settings,
    bulk: Bulk<'a>,
    /// The latest quads, which are yet to be filtered and counted. They are held back, as a
    /// document of one batch needs no backup.
    batch: Batch,
    filter: Option<Filter>,
    max_quads: usize,
    report: ImportReport,
    prefixes: BTreeMap<String, String>,
    /// The base that the caller gave, and the relative IRIs that were noted.
    base: Option<String>,
    references: References,
}

impl<'a> Sink<'a> {
    pub(super) fn new(
        data: &'a mut Dataset,
        format: Format,
        options: &ImportOptions<'_>,
    ) -> Result<Self> {
        let profile = data.profile();
        let settings = Settings::new(format, profile, options);
        let labels = if options.keep_labels { Labels::Keep } else { Labels::Fresh(None) };
        let mut bulk = Bulk::new(data, labels, settings.threads);
        if let GraphName::Named(name) = &options.graph {
            profile.check(name.as_ref(), Position::GraphName)?;
            bulk.redirect_default_graph(name.clone());
        }
        Ok(Self {
            settings,
            bulk,
            batch: Batch::new(profile),
            filter: options.filter.clone(),
            max_quads: options.max_quads.unwrap_or(usize::MAX),
            report: ImportReport {
                format,
                quads_read: 0,
                quads_added: 0,
                skipped: 0,
                errors: vec![],
                dropped: 0,
                drops: vec![],
                has_directions: false,
                skolem_iris: BTreeMap::new(),
                has_comments: false,
                declined_prefixes: BTreeMap::new(),
                layout: Layout::default(),
            },
            prefixes: BTreeMap::new(),
            base: options.base.clone().filter(|_| options.keeps_layout),
            references: References::default(),
        })
    }

    /// Fails if this many more quads would pass the caller's cap. With a pattern it cannot tell, as
    /// only the matches count.
    pub(super) fn expect(&self, quads: usize) -> Result<()> {
        if self.filter.is_some() { Ok(()) } else { self.check_cap(self.batch.len() + quads) }
    }

    fn check_cap(&self, quads: usize) -> Result<()> {
        if self.report.quads_read + quads > self.max_quads {
            let message =
                format!("the document has more than the {} quads allowed", self.max_quads);
            return Err(Error::new(ErrorKind::Limit, message).with_hint(Hint::MaxQuads));
        }
        Ok(())
    }

    /// Leaves only the matches in the batch, and counts them.
    fn count_matches(&mut self) -> Result<()> {
        if let Some(filter) = &self.filter {
            filter.apply(&mut self.batch, self.bulk.is_holding());
        }
        self.check_cap(self.batch.len())?;
        self.report.quads_read += self.batch.len();
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.count_matches()?;
        if !self.batch.is_empty() {
            self.bulk.add(&self.batch)?;
        }
        self.batch.clear();
        Ok(())
    }

    /// Takes a quad whose terms may not be valid. If it is refused, nothing of it is kept.
    pub(super) fn push(&mut self, quad: QuadRef<'_>) -> Result<()> {
        if self.batch.is_full() {
            self.flush()?;
        }
        let keeps_labels = self.settings.keeps_labels;
        self.batch.push(quad, |term| relative::check_term(term, keeps_labels))?;
        self.expect(0)
    }

    /// Takes a whole batch, and leaves an empty one in its place.
    pub(super) fn push_batch(&mut self, batch: &mut Batch) -> Result<()> {
        self.flush()?;
        std::mem::swap(&mut self.batch, batch);
        self.expect(0)
    }

    /// Fails with the error of a triple or a statement or, in a lenient import, counts it as
    /// skipped. `place` adds the place, and is only called for an error that is kept.
    pub(super) fn reject(
        &mut self,
        error: Error,
        place: impl FnOnce(Error) -> Error,
    ) -> Result<()> {
        if !self.settings.skips(&error) {
            return Err(suggest_lenient(place(error)));
        }
        self.skip(|| place(error));
        Ok(())
    }

    /// Counts something as skipped, and keeps its error if it is among the first.
    pub(super) fn skip(&mut self, error: impl FnOnce() -> Error) {
        self.report.skipped += 1;
        if self.report.errors.len() < ImportReport::ERRORS {
            self.report.errors.push(error());
        }
    }

    /// Counts statements that were skipped after the errors for the report ran out.
    pub(super) fn skip_more(&mut self, statements: usize) {
        self.report.skipped += statements;
    }

    /// Counts parts of the document that were dropped, and keeps the reasons that there is room for.
    pub(super) fn note_drops(&mut self, count: usize, reasons: Vec<Error>) {
        self.report.dropped += count;
        self.report.drops.extend(reasons);
        self.report.drops.truncate(ImportReport::ERRORS);
    }

    pub(super) fn note_directions(&mut self, are_there: bool) {
        self.report.has_directions |= are_there;
    }

    /// Reads a document that lies inside another. `place` moves its errors to the outer one.
    #[cfg(feature = "rdfa")]
    pub(super) fn embedded(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<()>,
        place: impl Fn(Error) -> Error,
    ) -> Result<()> {
        let earlier = self.report.errors.len();
        let earlier_drops = self.report.drops.len();
        let outcome = read(self);
        let drops = self.report.drops.split_off(earlier_drops);
        self.report.drops.extend(drops.into_iter().map(&place));
        let errors = self.report.errors.split_off(earlier);
        self.report.errors.extend(errors.into_iter().map(&place));
        outcome.map_err(place)
    }

    pub(super) fn note_comments(&mut self, are_there: bool) {
        self.report.has_comments |= are_there;
    }

    /// Takes the relative IRIs that a parser has noted.
    pub(super) fn note_references(&mut self, meter: &mut Meter) {
        self.references.add(meter.take_references());
    }

    pub(super) fn remember_prefix(&mut self, prefix: &str, namespace: &str) {
        if !self.prefixes.contains_key(prefix) {
            self.prefixes.insert(prefix.to_owned(), namespace.to_owned());
        }
    }

    /// Holds back the default graph's triples from here on, as the document has yet to say which
    /// graph they are in.
    pub(super) fn hold_default_graph(&mut self) -> Result<()> {
        self.flush()?;
        self.bulk.hold_default_graph();
        Ok(())
    }

    /// Puts the triples that were held back in a named graph, or in the default one.
    pub(super) fn place_held(&mut self, name: Option<TermRef<'_>>) -> Result<()> {
        self.flush()?;
        if self.filter.as_ref().is_some_and(|filter| !filter.has_graph(name)) {
            self.report.quads_read -= self.bulk.discard_held();
        }
        self.bulk.place_held(name)
    }

    /// Skips the triples that were held back, each with this error.
    pub(super) fn skip_held(&mut self, error: &Error) -> Result<()> {
        self.flush()?;
        let triples = self.bulk.discard_held();
        self.report.quads_read -= triples;
        (0..triples).for_each(|_| self.skip(|| error.repeated()));
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<(ImportReport, BTreeMap<String, String>)> {
        self.count_matches()?;
        if self.settings.keeps_layout && self.report.skipped > 0 {
            let first = self.report.errors.swap_remove(0).without_advice();
            let error =
                first.reworded(|why| would_be_lost(&format!("{why}; it is skipped")).to_string());
            return Err(error.with_kind(ErrorKind::Unrepresentable));
        }
        self.report.layout.relative = self.references.settle(self.base.as_deref());
        self.report.quads_added = self.bulk.finish(&self.batch)?;
        Ok((self.report, self.prefixes))
    }
}
