//! Snapshots, imports and exports.

#[cfg(feature = "syntaxes")]
mod export;
#[cfg(feature = "syntaxes")]
mod import;
mod limits;
#[cfg(feature = "parquet")]
mod parquet;
mod patch;
mod snapshot;
