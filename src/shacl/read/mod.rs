//! Reads a shapes graph into a [`Model`].

mod constraints;
mod nesting;
mod notes;
mod path;
mod queries;

use std::fmt::Display;

use super::affected::Readers;
use super::model::{Constant, Model, Nesting, Shape, ShapeId, Target};
use crate::dataset::walk::Way;
use crate::dataset::{Dataset, Graph, Pattern, TermSet};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{Position, Term, TermRef, Variant};
use crate::model::vocab::{rdfs, sh, xsd};
use crate::query::engine::{Map, new_map};
use queries::Component;

/// The two of SHACL 1.2 are here so that a shape which has one is read, and so refused.
const TARGETS: [TermRef<'_>; 7] = [
    sh::TARGET_NODE,
    sh::TARGET_CLASS,
    sh::TARGET_SUBJECTS_OF,
    sh::TARGET_OBJECTS_OF,
    sh::TARGET,
    TermRef::new("http://www.w3.org/ns/shacl#targetWhere", Variant::Iri),
    TermRef::new("http://www.w3.org/ns/shacl#shape", Variant::Iri),
];
/// SHACL gives no meaning to another spelling, such as `"1"`.
const TRUE: TermRef<'_> = TermRef::new("true", Variant::Typed(xsd::BOOLEAN.text));

struct Reader<'a> {
    graph: Graph<'a>,
    /// The node and the name of each shape that has been met, by its id.
    met: Vec<[TermRef<'a>; 2]>,
    ids: Map<TermRef<'a>, ShapeId>,
    /// The name of the shape that is being read.
    name: TermRef<'a>,
    /// The shapes that are classes too, and so target their instances.
    classes: TermSet<'a>,
    components: Vec<Component<'a>>,
    notes: Vec<String>,
}

pub(super) fn model(source: Dataset) -> Result<Model> {
    let graph = source.default_graph();
    if let Some(regime) = graph.matching(Pattern::any().predicate(sh::ENTAILMENT)).next() {
        let regime = excerpt(source.shorten(regime.object));
        let message = format!("sh:entailment {regime} is not supported: infer, and then validate");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let declared = graph.instances(sh::NODE_SHAPE) | graph.instances(sh::PROPERTY_SHAPE);
    let mut reader = Reader {
        graph,
        met: Vec::new(),
        ids: new_map(),
        name: sh::SHAPE,
        classes: &declared & &graph.instances(rdfs::CLASS),
        components: Vec::new(),
        notes: Vec::new(),
    };
    reader.components = reader.read_components()?;
    let users = TARGETS.map(|it| graph.terms(Position::Subject, Pattern::any().predicate(it)));
    for node in &users.into_iter().fold(reader.classes.clone(), |all, more| all | more) {
        reader.name = node;
        reader.shape_id(node)?;
    }
    let targeted = Vec::from_iter((0..reader.met.len()).map(ShapeId));
    let mut shapes = Vec::new();
    while let Some(&[node, name]) = reader.met.get(shapes.len()) {
        reader.name = name;
        let shape = reader.shape(node).map_err(|error| reader.in_shape(node, error))?;
        shapes.push(shape);
    }
    let notes = reader.finish_notes(&declared);
    if targeted.is_empty() {
        let why =
            ["the shapes graph has no shape with a target".to_owned()].into_iter().chain(notes);
        return Err(Error::new(ErrorKind::Shapes, Vec::from_iter(why).join("; ")));
    }
    nesting::rank(&mut shapes);
    let readers = Readers::of(&shapes);
    Ok(Model { source, shapes, targeted, readers, notes })
}

fn ill_formed(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Shapes, why)
}

impl<'a> Reader<'a> {
    fn short(&self, term: TermRef<'_>) -> String {
        excerpt(self.graph.data.shorten(term))
    }

    /// Starts a message with the shape that it is about.
    fn in_shape(&self, node: TermRef<'a>, error: Error) -> Error {
        let name = self.short(self.name);
        let place = match self.objects(node, sh::PATH).first().filter(|it| it.is_iri()) {
            _ if node == self.name => format!("the shape {name}"),
            Some(&path) => format!("the shape for {} in {name}", self.short(path)),
            None => format!("a shape in {name}"),
        };
        let kind = match error.kind() {
            kept @ (ErrorKind::Unsupported | ErrorKind::Limit) => kept,
            _ => ErrorKind::Shapes,
        };
        let line = error.line().map(|line| format!(", at its line {line}")).unwrap_or_default();
        Error::new(kind, format!("{place}: {}{line}", error.without_advice().message()))
    }

    fn wrong_value(
        &self,
        parameter: TermRef<'_>,
        value: TermRef<'_>,
        wanted: impl Display,
    ) -> Error {
        ill_formed(format!(
            "{} must be {wanted}, and is {}",
            self.short(parameter),
            self.short(value)
        ))
    }

    /// The term must be one of the shapes graph.
    fn constant(&self, term: TermRef<'_>) -> Constant {
        Constant(self.graph.data.dictionary.id(term).expect("the term was read from this graph"))
    }

