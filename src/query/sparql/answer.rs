//! What a query gives.

use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::execution::{Execution, Workspace};
use super::operators::FETCHED_TOGETHER;
use super::terms::TermList;
use super::warning::Listener;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::TermRef;
use crate::query::engine::UNBOUND;
use crate::storage::id::TermId;

/// A batch of rows ends once the computed terms that it has copied take this many bytes.
const BATCH_BYTES: usize = 1 << 20;

/// The answer to a [`Query`](super::Query). It borrows nothing, so its lifetime can be `'static`.
#[derive(Debug)]
#[must_use]
#[expect(
    clippy::large_enum_variant,
    reason = "there is one for each query, and it is soon taken apart"
)]
pub enum Answer<'a> {
    /// Of `SELECT`.
    Rows(Rows<'a>),
    /// Of `ASK`.
    Boolean(bool),
    /// Of `CONSTRUCT` or `DESCRIBE`: the triples, in the default graph of a new dataset.
    Graph(Dataset),
}

impl<'a> Answer<'a> {
    /// The rows, or an error if the query was no `SELECT`.
    pub fn into_rows(self) -> Result<Rows<'a>> {
        if let Self::Rows(rows) = self { Ok(rows) } else { Err(self.is_not("rows")) }
    }

    /// The truth value, or an error if the query was no `ASK`.
    pub fn into_boolean(self) -> Result<bool> {
        if let Self::Boolean(truth) = self { Ok(truth) } else { Err(self.is_not("a boolean")) }
    }

    /// The triples, or an error if the query was no `CONSTRUCT` or `DESCRIBE`.
    pub fn into_graph(self) -> Result<Dataset> {
        if let Self::Graph(graph) = self { Ok(graph) } else { Err(self.is_not("a graph")) }
    }

    fn is_not(&self, wanted: &str) -> Error {
        let found = match self {
            Self::Rows(_) => "rows",
            Self::Boolean(_) => "a boolean",
            Self::Graph(_) => "a graph",
        };
        Error::new(ErrorKind::Query, format!("the query gives {found}, not {wanted}"))
    }
}

/// The rows of a `SELECT`. They are computed in blocks as they are asked for, unless the query sorts
/// or groups them. After an error there are no more.
///
/// They hold the dataset as it was when the query started, and can be sent to another thread.
///
/// ```
/// use quadrille::{Store, sparql::Query};
///
/// let store = Store::new();
/// let rows = store.read().query(&Query::parse("SELECT * { ?s ?p ?o }")?)?.into_rows()?;
/// assert_eq!(std::thread::spawn(|| rows.count()).join().unwrap(), 0);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[must_use = "iterators are lazy"]
pub struct Rows<'a> {
    source: Arc<Source>,
    /// `None` after the last row or an error.
    running: Option<Box<Running>>,
    batch: Option<Arc<Batch>>,
    /// The rows of the batch that have not been given out.
    left: Range<usize>,
    lifetime: PhantomData<&'a Dataset>,
}

/// What all rows of an answer share.
struct Source {
    data: Dataset,
    names: Box<[Box<str>]>,
    first_computed: u32,
    listener: Option<Listener>,
}

struct Running {
    execution: Execution,
    workspace: Workspace,
    /// The values of the latest block, one row after another.
    block: Vec<TermId>,
    /// The rows of that block that are in no batch yet.
    waiting: Range<usize>,
}

/// Some rows, with their own copies of the computed terms.
struct Batch {
    source: Arc<Source>,
    /// One row after another. The ids of computed terms count in `computed`.
    ids: Vec<TermId>,
    computed: TermList,
}

