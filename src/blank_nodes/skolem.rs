//! Skolem IRIs, which stand in for blank nodes (RDF 1.1 Concepts, section 3.5).

use std::collections::BTreeMap;

use oxiri::Iri;
use sha2::{Digest, Sha256};

use super::components::Decomposition;
use super::statement::Compared;
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::model::term::{Term, TermRef, Variant, validate};
use crate::storage::id::{IdPattern, TermId};
use crate::support::budget::Budget;
use crate::support::random::UniqueNames;

/// The path that RDF Concepts sets aside for Skolem IRIs.
const WELL_KNOWN: &str = "/.well-known/genid/";

/// How much of a digest a deterministic IRI keeps. 128 bits do not collide by accident.
const NAME_BYTES: usize = 16;

/// Makes and recognizes the Skolem IRIs of one authority.
///
/// ```
/// use quadrille::{Dataset, Quad, Skolemizer, Term, vocab::rdfs};
///
/// let someone = Term::fresh_blank_node();
/// let mut data = Dataset::new();
/// data.insert(Quad::new(&someone, rdfs::LABEL, Term::literal("someone")))?;
///
/// let skolemizer = Skolemizer::new("https://example.org")?;
/// let iris = data.skolemize(&skolemizer)?;
/// assert!(iris[&someone].to_string().starts_with("<https://example.org/.well-known/genid/"));
///
/// data.deskolemize()?;
/// assert!(data.iter().all(|quad| quad.subject.as_blank_node().is_some()));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skolemizer {
    namespace: String,
    /// Set for deterministic IRIs.
    budget: Option<Budget>,
}

impl Skolemizer {
    /// Takes a scheme and a host that you control, such as `https://example.org`.
    pub fn new(authority: &str) -> Result<Self> {
        let refuse = |why: &str| {
            let authority = excerpt(authority);
            validate::invalid(format!("<{authority}> cannot be a Skolem authority: {why}"))
        };
        let iri = Iri::parse(authority).ok();
        let has_host = |authority: &&str| {
            let after_user = authority.rsplit('@').next().unwrap_or_default();
            !after_user.is_empty() && !after_user.starts_with(':')
        };
        let host = iri.as_ref().and_then(|iri| iri.authority().filter(has_host));
        let (Some(iri), Some(host)) = (&iri, host) else {
            return Err(refuse("give a scheme and a host, such as https://example.org"));
        };
        let root = format!("{}://{host}", iri.scheme());
        let rest = authority[root.len()..].trim_end_matches('/');
        if !rest.is_empty() && rest != WELL_KNOWN.trim_end_matches('/') {
            return Err(refuse(&format!("well-known IRIs start at the root, so give {root}")));
        }
        Ok(Self { namespace: root + WELL_KNOWN, budget: None })
    }

    /// Derives each IRI from the data, so that isomorphic datasets skolemize to equal ones, on any
    /// machine and in any release.
    ///
    /// An IRI is a SHA-256 digest of the whole dataset and of the node's place in it. So datasets
    /// that are not isomorphic share no IRI, and a change to one quad changes them all. This costs
    /// what [`Dataset::isomorphism`] does, within the budget, and a digest of each quad.
    #[must_use]
    pub fn deterministic(self, budget: Budget) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// An IRI for each of some blank nodes. The nodes must be sorted by id.
    fn iris(&self, data: &Dataset, nodes: &[TermId]) -> Result<Vec<(TermId, Term)>> {
        match self.budget {
            Some(budget) => self.derived_iris(data, nodes, budget),
            None => Ok(self.fresh_iris(nodes)),
        }
    }

    fn fresh_iris(&self, nodes: &[TermId]) -> Vec<(TermId, Term)> {
        let mut names = UniqueNames::new();
        nodes.iter().zip(0..).map(|(&id, number)| (id, self.iri(names.get(number)))).collect()
    }

    /// Users keep these IRIs, so what is digested here can never change.
    fn derived_iris(
        &self,
        data: &Dataset,
        nodes: &[TermId],
        budget: Budget,
    ) -> Result<Vec<(TermId, Term)>> {
        // The nodes that stay blank are marked, so that no symmetry swaps one with a chosen node.
        let is_chosen = |id: &TermId| nodes.binary_search(id).is_ok();
        let staying: Vec<_> = blank_nodes(data).filter(|id| !is_chosen(id)).collect();
        let mut meter = budget.meter("deriving Skolem IRIs");
        let parts = Decomposition::new(Compared::Dataset(data), &staying, &mut meter)?;
        let whole = Sha256::new_with_prefix(parts.digest(&data.dictionary));
        let in_order = parts.components.iter().flat_map(|component| &component.nodes).zip(0_u64..);
        let iri = |place: u64| {
            let digest = whole.clone().chain_update(place.to_le_bytes()).finalize();
            self.iri(&hex::encode(&digest[..NAME_BYTES]))
        };
        Ok(in_order.filter(|(id, _)| is_chosen(id)).map(|(&id, place)| (id, iri(place))).collect())
    }

