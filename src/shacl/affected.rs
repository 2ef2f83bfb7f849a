//! The results that a change brings, at the cost of the focus nodes that it can reach.
//!
//! If a node's results differ between two states, then the two validations read the same up to some
//! first triple that has changed. So the way to that triple is in both states. It is enough to follow
//! the shapes backwards from the changed triples, through the later state alone.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Check, Constant, Model, Shape, ShapeId, ShapeQuery, Target, ValueCheck};
use super::report::Origin;
use super::validator::Validator;
use super::{Report, Shapes, ValidationResult};
use crate::dataset::walk::{Automaton, PathState, Way};
use crate::dataset::{Delta, Side};
use crate::error::Result;
use crate::model::term::Term;
use crate::query::engine::{Map, new_map};
use crate::storage::id::TermId;

/// Where the validation of a shape looks at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    /// Along its path. The start is the focus node, and the end is a value.
    At(PathState),
    /// To tell whether the node is a focus node.
    Target,
}

const FOCUS: Role = Role::At(Automaton::START);
const VALUE: Role = Role::At(Automaton::END);

/// A change of up to this many quads is always followed.
const FEW_QUADS: usize = 1 << 10;

/// Which shapes read what.
pub(super) struct Readers {
    /// Each follows the predicate in some way, from a node that has some role.
    by_predicate: Map<Constant, Vec<(ShapeId, Role, Way)>>,
    by_class: Map<Constant, Vec<(ShapeId, Role)>>,
    closed: Vec<ShapeId>,
    /// For each shape, those that refer to it, and whether they report its results as their own.
    parents: Vec<Vec<(ShapeId, bool)>>,
    with_queries: Vec<ShapeId>,
}

impl Readers {
    pub(super) fn of(shapes: &[Shape]) -> Self {
        let mut readers = Self {
            by_predicate: new_map(),
            by_class: new_map(),
            closed: Vec::new(),
            parents: vec![Vec::new(); shapes.len()],
            with_queries: Vec::new(),
        };
        (0..).map(ShapeId).zip(shapes).for_each(|(id, shape)| readers.add(id, shape));
        readers.with_queries.dedup();
        readers
    }

    fn add(&mut self, id: ShapeId, shape: &Shape) {
        let mut follows =
            |it, role, way| self.by_predicate.entry(it).or_default().push((id, role, way));
        for (state, predicate, way) in shape.path.iter().flat_map(|path| path.automaton.links()) {
            follows(Constant(predicate), Role::At(state), way);
        }
        for target in &shape.targets {
            match *target {
                Target::Nodes(_) => {}
                Target::Class(class) => {
                    self.by_class.entry(class).or_default().push((id, Role::Target))
                }
                Target::UsersOf(predicate, way) => follows(predicate, Role::Target, way),
                Target::Query(_) => self.with_queries.push(id),
            }
        }
        for constraint in &shape.constraints {
            match constraint.check {
                Check::Each(ValueCheck::Class(it)) => {
                    self.by_class.entry(it).or_default().push((id, VALUE))
                }
                Check::Equals(it) | Check::Disjoint(it) | Check::Before(it, _) => {
                    follows(it, FOCUS, Way::Along)
                }
                Check::Closed(_) => self.closed.push(id),
                Check::Query(_) => self.with_queries.push(id),
                _ => {}
            }
        }
        shape
            .references()
            .into_iter()
            .for_each(|(other, _)| self.parents[other.0].push((id, false)));
        shape.properties.iter().for_each(|other| self.parents[other.0].push((id, true)));
    }
}

/// The two states, and what is known of how their results may differ. Nodes have the ids of the later.
struct Comparison<'a> {
    model: &'a Model,
    before: Validator<'a>,
    after: Validator<'a>,
    /// The nodes that are yet to be followed back to focus nodes, by the rank of their shape.
    waiting: BTreeMap<(usize, ShapeId), Vec<(PathState, TermId)>>,
    /// Each shape with a node whose results may differ.
    reached: BTreeSet<(ShapeId, TermId)>,
    /// Each shape with a node that may have become a focus node, or stopped being one.
    retargeted: BTreeSet<(ShapeId, TermId)>,
    /// The shapes whose results may differ for any node.
    unsettled: BTreeSet<ShapeId>,
}

