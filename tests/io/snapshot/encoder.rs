//! An encoder that follows docs/snapshot-format.md, and shares nothing with the library.

use std::collections::HashMap;
use std::sync::LazyLock;

use quadrille::{Dataset, Direction, Profile, TermRef, vocab::xsd};

pub(crate) type Section = (&'static [u8; 4], Vec<u8>);
/// A kind, a text and references.
pub(crate) type Entry<'a> = (u8, &'a str, &'a [u32]);

/// Goes on from the CRC-32 of the bytes before these.
fn crc32(before: u32, bytes: &[u8]) -> u32 {
    static TABLE: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let step = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        (0..256).map(|byte| (0..8).fold(byte, step)).collect()
    });
    let table = &TABLE[..];
    !bytes.iter().fold(!before, |crc, &byte| table[usize::from(crc as u8 ^ byte)] ^ crc >> 8)
}

pub(crate) fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub(crate) fn strings(strings: &[&str]) -> Vec<u8> {
    let string = |text: &&str| [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat();
    strings.iter().flat_map(string).collect()
}

pub(crate) fn head(profile: u8, counts: [u64; 3]) -> Section {
    (b"HEAD", [&[profile], counts.map(u64::to_le_bytes).as_flattened()].concat())
}

pub(crate) fn terms(terms: &[Entry<'_>]) -> Section {
    let references = Vec::from_iter(terms.iter().flat_map(|term| term.2).copied());
    let mut bytes = numbers(&[terms.len() as u32, references.len() as u32]);
    bytes.extend(terms.iter().map(|term| term.0));
    bytes.extend(terms.iter().flat_map(|term| (term.1.len() as u32).to_le_bytes()));
    bytes.extend(numbers(&references));
    bytes.extend(terms.iter().flat_map(|term| term.1.bytes()));
    (b"TERM", bytes)
}

/// Terms of format 2: a kind, the bytes shared, the rest of the text, and references. Every number
/// must be below 128, and so one byte.
pub(crate) fn shared_terms(terms: &[(u8, u8, &str, &[u8])]) -> Section {
    let small = terms.iter().flat_map(|term| [&[term.2.len() as u8], term.3].concat());
    let small = Vec::from_iter(small);
    let mut bytes = numbers(&[terms.len() as u32, small.len() as u32]);
    bytes.extend(terms.iter().map(|term| term.0));
    bytes.extend(terms.iter().map(|term| term.1));
    bytes.extend(small);
    bytes.extend(terms.iter().flat_map(|term| term.2.bytes()));
    (b"TERM", bytes)
}

/// Rows of format 2, two to a block.
pub(crate) fn blocks<const COLUMNS: usize>(rows: &[[u32; COLUMNS]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for block in rows.chunks(2) {
        bytes.push(block.len() as u8);
        for column in 0..COLUMNS {
            // In two sorted rows, the step of the first column is also its distance from the base.
            let base = block.iter().map(|row| row[column]).min().unwrap();
            let fields = Vec::from_iter(block.iter().map(|row| u64::from(row[column] - base)));
            let width = fields.iter().map(|field| 64 - field.leading_zeros()).max().unwrap();
            let packed = fields.iter().rev().fold(0, |packed, field| packed << width | field);
            bytes.extend(base.to_le_bytes());
            bytes.push(width as u8);
            bytes.extend(&packed.to_le_bytes()[..(fields.len() * width as usize).div_ceil(8)]);
        }
    }
    bytes
}

/// A bitmap of one array container.
pub(crate) fn graphs(names: &[u16]) -> Section {
    let mut bytes = numbers(&[12_346, 1, (names.len() as u32 - 1) << 16, 16]);
    bytes.extend(names.iter().flat_map(|name| name.to_le_bytes()));
    (b"GRPH", bytes)
}

/// Adds the start of format 1, and the end.
pub(crate) fn file(sections: &[Section]) -> Vec<u8> {
    file_in(1, sections)
}

pub(crate) fn file_2(sections: &[Section]) -> Vec<u8> {
    file_in(2, sections)
}

fn file_in(format: u32, sections: &[Section]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut crc = 0;
    let mut block = |bytes: &[u8]| {
        crc = crc32(crc, bytes);
        file.extend(bytes);
        file.extend(crc.to_le_bytes());
    };
    block(&[&b"\x89QDS\r\n\x1A\n"[..], &format.to_le_bytes()].concat());
    for (tag, content) in sections.iter().chain([&(b"END.", Vec::new())]) {
        block(&[**tag, (content.len() as u32).to_le_bytes()].concat());
        block(content);
    }
    file
}

/// The terms and tags of a file of format 1. Each term comes after those that it is made of.
#[derive(Default)]
struct Listing<'a> {
    numbers: HashMap<TermRef<'a>, u32>,
    entries: Vec<(u8, &'a str, Vec<u32>)>,
    tags: Vec<&'a str>,
}

impl<'a> Listing<'a> {
    fn number(&mut self, term: TermRef<'a>) -> u32 {
        if let Some(&number) = self.numbers.get(&term) {
            return number;
        }
        let entry = self.entry(term);
        self.entries.push(entry);
        let number = self.entries.len() as u32;
        self.numbers.insert(term, number);
        number
    }

    fn entry(&mut self, term: TermRef<'a>) -> (u8, &'a str, Vec<u32>) {
        if let Some(iri) = term.as_iri() {
            return (0, iri, Vec::new());
        }
        if let Some(label) = term.as_blank_node() {
            return (1, label, Vec::new());
        }
        if let Some(triple) = term.as_triple() {
            let parts = [triple.subject, triple.predicate, triple.object];
            return (7, "", parts.map(|part| self.number(part)).into());
        }
        let literal = term.as_literal().unwrap();
        let text = literal.lexical_form();
        let Some(tag) = literal.language() else {
            return match literal.datatype() {
                datatype if datatype == xsd::STRING => (2, text, Vec::new()),
                datatype => (3, text, vec![self.number(datatype)]),
            };
        };
        let kind = match literal.direction() {
            None => 4,
            Some(Direction::Ltr) => 5,
            Some(Direction::Rtl) => 6,
        };
        self.tags.push(tag);
        (kind, text, vec![self.tags.len() as u32 - 1])
    }
}

/// A dataset as a file of format 1, which the library only reads.
pub(crate) fn in_format_1(data: &Dataset) -> Vec<u8> {
    const ENTRIES_IN_A_SECTION: usize = 4_000;

    let mut listing = Listing::default();
    let names = data.graph_names().map(|name| u16::try_from(listing.number(name)).unwrap());
    let mut names = Vec::from_iter(names);
    names.sort_unstable();
    let mut triples = Vec::new();
    let mut quads = Vec::new();
    for quad in data {
        let graph = quad.graph.as_term();
        let rows = if graph.is_some() { &mut quads } else { &mut triples };
        let row = [quad.subject, quad.predicate, quad.object].into_iter().chain(graph);
        rows.extend(row.map(|term| listing.number(term)));
    }

    let profiles = [Profile::Rdf11, Profile::Rdf12, Profile::Generalized];
    let profile = profiles.iter().position(|&profile| profile == data.profile()).unwrap();
    let counts = [listing.entries.len(), names.len(), data.len()].map(|count| count as u64);
    let prefixes = Vec::from_iter(data.prefixes().flat_map(<[&str; 2]>::from));
    let entries = listing.entries.iter().map(|(kind, text, parts)| (*kind, *text, &parts[..]));

    let mut sections = vec![head(profile as u8, counts)];
    sections.extend([(b"PRFX", strings(&prefixes)), (b"LANG", strings(&listing.tags))]);
    sections.extend(Vec::from_iter(entries).chunks(ENTRIES_IN_A_SECTION).map(terms));
    sections.extend(names.chunks(ENTRIES_IN_A_SECTION).map(graphs));
    sections.extend([(b"TRPL", numbers(&triples)), (b"QUAD", numbers(&quads))]);
    sections.retain(|(_, content)| !content.is_empty());
    file(&sections)
}
