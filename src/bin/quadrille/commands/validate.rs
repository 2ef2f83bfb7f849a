//! `quadrille validate`.

use clap::Args;
use quadrille::{Error, ErrorKind};

use crate::failure::{Result, Status, placed, say};
use crate::input::{Input, Inputs, warn_of_skips};
use crate::output::print;

/// Check each input for syntax errors
#[derive(Args)]
#[command(after_help = "\
It reports the first error of each input, or with --lenient the first hundred. The exit status is 0 \
if all are valid, 1 if one is invalid, and 2 if one cannot be checked.

Examples:
  quadrille validate *.ttl
  quadrille validate --lenient crawl.nq.gz")]
pub(crate) struct Validate {
    #[command(flatten)]
    inputs: Inputs,
}

impl Validate {
    pub(super) fn run(self) -> Result<Status> {
        Input::check_all(&self.inputs.inputs)?;
        let mut worst = Status::Success;
        for input in &self.inputs.inputs {
            let (status, verdict) = self.check(input);
            worst = worst.max(status);
            match print(format_args!("{input}: {verdict}")) {
                // The status is the answer, so a reader that leaves must not turn it into a yes.
                Err(failure) if failure.is_closed_pipe() => {}
                printed => printed?,
            }
        }
        Ok(worst)
    }

    fn check(&self, input: &Input) -> (Status, String) {
        let reading = &self.inputs.reading;
        match reading.add(input, &mut None) {
            Ok(Some(report)) if reading.lenient && report.skipped > 0 => {
                for error in &report.errors {
                    say("error", placed(input, error));
                }
                (Status::No, format!("invalid, {} skipped", report.skipped))
            }
            Ok(report) => {
                if let Some(report) = &report {
                    warn_of_skips(input, report);
                }
                (Status::Success, "valid".to_owned())
            }
            Err(failure) => {
                failure.report();
                if failure.cause().is_some_and(blames_the_content) {
                    (Status::No, "invalid".to_owned())
                } else {
                    (Status::Error, "not checked".to_owned())
                }
            }
        }
    }
}

fn blames_the_content(error: &Error) -> bool {
    use ErrorKind::{
        CorruptSnapshot, InvalidTerm, NotASnapshot, Profile, Syntax, TruncatedSnapshot,
    };
    match error.kind() {
        Syntax | InvalidTerm | Profile | NotASnapshot | TruncatedSnapshot | CorruptSnapshot => true,
        // An I/O error that is not the system's is a decompressor's.
        _ => error.io_error().is_some_and(|error| error.raw_os_error().is_none()),
    }
}
