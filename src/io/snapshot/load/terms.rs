//! Builds the dictionary from the terms of a file, and checks each.

use roaring::RoaringBitmap;

use crate::error::{Result, excerpt};
use crate::io::snapshot::container::{Content, FileFormat, corrupt};
use crate::io::snapshot::record::{Number, Record, SHARED_TAG_BYTES};
use crate::io::snapshot::uses::{IS_PART, NAMES_GRAPH, Uses, bit, id_of};
use crate::io::snapshot::{format1, format2};
use crate::limits;
use crate::model::term::validate::{self, IriSeries};
use crate::model::term::{Position, Profile, TermRef, Variant, too_nested};
use crate::storage::dictionary::{Builder, Dictionary};

pub(super) struct Tag {
    pub(super) text: String,
    pub(super) is_used: bool,
}

pub(super) struct LoadedTerms {
    pub(super) dictionary: Dictionary,
    /// For each term, the uses that it allows. It has [`IS_PART`] only if another term has it as one.
    pub(super) allowed: Uses,
    /// Each triple term's number with those of its parts, by rising number.
    pub(super) triple_terms: Vec<(Number, [Number; 3])>,
}

pub(super) fn load(
    sections: impl IntoIterator<Item = Content>,
    format: FileFormat,
    profile: Profile,
    tags: Vec<Tag>,
) -> Result<LoadedTerms> {
    let mut loader = Loader {
        profile,
        tags,
        builder: Builder::default(),
        iris: IriSeries::default(),
        allowed: Uses(Vec::new()),
        datatypes: RoaringBitmap::new(),
        triple_terms: Vec::new(),
    };
    for section in sections {
        section.read(|bytes| match format {
            FileFormat::V1 => format1::terms::read(bytes, |record, text| {
                let listed = loader.allowed.terms();
                match record.parts().iter().find(|&&part| part as usize > listed) {
                    Some(later) => Err(corrupt(format_args!("there is no term {later} yet"))),
                    None => loader.add(record, text, 0),
                }
            }),
            FileFormat::V2 => {
                format2::terms::read(bytes, |record, text, shared| loader.add(record, text, shared))
            }
        })?;
    }
    loader.finish()
}

/// A term may refer to a later one. So until the references are checked, no typed literal is
/// decoded, and no triple term is looked into.
struct Loader {
    profile: Profile,
    tags: Vec<Tag>,
    builder: Builder,
    iris: IriSeries,
    allowed: Uses,
    datatypes: RoaringBitmap,
    triple_terms: Vec<(Number, [Number; 3])>,
}

impl Loader {
    /// `shared` bytes of the text are those of the last term of its kind.
    #[inline]
    fn add(&mut self, record: Record, text: &str, shared: usize) -> Result<()> {
        let variant = match record {
            Record::Iri => {
                self.iris.check_next(text, shared).map_err(corrupt)?;
                Variant::Iri
            }
            Record::BlankNode => {
                validate::blank_node_label(text).map_err(corrupt)?;
                Variant::BlankNode
            }
            Record::String => Variant::String,
            Record::Tagged { tag, direction } => {
                let tag = self.tags.get_mut(tag as usize);
                let tag = tag.ok_or_else(|| corrupt("a language tag is missing"))?;
                if tag.is_used && tag.text.len() > SHARED_TAG_BYTES {
                    return Err(corrupt("two literals share a long language tag"));
                }
                tag.is_used = true;
                Variant::Tagged(&tag.text, direction)
            }
            Record::Typed { datatype } => {
                self.datatypes.insert(datatype);
                self.builder.push_typed(text, id_of(datatype))?;
                let literal = TermRef::new(text, Variant::String);
                self.allowed.0.push(allowed_uses(self.profile, literal));
                return Ok(());
            }
            Record::Triple(parts) => {
                let id = self.builder.push_triple(parts.map(id_of))?;
                self.allowed.0.push(allowed_uses(self.profile, self.builder.term(id)));
                self.triple_terms.push((self.allowed.terms() as Number, parts));
                return Ok(());
            }
        };
        let term = TermRef::new(text, variant);
        self.builder.push(term)?;
        self.allowed.0.push(allowed_uses(self.profile, term));
        Ok(())
    }

    fn finish(mut self) -> Result<LoadedTerms> {
        self.check_datatypes()?;
        self.check_triple_terms()?;
        let Self { profile, builder, allowed, triple_terms, .. } = self;
        let check = |term: TermRef<'_>| match term.variant {
            // Their parts are terms of the file too, and are checked as such.
            Variant::Triple(..) => Ok(()),
            _ => profile.check(term, Position::Object).map_err(corrupt),
        };
        let repeated =
            |term: TermRef<'_>| corrupt(format_args!("it lists {} twice", excerpt(term)));
        Ok(LoadedTerms { dictionary: builder.finish(check, repeated)?, allowed, triple_terms })
    }

    fn check_datatypes(&mut self) -> Result<()> {
        for datatype in &self.datatypes {
            *self.allowed.of(datatype)? |= IS_PART;
            let literal = self.builder.iri(id_of(datatype)).map(|iri| TermRef::typed("", iri));
            if !matches!(literal, Some(Ok(TermRef { variant: Variant::Typed(_), .. }))) {
                return Err(corrupt(format_args!(
                    "term {datatype} cannot be listed as a datatype"
                )));
            }
        }
        Ok(())
    }

    fn check_triple_terms(&mut self) -> Result<()> {
        for &(_, parts) in &self.triple_terms {
            for (part, position) in parts.into_iter().zip(Position::QUAD) {
                let allowed = self.allowed.of(part)?;
                if *allowed & bit(position) == 0 {
                    return Err(corrupt(format_args!("term {part} cannot be a {position}")));
                }
                *allowed |= IS_PART;
            }
        }
        for &(number, _) in &self.triple_terms {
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

#[inline]
fn allowed_uses(profile: Profile, term: TermRef<'_>) -> u8 {
    let mut uses = 0;
    for position in Position::QUAD {
        if profile.allows(term, position) {
            uses |= bit(position);
        }
    }
    if uses & bit(Position::GraphName) == 0 { uses } else { uses | NAMES_GRAPH }
}
