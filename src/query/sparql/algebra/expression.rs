//! From filters and `BIND`s to items.

use std::sync::Arc;

use super::item::{Computation, Equation, Existence, Item, Kind, Use, Values};
use super::{Conjunction, Lowering};
use crate::error::Result;
use crate::model::term::Term;
use crate::query::engine::{Cell, Variable};
use crate::query::sparql::expression::{Program, equals_only_itself};
use crate::query::sparql::syntax::tree::{Comparison, Expression, Function};

/// A filter is split into no more tests than this. A longer one is worked out whole.
const MAX_CONDITIONS: usize = 32;

/// One of the tests that `&&` joins at the top of a filter.
pub(super) struct Condition {
    /// The test, after an item for each `EXISTS` inside it.
    pub(super) items: Vec<Item>,
    /// A join that means the same as the test, if its variables always have values.
    join: Option<Kind>,
    /// The two variables that it tests for equality, if it does that.
    equates: Option<[Variable; 2]>,
}

impl Condition {
    /// The variables that it takes from the rows.
    pub(super) fn reads(&self) -> impl Iterator<Item = Variable> {
        let is_own = |it| self.items.iter().any(|item| item.use_of(it) == Some(Use::Binds));
        self.items.iter().flat_map(|item| &item.uses).map(|it| it.0).filter(move |&it| !is_own(it))
    }

    /// The items that let it narrow the search for those variables that a pattern always binds.
    pub(super) fn narrowings(&self, pattern: &Conjunction) -> Vec<Kind> {
        let both_ways = self.equates.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]);
        let useful = both_ways.filter(|&(_, target)| pattern.always_binds(target));
        useful.map(|(source, target)| Kind::Narrow { source, target }).collect()
    }
}

impl Lowering<'_, '_> {
    pub(super) fn filter(
        &mut self,
        conjunction: &mut Conjunction,
        test: &Expression,
    ) -> Result<()> {
        let mut conditions = Vec::new();
        self.conditions(test, &mut conditions)?;
        conditions.into_iter().try_for_each(|it| self.apply_condition(conjunction, it))
    }

    pub(super) fn conditions(
        &mut self,
        test: &Expression,
        found: &mut Vec<Condition>,
    ) -> Result<()> {
        let pattern = match test {
            Expression::And(tests) if found.len() + tests.len() <= MAX_CONDITIONS => {
                return tests.iter().try_for_each(|test| self.conditions(test, found));
            }
            Expression::Exists(_, group) => Some((group, Existence::Required)),
            Expression::Not(inner) => match &**inner {
                Expression::Exists(_, group) => Some((group, Existence::Forbidden)),
                _ => None,
            },
            _ => None,
        };
        let mut items = Vec::new();
        let last = match pattern {
            Some((group, existence)) => Kind::Exists(self.correlated(group)?, existence),
            None => {
                let mut whole = self.computation(test, &mut items)?;
                // An `EXISTS` inside it would be lowered twice.
                if items.is_empty() && whole.program.is_repeatable() {
                    whole.equation = self.equation(test)?.map(Box::new);
                }
                Kind::Filter(whole)
            }
        };
        items.push(last.into());
        let equates = match self.equated(test) {
            Some(([Cell::Variable(a), Cell::Variable(b)], _)) if a != b => Some([a, b]),
            _ => None,
        };
        found.push(Condition { items, join: self.equivalent_join(test)?, equates });
        Ok(())
    }

    pub(super) fn apply_condition(
        &mut self,
        conjunction: &mut Conjunction,
        mut condition: Condition,
    ) -> Result<()> {
        let has_values = condition.reads().all(|variable| conjunction.always_binds(variable));
        if let Some(join) = condition.join.take().filter(|_| has_values) {
            return self.push(conjunction, join);
        }
        condition.narrowings(conjunction).into_iter().for_each(|it| conjunction.push(it));
        condition.items.into_iter().try_for_each(|item| self.push(conjunction, item.kind))
    }

    /// The two sides of a test for equality, if each has a variable.
    fn equation(&mut self, test: &Expression) -> Result<Option<Equation>> {
        let Some((left, [right], by_value)) = equality(test) else { return Ok(None) };
        if matches!(right, Expression::Constant(_)) {
            return Ok(None);
        }
        let sides =
            [self.computation(left, &mut Vec::new())?, self.computation(right, &mut Vec::new())?];
        let have_variables = sides.iter().all(|side| side.variables().next().is_some());
        Ok(have_variables.then_some(Equation { sides, by_value }))
    }

    /// The sides of a test that two written variables are equal, and whether it compares values.
    fn equated(&mut self, test: &Expression) -> Option<([Cell; 2], bool)> {
        let (Expression::Variable(a), [Expression::Variable(b)], by_value) = equality(test)? else {
            return None;
        };
        Some(([self.resolve(*a), self.resolve(*b)], by_value))
    }

