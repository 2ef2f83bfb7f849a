//! Reads a column as the numbers of the entries of its dictionary page.
//!
//! The `parquet` crate gives each string as a counted reference, and does not say which entry it
//! was. So the crate is given a dictionary of the numbers 0, 1, 2… in place of the real one.

use std::ops::Range;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int32Type;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::schema::types::ColumnDescPtr;

/// It ends before the first page that spells its values out.
pub(super) type NumberReader = ColumnReaderImpl<Int32Type>;

#[derive(Default)]
pub(super) struct Dictionary {
    text: Bytes,
    entries: Vec<Range<usize>>,
}

impl Dictionary {
    pub(super) fn of_one(entry: &[u8]) -> Self {
        let whole = 0..entry.len();
        Self { text: Bytes::copy_from_slice(entry), entries: vec![whole] }
    }

    /// Gives `None` if the column starts with no dictionary.
    pub(super) fn read(
        column: ColumnDescPtr,
        mut pages: Box<dyn PageReader>,
    ) -> ParquetResult<Option<(Self, NumberReader)>> {
        if !pages.peek_next_page()?.is_some_and(|page| page.is_dict) {
            return Ok(None);
        }
        let Some(Page::DictionaryPage { buf, num_values, encoding, .. }) = pages.get_next_page()?
        else {
            return Ok(None);
        };
        let dictionary = Self::split(buf, num_values)
            .ok_or_else(|| ParquetError::EOF("a dictionary is cut short".to_owned()))?;
        let buf = Vec::from_iter((0..num_values).flat_map(u32::to_le_bytes)).into();
        let numbers = Page::DictionaryPage { buf, num_values, encoding, is_sorted: true };
        let pages = NumberedPages { numbers: Some(numbers), pages };
        Ok(Some((dictionary, NumberReader::new(column, Box::new(pages)))))
    }

    /// Each entry follows its length.
    fn split(text: Bytes, count: u32) -> Option<Self> {
        let mut entries = Vec::new();
        let mut rest = &text[..];
        for _ in 0..count {
            let (length, after) = rest.split_first_chunk()?;
            rest = after.get(u32::from_le_bytes(*length) as usize..)?;
            entries.push(text.len() - after.len()..text.len() - rest.len());
        }
        Some(Self { text, entries })
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn entry(&self, number: usize) -> &[u8] {
        &self.text[self.entries[number].clone()]
    }
}

/// A dictionary of numbers, and then the pages that refer to a dictionary.
struct NumberedPages {
    numbers: Option<Page>,
    pages: Box<dyn PageReader>,
}

impl PageReader for NumberedPages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        if let Some(numbers) = self.numbers.take() {
            return Ok(Some(numbers));
        }
        let has_numbers = |page: &Page| {
            matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
        };
        Ok(self.pages.get_next_page()?.filter(has_numbers))
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        match self.numbers {
            Some(_) => Ok(Some(PageMetadata { num_rows: None, num_levels: None, is_dict: true })),
            None => self.pages.peek_next_page(),
        }
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for NumberedPages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
