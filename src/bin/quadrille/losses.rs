//! What to say, or to refuse, when an import has not taken all of its document.

use quadrille::{Error, ImportReport};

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
pub(crate) fn settle(input: &Input, report: ImportReport, refusal: Refusal) -> Result<()> {
    match refusal {
        Refusal::Anything { knows_directions: false, .. } if report.has_directions => {
            Err(Failure::new(format!("{input}: a @direction has no one canonical form"))
                .hint("--rdf-direction WAY chooses one"))
        }
        Refusal::Anything { may_skip: false, .. } if !report.errors.is_empty() => {
            refuse_first(input, report.errors)
        }
        Refusal::Anything { .. } if !report.drops.is_empty() => refuse_first(input, report.drops),
        Refusal::Everything if is_all_dropped(&report) => {
            let summary = summary_of_drops(input, &report);
            show_reasons(input, report);
            Err(Failure::new(summary))
        }
        _ => {
            warn_of(input, report);
            Ok(())
        }
    }
}

/// Warns of what an import left out.
pub(crate) fn warn_of(input: &Input, report: ImportReport) {
    let summary = (report.dropped > 0).then(|| summary_of_drops(input, &report));
    show_reasons(input, report);
    summary.into_iter().for_each(warn);
}

fn refuse_first(input: &Input, reasons: Vec<Error>) -> Result<()> {
    let Some(first) = reasons.into_iter().next() else { return Ok(()) };
    Err(Failure::at(input, first).hint("a canonical form must hold all of its document"))
}

fn show_reasons(input: &Input, report: ImportReport) {
    report_skipped("warning", input, report.errors.into_iter().take(SHOWN));
    if report.skipped > 0 {
        warn(format_args!("{input}: {} skipped, {} read", report.skipped, report.quads_read));
    }
    report_skipped("warning", input, report.drops.into_iter().take(SHOWN));
}

fn summary_of_drops(input: &Input, report: &ImportReport) -> String {
    if is_all_dropped(report) {
        return format!("{input}: all that it says is dropped, so it gives no quad");
    }
    format!("{input}: {} dropped, {} read", report.dropped, report.quads_read)
}
