//! The parts of a conjunction, and how each uses its variables.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Conjunction;
use crate::query::engine::{Cell, CountedAtom, UNBOUND, Variable};
use crate::query::sparql::expression::Program;
use crate::query::sparql::syntax::tree::SetFunction;
use crate::storage::id::TermId;

/// How an item uses a variable. Each variant implies those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    #[default]
    Reads,
    MayBind,
    Binds,
}

pub(crate) struct Item {
    pub(crate) kind: Kind,
    /// Sorted, with each variable once. It has those of the patterns inside the item too.
    pub(crate) uses: SmallVec<[(Variable, Use); 4]>,
    /// The variables that must have a value in every row before this item runs.
    pub(crate) needs: SmallVec<[Variable; 2]>,
    /// The earlier items of its conjunction that must stay before it in the join order.
    pub(super) waits_for: Vec<usize>,
    /// Whether it calls `RAND` or the like, so that it matters how often it is run.
    pub(crate) is_volatile: bool,
}

pub(crate) enum Kind {
    Atom(CountedAtom),
    Values(Values),
    Group(Box<Conjunction>),
    Union(Vec<Conjunction>),
    Subquery(Box<Subquery>),
    Closure(Box<Closure>),
    /// Two variables have the same value. Either gives it to the other.
    Same([Variable; 2]),
    /// A filter will hold two variables equal, and `target` is sure to get a value. So if `source` has
    /// one first, that may narrow the search. Leaving this item out changes no result.
    Narrow {
        source: Variable,
        target: Variable,
    },
    /// The items are applied to the rows so far, and see all of their variables.
    Optional(Box<Conjunction>),
    /// Every group inside it sees the variables of the rows so far.
    Lateral(Box<Conjunction>),
    Exists(Box<Conjunction>, Existence),
    Filter(Computation),
    /// If the variable has a value already, the two must agree.
    Bind(Computation, Variable),
    /// A `BIND` of one variable to another.
    Copy {
        source: Variable,
        target: Variable,
    },
}

/// What a test for a solution is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Existence {
    /// `FILTER EXISTS`. In this and the next two, every group sees the variables of the row.
    Required,
    Forbidden,
    /// The variable gets true or false.
    Bound(Variable),
    /// The pattern sees the row as that of an `OPTIONAL` does.
    Minus,
}

pub(crate) struct Values {
    pub(crate) columns: Vec<(Variable, Vec<TermId>)>,
    pub(crate) rows: usize,
}

pub(crate) struct Computation {
    pub(crate) program: Arc<Program>,
    /// For each input of the program.
    pub(crate) inputs: Vec<Cell>,
    /// `BIND`s in a row have one series, and so agree on which solution is which.
    pub(crate) series: u32,
    /// The expression. It is empty unless the plan is to be shown.
    pub(crate) label: String,
    /// Its two sides, if it is a filter that holds two expressions equal.
    pub(crate) equation: Option<Box<Equation>>,
}

/// Two expressions that a filter holds equal. Each has a variable, and gives the same each time.
pub(crate) struct Equation {
    pub(crate) sides: [Computation; 2],
    /// Whether it is `=`, and not `sameTerm`.
    pub(crate) by_value: bool,
}

/// A pattern whose rows are grouped, sorted or cut as a whole.
pub(crate) struct Subquery {
    pub(crate) pattern: Conjunction,
    pub(crate) stage: Stage,
    /// The variable of the `GRAPH` around it, if it must be run for each graph on its own.
    pub(crate) each_graph: Option<Variable>,
}

pub(crate) enum Stage {
    Group { keys: Vec<Variable>, is_whole: bool, aggregates: Vec<Aggregation> },
    Modify(Modifiers),
}

pub(crate) struct Aggregation {
    /// `None` counts rows, which differ by their arguments.
    pub(crate) function: Option<SetFunction>,
    pub(crate) is_distinct: bool,
    pub(crate) arguments: Vec<Variable>,
    pub(crate) result: Variable,
}

