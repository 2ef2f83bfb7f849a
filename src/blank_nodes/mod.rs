//! What does not depend on the labels of blank nodes: isomorphism, diff, RDFC-1.0 and Skolem IRIs.
//!
//! A statement without blank nodes is compared by looking it up. The other statements fall into
//! connected `components`. Each component gets a canonical `labelling`, and a digest of its text
//! under that labelling. Isomorphism, diff and deterministic Skolem IRIs all read those digests.
//!
//! Users keep deterministic Skolem IRIs, so the labelling and the digested text must never change.

mod components;
#[cfg(feature = "syntaxes")]
pub(crate) mod content_labels;
mod diff;
mod isomorphism;
mod labelling;
pub(crate) mod rdfc;
mod reload;
pub(crate) mod skolem;
mod statement;

pub use diff::Diff;
