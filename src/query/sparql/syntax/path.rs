//! Property paths.

use super::lexer::Kind;
use super::parser::Parser;
use super::tree::Path;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::term::Term;
use crate::model::vocab::rdf;

/// The most steps that may be copied for lists of objects, as in `?s :p|:q ?a, ?b`. Without a
/// bound, a long path with many objects would take memory by the square of the text's length.
const COPIED_STEPS: usize = limits::SPARQL_DEPTH * limits::SPARQL_DEPTH;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Path> {
        self.separated(Kind::Bar, Self::path_sequence, Path::Alternative)
    }

    fn path_sequence(&mut self) -> Result<Path> {
        self.separated(Kind::Slash, Self::path_step, Path::Sequence)
    }

    fn path_step(&mut self) -> Result<Path> {
        let is_inverse = self.eat(Kind::Caret);
        let mut path = if self.eat(Kind::ExclamationMark) {
            self.negated_set()?
        } else if self.sees(Kind::OpenParenthesis) {
            self.open(Kind::OpenParenthesis, "'('")?;
            let inner = self.path()?;
            self.close(Kind::CloseParenthesis, "'/', '|' or ')'")?;
            inner
        } else {
            Path::Link(self.link()?)
        };
        if self.eat(Kind::Star) {
            path = Path::ZeroOrMore(Box::new(path));
        } else if self.eat(Kind::Plus) {
            path = Path::OneOrMore(Box::new(path));
        } else if self.eat(Kind::QuestionMark) {
            path = Path::ZeroOrOne(Box::new(path));
        }
        Ok(if is_inverse { Path::Inverse(Box::new(path)) } else { path })
    }

    fn link(&mut self) -> Result<Term> {
        if self.eat(Kind::A) { Ok(rdf::TYPE.into()) } else { self.iri("a predicate") }
    }

    /// Reads what follows a `!`.
    fn negated_set(&mut self) -> Result<Path> {
        let mut forward = Vec::new();
        let mut backward = Vec::new();
        let mut member = |parser: &mut Self| {
            let links = if parser.eat(Kind::Caret) { &mut backward } else { &mut forward };
            parser.link().map(|link| links.push(link))
        };
        if !self.eat(Kind::OpenParenthesis) {
            member(self)?;
        } else if !self.eat(Kind::CloseParenthesis) {
            member(self)?;
            while self.eat(Kind::Bar) {
                member(self)?;
            }
            self.expect(Kind::CloseParenthesis, "'|' or ')'")?;
        }
        if backward.is_empty() {
            return Ok(Path::Negated(forward));
        }
        let inverse = Path::Inverse(Box::new(Path::Negated(backward)));
        if forward.is_empty() {
            return Ok(inverse);
        }
        Ok(Path::Alternative(vec![Path::Negated(forward), inverse]))
    }

    pub(super) fn copy_path(&mut self, path: &Path) -> Result<Path> {
        let copy = copy_and_count(path, &mut self.copied_steps);
        if self.copied_steps > COPIED_STEPS {
            let message = format!(
                "the steps of paths, once for each object, pass the limit of {COPIED_STEPS}"
            );
            return Err(self.locate(self.token.at, Error::new(ErrorKind::Limit, message)));
        }
        Ok(copy)
    }
}

fn copy_and_count(path: &Path, steps: &mut usize) -> Path {
    *steps += 1;
    let mut copy = |inner: &Path| copy_and_count(inner, steps);
    match path {
        Path::Link(iri) => Path::Link(iri.clone()),
        Path::Inverse(inner) => Path::Inverse(Box::new(copy(inner))),
        Path::ZeroOrMore(inner) => Path::ZeroOrMore(Box::new(copy(inner))),
        Path::OneOrMore(inner) => Path::OneOrMore(Box::new(copy(inner))),
        Path::ZeroOrOne(inner) => Path::ZeroOrOne(Box::new(copy(inner))),
        Path::Sequence(parts) => Path::Sequence(parts.iter().map(copy).collect()),
        Path::Alternative(parts) => Path::Alternative(parts.iter().map(copy).collect()),
        Path::Negated(iris) => {
            *steps += iris.len();
            Path::Negated(iris.clone())
        }
    }
}
