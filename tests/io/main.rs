//! Snapshots, imports and exports.

#[cfg(feature = "syntaxes")]
mod export;
#[cfg(feature = "syntaxes")]
mod import;
#[cfg(feature = "syntaxes")]
mod json_ld_styles;
mod limits;
#[cfg(feature = "parquet")]
mod parquet;
mod patch;
mod snapshot;
