//! An in-memory RDF 1.2 quad store for Rust applications to embed.
//!
//! | Type | What it is |
//! |---|---|
//! | [`Term`], [`Quad`] | an IRI, blank node, literal or triple term; a triple in a graph |
//! | [`TermRef`], [`QuadRef`] | the same, borrowed; reads give these, and allocate nothing |
//! | [`Dataset`] | the quads. It is a value, and a clone costs the same at any size |
//! | [`Pattern`] | which quads to match |
//! | [`Graph`], [`TermSet`] | a view of one graph or of the union; a set with `&`, `\|` and `-` |
//! | [`Clause`], [`Solution`] | one pattern of a join, with variables; their values |
//! | [`Store`] | one dataset shared by threads, with transactions, in memory or kept in a folder |
//! | [`Changes`] | what came and went between two datasets |
//!
//! # Insert and match
//!
//! ```
//! use quadrille::{Dataset, Pattern, Quad, vocab::rdf};
//!
//! quadrille::vocabulary!(ex, "http://example.org/", {
//!     ADA = "ada", PERSON = "Person", STAFF = "staff", NAME = "name", AGE = "age",
//! });
//!
//! let mut data = Dataset::new();
//! data.insert(Quad::new(ex::ADA, rdf::TYPE, ex::PERSON).in_graph(ex::STAFF))?;
//! data.insert(Quad::new(ex::ADA, ex::NAME, "Ada"))?;
//!
//! for quad in data.matching(Pattern::any().subject(ex::ADA)) {
//!     println!("{quad}");
//! }
//! assert_eq!(data.count(Pattern::any().graph(ex::STAFF)), 1);
//!
//! data.set(ex::ADA, ex::AGE, 36)?; // in place of any other value
//! assert_eq!(data.value::<u32>(ex::ADA, ex::AGE)?, Some(36));
//!
//! let thirties = data.subjects(rdf::TYPE, ex::PERSON) & data.subjects_in(ex::AGE, 30..40);
//! assert!(thirties.contains(ex::ADA));
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! [`Term::iri`] makes an IRI at run time. [`mapping`] reads and writes your own structs with serde.
//!
//! # Join
//!
//! ```
//! # use quadrille::{Dataset, Quad, vocab::rdfs};
//! use quadrille::{Clause, var};
//!
//! # quadrille::vocabulary!(ex, "http://example.org/", { ADA = "ada", LIVES_IN = "livesIn", PARIS = "paris" });
//! # let mut data = Dataset::new();
//! data.insert(Quad::new(ex::ADA, ex::LIVES_IN, ex::PARIS))?;
//! data.insert(Quad::new(ex::PARIS, rdfs::LABEL, "Paris"))?;
//!
//! for solution in data.join([
//!     Clause::new(var("who"), ex::LIVES_IN, var("city")),
//!     Clause::new(var("city"), rdfs::LABEL, "Paris"),
//! ]) {
//!     assert_eq!(solution.get("who"), Some(ex::ADA));
//! }
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! The `sparql` feature adds queries and updates, in a module of that name.
//!
//! # Import and export RDF text
//!
//! ```
//! # #[cfg(feature = "syntaxes")] {
//! use quadrille::{Dataset, Format};
//!
//! let mut data = Dataset::new();
//! data.import("PREFIX : <urn:ex:> :alice :age 42 .".as_bytes(), Format::Turtle)?;
//! data.export(std::io::stdout(), Format::NQuads)?;
//! # }
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! `import_path` and `export_path` do the same for files, and tell the syntax by the name.
//!
//! # Save, load and share
//!
//! ```
//! use quadrille::{Dataset, Quad, Store, Term, vocab::rdfs};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("places.qds");
//! let store = Store::new();
//! let frozen = store.read(); // never waits for a writer, and never changes
//!
//! store.write(|data| {
//!     let paris = Term::iri("http://example.org/paris")?;
//!     data.insert(Quad::new(&paris, rdfs::LABEL, Term::language_literal("Paris", "fr")?))?;
//!     data.insert(Quad::new(&paris, rdfs::LABEL, Term::language_literal("Parigi", "it")?))
//! })?; // both or neither
//! assert!(frozen.is_empty());
//!
//! store.read().save(&path)?;
//! assert_eq!(Dataset::load(&path)?.len(), 2);
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! # Keep every commit, and follow the changes
//!
//! ```
//! use quadrille::{Quad, Store, Term, vocab::rdfs};
//!
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let store = Store::open(folder)?; // a folder, made if it is missing
//! let mut commits = store.subscribe();
//!
//! let before = store.read();
//! let quad = Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, "Paris");
//! store.write(|data| data.insert(quad))?; // on disk when this returns
//!
//! let changes = store.read().changes_since(&before); // costs the change, not the dataset
//! assert_eq!(commits.next().unwrap()?.changes(), &changes);
//! store.write(|data| data.apply(&changes.inverse()))?; // undo
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! A [`Patch`] is such [`Changes`] as text, in RDF Patch.
//!
//! # Blank nodes
//!
//! [`Dataset::is_isomorphic`] and [`Dataset::diff`] compare datasets whatever their labels,
//! [`Dataset::canonicalize`] gives the RDFC-1.0 form, and a [`Skolemizer`] turns blank nodes into
//! IRIs.
//!
//! # What the data means
//!
//! ```
//! use quadrille::entailment::{Reasoner, Regime};
//! use quadrille::{Dataset, Quad, vocab::{rdf, rdfs}};
//!
//! # quadrille::vocabulary!(ex, "http://example.org/", { ADA = "ada", AGE = "age", PERSON = "Person", INFERRED = "inferred" });
//! let mut data = Dataset::new();
//! data.try_extend([Quad::new(ex::ADA, ex::AGE, 36), Quad::new(ex::AGE, rdfs::DOMAIN, ex::PERSON)])?;
//!
//! Reasoner::new(Regime::Rdfs).infer(&mut data, ex::INFERRED)?;
//! assert!(data.subjects(rdf::TYPE, ex::PERSON).contains(ex::ADA));
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! [`value`] has the values of literals, and [`entailment`] the reasoning. [`Graph::list`],
//! [`Graph::members`] and [`Graph::annotations`] read what RDF spells out in several triples.
//!
//! # Costs and limits
//!
//! - Everything is in memory, at some tens of bytes a quad with its text.
//! - A lookup, an insert, a removal and a count take logarithmic time. A match then costs tens of
//!   nanoseconds. Matches come in no particular order.
//! - Terms are kept exactly: `"007"^^xsd:integer` is not `"7"^^xsd:integer`. Their [`value`]s
//!   are equal.
//! - A blank node is its label, in every dataset. An import gives a document's blank nodes fresh
//!   labels, so two documents never share one by accident.
//! - A named graph exists until it is dropped, even when it is empty.
//! - Matching, counting and joining cannot fail. A write that fails changes nothing, and its
//!   [`Error`] says what was wrong and where.
//! - A dataset holds about 4 billion distinct terms. The other fixed limits are in [`limits`].
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | none | terms, datasets, joins, stores, snapshots, RDF Patch, blank node tools and entailment, in pure Rust |
//! | `syntaxes` (default) | N-Triples, N-Quads, Turtle, TriG, RDF/XML and JSON-LD, plain or gzipped |
//! | `sparql` | SPARQL 1.1 and 1.2 queries and updates, in pure Rust |
//! | `search` | search of strings by their words, in any script |
//! | `shacl` | validation against SHACL shapes, once or at each commit; it includes `sparql` |
//! | `well-known-contexts` | the JSON-LD contexts of schema.org, credentials, DIDs and signatures |
//! | `fetch-contexts` | an option to fetch other JSON-LD contexts; it needs a C compiler |
//! | `rdfa` | import of RDFa and JSON-LD from web pages |
//! | `html` | the values of `rdf:HTML` literals; `rdfa` includes it |
//! | `compression` | bzip2, xz and zstd on import; it needs a C compiler |
//! | `parquet` | import and export of Parquet, as COTTAS lays it out; it needs a C compiler |
//! | `jiff-1`, `chrono-0-4` | conversions of those crates' dates, times and durations to and from terms |
//! | `oxrdf-0-3` | `TryFrom` conversions of terms, triples and quads to and from oxrdf 0.3 |
//! | `cli` | the `quadrille` command, with all of the above that it can use |
//!
//! `oxrdf-0-3` turns on oxrdf's `rdf-12`, for your own use of it too.

