//! What to say, or to refuse, when an import has not taken all of its document.

use quadrille::ImportReport;

use crate::failure::{Failure, Result, report_skipped, warn};
use crate::input::Input;

/// How many of an input's skipped statements, and of its dropped names, are shown as warnings.
const SHOWN: usize = 5;

/// The loss that a command refuses.
#[derive(Clone, Copy, Default)]
pub(crate) enum Refusal {
    #[default]
    Nothing,
    /// A document of which all was dropped.
    Everything,
    /// Whatever would let two documents have one canonical form.
    Anything { may_skip: bool, knows_directions: bool },
}

pub(crate) fn is_all_dropped(report: &ImportReport) -> bool {
    report.dropped > 0 && report.quads_read == 0
}

/// Warns of what an import left out, or fails for it.
pub(crate) fn settle(input: &Input, mut report: ImportReport, refusal: Refusal) -> Result<()> {
    let is_all_dropped = is_all_dropped(&report);
    if let Refusal::Anything { may_skip, knows_directions } = refusal {
        if report.has_directions && !knows_directions {
            return Err(Failure::new(format!("{input}: a @direction has no one canonical form"))
                .hint("--rdf-direction WAY chooses one"));
        }
        let skipped = if may_skip { Vec::new() } else { std::mem::take(&mut report.errors) };
        if let Some(first) = skipped.into_iter().chain(report.drops.drain(..)).next() {
            return Err(
                Failure::at(input, first).hint("a canonical form must hold all of its document")
            );
        }
    }
    report_skipped("warning", input, report.errors.into_iter().take(SHOWN));
    if report.skipped > 0 {
        warn(format_args!("{input}: {} skipped, {} read", report.skipped, report.quads_read));
    }
    report_skipped("warning", input, report.drops.into_iter().take(SHOWN));
    let summary = match is_all_dropped {
        true => format!("{input}: all that it says is dropped, so it gives no quad"),
        false => format!("{input}: {} dropped, {} read", report.dropped, report.quads_read),
    };
    match refusal {
        Refusal::Everything if is_all_dropped => return Err(Failure::new(summary)),
        _ if report.dropped > 0 => warn(summary),
        _ => {}
    }
    Ok(())
}
