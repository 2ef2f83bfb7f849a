//! Makes quads from the rows of a pattern, for `CONSTRUCT` and for updates.

use super::operators::Run;
use super::syntax::tree::{TermPattern, TriplePattern};
use crate::error::Result;
use crate::model::term::{Position, Profile, Term, TermRef, Variant};
use crate::query::engine::{UNBOUND, Variable, new_map};
use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::support::random::UniqueNames;

/// Finding a term or filling a quad takes about this many steps.
const QUAD_STEPS: usize = 16;

enum Slot {
    Term(TermId),
    /// The value in this column of the row.
    Column(usize),
    NewBlankNode(usize),
    Triple(Box<[Slot; 3]>),
}

pub(super) struct Template {
    /// The triples, each with its graph unless that is the default one.
    quads: Vec<([Slot; 3], Option<Slot>)>,
    profile: Profile,
    /// The new blank nodes of the current row, by their numbers. One is unbound until it is needed.
    blank_nodes: Vec<TermId>,
    labels: Option<UniqueNames>,
    labels_made: u64,
}

impl Template {
    /// `columns` are the variables of a row. A quad that `profile` does not allow will be left out.
    pub(super) fn new<'p>(
        quads: impl Iterator<Item = (&'p TriplePattern, Option<&'p TermPattern>)>,
        columns: &[Variable],
        profile: Profile,
        run: &mut Run<'_>,
    ) -> Result<Self> {
        let mut places = new_map();
        places.extend(columns.iter().copied().zip(0..));
        let column = |variable| places.get(&variable).copied();
        let mut slots = Vec::new();
        for (triple, graph) in quads {
            let graph = graph.map(|name| Slot::new(name, &column, run)).transpose()?;
            slots.push((Slot::of_triple(triple, &column, run)?, graph));
        }
        Ok(Self { quads: slots, profile, blank_nodes: Vec::new(), labels: None, labels_made: 0 })
    }

    pub(super) fn makes_blank_nodes(triple: &TriplePattern) -> bool {
        triple.iter().any(|term| match term {
            TermPattern::NewBlankNode(_) => true,
            TermPattern::Triple(inner) => Self::makes_blank_nodes(inner),
            _ => false,
        })
    }

    /// Appends the quads of one row. Those with an unbound variable are left out.
    pub(super) fn fill(
        &mut self,
        row: &[TermId],
        found: &mut Vec<IdQuad>,
        run: &mut Run<'_>,
    ) -> Result<()> {
        self.blank_nodes.clear();
        let quads = std::mem::take(&mut self.quads);
        for (triple, graph) in &quads {
            run.guard.spend(QUAD_STEPS)?;
            let Some(triple) = self.triple(triple, row, run)? else { continue };
            let graph = match graph {
                Some(name) => self.term(name, Position::GraphName, row, run)?.map(GraphId::from),
                None => Some(GraphId::DEFAULT),
            };
            found.extend(graph.map(|graph| IdQuad { triple, graph }));
        }
        self.quads = quads;
        Ok(())
    }

    fn triple(
        &mut self,
        slots: &[Slot; 3],
        row: &[TermId],
        run: &mut Run<'_>,
    ) -> Result<Option<[TermId; 3]>> {
        let mut ids = [UNBOUND; 3];
        for ((id, slot), position) in ids.iter_mut().zip(slots).zip(Position::QUAD) {
            let Some(term) = self.term(slot, position, row, run)? else { return Ok(None) };
            *id = term;
        }
        Ok(Some(ids))
    }

    /// The id of a slot's term, unless it has none or may not stand in that position.
    fn term(
        &mut self,
        slot: &Slot,
        position: Position,
        row: &[TermId],
        run: &mut Run<'_>,
    ) -> Result<Option<TermId>> {
        let id = match slot {
            Slot::Term(id) => *id,
            Slot::Column(at) => row[*at],
            Slot::NewBlankNode(number) => self.blank_node(*number, run)?,
            Slot::Triple(parts) => {
                let parts = self.triple(parts, row, run)?.unwrap_or([UNBOUND; 3]);
                let [Some(s), Some(p), Some(o)] = parts.map(|id| run.term(id)) else {
                    return Ok(None);
                };
                let term = Term::triple(s, p, o)?;
                run.intern(term.as_ref())?
            }
        };
        Ok(run.term(id).filter(|&term| is_allowed(self.profile, term, position)).map(|_| id))
    }

    fn blank_node(&mut self, number: usize, run: &mut Run<'_>) -> Result<TermId> {
        self.blank_nodes.resize(self.blank_nodes.len().max(number + 1), UNBOUND);
        if self.blank_nodes[number] == UNBOUND {
            self.labels_made += 1;
            let label = self.labels.get_or_insert_with(UniqueNames::new).get(self.labels_made);
            let node = TermRef::new(label, Variant::BlankNode);
            self.blank_nodes[number] = run.state.terms.add(node, run.guard)?;
        }
        Ok(self.blank_nodes[number])
    }
}

fn is_allowed(profile: Profile, term: TermRef<'_>, position: Position) -> bool {
    let parts = term.as_triple().into_iter().flat_map(|triple| triple.terms());
    profile.allows(term, position)
        && parts.zip(Position::QUAD).all(|(part, position)| is_allowed(profile, part, position))
}

impl Slot {
    fn new(
        term: &TermPattern,
        column: &impl Fn(Variable) -> Option<usize>,
        run: &mut Run<'_>,
    ) -> Result<Self> {
        run.guard.spend(QUAD_STEPS)?;
        Ok(match term {
            TermPattern::Term(term) => Self::Term(run.intern(term.as_ref())?),
            TermPattern::Variable(it) => column(*it).map_or(Self::Term(UNBOUND), Self::Column),
            TermPattern::NewBlankNode(number) => Self::NewBlankNode(*number),
            TermPattern::Triple(parts) => {
                Self::Triple(Box::new(Self::of_triple(parts, column, run)?))
            }
        })
    }

    fn of_triple(
        [s, p, o]: &TriplePattern,
        column: &impl Fn(Variable) -> Option<usize>,
        run: &mut Run<'_>,
    ) -> Result<[Self; 3]> {
        Ok([Self::new(s, column, run)?, Self::new(p, column, run)?, Self::new(o, column, run)?])
    }
}