    /// Whether the term is a Skolem IRI of this authority.
    pub fn owns<'t>(&self, term: impl Into<TermRef<'t>>) -> bool {
        let term = term.into();
        term.is_skolem_iri() && term.text.starts_with(&self.namespace)
    }

    fn iri(&self, name: &str) -> Term {
        TermRef::new(&format!("{}{name}", self.namespace), Variant::Iri).into()
    }
}

impl TermRef<'_> {
    /// Whether this is a well-known Skolem IRI of any authority: one whose path is
    /// `/.well-known/genid/` and a name.
    pub fn is_skolem_iri(self) -> bool {
        self.as_iri().filter(|iri| iri.contains(WELL_KNOWN)).is_some_and(|iri| {
            let iri = Iri::parse_unchecked(iri);
            let name = iri.path().strip_prefix(WELL_KNOWN);
            iri.authority().is_some() && name.is_some_and(|name| !name.is_empty())
        })
    }
}

impl Term {
    /// Whether this is a well-known Skolem IRI. See [`TermRef::is_skolem_iri`].
    pub fn is_skolem_iri(&self) -> bool {
        self.as_ref().is_skolem_iri()
    }
}

impl Dataset {
    /// Replaces every blank node with a Skolem IRI that is unique in the world, and gives the IRI
    /// of each node.
    ///
    /// That includes graph names and the insides of triple terms. It is all or nothing, and costs a
    /// scan of the quads and a write for each that changes.
    pub fn skolemize(&mut self, skolemizer: &Skolemizer) -> Result<BTreeMap<Term, Term>> {
        self.skolemize_where(skolemizer, |_| true)
    }

    /// As [`skolemize`](Self::skolemize), for the blank nodes that `chosen` accepts.
    pub fn skolemize_where(
        &mut self,
        skolemizer: &Skolemizer,
        mut chosen: impl FnMut(TermRef<'_>) -> bool,
    ) -> Result<BTreeMap<Term, Term>> {
        self.settle();
        let nodes = blank_nodes(self).filter(|&id| chosen(self.dictionary.term(id)));
        self.rename(&skolemizer.iris(self, &nodes.collect::<Vec<_>>())?)
    }

    /// Replaces the well-known Skolem IRIs of every authority with fresh blank nodes, and gives the
    /// node of each IRI. It costs a pass over the terms and the quads.
    ///
    /// Literals are never touched. An IRI that stands anywhere as a predicate or a datatype is left
    /// alone everywhere, as a blank node could not take all its places.
    pub fn deskolemize(&mut self) -> Result<BTreeMap<Term, Term>> {
        self.deskolemize_where(|_| true)
    }

    /// As [`deskolemize`](Self::deskolemize), for the Skolem IRIs that `chosen` accepts.
    /// For those of one authority, pass `|iri| skolemizer.owns(iri)`.
    pub fn deskolemize_where(
        &mut self,
        mut chosen: impl FnMut(TermRef<'_>) -> bool,
    ) -> Result<BTreeMap<Term, Term>> {
        self.settle();
        let mut names = UniqueNames::new();
        let iris = self.dictionary.ids().filter(|&id| {
            let term = self.dictionary.term(id);
            term.is_skolem_iri() && !self.needs_iri(id) && chosen(term)
        });
        let mut node = |number| TermRef::new(names.get(number), Variant::BlankNode).into();
        self.rename(&iris.zip(0..).map(|(id, number)| (id, node(number))).collect::<Vec<_>>())
    }

    /// Whether the term is used as a datatype or a predicate, which a blank node cannot be.
    fn needs_iri(&self, id: TermId) -> bool {
        let triple = [None, Some(id), None];
        self.dictionary.is_datatype(id)
            || self.index.scan(IdPattern { triple, ..IdPattern::ANY }).next().is_some()
            || self.index.triple_terms(triple).next().is_some()
    }

    /// Replaces some terms everywhere, and gives the new term for each old one.
    fn rename(&mut self, new: &[(TermId, Term)]) -> Result<BTreeMap<Term, Term>> {
        let mapping = new.iter().map(|(id, term)| (self.dictionary.term(*id).into(), term.clone()));
        let mapping = mapping.collect();
        self.replace_terms(new)?;
        Ok(mapping)
    }
}

fn blank_nodes(data: &Dataset) -> impl Iterator<Item = TermId> {
    data.dictionary.ids().filter(|&id| data.dictionary.is_blank_node(id))
}
