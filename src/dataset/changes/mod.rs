//! What differs between two datasets, as a value of its own.

mod serialize;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::delta::{Delta, PrefixEdit, Side};
use super::{Dataset, Quads};
use crate::error::Result;
use crate::model::term::{Profile, QuadRef, Term, TermRef, validate};

/// The quads, the named graphs and the prefixes that came and went. Blank nodes go by their labels.
///
/// Get them from [`Dataset::changes_since`], a [`Commit`](crate::Commit) or a
/// [`Patch`](crate::Patch). They can be sent through serde.
///
/// ```
/// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
///
/// let before = Dataset::new();
/// let mut after = before.clone();
/// let quad = Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, Term::literal("Paris"));
/// after.insert(&quad)?;
///
/// let changes = after.changes_since(&before);
/// assert!(changes.added().eq([quad.as_ref()]));
///
/// after.apply(&changes.inverse())?;
/// assert_eq!(after, before);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone)]
pub struct Changes {
    /// The quads of each [`Side`]. None is on both. These datasets' own named graphs mean nothing.
    quads: [Dataset; 2],
    /// The graphs of each side. None is on both.
    graphs: [BTreeSet<Term>; 2],
    prefixes: BTreeMap<String, Namespaces>,
}

/// What a prefix stood for before, and stands for after. A patch does not tell the first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Namespaces {
    before: Option<String>,
    after: Option<String>,
}

const SIDES: [Side; 2] = [Side::Removed, Side::Added];

impl Dataset {
    /// What would turn `before` into this dataset.
    ///
    /// If one is an earlier clone of the other, it costs the size of the writes made since, however
    /// large the datasets are. Between any other two it costs a few lookups for each quad. To ignore
    /// the labels of blank nodes, use [`diff`](Self::diff).
    pub fn changes_since(&self, before: &Self) -> Changes {
        let delta = Delta::between(before, self);
        let mut changes = Changes::default();
        for side in SIDES {
            let quads = changes.quads[side as usize].try_extend(delta.quads(side));
            quads.expect("a generalized dataset can hold any part of another");
            changes.graphs[side as usize].extend(delta.graphs(side).map(Term::from));
        }
        for (prefix, before, after) in delta.prefixes() {
            let before = before.map(str::to_owned);
            let after = after.map(str::to_owned);
            changes.prefixes.insert(prefix.to_owned(), Namespaces { before, after });
        }
        changes
    }

    /// Makes all of the changes or, if the [profile](Self::profile) forbids one, none.
    ///
    /// It is no error to add what is there already, or to remove what is not. A removed graph stays
    /// if it still has quads that the changes do not list.
    pub fn apply(&mut self, changes: &Changes) -> Result<()> {
        let mut changed = self.clone();
        changed.apply_in_place(changes)?;
        *self = changed;
        Ok(())
    }

    /// As [`apply`](Self::apply), but an error may leave some of the changes made.
    pub(crate) fn apply_in_place(&mut self, changes: &Changes) -> Result<()> {
        // What is added goes in first, so that the terms which stay keep their ids.
        self.try_extend(changes.added())?;
        for name in changes.added_graphs() {
            self.create_graph(name)?;
        }
        for quad in changes.removed() {
            self.remove(quad);
        }
        for name in changes.removed_graphs() {
            self.drop_graph_if_empty(name);
        }
        for (prefix, _, after) in changes.prefix_edits() {
            match after {
                Some(namespace) => self.set_prefix(prefix, namespace)?,
                None => _ = self.remove_prefix(prefix),
            }
        }
        Ok(())
    }

    pub(crate) fn drop_graph_if_empty(&mut self, name: TermRef<'_>) {
        if self.graph(name).is_empty() {
            self.drop_graph(name);
        }
    }
}

impl Changes {
    /// How many quads [`changes_since`](Dataset::changes_since) would give as added, and how many as
    /// removed. It copies none, and visits only those that were removed.
    pub fn count(before: &Dataset, after: &Dataset) -> (usize, usize) {
        let removed = if before.is_empty() || after.is_empty() {
            before.len()
        } else {
            Delta::between(before, after).quads(Side::Removed).count()
        };
        (after.len() + removed - before.len(), removed)
    }

