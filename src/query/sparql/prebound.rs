//! Queries that are run for many values of some variables at once, as SHACL pre-binds them.
//!
//! Pre-binding means what `VALUES … LATERAL { query }` does. So a query is planned once for all values.

use std::sync::Arc;

use roaring::RoaringBitmap;

use super::algebra::{ActiveGraph, Graphs};
use super::execution::{Execution, Given, Purpose, Task, Workspace};
use super::request::Settings;
use super::syntax::tree::{self, Element, Form, Path, Select, TermPattern, Variable};
use super::syntax::{Prologue, for_each_group, parse_query_with_path};
use crate::dataset::{Dataset, Graph};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Term, TermRef};
use crate::query::engine::Guard;
use crate::storage::id::TermId;
use crate::storage::index::GraphSet;

/// What a query is made from.
pub(crate) struct PreboundSource<'a> {
    pub(crate) text: &'a str,
    pub(crate) prefixes: &'a [(String, String)],
    /// The property path that stands for `$PATH`.
    pub(crate) path: Option<&'a str>,
    /// The variables that each run gives values. With any, SHACL's restrictions apply.
    pub(crate) given: &'a [&'a str],
    /// The variables that always have the same value.
    pub(crate) constants: &'a [(&'a str, TermRef<'a>)],
}

pub(crate) struct Prebound {
    tree: tree::Query,
    settings: Settings,
    /// `None` for a variable that the text lacks.
    given: Vec<Option<Variable>>,
}

fn refusal(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Query, why)
}

impl Prebound {
    /// It fails for whatever would make every run fail, such as a function that is not known.
    pub(crate) fn new(source: &PreboundSource<'_>) -> Result<Self> {
        let prologue = Prologue { base: None, prefixes: source.prefixes };
        let tree = parse_query_with_path(source.text, &prologue, source.path)?;
        if tree.graphs.is_some() {
            return Err(refusal("it chooses its graphs with FROM"));
        }
        if !matches!(tree.form, Form::Select | Form::Ask) {
            return Err(refusal("it is neither a SELECT nor an ASK"));
        }
        let mut query = Self { tree, settings: Settings::default(), given: Vec::new() };
        query.given = source.given.iter().map(|name| query.variable(name)).collect();
        for &(name, value) in source.constants {
            if query.mentions(name) {
                query.settings.bind(&query.tree.variables, name, value.into())?;
            }
        }
        if !source.given.is_empty() {
            query.check_restrictions(source.given)?;
        }
        let mut guard = Guard::new("the check", None, usize::MAX);
        query.run(Dataset::new().default_graph(), None, &[], &mut guard, |_| Ok(()))?;
        Ok(query)
    }

    fn variable(&self, name: &str) -> Option<Variable> {
        self.tree.variables.names.iter().position(|it| it.as_deref() == Some(name)).map(Variable)
    }

    pub(crate) fn mentions(&self, name: &str) -> bool {
        self.variable(name).is_some()
    }

    pub(crate) fn is_ask(&self) -> bool {
        matches!(self.tree.form, Form::Ask)
    }

