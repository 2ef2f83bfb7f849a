//! Reads a snapshot. Right checksums prove nothing about who wrote it, so every invariant of a
//! dataset is checked on the way in.

use std::io::Read;
use std::mem;

use roaring::RoaringBitmap;

use super::container::{Reader, Section, corrupt};
use super::header::{Head, decode_each};
use super::terms::{self, Number, Record, SHARED_TAG_BYTES};
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::limits;
use crate::model::term::{Position, Profile, TermRef, Variant, validate};
use crate::storage::dictionary::{Builder, Dictionary};
use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::storage::index::{Index, Pending};
use crate::support::threads::Threads;

/// Fewer terms than this are not worth starting a thread for.
const THREADED_TERMS: usize = 1 << 13;

pub(super) fn load(input: &mut dyn Read) -> Result<Dataset> {
    let mut input = Reader::start(input)?;
    let mut head: Option<Head> = None;
    input.each(Section::Head, |section| {
        decode_each(section, |new| head.replace(new).map_or(Ok(()), |_| Err(corrupt("two heads"))))
    })?;
    let head = head.ok_or_else(|| corrupt("it has no head"))?;
    let mut data = Dataset::with_profile(head.profile()?);

    input.each(Section::Prefixes, |section| {
        decode_each(section, |(prefix, iri)| data.set_prefix(prefix, iri).map_err(corrupt))
    })?;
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

    let mut builder = Builder::default();
    let mut loader = Loader {
        profile: data.profile(),
        terms: Vec::new(),
        text_bytes: 0,
        index: Index::default(),
    };
    input.each(Section::Terms, |section| {
        terms::read(section, |record, text| loader.term(record, text, &mut tags, &mut builder))
    })?;
    let threads =
        if loader.terms.len() < THREADED_TERMS { Threads::ONE } else { Threads::available() };
    let (dictionary, quads) = threads.join(|| finish(builder), || loader.quads(input, threads));
    let quads = quads?;
    (data.dictionary, data.index) = (dictionary?, loader.index);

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

fn finish(builder: Builder) -> Result<Dictionary> {
    let check = |term: TermRef<'_>| match term.variant {
        Variant::Iri => validate::iri(term.text).map_err(corrupt),
        Variant::BlankNode => validate::blank_node_label(term.text).map_err(corrupt),
        _ => Ok(()),
    };
    builder.finish(check, |term| corrupt(format_args!("it lists {} twice", excerpt(term))))
}

/// What the loader knows of a term of the file.
#[derive(Clone, Copy)]
struct Known {
    id: TermId,
    /// A bit for each position that it may stand in. That of the graph name is set only once the
    /// file has listed the graph.
    positions: u8,
    may_name_graph: bool,
    used: bool,
    /// The triple terms in it, itself included.
    nesting: u8,
}

struct Tag {
    text: String,
    used: bool,
}

struct Loader {
    profile: Profile,
    /// By number, from 1.
    terms: Vec<Known>,
    /// The text of the terms so far.
    text_bytes: usize,
    index: Index,
}

impl Loader {
    /// Marks a term as used.
    #[inline]
    fn known(&mut self, number: Number) -> Result<&mut Known> {
        let known = self.terms.get_mut((number as usize).wrapping_sub(1));
        let known = known.ok_or_else(|| corrupt(format_args!("there is no term {number} yet")))?;
        known.used = true;
        Ok(known)
    }

    #[inline]
    fn place(&mut self, number: Number, position: Position) -> Result<Known> {
        let known = *self.known(number)?;
        if known.positions & 1 << position as u8 == 0 {
            return Err(corrupt(format_args!("term {number} cannot be a {position}")));
        }
        Ok(known)
    }

    #[inline]
    fn triple(&mut self, [s, p, o]: [Number; 3]) -> Result<[Known; 3]> {
        Ok([
            self.place(s, Position::Subject)?,
            self.place(p, Position::Predicate)?,
            self.place(o, Position::Object)?,
        ])
    }

