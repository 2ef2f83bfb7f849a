//! The slowest of a million single writes, beside their mean.

use std::path::Path;

use anyhow::{Result, ensure};
use measuring::measure::time;
use quadrille::Dataset;

use super::Lines;
use super::operations::sample;

const WRITES: usize = 1_000_000;

/// Removes shuffled quads and puts them back, until it has made a million writes of each kind.
pub(super) fn run(snapshot: &Path, seed: u64) -> Result<Lines> {
    let mut data = Dataset::load(snapshot)?;
    let quads = sample(&data, data.len().div_ceil(2).min(WRITES), seed);
    let mut removals = Vec::with_capacity(WRITES + quads.len());
    let mut inserts = Vec::with_capacity(WRITES + quads.len());
    while removals.len() < WRITES && !quads.is_empty() {
        for quad in &quads {
            let (nanos, was_there) = time(|| data.remove(quad));
            ensure!(was_there, "{quad} was lost");
            removals.push(nanos);
        }
        for quad in &quads {
            let (nanos, is_new) = time(|| data.insert(quad));
            ensure!(is_new?, "{quad} was not removed");
            inserts.push(nanos);
        }
    }
    let mut lines = Lines::new();
    for (name, nanos) in [("removal", removals), ("insert", inserts)] {
        let mean = nanos.iter().sum::<f64>() / nanos.len() as f64;
        lines.push((format!("The mean {name}"), mean / 1e3));
        lines.push((format!("The slowest {name}"), nanos.into_iter().fold(0.0, f64::max) / 1e3));
    }
    Ok(lines)
}
