//! What is particular to reading RDF/XML.

use std::collections::BTreeSet;
use std::io::{self, Read};

use quadrille::Format::{RdfXml, Turtle};
use quadrille::{Dataset, Error, ErrorKind, Format, ImportOptions, limits};
use test_support::{data_path, quad_lines};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// A document that gives the properties of `e:s`, from its second line on.
fn document(properties: &str) -> String {
    format!(
        "<rdf:RDF xmlns:rdf='{RDF}' xmlns:e='http://e.org/' rdf:version='1.2'>\
         <rdf:Description rdf:about='http://e.org/s'>\n{properties}</rdf:Description></rdf:RDF>"
    )
}

fn with_dtd(dtd: &str, properties: &str) -> String {
    format!("<!DOCTYPE rdf:RDF [{dtd}]>{}", document(properties))
}

#[track_caller]
fn load(text: &str, format: Format) -> Dataset {
    let mut data = Dataset::new();
    data.import(text.as_bytes(), format).unwrap();
    data
}

/// The quads of `e:s` with these properties, in Turtle.
fn model(properties: &str) -> BTreeSet<String> {
    let text = format!("PREFIX e: <http://e.org/> PREFIX rdf: <{RDF}> e:s {properties} .");
    quad_lines(&load(&text, Turtle))
}

#[track_caller]
fn assert_reads(xml: &str, properties: &str) {
    assert_eq!(quad_lines(&load(xml, RdfXml)), model(properties));
}

#[track_caller]
fn refusal(xml: impl AsRef<[u8]>, kind: ErrorKind) -> Error {
    let mut data = Dataset::new();
    let error = data.import(xml.as_ref(), RdfXml).expect_err("the document is bad");
    assert_eq!((error.kind(), data.len()), (kind, 0), "{error}");
    error
}

#[test]
fn a_document_cut_anywhere_is_refused() {
    let xml = with_dtd("<!ENTITY a 'é'>", "<e:p e:q='&a;'/><!-- c --><e:p>&a;<![CDATA[x]]></e:p>");
    assert_eq!(load(&xml, RdfXml).len(), 3);
    for length in 1..xml.len() {
        refusal(&xml.as_bytes()[..length], ErrorKind::Syntax);
    }
}

#[test]
fn a_blank_file_is_an_empty_dataset() {
    for xml in ["", " \r\n\t"] {
        assert!(load(xml, RdfXml).is_empty());
    }
}

#[test]
fn what_would_lose_data_is_refused() {
    for properties in [
        "<e:p>a</e:q>",
        "<e:p>a & b</e:p>",
        "<e:p>&a;</e:p>",
        "<e:p>&#0;</e:p>",
        "<e:p>\u{1}</e:p>",
        "<e:p e:q='<'/>",
        "<e:p e:q/>",
        "<e:p e:q='1' e:q='2'/>",
        "<e:p xmlns:f='http://e.org/' e:q='1' f:q='2'/>",
        "<e:p resource='urn:a' rdf:resource='urn:b'/>",
        "<f:p/>",
        "<!-- open <e:p/> <!-- closed -->",
        "text",
        "<e:p>text<e:C/></e:p>",
        "<e:p><e:C/>text</e:p>",
        "<e:p><e:C/><e:C/></e:p>",
        "<e:p rdf:about='urn:a'/>",
        "<e:p><e:C rdf:resource='urn:a'/></e:p>",
        "<e:p rdf:datatype='urn:t'><e:C/></e:p>",
        "<e:p rdf:datatype='urn:t' rdf:resource='urn:a'/>",
        "<e:p rdf:parseType='Resource' e:q='1'/>",
        "<e:p xml:base='urn:b' rdf:ID='a'/><e:q xml:base='urn:b' rdf:ID='a'/>",
    ] {
        assert_eq!(refusal(document(properties), ErrorKind::Syntax).line(), Some(2));
    }
    refusal(document("").repeat(2), ErrorKind::Syntax);
    refusal(document("") + "text", ErrorKind::Syntax);
}

