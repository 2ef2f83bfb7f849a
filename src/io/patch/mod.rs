//! RDF Patch, as Apache Jena documents it. docs/changes.md says what is read and written.

mod read;
mod row;
mod write;

use std::io::{BufWriter, Read, Write};

pub use read::Patches;
pub(crate) use row::{Row, parse_line};
pub(crate) use write::write_delta;

use crate::dataset::{Changes, Dataset};
use crate::error::Result;
use crate::model::term::{IntoObject, Profile, Term, TermRef, validate};

/// RDF Patch has no row for a graph as such. So these two headers name the graphs that a transaction
/// creates and drops. Other programs pass over them.
const CREATE_GRAPH: &str = "createGraph";
const DROP_GRAPH: &str = "dropGraph";
/// The headers of a store's commit. The first comes first, so that a patch cut after it is noticed.
pub(crate) const STORE: &str = "store";
pub(crate) const ID: &str = "id";
pub(crate) const PREVIOUS: &str = "prev";
pub(crate) const VERSION: &str = "version";

/// One transaction of an RDF Patch, with the headers that come before it.
///
/// ```
/// use quadrille::{Dataset, Patch};
///
/// let text = "H id <urn:first> .\nTX .\nA _:ada <urn:born> \"1815\" .\nTC .\n";
/// let mut data = Dataset::new();
/// for patch in Patch::read(text.as_bytes()) {
///     let patch = patch?;
///     assert_eq!(patch.header("id").and_then(|id| id.as_iri()), Some("urn:first"));
///     data.apply(patch.changes())?;
/// }
///
/// let mut written = Vec::new();
/// Patch::from(data.changes_since(&Dataset::new())).write(&mut written)?;
/// assert_eq!(written, b"TX .\nA <_:ada> <urn:born> \"1815\" .\nTC .\n");
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    headers: Vec<(String, Term)>,
    changes: Changes,
}

impl Patch {
    /// Reads the committed transactions of a patch, one at a time. The reader needs no buffering.
    ///
    /// With the feature `syntaxes`, the text may be compressed, or in UTF-16 with a byte-order mark.
    ///
    /// An aborted transaction is left out, with its headers. A text that ends inside a transaction
    /// ends with an error. Rows that are outside any transaction count as one.
    pub fn read<R: Read>(reader: R) -> Patches<R> {
        Patches::new(reader, Profile::Generalized)
    }

    /// Writes the headers and the transaction, and flushes the writer.
    pub fn write(&self, writer: impl Write) -> Result<()> {
        let mut out = BufWriter::new(writer);
        write::write_patch(self, &mut out)?;
        Ok(out.flush()?)
    }

    /// What the transaction does. Of several rows for one quad or prefix, the last counts.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// The changes, without the headers.
    pub fn into_changes(self) -> Changes {
        self.changes
    }

    /// Each header's name and value, in order.
    pub fn headers(&self) -> impl Iterator<Item = (&str, TermRef<'_>)> + Clone {
        self.headers.iter().map(|(name, value)| (name.as_str(), value.as_ref()))
    }

    /// The value of the last header with this name.
    pub fn header(&self, name: &str) -> Option<TermRef<'_>> {
        self.headers().filter(|header| header.0 == name).map(|header| header.1).last()
    }

    /// Whether it has a header that only a store's commit has.
    fn is_commit(&self) -> bool {
        self.header(STORE).or(self.header(VERSION)).is_some()
    }

    /// Adds a header. Fails for `createGraph` and `dropGraph`, which stand for changes.
    pub fn add_header(&mut self, name: &str, value: impl IntoObject) -> Result<()> {
        if [CREATE_GRAPH, DROP_GRAPH].contains(&name) {
            return Err(validate::invalid(format!(
                "the header {name} is kept for changes of graphs"
            )));
        }
        self.headers.push((name.to_owned(), value.into_object()));
        Ok(())
    }
}

impl From<Changes> for Patch {
    fn from(changes: Changes) -> Self {
        Self { headers: Vec::new(), changes }
    }
}

impl Dataset {
    /// Applies every committed transaction of an RDF Patch or, after an error, none. Gives their
    /// number.
    ///
    /// Blank nodes go by their labels. It is an error to delete from one that the dataset lacks, and
    /// if the text ends inside a transaction.
    pub fn apply_patch(&mut self, reader: impl Read) -> Result<usize> {
        self.apply_patch_with(reader, |_, _| {})
    }

    /// As [`apply_patch`](Self::apply_patch). `inspect` is shown each transaction, with the data that it is
    /// about to be applied to. So it can tell which rows will do nothing.
    pub fn apply_patch_with(
        &mut self,
        reader: impl Read,
        mut inspect: impl FnMut(&Patch, &Self),
    ) -> Result<usize> {
        let mut patched = self.clone();
        let mut transactions = 0;
        let mut patches = Patches::new(reader, self.profile());
        while let Some(patch) = patches.next() {
            let patch = patch?;
            inspect(&patch, &patched);
            patches.apply(&patch, &mut patched)?;
            transactions += 1;
        }
        *self = patched;
        Ok(transactions)
    }
}
