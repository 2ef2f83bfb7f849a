//! `quadrille stats`.

use clap::Args;
use indicatif::{HumanBytes, HumanCount};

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

impl Stats {
    pub(super) fn run(self) -> Result<Status> {
        let data = self.inputs.read()?;
        let stats = data.stats();
        if self.json {
            print(serde_json::to_string(&stats).expect("numbers always serialize"))?;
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
        for (label, value) in rows {
            print(format_args!("{label:<22} {value:>15}"))?;
        }
        Ok(Status::Success)
    }
}
