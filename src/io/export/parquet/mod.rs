//! Parquet. The row groups are encoded on any thread, and joined in order.

mod table;

use std::io;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType, ZstdLevel};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{KeyValue, SortingColumn};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, Type};

use super::{Output, Selection};
use crate::error::{Error, Result};
use crate::io::parquet_layout as layout;
use crate::model::term::Position;
use crate::support::pipeline::{self, Ends};
use crate::support::threads::Threads;
use table::{NULL, Rank, Table};

/// A row group is the least that a reader can skip. It ends at either size.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_TEXT_BYTES: usize = 64 << 20;

/// Statistics must reach past what the IRIs of a file have in common.
const STATISTICS_BYTES: usize = 512;

const ZSTD_LEVEL: i32 = 9;

/// How many values the column writer is given at once.
const VALUES_AT_ONCE: usize = 1 << 10;

pub(super) fn write(selection: &Selection<'_>, out: &mut Output<'_>) -> Result<()> {
    let table = Table::new(selection);
    let names = &layout::COLUMNS[..3 + usize::from(table.has_named_graphs())];
    let file = start_file(names).map_err(failed)?;
    let columns = file.schema_descr().columns().to_vec();
    let properties = Arc::clone(file.properties());
    let mut joiner = Joiner { table: &table, rest: &table.rows, file, checksums: Vec::new(), out };
    if !table.rows.is_empty() {
        let encode = |group: &mut Group<'_>| {
            let encode = |(at, column)| encode_column(&table, group.rows, at, column, &properties);
            group.columns = columns.iter().enumerate().map(encode).collect();
        };
        pipeline::run(Threads::available(), &mut joiner, Group::default, encode)?;
    }
    joiner.finish(describe(selection, &table, names))
}

fn failed(cause: ParquetError) -> Error {
    io::Error::other(cause).into()
}

fn start_file(names: &[&str]) -> ParquetResult<SerializedFileWriter<Vec<u8>>> {
    let mut fields = Vec::new();
    let mut order = Vec::new();
    for (&name, position) in names.iter().zip(Position::QUAD) {
        let is_graph = position == Position::GraphName;
        let field = Type::primitive_type_builder(name, PhysicalType::BYTE_ARRAY)
            .with_logical_type(Some(LogicalType::String))
            .with_repetition(if is_graph { Repetition::OPTIONAL } else { Repetition::REQUIRED });
        fields.push(Arc::new(field.build()?));
        order.push(SortingColumn {
            column_idx: position as i32,
            descending: false,
            nulls_first: true,
        });
    }
    let schema = Type::group_type_builder(layout::WRITER).with_fields(fields).build()?;
    let properties = WriterProperties::builder()
        .set_created_by(format!("{} version {}", layout::WRITER, env!("CARGO_PKG_VERSION")))
        .set_compression(Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL)?))
        .set_dictionary_page_size_limit(GROUP_TEXT_BYTES)
        .set_data_page_row_count_limit(GROUP_ROWS)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_statistics_truncate_length(Some(STATISTICS_BYTES))
        .set_offset_index_disabled(true)
        .set_sorting_columns(Some(order));
    SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
}

/// What the rows do not say.
fn describe(selection: &Selection<'_>, table: &Table, names: &[&str]) -> Vec<KeyValue> {
    let data = selection.data;
    let profile = layout::PROFILES.iter().filter(|(profile, _)| *profile == data.profile());
    let used = (!selection.is_whole())
        .then(|| data.namespaces_of(selection.quads().flat_map(|quad| quad.terms())));
    let prefixes =
        data.prefixes().filter(|(_, it)| used.as_ref().is_none_or(|used| used.contains(it)));
    let prefixes = prefixes.map(|(name, namespace)| format!("{name}:{namespace}\n"));
    let pairs = [
        (layout::INDEX, names.concat()),
        (layout::PROFILE, profile.map(|&(_, name)| name).collect()),
        (layout::PREFIXES, prefixes.collect()),
        (layout::EMPTY_GRAPHS, table.empty_graphs.join("\n")),
    ];
    pairs.map(|(key, value)| KeyValue::new(key.to_owned(), value)).into()
}

