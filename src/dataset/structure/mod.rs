//! Structures that are spelled out in triples: lists, containers, statements and reifiers, and
//! the encoding of triple terms in RDF 1.1.

mod container;
mod encoding;
mod list;
mod reification;

use std::fmt::Display;

pub use container::ContainerKind;

use crate::dataset::{Graph, Pattern};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{Position, QuadRef, TermRef, TripleRef};
use crate::model::vocab::rdf;

fn malformed(what: &str, node: TermRef<'_>, fault: impl Display) -> Error {
    Error::new(ErrorKind::Structure, format!("the {what} {} {fault}", excerpt(node)))
}

/// A node should have one value for a property, but has none or several.
struct NotExactlyOne<'t> {
    property: TermRef<'static>,
    /// Two of the values, if there are several.
    values: Option<[TermRef<'t>; 2]>,
}

impl Display for NotExactlyOne<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = self.property.text.trim_start_matches(rdf::NAMESPACE);
        match self.values.map(|values| values.map(excerpt)) {
            None => write!(f, "has no rdf:{name}"),
            Some([one, other]) => write!(f, "has more than one rdf:{name}: {one} and {other}"),
        }
    }
}

impl<'a> Graph<'a> {
    fn only_object(
        self,
        node: TermRef<'_>,
        property: TermRef<'static>,
    ) -> Result<TermRef<'a>, Box<NotExactlyOne<'a>>> {
        let triples = self.matching(Pattern::any().subject(node).predicate(property));
        let mut objects = triples.map(|triple| triple.object);
        match (objects.next(), objects.next()) {
            (Some(only), None) => Ok(only),
            (one, other) => {
                Err(Box::new(NotExactlyOne { property, values: one.zip(other).map(Into::into) }))
            }
        }
    }
}

/// A vocabulary that describes a triple in four triples about a node.
struct Description {
    /// What messages call the node.
    name: &'static str,
    class: TermRef<'static>,
    /// The properties for the subject, the predicate and the object.
    parts: [TermRef<'static>; 3],
}

impl Description {
    fn quads<'t>(&self, node: TermRef<'t>, triple: TripleRef<'t>) -> [QuadRef<'t>; 4] {
        let [s, p, o] = self.parts;
        [(rdf::TYPE, self.class), (s, triple.subject), (p, triple.predicate), (o, triple.object)]
            .map(|(property, value)| QuadRef::new(node, property, value))
    }

    fn read<'a>(&self, graph: Graph<'a>, node: TermRef<'_>) -> Result<TripleRef<'a>> {
        let part = |position: Position| {
            let part = graph.only_object(node, self.parts[position as usize]);
            let part = part.map_err(|fault| malformed(self.name, node, fault))?;
            match graph.data.profile().check(part, position) {
                Ok(()) => Ok(part),
                Err(why) => Err(malformed(self.name, node, format!("is not of a triple: {why}"))),
            }
        };
        let subject = part(Position::Subject)?;
        let predicate = part(Position::Predicate)?;
        Ok(TripleRef { subject, predicate, object: part(Position::Object)? })
    }
}
