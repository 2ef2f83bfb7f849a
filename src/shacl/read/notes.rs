//! Tells what a shapes graph asks for and does not get.

use super::Reader;
use crate::dataset::{Pattern, TermSet};
use crate::model::term::{Position, TermRef, Variant};
use crate::model::vocab::{owl, rdf, sh};

const RULE: TermRef<'_> = TermRef::new("http://www.w3.org/ns/shacl#rule", Variant::Iri);
const VALUES: TermRef<'_> = TermRef::new("http://www.w3.org/ns/shacl#values", Variant::Iri);
/// A note names this many terms.
const NAMED: usize = 3;

impl<'a> Reader<'a> {
    /// `declared` are the nodes whose type says that they are shapes.
    pub(super) fn finish_notes(mut self, declared: &TermSet<'a>) -> Vec<String> {
        let terms = |position, it| self.graph.terms(position, Pattern::any().predicate(it));
        let imported =
            terms(Position::Object, owl::IMPORTS) - self.graph.subjects(rdf::TYPE, owl::ONTOLOGY);
        let with_rules = terms(Position::Subject, RULE) | terms(Position::Subject, VALUES);
        let owl_classes = declared & &self.graph.subjects(rdf::TYPE, owl::CLASS);
        let properties = terms(Position::Object, sh::PROPERTY);
        let pathless = (&properties | &self.graph.instances(sh::PROPERTY_SHAPE))
            - terms(Position::Subject, sh::PATH);
        // One that is read as a node shape is not left out. A blank one is known by the shape that has it.
        let left_out =
            pathless.iter().filter(|it| properties.contains(*it) || !self.ids.contains_key(it));
        let owner = |node| self.graph.subjects(sh::PROPERTY, node).iter().next().unwrap_or(node);
        let left_out = Vec::from_iter(left_out.map(|it| if it.is_iri() { it } else { owner(it) }));
        self.note("property shapes with no sh:path are left out", left_out.into_iter());
        self.note("imported documents are not loaded", imported.iter());
        self.note("the rules of shapes are not run", with_rules.iter());
        let unused = Vec::from_iter(owl_classes.iter().filter(|it| !self.ids.contains_key(it)));
        self.note(
            "shapes that are an owl:Class and no rdfs:Class have no implicit target",
            unused.into_iter(),
        );
        self.notes
    }

    fn note(&mut self, what: &str, mut terms: impl Iterator<Item = TermRef<'a>>) {
        let named = Vec::from_iter(terms.by_ref().take(NAMED).map(|term| self.short(term)));
        match terms.count() {
            _ if named.is_empty() => {}
            0 => self.notes.push(format!("{what}: {}", named.join(", "))),
            more => self.notes.push(format!(
                "{what}: {} and {more} more, {} in all",
                named.join(", "),
                more + NAMED
            )),
        }
    }
}
