//! Clocks, byte counts and averages.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::num::NonZero;
use std::thread;
use std::time::Instant;

use anyhow::Result;
use peak_alloc::PeakAlloc;

/// What a job measured, by name.
pub type Figures = BTreeMap<String, f64>;

/// The nanoseconds that the work took, and its result, which is dropped off the clock.
pub fn time<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed().as_nanos() as f64, result)
}

/// The bytes that the work left allocated, and its result. Only a counted job sees any.
pub fn weigh<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let before = PeakAlloc.current_usage();
    let result = black_box(work());
    (PeakAlloc.current_usage() as f64 - before as f64, result)
}

/// The most bytes that the work had allocated at once, and its result. Only a counted job sees any.
pub fn peak<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let before = PeakAlloc.current_usage();
    PeakAlloc.reset_peak_usage();
    let result = black_box(work());
    (PeakAlloc.peak_usage() as f64 - before as f64, result)
}

/// Pushes a store out of the processor's caches, so that no round profits from the one before.
pub struct Evictor(Vec<u8>);

impl Default for Evictor {
    fn default() -> Self {
        /// Several times the largest cache of a core.
        const BYTES: usize = 128 << 20;
        Self(vec![1; BYTES])
    }
}

impl Evictor {
    pub fn evict(&mut self) {
        self.0.iter_mut().step_by(64).for_each(|byte| *byte = byte.wrapping_add(1));
        black_box(&mut self.0);
    }
}

pub fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// The median of each figure over several rounds.
pub fn medians(rounds: u16, mut round: impl FnMut() -> Result<Figures>) -> Result<Figures> {
    let mut samples = BTreeMap::<String, Vec<f64>>::new();
    for _ in 0..rounds {
        round()?.into_iter().for_each(|(name, value)| samples.entry(name).or_default().push(value));
    }
    Ok(samples.into_iter().map(|(name, samples)| (name, median(&samples))).collect())
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}
