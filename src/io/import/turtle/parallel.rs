//! Parses a run of plain statements on several threads.
//!
//! Between directives and braces, statements depend on nothing but the prefixes and the base. This
//! is only a short cut: at any fault it gives up, and the run is read again in the usual way.

use std::ops::Range;

use super::amend::{self, Amendment, Site};
use super::parser::{Context, Parser};
use super::scanner::{Statement, Stop};
use crate::dataset::Batch;
use crate::io::format::Format;
use crate::io::import::sink::Settings;
use crate::model::term::{QuadRef, ox, validate};
use crate::support::threads::Threads;

/// A shorter part is not worth a thread.
const PART_BYTES: usize = 32 << 10;
/// Bounds what a part can hold back when long prefixes make its terms far larger than its text.
const MOST_BATCHES: usize = 8;

/// The whole statements that a text starts with, up to the first that is more than triples.
pub(super) struct Run<'a> {
    text: &'a [u8],
    /// 0, and where each statement ends.
    bounds: Vec<usize>,
}

impl<'a> Run<'a> {
    pub(super) fn scan(text: &'a [u8]) -> Self {
        let (mut bounds, mut at) = (vec![0], 0);
        let site = Site { base: None, in_directive: false, lenient: false };
        loop {
            let (rest, mut statement, mut is_plain) = (&text[at..], Statement::default(), true);
            let (length, stop) = statement.scan(rest, |token, range| {
                let written = &rest[range];
                if amend::applies(token, written, false) {
                    let amended = str::from_utf8(written).map(|it| amend::amend(token, it, &site));
                    is_plain &= matches!(amended, Ok(Ok(Amendment::None)));
                }
            });
            if stop != Stop::End || statement.is_directive() || !is_plain {
                return Self { text: &text[..at], bounds };
            }
            at += length;
            bounds.push(at);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    pub(super) fn is_long(&self) -> bool {
        self.len() >= 2 * PART_BYTES
    }

    /// The run's triples, put in a graph, in the order of the text.
    pub(super) fn parse(
        &self,
        settings: Settings,
        context: &Context,
        graph: &oxrdf::GraphName,
    ) -> Option<Vec<Batch>> {
        simdutf8::basic::from_utf8(self.text).ok()?;
        let parse = |part: Range<usize>| {
            let mut parser = Parser::new(Format::Turtle, false, context);
            parser.feed(&self.text[part]);
            parser.end();
            let (mut batches, mut batch) = (Vec::new(), Batch::new(settings.profile));
            while let Some(quad) = parser.next().ok()? {
                if batch.is_full() {
                    batches.push(std::mem::replace(&mut batch, Batch::new(settings.profile)));
                    (batches.len() < MOST_BATCHES).then_some(())?;
                }
                let graph = ox::lend_graph_name(graph);
                let push = |quad: QuadRef<'_>| {
                    batch.push(quad.in_graph(graph), |term| validate::term(term, true))
                };
                ox::lend_quad(&quad, push).ok()?;
            }
            batches.push(batch);
            Some(batches)
        };
        self.divide(0..self.len(), settings.threads, &parse)
    }

    fn divide(
        &self,
        part: Range<usize>,
        Threads(threads): Threads,
        parse: &(impl Fn(Range<usize>) -> Option<Vec<Batch>> + Sync),
    ) -> Option<Vec<Batch>> {
        let (first, second) = (threads / 2, threads - threads / 2);
        let wanted = part.start + part.len() / threads * first;
        let cut = self.bounds[self.bounds.partition_point(|&bound| bound < wanted)];
        if first == 0 || (cut - part.start).min(part.end - cut) < PART_BYTES / 2 {
            return parse(part);
        }
        let (front, back) = Threads(threads).join(
            || self.divide(part.start..cut, Threads(first), parse),
            || self.divide(cut..part.end, Threads(second), parse),
        );
        Some(front?.into_iter().chain(back?).collect())
    }
}
