//! The bound on what prefixes, bases, contexts and entities expand to.

use quadrille::Format::{JsonLd, RdfXml, TriG, Turtle};
use quadrille::{Dataset, ErrorKind, Format, Hint, ImportOptions};

/// Documents that use one text of `bytes` bytes `uses` times.
fn documents(bytes: usize, uses: usize) -> Vec<(Format, String)> {
    let long = format!("http://e.org/{}/", "a".repeat(bytes));
    let tag = format!("x{}", "-a".repeat(bytes / 2));
    let each = |part: &dyn Fn(usize) -> String| String::from_iter((0..uses).map(part));
    let xml = |attributes: String, content: String| {
        let rdf = quadrille::vocab::rdf::NAMESPACE;
        (RdfXml, format!("<r:RDF xmlns:r='{rdf}' xmlns:e='urn:e:' {attributes}>{content}</r:RDF>"))
    };
    let json = |context: String, entries: String| {
        (JsonLd, format!(r#"{{{entries} "@context": {{{context}}}}}"#))
    };
    vec![
        (Turtle, format!("BASE <{long}> {}", each(&|n| format!("PREFIX p{n}: <{n}>\n")))),
        (Turtle, format!("BASE <{long}> {}", each(&|_| "BASE <>\n".into()))),
        (Turtle, format!("BASE <{long}> {}", each(&|_| "</s> </p> </o> .\n".into()))),
        (Turtle, format!("PREFIX : <{long}> {}", each(&|n| format!(":{n} a [] .\n")))),
        (Turtle, format!("[] a '{long}' {} .", each(&|_| "~ ".into()))),
        (TriG, format!("PREFIX : <{long}> {}", each(&|n| format!(":{n} {{}}\n")))),
        xml(format!("xml:base='{long}'"), each(&|n| format!("<r:Description r:ID='a{n}'/>"))),
        xml(format!("xmlns:f='{long}'"), each(&|n| format!("<f:a{n}/>"))),
        xml(format!("xml:lang='{tag}'"), each(&|n| format!("<e:T e:p='{n}'/>"))),
        xml(String::new(), format!("<e:T r:about='{long}'>{}</e:T>", each(&|_| "<e:p/>".into()))),
        json(format!(r#""@vocab": "{long}""#), each(&|n| format!(r#""k{n}": 1,"#))),
        json(format!(r#""@vocab": "{long}""#), each(&|n| format!(r#""k{n}": [],"#))),
        json(format!(r#""@base": "{long}""#), each(&|_| r#""urn:p": {"@id": "/"},"#.into())),
        json(format!(r#""@language": "{tag}""#), each(&|n| format!(r#""urn:p": "{n}","#))),
        json(
            format!(r#"{} "p": "{long}""#, each(&|n| format!(r#""t{n}": "p:a","#))),
            String::new(),
        ),
    ]
}

#[test]
fn a_text_that_is_used_too_often_is_refused_in_every_syntax() {
    for (format, text) in documents(200_000, 20_000) {
        for options in [format.into(), ImportOptions::from(format).lenient()] {
            let error = Dataset::new().import(text.as_bytes(), options).unwrap_err();
            let start = text.replace("aa", "").replace("-a", "");
            assert_eq!(
                (error.kind(), error.hint()),
                (ErrorKind::Limit, Some(Hint::MaxExpansion)),
                "{start:.200}"
            );
            assert!(error.line().is_some(), "{error}");
        }
    }
}

#[test]
fn the_option_sets_the_allowance() {
    for (format, text) in documents(10_000, 1_000) {
        let import = |bytes| {
            Dataset::new().import(text.as_bytes(), ImportOptions::from(format).max_expansion(bytes))
        };
        assert_eq!(import(1 << 20).unwrap_err().hint(), Some(Hint::MaxExpansion));
        import(1 << 30).unwrap();
    }
}

#[test]
fn the_option_raises_the_allowance_of_xml_entities() {
    let rdf = quadrille::vocab::rdf::NAMESPACE;
    let entity = "a".repeat(1 << 20);
    let properties = "<r:value>&a;</r:value>".repeat(60);
    let xml = format!(
        "<!DOCTYPE r:Bag [<!ENTITY a '{entity}'>]><r:Bag xmlns:r='{rdf}'>{properties}</r:Bag>"
    );
    let error = Dataset::new().import(xml.as_bytes(), RdfXml).unwrap_err();
    assert_eq!(error.hint(), Some(Hint::MaxExpansion));
    Dataset::new()
        .import(xml.as_bytes(), ImportOptions::from(RdfXml).max_expansion(1 << 30))
        .unwrap();
}

#[test]
fn the_densest_ordinary_text_needs_no_allowance() {
    let numbers = "1,".repeat(100_000);
    for (format, text) in [
        (Turtle, format!("[] a ({}) .", numbers.replace(',', " "))),
        (
            Turtle,
            format!(
                "PREFIX : <http://e.org/{}> :s :p {}:o .",
                "a".repeat(150),
                ":o,".repeat(100_000)
            ),
        ),
        (JsonLd, format!(r#"{{"urn:p": {{"@list": [{numbers}1]}}}}"#)),
    ] {
        Dataset::new()
            .import(text.as_bytes(), ImportOptions::from(format).max_expansion(0))
            .unwrap();
    }
}
