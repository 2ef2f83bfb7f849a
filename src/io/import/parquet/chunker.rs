//! Cuts the row groups that can match into chunks, and gives the parsed ones to the sink.

use std::mem;
use std::ops::Range;
use std::path::Path;

use parquet::file::reader::ChunkReader;

use super::cells::Cells;
use super::chunk::Chunk;
use super::file::ParquetFile;
use super::{in_file, skipping};
use crate::error::{Error, Result};
use crate::io::import::filter::Filter;
use crate::io::import::sink_queue::SinkQueue;
use crate::io::import::source::{cancelled, too_many_bytes};
use crate::io::import::{ImportOptions, Progress};
use crate::io::parquet_layout as layout;
use crate::model::term::Position;
use crate::support::pipeline::Ends;

/// With its batch, a chunk stays in a core's cache.
const CHUNK_ROWS: u64 = 1 << 12;

/// How far a file has been read.
struct Cursor<'p, R> {
    file: ParquetFile<R>,
    path: Option<&'p Path>,
    next_group: usize,
    /// The numbers of the rows that are left of the current group.
    rows: Range<u64>,
    columns: [Cells; 4],
}

impl<R: ChunkReader + 'static> Cursor<'_, R> {
    /// Goes on to a group that has rows left and can match, and says whether there is one.
    fn find_rows(&mut self, filter: Option<&Filter>) -> Result<bool> {
        let file = &self.file;
        while self.rows.is_empty() {
            let number = self.next_group;
            let Some(group) = file.footer.row_groups().get(number) else { return Ok(false) };
            self.next_group += 1;
            self.rows.end += group.num_rows() as u64;
            let may_match = |it| skipping::may_match(it, &file.columns, group, file.is_ours());
            if self.rows.is_empty() || !filter.is_none_or(may_match) {
                self.rows.start = self.rows.end;
                continue;
            }
            for (cells, position) in self.columns.iter_mut().zip(Position::QUAD) {
                *cells = file.cells(number, position).map_err(|it| in_rows(it, &self.rows))?;
            }
        }
        Ok(true)
    }

    /// Gives the length of the cells.
    fn fill(&mut self, chunk: &mut Chunk<'_>) -> Result<u64> {
        let count = CHUNK_ROWS.min(self.rows.end - self.rows.start);
        let numbers = self.rows.start..self.rows.start + count;
        self.rows.start = numbers.end;
        let loaded = self.columns.iter_mut().try_for_each(|cells| cells.load(count as usize));
        let filled = loaded.and_then(|()| chunk.fill(numbers.clone(), &self.columns));
        filled.map_err(|error| in_rows(error, &numbers))
    }

    /// An estimate, from the number of groups.
    fn bytes_read(&self) -> u64 {
        self.file.len() / self.file.footer.num_row_groups().max(1) as u64 * self.next_group as u64
    }
}

fn in_rows(error: Error, rows: &Range<u64>) -> Error {
    error.reworded(|why| format!("rows {} to {}: {why}", rows.start, rows.end - 1))
}

pub(super) struct Chunker<'a, 'o, 'p, R, Files> {
    files: Files,
    cursor: Option<Cursor<'p, R>>,
    queue: &'a SinkQueue<'a>,
    options: ImportOptions<'o>,
    /// The size of the files that are done.
    file_bytes: u64,
    /// The length of the cells so far, which counts as the decompressed size.
    text_bytes: u64,
}

impl<'a, 'o, R, Files> Chunker<'a, 'o, '_, R, Files> {
    pub(super) fn new(files: Files, queue: &'a SinkQueue<'a>, options: ImportOptions<'o>) -> Self {
        Self { files, cursor: None, queue, options, file_bytes: 0, text_bytes: 0 }
    }
}

impl<'p, R: ChunkReader + 'static, Files> Chunker<'_, '_, 'p, R, Files> {
    /// The last chunk of a file has no rows, and has what the metadata adds.
    fn fill(&mut self, mut cursor: Cursor<'p, R>, chunk: &mut Chunk<'_>) -> Result<()> {
        if cursor.find_rows(self.options.filter.as_ref())? {
            self.text_bytes += cursor.fill(chunk)?;
            self.cursor = Some(cursor);
            return self.report();
        }
        let value = |key| cursor.file.value(key).unwrap_or_default();
        chunk.empty_graphs.push_str(value(layout::EMPTY_GRAPHS));
        let prefixes = value(layout::PREFIXES).to_owned();
        self.queue.send(move |sink| {
            for (name, namespace) in prefixes.lines().filter_map(|line| line.split_once(':')) {
                sink.remember_prefix(name, namespace);
            }
            Ok(())
        })?;
        self.file_bytes += cursor.file.len();
        self.report()
    }

    /// Applies the caller's cap on bytes, and lets the caller cancel.
    fn report(&mut self) -> Result<()> {
        if let Some(limit) = self.options.max_bytes.filter(|&limit| self.text_bytes > limit) {
            return Err(too_many_bytes(limit));
        }
        let bytes_read = self.file_bytes + self.cursor.as_ref().map_or(0, Cursor::bytes_read);
        let progress = Progress { bytes_read, bytes_decompressed: self.text_bytes };
        if self.options.progress.as_mut().is_some_and(|callback| callback(progress).is_break()) {
            return Err(cancelled());
        }
        Ok(())
    }
}

impl<'p, R, Files> Ends<Chunk<'p>> for Chunker<'_, '_, 'p, R, Files>
where
    R: ChunkReader + 'static,
    Files: Iterator<Item = Result<(ParquetFile<R>, Option<&'p Path>)>>,
{
    fn load(&mut self, chunk: &mut Chunk<'p>) -> Result<bool> {
        chunk.clear();
        let cursor = match self.cursor.take() {
            Some(cursor) => cursor,
            None => {
                let Some((file, path)) = self.files.next().transpose()? else { return Ok(true) };
                Cursor { file, path, next_group: 0, rows: 1..1, columns: Default::default() }
            }
        };
        chunk.path = cursor.path;
        self.fill(cursor, chunk).map_err(|error| in_file(error, chunk.path))?;
        Ok(false)
    }

    fn unload(&mut self, chunk: &mut Chunk<'p>) -> Result<()> {
        let path = chunk.path;
        let locate = |error| in_file(error, path);
        mem::replace(&mut chunk.outcome, Ok(())).map_err(locate)?;
        self.queue.hand_over(chunk.builder(), |_, error| locate(error))
    }
}
