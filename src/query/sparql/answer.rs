//! What a query gives.

use std::cell::RefCell;
use std::fmt;
use std::iter::FusedIterator;
use std::rc::Rc;
use std::sync::Arc;

use spareval::QuerySolutionIter;

use super::adapter::{Value, failure};
use super::functions::Run;
use super::request::{Deep, guarded};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::TermRef;

/// The answer to a [`Query`](super::Query).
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

/// The rows of a `SELECT`. Each is computed when it is asked for, unless the query sorts or groups
/// them. After an error there are no more. It is not `Send`, though each [`Row`] is.
#[must_use = "iterators are lazy"]
pub struct Rows<'a> {
    data: &'a Dataset,
    names: Arc<[Box<str>]>,
    solutions: Option<Deep<QuerySolutionIter<'a>>>,
    /// Where the adapter leaves the values of the row that the evaluator gave last.
    values: Rc<RefCell<Vec<Value>>>,
    run: Arc<Run>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        data: &'a Dataset,
        solutions: Deep<QuerySolutionIter<'a>>,
        values: Rc<RefCell<Vec<Value>>>,
        run: Arc<Run>,
    ) -> Self {
        let names = solutions.get().variables().iter().map(|name| name.as_str().into()).collect();
        Self { data, names, solutions: Some(solutions), values, run }
    }

    /// The names of the columns, without `?`.
    pub fn variables(&self) -> Vec<String> {
        self.names.iter().map(|name| name.to_string()).collect()
    }

    pub(super) fn data(&self) -> &'a Dataset {
        self.data
    }

    fn try_next(&mut self) -> Result<Option<Row<'a>>> {
        let Some(solutions) = &mut self.solutions else { return Ok(None) };
        let next =
            guarded(solutions.stack, || solutions.get_mut().next().transpose().map_err(failure));
        self.run.check("the query")?;
        let Some(solution) = next? else { return Ok(None) };
        let mut bound = self.values.borrow_mut();
        let mut bound = bound.drain(..);
        let values =
            solution.values().iter().map(|column| column.as_ref().and_then(|_| bound.next()));
        Ok(Some(Row { data: self.data, names: Arc::clone(&self.names), values: values.collect() }))
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.try_next().transpose();
        if !matches!(next, Some(Ok(_))) {
            self.solutions = None;
        }
        next
    }
}

impl FusedIterator for Rows<'_> {}

impl fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("variables", &self.names).finish_non_exhaustive()
    }
}

/// One row of a `SELECT`. Unlike a join's [`Solution`](crate::Solution), it may leave variables
/// unbound, and may hold terms that the dataset does not.
#[derive(Clone)]
pub struct Row<'a> {
    data: &'a Dataset,
    names: Arc<[Box<str>]>,
    values: Box<[Option<Value>]>,
}

impl Row<'_> {
    /// The value of a variable, named without `?`. It is `None` if it is unbound or not selected.
    pub fn get(&self, variable: &str) -> Option<TermRef<'_>> {
        let at = self.names.iter().position(|name| **name == *variable)?;
        Some(self.values[at].as_ref()?.term(self.data))
    }

    /// Each bound variable with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, TermRef<'_>)> {
        self.names.iter().zip(self.values()).filter_map(|(name, value)| Some((&**name, value?)))
    }

    /// The value in each column, in the order of [`Rows::variables`].
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<TermRef<'_>>> {
        self.values.iter().map(|value| Some(value.as_ref()?.term(self.data)))
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
