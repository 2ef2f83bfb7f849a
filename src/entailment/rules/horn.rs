//! A rule: some triples that follow from some others.

use std::sync::Arc;

use crate::entailment::IdTriple;
use crate::entailment::explanation::Rule;
use crate::error::Result;
use crate::model::term::{Term, TermRef};
#[cfg(feature = "sparql")]
use crate::query::sparql::RuleExpression;
use crate::storage::id::TermId;

/// Stands for a value that is not known yet. No term has this id.
pub(crate) const OPEN: TermId = TermId(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Term(TermId),
    Variable(usize),
}

impl Cell {
    #[inline]
    pub(crate) fn value(self, values: &[TermId]) -> TermId {
        match self {
            Self::Term(id) => id,
            Self::Variable(at) => values.get(at).copied().unwrap_or(OPEN),
        }
    }
}

pub(crate) type Atom = [Cell; 3];

/// The triples that an atom matches, with [`OPEN`] for each variable that has no value.
#[inline]
pub(crate) fn pattern(atom: &Atom, values: &[TermId]) -> IdTriple {
    atom.map(|cell| cell.value(values))
}

/// What rules are indexed by: a predicate, and for `rdf:type` the class too. Either may be [`OPEN`].
pub(crate) type Key = [TermId; 2];

#[inline]
pub(crate) fn key([_, predicate, object]: IdTriple, rdf_type: TermId) -> Key {
    [predicate, if predicate == rdf_type { object } else { OPEN }]
}

#[derive(Clone, Default)]
pub(crate) struct Body {
    pub(crate) atoms: Vec<Atom>,
    /// Those that give a value come first, in their written order.
    pub(crate) tests: Vec<Test>,
}

/// A condition, which waits until its inputs have values.
#[derive(Clone)]
pub(crate) struct Test {
    pub(crate) kind: TestKind,
    pub(crate) inputs: Vec<Cell>,
}

#[derive(Clone)]
pub(crate) enum TestKind {
    Distinct,
    /// The input is a literal with the value of this number.
    Number(u8),
    /// The first is a literal whose value is in the second, a datatype.
    InDatatype,
    /// Both are literals, and their values differ.
    Unlike,
    /// The input is a literal that is not canonical. This variable gets the one that is.
    Canonical(usize),
    /// The input is one of these sorted terms.
    Among(Arc<[TermId]>),
    /// The inputs are the variables that it shares with the body around it.
    Absent(Body),
    #[cfg(feature = "sparql")]
    Filter(RuleExpression),
    /// If the expression has no value, an atom may still give the variable one.
    #[cfg(feature = "sparql")]
    Bind {
        expression: RuleExpression,
        variable: usize,
        is_in_atom: bool,
    },
}

impl Test {
    /// If it gives a variable a value, the same test where an atom may do that too.
    pub(crate) fn as_lenient_bind(&self) -> Option<Self> {
        #[cfg(feature = "sparql")]
        if let TestKind::Bind { expression, variable, .. } = self.kind.clone() {
            let kind = TestKind::Bind { expression, variable, is_in_atom: true };
            return Some(Self { kind, inputs: self.inputs.clone() });
        }
        None
    }
}

#[derive(Clone)]
pub(crate) struct Horn {
    pub(crate) name: Rule,
    /// With none, the body is a contradiction.
    pub(crate) heads: Vec<Atom>,
    pub(crate) body: Body,
    pub(crate) variables: usize,
    /// For a rule that was made for one list, the triples that state the list and its use.
    pub(crate) support: Vec<IdTriple>,
    /// Whether a closure has faster code of its own for it.
    pub(crate) is_built_in: bool,
}

impl Body {
    /// The bodies that must have no match.
    pub(crate) fn absent(&self) -> impl Iterator<Item = &Self> {
        self.tests.iter().filter_map(|test| match &test.kind {
            TestKind::Absent(body) => Some(body),
            _ => None,
        })
    }

    /// The atoms of those, at any depth.
    pub(crate) fn negated_atoms(&self) -> Vec<Atom> {
        self.absent().flat_map(|body| [body.atoms.clone(), body.negated_atoms()].concat()).collect()
    }

    fn map_terms(&mut self, map: &mut dyn FnMut(TermId) -> Result<TermId>) -> Result<()> {
        map_cells(self.atoms.as_flattened_mut(), map)?;
        for test in &mut self.tests {
            map_cells(&mut test.inputs, map)?;
            match &mut test.kind {
                TestKind::Absent(body) => body.map_terms(map)?,
                TestKind::Among(terms) => {
                    let mut new = terms.iter().map(|&id| map(id)).collect::<Result<Vec<_>>>()?;
                    new.sort_unstable();
                    *terms = new.into();
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn map_cells(cells: &mut [Cell], map: &mut dyn FnMut(TermId) -> Result<TermId>) -> Result<()> {
    for cell in cells {
        if let Cell::Term(id) = cell {
            *id = map(*id)?;
        }
    }
    Ok(())
}

impl Horn {
    pub(crate) fn new(name: Rule, heads: Vec<Atom>, body: Body, variables: usize) -> Self {
        Self { name, heads, body, variables, support: Vec::new(), is_built_in: false }
    }

    pub(crate) fn has_negation(&self) -> bool {
        self.body.absent().next().is_some()
    }

    /// The same rule with other ids.
    pub(crate) fn mapped(&self, map: &mut dyn FnMut(TermId) -> Result<TermId>) -> Result<Self> {
        let mut rule = self.clone();
        map_cells(rule.heads.as_flattened_mut(), map)?;
        rule.body.map_terms(map)?;
        for id in rule.support.as_flattened_mut() {
            *id = map(*id)?;
        }
        Ok(rule)
    }
}

/// Rules that belong to no dataset. Their ids number their own terms, from 1.
#[derive(Clone, Default)]
pub(crate) struct Written {
    pub(crate) rules: Vec<Horn>,
    terms: Vec<Term>,
    ids: std::collections::BTreeMap<Term, TermId>,
}

impl Written {
    pub(crate) fn id(&mut self, term: TermRef<'_>) -> TermId {
        *self.ids.entry(term.into()).or_insert_with(|| {
            self.terms.push(term.into());
            TermId(self.terms.len() as u32)
        })
    }

    pub(crate) fn term(&self, id: TermId) -> TermRef<'_> {
        self.terms[id.0 as usize - 1].as_ref()
    }

    /// The rules with the ids that `intern` gives their terms.
    pub(crate) fn interned(
        &self,
        mut intern: impl FnMut(TermRef<'_>) -> Result<TermId>,
    ) -> Result<Vec<Horn>> {
        let ids =
            self.terms.iter().map(|term| intern(term.as_ref())).collect::<Result<Vec<_>>>()?;
        self.rules.iter().map(|rule| rule.mapped(&mut |id| Ok(ids[id.0 as usize - 1]))).collect()
    }
}

/// Numbers the variables of one rule, as they are met.
pub(crate) struct Names<T>(pub(crate) Vec<T>);

impl<T: PartialEq> Names<T> {
    pub(crate) fn number(&mut self, name: T) -> usize {
        self.0.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.0.push(name);
            self.0.len() - 1
        })
    }
}
