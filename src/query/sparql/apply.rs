//! Runs the operations of an update.

use super::UpdateReport;
use super::algebra::Graphs;
use super::execution::{Execution, Purpose, Task, Workspace};
use super::operators::Run;
use super::request::Settings;
use super::sink::{Sink, chunk_quads, decode};
use super::syntax::tree::{
    GraphTarget, Modify, QuadPattern, TermPattern, Transfer, Update, UpdateOperation, Variable,
};
use super::template::Template;
use crate::dataset::{Dataset, Pattern};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{GraphNameRef, Profile, Term};
use crate::query::engine::Held;
use crate::storage::id::{self, GraphId, IdPattern, IdQuad};

/// Removing a quad or a graph takes about this many steps.
const REMOVAL_STEPS: usize = 32;

/// Gives the changed dataset, and leaves the first as it was.
pub(super) fn apply(
    data: &Dataset,
    update: &Update,
    settings: &Settings,
) -> Result<(Dataset, UpdateReport)> {
    let sink = Sink::new(data);
    let mut change =
        Change { data: data.clone(), update, settings, sink, report: UpdateReport::default() };
    for operation in &update.operations {
        // An operation reads the dataset as those before it left it, and its ids are that one's.
        let before = change.data.clone();
        let mut workspace = Workspace::new(&before, settings, "the update")?;
        change.sink.resume(&mut workspace.guard)?;
        let done = change.operate(operation, &mut workspace.run(&before));
        if let Err(error) = done.and_then(|()| workspace.guard.check()) {
            workspace.guard.discard((change.data, before));
            return Err(error);
        }
    }
    Ok((change.data, change.report))
}

struct Change<'a> {
    data: Dataset,
    update: &'a Update,
    settings: &'a Settings,
    sink: Sink,
    report: UpdateReport,
}

