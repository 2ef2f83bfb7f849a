//! What an error says, and the hint that follows it.

use crate::{Folder, Run, TRIPLE};

const LATIN_1: &[u8] = b"<urn:s> <urn:p> \"caf\xE9\" .\n";
const RELATIVE: &str = "<s> <urn:p> <urn:o> .\n";

fn rdf_xml(content: &str) -> String {
    let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    format!("<r:RDF xmlns:r='{rdf}' xmlns:e='urn:e:'>{content}</r:RDF>")
}

fn script(json: &str) -> String {
    format!("<script type='application/ld+json'>{json}</script>")
}

/// Runs `convert` on standard input.
fn convert(options: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().pipe(format!("convert - {options}").trim_end(), input)
}

/// The first option in each hint. No other line may give advice in the library's words.
#[track_caller]
fn hints(run: &Run) -> Vec<&str> {
    for words in ["Options::", "Dataset::", "name the format", "name its", "may do", "ask for"] {
        assert!(!run.err.contains(words), "{}", run.err);
    }
    let hints = run.err.lines().filter_map(|line| line.strip_prefix("hint: "));
    hints.map(|hint| hint.split(' ').find(|word| word.starts_with("--")).unwrap()).collect()
}

#[track_caller]
fn assert_fails_with(run: &Run, expected: &[&str]) {
    assert_eq!((run.status, hints(run).as_slice()), (2, expected), "{}", run.err);
}

#[test]
fn lenient_is_suggested_where_it_gets_past_the_error() {
    for (format, text) in [
        ("nt", "<urn:s> oops .".to_owned()),
        ("nq", RELATIVE.to_owned()),
        ("nq --base urn:b", RELATIVE.to_owned()),
        ("ttl", "<urn:s> oops .".to_owned()),
        ("ttl", "<urn:s> <urn:p> <urn:o>".to_owned()),
        ("ttl", "<urn:s> <urn:p> 'open .\n".to_owned()),
        ("ttl --base http://a/", "<a b> <urn:p> 1 .".to_owned()),
        ("trig", "<urn:g> { <urn:s> oops }".to_owned()),
        ("rdf", rdf_xml("<e:T r:about='urn:a b'/>")),
        ("rdf", rdf_xml("<e:T><e:p xml:lang='?'>x</e:p></e:T>")),
        ("html", script("{oops")),
        ("html", "<p about='urn:s' property='urn:p' lang='?'>x</p>".to_owned()),
    ] {
        assert_fails_with(&convert(&format!("--from {format}"), &text), &["--lenient"]);
        let run = convert(&format!("--from {format} --lenient"), &text);
        assert_eq!((run.status, hints(&run)), (0, vec![]), "{text}: {}", run.err);
    }
}

#[test]
fn lenient_is_not_suggested_where_it_fails_too() {
    for (format, text) in [
        ("jsonld", "{\"@id\": oops}".to_owned()),
        ("jsonld", "{\"@id\": 1}".to_owned()),
        ("rdf", rdf_xml("<e:T>")),
        ("rdf", rdf_xml("<e:T></e:U>")),
        ("ttl", "<urn:s> <urn:p> '''open .".to_owned()),
        ("trig", "<urn:s> <urn:p> 1 . }".to_owned()),
        ("trig", "{ { <urn:s> <urn:p> 1 } }".to_owned()),
        ("trig", "{ <urn:s> <urn:p> 'open }\n".to_owned()),
        ("ttl --base http://a/", format!("<s> <p> {}", "<<( <s> <p> ".repeat(500))),
    ] {
        assert_fails_with(&convert(&format!("--from {format}"), &text), &[]);
        assert_fails_with(&convert(&format!("--from {format} --lenient"), &text), &[]);
    }
}

