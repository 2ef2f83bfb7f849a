//! What the expressions of one run share.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::regex::RegexCache;
use crate::error::Result;
use crate::model::term::{Term, TermRef};
use crate::query::engine::{Guard, Held};
use crate::query::sparql::warning::{Listener, Warning};
use crate::support::random::{UniqueNames, random_bits};

/// A function of the application's. `None` is an error in SPARQL's sense.
#[derive(Clone)]
pub(crate) struct CustomFunction(Arc<AssertUnwindSafe<Box<Callback>>>);

type Callback = dyn Fn(&[TermRef<'_>]) -> Option<Term> + Send + Sync;

impl CustomFunction {
    pub(crate) fn new(
        function: impl Fn(&[TermRef<'_>]) -> Option<Term> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(function))))
    }

    pub(super) fn call(&self, arguments: &[TermRef<'_>]) -> Option<Term> {
        (self.0.0)(arguments)
    }
}

/// The application's functions, by their IRIs.
pub(crate) type Functions = BTreeMap<Box<str>, CustomFunction>;

/// The clock and the system's randomness are asked only when an expression needs them.
#[derive(Default)]
pub(crate) struct Environment {
    pub(super) functions: Functions,
    pub(super) regexes: RegexCache,
    /// Who is to be told, once, that dates of two datatypes were compared.
    pub(crate) mixed_dates: Option<Listener>,
    now: Option<Term>,
    random_state: Option<u64>,
    names: Option<UniqueNames>,
    blank_nodes_made: u64,
    solution: u64,
    /// What the programs of the run have computed and keep: constants and regular expressions.
    kept_bytes: usize,
    held: Held,
}

impl Environment {
    pub(crate) fn new(functions: Functions) -> Self {
        Self { functions, ..Self::default() }
    }

    /// Says which solution comes next. `BNODE` gives one node for one key and one label.
    #[inline]
    pub(crate) fn set_solution(&mut self, key: u64) {
        self.solution = key;
    }

    /// Accounts for bytes that a program keeps until the run ends.
    pub(super) fn keep(&mut self, bytes: usize, guard: &mut Guard) -> Result<()> {
        self.kept_bytes += bytes;
        guard.hold(&mut self.held, self.kept_bytes)
    }

    #[cold]
    pub(super) fn note_mixed_dates(&mut self) {
        if let Some(listener) = self.mixed_dates.take() {
            listener.warn(Warning::MixedDates);
        }
    }

    pub(super) fn now(&mut self) -> Term {
        self.now.get_or_insert_with(|| crate::support::clock::now().into()).clone()
    }

    /// From 0 up to 1, by the generator SplitMix64.
    pub(super) fn random_double(&mut self) -> f64 {
        const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;
        const MULTIPLIERS: [u64; 2] = [0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB];
        let state = self.random_state.get_or_insert_with(|| random_bits() as u64);
        *state = state.wrapping_add(INCREMENT);
        let bits = (*state ^ (*state >> 30)).wrapping_mul(MULTIPLIERS[0]);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(MULTIPLIERS[1]);
        let bits = bits ^ (bits >> 31);
        (bits >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
    }

    /// A label that no other blank node has.
    pub(super) fn new_label(&mut self) -> String {
        self.blank_nodes_made += 1;
        self.names.get_or_insert_with(UniqueNames::new).get(self.blank_nodes_made).to_owned()
    }

    /// The label that belongs to this solution and to a digest of the argument of `BNODE`. Its
    /// underscore keeps it apart from those of [`new_label`](Self::new_label).
    pub(super) fn label_in_solution(&mut self, digest: &str) -> String {
        [self.names.get_or_insert_with(UniqueNames::new).get(self.solution), "_", digest].concat()
    }
}
