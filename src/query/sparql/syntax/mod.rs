//! From the text of a query or an update to its tree.

pub(crate) mod tree;
