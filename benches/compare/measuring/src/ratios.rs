//! A table in which each figure stands beside the one that it is compared with.

use anyhow::Result;
use serde::Serialize;

use crate::output::{self, figure, print_table};

/// A figure, the one that it is compared with, and how many times better the first is.
///
/// A ratio above 1 is always in the first figure's favour.
#[derive(Serialize)]
pub struct Ratio {
    measure: String,
    unit: &'static str,
    value: f64,
    against: f64,
    ratio: f64,
}

impl Ratio {
    /// Compares times or sizes, of which less is better.
    pub fn of_costs(measure: &str, unit: &'static str, value: f64, against: f64) -> Self {
        Self { measure: measure.into(), unit, value, against, ratio: against / value }
    }

    /// Compares rates, such as commits a second, of which more is better.
    pub fn of_rates(measure: &str, unit: &'static str, value: f64, against: f64) -> Self {
        Self { measure: measure.into(), unit, value, against, ratio: value / against }
    }
}

/// Prints the machine and the table, and writes the JSON if that was asked for.
pub fn report(ratios: &[Ratio], json: &output::Json) -> Result<()> {
    println!("{}\n", output::machine());
    print(ratios);
    json.write(&ratios)
}

pub fn print(ratios: &[Ratio]) {
    let head = ["Measure", "Unit", "Figure", "Against", "Ratio"];
    let mut rows = vec![head.map(String::from).to_vec()];
    for line in ratios {
        rows.push(vec![
            line.measure.clone(),
            line.unit.into(),
            figure(line.value),
            figure(line.against),
            figure(line.ratio) + "×",
        ]);
    }
    print_table(&rows);
}
