//! The grammar of Turtle's triples: lists of properties, collections, reifiers and annotations.
//!
//! Brackets nest to any depth, so those that are open are kept in a vector and not on the stack.

use super::terms::TermReader;
use super::tokens::{eat, expect, peek};
use crate::io::import::builder::BatchNode;
use crate::model::term::Position;
use crate::model::term::lexer::{Lexed, Lexer};
use crate::model::vocab::rdf;

/// A construct that has begun, and waits for a node.
#[derive(Clone, Copy)]
pub(super) enum Open {
    /// A list of properties waits for an object.
    Properties { subject: BatchNode, predicate: BatchNode, end: End },
    /// `(` waits for a member. It has its first and its latest cell, unless it is still empty.
    Collection(Option<[BatchNode; 2]>),
    /// `<<` waits for its subject.
    ReifiedSubject,
    /// `<<` waits for its object.
    ReifiedObject { subject: BatchNode, predicate: BatchNode },
}

/// What ends a list of properties.
#[derive(Clone, Copy)]
pub(super) enum End {
    Statement,
    Bracket,
    /// `|}`, after which more may be said of the triple with this object.
    Annotation(BatchNode),
}

enum Step {
    /// Reads a node, or the bracket that begins one.
    Read,
    /// Gives a whole node to what waits for it.
    Give(BatchNode),
    /// Reads on after this object of a list of properties.
    After(BatchNode),
}

/// Reads the triples of one statement.
pub(super) struct Triples<'a, 't> {
    pub(super) lexer: &'a mut Lexer<'t>,
    pub(super) terms: &'a mut TermReader,
    /// Innermost last.
    pub(super) open: &'a mut Vec<Open>,
    pub(super) graph: BatchNode,
}

impl Triples<'_, '_> {
    /// Reads the subject of a statement, with any triples inside it.
    pub(super) fn subject(&mut self) -> Lexed<BatchNode> {
        self.open.clear();
        self.run()
    }

    /// Reads a subject's properties, up to the end of the statement.
    pub(super) fn properties(&mut self, subject: BatchNode) -> Lexed<()> {
        self.begin_properties(subject, End::Statement)?;
        self.run().map(drop)
    }

    /// Reads until nothing is open, and gives the outermost node.
    fn run(&mut self) -> Lexed<BatchNode> {
        let mut step = Step::Read;
        loop {
            step = match (step, self.open.last().copied()) {
                (Step::Read, open) => self.read(open)?,
                (Step::Give(node), Some(open)) => self.give(node, open)?,
                (Step::After(object), Some(Open::Properties { subject, predicate, end })) => {
                    self.after([subject, predicate, object], end)?
                }
                (Step::Give(node) | Step::After(node), _) => return Ok(node),
            };
        }
    }

    #[inline(always)]
    fn read(&mut self, open: Option<Open>) -> Lexed<Step> {
        let is_reified = matches!(open, Some(Open::ReifiedSubject | Open::ReifiedObject { .. }));
        peek(self.lexer);
        let at = self.lexer.at;
        match (self.lexer.rest(), open) {
            ([b'[', ..], _) if !is_reified => {
                self.lexer.at += 1;
                let node = self.terms.blank_node(at)?;
                if eat(self.lexer, "]") {
                    return Ok(Step::Give(node));
                }
                self.begin_properties(node, End::Bracket)
            }
            ([b'(', ..], _) if !is_reified => {
                self.lexer.at += 1;
                self.open.push(Open::Collection(None));
                Ok(Step::Read)
            }
            ([b')', ..], Some(Open::Collection(cells))) => {
                self.lexer.at += 1;
                self.open.pop();
                let nil = self.terms.keyword(rdf::NIL);
                let Some([first, last]) = cells else { return Ok(Step::Give(nil)) };
                let rest = self.terms.keyword(rdf::REST);
                self.state([last, rest, nil]);
                Ok(Step::Give(first))
            }
            ([b'<', b'<', after @ ..], _) if after.first() != Some(&b'(') => {
                self.lexer.at += 2;
                self.open.push(Open::ReifiedSubject);
                Ok(Step::Read)
            }
            (_, None | Some(Open::ReifiedSubject)) => self.term(Position::Subject).map(Step::Give),
            _ => self.term(Position::Object).map(Step::Give),
        }
    }

