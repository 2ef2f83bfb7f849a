//! What validation found, as values and as the W3C's graph.

use std::fmt;
use std::sync::Arc;

use super::model::{Model, ShapeId};
use super::{Path, Shapes};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Term, TermRef, Triple};
use crate::model::vocab::{rdf, sh};

/// A constraint, by its shape and its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Origin {
    pub(super) shape: ShapeId,
    pub(super) constraint: usize,
}

/// One way in which a node breaks a shape. The fields are SHACL's properties of a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValidationResult {
    /// The node that was checked.
    pub focus_node: Term,
    /// The path from there to the values, for a property shape.
    pub path: Option<Arc<Path>>,
    /// The value at fault, if one is.
    pub value: Option<Term>,
    /// The shape that has the constraint.
    pub source_shape: Term,
    /// The kind of constraint, such as `sh:MinCountConstraintComponent`.
    pub component: Term,
    /// The value of `sh:sparql`, for such a constraint.
    pub source_constraint: Option<Term>,
    /// `sh:Violation`, unless the shape has another `sh:severity`.
    pub severity: Term,
    /// The shape's own messages, or those of its query with their variables filled in.
    pub messages: Vec<Term>,
    pub(super) origin: Origin,
}

impl ValidationResult {
    pub(super) fn new(model: &Model, origin: Origin, focus_node: Term) -> Self {
        let shape = model.shape(origin.shape);
        Self {
            focus_node,
            path: shape.path.as_ref().map(|path| Arc::clone(&path.written)),
            value: None,
            source_shape: model.term(shape.node).into(),
            component: shape.constraints[origin.constraint].component.clone(),
            source_constraint: None,
            severity: shape.severity.clone(),
            messages: shape.messages.clone(),
            origin,
        }
    }

    /// Whether it is more than an `sh:Warning` or an `sh:Info`. Only such a result refuses a commit.
    pub fn is_violation(&self) -> bool {
        self.severity != sh::WARNING && self.severity != sh::INFO
    }
}

/// The outcome of a validation.
///
/// It prints for a reader: grouped by constraint, with a count and the first few nodes of each.
/// With `{:#}` it lists every node.
#[derive(Clone)]
pub struct Report {
    pub(super) model: Arc<Model>,
    /// Has the prefixes of the data, and no quads.
    pub(super) names: Dataset,
    pub(super) results: Vec<ValidationResult>,
    pub(super) notes: Vec<String>,
}

impl Report {
    pub(super) fn new(shapes: &Shapes, data: &Dataset, results: Vec<ValidationResult>) -> Self {
        Self {
            model: Arc::clone(&shapes.model),
            names: data.empty_like(),
            results,
            notes: Vec::new(),
        }
    }

    /// Whether there is no result at all. As SHACL has it, a warning counts too.
    pub fn conforms(&self) -> bool {
        self.results.is_empty()
    }

    /// The results, with those of each constraint together.
    pub fn results(&self) -> &[ValidationResult] {
        &self.results
    }

    /// What was not checked: the [notes of the shapes](Shapes::notes), and whether nothing was a target.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The W3C's report graph, as a default graph. The notes are `rdfs:comment`s of the report.
    pub fn to_dataset(&self) -> Result<Dataset> {
        let mut graph = ReportGraph(Vec::new());
        let report = Term::fresh_blank_node();
        graph.add(&report, rdf::TYPE, sh::VALIDATION_REPORT.into());
        graph.add(&report, sh::CONFORMS, self.conforms().into());
        for note in &self.notes {
            graph.add(&report, crate::model::vocab::rdfs::COMMENT, Term::literal(note));
        }
        for result in &self.results {
            let node = graph.result(result);
            graph.add(&report, sh::RESULT, node);
        }
        let mut data = Dataset::new();
        data.try_extend(graph.0)?;
        let prefixes = self.model.source.prefixes().chain(self.names.prefixes());
        for (prefix, namespace) in prefixes.chain([("sh", sh::NAMESPACE)]) {
            data.set_prefix(prefix, namespace)?;
        }
        data.remove_unused_prefixes();
        Ok(data)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report")
            .field("results", &self.results)
            .field("notes", &self.notes)
            .finish()
    }
}

struct ReportGraph(Vec<Triple>);

impl ReportGraph {
    fn add(&mut self, subject: &Term, predicate: TermRef<'_>, object: Term) {
        self.0.push(Triple::new(subject, predicate, object));
    }

    fn result(&mut self, result: &ValidationResult) -> Term {
        let node = Term::fresh_blank_node();
        let path = result.path.as_ref().map(|path| self.path(path));
        let properties = [
            (rdf::TYPE, Some(sh::VALIDATION_RESULT.into())),
            (sh::FOCUS_NODE, Some(result.focus_node.clone())),
            (sh::RESULT_PATH, path),
            (sh::VALUE, result.value.clone()),
            (sh::SOURCE_SHAPE, Some(result.source_shape.clone())),
            (sh::SOURCE_CONSTRAINT_COMPONENT, Some(result.component.clone())),
            (sh::SOURCE_CONSTRAINT, result.source_constraint.clone()),
            (sh::RESULT_SEVERITY, Some(result.severity.clone())),
        ];
        let messages = result.messages.iter().map(|it| (sh::RESULT_MESSAGE, Some(it.clone())));
        for (predicate, object) in properties.into_iter().chain(messages) {
            object.into_iter().for_each(|object| self.add(&node, predicate, object));
        }
        node
    }

    fn path(&mut self, path: &Path) -> Term {
        let (operator, operand) = match path {
            Path::Predicate(iri) => return iri.clone(),
            Path::Sequence(paths) => return self.list(paths),
            Path::Alternative(paths) => (sh::ALTERNATIVE_PATH, self.list(paths)),
            Path::Inverse(path) => (sh::INVERSE_PATH, self.path(path)),
            Path::ZeroOrMore(path) => (sh::ZERO_OR_MORE_PATH, self.path(path)),
            Path::OneOrMore(path) => (sh::ONE_OR_MORE_PATH, self.path(path)),
            Path::ZeroOrOne(path) => (sh::ZERO_OR_ONE_PATH, self.path(path)),
        };
        let node = Term::fresh_blank_node();
        self.add(&node, operator, operand);
        node
    }

    fn list(&mut self, paths: &[Path]) -> Term {
        paths.iter().rev().fold(rdf::NIL.into(), |rest, path| {
            let cell = Term::fresh_blank_node();
            let first = self.path(path);
            self.add(&cell, rdf::FIRST, first);
            self.add(&cell, rdf::REST, rest);
            cell
        })
    }
}
