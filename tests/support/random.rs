//! Randomness that is the same in every run.

use proptest::prelude::Rng;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};

/// The settings of a property test that tries `cases` inputs.
///
/// The seed is fixed, so a failure comes back by itself and needs no file to record it.
pub fn seeded(cases: u32, seed: u64) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        // The default, ChaCha, takes much of a test's time where it is not optimized.
        rng_algorithm: RngAlgorithm::XorShift,
        failure_persistence: None,
        ..Config::default()
    }
}

/// The items, in an order that depends on their number alone.
pub fn shuffled<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let mut items: Vec<T> = items.into_iter().collect();
    for last in (1..items.len()).rev() {
        items.swap(last, random.next_u32() as usize % (last + 1));
    }
    items
}

/// The numbers below `len`, in an order that `seed` picks.
pub fn permutation(len: usize, seed: u64) -> Vec<usize> {
    // A linear congruential generator with Knuth's constants. Its high bits are the random ones.
    const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    const INCREMENT: u64 = 1_442_695_040_888_963_407;

    let mut state = seed;
    let mut numbers: Vec<usize> = (0..len).collect();
    for last in (1..len).rev() {
        state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        numbers.swap(last, (state >> 33) as usize % (last + 1));
    }
    numbers
}
