//! Mends the evaluator's `GRAPH`.
//!
//! It hands the name down to each triple pattern. That is only right if every solution comes from
//! one, and if nothing inside can see the graph's variable.

use spargebra::algebra::GraphPattern;
use spargebra::term::NamedNodePattern;

use super::{Context, Rewriter, in_graph, lateral};
use crate::error::Result;
use crate::query::sparql::adapter::Relation;
use crate::query::sparql::walk::Node;

impl Rewriter<'_> {
    pub(super) fn graph(
        &mut self,
        name: NamedNodePattern,
        mut inner: GraphPattern,
        context: &Context,
    ) -> Result<GraphPattern> {
        if matches!(&inner, GraphPattern::Bgp { patterns } if !patterns.is_empty()) {
            return self.join(in_graph(name, inner), context);
        }
        let (mut sees_name, mut has_subquery) = (false, false);
        Node::Pattern(&mut inner).each(|node, _| {
            has_subquery |= matches!(node, Node::Pattern(GraphPattern::Project { .. }));
            node.variables(&mut |variable| {
                sees_name |= matches!(&name, NamedNodePattern::Variable(own) if own == variable);
            });
        });
        let used = if sees_name { self.hidden().into() } else { name.clone() };
        let mut within = Context { graph: Some(used.clone()), ..context.clone() };
        let one_at_a_time = has_subquery || !starts_from_triples(&inner);
        if let (NamedNodePattern::Variable(variable), true) = (&used, one_at_a_time) {
            within.bound.insert(variable.clone());
        }
        self.pattern(&mut inner, &within)?;
        let mut pattern = in_graph(used.clone(), inner);
        if one_at_a_time {
            pattern = lateral(in_graph(used.clone(), GraphPattern::default()), pattern);
        }
        if sees_name {
            pattern = lateral(pattern, self.relation(used.into(), Relation::Same, name.into()));
        }
        Ok(pattern)
    }
}

/// Whether each solution matches a triple of the graph before anything else needs the graph.
fn starts_from_triples(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Bgp { patterns } => !patterns.is_empty(),
        Join { left, right } => match (&**left, &**right) {
            (Values { .. }, other) | (other, Values { .. }) => starts_from_triples(other),
            _ => starts_from_triples(left) && starts_from_triples(right),
        },
        LeftJoin { left, right, .. } | Union { left, right } | Minus { left, right } => {
            starts_from_triples(left) && starts_from_triples(right)
        }
        Filter { inner, .. } | Extend { inner, .. } => starts_from_triples(inner),
        Path { subject, object, .. } => {
            // A path of no steps matches a constant in every graph.
            use spargebra::term::TermPattern::{BlankNode, Variable};
            [subject, object].iter().all(|end| matches!(end, Variable(_) | BlankNode(_)))
        }
        _ => false,
    }
}
