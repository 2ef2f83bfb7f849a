//! The four forms of a query.

use foldhash::HashMap;

use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::term::Context;
use super::tree::{
    Element, Form, GraphChoice, Group, Query, Rule, Select, TermPattern, Variable, Variables,
};
use super::{scope, size};
use crate::error::Result;

/// A query without its variables.
type Parts = (Form, Option<GraphChoice>, Select);

impl Parser<'_> {
    pub(super) fn query(mut self) -> Result<Query> {
        self.prologue()?;
        let start = self.token.at;
        let (form, graphs, select) = if self.sees(Keyword::Select) {
            self.select_query()?
        } else if self.eat(Keyword::Construct) {
            self.construct_query()?
        } else if self.eat(Keyword::Describe) {
            self.describe_query()?
        } else if self.eat(Keyword::Ask) {
            self.ask_query()?
        } else {
            return Err(self.expected("SELECT, CONSTRUCT, DESCRIBE or ASK"));
        };
        self.expect(Kind::End, "the end of the query")?;
        size::check(&select).map_err(|error| self.locate(start, error))?;
        Ok(Query { form, graphs, select, variables: self.take_variables(), nesting: self.deepest })
    }

    /// Reads any number of `CONSTRUCT`s, with `;` between them. Each may have a prologue.
    pub(super) fn rules(mut self) -> Result<(Vec<Rule>, Variables)> {
        let mut rules = Vec::new();
        loop {
            self.prologue()?;
            if self.sees(Kind::End) {
                break;
            }
            let location = self.error(self.token.at, "").location();
            self.expect_keyword(Keyword::Construct)?;
            let template = self.construct_template()?;
            rules.push(Rule { template, pattern: self.where_clause()?, location });
            self.blank_nodes = Default::default();
            if !self.eat(Kind::Semicolon) {
                self.expect(Kind::End, "';' or the end of the rules")?;
                break;
            }
        }
        Ok((rules, self.take_variables()))
    }

    fn select_query(&mut self) -> Result<Parts> {
        let clause = self.select_clause()?;
        let graphs = self.graph_choice(Keyword::From)?;
        Ok((Form::Select, graphs, *self.rest_of_select(clause)?))
    }

    fn ask_query(&mut self) -> Result<Parts> {
        let graphs = self.graph_choice(Keyword::From)?;
        let pattern = self.where_clause()?;
        Ok((Form::Ask, graphs, self.level_without_select_clause(pattern)?))
    }

    fn construct_query(&mut self) -> Result<Parts> {
        let has_own_template = self.sees(Kind::OpenBrace);
        let mut template = if has_own_template { self.construct_template()? } else { Vec::new() };
        let graphs = self.graph_choice(Keyword::From)?;
        let pattern = if has_own_template {
            self.where_clause()?
        } else {
            let what = if graphs.is_none() { "'{' or WHERE" } else { "WHERE" };
            self.expect(Keyword::Where.into(), what)?;
            template = self.construct_template()?;
            let mut variables = HashMap::default();
            let mut as_pattern = |term: TermPattern| self.term_as_pattern(term, &mut variables);
            let triples = template.iter().map(|triple| triple.clone().map(&mut as_pattern));
            Group(triples.map(Element::Triple).collect())
        };
        let mut select = self.level_without_select_clause(pattern)?;
        select.projection = scope::variables_of(template.iter().flatten());
        Ok((Form::Construct(template), graphs, select))
    }

    /// In `CONSTRUCT WHERE`, a blank node is a new node in the template and matches any term in the
    /// pattern. `variables` has the variable for each node that was met before.
    fn term_as_pattern(
        &mut self,
        term: TermPattern,
        variables: &mut HashMap<usize, Variable>,
    ) -> TermPattern {
        match term {
            TermPattern::NewBlankNode(number) => TermPattern::Variable(
                *variables.entry(number).or_insert_with(|| self.unnamed_variable()),
            ),
            TermPattern::Triple(triple) => {
                let triple = triple.map(|part| self.term_as_pattern(part, variables));
                TermPattern::Triple(Box::new(triple))
            }
            TermPattern::Term(_) | TermPattern::Variable(_) => term,
        }
    }

    fn describe_query(&mut self) -> Result<Parts> {
        let mut targets = Vec::new();
        let mut has_more = !self.eat(Kind::Star);
        while has_more {
            targets.push(self.variable_or_iri(Context::Pattern, "'*', an IRI or a variable")?);
            has_more = self.sees(Kind::Variable) || self.sees_iri();
        }
        let graphs = self.graph_choice(Keyword::From)?;
        let has_pattern = self.sees(Keyword::Where) || self.sees(Kind::OpenBrace);
        let pattern = if has_pattern { self.where_clause()? } else { Group::default() };
        let mut select = self.level_without_select_clause(pattern)?;
        select.projection = match targets.is_empty() {
            true => self.all_columns(&select),
            false => scope::variables_of(targets.iter()),
        };
        let iris = targets.into_iter().filter_map(|target| match target {
            TermPattern::Term(iri) => Some(iri),
            _ => None,
        });
        Ok((Form::Describe(iris.collect()), graphs, select))
    }

    fn level_without_select_clause(&mut self, pattern: Group) -> Result<Select> {
        let mut select = self.modifiers(pattern, Box::default())?;
        self.sample_ungrouped_variables(&mut select);
        Ok(*select)
    }

    /// Reads any clauses that start with this keyword, which is `FROM` or `USING`.
    pub(super) fn graph_choice(&mut self, keyword: Keyword) -> Result<Option<GraphChoice>> {
        let mut choice = None;
        while self.eat(keyword) {
            let GraphChoice { default, named } = choice.get_or_insert_default();
            let graphs = if self.eat(Keyword::Named) { named } else { default };
            graphs.push(self.iri("the IRI of a graph")?);
        }
        Ok(choice)
    }
}