#[test]
fn a_base_is_suggested_where_it_resolves_the_iri() {
    for (options, text) in [
        ("--from ttl", RELATIVE.to_owned()),
        ("--from ttl", "<urn:s> <urn:p> '1'^^<int> .".to_owned()),
        ("--from trig", "PREFIX : <#> :s :p :o .".to_owned()),
        ("--from ttl --lenient", RELATIVE.to_owned()),
        ("--from ttl --lenient", "PREFIX : <#> :s :p :o .".to_owned()),
        ("--from rdf", rdf_xml("<e:T r:about='s'/>")),
        ("--from rdf", rdf_xml("<e:T r:ID='s'/>")),
        ("--from rdf --lenient", rdf_xml("<e:T r:about='s'/><e:T r:about='t'/>")),
        ("--from jsonld", r#"{"@id": "s", "urn:p": 1}"#.to_owned()),
        ("--from html", "<p about='s' property='urn:p'>x</p>".to_owned()),
        ("--sorted", RELATIVE.to_owned()),
    ] {
        let run = convert(options, &text);
        assert_eq!(hints(&run), ["--base"], "{text}: {}", run.err);
        let run = convert(&format!("{options} --base http://a/"), &text);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{text}");
    }
    let remote = r#"{"@context": "context.jsonld"}"#;
    assert_fails_with(&convert("", remote), &["--base"]);
    assert_fails_with(&convert("--base http://a/", remote), &["--context"]);
    assert_fails_with(&convert("--base http://a/", r#"{"@context": "a b"}"#), &[]);
    assert_fails_with(&convert("", r#"{"@context": "a b"}"#), &[]);
}

#[test]
fn a_base_is_suggested_for_a_query_that_has_none() {
    let folder = Folder::new();
    let query = |text: &str| folder.run(&format!("query people.trig --query {text}"));
    assert_fails_with(&query("ASK{<s>?p?o}"), &["--base"]);
    assert_eq!(query("ASK{<s>?p?o} --base http://a/").status, 0);
    assert_fails_with(&query("BASE<http://a/>ASK{<s>?p<%>}"), &[]);
}

#[test]
fn an_encoding_is_suggested_unless_the_first_bytes_settle_it() {
    assert_fails_with(&convert("", LATIN_1), &["--encoding"]);
    assert_fails_with(&convert("--encoding shift_jis", LATIN_1), &["--encoding"]);
    assert_fails_with(&convert("--encoding klingon", TRIPLE), &["--encoding"]);
    assert_eq!(hints(&convert("--from nt --lenient", LATIN_1.repeat(3))), ["--encoding"]);
    assert_fails_with(&convert("--from nt", [b"\xEF\xBB\xBF", LATIN_1].concat()), &["--lenient"]);
    assert_fails_with(&convert("--from nt", b"\xFF\xFE<\0\0\xD8>\0"), &[]);
    // These words are in the message, and say nothing of its cause.
    assert_fails_with(&convert("--from nt", "<urn:s> relative-UTF-8-encoding ."), &["--lenient"]);
}

#[test]
fn a_format_is_suggested_where_the_text_may_be_in_another() {
    assert_fails_with(&convert("", "a,b\n"), &["--from"]);
    assert_fails_with(&convert("--from nt", "<urn:s> <urn:p> <urn:o> <urn:g> ."), &["--from"]);
    assert_fails_with(&convert("--from ttl", "<urn:g> { <urn:s> <urn:p> 1 }"), &["--from"]);
    assert_fails_with(&convert("", TRIPLE.repeat(11_000) + "<urn:s> <urn:p> 1 ."), &["--from"]);
    assert_fails_with(&convert("", "PREFIX : <urn:> :s oops ."), &["--lenient"]);
    assert_fails_with(&convert("", "{\"@id\": oops}"), &[]);
}

#[test]
fn advice_is_given_once_and_in_the_words_of_the_command() {
    let folder = Folder::new();
    folder.write("ring.nt", "_:a <urn:p> _:b .\n_:b <urn:p> _:c .\n_:c <urn:p> _:a .\n");
    folder.write("a.jsonld", r#"{"@context": "urn:c"}"#);
    for (line, option) in [
        ("convert a.jsonld", "--context"),
        ("convert people.trig --to ttl", "--to"),
        ("update people.trig --update CLEAR␣DEFAULT --to ttl", "--to"),
        ("convert people.trig --from qds", "--from"),
        ("convert people.trig --max-quads 1", "--max-quads"),
        ("convert people.trig --max-bytes 1", "--max-bytes"),
        ("canon ring.nt --budget 1", "--budget"),
    ] {
        let run = folder.run(line);
        assert_fails_with(&run, &[option]);
        assert_eq!(run.err.matches(option).count(), 1, "{}", run.err);
    }
    let page = script(r#"{"@context": "urn:c"}"#).repeat(2);
    assert_eq!(hints(&convert("--lenient", page)), ["--context"]);

    folder.ok("convert people.trig --output a.qds");
    assert_fails_with(&convert("", zstd::encode_all(&folder.read("a.qds")[..], 1).unwrap()), &[]);
    let generalized = quadrille::Dataset::with_profile(quadrille::Profile::Generalized);
    generalized.save(folder.0.path().join("a.qds")).unwrap();
    assert_fails_with(&folder.run("query a.qds --query DESCRIBE<urn:s>"), &[]);
}

#[test]
fn invisible_characters_in_arguments_are_named() {
    let folder = Folder::new();
    for character in ['\u{A0}', '\u{200B}', '\u{FEFF}', '\u{1B}', '\u{7F}', '\u{9B}'] {
        for line in [
            "match people.trig -o Paris¤",
            "match people.trig -o \"Paris\"¤",
            "match people.trig -s ¤ex:alice",
            "match people.trig -s ex:alice¤",
            "convert people.trig --to t¤tl",
            "convert people.trig¤",
            "convert people.trig --output a.ttl¤",
            "convert¤people.trig",
            "query people.trig --query SELECT¤*{?s?p?o}",
            "query people.trig --query SELECT␣*␣{␣?s␣¤␣?p␣?o␣.␣}",
            "query people.trig --query ASK{?s?p?o}¤",
            "query people.trig --query ASK{?s?p?o} --bind s¤=ex:alice",
            "update people.trig --update CLEAR¤DEFAULT",
        ] {
            let err = folder.run(&line.replace('¤', &character.to_string())).err;
            let name = format!("U+{:04X}", u32::from(character));
            let first_line = err.lines().next().unwrap_or_default();
            assert!(first_line.contains(&name) && !err.contains(character), "{line}: {err}");
        }
    }
}

#[test]
fn a_line_feed_in_an_argument_starts_no_line_of_a_message() {
    let folder = Folder::new();
    for line in [
        "convert¤",
        "convert people.trig¤",
        "convert people.trig --sorted¤",
        "convert people.trig --to ttl¤",
        "convert people.trig --context urn:a=none¤",
        "match people.trig -o Paris¤",
        "query people.trig --query ASK{} --timeout 1¤",
    ] {
        let err = folder.run(&line.replace('¤', "\nforged")).err;
        assert!(err.contains("[U+000A]forged") && !err.contains("\nforged"), "{line}: {err}");
    }
}

#[cfg(unix)]
#[test]
fn control_characters_in_the_names_of_files_are_named() {
    let folder = Folder::new();
    let odd = "\u{1B}[2J\u{9B}\r\n";
    folder.write(&format!("{odd}good.nt"), super::TRIPLE);
    folder.write(&format!("{odd}bad.nt"), super::BAD);
    folder.write(&format!("{odd}.rq"), "ASK");
    for line in [
        "validate ¤good.nt",
        "validate ¤bad.nt",
        "validate --lenient ¤bad.nt",
        "convert --lenient ¤bad.nt",
        "convert people.trig --output ¤/out.nq",
        "query people.trig --query-file ¤.rq",
        "log ¤",
        "salvage ¤ --output out.nq",
    ] {
        let run = folder.run(&line.replace('¤', odd));
        let said = run.out + &run.err;
        assert!(said.contains("[U+001B][2J[U+009B][U+000D][U+000A]"), "{line}: {said}");
        assert!(!said.contains(|c: char| c.is_control() && c != '\n'), "{line}: {said:?}");
    }
}

#[test]
fn triples_that_are_shown_have_their_control_characters_escaped() {
    let folder = Folder::new();
    folder.write("empty.nt", "");
    folder.write("odd.nt", "<urn:s> <urn:p> \"\u{9B}\"^^<http://www.w3.org/2001/XMLSchema#int> .");
    for line in ["diff empty.nt odd.nt", "consistent odd.nt --datatype xsd:int"] {
        let out = folder.run(line).out;
        assert!(out.contains(r#""\u009B""#) && !out.contains('\u{9B}'), "{line}: {out:?}");
    }
}

#[test]
fn a_warning_names_an_invisible_character() {
    let text = "<urn:s> <urn:p> \"1\u{A0}\"^^<http://www.w3.org/2001/XMLSchema#int> .";
    let err = Folder::new().pipe("validate -", text).err;
    assert!(err.contains("\"1[U+00A0]\""), "{err}");
}

#[test]
fn no_output_is_written_plain_under_a_compressed_name() {
    let folder = Folder::new();
    for extension in ["gzip", "bz2", "BZIP2", "xz", "zst", "zstd"] {
        folder.fails(&format!("convert people.trig --to qds --output a.{extension}"), ".gz");
        folder.fails(&format!("canon people.trig --output a.{extension}"), "plain N-Quads");
    }
}

#[test]
fn a_server_that_nobody_could_read_does_not_start() {
    // No machine has this address, and the refusal comes before it is bound.
    Folder::new().fails("serve people.trig --listen 192.0.2.1:0", "--public");
}
