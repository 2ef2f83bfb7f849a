//! Any text is refused or runs, as a query and as an update.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use quadrille::sparql::{Answer, ParseOptions, Query, ResultsFormat, Update};
use quadrille::vocab::xsd;
use quadrille::{Cancel, Dataset, Format};

const BASE: &str = "http://example.org/";
const MAX_MEMORY: u64 = 64 << 20;

static DATA: LazyLock<Dataset> = LazyLock::new(|| {
    let text = "PREFIX : <http://example.org/>
        :a :p :b, 01, 'x'@en--ltr, <<( :a :p 1.0 )>> . :b :q [ :p :a ] . :g { :a :p :b, 2e0 } :h {}";
    let mut data = Dataset::new();
    data.import(text.as_bytes(), Format::TriG).unwrap();
    data
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let options = ParseOptions::new().base(BASE).prefix("", BASE).prefix("xsd", xsd::NAMESPACE);
    let cancel = Cancel::after(Duration::from_millis(100));
    if let Ok(query) = Query::parse_with(text, &options) {
        let query = query.cancellable(&cancel).max_memory(MAX_MEMORY).on_warning(drop);
        _ = query.explain(&DATA).map(|plan| plan.to_string());
        match DATA.query(&query) {
            Ok(Answer::Graph(graph)) => graph.check().unwrap(),
            Ok(answer) => _ = answer.write(std::io::sink(), ResultsFormat::Table),
            Err(_) => {}
        }
    }
    if let Ok(update) = Update::parse_with(text, &options) {
        let mut data = DATA.clone();
        assert!(
            data.update(&update.cancellable(&cancel).max_memory(MAX_MEMORY)).is_ok()
                || data == *DATA
        );
        data.check().unwrap();
    }
});
