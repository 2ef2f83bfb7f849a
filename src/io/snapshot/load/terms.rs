//! Builds the dictionary from the terms of a file, and checks each.
//!
//! Each section is checked and stored on any thread. A term may refer to a later one. So until the
//! references are checked, no typed literal is decoded, and no triple term is looked into.

use std::collections::BTreeMap;
use std::iter;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Result, excerpt};
use crate::io::snapshot::container::{Content, FileFormat, Reader, Section, corrupt};
use crate::io::snapshot::header::Head;
use crate::io::snapshot::record::{Number, Parts, Record, SHARED_TAG_BYTES};
use crate::io::snapshot::uses::{IS_PART, NAMES_GRAPH, Uses, bit, id_of};
use crate::io::snapshot::{format1, format2};
use crate::limits;
use crate::model::term::validate::{self, IriSeries};
use crate::model::term::{Position, Profile, TermRef, Variant, too_nested};
use crate::storage::dictionary::{Builder, Dictionary, Segment, TagKeys};
use crate::support::pipeline::map_in_order;
use crate::support::threads::Threads;

pub(super) struct Tag {
    text: String,
    /// It is kept only for a tag that is too long to share.
    is_used: AtomicBool,
}

impl Tag {
    pub(super) fn new(text: &str) -> Self {
        Self { text: text.to_owned(), is_used: AtomicBool::new(false) }
    }
}

pub(super) struct LoadedTerms {
    pub(super) dictionary: Dictionary,
    /// For each term, the uses that it allows. It has [`IS_PART`] only if another term has it as one.
    pub(super) allowed: Uses,
    /// Each triple term's number with those of its parts, by rising number.
    pub(super) triple_terms: Vec<(Number, [Number; 3])>,
}

/// What is noted of some consecutive terms, for the checks that need them all.
#[derive(Default)]
struct Notes {
    /// For each term, the uses that it allows. A triple term's are filled in at the end.
    allowed: Vec<u8>,
    /// For each datatype, the length and the number of its longest literal.
    datatypes: BTreeMap<Number, (usize, Number)>,
    triple_terms: Vec<(Number, [Number; 3])>,
}

impl Notes {
    fn add_literal(&mut self, datatype: Number, literal: (usize, Number)) {
        let longest = self.datatypes.entry(datatype).or_insert(literal);
        *longest = literal.max(*longest);
    }

    fn append(&mut self, next: Self) {
        self.allowed.extend(next.allowed);
        self.triple_terms.extend(next.triple_terms);
        for (datatype, longest) in next.datatypes {
            self.add_literal(datatype, longest);
        }
    }
}

/// Reads one section.
struct SectionLoader<'a> {
    profile: Profile,
    tags: &'a [Tag],
    tag_keys: &'a TagKeys,
    /// The terms of the sections before this one.
    before: usize,
    iris: IriSeries,
    segment: Segment,
    notes: Notes,
}

impl SectionLoader<'_> {
    fn read(&mut self, bytes: &[u8], format: FileFormat) -> Result<()> {
        match format {
            FileFormat::V1 => format1::terms::read(bytes, |record, text| {
                match record.parts().iter().find(|&&part| part >= self.next_number()) {
                    Some(later) => Err(corrupt(format_args!("there is no term {later} yet"))),
                    None => self.add(record, text, 0),
                }
            }),
            FileFormat::V2 => format2::terms::read(
                bytes,
                #[inline(always)]
                |record, text, shared| self.add(record, text, shared),
            ),
        }
    }

    /// The dictionary refuses so many terms that this would wrap round.
    fn next_number(&self) -> Number {
        (self.before + self.notes.allowed.len() + 1) as Number
    }

    /// `shared` bytes of the text are those of the last term of its kind.
    #[inline(always)]
    fn add(&mut self, record: Record, text: &str, shared: usize) -> Result<()> {
        let allowed = match record {
            Record::Iri => {
                self.iris.check_next(text, shared).map_err(corrupt)?;
                self.add_simple(TermRef::new(text, Variant::Iri))?
            }
            Record::BlankNode => {
                validate::blank_node_label(text).map_err(corrupt)?;
                self.add_simple(TermRef::new(text, Variant::BlankNode))?
            }
            Record::String => self.add_simple(TermRef::literal(text))?,
            Record::Tagged { tag: index, direction } => {
                let tag = self.tags.get(index as usize);
                let tag = tag.ok_or_else(|| corrupt("a language tag is missing"))?;
                if tag.text.len() > SHARED_TAG_BYTES && tag.is_used.swap(true, Ordering::Relaxed) {
                    return Err(corrupt("two literals share a long language tag"));
                }
                let term = TermRef::new(text, Variant::Tagged(&tag.text, direction));
                self.profile.check(term, Position::Object).map_err(corrupt)?;
                self.segment.push_tagged(term, self.tag_keys, index as usize);
                allowed_uses(self.profile, term)
            }
            Record::Typed { datatype } => {
                self.notes.add_literal(datatype, (text.len(), self.next_number()));
                self.segment.push_typed(text, id_of(datatype));
                allowed_uses(self.profile, TermRef::literal(text))
            }
            Record::Triple(parts) => {
                self.notes.triple_terms.push((self.next_number(), parts));
                self.segment.push_triple(parts.map(id_of));
                0
            }
        };
        self.notes.allowed.push(allowed);
        Ok(())
    }

    #[inline(always)]
    fn add_simple(&mut self, term: TermRef<'_>) -> Result<u8> {
        self.profile.check(term, Position::Object).map_err(corrupt)?;
        self.segment.push_simple(term);
        Ok(allowed_uses(self.profile, term))
    }
}

