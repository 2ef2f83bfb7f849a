//! The memory that a dataset takes. This program alone has an allocator that counts.

mod allocator;
#[cfg(feature = "syntaxes")]
mod corpora;
mod heap;
