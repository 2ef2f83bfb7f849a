//! Answers a pattern from the trees.

use super::cursor::Cursor;
use super::key::{Key, Order, Range, Row, key, row};
use super::tree::Tree;
use crate::storage::id::IdQuad;

/// After this many rows in a row that don't match, a seek is likely to beat stepping.
const PATIENCE: usize = 12;

/// The columns that a pattern binds, in some order, and their values.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    order: Order,
    /// All ones in the bound columns.
    mask: Key,
    /// The bound values, and 0 elsewhere.
    want: Key,
}

impl Probe {
    /// `bound` is subject, predicate, object and graph.
    #[inline]
    pub(super) fn new(order: Order, bound: [Option<u32>; 4]) -> Self {
        let [a, b, c, d] = order.arrange(bound);
        let (mask, want) =
            (|id: Option<u32>| id.map_or(0, |_| u32::MAX), Option::unwrap_or_default);
        let mask = key([mask(a), mask(b), mask(c), mask(d)]);
        Self { order, mask, want: key([want(a), want(b), want(c), want(d)]) }
    }

    #[inline]
    pub(super) fn row(self) -> Row {
        row(self.want)
    }

    /// The rows that match in the leading bound columns.
    #[inline]
    pub(super) fn range(self) -> Range {
        Range::prefix(self.row(), self.mask.leading_ones() as usize / 32)
    }

    /// Whether every row in the range matches.
    #[inline]
    pub(super) fn is_prefix(self) -> bool {
        self.mask.leading_ones() + self.mask.trailing_zeros() == Key::BITS
    }

    /// The least key above a row that fails to match, at which another could match.
    fn after_miss(self, miss: Key) -> Key {
        let column = ((miss & self.mask) ^ self.want).leading_zeros() / 32;
        let mut tail = Key::MAX >> (32 * column);
        if miss & self.mask < self.want {
            return miss & !tail | self.want & tail;
        }
        // Too high in that column: go on to the next value of the last free column before it.
        while self.mask & (tail + 1) != 0 {
            tail = tail << 32 | Key::from(u32::MAX);
        }
        ((miss | tail) + 1) | self.want & tail
    }

    /// Gives matches to `take`, until it says to stop or there are none. Says whether it stopped.
    #[inline(always)]
    fn feed(self, cursor: &mut Cursor<'_>, mut take: impl FnMut(Row) -> bool) -> bool {
        loop {
            let (mut misses, mut last) = (0, [0; 4]);
            let stopped = cursor.feed(|row| {
                if key(row) & self.mask == self.want {
                    misses = 0;
                    return take(row);
                }
                (misses, last) = (misses + 1, row);
                misses < PATIENCE
            });
            if misses < PATIENCE {
                return stopped;
            }
            cursor.seek(self.after_miss(key(last)));
        }
    }

    #[inline]
    fn next_match(self, cursor: &mut Cursor<'_>) -> Option<Row> {
        let mut found = None;
        self.feed(cursor, |row| found.replace(row).is_some());
        found
    }

    pub(super) fn count(self, tree: &Tree) -> usize {
        if self.mask == 0 {
            return tree.len();
        }
        if self.is_prefix() {
            return tree.count(self.range());
        }
        // Matches that differ only after the last bound column lie together, and are counted
        // without being visited once they prove to be many.
        let columns = 4 - self.mask.trailing_zeros() as usize / 32;
        let (mut cursor, mut count) = (tree.range(self.range()), 0);
        let (mut run, mut seen) = (Range { start: 0, end: 0 }, 0);
        while let Some(row) = self.next_match(&mut cursor) {
            if key(row) >= run.end {
                (count, run, seen) = (count + seen, Range::prefix(row, columns), 0);
            }
            seen += 1;
            if seen == 4 * PATIENCE {
                seen = tree.count(run);
                cursor.seek(run.end);
            }
        }
        count + seen
    }
}

/// The quads that match a pattern. Those of the default graph come first.
///
/// Unless the pattern binds one graph, quads with the same triple in named graphs are adjacent.
#[derive(Clone)]
pub(crate) struct Scan<'a> {
    cursor: Cursor<'a>,
    probe: Probe,
    /// A tree in the same order to go on with.
    then: Option<&'a Tree>,
}

impl<'a> Scan<'a> {
    #[inline]
    pub(super) fn new(tree: &'a Tree, probe: Probe, then: Option<&'a Tree>) -> Self {
        Self { cursor: tree.range(probe.range()), probe, then }
    }

    pub(crate) fn empty() -> Self {
        static EMPTY: Tree = Tree::EMPTY;
        Self::new(&EMPTY, Probe::new(Order::Spog, [None; 4]), None)
    }

    /// Fills a buffer with the next matches, and gives their number. Fewer means that it has ended.
    pub(crate) fn fill(&mut self, buffer: &mut [IdQuad]) -> usize {
        let (probe, mut filled) = (self.probe, 0);
        while filled < buffer.len() {
            let is_full = probe.feed(&mut self.cursor, |row| {
                buffer[filled] = probe.order.quad(row);
                filled += 1;
                filled < buffer.len()
            });
            if !is_full {
                let Some(tree) = self.then.take() else { break };
                self.cursor = tree.range(probe.range());
            }
        }
        filled
    }

    /// Skips the first `rows` rows of its range, whether they match or not, in logarithmic time.
    pub(crate) fn jump(self, mut rows: usize) -> Self {
        let (tree, range) = (self.cursor.tree(), self.probe.range());
        let (mut scan, own) = (self, if rows > 0 { tree.count(range) } else { 1 });
        if rows >= own {
            rows -= own;
            return scan
                .then
                .map_or_else(Self::empty, |t| Self::new(t, scan.probe, None).jump(rows));
        }
        tree.row_after(range.start, rows).inspect(|&row| scan.cursor.seek(key(row)));
        scan
    }

    /// Skips the matches that agree with `last` in the bound terms and in the next one.
    pub(crate) fn skip_run(&mut self, last: IdQuad) {
        let columns = self.probe.mask.leading_ones() as usize / 32 + 1;
        self.cursor.seek(Range::prefix(self.probe.order.row(last), columns).end);
    }

    /// The column after the leading bound ones, as an index into subject, predicate, object, graph.
    pub(super) fn sorted_by(&self) -> Option<usize> {
        let columns = self.probe.order.arrange([0, 1, 2, 3]);
        columns.get(self.probe.mask.leading_ones() as usize / 32).copied()
    }
}

impl Iterator for Scan<'_> {
    type Item = IdQuad;

    #[inline]
    fn next(&mut self) -> Option<IdQuad> {
        loop {
            if let Some(row) = self.probe.next_match(&mut self.cursor) {
                return Some(self.probe.order.quad(row));
            }
            self.cursor = self.then.take()?.range(self.probe.range());
        }
    }
}
