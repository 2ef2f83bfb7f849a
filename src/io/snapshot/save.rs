//! Writes a snapshot.

use std::collections::BTreeSet;
use std::io::Write;

use roaring::RoaringBitmap;
use serde::Serialize;

use super::container::{SECTION_BYTES, Section, Writer};
use super::header::{self, Head};
use super::terms::{Number, Record, SHARED_TAG_BYTES, SectionBuffer};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Variant;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};

pub(super) fn save(data: &Dataset, out: &mut dyn Write) -> Result<()> {
    let Dataset { dictionary, index, .. } = data;
    let mut out = Writer::start(out)?;
    write_values(&mut out, Section::Head, [Head::of(data)])?;
    write_values(&mut out, Section::Prefixes, data.prefixes())?;

    let mut tags = BTreeSet::new();
    for id in dictionary.ids() {
        if let Some(tag) = dictionary.term(id).as_literal().and_then(|literal| literal.language()) {
            tags.insert(ListedTag::new(tag, id));
        }
    }
    write_values(&mut out, Section::Tags, tags.iter().map(|tag| tag.text))?;

    let mut terms = TermWriter {
        dictionary,
        tags: Vec::from_iter(tags),
        numbers: vec![UNWRITTEN; dictionary.id_end()],
        written: 0,
        buffer: SectionBuffer::default(),
    };
    for id in dictionary.ids() {
        terms.write(id, &mut out)?;
    }
    terms.buffer.flush(&mut out)?;
    let number = |id: TermId| terms.numbers[id.0 as usize];

    let mut names: Vec<Number> = index.graph_names().map(number).collect();
    names.sort_unstable();
    for names in names.chunks(SECTION_BYTES) {
        let mut bytes = Vec::new();
        RoaringBitmap::from_iter(names).serialize_into(&mut bytes)?;
        out.section(Section::Graphs, &[&bytes])?;
    }

    let parts =
        [(Section::Triples, Graphs::One(GraphId::DEFAULT)), (Section::Quads, Graphs::AnyNamed)];
    for (section, graphs) in parts {
        let quads = index.scan(IdPattern { graphs, ..IdPattern::ANY });
        write_entries(&mut out, section, quads, |quad, bytes| {
            for id in quad.terms() {
                bytes.extend(number(id).to_le_bytes());
            }
            Ok(())
        })?;
    }
    out.finish()
}

fn write_values(
    out: &mut Writer<'_>,
    section: Section,
    values: impl IntoIterator<Item = impl Serialize>,
) -> Result<()> {
    write_entries(out, section, values, |value, bytes| header::encode(&value, bytes))
}

/// Writes entries in as many sections as they need.
fn write_entries<T>(
    out: &mut Writer<'_>,
    section: Section,
    entries: impl IntoIterator<Item = T>,
    encode: impl Fn(T, &mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let mut bytes = Vec::new();
    for entry in entries {
        encode(entry, &mut bytes)?;
        if bytes.len() >= SECTION_BYTES {
            out.section(section, &[&bytes])?;
            bytes.clear();
        }
    }
    if bytes.is_empty() { Ok(()) } else { out.section(section, &[&bytes]) }
}

/// An entry of the file's list of language tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ListedTag<'a> {
    text: &'a str,
    /// The one literal that this entry is for, if the tag is too long to share.
    owner: Option<TermId>,
}

impl<'a> ListedTag<'a> {
    fn new(text: &'a str, literal: TermId) -> Self {
        Self { text, owner: (text.len() > SHARED_TAG_BYTES).then_some(literal) }
    }
}

/// The file numbers its terms from 1.
const UNWRITTEN: Number = 0;

struct TermWriter<'a> {
    dictionary: &'a Dictionary,
    /// The language tags in use, sorted.
    tags: Vec<ListedTag<'a>>,
    /// The number of each term in the file, by its id.
    numbers: Vec<Number>,
    written: Number,
    buffer: SectionBuffer,
}

impl TermWriter<'_> {
    /// Gives the number of a term. If it is not in the file yet, it is written, after the terms
    /// that it refers to.
    fn write(&mut self, id: TermId, out: &mut Writer<'_>) -> Result<Number> {
        if self.numbers[id.0 as usize] != UNWRITTEN {
            return Ok(self.numbers[id.0 as usize]);
        }
        let term = self.dictionary.term(id);
        let record = match term.variant {
            Variant::Iri => Record::Iri,
            Variant::BlankNode => Record::BlankNode,
            Variant::String => Record::String,
            Variant::Typed(_) => {
                let datatype = self.dictionary.datatype(id).expect("the literal is typed");
                Record::Typed { datatype: self.write(datatype, out)? }
            }
            Variant::Tagged(tag, direction) => {
                let listed = ListedTag::new(tag, id);
                let tag = self.tags.partition_point(|&other| other < listed) as u32;
                Record::Tagged { tag, direction }
            }
            Variant::Triple(..) => {
                let [s, p, o] = self.dictionary.triple_parts(id).expect("it is a triple term");
                Record::Triple([self.write(s, out)?, self.write(p, out)?, self.write(o, out)?])
            }
        };
        self.buffer.push(record, term.text, out)?;
        self.written += 1;
        self.numbers[id.0 as usize] = self.written;
        Ok(self.written)
    }
}
