//! The words of some strings.
//!
//! A segment numbers its literals by length, and then by id. Among literals that hold the words equally
//! often, the lower number then ranks better. So the best few are found without scoring the rest.

use std::borrow::Cow;

use hashbrown::HashTable;
use roaring::{MultiOps, RoaringBitmap};
use smallvec::SmallVec;
use triomphe::Arc;

use super::query::{BEGUN, Times, Words};
use super::ranking::{Corpus, Ranking};
use super::vocabulary::{self, Builder, Group, Vocabulary};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{TermId, bitmap};
use crate::storage::literals::tiers::Segment;
use crate::storage::shared::bitmap_bytes;
use crate::support::random::hash;
use crate::support::words::Tokenizer;

#[derive(Clone)]
pub(in crate::storage::literals) struct TextSegment {
    body: Arc<Body>,
    /// The numbers of the literals that have left the dictionary.
    removed: Arc<RoaringBitmap>,
    /// The sum of the others' lengths.
    length: u64,
}

struct Body {
    vocabulary: Vocabulary,
    /// The literal that has each number.
    ids: Box<[TermId]>,
    /// Each length, with the first number that has it.
    lengths: Box<[(u32, u32)]>,
}

impl Body {
    fn length_of(&self, number: u32) -> u32 {
        self.lengths[self.lengths.partition_point(|&(_, first)| first <= number) - 1].0
    }

    fn number_of(&self, id: TermId, length: u32) -> Option<u32> {
        let at = self.lengths.binary_search_by_key(&length, |&(length, _)| length).ok()?;
        let first = self.lengths[at].1;
        let end = self.lengths.get(at + 1).map_or(self.ids.len(), |&(_, next)| next as usize);
        Some(first + self.ids[first as usize..end].binary_search(&id).ok()? as u32)
    }
}

/// Numbers words as they come, and counts them.
#[derive(Default)]
struct WordCounts {
    text: String,
    /// Where each word's text starts and ends, and how often it has come.
    words: Vec<(usize, usize, usize)>,
    numbers: HashTable<u32>,
}

impl WordCounts {
    fn word(&self, number: u32) -> &str {
        let (start, end, _) = self.words[number as usize];
        &self.text[start..end]
    }

    #[inline]
    fn count(&mut self, word: &str) -> u32 {
        let Self { text, words, numbers } = self;
        let bytes = |&number: &u32| {
            let (start, end, _) = words[number as usize];
            &text.as_bytes()[start..end]
        };
        let is_it = |number: &u32| bytes(number) == word.as_bytes();
        let entry = numbers.entry(hash(word.as_bytes()), is_it, |number| hash(bytes(number)));
        let number = *entry.or_insert(words.len() as u32).get();
        if number as usize == words.len() {
            words.push((text.len(), text.len() + word.len(), 0));
            text.push_str(word);
        }
        words[number as usize].2 += 1;
        number
    }

    /// The numbers, in the order of their words.
    fn sorted(&self) -> impl Iterator<Item = u32> {
        let start_of = |word: &str| {
            let mut bytes = [0; size_of::<u64>()];
            bytes.iter_mut().zip(word.bytes()).for_each(|(slot, byte)| *slot = byte);
            u64::from_be_bytes(bytes)
        };
        let numbers = 0..self.words.len() as u32;
        let mut order = Vec::from_iter(numbers.map(|it| (start_of(self.word(it)), it)));
        order.sort_unstable_by_key(|&(start, _)| start);
        for alike in order.chunk_by_mut(|a, b| a.0 == b.0) {
            alike.sort_unstable_by_key(|&(_, number)| self.word(number));
        }
        order.into_iter().map(|(_, number)| number)
    }
}

impl Segment for TextSegment {
    fn takes(id: TermId, dictionary: &Dictionary) -> bool {
        dictionary.is_string(id)
    }

    fn build(ids: &mut Vec<TermId>, dictionary: &Dictionary) -> Self {
        let mut tokenizer = Tokenizer::default();
        let mut counts = WordCounts::default();
        let mut keys = Vec::new();
        let mut literals = Vec::with_capacity(ids.len());
        for &id in ids.iter() {
            let start = keys.len();
            let length =
                tokenizer.keys(dictionary.term(id).text, |key| keys.push(counts.count(key)));
            literals.push((length, id, start..keys.len()));
        }
        literals.sort_by_key(|&(length, ..)| length);

        // Each word gets a stretch of `occurrences`, which is filled from its start.
        let mut ends = Vec::with_capacity(counts.words.len());
        let mut taken = 0;
        for &(.., count) in &counts.words {
            ends.push(taken);
            taken += count;
        }
        let mut occurrences = vec![0; keys.len()];
        let mut lengths: Vec<(u32, u32)> = Vec::new();
        for (number, (length, _, own_keys)) in (0..).zip(&literals) {
            if lengths.last().is_none_or(|last| last.0 != *length) {
                lengths.push((*length, number));
            }
            for &key in &keys[own_keys.clone()] {
                occurrences[ends[key as usize]] = number;
                ends[key as usize] += 1;
            }
        }
        drop(keys);

        let mut builder = Builder::default();
        for word in counts.sorted() {
            let end = ends[word as usize];
            builder.push(counts.word(word), &occurrences[end - counts.words[word as usize].2..end]);
        }
        let body = Body {
            vocabulary: builder.finish(),
            ids: literals.iter().map(|&(_, id, _)| id).collect(),
            lengths: lengths.into(),
        };
        let length = literals.iter().map(|&(length, ..)| u64::from(length)).sum();
        Self { body: Arc::new(body), removed: Arc::default(), length }
    }

