//! The RDF data model: terms, triples, quads and profiles, and their N-Triples form.

pub(crate) mod bare;
mod borrowed;
mod constant;
mod hash;
pub(crate) mod label;
pub(crate) mod lexer;
mod literal;
pub(crate) mod name;
mod object;
mod owned;
#[cfg(feature = "oxrdf-0-3")]
mod ox;
#[cfg(feature = "oxrdf-0-3")]
mod oxrdf_0_3;
mod parse;
mod print;
mod profile;
mod quad;
mod serialize;
mod triple;
pub(crate) mod validate;

pub use borrowed::{TermKind, TermRef};
pub(crate) use borrowed::{TripleSource, Variant};
pub(crate) use hash::{QuadHashes, TermHash};
#[cfg(any(feature = "search", feature = "sparql"))]
pub(crate) use literal::is_in_language_range;
pub use literal::{Direction, LiteralRef};
pub(crate) use object::each_owned_object;
pub use object::{IntoObject, Object};
pub use owned::Term;
pub(crate) use owned::{FlatVariant, too_nested};
pub use profile::{Position, Profile};
pub use quad::{AsQuad, GraphName, GraphNameRef, Quad, QuadRef};
pub(crate) use serialize::stands_for_term;
pub use triple::{Triple, TripleRef};
