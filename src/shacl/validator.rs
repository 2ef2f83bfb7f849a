//! One validation of one graph: its focus nodes, and its results.

use std::collections::BTreeMap;
use std::sync::Arc;

use roaring::RoaringBitmap;

use super::Path;
use super::checks::{Fault, Truth};
use super::data_graph::DataGraph;
use super::model::{Check, Model, ShapeId, Target};
use super::recursion::Verdicts;
use super::report::{Origin, ValidationResult};
use crate::dataset::walk::Way;
use crate::dataset::{Dataset, Graph};
use crate::error::Result;
use crate::model::term::{Position, Term};
use crate::query::engine::{Guard, Map, new_map};
use crate::storage::id::{IdPattern, TermId};

/// A result takes some hundreds of bytes, so it counts as this many steps of a budget.
pub(super) const RESULT_STEPS: usize = 64;

pub(super) struct Validator<'a> {
    pub(super) model: &'a Model,
    pub(super) data: DataGraph<'a>,
    pub(super) guard: Guard,
    pub(super) verdicts: Verdicts,
    /// The rows that each query is yet to be run for, end to end.
    waiting: BTreeMap<Origin, Vec<TermId>>,
    /// The focus nodes that a query has found, by its shape and its place among the targets.
    pub(super) selected: Map<(ShapeId, usize), RoaringBitmap>,
    /// The data with the shapes graph beside it, once a query has needed that.
    pub(super) with_shapes: Option<Dataset>,
    /// The queries that need not be run for a focus node that is no new one.
    pub(super) is_unchanged: &'a dyn Fn(Origin) -> bool,
    results: Vec<ValidationResult>,
}

impl<'a> Validator<'a> {
    pub(super) fn new(model: &'a Model, graph: Graph<'a>, guard: Guard) -> Self {
        Self {
            model,
            data: DataGraph::new(model, graph),
            guard,
            verdicts: Verdicts::new(),
            waiting: BTreeMap::new(),
            selected: new_map(),
            with_shapes: None,
            is_unchanged: &|_| false,
            results: Vec::new(),
        }
    }

    pub(super) fn focus_nodes(
        &mut self,
        shape: ShapeId,
    ) -> Result<impl Iterator<Item = TermId> + use<>> {
        let mut nodes = RoaringBitmap::new();
        for (at, target) in self.model.shape(shape).targets.iter().enumerate() {
            match target {
                Target::Nodes(listed) => {
                    nodes.extend(listed.iter().map(|&it| self.data.id_of(it).0))
                }
                &Target::Class(class) => {
                    let class = self.data.id_of(class);
                    nodes |= self.data.instances([class], &mut self.guard)?;
                }
                &Target::UsersOf(predicate, way) => {
                    let triple = [None, Some(self.data.id_of(predicate)), None];
                    let end = if way == Way::Along { Position::Subject } else { Position::Object };
                    if let Some(graphs) = self.data.graph.graphs {
                        nodes |= self.data.graph.term_ids(end, IdPattern { triple, graphs });
                    }
                }
                Target::Query(query) => nodes |= self.select((shape, at), query)?,
            }
        }
        Ok(nodes.into_iter().map(TermId))
    }

    pub(super) fn is_focus(&mut self, shape: ShapeId, node: TermId) -> Result<bool> {
        for (at, target) in self.model.shape(shape).targets.iter().enumerate() {
            let is_target = match target {
                Target::Nodes(listed) => self.data.is_among(node, listed),
                &Target::Class(class) => {
                    let class = self.data.id_of(class);
                    self.data.is_instance(node, class, &mut self.guard)?
                }
                &Target::UsersOf(predicate, way) => {
                    let mut triple = [Some(node), Some(self.data.id_of(predicate)), None];
                    if way == Way::Against {
                        triple.reverse();
                    }
                    self.data.triples(triple).next().is_some()
                }
                Target::Query(query) => self.select((shape, at), query)?.contains(node.0),
            };
            if is_target {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the results of a focus node. `is_old` says that it is one in both states that are compared.
    pub(super) fn report_on(&mut self, shape: ShapeId, focus: TermId, is_old: bool) -> Result<()> {
        let mut tasks = vec![(shape, focus, is_old)];
        let mut recursive_tasks = new_map();
        let mut faults = Vec::new();
        while let Some((id, focus, is_old)) = tasks.pop() {
            let shape = self.model.shape(id);
            let values = self.data.values(shape.path.as_ref(), focus, &mut self.guard)?;
            self.guard.spend(1 + shape.constraints.len())?;
            for (at, constraint) in shape.constraints.iter().enumerate() {
                let origin = Origin { shape: id, constraint: at };
                if let Check::Query(query) = &constraint.check {
                    if !(is_old && (self.is_unchanged)(origin)) {
                        query.add_rows(focus, &values, self.waiting.entry(origin).or_default());
                    }
                    continue;
                }
                self.check(id, &constraint.check, focus, &values, &mut faults)?;
                for Fault { value, predicate } in faults.drain(..) {
                    self.guard.spend(RESULT_STEPS)?;
                    let term = |id| Term::from(self.data.term(id));
                    let mut result = ValidationResult::new(self.model, origin, term(focus));
                    result.value = value.map(term);
                    if let Some(predicate) = predicate {
                        result.path = Some(Arc::new(Path::Predicate(term(predicate))));
                    }
                    self.results.push(result);
                }
            }
            for &property in shape.properties.iter().rev() {
                for &value in values.iter().rev() {
                    // A shape that is its own property reports on each node once.
                    let is_wanted = self.model.shape(property).nesting.is_shallow
                        || recursive_tasks.insert((property, value), ()).is_none()
                            && self.conforms(id, property, value)? == Truth::False;
                    tasks.extend(is_wanted.then_some((
                        property,
                        value,
                        is_old && shape.path.is_none(),
                    )));
                }
            }
        }
        Ok(())
    }

    /// Runs the queries that wait, and gives all results, with those of each constraint together.
    pub(super) fn finish(&mut self) -> Result<Vec<ValidationResult>> {
        for (origin, rows) in std::mem::take(&mut self.waiting) {
            let results = self.run_constraint(origin, &rows)?;
            self.results.extend(results);
        }
        self.results.sort_by_key(|result| result.origin);
        Ok(std::mem::take(&mut self.results))
    }
}
