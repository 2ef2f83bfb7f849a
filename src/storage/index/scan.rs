//! Answers a pattern from the trees.

use super::columns::Columns;
use super::cursor::Cursor;
use super::key::{COLUMN_BITS, COLUMNS, Key, KeyRange, Order, Row, key, row};
use super::rows::{RowCursor, Rows};
use crate::model::term::Position;
use crate::storage::id::{GraphId, IdQuad};

/// After this many consecutive rows that don't match, a seek is likely to beat stepping.
const MISSES_BEFORE_SEEK: usize = 12;
/// After this many adjacent matches, the tree's counts are likely to beat stepping. They take two
/// descents, and a seek follows.
const MATCHES_BEFORE_COUNT: usize = 4 * MISSES_BEFORE_SEEK;

/// The columns that a pattern binds, in some order, and their values.
#[derive(Clone, Copy)]
pub(super) struct RowPattern {
    order: Order,
    /// All ones in the bound columns.
    mask: Key,
    /// The bound values, and 0 elsewhere.
    values: Key,
}

impl RowPattern {
    /// `bound` is subject, predicate, object and graph.
    #[inline(always)]
    pub(super) fn new(order: Order, bound: [Option<u32>; 4]) -> Self {
        let [a, b, c, d] = order.arrange(bound);
        let mask = |id: Option<u32>| if id.is_some() { u32::MAX } else { 0 };
        let value = |id: Option<u32>| id.unwrap_or(0);
        Self {
            order,
            mask: key([mask(a), mask(b), mask(c), mask(d)]),
            values: key([value(a), value(b), value(c), value(d)]),
        }
    }

    #[inline]
    pub(super) fn row(self) -> Row {
        row(self.values)
    }

    /// How many columns are bound before the first free one.
    #[inline(always)]
    fn prefix_columns(self) -> usize {
        (self.mask.leading_ones() / COLUMN_BITS) as usize
    }

    /// All ones in the first free column, and in the columns after it.
    #[inline(always)]
    fn free_bits(self) -> Key {
        let free = !self.mask;
        let smeared = free | free >> COLUMN_BITS;
        smeared | smeared >> (2 * COLUMN_BITS)
    }

    /// The rows that match in the leading bound columns.
    #[inline(always)]
    pub(super) fn range(self) -> KeyRange {
        // No id is `u32::MAX`, so no row is lost where the end saturates.
        let end = (self.values | self.free_bits()).saturating_add(1);
        KeyRange { start: self.values & !self.free_bits(), end }
    }

    /// Whether every row in the range matches.
    #[inline]
    pub(super) fn is_prefix(self) -> bool {
        self.mask & self.free_bits() == 0
    }

    /// The least key that could match, above a row that does not.
    ///
    /// Take the pattern `[7, _, 5, _]`. The row `[7, 1, 3, 9]` is too low in its third column, and
    /// gives `[7, 1, 5, 0]`. The row `[7, 1, 8, 9]` is too high, and gives `[7, 2, 5, 0]`.
    fn after_miss(self, miss: Key) -> Key {
        let bound_values = miss & self.mask;
        let wrong_column = (bound_values ^ self.values).leading_zeros() / COLUMN_BITS;
        // All ones in the columns that start again from the pattern's values.
        let mut reset = Key::MAX >> (COLUMN_BITS * wrong_column);
        if bound_values < self.values {
            return (miss & !reset) | (self.values & reset);
        }
        // Go on to the next value of the last free column before the wrong one.
        while self.mask & (reset + 1) != 0 {
            reset = (reset << COLUMN_BITS) | Key::from(u32::MAX);
        }
        ((miss | reset) + 1) | (self.values & reset)
    }

    /// Gives matches to `take` until it returns false, or they end. Says whether `take` stopped it.
    #[inline(always)]
    fn feed(self, cursor: &mut RowCursor<'_>, mut take: impl FnMut(Row) -> bool) -> bool {
        loop {
            let mut misses = 0;
            let mut last_miss = [0; COLUMNS];
            let stopped = cursor.feed(
                #[inline(always)]
                |row| {
                    if key(row) & self.mask == self.values {
                        misses = 0;
                        return take(row);
                    }
                    misses += 1;
                    last_miss = row;
                    misses < MISSES_BEFORE_SEEK
                },
            );
            if misses < MISSES_BEFORE_SEEK {
                return stopped;
            }
            cursor.seek(self.after_miss(key(last_miss)));
        }
    }

    #[inline]
    fn next_match(self, cursor: &mut RowCursor<'_>) -> Option<Row> {
        let mut found = None;
        self.feed(cursor, |row| {
            found = Some(row);
            false
        });
        found
    }

