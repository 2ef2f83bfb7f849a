//! Rules that are written as SPARQL's `CONSTRUCT`.

use std::path::Path;

use super::horn::{Atom, Body, Cell, Names, Test, TestKind, Written};
use super::{RuleOrigin, Rules, add_rule, blank_head, refusal};
use crate::entailment::explanation::Rule;
use crate::error::{Error, ErrorKind, Result};
use crate::query::sparql::tree::{self, Element, Expression, Group, TermPattern, Variable};
use crate::query::sparql::{ParseOptions, RuleExpression, parse_rules};

impl Rules {
    /// Reads a prologue, and then any number of `CONSTRUCT { … } WHERE { … }`, with `;` between them.
    ///
    /// A `WHERE` may have triples, paths of `/` and `^`, `FILTER`, `BIND` and `FILTER NOT EXISTS`. Anything
    /// else is an error that names it. So is negation through recursion, and a blank node in a head.
    ///
    /// ```
    /// use quadrille::entailment::Rules;
    ///
    /// let rules = Rules::parse(
    ///     "PREFIX : <urn:ex:>
    ///      CONSTRUCT { ?point a :Hot } WHERE { ?point :celsius ?c FILTER (?c > 25) } ;
    ///      CONSTRUCT { ?room a :Unwatched } WHERE { ?room a :Room FILTER NOT EXISTS { ?point :in ?room } }",
    /// )?;
    /// assert_eq!(rules.len(), 2);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new())
    }

    /// As [`parse`](Self::parse), with prefixes or a base.
    pub fn parse_with(text: &str, options: &ParseOptions) -> Result<Self> {
        Self::new().with(RuleOrigin::Sparql { text: text.into(), options: options.clone() })
    }

    /// Reads a file in UTF-8 or UTF-16. Its own IRI is the base, and an error names it.
    pub fn parse_path(path: impl AsRef<Path>) -> Result<Self> {
        ParseOptions::new().parse_path(path.as_ref(), Self::parse_with)
    }
}

pub(super) fn add(written: &mut Written, text: &str, options: &ParseOptions) -> Result<()> {
    let (rules, variables) = parse_rules(text, &options.prologue())?;
    for rule in rules {
        let name = Rule::Custom(written.rules.len() + 1);
        let mut reader =
            Reader { written, name, names: Names(Vec::new()), next_unnamed: variables.names.len() };
        let mut read = || {
            let heads = rule
                .template
                .iter()
                .map(|triple| reader.atom(triple))
                .collect::<Result<Vec<_>>>()?;
            let mut bound = Vec::new();
            let body = reader.body(&rule.pattern, &mut bound)?;
            let name = |it: &Variable| {
                variables.names.get(it.0).and_then(Option::as_deref).unwrap_or_default()
            };
            add_rule(
                reader.written,
                heads,
                body,
                &bound,
                &Vec::from_iter(reader.names.0.iter().map(name)),
            )
        };
        read().map_err(|error| error.at(rule.location))?;
    }
    Ok(())
}

struct Reader<'a> {
    written: &'a mut Written,
    name: Rule,
    names: Names<Variable>,
    /// For the inner ends of a path.
    next_unnamed: usize,
}

