//! Isomorphism, diff, canonical forms and Skolem IRIs.

mod families;
mod properties;
mod skolem;
#[cfg(feature = "syntaxes")]
mod syntaxes;

use quadrille::{Dataset, Profile, Quad};

fn dataset<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> Dataset {
    let mut data = Dataset::with_profile(Profile::Generalized);
    data.try_extend(lines.into_iter().map(|line| line.as_ref().parse::<Quad>().unwrap())).unwrap();
    data
}

/// A seeded shuffle of the numbers below `len`.
fn permutation(len: usize, mut seed: u64) -> Vec<usize> {
    let mut numbers: Vec<usize> = (0..len).collect();
    for at in (1..len).rev() {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        numbers.swap(at, (seed >> 33) as usize % (at + 1));
    }
    numbers
}
