//! One measure, in a process with a cap on its memory and its processor time.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use measuring::measure::time;
use quadrille::{Dataset, Patch};
use serde::{Deserialize, Serialize};

use super::features::{self, Data, FILES, Feature, PATCH, SOURCE};
use super::inputs::Input;
use crate::worker::Work;

/// The options of `prlimit`: 2 GiB, and 20 seconds.
const CAPS: [&str; 2] = ["--as=2147483648", "--cpu=20"];
/// A measure is taken again, up to this many times in all, while it takes under [`QUICK_NANOS`].
const ROUNDS: usize = 3;
const QUICK_NANOS: f64 = 3e7;

/// A folder with one input at one size, in every format that can hold it.
pub(super) struct Folder {
    path: tempfile::TempDir,
    input: Input,
}

impl Folder {
    pub(super) fn new(input: Input, quads: usize) -> Result<Self> {
        let path = tempfile::tempdir()?;
        let at = |file: &str| path.path().join(file);
        fs::write(at(input.file), (input.text)(quads))?;
        fs::write(at("empty.nq"), "")?;
        fs::write(at(features::SHAPES.0), features::SHAPES.1)?;
        let data = import(&at(input.file)).context(input.name)?;
        for file in FILES {
            // A format that cannot hold the data leaves no file, and its features are left out.
            _ = features::write(&data, &at(file).to_string_lossy());
        }
        Patch::from(data.changes_since(&Dataset::new())).write(fs::File::create(at(PATCH))?)?;
        Ok(Self { path, input })
    }

    pub(super) fn suits(&self, feature: &Feature) -> bool {
        feature.needs.is_none_or(|file| self.path.path().join(file).exists())
    }

    /// The nanoseconds of a feature in the library. With none, those of the import.
    pub(super) fn time_library(&self, feature: Option<&Feature>) -> Result<f64> {
        let job = Job {
            folder: self.path.path().to_owned(),
            file: self.input.file.to_owned(),
            feature: feature.map(|feature| feature.name.clone()),
        };
        self.best(|| job.under("prlimit", &CAPS.map(String::from)))
    }

    /// The nanoseconds of a whole process of the command.
    pub(super) fn time_command(&self, program: &Path, arguments: &[String]) -> Result<f64> {
        let arguments = arguments.iter().map(|it| if it == SOURCE { self.input.file } else { it });
        let mut command = Command::new("prlimit");
        command.args(CAPS).arg(program).args(arguments);
        command.current_dir(self.path.path()).stdout(Stdio::null());
        self.best(|| {
            let (nanos, output) = time(|| command.output());
            let output = output.context("cannot start prlimit")?;
            // The status 1 is the answer "no".
            let message = String::from_utf8_lossy(&output.stderr);
            ensure!(
                matches!(output.status.code(), Some(0 | 1)),
                "{}: {}",
                output.status,
                message.trim()
            );
            Ok(nanos)
        })
    }

    fn best(&self, mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
        let mut best = f64::INFINITY;
        for _ in 0..ROUNDS {
            let store = self.path.path().join("out");
            if store.exists() {
                fs::remove_dir_all(store)?;
            }
            best = best.min(measure()?);
            if best > QUICK_NANOS {
                break;
            }
        }
        Ok(best)
    }
}

fn import(file: &Path) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import_path(file)?;
    Ok(data)
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    folder: PathBuf,
    file: String,
    feature: Option<String>,
}

impl Work for Job {
    const SUITE: &str = "cliffs";

    type Answer = f64;

    fn run(self) -> Result<f64> {
        env::set_current_dir(&self.folder)?;
        let (import_nanos, first) = time(|| import(self.file.as_ref()));
        let first = first?;
        let Some(name) = self.feature else { return Ok(import_nanos) };
        let feature = features::all().into_iter().find(|feature| feature.name == name);
        let feature = feature.context("there is no such feature")?;
        let second = import(self.file.as_ref())?;
        let mut data = Data { first, second, file: self.file };
        let (nanos, result) = time(|| (feature.library)(&mut data));
        result.map(|()| nanos)
    }
}
