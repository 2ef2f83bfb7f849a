//! Puts terms in the order of `ORDER BY`, in steps that a time limit can interrupt.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{FETCHED_TOGETHER, Run};
use crate::error::Result;
use crate::model::term::TermRef;
use crate::model::value::order::{
    ABBREVIATED_BYTES, abbreviate, abbreviate_after, compare_terms, sorts_by_text,
};
use crate::query::engine::{BLOCK_ROWS, Guard, Held, Numbering, UNBOUND};
use crate::query::sparql::expression::term_bytes;
use crate::storage::id::TermId;
use crate::support::random::hash;

/// A part is sorted without a pause if one pass over it takes no more steps than this.
const STEPS_IN_ONE_GO: usize = 1 << 14;
/// Reading this many bytes of a term as a value counts as one step.
const BYTES_PER_STEP: usize = 16;

/// A term, with a number that settles most comparisons.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    abbreviation: u128,
    pub(super) id: TermId,
}

impl Summary {
    /// It sorts before every term.
    pub(super) const UNBOUND: Self = Self { abbreviation: 0, id: UNBOUND };

    #[inline]
    pub(super) fn of(id: TermId, run: &mut Run<'_>) -> Result<Self> {
        let Some(term) = run.state.terms.get(run.data, id) else { return Ok(Self::UNBOUND) };
        run.guard.spend(steps(term))?;
        Ok(Self { abbreviation: abbreviate(term), id })
    }

    #[inline]
    pub(super) fn compare(self, other: Self, run: &mut Run<'_>) -> Result<Ordering> {
        if self.abbreviation != other.abbreviation || self.id == other.id {
            return Ok(self.abbreviation.cmp(&other.abbreviation));
        }
        let terms = &run.state.terms;
        let Some((a, b)) = terms.get(run.data, self.id).zip(terms.get(run.data, other.id)) else {
            return Ok(Ordering::Equal);
        };
        run.guard.spend(steps(a) + steps(b))?;
        Ok(compare_terms(a, b))
    }
}

fn steps(term: TermRef<'_>) -> usize {
    1 + term_bytes(term) / BYTES_PER_STEP
}

#[derive(Clone, Copy)]
struct Entry {
    abbreviation: u128,
    /// The index of its term.
    number: u32,
    /// Whether its value is that of the entry before it, once they are sorted.
    is_tied: bool,
}

/// Gives the rank of each value, and a number above all ranks. Equal values have the same rank.
pub(super) fn rank(values: &[TermId], run: &mut Run<'_>) -> Result<(Vec<u32>, usize)> {
    let guard = &mut *run.guard;
    let mut distinct = Numbering::new(1, run.data.dictionary.id_end());
    let mut ranks = Vec::with_capacity(values.len());
    for block in values.chunks(BLOCK_ROWS) {
        distinct.add(&[block], block.len(), &mut ranks, guard)?;
    }
    let mut held = Held::default();
    let bytes_each = size_of::<TermRef<'_>>() + size_of::<Entry>() + size_of::<u32>();
    guard.hold(&mut held, distinct.len() * bytes_each)?;

    let mut terms = Vec::with_capacity(distinct.len());
    let mut entries = Vec::with_capacity(distinct.len());
    for ids in distinct.keys(0..distinct.len()).chunks(FETCHED_TOGETHER) {
        run.state.terms.prefetch(run.data, ids);
        for &id in ids {
            let term = run.state.terms.get(run.data, id);
            guard.spend(term.map_or(1, steps))?;
            let abbreviation = term.map_or(Summary::UNBOUND.abbreviation, abbreviate);
            entries.push(Entry { abbreviation, number: terms.len() as u32, is_tied: false });
            // No other entry has the abbreviation of an unbound one, so its term is never read.
            terms.push(term.unwrap_or(TermRef::literal("")));
        }
    }
    distinct.release(guard);
    sort_terms(&mut entries, &terms, guard)?;

    let mut by_number = vec![0; entries.len()];
    let mut count = 0;
    for entry in &entries {
        guard.spend(1)?;
        count += u32::from(!entry.is_tied);
        by_number[entry.number as usize] = count - 1;
    }
    for block in ranks.chunks_mut(BLOCK_ROWS) {
        guard.spend(block.len())?;
        block.iter_mut().for_each(|rank| *rank = by_number[*rank as usize]);
    }
    guard.release(&mut held);
    Ok((ranks, count as usize))
}

/// Sorts by abbreviations. Texts that have the same one are abbreviated again from further on, as IRIs
/// tend to start alike. Only what is still tied after that is compared in full.
fn sort_terms(entries: &mut [Entry], terms: &[TermRef<'_>], guard: &mut Guard) -> Result<()> {
    let term = |entry: &Entry| terms[entry.number as usize];
    // Each part has the number of bytes that its abbreviations and the earlier ones cover.
    let mut parts = vec![(entries, ABBREVIATED_BYTES)];
    while let Some((part, covered)) = parts.pop() {
        sort(part, |a, b| a.abbreviation.cmp(&b.abbreviation), 1, guard)?;
        for alike in part.chunk_by_mut(|a, b| a.abbreviation == b.abbreviation) {
            guard.spend(alike.len())?;
            if alike.len() == 1 {
                continue;
            }
            if sorts_by_text(alike[0].abbreviation)
                && alike.iter().any(|it| term(it).text.len() > covered)
            {
                for entry in alike.iter_mut() {
                    guard.spend(1)?;
                    entry.abbreviation = abbreviate_after(term(entry), covered);
                }
                parts.push((alike, covered + ABBREVIATED_BYTES));
                continue;
            }
            let compare = |a: &Entry, b: &Entry| compare_terms(term(a), term(b));
            let longest = alike.iter().map(|entry| steps(term(entry))).max().unwrap_or(1);
            sort(alike, compare, longest, guard)?;
            for at in 1..alike.len() {
                guard.spend(longest)?;
                alike[at].is_tied = compare(&alike[at - 1], &alike[at]).is_eq();
            }
        }
    }
    Ok(())
}

/// A quicksort, whose large parts are split here so that it can be interrupted. One comparison takes
/// at most `steps`.
fn sort(
    entries: &mut [Entry],
    compare: impl Fn(&Entry, &Entry) -> Ordering,
    steps: usize,
    guard: &mut Guard,
) -> Result<()> {
    let mut parts = SmallVec::<[_; 1]>::from_buf([entries]);
    while let Some(part) = parts.pop() {
        if part.len() * steps <= STEPS_IN_ONE_GO || part.len() <= 2 {
            guard.spend(part.len() * steps)?;
            part.sort_unstable_by(&compare);
            continue;
        }
        // The hash is seeded at random, so no input can be made to give bad pivots.
        let pivot = part[hash((part.len(), part[0].number)) as usize % part.len()];
        let less = move_forward(part, |entry| compare(entry, &pivot).is_lt(), steps, guard)?;
        let (before, rest) = part.split_at_mut(less);
        let equal = move_forward(rest, |entry| compare(entry, &pivot).is_eq(), steps, guard)?;
        parts.extend([before, &mut rest[equal..]]);
    }
    Ok(())
}

/// Moves the entries that pass a test to the front, and gives their number.
fn move_forward(
    entries: &mut [Entry],
    passes: impl Fn(&Entry) -> bool,
    steps: usize,
    guard: &mut Guard,
) -> Result<usize> {
    let mut moved = 0;
    for at in 0..entries.len() {
        guard.spend(steps)?;
        let is_moved = passes(&entries[at]);
        entries.swap(moved, at);
        moved += usize::from(is_moved);
    }
    Ok(moved)
}
