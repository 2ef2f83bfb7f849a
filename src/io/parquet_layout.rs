//! What the reader and the writer of Parquet agree on. docs/parquet.md describes it.

use parquet::file::metadata::{FileMetaData, KeyValue, RowGroupMetaData};

use crate::model::term::Profile;

/// The columns, by `Position`.
pub(super) const COLUMNS: [&str; 4] = ["s", "p", "o", "g"];

/// Other names of the columns. A file that has both kinds is read by the short ones.
pub(super) const LONG_COLUMNS: [&str; 4] = ["subject", "predicate", "object", "graph"];

/// How the `created_by` of our files starts. Other programs may copy our keys, but not that.
/// It is also the name of the schema.
pub(super) const WRITER: &str = "quadrille";

/// The columns that the rows are sorted by, as COTTAS names them.
pub(super) const INDEX: &str = "index";
pub(super) const PROFILE: &str = "quadrille.profile";
/// A line for each prefix: its name, a colon, and its namespace.
pub(super) const PREFIXES: &str = "quadrille.prefixes";
/// A line for each name, in N-Triples.
pub(super) const EMPTY_GRAPHS: &str = "quadrille.empty_graphs";
/// The CRC-32 of each column of each row group, and last the [`footer_checksum`].
pub(super) const CHECKSUMS: &str = "quadrille.checksums";

/// From the narrowest to the widest.
pub(super) const PROFILES: [(Profile, &str); 3] = [
    (Profile::Rdf11, "rdf-1.1"),
    (Profile::Rdf12, "rdf-1.2"),
    (Profile::Generalized, "generalized"),
];

pub(super) fn value<'a>(footer: &'a FileMetaData, key: &str) -> Option<&'a str> {
    footer.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// Covers what a reader takes from the footer on trust. Other programs may add keys of their own.
pub(super) fn footer_checksum(pairs: &[KeyValue], groups: &[RowGroupMetaData]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    let is_ours = |key: &str| [INDEX, PROFILE, PREFIXES, EMPTY_GRAPHS].contains(&key);
    for pair in pairs.iter().filter(|pair| is_ours(&pair.key)) {
        hasher.update(pair.key.as_bytes());
        hasher.update(pair.value.as_deref().unwrap_or_default().as_bytes());
    }
    for group in groups {
        hasher.update(&group.num_rows().to_le_bytes());
        for column in group.columns() {
            hasher.update(column.column_descr().name().as_bytes());
            hasher.update(&column.column_descr().max_def_level().to_le_bytes());
            if let Some(statistics) = column.statistics() {
                hasher.update(statistics.min_bytes_opt().unwrap_or_default());
                hasher.update(statistics.max_bytes_opt().unwrap_or_default());
                hasher.update(&statistics.null_count_opt().unwrap_or_default().to_le_bytes());
            }
        }
    }
    hasher.finalize()
}
