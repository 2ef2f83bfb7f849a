//! What the test programs, the fuzz targets and the benchmark share.
//!
//! Only the core of Quadrille is in reach here, so nothing imports or exports RDF text.

pub mod generate;
pub mod graphs;
pub mod model;
pub mod oracle;
pub mod readers;
pub mod server;
pub mod shape;

mod datasets;
mod folders;
mod mend;
mod random;

pub use datasets::{assert_same_state, dataset, generalized, iri, quad_lines};
pub use folders::{data_path, w3c_path};
pub use mend::mend;
pub use random::{permutation, seeded, shuffled};
