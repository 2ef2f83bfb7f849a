//! Plans a path with `*`, `+` or `?`.

use super::agenda::Agenda;
use super::{Feed, Planner};
use crate::error::Result;
use crate::query::engine::{Binding, Cell, JoinPart, Variable};
use crate::query::sparql::algebra::{Closure, Conjunction, Item, Kind, Values};
use crate::query::sparql::operators::{Exists, Route, Verdict, Walk};

/// The path that an item is, in a group of its own or not.
fn as_closure(item: &Item) -> Option<&Closure> {
    match &item.kind {
        Kind::Closure(closure) => Some(closure),
        Kind::Group(inner) if inner.items.len() == 1 => as_closure(&inner.items[0]),
        _ => None,
    }
}

impl Planner<'_, '_> {
    /// If the next item is a path with two free ends, and a later one tests just one of them, this lists
    /// the nodes at that end and orders the items anew. So no walk starts from a node that fails.
    #[inline(never)]
    pub(super) fn filter_starts(&mut self, agenda: &mut Agenda<'_>) -> Result<()> {
        let Some(closure) = agenda.ahead().next().and_then(|(_, item)| as_closure(item)) else {
            return Ok(());
        };
        let free = |end: Cell| end.variable().filter(|&it| self.scope.get(it).is_none());
        let [Some(first), Some(second)] = closure.ends.map(free) else { return Ok(()) };
        let tests_only = |item: &Item, end: Variable, other: Variable| {
            matches!(item.kind, Kind::Filter(_) | Kind::Exists(..) | Kind::Bind(..))
                && !item.is_volatile
                && item.needs.contains(&end)
                && item.use_of(other).is_none()
        };
        // A `BIND` alone drops nothing, so an end with a real test is the better start.
        let score = |end, other| {
            let tests = agenda.ahead().filter(|(_, item)| tests_only(item, end, other));
            tests.map(|(_, item)| if matches!(item.kind, Kind::Bind(..)) { 1 } else { 2 }).max()
        };
        let scores = [score(first, second), score(second, first)];
        if scores == [None; 2] || self.walks_around > 0 {
            return Ok(());
        }
        let start = usize::from(scores[1] > scores[0]);
        let near = closure.step_ends[start];
        let rows = self.draft.rows * closure.starts(start, self.run.data);
        self.walks_around += 1;
        self.find_starts(closure, near, rows)?;
        self.walks_around -= 1;
        let found = self.scope.bindings.remove(&near);
        self.scope.bindings.extend(found.map(|binding| ([first, second][start], binding)));

        let left = Vec::from_iter(agenda.turns.iter().map(|turn| turn.0));
        let before = self.shape(left.iter().flat_map(|&at| agenda.items[at].variables()));
        agenda.turns = self.order_some(agenda.items, &left, &before)?.join_order.into();
        Ok(())
    }

    #[inline(never)]
    pub(super) fn closure(&mut self, closure: &Closure, rows: f64) -> Result<()> {
        let before = self.shape(closure.ends.into_iter().filter_map(Cell::variable));
        let start = closure.best_start(&before, self.run.data);
        let near = closure.step_ends[start];
        let far = closure.step_ends[1 - start];
        self.copy_end(closure.ends[start], near);
        self.walks_around += 1;
        self.find_starts(closure, near, rows)?;
        if let Cell::Variable(variable) = closure.ends[start] {
            self.scope.bindings.extend(self.scope.get(near).map(|binding| (variable, binding)));
        }
        self.walk(closure, near, far, closure.ends[1 - start], rows)?;
        self.walks_around -= 1;
        self.scope.bindings.remove(&near);
        self.scope.bindings.remove(&far);
        Ok(())
    }

    /// Gives a variable whatever value an end of the path has.
    fn copy_end(&mut self, end: Cell, copy: Variable) {
        match end {
            Cell::Term(id) => {
                self.constants(
                    &Values { columns: vec![(copy, vec![id])], rows: 1 },
                    self.draft.rows,
                );
            }
            Cell::Variable(end) => self.copy(end, copy),
        }
    }

    /// Makes sure that each row has a start in `near`, and a graph, from which a walk is allowed.
    #[inline(never)]
    fn find_starts(&mut self, closure: &Closure, near: Variable, rows: f64) -> Result<()> {
        let variables = Vec::from_iter([near].into_iter().chain(closure.graph));
        let (starts, start) = match &closure.idle_starts {
            Some((starts, start)) => (starts, *start),
            None => (&closure.step, near),
        };
        if !variables.iter().all(|&variable| self.scope.is_certain(variable)) {
            return self.for_each_row(variables.clone(), rows, |it| {
                let mut visible = it.bindings(variables.iter().copied());
                let outer = std::mem::replace(&mut it.scope.bindings, visible);
                it.apply_as(starts, start, near)?;
                it.distinct(&variables, it.draft.rows.min(rows));
                visible = it.bindings(variables.iter().copied());
                it.scope.bindings = outer;
                it.scope.bindings.extend(visible);
                Ok(())
            });
        }
        if closure.checks_start {
            let draft = self.inner_draft(self.draft.feed);
            let (nodes, _) =
                self.nested(draft, variables.into_iter(), |it| it.apply_as(starts, start, near))?;
            let label = "the start is a node of the graph";
            self.push(Exists::new(nodes, Verdict::Keep, false), self.draft.rows, |_| label.into());
        }
        Ok(())
    }

    /// Applies a conjunction whose variable `own` stands for `outer`.
    fn apply_as(
        &mut self,
        conjunction: &Conjunction,
        own: Variable,
        outer: Variable,
    ) -> Result<()> {
        self.scope.bindings.extend(self.scope.get(outer).map(|binding| (own, binding)));
        self.apply(conjunction)?;
        self.scope.bindings.extend(self.scope.get(own).map(|binding| (outer, binding)));
        Ok(())
    }

    #[inline(never)]
    fn walk(
        &mut self,
        closure: &Closure,
        near: Variable,
        far: Variable,
        end: Cell,
        rows: f64,
    ) -> Result<()> {
        // The step reads its start from a column that no other variable shares.
        let start = self.scope.bindings[&near].column;
        let earlier = self.draft.first_column..self.scope.columns();
        let from = self.scope.bind(near, true);
        let mut draft = self.inner_draft(Feed::Blocks);
        draft.rows += rows;
        let visible = [near].into_iter().chain(closure.graph);
        let (step, inner) = self.nested(draft, visible, |it| it.apply(&closure.step))?;
        self.copy_end(end, far);
        let target = self.scope.get(far).filter(|it| it.is_certain).map(|it| it.column);
        let to = inner[&far].column;
        let includes_start = closure.idle_starts.is_some();
        let route =
            Route { start, from, to, target, includes_start, repeats: closure.repeats, earlier };
        self.push(Walk::new(step, route), rows, |labels| labels.closure(closure));
        if let (Cell::Variable(end), None) = (end, target) {
            self.adopt([(end, Binding { column: to, is_certain: true })]);
        }
        Ok(())
    }
}
