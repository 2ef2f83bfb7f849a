//! Sets of terms, as bitmaps of ids.

use std::borrow::Cow;
use std::collections::{BTreeSet, btree_set};
use std::iter::FusedIterator;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub, SubAssign};
use std::{fmt, ptr};

use roaring::{RoaringBitmap, bitmap};

use super::Dataset;
use crate::model::term::{IntoObject, Object, TermRef};
use crate::storage::id::TermId;

/// A set of terms, with `&`, `|` and `-` that work on bitmaps and decode nothing.
///
/// It comes from [`Dataset::subjects`], [`Dataset::objects`] or [`Dataset::terms`]. Sets from
/// different datasets mix correctly too, at the cost of a lookup for each term of the right one.
///
/// A set borrows its dataset, so it cannot go stale. To keep one across a change, take it from
/// a clone.
///
/// ```compile_fail,E0502
/// # use quadrille::{Dataset, vocab::{rdf, rdfs}};
/// let mut data = Dataset::new();
/// let classes = data.subjects(rdf::TYPE, rdfs::CLASS);
/// data.clear();
/// classes.len();
/// ```
#[derive(Clone)]
pub struct TermSet<'a> {
    data: &'a Dataset,
    ids: RoaringBitmap,
    /// The members that `data` has no id for. They come from a union with another dataset's set.
    foreign: BTreeSet<TermRef<'a>>,
}

impl<'a> TermSet<'a> {
    pub(crate) fn from_ids(data: &'a Dataset, ids: RoaringBitmap) -> Self {
        Self { data, ids, foreign: BTreeSet::new() }
    }

    pub(crate) fn ids(&self) -> &RoaringBitmap {
        &self.ids
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.ids.len() as usize + self.foreign.len()
    }

    /// Whether there are no terms.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty() && self.foreign.is_empty()
    }

    /// Whether the term is in the set.
    pub fn contains<'t>(&self, term: impl IntoObject<Object<'t>>) -> bool {
        let object = term.into_object();
        let term = object.as_ref();
        match self.data.dictionary.id(term) {
            Some(id) => self.ids.contains(id.0),
            None => {
                let foreign: &BTreeSet<TermRef<'_>> = &self.foreign;
                foreign.contains(&term)
            }
        }
    }

    /// The terms, in no particular order. The iterator has its own copy of the bitmap, so it may
    /// outlive the set.
    pub fn iter(&self) -> Terms<'a> {
        self.clone().into_iter()
    }

    /// The same terms, under the ids of `data`. It costs nothing if the set is from that dataset.
    pub(crate) fn within(&self, data: &'a Dataset) -> Cow<'_, Self> {
        if ptr::eq(self.data, data) {
            return Cow::Borrowed(self);
        }
        let mut ids = Vec::new();
        let mut foreign = BTreeSet::new();
        for term in self.iter() {
            match data.dictionary.id(term) {
                Some(id) => ids.push(id.0),
                None => {
                    foreign.insert(term);
                }
            }
        }
        ids.sort_unstable();
        Cow::Owned(Self { data, ids: ids.into_iter().collect(), foreign })
    }
}

macro_rules! operator {
    ($Op:ident, $op:ident, $OpAssign:ident, $op_assign:ident) => {
        impl<'a> $OpAssign<&TermSet<'a>> for TermSet<'a> {
            fn $op_assign(&mut self, other: &TermSet<'a>) {
                let other = other.within(self.data);
                self.ids.$op_assign(&other.ids);
                self.foreign = (&self.foreign).$op(&other.foreign);
            }
        }

        impl<'a> $OpAssign for TermSet<'a> {
            fn $op_assign(&mut self, other: Self) {
                self.$op_assign(&other);
            }
        }

        impl<'a> $Op<&TermSet<'a>> for &TermSet<'a> {
            type Output = TermSet<'a>;

            fn $op(self, other: &TermSet<'a>) -> TermSet<'a> {
                let other = other.within(self.data);
                let ids = (&self.ids).$op(&other.ids);
                let foreign = (&self.foreign).$op(&other.foreign);
                TermSet { data: self.data, ids, foreign }
            }
        }

        impl<'a> $Op<TermSet<'a>> for &TermSet<'a> {
            type Output = TermSet<'a>;

            fn $op(self, other: TermSet<'a>) -> TermSet<'a> {
                self.$op(&other)
            }
        }

        impl<'a> $Op<&TermSet<'a>> for TermSet<'a> {
            type Output = Self;

            fn $op(mut self, other: &Self) -> Self {
                self.$op_assign(other);
                self
            }
        }

        impl $Op for TermSet<'_> {
            type Output = Self;

            fn $op(self, other: Self) -> Self {
                self.$op(&other)
            }
        }
    };
}

operator!(BitAnd, bitand, BitAndAssign, bitand_assign);
operator!(BitOr, bitor, BitOrAssign, bitor_assign);
operator!(Sub, sub, SubAssign, sub_assign);

impl PartialEq for TermSet<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && (self - other).is_empty()
    }
}

impl Eq for TermSet<'_> {}

impl fmt::Debug for TermSet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// The terms of a [`TermSet`]. They borrow from the dataset.
#[must_use = "iterators are lazy"]
pub struct Terms<'a> {
    data: &'a Dataset,
    ids: bitmap::IntoIter,
    foreign: btree_set::IntoIter<TermRef<'a>>,
}

impl<'a> Iterator for Terms<'a> {
    type Item = TermRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<TermRef<'a>> {
        let own = self.ids.next().map(|id| self.data.dictionary.term(TermId(id)));
        own.or_else(|| self.foreign.next())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.ids.size_hint().0 + self.foreign.len();
        (len, Some(len))
    }
}

impl ExactSizeIterator for Terms<'_> {}
impl FusedIterator for Terms<'_> {}

impl fmt::Debug for Terms<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terms").field("len", &self.len()).finish()
    }
}

impl<'a> IntoIterator for TermSet<'a> {
    type Item = TermRef<'a>;
    type IntoIter = Terms<'a>;

    fn into_iter(self) -> Terms<'a> {
        let Self { data, ids, foreign } = self;
        Terms { data, ids: ids.into_iter(), foreign: foreign.into_iter() }
    }
}

impl<'a> IntoIterator for &TermSet<'a> {
    type Item = TermRef<'a>;
    type IntoIter = Terms<'a>;

    fn into_iter(self) -> Terms<'a> {
        self.iter()
    }
}
