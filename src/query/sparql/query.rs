//! Queries.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;

use spareval::{QueryResults, QueryTripleIter};
use spargebra::SparqlParser;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::adapter::failure;
use super::parse::{Refusal, parse};
use super::request::{Deep, Outline, Request};
use super::walk::triple_variables;
use super::{Answer, Rows, rewrite};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Profile, Quad, Term, ox};
use crate::support::cancel::Cancel;

/// A parsed `SELECT`, `ASK`, `CONSTRUCT` or `DESCRIBE`, for [`Dataset::query`].
///
/// A clone shares the parsed text, so one query can be run with many values.
///
/// ```
/// use std::time::Duration;
/// use quadrille::{Cancel, Dataset, Term, sparql::Query};
///
/// let query = Query::parse("ASK { ?who <urn:name> ?name }")?
///     .bind("name", Term::literal("Robert\" } DROP ALL #"))?
///     .union_default_graph()
///     .cancellable(&Cancel::after(Duration::from_secs(10)));
/// assert!(!Dataset::new().query(&query)?.into_boolean()?);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Query(Request<spargebra::Query>);

impl Query {
    /// Parses a query. A syntax error gives its line and column.
    pub fn parse(text: &str) -> Result<Self> {
        parse(text, None, whole, Self::new)
    }

    /// Parses a query whose relative IRIs resolve against a base, unless it declares its own.
    pub fn parse_with_base(text: &str, base: &str) -> Result<Self> {
        parse(text, Some(base), whole, Self::new)
    }

    fn new(mut query: spargebra::Query) -> Result<Self> {
        let mut outline = Outline::default();
        outline.add(parts(&mut query).0);
        if let spargebra::Query::Construct { template, .. } = &query {
            for triple in template {
                triple_variables(triple, &mut |variable| outline.mention(variable.as_str()));
            }
        }
        Request::new(query, outline).map(Self)
    }

    /// Gives a variable a value, wherever it stands, subqueries included. The value is never
    /// parsed, so any text is safe in it, and a blank node means the stored one with its label.
    ///
    /// Fails if the query has no such variable, or assigns it with `BIND` or `AS`.
    pub fn bind(self, variable: &str, value: impl Into<Term>) -> Result<Self> {
        self.0.bind(variable, value.into()).map(Self)
    }

    /// Makes the default graph the union of all graphs, with each triple once, unless the query
    /// has a `FROM` or a `FROM NAMED`.
    pub fn union_default_graph(mut self) -> Self {
        self.0.settings.union_default_graph = true;
        self
    }

    /// Makes the query fail when the signal goes off, be it while its rows are read.
    pub fn cancellable(mut self, cancel: &Cancel) -> Self {
        self.0.settings.cancel = Some(cancel.clone());
        self
    }

    /// Whether this is a `CONSTRUCT` or a `DESCRIBE`.
    pub fn gives_graph(&self) -> bool {
        use spargebra::Query::{Construct, Describe};
        matches!(self.0.algebra(), Construct { .. } | Describe { .. })
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("bindings", &self.0.settings.bindings).finish_non_exhaustive()
    }
}

fn whole(parser: SparqlParser, text: &str) -> Result<spargebra::Query, Refusal> {
    parser.parse_query(text).map_err(|error| (0, error))
}

fn parts(query: &mut spargebra::Query) -> (&mut GraphPattern, &mut Option<QueryDataset>) {
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (Select { pattern, dataset, .. }
    | Ask { pattern, dataset, .. }
    | Construct { pattern, dataset, .. }
    | Describe { pattern, dataset, .. }) = query;
    (pattern, dataset)
}

impl Dataset {
    /// Runs a SPARQL query.
    ///
    /// Fails if it uses `SERVICE` or a function that is not known, or is cancelled.
    pub fn query(&self, Query(request): &Query) -> Result<Answer<'_>> {
        request.run(|| {
            let mut query = request.algebra().clone();
            if matches!(query, spargebra::Query::Describe { .. })
                && self.profile() == Profile::Generalized
            {
                let message = "DESCRIBE cannot give generalized triples";
                let error = Error::new(ErrorKind::Unsupported, message);
                return Err(error.with_advice("use `Dataset::describe`"));
            }
            let has_template = matches!(query, spargebra::Query::Construct { .. });
            let (pattern, graphs) = parts(&mut query);
            let mut adapter = rewrite::prepare(
                self,
                pattern,
                graphs.take().as_ref(),
                &request.settings,
                has_template,
            )?;
            let (run, values) = (Arc::clone(&adapter.run), Rc::new(RefCell::default()));
            run.check("the query")?;
            adapter.row =
                matches!(query, spargebra::Query::Select { .. }).then(|| Rc::clone(&values));
            let answer = match run.evaluator().prepare(&query).execute(adapter).map_err(failure)? {
                QueryResults::Solutions(solutions) => {
                    let solutions = Deep::new(solutions, request.stack());
                    Answer::Rows(Rows::new(self, solutions, values, Arc::clone(&run)))
                }
                QueryResults::Boolean(truth) => Answer::Boolean(truth),
                QueryResults::Graph(triples) => Answer::Graph(self.collect_graph(triples)?),
            };
            run.check("the query").map(|()| answer)
        })
    }

    fn collect_graph(&self, triples: QueryTripleIter<'_>) -> Result<Self> {
        let (mut graph, mut fault) = (Self::new(), Ok(()));
        self.prefixes().try_for_each(|(prefix, namespace)| graph.set_prefix(prefix, namespace))?;
        let quads = triples.map(|triple| {
            let quad = triple.map_err(failure)?.in_graph(oxrdf::GraphName::DefaultGraph);
            ox::lend_quad(&quad, |quad| Ok(Quad::from(quad)))
        });
        graph.try_extend(quads.map_while(|quad| quad.map_err(|error| fault = Err(error)).ok()))?;
        fault.map(|()| graph)
    }
}
