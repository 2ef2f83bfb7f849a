//! Parquet files of one folder that are named one by one, as `t/*.parquet` names them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use quadrille::{Dataset, Format, TermRef, TripleRef};

/// Some inputs that lie in one folder, or in its partitions.
pub(crate) struct Siblings {
    /// Their places among the inputs.
    pub(crate) places: Vec<usize>,
    /// Whether a program has plainly written them as the parts of one table.
    pub(crate) are_one_table: bool,
}

/// `paths` has `None` for each input that is read alone in any case.
pub(crate) fn siblings<'a>(paths: impl Iterator<Item = Option<&'a Path>>) -> Vec<Siblings> {
    let mut folders = BTreeMap::<PathBuf, Siblings>::new();
    let is_parquet =
        |path: &&Path| Format::from_path(path) == Some(Format::Parquet) && path.is_file();
    for (place, path) in paths.enumerate() {
        let Some(Ok(path)) = path.filter(is_parquet).map(std::path::absolute) else { continue };
        let is_partition = |folder: &&Path| name_of(folder).contains('=');
        let Some(folder) = path.ancestors().skip(1).find(|it| !is_partition(it)) else { continue };
        let is_part = path.parent() != Some(folder)
            || has_name_of_part(name_of(&path))
            || folder.join("_SUCCESS").exists();
        let new = || Siblings { places: Vec::new(), are_one_table: true };
        let siblings = folders.entry(folder.to_owned()).or_insert_with(new);
        siblings.places.push(place);
        siblings.are_one_table &= is_part;
    }
    folders.into_values().filter(|siblings| siblings.places.len() > 1).collect()
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// Spark, Arrow and Dask write `part-0…` or `part.0…`, and DuckDB writes `data_0`.
fn has_name_of_part(name: &str) -> bool {
    let number = ["part-", "part.", "data_"].into_iter().find_map(|start| name.strip_prefix(start));
    number.is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
}

/// The label of each blank node in a dataset's quads.
pub(crate) fn labels(data: &Dataset) -> HashSet<String> {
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
