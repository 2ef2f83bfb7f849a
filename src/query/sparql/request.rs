//! What queries and updates have in common: parsed algebra, bound values and settings.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{TermPattern, TriplePattern};

use super::parse::with_stack;
use super::walk::Node;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::term::Term;
use crate::support::cancel::Cancel;

/// The bytes of stack that planning may need for each link of a chain.
const LINK_STACK: usize = if cfg!(debug_assertions) { 192 << 10 } else { 16 << 10 };

/// What is known of a request from its text alone.
#[derive(Default)]
pub(super) struct Outline {
    depth: usize,
    variables: BTreeSet<String>,
    /// The variables that `BIND` or `AS` gives a value.
    assigned: BTreeSet<String>,
}

impl Outline {
    pub(super) fn add(&mut self, pattern: &mut GraphPattern) {
        // The rewriting may chain any of the triple patterns, steps of paths and sort keys.
        let (mut deepest, mut joined) = (0, 0);
        Node::Pattern(pattern).each(|node, depth| {
            deepest = deepest.max(depth);
            node.variables(&mut |variable| self.mention(variable.as_str()));
            match node {
                Node::Pattern(GraphPattern::Bgp { patterns }) => {
                    joined += patterns.iter().map(links).sum::<usize>();
                }
                Node::Pattern(GraphPattern::OrderBy { expression, .. }) => {
                    joined += 2 * expression.len();
                }
                Node::Path(PropertyPathExpression::Sequence(..)) => joined += 1,
                Node::Pattern(GraphPattern::Extend { variable, .. }) => {
                    self.assigned.insert(variable.as_str().to_owned());
                }
                _ => {}
            }
        });
        self.depth = self.depth.max(deepest.max(joined));
    }

    pub(super) fn mention(&mut self, variable: &str) {
        if !self.variables.contains(variable) {
            self.variables.insert(variable.to_owned());
        }
    }
}

/// The lookups that a triple pattern becomes.
fn links(triple: &TriplePattern) -> usize {
    let nested = |term: &TermPattern| match term {
        TermPattern::Triple(triple) => 2 + links(triple),
        _ => 0,
    };
    1 + nested(&triple.subject) + nested(&triple.object)
}

/// A value whose drop recurses, with the bytes of stack that may take.
pub(super) struct Deep<T> {
    value: Option<T>,
    pub(super) stack: usize,
}

impl<T> Deep<T> {
    pub(super) fn new(value: T, stack: usize) -> Self {
        Self { value: Some(value), stack }
    }

    pub(super) fn get(&self) -> &T {
        self.value.as_ref().expect("only a drop takes the value")
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("only a drop takes the value")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        with_stack(self.stack, || self.value = None);
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) bindings: BTreeMap<String, Term>,
    pub(super) union_default_graph: bool,
    pub(super) cancel: Option<Cancel>,
}

pub(super) struct Request<T> {
    parsed: Arc<(Deep<T>, Outline)>,
    pub(super) settings: Settings,
}

impl<T> Clone for Request<T> {
    fn clone(&self) -> Self {
        Self { parsed: Arc::clone(&self.parsed), settings: self.settings.clone() }
    }
}

impl<T> Request<T> {
    pub(super) fn new(algebra: T, outline: Outline) -> Result<Self> {
        if outline.depth > limits::SPARQL_DEPTH {
            let limit = limits::SPARQL_DEPTH;
            let message = format!(
                "patterns or operators are chained past the limit of {limit}: VALUES or IN may do"
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let algebra = Deep::new(algebra, (outline.depth + 8) * LINK_STACK / 8);
        Ok(Self { parsed: Arc::new((algebra, outline)), settings: Settings::default() })
    }

    pub(super) fn algebra(&self) -> &T {
        self.parsed.0.get()
    }

    /// The bytes of stack that taking one more row may need.
    pub(super) fn stack(&self) -> usize {
        self.parsed.0.stack
    }

    /// Runs `work` on a stack that is deep enough to plan the request.
    pub(super) fn run<U>(&self, work: impl FnOnce() -> Result<U>) -> Result<U> {
        guarded(8 * self.stack(), work)
    }

    pub(super) fn bind(mut self, variable: &str, value: Term) -> Result<Self> {
        let (name, outline) =
            (variable.strip_prefix(['?', '$']).unwrap_or(variable), &self.parsed.1);
        let refuse =
            |why| Err(Error::new(ErrorKind::Query, format!("?{name} cannot be bound: {why}")));
        if !outline.variables.contains(name) {
            return refuse("the text has no such variable");
        }
        if outline.assigned.contains(name) {
            return refuse("the text gives it a value, with BIND or AS");
        }
        self.settings.bindings.insert(name.to_owned(), value);
        Ok(self)
    }
}

/// Runs the evaluator, whose sort may panic on values that have only a partial order.
pub(super) fn guarded<T>(stack: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
    with_stack(stack, || panic::catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let why =
            text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Err(Error::new(ErrorKind::Unsupported, format!("the SPARQL evaluator gave up: {why}")))
    })
}