impl Rows<'_> {
    pub(super) fn new(
        data: Dataset,
        names: Box<[Box<str>]>,
        execution: Execution,
        workspace: Workspace,
        listener: Option<Listener>,
    ) -> Self {
        let first_computed = workspace.state.terms.first_computed();
        Self {
            source: Arc::new(Source { data, names, first_computed, listener }),
            running: Some(Box::new(Running {
                execution,
                workspace,
                block: Vec::new(),
                waiting: 0..0,
            })),
            batch: None,
            left: 0..0,
            lifetime: PhantomData,
        }
    }

    /// The names of the columns, without `?`.
    pub fn variables(&self) -> Vec<String> {
        self.source.names.iter().map(|name| name.to_string()).collect()
    }

    pub(super) fn data(&self) -> &Dataset {
        &self.source.data
    }

    pub(super) fn listener(&self) -> Option<Listener> {
        self.source.listener.clone()
    }

    // Runs once for a batch. Out of line, it keeps `next`, which is inlined for each row, small.
    #[inline(never)]
    fn take_batch(&mut self) -> Result<()> {
        // It is put back only if all goes well, so neither an error nor a panic is followed by rows.
        let Some(mut running) = self.running.take() else { return Ok(()) };
        let Running { execution, workspace, block, waiting } = &mut *running;
        let run = &mut workspace.run(&self.source.data);
        if waiting.start == waiting.end {
            *waiting = 0..execution.next_rows(block, run)?;
        } else {
            run.guard.check()?;
        }
        let width = self.source.names.len();
        let first_computed = self.source.first_computed;
        let mut ids = block[waiting.start * width..].to_vec();
        let mut rows = waiting.len();
        let mut computed = TermList::default();
        if ids.iter().any(|id| id.0 >= first_computed) {
            for (at, row) in ids.chunks_exact_mut(width).enumerate() {
                for id in row.iter_mut().filter(|id| id.0 >= first_computed) {
                    let copy = TermId(first_computed + computed.len() as u32);
                    run.term(std::mem::replace(id, copy))
                        .into_iter()
                        .for_each(|it| computed.push(it));
                }
                if computed.heap_bytes() >= BATCH_BYTES {
                    rows = at + 1;
                    break;
                }
            }
        }
        ids.truncate(rows * width);
        waiting.start += rows;
        self.left = 0..rows;
        self.batch = Some(Arc::new(Batch { source: Arc::clone(&self.source), ids, computed }));
        self.running = (rows > 0).then_some(running);
        Ok(())
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.left.is_empty()
            && let Err(error) = self.take_batch()
        {
            return Some(Err(error));
        }
        let at = self.left.next()?;
        let batch = self.batch.as_ref()?;
        if at.is_multiple_of(FETCHED_TOGETHER) {
            batch.prefetch(at..self.left.end.min(at + FETCHED_TOGETHER));
        }
        Some(Ok(Row { batch: Arc::clone(batch), at, lifetime: PhantomData }))
    }
}

impl Batch {
    #[inline]
    fn ids(&self, rows: Range<usize>) -> &[TermId] {
        let width = self.source.names.len();
        &self.ids[rows.start * width..rows.end * width]
    }

    fn prefetch(&self, rows: Range<usize>) {
        let is_stored = |id: &TermId| (1..self.source.first_computed).contains(&id.0);
        self.source
            .data
            .dictionary
            .prefetch_terms(self.ids(rows).iter().copied().filter(is_stored));
    }

    #[inline(always)]
    fn term(&self, id: TermId) -> Option<TermRef<'_>> {
        match id.0.checked_sub(self.source.first_computed) {
            Some(at) => Some(self.computed.get(at as usize)),
            None if id == UNBOUND => None,
            None => Some(self.source.data.dictionary.term(id)),
        }
    }
}

impl FusedIterator for Rows<'_> {}

impl fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("variables", &self.source.names).finish_non_exhaustive()
    }
}

/// One row of a `SELECT`. Unlike a join's [`Solution`](crate::Solution), it may leave variables
/// unbound, and may hold terms that the dataset does not.
#[derive(Clone)]
pub struct Row<'a> {
    batch: Arc<Batch>,
    at: usize,
    lifetime: PhantomData<&'a Dataset>,
}

impl Row<'_> {
    #[inline]
    fn ids(&self) -> &[TermId] {
        self.batch.ids(self.at..self.at + 1)
    }

    /// The value of a variable, with or without its `?`. It is `None` if it is unbound or not selected.
    #[inline]
    pub fn get(&self, variable: &str) -> Option<TermRef<'_>> {
        let variable = variable.strip_prefix(['?', '$']).unwrap_or(variable);
        let at = self.batch.source.names.iter().position(|name| **name == *variable)?;
        self.batch.term(self.ids()[at])
    }

    /// Each bound variable with its value.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&str, TermRef<'_>)> {
        let names = self.batch.source.names.iter();
        names.zip(self.values()).filter_map(|(name, value)| Some((&**name, value?)))
    }

    /// The value in each column, in the order of [`Rows::variables`].
    #[inline]
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<TermRef<'_>>> {
        self.ids().iter().map(
            #[inline(always)]
            |&id| self.batch.term(id),
        )
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
