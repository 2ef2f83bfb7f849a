//! Which column holds each variable, at one point of a plan.

use std::collections::BTreeMap;

use super::Column;

/// A variable's number, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) column: Column,
    /// Whether every row has a value.
    pub(crate) is_certain: bool,
}

/// The column of each variable in scope. A variable that is not here has no value in any row.
#[derive(Default)]
pub(crate) struct ColumnScope {
    pub(crate) bindings: BTreeMap<Variable, Binding>,
    columns: usize,
}

impl ColumnScope {
    pub(crate) fn get(&self, variable: Variable) -> Option<Binding> {
        self.bindings.get(&variable).copied()
    }

    pub(crate) fn is_certain(&self, variable: Variable) -> bool {
        self.get(variable).is_some_and(|binding| binding.is_certain)
    }

    pub(crate) fn new_column(&mut self) -> Column {
        self.columns += 1;
        Column(self.columns - 1)
    }

    /// Moves a variable to a new column, which the caller is to write.
    pub(crate) fn bind(&mut self, variable: Variable, is_certain: bool) -> Column {
        let column = self.new_column();
        self.bindings.insert(variable, Binding { column, is_certain });
        column
    }

    /// How many columns have been made.
    pub(crate) fn columns(&self) -> usize {
        self.columns
    }
}
