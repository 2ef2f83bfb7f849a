//! The fast path for N-Triples and N-Quads: against oxttl, and across its chunks.

use std::io::{self, Read};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use quadrille::{Dataset, ErrorKind, Format, ImportOptions, Result};
use test_support::oracle::{self, Syntax};
use test_support::readers::{failing_after, trickle};
use test_support::seeded;

const CHUNK: usize = 512 << 10;
const LINE_ENDS: [&str; 3] = ["\n", "\r\n", "\r"];

/// Panics unless we read the document as oxttl does. Says whether it was taken.
fn agree(document: &[u8], format: Format) -> bool {
    let syntax = if format == Format::NQuads { Syntax::NQuads } else { Syntax::NTriples };
    let options = ImportOptions::from(format).keep_labels();
    oracle::agree(document, syntax, |data| Ok(data.import(document, options)?.quads_read))
}

/// One of the choices that `|` separates. They are few, so terms repeat within a document.
fn one(choices: &'static str) -> BoxedStrategy<String> {
    select(Vec::from_iter(choices.split('|'))).prop_map(String::from).boxed()
}

/// The tokens, with any white space or none after each.
fn spaced(tokens: Vec<BoxedStrategy<String>>) -> BoxedStrategy<String> {
    let parts = Vec::from_iter(tokens.into_iter().flat_map(|token| [token, one(" | ||\t| \t ")]));
    parts.prop_map(|parts| parts.concat()).boxed()
}

fn iri() -> BoxedStrategy<String> {
    one(concat!(
        r"<a:b>|<a:\u0062>|<\U00000061:b>|<a:é>|<a:\u00e9>|<a:%C3%a9>|<a:>|<a:𝄞>|",
        "<http://u@[::1]:80/a/../b?c=d#e>|<http://www.w3.org/2001/XMLSchema#string>"
    ))
}

fn node() -> BoxedStrategy<String> {
    prop_oneof![iri(), one("_:b|_:0|_:_|_:b.c|_:b..c|_:b-|_:é·\u{300}|_:𐀀|_:007")].boxed()
}

fn object() -> BoxedStrategy<String> {
    let piece = one(concat!(
        r#"b|a:b|n|\n|\\|\"|\'|\t|\b|\f|\r|\u0062|\u005C|\U0001d11E|\u0000|'|#| .|<|>|@|é|"#,
        "\t|\0|\u{C}|\u{85}|\u{2028}|\u{FEFF}|\u{10FFFF}"
    ));
    let string = vec(piece, 0..3).prop_map(|pieces| format!("\"{}\"", pieces.concat())).boxed();
    let tag = one("@en|@EN|@de-CH-1996|@en--ltr|@AR-eg--rtl|@x-a|@i-klingon|@zh-Hant-u-co-x-1");
    let flat = prop_oneof![
        node(),
        string.clone(),
        spaced(vec![string.clone(), tag]),
        spaced(vec![string, one("^^"), iri()]),
    ];
    let nest = |inner| spaced(vec![one("<<("), node(), iri(), inner, one(")>>")]);
    flat.prop_recursive(3, 4, 1, nest).boxed()
}

fn document(format: Format) -> impl Strategy<Value = (String, Format)> {
    // The space keeps the label or the tag before it from running on.
    let named = node().prop_map(|name| format!(" {name}")).boxed();
    let graph =
        if format == Format::NQuads { prop_oneof![one(""), named].boxed() } else { one("") };
    let content = prop_oneof![
        12 => spaced(vec![one(""), node(), iri(), object(), graph, one(".")]),
        1 => spaced(vec![one(""), one("VERSION"), one(r#""1.2"|"1.2-basic"|"\"""#)]),
        1 => one("| |\t"),
    ];
    let comment = || one("|||#|# <a:b> \"é\\");
    let line = (content, comment(), one("\n|\n|\r\n|\r|\n\r"));
    (vec(line, 1..5), any::<bool>()).prop_map(move |(lines, is_ended)| {
        let text = String::from_iter(lines.into_iter().flat_map(<[String; 3]>::from));
        (if is_ended { text } else { text.trim_end_matches(['\n', '\r']).to_owned() }, format)
    })
}

fn any_document() -> impl Strategy<Value = (String, Format)> {
    prop_oneof![document(Format::NTriples), document(Format::NQuads)]
}

fn noise() -> impl Strategy<Value = Vec<u8>> {
    let token = one(concat!(
        r#"<|>|"|""|'|\|\u|\uD800|\uD834\uDD1E|\U00110000|\u+123|\u0020|_:|:|.|@|-|--|--LTR|^^|^|"#,
        "<<(|)>>|<<|>>|#| |\n|\r|\u{C}|\u{A0}|\u{FEFF}|%|{|a|1|;|,|<a>|<a:b>|_:b|\"b\"|VERSION"
    ));
    prop_oneof![3 => token.prop_map(String::into_bytes), 1 => vec(any::<u8>(), 0..2)]
}

proptest! {
    #![proptest_config(seeded(8_000, 2))]

    #[test]
    fn valid_lines_give_the_quads_that_oxttl_gives((text, format) in any_document()) {
        prop_assert!(agree(text.as_bytes(), format));
    }

    #[test]
    fn damaged_lines_fail_where_oxttl_fails(
        (text, format) in any_document(),
        edits in vec((any::<Index>(), 0..3_usize, noise()), 1..3),
    ) {
        let mut bytes = text.into_bytes();
        for (at, removed, inserted) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + removed), inserted);
        }
        agree(&bytes, format);
    }
}

fn read(reader: impl Read, threads: usize) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import(reader, ImportOptions::from(Format::NQuads).keep_labels().threads(threads))?;
    Ok(data)
}

