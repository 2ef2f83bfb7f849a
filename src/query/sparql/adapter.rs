//! The dataset as spareval sees it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use oxrdf::{Literal, NamedNode};
use spareval::{ExpressionTerm, InternalQuad, QueryEvaluationError, QueryableDataset};

use super::functions::{Run, private};
use super::scope::{Matches, Scope, Scopes};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Term, TermRef, Variant, ox, validate};
use crate::model::vocab::xsd;
use crate::storage::id::{Graphs, IdQuad, TermId};

/// A term in an evaluation. One that the dictionary has is always `Stored`, so `==` is `sameTerm`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Stored(TermId),
    Computed(Arc<Term>),
    Relation(Relation),
}

/// A predicate that the rewriting uses, in a graph of the same name, and that the adapter answers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    /// From a stored triple term to its subject, predicate or object.
    Part(u8),
    /// From a term, which must be known, to itself.
    Same,
}

impl Value {
    pub(super) fn of(data: &Dataset, term: TermRef<'_>) -> Self {
        data.dictionary.id(term).map_or_else(|| Self::Computed(Arc::new(term.into())), Self::Stored)
    }

    #[inline]
    pub(super) fn term<'a>(&'a self, data: &'a Dataset) -> TermRef<'a> {
        match self {
            Self::Stored(id) => data.dictionary.term(*id),
            Self::Computed(term) => Term::as_ref(term),
            Self::Relation(_) => unreachable!("no variable is bound to a relation"),
        }
    }

    #[inline]
    pub(super) fn id(&self) -> Option<TermId> {
        if let Self::Stored(id) = self { Some(*id) } else { None }
    }
}

/// The values that the algebra cannot spell, and so holds under private names.
#[derive(Default)]
pub(super) struct Constants(Vec<Value>);

impl Constants {
    pub(super) fn name(&mut self, value: Value) -> NamedNode {
        self.0.push(value);
        private(self.0.len() - 1)
    }

    fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name.strip_prefix(' ')?.parse::<usize>().ok()?)
    }
}

pub(super) struct Adapter<'a> {
    pub(super) data: &'a Dataset,
    pub(super) scopes: Scopes,
    pub(super) constants: Constants,
    pub(super) run: Arc<Run>,
    /// If set, the values of a row are put here undecoded, and the evaluator gets stand-ins.
    pub(super) row: Option<Rc<RefCell<Vec<Value>>>>,
}

type Found = InternalQuad<Value>;

enum Quads<'a> {
    Stored(Matches<'a>),
    Related(Box<dyn Iterator<Item = [Value; 2]> + 'a>, Relation),
}

impl<'a> Adapter<'a> {
    /// Gives `None` if nothing can match.
    #[inline]
    fn quads(
        &self,
        terms: [Option<&Value>; 3],
        graph: Option<Option<&Value>>,
    ) -> Option<Quads<'a>> {
        let index = &self.data.index;
        if let Some(Some(&Value::Relation(relation))) = graph {
            return Some(Quads::Related(self.related(terms[0], relation, terms[2])?, relation));
        }
        let id = |at: usize| terms[at].map_or(Some(None), |value| value.id().map(Some));
        let triple = [id(0)?, id(1)?, id(2)?];
        Some(Quads::Stored(match graph {
            None => self.scopes.named.scan(index, triple, false),
            Some(None) => self.scopes.default.scan(index, triple, true),
            Some(Some(name)) => {
                let name = name.id().filter(|&name| self.scopes.named.includes(name))?;
                Scope::Indexed(Graphs::One(name.into())).scan(index, triple, false)
            }
        }))
    }

    /// The evaluator checks the object of each pair itself.
    fn related(
        &self,
        subject: Option<&Value>,
        relation: Relation,
        object: Option<&Value>,
    ) -> Option<Box<dyn Iterator<Item = [Value; 2]> + 'a>> {
        let Relation::Part(at) = relation else {
            return Some(Box::new([[subject?.clone(), subject?.clone()]].into_iter()));
        };
        let pair = move |(term, parts): (TermId, [TermId; 3])| {
            [term, parts[usize::from(at)]].map(Value::Stored)
        };
        if let Some(term) = subject {
            let term = term.id()?;
            return Some(Box::new(
                [pair((term, self.data.dictionary.triple_parts(term)?))].into_iter(),
            ));
        }
        let mut parts = [None; 3];
        parts[usize::from(at)] = object.map_or(Some(None), |part| part.id().map(Some))?;
        Some(Box::new(self.data.index.triple_terms(parts).map(pair)))
    }
}

