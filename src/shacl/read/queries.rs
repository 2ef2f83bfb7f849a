//! Reads what is stated in SPARQL: constraints, constraint components, targets and target types.

use std::collections::BTreeMap;

use super::{Reader, ill_formed};
use crate::dataset::walk::Way;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::{owl, rdf, rdfs, sh, xsd};
use crate::query::sparql::prebound::{Prebound, PreboundSource};
use crate::shacl::model::{Check, Constraint, SHAPES_GRAPH, Shape, ShapeQuery};

/// A query may use these whatever its file declares.
const STANDARD_PREFIXES: [(&str, &str); 5] = [
    ("rdf", rdf::NAMESPACE),
    ("rdfs", rdfs::NAMESPACE),
    ("xsd", xsd::NAMESPACE),
    ("owl", owl::NAMESPACE),
    ("sh", sh::NAMESPACE),
];
/// The most combinations of values that one use of a component may have.
const MAX_COMBINATIONS: usize = 1 << 12;

/// A constraint component or a target type that the shapes graph declares.
pub(super) struct Component<'a> {
    node: TermRef<'a>,
    /// Each predicate, and whether it is optional.
    parameters: Vec<(TermRef<'a>, bool)>,
}

/// Each parameter that has a value, and that value.
type Arguments<'a> = Vec<[TermRef<'a>; 2]>;

/// The name of a parameter's variable.
fn local_name<'a>(predicate: TermRef<'a>) -> &'a str {
    predicate.text.rsplit(['#', '/', ':']).next().unwrap_or_default()
}

