//! Reads the constraints of SHACL Core.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::RangeInclusive;

use super::Reader;
use crate::dataset::Pattern;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Term, TermRef};
use crate::model::vocab::sh;
use crate::query::sparql::TextPattern;
use crate::shacl::model::{Check, Constant, Constraint, Shape, ShapeId, ValueCheck};

/// The properties of SHACL that a shape may have, and that state no constraint on their own.
const PASSIVE: [&str; 37] = [
    "path",
    "property",
    "targetNode",
    "targetClass",
    "targetSubjectsOf",
    "targetObjectsOf",
    "target",
    "severity",
    "message",
    "deactivated",
    "flags",
    "ignoredProperties",
    "qualifiedValueShape",
    "qualifiedValueShapesDisjoint",
    "name",
    "description",
    "order",
    "group",
    "defaultValue",
    "rule",
    "values",
    "prefixes",
    "declare",
    "select",
    "ask",
    "optional",
    "parameter",
    "labelTemplate",
    "validator",
    "nodeValidator",
    "propertyValidator",
    "resultAnnotation",
    "shapesGraph",
    "suggestedShapesGraph",
    "codeIdentifier",
    "intent",
    "agentInstruction",
];

/// DASH's constraints are in wide use, and shapes usually leave their definitions to an import.
const DASH: &str = "http://datashapes.org/dash#";
const DASH_CONSTRAINTS: [&str; 11] = [
    "closedByTypes",
    "coExistsWith",
    "hasValueIn",
    "hasValueWithClass",
    "nonRecursive",
    "rootClass",
    "singleLine",
    "stem",
    "subSetOf",
    "symmetric",
    "uniqueValueForClass",
];

impl<'a> Reader<'a> {
    pub(super) fn add_constraints(&mut self, node: TermRef<'a>, shape: &mut Shape) -> Result<()> {
        for triple in self.graph.matching(Pattern::any().subject(node)) {
            let parameter = triple.predicate;
            let value = triple.object;
            let Some(name) = parameter.text.strip_prefix(sh::NAMESPACE) else {
                let is_dash = parameter
                    .text
                    .strip_prefix(DASH)
                    .is_some_and(|it| DASH_CONSTRAINTS.contains(&it));
                if is_dash && value.text != "false" && !self.is_declared_parameter(parameter) {
                    return Err(self.unsupported(parameter));
                }
                continue;
            };
            let check = match name {
                _ if PASSIVE.contains(&name) => None,
                "sparql" => {
                    self.query_constraint(value, shape)?.map(|it| Check::Query(Box::new(it)))
                }
                _ => self.check(node, parameter, value)?,
            };
            if let Some(check) = check {
                let parameter = [parameter, value].map(|term| self.constant(term));
                shape.constraints.push(Constraint {
                    component: component(name)?,
                    parameter,
                    check,
                });
            }
        }
        self.add_component_constraints(node, shape)
    }

    pub(super) fn unsupported(&self, what: TermRef<'_>) -> Error {
        Error::new(ErrorKind::Unsupported, format!("{} is not supported", self.short(what)))
    }

    /// Gives `None` if the constraint is turned off, or lacks a parameter.
    fn check(
        &mut self,
        node: TermRef<'a>,
        parameter: TermRef<'a>,
        value: TermRef<'a>,
    ) -> Result<Option<Check>> {
        let iri = || self.iri(parameter, value);
        let count = || self.count(parameter, value);
        Ok(Some(match &parameter.text[sh::NAMESPACE.len()..] {
            "uniqueLang" | "closed" if !self.is_true(node, parameter)? => return Ok(None),
            "uniqueLang" => Check::UniqueLanguage,
            "closed" => Check::Closed(self.allowed_predicates(node)?),
            "minCount" => Check::Count(count()?..=usize::MAX),
            "maxCount" => Check::Count(0..=count()?),
            "hasValue" => Check::HasValue(self.constant(value)),
            "equals" => Check::Equals(iri()?),
            "disjoint" => Check::Disjoint(iri()?),
            "lessThan" => Check::Before(iri()?, Less..=Less),
            "lessThanOrEquals" => Check::Before(iri()?, Less..=Equal),
            "qualifiedMinCount" => return self.qualified(node, count()?..=usize::MAX),
            "qualifiedMaxCount" => return self.qualified(node, 0..=count()?),
            _ if self.is_declared_parameter(parameter) => return Ok(None),
            _ => Check::Each(self.value_check(node, parameter, value)?),
        }))
    }

