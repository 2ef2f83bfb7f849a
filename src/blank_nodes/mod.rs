//! What does not depend on the labels of blank nodes: isomorphism, diff, RDFC-1.0 and Skolem IRIs.
//!
//! A statement without blank nodes is compared by looking it up. The other statements fall into
//! connected `components`. Each component gets a canonical `labelling`, and a digest of its text
//! under that labelling. Deterministic Skolem IRIs are made from those digests. Isomorphism and diff
//! read them too, through `pairing`, which takes a shorter way for components that are `trees`.
//!
//! Users keep deterministic Skolem IRIs, so the labelling and the digested text must never change.

mod components;
#[cfg(feature = "syntaxes")]
pub(crate) mod content_labels;
mod diff;
mod isomorphism;
mod labelling;
mod pairing;
pub(crate) mod rdfc;
mod reload;
pub(crate) mod skolem;
mod statement;
mod trees;

pub use diff::Diff;
