//! The look of Turtle and TriG.

use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, Format, Quad, Term};

use super::{EX, ex, export, import, round_trip, sorted, trig};

/// Checks that the text is written exactly as it was read.
#[track_caller]
fn assert_stable(text: &str) {
    assert_eq!(round_trip(&trig(text), Format::TriG), format!("{EX}\n{text}"));
}

fn written(object: Term) -> String {
    let mut data = trig("");
    data.insert(Quad::new(ex("s"), ex("p"), object)).unwrap();
    let text = round_trip(&data, Format::Turtle);
    text.split_once("ex:s ex:p ").unwrap().1.strip_suffix(" .\n").unwrap().to_owned()
}

#[test]
fn statements_are_grouped_by_graph_subject_and_predicate() {
    assert_stable(
        r#"ex:alice a ex:Person ;
    ex:address [
        a ex:Place ;
        ex:in [ ex:name "Paris"@fr ]
    ] ;
    ex:knows ex:bob, [] ;
    ex:likes ( 1 ( true ) () [ ex:name "tea"@en--ltr ] ) .

[] ex:says <<( ex:alice ex:age 4.5 )>> .

ex:g {
    ex:a ex:p 1 .

    ex:b ex:p 2 ;
        ex:q 3 .
}
"#,
    );
}

#[test]
fn a_blank_node_keeps_a_label_where_brackets_would_split_or_lose_it() {
    assert_stable("ex:s ex:p _:b0 ;\n    ex:q _:b0 .\n");
    assert_stable("_:b0 ex:p _:b0 ;\n    ex:q [] .\n");
    assert_stable("_:b0 ex:p _:b1 .\n\n_:b1 ex:p _:b0 .\n");
    assert_stable("ex:s ex:p _:b0 .\n\nex:g {\n    _:b0 ex:p 1 .\n}\n");
    assert_stable("ex:s ex:p _:b0 .\n\n_:b0 {\n    ex:s ex:p 1 .\n}\n");
    assert_stable("_:b0 ex:p <<( _:b0 ex:p _:b1 )>> .\n");
}

#[test]
fn only_a_well_formed_list_gets_parentheses() {
    for cells in [
        "ex:s ex:p [ rdf:first 1, 2 ; rdf:rest () ] .",
        "ex:s ex:p [ rdf:first 1 ; rdf:rest () ; a rdf:List ] .",
        "ex:s ex:p [ rdf:first 1 ; rdf:rest ex:more ] .",
        "ex:s ex:p [ rdf:rest () ] .",
        "ex:s ex:p [ rdf:first 1 ; rdf:rest _:end ], _:end . _:end rdf:first 2 ; rdf:rest () .",
        "_:a rdf:first 1 ; rdf:rest [ rdf:first _:a ; rdf:rest () ] .",
        "_:a rdf:first 1 ; rdf:rest _:a .",
    ] {
        assert!(!round_trip(&trig(cells), Format::Turtle).contains("( "), "{cells}");
    }
}

#[test]
fn a_list_of_100_000_items_is_one_pair_of_parentheses() {
    let items: Vec<_> = (0..100_000).map(|n| n.to_string()).collect();
    let statement = format!("ex:s ex:p ( {} ) .", items.join(" "));
    let data = trig(&statement);
    for text in [export(&data, Format::Turtle), sorted(&data, Format::Turtle)] {
        let body = text.strip_prefix(EX).unwrap();
        assert!(body.split_whitespace().eq(statement.split(' ')));
        assert!(body.lines().all(|line| line.len() <= 104));
    }
}

#[test]
fn deep_nesting_falls_back_to_labels() {
    const DEPTH: usize = 30_000;
    let node = |n: usize| Term::blank_node(format!("n{n}")).unwrap();
    for predicate in [ex("p"), rdf::FIRST.into()] {
        let mut data = Dataset::new();
        data.try_extend((0..DEPTH).map(|n| Quad::new(node(n), &predicate, node(n + 1)))).unwrap();
        data.try_extend((0..DEPTH).map(|n| Quad::new(node(n), rdf::REST, rdf::NIL))).unwrap();
        data.insert(Quad::new(ex("s"), &predicate, node(0))).unwrap();
        let back = import(&export(&data, Format::Turtle), Format::Turtle);
        let start = ex("s");
        let next = |&at: &_| back.objects(at, &predicate).iter().next();
        assert_eq!(std::iter::successors(Some(start.as_ref()), next).count(), DEPTH + 2);
        assert_eq!(back.len(), data.len());
    }
}

#[test]
fn a_literal_is_bare_only_if_it_reads_back_the_same() {
    let cases = [
        (xsd::INTEGER, &["0", "007", "+1", "-1"][..], &["", "1.0", " 1", "+", "+-1", "١"][..]),
        (xsd::DECIMAL, &["1.0", "-.50"], &["1", "1.", ".", "1.0e0"]),
        (xsd::DOUBLE, &["1e0", "-1.5E+03", ".5e1"], &["1.0", "INF", "NaN", "e1", "1e", ".e1"]),
        (xsd::BOOLEAN, &["true", "false"], &["1", "TRUE"]),
        (xsd::INT, &[], &["1"]),
    ];
    for (datatype, bare, quoted) in cases {
        let written = |text| written(Term::typed_literal(text, datatype).unwrap());
        bare.iter().for_each(|text| assert_eq!(written(text), *text));
        quoted.iter().for_each(|text| assert!(written(text).contains("\"^^xsd:"), "{text}"));
    }
}

#[test]
fn text_of_several_lines_is_a_long_string() {
    assert_eq!(written(Term::literal("a \"b\"\r\nc\\n")), "\"\"\"a \"b\"\\r\nc\\\\n\"\"\"");
    assert_eq!(written(Term::literal("\n\"\"\"")), "\"\"\"\n\\\"\\\"\\\"\"\"\"");
}

#[test]
fn a_triple_term_has_no_long_string() {
    let quoted = Term::triple(ex("s"), ex("p"), Term::literal("\n")).unwrap();
    assert_eq!(written(quoted), r#"<<( ex:s ex:p "\n" )>>"#);
}

#[test]
fn an_odd_local_name_is_written_as_a_whole_iri() {
    for name in ["", "1", "a.b", "a:b", "%20", "_é-"] {
        assert_eq!(written(ex(name)), format!("ex:{name}"));
    }
    for name in ["a.", "-a", ".a", "a/b", "a(b)", "a#b", "·"] {
        assert_eq!(written(ex(name)), ex(name).to_string());
    }
}

#[test]
fn the_longest_namespace_wins_and_a_taken_name_is_not_redefined() {
    let mut data = trig("ex:ab ex:b <http://www.w3.org/2000/01/rdf-schema#Class> .");
    data.set_prefix("rdfs", "http://example.org/a").unwrap();
    data.set_prefix("unused", "http://example.org/ac").unwrap();
    let expected = "@prefix rdfs: <http://example.org/a> .\n\n\
                    rdfs:b ex:b <http://www.w3.org/2000/01/rdf-schema#Class> .\n";
    assert_eq!(round_trip(&data, Format::Turtle), format!("{EX}{expected}"));
}
