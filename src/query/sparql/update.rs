//! Updates.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::ParseOptions;
use super::apply::apply;
use super::request::Settings;
use super::syntax::{parse_update, tree};
use super::warning::{Listener, Warning};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::model::term::{IntoObject, Term, TermRef};
use crate::support::cancel::Cancel;

/// One or more parsed update operations, for [`Dataset::update`].
///
/// ```
/// use quadrille::{Store, Term, sparql::Update};
///
/// let rename = Update::parse(
///     "DELETE WHERE { ?who <urn:name> ?old } ; INSERT { ?who <urn:name> ?new } WHERE {}",
/// )?;
/// let rename = rename.bind("who", Term::iri("urn:alice")?)?.bind("new", Term::literal("Alice"))?;
///
/// let store = Store::new();
/// assert_eq!(store.write(|data| data.update(&rename))?.quads_added, 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Update {
    tree: Arc<tree::Update>,
    settings: Settings,
}

/// What an update did. A quad that it removed and then inserted again counts in both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UpdateReport {
    /// The quads that were inserted where they were not.
    pub quads_added: usize,
    /// The quads that were removed from where they were.
    pub quads_removed: usize,
}

impl Update {
    /// Parses an update. A syntax error gives its line and column.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new())
    }

    /// Parses an update whose relative IRIs resolve against a base, unless it declares its own.
    pub fn parse_with_base(text: &str, base: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new().base(base))
    }

    /// Parses an update that is given prefixes or a base.
    pub fn parse_with(text: &str, options: &ParseOptions) -> Result<Self> {
        let tree = Arc::new(parse_update(text, &options.prologue())?);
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

    /// Gives a variable a value in every operation, as [`Query::bind`](super::Query::bind) does.
    pub fn bind(mut self, variable: &str, value: impl IntoObject) -> Result<Self> {
        self.settings.bind(&self.tree.variables, variable, value.into_object())?;
        Ok(self)
    }

    /// Makes each `WHERE` match in the union of all graphs, unless its operation has `WITH` or
    /// `USING`.
    ///
    /// A `DELETE` with no `GRAPH` then removes the triple from every graph that has it. An `INSERT` with
    /// no `GRAPH` adds to the default graph. An operation that would do both, and so move data out of a
    /// named graph, fails.
    pub fn union_default_graph(mut self) -> Self {
        self.settings.union_default_graph = true;
        self
    }

    /// Adds a stored graph to those whose union each `WHERE` matches in, as the protocol's
    /// `using-graph-uri` does.
    ///
    /// After this or [`using_named_graph`](Self::using_named_graph), an operation that has its own
    /// `USING` or `WITH` is an error.
    pub fn using_graph(mut self, name: impl Into<Term>) -> Self {
        self.settings.graphs.get_or_insert_default().default.push(name.into());
        self
    }

    /// Adds a stored graph to those that `GRAPH` can match in each `WHERE`, as the protocol's
    /// `using-named-graph-uri` does.
    pub fn using_named_graph(mut self, name: impl Into<Term>) -> Self {
        self.settings.graphs.get_or_insert_default().named.push(name.into());
        self
    }

    /// Lets the update call a function of yours, as [`Query::function`](super::Query::function) does.
    pub fn function(
        mut self,
        iri: &str,
        function: impl Fn(&[TermRef<'_>]) -> Option<Term> + Send + Sync + 'static,
    ) -> Self {
        self.settings.add_function(iri, function);
        self
    }

    /// Makes the update fail, and change nothing, if it needs more bytes than this. They are counted as
    /// by [`Query::max_memory`](super::Query::max_memory), and with what the dataset grows by.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.settings.max_memory = bytes.try_into().unwrap_or(usize::MAX);
        self
    }

    /// Makes the update fail, and change nothing, when the signal goes off.
    pub fn cancellable(mut self, cancel: &Cancel) -> Self {
        self.settings.cancel = Some(cancel.clone());
        self
    }

    /// Tells a listener of likely mistakes, as [`Query::on_warning`](super::Query::on_warning) does.
    pub fn on_warning(mut self, listener: impl Fn(Warning) + Send + Sync + 'static) -> Self {
        self.settings.listener = Some(Listener::new(listener));
        self
    }
}

impl FromStr for Update {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bindings = self.settings.named_bindings(&self.tree.variables);
        f.debug_struct("Update").field("bindings", &bindings).finish_non_exhaustive()
    }
}

impl Dataset {
    /// Runs a SPARQL update: all of its operations or, if one fails, none.
    ///
    /// Fails if it uses `LOAD` or `SERVICE`, creates a graph that exists, clears, drops, adds, copies
    /// or moves one that does not, or inserts what the profile forbids. `SILENT` skips such an
    /// operation. It also fails if it is cancelled, or passes its limit on memory.
    pub fn update(&mut self, update: &Update) -> Result<UpdateReport> {
        let (changed, report) = apply(self, &update.tree, &update.settings)?;
        *self = changed;
        Ok(report)
    }
}
