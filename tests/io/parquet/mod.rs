//! Parquet: what we write, and what others may have written.

mod foreign;

use std::ops::ControlFlow;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, Row};
use proptest::prelude::*;
use quadrille::Format::{NQuads, Parquet};
use quadrille::{
    Dataset, ErrorKind, ExportOptions, Hint, ImportOptions, Pattern, Profile, Quad, Term,
};
use test_support::shape::Shape;
use test_support::{assert_same_state, generalized, generate, iri, quad_lines, seeded};

fn write(data: &Dataset) -> Vec<u8> {
    let mut bytes = Vec::new();
    data.export(&mut bytes, Parquet).unwrap();
    bytes
}

fn read(bytes: &[u8], options: ImportOptions<'_>) -> quadrille::Result<Dataset> {
    let mut data = Dataset::new();
    let outcome = data.import(bytes, options.keep_labels());
    assert!(outcome.is_ok() || data == Dataset::new());
    outcome.map(|_| data)
}

fn generated(quads: usize, seed: u64) -> Dataset {
    read(generate::nquads(quads, seed).as_bytes(), NQuads.into()).unwrap()
}

fn people() -> Dataset {
    let mut data = Dataset::new();
    data.import_path("../examples/people.trig").unwrap();
    data.create_graph(&iri("empty")).unwrap();
    data
}

#[test]
fn a_round_trip_keeps_quads_prefixes_empty_graphs_and_the_profile() {
    let mut wide = generalized([
        r#""a\u0000\n"@ar--rtl _:p <<( "s" _:p <<( <urn:s> <urn:p> _:o )>> )>> "g" ."#,
        r#"<urn:s> <urn:p> "" ."#,
    ]);
    wide.create_graph(&Term::literal("two\nlines")).unwrap();
    for data in [people(), wide, Dataset::new(), Dataset::with_profile(Profile::Rdf11)] {
        let back = read(&write(&data), ImportOptions::new()).unwrap();
        assert_same_state(&back, &data);
        assert_eq!(back.profile(), data.profile());
        assert!(back.prefixes().eq(data.prefixes()));
    }
}

