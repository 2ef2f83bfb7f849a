//! Writes a snapshot.

use std::collections::BTreeSet;
use std::io::Write;

use roaring::RoaringBitmap;
use serde::Serialize;

use super::container::{SECTION_BYTES, Section, Writer};
use super::format2;
use super::header::{self, Head};
use super::record::{Number, Record, SHARED_TAG_BYTES};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Variant;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

pub(super) fn save(data: &Dataset, out: &mut dyn Write) -> Result<()> {
    let data = &*data.settled();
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

    let mut numbers = vec![0; dictionary.id_end()];
    for (id, number) in dictionary.ids().zip(1..) {
        numbers[id.0 as usize] = number;
    }
    let terms = NumberedTerms { dictionary, tags: Vec::from_iter(tags), numbers };
    terms.write(&mut out)?;
    let number = |id| terms.number(id);

    let mut names: Vec<Number> = index.graph_names().map(number).collect();
    names.sort_unstable();
    for names in names.chunks(SECTION_BYTES) {
        let mut bytes = Vec::new();
        RoaringBitmap::from_iter(names).serialize_into(&mut bytes)?;
        out.section(Section::Graphs, &bytes)?;
    }

    format2::quads::write(index, number, &mut out)?;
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

struct NumberedTerms<'a> {
    dictionary: &'a Dictionary,
    /// The language tags in use, sorted.
    tags: Vec<ListedTag<'a>>,
    /// The number of each term in the file, by its id.
    numbers: Vec<Number>,
}

impl NumberedTerms<'_> {
    #[inline]
    fn number(&self, id: TermId) -> Number {
        self.numbers[id.0 as usize]
    }

    fn write(&self, out: &mut Writer<'_>) -> Result<()> {
        let mut ids = self.dictionary.ids().peekable();
        while ids.peek().is_some() {
            let mut section = format2::terms::Section::default();
            while let Some(id) = ids.next_if(|_| section.len() < SECTION_BYTES) {
                let term = self.dictionary.term(id);
                section.push(self.record(id, term.variant), term.text);
            }
            out.section(Section::Terms, &section.into_bytes())?;
        }
        Ok(())
    }

    fn record(&self, id: TermId, variant: Variant<'_>) -> Record {
        match variant {
            Variant::Iri => Record::Iri,
            Variant::BlankNode => Record::BlankNode,
            Variant::String => Record::String,
            Variant::Typed(_) => {
                let datatype = self.dictionary.datatype(id).expect("the literal is typed");
                Record::Typed { datatype: self.number(datatype) }
            }
            Variant::Tagged(tag, direction) => {
                let listed = ListedTag::new(tag, id);
                let tag = self.tags.partition_point(|&other| other < listed) as u32;
                Record::Tagged { tag, direction }
            }
            Variant::Triple(..) => {
                let parts = self.dictionary.triple_parts(id).expect("it is a triple term");
                Record::Triple(parts.map(|part| self.number(part)))
            }
        }
    }
}
