//! `quadrille configure`.

use std::path::PathBuf;

use clap::Args;
use quadrille::{State, Store};

use crate::change::counted;
use crate::failure::{Result, Status, note, show};
use crate::input::Input;
use crate::output::print;
use crate::{shapes, store};

/// Show or change what a store keeps at each commit
#[derive(Args)]
#[command(after_help = "\
The store remembers this, so every later writer keeps it. With an option, a missing store is made.

Examples:
  quadrille configure site
  quadrille configure site --shapes shapes.ttl")]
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
}

impl Configure {
    pub(super) fn run(self) -> Result<Status> {
        if self.shapes.is_empty() && !self.no_shapes {
            return describe(&Store::read_folder(&self.store)?);
        }
        let shapes = (!self.shapes.is_empty()).then(|| shapes::read(&self.shapes)).transpose()?;
        let state = store::commit(&self.store, |store| {
            if self.no_shapes {
                store.stop_enforcing()?;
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
}

fn describe(state: &State) -> Result<Status> {
    let shapes = state.shapes()?.map(|shapes| counted(shapes.graph().len(), "triple"));
    print(format_args!("shapes: {}", shapes.as_deref().unwrap_or("none")))?;
    Ok(Status::Success)
}
