//! `quadrille validate`.

use std::collections::HashSet;
use std::fmt::Display;

use clap::Args;
use quadrille::value::{NoValue, iri_warnings};
use quadrille::{Dataset, Error, ErrorKind, TermKind, TermRef};

use crate::failure::{Result, Status, report_skipped, warn};
use crate::input::{Input, Inputs};
use crate::losses;
use crate::output::print;

/// The most warnings that are shown for one input.
const SHOWN: usize = 20;

/// Check each input for syntax errors, and warn of ill-typed literals and ill-advised IRIs
#[derive(Args)]
#[command(after_help = "\
It reports the first error of each input, or with --lenient the first hundred. The exit status is 0 \
if all are valid, 1 if one is invalid, and 2 if one cannot be checked. Warnings do not change it.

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
        let (inputs, _) = self.inputs.reading.list(&self.inputs.inputs)?;
        for input in &inputs {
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
        let (data, report) = match reading.read_alone(input) {
            Ok(read) => read,
            Err(failure) => {
                failure.report();
                return if failure.cause().is_some_and(blames_the_content) {
                    (Status::No, "invalid".to_owned())
                } else {
                    (Status::Error, "not checked".to_owned())
                };
            }
        };
        let outcome = match report {
            Some(report) if report.skipped > 0 => {
                report_skipped("error", input, report.errors.into_iter());
                (Status::No, format!("invalid, {} skipped", report.skipped))
            }
            Some(report) if losses::is_all_dropped(&report) => {
                report_skipped("error", input, report.drops.into_iter());
                (Status::No, "invalid, as all that it says is dropped".to_owned())
            }
            report => {
                report.into_iter().for_each(|report| losses::warn_of(input, report));
                (Status::Success, "valid".to_owned())
            }
        };
        warn_of_terms(input, &data);
        outcome
    }
}

/// Warns once of each doubtful term, with one of the quads that hold it.
fn warn_of_terms(input: &Input, data: &Dataset) {
    let (mut seen, mut pending) = (HashSet::new(), Vec::new());
    let (mut literals, mut iris) = (0, 0);
    for quad in data.iter() {
        let terms = [quad.subject, quad.predicate, quad.object].into_iter();
        let terms = terms.chain(quad.graph.as_term());
        pending.extend(terms.clone().rev());
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            match term.kind() {
                TermKind::Triple(t) => pending.extend([t.object, t.predicate, t.subject]),
                TermKind::Literal(literal) => pending.push(literal.datatype()),
                _ => {}
            }
            let Some(doubt) = doubt(term) else { continue };
            *if term.as_iri().is_some() { &mut iris } else { &mut literals } += 1;
            if literals + iris <= SHOWN {
                let quad = Vec::from_iter(terms.clone().map(abridged)).join(" ");
                warn(format_args!("{input}: {} {doubt}, in {quad} .", abridged(term)));
            }
        }
    }
    if literals + iris > 0 {
        let count = |n, what| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let shown = if literals + iris > SHOWN {
            format!(", of which {SHOWN} are shown")
        } else {
            "".into()
        };
        let (literals, iris) =
            (count(literals, "ill-typed literal"), count(iris, "ill-advised IRI"));
        warn(format_args!("{input}: {literals} and {iris}{shown}"));
    }
}

fn doubt(term: TermRef<'_>) -> Option<String> {
    if let Some(literal) = term.as_literal() {
        return (literal.value() == Err(NoValue::IllTyped)).then(|| "is ill-typed".to_owned());
    }
    let warnings = Vec::from_iter(iri_warnings(term).iter().map(ToString::to_string));
    (!warnings.is_empty()).then(|| format!("has {}", warnings.join(" and ")))
}

/// Leaves out the middle of a long term, since a literal's datatype is at its end.
fn abridged(term: impl Display) -> String {
    const END: usize = 80;
    let mut text = term.to_string();
    if text.len() > 3 * END {
        let middle = text.floor_char_boundary(END)..text.floor_char_boundary(text.len() - END);
        text.replace_range(middle, "…");
    }
    text
}

fn blames_the_content(error: &Error) -> bool {
    use ErrorKind::{
        CorruptSnapshot, CorruptStore, InvalidTerm, NotASnapshot, Profile, Syntax,
        TruncatedSnapshot,
    };
    match error.kind() {
        Syntax | InvalidTerm | Profile | NotASnapshot | TruncatedSnapshot | CorruptSnapshot
        | CorruptStore => true,
        // An I/O error that is not the system's is a decompressor's.
        _ => error.io_error().is_some_and(|error| error.raw_os_error().is_none()),
    }
}
