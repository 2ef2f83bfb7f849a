//! `quadrille stats`.

use clap::Args;
use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::print;

/// Show the counts and the memory of the merged inputs
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille stats people.trig
  quadrille stats people.qds --json")]
pub(crate) struct Stats {
    /// Write one JSON object, with sizes in bytes
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    inputs: Inputs,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    stats: quadrille::Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_version: Option<u64>,
}

impl Stats {
    pub(super) fn run(self) -> Result<Status> {
        let (data, state) = self.inputs.read_with_state()?;
        let version = state.as_ref().map(|state| state.version);
        let source_version = state.as_ref().and_then(|state| state.source_version);
        // The end of the process frees the dataset faster.
        std::mem::forget(state);
        let stats = data.stats();
        if self.json {
            let all = Report { stats, version, source_version };
            print(serde_json::to_string(&all).expect("numbers always serialize"))?;
            return Ok(Status::Success);
        }
        let count = |number: usize| HumanCount(number as u64).to_string();
        let size = |bytes: usize| HumanBytes(bytes as u64).to_string();
        let mut rows = vec![
            ("profile", data.profile().to_string()),
            ("quads", count(stats.quads)),
            ("  in the default graph", count(stats.default_graph_quads)),
            ("named graphs", count(stats.named_graphs)),
            ("terms", count(stats.terms)),
            ("bitmaps", count(stats.bitmaps)),
            ("heap", size(stats.heap_bytes)),
            ("  dictionary", size(stats.dictionary_bytes)),
            ("  indexes", size(stats.index_bytes)),
        ];
        rows.extend(stats.heap_bytes.checked_div(stats.quads).map(|n| ("  per quad", size(n))));
        rows.extend(version.map(|version| ("version", version.to_string())));
        rows.extend(source_version.map(|version| ("source version", version.to_string())));
        for (label, value) in rows {
            print(format_args!("{label:<22} {value:>15}"))?;
        }
        Ok(Status::Success)
    }
}
