//! Compares datasets and graphs up to blank node labels.
//!
//! Statements without blank nodes are simply looked up. The others fall into connected
//! `components`, and each component gets a canonical `labelling` and a digest of its text under
//! that labelling. Isomorphism, diff and deterministic Skolem IRIs all read those digests.

mod components;
mod diff;
mod isomorphism;
mod labelling;
mod statement;

pub(crate) use components::Parts;
pub use diff::Diff;
pub(crate) use statement::Scope;
