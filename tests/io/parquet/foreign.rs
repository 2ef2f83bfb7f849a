//! Tables and folders as other programs write them. `other_tools.py` tries the real programs.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use quadrille::{Dataset, ErrorKind, Format, Hint, ImportOptions, Pattern, Term};
use test_support::quad_lines;

use super::read;

const NULL: &str = "null";
const GOOD: [&str; 3] = ["<urn:s>", "<urn:p>", "<urn:o>"];

fn write_column(group: &mut SerializedRowGroupWriter<'_, Vec<u8>>, cells: &[Option<&str>]) {
    let values = Vec::from_iter(cells.iter().flatten().map(|&cell| ByteArray::from(cell)));
    let levels = Vec::from_iter(cells.iter().map(|cell| i16::from(cell.is_some())));
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<ByteArrayType>().write_batch(&values, Some(&levels), None).unwrap();
    column.close().unwrap();
}

/// A file with a row group for each row.
fn table<const N: usize>(names: [&str; N], rows: &[[&str; N]]) -> Vec<u8> {
    let fields = names.map(|name| format!("optional binary {name} (STRING);")).concat();
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    for row in rows {
        let mut group = file.next_row_group().unwrap();
        for &cell in row {
            write_column(&mut group, &[(cell != NULL).then_some(cell)]);
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn triples(rows: &[[&str; 3]]) -> Vec<u8> {
    table(["s", "p", "o"], rows)
}

fn put(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

#[test]
fn columns_come_in_any_order_and_case() {
    let rows = [
        [NULL, "\"1\"", "x", "<urn:s>", "<urn:p>"],
        ["DEFAULT", "\"2\"", NULL, "<urn:s>", "<urn:p>"],
        ["<urn:g>", "\"3\"", "y", "<urn:s>", "<urn:p>"],
    ];
    let bytes = table(["G", "o", "source", "S", "p"], &rows);
    let data = read(&bytes, ImportOptions::new()).unwrap();
    assert_eq!((data.len(), data.default_graph().len()), (3, 2));
    let slice = |pattern| read(&bytes, ImportOptions::new().matching(pattern)).unwrap().len();
    assert_eq!(slice(Pattern::any().default_graph()), 2);
    assert_eq!(slice(Pattern::any().any_named_graph()), 1);
}

#[test]
fn a_column_may_give_up_its_dictionary_at_any_row() {
    const ROWS: usize = 10_000;
    let cell = |column, row| match column {
        "g" if row % 3 == 0 => None,
        "p" => Some(format!("<urn:p{}>", row % 7)),
        "s" => Some(format!("<urn:s{row}>")),
        _ => Some(format!("<urn:{column}{}>", row / 2)),
    };
    let columns = ["s", "p", "o", "g"];
    let line = |row| Vec::from_iter(columns.iter().filter_map(|it| cell(*it, row))).join(" ");
    let text = String::from_iter((0..ROWS).map(|row| line(row) + " .\n"));
    let expected = read(text.as_bytes(), Format::NQuads.into()).unwrap();
    let schema =
        "message m { required binary s; optional binary p; required binary o; optional binary g; }";

    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        for dictionary_bytes in [0, 1, 1_000, 40_000, 1 << 20] {
            let properties = WriterProperties::builder()
                .set_writer_version(version)
                .set_dictionary_enabled(dictionary_bytes > 0)
                .set_dictionary_page_size_limit(dictionary_bytes)
                .set_write_batch_size(128)
                .set_data_page_row_count_limit(512);
            let schema = Arc::new(parse_message_type(schema).unwrap());
            let properties = Arc::new(properties.build());
            let mut file = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
            let mut group = file.next_row_group().unwrap();
            for name in columns {
                let cells = Vec::from_iter((0..ROWS).map(|row| cell(name, row)));
                write_column(&mut group, &Vec::from_iter(cells.iter().map(Option::as_deref)));
            }
            group.close().unwrap();
            let found = read(&file.into_inner().unwrap(), ImportOptions::new()).unwrap();
            assert!(found == expected, "{version:?}, a dictionary of {dictionary_bytes} bytes");
        }
    }
}

#[test]
fn statistics_hide_no_other_spelling_of_a_term() {
    for spellings in [
        &["<urn:é>", r"<urn:\u00E9>", r"<\u0075rn:é>"][..],
        &["\"a\"", "\"a\"^^<http://www.w3.org/2001/XMLSchema#string>", r#""\u0061""#],
        &["\"a\\tb\"@en-gb", "\"a\tb\"@en-GB"],
        &["<<( <urn:s> <urn:p> <urn:o> )>>", "<<(<urn:s><urn:p><urn:o>)>>"],
    ] {
        let term: Term = spellings[0].parse().unwrap();
        for spelling in spellings {
            let bytes = triples(&[["<urn:s>", "<urn:p>", spelling], GOOD]);
            let options = ImportOptions::new().matching(Pattern::any().object(&term));
            assert_eq!(read(&bytes, options).unwrap().len(), 1, "{spelling}");
        }
    }
}

#[test]
fn a_bad_row_is_named_and_can_be_skipped() {
    for (row, message) in [
        ([NULL, "<urn:p>", "<urn:o>"], "row 2, column s: the value is null"),
        (["<urn:s>", "urn:p", "<urn:o>"], "row 2, column p: expected a term"),
        (["<urn:s>", "<urn:p>", "<urn:o> <urn:g>"], "row 2, column o: expected the end"),
        (["<urn:s>", "<urn:p>", ""], "row 2, column o: expected a term"),
        (["<urn:s>", "<urn:p>", " <urn:o>"], "row 2, column o: the term starts with white"),
        (["\"s\"", "<urn:p>", "<urn:o>"], "row 2, column s: "),
        (["<s>", "<urn:p>", "<urn:o>"], "row 2, column s: "),
    ] {
        let folder = tempfile::tempdir().unwrap();
        put(folder.path(), "a.parquet", triples(&[["<urn:a>", "<urn:p>", "<urn:o>"]]));
        put(folder.path(), "b.parquet", triples(&[GOOD, row]));
        let mut data = Dataset::new();
        let error = data.import_path(&folder).unwrap_err();
        assert!(error.message().starts_with(message), "{error}");
        assert!(error.path().unwrap().ends_with("b.parquet") && data.is_empty());
        assert_eq!(error.hint(), Some(Hint::Lenient));

        let report = data.import_path_with(&folder, ImportOptions::new().lenient()).unwrap();
        assert_eq!((report.format, data.len(), report.skipped), (Format::Parquet, 2, 1));
        assert!(report.errors[0].path().unwrap().ends_with("b.parquet"));
    }
}

#[test]
fn a_table_of_something_else_is_refused() {
    for (bytes, message) in [
        (table(["s", "p", "value"], &[GOOD]), "there is no column o, only: s, p, value"),
        (table(["s", "S", "o"], &[GOOD]), "two columns have the name s"),
        (b"<urn:s> <urn:p> <urn:o> .".into(), "this is not Parquet"),
    ] {
        let error = read(&bytes, ImportOptions::from(Format::Parquet).lenient()).unwrap_err();
        assert!(error.message().starts_with(message), "{error}");
    }
}

#[test]
fn damage_without_checksums_is_no_panic() {
    let bytes = triples(&[GOOD]);
    for at in 0..bytes.len() {
        for change in [0x01, 0x7F, 0x80] {
            let mut damaged = bytes.clone();
            damaged[at] ^= change;
            if let Ok(data) = read(&damaged, Format::Parquet.into()) {
                assert_eq!(data.len(), 1, "byte {at}");
            }
        }
    }
}

#[test]
fn a_folder_is_one_document() {
    let folder = tempfile::tempdir().unwrap();
    let part = |object| table(["s", "o"], &[["_:a", object]]);
    for (name, bytes) in [
        ("_SUCCESS", Vec::new()),
        ("_temporary/0/part-0.parquet", b"half".into()),
        (".part-0.parquet.crc", b"crc".into()),
        ("empty.parquet", Vec::new()),
        ("no-rows.parquet", table(["x"], &[])),
        ("year=2020/p=%3Curn%3Ap%3E/g=__HIVE_DEFAULT_PARTITION__/part-0.parquet", part("\"1\"")),
        ("year=2021/P=<urn%3Aq%2523>/g=%3Curn%3Ag%3E/000000_0", part("\"2\"")),
    ] {
        put(folder.path(), name, bytes);
    }
    let import = |options| {
        let mut data = Dataset::new();
        data.import_path_with(&folder, options).map(|_| data)
    };
    let kept = import(ImportOptions::new().keep_labels()).unwrap();
    let expected = [r#"_:a <urn:p> "1" ."#, r#"_:a <urn:q%23> "2" <urn:g> ."#];
    assert_eq!(Vec::from_iter(quad_lines(&kept)), expected);
    let fresh = import(ImportOptions::new()).unwrap();
    assert!(fresh != kept && fresh.is_isomorphic(&kept).unwrap());
    let named = ImportOptions::new().matching(Pattern::any().any_named_graph());
    assert_eq!(import(named).unwrap().len(), 1);

    put(folder.path(), "more.nt", "<urn:s> <urn:p> <urn:o> .");
    assert!(import(ImportOptions::new()).unwrap_err().path().unwrap().ends_with("more.nt"));
    put(folder.path(), "_delta_log/0.json", "{}");
    assert_eq!(import(ImportOptions::new()).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_folder_without_parquet_is_refused_unless_a_job_left_it() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(Dataset::new().import_path(&folder).unwrap_err().kind(), ErrorKind::UnknownFormat);
    put(folder.path(), "_SUCCESS", "");
    assert_eq!(Dataset::new().import_path(&folder).unwrap().quads_read, 0);
}

#[test]
fn a_column_may_have_its_long_name() {
    let bytes =
        table(["s", "predicate", "o", "Graph"], &[["<urn:s>", "<urn:p>", "<urn:o>", "<urn:g>"]]);
    let data = read(&bytes, ImportOptions::new()).unwrap();
    assert_eq!(Vec::from_iter(data.graph_names().map(|name| name.to_string())), ["<urn:g>"]);
}

#[test]
fn the_folders_of_iceberg_and_of_a_stream_are_refused() {
    for (mark, named) in [
        ("metadata/v1.metadata.json", "data"),
        ("metadata/v1.metadata.json", "data/day=1"),
        ("data/_spark_metadata/0", "data"),
        ("data/_delta_log/0.json", "data/day=1/0.parquet"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        put(folder.path(), "data/day=1/0.parquet", triples(&[GOOD]));
        put(folder.path(), mark, "{}");
        let error = Dataset::new().import_path(folder.path().join(named)).unwrap_err();
        assert!(error.message().contains("deleted rows"), "{error}");
    }
}

#[test]
fn bare_iris_are_an_error_with_a_pattern_too() {
    let bytes = triples(&[["urn:s", "urn:p", "urn:o"]]);
    let predicate = Term::iri("urn:p").unwrap();
    let options = ImportOptions::new().matching(Pattern::any().predicate(&predicate));
    assert!(read(&bytes, options).unwrap_err().message().contains("row 1, column s"));
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn odd_offsets_are_read_and_damaged_page_headers_are_errors() {
    let import = |name| {
        Dataset::new().import_path(test_support::data_path(&format!("messy/{name}.parquet")))
    };
    assert_eq!(import("zero-dictionary-offset").unwrap().quads_read, 9000);
    for name in ["damaged-page-type", "damaged-page-size"] {
        let error = import(name).unwrap_err();
        // A panic that was caught has the second message.
        assert!(
            error.message().contains("damaged") && !error.message().contains("cannot be decoded"),
            "{error}"
        );
    }
}
