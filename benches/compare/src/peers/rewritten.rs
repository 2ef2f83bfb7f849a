//! oxigraph's `Store` keeps numbers and dates by value, so `"01"` and `"1"` become one integer and
//! some quads merge. Its counts are checked against a copy of the data with the same rewriting.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result};
use oxrdf::{GraphNameRef, NamedNodeRef, QuadRef};
use quadrille::{Dataset, Pattern, Position, Quad, Term, TermKind, TermRef, vocab::xsd};

#[derive(Default)]
pub(super) struct Rewriting(HashMap<Term, Term>);

impl Rewriting {
    /// Learns the rewriting from oxigraph itself, by storing each object and reading it back.
    pub(super) fn of_oxigraph(data: &Dataset) -> Result<Self> {
        let at_risk = |term: &TermRef<'_>| match term.kind() {
            TermKind::Literal(it) => it.language().is_none() && it.datatype() != xsd::STRING,
            TermKind::Triple(_) => true,
            TermKind::Iri(_) | TermKind::BlankNode(_) => false,
        };
        let any = NamedNodeRef::new("urn:any")?;
        let mut changes = HashMap::new();
        for term in data.terms(Position::Object, Pattern::any()).iter().filter(at_risk) {
            let given: oxrdf::Term = term.to_string().parse()?;
            let store = oxigraph::store::Store::new()?;
            store.insert(QuadRef::new(any, any, &given, GraphNameRef::DefaultGraph))?;
            let kept = store.iter().next().context("oxigraph lost a quad")??.object;
            if kept != given {
                changes.insert(term.into(), kept.to_string().parse()?);
            }
        }
        Ok(Self(changes))
    }

    pub(super) fn quad(&self, quad: &Quad) -> Quad {
        let object = self.0.get(&quad.object).unwrap_or(&quad.object).clone();
        Quad { object, ..quad.clone() }
    }

    pub(super) fn dataset(&self, data: &Dataset) -> Result<Dataset> {
        let changed = self.0.keys().flat_map(|term| data.matching(Pattern::any().object(term)));
        let changed: HashSet<_> = changed.map(Quad::from).collect();
        let mut copy = data.clone();
        for quad in &changed {
            copy.remove(quad);
        }
        copy.try_extend(changed.iter().map(|quad| self.quad(quad)))?;
        Ok(copy)
    }
}