/// The terms of a file, each well formed by itself.
pub(super) struct ListedTerms {
    builder: Builder,
    notes: Notes,
}

impl ListedTerms {
    pub(super) fn read(
        input: &mut Reader<'_>,
        head: &Head,
        tags: &[Tag],
        threads: Threads,
    ) -> Result<Self> {
        let format = input.format();
        let profile = head.profile()?;
        let mut builder = Builder::default();
        let tag_keys = &builder.add_tags(tags.iter().map(|tag| &*tag.text), head.terms);

        // Each section comes with the number of terms before it, and with its own.
        let mut listed = 0;
        let sections = iter::from_fn(|| input.take(Section::Terms)).map(|content| {
            let content = content?;
            let terms = content.read(|bytes| Parts(bytes).count())?;
            listed += terms;
            Ok((content, listed - terms, terms))
        });
        let load = |section: Result<(Content, usize, usize)>| {
            let (content, before, terms) = section?;
            let mut loader = SectionLoader {
                profile,
                tags,
                tag_keys,
                before,
                iris: IriSeries::default(),
                segment: Segment::new(before, terms),
                notes: Notes::default(),
            };
            content.read(|bytes| loader.read(bytes, format))?;
            Ok((loader.segment, loader.notes))
        };
        let mut notes = Notes::default();
        map_in_order(threads, sections, load, |loaded: Result<(Segment, Notes)>| {
            let (segment, more) = loaded?;
            notes.append(more);
            builder.append(segment)
        })?;
        Ok(Self { builder, notes })
    }

    pub(super) fn len(&self) -> usize {
        self.notes.allowed.len()
    }

    /// Checks what the terms refer to, and that they all differ.
    pub(super) fn finish(self, profile: Profile, threads: Threads) -> Result<LoadedTerms> {
        let Self { builder, notes: Notes { allowed, datatypes, triple_terms } } = self;
        let mut references = References { builder: &builder, profile, allowed: Uses(allowed) };
        references.check_datatypes(datatypes)?;
        references.check_triple_terms(&triple_terms)?;
        let allowed = references.allowed;
        let repeated =
            |term: TermRef<'_>| corrupt(format_args!("it lists {} twice", excerpt(term)));
        Ok(LoadedTerms { dictionary: builder.finish(threads, repeated)?, allowed, triple_terms })
    }
}

/// Checks the terms that refer to others.
struct References<'a> {
    builder: &'a Builder,
    profile: Profile,
    allowed: Uses,
}

impl References<'_> {
    fn check_datatypes(&mut self, datatypes: BTreeMap<Number, (usize, Number)>) -> Result<()> {
        for (datatype, (_, longest)) in datatypes {
            *self.allowed.of(datatype)? |= IS_PART;
            let literal = self.builder.iri(id_of(datatype)).map(|iri| TermRef::typed("", iri));
            if !matches!(literal, Some(Ok(TermRef { variant: Variant::Typed(_), .. }))) {
                return Err(corrupt(format_args!(
                    "term {datatype} cannot be listed as a datatype"
                )));
            }
            let longest = self.builder.term(id_of(longest));
            self.profile.check(longest, Position::Object).map_err(corrupt)?;
        }
        Ok(())
    }

    fn check_triple_terms(&mut self, triple_terms: &[(Number, [Number; 3])]) -> Result<()> {
        for &(number, _) in triple_terms {
            *self.allowed.of(number)? |=
                allowed_uses(self.profile, self.builder.term(id_of(number)));
        }
        for &(_, parts) in triple_terms {
            for (part, position) in parts.into_iter().zip(Position::QUAD) {
                let allowed = self.allowed.of(part)?;
                if *allowed & bit(position) == 0 {
                    return Err(corrupt(format_args!("term {part} cannot be a {position}")));
                }
                *allowed |= IS_PART;
            }
        }
        for &(number, _) in triple_terms {
            let mut room = limits::TRIPLE_TERM_NESTING;
            self.count_nested(number, &mut room)?;
        }
        Ok(())
    }

    /// Takes one from `room` for each triple term in a term. A term that holds itself runs out too.
    fn count_nested(&self, number: Number, room: &mut usize) -> Result<()> {
        let Some(parts) = self.builder.triple_parts(id_of(number)) else { return Ok(()) };
        *room = room.checked_sub(1).ok_or_else(|| corrupt(too_nested()))?;
        let numbers = parts.map(|part| part.0 - id_of(0).0);
        numbers.into_iter().try_for_each(|part| self.count_nested(part, room))
    }
}

#[inline(always)]
fn allowed_uses(profile: Profile, term: TermRef<'_>) -> u8 {
    let mut uses = 0;
    for position in Position::QUAD {
        if profile.allows(term, position) {
            uses |= bit(position);
        }
    }
    if uses & bit(Position::GraphName) == 0 { uses } else { uses | NAMES_GRAPH }
}
