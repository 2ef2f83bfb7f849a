//! Makes a batch of the terms and the triples that Turtle or JSON-LD spell out.
//!
//! In those syntaxes one term serves in many triples. So a parser turns each term into a
//! [`BatchNode`] once, and states its triples with nodes.

use std::mem;

use super::ImportReport;
use super::expansion::Meter;
use super::sink::{Settings, Sink};
use crate::dataset::{Batch, Local};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::STATEMENT_BYTES;
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::term::{Position, Term, TermRef, Variant};
use crate::support::random::UniqueNames;

/// A term of a statement. It holds until its batch is handed over.
#[derive(Clone, Copy)]
pub(super) enum BatchNode {
    Good(Local),
    /// What cannot be a term, by the number of its fault. Each triple that has it is skipped.
    Bad(u32),
}

impl BatchNode {
    pub(super) const DEFAULT_GRAPH: Self = Self::Good(Local::DEFAULT_GRAPH);
}

pub(super) struct Builder {
    pub(super) settings: Settings,
    pub(super) meter: Meter,
    pub(super) batch: Batch,
    /// Names the blank nodes that have no label. It is made for the first of them.
    labels: Option<UniqueNames>,
    unlabelled: u64,
    bad_terms: Vec<Fault>,
    /// Why the first triples and statements were skipped.
    reasons: Vec<Fault>,
    skipped: usize,
    /// The reasons that the report still has room for.
    room: usize,
    /// How many parts of the document were dropped, and why the first of each name was.
    pub(super) drops: (usize, Vec<Fault>),
}

/// What a builder had before a statement.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    quads: usize,
    graphs: usize,
    skipped: usize,
}

