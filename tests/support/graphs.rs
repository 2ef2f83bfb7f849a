//! Graphs that are hard to compare, as lists of arcs between numbered nodes.

pub type Arcs = Vec<(usize, usize)>;

fn related(nodes: usize, linked: impl Fn(usize, usize) -> bool) -> Arcs {
    let pairs = (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| a != b && linked(a, b)).collect()
}

pub fn both_ways(arcs: Arcs) -> Arcs {
    arcs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect()
}

pub fn chain(nodes: usize) -> Arcs {
    (1..nodes).map(|node| (node - 1, node)).collect()
}

pub fn cycles(count: usize, length: usize) -> Arcs {
    (0..count * length).map(|node| (node, node - node % length + (node + 1) % length)).collect()
}

/// With `wraps`, a torus.
pub fn grid(side: usize, wraps: bool) -> Arcs {
    let steps = (0..side).flat_map(|line| (0..side).map(move |at| (line, at, (at + 1) % side)));
    let steps = steps.filter(|&(_, at, next)| wraps || next > at);
    let arcs =
        steps.flat_map(|(l, a, b)| [(l * side + a, l * side + b), (a * side + l, b * side + l)]);
    both_ways(arcs.collect())
}

pub fn clique(nodes: usize) -> Arcs {
    related(nodes, |_, _| true)
}

pub fn binary_tree(nodes: usize) -> Arcs {
    both_ways((1..nodes).map(|node| ((node - 1) / 2, node)).collect())
}

pub fn hypercube(dimensions: u32) -> Arcs {
    related(1 << dimensions, |a, b| (a ^ b).is_power_of_two())
}

/// Strongly regular, for a prime that is 1 modulo 4.
pub fn paley(prime: usize) -> Arcs {
    related(prime, |a, b| (1..prime).any(|x| (a + x * x) % prime == b))
}

/// Strongly regular. With side 4 it has the parameters of the Shrikhande graph.
pub fn rook(side: usize) -> Arcs {
    related(side * side, |a, b| a / side == b / side || a % side == b % side)
}

pub fn shrikhande() -> Arcs {
    related(16, |a, b| {
        let step = ((a / 4 + 4 - b / 4) % 4, (a + 4 - b % 4) % 4);
        matches!(step, (0, 1 | 3) | (1 | 3, 0) | (1, 1) | (3, 3))
    })
}

/// Strongly regular, with parameters that depend on the side alone.
pub fn latin_square(side: usize, symbol: impl Fn(usize, usize) -> usize) -> Arcs {
    let cell = |node: usize| [node / side, node % side, symbol(node / side, node % side)];
    related(side * side, |a, b| cell(a).into_iter().zip(cell(b)).any(|(a, b)| a == b))
}
