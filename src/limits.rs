//! The fixed limits. Passing one is an [`ErrorKind::Limit`](crate::ErrorKind::Limit) error
//! that leaves the dataset as it was. A later release may raise a limit, and never lowers one.

/// The most bytes in an IRI, a blank node label, or a literal with its datatype or tag: 64 MiB.
pub const TERM_BYTES: usize = 64 << 20;

/// The most triple terms that one triple term holds, counting itself and every level.
///
/// In RDF 1.2 only objects nest, so this is the depth of nesting.
pub const TRIPLE_TERM_NESTING: usize = 128;

/// The most bytes in a line of N-Triples or N-Quads, or in a token of Turtle or TriG, as it is
/// written: 128 MiB.
pub const LINE_BYTES: usize = 128 << 20;
