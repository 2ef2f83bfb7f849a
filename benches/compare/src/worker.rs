//! Runs a job in a fresh process, so that no measure inherits the heap that another left.

use std::env;
use std::fmt::Debug;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A job that a suite hands to a worker. The job and its answer travel as JSON.
pub(crate) trait Work: Debug + Serialize + DeserializeOwned {
    /// The name by which the worker tells whose job it was given.
    const SUITE: &str;

    type Answer: Serialize + DeserializeOwned;

    /// Does the job in this process.
    fn run(self) -> Result<Self::Answer>;

    /// Does the job in a worker, on the system's allocator.
    fn timed(&self) -> Result<Self::Answer> {
        ask(self, Command::new(env::current_exe()?))
    }

    /// Does the job in a worker that a tool runs, such as valgrind.
    fn under(&self, tool: &str, options: &[String]) -> Result<Self::Answer> {
        let mut command = Command::new(tool);
        command.args(options).arg(env::current_exe()?);
        ask(self, command)
    }

    /// Does the job in a worker, on the counting allocator.
    fn counted(&self) -> Result<Self::Answer> {
        static BUILT: OnceLock<bool> = OnceLock::new();
        let built = BUILT.get_or_init(|| build_heap_worker().unwrap_or(false));
        ensure!(built, "cannot build the `heap` binary: run `cargo build --release` for the cause");
        let name = format!("heap{}", env::consts::EXE_SUFFIX);
        ask(self, Command::new(env::current_exe()?.with_file_name(name)))
    }
}

/// The worker's side: does the job and prints its answer.
pub(crate) fn serve<J: Work>(job: &str) -> Result<()> {
    let answer = serde_json::from_str::<J>(job)?.run()?;
    println!("{}", serde_json::to_string(&answer)?);
    Ok(())
}

fn ask<J: Work>(job: &J, mut worker: Command) -> Result<J::Answer> {
    worker.args(["worker", J::SUITE, &serde_json::to_string(job)?]).stderr(Stdio::inherit());
    let output = worker.output().with_context(|| format!("cannot start {worker:?}"))?;
    ensure!(output.status.success(), "{job:?} failed: {}", output.status);
    Ok(serde_json::from_slice(&output.stdout)?)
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
