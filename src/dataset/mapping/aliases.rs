//! The aliases of fields, which serde tells only to a read.
//!
//! A write has to know them too, or it would put a field's name beside the alias that the data
//! uses. They are the same for as long as the program runs, so reads leave them here.

use parking_lot::RwLock;

/// Two names of one field.
#[derive(PartialEq)]
struct Aliases {
    /// The path of the struct's Rust type.
    owner: &'static str,
    names: [&'static str; 2],
}

static KNOWN: RwLock<Vec<Aliases>> = RwLock::new(Vec::new());

/// The path of the type that a derived visitor makes. Its own has `Deserialize<'de> for path::Type`.
pub(super) fn visited_type(visitor: &'static str) -> Option<&'static str> {
    let (_, rest) = visitor.rsplit_once(" for ")?;
    rest.split(['<', '>']).next()
}

/// Whether the name of a Rust type is this path, perhaps in a `Box` or the like.
pub(super) fn is_named(rust_type: &str, path: &str) -> bool {
    rust_type.split(['<', '>', '&', ' ']).any(|part| part == path)
}

/// `visitor` is the name of the type that visits the struct.
pub(super) fn learn(visitor: &'static str, names: [&'static str; 2]) {
    let Some(owner) = visited_type(visitor) else { return };
    let aliases = Aliases { owner, names };
    if !KNOWN.read().contains(&aliases) {
        KNOWN.write().push(aliases);
    }
}

/// The other names of a field. `rust_type` names its struct.
pub(super) fn of(rust_type: &str, field: &'static str) -> Vec<&'static str> {
    let known = KNOWN.read();
    let is_own = |it: &&Aliases| is_named(rust_type, it.owner);
    let mut names = vec![field];
    // A read pairs each name with just one other, so the pairs are followed.
    while let Some(other) = known.iter().filter(is_own).find_map(|it| match it.names {
        [a, b] | [b, a] if names.contains(&a) && !names.contains(&b) => Some(b),
        _ => None,
    }) {
        names.push(other);
    }
    names.split_off(1)
}