    #[inline]
    fn term(
        &mut self,
        record: Record,
        text: &str,
        tags: &mut [Tag],
        to: &mut Builder,
    ) -> Result<()> {
        let variant = match record {
            Record::Iri => Variant::Iri,
            Record::BlankNode => Variant::BlankNode,
            Record::String => Variant::String,
            Record::Tagged { tag, direction } => {
                let tag = tags.get_mut(tag as usize);
                let tag = tag.ok_or_else(|| corrupt("a language tag is missing"))?;
                if std::mem::replace(&mut tag.used, true) && tag.text.len() > SHARED_TAG_BYTES {
                    return Err(corrupt("two literals share a long language tag"));
                }
                Variant::Tagged(&tag.text, direction)
            }
            Record::Typed { datatype } => return self.typed(text, datatype, to),
            Record::Triple(parts) => return self.triple_term(parts, to),
        };
        let term = TermRef::new(text, variant);
        self.profile.check(term, Position::Object).map_err(corrupt)?;
        self.list(to.push(term)?, term, 0);
        Ok(())
    }

    fn typed(&mut self, text: &str, datatype: Number, to: &mut Builder) -> Result<()> {
        let id = self.known(datatype)?.id;
        let term = to.term(id).as_iri().and_then(|iri| TermRef::typed(text, iri).ok());
        let Some(term @ TermRef { variant: Variant::Typed(_), .. }) = term else {
            return Err(corrupt(format_args!("term {datatype} cannot be listed as a datatype")));
        };
        self.profile.check(term, Position::Object).map_err(corrupt)?;
        let id = to.push_typed(text, id)?;
        self.list(id, to.term(id), 0);
        Ok(())
    }

    fn triple_term(&mut self, parts: [Number; 3], to: &mut Builder) -> Result<()> {
        let parts = self.triple(parts)?;
        let nesting = 1 + parts.iter().map(|part| usize::from(part.nesting)).sum::<usize>();
        if nesting > limits::TRIPLE_TERM_NESTING {
            return Err(corrupt(crate::model::term::too_nested()));
        }
        let parts = parts.map(|part| part.id);
        let id = to.push_triple(parts)?;
        self.index.add_triple_term(id, parts);
        self.list(id, to.term(id), nesting as u8);
        Ok(())
    }

    #[inline]
    fn list(&mut self, id: TermId, term: TermRef<'_>, nesting: u8) {
        let [s, p, o, may_name_graph] = Position::QUAD.map(|at| self.profile.allows(term, at));
        let positions = u8::from(s) | u8::from(p) << 1 | u8::from(o) << 2;
        self.text_bytes += term.text.len();
        self.terms.push(Known { id, positions, may_name_graph, used: false, nesting });
    }

    fn graphs(&mut self, mut section: &[u8]) -> Result<()> {
        let names = RoaringBitmap::deserialize_from(&mut section).map_err(corrupt)?;
        if !section.is_empty() {
            return Err(corrupt("bytes follow a bitmap of graphs"));
        }
        let mut ids = Vec::new();
        for number in names {
            let name = self.known(number)?;
            if !mem::take(&mut name.may_name_graph) {
                return Err(corrupt(format_args!("term {number} cannot name another graph")));
            }
            name.positions |= 1 << Position::GraphName as u8;
            ids.push(name.id);
        }
        self.index.create_graphs(ids);
        Ok(())
    }

    /// Reads the rest of the file, and gives the number of quads in it.
    fn quads(&mut self, mut input: Reader<'_>, threads: Threads) -> Result<usize> {
        input.each(Section::Graphs, |section| self.graphs(section))?;
        let (mut pending, mut quads) = (Pending::default(), 0);
        for (section, columns) in [(Section::Triples, 3), (Section::Quads, 4)] {
            input.each(section, |section| {
                if !section.len().is_multiple_of(4 * columns) {
                    return Err(corrupt("a section ends inside a quad"));
                }
                for row in section.as_chunks().0.chunks_exact(columns) {
                    let triple = self.triple([0, 1, 2].map(|at| u32::from_le_bytes(row[at])))?;
                    let graph = match row.get(3) {
                        Some(&name) => {
                            self.place(u32::from_le_bytes(name), Position::GraphName)?.id.into()
                        }
                        None => GraphId::DEFAULT,
                    };
                    pending.push(IdQuad { triple: triple.map(|term| term.id), graph });
                }
                quads += section.len() / (4 * columns);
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
