//! From the groups of the syntax tree to conjunctions.

use std::collections::BTreeMap;

use super::Conjunction;
use super::graphs::{ActiveGraph, Graphs};
use super::item::{Existence, Item, Kind, Values};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::Term;
use crate::query::engine::{Atom, Cell, CountedAtom, Map, UNBOUND, Variable};
use crate::query::sparql::operators::Run;
use crate::query::sparql::syntax::tree::{
    self, Element, Expression, Group, TermPattern, Variables,
};
use crate::storage::id::{self, TermId};

/// Finding a term or counting an atom takes about this many steps.
pub(super) const LOOKUP_STEPS: usize = 16;

/// The names of the algebra's variables.
pub(crate) struct Names<'a> {
    written: &'a Variables,
    /// For each variable after the written ones, the written one that it stands for.
    added: Vec<Option<Variable>>,
}

impl Names<'_> {
    fn written_of(&self, variable: Variable) -> Option<Variable> {
        variable.0.checked_sub(self.written.names.len()).map_or(Some(variable), |at| self.added[at])
    }

    pub(super) fn get(&self, variable: Variable) -> Option<&str> {
        self.written.names[self.written_of(variable)?.0].as_deref()
    }

    /// The variable as a plan shows it. One that the text does not name is shown by its number.
    pub(crate) fn spell(&self, variable: Variable) -> String {
        self.get(variable).map_or_else(|| format!("?#{}", variable.0), |name| format!("?{name}"))
    }

    fn add(&mut self, stands_for: Option<Variable>) -> Variable {
        self.added.push(stands_for);
        Variable(self.written.names.len() + self.added.len() - 1)
    }
}

pub(crate) struct Lowering<'a, 'run> {
    pub(super) run: Run<'run>,
    pub(super) names: Names<'a>,
    pub(super) graphs: Graphs,
    pub(super) active: ActiveGraph,
    /// The values of `bind`.
    bound: BTreeMap<Variable, TermId>,
    /// Within a subquery, what each written variable stands for.
    pub(super) renames: Option<Map<Variable, Variable>>,
    /// Whether it is inside an `EXISTS` or a `LATERAL`, where any variable may have a value.
    pub(super) is_correlated: bool,
    /// Whether the pattern at hand is likely to be run once and in full.
    pub(super) is_outermost: bool,
    pub(super) series: u32,
    pub(super) makes_labels: bool,
}

impl<'a, 'run> Lowering<'a, 'run> {
    pub(crate) fn new(
        run: &'run mut Run<'_>,
        variables: &'a Variables,
        bindings: &BTreeMap<Variable, Term>,
        graphs: Graphs,
        makes_labels: bool,
    ) -> Result<Self> {
        let bound =
            bindings.iter().map(|(&variable, term)| Ok((variable, run.intern(term.as_ref())?)));
        Ok(Self {
            bound: bound.collect::<Result<_>>()?,
            run: Run { data: run.data, guard: run.guard, state: run.state },
            names: Names { written: variables, added: Vec::new() },
            active: graphs.default.clone(),
            graphs,
            renames: None,
            is_correlated: false,
            is_outermost: true,
            series: 0,
            makes_labels,
        })
    }

