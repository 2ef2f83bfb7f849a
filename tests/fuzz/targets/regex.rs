//! A pattern, a line end and a text. The two matchers agree on whether it matches.

#![no_main]

use std::time::Duration;

use quadrille::sparql::Query;
use quadrille::{Cancel, Dataset};

/// The empty lookahead changes nothing, and sends the pattern to the backtracker.
const QUERY: &str = "ASK {
    BIND (REPLACE(?text, ?pattern, '$1') AS ?replaced)
    FILTER (REGEX(?text, ?pattern) != REGEX(?text, CONCAT('(?=)', ?pattern)))
}";

libfuzzer_sys::fuzz_target!(|input: &str| {
    let Some((pattern, text)) = input.split_once('\n') else { return };
    let query = Query::parse(QUERY).unwrap().bind("pattern", pattern).unwrap();
    let cancel = Cancel::after(Duration::from_millis(100));
    let query = query.bind("text", text).unwrap().cancellable(&cancel).max_memory(64 << 20);
    if let Ok(disagree) = Dataset::new().query(&query) {
        assert!(!disagree.into_boolean().unwrap());
    }
});
