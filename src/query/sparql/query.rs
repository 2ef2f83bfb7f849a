//! Queries.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::algebra::Graphs;
use super::execution::{Execution, Purpose, Task, Workspace};
use super::graph_answer::{construct, describe};
use super::operators::Run;
use super::request::Settings;
use super::syntax::tree::Form;
use super::syntax::{parse_query, tree};
use super::template::Template;
use super::warning::Listener;
use super::{Answer, ParseOptions, Plan, Rows, Warning};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::model::term::{IntoObject, Term, TermRef};
use crate::support::cancel::Cancel;

const TASK: &str = "the query";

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
pub struct Query {
    tree: Arc<tree::Query>,
    settings: Settings,
}

impl Query {
    /// Parses a query. A syntax error gives its line and column.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new())
    }

    /// Parses a query whose relative IRIs resolve against a base, unless it declares its own.
    pub fn parse_with_base(text: &str, base: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new().base(base))
    }

    /// Parses a query that is given prefixes or a base.
    pub fn parse_with(text: &str, options: &ParseOptions) -> Result<Self> {
        let tree = Arc::new(parse_query(text, &options.prologue())?);
        Ok(Self { tree, settings: Settings::default() })
    }

    /// Parses a file in UTF-8 or UTF-16. Without a `base`, that is the file's own IRI. An error names
    /// the file.
    pub fn parse_path(path: impl AsRef<Path>, base: Option<&str>) -> Result<Self> {
        Self::parse_path_with(path, &ParseOptions::with_base(base))
    }

    /// As [`parse_path`](Self::parse_path), with prefixes.
    pub fn parse_path_with(path: impl AsRef<Path>, options: &ParseOptions) -> Result<Self> {
        options.parse_path(path.as_ref(), Self::parse_with)
    }

    /// Gives a variable a value, wherever it stands, subqueries included. The value is never
    /// parsed, so any text is safe in it, and a blank node means the stored one with its label.
    ///
    /// Fails if the query has no such variable, or assigns it with `BIND` or `AS`.
    pub fn bind(mut self, variable: &str, value: impl IntoObject) -> Result<Self> {
        self.settings.bind(&self.tree.variables, variable, value.into_object())?;
        Ok(self)
    }

    /// Makes the default graph the union of all graphs, with each triple once, unless the query
    /// has a `FROM` or a `FROM NAMED`.
    pub fn union_default_graph(mut self) -> Self {
        self.settings.union_default_graph = true;
        self
    }

    /// Adds a stored graph to those whose union is the default graph, as the protocol's
    /// `default-graph-uri` does.
    ///
    /// After this or [`named_graph`](Self::named_graph), the query sees only the graphs that the two
    /// give it. Its own `FROM` and `FROM NAMED` no longer count.
    pub fn default_graph(mut self, name: impl Into<Term>) -> Self {
        self.settings.graphs.get_or_insert_default().default.push(name.into());
        self
    }

    /// Adds a stored graph to those that `GRAPH` can match, as the protocol's `named-graph-uri` does.
    pub fn named_graph(mut self, name: impl Into<Term>) -> Self {
        self.settings.graphs.get_or_insert_default().named.push(name.into());
        self
    }

    /// Lets the query call a function of yours by an IRI. `None` is an error in SPARQL's sense, which
    /// fails a filter or leaves a variable unbound.
    ///
    /// The result must depend on the arguments alone, as it may be remembered. The limits on time and
    /// memory do not reach inside the function.
    ///
    /// ```
    /// use quadrille::{Dataset, Term, sparql::Query};
    ///
    /// let query = Query::parse("ASK { FILTER (<urn:reverse>('live') = 'evil') }")?;
    /// let query = query.function("urn:reverse", |arguments| {
    ///     let text = arguments.first()?.as_literal()?.lexical_form();
    ///     Some(Term::literal(String::from_iter(text.chars().rev())))
    /// });
    /// assert!(Dataset::new().query(&query)?.into_boolean()?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn function(
        mut self,
        iri: &str,
        function: impl Fn(&[TermRef<'_>]) -> Option<Term> + Send + Sync + 'static,
    ) -> Self {
        self.settings.add_function(iri, function);
        self
    }

    /// Makes the query fail with [`ErrorKind::Limit`](crate::ErrorKind::Limit) if its tables, its
    /// computed terms and the graph that it makes need more bytes than this. The default is
    /// [`limits::SPARQL_MEMORY`](crate::limits::SPARQL_MEMORY).
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.settings.max_memory = bytes.try_into().unwrap_or(usize::MAX);
        self
    }

    /// Makes the query fail when the signal goes off, be it while its rows are read.
    pub fn cancellable(mut self, cancel: &Cancel) -> Self {
        self.settings.cancel = Some(cancel.clone());
        self
    }

    /// Tells a listener of what is likely to be a mistake. One that depends on the data may come as the
    /// rows are read.
    ///
    /// ```
    /// use quadrille::{Dataset, sparql::Query};
    ///
    /// let (sender, warnings) = std::sync::mpsc::channel();
    /// let query = Query::parse("SELECT ?nmae { ?who <urn:name> ?name }")?;
    /// Dataset::new().query(&query.on_warning(move |it| _ = sender.send(it)))?.into_rows()?.count();
    /// assert_eq!(warnings.try_recv().unwrap().to_string(), "nothing binds ?nmae where it is used");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn on_warning(mut self, listener: impl Fn(Warning) + Send + Sync + 'static) -> Self {
        self.settings.listener = Some(Listener::new(listener));
        self
    }

    /// Whether this is a `CONSTRUCT` or a `DESCRIBE`.
    pub fn gives_graph(&self) -> bool {
        matches!(self.tree.form, Form::Construct(_) | Form::Describe(_))
    }

    /// Runs the query's pattern, and gives the steps that it took, with their estimated and actual
    /// rows. It takes as long as the query does, and has the same limits.
    ///
    /// ```
    /// use quadrille::{Dataset, sparql::Query};
    ///
    /// let query = Query::parse("SELECT ?class (COUNT(*) AS ?n) { ?thing a ?class } GROUP BY ?class")?;
    /// println!("{}", query.explain(&Dataset::new())?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn explain(&self, data: &Dataset) -> Result<Plan> {
        let mut workspace = Workspace::new(data, &self.settings, TASK)?;
        let run = &mut workspace.run(data);
        let mut rows = self.start(true, run)?;
        let mut ids = Vec::new();
        while rows.next_rows(&mut ids, run)? > 0 && !matches!(self.tree.form, Form::Ask) {}
        Ok(rows.plan())
    }

    fn graphs(&self, data: &Dataset) -> Graphs {
        let choice = self.settings.graphs.as_ref().or(self.tree.graphs.as_ref());
        Graphs::new(data, choice, None, self.settings.union_default_graph)
    }

    fn start(&self, is_explained: bool, run: &mut Run<'_>) -> Result<Execution> {
        let tree::Query { form, select, variables, nesting, .. } = &*self.tree;
        let purpose = match form {
            Form::Select => Purpose::Reading,
            Form::Ask => Purpose::Asking,
            Form::Construct(triples) if triples.iter().any(Template::makes_blank_nodes) => {
                Purpose::Filling
            }
            Form::Construct(_) | Form::Describe(_) => Purpose::Collecting,
        };
        let graphs = self.graphs(run.data);
        let settings = &self.settings;
        Execution::new(
            Task {
                select,
                variables,
                nesting: *nesting,
                settings,
                graphs,
                purpose,
                is_explained,
                given: None,
            },
            run,
        )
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
        let bindings = self.settings.named_bindings(&self.tree.variables);
        f.debug_struct("Query").field("bindings", &bindings).finish_non_exhaustive()
    }
}

impl Dataset {
    /// Runs a SPARQL query. The answer holds a clone of the dataset, so it borrows nothing.
    ///
    /// Fails if the query uses `SERVICE` or a function that is not known, is cancelled, or passes its
    /// limit on memory.
    pub fn query(&self, query: &Query) -> Result<Answer<'static>> {
        let tree::Query { form, select, variables, .. } = &*query.tree;
        let mut workspace = Workspace::new(self, &query.settings, TASK)?;
        let run = &mut workspace.run(self);
        let mut rows = query.start(false, run)?;
        Ok(match form {
            Form::Select => {
                let names = select.projection.iter().filter_map(|it| variables.names[it.0].clone());
                let listener = query.settings.listener.clone();
                Answer::Rows(Rows::new(self.clone(), names.collect(), rows, workspace, listener))
            }
            Form::Ask => Answer::Boolean(rows.next_rows(&mut Vec::new(), run)? > 0),
            Form::Construct(triples) => {
                Answer::Graph(construct(triples, &select.projection, &mut rows, run)?)
            }
            Form::Describe(named) => {
                Answer::Graph(describe(named, &query.graphs(self).default, &mut rows, run)?)
            }
        })
    }
}
