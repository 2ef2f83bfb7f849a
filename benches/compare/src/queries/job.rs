//! One store answers the questions of one corpus.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Result, bail};
use measuring::measure::{Evictor, median, time};
use oxigraph::sparql::{QueryResults, QuerySolutionIter, SparqlEvaluator};
use oxigraph::store::Store;
use quadrille::sparql::Query;
use quadrille::{Dataset, Format, ImportOptions, Term, TermRef};
use serde::{Deserialize, Serialize};
use test_support::shape::Tally;

use super::cases::{Corpus, Question};
use crate::peers::{self, Contender, Oxigraph, ox};
use crate::worker::Work;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Engine {
    Oxigraph,
    Sparql,
    Join,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(super) engine: Engine,
    pub(super) corpus: Corpus,
    pub(super) file: PathBuf,
    pub(super) rounds: u16,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(super) millis: f64,
    /// Sorted, and so equal for equal multisets of solutions.
    pub(super) rows: Vec<String>,
}

impl Work for Job {
    const SUITE: &str = "queries";

    type Answer = Vec<Option<Outcome>>;

    /// An outcome for each question that the engine can express.
    fn run(self) -> Result<Vec<Option<Outcome>>> {
        let nquads = String::from_utf8(peers::read(&self.file)?)?;
        let questions = self.corpus.questions().iter().map(|(_, question)| question);
        // Both stores keep the labels of blank nodes, so that their answers can be compared.
        let import = || {
            let mut data = Dataset::new();
            let options = ImportOptions::from(Format::NQuads).keep_labels();
            data.import(nquads.as_bytes(), options).map(|_| data)
        };
        match self.engine {
            Engine::Oxigraph => {
                let Oxigraph(store) = Oxigraph::import_with_labels(&nquads)?;
                questions.map(|question| self.oxigraph(&store, question).map(Some)).collect()
            }
            Engine::Sparql => {
                let data = import()?;
                questions.map(|question| self.sparql(&data, question).map(Some)).collect()
            }
            Engine::Join => {
                let data = import()?;
                questions.map(|question| self.join(&data, question)).collect()
            }
        }
    }
}

impl Job {
    fn oxigraph(&self, store: &Store, question: &Question) -> Result<Outcome> {
        let text = question.sparql();
        let ask = || -> Result<QuerySolutionIter<'_>> {
            match SparqlEvaluator::new().parse_query(&text)?.on_store(store).execute()? {
                QueryResults::Solutions(rows) => Ok(rows),
                _ => bail!("no table for {text}"),
            }
        };
        let mut rows = Vec::new();
        for row in ask()? {
            let row = row?;
            let terms = row.iter().map(|(_, term)| term.to_string().parse());
            let terms = terms.collect::<Result<Vec<Term>, _>>()?;
            let names = row.iter().map(|(name, _)| name.as_str());
            rows.push(line(names.zip(terms.iter().map(Term::as_ref))));
        }
        self.measure(rows, |tally| {
            for row in ask()? {
                row?.values().iter().flatten().for_each(|term| tally.text(ox::text(term.as_ref())));
            }
            Ok(())
        })
    }

    fn sparql(&self, data: &Dataset, question: &Question) -> Result<Outcome> {
        let text = question.sparql();
        let query = Query::parse(&text)?;
        let rows = data.query(&query)?.into_rows()?.map(|row| Ok(line(row?.iter())));
        self.measure(rows.collect::<Result<_>>()?, |tally| {
            for row in data.query(&Query::parse(&text)?)?.into_rows()? {
                row?.values().flatten().for_each(|term| tally.term(term));
            }
            Ok(())
        })
    }

    fn join(&self, data: &Dataset, question: &Question) -> Result<Option<Outcome>> {
        let Some(clauses) = question.clauses()? else { return Ok(None) };
        let rows = data.join(clauses.clone()).map(|solution| line(solution.iter())).collect();
        let outcome = self.measure(rows, |tally| {
            for solution in data.join(clauses.clone()) {
                solution.iter().for_each(|(_, term)| tally.term(term));
            }
            Ok(())
        });
        outcome.map(Some)
    }

    fn measure(
        &self,
        mut rows: Vec<String>,
        answer: impl Fn(&mut Tally) -> Result<()>,
    ) -> Result<Outcome> {
        let (mut evictor, mut samples) = (Evictor::default(), Vec::new());
        for _ in 0..self.rounds {
            evictor.evict();
            let mut tally = Tally::default();
            let (nanos, answered) = time(|| answer(black_box(&mut tally)));
            answered?;
            black_box(tally);
            samples.push(nanos / 1e6);
        }
        rows.sort_unstable();
        Ok(Outcome { millis: median(&samples), rows })
    }
}

/// Terms are compared exactly, so no question selects a literal that oxigraph would rewrite.
fn line<'a, 'b>(bindings: impl Iterator<Item = (&'a str, TermRef<'b>)>) -> String {
    let mut cells: Vec<_> = bindings.map(|(name, term)| format!("?{name} = {term}")).collect();
    cells.sort_unstable();
    cells.join(", ")
}
