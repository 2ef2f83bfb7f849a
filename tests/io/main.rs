//! Snapshots, imports and exports.

#[cfg(feature = "syntaxes")]
mod export;
#[cfg(feature = "syntaxes")]
mod import;
mod limits;
mod patch;
mod snapshot;
