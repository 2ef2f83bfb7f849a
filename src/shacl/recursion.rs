//! Whether a node conforms to a shape that another refers to, however the references loop.
//!
//! A node conforms unless a finite chain of reasons shows that it does not. So each question starts
//! open, and is asked again whenever an answer that it has read changes. What is still open when
//! nothing changes counts as conforming. That outcome does not depend on the order of the questions.
//!
//! Shapes of a lower rank are settled first. So `sh:not` of a recursive shape reads a final answer.

use std::collections::{BTreeMap, VecDeque};

use super::checks::Truth;
use super::model::ShapeId;
use super::validator::Validator;
use crate::error::Result;
use crate::query::engine::{Map, new_map};
use crate::storage::id::TermId;

type Question = (ShapeId, TermId);

struct Verdict {
    truth: Truth,
    /// The questions of the same rank that have read it.
    readers: Vec<Question>,
    is_queued: bool,
}

pub(super) struct Verdicts {
    shallow: Map<Question, Truth>,
    deep: Map<Question, Verdict>,
    /// The questions to ask, by the rank of their shapes.
    queues: BTreeMap<usize, VecDeque<Question>>,
    /// The one that is being asked.
    current: Option<Question>,
}

impl Verdicts {
    pub(super) fn new() -> Self {
        Self { shallow: new_map(), deep: new_map(), queues: BTreeMap::new(), current: None }
    }

    fn next_question(&mut self) -> Option<Question> {
        let mut lowest = self.queues.first_entry()?;
        let question = lowest.get_mut().pop_front();
        if lowest.get().is_empty() {
            lowest.remove();
        }
        question
    }
}

impl Validator<'_> {
    /// Whether a node conforms to a shape, as the shape `asker` sees that.
    pub(super) fn conforms(&mut self, asker: ShapeId, id: ShapeId, node: TermId) -> Result<Truth> {
        let shape = self.model.shape(id);
        let question = (id, node);
        if shape.nesting.is_shallow {
            return self.conforms_to_shallow(asker, question);
        }
        if !self.verdicts.deep.contains_key(&question) {
            self.enqueue(question);
        }
        let current = self.verdicts.current;
        if current.is_none() {
            self.settle()?;
        }
        let is_lower = shape.nesting.rank < self.model.shape(asker).nesting.rank;
        let verdict = self.verdicts.deep.get_mut(&question).expect("it has been queued");
        match current {
            Some(current) if is_lower && verdict.is_queued => {
                self.enqueue(current);
                return Ok(Truth::Open);
            }
            Some(current) if !is_lower && verdict.truth == Truth::Open => {
                verdict.readers.push(current)
            }
            _ => {}
        }
        // Without negation, to assume that a node conforms never makes another fail.
        let is_assumed = is_lower || !shape.nesting.has_negative_cycle;
        Ok(if is_assumed { (verdict.truth != Truth::False).into() } else { verdict.truth })
    }

    fn conforms_to_shallow(&mut self, asker: ShapeId, question: Question) -> Result<Truth> {
        let (id, node) = question;
        let shape = self.model.shape(id);
        // The property of a node shape is asked about no more often than that shape is.
        let is_asked_once = shape.path.is_some() && self.model.shape(asker).path.is_none();
        if is_asked_once && shape.properties.is_empty() || shape.is_cheap() {
            return self.evaluate(id, node);
        }
        if let Some(&truth) = self.verdicts.shallow.get(&question) {
            return Ok(truth);
        }
        let truth = self.evaluate(id, node)?;
        self.verdicts.shallow.insert(question, truth);
        Ok(truth)
    }

    fn enqueue(&mut self, question: Question) {
        let new = || Verdict { truth: Truth::Open, readers: Vec::new(), is_queued: false };
        let verdict = self.verdicts.deep.entry(question).or_insert_with(new);
        if !std::mem::replace(&mut verdict.is_queued, true) {
            let rank = self.model.shape(question.0).nesting.rank;
            self.verdicts.queues.entry(rank).or_default().push_back(question);
        }
    }

    /// Asks the questions that wait, until there are none.
    fn settle(&mut self) -> Result<()> {
        while let Some(question @ (shape, node)) = self.verdicts.next_question() {
            let verdict = self.verdicts.deep.get_mut(&question).expect("it has been queued");
            verdict.is_queued = false;
            if verdict.truth != Truth::Open {
                continue;
            }
            self.verdicts.current = Some(question);
            let truth = self.evaluate(shape, node)?;
            self.verdicts.current = None;
            // Without negation, `True` may rest on an assumption.
            let is_final = truth == Truth::False
                || truth == Truth::True && self.model.shape(shape).nesting.has_negative_cycle;
            if is_final && let Some(verdict) = self.verdicts.deep.get_mut(&question) {
                verdict.truth = truth;
                std::mem::take(&mut verdict.readers).into_iter().for_each(|it| self.enqueue(it));
            }
        }
        Ok(())
    }
}
