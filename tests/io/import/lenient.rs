//! Lenient import of N-Triples, N-Quads, Turtle and TriG.

use std::collections::BTreeSet;

use proptest::prelude::*;
use quadrille::Format::{NQuads, NTriples, TriG, Turtle};
use quadrille::{Dataset, Format, ImportOptions, ImportReport, Profile, Result};
use test_support::{data_path, quad_lines, seeded};

/// Short enough to share the first line of a document.
const HEAD: &str = "PREFIX : <x:> ";

fn lenient(text: impl AsRef<[u8]>, format: Format) -> Result<(BTreeSet<String>, ImportReport)> {
    let mut data = Dataset::new();
    let report = data.import(text.as_ref(), ImportOptions::from(format).lenient().keep_labels());
    data.check().unwrap();
    Ok((quad_lines(&data), report?))
}

fn strict(text: &str, format: Format) -> Result<BTreeSet<String>> {
    let mut data = Dataset::new();
    data.import(text.as_bytes(), ImportOptions::from(format).keep_labels())?;
    Ok(quad_lines(&data))
}

fn lines(report: &ImportReport) -> Vec<u64> {
    assert_eq!(report.skipped, report.errors.len());
    report.errors.iter().map(|error| error.line().unwrap()).collect()
}

/// The dirty text gives the quads of the clean one, and skips something on each of these lines.
#[track_caller]
fn keeps(format: Format, dirty: &str, clean: &str, skipped: &[u64]) {
    let head = if matches!(format, Turtle | TriG) { HEAD } else { "" };
    for line_end in ["\n", "\r\n", "\r"] {
        let dirty = format!("{head}{dirty}").replace('\n', line_end);
        let (kept, report) = lenient(&dirty, format).unwrap();
        assert_eq!(kept, strict(&format!("{HEAD}{clean}"), TriG).unwrap(), "{dirty}");
        assert_eq!(lines(&report), skipped, "{dirty}\n{:#?}", report.errors);
        assert_eq!(strict(&dirty, format).is_ok(), skipped.is_empty(), "{dirty}");
    }
}

#[test]
fn a_bad_term_costs_its_triple() {
    let lang_string = "\"a\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>";
    let nested = "<<( <x:s> <x:p> <x:a b> )>>";
    for bad in ["<x:a b>", "<rel>", "\"a\"@abcdefghi", "\"a\"^^<x:%>", lang_string, nested] {
        for format in [Turtle, TriG] {
            keeps(format, &format!(":s :p 1, {bad}, 2 ."), ":s :p 1, 2 .", &[1]);
        }
        for format in [NTriples, NQuads] {
            let dirty = format!("_:s <x:p> <x:a> .\n_:s <x:p> {bad} .\n_:s <x:p> <x:b> .");
            keeps(format, &dirty, "_:s :p :a, :b .", &[2]);
        }
    }
    keeps(Turtle, ":s :p 1,\n<x:a\n>,\n'a'@abcdefghi, 2 .", ":s :p 1, 2 .", &[2, 4]);
}

#[test]
fn a_syntax_error_costs_its_whole_statement() {
    let bad_escapes = [r":a\b", r"'\uD83D\uDE00'", r"'\U1'", r"'\q'", r"<x:\U1>", r"<x:\>"];
    let others = [":a :b", "[ :q 1", "( 1", "no:a", "'open", "<x:open", "?", "<<( :a )>>"];
    for bad in bad_escapes.into_iter().chain(others) {
        let dirty = format!(":a :p 1 .\n:b :p 2 ; :q {bad} .\n:c :p '>' .");
        keeps(Turtle, &dirty, ":a :p 1 . :c :p '>' .", &[2]);
    }
    keeps(Turtle, ":a :p 1 . :b :p 2, <x:cut", ":a :p 1 .", &[1]);
    keeps(NTriples, "<x:a> <x:p> <x:o> <x:g> .\n<x:b> <x:p> <x:o> .\n<x:c>", ":b :p :o .", &[1, 3]);
}

