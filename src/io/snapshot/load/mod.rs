//! Reads a snapshot. Right checksums prove nothing about who wrote it, so every invariant of a
//! dataset is checked on the way in.

mod terms;

use std::io::Read;

use roaring::RoaringBitmap;

use super::container::{FileFormat, Reader, Section, corrupt};
use super::header::{Head, decode_each};
use super::uses::{IS_PART, NAMES_GRAPH, Uses, bit, id_of};
use super::{format1, format2, threads_for};
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::model::term::{Position, validate};
use crate::storage::index::Index;
use crate::support::threads::Threads;
use terms::{ListedTerms, LoadedTerms, Tag};

pub(super) fn load(input: &mut dyn Read) -> Result<Dataset> {
    let mut input = Reader::start(input)?;
    let head = read_head(&mut input)?;
    let profile = head.profile()?;
    let mut data = Dataset::with_profile(profile);
    input.each(Section::Prefixes, |section| {
        decode_each(section, |(prefix, iri)| data.set_prefix(prefix, iri).map_err(corrupt))
    })?;
    let tags = read_tags(&mut input)?;

    let threads = threads_for(head.terms, head.quads);
    let terms = ListedTerms::read(&mut input, &head, &tags, threads)?;

    // The quads need only the terms' numbers, so they are indexed while the terms are made findable.
    let mut uses = Uses(vec![0; terms.len()]);
    let (terms, quads) = threads.join(
        || terms.finish(profile, threads),
        || read_rest(input, &mut uses, &mut data.index, threads),
    );
    // A section that is out of place leaves the terms incomplete, so that error comes first.
    let quads = quads?;
    let terms = terms?;
    check_uses(&uses, &terms)?;
    data.dictionary = terms.dictionary;
    for (number, parts) in terms.triple_terms {
        data.index.add_triple_term(id_of(number), parts.map(id_of));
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
            tags.push(Tag::new(tag));
            Ok(())
        })
    })?;
    Ok(tags)
}

/// Reads what follows the terms into an index, and gives the number of quads that the file lists.
fn read_rest(
    mut input: Reader<'_>,
    uses: &mut Uses,
    index: &mut Index,
    threads: Threads,
) -> Result<usize> {
    input.each(Section::Graphs, |section| add_graphs(section, uses, index))?;
    let quads = match input.format() {
        FileFormat::V1 => format1::quads::read(&mut input, uses, index, threads),
        FileFormat::V2 => format2::quads::read(&mut input, uses, index, threads),
    }?;
    input.finish()?;
    Ok(quads)
}

fn add_graphs(mut section: &[u8], uses: &mut Uses, index: &mut Index) -> Result<()> {
    let names = RoaringBitmap::deserialize_from(&mut section).map_err(corrupt)?;
    if !section.is_empty() {
        return Err(corrupt("bytes follow a bitmap of graphs"));
    }
    let mut ids = Vec::new();
    for number in names {
        let uses = uses.of(number)?;
        if *uses & NAMES_GRAPH != 0 {
            return Err(corrupt(format_args!("term {number} cannot name another graph")));
        }
        *uses |= NAMES_GRAPH;
        ids.push(id_of(number));
    }
    index.create_graphs(ids);
    Ok(())
}

/// Checks that each term is used, and only in ways that it allows.
fn check_uses(uses: &Uses, terms: &LoadedTerms) -> Result<()> {
    let mut unused = None;
    for ((&uses, &allowed), number) in uses.0.iter().zip(&terms.allowed.0).zip(1..) {
        let mut forbidden = uses & !allowed;
        if uses & NAMES_GRAPH == 0 {
            forbidden |= uses & bit(Position::GraphName);
        }
        if forbidden != 0 {
            let position = Position::QUAD.into_iter().find(|&at| forbidden & bit(at) != 0);
            return Err(match position {
                Some(position) => corrupt(format_args!("term {number} cannot be a {position}")),
                None => corrupt(format_args!("term {number} cannot name a graph")),
            });
        }
        if uses == 0 && allowed & IS_PART == 0 {
            unused = Some(number);
        }
    }
    let Some(number) = unused else { return Ok(()) };
    let term = excerpt(terms.dictionary.term(id_of(number)));
    Err(corrupt(format_args!("nothing uses the term {term}")))
}
