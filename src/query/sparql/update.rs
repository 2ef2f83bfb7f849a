//! Updates.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use spareval::DeleteInsertQuad;
use spargebra::GraphUpdateOperation as Operation;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::{GraphName, GraphNamePattern, NamedNode, NamedNodePattern, TriplePattern};

use super::adapter::failure;
use super::parse::parse;
use super::request::{Outline, Request, Settings};
use super::rewrite;
use super::script::{self, Part, Transfer};
use super::walk::triple_variables;
use crate::dataset::{Dataset, Pattern};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Quad, QuadRef, Term, TermRef, ox, validate};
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
pub struct Update(Request<Vec<Part>>);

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
        parse(text, None, script::parse, Self::new)
    }

    /// Parses an update whose relative IRIs resolve against a base, unless it declares its own.
    pub fn parse_with_base(text: &str, base: &str) -> Result<Self> {
        parse(text, Some(base), script::parse, Self::new)
    }

    fn new(mut parts: Vec<Part>) -> Result<Self> {
        let mut outline = Outline::default();
        let written = parts.iter_mut().filter(|part| part.transfer.is_none());
        for operation in written.flat_map(|part| &mut part.update.operations) {
            let Operation::DeleteInsert { delete, insert, pattern, .. } = operation else {
                continue;
            };
            outline.add(pattern);
            let deleted = delete
                .iter()
                .cloned()
                .map(|q| (q.subject.into(), q.predicate, q.object.into(), q.graph_name));
            let inserted =
                insert.iter().cloned().map(|q| (q.subject, q.predicate, q.object, q.graph_name));
            for (subject, predicate, object, graph) in deleted.chain(inserted) {
                let triple = TriplePattern { subject, predicate, object };
                triple_variables(&triple, &mut |variable| outline.mention(variable.as_str()));
                if let GraphNamePattern::Variable(variable) = graph {
                    outline.mention(variable.as_str());
                }
            }
        }
        Request::new(parts, outline).map(Self)
    }

    /// Gives a variable a value in every operation, as [`Query::bind`](super::Query::bind) does.
    pub fn bind(self, variable: &str, value: impl Into<Term>) -> Result<Self> {
        self.0.bind(variable, value.into()).map(Self)
    }

    /// Makes each `WHERE` match in the union of all graphs, unless its operation has `WITH` or
    /// `USING`. A template with no `GRAPH` still changes the default graph alone.
    pub fn union_default_graph(mut self) -> Self {
        self.0.settings.union_default_graph = true;
        self
    }

    /// Makes the update fail, and change nothing, when the signal goes off.
    pub fn cancellable(mut self, cancel: &Cancel) -> Self {
        self.0.settings.cancel = Some(cancel.clone());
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
        f.debug_struct("Update")
            .field("bindings", &self.0.settings.bindings)
            .finish_non_exhaustive()
    }
}

impl Dataset {
    /// Runs a SPARQL update: all of its operations or, if one fails, none.
    ///
    /// Fails if it uses `LOAD` or `SERVICE`, creates a graph that exists, clears, drops, adds, copies
    /// or moves one that does not, inserts what the profile forbids, or is cancelled. `SILENT` skips
    /// such an operation.
    pub fn update(&mut self, Update(request): &Update) -> Result<UpdateReport> {
        let mut change = Change { data: self.clone(), request, report: UpdateReport::default() };
        for Part { update, transfer } in request.algebra() {
            match transfer {
                Some(transfer) => change.transfer(update, *transfer)?,
                None => change.run(update, &request.settings)?,
            }
        }
        *self = change.data;
        Ok(change.report)
    }
}

struct Change<'a> {
    data: Dataset,
    request: &'a Request<Vec<Part>>,
    report: UpdateReport,
}

