//! Finds the ways in which a rule's body holds.
//!
//! It has no plan. At each step it takes the atom that has the fewest matches, given the values so far.
//! For a rule such as `?p owl:inverseOf ?q . ?x ?p ?y`, that reads the schema first, and so does what
//! compiling the rule against the schema would do. For one changed triple, it costs a few lookups.

use smallvec::SmallVec;

use super::horn::{Atom, Body, Cell, Horn, OPEN, Test, TestKind, pattern};
use crate::entailment::IdTriple;
use crate::error::Result;
use crate::model::term::{Term, TermRef, Variant};
use crate::query::engine::Guard;
use crate::storage::id::TermId;

/// What a triple that a rule concludes costs, and a term that it computes, in the steps of a budget.
pub(crate) const TRIPLE_STEPS: usize = 8;
const TERM_STEPS: usize = 256;

/// Says whether to go on.
pub(crate) type Visitor<'a> = dyn FnMut(IdTriple) -> Result<bool> + 'a;

/// Triples that rules can be matched with.
pub(crate) trait Source {
    /// About how often `visit` would be called. It is 0 only if that is never.
    fn count(&self, pattern: IdTriple) -> usize;

    /// Visits the matches, and says whether it got through them. It may instead visit narrower patterns
    /// that cover them.
    fn visit(&self, pattern: IdTriple, visit: &mut Visitor<'_>) -> Result<bool>;
}

/// The terms behind the ids of a run.
pub(crate) trait Terms {
    fn term(&self, id: TermId) -> TermRef<'_>;

    /// The id of a term that a rule has computed.
    fn computed(&mut self, term: TermRef<'_>) -> Result<TermId>;
}

/// Takes the values of one match, and says whether to go on.
type Found<'a> = dyn FnMut(&[TermId], &mut Guard) -> Result<bool> + 'a;

pub(crate) struct Join<'a> {
    pub(crate) source: &'a dyn Source,
    /// What `NOT EXISTS` looks at.
    pub(crate) negated: &'a dyn Source,
    pub(crate) terms: &'a mut dyn Terms,
    pub(crate) guard: &'a mut Guard,
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    Anywhere,
    /// An atom of the body is this triple.
    Premise(usize, IdTriple),
    /// An atom of the body is among some triples, which all match this pattern.
    Premises(usize, IdTriple, &'a dyn Source),
    /// A head is this triple.
    Conclusion(usize, IdTriple),
}

/// The atoms or the tests that are left.
type Left = SmallVec<[usize; 8]>;

/// One search through one body.
struct Search<'s> {
    body: &'s Body,
    source: &'s dyn Source,
    narrowed: Option<(usize, &'s dyn Source)>,
}

/// Gives the variables of an atom the values that a triple has for them, unless the two disagree.
#[inline]
fn unify(atom: &Atom, triple: IdTriple, values: &mut [TermId]) -> bool {
    atom.iter().zip(triple).all(|(&cell, id)| match cell {
        _ if id == OPEN => true,
        Cell::Variable(at) if values[at] == OPEN => {
            values[at] = id;
            true
        }
        _ => cell.value(values) == id,
    })
}

impl Join<'_> {
    /// Says whether it got through all matches.
    pub(crate) fn run(
        &mut self,
        rule: &Horn,
        start: Start<'_>,
        found: &mut Found<'_>,
    ) -> Result<bool> {
        let body = &rule.body;
        let mut values = SmallVec::<[TermId; 12]>::from_elem(OPEN, rule.variables);
        let mut atoms = Left::from_iter(0..body.atoms.len());
        let mut search = Search { body, source: self.source, narrowed: None };
        let fits = match start {
            Start::Anywhere => true,
            Start::Conclusion(at, triple) => unify(&rule.heads[at], triple, &mut values),
            Start::Premise(at, triple) => unify(&body.atoms[atoms.remove(at)], triple, &mut values),
            Start::Premises(at, common, source) => {
                search.narrowed = Some((at, source));
                unify(&body.atoms[at], common, &mut values)
            }
        };
        let mut tests = Left::from_iter(0..body.tests.len());
        Ok(!fits || self.step(&search, &mut atoms, &mut tests, &mut values, found)?)
    }

    /// Appends what a rule concludes. A head with a variable that has no value is left out.
    pub(crate) fn conclude(
        &mut self,
        rule: &Horn,
        start: Start<'_>,
        triples: &mut Vec<IdTriple>,
    ) -> Result<()> {
        let mut found = |values: &[TermId], guard: &mut Guard| {
            let heads = rule.heads.iter().map(|head| pattern(head, values));
            triples.extend(heads.filter(|triple| !triple.contains(&OPEN)));
            guard.spend(TRIPLE_STEPS * rule.heads.len()).map(|()| true)
        };
        self.run(rule, start, &mut found).map(drop)
    }

    /// The premises of the first match, if there is one.
    pub(crate) fn premises(
        &mut self,
        rule: &Horn,
        start: Start<'_>,
    ) -> Result<Option<Vec<IdTriple>>> {
        let mut premises = None;
        self.run(rule, start, &mut |values, _| {
            let matched = rule.body.atoms.iter().map(|atom| pattern(atom, values));
            premises = Some(rule.support.iter().copied().chain(matched).collect());
            Ok(false)
        })?;
        Ok(premises)
    }

