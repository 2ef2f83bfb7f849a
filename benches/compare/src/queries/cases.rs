//! Reads the queries of a corpus from its file in `queries/`.
//!
//! A file starts with `PREFIX` lines that its queries share. Each query follows a line
//! `## its name`. One that starts with [`JOIN_MARK`] is also put to `Dataset::join`, and so must be
//! a `SELECT *` with one triple pattern, one `GRAPH ?name {` or one `}` to a line.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use quadrille::{Clause, Slot, TermRef, var};
use serde::{Deserialize, Serialize};

const JOIN_MARK: &str = "# Also as a join\n";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Corpus {
    Museum,
    Graphs,
    Brick,
    Qudt,
}

pub(super) struct Case {
    pub(super) name: String,
    /// The query, with the prefixes that it uses.
    pub(super) sparql: String,
    /// The same question for `Dataset::join`, if the file asks for that.
    pub(super) clauses: Option<Vec<Clause<'static>>>,
}

struct Prefix<'a> {
    /// With its colon.
    name: &'a str,
    iri: &'a str,
}

impl Corpus {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Museum => "museum",
            Self::Graphs => "graphs",
            Self::Brick => "brick",
            Self::Qudt => "qudt",
        }
    }

    /// The cases whose `corpus/name` holds any of the texts, or all if no text is given.
    pub(super) fn cases(self, only: &[String]) -> Result<Vec<Case>> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("queries");
        let path = folder.join(self.name()).with_extension("rq");
        let cases = read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let is_wanted = |case: &Case| {
            let name = format!("{}/{}", self.name(), case.name).to_lowercase();
            only.is_empty() || only.iter().any(|text| name.contains(&text.to_lowercase()))
        };
        Ok(cases.into_iter().filter(is_wanted).collect())
    }
}

fn read(path: &Path) -> Result<Vec<Case>> {
    let text = fs::read_to_string(path)?;
    let mut sections = text.split("\n## ");
    let head = sections.next().unwrap_or_default();
    let prefixes = head.lines().map(prefix).collect::<Result<Vec<_>>>()?;
    sections.map(|section| case(section, &prefixes)).collect()
}

fn prefix(line: &str) -> Result<Prefix<'_>> {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["PREFIX", name, iri] => Ok(Prefix { name, iri: iri.trim_matches(['<', '>']) }),
        _ => bail!("expected a PREFIX line before the first query, and found {line:?}"),
    }
}

fn case(section: &str, prefixes: &[Prefix<'_>]) -> Result<Case> {
    let (name, text) = section.split_once('\n').context("the last name has no query")?;
    let join = text.strip_prefix(JOIN_MARK);
    let body = join.unwrap_or(text).trim();
    let used = prefixes.iter().filter(|prefix| body.contains(prefix.name));
    let head: String =
        used.map(|Prefix { name, iri }| format!("PREFIX {name} <{iri}>\n")).collect();
    let clauses = join.map(|body| clauses(body, prefixes)).transpose();
    let clauses = clauses.with_context(|| name.to_owned())?;
    Ok(Case { name: name.to_owned(), sparql: head + body, clauses })
}

fn clauses(body: &str, prefixes: &[Prefix<'_>]) -> Result<Vec<Clause<'static>>> {
    let slot = |word| slot(word, prefixes);
    let mut clauses = Vec::new();
    let mut graph = None;
    for line in body.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] | ["SELECT", "*", "{"] => {}
            ["GRAPH", name, "{"] => graph = Some(name),
            ["}"] => graph = None,
            [subject, predicate, object, "."] => {
                let clause = Clause::new(slot(subject)?, slot(predicate)?, slot(object)?);
                clauses.push(match graph {
                    Some(name) => clause.graph(slot(name)?),
                    None => clause.default_graph(),
                });
            }
            _ => bail!("{line:?} is no clause of a join"),
        }
    }
    Ok(clauses)
}

/// A clause borrows its names and terms, so these few are leaked to serve until the process ends.
fn slot(word: &str, prefixes: &[Prefix<'_>]) -> Result<Slot<'static>> {
    if let Some(name) = word.strip_prefix('?') {
        return Ok(var(name.to_owned().leak()));
    }
    let expand =
        |prefix: &Prefix<'_>| Some(prefix.iri.to_owned() + word.strip_prefix(prefix.name)?);
    let iri = prefixes.iter().find_map(expand).with_context(|| format!("no prefix for {word}"))?;
    Ok(TermRef::iri(iri.leak())?.into())
}
