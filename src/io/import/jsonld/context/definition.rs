//! The definition of a term, and the algorithm that creates it.

use std::collections::HashMap;
use std::rc::Rc;

use super::processor::{Processor, Scoped, Source, direction, optional_string};
use super::{Context, Expanded, RelativeTo, is_identifier, split_compact};
use crate::error::{Error, Result, excerpt};
use crate::io::import::expansion::Meter;
use crate::io::import::jsonld::json::{Entry, Kind, Value};
use crate::io::import::jsonld::keyword::{Keyword, Keywords, has_keyword_form};
use crate::io::import::relative::has_scheme;
use crate::model::term::Direction;
use crate::model::term::lexer::{Fault, Lexed};
use crate::support::random::{Hasher, hasher};

/// What a definition costs besides its text, in bytes of expansion. It is about its memory.
const DEFINITION_COST: usize = 256;

/// What a term expands to.
#[derive(Clone, Default, PartialEq)]
pub(crate) enum Target {
    #[default]
    Null,
    Keyword(Keyword),
    /// Or a blank node identifier.
    Iri(Rc<str>),
}

impl Target {
    #[inline]
    pub(crate) fn iri(&self) -> Option<&str> {
        if let Self::Iri(iri) = self { Some(iri) } else { None }
    }

    #[inline]
    pub(super) fn expanded(&self) -> Expanded<'_> {
        match self {
            Self::Null => Expanded::Null,
            Self::Keyword(keyword) => Expanded::Keyword(*keyword),
            Self::Iri(iri) => Expanded::Text(iri),
        }
    }
}

/// The type mapping of a term.
#[derive(Clone, PartialEq)]
pub(crate) enum Coercion {
    Id,
    Vocabulary,
    Json,
    /// `@none`.
    Untyped,
    Datatype(Rc<str>),
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Definition {
    pub(crate) target: Target,
    pub(crate) coercion: Option<Coercion>,
    pub(crate) container: Keywords,
    /// The property that the keys of its index maps are values of.
    pub(crate) index: Option<Rc<str>>,
    /// The outer `None` leaves the context's default in force, and the inner one cancels it.
    pub(crate) language: Option<Option<Rc<str>>>,
    pub(crate) direction: Option<Option<Direction>>,
    pub(crate) scoped: Option<Scoped>,
    pub(crate) is_reverse: bool,
    pub(crate) nest: Option<Rc<str>>,
    pub(crate) is_prefix: bool,
    pub(super) is_protected: bool,
}

/// A term of a local context.
#[derive(Clone, Copy)]
pub(super) struct Written<'a> {
    pub(super) entry: Entry<'a>,
    pub(super) source: &'a Rc<Source>,
    /// Where its errors belong. For an imported term, that is the `@import`.
    pub(super) at: usize,
}

impl Written<'_> {
    /// `code` is the specification's name for the error.
    #[cold]
    fn error(self, code: &str, why: &str) -> Fault {
        let term = excerpt(self.entry.key);
        Fault::syntax(self.at, format!("{code}: the term \"{term}\" {why}"))
    }

    fn fault(self, error: Error) -> Fault {
        Fault { at: self.at, error }
    }
}

