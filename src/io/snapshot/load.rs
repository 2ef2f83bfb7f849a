//! Reads a snapshot. Right checksums prove nothing about who wrote it, so every invariant of a
//! dataset is checked on the way in.

use std::io::Read;

use roaring::RoaringBitmap;

use super::container::{Reader, Section, corrupt};
use super::header::{Head, decode_each};
use super::terms::{self, NUMBER_BYTES, Number, Record, SHARED_TAG_BYTES};
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::limits;
use crate::model::term::{Position, Profile, TermRef, Variant, too_nested, validate};
use crate::storage::dictionary::{Builder, Dictionary};
use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::storage::index::{Index, Pending};
use crate::support::threads::Threads;

/// Fewer terms than this are not worth starting a thread for.
const THREADED_TERMS: usize = 1 << 13;

pub(super) fn load(input: &mut dyn Read) -> Result<Dataset> {
    let mut input = Reader::start(input)?;
    let head = read_head(&mut input)?;
    let mut data = Dataset::with_profile(head.profile()?);
    input.each(Section::Prefixes, |section| {
        decode_each(section, |(prefix, iri)| data.set_prefix(prefix, iri).map_err(corrupt))
    })?;
    let mut tags = read_tags(&mut input)?;

    let mut builder = Builder::default();
    let mut loader = Loader {
        profile: data.profile(),
        terms: Vec::new(),
        text_bytes: 0,
        index: Index::default(),
    };
    input.each(Section::Terms, |section| {
        terms::read(section, |record, text| loader.add_term(record, text, &mut tags, &mut builder))
    })?;
    let threads =
        if loader.terms.len() < THREADED_TERMS { Threads::ONE } else { Threads::available() };
    // The quads need only the ids, so they are indexed while the terms are checked and hashed.
    let (dictionary, quads) =
        threads.join(|| finish_dictionary(builder), || loader.read_quads(input, threads));
    let quads = quads?;
    data.dictionary = dictionary?;
    data.index = loader.index;

    if let Some(unused) = loader.terms.iter().find(|term| !term.used) {
        let term = excerpt(data.dictionary.term(unused.id));
        return Err(corrupt(format_args!("nothing uses the term {term}")));
    }
    for (what, stated, found) in [
        ("terms", head.terms, data.dictionary.len()),
        ("named graphs", head.named_graphs, data.index.graph_count()),
        ("quads", head.quads, quads),
        ("distinct quads", head.quads, data.len()),
    ] {
        if stated != found as u64 {
            return Err(corrupt(format_args!("it should have {stated} {what}, and has {found}")));
        }
    }
    Ok(data)
}

fn read_head(input: &mut Reader<'_>) -> Result<Head> {
    let mut head = None;
    input.each(Section::Head, |section| {
        decode_each(section, |new: Head| {
            if head.is_some() {
                return Err(corrupt("two heads"));
            }
            head = Some(new);
            Ok(())
        })
    })?;
    head.ok_or_else(|| corrupt("it has no head"))
}

fn read_tags(input: &mut Reader<'_>) -> Result<Vec<Tag>> {
    let mut tags = Vec::new();
    input.each(Section::Tags, |section| {
        decode_each(section, |tag: &str| {
            validate::language_tag(tag).map_err(corrupt)?;
            if tag.bytes().any(|byte| byte.is_ascii_uppercase()) {
                return Err(corrupt("a language tag is not in lower case"));
            }
            tags.push(Tag { text: tag.to_owned(), used: false });
            Ok(())
        })
    })?;
    Ok(tags)
}

/// Checks that each IRI and label is well formed, and that no term is listed twice.
fn finish_dictionary(builder: Builder) -> Result<Dictionary> {
    let check = |term: TermRef<'_>| match term.variant {
        Variant::Iri => validate::iri(term.text).map_err(corrupt),
        Variant::BlankNode => validate::blank_node_label(term.text).map_err(corrupt),
        _ => Ok(()),
    };
    builder.finish(check, |term| corrupt(format_args!("it lists {} twice", excerpt(term))))
}

/// What the loader knows of a term of the file.
#[derive(Clone, Copy)]
struct LoadedTerm {
    id: TermId,
    /// The [`bit`] of each position that it may stand in. That of the graph name is set only once
    /// the file has listed the graph.
    positions: u8,
    /// Whether the file may list it as a graph. It may do so once.
    may_name_graph: bool,
    /// Whether a quad, a graph or another term refers to it. By the end, one must.
    used: bool,
    /// The triple terms in it, itself included.
    nesting: u8,
}

#[inline]
fn bit(position: Position) -> u8 {
    1 << position as u8
}

struct Tag {
    text: String,
    used: bool,
}

struct Loader {
    profile: Profile,
    /// The term with the number `n` is at `n - 1`.
    terms: Vec<LoadedTerm>,
    /// The text of the terms so far. It stands in for the dictionary's size.
    text_bytes: usize,
    index: Index,
}

impl Loader {
    /// The term with a number, which is marked as used. Only a term that came earlier can be.
    #[inline]
    fn use_term(&mut self, number: Number) -> Result<&mut LoadedTerm> {
        let term = self.terms.get_mut((number as usize).wrapping_sub(1));
        let term = term.ok_or_else(|| corrupt(format_args!("there is no term {number} yet")))?;
        term.used = true;
        Ok(term)
    }

