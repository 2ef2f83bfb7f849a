//! One engine answers the queries of one corpus.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use measuring::output;
use serde::{Deserialize, Serialize};

use super::answer::Digest;
use super::cases::{Case, Corpus};
use super::engines::{Engine, Session};
use crate::worker::Work;

/// No further round of a query starts once its rounds have taken this long.
const TIME_FOR_ROUNDS: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, clap::Args, Serialize, Deserialize)]
pub(super) struct Settings {
    /// Run only the queries whose `corpus/name` holds one of these texts, in any case
    #[arg(long, value_name = "TEXTS", value_delimiter = ',')]
    pub(super) only: Vec<String>,
    /// Take the best of up to this many rounds, after one that warms up
    #[arg(long, default_value_t = 9)]
    rounds: u16,
    /// Give up on a query that takes a peer this many seconds
    #[arg(long, value_name = "SECONDS", default_value_t = 5)]
    time_limit: u16,
    /// A Python that has the package `sparq-rdf`
    #[arg(long, value_name = "PROGRAM", default_value = "python3")]
    pub(super) python: PathBuf,
    /// Write each engine's solutions into this folder, to find where they differ
    #[arg(long, value_name = "FOLDER")]
    answers: Option<PathBuf>,
}

impl Settings {
    pub(super) fn time_limit(&self) -> Duration {
        Duration::from_secs(self.time_limit.into())
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(super) engine: Engine,
    pub(super) corpus: Corpus,
    pub(super) file: PathBuf,
    pub(super) settings: Settings,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Outcome {
    Answered { millis: f64, digest: Digest },
    Failed { reason: String },
}

impl Work for Job {
    const SUITE: &str = "queries";

    type Answer = Vec<Option<Outcome>>;

    /// An outcome for each query that the engine can express.
    fn run(self) -> Result<Vec<Option<Outcome>>> {
        let mut session = self.engine.open(&self.file, &self.settings)?;
        let mut outcomes = Vec::new();
        for case in self.corpus.cases(&self.settings.only)? {
            if self.engine == Engine::Join && case.clauses.is_none() {
                outcomes.push(None);
                continue;
            }
            session.recover()?;
            let outcome = self.measure(&mut *session, &case);
            let failed = |error| Outcome::Failed { reason: format!("{error:#}") };
            outcomes.push(Some(outcome.unwrap_or_else(failed)));
        }
        Ok(outcomes)
    }
}

impl Job {
    fn measure(&self, session: &mut dyn Session, case: &Case) -> Result<Outcome> {
        let mut millis = session.time(case)?;
        let start = Instant::now();
        for _ in (0..self.settings.rounds).take_while(|_| start.elapsed() < TIME_FOR_ROUNDS) {
            millis = millis.min(session.time(case)?);
        }
        let answer = session.answer(case)?;
        let digest = answer.digest();
        if let Some(folder) = &self.settings.answers {
            let folder = folder.join(self.engine.name()).join(self.corpus.name());
            fs::create_dir_all(&folder)?;
            let name = case.name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
            output::write(&folder.join(name), &answer.into_text())?;
        }
        Ok(Outcome::Answered { millis, digest })
    }
}
