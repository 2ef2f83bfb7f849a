//! Files of generated quads.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use measuring::output;
use test_support::generate::Lines;

/// Writes a file of this many generated quads into the folder.
pub(crate) fn generate_file(folder: &Path, quads: usize, seed: u64) -> Result<PathBuf> {
    eprintln!("generating {} quads", output::whole(quads));
    let path = folder.join(format!("{quads}.nq"));
    let mut file = BufWriter::new(File::create(&path)?);
    Lines::new(seed).take(quads).try_for_each(|line| file.write_all(line.as_bytes()))?;
    // Otherwise the kernel would write it out during a timing.
    file.into_inner()?.sync_all()?;
    Ok(path)
}