impl Builder {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            settings,
            meter: Meter::new(settings),
            batch: Batch::new(settings.profile),
            labels: None,
            unlabelled: 0,
            bad_terms: Vec::new(),
            reasons: Vec::new(),
            skipped: 0,
            room: ImportReport::ERRORS,
            drops: Default::default(),
        }
    }

    /// A term of the document. `validate` is called only if the batch does not have it yet.
    #[inline(always)]
    pub(super) fn term(
        &mut self,
        term: TermRef<'_>,
        position: Position,
        validate: impl FnOnce() -> Result<()>,
    ) -> Result<BatchNode> {
        self.meter.spend(term.text.len() + term.datatype_or_tag().len())?;
        let profile = self.settings.profile;
        let has_room = self.batch.text_bytes() <= STATEMENT_BYTES;
        let check = || {
            profile.check(term, position)?;
            if has_room { validate() } else { Err(too_large()) }
        };
        self.batch.intern_valid(term, position, check).map(BatchNode::Good)
    }

    /// An IRI that the syntax stands for, such as `rdf:type`.
    #[inline]
    pub(super) fn keyword(&mut self, iri: TermRef<'static>) -> BatchNode {
        BatchNode::Good(self.batch.intern(iri, Position::Predicate))
    }

    /// A blank node that the document gives no label.
    pub(super) fn blank_node(&mut self) -> Result<BatchNode> {
        if self.batch.text_bytes() > STATEMENT_BYTES {
            return Err(too_large());
        }
        self.unlabelled += 1;
        let family = self.settings.unlabelled;
        let label = self.labels.get_or_insert_with(|| UniqueNames::of(family)).get(self.unlabelled);
        let node = TermRef::new(label, Variant::BlankNode);
        Ok(BatchNode::Good(self.batch.intern(node, Position::Subject)))
    }

    /// A node for a term that has this fault.
    #[cold]
    pub(super) fn bad_term(&mut self, fault: Fault) -> BatchNode {
        self.bad_terms.push(fault);
        BatchNode::Bad(self.bad_terms.len() as u32 - 1)
    }

    /// The term of a node, or a copy of its fault.
    pub(super) fn owned(&mut self, node: BatchNode, at: usize) -> Lexed<Term> {
        match node {
            BatchNode::Good(local) => {
                let term = self.batch.term(local);
                self.meter.spend(term.text_bytes()).map_err(|error| Fault { at, error })?;
                Ok(term.into())
            }
            BatchNode::Bad(number) => Err(self.fault_of(number)),
        }
    }

    fn fault_of(&self, number: u32) -> Fault {
        let Fault { at, error } = &self.bad_terms[number as usize];
        Fault { at: *at, error: error.repeated() }
    }

    /// Says that no bad node is held any longer.
    #[inline]
    pub(super) fn forget_bad_terms(&mut self) {
        self.bad_terms.clear();
    }

    /// States a quad, or skips it if it has a bad term.
    #[inline(always)]
    pub(super) fn quad(&mut self, nodes: [BatchNode; 4]) {
        match nodes {
            [
                BatchNode::Good(subject),
                BatchNode::Good(predicate),
                BatchNode::Good(object),
                BatchNode::Good(graph),
            ] => {
                self.batch.push_locals([subject, predicate, object, graph]);
            }
            _ => self.skip_quad(nodes),
        }
    }

    #[cold]
    fn skip_quad(&mut self, nodes: [BatchNode; 4]) {
        let bad = nodes.into_iter().find_map(|node| match node {
            BatchNode::Good(_) => None,
            BatchNode::Bad(number) => Some(number),
        });
        match bad.filter(|_| self.reasons.len() < self.room) {
            Some(number) => self.skip(self.fault_of(number)),
            None => self.skipped += 1,
        }
    }

    /// Counts a triple or a statement as skipped.
    pub(super) fn skip(&mut self, fault: Fault) {
        self.skipped += 1;
        if self.reasons.len() < self.room {
            self.reasons.push(fault);
        }
    }

    /// Whether it is time to hand the batch over.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.batch.is_full()
    }

    #[inline]
    pub(super) fn mark(&self) -> Mark {
        Mark { quads: self.batch.len(), graphs: self.batch.graph_count(), skipped: self.skipped }
    }

    /// Forgets what was stated and skipped since a mark.
    pub(super) fn rewind(&mut self, mark: Mark) {
        self.batch.truncate(mark.quads, mark.graphs);
        self.reasons.truncate(mark.skipped);
        self.skipped = mark.skipped;
    }

    /// Gives the sink what was stated and skipped. `locate` places an error at a byte.
    pub(super) fn hand_over(
        &mut self,
        sink: &mut Sink<'_>,
        locate: impl Fn(usize, Error) -> Error,
    ) -> Result<()> {
        self.take_skips(locate).report(sink);
        sink.note_references(&mut self.meter);
        sink.push_batch(&mut self.batch)
    }

    pub(super) fn take_skips(&mut self, locate: impl Fn(usize, Error) -> Error) -> Skips {
        self.room -= self.reasons.len();
        let errors = self.reasons.drain(..).map(|fault| locate(fault.at, fault.error)).collect();
        let (dropped, drops) = mem::take(&mut self.drops);
        let drops = drops.into_iter().map(|fault| locate(fault.at, fault.error)).collect();
        Skips { errors, count: mem::take(&mut self.skipped), dropped, drops }
    }
}

/// How many triples and statements were skipped, and the errors of the first. Likewise of
/// what was dropped.
pub(super) struct Skips {
    errors: Vec<Error>,
    count: usize,
    dropped: usize,
    drops: Vec<Error>,
}

impl Skips {
    pub(super) fn report(self, sink: &mut Sink<'_>) {
        sink.note_drops(self.dropped, self.drops);
        sink.skip_more(self.count - self.errors.len());
        self.errors.into_iter().for_each(|error| sink.skip(|| error));
    }
}

pub(super) fn too_large() -> Error {
    let message = format!("one statement or record has more than {STATEMENT_BYTES} bytes");
    Error::new(ErrorKind::Limit, message)
}
