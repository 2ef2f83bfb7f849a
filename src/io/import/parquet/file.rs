//! One Parquet file: its footer and its columns.

use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use parquet::basic::{LogicalType, Type as PhysicalType};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;
use parquet::schema::types::SchemaDescriptor;

use super::cells::Cells;
use super::pages;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::parquet_layout::{self as layout, COLUMNS, LONG_COLUMNS};
use crate::model::term::Position;

/// Where the values of one position come from.
#[derive(Clone, Default)]
pub(super) enum Column {
    #[default]
    Missing,
    /// Every row has this value, or a null.
    Constant(Option<Vec<u8>>),
    /// The column of this number.
    Stored(usize),
}

pub(super) struct ParquetFile<R> {
    bytes: Arc<R>,
    pub(super) footer: ParquetMetaData,
    pub(super) columns: [Column; 4],
    /// Those of each column of each row group, if Quadrille wrote the file.
    checksums: Option<Vec<u32>>,
}

pub(super) fn damaged(cause: impl Display) -> Error {
    let message = format!("this is not Parquet, or it is damaged: {}", excerpt(cause));
    Error::new(ErrorKind::Syntax, message)
}

/// Calls the `parquet` crate, which panics on some damaged files.
pub(super) fn decode<T>(call: impl FnOnce() -> ParquetResult<T>) -> Result<T> {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ParquetError::General(cause) | ParquetError::EOF(cause))) => Err(damaged(cause)),
        Ok(Err(ParquetError::NYI(what))) => Err(Error::new(ErrorKind::Unsupported, what)),
        Ok(Err(cause)) => Err(damaged(cause)),
        Err(_) => Err(damaged("it cannot be decoded")),
    }
}

impl<R: ChunkReader + 'static> ParquetFile<R> {
    pub(super) fn open(bytes: R, partition: [Column; 4]) -> Result<Self> {
        let footer = decode(|| ParquetMetaDataReader::new().parse_and_finish(&bytes))?;
        let checksums = checksums(&footer)?;
        let mut groups = footer.row_groups().iter();
        let rows =
            groups.try_fold(0_u64, |sum, it| sum.checked_add(it.num_rows().try_into().ok()?));
        if rows.map(i128::from) != Some(footer.file_metadata().num_rows().into()) {
            return Err(damaged("its counts of rows do not agree"));
        }
        let mut columns = partition;
        // A part without rows may have no columns either.
        if rows != Some(0) {
            find_columns(footer.file_metadata().schema_descr(), &mut columns)?;
        }
        Ok(Self { bytes: Arc::new(bytes), footer, columns, checksums })
    }

    pub(super) fn len(&self) -> u64 {
        self.bytes.len()
    }

    /// Whether Quadrille wrote it, so that each term has its canonical spelling.
    pub(super) fn is_ours(&self) -> bool {
        self.checksums.is_some()
    }

    pub(super) fn value(&self, key: &str) -> Option<&str> {
        layout::value(self.footer.file_metadata(), key)
    }

    /// Starts to read one position of a row group.
    pub(super) fn cells(&self, group: usize, position: Position) -> Result<Cells> {
        let column = match &self.columns[position as usize] {
            Column::Stored(column) => *column,
            Column::Constant(Some(value)) => return Ok(Cells::constant(value)),
            Column::Constant(None) | Column::Missing => return Ok(Cells::default()),
        };
        let row_group = self.footer.row_group(group);
        let chunk = row_group.columns().get(column).ok_or_else(|| damaged("a column is lost"))?;
        // Some writers give 0 for no offset. No page can be there.
        let offset = chunk.dictionary_page_offset().filter(|&offset| offset != 0);
        let chunk =
            &decode(|| chunk.clone().into_builder().set_dictionary_page_offset(offset).build())?;
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let length = chunk.compressed_size();
        if start < 0 || length < 0 || start as u64 + length as u64 > self.len() {
            return Err(damaged("a column lies outside the file"));
        }
        if let Some(checksums) = &self.checksums {
            let bytes = decode(|| self.bytes.get_bytes(start as u64, length as usize))?;
            let expected = checksums.get(group * row_group.num_columns() + column);
            if expected != Some(&crc32fast::hash(&bytes)) {
                return Err(damaged("a checksum does not match"));
            }
        }
        let rows = row_group.num_rows() as usize;
        Cells::stored(&chunk.column_descr_ptr(), || {
            pages::open(Arc::clone(&self.bytes), chunk, rows)
        })
    }
}

/// The checksums of the columns, if the file is ours. That of the footer is checked here.
fn checksums(footer: &ParquetMetaData) -> Result<Option<Vec<u32>>> {
    let file = footer.file_metadata();
    // Damage may end a footer before its keys and its writer. The schema comes first.
    if !file.created_by().unwrap_or(file.schema().name()).starts_with(layout::WRITER) {
        return Ok(None);
    }
    let words = layout::value(file, layout::CHECKSUMS).unwrap_or_default().split(' ');
    let mut checksums = Vec::from_iter(words.map_while(|word| u32::from_str_radix(word, 16).ok()));
    let pairs = file.key_value_metadata().map_or(&[][..], Vec::as_slice);
    if checksums.pop() != Some(layout::footer_checksum(pairs, footer.row_groups())) {
        return Err(damaged("the checksum of its footer does not match"));
    }
    Ok(Some(checksums))
}

/// A column of the file takes the place of what a folder's name says.
fn find_columns(schema: &SchemaDescriptor, columns: &mut [Column; 4]) -> Result<()> {
    let refuse = |message: String| Err(Error::new(ErrorKind::Syntax, message));
    let found = Vec::from_iter(schema.root_schema().get_fields().iter().map(|it| it.name()));
    let is_found = |name: &str| found.iter().any(|it| it.eq_ignore_ascii_case(name));
    let names =
        [0, 1, 2, 3].map(|at| if is_found(COLUMNS[at]) { COLUMNS[at] } else { LONG_COLUMNS[at] });
    for (number, stored) in schema.columns().iter().enumerate() {
        let path = stored.path().parts();
        let is_named = |name: &&str| path.first().is_some_and(|it| it.eq_ignore_ascii_case(name));
        let Some(at) = names.iter().position(is_named) else { continue };
        let name = names[at];
        let is_flat = path.len() == 1 && stored.max_rep_level() == 0;
        columns[at] = match columns[at] {
            Column::Stored(_) => return refuse(format!("two columns have the name {name}")),
            // This is the type of a column in which a writer has seen only nulls.
            _ if is_flat && stored.logical_type_ref() == Some(&LogicalType::Unknown) => {
                Column::Constant(None)
            }
            _ if is_flat && stored.physical_type() == PhysicalType::BYTE_ARRAY => {
                Column::Stored(number)
            }
            _ => return refuse(format!("the column {name} does not hold strings")),
        };
    }
    let Some(at) = columns[..3].iter().position(|it| matches!(it, Column::Missing)) else {
        return Ok(());
    };
    refuse(format!("there is no column {}, only: {}", COLUMNS[at], excerpt(found.join(", "))))
}
