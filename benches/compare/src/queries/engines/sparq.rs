//! sparq, in a Python process that runs `serve_sparq.py`.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use oxigraph::sparql::results::{
    QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Answer, Case, Session, Settings};

const SCRIPT: &str = include_str!("serve_sparq.py");

/// For loading and for handing over results, which are off the clock.
const PATIENCE: Duration = Duration::from_secs(300);

pub(super) struct Sparq {
    python: PathBuf,
    file: PathBuf,
    time_limit: Duration,
    /// There is none after a query that ran out of time or crashed it.
    process: Option<Process>,
}

struct Process {
    child: Child,
    replies: Receiver<io::Result<String>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Reply<T> {
    Ok(T),
    Error(String),
}

pub(super) fn check_installed(python: &Path) -> Result<()> {
    let import = Command::new(python).args(["-c", "import sparq"]).output();
    ensure!(
        import.is_ok_and(|output| output.status.success()),
        "{} cannot import sparq: run `pip install sparq-rdf`, name another with --python, \
         or leave sparq out with --engines",
        python.display(),
    );
    Ok(())
}

impl Sparq {
    pub(super) fn open(file: &Path, settings: &Settings) -> Result<Self> {
        let mut sparq = Self {
            python: settings.python.clone(),
            file: file.to_owned(),
            time_limit: settings.time_limit(),
            process: None,
        };
        sparq.recover()?;
        Ok(sparq)
    }

    fn send(&mut self, query: Option<&str>) -> Result<()> {
        let requests = self.process.as_mut().and_then(|process| process.child.stdin.as_mut());
        Ok(writeln!(requests.context("it is not running")?, "{}", serde_json::to_string(&query)?)?)
    }

    fn receive<T: DeserializeOwned>(&mut self, limit: Duration) -> Result<T> {
        let mut process = self.process.take().context("it is not running")?;
        let line = match process.replies.recv_timeout(limit) {
            Ok(line) => line?,
            Err(RecvTimeoutError::Timeout) => bail!("no answer in {limit:?}"),
            Err(RecvTimeoutError::Disconnected) => bail!("it ended with {}", process.child.wait()?),
        };
        self.process = Some(process);
        match serde_json::from_str(&line)? {
            Reply::Ok(value) => Ok(value),
            Reply::Error(message) => bail!(message),
        }
    }
}

impl Session for Sparq {
    fn time(&mut self, case: &Case) -> Result<f64> {
        self.send(Some(&case.sparql))?;
        self.receive(self.time_limit)
    }

    fn answer(&mut self, _: &Case) -> Result<Answer> {
        self.send(None)?;
        let json: String = self.receive(PATIENCE)?;
        let results = QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(&json)?;
        let SliceQueryResultsParserOutput::Solutions(rows) = results else {
            bail!("the query is not a SELECT");
        };
        let mut answer = Answer::default();
        for row in rows {
            answer.push(row?.iter().map(|(name, term)| (name.as_str(), term.clone())));
        }
        Ok(answer)
    }

    fn recover(&mut self) -> Result<()> {
        if self.process.is_some() {
            return Ok(());
        }
        self.process = Some(Process::start(&self.python, &self.file)?);
        self.receive(PATIENCE).context("sparq did not load the corpus")
    }
}

impl Process {
    fn start(python: &Path, file: &Path) -> Result<Self> {
        let mut command = Command::new(python);
        command.args(["-c", SCRIPT]).arg(file).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
        let output = BufReader::new(child.stdout.take().context("no pipe from Python")?);
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || output.lines().try_for_each(|line| sender.send(line)));
        Ok(Self { child, replies })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