impl Change<'_> {
    fn operate(&mut self, operation: &UpdateOperation, run: &mut Run<'_>) -> Result<()> {
        match operation {
            UpdateOperation::InsertData(quads) => self.insert(&self.written(quads, run)?, run),
            UpdateOperation::DeleteData(quads) => {
                let mut going = self.written(quads, run)?;
                if self.is_union() {
                    add_named_copies(&mut going, run)?;
                }
                self.remove(&going, run)
            }
            UpdateOperation::Modify(modify) => self.modify(modify, run),
            UpdateOperation::Load { silent: true, .. } => Ok(()),
            UpdateOperation::Load { source, .. } => {
                let why = "as an update opens no file and no network: import the document";
                Err(Error::new(ErrorKind::Unsupported, format!("LOAD {source} is refused, {why}")))
            }
            UpdateOperation::Create { graph, silent } => {
                let is_new = self.data.create_graph(graph)?;
                require(is_new || *silent, graph, "already exists")
            }
            UpdateOperation::Clear { graphs, silent } => self.clear(graphs, *silent, run),
            UpdateOperation::Drop { graphs, silent } => {
                self.clear(graphs, *silent, run)?;
                self.forget(graphs, run)
            }
            UpdateOperation::Transfer { kind, from, to, silent } => {
                self.transfer(*kind, from.as_ref(), to.as_ref(), *silent, run)
            }
        }
    }

    /// Whether the default graph is the union of all, unless an operation chooses its own.
    fn is_union(&self) -> bool {
        self.settings.union_default_graph && self.settings.graphs.is_none()
    }

    /// A template skips what RDF does not allow. What only the dataset's profile forbids is an error.
    fn template(
        &self,
        quads: &[QuadPattern],
        with: Option<&TermPattern>,
        columns: &[Variable],
        run: &mut Run<'_>,
    ) -> Result<Template> {
        let is_generalized = self.data.profile() == Profile::Generalized;
        let profile = if is_generalized { Profile::Generalized } else { Profile::Rdf12 };
        let quads = quads.iter().map(|quad| (&quad.triple, quad.graph.as_ref().or(with)));
        Template::new(quads, columns, profile, run)
    }

    /// The quads of `INSERT DATA` or `DELETE DATA`. None is skipped.
    fn written(&self, quads: &[QuadPattern], run: &mut Run<'_>) -> Result<Vec<IdQuad>> {
        let patterns = quads.iter().map(|quad| (&quad.triple, quad.graph.as_ref()));
        let mut found = Vec::with_capacity(quads.len());
        Template::new(patterns, &[], Profile::Generalized, run)?.fill(&[], &mut found, run)?;
        Ok(found)
    }

    fn modify(&mut self, modify: &Modify, run: &mut Run<'_>) -> Result<()> {
        let settings = self.settings;
        if settings.graphs.is_some() && (modify.using.is_some() || modify.with.is_some()) {
            let message = "the update was given its graphs, so it cannot have USING or WITH";
            return Err(Error::new(ErrorKind::Query, message));
        }
        let choice = settings.graphs.as_ref().or(modify.using.as_ref());
        let makes_nodes = modify.insert.iter().any(|it| Template::makes_blank_nodes(&it.triple));
        let task = Task {
            select: &modify.select,
            variables: &self.update.variables,
            nesting: self.update.nesting,
            settings,
            graphs: Graphs::new(
                run.data,
                choice,
                modify.with.as_ref(),
                settings.union_default_graph,
            ),
            purpose: if makes_nodes { Purpose::Filling } else { Purpose::Collecting },
            is_explained: false,
            given: None,
        };
        let with = modify.with.clone().map(TermPattern::Term);
        let columns = &modify.select.projection;
        let mut deletes = self.template(&modify.delete, with.as_ref(), columns, run)?;
        let mut inserts = self.template(&modify.insert, with.as_ref(), columns, run)?;
        let mut going = Vec::new();
        // Inserts wait until all removals are done.
        let mut coming = Vec::new();
        let mut held = Held::default();
        let is_union = self.is_union() && modify.using.is_none() && modify.with.is_none();
        let mut deletes_named_copies = false;
        Execution::new(task, run)?.for_each_row(run, |row, run| {
            going.clear();
            deletes.fill(row, &mut going, run)?;
            if is_union {
                deletes_named_copies |= add_named_copies(&mut going, run)?;
            }
            self.remove(&going, run)?;
            inserts.fill(row, &mut coming, run)?;
            run.guard.hold(&mut held, size_of_val(&coming[..]))
        })?;
        if deletes_named_copies && coming.iter().any(|quad| quad.graph == GraphId::DEFAULT) {
            let message = "the update would move data from named graphs to the default graph: write \
                DELETE { GRAPH ?g { … } } INSERT { GRAPH ?g { … } } WHERE { GRAPH ?g { … } }";
            return Err(Error::new(ErrorKind::Query, message));
        }
        self.insert(&coming, run)
    }

    fn insert(&mut self, quads: &[IdQuad], run: &mut Run<'_>) -> Result<()> {
        self.report.quads_added += self.sink.insert(&mut self.data, quads, run)?;
        Ok(())
    }

    fn remove(&mut self, quads: &[IdQuad], run: &mut Run<'_>) -> Result<()> {
        for &quad in quads {
            run.guard.spend(REMOVAL_STEPS)?;
            self.report.quads_removed += usize::from(self.data.remove(decode(quad, run)));
        }
        Ok(())
    }

    fn clear(&mut self, graphs: &GraphTarget, silent: bool, run: &mut Run<'_>) -> Result<()> {
        let pattern = match graphs {
            GraphTarget::Named(name) => {
                require(silent || self.data.contains_graph(name), name, "does not exist")?;
                Pattern::any().graph(name)
            }
            GraphTarget::Default => Pattern::any().default_graph(),
            GraphTarget::AllNamed => Pattern::any().any_named_graph(),
            GraphTarget::All => Pattern::any(),
        };
        // One call is faster for a large graph, but it cannot be interrupted.
        if !run.guard.is_watched() {
            self.report.quads_removed += self.data.remove_matching(pattern);
            return Ok(());
        }
        if self.data.count(pattern) == self.data.len() && self.data.kept_graph.is_none() {
            self.report.quads_removed += self.data.len();
            let full = self.data.clone();
            self.data.clear();
            return full.graph_names().try_for_each(|name| {
                run.guard.spend(REMOVAL_STEPS)?;
                self.data.create_graph(name).map(drop)
            });
        }
        let is_wide = matches!(graphs, GraphTarget::All | GraphTarget::AllNamed);
        let spared = run.data.kept_graph.as_deref().filter(|_| is_wide).map(GraphNameRef::from);
        for quad in run.data.matching(pattern).filter(|quad| Some(quad.graph) != spared) {
            run.guard.spend(REMOVAL_STEPS)?;
            self.report.quads_removed += usize::from(self.data.remove(quad));
        }
        Ok(())
    }

    /// Drops graphs that are empty by now.
    fn forget(&mut self, graphs: &GraphTarget, run: &mut Run<'_>) -> Result<()> {
        match graphs {
            GraphTarget::Default => {}
            GraphTarget::Named(name) => _ = self.data.drop_graph(name),
            GraphTarget::AllNamed | GraphTarget::All => {
                let kept = run.data.kept_graph.as_deref().map(Term::as_ref);
                for name in run.data.graph_names().filter(|&name| Some(name) != kept) {
                    run.guard.spend(REMOVAL_STEPS)?;
                    self.data.drop_graph(name);
                }
            }
        }
        Ok(())
    }

    /// `ADD`, `COPY` or `MOVE`, which takes one whole graph whatever the settings are.
    fn transfer(
        &mut self,
        kind: Transfer,
        from: Option<&Term>,
        to: Option<&Term>,
        silent: bool,
        run: &mut Run<'_>,
    ) -> Result<()> {
        if from == to {
            return Ok(());
        }
        if let Some(name) = from.filter(|&name| !self.data.contains_graph(name)) {
            return require(silent, name, "does not exist");
        }
        let target =
            |name: Option<&Term>| name.cloned().map_or(GraphTarget::Default, GraphTarget::Named);
        if kind != Transfer::Add {
            self.clear(&target(to), true, run)?;
        }
        self.data.create_graph(to.map_or(GraphNameRef::Default, GraphNameRef::from))?;
        let mut id = |name: Option<&Term>| match name {
            Some(name) => run.intern(name.as_ref()).map(GraphId::from),
            None => Ok(GraphId::DEFAULT),
        };
        let source = IdPattern::in_graph(id(from)?);
        let graph = id(to)?;
        let mut copies =
            run.data.index.scan(source).map(|quad| IdQuad { graph, ..quad }).peekable();
        while copies.peek().is_some() {
            self.insert(&Vec::from_iter(copies.by_ref().take(chunk_quads(run))), run)?;
        }
        if kind == Transfer::Move {
            self.clear(&target(from), true, run)?;
            self.forget(&target(from), run)?;
        }
        Ok(())
    }
}

/// For each triple of the default graph, adds the quads that named graphs have of it. Says whether
/// there were any.
fn add_named_copies(quads: &mut Vec<IdQuad>, run: &mut Run<'_>) -> Result<bool> {
    let given = quads.len();
    for at in 0..given {
        let IdQuad { triple, graph } = quads[at];
        // A term that the update computed may have an id that the dataset does not know.
        let is_stored = triple.iter().all(|id| (id.0 as usize) < run.data.dictionary.id_end());
        if graph == GraphId::DEFAULT && is_stored {
            run.guard.spend(REMOVAL_STEPS)?;
            let copies = IdPattern { triple: triple.map(Some), graphs: id::Graphs::AnyNamed };
            let kept = run.data.kept_graph_id();
            quads.extend(run.data.index.scan(copies).filter(|copy| Some(copy.graph) != kept));
        }
    }
    Ok(quads.len() > given)
}

fn require(holds: bool, graph: &Term, fault: &str) -> Result<()> {
    let message = || format!("the graph {graph} {fault}: SILENT allows that");
    if holds { Ok(()) } else { Err(Error::new(ErrorKind::Query, message())) }
}
