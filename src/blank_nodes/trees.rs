//! Compares the components that are trees, which nearly all real ones are: lists, shapes and restrictions.
//!
//! Equal subtrees get equal numbers, from the leaves up. That is exact and linear, and reads no text.
//! The numbers mean something only within one comparison.

use hashbrown::HashMap;

use super::components::{Component, Edge, Outlines, Word};
use super::labelling::hypergraph::NodeNumber;
use crate::storage::id::TermId;
use crate::support::random::{Hasher, hasher};

/// The number of an outline, or of a subtree.
pub(super) type Form = u32;

/// What an edge adds to its first node: its outline, and the subtree of its second node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    parent: NodeNumber,
    outline: Form,
    subtree: Option<Form>,
    child: Option<NodeNumber>,
}

impl Branch {
    fn code(&self) -> u64 {
        u64::from(self.outline) << 32 | u64::from(self.subtree.unwrap_or(Form::MAX))
    }
}

/// The forms that either side of a comparison has shown.
pub(super) struct Forms {
    outlines: HashMap<Vec<u64>, Form, Hasher>,
    subtrees: HashMap<Vec<u64>, Form, Hasher>,
    // These are kept only for their memory.
    words: Vec<u64>,
    parts: Vec<u64>,
    branches: Vec<Branch>,
}

impl Forms {
    pub(super) fn new() -> Self {
        Self {
            outlines: HashMap::with_hasher(hasher()),
            subtrees: HashMap::with_hasher(hasher()),
            words: Vec::new(),
            parts: Vec::new(),
            branches: Vec::new(),
        }
    }

    /// The component of these edges, if it is a tree: each edge leads from its first node to at most
    /// one other, and one edge leads to each node but the root.
    ///
    /// `shared_id` numbers a ground term as the other side would. `subtrees` has a place for each node.
    pub(super) fn tree(
        &mut self,
        outlines: &Outlines<'_>,
        edges: &[Edge],
        subtrees: &mut [Option<Form>],
        mut shared_id: impl FnMut(TermId) -> u64,
    ) -> Option<Component<Form>> {
        self.branches.clear();
        for edge in edges {
            let (parent, child) = match *outlines.nodes(edge) {
                [parent] => (parent, None),
                [parent, child] => (parent, Some(child)),
                _ => return None,
            };
            // For now, any form marks a node that has a parent.
            if child.is_some_and(|child| subtrees[child as usize].replace(0).is_some()) {
                return None;
            }
            let outline = self.outline(outlines.words(edge), &mut shared_id);
            self.branches.push(Branch { parent, outline, subtree: None, child });
        }
        // The nodes are connected and none has two parents. So there is one root, or else a cycle.
        let root = self.branches.iter().find(|it| subtrees[it.parent as usize].is_none())?.parent;
        self.branches.sort_unstable_by_key(|branch| branch.parent);

        for &node in self.nodes_from(root).iter().rev() {
            let own = self.branches_of(node);
            let branches = &mut self.branches[own];
            for branch in &mut *branches {
                branch.subtree = branch.child.and_then(|child| subtrees[child as usize]);
            }
            branches.sort_unstable();
            self.parts.clear();
            self.parts.extend(branches.iter().map(Branch::code));
            subtrees[node as usize] = Some(number(&mut self.subtrees, &self.parts));
        }
        // Each node's branches are sorted by now, so this order is canonical.
        let nodes = self.nodes_from(root).into_iter().map(|node| outlines.id(node));
        Some(Component {
            digest: subtrees[root as usize]?,
            nodes: nodes.collect(),
            statements: edges.iter().map(|edge| edge.statement).collect(),
        })
    }

    fn outline(&mut self, words: &[Word], mut shared_id: impl FnMut(TermId) -> u64) -> Form {
        self.words.clear();
        // The lowest two bits tell the kind of word.
        self.words.extend(words.iter().map(|&word| match word {
            Word::Ground(id) => shared_id(id) << 2,
            Word::Blank(number) => u64::from(number) << 2 | 1,
            Word::TripleTerm => 2,
            // No two keywords start alike.
            Word::Keyword(keyword) => u64::from(keyword.as_bytes()[0]) << 2 | 3,
        }));
        number(&mut self.outlines, &self.words)
    }

    fn branches_of(&self, node: NodeNumber) -> std::ops::Range<usize> {
        let start = self.branches.partition_point(|branch| branch.parent < node);
        let own = self.branches[start..].iter().take_while(|branch| branch.parent == node);
        start..start + own.count()
    }

    /// The nodes of the tree, each before its children.
    fn nodes_from(&self, root: NodeNumber) -> Vec<NodeNumber> {
        let mut nodes = vec![root];
        let mut visited = 0;
        while let Some(&node) = nodes.get(visited) {
            nodes.extend(self.branches[self.branches_of(node)].iter().filter_map(|it| it.child));
            visited += 1;
        }
        nodes
    }
}

/// The number of a sequence, which is the next one if the sequence is new.
fn number(known: &mut HashMap<Vec<u64>, Form, Hasher>, sequence: &[u64]) -> Form {
    let next = known.len() as Form;
    *known.entry_ref(sequence).or_insert(next)
}
