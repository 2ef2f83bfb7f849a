//! One reasoner closes one file, in a process of its own.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use measuring::measure::time;
use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::value::Datatypes;
use quadrille::{Dataset, Term};
use serde::{Deserialize, Serialize};

use super::{Differences, peer};

/// The environment variable that makes a process a worker, and holds its job.
pub(super) const VARIABLE: &str = "QUADRILLE_CLOSURE_JOB";

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Engine {
    Sophia,
    Quadrille { tautologies: bool },
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) engine: Engine,
    pub(super) file: PathBuf,
    /// Whether sophia's triples are compared with Quadrille's, after the clock has stopped.
    pub(super) compare: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    pub(super) asserted: usize,
    pub(super) inferred: usize,
    pub(super) closing_ms: f64,
    pub(super) differences: Option<Differences>,
}

/// The worker's side: does the job and prints its outcome.
pub(super) fn serve(job: &str) -> Result<()> {
    println!("{}", serde_json::to_string(&serde_json::from_str::<Job>(job)?.run()?)?);
    Ok(())
}

impl Job {
    pub(super) fn in_fresh_process(&self) -> Result<Outcome> {
        let mut worker = Command::new(env::current_exe()?);
        worker.env(VARIABLE, serde_json::to_string(self)?).stderr(Stdio::inherit());
        let answer = worker.output()?;
        ensure!(answer.status.success(), "{self:?} failed: {}", answer.status);
        Ok(serde_json::from_slice(&answer.stdout)?)
    }

    fn run(self) -> Result<Outcome> {
        let mut data = Dataset::new();
        data.import_path(&self.file)?;
        let asserted = data.union_graph().len();
        let (nanos, inferred, differences) = match self.engine {
            Engine::Quadrille { tautologies } => {
                let (nanos, inferred) = time(|| infer(&mut data, tautologies));
                (nanos, inferred?, None)
            }
            Engine::Sophia => {
                let (nanos, theirs) = peer::Closure::of(data.union_graph())?;
                let inferred = theirs.len().checked_sub(asserted).context("sophia lost triples")?;
                let differences = self.compare.then(|| {
                    infer(&mut data, true)?;
                    Differences::between(&theirs, data.union_graph())
                });
                (nanos, inferred, differences.transpose()?)
            }
        };
        Ok(Outcome { asserted, inferred, closing_ms: nanos / 1e6, differences })
    }
}

fn infer(data: &mut Dataset, tautologies: bool) -> Result<usize> {
    let reasoner = Reasoner::new(Regime::Rdfs).scope(Scope::Union).datatypes(Datatypes::none());
    let reasoner = if tautologies { reasoner.tautologies() } else { reasoner };
    Ok(reasoner.infer(data, &Term::iri("urn:compare:inferred")?)?)
}