#[test]
fn text_is_not_taken_for_statements() {
    keeps(Turtle, ":a :p 'one\ntwo. :x :y :z . three' .\n:b :p 1 .", ":b :p 1 .", &[1]);
    keeps(Turtle, ":a :p ?, '''\n. :x :y :z .\n''' .\n:b :p 1 .", ":b :p 1 .", &[1]);
    keeps(Turtle, "BASE <http://e/> :a :p <a b/../c> .\n:b :p 1 .", ":b :p 1 .", &[1]);
}

#[test]
fn blank_nodes_and_graph_names_survive_an_error() {
    let dirty = ":g { _:a :p 1 . ? .\n_:a :p 2 . ? } _:a :p 3 .";
    keeps(TriG, dirty, ":g { _:a :p 1, 2 } _:a :p 3 .", &[1, 2]);
    let mut data = Dataset::new();
    let text = format!("{HEAD} [] {{ _:a :p [] . ? . _:a :p [] }}");
    data.import(text.as_bytes(), ImportOptions::from(TriG).lenient()).unwrap();
    let [a, b] = data.iter().collect::<Vec<_>>()[..] else { panic!("{:?}", quad_lines(&data)) };
    assert!(a.subject == b.subject && a.graph == b.graph && a.object != b.object);
    assert!(data.default_graph().is_empty());
}

#[test]
fn a_graph_with_a_bad_name_gives_nothing_to_another() {
    keeps(TriG, "<x:a b> {\n:a :p 1 }\n:b :p 1 .", ":b :p 1 .", &[1, 2]);
    keeps(TriG, "no:g {\n:a :p 1 }\n:b :p 1 .", ":b :p 1 .", &[1, 2]);
    keeps(TriG, "<x:a b> { }", "", &[1]);
    keeps(Turtle, ":g {\n:a :p 1 }\n:b :p 1 .", ":b :p 1 .", &[1, 2]);
}

#[test]
fn a_bad_directive_leaves_no_stale_binding() {
    for bad in [
        "@prefix p: <new: x> .",
        "@prefix p: new .",
        "@prefix p <new:> .",
        "@prefix p: <new:> x> .",
        "@prefix p: <new: .",
        "@prefx p: <new:> .",
        "PREFIX p: <relative>",
        ":a :b :c @prefix p: <new:> .",
        ":a :b 'c' @prefix p: <new:> .",
    ] {
        let dirty = format!("PREFIX p: <old:>\n{bad}\np:a :p 1 .\n:b :p 1 .");
        keeps(Turtle, &dirty, ":b :p 1 .", &[2, 3]);
    }
    for bad in ["@base <http://new/ x> .", "@base new .", "@bsae <new:> .", "BASE <http://new/"] {
        let dirty = format!("BASE <http://old/>\n{bad}\n</a> :p 1 .\n:b :p 1 .");
        keeps(Turtle, &dirty, ":b :p 1 .", &[2, 3]);
    }
    keeps(Turtle, ":a :p 1\n  PREFIX : <new:>\n:b :p 1 .", "<new:b> <new:p> 1 .", &[2]);
    keeps(Turtle, "@prefix : <new:>\nPREFIX p: <x:> :b p:p 1 .", "<new:b> :p 1 .", &[2]);
}

#[test]
fn no_safe_place_to_resume_is_a_failure() {
    for (format, text) in [
        (Turtle, ":a :p '''open .\n:b :p 1 ."),
        (Turtle, ":a :p { .\n:b :p 1 ."),
        (TriG, ":g { :a :p 1 . :h { :b :p 1 }"),
        (TriG, ":g :a :p 1 . :b :p 1 }"),
        (TriG, ":g { :a :p 'open }\n:b :p 1 .\n:c :p 1 ."),
    ] {
        let error = lenient(format!("{HEAD}{text}"), format).unwrap_err();
        assert!(error.message().contains("no safe place"), "{text}: {error}");
    }
}

