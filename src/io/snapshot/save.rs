//! Writes a snapshot.

use std::collections::BTreeSet;
use std::io::Write;

use roaring::RoaringBitmap;
use serde::Serialize;

use super::container::{SECTION_BYTES, Section, Writer};
use super::header::{self, Head};
use super::terms::{Block, Number, Record, SHARED_TAG_BYTES};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Variant;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};

pub(super) fn save(data: &Dataset, out: &mut dyn Write) -> Result<()> {
    let Dataset { dictionary, index, .. } = data;
    let mut out = Writer::start(out)?;
    let head = Head::new(data.profile(), [dictionary.len(), index.graph_count(), data.len()]);
    values(&mut out, Section::Head, [head])?;
    values(&mut out, Section::Prefixes, data.prefixes())?;

    let mut tags = BTreeSet::new();
    let listed = |id| Some(listing(dictionary.term(id).as_literal()?.language()?, id));
    tags.extend(dictionary.ids().filter_map(listed));
    values(&mut out, Section::Tags, tags.iter().map(|(tag, _)| tag))?;

    let (tags, numbers) = (Vec::from_iter(tags), vec![0; dictionary.id_end()]);
    let mut terms = Terms { dictionary, tags, numbers, written: 0, block: Block::default() };
    dictionary.ids().try_for_each(|id| terms.write(id, &mut out).map(drop))?;
    terms.block.flush(&mut out)?;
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
        entries(&mut out, section, quads, |quad, bytes| {
            quad.terms().for_each(|id| bytes.extend(number(id).to_le_bytes()));
            Ok(())
        })?;
    }
    out.finish()
}

fn values(
    out: &mut Writer<'_>,
    section: Section,
    values: impl IntoIterator<Item = impl Serialize>,
) -> Result<()> {
    entries(out, section, values, |value, bytes| header::encode(&value, bytes))
}

/// Writes entries in as many sections as they need.
fn entries<T>(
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

/// A language tag and, if it is too long to share, its literal.
type Listing<'a> = (&'a str, Option<TermId>);

fn listing(tag: &str, literal: TermId) -> Listing<'_> {
    (tag, (tag.len() > SHARED_TAG_BYTES).then_some(literal))
}

struct Terms<'a> {
    dictionary: &'a Dictionary,
    /// The language tags in use, sorted.
    tags: Vec<Listing<'a>>,
    /// By id; 0 until the term is written.
    numbers: Vec<Number>,
    written: Number,
    block: Block,
}

impl Terms<'_> {
    /// Writes a term, unless it was written, after the terms that it refers to.
    fn write(&mut self, id: TermId, out: &mut Writer<'_>) -> Result<Number> {
        if self.numbers[id.0 as usize] != 0 {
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
                let tag = self.tags.partition_point(|&other| other < listing(tag, id)) as u32;
                Record::Tagged { tag, direction }
            }
            Variant::Triple(..) => {
                let [s, p, o] = self.dictionary.triple_parts(id).expect("it is a triple term");
                Record::Triple([self.write(s, out)?, self.write(p, out)?, self.write(o, out)?])
            }
        };
        self.block.push(record, term.text, out)?;
        self.written += 1;
        self.numbers[id.0 as usize] = self.written;
        Ok(self.written)
    }
}
