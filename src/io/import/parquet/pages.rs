//! The pages of a column, checked before the `parquet` crate sees them.
//!
//! That crate allocates as much as a page says that it needs, and panics on some headers.

use std::io::{BufRead, Chain, Cursor, Read};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

/// A page's header starts with its type and its size once decompressed, which take at most this.
const HEADER_START_BYTES: u64 = 12;

pub(super) fn open<R: ChunkReader + 'static>(
    file: Arc<R>,
    chunk: &ColumnChunkMetaData,
    rows: usize,
) -> ParquetResult<Box<dyn PageReader>> {
    let most_bytes = chunk.uncompressed_size().max(chunk.compressed_size());
    let file = Arc::new(BoundedPages { file, most_bytes: most_bytes.unsigned_abs() });
    let pages = Box::new(SerializedPageReader::new(file, chunk, rows, None)?);
    let is_optional = chunk.column_descr().max_def_level() > 0;
    Ok(Box::new(CheckedPages { pages, next: None, rows, is_optional }))
}

fn implausible() -> ParquetError {
    ParquetError::General("a page claims more than its column has".to_owned())
}

/// Reads an unsigned number of seven bits to a byte.
fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// A file in which no page may be larger than its whole column.
struct BoundedPages<R> {
    file: Arc<R>,
    most_bytes: u64,
}

impl<R: ChunkReader> Length for BoundedPages<R> {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl<R: ChunkReader> ChunkReader for BoundedPages<R> {
    type T = Chain<Cursor<Vec<u8>>, R::T>;

    /// A page reader calls this at each header.
    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        let mut rest = self.file.get_read(start)?;
        let mut header = Vec::new();
        rest.by_ref().take(HEADER_START_BYTES).read_to_end(&mut header)?;
        let mut fields = &header[..];
        // In Thrift, each field has a byte before it, and a number is doubled to make room for a sign.
        let mut field =
            || fields.split_off_first().and_then(|_| varint(&mut fields)).map(|it| it / 2);
        if field().and_then(|_| field()).is_none_or(|size| size > self.most_bytes) {
            return Err(implausible());
        }
        Ok(Cursor::new(header).chain(rest))
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        self.file.get_bytes(start, length)
    }
}

struct CheckedPages {
    pages: Box<dyn PageReader>,
    /// A page that has been peeked at. It is read whole, as the crate's own peek may panic.
    next: Option<Page>,
    rows: usize,
    is_optional: bool,
}

impl CheckedPages {
    /// Gives `None` if a count in the page is too large.
    fn check(&self, page: &Page) -> Option<()> {
        let count = page.num_values() as usize;
        let mut values = &page.buffer()[..];
        let levels = match page {
            Page::DictionaryPage { .. } => {
                return (count <= values.len() / size_of::<u32>()).then_some(());
            }
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                *def_levels_byte_len as usize + *rep_levels_byte_len as usize
            }
            Page::DataPage { .. } if !self.is_optional => 0,
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } => {
                size_of::<u32>() + u32::from_le_bytes(*values.first_chunk()?) as usize
            }
            Page::DataPage { .. } => count.div_ceil(8),
        };
        values = values.get(levels..).filter(|_| count <= self.rows)?;
        let runs_of_lengths = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY if !values.is_empty() => 1,
            Encoding::DELTA_BYTE_ARRAY if !values.is_empty() => 2,
            _ => 0,
        };
        (0..runs_of_lengths).try_for_each(|_| skip_lengths(&mut values, count as u64))
    }
}

/// Passes over numbers in the encoding `DELTA_BINARY_PACKED`, if there are no more than `most`.
fn skip_lengths(bytes: &mut &[u8], most: u64) -> Option<()> {
    let block_size = varint(bytes)?;
    let miniblocks = varint(bytes)?;
    let miniblock_size = block_size.checked_div(miniblocks).filter(|&size| size > 0)?;
    let count = varint(bytes).filter(|&count| count <= most)?;
    // The first number is in the header.
    varint(bytes)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        varint(bytes)?;
        for &bits in bytes.split_off(..usize::try_from(miniblocks).ok()?)? {
            if left > 0 {
                let length = miniblock_size.checked_mul(bits.into())? / 8;
                bytes.consume(usize::try_from(length).ok()?.min(bytes.len()));
                left = left.saturating_sub(miniblock_size);
            }
        }
    }
    Some(())
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        if self.next.is_some() {
            return Ok(self.next.take());
        }
        let page = self.pages.get_next_page()?;
        page.iter().try_for_each(|page| self.check(page)).ok_or_else(implausible)?;
        Ok(page)
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        self.next = self.get_next_page()?;
        Ok(self.next.as_ref().map(|page| {
            // In a flat column, each value is a row.
            let count = page.is_data_page().then(|| page.num_values() as usize);
            PageMetadata { num_rows: count, num_levels: count, is_dict: page.is_dictionary_page() }
        }))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for CheckedPages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