    fn sorted_constants(&self, terms: Vec<TermRef<'_>>) -> Vec<Constant> {
        let mut constants = Vec::from_iter(terms.into_iter().map(|term| self.constant(term)));
        constants.sort_unstable();
        constants
    }

    fn objects(&self, node: TermRef<'_>, predicate: TermRef<'_>) -> Vec<TermRef<'a>> {
        let triples = self.graph.matching(Pattern::any().subject(node).predicate(predicate));
        triples.map(|triple| triple.object).collect()
    }

    fn at_most_one(
        &self,
        node: TermRef<'_>,
        predicate: TermRef<'_>,
    ) -> Result<Option<TermRef<'a>>> {
        match self.objects(node, predicate)[..] {
            [] => Ok(None),
            [value] => Ok(Some(value)),
            _ => Err(ill_formed(format!("{} has more than one value", self.short(predicate)))),
        }
    }

    /// Whether a flag is set. A value that is no boolean would silently turn a check off.
    fn is_true(&self, node: TermRef<'_>, flag: TermRef<'_>) -> Result<bool> {
        let values = self.objects(node, flag);
        match values.iter().find(|value| value.datatype_or_tag() != xsd::BOOLEAN.text) {
            Some(&value) => Err(self.wrong_value(flag, value, "true or false")),
            None => Ok(values.contains(&TRUE)),
        }
    }

    fn iri(&self, parameter: TermRef<'_>, value: TermRef<'_>) -> Result<Constant> {
        if !value.is_iri() {
            return Err(self.wrong_value(parameter, value, "an IRI"));
        }
        Ok(self.constant(value))
    }

    fn text(&self, parameter: TermRef<'_>, value: TermRef<'a>) -> Result<&'a str> {
        let text = value.as_literal().map(|literal| literal.lexical_form());
        text.ok_or_else(|| self.wrong_value(parameter, value, "a string"))
    }

    fn list(&self, parameter: TermRef<'_>, head: TermRef<'_>) -> Result<Vec<TermRef<'a>>> {
        let place = |why: &str| format!("{} needs a list: {why}", self.short(parameter));
        self.graph.list(head).map_err(|error| error.reworded(place))
    }

    fn messages(&self, node: TermRef<'_>) -> Vec<Term> {
        self.objects(node, sh::MESSAGE).into_iter().map(Term::from).collect()
    }

    /// The id of a shape, which is read later if it is new.
    fn shape_id(&mut self, node: TermRef<'a>) -> Result<ShapeId> {
        if node.is_literal() {
            return Err(ill_formed(format!("the literal {} cannot be a shape", self.short(node))));
        }
        Ok(*self.ids.entry(node).or_insert_with(|| {
            self.met.push([node, if node.is_iri() { node } else { self.name }]);
            ShapeId(self.met.len() - 1)
        }))
    }

    fn shape(&mut self, node: TermRef<'a>) -> Result<Shape> {
        let mut shape = Shape {
            node: self.constant(node),
            name: self.constant(self.name),
            path: None,
            targets: Vec::new(),
            constraints: Vec::new(),
            properties: Vec::new(),
            severity: self.at_most_one(node, sh::SEVERITY)?.unwrap_or(sh::VIOLATION).into(),
            messages: self.messages(node),
            nesting: Nesting::default(),
        };
        if self.is_true(node, sh::DEACTIVATED)? {
            return Ok(shape);
        }
        shape.path = self.at_most_one(node, sh::PATH)?.map(|it| self.shape_path(it)).transpose()?;
        shape.targets = self.targets(node)?;
        for property in self.objects(node, sh::PROPERTY) {
            if property.is_literal() || !self.objects(property, sh::PATH).is_empty() {
                shape.properties.push(self.shape_id(property)?);
            }
        }
        self.add_constraints(node, &mut shape)?;
        Ok(shape)
    }

    fn targets(&self, node: TermRef<'a>) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        let nodes = self.sorted_constants(self.objects(node, sh::TARGET_NODE));
        targets.extend((!nodes.is_empty()).then_some(Target::Nodes(nodes)));
        targets.extend(self.classes.contains(node).then(|| Target::Class(self.constant(node))));
        for class in self.objects(node, sh::TARGET_CLASS) {
            targets.push(Target::Class(self.class(sh::TARGET_CLASS, class)?));
        }
        for (kind, way) in
            [(sh::TARGET_SUBJECTS_OF, Way::Along), (sh::TARGET_OBJECTS_OF, Way::Against)]
        {
            for predicate in self.objects(node, kind) {
                targets.push(Target::UsersOf(self.iri(kind, predicate)?, way));
            }
        }
        for target in self.objects(node, sh::TARGET) {
            targets
                .extend(self.query_targets(target)?.into_iter().map(Box::new).map(Target::Query));
        }
        Ok(targets)
    }

    fn class(&self, parameter: TermRef<'_>, value: TermRef<'_>) -> Result<Constant> {
        // A list of classes is SHACL 1.2. Taken as one class, it would have no instance.
        let is_list = !self.objects(value, crate::model::vocab::rdf::FIRST).is_empty();
        if value.is_blank_node() && !is_list {
            Ok(self.constant(value))
        } else {
            self.iri(parameter, value)
        }
    }
}