#![forbid(unsafe_code)]

mod blank_nodes;
mod dataset;
pub mod entailment;
mod error;
mod io;
pub mod limits;
mod model;
mod query;
#[cfg(feature = "shacl")]
pub mod shacl;
mod storage;
mod store;
mod support;

pub use blank_nodes::Diff;
pub use blank_nodes::rdfc::{Canonical, HashAlgorithm};
pub use blank_nodes::skolem::Skolemizer;
#[cfg(feature = "search")]
pub use dataset::search;
pub use dataset::structure::ContainerKind;
pub use dataset::{
    Changes, Dataset, Graph, GraphMut, Pattern, Quads, Stats, TermSet, Terms, Triples, mapping,
    view,
};
pub use error::{Error, ErrorKind, Hint, Result};
#[cfg(feature = "syntaxes")]
pub use io::export::{ExportOptions, ExportReport};
#[cfg(feature = "syntaxes")]
pub use io::files;
#[cfg(feature = "syntaxes")]
pub use io::format::Format;
#[cfg(feature = "fetch-contexts")]
pub use io::import::ContextFetcher;
#[cfg(feature = "syntaxes")]
pub use io::import::{ImportOptions, ImportReport, Progress, RdfDirection};
pub use io::patch::{Patch, Patches};
pub use io::snapshot::is_snapshot;
pub use model::term::{
    AsQuad, Direction, GraphName, GraphNameRef, IntoObject, LiteralRef, Object, Position, Profile,
    Quad, QuadRef, Term, TermKind, TermRef, Triple, TripleRef,
};
pub use model::{value, vocab};
pub use query::join::{CancellableSolutions, Clause, Slot, Solution, Solutions, var};
#[cfg(feature = "sparql")]
pub use query::sparql;
pub use store::{Commit, Commits, State, Store, StoreOptions, Subscription};
pub use support::budget::Budget;
pub use support::cancel::Cancel;

/// JSON-LD for front ends: compacted with a context, or framed.
#[cfg(feature = "syntaxes")]
pub mod json_ld {
    pub use crate::io::export::Style;
}
