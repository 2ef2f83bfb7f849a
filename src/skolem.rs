//! Skolem IRIs, which stand in for blank nodes (RDF 1.1 Concepts, section 3.5).

use std::collections::BTreeMap;

use oxiri::Iri;

use crate::error::excerpt;
use crate::id::{IdPattern, TermId};
use crate::random::UniqueNames;
use crate::term::{Tail, validate};
use crate::{Dataset, Result, Term, TermRef};

const WELL_KNOWN: &str = "/.well-known/genid/";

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
        Ok(Self { namespace: root + WELL_KNOWN })
    }

    /// Whether the term is a Skolem IRI of this authority.
    pub fn owns<'t>(&self, term: impl Into<TermRef<'t>>) -> bool {
        let term = term.into();
        term.is_skolem_iri() && term.text.starts_with(&self.namespace)
    }

    fn iri(&self, name: &str) -> Term {
        TermRef::new(&format!("{}{name}", self.namespace), Tail::Iri).into()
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
        let mut names = UniqueNames::new();
        self.rename(
            |_, _, term| term.as_blank_node().is_some(),
            |number| skolemizer.iri(names.get(number)),
        )
    }

    /// Replaces the well-known Skolem IRIs of every authority with fresh blank nodes, and gives the
    /// node of each IRI.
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
        let mut names = UniqueNames::new();
        self.rename(
            |data, id, term| term.is_skolem_iri() && !data.needs_iri(id) && chosen(term),
            |number| TermRef::new(names.get(number), Tail::BlankNode).into(),
        )
    }

    fn needs_iri(&self, id: TermId) -> bool {
        let triple = [None, Some(id), None];
        self.dictionary.is_datatype(id)
            || self.index.scan(IdPattern { triple, ..IdPattern::ANY }).next().is_some()
            || self.index.triple_terms(triple).next().is_some()
    }

    fn rename(
        &mut self,
        mut chosen: impl FnMut(&Self, TermId, TermRef<'_>) -> bool,
        mut new_term: impl FnMut(u64) -> Term,
    ) -> Result<BTreeMap<Term, Term>> {
        let ids = self.dictionary.ids().filter(|&id| chosen(self, id, self.dictionary.term(id)));
        let new: Vec<(TermId, Term)> = ids.zip(0..).map(|(id, n)| (id, new_term(n))).collect();
        let mapping = new.iter().map(|(id, term)| (self.dictionary.term(*id).into(), term.clone()));
        let mapping = mapping.collect();
        self.replace_terms(&new)?;
        Ok(mapping)
    }
}
