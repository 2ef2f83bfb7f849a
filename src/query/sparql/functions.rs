//! The functions that the rewriting calls, and the state that they share with the adapter.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, LiteralRef, NamedNode, Term};
use parking_lot::Mutex;
use spareval::{AggregateFunctionAccumulator, ExpressionTerm, QueryEvaluator};
use spargebra::algebra::{Expression, Function};

use crate::error::Result;
use crate::support::cancel::Cancel;

/// A name that no query and no dataset can hold, as no IRI starts with a space.
pub(super) fn private(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!(" {name}"))
}

/// The literal with a private datatype, so that the evaluator does not read it as a value. The
/// adapter gives it its own back.
pub(super) fn masked(literal: LiteralRef<'_>) -> Literal {
    if literal.language().is_some() {
        return literal.into_owned();
    }
    Literal::new_typed_literal(literal.value(), private(literal.datatype().as_str()))
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Private {
    /// Whether the request may go on.
    IsAlive,
    /// Has no value. The next term that an expression reads keeps its lexical form and datatype.
    Verbatim,
    /// Has no value, and takes that back.
    Parsed,
    /// A number for each class of terms that have an order among themselves.
    Rank,
    /// As `STRDT`, but [`masked`].
    MaskedLiteral,
    /// An aggregate: a number for the table of how a group's literals were written.
    Spellings,
    /// A value as such a table has it, [`masked`]. It has no value if that is the canonical form.
    Respell,
    /// As `/`, which in the evaluator fails for zero divided by a decimal with a fraction.
    Quotient,
    /// Its argument, but a boolean as a term that the evaluator can compare with another such.
    Comparable,
}

impl Private {
    pub(super) fn name(self) -> NamedNode {
        private(self as u8)
    }

    pub(super) fn call(self, arguments: Vec<Expression>) -> Expression {
        Expression::FunctionCall(Function::Custom(self.name()), arguments)
    }
}

/// The state of one run. It is atomic only because the evaluator wants its functions `Sync`.
#[derive(Default)]
pub(super) struct Run {
    cancel: Option<Cancel>,
    ticks: AtomicU32,
    stopped: AtomicBool,
    verbatim: AtomicBool,
    spellings: Mutex<Vec<HashMap<Term, Literal>>>,
}

impl Run {
    pub(super) fn start(cancel: Option<Cancel>) -> Arc<Self> {
        Arc::new(Self { cancel, ..Self::default() })
    }

    pub(super) fn is_cancellable(&self) -> bool {
        self.cancel.is_some()
    }

    /// Once this is false, every scan ends early. An error would not do: the evaluator drops some,
    /// and goes on after the others.
    #[inline]
    pub(super) fn is_alive(&self) -> bool {
        let Some(cancel) = &self.cancel else { return true };
        let ticks = self.ticks.load(Relaxed);
        self.ticks.store(ticks.wrapping_add(1), Relaxed);
        if ticks.is_multiple_of(16) && cancel.check("").is_err() {
            self.stopped.store(true, Relaxed);
        }
        !self.stopped.load(Relaxed)
    }

    /// Must pass before a result is trusted, as a scan may have ended early.
    #[inline]
    pub(super) fn check(&self, task: &str) -> Result<()> {
        self.cancel
            .as_ref()
            .filter(|_| !self.is_alive())
            .map_or(Ok(()), |cancel| cancel.check(task))
    }

    #[inline]
    pub(super) fn takes_verbatim(&self) -> bool {
        let verbatim = self.verbatim.load(Relaxed);
        self.verbatim.store(false, Relaxed);
        verbatim
    }

    pub(super) fn evaluator(self: &Arc<Self>) -> QueryEvaluator {
        let set_verbatim = |verbatim: bool| {
            let run = Arc::clone(self);
            move |_: &[Term]| {
                run.verbatim.store(verbatim, Relaxed);
                None
            }
        };
        let run = Arc::clone(self);
        let is_alive = move |_: &[Term]| Some(Literal::from(run.is_alive()).into());
        let rank = |terms: &[Term]| Some(Literal::from(rank(terms.first()?)).into());
        let run = Arc::clone(self);
        let respell = move |terms: &[Term]| {
            let [value, Term::Literal(table)] = terms else { return None };
            let tables = run.spellings.lock();
            Some(
                masked(tables.get(table.value().parse::<usize>().ok()?)?.get(value)?.as_ref())
                    .into(),
            )
        };
        let run = Arc::clone(self);
        let spellings =
            move || Box::new(Spellings { run: Arc::clone(&run), table: HashMap::new() }) as _;
        QueryEvaluator::new()
            .with_custom_function(Private::MaskedLiteral.name(), masked_literal)
            .with_custom_function(Private::Quotient.name(), quotient)
            .with_custom_function(Private::Comparable.name(), comparable)
            .with_custom_function(Private::Respell.name(), respell)
            .with_custom_aggregate_function(Private::Spellings.name(), spellings)
            .with_custom_function(Private::IsAlive.name(), is_alive)
            .with_custom_function(Private::Verbatim.name(), set_verbatim(true))
            .with_custom_function(Private::Parsed.name(), set_verbatim(false))
            .with_custom_function(Private::Rank.name(), rank)
    }
}

fn masked_literal(terms: &[Term]) -> Option<Term> {
    let [Term::Literal(text), Term::NamedNode(datatype)] = terms else { return None };
    let needs_tag = [rdf::LANG_STRING, rdf::DIR_LANG_STRING].contains(&datatype.as_ref());
    let literal = LiteralRef::new_typed_literal(text.value(), datatype);
    (text.datatype() == xsd::STRING && !needs_tag).then(|| masked(literal).into())
}

fn quotient(terms: &[Term]) -> Option<Term> {
    use ExpressionTerm::*;
    let [a, b] = terms else { return None };
    let (a, b) = (ExpressionTerm::from(a.clone()), ExpressionTerm::from(b.clone()));
    let decimal = |term: &ExpressionTerm| match *term {
        DecimalLiteral(value) => Some(value),
        IntegerLiteral(value) => Some(value.into()),
        _ => None,
    };
    let float = |term: &ExpressionTerm| match *term {
        FloatLiteral(value) => Some(value),
        _ => decimal(term).map(Into::into),
    };
    let double = |term: &ExpressionTerm| match *term {
        DoubleLiteral(value) => Some(value),
        FloatLiteral(value) => Some(value.into()),
        _ => decimal(term).map(Into::into),
    };
    let quotient = if let (Some(a), Some(b)) = (decimal(&a), decimal(&b)) {
        DecimalLiteral(if a == 0.into() && b != a { a } else { a.checked_div(b)? })
    } else if let (Some(a), Some(b)) = (float(&a), float(&b)) {
        FloatLiteral(a / b)
    } else {
        DoubleLiteral(double(&a)? / double(&b)?)
    };
    Some(quotient.into())
}

/// Strings have an order if their tags are the same, and no other string has this tag.
fn comparable(terms: &[Term]) -> Option<Term> {
    Some(match ExpressionTerm::from(terms.first()?.clone()) {
        ExpressionTerm::BooleanLiteral(truth) => {
            Literal::new_language_tagged_literal_unchecked(truth.to_string(), " ").into()
        }
        other => other.into(),
    })
}

/// From the canonical form of each value in a group to the way that it was written, if they differ.
struct Spellings {
    run: Arc<Run>,
    table: HashMap<Term, Literal>,
}

impl AggregateFunctionAccumulator for Spellings {
    fn accumulate(&mut self, written: Term) {
        let Term::Literal(literal) = &written else { return };
        let canonical = Term::from(ExpressionTerm::from(written.clone()));
        if canonical != written {
            self.table.insert(canonical, literal.clone());
        }
    }

    fn finish(&mut self) -> Option<Term> {
        let mut tables = self.run.spellings.lock();
        tables.push(Some(std::mem::take(&mut self.table)).filter(|table| !table.is_empty())?);
        Some(Literal::from(tables.len() as u64 - 1).into())
    }
}

/// The evaluator sorts literals by value where it can and else by text, which is no order when
/// kinds are mixed: 9 < 10 < "5" < 9.
fn rank(term: &Term) -> i32 {
    use ExpressionTerm::*;
    let Term::Literal(literal) = term else {
        return if term.is_blank_node() {
            0
        } else if term.is_named_node() {
            1
        } else {
            15
        };
    };
    if literal.language().is_some() || literal.datatype() == xsd::STRING {
        return 14;
    }
    match ExpressionTerm::from(term.clone()) {
        FloatLiteral(_) | DoubleLiteral(_) if literal.value() == "NaN" => 2,
        IntegerLiteral(_) | DecimalLiteral(_) | FloatLiteral(_) | DoubleLiteral(_) => 3,
        BooleanLiteral(_) => 4,
        DateTimeLiteral(_) => 5,
        DateLiteral(_) => 6,
        TimeLiteral(_) => 7,
        GYearLiteral(_) => 8,
        GYearMonthLiteral(_) => 9,
        GMonthLiteral(_) => 10,
        GMonthDayLiteral(_) => 11,
        GDayLiteral(_) => 12,
        DurationLiteral(_) | YearMonthDurationLiteral(_) | DayTimeDurationLiteral(_) => 13,
        _ => 14,
    }
}
