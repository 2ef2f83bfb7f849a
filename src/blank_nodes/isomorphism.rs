//! Whether two datasets, or two graphs, differ only in their blank node labels.

use std::collections::BTreeMap;

use super::components::Parts;
use super::statement::Scope;
use crate::dataset::{Dataset, Graph};
use crate::error::Result;
use crate::model::term::Term;
use crate::storage::id::TermId;
use crate::support::budget::Budget;

impl Dataset {
    /// Whether the two differ only in their blank node labels, within the default [`Budget`].
    ///
    /// ```
    /// use quadrille::{Dataset, Quad};
    ///
    /// let (mut a, mut b) = (Dataset::new(), Dataset::new());
    /// a.insert("_:x <urn:knows> _:y".parse::<Quad>()?)?;
    /// b.insert("_:y <urn:knows> _:z".parse::<Quad>()?)?;
    /// assert!(a != b && a.is_isomorphic(&b)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn is_isomorphic(&self, other: &Self) -> Result<bool> {
        Ok(pairs(Scope::Dataset(self), Scope::Dataset(other), Budget::default())?.is_some())
    }

    /// The other dataset's blank node for each of this one's, if the two are isomorphic.
    ///
    /// The answer is exact. One mapping covers all graphs, graph names and triple terms, and an
    /// empty named graph counts. Real data takes about linear time; only highly regular blank
    /// nodes take a search, which fails once it is past the budget.
    pub fn isomorphism(
        &self,
        other: &Self,
        budget: Budget,
    ) -> Result<Option<BTreeMap<Term, Term>>> {
        mapping(Scope::Dataset(self), Scope::Dataset(other), budget)
    }
}

impl Graph<'_> {
    /// As [`Dataset::is_isomorphic`], for the triples of two graphs.
    pub fn is_isomorphic(self, other: Graph<'_>) -> Result<bool> {
        Ok(pairs(Scope::Graph(self), Scope::Graph(other), Budget::default())?.is_some())
    }

    /// As [`Dataset::isomorphism`], for the triples of two graphs.
    pub fn isomorphism(
        self,
        other: Graph<'_>,
        budget: Budget,
    ) -> Result<Option<BTreeMap<Term, Term>>> {
        mapping(Scope::Graph(self), Scope::Graph(other), budget)
    }
}

fn mapping(
    left: Scope<'_>,
    right: Scope<'_>,
    budget: Budget,
) -> Result<Option<BTreeMap<Term, Term>>> {
    let term = |scope: Scope<'_>, id| Term::from(scope.data().dictionary.term(id));
    let pairs = pairs(left, right, budget)?;
    Ok(pairs.map(|pairs| pairs.into_iter().map(|(a, b)| (term(left, a), term(right, b))).collect()))
}

fn pairs(
    left: Scope<'_>,
    right: Scope<'_>,
    budget: Budget,
) -> Result<Option<Vec<(TermId, TermId)>>> {
    if left.statements().count() != right.statements().count() {
        return Ok(None);
    }
    let mut meter = budget.meter("comparing blank nodes");
    let (a, b) = (Parts::new(left, &[], &mut meter)?, Parts::new(right, &[], &mut meter)?);
    let digests_agree =
        a.components.iter().map(|c| c.digest).eq(b.components.iter().map(|c| c.digest));
    // With equal components and equal totals, the ground statements are equally many.
    if !digests_agree || right.lacking(left, &a.ground).next().is_some() {
        return Ok(None);
    }
    let nodes = |parts: Parts| parts.components.into_iter().flat_map(|component| component.nodes);
    Ok(Some(nodes(a).zip(nodes(b)).collect()))
}
