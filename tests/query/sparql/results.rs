//! The results of a query, as text.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io};

use quadrille::sparql::Query;
use quadrille::sparql::ResultsFormat::{self, Csv, Json, Spreadsheet, Table, Tsv, Xml};
use quadrille::{Dataset, ErrorKind, Format, Profile, Quad, Result, Term, vocab::rdf};
use sparesults::{
    QueryResultsFormat, QueryResultsParser, QueryResultsSerializer, SliceQueryResultsParserOutput,
};

const FORMATS: [ResultsFormat; 6] = [Json, Xml, Csv, Tsv, Table, Spreadsheet];
const OBJECTS: &str = "SELECT ?o { ?s ?p ?o }";

fn written(data: &Dataset, query: &str, format: ResultsFormat) -> Result<String> {
    let mut text = Vec::new();
    data.query(&Query::parse(query)?)?.write(&mut text, format)?;
    Ok(String::from_utf8(text).unwrap())
}

fn holding(object: &str) -> Dataset {
    let mut data = Dataset::with_profile(Profile::Generalized);
    data.insert(Quad::new(rdf::NIL, rdf::FIRST, object.parse::<Term>().unwrap())).unwrap();
    data
}

#[test]
fn json_xml_and_tsv_read_back_as_the_same_terms() {
    let terms = [
        "<http://example.org/a,b?c&d>",
        "_:node",
        r#""""#,
        r#"" a\t\"b\"\r\n<&> \\ 東京 ""#,
        r#""Paris"@fr"#,
        r#""  ""#,
        r#""1"^^<urn:it's&more>"#,
        r#""שלום"@he--rtl"#,
        r#""007"^^<http://www.w3.org/2001/XMLSchema#integer>"#,
        r#"<<( _:s <urn:p> <<( <urn:s> <urn:p> "o"@en )>> )>>"#,
    ];
    let syntaxes = [QueryResultsFormat::Json, QueryResultsFormat::Xml, QueryResultsFormat::Tsv];
    for (format, syntax) in [Json, Xml, Tsv].into_iter().zip(syntaxes) {
        for term in terms {
            let text = written(&holding(term), "SELECT ?unbound ?o { ?s ?p ?o }", format).unwrap();
            let parsed = QueryResultsParser::from_format(syntax).for_slice(&text).unwrap();
            let SliceQueryResultsParserOutput::Solutions(rows) = parsed else { panic!("{text}") };
            let rows: Vec<_> = rows.map(Result::unwrap).collect();
            assert_eq!((rows.len(), rows[0].get("unbound")), (1, None), "{text}");
            assert_eq!(rows[0]["o"].to_string(), term, "{text}");
        }
    }
}

#[test]
fn json_xml_and_tsv_are_laid_out_as_sparesults_does() {
    let rows = r#"SELECT ?a ?b { VALUES (?a ?b) {
        (<urn:it's&more> UNDEF) (UNDEF " <'\"\\\t\n> é\n") (UNDEF UNDEF) (-01 1.0e0) (true 'a'@he--rtl)
        ('x'^^<urn:a&b> <<( <urn:s> <urn:p> <<( <urn:s> <urn:p> 1.5 )>> )>>)
    } }"#;
    let syntaxes = [QueryResultsFormat::Json, QueryResultsFormat::Xml, QueryResultsFormat::Tsv];
    for (format, syntax) in [Json, Xml, Tsv].into_iter().zip(syntaxes) {
        for query in [rows, "SELECT ?a { FILTER(false) }"] {
            let text = written(&Dataset::new(), query, format).unwrap();
            let parsed = QueryResultsParser::from_format(syntax).for_slice(&text).unwrap();
            let SliceQueryResultsParserOutput::Solutions(rows) = parsed else { panic!("{text}") };
            let mut serializer = QueryResultsSerializer::from_format(syntax)
                .serialize_solutions_to_writer(Vec::new(), rows.variables().to_vec())
                .unwrap();
            rows.for_each(|row| serializer.serialize(&row.unwrap()).unwrap());
            let expected = String::from_utf8(serializer.finish().unwrap()).unwrap();
            assert_eq!(text.trim_end(), expected.trim_end());
        }
    }
}

#[test]
fn tsv_lets_no_control_character_through() {
    let term = r#"<<( _:s <urn:p> "\u001B[2J\u0080\u009B£\u007F\u0000\b\n\t"@en )>>"#;
    assert_eq!(written(&holding(term), OBJECTS, Tsv).unwrap(), format!("?o\n{term}\n"));
}

