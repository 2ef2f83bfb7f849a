//! The cells of one position of a row group, some rows at a time.

use parquet::column::page::PageReader;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::Result as ParquetResult;
use parquet::schema::types::ColumnDescPtr;

use super::dictionary::{Dictionary, NumberReader};
use super::file::{damaged, decode};
use crate::error::Result;

pub(super) enum Cell<'a> {
    Null,
    /// The number of an entry of the column's dictionary.
    Entry(usize),
    Text(&'a [u8]),
}

/// A writer refers to a dictionary until that grows too large, and then spells its values out. So
/// the loaded rows are first `numbers`, and then `texts`.
#[derive(Default)]
pub(super) struct Cells {
    /// Without them, every row has the dictionary's one entry, or a null.
    readers: Option<Readers>,
    pub(super) dictionary: Dictionary,
    numbers: Vec<i32>,
    texts: Vec<ByteArray>,
    /// For each row of an optional column, 0 if it is null. A null has no number and no text.
    levels: Vec<i16>,
}

struct Readers {
    is_optional: bool,
    /// It is dropped at its end.
    numbers: Option<NumberReader>,
    /// How many rows it has read.
    numbered_rows: usize,
    texts: ColumnReaderImpl<ByteArrayType>,
}

impl Cells {
    pub(super) fn constant(value: &[u8]) -> Self {
        Self { dictionary: Dictionary::of_one(value), ..Self::default() }
    }

    /// Each call of `pages` starts at the column's first page.
    pub(super) fn stored(
        column: &ColumnDescPtr,
        pages: impl Fn() -> ParquetResult<Box<dyn PageReader>>,
    ) -> Result<Self> {
        let (dictionary, numbers) = decode(|| Dictionary::read(column.clone(), pages()?))?.unzip();
        let readers = Readers {
            is_optional: column.max_def_level() > 0,
            numbers,
            numbered_rows: 0,
            texts: ColumnReaderImpl::new(column.clone(), decode(pages)?),
        };
        let dictionary = dictionary.unwrap_or_default();
        Ok(Self { readers: Some(readers), dictionary, ..Self::default() })
    }

    pub(super) fn load(&mut self, rows: usize) -> Result<()> {
        let Some(readers) = &mut self.readers else { return Ok(()) };
        self.numbers.clear();
        self.texts.clear();
        self.levels.clear();
        let mut missing = rows;
        if let Some(reader) = &mut readers.numbers {
            let levels = readers.is_optional.then_some(&mut self.levels);
            let (read, ..) = decode(|| reader.read_records(rows, levels, None, &mut self.numbers))?;
            missing -= read;
            readers.numbered_rows += read;
            if missing > 0 {
                readers.numbers = None;
                decode(|| readers.texts.skip_records(readers.numbered_rows))?;
            }
        }
        let levels = readers.is_optional.then_some(&mut self.levels);
        let (read, ..) =
            decode(|| readers.texts.read_records(missing, levels, None, &mut self.texts))?;
        let nulls = self.levels.iter().filter(|&&level| level == 0).count();
        if read != missing || self.numbers.len() + self.texts.len() + nulls != rows {
            return Err(damaged("a column has too few rows"));
        }
        Ok(())
    }

    /// The cell of each row that was loaded. Those of a constant column never end.
    pub(super) fn iter(&self) -> impl Iterator<Item = Cell<'_>> {
        let entries = self.numbers.iter().map(|&number| Cell::Entry(number as usize));
        let mut values = entries.chain(self.texts.iter().map(|text| Cell::Text(text.data())));
        let mut levels = self.levels.iter();
        std::iter::from_fn(move || match self.readers {
            None if self.dictionary.len() == 0 => Some(Cell::Null),
            None => Some(Cell::Entry(0)),
            Some(_) if levels.next() == Some(&0) => Some(Cell::Null),
            Some(_) => values.next(),
        })
    }
}
