//! The active context, and what a key or a value expands to in it.
//!
//! `processor` makes one context from another, and `definition` reads the definition of one term.

mod definition;
mod processor;

use std::collections::HashMap;
use std::iter;
use std::rc::Rc;

pub(crate) use definition::{Coercion, Definition, Target};
use oxiri::Iri;
pub(crate) use processor::Reach;
pub(super) use processor::{Processor, Scoped, Source, direction};

use super::keyword::{Keyword, has_keyword_form};
use crate::error::Result;
use crate::io::import::expansion::Meter;
use crate::io::import::relative;
use crate::model::term::Direction;
use crate::support::random::{Hasher, hasher};

/// What it costs to copy a term from one layer to another, in bytes of expansion.
const COPY_COST: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Context {
    /// No two contexts of an import have the same number.
    number: u64,
    terms: Option<Rc<Layer>>,
    pub(crate) base: Option<Rc<Iri<String>>>,
    pub(crate) vocabulary: Option<Rc<str>>,
    pub(crate) language: Option<Rc<str>>,
    pub(crate) direction: Option<Direction>,
    /// The context that a nested node returns to, if this one does not propagate.
    pub(crate) previous: Option<Rc<Context>>,
    protected_terms: usize,
    /// Whether a term may stand for a keyword. If not, keys need no lookup to tell.
    has_aliases: bool,
    /// Whether a term may have a scoped context.
    pub(crate) has_scopes: bool,
    /// The IRI of the last context in it that is a built-in copy.
    pub(super) well_known: Option<Rc<Iri<String>>>,
}

/// The terms that a context adds to those below it. So a small context costs little, even on top
/// of a large one.
#[derive(Clone)]
struct Layer {
    /// `None` hides a definition below.
    terms: HashMap<Rc<str>, Option<Rc<Definition>>, Hasher>,
    below: Option<Rc<Layer>>,
}

/// What a text is relative to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RelativeTo {
    /// A key: terms and the vocabulary apply.
    Vocabulary,
    /// An `@id`: only the base applies.
    Base,
    /// A type: the base applies where there is no vocabulary.
    Either,
}

pub(super) enum Expanded<'a> {
    Null,
    Keyword(Keyword),
    /// An IRI or a blank node identifier, which may be ill formed.
    Text(&'a str),
}

impl Context {
    #[inline]
    pub(crate) fn definition(&self, term: &str) -> Option<&Rc<Definition>> {
        self.layers().find_map(|layer| layer.terms.get(term))?.as_ref()
    }