    /// The join that lets the index do the work of a test for equality.
    fn equivalent_join(&mut self, test: &Expression) -> Result<Option<Kind>> {
        if let Some((sides, by_value)) = self.equated(test) {
            return Ok(match sides {
                [Cell::Variable(a), Cell::Variable(b)] if a != b && !by_value => {
                    Some(Kind::Same([a, b]))
                }
                [Cell::Variable(free), Cell::Term(id)] | [Cell::Term(id), Cell::Variable(free)] => {
                    let is_exact = !by_value || self.run.term(id).is_some_and(equals_only_itself);
                    is_exact
                        .then(|| Kind::Values(Values { columns: vec![(free, vec![id])], rows: 1 }))
                }
                _ => None,
            });
        }
        let mut terms = Vec::new();
        let written = choices(test, &mut terms);
        let Some(variable) = written.and_then(|it| self.resolve(it).variable()) else {
            return Ok(None);
        };
        let mut ids =
            terms.into_iter().map(|term| self.constant(term)).collect::<Result<Vec<_>>>()?;
        ids.sort_unstable();
        ids.dedup();
        Ok(Some(Kind::Values(Values { rows: ids.len(), columns: vec![(variable, ids)] })))
    }

    pub(super) fn bind(
        &mut self,
        conjunction: &mut Conjunction,
        expression: &Expression,
        written: Variable,
    ) -> Result<()> {
        let target = self.rename(written);
        self.assign(conjunction, expression, target)
    }

    /// A variable that holds the value of an expression from here on.
    pub(super) fn variable_for(
        &mut self,
        conjunction: &mut Conjunction,
        expression: &Expression,
    ) -> Result<Variable> {
        if let Expression::Variable(written) = expression
            && let Cell::Variable(variable) = self.resolve(*written)
        {
            return Ok(variable);
        }
        let target = self.fresh();
        self.assign(conjunction, expression, target).map(|()| target)
    }

    fn assign(
        &mut self,
        conjunction: &mut Conjunction,
        expression: &Expression,
        target: Variable,
    ) -> Result<()> {
        let copied = match expression {
            Expression::Constant(term) => Some(Cell::Term(self.constant(term)?)),
            Expression::Variable(written) => Some(self.resolve(*written)),
            _ => None,
        };
        let mut before = Vec::new();
        let kind = match copied {
            Some(Cell::Term(id)) => {
                Kind::Values(Values { columns: vec![(target, vec![id])], rows: 1 })
            }
            Some(Cell::Variable(source)) if conjunction.always_binds(source) => {
                Kind::Same([source, target])
            }
            Some(Cell::Variable(source)) => Kind::Copy { source, target },
            None => Kind::Bind(self.computation(expression, &mut before)?, target),
        };
        before.into_iter().try_for_each(|item| self.push(conjunction, item.kind))?;
        self.push(conjunction, kind)
    }

    /// Compiles a written expression. `before` gets an item for each `EXISTS` inside it.
    fn computation(
        &mut self,
        expression: &Expression,
        before: &mut Vec<Item>,
    ) -> Result<Computation> {
        let series = self.series;
        let mut pending = vec![expression];
        while let Some(part) = pending.pop() {
            pending.extend(part.operands());
            if let Expression::Exists(truth, group) = part {
                let truth = Existence::Bound(self.rename(*truth));
                before.push(Kind::Exists(self.correlated(group)?, truth).into());
            }
        }
        self.series = series;
        let mut computation = self.made_up(expression)?;
        for input in &mut computation.inputs {
            *input = input.variable().map_or(*input, |written| self.resolve(written));
        }
        Ok(computation)
    }

    /// Compiles an expression whose variables are the algebra's own.
    pub(super) fn made_up(&mut self, expression: &Expression) -> Result<Computation> {
        let program = Program::new(expression, &mut self.run.state.environment, self.run.guard)?;
        let inputs = program.inputs().iter().copied().map(Cell::Variable).collect();
        let label = self.makes_labels.then(|| expression.spell(&|it| self.names.spell(it)));
        let label = label.unwrap_or_default();
        Ok(Computation {
            program: Arc::new(program),
            inputs,
            series: self.series,
            label,
            equation: None,
        })
    }
}

/// The left side of a test for equality, what that may equal, and whether values are compared.
fn equality(test: &Expression) -> Option<(&Expression, &[Expression], bool)> {
    let (sides, by_value) = match test {
        Expression::In(sought, list) => return Some((sought, list, true)),
        Expression::Compare(Comparison::Equal, sides) => (&sides[..], true),
        Expression::Call(Function::SameTerm, sides) => (&sides[..], false),
        Expression::Not(inner) => match &**inner {
            Expression::Compare(Comparison::NotEqual, sides) => (&sides[..], true),
            _ => return None,
        },
        _ => return None,
    };
    match sides {
        [Expression::Constant(_), second] => Some((second, &sides[..1], by_value)),
        _ => Some((sides.first()?, &sides[1..], by_value)),
    }
}

/// If a test passes just when a variable is one of some terms, gives it and adds those to `terms`.
fn choices<'e>(test: &'e Expression, terms: &mut Vec<&'e Term>) -> Option<Variable> {
    if let Expression::Or(tests) = test {
        let mut variables = tests.iter().map(|test| choices(test, terms));
        let first = variables.next()?;
        return first.filter(|_| variables.all(|other| other == first));
    }
    let (&Expression::Variable(variable), others, by_value) = equality(test)? else { return None };
    for other in others {
        let Expression::Constant(term) = other else { return None };
        terms.push(Some(term).filter(|term| !by_value || equals_only_itself(term.as_ref()))?);
    }
    Some(variable)
}
