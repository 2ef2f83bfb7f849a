//! Validation against shapes: SHACL 1.0 Core and SHACL-SPARQL, with SPARQL-based targets.
//!
//! ```
//! use quadrille::shacl::Shapes;
//! use quadrille::{Dataset, Format};
//!
//! let read = |text: &str| {
//!     let text = format!("PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX ex: <urn:ex:> {text}");
//!     let mut data = Dataset::new();
//!     data.import(text.as_bytes(), Format::Turtle).map(|_| data)
//! };
//! let schema = read("ex:Named sh:targetClass ex:Person ; sh:path ex:name ; sh:minCount 1 .")?;
//! let people = read("ex:ada a ex:Person ; ex:name 'Ada' . ex:bob a ex:Person .")?;
//!
//! let shapes = Shapes::from_graph(schema.default_graph())?;
//! let report = shapes.validate(people.union_graph())?;
//! assert!(!report.conforms());
//! assert_eq!(report.results()[0].focus_node, people.expand("ex:bob")?);
//! println!("{report}");
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! [`Store::enforce`](crate::Store::enforce) checks each commit, at the cost of what that changed.

// `read` turns a shapes graph into a `model`. A `validator` holds one graph against that, with the
// `checks` of Core, the `queries` of SHACL-SPARQL, and `recursion` for shapes that refer to
// themselves. `affected` finds the focus nodes that a change can reach.

mod affected;
mod checks;
mod data_graph;
mod model;
mod path;
mod queries;
mod read;
mod recursion;
mod report;
mod text;
mod validator;

use std::fmt;
use std::sync::Arc;

use model::Model;
pub use path::Path;
pub use report::{Report, ValidationResult};
use validator::Validator;

use crate::dataset::{Dataset, Graph};
use crate::error::{Error, Result};
use crate::query::engine::Guard;
use crate::support::budget::Budget;
use crate::support::cancel::Cancel;

/// The default budget grows by this much for each quad.
const STEPS_PER_QUAD: usize = 1000;

/// A shapes graph, ready to validate any number of graphs. A clone shares it.
#[derive(Clone)]
#[must_use]
pub struct Shapes {
    model: Arc<Model>,
    budget: Budget,
    cancel: Option<Cancel>,
}

impl Shapes {
    /// Reads the shapes that have a target, and those that they refer to. It keeps a copy of the graph.
    ///
    /// It fails with [`ErrorKind::Shapes`](crate::ErrorKind::Shapes) if one of them is ill formed, or if
    /// there are none. It fails with [`ErrorKind::Unsupported`](crate::ErrorKind::Unsupported) for a
    /// constraint that cannot be checked. What it leaves out is in the [`notes`](Self::notes).
    pub fn from_graph(graph: Graph<'_>) -> Result<Self> {
        let model = Arc::new(read::model(graph.to_dataset()?)?);
        Ok(Self { model, budget: Budget::default(), cancel: None })
    }

    /// Bounds the work of [`validate`](Self::validate). The default grows with the data.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Makes [`validate`](Self::validate) fail when the signal goes off.
    pub fn cancellable(self, cancel: &Cancel) -> Self {
        Self { cancel: Some(cancel.clone()), ..self }
    }

    /// The shapes graph.
    pub fn graph(&self) -> Graph<'_> {
        self.model.source.default_graph()
    }

    /// What the shapes graph asks for and does not get, such as a document that it imports.
    pub fn notes(&self) -> &[String] {
        &self.model.notes
    }

    /// Checks every focus node of a graph. Data that breaks the shapes is no error: the report says so.
    ///
    /// A class includes its subclasses by the `rdfs:subClassOf` of this graph alone.
    pub fn validate(&self, graph: Graph<'_>) -> Result<Report> {
        let mut validator = self.validator(graph)?;
        let mut has_focus = false;
        for &shape in &self.model.targeted {
            for focus in validator.focus_nodes(shape)? {
                validator.report_on(shape, focus, false)?;
                has_focus = true;
            }
        }
        let mut report = Report::new(self, graph.data, validator.finish()?);
        report.notes.extend_from_slice(self.notes());
        if !has_focus {
            report.notes.push("no node of the data is the target of a shape".to_owned());
        }
        Ok(report)
    }

    fn validator<'a>(&'a self, graph: Graph<'a>) -> Result<Validator<'a>> {
        let budget = self.budget.or_larger_by(graph.data.len().saturating_mul(STEPS_PER_QUAD));
        let guard = Guard::with_limits("validation", budget, self.cancel.clone());
        guard.check()?;
        Ok(Validator::new(&self.model, graph, guard))
    }

    /// The shapes graph as a default graph, with its prefixes.
    pub(crate) fn source(&self) -> &Dataset {
        &self.model.source
    }

    /// The same shapes, with the default limits.
    pub(crate) fn without_limits(&self) -> Self {
        Self { model: Arc::clone(&self.model), budget: Budget::default(), cancel: None }
    }
}

impl fmt::Debug for Shapes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shapes").field("shapes", &self.model.shapes.len()).finish_non_exhaustive()
    }
}

impl Error {
    /// The violations that a refused commit would have brought, for
    /// [`ErrorKind::Violation`](crate::ErrorKind::Violation).
    pub fn report(&self) -> Option<&Report> {
        self.detail()
    }
}
