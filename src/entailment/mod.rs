//! What a graph means under the regimes of RDF 1.2 Semantics, under OWL 2 RL, and by rules of your own.
//!
//! ```
//! use quadrille::entailment::{Reasoner, Regime};
//! use quadrille::{Dataset, Quad, Term, Triple, vocab::{rdf, rdfs}};
//!
//! let [tom, cat, animal, inferred] =
//!     ["tom", "Cat", "Animal", "inferred"].map(|name| Term::iri(format!("urn:{name}")).unwrap());
//! let mut data = Dataset::new();
//! data.insert(Quad::new(&tom, rdf::TYPE, &cat))?;
//! data.insert(Quad::new(&cat, rdfs::SUB_CLASS_OF, &animal))?;
//!
//! let reasoner = Reasoner::new(Regime::Rdfs);
//! let claim = Triple::new(&tom, rdf::TYPE, &animal);
//! println!("{}", reasoner.explain(&data, &claim)?.unwrap());
//!
//! reasoner.infer(&mut data, &inferred)?;
//! assert!(data.graph(&inferred).contains(&claim));
//! data.drop_graph(&inferred);
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! A [`Graph`](crate::Graph) answers the commonest questions without a reasoner:
//! [`instances`](crate::Graph::instances), [`superclasses`](crate::Graph::superclasses) and
//! [`is_lean`](crate::Graph::is_lean).

mod axioms;
mod closure;
mod consistency;
mod entails;
mod explanation;
mod facts;
mod hubs;
mod infer;
mod instance;
mod kept;
mod lean;
mod reasoner;
mod rules;
mod theory;
mod workspace;

pub use consistency::Inconsistency;
pub use explanation::{Explanation, Rule, Step};
pub(crate) use kept::{Kept, Memory};
pub use reasoner::{Reasoner, Regime, Scope};
pub use rules::Rules;

// How the files fit together: a `workspace` is a clone of the dataset that takes the extra terms.
// It gives the triples in scope as `facts`. A `theory` puts those and the `axioms` into a
// `closure`, which runs the `rules`. `infer`, `explanation`, `consistency` and `entails` each ask
// one question of that closure. `lean` needs no closure, and `kept` follows changes with the same rules.

use crate::storage::id::TermId;
use crate::support::random::{Hasher, hasher};

type IdTriple = [TermId; 3];
type Map<K, V> = hashbrown::HashMap<K, V, Hasher>;

fn new_map<K, V>() -> Map<K, V> {
    Map::with_hasher(hasher())
}

type Set<T> = hashbrown::HashSet<T, Hasher>;

fn new_set<T>() -> Set<T> {
    Set::with_hasher(hasher())
}