/// Each with the column of its fault.
const BAD_LINES: [(&str, u64); 16] = [
    ("\"é\" <a:p> <a:o> .", 1),
    ("<a:é> _:b <a:o> .", 7),
    ("_:b _:b <a:o> .", 5),
    ("<a:é> <p> <a:o> .", 7),
    ("<a:é> <a:p> <a:o", 13),
    ("<a:é> <a:p> \"o\\", 13),
    ("<a:é> <a:p> \"é\\x\" .", 15),
    ("<a:é> <a:p> \"\\uD800\" .", 14),
    ("<a:é> <a:p> \"o\"@en--up .", 21),
    ("<a:é> <a:p> \"o\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString> .", 18),
    ("<a:é> <a:p> <a:o>", 18),
    ("<a:é> <a:p> <a:o> \"g\" .", 19),
    ("<a:é> <a:p> <a:o> . <a:é> <a:p> <a:o> .", 21),
    ("<<( <a:s> <a:p> <a:o> )>> <a:p> <a:o> .", 1),
    ("<a:é> <a:p> <<( \"s\" <a:p> <a:o> )>> .", 13),
    ("VERSION \"1.2\"@en", 9),
];

#[test]
fn an_error_gives_its_line_and_its_column_in_characters() {
    for (line, column) in BAD_LINES {
        for end in LINE_ENDS {
            let text = ["<a:s> <a:p> \"o\" .", "", line, "<a:s> <a:p> \"\" ."].join(end);
            let error = read(text.as_bytes(), 1).unwrap_err();
            assert_eq!((error.line(), error.column()), (Some(3), Some(column)), "{line}: {error}");
            assert!(!agree(text.as_bytes(), Format::NQuads));
        }
    }
}

#[test]
fn a_term_as_it_is_written_is_never_taken_for_another_as_it_is_stored() {
    let objects = [r#""\\n""#, r#""\n""#, r#""\\\\n""#, r#""a"@EN"#, r#""a"@en"#, r#""a"@EN"#];
    let text = objects.map(|object| format!("<a:s> <a:p> {object} .\n")).concat();
    assert_eq!(read(text.as_bytes(), 1).unwrap().len(), 4);
}

/// Lines that come to exactly `bytes`, and their number. The first is a comment.
fn filler(bytes: usize, end: &str) -> (String, u64) {
    let line = |n: usize| format!("_:s{:06} <a:p> \"{n:0900}\" <a:g{}> .{end}", n / 3, n % 7);
    let count = (bytes - 3) / line(0).len();
    let lines = String::from_iter((0..count).map(line));
    ("#".repeat(bytes - lines.len() - end.len()) + end + &lines, count as u64 + 1)
}

#[test]
fn a_chunk_may_end_at_any_byte_of_a_line() {
    let (good, bad) = ("<a:é> <a:p> \"𝄞\\n\" .", b"<a:\xC3\xA9> <a:p> \"\xE9\" .");
    for end in LINE_ENDS {
        for shift in 0..good.len() + bad.len() + 4 {
            let (text, lines) = filler(CHUNK + 2 - shift, end);
            let (text, threads) = (text + good + end, 1 + shift % 2);
            let data = read(text.as_bytes(), threads).unwrap();
            assert_eq!(data.len() as u64, lines);
            assert!(data.iter().any(|quad| quad.object == quadrille::TermRef::literal("𝄞\n")));

            let error = read(text.as_bytes().chain(&bad[..]), threads).unwrap_err();
            assert_eq!((error.line(), error.column()), (Some(lines + 2), Some(14)), "{shift}");
            assert_eq!(error.byte_offset(), Some(text.len() as u64 + 14));
        }
    }
}

#[test]
fn any_number_of_threads_gives_one_dataset_and_the_first_error() {
    for chunks in [1, 2, 3, 4, 5, 9] {
        let (text, lines) = filler(chunks * CHUNK, "\r\n");
        let one = read(text.as_bytes(), 1).unwrap();
        assert_eq!(one.len() as u64, lines - 1);
        let twice_bad = format!("{text}<a:s> .\n{text}?\n");
        for threads in [1, 2, 3, 64] {
            assert!(read(text.as_bytes(), threads).unwrap().iter().eq(&one));
            let error = read(failing_after(twice_bad.as_bytes()), threads).unwrap_err();
            assert_eq!((error.line(), error.column()), (Some(lines + 1), Some(7)), "{error}");
        }
    }
}

#[test]
fn a_line_may_be_longer_than_several_chunks() {
    let line = format!("<a:s> <a:p> \"{}\" .", "é".repeat(CHUNK * 3 / 2));
    assert!(agree(format!("{line}\n{line}").as_bytes(), Format::NTriples));
    let error = read(format!("{line}\n{line}?").as_bytes(), 2).unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(2), Some(line.chars().count() as u64 + 1)));
    assert!(format!("{error:#}").len() < 1_000);
}

#[test]
fn a_reader_may_give_one_byte_at_a_time() {
    let text = format!("\u{FEFF}{}", filler(CHUNK + 5_000, "\r\n").0);
    assert_eq!(read(trickle(text.as_bytes()), 2).unwrap(), read(text.as_bytes(), 1).unwrap());
}

#[test]
fn a_failure_of_the_reader_is_not_taken_for_the_end() {
    let (text, _) = filler(6 * CHUNK, "\n");
    for length in [0, 1, 3, CHUNK, CHUNK + 9, 2 * CHUNK + 9, 4 * CHUNK + 9, 6 * CHUNK] {
        for threads in [1, 2] {
            let error = read(failing_after(&text.as_bytes()[..length]), threads).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Io);
            assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::TimedOut);
        }
    }
}
