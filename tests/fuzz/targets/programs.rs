//! Any text is refused or runs: as rules, as a JSON-LD context or frame, and as a search.

#![no_main]

use std::sync::LazyLock;

use quadrille::entailment::{Reasoner, Regime, Rules};
use quadrille::json_ld::Style;
use quadrille::{Budget, Dataset, ExportOptions, Format, GraphNameRef, Quad, Term, vocab::rdfs};

static DATA: LazyLock<Dataset> = LazyLock::new(|| {
    let text =
        "PREFIX : <urn:> :a a :C ; :p :b, 1, 'x'@en, (1 :b) . :b :q [ :p :a ] . :b { :a :p 2e0 }";
    let mut data = Dataset::new();
    data.import(text.as_bytes(), Format::TriG).unwrap();
    data
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(rules) = Rules::parse(text) {
        let mut data = DATA.clone();
        let reasoner = Reasoner::new(Regime::Simple).rules(rules).budget(Budget::steps(100_000));
        assert!(reasoner.infer(&mut data, GraphNameRef::Default).is_ok() || data == *DATA);
        data.check().unwrap();
    }
    for style in [Style::context(text), Style::frame(text)] {
        let mut json = Vec::new();
        assert!(
            DATA.export(&mut json, ExportOptions::new().json_ld(&style)).is_ok() || json.is_empty()
        );
    }
    // A text finds itself.
    let mut data = Dataset::new();
    data.insert(Quad::new(rdfs::LABEL, rdfs::LABEL, Term::literal(text))).unwrap();
    data.index_text();
    assert!(data.search(text).map_or(true, |search| search.top(1).len() == 1));
});
