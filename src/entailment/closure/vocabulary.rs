//! The terms that the built-in rules name, and which triples are true of any data.

use crate::entailment::workspace::Workspace;
use crate::entailment::{IdTriple, Reasoner, Regime};
use crate::error::Result;
use crate::model::vocab::{owl, rdf, rdfs};
use crate::storage::id::TermId;

macro_rules! vocabulary {
    ($($name:ident = $term:expr,)*) => {
        #[derive(Clone, Copy)]
        pub(in crate::entailment) struct Vocabulary {
            pub(super) regime: Regime,
            /// Whether every term is known to be an `rdfs:Resource`. A rule of the user's may bring new ones.
            has_only_resources: bool,
            $(pub(in crate::entailment) $name: TermId,)*
        }

        impl Vocabulary {
            pub(in crate::entailment) fn new(reasoner: &Reasoner, work: &mut Workspace) -> Result<Self> {
                let regime = reasoner.regime;
                let has_only_resources = regime == Regime::Rdfs && reasoner.rules.is_empty();
                Ok(Self { regime, has_only_resources, $($name: work.intern($term)?,)* })
            }

            pub(in crate::entailment) fn mapped(self, mut id: impl FnMut(TermId) -> TermId) -> Self {
                Self { $($name: id(self.$name),)* ..self }
            }
        }
    };
}

vocabulary! {
    rdf_type = rdf::TYPE,
    property = rdf::PROPERTY,
    resource = rdfs::RESOURCE,
    proposition = rdfs::PROPOSITION,
    datatype = rdfs::DATATYPE,
    sub_class_of = rdfs::SUB_CLASS_OF,
    sub_property_of = rdfs::SUB_PROPERTY_OF,
    domain = rdfs::DOMAIN,
    range = rdfs::RANGE,
    same_as = owl::SAME_AS,
    thing = owl::THING,
    nothing = owl::NOTHING,
    equivalent_class = owl::EQUIVALENT_CLASS,
    equivalent_property = owl::EQUIVALENT_PROPERTY,
    transitive = owl::TRANSITIVE_PROPERTY,
}

impl Vocabulary {
    /// Whether the regime has subclasses, subproperties, domains and ranges.
    pub(super) fn inherits(&self) -> bool {
        matches!(self.regime, Regime::Rdfs | Regime::OwlRl)
    }

    /// Whether a class has every term already, so that no rule need add one.
    pub(super) fn is_full(&self, class: TermId) -> bool {
        self.has_only_resources && class == self.resource
    }

    #[inline]
    pub(in crate::entailment) fn is_tautology(&self, [s, p, o]: IdTriple) -> bool {
        let is_reflexive = |links: &[TermId]| s == o && links.contains(&p);
        let top = match self.regime {
            Regime::Simple | Regime::Rdf => return false,
            Regime::Rdfs => self.resource,
            Regime::OwlRl => self.thing,
        };
        let is_of_owl = || {
            is_reflexive(&[self.same_as, self.equivalent_class, self.equivalent_property])
                || s == self.nothing && p == self.sub_class_of
                || o == top && [self.domain, self.range].contains(&p)
        };
        o == top && [self.rdf_type, self.sub_class_of].contains(&p)
            || is_reflexive(&[self.sub_class_of, self.sub_property_of])
            || self.regime == Regime::OwlRl && is_of_owl()
    }
}
