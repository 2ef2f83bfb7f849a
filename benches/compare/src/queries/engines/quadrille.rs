//! Quadrille's SPARQL and its `join`.

use std::path::Path;

use anyhow::{Context, Result};
use measuring::measure::time;
use quadrille::sparql::Query;
use quadrille::{Clause, Dataset, Format, TermRef};
use test_support::shape::Tally;

use super::{Answer, Case, NANOS_IN_A_MILLI, Session};
use crate::peers;

pub(super) struct Sparql(pub(super) Dataset);

pub(super) struct Join(pub(super) Dataset);

pub(super) fn import(file: &Path) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import(&peers::read(file)?[..], Format::NQuads)?;
    Ok(data)
}

impl Session for Sparql {
    fn time(&mut self, case: &Case) -> Result<f64> {
        let (nanos, tally) = time(|| -> Result<Tally> {
            let mut tally = Tally::default();
            for row in self.0.query(&Query::parse(&case.sparql)?)?.into_rows()? {
                row?.values().flatten().for_each(|term| tally.term(term));
            }
            Ok(tally)
        });
        tally.map(|_| nanos / NANOS_IN_A_MILLI)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer> {
        let mut answer = Answer::default();
        for row in self.0.query(&Query::parse(&case.sparql)?)?.into_rows()? {
            answer.push(convert(row?.iter())?);
        }
        Ok(answer)
    }
}

impl Session for Join {
    fn time(&mut self, case: &Case) -> Result<f64> {
        let clauses = clauses(case)?;
        let (nanos, _) = time(|| {
            let mut tally = Tally::default();
            for solution in self.0.join(clauses) {
                solution.iter().for_each(|(_, term)| tally.term(term));
            }
            tally
        });
        Ok(nanos / NANOS_IN_A_MILLI)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer> {
        let mut answer = Answer::default();
        for solution in self.0.join(clauses(case)?) {
            answer.push(convert(solution.iter())?);
        }
        Ok(answer)
    }
}

fn clauses(case: &Case) -> Result<Vec<Clause<'static>>> {
    case.clauses.clone().context("the query is not marked as a join")
}

fn convert<'a, 'b>(
    bindings: impl Iterator<Item = (&'a str, TermRef<'b>)>,
) -> Result<Vec<(&'a str, oxrdf::Term)>> {
    bindings.map(|(name, term)| Ok((name, term.to_string().parse()?))).collect()
}