#[derive(Clone, Copy)]
enum Progress<'a> {
    Waiting(Written<'a>),
    Begun(Written<'a>),
    Done,
}

/// Defines the terms of one local context, each after those that it needs.
pub(super) struct Definer<'a, 'p> {
    pub(super) context: Context,
    processor: &'a mut Processor<'p>,
    meter: &'a mut Meter,
    terms: HashMap<&'a str, Progress<'a>, Hasher>,
    protects: bool,
    may_override: bool,
    /// The scoped contexts that were met, each with its term.
    pub(super) scopes: Vec<(Written<'a>, Scoped)>,
}

impl<'a, 'p> Definer<'a, 'p> {
    pub(super) fn new(
        context: Context,
        processor: &'a mut Processor<'p>,
        meter: &'a mut Meter,
        protects: bool,
        may_override: bool,
    ) -> Self {
        let terms = HashMap::with_hasher(hasher());
        Self { context, processor, meter, terms, protects, may_override, scopes: Vec::new() }
    }

    /// Of two equal terms the last counts.
    pub(super) fn define_all(&mut self, terms: &[Written<'a>]) -> Lexed<()> {
        self.terms.extend(terms.iter().map(|&term| (term.entry.key, Progress::Waiting(term))));
        terms.iter().try_for_each(|term| self.define(term.entry.key))
    }

    /// Defines a term, if the local context has it and it is not defined yet.
    fn define(&mut self, key: &str) -> Lexed<()> {
        let term = match self.terms.get(key) {
            None | Some(Progress::Done) => return Ok(()),
            Some(Progress::Begun(term)) => {
                return Err(term.error("cyclic IRI mapping", "is defined by way of itself"));
            }
            Some(&Progress::Waiting(term)) => term,
        };
        let key = term.entry.key;
        self.terms.insert(key, Progress::Begun(term));
        self.meter.spend(DEFINITION_COST + key.len()).map_err(|error| term.fault(error))?;
        self.processor.descend().map_err(|error| term.fault(error))?;
        let previous = self.context.definition(key).cloned();
        if previous.is_some() {
            self.context.set(key, None);
        }
        let definition = self.read(term)?;
        self.processor.ascend();
        let definition = match previous.filter(|old| old.is_protected && !self.may_override) {
            Some(previous) => Some(self.keep_protected(term, previous, definition)?),
            None => definition,
        };
        self.context.set(key, definition);
        self.terms.insert(key, Progress::Done);
        Ok(())
    }

    /// A protected term may only be defined again as it is.
    fn keep_protected(
        &mut self,
        term: Written<'_>,
        previous: Rc<Definition>,
        definition: Option<Rc<Definition>>,
    ) -> Lexed<Rc<Definition>> {
        let scope_bytes = previous.scoped.as_ref().map_or(0, |it| it.value().written().len());
        self.meter.spend(scope_bytes).map_err(|error| term.fault(error))?;
        let protected = |new| Definition { is_protected: true, ..Rc::unwrap_or_clone(new) };
        if definition.map(protected).as_ref() != Some(&previous) {
            return Err(
                term.error("protected term redefinition", "is protected by an earlier context")
            );
        }
        Ok(previous)
    }

    /// `None` for a term that is ignored, as it or its IRI has the form of a keyword.
    fn read(&mut self, term: Written<'a>) -> Lexed<Option<Rc<Definition>>> {
        let Entry { key, value } = term.entry;
        self.check_form(term)?;
        let named = value.get("@reverse").or(value.get("@id")).unwrap_or(value).as_str();
        let is_reserved = |text: &str| has_keyword_form(text) && Keyword::parse(text).is_none();
        if is_reserved(key) || named.is_some_and(is_reserved) {
            return Ok(None);
        }
        let mut definition = Rc::new(Definition::default());
        let new = Rc::make_mut(&mut definition);
        new.coercion = value.get("@type").map(|it| self.coercion(term, it)).transpose()?;
        new.is_reverse = value.get("@reverse").is_some();
        new.target = self.target(term)?;
        new.is_prefix = value.kind() == Kind::String
            && named != Some(key)
            && !key.contains([':', '/'])
            && new.target.iri().is_some_and(|iri| {
                iri.starts_with("_:") || iri.ends_with([':', '/', '?', '#', '[', ']', '@'])
            });
        self.read_container(term, new)?;
        self.read_options(term, new)?;
        Ok(Some(definition))
    }

    /// Checks what does not depend on the context: the term itself, and the keys of its definition.
    fn check_form(&self, term: Written<'_>) -> Lexed<()> {
        use Keyword::{Container, Id, Language, Protected, Reverse, Type};

        let Entry { key, value } = term.entry;
        let invalid = |why: &str| Err(term.error("invalid term definition", why));
        let is_1_0 = self.processor.is_1_0();
        if Keyword::parse(key).is_some() {
            let is_allowed = |entry: Entry<'_>| match Keyword::parse(entry.key) {
                Some(Container) => entry.value.items().all(|item| item.as_str() == Some("@set")),
                keyword => keyword == Some(Protected),
            };
            let has_entries = value.entries().next().is_some();
            if key != "@type" || is_1_0 || !has_entries || !value.entries().all(is_allowed) {
                return Err(term.error("keyword redefinition", "is a keyword"));
            }
        }
        if key.is_empty() {
            return invalid("is empty");
        }
        if !matches!(value.kind(), Kind::Null | Kind::String | Kind::Object) {
            return invalid("needs a string, an object or null");
        }
        for entry in value.entries() {
            let is_allowed = match Keyword::parse(entry.key) {
                Some(Id | Reverse | Container | Language | Type) => true,
                Some(Keyword::Context | Keyword::Direction | Keyword::Index) => !is_1_0,
                Some(Keyword::Nest | Keyword::Prefix | Protected) => !is_1_0,
                _ => false,
            };
            if !is_allowed {
                return invalid(&format!("cannot have \"{}\"", excerpt(entry.key)));
            }
        }
        Ok(())
    }

    fn coercion(&mut self, term: Written<'a>, value: Value<'_>) -> Lexed<Coercion> {
        let target = value.as_str().map(|text| self.expand(term, text)).transpose()?;
        Ok(match target.unwrap_or_default() {
            Target::Keyword(Keyword::Id) => Coercion::Id,
            Target::Keyword(Keyword::Vocab) => Coercion::Vocabulary,
            Target::Keyword(Keyword::Json) if !self.processor.is_1_0() => Coercion::Json,
            Target::Keyword(Keyword::None) if !self.processor.is_1_0() => Coercion::Untyped,
            Target::Iri(iri) if has_scheme(&iri) => Coercion::Datatype(iri),
            _ => {
                let why = "needs an absolute IRI, @id, @vocab, @json or @none as its @type";
                return Err(term.error("invalid type mapping", why));
            }
        })
    }

    fn target(&mut self, term: Written<'a>) -> Lexed<Target> {
        let Entry { key, value } = term.entry;
        let reverse = value.get("@reverse");
        if reverse.is_some() && value.get("@id").or(value.get("@nest")).is_some() {
            let why = "cannot have @id or @nest beside @reverse";
            return Err(term.error("invalid reverse property", why));
        }
        let id = if value.kind() == Kind::Object { value.get("@id") } else { Some(value) };
        let target = match reverse.or(id.filter(|id| id.as_str() != Some(key))) {
            None => self.implied_target(term)?,
            Some(id) if id.is_null() && reverse.is_none() => return Ok(Target::Null),
            Some(id) => match id.as_str() {
                Some(text) => self.expand(term, text)?,
                None => return Err(term.error("invalid IRI mapping", "needs a string as its IRI")),
            },
        };
        match &target {
            Target::Iri(iri) if is_identifier(iri) => {}
            Target::Keyword(Keyword::Context) => {
                return Err(term.error("invalid keyword alias", "cannot stand for @context"));
            }
            Target::Keyword(_) | Target::Null if reverse.is_none() => {}
            _ => {
                let why = "expands to no absolute IRI: it needs one, a prefix, or a @vocab";
                return Err(term.error("invalid IRI mapping", why));
            }
        }
        if reverse.is_none() && id.is_some_and(|id| id.as_str() != Some(key)) {
            self.check_own_meaning(term, &target)?;
        }
        Ok(target)
    }

    /// The IRI of a term that does not give one.
    fn implied_target(&mut self, term: Written<'a>) -> Lexed<Target> {
        let key = term.entry.key;
        if let Some((prefix, suffix)) = split_compact(key) {
            self.define(prefix)?;
            let namespace = self.context.definition(prefix).and_then(|prefix| prefix.target.iri());
            let iri = namespace.map_or(key.to_owned(), |namespace| [namespace, suffix].concat());
            self.meter.spend(iri.len()).map_err(|error| term.fault(error))?;
            return Ok(Target::Iri(iri.into()));
        }
        self.expand_now(key).map_err(|error| term.fault(error))
    }

    /// A term that looks like an IRI must stand for that IRI.
    fn check_own_meaning(&mut self, term: Written<'a>, target: &Target) -> Lexed<()> {
        let key = term.entry.key;
        let has_inner_colon = key.match_indices(':').any(|(at, _)| at > 0 && at + 1 < key.len());
        if !has_inner_colon && !key.contains('/') || self.processor.is_1_0() {
            return Ok(());
        }
        self.terms.insert(key, Progress::Done);
        if self.expand(term, key)? != *target {
            return Err(term.error("invalid IRI mapping", "looks like an IRI, and names another"));
        }
        Ok(())
    }

    fn read_container(&mut self, term: Written<'a>, definition: &mut Definition) -> Lexed<()> {
        use Keyword::{Graph, Id, Index, Language, List, Set, Type};

        let value = term.entry.value;
        if let Some(written) = value.get("@container").filter(|written| !written.is_null()) {
            let add =
                |set: Keywords, item: Value<'_>| Some(set.with(Keyword::parse(item.as_str()?)?));
            let allowed: &[&[Keyword]] = match (self.processor.is_1_0(), written.kind()) {
                (true, Kind::String) => &[&[List, Set, Index, Language]],
                (true, _) => &[],
                _ => &[
                    &[List],
                    &[Set, Graph, Id],
                    &[Set, Graph, Index],
                    &[Set, Language],
                    &[Set, Type],
                ],
            };
            let container = written.items().try_fold(Keywords::default(), add);
            definition.container = container
                .filter(|container| allowed.iter().any(|allowed| container.is_within(allowed)))
                .ok_or_else(|| {
                    term.error("invalid container mapping", "has no valid @container")
                })?;
        }
        if definition.is_reverse && !definition.container.is_within(&[Set, Index]) {
            let why = "is reversed, so only @set or @index can be its @container";
            return Err(term.error("invalid reverse property", why));
        }
        if definition.container.has(Type)
            && !matches!(
                definition.coercion.get_or_insert(Coercion::Id),
                Coercion::Id | Coercion::Vocabulary
            )
        {
            return Err(
                term.error("invalid type mapping", "is a type map, so it needs @id or @vocab")
            );
        }
        if let Some(index) = value.get("@index") {
            let index = index.as_str().filter(|_| definition.container.has(Index));
            let property = index.map(|index| self.expand(term, index)).transpose()?;
            if !property.as_ref().and_then(Target::iri).is_some_and(has_scheme) {
                let why = "needs an @index container, and a property as its @index";
                return Err(term.error("invalid term definition", why));
            }
            definition.index = index.map(Into::into);
        }
        Ok(())
    }

    fn read_options(&mut self, term: Written<'a>, definition: &mut Definition) -> Lexed<()> {
        definition.is_protected = self.protects;
        let is_typed = term.entry.value.get("@type").is_some();
        for Entry { key, value } in term.entry.value.entries() {
            let invalid = |code| term.error(code, &format!("has no valid {key}"));
            if value.kind() == Kind::String {
                self.meter.spend(value.written().len()).map_err(|error| term.fault(error))?;
            }
            match Keyword::parse(key) {
                Some(Keyword::Protected) => {
                    definition.is_protected =
                        value.as_bool().ok_or_else(|| invalid("invalid @protected value"))?;
                }
                Some(Keyword::Context) => {
                    let scoped = Scoped::new(term.source, value);
                    self.scopes.push((term, scoped.clone()));
                    definition.scoped = Some(scoped);
                }
                Some(Keyword::Language) if !is_typed => {
                    let tag = optional_string(value)
                        .ok_or_else(|| invalid("invalid language mapping"))?;
                    definition.language = Some(tag.map(Into::into));
                }
                Some(Keyword::Direction) if !is_typed => {
                    definition.direction =
                        Some(direction(value).ok_or_else(|| invalid("invalid base direction"))?);
                }
                Some(Keyword::Nest) => {
                    let nest =
                        value.as_str().filter(|&it| it == "@nest" || Keyword::parse(it).is_none());
                    definition.nest =
                        Some(nest.ok_or_else(|| invalid("invalid @nest value"))?.into());
                }
                Some(Keyword::Prefix) => {
                    definition.is_prefix =
                        value.as_bool().ok_or_else(|| invalid("invalid @prefix value"))?;
                    let is_alias = matches!(definition.target, Target::Keyword(_));
                    if term.entry.key.contains([':', '/']) || is_alias && definition.is_prefix {
                        return Err(term.error("invalid term definition", "cannot be a prefix"));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Expands a text in the definition of a term, after the terms that the text needs.
    fn expand(&mut self, term: Written<'_>, text: &str) -> Lexed<Target> {
        if !has_keyword_form(text) {
            self.define(text)?;
            if self.context.definition(text).is_none()
                && let Some((prefix, _)) = split_compact(text)
            {
                self.define(prefix)?;
            }
        }
        self.expand_now(text).map_err(|error| term.fault(error))
    }

    fn expand_now(&mut self, text: &str) -> Result<Target> {
        let mut iri = String::new();
        Ok(match self.context.expand(text, RelativeTo::Vocabulary, &mut iri, self.meter)? {
            Expanded::Null => Target::Null,
            Expanded::Keyword(keyword) => Target::Keyword(keyword),
            Expanded::Text(iri) => self.meter.spend(iri.len()).map(|()| Target::Iri(iri.into()))?,
        })
    }
}
