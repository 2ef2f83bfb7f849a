//! Runs the queries of constraints and of targets.

use std::sync::Arc;

use roaring::RoaringBitmap;

use super::Path;
use super::model::{Check, SHAPES_GRAPH, ShapeId, ShapeQuery};
use super::report::{Origin, ValidationResult};
use super::validator::{RESULT_STEPS, Validator};
use crate::dataset::{Dataset, Graph};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{QuadRef, Term, TermRef, Variant};
use crate::storage::id::{Graphs, TermId};
use crate::storage::index::GraphSet;

type Row<'r, 't> = &'r [Option<TermRef<'t>>];

impl ShapeQuery {
    /// Appends the pre-bound values for a focus node: a row for a `SELECT`, or one for each value.
    pub(super) fn add_rows(&self, focus: TermId, values: &[TermId], rows: &mut Vec<TermId>) {
        if self.query.is_ask() {
            rows.extend(values.iter().flat_map(|&value| [focus, value]));
        } else {
            rows.push(focus);
        }
    }

    fn value<'t>(&'t self, name: &str, row: Row<'_, 't>) -> Option<TermRef<'t>> {
        match name {
            "this" => row[0],
            "value" if self.query.is_ask() => row[1],
            _ => {
                let argument = self.arguments.iter().find(|(own, _)| own == name);
                argument
                    .map(|(_, value)| value.as_ref())
                    .or_else(|| row[self.query.column(name)?])
            }
        }
    }
}

/// Puts the value of each `{?name}` or `{$name}` in its place.
fn filled(template: TermRef<'_>, value: impl Fn(&str) -> Option<String>) -> Term {
    let mut pieces = template.text.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let block = piece.strip_prefix(['?', '$']).and_then(|rest| rest.split_once('}'));
        match block.and_then(|(name, rest)| Some((value(name)?, rest))) {
            Some((value, rest)) => text.extend([&value, rest]),
            None => text.extend(["{", piece]),
        }
    }
    TermRef::new(&text, template.variant).into()
}

impl Validator<'_> {
    /// Runs a query for some rows of pre-bound values.
    fn run(
        &mut self,
        query: &ShapeQuery,
        rows: &[TermId],
        visit: impl FnMut(Row<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let graph = self.data.graph;
        let rows = Vec::from_iter(rows.iter().map(|&id| self.data.term(id)));
        if !query.query.mentions("shapesGraph") {
            return query.query.run(graph, None, &rows, &mut self.guard, visit);
        }
        let name = TermRef::new(SHAPES_GRAPH, Variant::Iri);
        let data = match &mut self.with_shapes {
            Some(data) => data,
            none => {
                let mut data = Dataset::clone(graph.data);
                let triples = self.model.source.iter();
                data.try_extend(triples.map(|quad| QuadRef { graph: name.into(), ..quad }))?;
                none.insert(data)
            }
        };
        let name = data.dictionary.id(name);
        let hidden = name.into_iter().map(Into::into);
        let set = match (graph.graphs, graph.set) {
            (_, Some(set)) => Some(Arc::new(set.without(hidden))),
            (Some(Graphs::Any), None) => Some(Arc::new(GraphSet::of(hidden).complement())),
            _ => None,
        };
        query.query.run(
            Graph { data, set: set.as_ref(), ..graph },
            name,
            &rows,
            &mut self.guard,
            visit,
        )
    }

    /// The focus nodes of a target, which has this place among those of its shape.
    pub(super) fn select(
        &mut self,
        place: (ShapeId, usize),
        target: &ShapeQuery,
    ) -> Result<&RoaringBitmap> {
        if !self.selected.contains_key(&place) {
            let column = target.query.column("this").unwrap_or_default();
            let mut nodes = Vec::new();
            self.run(target, &[], |row| {
                nodes.extend(row[column].map(Term::from));
                Ok(())
            })?;
            let ids = nodes.iter().map(|node| self.data.id(node.as_ref()).0);
            self.selected.insert(place, ids.collect());
        }
        Ok(&self.selected[&place])
    }

    /// The results of a constraint that is a query.
    pub(super) fn run_constraint(
        &mut self,
        origin: Origin,
        rows: &[TermId],
    ) -> Result<Vec<ValidationResult>> {
        let model = self.model;
        let shape = model.shape(origin.shape);
        let mut results = Vec::new();
        let Check::Query(query) = &shape.constraints[origin.constraint].check else {
            return Ok(results);
        };
        if rows.is_empty() {
            return Ok(results);
        }
        let data = self.data.graph.data;
        let mut meter = self.guard.meter().cloned();
        self.run(query, rows, |row| {
            meter.iter_mut().try_for_each(|meter| meter.spend(RESULT_STEPS))?;
            let Some(focus) = row[0] else { return Ok(()) };
            let value = |name: &str| query.value(name, row);
            if value("failure").is_some_and(|it| bool::try_from(it).is_ok_and(|it| it)) {
                let name = excerpt(model.source.shorten(model.term(shape.name)));
                let message =
                    format!("a query of the shape {name} reports a failure for {}", excerpt(focus));
                return Err(Error::new(ErrorKind::Shapes, message));
            }
            let mut result = ValidationResult::new(model, origin, focus.into());
            result.value = value("value").or(shape.path.is_none().then_some(focus)).map(Term::from);
            result.source_constraint = query.source.map(|source| model.term(source).into());
            if let Some(path) = value("path").filter(|path| path.is_iri()) {
                result.path = Some(Arc::new(Path::Predicate(path.into())));
            }
            let spell = |name: &str| {
                let term = value(name)?;
                Some(if term.is_literal() {
                    term.text.to_owned()
                } else {
                    super::text::short(model, data, term)
                })
            };
            let templates =
                if query.messages.is_empty() { &shape.messages } else { &query.messages };
            result.messages = match value("message") {
                Some(message) => vec![message.into()],
                None => templates.iter().map(|it| filled(it.as_ref(), spell)).collect(),
            };
            results.push(result);
            Ok(())
        })?;
        self.guard.spend(results.len() * RESULT_STEPS)?;
        Ok(results)
    }
}
