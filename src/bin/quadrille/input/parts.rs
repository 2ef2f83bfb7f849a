//! Parquet files of one folder that are named one by one, as `t/*.parquet` names them.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::path::{Path, PathBuf};

use quadrille::{Dataset, TermRef, TripleRef};

use super::head;

/// Some inputs that lie in one folder, or in its partitions.
pub(super) struct Siblings {
    /// Their places among the inputs.
    pub(super) places: Vec<usize>,
    /// Whether a program has plainly written them as the parts of one table.
    pub(super) are_one_table: bool,
}

/// `paths` has `None` for each input that is read alone in any case.
pub(super) fn siblings<'a>(paths: impl Iterator<Item = Option<&'a Path>>) -> Vec<Siblings> {
    let mut folders = BTreeMap::<PathBuf, Vec<(usize, PathBuf)>>::new();
    for (place, path) in paths.enumerate() {
        let Some(Ok(path)) = path.filter(|it| is_parquet(it)).map(std::path::absolute) else {
            continue;
        };
        if let Some(folder) = path.ancestors().skip(1).find(|it| !is_partition(it)) {
            folders.entry(folder.to_owned()).or_default().push((place, path));
        }
    }
    let shared = folders.into_iter().filter(|(_, inputs)| inputs.len() > 1);
    let siblings = shared.map(|(folder, inputs)| {
        let (places, paths): (_, Vec<_>) = inputs.into_iter().unzip();
        Siblings { places, are_one_table: are_one_table(&folder, &paths) }
    });
    siblings.collect()
}

fn is_parquet(path: &Path) -> bool {
    let has_magic = || File::open(path).and_then(head).is_ok_and(|it| it.starts_with(b"PAR1"));
    path.is_file() && has_magic() || is_partition(path)
}

fn is_partition(path: &Path) -> bool {
    name_of(path).contains('=') && path.is_dir()
}

/// Numbered files must count from 0, so that `data_2023` and `data_2024` are not taken for parts.
fn are_one_table(folder: &Path, paths: &[PathBuf]) -> bool {
    let loose = paths.iter().filter(|path| path.parent() == Some(folder) && path.is_file());
    let numbers: Option<Vec<&str>> = loose.map(|path| number_of_part(name_of(path))).collect();
    let starts_at_zero = |number: &&str| number.bytes().all(|digit| digit == b'0');
    folder.join("_SUCCESS").exists()
        || numbers.is_some_and(|numbers| numbers.is_empty() || numbers.iter().any(starts_at_zero))
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// Spark, Arrow and Dask write `part-0…` or `part.0…`, DuckDB `data_0`, and Hive and Polars `000…`.
fn number_of_part(name: &str) -> Option<&str> {
    let rest =
        ["part-", "part.", "data_", ""].into_iter().find_map(|start| name.strip_prefix(start))?;
    rest.split(|it: char| !it.is_ascii_digit()).next().filter(|digits| !digits.is_empty())
}

/// The label of each blank node in a dataset's quads.
pub(super) fn labels(data: &Dataset) -> HashSet<String> {
    fn parts(triple: TripleRef<'_>) -> [TermRef<'_>; 3] {
        [triple.subject, triple.predicate, triple.object]
    }
    let mut labels = HashSet::<&str>::new();
    let mut waiting = Vec::<TermRef<'_>>::new();
    for quad in data.iter() {
        waiting.extend(parts(quad.triple()).into_iter().chain(quad.graph.as_term()));
        while let Some(term) = waiting.pop() {
            labels.extend(term.as_blank_node());
            waiting.extend(term.as_triple().into_iter().flat_map(parts));
        }
    }
    labels.into_iter().map(str::to_owned).collect()
}