    /// The place of a variable in a row, after the given ones.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        let variable = self.variable(name).filter(|_| !self.is_ask())?;
        let place = self.tree.select.projection.iter().position(|&it| it == variable)?;
        Some(self.given.len() + place)
    }

    fn check_restrictions(&self, names: &[&str]) -> Result<()> {
        let given = || names.iter().zip(&self.given);
        let is_assigned = |it: &Variable| self.tree.variables.assigned.contains(it);
        if let Some((name, _)) = given().find(|(_, it)| it.as_ref().is_some_and(is_assigned)) {
            return Err(refusal(format!("it assigns ${name}, which is pre-bound")));
        }
        if self.mentions("PATH") {
            return Err(refusal("$PATH can only be a predicate, and only in a property shape"));
        }
        let forbidden = |what: &str| Some(format!("SHACL does not allow {what} with pre-binding"));
        let unselected = |select: &Select| {
            let is_missing = |it: Variable| !select.projection.contains(&it);
            let (name, _) = given().find(|(_, it)| it.is_some_and(is_missing))?;
            Some(format!("a subquery does not select ${name}, which is pre-bound"))
        };
        let mut fault = self.tree.select.values.as_ref().and_then(|_| forbidden("VALUES"));
        for_each_group(&self.tree.select, &mut |elements| {
            let found = elements.iter().find_map(|element| match element {
                Element::Minus(_) => forbidden("MINUS"),
                Element::Service { .. } => forbidden("SERVICE"),
                Element::Values(_) => forbidden("VALUES"),
                Element::Select(select) if select.values.is_some() => forbidden("VALUES"),
                Element::Select(select) => unselected(select),
                _ => None,
            });
            fault = fault.take().or(found);
        });
        fault.map_or(Ok(()), |why| Err(refusal(why)))
    }

    /// The predicates of all the triples that an answer can depend on, or `None` if it may be any.
    pub(crate) fn predicates(&self) -> Option<Vec<Term>> {
        let mut found = Vec::new();
        let mut is_any = false;
        for_each_group(&self.tree.select, &mut |elements| {
            for element in elements {
                match element {
                    Element::Triple([_, TermPattern::Term(iri), _]) => found.push(iri.clone()),
                    Element::Triple([_, TermPattern::Variable(it), _]) => {
                        found.extend(self.settings.bindings.get(it).cloned());
                        is_any |= !self.settings.bindings.contains_key(it);
                    }
                    Element::Path(from, path, to) => {
                        is_any |= !add_links(path, &mut found);
                        // Between two free variables, a path of no steps matches every node.
                        let is_free = |end| !self.is_anchored(end, elements);
                        is_any |= !path.takes_a_step() && is_free(from) && is_free(to);
                    }
                    _ => {}
                }
            }
        });
        (!is_any).then_some(found)
    }

    /// Whether the end of a path is fixed, or is matched by a pattern beside it that needs a triple.
    fn is_anchored(&self, end: &TermPattern, elements: &[Element]) -> bool {
        let &TermPattern::Variable(variable) = end else { return true };
        let is_it =
            |term: &TermPattern| matches!(term, &TermPattern::Variable(it) if it == variable);
        let matches_it = |element: &Element| match element {
            Element::Triple([from, _, to]) => is_it(from) || is_it(to),
            Element::Path(from, path, to) => path.takes_a_step() && (is_it(from) || is_it(to)),
            _ => false,
        };
        self.given.contains(&Some(variable)) || elements.iter().any(matches_it)
    }

    /// Runs it on a graph, for each row of `values`, which lie end to end. `GRAPH` sees only `named`.
    ///
    /// Each solution starts with its given values. An `ASK` gives the rows for which it is false.
    pub(crate) fn run(
        &self,
        graph: Graph<'_>,
        named: Option<TermId>,
        values: &[TermRef<'_>],
        guard: &mut Guard,
        mut visit: impl FnMut(&[Option<TermRef<'_>>]) -> Result<()>,
    ) -> Result<()> {
        let default = match (graph.set, graph.graphs) {
            (Some(set), _) => ActiveGraph::Merged(Arc::clone(set)),
            (None, Some(graphs)) => ActiveGraph::Stored(graphs),
            (None, None) => ActiveGraph::Merged(Arc::new(GraphSet::of([]))),
        };
        let graphs = Graphs::of(default, RoaringBitmap::from_iter(named.map(|name| name.0)));
        let tree::Query { select, variables, nesting, .. } = &self.tree;
        let mut workspace = Workspace::new(graph.data, &self.settings, "the query")?;
        workspace.guard = guard.for_part(self.settings.max_memory);
        let run = || {
            let run = &mut workspace.run(graph.data);
            let ids = values.iter().map(|&term| run.intern(term)).collect::<Result<Vec<_>>>()?;
            let given = Given { variables: &self.given, rows: &ids, is_ask: self.is_ask() };
            let task = Task {
                select,
                variables,
                nesting: *nesting,
                settings: &self.settings,
                graphs,
                purpose: Purpose::Filling,
                is_explained: false,
                given: (!self.given.is_empty()).then_some(given),
            };
            Execution::new(task, run)?.for_each_row(run, |row, run| {
                visit(&Vec::from_iter(row.iter().map(|&id| run.term(id))))
            })
        };
        let outcome = run();
        guard.take_back(workspace.guard);
        outcome
    }
}

/// Says whether the path has only the links that it adds.
fn add_links(path: &Path, found: &mut Vec<Term>) -> bool {
    match path {
        Path::Link(iri) => {
            found.push(iri.clone());
            true
        }
        Path::Inverse(it) | Path::ZeroOrMore(it) | Path::OneOrMore(it) | Path::ZeroOrOne(it) => {
            add_links(it, found)
        }
        Path::Sequence(parts) | Path::Alternative(parts) => {
            parts.iter().all(|part| add_links(part, found))
        }
        Path::Negated(_) => false,
    }
}
