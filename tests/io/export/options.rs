//! Patterns, the union, empty graphs and the sorted mode.

use quadrille::{Dataset, ExportOptions, Format, Pattern, Quad, Term};

use super::{FORMATS, canonical, ex, export, import, round_trip, sorted, trig};

const GRAPHS: &str = "ex:s ex:p 1, 2 . ex:g { ex:s ex:p 2, 3 . ex:t ex:q 3 } ex:h { ex:s ex:p 3 }";

#[test]
fn an_empty_dataset_reads_back_empty() {
    for format in FORMATS {
        let text = round_trip(&Dataset::new(), format);
        assert_eq!(text.is_empty(), !matches!(format, Format::RdfXml | Format::JsonLd));
    }
}

#[test]
fn every_pattern_exports_its_matches_as_quads_or_as_triples() {
    let data = trig(GRAPHS);
    let (s, p, g, unknown) = (ex("s"), ex("p"), ex("g"), ex("unknown"));
    let three = Term::typed_literal("3", quadrille::vocab::xsd::INTEGER).unwrap();
    let any = Pattern::any();
    let patterns = [any, any.default_graph(), any.any_named_graph(), any.graph(&g), any.graph(&s)]
        .into_iter()
        .flat_map(|pattern| [pattern, pattern.subject(&s), pattern.subject(&unknown)])
        .flat_map(|pattern| [pattern, pattern.predicate(&p)])
        .flat_map(|pattern| [pattern, pattern.object(&three)]);
    for pattern in patterns {
        let (mut quads, mut triples) = (Dataset::new(), Dataset::new());
        quads.try_extend(data.matching(pattern)).unwrap();
        triples.try_extend(quads.iter().map(|q| quadrille::QuadRef::from(q.triple()))).unwrap();
        for format in FORMATS {
            let matches = ExportOptions::from(format).matching(pattern);
            for options in [matches, matches.sorted()] {
                let text = export(&data, options.triples());
                assert_eq!(import(&text, format), triples, "{format}, {pattern:?}");
                if format == Format::NTriples {
                    assert_eq!(text.lines().count(), triples.len(), "{pattern:?}");
                }
                if format.has_named_graphs() {
                    let back = import(&export(&data, options), format);
                    assert_eq!(back, quads, "{format}, {pattern:?}");
                }
            }
        }
    }
}

#[test]
fn one_named_graph_goes_to_a_syntax_of_triples() {
    let (data, g) = (trig(GRAPHS), ex("g"));
    for format in [Format::NTriples, Format::Turtle, Format::RdfXml] {
        let text = export(&data, ExportOptions::from(format).matching(Pattern::any().graph(&g)));
        assert_eq!(import(&text, format), trig("ex:s ex:p 2, 3 . ex:t ex:q 3 ."));
    }
}

#[test]
fn trig_and_json_ld_write_empty_named_graphs() {
    let mut data = Dataset::new();
    data.create_graph(&ex("g")).unwrap();
    assert_eq!(export(&data, Format::TriG), "<http://example.org/g> {\n}\n");
    let json: serde_json::Value = serde_json::from_str(&export(&data, Format::JsonLd)).unwrap();
    let expected = serde_json::json!({"@graph": [{"@id": "http://example.org/g", "@graph": []}]});
    assert_eq!(json, expected);
    assert_eq!(export(&data, Format::NQuads), "");
}

#[test]
fn lines_keep_their_labels_unless_sorted() {
    let mut data = Dataset::new();
    let node = Term::blank_node("1.mine").unwrap();
    data.insert(Quad::new(&node, ex("p"), Term::literal("\r")).in_graph(&node)).unwrap();
    let line = "_:1.mine <http://example.org/p> \"\\r\" _:1.mine .\n";
    assert_eq!(export(&data, ExportOptions::new()), line);
    assert_eq!(
        sorted(&data, Format::NQuads),
        line.replace("1.mine", "anon-e65bafd95d0fb2639aff40d3-0-0")
    );
}

#[test]
fn sorted_bytes_are_the_same_for_each_import_and_round_trip() {
    let documents = ["_:a ex:p _:b, _:c . _:b ex:p _:c .", "_:a ex:p _:a, 1, ( 1 [ ex:q 2 ] ) ."];
    let merged = |order: [usize; 2]| {
        let mut data = trig(documents[order[0]]);
        data.try_extend(&trig(documents[order[1]])).unwrap();
        data
    };
    for format in FORMATS {
        let first = sorted(&merged([0, 1]), format);
        for _ in 0..8 {
            assert_eq!(sorted(&merged([1, 0]), format), first);
        }
        let back = import(&first, format);
        assert_eq!(canonical(&back), canonical(&merged([0, 1])));
        assert_eq!(sorted(&back, Format::NQuads), sorted(&merged([0, 1]), Format::NQuads));
    }
}
