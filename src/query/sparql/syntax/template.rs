//! The templates of `CONSTRUCT`, `INSERT` and `DELETE`, and the data of updates.

use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::term::Context;
use super::tree::{Element, QuadPattern, TermPattern, TriplePattern};
use super::triples::Block;
use crate::error::Result;
use crate::model::term::{TermKind, TermRef};

impl Parser<'_> {
    /// Reads the triples of a `CONSTRUCT`, with their braces.
    pub(super) fn construct_template(&mut self) -> Result<Vec<TriplePattern>> {
        let mut quads = Vec::new();
        self.triples_in_braces(Context::Template, None, &mut quads)?;
        self.blank_nodes.end_template(Context::Template);
        Ok(quads.into_iter().map(|quad| quad.triple).collect())
    }

    /// Reads triples and `GRAPH` blocks, with the braces around them.
    pub(super) fn quads(&mut self, context: Context) -> Result<Vec<QuadPattern>> {
        let mut quads = Vec::new();
        let mut block = Block::new(context);
        self.open(Kind::OpenBrace, "'{'")?;
        while !self.sees(Kind::CloseBrace) {
            if self.eat(Keyword::Graph) {
                let graph = self.variable_or_iri(context, "the name of a graph")?;
                self.triples_in_braces(context, Some(&graph), &mut quads)?;
                self.eat(Kind::Dot);
            } else {
                self.triples_as_quads(&mut block, None, &mut quads)?;
                if !self.sees(Kind::CloseBrace) && !self.sees(Keyword::Graph) {
                    self.expect(Kind::Dot, "'.' or '}'")?;
                }
            }
        }
        self.close(Kind::CloseBrace, "'}'")?;
        self.blank_nodes.end_template(context);
        Ok(quads)
    }

    fn triples_in_braces(
        &mut self,
        context: Context,
        graph: Option<&TermPattern>,
        quads: &mut Vec<QuadPattern>,
    ) -> Result<()> {
        let mut block = Block::new(context);
        self.open(Kind::OpenBrace, "'{'")?;
        while !self.sees(Kind::CloseBrace) {
            self.triples_as_quads(&mut block, graph, quads)?;
            if !self.eat(Kind::Dot) {
                break;
            }
        }
        self.close(Kind::CloseBrace, "'.' or '}'")
    }

    /// Reads the triples of one subject. `block` is only room for them, and is left empty.
    fn triples_as_quads(
        &mut self,
        block: &mut Block,
        graph: Option<&TermPattern>,
        quads: &mut Vec<QuadPattern>,
    ) -> Result<()> {
        let at = self.token.at;
        self.triples(block, "a triple or '}'")?;
        for element in block.elements.drain(..) {
            let Element::Triple(triple) = element else { continue };
            // A template skips a triple that is not RDF, but in data it can only be a mistake.
            if block.context.is_data() && !has_valid_subjects(&triple) {
                let what = "a literal or a triple term as a subject";
                return Err(self.misplaced(at, what, block.context));
            }
            quads.push(QuadPattern { triple, graph: graph.cloned() });
        }
        Ok(())
    }
}

/// Whether a triple of data, and each triple term in it, has an IRI or a blank node as its subject.
fn has_valid_subjects([subject, _, object]: &TriplePattern) -> bool {
    let is_valid = match subject {
        TermPattern::Term(term) => term.as_iri().is_some(),
        other => matches!(other, TermPattern::NewBlankNode(_)),
    };
    is_valid
        && match object {
            TermPattern::Term(term) => constant_has_valid_subjects(term.as_ref()),
            TermPattern::Triple(inner) => has_valid_subjects(inner),
            TermPattern::Variable(_) | TermPattern::NewBlankNode(_) => true,
        }
}

fn constant_has_valid_subjects(term: TermRef<'_>) -> bool {
    let TermKind::Triple(triple) = term.kind() else { return true };
    triple.subject.as_iri().is_some() && constant_has_valid_subjects(triple.object)
}