#[test]
fn line_ends_and_attributes_are_normalized_and_references_kept() {
    assert_reads(&document("<e:p>a\r\nb\rc&#13;&#10;\t</e:p>"), r"e:p 'a\nb\nc\r\n\t'");
    let xml = document("").replace("/s'", "/s' e:p='a\r\nb\rc\n\td&#9;&#xA;&#xD;>\"'");
    assert_reads(&xml, r#"e:p 'a b c  d\t\n\r>"'"#);
}

#[test]
fn text_is_joined_around_cdata_comments_and_instructions() {
    let xml = document("<e:p> <![CDATA[<&amp;\r\n]]>a<!-- > -->b<?c > ?> </e:p><e:q> </e:q>");
    assert_reads(&xml, r"e:p ' <&amp;\nab '; e:q ' '");
}

#[test]
fn the_encoding_declaration_of_ascii_text_changes_nothing() {
    let xml = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", document("<e:p>a</e:p>"));
    assert_reads(&xml, "e:p 'a'");
}

#[test]
fn language_direction_and_base_are_inherited() {
    let xml = document("<e:p>a</e:p><e:p xml:lang=''>b</e:p><e:p xml:base='c/' rdf:resource='d'/>");
    let scope = "xml:lang='ar' xml:base='http://e.org/a/b' \
                 xmlns:its='http://www.w3.org/2005/11/its' its:dir='rtl' rdf:about";
    assert_reads(&xml.replace("rdf:about", scope), "e:p 'a'@ar--rtl, 'b', <http://e.org/a/c/d>");
}

#[test]
fn a_type_alone_describes_a_blank_object() {
    let quads = quad_lines(&load(&document("<e:p rdf:type='urn:C'/>"), RdfXml));
    assert_eq!(quads.len(), 2);
    assert!(quads.iter().any(|quad| quad.starts_with("_:") && quad.contains("#type> <urn:C>")));
}

#[test]
fn xml_literals_are_exclusive_canonical_xml() {
    for (content, canonical) in [
        ("", ""),
        ("<br />", "<br></br>"),
        ("'\"&gt;<![CDATA[<&]]>&#13;\r\n", r#"'"&gt;&lt;&amp;&#xD;\n"#),
        ("<!-- c --><?p   d ?>.", "<!-- c --><?p d ?>."),
        ("<a z='\"&#9;' b='>\n' xmlns:u='urn:u'/>", r#"<a b="> " z="&quot;&#x9;"></a>"#),
        (
            "<a xmlns='urn:d'><b xmlns=''/><c/></a>",
            r#"<a xmlns="urn:d"><b xmlns=""></b><c></c></a>"#,
        ),
        (
            "<e:a><e:b/></e:a><e:c/>",
            r#"<e:a xmlns:e="http://e.org/"><e:b></e:b></e:a><e:c xmlns:e="http://e.org/"></e:c>"#,
        ),
        (
            "<a x:k='' y:k='' xml:lang='en' xmlns:y='urn:1' xmlns:x='urn:2'/>",
            r#"<a xmlns:x="urn:2" xmlns:y="urn:1" xml:lang="en" y:k="" x:k=""></a>"#,
        ),
    ] {
        for kind in ["Literal", "Other"] {
            let xml = document(&format!("<e:p rdf:parseType='{kind}'>{content}</e:p>"));
            assert_reads(&xml, &format!("e:p '''{canonical}'''^^rdf:XMLLiteral"));
        }
    }
}

#[test]
fn the_internal_dtd_is_applied() {
    let dtd = r#"
        <!-- it's <!ENTITY a "no"> ]> --> <?p ]> ?> <!ELEMENT e:p ANY> <!NOTATION n SYSTEM "n>">
        <!ENTITY b '&a;b'> <!ENTITY a "http://e.org/"> <!ENTITY a "second">
        <!ENTITY unused SYSTEM "unused.xml">
        <!ENTITY % more "<!ENTITY c '<e:q>50% &lt;&#13;</e:q>'>"> %more;
        <!ATTLIST e:r xml:lang (en | fr) "fr" e:x CDATA #IMPLIED>"#;
    let xml = with_dtd(dtd, "<f:p xmlns:f='&a;' rdf:resource='&b;'/>&c;<e:r>&b;</e:r>");
    assert_reads(&xml, r"e:p e:b; e:q '50% <\r'; e:r 'http://e.org/b'@fr");
}

#[test]
fn external_entities_and_dtds_are_refused() {
    for xml in [
        with_dtd("<!ENTITY a SYSTEM 'a.txt'>", "<e:p>&a;</e:p>"),
        with_dtd("<!ENTITY a PUBLIC 'a' 'a.txt'>", "<e:p e:q='&a;'/>"),
        with_dtd("<!ENTITY % a SYSTEM 'a.dtd'> %a;", ""),
        format!("<!DOCTYPE rdf:RDF SYSTEM 'a.dtd'>{}", document("")),
    ] {
        assert!(refusal(xml, ErrorKind::Syntax).message().contains("never opened"));
    }
}

#[test]
fn entity_expansion_is_limited() {
    for seed in ["", "ha"] {
        let level = |n: usize| format!("<!ENTITY a{} '{}'>", n + 1, format!("&a{n};").repeat(10));
        let dtd = format!("<!ENTITY a0 '{seed}'>{}", String::from_iter((0..30).map(level)));
        refusal(with_dtd(&dtd, ""), ErrorKind::Limit);
    }
    let dtd = format!("<!ENTITY a '{}'>", "a".repeat(1 << 20));
    let allowed = (limits::XML_ENTITY_BYTES >> 20) + limits::XML_ENTITY_FACTOR;
    assert_eq!(load(&with_dtd(&dtd, &"<e:p>&a;</e:p>".repeat(allowed)), RdfXml).len(), 1);
    for property in ["<e:p>&a;</e:p>", "<e:p e:q='&a;'/>"] {
        refusal(with_dtd(&dtd, &property.repeat(allowed + 1)), ErrorKind::Limit);
    }
    refusal(with_dtd("<!ENTITY % a '&#37;a;'> %a;", ""), ErrorKind::Limit);
    refusal(with_dtd("<!ENTITY a '&b;'><!ENTITY b '&a;'>", "<e:p>&a;</e:p>"), ErrorKind::Syntax);
}

#[test]
fn nesting_is_limited() {
    let nest = |open: &str, inner: &str, close: &str, depth| {
        document(&[&open.repeat(depth), inner, &close.repeat(depth)].concat())
    };
    let elements = |depth| nest("<e:p rdf:parseType='Resource'>", "", "</e:p>", depth);
    assert_eq!(load(&elements(limits::XML_NESTING - 2), RdfXml).len(), limits::XML_NESTING - 2);
    refusal(elements(limits::XML_NESTING - 1), ErrorKind::Limit);
    let open = "<e:p rdf:parseType='Triple'><rdf:Description>";
    let terms = |depth| nest(open, "<e:p/>", "</rdf:Description></e:p>", depth);
    assert_eq!(load(&terms(limits::TRIPLE_TERM_NESTING), RdfXml).len(), 1);
    for depth in [limits::TRIPLE_TERM_NESTING + 1, 200_000] {
        assert!(refusal(terms(depth), ErrorKind::Limit).message().contains("triple terms"));
    }
}

#[test]
fn the_attributes_of_an_element_are_limited() {
    let with = |count| {
        document(&format!("<e:p{}/>", String::from_iter((0..count).map(|n| format!(" e:a{n}=''")))))
    };
    assert_eq!(load(&with(1024), RdfXml).len(), 1025);
    refusal(with(1025), ErrorKind::Limit);
}

#[test]
fn large_terms_are_read_and_endless_ones_refused() {
    let large = "a".repeat(20 << 20);
    let xml = document(&format!("<e:p>{large}</e:p><e:p rdf:resource='urn:{large}'/>"));
    let quads = quad_lines(&load(&xml, RdfXml));
    assert_eq!(quads.iter().map(|quad| quad.len() >> 20).collect::<Vec<_>>(), [20, 20]);
    for start in ["<a:b xmlns:a='urn:a'><a:p>", "<a:b a:p='"] {
        let error = Dataset::new().import(start.as_bytes().chain(io::repeat(b'a')), RdfXml);
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn errors_are_placed_in_the_original_document() {
    let lines = "<e:p>&a;</e:p>\r\n".repeat(20_000);
    for (bad, kind) in [
        ("<e:q rdf:resource='urn:a b'/>", ErrorKind::InvalidTerm),
        ("<e:q xml:lang='a b'>text</e:q>", ErrorKind::InvalidTerm),
        ("<e:q rdf:nodeID='1'/>", ErrorKind::Syntax),
        ("</e:q>", ErrorKind::Syntax),
    ] {
        let xml = with_dtd("<!ENTITY a 'longer'>", &format!("{lines}<e:é/>{bad}"));
        let error = refusal(&xml, kind);
        let place = (error.line(), error.column(), error.byte_offset());
        assert_eq!(place, (Some(20_002), Some(7), xml.find(bad).map(|at| at as u64)), "{error}");
        assert!(format!("{error:#}").contains(bad), "{error:#}");
    }
    let mut bytes = document("<e:p>\n~</e:p>").into_bytes();
    bytes.iter_mut().filter(|byte| **byte == b'~').for_each(|byte| *byte = 0xE9);
    let error = refusal(bytes, ErrorKind::Syntax);
    assert_eq!(error.line(), Some(3));
    assert!(error.message().contains("0xE9 is not UTF-8"), "{error}");
}

#[test]
fn prefixes_are_remembered_from_any_element() {
    let data = load(&document("<e:p/><f:p xmlns:f='urn:f:' xmlns:e='urn:later:'/>"), RdfXml);
    assert_eq!([data.namespace("e"), data.namespace("f")], [Some("http://e.org/"), Some("urn:f:")]);
}

#[test]
fn a_lenient_import_skips_bad_terms_and_fails_on_bad_xml() {
    let lenient = || ImportOptions::from(RdfXml).base("http://e.org/").lenient();
    let xml = document(
        "<e:p>1</e:p><e:p rdf:resource='a b/../c'/><e:p xml:lang='a b'>2</e:p>\
         <e:p><e:C rdf:about='a b' e:q='3'/></e:p><e:p rdf:resource='o'/>",
    );
    let mut data = Dataset::new();
    let report = data.import(xml.as_bytes(), lenient()).unwrap();
    assert_eq!((report.skipped, report.errors[0].column()), (5, Some(13)));
    assert_eq!(quad_lines(&data), model("e:p '1', e:o"));
    for bad in ["<e:p></e:q>", "<rdf:Description></e:q>"] {
        let error = data.import(document(bad).as_bytes(), lenient()).unwrap_err();
        assert!(error.message().contains("no safe place to resume"), "{error}");
    }
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn real_files_give_their_counts() {
    let report = Dataset::new().import_path(data_path("samples/fibo-people.rdf")).unwrap();
    assert_eq!(report.quads_added, 535);
    let messy = data_path("messy/bad-iri.rdf");
    assert_eq!(Dataset::new().import_path(&messy).unwrap_err().line(), Some(31));
    let report = Dataset::new().import_path_with(&messy, ImportOptions::new().lenient()).unwrap();
    assert_eq!((report.quads_added, report.skipped), (57, 1));
}
