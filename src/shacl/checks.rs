//! The constraints of SHACL Core.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::model::{Check, Constant, ShapeId, ValueCheck};
use super::report::Origin;
use super::validator::Validator;
use crate::dataset::walk::Way;
use crate::error::Result;
use crate::model::term::is_in_language_range;
use crate::model::term::{TermRef, Variant};
use crate::model::value::NoValue;
use crate::model::value::numeric::WrittenNumber;
use crate::model::value::operand::Operand;
use crate::model::vocab::rdf;
use crate::storage::id::TermId;

/// Whether something holds. Only recursion leaves that open. `min` is "and".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Truth {
    False,
    Open,
    True,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl Truth {
    fn negated(self) -> Self {
        if self == Self::Open { self } else { (self == Self::False).into() }
    }
}

/// The least and the most that a count may still come to.
struct Tally(RangeInclusive<usize>);

impl Tally {
    fn add(&mut self, truth: Truth) {
        let least = self.0.start() + usize::from(truth == Truth::True);
        self.0 = least..=self.0.end() - usize::from(truth == Truth::False);
    }

    fn is_within(&self, wanted: &RangeInclusive<usize>) -> Truth {
        if self.0.end() < wanted.start() || self.0.start() > wanted.end() {
            Truth::False
        } else if wanted.contains(self.0.start()) && wanted.contains(self.0.end()) {
            Truth::True
        } else {
            Truth::Open
        }
    }
}

/// What a result says besides its constraint and its focus node.
#[derive(Default)]
pub(super) struct Fault {
    pub(super) value: Option<TermId>,
    /// The predicate that a closed shape does not allow.
    pub(super) predicate: Option<TermId>,
}

impl From<&TermId> for Fault {
    fn from(&value: &TermId) -> Self {
        Self { value: Some(value), predicate: None }
    }
}

/// The order of SPARQL's `<`. But SHACL assumes no time zone for a time that has none.
fn order(a: TermRef<'_>, b: TermRef<'_>) -> Option<Ordering> {
    match [a, b].map(Operand::<WrittenNumber<'_>>::of) {
        [Operand::Moment(a), Operand::Moment(b)] if a.parts == b.parts => a.compare(&b),
        [a, b] => a.order(&b),
    }
}

fn has_datatype(term: TermRef<'_>, datatype: TermRef<'_>) -> bool {
    let Some(literal) = term.as_literal().filter(|it| it.datatype() == datatype) else {
        return false;
    };
    // Every text is a string, and is HTML.
    let may_be_ill_typed = matches!(term.variant, Variant::Typed(_)) && datatype != rdf::HTML;
    !(may_be_ill_typed && literal.value() == Err(NoValue::IllTyped))
}