#[test]
fn a_long_string_can_stand_in_a_triple_term_or_a_reified_triple() {
    let long = "'''a\"b'c\\t'''@en";
    let document = |string| format!(":s :p <<( :s :p {string} )>>, << :s :p {string} ~ :r >> .");
    for format in [Turtle, TriG] {
        let short = document(r#""a\"b'c\t"@en"#);
        keeps(format, &document(long), &short, &[]);
        keeps(format, ":s :p <<( :s :p \"\"\"a\nb\"\"\" )>>\n? .", "", &[3]);
    }
}

#[test]
fn every_skip_is_counted_and_the_first_are_placed() {
    let pair = [&b"<x:s> <x:p> \"\xE9\" .\n"[..], b"<x:s> <x:p> <x:o> .\n"].concat();
    for format in [NTriples, NQuads, Turtle, TriG] {
        let (kept, report) = lenient(pair.repeat(15_000), format).unwrap();
        assert_eq!((kept.len(), report.quads_read, report.skipped), (1, 15_000, 15_000));
        let places = report.errors.iter().map(|e| (e.line().unwrap(), e.column().unwrap()));
        assert!(places.eq((0..100).map(|n| (2 * n + 1, 14))), "{format}");
    }
}

#[test]
fn a_statement_longer_than_a_read_keeps_its_place() {
    let text = format!("{HEAD}\n:s :p <rel>{} .", ",\n'a long enough string'".repeat(20_000));
    let (_, report) = lenient(text, Turtle).unwrap();
    assert_eq!((lines(&report), report.quads_read), (vec![2], 20_000));
}

#[test]
fn a_term_outside_the_profile_costs_its_triple() {
    let text = "<x:s> <x:p> \"a\"@en--ltr .\n<x:s> <x:p> <x:o> .";
    for format in [NTriples, Turtle] {
        let mut data = Dataset::with_profile(Profile::Rdf11);
        let report = data.import(text.as_bytes(), ImportOptions::from(format).lenient()).unwrap();
        assert_eq!((data.len(), lines(&report)), (1, vec![1]));
    }
}

fn statement(format: Format, n: usize, object: &str) -> String {
    match format {
        NTriples => format!("<x:s{n}> <x:p> {object} .\n"),
        NQuads => format!("<x:s{n}> <x:p> {object} <x:g{n}> .\n"),
        _ => format!(":s{n} :p {object} ; :q {n}, <x:last> .\n"),
    }
}

proptest! {
    #![proptest_config(seeded(1_500, 5))]

    #[test]
    fn damage_to_one_statement_invents_nothing_and_spreads_no_further_than_the_next(
        format in prop::sample::select(&[NTriples, NQuads, Turtle, TriG]),
        objects in prop::collection::vec(prop::sample::select(&[
            "<x:o>", "_:b", "\"a. b\"@en", "\"1\"^^<x:t>", r#""\u00E9\"""#, "<<( _:b <x:p> \"c\" )>>",
        ]), 6),
        (victim, at, removed) in (0..4_usize, any::<prop::sample::Index>(), 0..4_usize),
        inserted in prop::sample::select(&[
            "", " ", "\"", "'", "<", ">", "\\", "\\U", ",", ";", "[", ")", "#", "@", "^^", "\n", "%",
        ]),
    ) {
        let document = |statements: &[String]| match format {
            Turtle => format!("{HEAD}{}", statements.concat()),
            TriG => format!("{HEAD}:g {{\n{}}}", statements.concat()),
            _ => statements.concat(),
        };
        let mut statements: Vec<_> =
            objects.iter().enumerate().map(|(n, object)| statement(format, n, object)).collect();
        let mut allowed = strict(&document(&statements), format).unwrap();
        let (length, at) = (statements[victim].len() - 1, at.index(statements[victim].len() - 1));
        statements[victim].replace_range(at..length.min(at + removed), inserted);
        let damaged = document(&statements);
        let (kept, report) = match lenient(&damaged, format) {
            // Damage that opens a long string makes text of all that follows.
            Err(error) if damaged.contains(r#"""""#) && error.message().contains("never closed") => {
                return Ok(());
            }
            outcome => outcome.unwrap(),
        };
        if let Ok(spelled) = strict(&damaged, format) {
            prop_assert_eq!((&kept, report.skipped), (&spelled, 0), "{}", damaged);
            return Ok(());
        }
        prop_assert!(report.skipped > 0, "{}", damaged);
        // The damaged statement may still spell triples beside the one with a bad term.
        let unchecked = oxttl::TriGParser::new().lenient();
        if let Ok(spelled) = unchecked.for_slice(&damaged).collect::<Result<Vec<_>, _>>() {
            let spelled = spelled.iter().map(|quad| strict(&format!("{quad} ."), NQuads));
            allowed.extend(spelled.flatten().flatten());
        }
        if matches!(format, NTriples | NQuads) {
            // A line stands alone, even if it is the tail of a statement that was cut in two.
            allowed.extend(damaged.lines().flat_map(|line| strict(line, format)).flatten());
        }
        prop_assert!(kept.is_subset(&allowed), "{}\n{:#?}", damaged, kept);
        statements.drain(victim..victim + if matches!(format, Turtle | TriG) { 2 } else { 1 });
        let others = strict(&document(&statements), format).unwrap();
        prop_assert!(kept.is_superset(&others), "{}\n{:#?}", damaged, kept);
    }
}

fn messy(name: &str) -> String {
    std::fs::read_to_string(data_path("messy").join(name)).unwrap()
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn line_breaks_in_published_iris_cost_four_triples() {
    let text = messy("newline-in-iri.ttl");
    assert_eq!(strict(&text, Turtle).unwrap_err().line(), Some(1193));
    let (kept, report) = lenient(&text, Turtle).unwrap();
    assert_eq!((kept.len(), lines(&report)), (1_840 - 4, vec![1193, 1215, 1236, 1259]));
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn published_syntax_errors_cost_their_statements_alone() {
    let text = messy("stray-semicolon.ttl");
    let (kept, report) = lenient(&text, Turtle).unwrap();
    assert_eq!(lines(&report), [2064, 2504, 5085, 6006]);
    // Each bad statement runs from the line after a closing dot to the next closing dot.
    let mut clean: Vec<_> = text.lines().collect();
    for line in lines(&report).into_iter().rev().map(|line| line as usize - 1) {
        let ends = |line: &&str| line.trim_end().ends_with(" .");
        let start = clean[..line].iter().rposition(ends).unwrap() + 1;
        clean.drain(start..=line + clean[line..].iter().position(ends).unwrap());
    }
    assert!(kept == strict(&clean.join("\n"), Turtle).unwrap());
}

#[test]
fn well_formed_xml_loses_only_the_elements_that_break_rdfs_rules() {
    let rdf = quadrille::vocab::rdf::NAMESPACE;
    let document = |body: &str| {
        let node = format!("<r:Description r:about='x:s'>{body}<after>1</after></r:Description>");
        format!("<r:RDF xmlns:r='{rdf}' xmlns='x:'>{node}</r:RDF>")
    };
    let (clean, _) = lenient(document(""), Format::RdfXml).unwrap();
    for body in [
        "<p r:about='x:o'><Thing><q>1</q></Thing></p>",
        "<p>text <b>bold</b> more</p>",
        "<p><Thing r:about='x:o' r:nodeID='o'/></p>",
        "<p r:ID='1'/>",
        "<p xmlns=''>1</p>",
        "<p r:parseType='Triple'><r:Description r:about='x:a'><q>1</q></r:Description></p>",
        "stray text",
    ] {
        let (kept, report) = lenient(document(body), Format::RdfXml).unwrap();
        assert_eq!((&kept, report.skipped), (&clean, 1), "{body}");
    }
    let (members, _) =
        lenient(document("<r:li r:about='x:o'/><r:li>b</r:li>"), Format::RdfXml).unwrap();
    assert!(members.iter().any(|line| line.contains("#_2> \"b\"")), "{members:?}");
    assert!(lenient(document("<p r:about='x:o'><a></b></p>"), Format::RdfXml).is_err());
}
