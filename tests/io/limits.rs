//! The limits, in the API and in N-Triples, N-Quads, Turtle and TriG.

use quadrille::limits::{DATATYPE_BYTES, TERM_BYTES, TRIPLE_TERM_NESTING};
use quadrille::{Dataset, ErrorKind, Quad, Result, Term};

fn iri() -> Term {
    Term::iri("x:known").unwrap()
}

/// The change passes a limit, and leaves a dataset as it was.
#[track_caller]
fn refused<T: std::fmt::Debug>(change: impl FnOnce(&mut Dataset) -> Result<T>) {
    let (mut data, quad) = (Dataset::new(), Quad::new(iri(), iri(), iri()));
    data.insert(&quad).unwrap();
    let error = change(&mut data).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    assert!(error.to_string().len() < 1_000);
    assert!(data.iter().map(Quad::from).eq([quad]));
    assert_eq!((data.stats().terms, data.prefixes().count()), (1, 0));
    data.check().unwrap();
}

fn insert(data: &mut Dataset, object: Term) -> Result<bool> {
    data.insert(Quad::new(iri(), iri(), object))
}

fn nested(open: &str, close: &str, depth: usize) -> String {
    format!("{}<x:o>{}", open.repeat(depth), close.repeat(depth))
}

fn triple_term(depth: usize) -> String {
    nested("<<( <x:s> <x:p> ", " )>>", depth)
}

fn on_a_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn insertion_takes_terms_up_to_the_limits() {
    assert!(insert(&mut Dataset::new(), Term::literal("a".repeat(TERM_BYTES))).unwrap());
    refused(|data| insert(data, Term::literal("a".repeat(TERM_BYTES + 1))));
    let typed =
        |bytes: usize| Term::typed_literal("", &Term::iri(format!("x:{}", "a".repeat(bytes - 2)))?);
    assert!(insert(&mut Dataset::new(), typed(DATATYPE_BYTES).unwrap()).unwrap());
    refused(|data| insert(data, typed(DATATYPE_BYTES + 1)?));
}

#[test]
fn built_and_parsed_triple_terms_nest_up_to_the_limit() {
    on_a_small_stack(|| {
        let deepest: Term = triple_term(TRIPLE_TERM_NESTING).parse().unwrap();
        assert!(insert(&mut Dataset::new(), deepest.clone()).unwrap());
        refused(|data| insert(data, Term::triple(iri(), iri(), deepest)?));
        refused(|data| insert(data, triple_term(200_000).parse()?));
    });
}

#[cfg(feature = "syntaxes")]
mod import {
    use std::io::{self, Read, Write};

    use quadrille::Format::{NQuads, NTriples, TriG, Turtle};
    use quadrille::limits::LINE_BYTES;
    use quadrille::{Format, ImportOptions};

    use super::*;

    const FORMATS: [Format; 4] = [NTriples, NQuads, Turtle, TriG];

    fn modes(format: Format) -> [ImportOptions<'static>; 2] {
        [format.into(), ImportOptions::from(format).lenient()]
    }

