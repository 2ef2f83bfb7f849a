//! Takes a closure back to the one that it was cloned from, at the cost of what it has gained.
//!
//! Many graphs may each be closed together with one schema. A fresh clone for each would copy the
//! schema's hierarchy as soon as the graph adds one link to it.

use std::rc::Rc;

use roaring::RoaringBitmap;

use super::Closure;
use crate::storage::id::TermId;

/// What may have changed since the last rewind, besides what the rules have yet to see.
#[derive(Clone, Default)]
pub(super) struct Changed {
    pub(super) relations: RoaringBitmap,
    pub(super) classes: RoaringBitmap,
    /// The terms whose entries in the schema have.
    pub(super) schema: RoaringBitmap,
}

impl Closure {
    /// The predicates and the classes that may have changed.
    pub(super) fn changed_ids(&self) -> (RoaringBitmap, RoaringBitmap) {
        (&self.changed.relations | &self.new_relations, &self.changed.classes | &self.new_classes)
    }

    /// A clone that can be [rewound](Self::rewind) to this one.
    pub(in crate::entailment) fn branch(&self) -> Self {
        Self { changed: Changed::default(), ..self.clone() }
    }

    /// Makes it equal to `origin`, of which it is a [branch](Self::branch).
    pub(in crate::entailment) fn rewind(&mut self, origin: &Self) {
        let (predicates, classes) = self.changed_ids();
        predicates.iter().for_each(|predicate| self.rewind_relation(origin, TermId(predicate)));
        classes.iter().for_each(|class| self.rewind_class(origin, TermId(class)));
        for term in &std::mem::take(&mut self.changed).schema {
            Rc::make_mut(&mut self.schema).rewind(&origin.schema, TermId(term));
        }
        self.sequence = origin.sequence;
        self.program = Rc::clone(&origin.program);
        self.started_rules = origin.started_rules;
        self.new_relations.clone_from(&origin.new_relations);
        self.new_classes.clone_from(&origin.new_classes);
    }

    fn rewind_relation(&mut self, origin: &Self, predicate: TermId) {
        let Some(before) = origin.relations.get(&predicate) else {
            self.relations.remove(&predicate);
            return;
        };
        // What is still shared has not changed.
        if let Some(relation) = self.relations.get_mut(&predicate).and_then(Rc::get_mut) {
            relation.rewind(before);
        }
    }

    fn rewind_class(&mut self, origin: &Self, id: TermId) {
        let Some(before) = origin.classes.get(&id) else {
            self.classes.remove(&id);
            return;
        };
        let Some(class) = self.classes.get_mut(&id).and_then(Rc::get_mut) else { return };
        for run in class.runs.drain(before.runs.len()..) {
            class.members -= run.members;
        }
        class.seen = before.seen;
        class.joined = before.joined;
    }
}
