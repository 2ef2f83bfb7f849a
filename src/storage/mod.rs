//! How terms and quads lie in memory. Nothing here does I/O.
//!
//! The dictionary and the indexes share only the ids. The dataset keeps the two in step.

pub(crate) mod dictionary;
pub(crate) mod id;
pub(crate) mod index;
pub(crate) mod literals;
pub(crate) mod shared;