    #[inline(always)]
    fn give(&mut self, node: BatchNode, open: Open) -> Lexed<Step> {
        match open {
            Open::Properties { subject, predicate, .. } => {
                self.state([subject, predicate, node]);
                Ok(Step::After(node))
            }
            Open::Collection(cells) => {
                let cell = self.terms.blank_node(self.lexer.at)?;
                let first = self.terms.keyword(rdf::FIRST);
                self.state([cell, first, node]);
                if let Some([_, last]) = cells {
                    let rest = self.terms.keyword(rdf::REST);
                    self.state([last, rest, cell]);
                }
                let head = cells.map_or(cell, |[head, _]| head);
                Ok(self.go_on(Open::Collection(Some([head, cell]))))
            }
            Open::ReifiedSubject => {
                let predicate = self.term(Position::Predicate)?;
                Ok(self.go_on(Open::ReifiedObject { subject: node, predicate }))
            }
            Open::ReifiedObject { subject, predicate } => {
                let is_named = eat(self.lexer, "~");
                let reifier = self.reify([subject, predicate, node], is_named)?;
                expect(self.lexer, ">>", "'>>' to close the reified triple")?;
                self.open.pop();
                Ok(Step::Give(reifier))
            }
        }
    }

    /// Reads what follows a triple: its reifiers and annotations, and the next object, the next
    /// predicate or the end of the properties.
    #[inline(always)]
    fn after(&mut self, triple: [BatchNode; 3], end: End) -> Lexed<Step> {
        let [subject, _, object] = triple;
        if let Some(b'~' | b'{') = peek(self.lexer) {
            let mut reifier = None;
            while eat(self.lexer, "~") {
                reifier = Some(self.reify(triple, true)?);
            }
            if eat(self.lexer, "{|") {
                let reifier = reifier.map_or_else(|| self.reify(triple, false), Ok)?;
                return self.begin_properties(reifier, End::Annotation(object));
            }
        }
        if self.lexer.eat(",") {
            return Ok(Step::Read);
        }
        if self.lexer.eat(";") {
            while eat(self.lexer, ";") {}
            if !matches!(peek(self.lexer), Some(b'.' | b']' | b'|' | b'}')) {
                let predicate = self.term(Position::Predicate)?;
                return Ok(self.go_on(Open::Properties { subject, predicate, end }));
            }
        }
        self.open.pop();
        match end {
            End::Statement => Ok(Step::Give(subject)),
            End::Bracket => {
                expect(self.lexer, "]", "',', ';' or ']'").map(|()| Step::Give(subject))
            }
            End::Annotation(object) => {
                expect(self.lexer, "|}", "',', ';' or '|}'").map(|()| Step::After(object))
            }
        }
    }

    fn begin_properties(&mut self, subject: BatchNode, end: End) -> Lexed<Step> {
        let predicate = self.term(Position::Predicate)?;
        self.open.push(Open::Properties { subject, predicate, end });
        Ok(Step::Read)
    }

    /// Replaces the innermost construct, which then waits for its next node.
    #[inline(always)]
    fn go_on(&mut self, open: Open) -> Step {
        self.open.pop();
        self.open.push(open);
        Step::Read
    }

    /// States that a node reifies a triple. After a `~`, the node's name may follow.
    fn reify(&mut self, triple: [BatchNode; 3], is_after_tilde: bool) -> Lexed<BatchNode> {
        let at = self.lexer.at;
        let has_name =
            is_after_tilde && peek(self.lexer).is_some_and(|next| !b".,;]~{|}>".contains(&next));
        let reifier =
            if has_name { self.term(Position::Subject)? } else { self.terms.blank_node(at)? };
        let reifies = self.terms.keyword(rdf::REIFIES);
        let triple_term = self.terms.triple_term_of(triple, at)?;
        self.state([reifier, reifies, triple_term]);
        Ok(reifier)
    }

    #[inline]
    fn term(&mut self, position: Position) -> Lexed<BatchNode> {
        self.terms.read(self.lexer, position)
    }

    #[inline(always)]
    fn state(&mut self, [subject, predicate, object]: [BatchNode; 3]) {
        self.terms.quad([subject, predicate, object, self.graph]);
    }
}
