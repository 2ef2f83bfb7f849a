//! Turns expanded IRIs and values into nodes, and states triples with them.
//!
//! JSON-LD drops a statement that has an ill-formed term. Such a term becomes a bad node, so each
//! of those statements is counted as skipped.

use std::collections::HashSet;

use super::context::{Context, Expanded, RelativeTo};
use super::json::{Kind, Value};
use super::literal::{canonical_json, is_rounded, number, rounded_number};
use super::options::{Options, RdfDirection};
use crate::dataset::Batch;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::import::ImportReport;
use crate::io::import::builder::{BatchNode, Builder};
use crate::io::import::expansion::Meter;
use crate::io::import::relative::{check_iri, has_scheme};
use crate::io::import::sink::suggest_lenient;
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::term::{Direction, Position, TermRef, Variant, label, validate};
use crate::model::vocab::{rdf, xsd};

pub(crate) const I18N: &str = "https://www.w3.org/ns/i18n#";
const ROUNDED: &str = "JSON-LD does not keep all the digits of this number";

/// A value of a property. The triples inside a node are stated already.
pub(super) enum Item {
    Node(BatchNode),
    Literal(BatchNode),
    /// Its triples are stated only with the one that has it.
    List(Vec<Item>),
    /// The properties of a compound literal, which are stated likewise.
    Compound(Vec<[BatchNode; 2]>),
}

/// What a value object says besides its value.
#[derive(Clone, Copy, Default)]
pub(super) struct Annotations<'a> {
    pub(super) datatype: Option<&'a str>,
    pub(super) language: Option<&'a str>,
    pub(super) direction: Option<Direction>,
}

/// Makes the terms of a document, and puts them in a batch.
pub(super) struct TermMaker {
    pub(super) builder: Builder,
    direction: RdfDirection,
    keeps_blank_predicates: bool,
    pub(super) has_directions: bool,
    /// The names of what has been dropped, as far as a report has room for them.
    dropped_names: HashSet<String>,
    /// Room for an IRI, for the form of a number, and for a language tag.
    iri: String,
    form: String,
    tag: String,
}

impl TermMaker {
    pub(super) fn new(builder: Builder, options: &Options) -> Self {
        Self {
            builder,
            direction: options.direction,
            keeps_blank_predicates: options.keeps_blank_predicates,
            has_directions: false,
            dropped_names: HashSet::new(),
            iri: String::new(),
            form: String::new(),
            tag: String::new(),
        }
    }

    #[inline]
    pub(super) fn meter(&mut self) -> &mut Meter {
        &mut self.builder.meter
    }

    /// As [`Builder::keyword`].
    #[inline]
    pub(super) fn keyword(&mut self, iri: TermRef<'static>) -> BatchNode {
        self.builder.keyword(iri)
    }

    /// As [`Builder::quad`].
    #[inline(always)]
    pub(super) fn quad(&mut self, nodes: [BatchNode; 4]) {
        self.builder.quad(nodes);
    }

    /// As [`Settings::leave_out`](crate::io::import::sink::Settings::leave_out), at a byte.
    pub(super) fn leave_out(&self, at: usize, what: impl FnOnce() -> String) -> Lexed<()> {
        self.builder.settings.leave_out(what).map_err(|error| Fault { at, error })
    }

