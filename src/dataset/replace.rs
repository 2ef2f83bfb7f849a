//! Replaces terms wherever they stand.

use super::Dataset;
use crate::error::Result;
use crate::model::term::{Position, Term};
use crate::storage::id::{GraphId, IdPattern, IdQuad, TermId};
use crate::storage::index::Pending;
use crate::support::threads::Threads;

impl Dataset {
    /// Replaces terms in quads, in triple terms and as graph names, all or nothing.
    ///
    /// The caller must see to three things:
    /// - The profile allows each new term wherever the old one stands.
    /// - No old term is a datatype.
    /// - No new term is also an old one.
    pub(crate) fn replace_terms(&mut self, replacements: &[(TermId, Term)]) -> Result<()> {
        if replacements.is_empty() {
            return Ok(());
        }
        let mut new = self.clone();
        let mut map = Replacements(vec![None; self.dictionary.id_end()]);
        for (old, term) in replacements {
            self.profile.check(term.as_ref(), Position::Object)?;
            map.0[old.0 as usize] = Some(new.intern(term.as_ref(), Position::Object)?);
        }
        let mut added = Pending::default();
        let mut removed = Vec::new();
        for quad in self.index.scan(IdPattern::ANY) {
            let triple = map.triple(quad.triple, &mut new)?;
            let name = quad.graph.name().map(|name| map.get(name, &mut new)).transpose()?;
            let replaced = IdQuad { triple, graph: name.map_or(GraphId::DEFAULT, Into::into) };
            if replaced != quad {
                added.push(replaced);
                removed.push(quad);
            }
        }
        let mut renamed = Vec::new();
        for name in self.index.graph_names() {
            let new_name = map.get(name, &mut new)?;
            if new_name != name {
                new.index.create_graph(new_name);
                renamed.push(name);
            }
        }
        // The new quads go in first, so that no term which they share with the old is released.
        new.index.merge(&mut added, Threads::ONE);
        for quad in removed {
            new.remove_ids(quad);
        }
        for name in renamed {
            new.index.forget_graph(name);
            new.release(name);
        }
        *self = new;
        Ok(())
    }
}

/// What each id becomes, once that is known.
struct Replacements(Vec<Option<TermId>>);

impl Replacements {
    fn get(&mut self, id: TermId, data: &mut Dataset) -> Result<TermId> {
        if let Some(known) = self.0[id.0 as usize] {
            return Ok(known);
        }
        let new = match data.dictionary.triple_parts(id) {
            Some(parts) => {
                let parts = self.triple(parts, data)?;
                data.intern_triple_term(parts)?
            }
            None => id,
        };
        self.0[id.0 as usize] = Some(new);
        Ok(new)
    }

    fn triple(&mut self, [s, p, o]: [TermId; 3], data: &mut Dataset) -> Result<[TermId; 3]> {
        Ok([self.get(s, data)?, self.get(p, data)?, self.get(o, data)?])
    }
}
