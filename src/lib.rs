//! An in-memory RDF quad store.

#![forbid(unsafe_code)]

mod dataset;
mod dictionary;
mod error;
mod file;
mod id;
mod index;
pub mod limits;
mod random;
mod shared;
mod skolem;
mod snapshot;
mod store;
#[cfg(feature = "syntaxes")]
mod syntax;
mod term;
mod threads;
pub mod vocab;

pub use dataset::{Dataset, Graph, Pattern, Quads, Stats, TermSet, Terms, Triples};
pub use error::{Error, ErrorKind, Result};
pub use skolem::Skolemizer;
pub use snapshot::is_snapshot;
pub use store::Store;
#[cfg(feature = "syntaxes")]
pub use syntax::{ExportOptions, Format, ImportOptions, ImportReport, Progress};
pub use term::{
    AsQuad, Direction, GraphName, GraphNameRef, LiteralRef, Position, Profile, Quad, QuadRef, Term,
    TermKind, TermRef, Triple, TripleRef,
};
