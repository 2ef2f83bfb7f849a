//! Writes a snapshot.

use std::collections::BTreeSet;
use std::io::Write;
use std::ops::Range;

use roaring::RoaringBitmap;
use serde::Serialize;

use super::container::{SECTION_BYTES, Section, Writer};
use super::format2;
use super::header::{self, Head};
use super::numbering::Numbering;
use super::record::{Number, Record, SHARED_TAG_BYTES};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Variant;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;
use crate::support::pipeline::map_in_order;
use crate::support::threads::Threads;

/// The memory of the terms that one thread encodes at a time. Most of their text is shared, so they
/// make a section or two.
const JOB_BYTES: usize = 2 * SECTION_BYTES;

pub(super) fn save(data: &Dataset, out: &mut dyn Write) -> Result<()> {
    let data = &*data.settled();
    let Dataset { dictionary, index, .. } = data;
    let mut out = Writer::start(out)?;
    write_values(&mut out, Section::Head, [Head::of(data)])?;
    write_values(&mut out, Section::Prefixes, data.prefixes())?;

    let threads = super::threads_for(dictionary.len() as u64, data.len() as u64);
    let tags = listed_tags(dictionary, threads)?;
    write_values(&mut out, Section::Tags, tags.iter().map(|tag| tag.text))?;

    let numbering = &Numbering::of(dictionary);
    let terms = NumberedTerms { dictionary, tags, numbering };
    let encode = |ids| terms.sections(ids);
    map_in_order(threads, dictionary.id_ranges(JOB_BYTES), encode, |sections| {
        sections.iter().try_for_each(|section| out.section(Section::Terms, section))
    })?;

    let mut names: Vec<Number> = index.graph_names().map(|id| numbering.number(id)).collect();
    names.sort_unstable();
    for names in names.chunks(SECTION_BYTES) {
        let mut bytes = Vec::new();
        RoaringBitmap::from_iter(names).serialize_into(&mut bytes)?;
        out.section(Section::Graphs, &bytes)?;
    }

    format2::quads::write(index, numbering, threads, &mut out)?;
    out.finish()
}

fn write_values(
    out: &mut Writer<'_>,
    section: Section,
    values: impl IntoIterator<Item = impl Serialize>,
) -> Result<()> {
    out.entries(section, values, |value, bytes| header::encode(&value, bytes))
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

/// The language tags in use, sorted.
fn listed_tags(dictionary: &Dictionary, threads: Threads) -> Result<Vec<ListedTag<'_>>> {
    let tags_among = |ids: Range<u32>| {
        let mut tags = BTreeSet::new();
        for id in dictionary.ids_in(ids) {
            tags.extend(dictionary.language(id).map(|tag| ListedTag::new(tag, id)));
        }
        tags
    };
    let mut tags = BTreeSet::new();
    map_in_order(threads, dictionary.id_ranges(JOB_BYTES), tags_among, |more| -> Result<()> {
        tags.extend(more);
        Ok(())
    })?;
    Ok(Vec::from_iter(tags))
}

struct NumberedTerms<'a> {
    dictionary: &'a Dictionary,
    tags: Vec<ListedTag<'a>>,
    numbering: &'a Numbering,
}

impl NumberedTerms<'_> {
    /// The contents of the sections that hold the terms of some ids.
    fn sections(&self, ids: Range<u32>) -> Vec<Vec<u8>> {
        let mut sections = Vec::new();
        let mut ids = self.dictionary.ids_in(ids).peekable();
        while ids.peek().is_some() {
            let mut section = format2::terms::Section::default();
            while let Some(id) = ids.next_if(|_| section.len() < SECTION_BYTES) {
                let term = self.dictionary.term(id);
                section.push(self.record(id, term.variant), term.text);
            }
            sections.push(section.into_bytes());
        }
        sections
    }

    fn record(&self, id: TermId, variant: Variant<'_>) -> Record {
        match variant {
            Variant::Iri => Record::Iri,
            Variant::BlankNode => Record::BlankNode,
            Variant::String => Record::String,
            Variant::Typed(_) => {
                let datatype = self.dictionary.datatype(id).expect("the literal is typed");
                Record::Typed { datatype: self.numbering.number(datatype) }
            }
            Variant::Tagged(tag, direction) => {
                let listed = ListedTag::new(tag, id);
                let tag = self.tags.partition_point(|&other| other < listed) as u32;
                Record::Tagged { tag, direction }
            }
            Variant::Triple(..) => {
                let parts = self.dictionary.triple_parts(id).expect("it is a triple term");
                Record::Triple(parts.map(|part| self.numbering.number(part)))
            }
        }
    }
}
