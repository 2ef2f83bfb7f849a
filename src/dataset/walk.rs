//! Walks a property path through a graph, in either direction and from any point along the path.
//!
//! The path is an automaton. A walk visits each pair of a state and a node once, so it takes linear
//! time however the path nests, and no stack.

use hashbrown::HashSet;

use super::Graph;
use crate::storage::id::{IdPattern, TermId};
use crate::support::random::hasher;

/// A point along a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PathState(u32);

/// Which way a triple, or a whole path, is followed. `Along` goes from subject to object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Along,
    Against,
}

impl Way {
    pub(crate) fn reversed(self) -> Self {
        if self == Self::Along { Self::Against } else { Self::Along }
    }
}

/// Leads to a state, over one triple or over none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub(crate) link: Option<(TermId, Way)>,
    pub(crate) to: PathState,
}

#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    /// For each state, the moves along the path, and then those against it.
    moves: Vec<[Vec<Move>; 2]>,
}

impl Automaton {
    pub(crate) const START: PathState = PathState(0);
    pub(crate) const END: PathState = PathState(1);

    /// A path that leads nowhere yet.
    pub(crate) fn new() -> Self {
        Self { moves: vec![Default::default(); 2] }
    }

    /// Any number of steps from subject to object, each by one of some predicates.
    pub(crate) fn repeating(predicates: impl IntoIterator<Item = TermId>) -> Self {
        let mut path = Self::new();
        path.connect(Self::START, None, Self::END);
        for predicate in predicates {
            path.connect(Self::END, Some((predicate, Way::Along)), Self::END);
        }
        path
    }

    #[cfg(feature = "shacl")]
    pub(crate) fn add_state(&mut self) -> PathState {
        self.moves.push(Default::default());
        PathState(self.moves.len() as u32 - 1)
    }

    pub(crate) fn connect(&mut self, from: PathState, link: Option<(TermId, Way)>, to: PathState) {
        let back = link.map(|(predicate, way)| (predicate, way.reversed()));
        self.moves[from.0 as usize][Way::Along as usize].push(Move { link, to });
        self.moves[to.0 as usize][Way::Against as usize].push(Move { link: back, to: from });
    }

    /// Each move over a triple: the state that it leaves, its predicate and its way.
    #[cfg(feature = "shacl")]
    pub(crate) fn links(&self) -> impl Iterator<Item = (PathState, TermId, Way)> {
        (0..).map(PathState).zip(&self.moves).flat_map(|(from, [along, _])| {
            along
                .iter()
                .filter_map(move |it| it.link.map(|(predicate, way)| (from, predicate, way)))
        })
    }

    /// The nodes at the end of the path, or at its start if it is walked `Against`. Each comes once.
    ///
    /// `step` lists the neighbours of a node by a predicate. It may stop the walk with an error.
    pub(crate) fn walk<E>(
        &self,
        way: Way,
        starts: impl IntoIterator<Item = (PathState, TermId)>,
        mut step: impl FnMut(TermId, (TermId, Way), &mut Vec<TermId>) -> Result<(), E>,
    ) -> Result<Vec<TermId>, E> {
        let goal = if way == Way::Along { Self::END } else { Self::START };
        let mut seen = HashSet::with_hasher(hasher());
        let mut waiting = Vec::from_iter(starts.into_iter().filter(|&pair| seen.insert(pair)));
        let mut reached = Vec::new();
        let mut neighbours = Vec::new();
        while let Some((state, node)) = waiting.pop() {
            reached.extend((state == goal).then_some(node));
            for &Move { link, to } in &self.moves[state.0 as usize][way as usize] {
                match link {
                    Some(link) => step(node, link, &mut neighbours)?,
                    None => neighbours.push(node),
                }
                let pairs = neighbours.drain(..).map(|neighbour| (to, neighbour));
                waiting.extend(pairs.filter(|&pair| seen.insert(pair)));
            }
        }
        Ok(reached)
    }
}

impl Graph<'_> {
    /// Appends the nodes that one triple links a node with. A union may give one more than once.
    #[inline]
    pub(crate) fn add_neighbours(
        self,
        node: TermId,
        (predicate, way): (TermId, Way),
        found: &mut Vec<TermId>,
    ) {
        let Some(graphs) = self.graphs else { return };
        let (triple, end) = match way {
            Way::Along => ([Some(node), Some(predicate), None], 2),
            Way::Against => ([None, Some(predicate), Some(node)], 0),
        };
        found.extend(self.quad_ids(IdPattern { triple, graphs }).map(|quad| quad.triple[end]));
    }

    /// Some nodes, and all that any number of steps by some predicates lead to.
    pub(crate) fn reach(
        self,
        nodes: impl IntoIterator<Item = TermId>,
        predicates: impl IntoIterator<Item = TermId>,
        way: Way,
    ) -> Vec<TermId> {
        let starts = nodes.into_iter().map(|node| (Automaton::END, node));
        let Ok(reached) =
            Automaton::repeating(predicates).walk(way, starts, |node, link, found| {
                self.add_neighbours(node, link, found);
                Ok::<(), std::convert::Infallible>(())
            });
        reached
    }
}