    pub(crate) fn into_names(self) -> Names<'a> {
        self.names
    }

    pub(super) fn fresh(&mut self) -> Variable {
        self.names.add(None)
    }

    /// A new variable that a plan shows by the name of another.
    fn stand_in(&mut self, variable: Variable) -> Variable {
        self.names.add(self.names.written_of(variable))
    }

    /// What a written variable stands for here.
    pub(super) fn resolve(&mut self, written: Variable) -> Cell {
        match self.bound.get(&written) {
            Some(&id) => Cell::Term(id),
            None => Cell::Variable(self.rename(written)),
        }
    }

    /// As `resolve`, for a variable that is assigned and so cannot have been bound.
    pub(super) fn rename(&mut self, written: Variable) -> Variable {
        let Some(renames) = &mut self.renames else { return written };
        *renames.entry(written).or_insert_with(|| self.names.add(Some(written)))
    }

    pub(super) fn constant(&mut self, term: &Term) -> Result<TermId> {
        self.run.guard.spend(LOOKUP_STEPS)?;
        self.run.intern(term.as_ref())
    }

    pub(super) fn estimated(&mut self, conjunction: Conjunction) -> Result<Conjunction> {
        conjunction.estimated(self.run.data, self.run.guard)
    }

    pub(super) fn counted(&self, atom: Atom) -> Kind {
        Kind::Atom(CountedAtom::new(atom, self.run.data))
    }

    /// Makes sure that the variable of the `GRAPH` around a conjunction has a value from here on.
    pub(super) fn bind_graph(&mut self, conjunction: &mut Conjunction) {
        if let Some(name) = self.active.variable().filter(|&it| !conjunction.always_binds(it)) {
            let names = self.graphs.names(name, self.run.data);
            conjunction.push(self.counted(names));
        }
    }

    pub(super) fn push(&mut self, conjunction: &mut Conjunction, kind: Kind) -> Result<()> {
        let item = Item::from(kind);
        self.run.guard.spend(LOOKUP_STEPS + item.uses.len())?;
        let observes = |name| item.use_of(name).is_some() && item.kind.observes(name);
        if self.active.variable().is_some_and(observes) {
            self.bind_graph(conjunction);
        }
        conjunction.push(item);
        Ok(())
    }

    /// Joins two conjunctions. If it can, it makes one list of their items.
    pub(super) fn join(&mut self, conjunction: &mut Conjunction, other: Conjunction) -> Result<()> {
        if conjunction.items.is_empty() {
            *conjunction = other;
        } else if conjunction.can_absorb(&other) {
            for item in other.items {
                self.run.guard.spend(item.uses.len())?;
                conjunction.push(item);
            }
        } else {
            let group = Kind::Group(Box::new(self.estimated(other)?));
            self.push(conjunction, group)?;
        }
        Ok(())
    }

    pub(super) fn group(&mut self, group: &Group) -> Result<Conjunction> {
        let mut conjunction = self.without_filters(group)?;
        self.narrow_by_filters(&mut conjunction, filters(group))?;
        for condition in filters(group) {
            self.filter(&mut conjunction, condition)?;
        }
        Ok(conjunction)
    }

    /// A group that is run for the rows of another.
    pub(super) fn dependent<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.is_outermost, false);
        let lowered = lower(self);
        self.is_outermost = outer;
        lowered
    }

    /// The pattern of an `EXISTS` or a `LATERAL`.
    pub(super) fn correlated(&mut self, group: &Group) -> Result<Box<Conjunction>> {
        let outer = std::mem::replace(&mut self.is_correlated, true);
        let pattern = self.dependent(|it| it.group(group))?;
        self.is_correlated = outer;
        self.estimated(pattern).map(Box::new)
    }

    fn without_filters(&mut self, group: &Group) -> Result<Conjunction> {
        let mut conjunction = Conjunction::default();
        let is_basic = |element: &Element| {
            matches!(element, Element::Triple(_) | Element::Path(..) | Element::Filter(_))
        };
        let starts_alone = self.is_outermost
            && !group.0.iter().any(|it| matches!(it, Element::Values(_) | Element::Group(_)));
        for elements in group.0.chunk_by(|a, b| is_basic(a) && is_basic(b)) {
            match elements {
                [Element::Bind(expression, target)] => {
                    self.bind(&mut conjunction, expression, *target)?;
                    continue;
                }
                [element] if !is_basic(element) => self.element(&mut conjunction, element)?,
                _ => {
                    let is_first = starts_alone && conjunction.items.is_empty();
                    self.basic_pattern(&mut conjunction, elements, is_first)?;
                }
            }
            self.series += u32::from(filters_in(elements).count() < elements.len());
        }
        Ok(conjunction)
    }

    fn element(&mut self, conjunction: &mut Conjunction, element: &Element) -> Result<()> {
        let joined = match element {
            Element::Group(group) => self.group(group)?,
            Element::Graph(name, group) => self.graph(name, group)?,
            Element::Select(select) => self.subquery(select)?,
            Element::Values(values) => Conjunction::of(self.values(values)?),
            Element::Union(groups) => self.union(groups)?,
            Element::Optional(group) => return self.optional(conjunction, group),
            Element::Minus(group) => return self.minus(conjunction, group),
            Element::Lateral(group) => {
                let pattern = self.correlated(group)?;
                return self.push(conjunction, Kind::Lateral(pattern));
            }
            Element::Service { name, silent: false, .. } => return Err(self.refuse_service(name)),
            // The caller takes the rest, but for a `SERVICE SILENT`, which joins nothing.
            _ => return Ok(()),
        };
        self.join(conjunction, joined)
    }

    fn refuse_service(&self, name: &TermPattern) -> Error {
        let name = match name {
            TermPattern::Term(iri) => iri.to_string(),
            TermPattern::Variable(it) => format!("?{}", self.names.get(*it).unwrap_or_default()),
            _ => String::new(),
        };
        let message = format!("SERVICE {name} is refused, as a query opens no network");
        Error::new(ErrorKind::Unsupported, message)
    }

    fn union(&mut self, groups: &[Group]) -> Result<Conjunction> {
        let mut branches = Vec::with_capacity(groups.len());
        for group in groups {
            let branch = self.dependent(|it| it.group(group))?;
            branches.push(self.estimated(branch)?);
        }
        Ok(Conjunction::of(Kind::Union(branches)))
    }

    pub(super) fn values(&mut self, values: &tree::Values) -> Result<Kind> {
        let cells = Vec::from_iter(values.variables.iter().map(|&it| self.resolve(it)));
        let variables = cells.iter().filter_map(|cell| cell.variable());
        let mut table = Values { columns: variables.map(|it| (it, Vec::new())).collect(), rows: 0 };
        let mut ids = Vec::new();
        for row in &values.rows {
            ids.clear();
            for term in row {
                ids.push(term.as_ref().map_or(Ok(UNBOUND), |term| self.constant(term))?);
            }
            let differs = |(cell, &id): (&Cell, &TermId)| {
                id != UNBOUND && matches!(cell, Cell::Term(bound) if *bound != id)
            };
            if !cells.iter().zip(&ids).any(differs) {
                let free = cells.iter().zip(&ids).filter(|(cell, _)| cell.variable().is_some());
                table.columns.iter_mut().zip(free).for_each(|(column, it)| column.1.push(*it.1));
                table.rows += 1;
            }
        }
        Ok(Kind::Values(table))
    }

    /// The name of `GRAPH ?g` is held by a variable of its own, as the group does not see `?g`.
    fn graph(&mut self, name: &TermPattern, group: &Group) -> Result<Conjunction> {
        let name = self.cell(name, &mut Vec::new())?;
        let active = match name {
            Cell::Term(id) => ActiveGraph::Stored(id::Graphs::One(id.into())),
            Cell::Variable(written) => ActiveGraph::Each(self.stand_in(written)),
        };
        let outer = std::mem::replace(&mut self.active, active);
        let mut conjunction = self.group(group)?;
        self.bind_graph(&mut conjunction);
        match (name, std::mem::replace(&mut self.active, outer).variable()) {
            (Cell::Variable(written), Some(own)) => {
                if self.graphs.chosen.is_some() {
                    let names = self.graphs.names(own, self.run.data);
                    conjunction.push(self.counted(names));
                }
                conjunction.push(Kind::Same([own, written]));
            }
            (Cell::Term(id), _) if self.graphs.has_named(id, self.run.data) => {}
            _ => conjunction = Conjunction::of(nothing()),
        }
        Ok(conjunction)
    }

    /// The filters of an `OPTIONAL` see the rows before it. Those that need not are left inside.
    fn optional(&mut self, conjunction: &mut Conjunction, group: &Group) -> Result<()> {
        let mut pattern = self.dependent(|it| it.without_filters(group))?;
        let mut conditions = Vec::new();
        for condition in filters(group) {
            self.conditions(condition, &mut conditions)?;
        }
        let mut right = Conjunction::default();
        let mut outside = Vec::new();
        for condition in conditions {
            if condition.reads().all(|variable| pattern.always_binds(variable)) {
                self.apply_condition(&mut pattern, condition)?;
            } else {
                condition.narrowings(&pattern).into_iter().for_each(|it| right.push(it));
                outside.extend(condition.items);
            }
        }
        right.push(Kind::Group(Box::new(self.estimated(pattern)?)));
        outside.into_iter().for_each(|item| right.push(item));
        let right = self.estimated(right)?;
        self.push(conjunction, Kind::Optional(Box::new(right)))
    }

    /// `MINUS` drops a row that agrees with a solution, if the two have a bound variable in common.
    fn minus(&mut self, conjunction: &mut Conjunction, group: &Group) -> Result<()> {
        let mut pattern = self.dependent(|it| it.group(group))?;
        let may_be_shared = |&variable: &Variable| {
            Some(variable) != self.active.variable()
                && (self.is_correlated || conjunction.may_bind(variable))
        };
        let shared = Vec::from_iter(pattern.outputs().filter(may_be_shared));
        if shared.is_empty() {
            return Ok(());
        }
        let mut right = Conjunction::default();
        let mut overlaps = Vec::new();
        if !shared.iter().any(|&it| conjunction.always_binds(it) && pattern.always_binds(it)) {
            // A row that has none of the variables would be paired with every solution.
            let has_any = Expression::Or(shared.iter().copied().map(Expression::Bound).collect());
            right.push(Kind::Filter(self.made_up(&has_any)?));
            pattern.overlaps.clone_from(&shared);
            for variable in shared {
                let mut sides = vec![self.mark_bound(&mut right, variable)?];
                if !pattern.always_binds(variable) {
                    sides.push(self.mark_bound(&mut pattern, variable)?);
                }
                overlaps.push(Expression::And(sides));
            }
        }
        right.push(Kind::Group(Box::new(self.estimated(pattern)?)));
        if !overlaps.is_empty() {
            right.push(Kind::Filter(self.made_up(&Expression::Or(overlaps))?));
        }
        let right = self.estimated(right)?;
        self.push(conjunction, Kind::Exists(Box::new(right), Existence::Minus))
    }

    /// Notes in a new variable whether one is bound at this point, and gives that as an expression.
    fn mark_bound(
        &mut self,
        conjunction: &mut Conjunction,
        variable: Variable,
    ) -> Result<Expression> {
        let mark = self.fresh();
        conjunction.push(Kind::Bind(self.made_up(&Expression::Bound(variable))?, mark));
        Ok(Expression::Variable(mark))
    }
}

/// An item with no solution.
pub(super) fn nothing() -> Kind {
    Kind::Values(Values { columns: Vec::new(), rows: 0 })
}

fn filters(group: &Group) -> impl Iterator<Item = &Expression> {
    filters_in(&group.0)
}

fn filters_in(elements: &[Element]) -> impl Iterator<Item = &Expression> {
    elements.iter().filter_map(|element| match element {
        Element::Filter(condition) => Some(condition),
        _ => None,
    })
}
