//! A sparse vector as a radix tree.

use std::array;

use triomphe::Arc;

use super::arc_bytes;

const BITS: u32 = 5;
const FANOUT: usize = 1 << BITS;

type Slots<T> = [Option<T>; FANOUT];

#[derive(Clone)]
pub(crate) struct SharedVec<T> {
    root: Option<Node<T>>,
    /// How far an index is shifted to give its slot in the root.
    shift: u32,
}

#[derive(Clone)]
enum Node<T> {
    Items(Arc<Slots<T>>),
    Nodes(Arc<Slots<Node<T>>>),
}

fn empty<T>() -> Arc<Slots<T>> {
    Arc::new(array::from_fn(|_| None))
}

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self { root: None, shift: 0 }
    }
}

impl<T: Clone> SharedVec<T> {
    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&T> {
        let (mut node, mut shift) = (self.root.as_ref()?, self.shift);
        if index >> shift >= FANOUT {
            return None;
        }
        loop {
            match node {
                Node::Items(items) => return items[index % FANOUT].as_ref(),
                Node::Nodes(nodes) => node = nodes[(index >> shift) % FANOUT].as_ref()?,
            }
            shift -= BITS;
        }
    }

    pub(crate) fn slot(&mut self, index: usize) -> &mut Option<T> {
        while index >> self.shift >= FANOUT {
            let mut nodes = empty();
            Arc::make_mut(&mut nodes)[0] = self.root.take();
            *self = Self { root: Some(Node::Nodes(nodes)), shift: self.shift + BITS };
        }
        let (mut node, mut shift) = (&mut self.root, self.shift);
        loop {
            let new = || if shift == 0 { Node::Items(empty()) } else { Node::Nodes(empty()) };
            match node.get_or_insert_with(new) {
                Node::Items(items) => return &mut Arc::make_mut(items)[index % FANOUT],
                Node::Nodes(nodes) => node = &mut Arc::make_mut(nodes)[(index >> shift) % FANOUT],
            }
            shift -= BITS;
        }
    }

    pub(crate) fn heap_bytes(&self, item_bytes: impl Fn(&T) -> usize + Copy) -> usize {
        self.root.as_ref().map_or(0, |root| root.heap_bytes(item_bytes))
    }
}

impl<T> Node<T> {
    fn heap_bytes(&self, item_bytes: impl Fn(&T) -> usize + Copy) -> usize {
        match self {
            Self::Items(items) => {
                arc_bytes::<Slots<T>>() + items.iter().flatten().map(item_bytes).sum::<usize>()
            }
            Self::Nodes(nodes) => {
                let below = nodes.iter().flatten().map(|node| node.heap_bytes(item_bytes));
                arc_bytes::<Slots<Self>>() + below.sum::<usize>()
            }
        }
    }
}
