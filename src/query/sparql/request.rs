//! What queries and updates have in common: their settings.

use std::collections::BTreeMap;

use super::expression::{CustomFunction, Functions};
use super::syntax::tree::{GraphChoice, Variable, Variables};
use super::warning::Listener;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::term::{Term, TermRef};
use crate::support::cancel::Cancel;

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) bindings: BTreeMap<Variable, Term>,
    pub(super) union_default_graph: bool,
    /// The graphs that the caller chose, as the protocol does.
    pub(super) graphs: Option<GraphChoice>,
    pub(super) functions: Functions,
    pub(super) cancel: Option<Cancel>,
    pub(super) max_memory: usize,
    pub(super) listener: Option<Listener>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            bindings: BTreeMap::new(),
            union_default_graph: false,
            graphs: None,
            functions: Functions::new(),
            cancel: None,
            listener: None,
            max_memory: limits::SPARQL_MEMORY.try_into().unwrap_or(usize::MAX),
        }
    }
}

impl Settings {
    pub(super) fn bind(&mut self, variables: &Variables, name: &str, value: Term) -> Result<()> {
        let name = name.strip_prefix(['?', '$']).unwrap_or(name);
        let refuse = |why| Error::new(ErrorKind::Query, format!("?{name} cannot be bound: {why}"));
        let number = variables.names.iter().position(|it| it.as_deref() == Some(name));
        let variable = Variable(number.ok_or_else(|| refuse("the text has no such variable"))?);
        if variables.assigned.contains(&variable) {
            return Err(refuse("the text gives it a value, with BIND or AS"));
        }
        self.bindings.insert(variable, value);
        Ok(())
    }

    pub(super) fn add_function(
        &mut self,
        iri: &str,
        function: impl Fn(&[TermRef<'_>]) -> Option<Term> + Send + Sync + 'static,
    ) {
        self.functions.insert(iri.into(), CustomFunction::new(function));
    }

    /// The bound values by name, for `Debug`.
    pub(super) fn named_bindings<'a>(
        &'a self,
        variables: &'a Variables,
    ) -> BTreeMap<&'a str, &'a Term> {
        let name = |variable: &Variable| variables.names[variable.0].as_deref().unwrap_or_default();
        self.bindings.iter().map(|(variable, value)| (name(variable), value)).collect()
    }
}
