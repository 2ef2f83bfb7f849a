//! The running value of one aggregate, for every group.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::Run;
use super::memo::Memo;
use super::rank::Summary;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::term::TermRef;
use crate::query::engine::{Column, Held, Numbering, Repeats, UNBOUND};
use crate::query::sparql::expression::{Number, Sum, concat_text};
use crate::query::sparql::syntax::tree::SetFunction;
use crate::storage::id::TermId;

/// Appending this many bytes counts as one step.
const BYTES_PER_STEP: usize = 64;

/// The rows of a block, as members of groups.
#[derive(Clone, Copy)]
pub(super) struct Members<'a> {
    /// The number of each row's group.
    pub(super) groups: &'a [u32],
    /// How many rows each row stands for.
    pub(super) weights: &'a [u64],
    /// How many groups there are so far.
    pub(super) count: usize,
}

impl Members<'_> {
    /// Each row that counts, with its group and its weight.
    fn iter(self) -> impl Iterator<Item = (usize, usize, u64)> {
        let rows = self.groups.iter().zip(self.weights).enumerate();
        rows.map(|(row, (&group, &weight))| (row, group as usize, weight)).filter(|it| it.2 > 0)
    }
}

pub(crate) struct Aggregator {
    /// One column, or any number for a count of rows.
    pub(super) arguments: Vec<Column>,
    pub(super) result: Column,
    totals: Totals,
    /// For `DISTINCT`, the values so far, each with its group unless there is only one.
    seen: Option<Numbering>,
    is_whole: bool,
    /// The bytes that the totals own.
    heap_bytes: usize,
    held: Held,
}

/// Each list is by group.
enum Totals {
    Count { counts: Vec<u64>, skips_unbound: bool },
    Sum { sums: Vec<Sum>, numbers: Memo<Option<Number>>, divides: bool },
    Extreme { best: Vec<Summary>, summaries: Memo<Summary>, wanted: Ordering },
    Sample(Vec<TermId>),
    Concat { texts: Vec<Joined>, separator: Box<str> },
}

#[derive(Clone, Default)]
enum Joined {
    #[default]
    Nothing,
    Text(String),
    Error,
}

pub(super) fn too_many_rows() -> Error {
    Error::new(ErrorKind::Limit, format!("a group has more rows than the limit of {}", u64::MAX))
}

impl Aggregator {
    /// `function` is `None` for a count of rows. `is_whole` says that there is only one group.
    pub(crate) fn new(
        function: Option<&SetFunction>,
        arguments: Vec<Column>,
        result: Column,
        is_distinct: bool,
        is_whole: bool,
        id_end: usize,
    ) -> Self {
        let sum =
            |divides| Totals::Sum { sums: Vec::new(), numbers: Memo::new(1, id_end), divides };
        let extreme =
            |wanted| Totals::Extreme { best: Vec::new(), summaries: Memo::new(1, id_end), wanted };
        let totals = match function {
            None => Totals::Count { counts: Vec::new(), skips_unbound: false },
            Some(SetFunction::Count) => Totals::Count { counts: Vec::new(), skips_unbound: true },
            Some(SetFunction::Sum) => sum(false),
            Some(SetFunction::Avg) => sum(true),
            Some(SetFunction::Min) => extreme(Ordering::Less),
            Some(SetFunction::Max) => extreme(Ordering::Greater),
            Some(SetFunction::Sample) => Totals::Sample(Vec::new()),
            Some(SetFunction::GroupConcat { separator }) => {
                Totals::Concat { texts: Vec::new(), separator: separator.clone() }
            }
        };
        let picks_one = matches!(totals, Totals::Extreme { .. } | Totals::Sample(_));
        let width = arguments.len() + usize::from(!is_whole);
        let seen = (is_distinct && !picks_one).then(|| Numbering::new(width, id_end));
        Self { arguments, result, totals, seen, is_whole, heap_bytes: 0, held: Held::default() }
    }

    /// What it needs of rows that repeat.
    pub(super) fn repeats(&self) -> Repeats {
        match self.totals {
            _ if self.seen.is_some() => Repeats::Ignored,
            Totals::Extreme { .. } | Totals::Sample(_) => Repeats::Ignored,
            Totals::Count { .. } | Totals::Sum { .. } => Repeats::Counted,
            Totals::Concat { .. } => Repeats::Kept,
        }
    }

    pub(super) fn clear(&mut self) {
        self.seen.iter_mut().for_each(Numbering::clear);
        self.totals.resize(0);
        self.heap_bytes = 0;
    }

