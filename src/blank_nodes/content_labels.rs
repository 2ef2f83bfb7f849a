//! Labels for the blank nodes that a document writes without one, such as Turtle's `[ ]`.
//!
//! A patch names a blank node by its label, so every reading of the document must give the same one.
//! It is made of the digest of the node's component, a number that keeps twins apart, and the node's
//! place in the component: `anon-8c1f…-0-2`. Saved patches hold these, so they cannot change.

use super::components::{Component, Decomposition};
use super::statement::Compared;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Term, TermRef, Variant};
use crate::storage::id::TermId;
use crate::support::budget::Budget;

const START: &str = "anon-";
const DIGEST_BYTES: usize = 12;

/// Whether a label has the form of those that are made here.
pub(crate) fn is_content_label(label: &str) -> bool {
    label.starts_with(START)
}

/// The labels of the unlabelled nodes, in one list for each set of twin components. None of them is
/// a labelled node of the dataset, or a node of `beside`.
pub(crate) fn content_labels(
    data: &Dataset,
    is_unlabelled: &dyn Fn(TermId) -> bool,
    beside: &Dataset,
) -> Result<Vec<Vec<(TermId, Term)>>> {
    let mut meter = Budget::default().meter("labelling blank nodes");
    let is_labelled = |id| !is_unlabelled(id);
    let compared = Compared::Dataset(data);
    let mut parts = Decomposition::around_labels(compared, &[], &is_labelled, &mut meter)?;
    let is_taken = |label: &Term| {
        let own = data.dictionary.id(label.as_ref()).filter(|&id| data.is_used(id));
        own.is_some_and(is_labelled) || beside.mentions(label.as_ref())
    };
    let groups = parts.components.chunk_by_mut(|a, b| a.digest == b.digest).map(|twins| {
        // Twins that have such labels already come in the order of their numbers, and keep them.
        twins.sort_by_key(|twin| {
            let label = data.dictionary.term(twin.nodes[0]).text;
            (label.len(), label)
        });
        let mut numbers = 0..;
        let labelled = twins.iter().flat_map(|twin| {
            let mut tries = numbers.by_ref().map(|number| labels(twin, number));
            tries.find(|labels| !labels.iter().any(|(_, label)| is_taken(label)))
        });
        labelled.flatten().collect()
    });
    Ok(groups.collect())
}

fn labels(component: &Component, twin: usize) -> Vec<(TermId, Term)> {
    let digest = hex::encode(&component.digest[..DIGEST_BYTES]);
    let label =
        |place| TermRef::new(&format!("{START}{digest}-{twin}-{place}"), Variant::BlankNode).into();
    component.nodes.iter().zip(0_usize..).map(|(&node, place)| (node, label(place))).collect()
}
