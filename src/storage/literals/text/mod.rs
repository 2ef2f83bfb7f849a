//! Finds the strings that hold some words, and ranks them.
//!
//! Literals that no segment has are read one by one. Without an index that is all of them, so
//! both ways share their code and give one answer.

mod query;
mod ranking;
mod segment;
mod vocabulary;

use roaring::RoaringBitmap;
use smallvec::SmallVec;

use super::tiers::Tiers;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{TermId, bitmap};
use crate::support::words::Tokenizer;
use query::Times;
use ranking::{Corpus, Ranking};
use segment::Postings;

pub(crate) use query::Words;
pub(super) use segment::TextSegment;

/// What the index and a reading of the other literals know about some words.
pub(crate) struct Lookup<'a> {
    words: &'a Words,
    dictionary: &'a Dictionary,
    corpus: Corpus,
    indexed: SmallVec<[Postings<'a>; 2]>,
    /// The matches among the literals that were read, each with its length.
    read: Vec<(TermId, u32, Times)>,
}

fn tiers(dictionary: &Dictionary) -> Option<&Tiers<TextSegment>> {
    dictionary.literal_indexes()?.text.as_ref()
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(words: &'a Words, dictionary: &'a Dictionary) -> Self {
        let corpus = Corpus::new(words.keys.len());
        let mut lookup =
            Self { words, dictionary, corpus, indexed: SmallVec::new(), read: Vec::new() };
        match tiers(dictionary) {
            None => lookup.read(dictionary.ids().filter(|&id| dictionary.is_string(id))),
            Some(tiers) => {
                lookup.read(tiers.waiting.iter().copied());
                for tier in tiers.built.iter() {
                    lookup.indexed.extend(tier.segment.postings(words, &mut lookup.corpus));
                }
            }
        }
        lookup
    }

    /// The matches, if there is an index and it gives no more than `most`.
    #[cfg(feature = "sparql")]
    pub(crate) fn few(
        words: &Words,
        dictionary: &Dictionary,
        most: usize,
    ) -> Option<RoaringBitmap> {
        tiers(dictionary)?;
        let lookup = Lookup::new(words, dictionary);
        let indexed: u64 = lookup.indexed.iter().map(Postings::most_matches).sum();
        (indexed <= most as u64).then(|| lookup.matches())
    }

    fn read(&mut self, ids: impl Iterator<Item = TermId>) {
        let mut tokenizer = Tokenizer::default();
        let mut times = Times::new();
        for id in ids {
            let length =
                self.words.count_in(self.dictionary.term(id).text, &mut tokenizer, &mut times);
            self.corpus.add_literal(length, &times);
            if !times.contains(&0.0) {
                self.read.push((id, length, times.clone()));
            }
        }
    }

    fn has_phrases(&self, id: TermId) -> bool {
        !self.words.has_phrases() || self.words.are_phrases_in(self.dictionary.term(id).text)
    }

    /// The matching literals. No quad may use some of them any more.
    pub(crate) fn matches(&self) -> RoaringBitmap {
        let mut ids = Vec::from_iter(self.read.iter().map(|&(id, ..)| id));
        self.indexed.iter().for_each(|postings| postings.list_matches(&mut ids));
        ids.retain(|&id| self.has_phrases(id));
        bitmap(ids.into_iter())
    }

    /// The best of the matching literals that are accepted, with their scores, best first.
    pub(crate) fn best(
        &self,
        count: usize,
        accepts: impl Fn(TermId) -> bool,
    ) -> Vec<(TermId, f64)> {
        let accepts = |id| self.has_phrases(id) && accepts(id);
        let mut ranking = Ranking::new(&self.corpus, count, &accepts);
        for postings in &self.indexed {
            postings.rank(&mut ranking);
        }
        for (id, length, times) in &self.read {
            ranking.offer(*id, *length, times);
        }
        ranking.finish()
    }
}
