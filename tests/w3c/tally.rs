//! Counts what passed in each suite.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why a test failed, if it did.
pub(crate) type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
pub(crate) struct Tally {
    /// For each suite, the tests that passed and the tests that ran.
    suites: BTreeMap<String, (usize, usize)>,
    failures: Vec<String>,
}

impl Tally {
    /// Runs a test. A panic is a failure, and the others still run.
    pub(crate) fn run(&mut self, suite: &str, name: &str, test: impl FnOnce() -> Outcome) {
        let (passed, ran) = self.suites.entry(suite.to_owned()).or_default();
        *ran += 1;
        match catch_unwind(AssertUnwindSafe(test)).unwrap_or_else(|_| Err("it panicked".into())) {
            Ok(()) => *passed += 1,
            Err(why) => self.failures.push(format!("{name}: {why}")),
        }
    }

    /// Prints the tally, and panics unless exactly this many tests ran and all passed.
    pub(crate) fn finish(self, title: &str, expected: usize) {
        let mut text = String::from("\n");
        for failure in &self.failures {
            text += &format!("FAILED {failure}\n");
        }
        for (suite, (passed, ran)) in &self.suites {
            text += &format!("{passed:>5} of {ran:>5}  {suite}\n");
        }
        let ran: usize = self.suites.values().map(|counts| counts.1).sum();
        println!("{text}{:>5} of {ran:>5}  {title}, in all", ran - self.failures.len());
        assert_eq!(ran, expected, "the number of tests in the manifests");
        assert!(self.failures.is_empty(), "{} tests failed", self.failures.len());
    }
}
