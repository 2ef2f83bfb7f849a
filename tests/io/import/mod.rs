//! Imports: what every syntax does, and what is particular to each.

mod every_syntax;
mod expansion;
#[cfg(feature = "fetch-contexts")]
mod fetch;
mod hints;
mod input;
mod jsonld;
mod jsonld_contexts;
mod jsonld_drops;
mod jsonld_records;
mod lenient;
mod nquads;
mod rdfa;
mod rdfxml;
mod turtle;