    #[inline]
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        iter::successors(self.terms.as_deref(), |layer| layer.below.as_deref())
    }

    /// The keyword that a key is, or is an alias of.
    #[inline]
    pub(crate) fn keyword(&self, key: &str) -> Option<Keyword> {
        Keyword::parse(key).or_else(|| {
            match self.has_aliases.then(|| self.definition(key))??.target {
                Target::Keyword(keyword) => Some(keyword),
                _ => None,
            }
        })
    }

    /// Whether a key that is no keyword names a property. Any other key is ignored.
    #[inline]
    pub(crate) fn maps(&self, key: &str, definition: Option<&Definition>) -> bool {
        match definition {
            Some(definition) => definition.target != Target::Null,
            None => !has_keyword_form(key) && (self.vocabulary.is_some() || key.contains(':')),
        }
    }

    /// The algorithm of IRI expansion. It fails on a relative IRI that cannot be resolved.
    #[inline]
    pub(super) fn expand<'a>(
        &'a self,
        text: &'a str,
        relative: RelativeTo,
        iri: &'a mut String,
        meter: &mut Meter,
    ) -> Result<Expanded<'a>> {
        if has_keyword_form(text) {
            return Ok(Keyword::parse(text).map_or(Expanded::Null, Expanded::Keyword));
        }
        if relative != RelativeTo::Base
            && let Some(definition) = self.definition(text)
        {
            return Ok(definition.target.expanded());
        }
        let mut concatenated = None;
        if let Some((prefix, suffix)) = split_compact(text) {
            let prefix = self.definition(prefix).filter(|definition| definition.is_prefix);
            concatenated = prefix.and_then(|prefix| prefix.target.iri()).zip(Some(suffix));
        }
        if concatenated.is_none() && is_identifier(text) {
            return Ok(Expanded::Text(text));
        }
        let vocabulary = self.vocabulary.as_deref().filter(|_| relative != RelativeTo::Base);
        if let Some((start, end)) = concatenated.or(vocabulary.zip(Some(text))) {
            iri.clear();
            iri.extend([start, end]);
        } else if relative == RelativeTo::Vocabulary {
            return Ok(Expanded::Text(text));
        } else {
            meter.spend(self.base.as_ref().map_or(0, |base| base.len()))?;
            meter.resolve(self.base.as_deref(), text, iri)?;
        }
        Ok(Expanded::Text(iri))
    }

    /// Each term that has a definition. One that several layers have comes several times.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (&Rc<str>, &Rc<Definition>)> {
        let terms = self.layers().flat_map(|layer| layer.terms.keys());
        terms.filter_map(|term| Some((term, self.definition(term)?)))
    }

    /// The terms that can serve as prefixes, with their IRIs.
    pub(super) fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        let prefixes = self.terms().filter(|(_, definition)| definition.is_prefix);
        prefixes.filter_map(|(term, definition)| Some((&**term, definition.target.iri()?)))
    }

    /// Whether nothing is set but perhaps a base.
    fn is_bare(&self) -> bool {
        let has_defaults = self.language.is_some() || self.direction.is_some();
        self.terms.is_none()
            && self.vocabulary.is_none()
            && self.previous.is_none()
            && !has_defaults
    }

    fn begin_layer(&mut self) {
        let terms = HashMap::with_hasher(hasher());
        self.terms = Some(Rc::new(Layer { terms, below: self.terms.take() }));
    }

    /// Defines a term in the top layer, or removes it.
    fn set(&mut self, term: &str, definition: Option<Rc<Definition>>) {
        let was_protected = self.definition(term).is_some_and(|old| old.is_protected);
        self.protected_terms -= usize::from(was_protected);
        if let Some(definition) = &definition {
            self.protected_terms += usize::from(definition.is_protected);
            self.has_aliases |= matches!(definition.target, Target::Keyword(_));
            self.has_scopes |= definition.scoped.is_some();
        }
        if let Some(layer) = &mut self.terms {
            Rc::make_mut(layer).terms.insert(term.into(), definition);
        }
    }

    /// Merges the top layer with those that are not much larger. So each layer has more than twice
    /// the terms of the one above it, and a lookup passes few of them.
    fn end_layer(&mut self, meter: &mut Meter) -> Result<()> {
        let Some(top) = self.terms.as_mut().map(Rc::make_mut) else { return Ok(()) };
        while let Some(below) = top.below.take_if(|below| below.terms.len() <= 2 * top.terms.len())
        {
            meter.spend(COPY_COST * below.terms.len())?;
            for (term, definition) in &below.terms {
                top.terms.entry(Rc::clone(term)).or_insert_with(|| definition.clone());
            }
            top.below = below.below.clone();
        }
        if top.terms.is_empty() {
            self.terms = top.below.take();
        }
        Ok(())
    }
}

/// The prefix and the suffix of what may be a compact IRI.
#[inline]
fn split_compact(text: &str) -> Option<(&str, &str)> {
    let colon = text.bytes().position(|byte| byte == b':')?;
    let prefix = &text[..colon];
    let suffix = &text[colon + 1..];
    (!prefix.is_empty() && prefix != "_" && !suffix.starts_with("//")).then_some((prefix, suffix))
}

/// Whether a text has the form of an absolute IRI or of a blank node identifier.
#[inline]
fn is_identifier(text: &str) -> bool {
    text.starts_with("_:") || relative::has_scheme(text)
}
