//! The labels that blank nodes are written with.

use std::cell::{Cell, RefCell};
use std::fmt::Write;

use super::ExportOptions;
use super::selection::IdMap;
use crate::blank_nodes::content_labels::content_labels;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Term, TermRef, Variant};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

pub(super) struct Labels<'a> {
    dictionary: &'a Dictionary,
    kept: Kept<'a>,
    /// The others are `b0`, `b1` and so on, in the order of first use. Every syntax allows these.
    numbers: RefCell<IdMap<usize>>,
    next: Cell<usize>,
    /// Labels that take the place of those numbers.
    given: IdMap<Term>,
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
        Self {
            dictionary,
            kept,
            numbers: RefCell::default(),
            next: Cell::new(0),
            given: IdMap::default(),
        }
    }

    /// Labels each node by the content of its component in `exported`. So another export has a label
    /// only for a node that is just like it, and a change to one component leaves the others' alone.
    pub(super) fn take_from_content(&mut self, exported: &Dataset) -> Result<()> {
        let own = |(id, label)| Some((self.dictionary.id(exported.dictionary.term(id))?, label));
        let labels = content_labels(exported, &|_| true, &Dataset::new())?;
        self.given = labels.into_iter().flatten().filter_map(own).collect();
        Ok(())
    }

    /// The nodes that are labelled by their content, each with its place in the order of the labels.
    pub(super) fn ranks(&self) -> IdMap<u64> {
        let mut nodes = Vec::from_iter(&self.given);
        nodes.sort_unstable_by_key(|&(_, label)| label);
        nodes.into_iter().map(|(&node, _)| node).zip(0..).collect()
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
        if let Some(label) = self.given.get(&node) {
            return out.push_str(label.as_ref().text);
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
