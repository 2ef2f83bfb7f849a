//! A report as text for a reader.

use std::fmt;

use super::model::{Check, Constraint, Model, ValueCheck};
use super::{Report, ValidationResult};
use crate::dataset::Dataset;
use crate::error::excerpt;
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::sh;

/// A constraint lists this many of its results, and a list in it this many members.
const SHOWN: usize = 5;

/// A term with a prefix of the data, or else of the shapes.
pub(super) fn short(model: &Model, data: &Dataset, term: TermRef<'_>) -> String {
    if let Variant::Typed(datatype) = term.variant {
        let datatype = short(model, data, TermRef::new(datatype, Variant::Iri));
        return match datatype.as_str() {
            "xsd:integer" | "xsd:decimal" | "xsd:boolean"
                if term.as_literal().is_some_and(|it| it.value().is_ok()) =>
            {
                excerpt(term.text)
            }
            _ => format!("{}^^{datatype}", excerpt(TermRef::new(term.text, Variant::String))),
        };
    }
    let name = data.shorten(term).to_string();
    excerpt(if name.starts_with('<') { model.source.shorten(term).to_string() } else { name })
}

/// The message in English, or in no language, or else the first.
fn message(messages: &[Term]) -> Option<String> {
    let is_english = |message: &&Term| match message.as_ref().variant {
        Variant::Tagged(tag, _) => crate::model::term::is_in_language_range(tag, "en"),
        _ => true,
    };
    let text = messages.iter().find(is_english).or(messages.first())?.as_ref().text;
    Some(crate::support::invisible::name_invisible(
        Vec::from_iter(text.split_whitespace()).join(" "),
    ))
}

impl Report {
    fn short(&self, term: TermRef<'_>) -> String {
        short(&self.model, &self.names, term)
    }

    /// Counts some results by their severities: `2 violations, 1 warning`.
    fn counts(&self, results: &[ValidationResult]) -> String {
        let count = |severity| results.iter().filter(|it| it.severity == severity).count();
        let violations = results.iter().filter(|it| it.is_violation()).count();
        let counts = [
            (violations, "violation"),
            (count(sh::WARNING), "warning"),
            (count(sh::INFO), "info result"),
        ];
        let counts = counts.into_iter().filter(|&(count, _)| count > 0);
        let spell = |(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        Vec::from_iter(counts.map(spell)).join(", ")
    }

    /// The constraint, as its shape states it.
    fn constraint(&self, constraint: &Constraint) -> String {
        let [parameter, value] = constraint.parameter.map(|it| self.model.term(it));
        let is_list = match &constraint.check {
            Check::Each(ValueCheck::In(_) | ValueCheck::Language(_)) => true,
            _ => [sh::AND, sh::OR, sh::XONE].contains(&parameter),
        };
        let spell = |term: TermRef<'_>| {
            if term.is_blank_node() { "[…]".to_owned() } else { self.short(term) }
        };
        let value = match self.model.source.default_graph().list(value) {
            Ok(members) if is_list => {
                let mut shown = Vec::from_iter(members.iter().take(SHOWN).map(|&it| spell(it)));
                shown.extend((members.len() > SHOWN).then(|| "…".to_owned()));
                format!("({})", shown.join(" "))
            }
            _ => spell(value),
        };
        format!("{} {value}", self.short(parameter))
    }

    /// What the results of one constraint have in common.
    fn heading(&self, result: &ValidationResult) -> String {
        let shape = self.model.shape(result.origin.shape);
        let constraint = self.constraint(&shape.constraints[result.origin.constraint]);
        match &shape.path {
            Some(path) => {
                format!("{} must meet {constraint}", path.written.spell(&|it| self.short(it)))
            }
            None => format!("must meet {constraint}"),
        }
    }

    fn line(&self, result: &ValidationResult, has_message: bool) -> String {
        let mut line = self.short(result.focus_node.as_ref());
        let own_path = self.model.shape(result.origin.shape).path.as_ref().map(|it| &it.written);
        if let Some(path) = result.path.as_ref().filter(|&path| Some(path) != own_path) {
            line.extend([" ", &path.spell(&|it| self.short(it))]);
        }
        if let Some(value) =
            result.value.as_ref().filter(|&it| *it != result.focus_node || result.path.is_some())
        {
            line.extend([" has ", &self.short(value.as_ref())]);
        }
        if let Some(message) = message(&result.messages).filter(|_| has_message) {
            line.extend([": ", &message]);
        }
        line
    }

    /// The counts and the first result, in one line.
    pub(crate) fn summary(&self) -> String {
        let Some(first) = self.results.iter().find(|it| it.is_violation()) else {
            return String::new();
        };
        let name = self.short(self.model.term(self.model.shape(first.origin.shape).name));
        format!(
            "{}; in {name}, {}: {}",
            self.counts(&self.results),
            self.heading(first),
            self.line(first, true)
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.conforms() {
            f.write_str("conforms")?;
        } else {
            write!(f, "does not conform: {}", self.counts(&self.results))?;
        }
        let name = |results: &[ValidationResult]| self.model.shape(results[0].origin.shape).name;
        let mut constraints = Vec::from_iter(self.results.chunk_by(|a, b| a.origin == b.origin));
        constraints.sort_by_cached_key(|results| {
            (self.short(self.model.term(name(results))), name(results))
        });
        for of_shape in constraints.chunk_by(|a, b| name(a) == name(b)) {
            write!(f, "\n\n{}", self.short(self.model.term(name(of_shape[0]))))?;
            for results in of_shape {
                write!(f, "\n  {}: {}", self.heading(&results[0]), self.counts(results))?;
                let is_shared = results.iter().all(|result| result.messages == results[0].messages);
                if let Some(message) = message(&results[0].messages).filter(|_| is_shared) {
                    write!(f, "\n    # {message}")?;
                }
                let shown = if f.alternate() { results.len() } else { results.len().min(SHOWN) };
                for result in &results[..shown] {
                    write!(f, "\n    {}", self.line(result, !is_shared))?;
                }
                if shown < results.len() {
                    write!(f, "\n    and {} more", results.len() - shown)?;
                }
            }
        }
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {note}"))
    }
}
