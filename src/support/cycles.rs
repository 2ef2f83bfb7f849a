//! The strongly connected components of a directed graph, by Tarjan's algorithm on a stack of its own.

const UNSEEN: usize = usize::MAX;

/// Gives each node the number of its component. No edge leads to a component with a higher number.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut component = vec![UNSEEN; successors.len()];
    let mut components = 0;
    // For each node that has been seen, the earliest place in `open` that it is known to reach.
    let mut lowest = vec![UNSEEN; successors.len()];
    let mut open = Vec::new();
    // Each entry is a node, its own place in `open`, and the successors that are left.
    let mut path = Vec::new();
    for first in 0..successors.len() {
        let mut next = Some(first).filter(|&first| lowest[first] == UNSEEN);
        loop {
            if let Some(node) = next.take() {
                lowest[node] = open.len();
                path.push((node, open.len(), successors[node].as_slice()));
                open.push(node);
            }
            let Some((node, place, left)) = path.last_mut() else { break };
            match left.first() {
                Some(&other) if lowest[other] == UNSEEN => next = Some(other),
                Some(&other) => {
                    if component[other] == UNSEEN {
                        lowest[*node] = lowest[*node].min(lowest[other]);
                    }
                    *left = &left[1..];
                }
                None => {
                    if lowest[*node] == *place {
                        open.drain(*place..).for_each(|member| component[member] = components);
                        components += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    component
}
