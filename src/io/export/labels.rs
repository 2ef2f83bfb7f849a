//! The labels that blank nodes are written with.

use std::cell::{Cell, RefCell};
use std::fmt::Write;

use super::ExportOptions;
use super::selection::IdMap;
use crate::model::term::{Term, TermRef, Variant};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

pub(super) struct Labels<'a> {
    dictionary: &'a Dictionary,
    kept: Kept<'a>,
    /// The others are `b0`, `b1` and so on, in the order of first use. Every syntax allows these.
    numbers: RefCell<IdMap<usize>>,
    next: Cell<usize>,
}

/// The nodes that keep their labels.
enum Kept<'a> {
    All,
    /// They are sorted.
    Only(&'a [Term]),
}

impl<'a> Labels<'a> {
    pub(super) fn new(dictionary: &'a Dictionary, options: &ExportOptions<'a>) -> Self {
        let kept = match options.layout {
            _ if options.keeps_labels => Kept::All,
            Some(layout) => Kept::Only(&layout.labelled),
            None => Kept::Only(&[]),
        };
        Self { dictionary, kept, numbers: RefCell::default(), next: Cell::new(0) }
    }

    pub(super) fn are_all_kept(&self) -> bool {
        matches!(self.kept, Kept::All)
    }

    pub(super) fn is_any_kept(&self) -> bool {
        !matches!(self.kept, Kept::Only([]))
    }

    pub(super) fn is_kept(&self, node: TermRef<'_>) -> bool {
        match self.kept {
            Kept::All => true,
            Kept::Only(nodes) => nodes.binary_search_by(|kept| kept.as_ref().cmp(&node)).is_ok(),
        }
    }

    pub(super) fn write(&self, node: TermId, out: &mut String) {
        if self.is_any_kept() && self.is_kept(self.dictionary.term(node)) {
            return out.push_str(self.dictionary.term(node).text);
        }
        let number = *self.numbers.borrow_mut().entry(node).or_insert_with(|| self.free_number());
        // Writing to a `String` cannot fail.
        _ = write!(out, "b{number}");
    }

    fn free_number(&self) -> usize {
        loop {
            let number = self.next.replace(self.next.get() + 1);
            let is_taken = || self.is_kept(TermRef::new(&format!("b{number}"), Variant::BlankNode));
            if !self.is_any_kept() || !is_taken() {
                return number;
            }
        }
    }
}
