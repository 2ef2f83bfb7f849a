//! Where the files are that the repository does not hold.

use std::path::{Path, PathBuf};

/// A file or a folder under `QUADRILLE_DATA`.
pub fn data_path(name: &str) -> PathBuf {
    under("QUADRILLE_DATA", name)
}

/// A file or a folder under `QUADRILLE_W3C`.
pub fn w3c_path(name: &str) -> PathBuf {
    under("QUADRILLE_W3C", name)
}

fn under(variable: &str, name: &str) -> PathBuf {
    let Some(folder) = std::env::var_os(variable) else {
        panic!("{variable} is not set: docs/testing.md says what its folder holds");
    };
    Path::new(&folder).join(name)
}
