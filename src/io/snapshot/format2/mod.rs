//! What only format 2 has: terms that share the start of their text, and quads in sorted orders.

mod block;
mod fingerprint;
pub(super) mod quads;
pub(super) mod terms;