impl<'a> Reader<'a> {
    pub(super) fn read_components(&self) -> Result<Vec<Component<'a>>> {
        let declared = self.graph.instances(sh::CONSTRAINT_COMPONENT);
        // SHACL's own vocabulary declares those of Core.
        let own = declared.iter().filter(|node| !node.text.starts_with(sh::NAMESPACE));
        own.map(|node| self.component(node)).collect()
    }

    fn component(&self, node: TermRef<'a>) -> Result<Component<'a>> {
        let mut parameters = Vec::new();
        for declaration in self.objects(node, sh::PARAMETER) {
            let [predicate] = self.objects(declaration, sh::PATH)[..] else {
                return Err(ill_formed(format!(
                    "a parameter of {} needs one sh:path",
                    self.short(node)
                )));
            };
            parameters.push((predicate, self.is_true(declaration, sh::OPTIONAL)?));
        }
        Ok(Component { node, parameters })
    }

    /// Whether a predicate is known only as a parameter of a component in the shapes graph.
    pub(super) fn is_declared_parameter(&self, predicate: TermRef<'_>) -> bool {
        let mut parameters = self.components.iter().flat_map(|it| &it.parameters);
        !predicate.text.starts_with(sh::NAMESPACE) && parameters.any(|&(it, _)| it == predicate)
    }

    /// Each combination of the values that a node has for the parameters. A missing one gives none.
    fn arguments(
        &self,
        node: TermRef<'_>,
        component: &Component<'a>,
    ) -> Result<Vec<Arguments<'a>>> {
        let mut combinations = vec![Vec::new()];
        for &(predicate, is_optional) in &component.parameters {
            let values = self.objects(node, predicate);
            if values.len() * combinations.len() > MAX_COMBINATIONS {
                let name = self.short(component.node);
                let message = format!(
                    "the values for {name} pass the limit of {MAX_COMBINATIONS} combinations"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
            if !(is_optional && values.is_empty()) {
                let with_each = |earlier: &Arguments<'a>| {
                    Vec::from_iter(
                        values.iter().map(|&it| [earlier, &[[predicate, it]][..]].concat()),
                    )
                };
                combinations = combinations.iter().flat_map(with_each).collect();
            }
        }
        Ok(combinations)
    }

    /// The value of `sh:sparql`, unless that is deactivated.
    pub(super) fn query_constraint(
        &self,
        node: TermRef<'a>,
        shape: &Shape,
    ) -> Result<Option<ShapeQuery>> {
        if self.is_true(node, sh::DEACTIVATED)? {
            return Ok(None);
        }
        let query = self.query(node, Some(shape), &[])?;
        if query.query.is_ask() {
            return Err(ill_formed("sh:sparql needs a SELECT"));
        }
        Ok(Some(ShapeQuery { source: Some(self.constant(node)), ..query }))
    }

    pub(super) fn add_component_constraints(
        &self,
        node: TermRef<'a>,
        shape: &mut Shape,
    ) -> Result<()> {
        for component in &self.components {
            for arguments in self.arguments(node, component)? {
                let Some(first) = arguments.first() else { continue };
                let kind =
                    if shape.path.is_some() { sh::PROPERTY_VALIDATOR } else { sh::NODE_VALIDATOR };
                let validators =
                    [kind, sh::VALIDATOR].map(|it| self.objects(component.node, it)).concat();
                let Some(&validator) = validators.iter().find(|&&it| self.has_query(it)) else {
                    let why =
                        |why: &str| format!("{why}: it has no SPARQL validator for such a shape");
                    return Err(self.unsupported(component.node).reworded(why));
                };
                let mut query = self.query(validator, Some(shape), &arguments)?;
                if query.messages.is_empty() {
                    query.messages = self.messages(component.node);
                }
                shape.constraints.push(Constraint {
                    component: component.node.into(),
                    parameter: first.map(|term| self.constant(term)),
                    check: Check::Query(Box::new(query)),
                });
            }
        }
        Ok(())
    }

    /// The queries for a value of `sh:target`.
    pub(super) fn query_targets(&self, node: TermRef<'a>) -> Result<Vec<ShapeQuery>> {
        if self.has_query(node) {
            return Ok(vec![self.query(node, None, &[])?]);
        }
        let types = self.objects(node, rdf::TYPE);
        let Some(&kind) = types.iter().find(|&&kind| self.has_query(kind)) else {
            let what = types.first().copied().unwrap_or(sh::TARGET);
            return Err(self
                .unsupported(what)
                .reworded(|why| format!("{why} as a target with no sh:select")));
        };
        let combinations = self.arguments(node, &self.component(kind)?)?;
        if combinations.is_empty() {
            return Err(ill_formed(format!(
                "its target lacks a parameter of {}",
                self.short(kind)
            )));
        }
        combinations.iter().map(|arguments| self.query(kind, None, arguments)).collect()
    }

    fn has_query(&self, node: TermRef<'_>) -> bool {
        [sh::SELECT, sh::ASK].into_iter().any(|form| !self.objects(node, form).is_empty())
    }

    /// The query of a node, for a constraint of a shape or else for a target.
    fn query(
        &self,
        node: TermRef<'a>,
        shape: Option<&Shape>,
        arguments: &[[TermRef<'a>; 2]],
    ) -> Result<ShapeQuery> {
        let (text, given) =
            match (self.at_most_one(node, sh::SELECT)?, self.at_most_one(node, sh::ASK)?) {
                (Some(text), _) => (self.text(sh::SELECT, text)?, &["this"][..]),
                (None, Some(text)) => (self.text(sh::ASK, text)?, &["this", "value"][..]),
                (None, None) => return Err(ill_formed("sh:sparql has no sh:select")),
            };
        let dictionary = &self.graph.data.dictionary;
        let named = Vec::from_iter(arguments.iter().map(|&[it, value]| (local_name(it), value)));
        let mut constants = named.clone();
        constants.push(("shapesGraph", TermRef::new(SHAPES_GRAPH, Variant::Iri)));
        constants.extend(shape.map(|shape| ("currentShape", dictionary.term(shape.node.0))));
        let path = shape.and_then(|shape| shape.path.as_ref());
        let spelled = path.map(|path| path.written.to_string());
        let source = PreboundSource {
            text,
            prefixes: &self.prefixes(node)?,
            path: spelled.as_deref(),
            given: if shape.is_some() { given } else { &[] },
            constants: &constants,
        };
        let in_query = |error: Error| error.reworded(|why| format!("in its query, {why}"));
        let query = Prebound::new(&source).map_err(in_query)?;
        if query.is_ask() != (given.len() > 1) {
            return Err(ill_formed("sh:select needs a SELECT, and sh:ask an ASK"));
        }
        if shape.is_none() && query.column("this").is_none() {
            return Err(ill_formed("the query of its target does not select ?this"));
        }
        let mut reads = query.predicates();
        if let (Some(reads), Some(path)) = (&mut reads, path.filter(|_| query.is_ask())) {
            reads.extend(path.automaton.links().map(|(_, it, _)| Term::from(dictionary.term(it))));
        }
        let arguments =
            named.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
        Ok(ShapeQuery { query, source: None, messages: self.messages(node), arguments, reads })
    }

    /// Those that `sh:prefixes` leads to come last, and so count before the file's own.
    fn prefixes(&self, node: TermRef<'_>) -> Result<Vec<(String, String)>> {
        let dictionary = &self.graph.data.dictionary;
        let holders = self.objects(node, sh::PREFIXES).into_iter().map(|it| self.constant(it).0);
        let mut declared = BTreeMap::new();
        for holder in self.graph.reach(holders, dictionary.id(owl::IMPORTS), Way::Along) {
            for declaration in self.objects(dictionary.term(holder), sh::DECLARE) {
                let [prefix, namespace] = [sh::PREFIX, sh::NAMESPACE_PROPERTY].map(|part| {
                    let missing = || ill_formed(format!("sh:declare has no {}", self.short(part)));
                    self.text(part, self.at_most_one(declaration, part)?.ok_or_else(missing)?)
                });
                let (prefix, namespace) = (prefix?, namespace?);
                if let Some(other) =
                    declared.insert(prefix, namespace).filter(|&it| it != namespace)
                {
                    return Err(ill_formed(format!(
                        "the prefix {prefix}: is declared as <{other}> and as <{namespace}>"
                    )));
                }
            }
        }
        let all = STANDARD_PREFIXES.into_iter().chain(self.graph.data.prefixes()).chain(declared);
        Ok(all.map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned())).collect())
    }
}
