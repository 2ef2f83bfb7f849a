//! The report of a suite that holds Quadrille to its own figures.

use anyhow::Result;
use serde::Serialize;

use crate::output::{self, figure, print_table, verdict};

/// A figure, the one that it is held against, and the bound on their ratio.
#[derive(Serialize)]
pub(crate) struct Check {
    measure: String,
    unit: &'static str,
    value: f64,
    against: f64,
    ratio: f64,
    target: Target,
    met: bool,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    AtMost(f64),
    AtLeast(f64),
}

impl Target {
    pub(crate) fn check(
        self,
        measure: &str,
        unit: &'static str,
        value: f64,
        against: f64,
    ) -> Check {
        let ratio = value / against;
        let met = match self {
            Self::AtMost(most) => ratio <= most,
            Self::AtLeast(least) => ratio >= least,
        };
        Check { measure: measure.into(), unit, value, against, ratio, target: self, met }
    }
}

pub(crate) fn report(checks: &[Check], json: &output::Json) -> Result<()> {
    println!("{}\n", output::machine());
    print(checks);
    json.write(&checks)
}

pub(crate) fn print(checks: &[Check]) {
    let head = ["Measure", "Unit", "Figure", "Against", "Ratio", "Target", "Met"];
    let mut rows = vec![head.map(String::from).to_vec()];
    rows.extend(checks.iter().map(|check| {
        let target = match check.target {
            Target::AtMost(most) => format!("≤ {most}×"),
            Target::AtLeast(least) => format!("≥ {least}×"),
        };
        let [value, against, ratio] = [check.value, check.against, check.ratio].map(figure);
        let (measure, met) = (check.measure.clone(), verdict(check.met).into());
        vec![measure, check.unit.into(), value, against, ratio + "×", target, met]
    }));
    print_table(&rows);
}
