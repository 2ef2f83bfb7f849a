//! The text that stands for a term in a page.
//!
//! | Kind | Text |
//! |---|---|
//! | `Iri`, `BlankNode`, `String` | the term's text |
//! | `Typed` | the lexical form, the datatype's id (5 digits) |
//! | `Tagged` | the lexical form, the tag's key (2 digits), the direction (1 digit) |
//! | `SpelledTag` | the lexical form, `@`, the tag, the direction (1 digit) |
//! | `Triple` | three ids (5 digits each) |
//!
//! A digit is a byte of 7 bits, so a page is valid UTF-8 and is read without `unsafe`.

use std::num::NonZero;

use arrayvec::ArrayString;
use lasso::{Capacity, Key, MiniSpur, Rodeo};
use triomphe::Arc;

use super::page::Kind;
use crate::model::term::Direction;
use crate::storage::id::TermId;
use crate::storage::shared::arc_bytes;
use crate::support::random;

const DIGIT_BITS: usize = 7;
const DIGIT_MASK: u8 = (1 << DIGIT_BITS) - 1;
/// Enough digits for a `u32`.
pub(super) const ID_DIGITS: usize = 5;
/// Enough digits for [`Tags::MAX_COUNT`] keys.
pub(super) const TAG_DIGITS: usize = 2;
/// The digit is 0 for no direction, 1 for left to right and 2 for right to left.
const DIRECTION_DIGITS: usize = 1;

/// Room for the most digits that a record has, which are those of a triple term.
pub(super) type Digits = ArrayString<{ 3 * ID_DIGITS }>;

#[inline]
fn push_number(out: &mut Digits, number: u32, digits: usize) {
    for place in (0..digits).rev() {
        out.push(char::from((number >> (DIGIT_BITS * place)) as u8 & DIGIT_MASK));
    }
}

/// Splits a number off the end of a record.
#[inline]
pub(super) fn pop_number(record: &str, digits: usize) -> (&str, u32) {
    let (rest, number) = record.split_at(record.len() - digits);
    (rest, number.bytes().fold(0, |number, digit| number << DIGIT_BITS | u32::from(digit)))
}

pub(super) fn triple_record(parts: [TermId; 3]) -> Digits {
    let mut record = Digits::new();
    for part in parts {
        push_number(&mut record, part.0, ID_DIGITS);
    }
    record
}

pub(super) fn triple_parts(record: &str) -> [TermId; 3] {
    [1, 2, 3].map(|count| TermId(pop_number(&record[..count * ID_DIGITS], ID_DIGITS).1))
}

/// What follows the lexical form of a typed literal.
#[inline]
pub(super) fn datatype_trailer(datatype: TermId) -> Digits {
    let mut trailer = Digits::new();
    push_number(&mut trailer, datatype.0, ID_DIGITS);
    trailer
}

/// Gives `store` the kind of a tagged literal, and what follows its lexical form. A tag that has no
/// key is spelled out.
#[inline]
pub(super) fn with_tag<T>(
    tag: &str,
    key: Option<u32>,
    direction: Option<Direction>,
    store: impl FnOnce(Kind, &str) -> T,
) -> T {
    let mut digits = Digits::new();
    if let Some(key) = key {
        push_number(&mut digits, key, TAG_DIGITS);
    }
    let direction = direction.map_or(0, |direction| direction as u32 + 1);
    push_number(&mut digits, direction, DIRECTION_DIGITS);
    match key {
        Some(_) => store(Kind::Tagged, &digits),
        None => store(Kind::SpelledTag, &["@", tag, &digits].concat()),
    }
}

#[inline]
pub(super) fn pop_direction(record: &str) -> (&str, Option<Direction>) {
    match pop_number(record, DIRECTION_DIGITS) {
        (rest, 0) => (rest, None),
        (rest, 1) => (rest, Some(Direction::Ltr)),
        (rest, _) => (rest, Some(Direction::Rtl)),
    }
}

type Interner = Rodeo<MiniSpur, foldhash::fast::SeedableRandomState>;

/// The interned language tags. lasso cannot remove one, so their number and length are capped,
/// and any other tag is spelled out in its literals.
#[derive(Clone, Default)]
pub(super) struct Tags(Option<Arc<Interner>>);

impl Tags {
    /// A new tag copies a shared interner, so these two limits bound that copy.
    const MAX_COUNT: usize = 1024;
    const MAX_TAG_BYTES: usize = 32;
    /// Most datasets have a handful of tags, so the interner starts small.
    const INITIAL_COUNT: usize = 8;
    const INITIAL_BYTES: NonZero<usize> = NonZero::new(128).expect("128 is not 0");

    /// The key of a tag, or `None` if the tag has to be spelled out.
    pub(super) fn intern(&mut self, tag: &str) -> Option<u32> {
        let tags = self.0.get_or_insert_with(|| {
            let capacity = Capacity::new(Self::INITIAL_COUNT, Self::INITIAL_BYTES);
            Arc::new(Rodeo::with_capacity_and_hasher(capacity, random::hasher()))
        });
        let key = match tags.get(tag) {
            Some(key) => key,
            None if tags.len() == Self::MAX_COUNT || tag.len() > Self::MAX_TAG_BYTES => {
                return None;
            }
            None => Arc::make_mut(tags).try_get_or_intern(tag).ok()?,
        };
        Some(key.into_usize() as u32)
    }

    #[inline]
    pub(super) fn resolve(&self, key: u32) -> &str {
        let tag = || self.0.as_ref()?.try_resolve(&MiniSpur::try_from_usize(key as usize)?);
        tag().expect("a tag's key comes from this interner")
    }

    /// Whether each key that both have stands for the same tag.
    pub(super) fn agree(&self, other: &Self) -> bool {
        let (Some(a), Some(b)) = (&self.0, &other.0) else { return true };
        Arc::ptr_eq(a, b) || a.strings().zip(b.strings()).all(|(a, b)| a == b)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |tags| {
            let entry = size_of::<&str>() + 2 * size_of::<MiniSpur>();
            arc_bytes::<Interner>() + tags.current_memory_usage() + tags.capacity() * entry
        })
    }
}
