//! Plans a path with `*`, `+` or `?`.

use super::{Feed, Planner};
use crate::error::Result;
use crate::query::engine::{Binding, Cell, Variable};
use crate::query::sparql::algebra::{Closure, Conjunction, Values};
use crate::query::sparql::operators::{Exists, Route, Verdict, Walk};

impl Planner<'_, '_> {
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
        let from = self.scope.bind(near, true);
        let mut draft = self.inner_draft(Feed::Blocks);
        draft.rows += rows;
        let visible = [near].into_iter().chain(closure.graph);
        let (step, inner) = self.nested(draft, visible, |it| it.apply(&closure.step))?;
        self.copy_end(end, far);
        let target = self.scope.get(far).filter(|it| it.is_certain).map(|it| it.column);
        let to = inner[&far].column;
        let includes_start = closure.idle_starts.is_some();
        let route = Route { start, from, to, target, includes_start, repeats: closure.repeats };
        self.push(Walk::new(step, route), rows, |labels| labels.closure(closure));
        if let (Cell::Variable(end), None) = (end, target) {
            self.adopt([(end, Binding { column: to, is_certain: true })]);
        }
        Ok(())
    }
}