impl Shapes {
    /// The results that the union of a dataset's graphs has after a change and lacked before, if a
    /// violation is among them.
    pub(crate) fn new_violations(&self, delta: &Delta<'_>) -> Result<Option<Report>> {
        let model = &*self.model;
        let [before, after] = delta.datasets();
        // Following a change of most of the data costs more than starting afresh.
        if before.len().abs_diff(after.len()) > before.len().min(after.len()).max(FEW_QUADS) {
            let mut report = self.validate(after.union_graph())?;
            report.notes.clear();
            subtract(&mut report.results, || Ok(self.validate(before.union_graph())?.results))?;
            return Ok((!report.conforms()).then_some(report));
        }
        let triples = || {
            [Side::Removed, Side::Added]
                .into_iter()
                .flat_map(|side| delta.quad_ids(side).map(move |it| (side, it.triple)))
        };
        let mut changed = Vec::from_iter(triples());
        changed.sort_unstable_by_key(|&(side, [_, predicate, object])| {
            (side as u8, predicate, object)
        });
        let runs = || changed.chunk_by(|a, b| a.0 == b.0 && a.1[1] == b.1[1]);
        let term = |side: Side, id| delta.datasets()[side as usize].dictionary.term(id);
        let predicates = Vec::from_iter(runs().map(|run| term(run[0].0, run[0].1[1])));
        let is_read = |query: &ShapeQuery| match &query.reads {
            Some(reads) => reads.iter().any(|read| predicates.contains(&read.as_ref())),
            None => !predicates.is_empty(),
        };
        let is_unchanged = |origin: Origin| {
            let check = &model.shape(origin.shape).constraints[origin.constraint].check;
            !matches!(check, Check::Query(query) if is_read(query))
        };
        let mut comparison = Comparison {
            model,
            before: self.validator(before.union_graph())?,
            after: self.validator(after.union_graph())?,
            waiting: BTreeMap::new(),
            reached: BTreeSet::new(),
            retargeted: BTreeSet::new(),
            unsettled: BTreeSet::new(),
        };
        comparison.before.is_unchanged = &is_unchanged;
        comparison.after.is_unchanged = &is_unchanged;

        let mut triples = Vec::with_capacity(changed.len());
        for &(side, triple) in &changed {
            let in_after = |id| {
                if side == Side::Added { id } else { comparison.after.data.id(term(side, id)) }
            };
            triples.push(triple.map(in_after));
        }
        comparison.start_from_queries(is_read)?;
        comparison.start_from(&triples)?;
        comparison.follow_back()?;
        let results = comparison.new_results()?;
        Ok((!results.is_empty()).then(|| Report::new(self, after, results)))
    }
}