    fn every_mode() -> impl Iterator<Item = ImportOptions<'static>> {
        FORMATS.into_iter().flat_map(modes)
    }

    fn document(object: &str) -> String {
        format!("<x:s> <x:p> <x:o> .\n<x:s> <x:q> {object} .\n")
    }

    fn reads_back(object: &str, modes: impl IntoIterator<Item = ImportOptions<'static>>) {
        let (text, term) = (document(object), object.parse::<Term>().unwrap());
        for options in modes {
            let mut data = Dataset::new();
            data.import(text.as_bytes(), options).unwrap();
            assert!(data.iter().any(|quad| quad.object == term.as_ref()));
        }
    }

    fn refused_in_every_mode(object: &str) {
        let text = document(object);
        every_mode().for_each(|options| refused(|data| data.import(text.as_bytes(), options)));
    }

    /// Repeats a text without end, and panics if more than `budget` bytes are taken.
    struct Endless {
        text: Vec<u8>,
        taken: usize,
        budget: usize,
    }

    fn endless(head: &'static str, text: &str, budget: usize) -> impl Read + use<> {
        head.as_bytes().chain(Endless { text: text.repeat(4096).into(), taken: 0, budget })
    }

    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            assert!(self.taken < self.budget, "the import did not stop");
            let bytes = (&self.text[self.taken % self.text.len()..]).read(buffer)?;
            self.taken += bytes;
            Ok(bytes)
        }
    }

    #[test]
    fn large_terms_are_read_whole() {
        reads_back(&format!("<x:{}>", "a".repeat(8 << 20)), FORMATS.map(Into::into));
        reads_back(&format!("\"{}\"", "a".repeat(20 << 20)), every_mode());
    }

    #[test]
    fn a_term_or_a_datatype_past_its_limit_is_refused() {
        refused_in_every_mode(&format!("\"{}\"", "a".repeat(TERM_BYTES + 1)));
        refused_in_every_mode(&format!("\"\"^^<x:{}>", "a".repeat(DATATYPE_BYTES - 1)));
        reads_back(&format!("\"\"^^<x:{}>", "a".repeat(DATATYPE_BYTES - 2)), every_mode());
    }

    #[test]
    fn an_endless_line_or_token_is_refused() {
        for format in FORMATS {
            let text = endless("<x:s> <x:p> \"", "aaaaaaaa", LINE_BYTES + LINE_BYTES / 4);
            refused(|data| data.import(text, ImportOptions::from(format).lenient()));
        }
    }

    #[test]
    fn triple_terms_nest_up_to_the_limit() {
        on_a_small_stack(|| {
            reads_back(&triple_term(TRIPLE_TERM_NESTING), every_mode());
            refused_in_every_mode(&triple_term(TRIPLE_TERM_NESTING + 1));
            refused_in_every_mode(&triple_term(200_000));
            let reified = document(&format!("{} ~", triple_term(TRIPLE_TERM_NESTING)));
            refused(|data| data.import(reified.as_bytes(), Turtle));
        });
    }

    #[test]
    fn other_brackets_nest_to_any_depth() {
        on_a_small_stack(|| {
            let depth = 200_000;
            for (open, close, quads_each, format) in [
                ("<<[]a", ">>", 1, Turtle),
                ("[a", "]", 1, TriG),
                ("(", ")", 2, Turtle),
                ("[]{|a", "|}", 2, TriG),
            ] {
                let text = document(&nested(open, close, depth));
                let report = Dataset::new().import(text.as_bytes(), format).unwrap();
                assert_eq!(report.quads_read, 2 + quads_each * depth, "{open}");
            }
        });
    }

    #[test]
    fn caps_stop_an_endless_document() {
        let text = || endless("", "<x:s> <x:p> <x:o> .\n", 16 << 20);
        for options in every_mode() {
            refused(|data| data.import(text(), options.threads(2).max_quads(1_000)));
        }
        for options in every_mode() {
            refused(|data| data.import(text(), options.max_bytes(100_000)));
        }
    }

    #[test]
    fn caps_stop_an_endless_statement() {
        for options in [Turtle, TriG].into_iter().flat_map(modes) {
            let text = endless("<x:s> <x:p> 1", ", 1", 1 << 20);
            refused(|data| data.import(text, options.max_quads(1_000)));
        }
        for head in ["<x:s> <x:p> 1", "?"] {
            let options = ImportOptions::from(Turtle).lenient().max_bytes(300_000);
            refused(|data| data.import(endless(head, ", 1", 1 << 20), options));
        }
    }

    #[test]
    fn a_cap_on_bytes_stops_a_gzip_bomb() {
        let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        member.write_all(&vec![b' '; 1 << 20]).unwrap();
        let member = member.finish().unwrap();
        for options in every_mode() {
            let bomb = Endless { text: member.clone(), taken: 0, budget: 1 << 20 };
            refused(|data| data.import(bomb, options.max_bytes(2 << 20)));
        }
    }

    #[test]
    fn a_gzip_bomb_is_refused_unless_a_cap_allows_it() {
        let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        member.write_all(&vec![b'\n'; 1 << 20]).unwrap();
        let member = member.finish().unwrap();
        for options in every_mode() {
            let bomb = Endless { text: member.clone(), taken: 0, budget: 1 << 20 };
            refused(|data| data.import(bomb, options));
        }
        let large = member.repeat(40);
        refused(|data| data.import(&large[..], NQuads));
        refused(|data| data.apply_patch(&large[..]));
        Dataset::new().import(&large[..], ImportOptions::from(NQuads).max_bytes(40 << 20)).unwrap();
        Dataset::new().import(&member.repeat(16)[..], NQuads).unwrap();
    }

    #[cfg(feature = "rdfa")]
    #[test]
    fn a_page_with_too_many_distinct_names_is_refused() {
        use quadrille::limits::HTML_NAMES;

        let page = |names| String::from_iter((0..names).map(|n| format!("<p data-name-{n}></p>")));
        Dataset::new().import(page(HTML_NAMES - 1).as_bytes(), Format::Html).unwrap();
        refused(|data| data.import(page(HTML_NAMES + 1).as_bytes(), Format::Html));
    }

    #[cfg(feature = "rdfa")]
    #[test]
    fn a_long_html_literal_is_read_whole() {
        let text = "°&nbsp;&lt;".repeat(300_000);
        let page = format!("<p about='x:s' property='x:p' datatype='rdf:HTML'>{text}</p>");
        let mut data = Dataset::new();
        data.import(page.as_bytes(), Format::Html).unwrap();
        let quad = data.iter().next().unwrap();
        assert!(quad.object.as_literal().unwrap().lexical_form() == text);
    }

    #[test]
    fn a_document_at_its_caps_is_read() {
        let text = document("<x:o>");
        for options in every_mode() {
            let options = options.max_quads(2).max_bytes(text.len() as u64);
            assert_eq!(Dataset::new().import(text.as_bytes(), options).unwrap().quads_added, 2);
        }
    }
}
