//! Snapshots, imports and exports.

#[cfg(feature = "syntaxes")]
mod export;
#[cfg(feature = "syntaxes")]
mod import;
mod limits;
#[path = "../support/mend.rs"]
mod mend;
#[cfg(feature = "syntaxes")]
#[path = "../support/oracle.rs"]
mod oracle;
#[path = "../support/readers.rs"]
mod readers;
mod snapshot;
