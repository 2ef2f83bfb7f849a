//! Reads a property path.

use std::sync::Arc;

use super::{Reader, ill_formed};
use crate::dataset::walk::{Automaton, Way};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{SHACL_PATH_PARTS, SPARQL_NESTING};
use crate::model::term::TermRef;
use crate::model::vocab::{rdf, sh};
use crate::shacl::Path;
use crate::shacl::model::ShapePath;

type Wrap = fn(Box<Path>) -> Path;

const OPERATORS: [(TermRef<'_>, Wrap); 4] = [
    (sh::INVERSE_PATH, Path::Inverse),
    (sh::ZERO_OR_MORE_PATH, Path::ZeroOrMore),
    (sh::ONE_OR_MORE_PATH, Path::OneOrMore),
    (sh::ZERO_OR_ONE_PATH, Path::ZeroOrOne),
];

impl<'a> Reader<'a> {
    pub(super) fn shape_path(&self, node: TermRef<'a>) -> Result<ShapePath> {
        let written = self.path(node, &mut Vec::new(), &mut 0)?;
        let mut automaton = Automaton::new();
        let ends = [Automaton::START, Automaton::END];
        written.add_to(&mut automaton, ends, Way::Along, &|iri| self.constant(iri).0);
        let is_one_step = match &written {
            Path::Inverse(inner) => matches!(**inner, Path::Predicate(_)),
            other => matches!(other, Path::Predicate(_)),
        };
        let first_link = automaton.links().next().map(|(_, predicate, way)| (predicate, way));
        Ok(ShapePath {
            written: Arc::new(written),
            only_link: first_link.filter(|_| is_one_step),
            automaton,
        })
    }

    /// `around` are the paths that this one is a part of, and `parts` counts all that have been read.
    fn path(
        &self,
        node: TermRef<'a>,
        around: &mut Vec<TermRef<'a>>,
        parts: &mut usize,
    ) -> Result<Path> {
        *parts += 1;
        if around.contains(&node) {
            return Err(ill_formed("sh:path is a part of itself"));
        }
        if *parts > SHACL_PATH_PARTS || around.len() > SPARQL_NESTING {
            let limits = format!("{SHACL_PATH_PARTS} parts, or of {SPARQL_NESTING} levels");
            return Err(Error::new(
                ErrorKind::Limit,
                format!("sh:path passes the limit of {limits}"),
            ));
        }
        let is_list = !self.objects(node, rdf::FIRST).is_empty();
        if node.is_iri() && !is_list && node != rdf::NIL {
            return Ok(Path::Predicate(node.into()));
        }
        around.push(node);
        let mut list = |head| -> Result<Vec<Path>> {
            let members = self.list(sh::PATH, head)?;
            if members.is_empty() {
                return Err(ill_formed("sh:path has an empty list"));
            }
            members.into_iter().map(|member| self.path(member, around, parts)).collect()
        };
        let path = if is_list {
            Path::Sequence(list(node)?)
        } else if let Some(head) = self.at_most_one(node, sh::ALTERNATIVE_PATH)? {
            Path::Alternative(list(head)?)
        } else {
            let is_used =
                |(operator, _): &(TermRef<'_>, Wrap)| !self.objects(node, *operator).is_empty();
            let [(operator, wrap)] = Vec::from_iter(OPERATORS.into_iter().filter(is_used))[..]
            else {
                return Err(self.wrong_value(sh::PATH, node, "an IRI, a list or one kind of path"));
            };
            let inner = self.at_most_one(node, operator)?.unwrap_or(node);
            wrap(Box::new(self.path(inner, around, parts)?))
        };
        around.pop();
        Ok(path)
    }
}