    fn forget(&mut self, id: TermId, dictionary: &Dictionary) {
        let length = Tokenizer::default().keys(dictionary.term(id).text, |_| {});
        Arc::make_mut(&mut self.removed).extend(self.body.number_of(id, length));
        self.length -= u64::from(length);
    }

    fn heap_bytes(&self) -> usize {
        let Body { vocabulary, ids, lengths } = &*self.body;
        let lists = size_of_val(&**ids) + size_of_val(&**lengths);
        size_of::<Body>() + vocabulary.heap_bytes() + lists + bitmap_bytes(&self.removed)
    }
}

/// The numbers of the literals that hold one word, by how often they do. Those times ascend.
type Holders<'a> = Vec<(f64, Cow<'a, RoaringBitmap>)>;

impl TextSegment {
    /// Adds its share to the corpus. It gives `None` if it lacks a word.
    pub(super) fn postings(&self, words: &Words, corpus: &mut Corpus) -> Option<Postings<'_>> {
        corpus.literals += self.body.ids.len() as u64 - self.removed.len();
        corpus.length += self.length;
        let mut by_word = SmallVec::<[Holders<'_>; 2]>::new();
        for (key, count) in words.keys.iter().zip(&mut corpus.holders) {
            let holders = self.holders(key);
            for (_, numbers) in &holders {
                *count += numbers.len() - numbers.intersection_len(&self.removed);
            }
            by_word.push(holders);
        }
        let lacks = |at: usize| by_word[at].is_empty() && words.prefix() != Some(at);
        if (0..by_word.len()).any(lacks) {
            return None;
        }
        if let Some(at) = words.prefix() {
            let mut begun = self.holders_of_longer(&words.keys[at]);
            by_word[at].iter().for_each(|(_, whole)| begun -= &**whole);
            by_word[at].insert(0, (BEGUN, Cow::Owned(begun)));
        }
        Some(Postings { segment: self, by_word })
    }

    fn holders(&self, word: &str) -> Holders<'_> {
        let mut holders = Vec::new();
        self.body.vocabulary.starting_with(word, |is_whole, groups| {
            if is_whole {
                holders.extend(groups.map(|(times, group)| (times as f64, group.into_bitmap())));
            }
            false
        });
        holders
    }

    fn holders_of_longer(&self, prefix: &str) -> RoaringBitmap {
        let mut bitmaps = Vec::new();
        let mut others = Vec::new();
        self.body.vocabulary.starting_with(prefix, |is_whole, groups| {
            for (_, group) in groups.filter(|_| !is_whole) {
                match group {
                    Group::Bitmap(numbers) => bitmaps.push(numbers),
                    Group::One(number) => others.push(number),
                    Group::Gaps(gaps) => others.extend(vocabulary::numbers(gaps)),
                }
            }
            true
        });
        bitmap(others.into_iter().map(TermId)) | bitmaps.union()
    }
}

/// What one segment has for each word of a search.
pub(super) struct Postings<'a> {
    segment: &'a TextSegment,
    by_word: SmallVec<[Holders<'a>; 2]>,
}

impl Postings<'_> {
    #[cfg(feature = "sparql")]
    pub(super) fn most_matches(&self) -> u64 {
        let count = |holders: &Holders<'_>| holders.iter().map(|(_, numbers)| numbers.len()).sum();
        self.by_word.iter().map(count).min().unwrap_or(0)
    }

    pub(super) fn list_matches(&self, ids: &mut Vec<TermId>) {
        let any_times = |holders: &Holders<'_>| holders.iter().map(|(_, it)| &**it).union();
        let numbers = self.by_word.iter().map(any_times).intersection() - &*self.segment.removed;
        ids.extend(numbers.iter().map(|number| self.segment.body.ids[number as usize]));
    }

    pub(super) fn rank(&self, ranking: &mut Ranking<'_>) {
        let most = |holders: &Holders<'_>| holders.last().map_or(BEGUN, |&(times, _)| times);
        self.rank_from(0, None, &mut self.by_word.iter().map(most).collect(), ranking);
    }

    /// Tries each group of one word. The literals in `among` hold the words before it as often as `times`
    /// says. For this word and the later ones, `times` has the most that any literal does.
    fn rank_from(
        &self,
        word: usize,
        among: Option<&RoaringBitmap>,
        times: &mut Times,
        ranking: &mut Ranking<'_>,
    ) {
        let TextSegment { body, removed, .. } = self.segment;
        let lowest = among.map_or(Some(0), RoaringBitmap::min);
        // The last group has the most times, so this leaves `times` as it was.
        for (own_times, group) in &self.by_word[word] {
            times[word] = *own_times;
            let Some((lowest, own_lowest)) = lowest.zip(group.min()) else { continue };
            if !ranking.may_want(body.length_of(lowest.max(own_lowest)), times) {
                continue;
            }
            let numbers = among.map_or(Cow::Borrowed(&**group), |it| Cow::Owned(it & &**group));
            if word + 1 < self.by_word.len() {
                self.rank_from(word + 1, Some(&numbers), times, ranking);
                continue;
            }
            for number in numbers.iter().filter(|&number| !removed.contains(number)) {
                if !ranking.offer(body.ids[number as usize], body.length_of(number), times) {
                    break;
                }
            }
        }
    }
}