    fn value_check(
        &mut self,
        node: TermRef<'a>,
        parameter: TermRef<'a>,
        value: TermRef<'a>,
    ) -> Result<ValueCheck> {
        let bound = || {
            let literal = value.is_literal().then(|| self.constant(value));
            literal.ok_or_else(|| self.wrong_value(parameter, value, "a literal"))
        };
        Ok(match &parameter.text[sh::NAMESPACE.len()..] {
            "class" => ValueCheck::Class(self.class(parameter, value)?),
            "datatype" => ValueCheck::Datatype(self.iri(parameter, value)?),
            "nodeKind" => self.node_kind(value)?,
            "minExclusive" => ValueCheck::Bound(bound()?, Greater..=Greater),
            "minInclusive" => ValueCheck::Bound(bound()?, Equal..=Greater),
            "maxExclusive" => ValueCheck::Bound(bound()?, Less..=Less),
            "maxInclusive" => ValueCheck::Bound(bound()?, Less..=Equal),
            "minLength" => ValueCheck::Length(self.count(parameter, value)?..=usize::MAX),
            "maxLength" => ValueCheck::Length(0..=self.count(parameter, value)?),
            "pattern" => {
                let flags = self.at_most_one(node, sh::FLAGS)?.map(|it| self.text(sh::FLAGS, it));
                let pattern =
                    TextPattern::new(self.text(parameter, value)?, flags.unwrap_or(Ok(""))?);
                let place = |why: &str| format!("sh:pattern {}: {why}", self.short(value));
                ValueCheck::Pattern(Box::new(pattern.map_err(|error| error.reworded(place))?))
            }
            "languageIn" => {
                let ranges = self.list(parameter, value)?;
                ranges.iter().try_for_each(|&range| self.text(parameter, range).map(drop))?;
                ValueCheck::Language(self.sorted_constants(ranges))
            }
            "in" => ValueCheck::In(self.sorted_constants(self.list(parameter, value)?)),
            "node" => ValueCheck::Conforms(vec![self.shape_id(value)?], 1..=1),
            "not" => ValueCheck::Conforms(vec![self.shape_id(value)?], 0..=0),
            "or" => ValueCheck::Conforms(self.shape_list(parameter, value)?, 1..=usize::MAX),
            "xone" => ValueCheck::Conforms(self.shape_list(parameter, value)?, 1..=1),
            "and" => {
                let shapes = self.shape_list(parameter, value)?;
                let all = shapes.len();
                ValueCheck::Conforms(shapes, all..=all)
            }
            _ => return Err(self.unsupported(parameter)),
        })
    }

    fn count(&self, parameter: TermRef<'_>, value: TermRef<'_>) -> Result<usize> {
        let wrong = |_| self.wrong_value(parameter, value, "a whole number from 0");
        Ok(u64::try_from(value).map_err(wrong)?.try_into().unwrap_or(usize::MAX))
    }

    fn node_kind(&self, value: TermRef<'_>) -> Result<ValueCheck> {
        let [iri, blank_node, literal] = [
            [sh::IRI, sh::BLANK_NODE_OR_IRI, sh::IRI_OR_LITERAL],
            [sh::BLANK_NODE, sh::BLANK_NODE_OR_IRI, sh::BLANK_NODE_OR_LITERAL],
            [sh::LITERAL, sh::IRI_OR_LITERAL, sh::BLANK_NODE_OR_LITERAL],
        ]
        .map(|kinds| kinds.contains(&value));
        if !(iri || blank_node || literal) {
            return Err(self.wrong_value(
                sh::NODE_KIND,
                value,
                "one of the six kinds, such as sh:IRI",
            ));
        }
        Ok(ValueCheck::Kind { iri, blank_node, literal })
    }

    fn shape_list(&mut self, parameter: TermRef<'_>, head: TermRef<'_>) -> Result<Vec<ShapeId>> {
        self.list(parameter, head)?.into_iter().map(|member| self.shape_id(member)).collect()
    }

    fn allowed_predicates(&self, node: TermRef<'_>) -> Result<Vec<Constant>> {
        let properties = self.objects(node, sh::PROPERTY).into_iter();
        let mut allowed = Vec::from_iter(properties.flat_map(|it| self.objects(it, sh::PATH)));
        for head in self.objects(node, sh::IGNORED_PROPERTIES) {
            allowed.extend(self.list(sh::IGNORED_PROPERTIES, head)?);
        }
        Ok(self.sorted_constants(allowed))
    }

    fn qualified(
        &mut self,
        node: TermRef<'a>,
        count: RangeInclusive<usize>,
    ) -> Result<Option<Check>> {
        let Some(own) = self.at_most_one(node, sh::QUALIFIED_VALUE_SHAPE)? else { return Ok(None) };
        let mut siblings = Vec::new();
        if self.is_true(node, sh::QUALIFIED_VALUE_SHAPES_DISJOINT)? {
            let parents = self.graph.subjects(sh::PROPERTY, node);
            let properties = parents.iter().flat_map(|parent| self.objects(parent, sh::PROPERTY));
            siblings.extend(properties.flat_map(|it| self.objects(it, sh::QUALIFIED_VALUE_SHAPE)));
            siblings.retain(|&sibling| sibling != own);
        }
        let siblings = siblings.into_iter().map(|it| self.shape_id(it)).collect::<Result<_>>()?;
        Ok(Some(Check::Qualified { shape: self.shape_id(own)?, siblings, count }))
    }
}

/// The component of `sh:minCount` is `sh:MinCountConstraintComponent`, and so on.
fn component(parameter: &str) -> Result<Term> {
    let (first, rest) = if parameter == "sparql" { (parameter, "") } else { parameter.split_at(1) };
    Term::iri(format!("{}{}{rest}ConstraintComponent", sh::NAMESPACE, first.to_ascii_uppercase()))
}
