//! The functions that the rewriting calls, and the state that they share with the adapter.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use spareval::{ExpressionTerm, QueryEvaluator};
use spargebra::algebra::{Expression, Function};

use crate::{Cancel, Result};

/// A name that no query and no dataset can hold, as no IRI starts with a space.
pub(super) fn private(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!(" {name}"))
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
}

impl Private {
    fn name(self) -> NamedNode {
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
        QueryEvaluator::new()
            .with_custom_function(Private::IsAlive.name(), is_alive)
            .with_custom_function(Private::Verbatim.name(), set_verbatim(true))
            .with_custom_function(Private::Parsed.name(), set_verbatim(false))
            .with_custom_function(Private::Rank.name(), rank)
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
