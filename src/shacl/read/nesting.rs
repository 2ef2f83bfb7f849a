//! Works out which shapes are recursive.

use crate::shacl::model::{Nesting, Shape};
use crate::support::cycles;

/// A chain of this many references is followed on the stack.
const SHALLOW_HEIGHT: usize = 16;

/// Gives each shape its [`Nesting`].
pub(super) fn rank(shapes: &mut [Shape]) {
    let references = Vec::from_iter(shapes.iter().map(Shape::references));
    let successors = Vec::from_iter(shapes.iter().zip(&references).map(|(shape, references)| {
        let referred = references.iter().map(|(other, _)| other).chain(&shape.properties);
        Vec::from_iter(referred.map(|other| other.0))
    }));
    let ranks = cycles::components(&successors);
    let mut has_negative_cycle = vec![false; shapes.len()];
    for (&rank, references) in ranks.iter().zip(&references) {
        has_negative_cycle[rank] |=
            references.iter().any(|&(other, is_negative)| is_negative && ranks[other.0] == rank);
    }
    let mut order = Vec::from_iter(0..shapes.len());
    order.sort_unstable_by_key(|&shape| ranks[shape]);
    // A shape on a cycle meets one whose height is not known yet, and so counts as endless.
    let mut heights = vec![usize::MAX; shapes.len()];
    for shape in order {
        let below = successors[shape].iter().map(|&other| heights[other]).max();
        heights[shape] = below.map_or(0, |height| height.saturating_add(1));
        let rank = ranks[shape];
        let is_shallow = heights[shape] <= SHALLOW_HEIGHT;
        shapes[shape].nesting =
            Nesting { rank, has_negative_cycle: has_negative_cycle[rank], is_shallow };
    }
}