    /// As [`use_term`](Self::use_term), and checks that the term may stand in the position.
    #[inline]
    fn use_term_at(&mut self, number: Number, position: Position) -> Result<LoadedTerm> {
        let term = *self.use_term(number)?;
        if term.positions & bit(position) == 0 {
            return Err(corrupt(format_args!("term {number} cannot be a {position}")));
        }
        Ok(term)
    }

    #[inline]
    fn use_triple(&mut self, [s, p, o]: [Number; 3]) -> Result<[LoadedTerm; 3]> {
        Ok([
            self.use_term_at(s, Position::Subject)?,
            self.use_term_at(p, Position::Predicate)?,
            self.use_term_at(o, Position::Object)?,
        ])
    }

    #[inline]
    fn add_term(
        &mut self,
        record: Record,
        text: &str,
        tags: &mut [Tag],
        builder: &mut Builder,
    ) -> Result<()> {
        let variant = match record {
            Record::Iri => Variant::Iri,
            Record::BlankNode => Variant::BlankNode,
            Record::String => Variant::String,
            Record::Tagged { tag, direction } => {
                let tag = tags.get_mut(tag as usize);
                let tag = tag.ok_or_else(|| corrupt("a language tag is missing"))?;
                if tag.used && tag.text.len() > SHARED_TAG_BYTES {
                    return Err(corrupt("two literals share a long language tag"));
                }
                tag.used = true;
                Variant::Tagged(&tag.text, direction)
            }
            Record::Typed { datatype } => return self.add_typed_literal(text, datatype, builder),
            Record::Triple(parts) => return self.add_triple_term(parts, builder),
        };
        let term = TermRef::new(text, variant);
        self.profile.check(term, Position::Object).map_err(corrupt)?;
        self.remember(builder.push(term)?, term, 0);
        Ok(())
    }

    fn add_typed_literal(
        &mut self,
        text: &str,
        datatype: Number,
        builder: &mut Builder,
    ) -> Result<()> {
        let id = self.use_term(datatype)?.id;
        let term = builder.term(id).as_iri().and_then(|iri| TermRef::typed(text, iri).ok());
        let Some(term @ TermRef { variant: Variant::Typed(_), .. }) = term else {
            return Err(corrupt(format_args!("term {datatype} cannot be listed as a datatype")));
        };
        self.profile.check(term, Position::Object).map_err(corrupt)?;
        let id = builder.push_typed(text, id)?;
        self.remember(id, builder.term(id), 0);
        Ok(())
    }

    fn add_triple_term(&mut self, parts: [Number; 3], builder: &mut Builder) -> Result<()> {
        let parts = self.use_triple(parts)?;
        let nesting = 1 + parts.iter().map(|part| usize::from(part.nesting)).sum::<usize>();
        if nesting > limits::TRIPLE_TERM_NESTING {
            return Err(corrupt(too_nested()));
        }
        let parts = parts.map(|part| part.id);
        let id = builder.push_triple(parts)?;
        self.index.add_triple_term(id, parts);
        self.remember(id, builder.term(id), nesting as u8);
        Ok(())
    }

    #[inline]
    fn remember(&mut self, id: TermId, term: TermRef<'_>, nesting: u8) {
        let mut positions = 0;
        for position in [Position::Subject, Position::Predicate, Position::Object] {
            if self.profile.allows(term, position) {
                positions |= bit(position);
            }
        }
        let may_name_graph = self.profile.allows(term, Position::GraphName);
        self.text_bytes += term.text.len();
        self.terms.push(LoadedTerm { id, positions, may_name_graph, used: false, nesting });
    }

    fn add_graphs(&mut self, mut section: &[u8]) -> Result<()> {
        let names = RoaringBitmap::deserialize_from(&mut section).map_err(corrupt)?;
        if !section.is_empty() {
            return Err(corrupt("bytes follow a bitmap of graphs"));
        }
        let mut ids = Vec::new();
        for number in names {
            let name = self.use_term(number)?;
            if !name.may_name_graph {
                return Err(corrupt(format_args!("term {number} cannot name another graph")));
            }
            name.may_name_graph = false;
            name.positions |= bit(Position::GraphName);
            ids.push(name.id);
        }
        self.index.create_graphs(ids);
        Ok(())
    }

    /// Reads the rest of the file, and gives the number of quads in it.
    fn read_quads(&mut self, mut input: Reader<'_>, threads: Threads) -> Result<usize> {
        input.each(Section::Graphs, |section| self.add_graphs(section))?;
        let mut pending = Pending::default();
        let mut quads = 0;
        for (section, columns) in [(Section::Triples, 3), (Section::Quads, 4)] {
            let row_bytes = columns * NUMBER_BYTES;
            input.each(section, |section| {
                if !section.len().is_multiple_of(row_bytes) {
                    return Err(corrupt("a section ends inside a quad"));
                }
                for row in section.as_chunks().0.chunks_exact(columns) {
                    let triple =
                        self.use_triple([0, 1, 2].map(|at| u32::from_le_bytes(row[at])))?;
                    let graph = match row.get(Position::GraphName as usize) {
                        Some(&name) => self
                            .use_term_at(u32::from_le_bytes(name), Position::GraphName)?
                            .id
                            .into(),
                        None => GraphId::DEFAULT,
                    };
                    pending.push(IdQuad { triple: triple.map(|term| term.id), graph });
                }
                quads += section.len() / row_bytes;
                if pending.is_due(|| self.index.heap_bytes() + self.text_bytes) {
                    self.index.merge(&mut pending, threads);
                }
                Ok(())
            })?;
        }
        input.finish()?;
        self.index.merge(&mut pending, threads);
        Ok(quads)
    }
}