impl Iterator for Quads<'_> {
    type Item = Found;

    #[inline]
    fn next(&mut self) -> Option<Found> {
        Some(match self {
            Self::Stored(matches) => {
                let IdQuad { triple, graph } = matches.next()?;
                let [subject, predicate, object] = triple.map(Value::Stored);
                Found { subject, predicate, object, graph_name: graph.name().map(Value::Stored) }
            }
            Self::Related(pairs, relation) => {
                let ([subject, object], predicate) = (pairs.next()?, Value::Relation(*relation));
                Found { subject, graph_name: Some(predicate.clone()), predicate, object }
            }
        })
    }
}

impl<'a> QueryableDataset<'a> for Adapter<'a> {
    type InternalTerm = Value;
    type Error = Error;

    #[inline]
    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph_name: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<Found>> + use<'a> {
        let mut quads = self.quads([subject, predicate, object], graph_name);
        let run = self.run.is_cancellable().then(|| Arc::clone(&self.run));
        std::iter::from_fn(move || {
            run.as_ref().is_none_or(|run| run.is_alive()).then(|| quads.as_mut()?.next().map(Ok))?
        })
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value>> + use<'a> {
        let (names, run) = (self.scopes.named.names(&self.data.index), Arc::clone(&self.run));
        names.take_while(move |_| run.is_alive()).map(|name| Ok(Value::Stored(name)))
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool> {
        let is_visible = |name| self.data.index.has_graph(name) && self.scopes.named.includes(name);
        Ok(name.id().is_some_and(is_visible))
    }

    fn internalize_term(&self, mut term: oxrdf::Term) -> Result<Value> {
        let mut owned = None;
        if let oxrdf::Term::Triple(triple) = &mut term {
            unmask_object(triple);
        }
        let mut term = ox::lend(term.as_ref(), &mut owned)?;
        if let Some(unmasked) = term.datatype_or_tag().strip_prefix(' ') {
            term = TermRef::typed(term.text, unmasked)?;
        }
        if let Some(constant) = term.as_iri().and_then(|name| self.constants.get(name)) {
            return Ok(constant.clone());
        }
        let value = Value::of(self.data, term);
        // The evaluator has checked the IRIs of datatypes, and they are the most of the work.
        if value.id().is_none() && !matches!(term.variant, Variant::Typed(_)) {
            validate::term(term, true)?;
        }
        Ok(value)
    }

    #[inline]
    fn externalize_term(&self, value: Value) -> Result<oxrdf::Term> {
        let Some(row) = &self.row else { return ox::to_term(value.term(self.data)) };
        row.borrow_mut().push(value);
        Ok(Literal::new_simple_literal("").into())
    }

    fn externalize_expression_term(&self, value: Value) -> Result<ExpressionTerm> {
        let term = value.term(self.data);
        if self.run.takes_verbatim() {
            return ox::to_term(term).map(verbatim);
        }
        // Sorting reads a key for each comparison, so integers are spared two allocations.
        if term.datatype_or_tag() == xsd::INTEGER.text
            && let Ok(integer) = term.text.parse()
        {
            return Ok(ExpressionTerm::IntegerLiteral(integer));
        }
        Ok(ox::to_term(term)?.into())
    }
}

fn unmask_object(triple: &mut oxrdf::Triple) {
    match &mut triple.object {
        oxrdf::Term::Triple(inner) => unmask_object(inner),
        oxrdf::Term::Literal(literal) => {
            if let Some(own) = literal.datatype().as_str().strip_prefix(' ') {
                *literal =
                    Literal::new_typed_literal(literal.value(), NamedNode::new_unchecked(own));
            }
        }
        _ => {}
    }
}

/// As an expression's term, with a literal's lexical form and datatype in place of its value.
fn verbatim(term: oxrdf::Term) -> ExpressionTerm {
    match term {
        oxrdf::Term::Literal(literal) => match literal.destruct() {
            (value, Some(datatype), None, _) => {
                ExpressionTerm::OtherTypedLiteral { value, datatype }
            }
            (value, _, None, _) => ExpressionTerm::StringLiteral(value),
            (value, _, Some(language), None) => {
                ExpressionTerm::LangStringLiteral { value, language }
            }
            (value, _, Some(language), Some(direction)) => {
                ExpressionTerm::DirLangStringLiteral { value, language, direction }
            }
        },
        oxrdf::Term::Triple(triple) => {
            let oxrdf::Triple { subject, predicate, object } = *triple;
            spareval::ExpressionTriple { subject, predicate, object: verbatim(object) }.into()
        }
        other => other.into(),
    }
}

pub(super) fn failure(error: QueryEvaluationError) -> Error {
    let unsupported = |message| Error::new(ErrorKind::Unsupported, message);
    match error {
        QueryEvaluationError::Dataset(cause) => {
            cause.downcast().map_or_else(|other| unsupported(other.to_string()), |own| *own)
        }
        QueryEvaluationError::UnsupportedCustomFunction(name) => {
            unsupported(format!("the function {name} is not known"))
        }
        other => Error::new(ErrorKind::Query, other.to_string()),
    }
}
