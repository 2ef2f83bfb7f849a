//! The step that holds each commit against shapes.

use super::settings::Settings;
use super::steps::{SHAPES, Steps};
use super::{Draft, State, Store};
use crate::dataset::{Dataset, Delta};
use crate::error::{Error, ErrorKind, Result};
use crate::shacl::{Report, Shapes};

impl Store {
    /// From now on, refuses each commit that brings a new violation. Gives the report on the data as it
    /// stands, whose violations block no other work.
    ///
    /// The shapes see the union of all graphs. Only the focus nodes that a change can reach are checked.
    /// A refused write fails with [`ErrorKind::Violation`], and the error has a [report](Error::report).
    ///
    /// These shapes replace any others, in a commit of its own unless they are the same. A folder
    /// remembers them.
    ///
    /// ```
    /// use quadrille::shacl::Shapes;
    /// use quadrille::vocab::{rdfs, sh};
    /// use quadrille::{Dataset, Quad, Store};
    ///
    /// quadrille::vocabulary!(ex, "urn:ex:", { SHAPE = "shape", ADA = "ada" });
    /// let mut schema = Dataset::new();
    /// schema.insert(Quad::new(ex::SHAPE, sh::TARGET_OBJECTS_OF, rdfs::LABEL))?;
    /// schema.insert(Quad::new(ex::SHAPE, sh::MIN_LENGTH, 1))?;
    ///
    /// let store = Store::new();
    /// store.enforce(Shapes::from_graph(schema.default_graph())?)?;
    /// let refusal = store.write(|data| data.set(ex::ADA, rdfs::LABEL, "")).unwrap_err();
    /// assert_eq!(refusal.report().unwrap().results().len(), 1);
    /// assert!(store.read().is_empty());
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn enforce(&self, shapes: Shapes) -> Result<Report> {
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            let report = shapes.validate(draft.data.union_graph())?;
            let new = shapes.source();
            let is_same = |old: &Dataset| {
                old.prefixes().eq(new.prefixes()) && old.is_isomorphic(new).is_ok_and(|it| it)
            };
            if !draft.before.shapes()?.is_some_and(|old| is_same(old.source())) {
                let mut snapshot = Vec::new();
                new.save_to(&mut snapshot)?;
                draft.set_shapes(Some(snapshot), Some(shapes.without_limits()))?;
            }
            Ok(report)
        })
    }

    /// Stops [enforcing](Self::enforce) shapes, in a commit of its own. Says whether there were any.
    pub fn stop_enforcing(&self) -> Result<bool> {
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            let had_shapes = draft.before.shapes()?.is_some();
            if had_shapes {
                draft.set_shapes(None, None)?;
            }
            Ok(had_shapes)
        })
    }
}

impl State {
    /// The shapes that the store [enforces](Store::enforce).
    pub fn shapes(&self) -> Result<Option<Shapes>> {
        Ok(self.steps()?.shapes)
    }
}

impl Draft<'_> {
    fn set_shapes(&mut self, snapshot: Option<Vec<u8>>, shapes: Option<Shapes>) -> Result<()> {
        let mut steps: Steps = self.before.steps()?;
        steps.shapes = shapes;
        self.settings = Settings::with(self.settings.as_deref(), SHAPES, snapshot, steps);
        Ok(())
    }
}

pub(super) fn decode(snapshot: &[u8]) -> Result<Shapes> {
    Shapes::from_graph(Dataset::load_from(snapshot)?.default_graph())
}

pub(super) fn check(shapes: &Shapes, delta: &Delta<'_>) -> Result<()> {
    let Some(report) = shapes.new_violations(delta)? else { return Ok(()) };
    let message = format!("the commit is refused, as it would bring {}", report.summary());
    Err(Error::new(ErrorKind::Violation, message).with_detail(report))
}
