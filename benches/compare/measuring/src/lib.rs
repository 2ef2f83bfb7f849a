//! The clocks and reports that the `compare` and `closure` benchmarks share.

#![forbid(unsafe_code)]

pub mod measure;
pub mod output;
pub mod ratios;