impl Validator<'_> {
    /// Whether a node conforms to a shape, by the verdicts on other shapes so far.
    pub(super) fn evaluate(&mut self, id: ShapeId, focus: TermId) -> Result<Truth> {
        let shape = self.model.shape(id);
        let values = self.data.values(shape.path.as_ref(), focus, &mut self.guard)?;
        self.guard.spend(1 + shape.constraints.len())?;
        let mut truth = Truth::True;
        for (at, constraint) in shape.constraints.iter().enumerate() {
            truth = truth.min(match &constraint.check {
                Check::Query(query) => {
                    let mut rows = Vec::new();
                    query.add_rows(focus, &values, &mut rows);
                    self.run_constraint(Origin { shape: id, constraint: at }, &rows)?
                        .is_empty()
                        .into()
                }
                check => self.check(id, check, focus, &values, &mut Vec::new())?,
            });
            if truth == Truth::False {
                return Ok(truth);
            }
        }
        for &property in &shape.properties {
            for &value in &values {
                truth = truth.min(self.conforms(id, property, value)?);
                if truth == Truth::False {
                    return Ok(truth);
                }
            }
        }
        Ok(truth)
    }

    /// Tests a constraint of Core on some sorted values. `faults` is empty, and gets what is surely wrong.
    pub(super) fn check(
        &mut self,
        shape: ShapeId,
        check: &Check,
        focus: TermId,
        values: &[TermId],
        faults: &mut Vec<Fault>,
    ) -> Result<Truth> {
        self.guard.spend(values.len())?;
        let mut of_focus =
            |it: &Constant| self.data.neighbours(focus, (it.0, Way::Along), &mut self.guard);
        let mut whole = Truth::True;
        match check {
            Check::Each(check) => {
                for value in values {
                    let truth = self.check_value(shape, check, *value)?;
                    faults.extend((truth == Truth::False).then(|| value.into()));
                    whole = whole.min(truth);
                }
                return Ok(whole);
            }
            Check::Count(count) => whole = count.contains(&values.len()).into(),
            Check::HasValue(it) => {
                whole = values.binary_search(&self.data.id_of(*it)).is_ok().into()
            }
            Check::Qualified { shape: wanted, siblings, count } => {
                whole = self.count_within(values, count, |this, value| {
                    let mut truth = this.conforms(shape, *wanted, value)?;
                    for &sibling in siblings {
                        truth = truth.min(this.conforms(shape, sibling, value)?.negated());
                    }
                    Ok(truth)
                })?;
            }
            Check::UniqueLanguage => {
                let mut uses = BTreeMap::<_, usize>::new();
                for &value in values {
                    if let Variant::Tagged(tag, direction) = self.data.term(value).variant {
                        *uses.entry((tag, direction)).or_default() += 1;
                    }
                }
                faults.extend(uses.values().filter(|&&uses| uses > 1).map(|_| Fault::default()));
            }
            Check::Equals(predicate) => {
                let others = of_focus(predicate)?;
                for (these, those) in [(values, &others[..]), (&others[..], values)] {
                    faults.extend(
                        these.iter().filter(|it| those.binary_search(it).is_err()).map(Fault::from),
                    );
                }
            }
            Check::Disjoint(predicate) => {
                let others = of_focus(predicate)?;
                faults.extend(
                    values.iter().filter(|it| others.binary_search(it).is_ok()).map(Fault::from),
                );
            }
            Check::Before(predicate, orders) => {
                let others = of_focus(predicate)?;
                for value in values {
                    self.guard.spend(others.len())?;
                    let order_to =
                        |&other: &TermId| order(self.data.term(*value), self.data.term(other));
                    let wrong = others
                        .iter()
                        .map(order_to)
                        .filter(|it| !it.is_some_and(|it| orders.contains(&it)));
                    faults.extend(wrong.map(|_| Fault::from(value)));
                }
            }
            Check::Closed(allowed) => {
                for &value in values {
                    for [_, predicate, object] in self.data.triples([Some(value), None, None]) {
                        self.guard.spend(1)?;
                        if !self.data.is_among(predicate, allowed) {
                            faults.push(Fault { value: Some(object), predicate: Some(predicate) });
                        }
                    }
                }
            }
            Check::Query(_) => unreachable!("the callers run queries, each in its own way"),
        }
        faults.extend((whole == Truth::False).then(Fault::default));
        Ok(whole.min(faults.is_empty().into()))
    }

    /// Whether the number of items that pass a test is as wanted. It stops once that is sure.
    fn count_within<T: Copy>(
        &mut self,
        items: &[T],
        wanted: &RangeInclusive<usize>,
        mut test: impl FnMut(&mut Self, T) -> Result<Truth>,
    ) -> Result<Truth> {
        let mut tally = Tally(0..=items.len());
        for &item in items {
            if tally.is_within(wanted) != Truth::Open {
                break;
            }
            tally.add(test(self, item)?);
        }
        Ok(tally.is_within(wanted))
    }

    fn check_value(&mut self, shape: ShapeId, check: &ValueCheck, value: TermId) -> Result<Truth> {
        let model = self.model;
        // The text that SPARQL's `STR` gives.
        let text = |term: TermRef<'_>| term.is_iri() || term.is_literal();
        let term = || self.data.term(value);
        Ok(Truth::from(match check {
            ValueCheck::Conforms(shapes, count) => {
                return self
                    .count_within(shapes, count, |this, it| this.conforms(shape, it, value));
            }
            &ValueCheck::Class(class) => {
                let class = self.data.id_of(class);
                self.data.is_instance(value, class, &mut self.guard)?
            }
            &ValueCheck::Datatype(datatype) => has_datatype(term(), model.term(datatype)),
            &ValueCheck::Kind { iri, blank_node, literal } => {
                let term = term();
                iri && term.is_iri()
                    || blank_node && term.is_blank_node()
                    || literal && term.is_literal()
            }
            ValueCheck::Bound(bound, orders) => {
                order(term(), model.term(*bound)).is_some_and(|it| orders.contains(&it))
            }
            ValueCheck::Length(length) => {
                text(term()) && length.contains(&term().text.chars().count())
            }
            ValueCheck::Pattern(pattern) => {
                let term = self.data.term(value);
                text(term) && pattern.is_match(term.text, &mut self.guard)?
            }
            ValueCheck::Language(ranges) => {
                let Variant::Tagged(tag, _) = term().variant else { return Ok(Truth::False) };
                ranges.iter().any(|&range| is_in_language_range(tag, model.term(range).text))
            }
            ValueCheck::In(allowed) => self.data.is_among(value, allowed),
        }))
    }
}
