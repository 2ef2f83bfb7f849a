//! Rewrites the algebra before the evaluator sees it.
//!
//! The evaluator runs `LATERAL` as a nested loop and never reorders it. That is how it is given a
//! join order, the values of bound variables, and one graph at a time.

mod expression;
mod graph;
mod join;
mod minus;
mod path;
mod shape;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, QueryDataset};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern, Variable};

use super::adapter::{Adapter, Constants, Relation, Value};
use super::functions::{Private, Run};
use super::request::Settings;
use super::scope::Scopes;
use super::walk::Node;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::ox;

/// Rewrites a pattern, and gives the adapter that it must be run on. A template sees every bound
/// value, where a projection shows only those that it names.
pub(super) fn prepare<'a>(
    data: &'a Dataset,
    pattern: &mut GraphPattern,
    graphs: Option<&QueryDataset>,
    settings: &Settings,
    has_template: bool,
) -> Result<Adapter<'a>> {
    let adapter = Adapter {
        data,
        scopes: Scopes::new(data, graphs, settings.union_default_graph),
        constants: Constants::default(),
        run: Run::start(settings.cancel.clone()),
        row: None,
    };
    let mut rewriter = Rewriter { adapter, bindings: BTreeMap::new(), hidden: 0, seed: None };
    for (name, term) in &settings.bindings {
        let value = Value::of(data, term.as_ref());
        let spelled = ox::to_term(term.as_ref()).ok().filter(|_| term.as_triple().is_none());
        let spelled = spelled.and_then(|term| term.try_into().ok());
        let spelled =
            spelled.unwrap_or_else(|| rewriter.adapter.constants.name(value.clone()).into());
        rewriter.bindings.insert(Variable::new_unchecked(name), (value, spelled));
    }
    let bound = rewriter.bindings.keys().cloned().collect();
    shape::reshape(Node::Pattern(pattern));
    rewriter.pattern(pattern, &Context { graph: None, bound })?;
    if has_template {
        *pattern = rewriter.with_bindings(take(pattern));
    }
    Ok(rewriter.adapter)
}

struct Rewriter<'a> {
    adapter: Adapter<'a>,
    /// The caller's values, each also as the algebra spells it.
    bindings: BTreeMap<Variable, (Value, GroundTerm)>,
    /// The number of hidden variables so far.
    hidden: usize,
    /// Within a run of `BIND`s: a hidden variable that is unique to each solution, and whether it is used.
    seed: Option<(Variable, bool)>,
}

/// Where a pattern stands.
#[derive(Clone)]
struct Context {
    graph: Option<NamedNodePattern>,
    /// The variables that are likely to have values when it runs. Only the plan depends on them.
    bound: BTreeSet<Variable>,
}

impl Context {
    fn after(&self, pattern: &GraphPattern) -> Self {
        let mut after = self.clone();
        after.bound.extend(in_scope(pattern));
        after
    }
}

fn in_scope(pattern: &GraphPattern) -> BTreeSet<Variable> {
    let mut variables = BTreeSet::new();
    pattern.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
    variables
}

fn joined(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: left.into(), right: right.into() }
}

fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: left.into(), right: right.into() }
}

fn extended(
    inner: GraphPattern,
    steps: impl Iterator<Item = (Variable, Expression)>,
) -> GraphPattern {
    steps.fold(inner, |inner, (variable, expression)| GraphPattern::Extend {
        inner: inner.into(),
        variable,
        expression,
    })
}

fn in_graph(name: NamedNodePattern, inner: GraphPattern) -> GraphPattern {
    GraphPattern::Graph { name, inner: inner.into() }
}

