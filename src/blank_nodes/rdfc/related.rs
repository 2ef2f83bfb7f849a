//! Hash Related Blank Node (section 4.7).
//!
//! A long list is walked from each of many starts, and each walk asks for the same hashes. So they
//! are remembered.

use std::fmt::Write;
use std::rc::Rc;

use hashbrown::HashMap;

use super::algorithm::{BlankIndex, Issuer, State};
use crate::storage::id::TermId;
use crate::support::random::{Hasher, hasher};

/// When this many hashes are remembered, they are all forgotten.
const MAX_REMEMBERED: usize = 1 << 19;

/// How the standard names a related node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Canonical(u32),
    Temporary(u32),
    /// By its first-degree hash.
    Unnumbered(BlankIndex),
}

/// Where a related node stands in a quad.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Subject { predicate: TermId },
    Object { predicate: TermId },
    GraphName,
}

pub(super) struct RelatedHashes(HashMap<(Relation, Name), Rc<str>, Hasher>);

impl RelatedHashes {
    pub(super) fn new() -> Self {
        Self(HashMap::with_hasher(hasher()))
    }

    pub(super) fn get(
        &mut self,
        state: &State<'_>,
        node: BlankIndex,
        relation: Relation,
        issuer: &Issuer,
    ) -> Rc<str> {
        let name = match (state.canonical.get(node), issuer.get(node)) {
            (Some(number), _) => Name::Canonical(number),
            (None, Some(number)) => Name::Temporary(number),
            (None, None) => Name::Unnumbered(state.nodes[node].first_alike),
        };
        if self.0.len() == MAX_REMEMBERED {
            self.0.clear();
        }
        Rc::clone(
            self.0.entry((relation, name)).or_insert_with(|| hash(state, relation, name).into()),
        )
    }
}

fn hash(state: &State<'_>, relation: Relation, name: Name) -> String {
    let (letter, predicate) = match relation {
        Relation::Subject { predicate } => ('s', Some(predicate)),
        Relation::Object { predicate } => ('o', Some(predicate)),
        Relation::GraphName => ('g', None),
    };
    let mut input = String::from(letter);
    if let Some(predicate) = predicate {
        _ = state.data.dictionary.term(predicate).print(&mut input);
    }
    _ = match name {
        Name::Canonical(number) => write!(input, "_:c14n{number}"),
        Name::Temporary(number) => write!(input, "_:b{number}"),
        Name::Unnumbered(node) => input.write_str(&state.nodes[node].first_degree_hash),
    };
    state.hash.hex(&input)
}
