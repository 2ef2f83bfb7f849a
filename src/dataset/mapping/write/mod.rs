//! Writes a struct as the least change that makes a node read as it.
//!
//! `serializer` turns the struct into a `tree`, and reads no quad. `matching` finds the stored term
//! that each value came from: one that still reads as the value, or else the one that was edited.
//! `plan` then lists the quads that come and go. Nothing changes until all of that has succeeded.

mod leaf;
mod matching;
mod orphans;
mod plan;
mod serializer;
mod tree;

use serde::Serialize;

use crate::dataset::GraphMut;
use crate::error::Result;
use crate::model::term::TermRef;

impl GraphMut<'_> {
    pub(super) fn write(&mut self, subject: TermRef<'_>, value: &impl Serialize) -> Result<()> {
        let plan::Planned { edit, linked_inversely } =
            serializer::record(self.data, subject, value)
                .and_then(|record| plan::plan(self, subject, &record))
                .map_err(|fault| fault.about(subject))?;
        self.make(&edit)?;
        let roots = linked_inversely.into_iter().chain([subject.into()]).collect();
        self.remove_orphans(&roots, edit.removed.into_iter().map(|quad| quad.object).collect());
        Ok(())
    }
}
