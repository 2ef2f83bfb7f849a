//! Triples and their abbreviations: lists of predicates and of objects, `[ ]`, collections,
//! reified triples and annotations.

use super::lexer::Kind;
use super::parser::Parser;
use super::term::Context;
use super::tree::{Element, Path, TermPattern, TriplePattern};
use crate::error::Result;
use crate::model::term::TermRef;
use crate::model::vocab::rdf;

/// Where triples go as they are read.
pub(super) struct Block {
    pub(super) context: Context,
    /// Outside a pattern, these are all triples.
    pub(super) elements: Vec<Element>,
}

impl Block {
    pub(super) fn new(context: Context) -> Self {
        Self { context, elements: Vec::new() }
    }

    fn state(&mut self, subject: TermPattern, predicate: TermRef<'_>, object: TermPattern) {
        let predicate = TermPattern::Term(predicate.into());
        self.elements.push(Element::Triple([subject, predicate, object]));
    }
}

enum Predicate {
    Simple(TermPattern),
    Path(Path),
}

impl Parser<'_> {
    /// Reads a subject and all that is said of it. `what` is all that could stand here.
    pub(super) fn triples(&mut self, block: &mut Block, what: &str) -> Result<()> {
        let stated_before = block.elements.len();
        let subject = self.node(block, what)?;
        // A subject such as `[ :p :o ]` states triples itself, so it may stand alone.
        if block.elements.len() > stated_before && !self.sees_predicate(block.context) {
            return Ok(());
        }
        self.properties(block, &subject)
    }

    fn sees_predicate(&self, context: Context) -> bool {
        match self.token.kind {
            Kind::Variable | Kind::Iri | Kind::PrefixedName | Kind::A => true,
            Kind::Caret | Kind::ExclamationMark | Kind::OpenParenthesis => {
                context == Context::Pattern
            }
            _ => false,
        }
    }

    fn predicate(&mut self, context: Context) -> Result<Predicate> {
        if matches!(self.token.text, "$PATH" | "?PATH")
            && let Some(path) = self.given_path.take()
        {
            self.advance();
            self.given_path = Some(self.copy_path(&path)?);
            return Ok(Predicate::Path(path));
        }
        if context != Context::Pattern || self.sees(Kind::Variable) {
            return self.verb(context).map(Predicate::Simple);
        }
        Ok(match self.path()? {
            Path::Link(iri) => Predicate::Simple(TermPattern::Term(iri)),
            path => Predicate::Path(path),
        })
    }

    /// Reads one predicate or more, each with its objects.
    fn properties(&mut self, block: &mut Block, subject: &TermPattern) -> Result<()> {
        loop {
            match self.predicate(block.context)? {
                Predicate::Simple(predicate) => self.objects(block, subject, &predicate)?,
                Predicate::Path(path) => self.path_objects(block, subject, path)?,
            }
            if !self.sees(Kind::Semicolon) {
                return Ok(());
            }
            while self.eat(Kind::Semicolon) {}
            if !self.sees_predicate(block.context) {
                return Ok(());
            }
        }
    }

    fn objects(
        &mut self,
        block: &mut Block,
        subject: &TermPattern,
        predicate: &TermPattern,
    ) -> Result<()> {
        loop {
            let object = self.node(block, "an object")?;
            let triple = [subject.clone(), predicate.clone(), object];
            if self.sees_annotation() {
                self.annotations(block, &triple)?;
            }
            block.elements.push(Element::Triple(triple));
            if !self.eat(Kind::Comma) {
                return Ok(());
            }
        }
    }

    fn path_objects(&mut self, block: &mut Block, subject: &TermPattern, path: Path) -> Result<()> {
        loop {
            let object = self.node(block, "an object")?;
            if self.sees_annotation() {
                let message = "a reifier or an annotation cannot follow a property path";
                return Err(self.error(self.token.at, message));
            }
            if !self.eat(Kind::Comma) {
                block.elements.push(Element::Path(subject.clone(), path, object));
                return Ok(());
            }
            block.elements.push(Element::Path(subject.clone(), self.copy_path(&path)?, object));
        }
    }

    /// Reads a subject or an object, and states the triples that are written inside it.
    fn node(&mut self, block: &mut Block, what: &str) -> Result<TermPattern> {
        match self.token.kind {
            Kind::OpenSquareBracket => self.blank_node_with_properties(block),
            Kind::OpenParenthesis => self.collection(block),
            _ => self.term_or_reified_triple(block, what),
        }
    }

    fn blank_node_with_properties(&mut self, block: &mut Block) -> Result<TermPattern> {
        let node = self.fresh_blank_node(block.context, self.token.at)?;
        self.open(Kind::OpenSquareBracket, "'['")?;
        if !self.sees(Kind::CloseSquareBracket) {
            self.properties(block, &node)?;
        }
        self.close(Kind::CloseSquareBracket, "',', ';' or ']'")?;
        Ok(node)
    }

    fn collection(&mut self, block: &mut Block) -> Result<TermPattern> {
        let at = self.token.at;
        self.open(Kind::OpenParenthesis, "'('")?;
        let head = self.next_cell(block.context, at)?;
        let mut cell = head.clone();
        while !self.sees(Kind::CloseParenthesis) {
            let member = self.node(block, "a member of the collection or ')'")?;
            let rest = self.next_cell(block.context, at)?;
            block.state(cell.clone(), rdf::FIRST, member);
            block.state(cell, rdf::REST, rest.clone());
            cell = rest;
        }
        self.close(Kind::CloseParenthesis, "')'")?;
        Ok(head)
    }

    /// The node for the members of a collection that are yet to be read.
    fn next_cell(&mut self, context: Context, at: usize) -> Result<TermPattern> {
        if self.sees(Kind::CloseParenthesis) {
            return Ok(TermPattern::Term(rdf::NIL.into()));
        }
        self.fresh_blank_node(context, at)
    }

    fn term_or_reified_triple(&mut self, block: &mut Block, what: &str) -> Result<TermPattern> {
        if !self.sees(Kind::OpenReifiedTriple) {
            return self.term(block.context, what);
        }
        let at = self.token.at;
        self.open(Kind::OpenReifiedTriple, "'<<'")?;
        let subject = self.term_or_reified_triple(block, "a subject")?;
        let predicate = self.verb(block.context)?;
        let object = self.term_or_reified_triple(block, "an object")?;
        let reifier = self.reify(block, [subject, predicate, object], at)?;
        self.close(Kind::CloseReifiedTriple, "'>>'")?;
        Ok(reifier)
    }

    /// Reads a reifier if one is next, or else makes one up. States that it reifies the triple.
    fn reify(
        &mut self,
        block: &mut Block,
        triple: TriplePattern,
        at: usize,
    ) -> Result<TermPattern> {
        use Kind::{BlankNodeLabel, Iri, OpenSquareBracket, PrefixedName, Variable};
        let is_named = self.eat(Kind::Tilde)
            && matches!(
                self.token.kind,
                Variable | Iri | PrefixedName | BlankNodeLabel | OpenSquareBracket
            );
        let reifier = match is_named {
            true => self.term(block.context, "a reifier")?,
            false => self.fresh_blank_node(block.context, at)?,
        };
        block.state(reifier.clone(), rdf::REIFIES, self.triple_as_term(triple, at)?);
        Ok(reifier)
    }

    fn sees_annotation(&self) -> bool {
        matches!(self.token.kind, Kind::Tilde | Kind::OpenAnnotation)
    }

    /// Each `{| |}` describes the reifier just before it, or else a new one.
    fn annotations(&mut self, block: &mut Block, triple: &TriplePattern) -> Result<()> {
        while self.sees_annotation() {
            let reifier = self.reify(block, triple.clone(), self.token.at)?;
            if self.sees(Kind::OpenAnnotation) {
                self.open(Kind::OpenAnnotation, "'{|'")?;
                self.properties(block, &reifier)?;
                self.close(Kind::CloseAnnotation, "',', ';' or '|}'")?;
            }
        }
        Ok(())
    }
}
