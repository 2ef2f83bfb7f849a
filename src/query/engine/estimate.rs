//! What an atom is expected to give, from exact counts of a few samples.

use std::cell::Cell as Mutable;

use super::{Atom, Cell, Forecast, JoinPart, Shape, Source, Variable, cost};
use crate::dataset::Dataset;

/// With fewer rows than this, a bad estimate costs little, so one sample is enough.
const FEW_ROWS: f64 = 64.0;
/// The most rows that an estimate samples. Each takes a few descents of an index.
const MAX_SAMPLES: usize = 9;
/// The share of rows that a test is taken to keep, if the counts show no reason to drop any.
const TEST_FANOUT: f64 = 0.7;
/// A test against a bitmap is so fast that it goes before filters that keep fewer rows.
const BITMAP_RANK: f64 = 0.1;

const GRAPH_CELL: usize = 3;

/// An atom with its size.
pub(crate) struct CountedAtom {
    pub(crate) atom: Atom,
    pub(crate) size: usize,
    /// For each cell, how many samples were taken, and the distinct values that they suggest.
    distinct: [Mutable<(usize, f64)>; 4],
}

impl CountedAtom {
    pub(crate) fn new(atom: Atom, data: &Dataset) -> Self {
        Self { size: atom.size(data), atom, distinct: Default::default() }
    }

    /// A value with `n` rows is `n` times as likely to be sampled, so it counts as `1 / n`.
    fn distinct_in(&self, cell: usize, rows_at_stake: f64, data: &Dataset) -> f64 {
        if self.size <= 1 || self.atom.variables().count() == 1 {
            return (self.size as f64).max(1.0);
        }
        let samples = if rows_at_stake < FEW_ROWS { 1 } else { self.size.min(MAX_SAMPLES) };
        let (taken, distinct) = self.distinct[cell].get();
        if taken >= samples {
            return distinct;
        }
        let share = |sample: usize| {
            // The middle row of each of some equal stretches.
            let row = self.atom.sample(data, self.size * (2 * sample + 1) / (2 * samples))?;
            let mut probe = self.atom.constants();
            probe[cell] = row[cell];
            Some(1.0 / self.atom.count(data, probe).max(1) as f64)
        };
        let shares: f64 = (0..samples).map(|sample| share(sample).unwrap_or(1.0)).sum();
        let distinct = (self.size as f64 * shares / samples as f64).max(1.0);
        self.distinct[cell].set((samples, distinct));
        distinct
    }
}

impl JoinPart for CountedAtom {
    fn variables(&self) -> impl Iterator<Item = Variable> {
        self.atom.variables()
    }

    fn binds(&self, _: Variable) -> Option<bool> {
        Some(true)
    }

    fn forecast(&self, before: &Shape, data: &Dataset) -> Option<Forecast> {
        let size = self.size as f64;
        let mut divisor = 1.0_f64;
        let mut has_key = false;
        let mut is_test = true;
        for (cell, content) in self.atom.cells.iter().enumerate() {
            let Some(variable) = content.variable() else { continue };
            match before.narrowing(variable, || self.distinct_in(cell, before.rows, data)) {
                Some(values) => {
                    // A subject or an object tends to decide its graph, which then narrows no more.
                    divisor =
                        if cell == GRAPH_CELL { divisor.max(values) } else { divisor * values };
                    has_key = true;
                }
                None => is_test = false,
            }
        }
        let mut fanout = size / divisor;
        let lookups = before.rows * cost::LOOKUP;
        let probes = before.rows * cost::PROBE;
        let is_set = matches!(self.atom.source, Source::Set(_));
        let is_bitmap = is_set || self.atom.lone_variable().is_some();
        let cost = match has_key {
            false => lookups,
            true if is_set => probes,
            true if is_bitmap => lookups.min(size * cost::BITMAP_ROW + probes),
            true => lookups.min(size * cost::TABLE_ROW + probes),
        };
        if is_test {
            fanout = fanout.min(TEST_FANOUT);
        }
        let rank = if is_test && is_bitmap { fanout * BITMAP_RANK } else { fanout };
        Some(Forecast { fanout, cost, rank })
    }

    fn distinct(&self, variable: Variable, shape: &Shape, data: &Dataset) -> f64 {
        let cell = self.atom.cells.iter().position(|&cell| cell == Cell::Variable(variable));
        cell.map_or(shape.rows, |cell| self.distinct_in(cell, shape.rows, data))
    }
}