impl Change<'_> {
    fn run(&mut self, update: &spargebra::Update, settings: &Settings) -> Result<()> {
        let request = self.request;
        update.operations.iter().try_for_each(|operation| {
            settings.cancel.as_ref().map_or(Ok(()), |cancel| cancel.check("the update"))?;
            request.run(|| self.apply(operation, update, settings))
        })
    }

    /// Runs an `ADD`, `COPY` or `MOVE`, which takes one whole graph whatever the settings are.
    fn transfer(&mut self, steps: &spargebra::Update, Transfer { silent }: Transfer) -> Result<()> {
        let copy = steps.operations.iter().find_map(|step| match step {
            Operation::DeleteInsert { insert, pattern, .. } => Some((&**pattern, insert.first()?)),
            _ => None,
        });
        let Some((source, target)) = copy else { return Ok(()) };
        if let GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), .. } = source
            && !self.data.contains_graph(ox::lend_iri(name))
        {
            return require(silent, name, "does not exist");
        }
        let cancel = self.request.settings.cancel.clone();
        self.run(steps, &Settings { cancel, ..Settings::default() })?;
        if let GraphNamePattern::NamedNode(name) = &target.graph_name {
            validate::iri(name.as_str())?;
            self.data.create_graph(ox::lend_iri(name))?;
        }
        Ok(())
    }

    fn apply(
        &mut self,
        operation: &Operation,
        update: &spargebra::Update,
        settings: &Settings,
    ) -> Result<()> {
        match operation {
            Operation::InsertData { data } => {
                let mut fresh = BTreeMap::new();
                let quads = data.iter().cloned().map(|quad| {
                    let triple = oxrdf::Triple::new(quad.subject, quad.predicate, quad.object);
                    ox::lend_quad(&in_graph(triple, quad.graph_name), |quad| {
                        relabelled(quad, &mut fresh)
                    })
                });
                self.insert(quads.collect::<Result<_>>()?)
            }
            Operation::DeleteData { data } => data.iter().cloned().try_for_each(|quad| {
                let triple = oxrdf::Triple::new(quad.subject, quad.predicate, quad.object);
                self.remove(&in_graph(triple, quad.graph_name))
            }),
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let (before, mut pattern, mut inserted) =
                    (self.data.clone(), pattern.clone(), Vec::new());
                let adapter =
                    rewrite::prepare(&before, &mut pattern, using.as_ref(), settings, true)?;
                let (run, base) = (Arc::clone(&adapter.run), update.base_iri.clone());
                let evaluator = run.evaluator();
                let changes = evaluator.prepare_delete_insert(
                    delete.clone(),
                    insert.clone(),
                    base,
                    None,
                    &pattern,
                );
                for change in changes.execute(adapter).map_err(failure)? {
                    run.check("the update")?;
                    match change.map_err(failure)? {
                        DeleteInsertQuad::Delete(quad) => self.remove(&quad)?,
                        DeleteInsertQuad::Insert(quad) => {
                            inserted.push(ox::lend_quad(&quad, |quad| Ok(quad.into()))?)
                        }
                    }
                }
                run.check("the update")?;
                self.insert(inserted)
            }
            Operation::Load { silent: true, .. } => Ok(()),
            Operation::Load { source, .. } => Err(Error::new(
                ErrorKind::Unsupported,
                format!(
                    "LOAD {source} is refused, as an update opens no file and no network: import the document"
                ),
            )),
            Operation::Create { silent, graph } => {
                validate::iri(graph.as_str())?;
                let is_new = self.data.create_graph(ox::lend_iri(graph))?;
                require(is_new || *silent, graph, "already exists")
            }
            Operation::Clear { silent, graph } => self.clear(graph, *silent),
            Operation::Drop { silent, graph } => {
                self.clear(graph, *silent)?;
                let names: Vec<Term> = match graph {
                    GraphTarget::DefaultGraph => Vec::new(),
                    GraphTarget::NamedNode(name) => vec![ox::lend_iri(name).into()],
                    _ => self.data.graph_names().map(Term::from).collect(),
                };
                names.iter().for_each(|name| _ = self.data.drop_graph(name));
                Ok(())
            }
        }
    }

    fn insert(&mut self, quads: Vec<Quad>) -> Result<()> {
        for quad in &quads {
            let mut terms = quad.triple().terms().into_iter().chain(quad.graph.as_term());
            terms.try_for_each(|term| validate::term(term, true))?;
        }
        self.report.quads_added += self.data.try_extend(quads)?;
        Ok(())
    }

    fn remove(&mut self, quad: &oxrdf::Quad) -> Result<()> {
        self.report.quads_removed +=
            usize::from(ox::lend_quad(quad, |quad| Ok(self.data.remove(quad)))?);
        Ok(())
    }

    fn clear(&mut self, graphs: &GraphTarget, silent: bool) -> Result<()> {
        self.report.quads_removed += self.data.remove_matching(match graphs {
            GraphTarget::NamedNode(name) => {
                require(
                    silent || self.data.contains_graph(ox::lend_iri(name)),
                    name,
                    "does not exist",
                )?;
                Pattern::any().graph(ox::lend_iri(name))
            }
            GraphTarget::DefaultGraph => Pattern::any().default_graph(),
            GraphTarget::NamedGraphs => Pattern::any().any_named_graph(),
            GraphTarget::AllGraphs => Pattern::any(),
        });
        Ok(())
    }
}

fn require(holds: bool, graph: &NamedNode, fault: &str) -> Result<()> {
    let message = || format!("the graph {graph} {fault}: SILENT allows that");
    if holds { Ok(()) } else { Err(Error::new(ErrorKind::Query, message())) }
}

fn in_graph(triple: oxrdf::Triple, graph: GraphName) -> oxrdf::Quad {
    triple.in_graph(match graph {
        GraphName::NamedNode(name) => name.into(),
        GraphName::DefaultGraph => oxrdf::GraphName::DefaultGraph,
    })
}

/// The blank nodes of `INSERT DATA` are new ones, each time that it runs.
fn relabelled(quad: QuadRef<'_>, fresh: &mut BTreeMap<String, Term>) -> Result<Quad> {
    let mut relabel = |term: TermRef<'_>| match term.as_blank_node() {
        Some(label) => {
            Ok(fresh.entry(label.to_owned()).or_insert_with(Term::fresh_blank_node).clone())
        }
        None => Ok(term.into()),
    };
    let (subject, object) = (relabel(quad.subject)?, quad.object.map_leaves(&mut relabel)?);
    Ok(Quad::new(subject, quad.predicate, object).in_graph(quad.graph))
}