impl Reader<'_> {
    fn unsupported(&self, what: &str) -> Error {
        Error::new(
            ErrorKind::Unsupported,
            format!("{} has {what}, which a rule cannot have", self.name),
        )
    }

    fn variable(&mut self, variable: Variable) -> Cell {
        Cell::Variable(self.names.number(variable))
    }

    fn cell(&mut self, term: &TermPattern) -> Result<Cell> {
        match term {
            TermPattern::Term(term) => Ok(Cell::Term(self.written.id(term.as_ref()))),
            TermPattern::Variable(variable) => Ok(self.variable(*variable)),
            TermPattern::NewBlankNode(_) => Err(blank_head(self.name)),
            TermPattern::Triple(_) => Err(self.unsupported("a triple term with a variable")),
        }
    }

    fn atom(&mut self, [s, p, o]: &[TermPattern; 3]) -> Result<Atom> {
        Ok([self.cell(s)?, self.cell(p)?, self.cell(o)?])
    }

    fn path(
        &mut self,
        path: &tree::Path,
        [mut from, to]: [Cell; 2],
        atoms: &mut Vec<Atom>,
    ) -> Result<()> {
        match path {
            tree::Path::Link(iri) => {
                atoms.push([from, Cell::Term(self.written.id(iri.as_ref())), to])
            }
            tree::Path::Inverse(inner) => self.path(inner, [to, from], atoms)?,
            tree::Path::Sequence(steps) => {
                for (at, step) in steps.iter().enumerate() {
                    self.next_unnamed += 1;
                    let next = if at + 1 == steps.len() {
                        to
                    } else {
                        self.variable(Variable(self.next_unnamed))
                    };
                    self.path(step, [from, next], atoms)?;
                    from = next;
                }
            }
            _ => {
                let advice = |why: &str| {
                    format!(
                        "{why}: write a rule for each alternative, and a recursive one to repeat"
                    )
                };
                return Err(self.unsupported("a path with |, !, ?, * or +").reworded(advice));
            }
        }
        Ok(())
    }

    /// `bound` has the variables that have values around the group, and gets the group's own.
    fn body(&mut self, group: &Group, bound: &mut Vec<Cell>) -> Result<Body> {
        let mut body = Body::default();
        let mut filters = Vec::new();
        for element in &group.0 {
            let known = body.atoms.len();
            match element {
                Element::Triple(triple) => body.atoms.push(self.atom(triple)?),
                Element::Path(from, path, to) => {
                    let ends = [self.cell(from)?, self.cell(to)?];
                    self.path(path, ends, &mut body.atoms)?;
                }
                Element::Filter(condition) => filters.push(condition),
                Element::Bind(expression, target) => {
                    let (expression, inputs) = self.expression(expression, bound)?;
                    let variable = self.names.number(*target);
                    body.tests.push(Test {
                        kind: TestKind::Bind { expression, variable, is_in_atom: false },
                        inputs,
                    });
                    bound.push(Cell::Variable(variable));
                }
                Element::Union(_) => {
                    return Err(self
                        .unsupported("UNION")
                        .reworded(|why| format!("{why}: write a rule for each branch")));
                }
                Element::Optional(_) => return Err(self.unsupported("OPTIONAL")),
                Element::Minus(_) => {
                    return Err(self
                        .unsupported("MINUS")
                        .reworded(|why| format!("{why}: write FILTER NOT EXISTS")));
                }
                Element::Graph(..) => return Err(self.unsupported("GRAPH")),
                Element::Values(_) => return Err(self.unsupported("VALUES")),
                Element::Select(_) | Element::Group(_) => {
                    return Err(self.unsupported("an inner group or a subquery"));
                }
                Element::Lateral(_) | Element::Service { .. } => {
                    return Err(self.unsupported("LATERAL or SERVICE"));
                }
            }
            bound.extend(body.atoms[known..].as_flattened());
        }
        for test in &mut body.tests {
            if let TestKind::Bind { variable, is_in_atom, .. } = &mut test.kind {
                *is_in_atom = body.atoms.as_flattened().contains(&Cell::Variable(*variable));
            }
        }
        while let Some(condition) = filters.pop() {
            let negated =
                if let Expression::Not(inner) = condition { Some(&**inner) } else { None };
            match (condition, negated) {
                (Expression::And(conditions), _) => filters.extend(conditions),
                (_, Some(Expression::Exists(_, inner))) => {
                    let absent = self.body(inner, &mut bound.clone())?;
                    let inputs =
                        cells(&absent).into_iter().filter(|cell| bound.contains(cell)).collect();
                    body.tests.push(Test { kind: TestKind::Absent(absent), inputs });
                }
                _ => {
                    let (expression, inputs) = self.expression(condition, bound)?;
                    body.tests.push(Test { kind: TestKind::Filter(expression), inputs });
                }
            }
        }
        Ok(body)
    }

    fn expression(
        &mut self,
        expression: &Expression,
        bound: &[Cell],
    ) -> Result<(RuleExpression, Vec<Cell>)> {
        let compiled = RuleExpression::new(expression)
            .map_err(|error| error.reworded(|why| format!("in {}, {why}", self.name)))?;
        let inputs = Vec::from_iter(compiled.inputs().iter().map(|&input| self.variable(input)));
        if !inputs.iter().all(|input| bound.contains(input)) {
            return Err(refusal(format!(
                "{} uses a variable where nothing has given it a value",
                self.name
            )));
        }
        Ok((compiled, inputs))
    }
}

/// All that the atoms and the tests of a body read.
fn cells(body: &Body) -> Vec<Cell> {
    let tested = body.tests.iter().flat_map(|test| &test.inputs);
    body.atoms.as_flattened().iter().chain(tested).copied().collect()
}
