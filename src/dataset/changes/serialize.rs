//! serde's traits for changes.

use std::collections::{BTreeMap, BTreeSet};

use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Changes, Namespaces};
use crate::dataset::{Dataset, Side};
use crate::model::term::{Quad, Term};

/// What serde sees. The parts are borrowed on the way out, and owned on the way in.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Changes")]
struct Fields<Quads, Graphs, Prefixes> {
    added: Quads,
    removed: Quads,
    added_graphs: Graphs,
    removed_graphs: Graphs,
    prefixes: Prefixes,
}

struct QuadList<'a>(&'a Dataset);

impl Serialize for QuadList<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Some formats have to know the length first.
        let mut list = serializer.serialize_seq(Some(self.0.len()))?;
        self.0.iter().try_for_each(|quad| list.serialize_element(&quad))?;
        list.end()
    }
}

impl Serialize for Changes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [removed, added] = self.quads.each_ref().map(QuadList);
        let [removed_graphs, added_graphs] = &self.graphs;
        let prefixes = &self.prefixes;
        Fields { added, removed, added_graphs, removed_graphs, prefixes }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Changes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        type Owned = Fields<Vec<Quad>, BTreeSet<Term>, BTreeMap<String, Namespaces>>;
        let Owned { added, removed, added_graphs, removed_graphs, prefixes } =
            Owned::deserialize(deserializer)?;
        let on_both_sides = |what| de::Error::custom(format!("{what} is both added and removed"));
        if let Some(name) = added_graphs.intersection(&removed_graphs).next() {
            return Err(on_both_sides(format!("the graph {name}")));
        }
        let mut changes = Self { graphs: [removed_graphs, added_graphs], ..Self::default() };
        changes.quads[Side::Added as usize].try_extend(added).map_err(de::Error::custom)?;
        if let Some(quad) =
            removed.iter().find(|&it| changes.quads[Side::Added as usize].contains(it))
        {
            return Err(on_both_sides(format!("the quad {quad}")));
        }
        changes.quads[Side::Removed as usize].try_extend(removed).map_err(de::Error::custom)?;
        for (prefix, Namespaces { before, after }) in &prefixes {
            let edit = (prefix.as_str(), before.as_deref(), after.as_deref());
            changes.set_prefix(edit).map_err(de::Error::custom)?;
        }
        Ok(changes)
    }
}
