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

/// `visitor` is the name of a derived visitor's type, which has `Deserialize<'de> for path::Struct`.
pub(super) fn learn(visitor: &'static str, names: [&'static str; 2]) {
    let Some((_, rest)) = visitor.rsplit_once(" for ") else { return };
    let aliases = Aliases { owner: rest.split(['<', '>']).next().unwrap_or(rest), names };
    if !KNOWN.read().contains(&aliases) {
        KNOWN.write().push(aliases);
    }
}

/// The other names of a field. `rust_type` names its struct, perhaps in a `Box` or the like.
pub(super) fn of(rust_type: &str, field: &'static str) -> Vec<&'static str> {
    let known = KNOWN.read();
    let is_own = |it: &&Aliases| rust_type.split(['<', '>', '&', ' ']).any(|path| path == it.owner);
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
