//! Seeded N-Quads that resemble a catalogue, with the same mix at any size.
//!
//! A record has a class, labels, numbers, a date, links and sometimes a blank node. Classes, topics
//! and properties are skewed draws from fixed vocabularies, so their groups grow with the data.
//! Records come in runs of eight, and half of the runs have a named graph of their own.

use std::collections::VecDeque;

const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const LABEL: &str = "<http://www.w3.org/2000/01/rdf-schema#label>";
const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const LANGUAGES: [&str; 6] = ["en", "de", "fr", "es", "el", "pt-br"];
const SYLLABLES: [&str; 16] = [
    "an", "bel", "cor", "da", "en", "fi", "gra", "hol", "is", "ké", "lo", "mar", "nu", "or", "pre",
    "ti",
];
const RUN: u64 = 8;

/// An endless run of distinct lines of N-Quads. Two seeds share no record, class or graph.
pub struct Lines {
    state: u64,
    base: String,
    record: u64,
    graph: String,
    ready: VecDeque<String>,
}

/// A document of exactly this many quads.
pub fn nquads(quads: usize, seed: u64) -> String {
    Lines::new(seed).take(quads).collect()
}

/// The output function of SplitMix64, a bijection.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

impl Lines {
    pub fn new(seed: u64) -> Self {
        let base = format!("http://data.example.org/{seed:04}/");
        Self { state: mix(seed), base, record: 0, graph: String::new(), ready: VecDeque::new() }
    }

    fn below(&mut self, bound: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.state) % bound
    }

    /// Below `bound`, with a chance that falls off roughly as Zipf's law has it.
    fn skewed(&mut self, bound: u64) -> u64 {
        let exponent = self.below(1 << 30) as f64 / f64::from(1 << 30);
        ((bound + 1) as f64).powf(exponent) as u64 - 1
    }

    fn words(&mut self, words: u64) -> String {
        let mut text = String::new();
        for _ in 0..words {
            for _ in 0..2 + self.below(3) {
                text.push_str(SYLLABLES[self.below(16) as usize]);
            }
            text.push(' ');
        }
        text.pop();
        text
    }

    /// Keys have one width and no order, so neither length nor sortedness depends on the size.
    fn resource(&self, kind: &str, number: u64) -> String {
        format!("<{}{kind}/{:012x}>", self.base, mix(number) >> 16)
    }

    fn word(&self, name: &str) -> String {
        format!("<{}schema#{name}>", self.base)
    }

    fn state(&mut self, subject: &str, predicate: &str, object: &str) {
        let predicate = if predicate.starts_with('<') { predicate } else { &self.word(predicate) };
        self.ready.push_back(format!("{subject} {predicate} {object} {}.\n", self.graph));
    }

    fn describe_next(&mut self) {
        let number = self.record;
        self.record += 1;
        if number.is_multiple_of(RUN) {
            let named = self.below(2) == 0;
            self.graph = if named { self.resource("source", number) + " " } else { String::new() };
        }
        let it = &self.resource("record", number);

        let class = self.skewed(40);
        self.state(it, TYPE, &self.word(&format!("Class{class}")));
        let status = self.skewed(4);
        self.state(it, "status", &self.word(&format!("Status{status}")));
        let topic = self.skewed(5_000);
        self.state(it, "topic", &self.resource("topic", topic));
        for language in &LANGUAGES[..=self.skewed(6) as usize] {
            let label = self.words(3);
            self.state(it, LABEL, &format!("\"{label}\"@{language}"));
        }
        let (year, month, day) = (1950 + self.below(70), 1 + self.below(12), 1 + self.below(28));
        self.state(it, "created", &format!("\"{year}-{month:02}-{day:02}\"^^<{XSD}date>"));
        let (property, value) = (self.skewed(200), self.skewed(10_000));
        self.state(it, &format!("measure{property}"), &format!("\"{value}\"^^<{XSD}integer>"));

        let near = number.saturating_sub(1 + self.below(RUN));
        self.state(it, "partOf", &self.resource("record", near));
        let (far, popular) = (self.below(number + 1), self.skewed(number + 1));
        self.state(it, "related", &self.resource("record", far));
        self.state(it, "cites", &self.resource("record", popular));

        if self.below(5) == 0 {
            let words = 4 + self.below(20);
            let (title, text) = (self.words(1), self.words(words));
            self.state(it, "note", &format!("\"\\\"{title}\\\"\\n{text}\""));
        }
        if self.below(4) == 0 {
            let place = &format!("_:place{:012x}", self.below(1 << 48));
            let name = self.words(2);
            self.state(it, "place", place);
            self.state(place, TYPE, &self.word("Place"));
            self.state(place, "name", &format!("\"{name}\""));
        }
    }
}

impl Iterator for Lines {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        if self.ready.is_empty() {
            self.describe_next();
        }
        self.ready.pop_front()
    }
}