#[test]
fn a_dataset_that_has_quads_keeps_its_profile() {
    let bytes = write(&generalized([r#""s" <urn:p> <urn:o> ."#]));
    let error = people().import(&bytes[..], Parquet).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Profile);
    assert!(error.to_string().starts_with("row 1, column s: "), "{error}");
}

#[test]
fn the_first_release_of_the_layout_still_reads() {
    let mut data = Dataset::new();
    data.import_path("fixtures/people.parquet").unwrap();
    let mut expected = Dataset::new();
    expected.import_path("../examples/people.trig").unwrap();
    assert!(data.is_isomorphic(&expected).unwrap());
    assert!(data.prefixes().eq(expected.prefixes()));
}

#[test]
fn the_layout_is_that_of_cottas() {
    let triples = people().default_graph().to_dataset().unwrap();
    for (data, index) in [(people(), "spog"), (triples, "spo")] {
        let file = SerializedFileReader::new(bytes::Bytes::from(write(&data))).unwrap();
        let footer = file.metadata().file_metadata();
        let names = footer.schema_descr().columns().iter().map(|column| column.name());
        assert_eq!(String::from_iter(names), index);
        let pair = footer.key_value_metadata().unwrap().iter().find(|pair| pair.key == "index");
        assert_eq!(pair.unwrap().value.as_deref(), Some(index));

        let cell = |field: &_| match field {
            Field::Str(text) => Some(text.clone()),
            _ => None,
        };
        let cells = |row: Row| Vec::from_iter(row.get_column_iter().map(|(_, field)| cell(field)));
        let rows = Vec::from_iter(file.get_row_iter(None).unwrap().map(|row| cells(row.unwrap())));
        assert!(rows.is_sorted_by(|a, b| a < b));
        let line = |row: &Vec<Option<String>>| {
            String::from_iter(row.iter().flatten().map(|term| format!("{term} "))) + "."
        };
        assert_eq!(quad_lines(&data), rows.iter().map(line).collect());
    }
}

#[test]
fn a_sorted_export_has_the_same_bytes_each_time() {
    let sorted = || {
        let mut bytes = Vec::new();
        people().export(&mut bytes, ExportOptions::from(Parquet).sorted()).unwrap();
        bytes
    };
    assert!(sorted() == sorted());
    let back = read(&sorted(), Parquet.into()).unwrap();
    assert!(back.is_isomorphic(&people()).unwrap());
}

#[test]
fn damage_is_an_error_or_changes_nothing() {
    let data = people();
    let bytes = write(&data);
    for at in 0..bytes.len() {
        assert!(read(&bytes[..at], Parquet.into()).is_err(), "cut at {at}");
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        if let Ok(back) = read(&damaged, Parquet.into()) {
            assert_same_state(&back, &data);
        }
    }
}

#[test]
fn a_pattern_reads_only_the_row_groups_that_can_match() {
    let data = generated(300_000, 1);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.cottas");
    data.export_path(&path).unwrap();
    let import = |pattern, threads| {
        let mut bytes = 0;
        let watch = |progress: quadrille::Progress| {
            bytes = progress.bytes_decompressed;
            ControlFlow::Continue(())
        };
        let options = ImportOptions::new().keep_labels().matching(pattern).threads(threads);
        let mut slice = Dataset::new();
        slice.import_path_with(&path, options.progress(watch)).unwrap();
        (slice, bytes)
    };
    let (whole, all_bytes) = import(Pattern::any(), 2);
    assert!(whole == data);

    let subject = data.iter().nth(1_000).unwrap().subject;
    let (slice, bytes) = import(Pattern::any().subject(subject), 1);
    assert_eq!(slice.len(), data.count(Pattern::any().subject(subject)));
    assert!(bytes < all_bytes * 2 / 3, "{bytes} of {all_bytes}");
    let absent = Term::iri("a:a").unwrap();
    assert_eq!(import(Pattern::any().predicate(&absent), 1), (Dataset::new(), 0));
}

#[test]
fn the_limits_of_other_imports_apply() {
    let bytes = write(&generated(5_000, 2));
    let options = ImportOptions::new;
    let hint = |options| read(&bytes, options).unwrap_err().hint();
    assert_eq!(hint(options().max_quads(100)), Some(Hint::MaxQuads));
    assert_eq!(hint(options().max_bytes(bytes.len() as u64 + 1)), Some(Hint::MaxBytes));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();
    let cancel = options().progress(|_| ControlFlow::Break(()));
    let error = Dataset::new().import_path_with(&file, cancel).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

proptest! {
    #![proptest_config(seeded(8, 19))]

    #[test]
    fn an_import_with_a_pattern_keeps_just_the_matches(seed: u64, probe in 0..200_usize) {
        let data = generated(300, seed);
        let probe = Quad::from(data.iter().nth(probe).unwrap());
        for format in [Parquet, NQuads, quadrille::Format::TriG, quadrille::Format::JsonLd] {
            let mut bytes = Vec::new();
            data.export(&mut bytes, format).unwrap();
            let whole = read(&bytes, format.into()).unwrap();
            let shapes = Shape::all().map(|shape| shape.pattern(&probe));
            for pattern in shapes.chain([Pattern::any().any_named_graph()]) {
                let slice = read(&bytes, ImportOptions::from(format).matching(pattern)).unwrap();
                let expected = test_support::dataset(whole.matching(pattern));
                // A node that TriG writes as `[]` gets a new label in each import.
                prop_assert!(test_support::dataset(&slice).is_isomorphic(&expected).unwrap());
                slice.check().unwrap();
            }
        }
    }
}

#[test]
fn our_file_is_valid_with_a_key_that_another_tool_has_added() {
    use parquet::file::metadata::{FileMetaData, KeyValue, ParquetMetaData, ParquetMetaDataWriter};

    let mut bytes = write(&people());
    let reader = SerializedFileReader::new(bytes::Bytes::from(bytes.clone())).unwrap();
    let old = reader.metadata().file_metadata();
    let mut pairs = old.key_value_metadata().unwrap().clone();
    pairs.push(KeyValue::new("owner".to_owned(), "us".to_owned()));
    let writer = old.created_by().map(str::to_owned);
    let orders = old.column_orders().cloned();
    let new = FileMetaData::new(
        old.version(),
        old.num_rows(),
        writer,
        Some(pairs),
        old.schema_descr_ptr(),
        orders,
    );
    let footer = ParquetMetaData::new(new, reader.metadata().row_groups().to_vec());
    ParquetMetaDataWriter::new(&mut bytes, &footer).finish().unwrap();
    assert!(read(&bytes, ImportOptions::new()).unwrap().is_isomorphic(&people()).unwrap());
}