#[test]
fn a_spreadsheet_gets_formulas_as_text_and_numbers_as_numbers() {
    for (term, field) in [
        ("'=1+1'", "'=1+1"),
        ("'@SUM(1,2)'@en", r#""'@SUM(1,2)""#),
        (r#"'+"a"'"#, r#""'+""a""""#),
        ("' =1'", "' =1"),
        (r"'\n\ta'", "\"\n\ta\""),
        (r"'\n=1'", "\"'\n=1\""),
        ("'＝1'", "'＝1"),
        ("'-5'", "'-5"),
        ("'-1+1'^^xsd:integer", "'-1+1"),
        ("'-INF'^^xsd:double", "'-INF"),
        ("'-P1D'^^xsd:duration", "'-P1D"),
        ("-5", "-5"),
        ("+1.50", "+1.50"),
        ("-1e-3", "-1e-3"),
        ("'-5'^^xsd:byte", "-5"),
        ("'a=1'", "a=1"),
        ("''", ""),
    ] {
        let query = format!("{}SELECT ?x {{ VALUES ?x {{ {term} }} }}", super::PREFIXES);
        let text = |format| written(&Dataset::new(), &query, format).unwrap();
        assert_eq!(text(Spreadsheet), format!("\u{FEFF}x\r\n{field}\r\n"), "{term}");
        assert_eq!(text(Csv), text(Spreadsheet).replace(['\'', '\u{FEFF}'], ""), "{term}");
    }
}

#[test]
fn no_other_separator_and_no_tsv_lets_a_formula_out() {
    let query = r"SELECT ?x { VALUES ?x { 'a;=1' '\ta' '=1'@en ' +1' -5 } }";
    let text = |format| written(&Dataset::new(), query, format).unwrap();
    assert_eq!(text(Spreadsheet), "\u{FEFF}x\r\n\"a;=1\"\r\n\"'\ta\"\r\n'=1\r\n' +1\r\n-5\r\n");
    assert_eq!(text(Csv), "x\r\na;=1\r\n\ta\r\n=1\r\n +1\r\n-5\r\n");
    let cells = [r#""a;=1""#, r#""\ta""#, r#""\u003D1"@en"#, r#""\u0020+1""#, "-5"];
    assert_eq!(text(Tsv), format!("?x\n{}\n", cells.join("\n")));
    assert_eq!(ResultsFormat::from_path("a.CSV"), Some(Spreadsheet));
}

#[test]
fn a_format_is_found_by_its_media_type() {
    for format in [Json, Xml, Csv, Tsv, Table] {
        assert_eq!(ResultsFormat::from_media_type(format.media_type()), Some(format));
        assert_eq!(format.media_type().parse::<ResultsFormat>().unwrap(), format);
    }
    assert_eq!(Spreadsheet.media_type(), "text/csv");
    assert_eq!(ResultsFormat::from_media_type(" Text/CSV ; charset=utf-8"), Some(Csv));
    assert_eq!(["", "csv", "*/*"].map(ResultsFormat::from_media_type), [None; 3]);
    assert_eq!(["a.table", "a.spreadsheet"].map(ResultsFormat::from_path), [None; 2]);
}

#[test]
fn the_rows_before_an_error_are_written_whole() {
    let query = Query::parse(r"SELECT ?x { VALUES ?x { 'a' '\u0000' } }").unwrap();
    let mut text = Vec::new();
    Dataset::new().query(&query).unwrap().write(&mut text, Xml).unwrap_err();
    assert!(text.ends_with(b"<literal>a</literal></binding></result>"));
}

#[test]
fn xml_escapes_the_carriage_returns_that_a_parser_would_change() {
    let text = written(&holding(r#""a\r\rb\r\nc""#), OBJECTS, Xml).unwrap();
    assert!(text.contains("<literal>a&#13;&#13;b&#13;\nc</literal>"), "{text}");
}

#[test]
fn csv_keeps_each_term_in_one_field() {
    for (term, field) in [
        ("<urn:a>", "urn:a"),
        ("<urn:a,b>", r#""urn:a,b""#),
        ("_:node", "_:node"),
        (r#""a \"b\"\n"@en"#, "\"a \"\"b\"\"\n\""),
        (r#"<<( _:s <urn:p> "a,b" )>>"#, r#""<<( _:s urn:p ""a,b"" )>>""#),
    ] {
        assert_eq!(written(&holding(term), OBJECTS, Csv).unwrap(), format!("o\r\n{field}\r\n"));
    }
}

#[test]
fn a_boolean_is_written_in_every_format() {
    let ask = |format| written(&Dataset::new(), "ASK {}", format).unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(&ask(Json)).unwrap()["boolean"], true);
    assert!(ask(Xml).ends_with("<boolean>true</boolean></sparql>\n"));
    assert_eq!([Csv, Tsv, Table, Spreadsheet].map(ask), ["true\n"; 4]);
}

#[test]
fn a_graph_is_sent_to_export() {
    for format in FORMATS {
        let error = written(&Dataset::new(), "DESCRIBE <urn:s>", format).unwrap_err();
        assert!(error.message().contains("`export`"), "{error}");
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let generalized = r#"<<( "s" <urn:p> <urn:o> )>>"#;
    for (term, format) in [
        (r#""a\u0000""#, Xml),
        (r#""\uFFFF"@en"#, Xml),
        (r#"<<( <urn:s> <urn:p> "\u001B" )>>"#, Xml),
        (generalized, Xml),
        (generalized, Json),
        (generalized, Tsv),
    ] {
        let error = written(&holding(term), OBJECTS, format).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unrepresentable, "{term}");
    }
    assert!(written(&holding(generalized), OBJECTS, Table).unwrap().contains(generalized));
}

#[test]
fn the_table_is_aligned_by_display_width_and_uses_prefixes() {
    let mut data = Dataset::new();
    let text = "PREFIX ex: <http://example.org/>
        ex:a ex:name '東京都' ; ex:size 14 .
        ex:b ex:name 'e\u{301}' ; ex:size <<( ex:a a '1'^^ex:unit )>> .
        <urn:c> ex:name 'x'@en .";
    data.import(text.as_bytes(), Format::Turtle).unwrap();
    let query = "PREFIX : <http://example.org/>
        SELECT ?s ?name ?size { ?s :name ?name OPTIONAL { ?s :size ?size } } ORDER BY ?s";
    let expected = [
        "?s       ?name     ?size",
        "-------  --------  ----------------------------------",
        "ex:a     \"東京都\"  14",
        "ex:b     \"e\u{301}\"       <<( ex:a rdf:type \"1\"^^ex:unit )>>",
        "<urn:c>  \"x\"@en",
    ];
    assert_eq!(written(&data, query, Table).unwrap().lines().collect::<Vec<_>>(), expected);
}

#[test]
fn the_table_lets_no_control_character_through() {
    let term = r#""\u001B[2J\u009B\u007F\n\t\u2028\u202E""#;
    assert_eq!(written(&holding(term), OBJECTS, Table).unwrap().lines().nth(2), Some(term));
}

#[test]
fn a_long_table_and_a_wide_cell_lose_nothing() {
    let mut data = holding(&format!("\"{}\"", "z".repeat(70_000)));
    let quad = |n| Quad::new(rdf::NIL, rdf::FIRST, Term::literal(format!("{n:05}")));
    data.try_extend((0..20_000).map(quad)).unwrap();
    let text = written(&data, "SELECT ?o ?s { ?s ?p ?o } ORDER BY ?o", Table).unwrap();
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines.iter().filter(|line| line.ends_with("rdf:nil")).count(), 20_001);
    assert_eq!(lines.iter().filter(|line| line.starts_with("?o")).count(), 2);
    assert_eq!(lines.last().unwrap().matches('z').count(), 70_000);
}

#[test]
fn a_table_of_wide_cells_is_written_as_its_rows_come() {
    let mut data = holding(&format!("\"{}\"", "z".repeat(250_000)));
    data.try_extend((0..200).map(|n| Quad::new(rdf::NIL, rdf::FIRST, Term::from(n)))).unwrap();
    let rows_made = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&rows_made);
    let text = "SELECT ?wide { ?a ?b ?wide FILTER(STRLEN(STR(?wide)) > 9) ?s ?p ?o, ?n FILTER(<urn:seen>(?o, ?n)) }";
    let query = Query::parse(text).unwrap().function("urn:seen", move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        Some(true.into())
    });
    // The first write fails, so the rows that were made are those that the table held back.
    data.query(&query).unwrap().write(&mut [0; 0][..], Table).unwrap_err();
    assert!(rows_made.load(Ordering::Relaxed) < 5000);
}

#[test]
fn a_writer_that_fails_is_reported() {
    let (data, query) = (holding("<urn:o>"), Query::parse(OBJECTS).unwrap());
    for format in FORMATS {
        let error = data.query(&query).unwrap().write(&mut [0; 3][..], format).unwrap_err();
        assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::WriteZero));
    }
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let (data, query) = (holding(r#""\u0001""#), Query::parse(OBJECTS).unwrap());
    data.query(&query).unwrap().write_path(&path, Json).unwrap();
    data.query(&query).unwrap().write_path(&path, Xml).unwrap_err();
    assert_eq!(fs::read_to_string(&path).unwrap(), written(&data, OBJECTS, Json).unwrap());
}