impl Comparison<'_> {
    fn add(&mut self, id: ShapeId, role: Role, node: TermId) {
        match role {
            Role::Target => _ = self.retargeted.insert((id, node)),
            Role::At(_) if self.unsettled.contains(&id) => {}
            Role::At(state) => {
                let rank = self.model.shape(id).nesting.rank;
                self.waiting.entry((rank, id)).or_default().push((state, node));
            }
        }
    }

    fn in_before(&mut self, node: TermId) -> TermId {
        self.before.data.id(self.after.data.term(node))
    }

    fn in_after(&mut self, node: TermId) -> TermId {
        self.after.data.id(self.before.data.term(node))
    }

    /// Nothing tells which nodes a query reads, so one that reads a changed predicate is run for all.
    fn start_from_queries(&mut self, is_read: impl Fn(&ShapeQuery) -> bool) -> Result<()> {
        let mut unsettled = Vec::new();
        for &id in &self.model.readers.with_queries {
            let shape = self.model.shape(id);
            let is_changed = |check: &Check| matches!(check, Check::Query(query) if is_read(query));
            unsettled
                .extend(shape.constraints.iter().any(|it| is_changed(&it.check)).then_some(id));
            for (at, target) in shape.targets.iter().enumerate() {
                if let Target::Query(query) = target
                    && is_read(query)
                {
                    let old = self.before.select((id, at), query)?.clone();
                    let old = roaring::RoaringBitmap::from_iter(
                        old.iter().map(|it| self.in_after(TermId(it)).0),
                    );
                    let differing = old ^ self.after.select((id, at), query)?;
                    self.retargeted.extend(differing.iter().map(|node| (id, TermId(node))));
                }
            }
        }
        while let Some(id) = unsettled.pop() {
            if self.unsettled.insert(id) {
                unsettled
                    .extend(self.model.readers.parents[id.0].iter().map(|&(parent, _)| parent));
            }
        }
        Ok(())
    }

    /// Takes the triples that came or went, with those of a predicate and of an object mostly together.
    fn start_from(&mut self, triples: &[[TermId; 3]]) -> Result<()> {
        let model = self.model;
        let readers = &model.readers;
        for run in triples.chunk_by(|a, b| a[1] == b[1]) {
            let predicate = model.constant(self.after.data.term(run[0][1]));
            for &(shape, role, way) in
                predicate.and_then(|it| readers.by_predicate.get(&it)).into_iter().flatten()
            {
                let end = if way == Way::Along { 0 } else { 2 };
                run.iter().for_each(|triple| self.add(shape, role, triple[end]));
            }
        }
        for &shape in &readers.closed {
            triples.iter().for_each(|&[subject, ..]| self.add(shape, VALUE, subject));
        }
        if readers.by_class.is_empty() {
            return Ok(());
        }
        // A way from a node to a class that has come or gone has a last changed triple. The classes
        // above that triple's object are the same in both states.
        let data = &self.after.data;
        let links = [data.rdf_type, data.sub_class_of];
        for run in
            triples.chunk_by(|a, b| a[1..] == b[1..]).filter(|run| links.contains(&run[0][1]))
        {
            let [_, link, class] = run[0];
            let classes = self.after.data.superclasses(class, &mut self.after.guard)?.to_vec();
            let classes =
                classes.into_iter().filter_map(|it| model.constant(self.after.data.term(it)));
            let roles =
                Vec::from_iter(classes.filter_map(|it| readers.by_class.get(&it)).flatten());
            let mut nodes = Vec::from_iter(run.iter().map(|&[subject, ..]| subject));
            if link != links[0] && !roles.is_empty() {
                let old_classes = Vec::from_iter(nodes.iter().map(|&class| self.in_before(class)));
                let old = self.before.data.instances(old_classes, &mut self.before.guard)?;
                let new = self.after.data.instances(nodes, &mut self.after.guard)?;
                nodes = new
                    .iter()
                    .map(TermId)
                    .chain(old.iter().map(|it| self.in_after(TermId(it))))
                    .collect();
            }
            for &(shape, role) in roles {
                nodes.iter().for_each(|&node| self.add(shape, role, node));
            }
        }
        Ok(())
    }

    /// Goes from the nodes that wait to their focus nodes, and on to the shapes that refer to theirs.
    fn follow_back(&mut self) -> Result<()> {
        let model = self.model;
        while let Some(((_, id), starts)) = self.waiting.pop_first() {
            let mut nodes = match &model.shape(id).path {
                Some(path) => {
                    self.after.data.walk(path, Way::Against, starts, &mut self.after.guard)?
                }
                None => starts.into_iter().map(|(_, node)| node).collect(),
            };
            nodes.retain(|&node| self.reached.insert((id, node)));
            for &(parent, reports_it) in &model.readers.parents[id.0] {
                // A parent without a path costs no more to check than the shortcut does.
                let skips_test = reports_it || model.shape(parent).path.is_none();
                for &node in &nodes {
                    if skips_test || self.verdict_differs(parent, id, node)? {
                        self.add(parent, VALUE, node);
                    }
                }
            }
        }
        Ok(())
    }

    /// If a node conforms as it did, the many nodes that may lead to it need no check.
    fn verdict_differs(&mut self, asker: ShapeId, shape: ShapeId, node: TermId) -> Result<bool> {
        let old = self.in_before(node);
        Ok(self.after.conforms(asker, shape, node)? != self.before.conforms(asker, shape, old)?)
    }

    fn new_results(mut self) -> Result<Vec<ValidationResult>> {
        let model = self.model;
        let mut roots = std::mem::take(&mut self.retargeted);
        roots.extend(
            self.reached.iter().filter(|(shape, _)| !model.shape(*shape).targets.is_empty()),
        );
        for shape in std::mem::take(&mut self.unsettled) {
            roots.extend(self.after.focus_nodes(shape)?.map(|node| (shape, node)));
        }
        let has_queries = !model.readers.with_queries.is_empty();
        let mut checked = Vec::with_capacity(roots.len());
        for (shape, node) in roots {
            let is_focus = self.after.is_focus(shape, node)?;
            let mut is_old = false;
            if is_focus && has_queries {
                let old = self.in_before(node);
                is_old = self.before.is_focus(shape, old)?;
            }
            if is_focus {
                self.after.report_on(shape, node, is_old)?;
            }
            checked.push((shape, node, is_old));
        }
        let mut results = self.after.finish()?;
        subtract(&mut results, || {
            for (shape, node, is_old) in checked {
                let old = self.in_before(node);
                if self.before.is_focus(shape, old)? {
                    self.before.report_on(shape, old, is_old)?;
                }
            }
            self.before.finish()
        })?;
        Ok(results)
    }
}

/// Takes each old result away once. It leaves none unless a violation is left.
fn subtract(
    results: &mut Vec<ValidationResult>,
    old: impl FnOnce() -> Result<Vec<ValidationResult>>,
) -> Result<()> {
    let has_violation =
        |results: &[ValidationResult]| results.iter().any(ValidationResult::is_violation);
    if has_violation(results) {
        let mut counts = new_map::<_, usize>();
        old()?.iter().for_each(|old| *counts.entry(identity(old)).or_default() += 1);
        results.retain(|result| {
            let count = counts.get_mut(&identity(result)).filter(|count| **count > 0);
            count.map(|count| *count -= 1).is_none()
        });
    }
    if !has_violation(results) {
        results.clear();
    }
    Ok(())
}

/// What makes two results the same. A message may quote other data, and so does not count.
fn identity(
    result: &ValidationResult,
) -> (Origin, Term, Option<Term>, Option<std::sync::Arc<super::Path>>) {
    (result.origin, result.focus_node.clone(), result.value.clone(), result.path.clone())
}
