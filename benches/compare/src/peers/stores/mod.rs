//! The stores, each through the best that its public API offers.

pub(crate) mod ox;
mod oxigraph;
mod oxrdf;
mod quadrille;
mod sophia;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use test_support::shape::{Shape, Tally};

pub(crate) use self::oxigraph::Oxigraph;
pub(super) use self::{oxrdf::Oxrdf, sophia::Sophia};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub(super) enum Store {
    Quadrille,
    Oxigraph,
    Sophia,
    Oxrdf,
    /// Read-only and without graphs: a reference for size, and no rival
    Hdt,
    /// A parser that stores nothing: a reference for import
    Oxttl,
}

impl Store {
    pub(super) const MUTABLE: [Self; 4] =
        [Self::Quadrille, Self::Oxigraph, Self::Sophia, Self::Oxrdf];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Quadrille => "Quadrille",
            Self::Oxigraph => "oxigraph",
            Self::Sophia => "sophia",
            Self::Oxrdf => "oxrdf",
            Self::Hdt => "hdt",
            Self::Oxttl => "oxttl",
        }
    }

    pub(super) fn ways(self) -> Way {
        if self == Self::Oxigraph { Oxigraph::WAYS } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Syntax {
    NQuads,
    Turtle,
    JsonLd,
}

impl Syntax {
    pub(super) fn file(self) -> &'static str {
        match self {
            Self::NQuads => "input.nq",
            Self::Turtle => "union.ttl",
            Self::JsonLd => "input.jsonld",
        }
    }

    pub(super) fn measure(self) -> &'static str {
        match self {
            Self::NQuads => "import",
            Self::Turtle => "turtle",
            Self::JsonLd => "json-ld",
        }
    }
}

/// Where a store offers several ways to do a thing, each is timed and the fastest counts.
pub(super) type Way = u8;

pub(crate) trait Contender: Sized {
    /// A quad in the store's own terms.
    type Quad;

    const WAYS: Way = 1;

    /// Parses N-Quads, off the clock, and keeps the labels of blank nodes.
    fn parse(nquads: &str) -> Result<Vec<Self::Quad>>;

    fn empty() -> Result<Self>;

    /// A validating import into a new store.
    fn import(text: &str, syntax: Syntax, way: Way) -> Result<Self>;

    /// An import of N-Quads, off the clock, after which probes can name blank nodes.
    fn import_with_labels(nquads: &str) -> Result<Self> {
        Self::import(nquads, Syntax::NQuads, 0)
    }

    fn size(&self) -> Result<usize>;

    /// Inserts with one call for each quad.
    fn insert_each(&mut self, quads: &[Self::Quad], way: Way) -> Result<()>;

    /// Removes with one call for each quad.
    fn remove_each(&mut self, quads: &[Self::Quad], way: Way) -> Result<()>;

    fn has(&self, quad: &Self::Quad) -> Result<bool>;

    /// Decodes the four terms of every match. A triple term is read by its predicate.
    fn scan(&self, shape: Shape, probe: &Self::Quad, tally: &mut Tally) -> Result<()>;

    /// The number of matches, for a shape that binds neither subject nor graph.
    fn count_matches(&self, shape: Shape, probe: &Self::Quad, way: Way) -> Result<usize>;

    /// The number of subjects that have the predicate and object of both quads, in any graphs.
    fn common(&self, a: &Self::Quad, b: &Self::Quad, way: Way) -> Result<usize>;
}
