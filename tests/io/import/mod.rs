//! Imports: what every syntax does, and what is particular to each.

mod every_syntax;
mod hints;
mod input;
mod jsonld;
mod lenient;
mod nquads;
mod rdfa;
mod rdfxml;
