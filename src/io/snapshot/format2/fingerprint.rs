//! Tells whether two lists hold the same quads, whatever their order, in one pass over each.
//!
//! A quad `(s, p, o, g)` stands for the factor `k + a·s + b·p + c·o + d·g`, and a list for the
//! product of its factors, modulo a prime. The five keys are drawn at random for each load. Lists
//! of different quads are different polynomials in those keys. By the Schwartz–Zippel lemma, two
//! such lists of `n` quads have equal products with a chance of at most `n` in 2⁶¹. That holds
//! for a file that was made to deceive, too, as its maker cannot know the keys.

use crate::storage::index::{Order, Row};
use crate::support::random::random_bits;

const PRIME_BITS: u32 = 61;
const PRIME: u64 = (1 << PRIME_BITS) - 1;

pub(super) struct Keys {
    constant: u64,
    /// For the subject, the predicate, the object and the graph.
    weights: [u64; 4],
}

impl Keys {
    pub(super) fn random() -> Self {
        let draw = || (random_bits() % u128::from(PRIME)) as u64;
        Self { constant: draw(), weights: std::array::from_fn(|_| draw()) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Fingerprint(u64);

/// A number below 2⁶¹ + 2³⁵ that equals `number` modulo the prime, for one below 2⁹⁶.
#[inline(always)]
fn fold(number: u128) -> u64 {
    (number as u64 & PRIME) + (number >> PRIME_BITS) as u64
}

/// The product modulo the prime, but not always its least form. All three are below 2⁶².
#[inline(always)]
fn multiply(a: u64, b: u64) -> u64 {
    let once = fold(u128::from(a) * u128::from(b));
    (once & PRIME) + (once >> PRIME_BITS)
}

#[inline(always)]
fn factor(row: &Row, constant: u64, weights: [u64; 4]) -> u64 {
    let term = |at: usize| u128::from(weights[at]) * u128::from(row[at]);
    fold(u128::from(constant) + term(0) + term(1) + term(2) + term(3))
}

impl Fingerprint {
    pub(super) const OF_NOTHING: Self = Self(1);

    /// The fingerprint of two lists together.
    pub(super) fn and(self, other: Self) -> Self {
        Self(multiply(self.0, other.0) % PRIME)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, rows: &[Row], order: Order, keys: &Keys) {
        let weights = order.arrange(keys.weights);
        let factor = |row: &Row| factor(row, keys.constant, weights);
        // Two products run side by side, so that neither waits for its last multiplication.
        let mut even = self.0;
        let mut odd = 1;
        let (pairs, rest) = rows.as_chunks();
        for [first, second] in pairs {
            even = multiply(even, factor(first));
            odd = multiply(odd, factor(second));
        }
        self.0 = rest.iter().map(factor).fold(multiply(even, odd), multiply) % PRIME;
    }
}
