//! The dataset: a dictionary and the indexes, kept in step.
//!
//! The dictionary holds the terms that the indexes mention, and the datatypes of those that are
//! literals. No term has a reference count. Soon after a removal, the indexes are asked whether
//! each of its terms is still mentioned: see `release`.

mod batch;
mod bulk;
mod changes;
mod check;
mod combine;
mod delta;
mod describe;
mod facets;
mod graph;
mod graph_mut;
mod graphs;
mod hierarchy;
mod ids;
mod lookup;
pub mod mapping;
mod names;
mod pattern;
mod prefixes;
mod quads;
mod read;
mod release;
mod replace;
#[cfg(feature = "search")]
pub mod search;
mod stats;
pub(crate) mod structure;
mod term_set;
mod values;
pub mod view;
pub(crate) mod walk;
mod write;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

pub(crate) use batch::Batch;
#[cfg(feature = "syntaxes")]
pub(crate) use batch::Local;
pub(crate) use bulk::{Bulk, Labels};
pub use changes::Changes;
pub(crate) use delta::{Delta, PrefixEdit, Side};
pub use graph::{Graph, Triples};
pub use graph_mut::GraphMut;
pub use pattern::Pattern;
pub use quads::Quads;
pub use stats::Stats;
pub use term_set::{TermSet, Terms};

use crate::model::term::{Profile, Term};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::GraphId;
use crate::storage::index::Index;

/// A set of quads: a default graph, and any number of named graphs.
///
/// A dataset is a value. A clone shares structure with its source, so it costs the same at any
/// size, and changes to one never show in the other. To share one changing dataset between
/// threads, put it in a [`Store`](crate::Store).
///
/// Two datasets are `==` when they have the same quads and the same named graphs, with blank nodes
/// compared by label. That takes a lookup for each quad.
///
/// ```
/// use quadrille::{Dataset, Pattern, Quad, Term, vocab::rdf};
///
/// let alice = Term::iri("http://example.org/alice")?;
/// let person = Term::iri("http://schema.org/Person")?;
///
/// let mut data = Dataset::new();
/// data.insert(Quad::new(&alice, rdf::TYPE, &person))?;
///
/// for quad in data.matching(Pattern::any().subject(&alice)) {
///     assert_eq!(quad.object, person);
/// }
/// assert_eq!(data.count(Pattern::any().predicate(rdf::TYPE)), 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Dataset {
    /// Holds the terms that `index` mentions, their datatypes, and those that wait to be freed.
    pub(crate) dictionary: Dictionary,
    pub(crate) index: Index,
    profile: Profile,
    prefixes: Option<Arc<BTreeMap<String, prefixes::Namespace>>>,
    /// Within a transaction, the graph that the store's reasoner keeps. A write that names no graph passes over it.
    pub(crate) kept_graph: Option<Arc<Term>>,
}

impl Dataset {
    /// An empty RDF 1.2 dataset. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty dataset that keeps to a profile.
    pub fn with_profile(profile: Profile) -> Self {
        Self { profile, ..Self::default() }
    }

    /// The profile that every quad is checked against.
    pub fn profile(&self) -> Profile {
        self.profile
    }

    pub(crate) fn kept_graph_id(&self) -> Option<GraphId> {
        self.dictionary.id(Term::as_ref(self.kept_graph.as_ref()?)).map(GraphId::from)
    }

    /// The number of quads, in constant time.
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Whether there are no quads. There may still be empty named graphs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl PartialEq for Dataset {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len()
            && self.index.graph_count() == other.index.graph_count()
            && self.graph_names().all(|name| other.contains_graph(name))
            && self.iter().all(|quad| other.contains(quad))
    }
}

impl Eq for Dataset {}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 32;
        let mut set = f.debug_set();
        for quad in self.iter().take(SHOWN) {
            set.entry(&format_args!("{quad}"));
        }
        if self.len() > SHOWN {
            set.entry(&format_args!("and {} more", self.len() - SHOWN));
        }
        set.finish()
    }
}
