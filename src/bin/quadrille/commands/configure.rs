//! `quadrille configure`.

use std::path::PathBuf;

use clap::Args;
use quadrille::{Dataset, GraphName, State, Store};

use crate::change::counted;
use crate::failure::{Failure, Result, Status, note, show};
use crate::input::Input;
use crate::output::print;
use crate::reasoning::Reasoning;
use crate::term::TermArg;
use crate::{shapes, store};

/// Show or change what a store keeps at each commit
#[derive(Args)]
#[command(after_help = "\
The store remembers this, so every later writer keeps it. With an option, a missing store is made.

Examples:
  quadrille configure site
  quadrille configure site --shapes shapes.ttl
  quadrille configure site --keep-inferred ex:inferred --regime owl-rl --scope union",
    group = clap::ArgGroup::new("how").multiple(true).requires("keep_inferred")
        .args(["regime", "rules", "datatype", "no_datatypes", "scope", "schema", "budget"]))]
pub(crate) struct Configure {
    /// The store's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    /// Refuse each commit that brings a new violation of these shapes. It may be repeated
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    shapes: Vec<Input>,

    /// Enforce no shapes
    #[arg(long, conflicts_with = "shapes")]
    no_shapes: bool,

    /// Keep this graph equal to what the options of reasoning infer
    #[arg(long, value_name = "T")]
    keep_inferred: Option<TermArg>,

    /// Keep no inferences, and drop their graph
    #[arg(long, conflicts_with = "keep_inferred")]
    no_inferred: bool,

    #[command(flatten)]
    reasoning: Reasoning,
}

impl Configure {
    pub(super) fn run(self) -> Result<Status> {
        if self.shapes.is_empty()
            && !self.no_shapes
            && self.keep_inferred.is_none()
            && !self.no_inferred
        {
            return describe(&Store::read_folder(&self.store)?);
        }
        let shapes = (!self.shapes.is_empty()).then(|| shapes::read(&self.shapes)).transpose()?;
        let state = store::commit(&self.store, |store| {
            if self.no_shapes {
                store.stop_enforcing()?;
            }
            if self.no_inferred {
                store.stop_inferring()?;
            }
            if let Some(name) = &self.keep_inferred {
                self.keep(store, name)?;
            }
            if let Some(shapes) = shapes {
                let report = store.enforce(shapes.clone())?;
                if report.conforms() {
                    shapes.notes().iter().for_each(note);
                } else {
                    note("the store has these results already, and they block no other work");
                    show(&report);
                }
            }
            Ok(store.state())
        })?;
        describe(&state)
    }

    fn keep(&self, store: &Store, name: &TermArg) -> Result<()> {
        let mut asserted = Dataset::clone(&store.read());
        let GraphName::Named(graph) = name.graph_name(&asserted)? else {
            return Err(Failure::new(
                "--keep-inferred takes a named graph, as no other write may go there",
            ));
        };
        if !self.reasoning.has_scope() {
            let old = store.state().reasoner()?.map(|(_, graph)| graph);
            old.iter().chain([&graph]).for_each(|graph| _ = asserted.drop_graph(graph));
        }
        self.reasoning.ask(&asserted, |reasoner| store.keep_inferred(reasoner, graph)).map(drop)
    }
}

fn describe(state: &State) -> Result<Status> {
    let shapes = state.shapes()?.map(|shapes| counted(shapes.graph().len(), "triple"));
    print(format_args!("shapes: {}", shapes.as_deref().unwrap_or("none")))?;
    let kept = state.reasoner()?.map(|(reasoner, graph)| {
        format!("{} in {graph}, by {reasoner}", counted(state.data.graph(&graph).len(), "triple"))
    });
    print(format_args!("inferred: {}", kept.as_deref().unwrap_or("none")))?;
    Ok(Status::Success)
}
