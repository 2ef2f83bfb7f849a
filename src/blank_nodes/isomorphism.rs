//! Whether two datasets, or two graphs, differ only in their blank node labels.

use std::collections::BTreeMap;

use super::pairing::{Side, pair};
use super::statement::Compared;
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
    /// let mut a = Dataset::new();
    /// let mut b = Dataset::new();
    /// a.insert("_:x <urn:knows> _:y".parse::<Quad>()?)?;
    /// b.insert("_:y <urn:knows> _:z".parse::<Quad>()?)?;
    /// assert!(a != b && a.is_isomorphic(&b)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn is_isomorphic(&self, other: &Self) -> Result<bool> {
        Ok(matched_nodes(Compared::Dataset(self), Compared::Dataset(other), Budget::default())?
            .is_some())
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
        mapping(Compared::Dataset(self), Compared::Dataset(other), budget)
    }
}

impl Graph<'_> {
    /// As [`Dataset::is_isomorphic`], for the triples of two graphs.
    pub fn is_isomorphic(self, other: Graph<'_>) -> Result<bool> {
        Ok(matched_nodes(Compared::Graph(self), Compared::Graph(other), Budget::default())?
            .is_some())
    }

    /// As [`Dataset::isomorphism`], for the triples of two graphs.
    pub fn isomorphism(
        self,
        other: Graph<'_>,
        budget: Budget,
    ) -> Result<Option<BTreeMap<Term, Term>>> {
        mapping(Compared::Graph(self), Compared::Graph(other), budget)
    }
}

fn mapping(
    left: Compared<'_>,
    right: Compared<'_>,
    budget: Budget,
) -> Result<Option<BTreeMap<Term, Term>>> {
    let term = |compared: Compared<'_>, id| Term::from(compared.data().dictionary.term(id));
    let Some(pairs) = matched_nodes(left, right, budget)? else { return Ok(None) };
    Ok(Some(pairs.into_iter().map(|(a, b)| (term(left, a), term(right, b))).collect()))
}

/// Each blank node of the left side with its counterpart on the right, if the two are isomorphic.
fn matched_nodes(
    left: Compared<'_>,
    right: Compared<'_>,
    budget: Budget,
) -> Result<Option<Vec<(TermId, TermId)>>> {
    if left.statements().count() != right.statements().count() {
        return Ok(None);
    }
    let [a, b] = pair(left, right, budget)?;
    let keys_agree =
        a.components.iter().map(|c| c.digest).eq(b.components.iter().map(|c| c.digest));
    if !keys_agree || !a.own_ground.is_empty() || !b.own_ground.is_empty() {
        return Ok(None);
    }
    let nodes = |side: Side<'_>| side.components.into_iter().flat_map(|component| component.nodes);
    Ok(Some(nodes(a).zip(nodes(b)).collect()))
}
