//! oxigraph's in-memory store.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail};
use measuring::measure::time;
use oxigraph::sparql::{CancellationToken, QueryResults, QuerySolutionIter, SparqlEvaluator};
use oxigraph::store::Store;
use test_support::shape::Tally;

use super::{Answer, Case, NANOS_IN_A_MILLI, Session, Settings};
use crate::peers::{self, Contender, ox};

pub(super) struct Oxigraph {
    store: Store,
    time_limit: Duration,
}

impl Oxigraph {
    pub(super) fn open(file: &Path, settings: &Settings) -> Result<Self> {
        let nquads = String::from_utf8(peers::read(file)?)?;
        let store = peers::Oxigraph::import_with_labels(&nquads)?.0;
        Ok(Self { store, time_limit: settings.time_limit() })
    }

    fn ask(&self, case: &Case, token: CancellationToken) -> Result<QuerySolutionIter<'_>> {
        let evaluator = SparqlEvaluator::new().with_cancellation_token(token);
        match evaluator.parse_query(&case.sparql)?.on_store(&self.store).execute()? {
            QueryResults::Solutions(rows) => Ok(rows),
            _ => bail!("the query is not a SELECT"),
        }
    }

    /// A token that is cancelled at the time limit, unless the sender has been dropped by then.
    fn deadline(&self) -> (CancellationToken, mpsc::Sender<()>) {
        let token = CancellationToken::new();
        let (sender, receiver) = mpsc::channel();
        let watched = token.clone();
        let limit = self.time_limit;
        thread::spawn(move || {
            if receiver.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                watched.cancel();
            }
        });
        (token, sender)
    }
}

impl Session for Oxigraph {
    fn time(&mut self, case: &Case) -> Result<f64> {
        let (token, _running) = self.deadline();
        let (nanos, tally) = time(|| -> Result<Tally> {
            let mut tally = Tally::default();
            for row in self.ask(case, token)? {
                row?.values().iter().flatten().for_each(|term| tally.text(ox::text(term.as_ref())));
            }
            Ok(tally)
        });
        tally.map(|_| nanos / NANOS_IN_A_MILLI)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer> {
        let mut answer = Answer::default();
        for row in self.ask(case, CancellationToken::new())? {
            answer.push(row?.iter().map(|(name, term)| (name.as_str(), term.clone())));
        }
        Ok(answer)
    }
}