pub(crate) struct Modifiers {
    /// Each key, and whether it descends.
    pub(crate) order: Vec<(Variable, bool)>,
    pub(crate) projection: Vec<Variable>,
    pub(crate) is_distinct: bool,
    /// The numbers of the first row that is kept, and of the first after those.
    pub(crate) start: u64,
    pub(crate) end: u64,
}

/// A path with `*`, `+` or `?`.
pub(crate) struct Closure {
    pub(crate) ends: [Cell; 2],
    /// One step, between the two `step_ends`.
    pub(crate) step: Conjunction,
    pub(crate) step_ends: [Variable; 2],
    /// The variable of the `GRAPH` around it.
    pub(crate) graph: Option<Variable>,
    pub(crate) repeats: bool,
    /// For `*` and `?`, which match paths of no steps: a pattern for where those can start, and the
    /// pattern's variable for the start.
    ///
    /// In `?a :p* ?b` both ends are variables, so the pattern gives each node of the graph. In
    /// `:a :p* ?b` it only matches the graph, and does not use the variable.
    pub(crate) idle_starts: Option<(Conjunction, Variable)>,
    /// Whether nothing else makes sure that the start of a path of no steps is a node.
    pub(crate) checks_start: bool,
}

impl Use {
    fn binds_if(is_certain: bool) -> Self {
        if is_certain { Self::Binds } else { Self::MayBind }
    }
}

impl Values {
    /// Whether a column has no `UNDEF`.
    pub(crate) fn is_complete(column: &[TermId]) -> bool {
        !column.contains(&UNBOUND)
    }
}

impl Aggregation {
    pub(crate) fn always_has_value(&self) -> bool {
        matches!(self.function, None | Some(SetFunction::Count))
    }
}

impl Modifiers {
    pub(crate) fn is_sliced(&self) -> bool {
        self.start > 0 || self.end < u64::MAX
    }
}

impl Subquery {
    /// The variables that it passes on from its pattern.
    fn kept(&self) -> &[Variable] {
        match &self.stage {
            Stage::Group { keys, .. } => keys,
            Stage::Modify(modifiers) => &modifiers.projection,
        }
    }

    /// Whether giving the pattern a value for `variable` only picks among the subquery's results.
    /// With a `LIMIT` it does not, as other rows would then come within the limit.
    pub(crate) fn accepts(&self, variable: Variable) -> bool {
        let is_sliced = matches!(&self.stage, Stage::Modify(modifiers) if modifiers.is_sliced());
        !is_sliced && self.kept().contains(&variable) && self.pattern.always_binds(variable)
    }

    fn uses(&self) -> Vec<(Variable, Use)> {
        let kept = self.kept().iter().map(|&variable| (variable, self.pattern.use_of(variable)));
        let mut uses = Vec::from_iter(kept);
        uses.extend(self.each_graph.map(|graph| (graph, Use::Reads)));
        if let Stage::Group { aggregates, .. } = &self.stage {
            uses.extend(
                aggregates.iter().map(|it| (it.result, Use::binds_if(it.always_has_value()))),
            );
        }
        uses
    }
}

impl Computation {
    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.inputs.iter().filter_map(|cell| cell.variable())
    }

    fn reads(&self) -> impl Iterator<Item = (Variable, Use)> {
        self.variables().map(|variable| (variable, Use::Reads))
    }
}

impl Kind {
    /// The conjunctions whose variables it shares.
    pub(crate) fn inner(&self) -> &[Conjunction] {
        match self {
            Self::Union(branches) => branches,
            Self::Group(inner) | Self::Optional(inner) | Self::Lateral(inner) => {
                std::slice::from_ref(inner)
            }
            Self::Exists(inner, _) => std::slice::from_ref(inner),
            Self::Subquery(subquery) => std::slice::from_ref(&subquery.pattern),
            _ => &[],
        }
    }