    pub(super) fn count(self, tree: &Rows) -> usize {
        if self.mask == 0 {
            return tree.len();
        }
        if self.is_prefix() {
            return tree.count(self.range());
        }
        // Matches that differ only after the last bound column lie together, and are counted
        // without being visited once they prove to be many.
        let columns = COLUMNS - (self.mask.trailing_zeros() / COLUMN_BITS) as usize;
        let mut cursor = tree.range(self.range());
        let mut count = 0;
        let mut run = KeyRange { start: 0, end: 0 };
        let mut in_run = 0;
        while let Some(row) = self.next_match(&mut cursor) {
            if key(row) >= run.end {
                count += in_run;
                run = KeyRange::prefix(row, columns);
                in_run = 0;
            }
            in_run += 1;
            if in_run == MATCHES_BEFORE_COUNT {
                in_run = tree.count(run);
                cursor.seek(run.end);
            }
        }
        count + in_run
    }
}

/// The quads that match a pattern. Those of the default graph come first.
///
/// Unless the pattern binds one graph, quads with the same triple in named graphs are adjacent.
#[derive(Clone)]
pub(crate) struct Scan<'a> {
    rows: &'a Rows,
    cursor: RowCursor<'a>,
    pattern: RowPattern,
    /// A tree in the same order to go on with.
    next_tree: Option<&'a Rows>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(tree: &'a Rows, pattern: RowPattern, next_tree: Option<&'a Rows>) -> Self {
        Self::new_inline(tree, pattern, next_tree)
    }

    #[inline(always)]
    pub(super) fn new_inline(
        tree: &'a Rows,
        pattern: RowPattern,
        next_tree: Option<&'a Rows>,
    ) -> Self {
        Self { rows: tree, cursor: tree.range(pattern.range()), pattern, next_tree }
    }

    pub(crate) fn empty() -> Self {
        static EMPTY: Rows = Rows::EMPTY;
        Self::new(&EMPTY, RowPattern::new(Order::Spog, [None; 4]), None)
    }

    /// Becomes a scan of another pattern, if that is further on in the same tree. Says whether it did.
    #[inline]
    pub(super) fn move_on(&mut self, tree: &Rows, pattern: RowPattern) -> bool {
        let range = pattern.range();
        let is_further = std::ptr::eq(self.rows, tree) && range.start >= self.pattern.range().end;
        if is_further {
            self.rows.move_on(&mut self.cursor, range);
            self.pattern = pattern;
            self.next_tree = None;
        }
        is_further
    }

    /// The cursor in the tree, if the rest of the scan is just the rest of its rows. Most scans have
    /// nothing to skip or to merge in, and are quicker for not looking.
    #[inline(always)]
    fn plain(&mut self) -> Option<(&mut Cursor<'a>, Order)> {
        let is_one_range = self.next_tree.is_none() && self.pattern.is_prefix();
        Some((self.cursor.plain().filter(|_| is_one_range)?, self.pattern.order))
    }

    /// Fills a buffer with the next matches, and gives their number. Fewer means that it has ended.
    /// The buffer must not be empty.
    pub(crate) fn fill(&mut self, buffer: &mut [IdQuad]) -> usize {
        let pattern = self.pattern;
        let mut filled = 0;
        if let Some((tree, order)) = self.plain() {
            let mut take = |row| {
                buffer[filled] = order.quad(row);
                filled += 1;
                filled < buffer.len()
            };
            tree.feed_until(tree.end(), &mut take);
            return filled;
        }
        while filled < buffer.len() {
            let is_full = pattern.feed(
                &mut self.cursor,
                #[inline(always)]
                |row| {
                    buffer[filled] = pattern.order.quad(row);
                    filled += 1;
                    filled < buffer.len()
                },
            );
            if !is_full {
                let Some(tree) = self.next_tree.take() else { break };
                *self = Self::new(tree, pattern, None);
            }
        }
        filled
    }

    /// Gives the next matches to `take` until it returns false, or they end.
    #[inline(always)]
    pub(crate) fn feed(&mut self, mut take: impl FnMut(IdQuad) -> bool) {
        let pattern = self.pattern;
        while !pattern.feed(
            &mut self.cursor,
            #[inline(always)]
            |row| take(pattern.order.quad(row)),
        ) {
            let Some(tree) = self.next_tree else { return };
            *self = Self::new(tree, pattern, None);
        }
    }

    /// Gives the next matches to the columns, until those are full or the matches end. The columns
    /// must have room.
    pub(crate) fn read(&mut self, columns: &mut Columns<'_>) {
        if !self.pattern.is_prefix() {
            return self.feed(|quad| {
                columns.push(quad);
                columns.room > 0
            });
        }
        self.cursor.read(self.pattern.order, columns);
        if let Some(tree) = self.next_tree.filter(|_| columns.room > 0) {
            *self = Self::new(tree, self.pattern, None);
            self.cursor.read(self.pattern.order, columns);
        }
    }

    /// As [`feed`](Self::feed), for a caller that wants each triple once. When many graphs have a
    /// triple, it skips the rest of them after one that `is_wanted`.
    ///
    /// The pattern must not bind the graph.
    pub(crate) fn feed_triples(
        &mut self,
        mut take: impl FnMut(IdQuad) -> bool,
        is_wanted: impl Fn(GraphId) -> bool,
    ) {
        loop {
            let mut last = None;
            let mut repeats = 0;
            let mut skips_from = None;
            self.feed(|quad| {
                repeats =
                    if last.replace(quad.triple) == Some(quad.triple) { repeats + 1 } else { 0 };
                let wants_more = take(quad);
                if wants_more && repeats >= MISSES_BEFORE_SEEK && is_wanted(quad.graph) {
                    skips_from = Some(quad);
                }
                wants_more && skips_from.is_none()
            });
            let Some(quad) = skips_from else { return };
            self.cursor.seek(KeyRange::prefix(self.pattern.order.row(quad), COLUMNS - 1).end);
        }
    }

    /// Gives the next *runs* to `take` until it returns false, or they end. A run is the matches
    /// that [`skip_run`](Self::skip_run) would skip. It is given as its first quad and its length.
    ///
    /// The scan must be one of [`Index::scan_runs`](super::Index::scan_runs).
    pub(crate) fn feed_runs(mut self, mut take: impl FnMut(IdQuad, usize) -> bool) {
        let pattern = self.pattern;
        let columns = pattern.prefix_columns() + 1;
        let mut first = [0; COLUMNS];
        let mut length = 0;
        let mut wants_more = true;
        loop {
            let was_stopped = self.cursor.feed(|row| {
                if length == 0 || row[columns - 1] != first[columns - 1] {
                    wants_more = length == 0 || take(pattern.order.quad(first), length);
                    first = row;
                    length = 0;
                }
                length += 1;
                wants_more && length < MATCHES_BEFORE_COUNT
            });
            if !wants_more {
                return;
            }
            if was_stopped {
                let run = KeyRange::prefix(first, columns);
                length = self.rows.count(run);
                self.cursor.seek(run.end);
            }
            if length > 0 && !take(pattern.order.quad(first), std::mem::take(&mut length)) {
                return;
            }
            if !was_stopped {
                let Some(tree) = self.next_tree else { return };
                self = Self::new(tree, pattern, None);
            }
        }
    }

    /// Whether its range holds nothing but matches, sorted by this position.
    pub(super) fn has_runs_of(&self, position: Position) -> bool {
        self.pattern.is_prefix() && self.sorted_by() == Some(position)
    }

    /// Goes on after a match that an earlier scan of the same pattern gave.
    #[inline]
    pub(crate) fn skip_past(&mut self, last: IdQuad) {
        if last.graph.name().is_some()
            && let Some(named) = self.next_tree
        {
            *self = Self::new(named, self.pattern, None);
        }
        self.cursor.seek(key(self.pattern.order.row(last)) + 1);
    }

    /// Skips the first `rows` rows of its range, whether they match or not, in logarithmic time.
    pub(crate) fn jump(mut self, rows: usize) -> Self {
        let tree = self.rows;
        let range = self.pattern.range();
        if rows > 0 {
            let in_tree = tree.count(range);
            if rows >= in_tree {
                return match self.next_tree {
                    Some(next) => Self::new(next, self.pattern, None).jump(rows - in_tree),
                    None => Self::empty(),
                };
            }
        }
        if let Some(row) = tree.row_after(range.start, rows) {
            self.cursor.seek(key(row));
        }
        self
    }

    /// Skips the matches that agree with `last` in the bound terms and in the next column. In a
    /// scan of one predicate, those are the other quads with the same object.
    pub(crate) fn skip_run(&mut self, last: IdQuad) {
        let columns = self.pattern.prefix_columns() + 1;
        self.cursor.seek(KeyRange::prefix(self.pattern.order.row(last), columns).end);
    }

    /// The position by which the matches of each tree are sorted: that of the first free column.
    pub(super) fn sorted_by(&self) -> Option<Position> {
        let columns = self.pattern.order.arrange(Position::QUAD);
        columns.get(self.pattern.prefix_columns()).copied()
    }
}

impl Iterator for Scan<'_> {
    type Item = IdQuad;

    #[inline(always)]
    fn next(&mut self) -> Option<IdQuad> {
        match self.plain() {
            Some((tree, order)) => tree.next().map(|row| order.quad(row)),
            None => self.next_of_any(),
        }
    }
}

impl Scan<'_> {
    /// As `next`, for a scan that is not [plain](Self::plain).
    fn next_of_any(&mut self) -> Option<IdQuad> {
        loop {
            if let Some(row) = self.pattern.next_match(&mut self.cursor) {
                return Some(self.pattern.order.quad(row));
            }
            *self = Self::new(self.next_tree?, self.pattern, None);
        }
    }
}
