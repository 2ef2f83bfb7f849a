//! What does not depend on the labels of blank nodes: isomorphism, diff, RDFC-1.0 and Skolem IRIs.
//!
//! Statements without blank nodes are simply looked up. The others fall into connected
//! `components`, and each component gets a canonical `labelling` and a digest of its text under
//! that labelling. Isomorphism, diff and deterministic Skolem IRIs all read those digests.

mod components;
mod diff;
mod isomorphism;
mod labelling;
pub(crate) mod rdfc;
pub(crate) mod skolem;
mod statement;

pub(crate) use components::Parts;
pub use diff::Diff;
pub(crate) use statement::Scope;