    /// Counts something that a reader would take for data, and that gives no triple. The first of each
    /// name is reported.
    #[cold]
    pub(super) fn drop_part(
        &mut self,
        at: usize,
        name: &str,
        why: impl Fn() -> String,
    ) -> Lexed<()> {
        self.leave_out(at, &why)?;
        let (count, reasons) = &mut self.builder.drops;
        *count += 1;
        if self.dropped_names.len() < ImportReport::ERRORS && !self.dropped_names.contains(name) {
            self.dropped_names.insert(name.to_owned());
            reasons.push(Fault::syntax(at, format!("{}, so it is dropped", why())));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn keeps_layout(&self) -> bool {
        self.builder.settings.keeps_layout
    }

    /// As [`Builder::is_full`].
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.builder.is_full()
    }

    /// Starts an empty batch, and gives the old one. Its nodes hold again once it is resumed.
    pub(super) fn set_batch_aside(&mut self) -> Batch {
        let Builder { batch, settings, .. } = &mut self.builder;
        std::mem::replace(batch, Batch::new(settings.profile))
    }

    pub(super) fn resume_batch(&mut self, batch: Batch) {
        self.builder.batch = batch;
    }

    /// The IRI or the blank node that a text at byte `at` expands to.
    #[inline]
    pub(super) fn identifier(
        &mut self,
        context: &Context,
        text: &str,
        relative: RelativeTo,
        at: usize,
    ) -> Lexed<BatchNode> {
        let is_key = relative == RelativeTo::Vocabulary;
        let position = if is_key { Position::Predicate } else { Position::Subject };
        let node = match context.expand(text, relative, &mut self.iri, &mut self.builder.meter) {
            Ok(Expanded::Text(label)) if label.starts_with("_:") => {
                let is_allowed = !is_key || self.keeps_blank_predicates;
                blank_node(&mut self.builder, &label["_:".len()..], position, is_allowed)
            }
            Ok(Expanded::Text(iri)) => {
                self.builder.term(TermRef::new(iri, Variant::Iri), position, || check_iri(iri))
            }
            Ok(_) => Err(validate::invalid(format!("\"{}\" expands to no IRI", excerpt(text)))),
            Err(error) => Err(error),
        };
        node.or_else(|error| self.refuse(at, error))
    }

    pub(super) fn blank_node(&mut self, at: usize) -> Lexed<BatchNode> {
        self.builder.blank_node().map_err(|error| Fault { at, error })
    }

    /// The literal of a string, a number or a boolean.
    #[inline]
    pub(super) fn scalar(&mut self, value: Value<'_>, annotations: Annotations<'_>) -> Lexed<Item> {
        if let Some(text) = value.as_str() {
            return self.string(text, annotations, value.at());
        }
        let (form, usual) = match value.kind() {
            Kind::Number => {
                let usual = number(value.written(), annotations.datatype, &mut self.form);
                if self.keeps_layout() && is_rounded(value.written(), &self.form) {
                    self.leave_out(value.at(), || ROUNDED.into())?;
                }
                (self.form.as_str(), usual)
            }
            _ => (value.written(), xsd::BOOLEAN.text),
        };
        let literal = typed(&mut self.builder, form, annotations.datatype.unwrap_or(usual));
        literal.or_else(|error| self.refuse(value.at(), error)).map(Item::Literal)
    }

    #[inline]
    pub(super) fn string(
        &mut self,
        text: &str,
        annotations: Annotations<'_>,
        at: usize,
    ) -> Lexed<Item> {
        if annotations.direction.is_some() && annotations.datatype.is_none() {
            self.note_direction(annotations.language.is_some(), at)?;
        }
        let literal = match annotations {
            Annotations { datatype: Some(datatype), .. } => {
                typed(&mut self.builder, text, datatype)
            }
            Annotations { language, direction: Some(direction), .. }
                if matches!(
                    self.direction,
                    RdfDirection::I18nDatatype | RdfDirection::CompoundLiteral
                ) =>
            {
                let item = self.spell_out_direction(text, language, direction);
                return item.or_else(|error| self.refuse(at, error).map(Item::Literal));
            }
            Annotations { language: Some(tag), direction, .. } => {
                tag.clone_into(&mut self.tag);
                self.tag.make_ascii_lowercase();
                let direction = direction.filter(|_| self.direction == RdfDirection::Native);
                let literal = TermRef::new(text, Variant::Tagged(&self.tag, direction));
                self.builder.term(literal, Position::Object, || validate::language_tag(tag))
            }
            _ => self.builder.term(TermRef::literal(text), Position::Object, || Ok(())),
        };
        literal.or_else(|error| self.refuse(at, error)).map(Item::Literal)
    }

    #[cold]
    fn note_direction(&mut self, has_language: bool, at: usize) -> Lexed<()> {
        self.has_directions = true;
        match self.direction {
            RdfDirection::Native if has_language => Ok(()),
            RdfDirection::Native => {
                self.drop_part(at, "@direction", || "this @direction has no language".into())
            }
            _ => self.leave_out(at, || "the string's @direction is not kept as it is".into()),
        }
    }

    /// A string with a direction, in one of the two forms that RDF 1.1 can hold.
    fn spell_out_direction(
        &mut self,
        text: &str,
        language: Option<&str>,
        direction: Direction,
    ) -> Result<Item> {
        self.builder.meter.spend(language.map_or(0, str::len))?;
        language.map_or(Ok(()), validate::language_tag)?;
        let language = language.map(str::to_ascii_lowercase);
        if self.direction == RdfDirection::I18nDatatype {
            let datatype = format!("{I18N}{}_{direction}", language.unwrap_or_default());
            return typed(&mut self.builder, text, &datatype).map(Item::Literal);
        }
        let direction = direction.to_string();
        let mut properties = Vec::new();
        for (property, value) in [
            (rdf::VALUE, Some(text)),
            (rdf::LANGUAGE, language.as_deref()),
            (rdf::DIRECTION, Some(&direction)),
        ] {
            let Some(value) = value else { continue };
            let value = self.builder.term(TermRef::literal(value), Position::Object, || Ok(()))?;
            properties.push([self.builder.keyword(property), value]);
        }
        Ok(Item::Compound(properties))
    }

    /// A value of the type `@json`.
    pub(super) fn json(&mut self, value: Value<'_>) -> Lexed<Item> {
        if self.keeps_layout()
            && let Some(at) = rounded_number(value)
        {
            self.leave_out(at, || ROUNDED.into())?;
        }
        let literal = typed(&mut self.builder, &canonical_json(value)?, rdf::JSON.text);
        literal.or_else(|error| self.refuse(value.at(), error)).map(Item::Literal)
    }

    /// States a triple, and those of its object if that is a list or a compound literal.
    #[inline]
    pub(super) fn state(
        &mut self,
        [subject, predicate, graph]: [BatchNode; 3],
        object: Item,
        at: usize,
    ) -> Lexed<()> {
        let is_good =
            [subject, predicate, graph].iter().all(|node| matches!(node, BatchNode::Good(_)));
        let object = match object {
            Item::Node(node) | Item::Literal(node) => node,
            // The triple is skipped, whatever its object.
            _ if !is_good => subject,
            Item::List(members) => self.list(members, graph, at)?,
            Item::Compound(properties) => {
                let node = self.blank_node(at)?;
                for [property, value] in properties {
                    self.builder.quad([node, property, value, graph]);
                }
                node
            }
        };
        self.builder.quad([subject, predicate, object, graph]);
        Ok(())
    }

    /// States the cells of a list, and gives the first.
    fn list(&mut self, members: Vec<Item>, graph: BatchNode, at: usize) -> Lexed<BatchNode> {
        let [first, rest, mut next] =
            [rdf::FIRST, rdf::REST, rdf::NIL].map(|iri| self.builder.keyword(iri));
        for member in members.into_iter().rev() {
            let cell = self.blank_node(at)?;
            self.state([cell, first, graph], member, at)?;
            self.builder.quad([cell, rest, next, graph]);
            next = cell;
        }
        Ok(next)
    }

    /// Makes a named graph exist, even if it stays empty.
    pub(super) fn declare_graph(&mut self, name: BatchNode) {
        if let BatchNode::Good(name) = name {
            self.builder.batch.declare_graph(name);
        }
    }

    /// A bad node for a term that is ill formed, or that a lenient import can skip.
    #[cold]
    pub(super) fn refuse(&mut self, at: usize, error: Error) -> Lexed<BatchNode> {
        if error.kind() == ErrorKind::InvalidTerm || self.builder.settings.skips(&error) {
            Ok(self.builder.bad_term(Fault { at, error }))
        } else {
            Err(Fault { at, error: suggest_lenient(error) })
        }
    }
}

/// Any text is a label in JSON-LD.
fn blank_node(
    builder: &mut Builder,
    label: &str,
    position: Position,
    is_allowed: bool,
) -> Result<BatchNode> {
    builder.meter.spend(label.len())?;
    let node = TermRef::new(label, Variant::BlankNode);
    if !is_allowed {
        let message = format!("the blank node {} cannot be a predicate", excerpt(node));
        return Err(validate::invalid(message));
    }
    // The batch may have the node from a position that allows it.
    builder.settings.profile.check(node, position)?;
    if builder.settings.keeps_labels {
        let label = label::encode(label);
        return builder.term(TermRef::new(&label, Variant::BlankNode), position, || Ok(()));
    }
    builder.term(node, position, || Ok(()))
}

#[inline]
fn typed(builder: &mut Builder, form: &str, datatype: &str) -> Result<BatchNode> {
    let validate = || {
        validate::iri(datatype).map_err(|error| {
            let is_like_iri = has_scheme(datatype) && !datatype.contains(char::is_whitespace);
            if is_like_iri { error } else { invalid_typed_value(error) }
        })
    };
    builder.term(TermRef::typed(form, datatype)?, Position::Object, validate)
}

/// A datatype that does not even look like an IRI is an error, and not a statement to drop.
#[cold]
pub(super) fn invalid_typed_value(error: Error) -> Error {
    if error.kind() != ErrorKind::InvalidTerm {
        return error;
    }
    error.with_kind(ErrorKind::Syntax).reworded(|why| format!("invalid typed value: {why}"))
}