    /// The quads that came, in no particular order.
    pub fn added(&self) -> Quads<'_> {
        self.quads(Side::Added)
    }

    /// The quads that went, in no particular order.
    pub fn removed(&self) -> Quads<'_> {
        self.quads(Side::Removed)
    }

    /// The named graphs that came, with or without quads.
    pub fn added_graphs(&self) -> impl Iterator<Item = TermRef<'_>> + Clone {
        self.graphs(Side::Added)
    }

    /// The named graphs that went.
    pub fn removed_graphs(&self) -> impl Iterator<Item = TermRef<'_>> + Clone {
        self.graphs(Side::Removed)
    }

    /// The prefixes that came or got another namespace, each with the one that it has now.
    pub fn added_prefixes(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.prefix_edits().filter_map(|(prefix, _, after)| Some((prefix, after?)))
    }

    /// The prefixes that went.
    pub fn removed_prefixes(&self) -> impl Iterator<Item = &str> + Clone {
        self.prefix_edits().filter_map(|(prefix, _, after)| after.is_none().then_some(prefix))
    }

    /// Whether nothing came and nothing went.
    pub fn is_empty(&self) -> bool {
        self.quads.iter().all(Dataset::is_empty)
            && self.graphs.iter().all(BTreeSet::is_empty)
            && self.prefixes.is_empty()
    }

    /// The changes that undo these.
    ///
    /// A patch may add what was there already, so its inverse could remove too much. To undo a
    /// patch, apply it and then invert [what changed](Dataset::changes_since).
    #[must_use]
    pub fn inverse(&self) -> Self {
        let mut inverse = self.clone();
        inverse.quads.reverse();
        inverse.graphs.reverse();
        for Namespaces { before, after } in inverse.prefixes.values_mut() {
            std::mem::swap(before, after);
        }
        inverse
    }

    /// Adds the changes that came next. What one adds and the other removes is left out of both.
    /// As with [`inverse`](Self::inverse), that is right only for changes that all took effect.
    ///
    /// It costs a write for each of the later changes. It fails, and changes nothing, only if the
    /// two together have more terms than a dataset can hold.
    pub fn append(&mut self, later: &Self) -> Result<()> {
        let mut quads = self.quads.clone();
        for side in SIDES {
            for quad in later.quads(side) {
                if !quads[1 - side as usize].remove(quad) {
                    quads[side as usize].insert(quad)?;
                }
            }
        }
        self.quads = quads;
        for side in SIDES {
            for name in &later.graphs[side as usize] {
                if !self.graphs[1 - side as usize].remove(name) {
                    self.graphs[side as usize].insert(name.clone());
                }
            }
        }
        for (prefix, Namespaces { before, after }) in &later.prefixes {
            let earlier = self.prefixes.remove(prefix);
            // A patch does not tell what a prefix stood for, so its changes never match in this way.
            let undoes =
                |earlier: &Namespaces| (&earlier.after, &earlier.before) == (before, after);
            let is_undone = before != after && earlier.as_ref().is_some_and(undoes);
            let before = earlier.map_or_else(|| before.clone(), |earlier| earlier.before);
            if !is_undone {
                self.prefixes.insert(prefix.clone(), Namespaces { before, after: after.clone() });
            }
        }
        Ok(())
    }

    pub(crate) fn quads(&self, side: Side) -> Quads<'_> {
        self.quads[side as usize].iter()
    }

    pub(crate) fn graphs(&self, side: Side) -> impl Iterator<Item = TermRef<'_>> + Clone {
        self.graphs[side as usize].iter().map(Term::as_ref)
    }

    pub(crate) fn prefix_edits(&self) -> impl Iterator<Item = PrefixEdit<'_>> + Clone {
        let edits = self.prefixes.iter();
        edits.map(|(prefix, it)| (prefix.as_str(), it.before.as_deref(), it.after.as_deref()))
    }
}

/// Each of these overrides what the changes said of the same thing before, as a row of a patch does.
impl Changes {
    pub(crate) fn set_quad(&mut self, side: Side, quad: QuadRef<'_>) -> Result<()> {
        self.quads[1 - side as usize].remove(quad);
        self.quads[side as usize].insert(quad).map(drop)
    }

    pub(crate) fn set_graph(&mut self, side: Side, name: Term) {
        self.graphs[1 - side as usize].remove(&name);
        self.graphs[side as usize].insert(name);
    }

    /// `before` counts only if the changes did not know it yet.
    pub(crate) fn set_prefix(&mut self, (prefix, before, after): PrefixEdit<'_>) -> Result<()> {
        validate::prefix(prefix)?;
        before.into_iter().chain(after).try_for_each(validate::iri)?;
        let first = || Namespaces { before: before.map(str::to_owned), after: None };
        self.prefixes.entry(prefix.to_owned()).or_insert_with(first).after = after.map(Into::into);
        Ok(())
    }
}

impl Default for Changes {
    /// No changes.
    fn default() -> Self {
        Self {
            quads: SIDES.map(|_| Dataset::with_profile(Profile::Generalized)),
            graphs: Default::default(),
            prefixes: BTreeMap::new(),
        }
    }
}

impl PartialEq for Changes {
    fn eq(&self, other: &Self) -> bool {
        let has_same_quads = |(ours, theirs): (&Dataset, &Dataset)| {
            ours.len() == theirs.len() && ours.iter().all(|quad| theirs.contains(quad))
        };
        self.quads.iter().zip(&other.quads).all(has_same_quads)
            && self.graphs == other.graphs
            && self.prefixes == other.prefixes
    }
}

impl Eq for Changes {}

impl fmt::Debug for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes")
            .field("added", &self.quads[Side::Added as usize])
            .field("removed", &self.quads[Side::Removed as usize])
            .field("added_graphs", &self.graphs[Side::Added as usize])
            .field("removed_graphs", &self.graphs[Side::Removed as usize])
            .field("prefixes", &self.prefixes)
            .finish()
    }
}
