//! Tables of solutions, read from any format and compared but for the labels of blank nodes.

use std::collections::{BTreeMap, BTreeSet};

use quadrille::sparql::{Answer, ResultsFormat};
use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, Format, ImportOptions, Pattern, Profile, Quad, Term, TermRef};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Parsed};
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};

use crate::manifest::Node;
use crate::sparql::values;
use crate::tally::Outcome;

const RS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

type Row = BTreeMap<String, Term>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Numbers {
    Exact,
    ByValue,
}

/// How much of the order of its rows a query fixes.
pub(crate) enum Order {
    None,
    /// Rows that agree on these variables may change places.
    By(Vec<String>),
    /// The keys are not in the rows, so no tie can be seen.
    Whole,
}

impl Order {
    pub(crate) fn of(query: &spargebra::Query) -> Self {
        use GraphPattern::{Distinct, OrderBy, Project, Reduced, Slice};
        let spargebra::Query::Select { pattern, .. } = query else { return Self::None };
        let mut pattern = pattern;
        while let Slice { inner, .. } | Distinct { inner } | Reduced { inner } = pattern {
            pattern = inner;
        }
        let Project { inner, variables } = pattern else { return Self::None };
        let OrderBy { expression, .. } = &**inner else { return Self::None };
        let keys =
            expression.iter().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| {
                match key {
                    Expression::Variable(key) if variables.contains(key) => {
                        Some(key.as_str().into())
                    }
                    _ => None,
                }
            });
        keys.collect::<Option<_>>().map_or(Self::Whole, Self::By)
    }

    fn separates(&self, a: &Row, b: &Row) -> bool {
        let blank = |term: Option<&Term>| term.is_some_and(|term| term.as_blank_node().is_some());
        let differ = |a, b| a != b && !(blank(a) && blank(b));
        match self {
            Self::None => false,
            Self::By(keys) => keys.iter().any(|key| differ(a.get(key), b.get(key))),
            Self::Whole => true,
        }
    }
}

/// The answer of `SELECT`, or that of `ASK` as one row with no variable's name.
pub(crate) struct Table {
    variables: BTreeSet<String>,
    rows: Vec<Row>,
}

impl Table {
    fn boolean(value: bool) -> Self {
        let row = [(String::new(), Term::literal(value.to_string()))];
        Self { variables: BTreeSet::new(), rows: vec![row.into()] }
    }

    pub(crate) fn of(answer: Answer<'_>) -> Outcome<Self> {
        if let Answer::Boolean(value) = answer {
            return Ok(Self::boolean(value));
        }
        let rows = answer.into_rows()?;
        let mut table = Self { variables: rows.variables().into_iter().collect(), rows: vec![] };
        for row in rows {
            table.rows.push(row?.iter().map(|(name, term)| (name.into(), term.into())).collect());
        }
        Ok(table)
    }

    pub(crate) fn read(bytes: &[u8], format: ResultsFormat) -> Outcome<Self> {
        let format = match format {
            ResultsFormat::Json => QueryResultsFormat::Json,
            ResultsFormat::Xml => QueryResultsFormat::Xml,
            ResultsFormat::Tsv => QueryResultsFormat::Tsv,
            _ => return Self::in_csv(str::from_utf8(bytes)?),
        };
        let solutions = match QueryResultsParser::from_format(format).for_slice(bytes)? {
            Parsed::Boolean(value) => return Ok(Self::boolean(value)),
            Parsed::Solutions(solutions) => solutions,
        };
        let variables = solutions.variables().iter().map(|name| name.as_str().into()).collect();
        let mut rows = Vec::new();
        for row in solutions {
            rows.push(
                row?.iter().map(|(name, value)| (name.as_str().into(), term(value))).collect(),
            );
        }
        Ok(Self { variables, rows })
    }

