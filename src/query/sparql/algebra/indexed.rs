//! Lets the indexes of literals narrow a pattern.
//!
//! Each rule here joins the pattern with a set of candidates for one variable. The filter, the sort or
//! the aggregate stays as it is, so a candidate too many changes no result.

use std::collections::BTreeMap;
use std::sync::Arc;

use roaring::RoaringBitmap;

use super::item::{Aggregation, Kind, Modifiers, Stage};
use super::lower::LOOKUP_STEPS;
use super::{Conjunction, Lowering};
use crate::error::Result;
use crate::model::term::Term;
use crate::query::engine::{Atom, Cell, Shape, Variable, order};
use crate::query::sparql::syntax::tree::{Comparison, Expression, SetFunction};
use crate::storage::literals::Indexed;
use crate::storage::literals::values::ValueIndex;

/// Listing this many candidates costs about as much as to find and filter one row.
const CANDIDATES_PER_ROW: f64 = 4.0;
/// This many cost less than planning does.
const FEW_CANDIDATES: usize = 64;

impl Lowering<'_, '_> {
    /// Looks up the ranges and the words that some filters ask for.
    pub(super) fn narrow_by_filters<'e>(
        &mut self,
        pattern: &mut Conjunction,
        filters: impl Iterator<Item = &'e Expression>,
    ) -> Result<()> {
        let dictionary = &self.run.data.dictionary;
        if self.is_correlated || dictionary.indexed() == Indexed::default() {
            return Ok(());
        }
        let mut ranges = BTreeMap::<Variable, [Option<Term>; 2]>::new();
        let mut tests = Vec::from_iter(filters);
        while let Some(test) = tests.pop() {
            match test {
                Expression::And(parts) => tests.extend(parts),
                Expression::Compare(comparison, sides) => {
                    self.note_bounds(*comparison, [&sides[0], &sides[1]], &mut ranges);
                }
                #[cfg(feature = "search")]
                Expression::Extension(iri, arguments)
                    if **iri == *crate::query::sparql::HAS_WORDS =>
                {
                    self.narrow_by_words(pattern, arguments)?;
                }
                _ => {}
            }
        }
        let Some(index) = ValueIndex::of(dictionary) else { return Ok(()) };
        for (variable, bounds) in &ranges {
            let bounds = bounds.each_ref().map(|bound| bound.as_ref().map(Term::as_ref));
            self.narrow(pattern, *variable, |most| index.within(bounds, most))?;
        }
        Ok(())
    }

    fn as_variable(&mut self, expression: &Expression) -> Option<Variable> {
        let Expression::Variable(written) = expression else { return None };
        self.resolve(*written).variable()
    }

    /// A term that is written, or that the caller has bound.
    fn as_term(&mut self, expression: &Expression) -> Option<Term> {
        match expression {
            Expression::Constant(term) => Some(term.clone()),
            Expression::Variable(written) => match self.resolve(*written) {
                Cell::Term(id) => self.run.term(id).map(Term::from),
                Cell::Variable(_) => None,
            },
            _ => None,
        }
    }

    fn note_bounds(
        &mut self,
        comparison: Comparison,
        [left, right]: [&Expression; 2],
        ranges: &mut BTreeMap<Variable, [Option<Term>; 2]>,
    ) {
        // Whether the right side is a lower bound of the left, and whether it is an upper one.
        let [is_lower, is_upper] = match comparison {
            Comparison::Equal => [true, true],
            Comparison::Greater | Comparison::GreaterOrEqual => [true, false],
            Comparison::Less | Comparison::LessOrEqual => [false, true],
            Comparison::NotEqual => return,
        };
        for (tested, other, ends) in
            [(left, right, [is_lower, is_upper]), (right, left, [is_upper, is_lower])]
        {
            let Some((variable, term)) = self.as_variable(tested).zip(self.as_term(other)) else {
                continue;
            };
            for (bound, is_set) in ranges.entry(variable).or_default().iter_mut().zip(ends) {
                if is_set {
                    *bound = Some(term.clone());
                }
            }
        }
    }

    #[cfg(feature = "search")]
    fn narrow_by_words(
        &mut self,
        pattern: &mut Conjunction,
        arguments: &[Expression],
    ) -> Result<()> {
        use crate::query::sparql::expression::sought_words;
        use crate::storage::literals::text::Lookup;

        let Some((text, rest)) = arguments.split_first() else { return Ok(()) };
        let terms: Option<Vec<Term>> = rest.iter().map(|it| self.as_term(it)).collect();
        let terms = Vec::from_iter(terms.iter().flatten().map(Term::as_ref));
        let (Some(variable), Ok(words)) = (self.as_variable(text), sought_words(&terms)) else {
            return Ok(());
        };
        let dictionary = &self.run.data.dictionary;
        self.narrow(pattern, variable, |most| Lookup::few(&words, dictionary, most))
    }

    /// `candidates` is told how many are worth listing.
    fn narrow(
        &mut self,
        pattern: &mut Conjunction,
        variable: Variable,
        candidates: impl FnOnce(usize) -> Option<RoaringBitmap>,
    ) -> Result<()> {
        // A term that the query computes is in no index, so an atom has to give the value.
        let sizes = pattern.items.iter().filter_map(|item| match &item.kind {
            Kind::Atom(counted) if item.use_of(variable).is_some() => Some(counted.size),
            _ => None,
        });
        let Some(size) = sizes.min() else { return Ok(()) };
        let plan = order(&pattern.items, &Shape::START, self.run.data, self.run.guard)?;
        let most = (plan.shape.rows.min(size as f64) * CANDIDATES_PER_ROW) as usize;
        match candidates(most.min(size / 2).max(FEW_CANDIDATES)) {
            Some(ids) => self.keep_among(pattern, variable, ids),
            None => Ok(()),
        }
    }

    fn keep_among(
        &mut self,
        pattern: &mut Conjunction,
        variable: Variable,
        ids: RoaringBitmap,
    ) -> Result<()> {
        self.run.guard.spend(LOOKUP_STEPS + ids.len() as usize)?;
        self.push(pattern, self.counted(Atom::among(variable, Arc::new(ids))))
    }

    /// Keeps only the values that `MIN`, `MAX` or the first rows of a sort can have.
    pub(super) fn narrow_to_extremes(
        &mut self,
        pattern: &mut Conjunction,
        stage: &Stage,
    ) -> Result<()> {
        let data = self.run.data;
        let Some(index) = ValueIndex::of(&data.dictionary) else { return Ok(()) };
        if self.is_correlated || self.active.variable().is_some() {
            return Ok(());
        }
        let Some((variable, count, ends)) = extremes_of(stage) else { return Ok(()) };
        // Each value of the atom must be sure to give a row.
        let Some((first, rest)) = pattern.items.split_first() else { return Ok(()) };
        let keeps_rows = |kind: &Kind| match kind {
            Kind::Optional(_) => true,
            Kind::Bind(_, target) => first.use_of(*target).is_none(),
            _ => false,
        };
        let Kind::Atom(counted) = &first.kind else { return Ok(()) };
        if pattern.is_volatile
            || counted.size <= count
            || !rest.iter().all(|it| keeps_rows(&it.kind))
        {
            return Ok(());
        }
        let Some(values) = counted.atom.objects(variable, data) else { return Ok(()) };
        let mut candidates = RoaringBitmap::new();
        for is_last in ends {
            candidates |= index.extremes(&values, count, is_last);
        }
        if 2 * candidates.len() > values.len() || index.may_tie(&candidates) {
            return Ok(());
        }
        self.keep_among(pattern, variable, candidates)
    }
}

/// The variable of which a stage needs only some first or last values, how many, and whether the last.
fn extremes_of(stage: &Stage) -> Option<(Variable, usize, Vec<bool>)> {
    match stage {
        Stage::Modify(Modifiers { order, projection, is_distinct, end, .. }) => {
            let &(variable, descends) = order.first()?;
            let rows_stay_apart = !is_distinct || projection.contains(&variable);
            rows_stay_apart.then_some((variable, usize::try_from(*end).ok()?, vec![descends]))
        }
        Stage::Group { is_whole: true, aggregates, .. } => {
            let variable = *aggregates.first()?.arguments.first()?;
            let is_last = |it: &Aggregation| match it.function {
                _ if it.arguments != [variable] => None,
                Some(SetFunction::Min) => Some(false),
                Some(SetFunction::Max) => Some(true),
                _ => None,
            };
            Some((variable, 1, aggregates.iter().map(is_last).collect::<Option<_>>()?))
        }
        Stage::Group { .. } => None,
    }
}
