//! `quadrille shacl`.

use clap::Args;

use crate::budget::BudgetArg;
use crate::failure::{Failure, Result, Status, note};
use crate::input::{Input, Inputs};
use crate::output::{Destination, answer, status};
use crate::shapes;
use crate::term::TermArg;

/// Check the inputs against SHACL shapes
#[derive(Args)]
#[command(after_help = "\
The exit status is 0 if they conform, and 1 if not. The report is for a reader, unless --to or \
--output asks for the W3C's report graph.

Examples:
  quadrille shacl schema.ttl people.ttl --shapes shapes.ttl
  quadrille shacl site --shapes shapes.ttl -g ex:hall -g ex:schema --to ttl")]
pub(crate) struct Shacl {
    /// The shapes graph. It may be repeated, and may be a folder
    #[arg(long, value_name = "FILE", required = true, value_hint = clap::ValueHint::AnyPath)]
    shapes: Vec<Input>,

    /// Validate the union of these graphs alone. It may be repeated [default: all graphs]
    #[arg(short, long, value_name = "T")]
    graph: Vec<TermArg>,

    /// List every result, and not only the first few of each constraint
    #[arg(long, conflicts_with_all = ["to", "output"])]
    all: bool,

    #[command(flatten)]
    budget: BudgetArg,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    destination: Destination,
}

impl Shacl {
    pub(super) fn run(self) -> Result<Status> {
        Input::check_all(&[&self.shapes[..], &self.inputs.inputs].concat())?;
        let wants_graph =
            self.destination.rdf_option().is_some() || self.destination.file().is_some();
        let output = wants_graph.then(|| self.destination.check()).transpose()?;
        let shapes = shapes::read(&self.shapes)?;
        let data = self.inputs.read()?;
        let names =
            self.graph.iter().map(|name| name.graph_name(&data)).collect::<Result<Vec<_>>>()?;
        if let Some(missing) = names.iter().find(|&name| !data.contains_graph(name)) {
            return Err(Failure::new(format!("no input has the graph {missing}")));
        }
        let chosen = data.graphs(&names);
        let graph = if names.is_empty() { data.union_graph() } else { chosen.graph() };
        let report =
            self.budget.spend(data.len(), |budget| shapes.budget(budget).validate(graph))?;
        match output {
            Some(output) => {
                report.notes().iter().for_each(note);
                status(report.conforms(), output.write(&report.to_dataset()?))
            }
            None if self.all => answer(report.conforms(), format_args!("{report:#}")),
            None => answer(report.conforms(), &report),
        }
    }
}