    /// CSV has only text and blank nodes. A field is kept as it is written, with its quotes.
    fn in_csv(text: &str) -> Outcome<Self> {
        let mut lines = text.lines().map(|line| {
            let mut quoted = false;
            line.split(move |c| {
                quoted ^= c == '"';
                c == ',' && !quoted
            })
        });
        let names: Vec<String> = lines.next().ok_or("no header")?.map(Into::into).collect();
        let field = |text: &str| match text.strip_prefix("_:") {
            Some(label) => Term::blank_node(label).unwrap(),
            None => Term::literal(text),
        };
        let rows = lines.map(|line| names.iter().cloned().zip(line.map(field)).collect()).collect();
        Ok(Self { variables: names.into_iter().collect(), rows })
    }

    /// Reads the vocabulary of result sets.
    pub(crate) fn in_rdf(data: &Dataset) -> Self {
        let typed = data.matching(Pattern::any().predicate(rdf::TYPE)).next();
        let set = Node { data, term: typed.expect("no result set").subject };
        let name = |node: Node<'_>| node.term.as_literal().unwrap().lexical_form().to_owned();
        if let [truth] = values(set, RS, "boolean")[..] {
            return Self::boolean(name(truth) == "true");
        }
        let index =
            |node| values(node, RS, "index").first().map(|&it| name(it).parse::<u32>().unwrap());
        let mut solutions = values(set, RS, "solution");
        solutions.sort_by_key(|&node| index(node));
        let binding = |node| {
            (name(values(node, RS, "variable")[0]), values(node, RS, "value")[0].term.into())
        };
        let row = |node| values(node, RS, "binding").into_iter().map(binding).collect();
        Self {
            variables: values(set, RS, "resultVariable").into_iter().map(name).collect(),
            rows: solutions.into_iter().map(row).collect(),
        }
    }

    /// Each row once. `REDUCED` may give a row any number of times.
    pub(crate) fn without_repeats(mut self) -> Self {
        self.rows.sort();
        self.rows.dedup();
        self
    }

    pub(crate) fn same(&self, expected: &Self, order: &Order, numbers: Numbers) -> Outcome {
        if self.variables != expected.variables {
            return Err(
                format!("it has {:?} and not {:?}", self.variables, expected.variables).into()
            );
        }
        if self.quads(order, numbers)?.is_isomorphic(&expected.quads(order, numbers)?)? {
            return Ok(());
        }
        Err(format!("it gave\n{}and not\n{}", self.text(), expected.text()).into())
    }

    /// Each row as a blank node with its rank and its values.
    fn quads(&self, order: &Order, numbers: Numbers) -> Outcome<Dataset> {
        let mut data = Dataset::with_profile(Profile::Generalized);
        let mut rank = 0;
        for (at, row) in self.rows.iter().enumerate() {
            rank += usize::from(at > 0 && order.separates(&self.rows[at - 1], row));
            let node = Term::fresh_blank_node();
            data.insert(Quad::new(node.clone(), rdf::TYPE, Term::literal(rank.to_string())))?;
            for (name, value) in row {
                let number = respelt(value.as_ref()).filter(|_| numbers == Numbers::ByValue);
                let value = number.unwrap_or_else(|| value.clone());
                data.insert(Quad::new(node.clone(), Term::literal(name), value))?;
            }
        }
        Ok(data)
    }

    fn text(&self) -> String {
        let cells = |row: &Row| row.iter().map(|(name, term)| format!(" ?{name}={term}")).collect();
        self.rows.iter().map(cells).map(|line: String| line + "\n").collect()
    }
}

/// A number in one spelling for each value, with its datatype.
fn respelt(term: TermRef<'_>) -> Option<Term> {
    let literal = term.as_literal()?;
    let (text, datatype) = (literal.lexical_form(), literal.datatype());
    let text = if datatype == xsd::DOUBLE || datatype == xsd::FLOAT {
        text.parse::<f64>().ok()?.to_string()
    } else if datatype == xsd::DECIMAL && text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        return None;
    };
    Term::typed_literal(text, datatype).ok()
}

fn term(theirs: &oxrdf::Term) -> Term {
    let mut data = Dataset::new();
    let line = format!("<urn:s> <urn:p> {theirs} .\n");
    data.import(line.as_bytes(), ImportOptions::from(Format::NTriples).keep_labels()).unwrap();
    data.iter().next().unwrap().object.into()
}
