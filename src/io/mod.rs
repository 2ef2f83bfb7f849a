//! Datasets to and from bytes: snapshots, and RDF text in the formats of others.

#[cfg(feature = "syntaxes")]
pub(crate) mod export;
#[cfg(feature = "syntaxes")]
pub mod files;
#[cfg(feature = "syntaxes")]
pub(crate) mod format;
#[cfg(feature = "syntaxes")]
pub(crate) mod import;
#[cfg(feature = "syntaxes")]
mod layout;
#[cfg(feature = "parquet")]
mod parquet_layout;
pub(crate) mod patch;
pub(crate) mod snapshot;
pub(crate) mod text;