impl Rewriter<'_> {
    /// A variable that no query can name.
    fn hidden(&mut self) -> Variable {
        self.hidden += 1;
        Variable::new_unchecked(format!("#{}", self.hidden))
    }

    fn relation(
        &mut self,
        subject: TermPattern,
        relation: Relation,
        object: TermPattern,
    ) -> GraphPattern {
        let name = NamedNodePattern::from(self.adapter.constants.name(Value::Relation(relation)));
        let patterns = vec![TriplePattern { subject, predicate: name.clone(), object }];
        in_graph(name, GraphPattern::Bgp { patterns })
    }

    fn bindings(&self) -> Option<GraphPattern> {
        let row = self.bindings.values().map(|(_, spelled)| Some(spelled.clone())).collect();
        let variables = Vec::from_iter(self.bindings.keys().cloned());
        (!variables.is_empty()).then(|| GraphPattern::Values { variables, bindings: vec![row] })
    }

    fn with_bindings(&self, pattern: GraphPattern) -> GraphPattern {
        match self.bindings() {
            Some(bindings) => lateral(bindings, pattern),
            None => pattern,
        }
    }

    /// Rows that come from no scan need their own look at the cancel signal.
    fn watch(&self, pattern: &mut GraphPattern) {
        if self.adapter.run.is_cancellable() {
            let expr = Private::IsAlive.call(Vec::new());
            *pattern = GraphPattern::Filter { expr, inner: take(pattern).into() };
        }
    }

    fn pattern(&mut self, pattern: &mut GraphPattern, context: &Context) -> Result<()> {
        match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Join { .. } => {
                *pattern = self.join(take(pattern), context)?;
            }
            GraphPattern::Graph { name, inner } => {
                *pattern = self.graph(name.clone(), take(inner), context)?;
            }
            GraphPattern::Extend { .. } => self.extensions(pattern, context)?,
            GraphPattern::Values { bindings, .. } => {
                bindings.iter_mut().flatten().flatten().for_each(expression::keep_object);
                self.watch(pattern);
            }
            GraphPattern::Path { .. } => self.path(pattern),
            GraphPattern::Service { silent: true, .. } => *pattern = GraphPattern::default(),
            GraphPattern::Service { name, .. } => {
                let message = format!("SERVICE {name} is refused, as a query opens no network");
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            GraphPattern::Minus { left, right } => {
                *pattern = self.minus(take(left), take(right), context)?;
            }
            GraphPattern::Union { left, right } => {
                self.pattern(left, context)?;
                self.pattern(right, context)?;
            }
            GraphPattern::Project { inner, variables } => {
                if let Some(NamedNodePattern::Variable(graph)) = &context.graph
                    && !variables.contains(graph)
                {
                    variables.push(graph.clone());
                }
                let mut within = context.clone();
                within
                    .bound
                    .retain(|name| variables.contains(name) || self.bindings.contains_key(name));
                self.pattern(inner, &within)?;
                **inner = self.with_bindings(take(inner));
            }
            _ => self.parts(pattern, context)?,
        }
        Ok(())
    }

    /// Rewrites the parts of a pattern in turn, each with the variables of those before it.
    fn parts(&mut self, pattern: &mut GraphPattern, context: &Context) -> Result<()> {
        let (mut context, needs_lookups) = (context.clone(), shape::needs_lookups(pattern));
        if let GraphPattern::Group { inner, aggregates, .. } = pattern
            && aggregates.iter().any(|(_, aggregate)| {
                *aggregate == AggregateExpression::CountSolutions { distinct: true }
            })
        {
            // Blank nodes and hidden variables must not tell solutions apart.
            let variables = Vec::from_iter(in_scope(inner));
            **inner = GraphPattern::Project { inner: take(inner), variables };
        }
        for part in Node::Pattern(pattern).children() {
            match part {
                Node::Pattern(part) => {
                    let after = context.after(part);
                    self.pattern(part, &std::mem::replace(&mut context, after))?;
                }
                Node::Expression(expression) => self.expression(expression, &context)?,
                Node::Path(_) => {}
            }
        }
        match pattern {
            GraphPattern::LeftJoin { left, .. } if needs_lookups => {
                let left = take(&mut **left);
                *pattern = lateral(left, take(pattern));
            }
            GraphPattern::OrderBy { inner, expression } => self.rank_keys(inner, expression),
            GraphPattern::Group { aggregates, .. } => {
                let after = self.mend_aggregates(aggregates);
                *pattern = extended(take(pattern), after.into_iter());
                self.watch(pattern);
                // Grouping drops the variables that are not its keys.
                if let Some(bindings) = self.bindings() {
                    *pattern = lateral(take(pattern), bindings);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Rewrites a run of `BIND`s, or the expressions of a `SELECT`.
    fn extensions(&mut self, pattern: &mut GraphPattern, context: &Context) -> Result<()> {
        let (mut inner, mut steps) = (take(pattern), Vec::<(Variable, Expression)>::new());
        while let GraphPattern::Extend { inner: below, variable, expression } = inner {
            steps.push((variable, expression));
            inner = *below;
        }
        let after = context.after(&inner);
        self.pattern(&mut inner, context)?;
        let seed = self.hidden();
        let outer = self.seed.replace((seed, false));
        for (_, expression) in &mut steps {
            self.expression(expression, &after)?;
            expression::keep_result(expression);
        }
        if let Some((seed, true)) = std::mem::replace(&mut self.seed, outer) {
            steps.push((seed, expression::unique_text()));
        }
        *pattern = extended(inner, steps.into_iter().rev());
        Ok(())
    }
}
