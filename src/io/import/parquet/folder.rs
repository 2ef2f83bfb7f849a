//! Finds the Parquet files in a folder, as Spark, Hive, DuckDB and Polars lay them out.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode;

use super::file::Column;
use crate::error::{Error, ErrorKind, Result};
use crate::io::format::Format;
use crate::io::import::source::PARQUET_MAGIC;
use crate::io::parquet_layout::{COLUMNS, LONG_COLUMNS};

/// Deeper than this, a link has led in a circle.
const MOST_LEVELS: usize = 32;

/// What the name of a partition's folder has in place of a null.
const NULLS: [&[u8]; 2] = [b"__HIVE_DEFAULT_PARTITION__", b"NULL"];

/// A table format's log. It says which files count, and the others hold deleted rows.
const TABLE_LOGS: [&str; 3] = ["_delta_log", "_spark_metadata", ".hoodie"];

pub(super) struct PartFile {
    pub(super) path: PathBuf,
    /// What the folders above it say of each column.
    pub(super) partition: [Column; 4],
}

/// A pipe is not looked at, as it cannot be read again.
pub(crate) fn starts_as_parquet(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    if path.is_file() {
        File::open(path)?.take(PARQUET_MAGIC.len() as u64).read_to_end(&mut start)?;
    }
    Ok(start == PARQUET_MAGIC)
}

/// The file itself, or the files at any depth of the folder, in the order of their names.
pub(super) fn parts(path: &Path) -> Result<Vec<PartFile>> {
    let mut top = PartFile { path: path.to_owned(), partition: Default::default() };
    // A file or a folder that is named directly is still in its partitions.
    let absolute = std::path::absolute(path)?;
    let mut folders = absolute.ancestors().skip(usize::from(!path.is_dir())).peekable();
    while let Some(folder) = folders.next_if(|folder| name_of(folder).contains('=')) {
        if let Some((at, column)) = partition_of(folder) {
            top.partition[at] = column;
        }
    }
    folders.take(1).try_for_each(refuse_dead_rows)?;
    let mut parts = Vec::new();
    collect(top, 0, &mut parts)?;
    let is_parquet = |part: &PartFile| {
        Format::from_path(&part.path) == Some(Format::Parquet)
            || starts_as_parquet(&part.path).unwrap_or_default()
    };
    // A job that has no rows to write may leave only its mark of success.
    let is_empty_result = parts.is_empty() && path.join("_SUCCESS").exists();
    if !is_empty_result && !parts.iter().any(is_parquet) {
        return Err(Error::new(ErrorKind::UnknownFormat, "this folder holds no Parquet file"));
    }
    Ok(parts)
}

fn collect(entry: PartFile, level: usize, parts: &mut Vec<PartFile>) -> Result<()> {
    let at_entry = |error: Error| error.in_file(&entry.path);
    let metadata = fs::metadata(&entry.path).map_err(|error| at_entry(error.into()))?;
    if !metadata.is_dir() {
        // A task that has no rows may leave an empty file.
        if metadata.is_file() && metadata.len() > 0 {
            parts.push(entry);
        }
        return Ok(());
    }
    if level > MOST_LEVELS {
        let message = format!("the folders are more than {MOST_LEVELS} deep");
        return Err(at_entry(Error::new(ErrorKind::Limit, message)));
    }
    for path in children(&entry.path).map_err(at_entry)? {
        let mut partition = entry.partition.clone();
        if let Some((at, column)) = partition_of(&path) {
            partition[at] = column;
        }
        collect(PartFile { path, partition }, level + 1, parts)?;
    }
    Ok(())
}

/// What a folder holds, without the files in which programs keep their own notes.
fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    refuse_dead_rows(folder)?;
    let mut children = Vec::new();
    for child in fs::read_dir(folder)? {
        let path = child?.path();
        let name = name_of(&path);
        let is_note = name.starts_with('.')
            || name.starts_with('_') && !name.contains('=')
            || name.ends_with(".crc");
        if !is_note {
            children.push(path);
        }
    }
    children.sort();
    Ok(children)
}

fn name_of(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// Fails for the folder of a table whose log says which of its files count.
fn refuse_dead_rows(folder: &Path) -> Result<()> {
    let is_iceberg = |table: &Path| {
        let mut files = fs::read_dir(table.join("metadata")).into_iter().flatten().flatten();
        files.any(|file| name_of(&file.path()).contains(".metadata.json"))
    };
    let mark = match TABLE_LOGS.into_iter().find(|log| folder.join(log).exists()) {
        Some(log) => log,
        None if is_iceberg(folder)
            || name_of(folder) == "data" && is_iceberg(&folder.join("..")) =>
        {
            "Iceberg's metadata"
        }
        None => return Ok(()),
    };
    let message = format!("{mark} marks a table that keeps its deleted rows");
    let error = Error::new(ErrorKind::Unsupported, message);
    Err(error.with_advice("write the table as plain Parquet first"))
}

/// The column and the value that a folder such as `p=%3Curn%3Aage%3E` stands for.
fn partition_of(path: &Path) -> Option<(usize, Column)> {
    let (name, value) = path.file_name()?.to_str()?.split_once('=')?;
    let place = |names: [&str; 4]| names.iter().position(|it| it.eq_ignore_ascii_case(name));
    let at = place(COLUMNS).or(place(LONG_COLUMNS))?;
    let value = Vec::from_iter(percent_decode(value.as_bytes()));
    let value = (!NULLS.contains(&&*value)).then_some(value);
    path.is_dir().then_some((at, Column::Constant(value)))
}