    /// A variable may come more than once. Its strongest use counts.
    fn uses(&self) -> SmallVec<[(Variable, Use); 4]> {
        let binds = |variable| (variable, Use::Binds);
        let inner = |most: Use| {
            let all = self.inner().iter().flat_map(Conjunction::uses);
            all.map(move |(variable, how)| (variable, how.min(most)))
        };
        match self {
            Self::Atom(counted) => counted.atom.variables().map(binds).collect(),
            Self::Values(values) => (values.columns.iter())
                .map(|(variable, ids)| (*variable, Use::binds_if(Values::is_complete(ids))))
                .collect(),
            Self::Group(_) | Self::Lateral(_) => inner(Use::Binds).collect(),
            Self::Union(branches) => {
                let in_all = |&(it, _): &_| branches.iter().all(|branch| branch.always_binds(it));
                inner(Use::MayBind).chain(branches[0].uses().filter(in_all)).collect()
            }
            Self::Subquery(subquery) => subquery.uses().into(),
            Self::Closure(closure) => {
                let ends = closure.ends.into_iter().filter_map(Cell::variable);
                ends.chain(closure.graph).map(binds).collect()
            }
            Self::Same(variables) => variables.map(binds).into_iter().collect(),
            Self::Optional(_) => inner(Use::MayBind).collect(),
            Self::Exists(_, Existence::Bound(truth)) => {
                inner(Use::Reads).chain([binds(*truth)]).collect()
            }
            Self::Exists(..) => inner(Use::Reads).collect(),
            Self::Copy { source, target } | Self::Narrow { source, target } => {
                [(*source, Use::Reads), (*target, Use::MayBind)].into_iter().collect()
            }
            Self::Filter(computation) => computation.reads().collect(),
            Self::Bind(computation, target) => {
                computation.reads().chain([(*target, Use::MayBind)]).collect()
            }
        }
    }

    /// Whether its effect depends on whether the rows so far have a value for one of its variables.
    pub(crate) fn observes(&self, variable: Variable) -> bool {
        match self {
            Self::Optional(_) | Self::Lateral(_) | Self::Filter(_) => true,
            Self::Exists(_, existence) => *existence != Existence::Bound(variable),
            Self::Bind(computation, _) => computation.inputs.contains(&Cell::Variable(variable)),
            Self::Copy { source, .. } | Self::Narrow { source, .. } => *source == variable,
            Self::Subquery(subquery) => subquery.each_graph == Some(variable),
            _ => false,
        }
    }
}

impl From<Kind> for Item {
    fn from(kind: Kind) -> Self {
        let mut uses = kind.uses();
        uses.sort_unstable_by_key(|&(variable, how)| (variable, std::cmp::Reverse(how)));
        uses.dedup_by_key(|(variable, _)| *variable);
        let is_volatile = match &kind {
            Kind::Filter(it) | Kind::Bind(it, _) => !it.program.is_repeatable(),
            _ => kind.inner().iter().any(|inner| inner.is_volatile),
        };
        Self { kind, uses, needs: SmallVec::new(), waits_for: Vec::new(), is_volatile }
    }
}

impl Item {
    pub(crate) fn use_of(&self, variable: Variable) -> Option<Use> {
        let at = self.uses.binary_search_by_key(&variable, |it| it.0).ok()?;
        Some(self.uses[at].1)
    }

    /// The variables that it may give values to.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = Variable> {
        self.uses.iter().filter(|it| it.1 > Use::Reads).map(|it| it.0)
    }

    /// Whether an outer value of `variable` does more than pick among the item's solutions.
    ///
    /// `{ ?s :age ?age FILTER(?age > ?limit) }` depends on `?limit`, but only joins on `?s`. If an
    /// enclosing `EXISTS` or `LATERAL` gives `?limit`, the item must be worked out for each row.
    pub(crate) fn depends_on(&self, variable: Variable) -> bool {
        self.use_of(variable).is_some()
            && match &self.kind {
                Kind::Subquery(subquery) if !subquery.accepts(variable) => true,
                kind => kind.inner().iter().any(|inner| inner.depends_on(variable)),
            }
    }
}
