//! The value of `--from` and `--to`.

use std::path::Path;
use std::str::FromStr;

use quadrille::Format;

const SNAPSHOT: &str = "qds";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileFormat {
    Text(Format),
    Snapshot,
}

impl FileFormat {
    pub(crate) fn from_path(path: &Path) -> Option<Self> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(SNAPSHOT)) {
            return Some(Self::Snapshot);
        }
        Format::from_path(path).map(Self::Text)
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Snapshot | Self::Text(Format::Parquet))
    }
}

/// Whether a name ends as a compressed file's does. The library looks past just those extensions.
pub(crate) fn is_compressed_name(path: &Path) -> bool {
    let last = path.extension().unwrap_or_default().display();
    let tells_syntax = |name: String| Format::from_path(name).is_some();
    tells_syntax(format!("name.nt.{last}")) && !tells_syntax(format!("name.{last}"))
}

impl FromStr for FileFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim_start_matches('.').eq_ignore_ascii_case(SNAPSHOT) {
            return Ok(Self::Snapshot);
        }
        text.parse()
            .map(Self::Text)
            .map_err(|error| format!("{error}, or {SNAPSHOT} for a snapshot"))
    }
}