#[derive(Default)]
struct Group<'t> {
    rows: &'t [[Rank; 4]],
    columns: Vec<ParquetResult<(Bytes, ColumnCloseResult)>>,
}

fn encode_column(
    table: &Table,
    rows: &[[Rank; 4]],
    at: usize,
    column: &ColumnDescPtr,
    properties: &WriterPropertiesPtr,
) -> ParquetResult<(Bytes, ColumnCloseResult)> {
    // Each value counts a reference to the text. This count is the thread's own.
    let text = Bytes::from_owner(table.text.clone());
    let value = |rank: Rank| ByteArray::from(text.slice(table.spellings[rank as usize].clone()));
    let mut encoded = TrackedWrite::new(Vec::new());
    let pages = Box::new(SerializedPageWriter::new(&mut encoded));
    let writer = get_column_writer(Arc::clone(column), Arc::clone(properties), pages);
    let mut writer = get_typed_column_writer::<ByteArrayType>(writer);
    for rows in rows.chunks(VALUES_AT_ONCE) {
        let ranks = rows.iter().map(|row| row[at]);
        let values = Vec::from_iter(ranks.clone().filter(|&rank| rank != NULL).map(value));
        let is_optional = column.max_def_level() > 0;
        let levels = is_optional.then(|| Vec::from_iter(ranks.map(|rank| i16::from(rank != NULL))));
        writer.write_batch(&values, levels.as_deref(), None)?;
    }
    let summary = writer.close()?;
    Ok((encoded.into_inner()?.into(), summary))
}

/// Cuts the rows into groups, and makes a file of the encoded ones.
struct Joiner<'t, 'a, 'o> {
    table: &'t Table,
    rest: &'t [[Rank; 4]],
    /// It wants a writer that is `Send`. So it fills a buffer, which is then passed on.
    file: SerializedFileWriter<Vec<u8>>,
    checksums: Vec<u32>,
    out: &'a mut Output<'o>,
}

impl<'t> Ends<Group<'t>> for Joiner<'t, '_, '_> {
    fn load(&mut self, group: &mut Group<'t>) -> Result<bool> {
        let mut bytes = 0;
        let has_room = |row: &&[Rank; 4]| {
            let before = bytes;
            bytes +=
                row.iter().map(|&rank| self.table.spellings[rank as usize].len()).sum::<usize>();
            before < GROUP_TEXT_BYTES
        };
        let rows = self.rest.iter().take(GROUP_ROWS).take_while(has_room).count();
        (group.rows, self.rest) = self.rest.split_at(rows);
        Ok(self.rest.is_empty())
    }

    fn unload(&mut self, group: &mut Group<'t>) -> Result<()> {
        self.append(group).map_err(failed)?;
        self.pass_on()
    }
}

impl Joiner<'_, '_, '_> {
    fn append(&mut self, group: &mut Group<'_>) -> ParquetResult<()> {
        let mut writer = self.file.next_row_group()?;
        for column in group.columns.drain(..) {
            let (bytes, summary) = column?;
            self.checksums.push(crc32fast::hash(&bytes));
            writer.append_column(&bytes, summary)?;
        }
        writer.close().map(drop)
    }

    fn pass_on(&mut self) -> Result<()> {
        self.file.flush()?;
        self.out.binary(self.file.inner())?;
        self.file.inner_mut().clear();
        Ok(())
    }

    fn finish(mut self, mut pairs: Vec<KeyValue>) -> Result<()> {
        self.checksums.push(layout::footer_checksum(&pairs, self.file.flushed_row_groups()));
        let checksums = Vec::from_iter(self.checksums.iter().map(|sum| format!("{sum:08x}")));
        pairs.push(KeyValue::new(layout::CHECKSUMS.to_owned(), checksums.join(" ")));
        for pair in pairs {
            self.file.append_key_value_metadata(pair);
        }
        self.file.finish().map_err(failed)?;
        self.pass_on()
    }
}