    pub(super) fn add(
        &mut self,
        members: Members<'_>,
        arguments: &[&[TermId]],
        run: &mut Run<'_>,
    ) -> Result<()> {
        let firsts = self.first_sightings(members, arguments, run)?;
        let members = Members { weights: firsts.as_deref().unwrap_or(members.weights), ..members };
        let list_bytes = self.totals.resize(members.count);
        run.guard.hold(&mut self.held, list_bytes + self.heap_bytes)?;
        let rows = members.groups.len();
        run.guard.spend(rows)?;
        match &mut self.totals {
            Totals::Count { counts, skips_unbound } => {
                let values = arguments.first().filter(|_| *skips_unbound);
                count(counts, members, values.copied()).ok_or_else(too_many_rows)?;
            }
            Totals::Sum { sums, numbers, .. } => {
                numbers.update(arguments, rows, run, |ids, run| {
                    let term = run.term(ids[0]);
                    let steps = term.map_or(0, |term| term.text.len());
                    let number = term.and_then(Number::of);
                    run.guard.spend(steps).map(|()| number)
                })?;
                for (row, group, weight) in members.iter() {
                    let sum = &mut sums[group];
                    self.heap_bytes -= sum.heap_bytes();
                    sum.add(numbers.get(row).as_ref(), weight);
                    self.heap_bytes += sum.heap_bytes();
                    run.guard.spend(sum.heap_bytes())?;
                }
            }
            Totals::Extreme { best, summaries, wanted } => {
                summaries.update(arguments, rows, run, |ids, run| Summary::of(ids[0], run))?;
                for (row, group, _) in members.iter() {
                    let found = *summaries.get(row);
                    let best = &mut best[group];
                    if found.id != UNBOUND
                        && (best.id == UNBOUND || found.compare(*best, run)? == *wanted)
                    {
                        *best = found;
                    }
                }
            }
            Totals::Sample(samples) => {
                for (row, group, _) in members.iter() {
                    if samples[group] == UNBOUND {
                        samples[group] = arguments[0][row];
                    }
                }
            }
            Totals::Concat { texts, separator } => {
                for (row, group, _) in members.iter() {
                    let more =
                        run.state.terms.get(run.data, arguments[0][row]).and_then(concat_text);
                    let bytes = more.map_or(0, |more| more.len() + separator.len());
                    self.heap_bytes += bytes;
                    run.guard.hold(&mut self.held, list_bytes + self.heap_bytes)?;
                    run.guard.spend(1 + bytes / BYTES_PER_STEP)?;
                    texts[group].append(separator, more)?;
                }
            }
        }
        Ok(())
    }

    /// For `DISTINCT`: 1 for each row whose value is new to its group, and 0 for the others.
    fn first_sightings(
        &mut self,
        members: Members<'_>,
        arguments: &[&[TermId]],
        run: &mut Run<'_>,
    ) -> Result<Option<Vec<u64>>> {
        let Some(seen) = &mut self.seen else { return Ok(None) };
        let groups = Vec::from_iter(members.groups.iter().map(|&group| TermId(group)));
        let mut key = SmallVec::<[_; 4]>::from_slice(arguments);
        key.extend((!self.is_whole).then_some(&groups[..]));
        let mut is_new = seen.first_sightings();
        let mut numbers = Vec::with_capacity(groups.len());
        seen.add(&key, groups.len(), &mut numbers, run.guard)?;
        Ok(Some(numbers.into_iter().map(|number| u64::from(is_new(number))).collect()))
    }

    /// Appends the results of some groups.
    pub(super) fn finish(
        &mut self,
        groups: Range<usize>,
        results: &mut Vec<TermId>,
        run: &mut Run<'_>,
    ) -> Result<()> {
        // The one group of a query with no keys may have had no rows.
        if groups.start == 0 && self.is_whole {
            self.totals.resize(1);
        }
        for group in groups {
            results.push(match &mut self.totals {
                Totals::Count { counts, .. } => {
                    run.state.terms.count(run.data, counts[group], run.guard)?
                }
                Totals::Sum { sums, divides, .. } => {
                    let sum = &sums[group];
                    run.guard.spend(1 + sum.heap_bytes())?;
                    let value = if *divides { sum.average() } else { sum.total() };
                    value.map_or(Ok(UNBOUND), |value| value.with_term(|term| run.intern(term)))?
                }
                Totals::Extreme { best, .. } => best[group].id,
                Totals::Sample(samples) => samples[group],
                Totals::Concat { texts, .. } => match std::mem::take(&mut texts[group]) {
                    Joined::Nothing => run.intern(TermRef::literal(""))?,
                    Joined::Text(text) => run.intern(TermRef::literal(&text))?,
                    Joined::Error => UNBOUND,
                },
            });
        }
        Ok(())
    }
}

/// Adds the weights of the rows, but for those in which `values` is unbound.
fn count(counts: &mut [u64], members: Members<'_>, values: Option<&[TermId]>) -> Option<()> {
    // Rows of one group often come together, and a sum in a register is faster than one in memory.
    let mut current = *members.groups.first()?;
    let mut total = counts[current as usize];
    for (row, (&group, &weight)) in members.groups.iter().zip(members.weights).enumerate() {
        if group != current {
            counts[current as usize] = total;
            current = group;
            total = counts[group as usize];
        }
        let is_counted = values.is_none_or(|values| values[row] != UNBOUND);
        total = total.checked_add(weight * u64::from(is_counted))?;
    }
    counts[current as usize] = total;
    Some(())
}

impl Totals {
    /// Sets the number of groups, and gives the bytes of their list.
    fn resize(&mut self, groups: usize) -> usize {
        fn resize<T: Clone>(list: &mut Vec<T>, groups: usize, start: T) -> usize {
            list.resize(groups, start);
            size_of_val(&list[..])
        }
        match self {
            Self::Count { counts, .. } => resize(counts, groups, 0),
            Self::Sum { sums, .. } => resize(sums, groups, Sum::default()),
            Self::Extreme { best, .. } => resize(best, groups, Summary::UNBOUND),
            Self::Sample(samples) => resize(samples, groups, UNBOUND),
            Self::Concat { texts, .. } => resize(texts, groups, Joined::Nothing),
        }
    }
}

impl Joined {
    /// `more` is `None` for what has no text.
    fn append(&mut self, separator: &str, more: Option<&str>) -> Result<()> {
        match (&mut *self, more) {
            (Self::Error, _) | (_, None) => *self = Self::Error,
            (Self::Nothing, Some(more)) => *self = Self::Text(more.to_owned()),
            (Self::Text(text), Some(more)) => {
                let limit = limits::TERM_BYTES;
                if text.len() + separator.len() + more.len() > limit {
                    let message =
                        format!("GROUP_CONCAT passes the limit of {limit} bytes in a term");
                    return Err(Error::new(ErrorKind::Limit, message));
                }
                text.extend([separator, more]);
            }
        }
        Ok(())
    }
}