    fn step(
        &mut self,
        search: &Search<'_>,
        atoms: &mut [usize],
        tests: &mut [usize],
        values: &mut [TermId],
        found: &mut Found<'_>,
    ) -> Result<bool> {
        let body = search.body;
        let has_inputs =
            |&test: &usize| body.tests[test].inputs.iter().all(|it| it.value(values) != OPEN);
        // After the last atom, an input that has no value will never get one.
        let last_resort =
            || (0..tests.len()).min_by_key(|&at| tests[at]).filter(|_| atoms.is_empty());
        if let Some(at) = tests.iter().position(has_inputs).or_else(last_resort) {
            tests.swap(0, at);
            let mut values = SmallVec::<[TermId; 12]>::from_slice(values);
            return Ok(!self.passes(&body.tests[tests[0]], &mut values)?
                || self.step(search, atoms, &mut tests[1..], &mut values, found)?);
        }
        if atoms.is_empty() {
            return found(values, self.guard);
        }
        let source_of = |atom: usize| match search.narrowed {
            Some((at, source)) if at == atom => source,
            _ => search.source,
        };
        if atoms.len() > 1 {
            let mut best = (usize::MAX, 0);
            for (at, &atom) in atoms.iter().enumerate() {
                best = best.min((source_of(atom).count(pattern(&body.atoms[atom], values)), at));
                self.guard.spend(1)?;
                match best.0 {
                    0 => return Ok(true),
                    1 => break,
                    _ => {}
                }
            }
            atoms[..=best.1].rotate_right(1);
        }
        let chosen = atoms[0];
        let atom = &body.atoms[chosen];
        let asked = pattern(atom, values);
        source_of(chosen).visit(asked, &mut |triple| {
            self.guard.spend(1)?;
            let goes_on = match unify(atom, triple, values) {
                false => true,
                true if triple.contains(&OPEN) => {
                    self.step(search, &mut Left::from_slice(atoms), tests, values, found)?
                }
                true => self.step(search, &mut atoms[1..], tests, values, found)?,
            };
            for (cell, id) in atom.iter().zip(asked) {
                if let (&Cell::Variable(at), OPEN) = (cell, id) {
                    values[at] = OPEN;
                }
            }
            Ok(goes_on)
        })
    }

    /// It may give a variable a value.
    fn passes(&mut self, test: &Test, values: &mut [TermId]) -> Result<bool> {
        let input = |at: usize| test.inputs[at].value(values);
        let term = |at: usize| self.terms.term(input(at));
        let value = |at: usize| term(at).as_literal().and_then(|literal| literal.value().ok());
        Ok(match &test.kind {
            TestKind::Distinct => input(0) != input(1),
            TestKind::Among(terms) => terms.binary_search(&input(0)).is_ok(),
            TestKind::Number(number) => u8::try_from(term(0)).is_ok_and(|it| it == *number),
            TestKind::InDatatype => {
                term(1).as_iri().is_some_and(|iri| value(0).is_some_and(|value| value.is_in(iri)))
            }
            TestKind::Unlike => value(0).is_some_and(|a| value(1).is_some_and(|b| a != b)),
            &TestKind::Canonical(variable) => {
                let is_typed = matches!(term(0).variant, Variant::Typed(_));
                match is_typed.then(|| value(0)).flatten().map(|value| value.to_term()) {
                    Some(canonical) if canonical != term(0) => {
                        self.assign(&canonical, &mut values[variable])?
                    }
                    _ => false,
                }
            }
            TestKind::Absent(body) => {
                let search = Search { body, source: self.negated, narrowed: None };
                let mut atoms = Left::from_iter(0..body.atoms.len());
                let mut tests = Left::from_iter(0..body.tests.len());
                self.step(&search, &mut atoms, &mut tests, values, &mut |_, _| Ok(false))?
            }
            #[cfg(feature = "sparql")]
            TestKind::Filter(expression) => {
                expression.test(&arguments(test, values, self.terms), self.guard)?
            }
            #[cfg(feature = "sparql")]
            TestKind::Bind { expression, variable, is_in_atom } => {
                match expression.evaluate(&arguments(test, values, self.terms), self.guard)? {
                    Some(term) => self.assign(&term, &mut values[*variable])?,
                    None => *is_in_atom || values[*variable] == OPEN,
                }
            }
        })
    }

    /// Says whether the variable has that term now.
    fn assign(&mut self, term: &Term, value: &mut TermId) -> Result<bool> {
        if *value != OPEN {
            return Ok(self.terms.term(*value) == *term);
        }
        self.guard.spend(TERM_STEPS + term.as_ref().text.len())?;
        *value = self.terms.computed(term.as_ref())?;
        Ok(true)
    }
}

#[cfg(feature = "sparql")]
fn arguments<'t>(test: &Test, values: &[TermId], terms: &'t dyn Terms) -> Vec<Option<TermRef<'t>>> {
    let ids = test.inputs.iter().map(|input| input.value(values));
    ids.map(|id| (id != OPEN).then(|| terms.term(id))).collect()
}
