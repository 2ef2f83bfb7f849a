//! The step that keeps inferences current.

use super::settings::Settings;
use super::steps::REASONER;
use super::{Draft, State, Store};
use crate::entailment::{Kept, Reasoner};
use crate::error::Result;
use crate::model::term::Term;

impl Store {
    /// Fills a named graph with what a reasoner infers, and keeps it so. Gives the number of its triples.
    ///
    /// Each later commit holds its own consequences, and costs what those do. A transaction does not see
    /// them until it has committed. One that writes to the graph is refused. `set`, `remove_matching` and
    /// SPARQL's `CLEAR ALL` pass over it. It is never among the reasoner's premises.
    ///
    /// This replaces any other reasoner, whose graph goes. That is a commit, unless the two are the same.
    /// A folder remembers the reasoner. It fails if the graph already has triples that do not follow.
    ///
    /// ```
    /// use quadrille::entailment::{Reasoner, Regime};
    /// use quadrille::{Quad, Store, vocab::owl};
    ///
    /// quadrille::vocabulary!(ex, "urn:ex:", { HAS = "has", IN = "in", HALL = "hall", FAN = "fan", INFERRED = "inferred" });
    /// let store = Store::new();
    /// store.keep_inferred(Reasoner::new(Regime::OwlRl), ex::INFERRED)?;
    /// store.write(|data| data.try_extend([Quad::new(ex::HAS, owl::INVERSE_OF, ex::IN), Quad::new(ex::HALL, ex::HAS, ex::FAN)]))?;
    /// assert!(store.read().contains(Quad::new(ex::FAN, ex::IN, ex::HALL).in_graph(ex::INFERRED)));
    ///
    /// store.write(|data| Ok(data.remove(Quad::new(ex::HALL, ex::HAS, ex::FAN))))?;
    /// assert!(store.read().graph(ex::INFERRED).is_empty());
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn keep_inferred(&self, reasoner: Reasoner, graph: impl Into<Term>) -> Result<usize> {
        let cancel = reasoner.signal();
        let text = Kept::new(reasoner, graph.into())?.encode();
        // What is kept is what a later writer will read back.
        let kept = Kept::decode(&text)?;
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            let old = draft.before.steps()?.kept;
            if old.as_ref().is_none_or(|old| old.encode() != text) {
                let is_own = old.as_ref().is_some_and(|old| old.graph == kept.graph);
                if let Some(old) = old.filter(|_| !is_own) {
                    draft.data.drop_graph(&*old.graph);
                }
                draft.inference = Some(kept.watching(cancel).afresh(&mut draft.data, is_own)?);
                draft.set_kept(Some(kept.clone()))?;
            }
            Ok(draft.data.graph(&*kept.graph).len())
        })
    }

    /// Stops [keeping inferences](Self::keep_inferred), and drops their graph. Says whether there was one.
    pub fn stop_inferring(&self) -> Result<bool> {
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            let Some(old) = draft.before.steps()?.kept else { return Ok(false) };
            draft.data.drop_graph(&*old.graph);
            draft.set_kept(None).map(|()| true)
        })
    }
}

impl State {
    /// The reasoner whose inferences the store [keeps](Store::keep_inferred), and their graph.
    pub fn reasoner(&self) -> Result<Option<(Reasoner, Term)>> {
        Ok(self.steps()?.kept.map(|kept| (kept.reasoner(), Term::clone(&kept.graph))))
    }
}

impl Draft<'_> {
    fn set_kept(&mut self, kept: Option<Kept>) -> Result<()> {
        let text = kept.as_ref().map(|kept| kept.encode().into_bytes());
        let mut steps = self.before.steps()?;
        steps.kept = kept;
        self.settings = Settings::with(self.settings.as_deref(), REASONER, text, steps);
        Ok(())
    }
}
