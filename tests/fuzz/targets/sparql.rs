//! Any text is refused or runs, as a query and as an update.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use quadrille::sparql::{Answer, Query, ResultsFormat, Update};
use quadrille::{Cancel, Dataset, Format};

static DATA: LazyLock<Dataset> = LazyLock::new(|| {
    let text = "PREFIX : <http://example.org/>
        :a :p :b, 01, 'x'@en--ltr, <<( :a :p 1.0 )>> . :b :q [ :p :a ] . :g { :a :p :b, 2e0 } :h {}";
    let mut data = Dataset::new();
    data.import(text.as_bytes(), Format::TriG).unwrap();
    data
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (base, cancel) = ("http://example.org/", Cancel::after(Duration::from_millis(100)));
    if let Ok(query) = Query::parse_with_base(text, base) {
        match DATA.query(&query.cancellable(&cancel)) {
            Ok(Answer::Graph(graph)) => graph.check().unwrap(),
            Ok(answer) => _ = answer.write(std::io::sink(), ResultsFormat::Table),
            Err(_) => {}
        }
    }
    if let Ok(update) = Update::parse_with_base(text, base) {
        let mut data = DATA.clone();
        assert!(data.update(&update.cancellable(&cancel)).is_ok() || data == *DATA);
        data.check().unwrap();
    }
});
