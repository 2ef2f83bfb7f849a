//! Runs a peer that has a Python interface.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use measuring::measure::Figures;

/// A peer that takes longer than this many seconds is left out.
const PATIENCE: &str = "300";

/// Runs a script that prints figures as JSON. It gives `None`, and says why, if the peer fails.
pub(crate) fn peer(
    python: &Path,
    script: &str,
    name: &str,
    files: [&Path; 2],
) -> Result<Option<Figures>> {
    let mut command = Command::new("timeout");
    command.arg(PATIENCE).arg(python).args(["-c", script, name]).args(files);
    let output = command.output()?;
    if !output.status.success() {
        let why = String::from_utf8_lossy(&output.stderr);
        println!("{name} fails: {}", why.lines().last().unwrap_or("no answer in time"));
        return Ok(None);
    }
    Ok(Some(serde_json::from_slice(&output.stdout)?))
}
