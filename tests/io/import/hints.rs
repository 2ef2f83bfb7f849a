//! What the error of an import tells its caller: a hint, advice, and what cannot be seen.

use quadrille::{Dataset, Error, ErrorKind, Format, Hint, ImportOptions};

fn refusal<'a>(text: impl AsRef<[u8]>, options: impl Into<ImportOptions<'a>>) -> Error {
    Dataset::new().import(text.as_ref(), options).unwrap_err()
}

#[test]
fn advice_names_the_option_and_can_be_left_out() {
    for (text, hint, option) in [
        (&b"a,b"[..], Hint::Format, "format"),
        (b"<urn:s> <urn:p> 'caf\xE9' .", Hint::Encoding, "encoding"),
        (b"<s> <p> <o> .", Hint::Base, "base"),
        (br#"{"@context": "urn:c"}"#, Hint::Context, "context"),
    ] {
        let error = refusal(text, ImportOptions::new());
        let whole = error.to_string();
        assert!(whole.contains(&format!("`ImportOptions::{option}`")), "{whole}");
        let plain = error.without_advice();
        assert_eq!(plain.hint(), Some(hint));
        assert!(whole.starts_with(&plain.to_string()), "{plain}");
        assert!(!plain.message().contains("ImportOptions"), "{plain}");
    }
}

#[test]
fn invisible_characters_are_named_in_every_syntax() {
    let xml = |content| {
        let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
        format!("<r:RDF xmlns:r='{rdf}' xmlns:e='urn:e:'>{content}</r:RDF>")
    };
    let documents = [
        (Format::NQuads, "<urn:s>¤<urn:p> <urn:o> .".to_owned()),
        (Format::NQuads, "<urn:s> <urn:p> <urn:o> .¤".to_owned()),
        (Format::NQuads, "<urn:s> <urn:p> \"\\¤\" .".to_owned()),
        (Format::NQuads, "<urn:s> <urn:p> <¤urn:o> .".to_owned()),
        (Format::Turtle, "<urn:s>¤<urn:p> <urn:o> .".to_owned()),
        (Format::Turtle, "<urn:s> <urn:p> <urn:o> .¤".to_owned()),
        (Format::Turtle, "<urn:s> <urn:p> <¤urn:o> .".to_owned()),
        (Format::Turtle, "@prefix e: <urn:e:>¤. e:s e:p e:o .".to_owned()),
        (Format::Turtle, "PREFIX¤e: <urn:e:> e:s e:p e:o .".to_owned()),
        (Format::Turtle, "PREFIX e: <urn:e:> e:s a¤e:o .".to_owned()),
        (Format::TriG, "<urn:g>¤{ }".to_owned()),
        (Format::JsonLd, "{\"urn:p\":¤1}".to_owned()),
        (Format::JsonLd, "{\"urn:p\": 1.¤}".to_owned()),
        (Format::JsonLd, "{\"urn:p\": \"\\¤\"}".to_owned()),
        (Format::JsonLd, "{\"urn:p\": 1}¤".to_owned()),
        (Format::RdfXml, xml("¤")),
        (Format::RdfXml, xml("") + "¤"),
        (Format::RdfXml, xml("<e:T¤r:about='urn:s'/>")),
        (Format::RdfXml, xml("<e:T r:about=¤'urn:s'/>")),
        (Format::RdfXml, xml("<e:T r:about='urn:s'¤/>")),
        (Format::RdfXml, xml("<e:T r:about='¤urn:s'/>")),
        #[cfg(feature = "rdfa")]
        (Format::Html, "<script type='application/ld+json'>{¤}</script>".to_owned()),
        #[cfg(feature = "rdfa")]
        (Format::Html, "<p about='urn:s' property='urn:p' lang='e¤n'>x</p>".to_owned()),
    ];
    let mut unnamed = Vec::new();
    for character in "\u{1}\u{7F}\u{85}\u{A0}\u{AD}\u{200B}\u{2028}\u{3000}\u{3164}\u{FEFF}".chars()
    {
        for (format, document) in &documents {
            let error = refusal(document.replace('¤', &character.to_string()), *format);
            let shown = format!("{error:#}");
            let name = format!("U+{:04X}", u32::from(character));
            if !error.message().contains(&name) || shown.contains(character) {
                unnamed.push(shown);
            }
        }
    }
    assert!(unnamed.is_empty(), "{}", unnamed.join("\n"));
}

#[test]
fn the_mark_stands_under_the_name_of_an_invisible_character() {
    let error = refusal("<urn:s> <urn:p> 'e\u{301}\u{200B}'\u{A0}.", Format::Turtle);
    let expected = "line 1, column 22: U+00A0 is not expected here\n  \
                    <urn:s> <urn:p> 'e\u{301}[U+200B]'[U+00A0].\n";
    assert_eq!(format!("{error:#}"), format!("{expected}{:30}^", ""));
}

#[test]
fn the_text_syntaxes_of_owl_are_named_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    for (text, syntax) in [
        ("Prefix(:=<http://example.org/>)\nOntology()", "functional"),
        ("Prefix ( owl: = <http://www.w3.org/2002/07/owl#> )", "functional"),
        ("Ontology(<http://example.org/>)", "functional"),
        ("Prefix: : <http://example.org/>\nOntology:", "Manchester"),
        ("Prefix: owl: <http://www.w3.org/2002/07/owl#>", "Manchester"),
        ("Ontology: <http://example.org/>", "Manchester"),
    ] {
        for start in ["", "\u{FEFF}", "# a comment\r\n\r\n"] {
            for name in ["a", "a.owl", "a.ofn", "a.omn", "a.ttl", "a.nt", "a.json", "a.html"] {
                let path = folder.path().join(name);
                std::fs::write(&path, [start, text].concat()).unwrap();
                let error = Dataset::new().import_path(&path).unwrap_err();
                assert_eq!((error.kind(), error.hint()), (ErrorKind::UnknownFormat, None));
                assert!(error.message().contains(&format!("OWL's {syntax} syntax")), "{error}");
            }
        }
    }
}

#[test]
fn turtle_is_not_taken_for_owl() {
    for text in [
        "Prefix : <urn:e:> :s :p (1) .",
        "Prefix Prefix: <urn:e:> Prefix: Prefix: (1) .",
        "PREFIX Ontology: <urn:e:>\nOntology: a (1) .",
        "# Prefix(:=<urn:e:>)\n<urn:s> <urn:p> (1) .",
    ] {
        let report = Dataset::new().import(text.as_bytes(), ImportOptions::new()).unwrap();
        assert_eq!(report.quads_added, 3, "{text}");
    }
}
