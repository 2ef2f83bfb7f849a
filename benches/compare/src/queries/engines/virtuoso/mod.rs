//! Virtuoso, asked through the stored procedures of `procedures.sql`.

mod server;

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{Answer, Case, Session, Settings};
use crate::peers;
use server::Server;
pub(super) use server::check_installed;

const PROCEDURES: &str = include_str!("procedures.sql");

/// For loading and for writing out results, which are off the clock.
const PATIENCE: Duration = Duration::from_secs(300);

const MICROS_IN_A_MILLI: f64 = 1e3;

pub(super) struct Virtuoso {
    /// There is none after a query that failed. It comes first, to stop before its folder goes.
    server: Option<Server>,
    folder: TempDir,
    time_limit: Duration,
}

impl Virtuoso {
    pub(super) fn open(file: &Path, settings: &Settings) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let server = Server::start(folder.path())?;
        fs::write(folder.path().join("corpus.nq"), peers::read(file)?)?;
        let load = format!("{PROCEDURES}\nbench_load ();\ncheckpoint;");
        server.execute(&load, PATIENCE).context("Virtuoso did not load the corpus")?;
        server.execute("bench_drop_system_graphs ();", PATIENCE)?;
        Ok(Self { server: Some(server), folder, time_limit: settings.time_limit() })
    }

    fn call(&mut self, procedure: &str, case: &Case, limit: Duration) -> Result<String> {
        fs::write(self.folder.path().join("query.rq"), &case.sparql)?;
        let server = self.server.take().context("it is not running")?;
        server.execute(&format!("{procedure} ();"), limit)?;
        self.server = Some(server);
        Ok(fs::read_to_string(self.folder.path().join("reply.txt"))?)
    }
}

impl Session for Virtuoso {
    fn time(&mut self, case: &Case) -> Result<f64> {
        let micros: f64 = self.call("bench_time", case, self.time_limit)?.parse()?;
        Ok(micros / MICROS_IN_A_MILLI)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer> {
        let reply = self.call("bench_answer", case, PATIENCE)?;
        let mut lines = reply.lines();
        let names = lines.next().context("the reply is empty")?;
        let mut answer = Answer::default();
        for line in lines {
            let cells = names.split('\t').zip(line.split('\t'));
            let bindings = cells.filter(|(_, cell)| !cell.is_empty()).map(|(name, cell)| {
                Ok((name, cell.parse().with_context(|| format!("{cell} is no term"))?))
            });
            answer.push(bindings.collect::<Result<Vec<_>>>()?);
        }
        Ok(answer)
    }

    fn recover(&mut self) -> Result<()> {
        if self.server.is_some() {
            return Ok(());
        }
        let server = Server::start(self.folder.path())?;
        server.execute("bench_drop_system_graphs ();", PATIENCE)?;
        self.server = Some(server);
        Ok(())
    }
}
