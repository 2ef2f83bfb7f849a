//! Runs a job in a fresh process, so that no measure inherits the heap that another left.

use std::env;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{blank_nodes, growth, peers, queries, sharing};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    Peers(peers::Job),
    Growth(growth::Job),
    Sharing(sharing::Job),
    BlankNodes(blank_nodes::Job),
    Queries(queries::Job),
}

/// The worker's side: does the job and prints its answer.
pub(crate) fn serve(job: &str) -> Result<()> {
    let answer = match serde_json::from_str(job)? {
        Job::Peers(job) => serde_json::to_string(&job.run()?),
        Job::Growth(job) => serde_json::to_string(&job.run()?),
        Job::BlankNodes(job) => serde_json::to_string(&job.run()?),
        Job::Queries(job) => serde_json::to_string(&job.run()?),
        Job::Sharing(job) => serde_json::to_string(&job.run()?),
    };
    println!("{}", answer?);
    Ok(())
}

impl Job {
    /// Runs on the system's allocator.
    pub(crate) fn timed<T: DeserializeOwned>(&self) -> Result<T> {
        self.ask(Command::new(env::current_exe()?))
    }

    /// Runs on the counting allocator.
    pub(crate) fn counted<T: DeserializeOwned>(&self) -> Result<T> {
        static BUILT: OnceLock<bool> = OnceLock::new();
        let built = BUILT.get_or_init(|| build_heap_worker().unwrap_or(false));
        ensure!(built, "cannot build the `heap` binary: run `cargo build --release` for the cause");
        let name = format!("heap{}", env::consts::EXE_SUFFIX);
        self.ask(Command::new(env::current_exe()?.with_file_name(name)))
    }

    fn ask<T: DeserializeOwned>(&self, mut command: Command) -> Result<T> {
        command.arg("worker").arg(serde_json::to_string(self)?).stderr(Stdio::inherit());
        let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
        ensure!(output.status.success(), "{self:?} failed: {}", output.status);
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

/// `cargo run` builds only the binary that it runs. Outside Cargo, both are taken as built.
fn build_heap_worker() -> Result<bool> {
    let Some(cargo) = env::var_os("CARGO") else { return Ok(true) };
    let this = env::current_exe()?;
    let mut build = Command::new(cargo);
    build.args(["build", "--quiet", "--bin", "heap", "--manifest-path"]);
    build.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));
    build.arg("--target-dir").arg(this.ancestors().nth(2).context("no target folder")?);
    build.args((!cfg!(debug_assertions)).then_some("--release"));
    Ok(build.status()?.success())
}
