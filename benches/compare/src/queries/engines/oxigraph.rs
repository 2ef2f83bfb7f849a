//! oxigraph's in-memory store.

use std::path::Path;

use anyhow::{Result, bail};
use measuring::measure::time;
use oxigraph::sparql::{QueryResults, QuerySolutionIter, SparqlEvaluator};
use oxigraph::store::Store;
use test_support::shape::Tally;

use super::{Answer, Case, NANOS_IN_A_MILLI, Session};
use crate::peers::{self, Contender, ox};

pub(super) struct Oxigraph(Store);

impl Oxigraph {
    pub(super) fn open(file: &Path) -> Result<Self> {
        let nquads = String::from_utf8(peers::read(file)?)?;
        Ok(Self(peers::Oxigraph::import_with_labels(&nquads)?.0))
    }

    fn ask(&self, case: &Case) -> Result<QuerySolutionIter<'_>> {
        match SparqlEvaluator::new().parse_query(&case.sparql)?.on_store(&self.0).execute()? {
            QueryResults::Solutions(rows) => Ok(rows),
            _ => bail!("the query is not a SELECT"),
        }
    }
}

impl Session for Oxigraph {
    fn time(&mut self, case: &Case) -> Result<f64> {
        let (nanos, tally) = time(|| -> Result<Tally> {
            let mut tally = Tally::default();
            for row in self.ask(case)? {
                row?.values().iter().flatten().for_each(|term| tally.text(ox::text(term.as_ref())));
            }
            Ok(tally)
        });
        tally.map(|_| nanos / NANOS_IN_A_MILLI)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer> {
        let mut answer = Answer::default();
        for row in self.ask(case)? {
            answer.push(row?.iter().map(|(name, term)| (name.as_str(), term.clone())));
        }
        Ok(answer)
    }
}
