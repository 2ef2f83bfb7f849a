//! What a context calls an IRI: the specification's inverse context, term selection and IRI compaction.

use std::collections::HashMap;
use std::rc::Rc;

use oxiri::{Iri, IriRef};

use super::item::{Item, Literal, Name};
use super::tree::Text;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::import::jsonld::{
    Coercion, Context, Definition, Keyword, Keywords, Target, has_keyword_form,
};
use crate::model::term::Direction;
use crate::support::random::{Hasher, hasher};

/// What a term says of its values, or what some values have in common.
#[derive(Clone, Copy, PartialEq)]
enum Mapping<'a> {
    /// A term that says nothing. It takes any value that spells itself out.
    Open,
    /// A term of the type `@none`, which leaves all values spelled out.
    Any,
    Reverse,
    Id,
    Vocabulary,
    Json,
    Datatype(&'a str),
    String(Option<&'a str>, Option<Direction>),
    /// A term with a direction, and no language of its own.
    Directed(Direction),
}

struct Term {
    text: Rc<str>,
    definition: Rc<Definition>,
}

impl Term {
    fn has(&self, wanted: Mapping<'_>, context: &Context) -> bool {
        let Definition { is_reverse, coercion, language, direction, .. } = &*self.definition;
        let is_string = |language: Option<&str>, direction| match wanted {
            Mapping::String(tag, own) => own == direction && is_same_tag(tag, language),
            _ => false,
        };
        match (coercion, language, direction) {
            _ if *is_reverse => wanted == Mapping::Reverse,
            (Some(Coercion::Untyped), ..) => wanted == Mapping::Any,
            (Some(Coercion::Id), ..) => wanted == Mapping::Id,
            (Some(Coercion::Vocabulary), ..) => wanted == Mapping::Vocabulary,
            (Some(Coercion::Json), ..) => wanted == Mapping::Json,
            (Some(Coercion::Datatype(iri)), ..) => wanted == Mapping::Datatype(iri),
            (None, Some(None), Some(Some(own))) | (None, None, Some(Some(own))) => {
                wanted == Mapping::Directed(*own) || is_string(None, Some(*own))
            }
            (None, Some(language), _) => is_string(language.as_deref(), direction.flatten()),
            (None, None, Some(None)) => wanted == Mapping::Open,
            (None, None, None) => {
                let has_default = context.language.is_some() || context.direction.is_some();
                wanted == Mapping::Open
                    || has_default && is_string(context.language.as_deref(), context.direction)
            }
        }
    }
}

pub(super) fn is_same_tag(a: Option<&str>, b: Option<&str>) -> bool {
    a.zip(b).map_or(a == b, |(a, b)| a.eq_ignore_ascii_case(b))
}

/// How a value is to be given a key.
#[derive(Clone, Copy, Default)]
pub(super) struct Use<'a> {
    pub(super) is_reverse: bool,
    /// A term for a list, or for JSON, can take only one value. These have theirs.
    pub(super) taken: &'a [String],
}

pub(super) struct Names {
    pub(super) context: Rc<Context>,
    /// The shortest term comes first.
    by_iri: HashMap<Rc<str>, Vec<Term>, Hasher>,
    aliases: Vec<(Keyword, Rc<str>)>,
    prefixes: Vec<(Rc<str>, Rc<str>)>,
    is_1_0: bool,
}

impl Names {
    pub(super) fn new(context: Rc<Context>, is_1_0: bool) -> Self {
        let mut terms = Vec::from_iter(context.terms());
        terms.sort_unstable_by_key(|&(text, _)| (text.len(), text));
        terms.dedup_by_key(|(text, _)| *text);
        let mut by_iri = HashMap::<_, Vec<_>, _>::with_hasher(hasher());
        let mut aliases = Vec::new();
        let mut prefixes = Vec::new();
        for (text, definition) in terms {
            match &definition.target {
                Target::Null => {}
                Target::Keyword(keyword) => aliases.push((*keyword, Rc::clone(text))),
                Target::Iri(iri) => {
                    prefixes
                        .extend(definition.is_prefix.then(|| (Rc::clone(text), Rc::clone(iri))));
                    let term = Term { text: Rc::clone(text), definition: Rc::clone(definition) };
                    by_iri.entry(Rc::clone(iri)).or_default().push(term);
                }
            }
        }
        Self { context, by_iri, aliases, prefixes, is_1_0 }
    }

    pub(super) fn alias(&self, keyword: Keyword) -> &str {
        self.aliases.iter().find(|it| it.0 == keyword).map_or(keyword.text(), |it| &it.1)
    }

    /// An IRI as the value of an `@id`.
    pub(super) fn reference<'a>(&self, iri: &'a str) -> Result<Text<'a>> {
        if let Some(compact) = self.with_prefix(iri, true)? {
            return Ok(compact.into());
        }
        let relative = self.context.base.as_deref().and_then(|base| relative(base, iri));
        Ok(relative.map_or(iri.into(), Text::Owned))
    }

    /// An IRI as a class or a datatype.
    pub(super) fn class<'a>(&self, iri: &'a str) -> Result<Text<'a>> {
        match self.select(iri, None, Use::default(), false) {
            Some(term) => Ok(term.text.to_string().into()),
            None => self.without_term(iri, true),
        }
    }

    /// The key for one value of a property, or for none.
    pub(super) fn key<'a>(
        &self,
        iri: &'a str,
        value: Option<&Item<'_>>,
        how: Use<'_>,
    ) -> Result<Text<'a>> {
        // A number takes the term for its datatype, if there is one.
        let typed = self.select(iri, value, how, false);
        let has_datatype =
            |term: &&Term| matches!(term.definition.coercion, Some(Coercion::Datatype(_)));
        let may_be_native =
            matches!(value, Some(Item::List(_) | Item::Literal(Literal { datatype: Some(_), .. })));
        let as_native = || self.select(iri, value, how, true);
        if let Some(term) =
            if may_be_native { typed.filter(has_datatype).or_else(as_native) } else { typed }
        {
            return Ok(term.text.to_string().into());
        }
        let key = self.without_term(iri, false)?;
        let would_misread = |it: &Rc<Definition>| {
            it.target.iri() != Some(iri)
                || it.is_reverse
                || it.coercion == Some(Coercion::Json)
                || !it.container.is_within(&[Keyword::Set])
        };
        if self.context.definition(&key).is_some_and(would_misread) {
            let message = format!(
                "the context defines <{}> so that it cannot hold one of its values",
                excerpt(iri)
            );
            return Err(Error::new(ErrorKind::Unrepresentable, message));
        }
        Ok(key)
    }

    fn select(
        &self,
        iri: &str,
        value: Option<&Item<'_>>,
        how: Use<'_>,
        has_natives: bool,
    ) -> Option<&Term> {
        use Keyword::{Graph, Id, Index, Language, List, Set, Type};
        let terms = self.by_iri.get(iri)?;
        // Most IRIs have one term, which says nothing of its values.
        if let [only] = &terms[..]
            && only.definition.container == Keywords::default()
            && only.has(Mapping::Open, &self.context)
        {
            return Some(only);
        }
        let mapping = value.map_or(Mapping::Id, |value| mapping(value, has_natives));
        let mapping = if how.is_reverse { Mapping::Reverse } else { mapping };
        let own_containers: &[&[Keyword]] = match value {
            _ if how.is_reverse => &[&[Set]],
            Some(Item::List(_)) => &[&[List]],
            Some(Item::Literal(it)) if it.language.is_some() || it.direction.is_some() => {
                &[&[Language], &[Language, Set], &[Set]]
            }
            Some(Item::Literal(_)) => &[&[Set]],
            Some(Item::Node(node)) if node.as_graph().is_some() && node.id.is_some() => &[
                &[Graph, Id],
                &[Graph, Id, Set],
                &[Graph],
                &[Graph, Set],
                &[Set],
                &[Graph, Index],
                &[Graph, Index, Set],
            ],
            Some(Item::Node(node)) if node.as_graph().is_some() => &[
                &[Graph],
                &[Graph, Set],
                &[Set],
                &[Graph, Index],
                &[Graph, Index, Set],
                &[Graph, Id],
                &[Graph, Id, Set],
            ],
            _ => &[&[Id], &[Id, Set], &[Type], &[Type, Set], &[Set]],
        };
        let last_containers: &[&[Keyword]] = match value {
            _ if self.is_1_0 => &[&[]],
            Some(Item::Literal(Literal { datatype: None, language: None, .. })) => {
                &[&[], &[Index], &[Index, Set], &[Language], &[Language, Set]]
            }
            _ => &[&[], &[Index], &[Index, Set]],
        };
        let is_empty_list = matches!(value, Some(Item::List(members)) if members.is_empty());
        let preferences = self.preferences(mapping, value);
        own_containers.iter().chain(last_containers).find_map(|container| {
            let container = Keywords::of(container);
            let fits = |term: &&Term| {
                term.definition.container == container && self.reads_back(term, value, how)
            };
            let mut fitting = terms.iter().filter(fits);
            if is_empty_list && !how.is_reverse {
                return fitting.find(|term| !term.definition.is_reverse);
            }
            let with = |&wanted: &Mapping<'_>| {
                fitting.clone().find(|term| term.has(wanted, &self.context))
            };
            preferences.iter().flatten().find_map(with)
        })
    }

    fn preferences<'m>(
        &self,
        mapping: Mapping<'m>,
        value: Option<&Item<'_>>,
    ) -> [Option<Mapping<'m>>; 5] {
        let [open, any] = [Mapping::Open, Mapping::Any].map(Some);
        match (mapping, value) {
            (Mapping::Id | Mapping::Reverse, Some(Item::Node(node))) if node.id.is_some() => {
                let has_term = |iri| self.select(iri, None, Use::default(), false).is_some();
                let [first, second] = match node.id {
                    Some(Name::Iri(iri)) if has_term(iri) => [Mapping::Vocabulary, Mapping::Id],
                    _ => [Mapping::Id, Mapping::Vocabulary],
                };
                [
                    Some(mapping).filter(|&it| it == Mapping::Reverse),
                    Some(first),
                    Some(second),
                    open,
                    any,
                ]
            }
            (Mapping::String(_, Some(direction)), _) => {
                [Some(mapping), open, any, Some(Mapping::Directed(direction)), None]
            }
            _ => [Some(mapping), open, any, None, None],
        }
    }

    /// The specification chooses these terms too, though a reader would then get other data.
    fn reads_back(&self, term: &Term, value: Option<&Item<'_>>, how: Use<'_>) -> bool {
        let Definition { coercion, container, direction, .. } = &*term.definition;
        match value {
            _ if how.taken.iter().any(|taken| *taken == *term.text) => false,
            Some(Item::Literal(literal)) if container.has(Keyword::Language) => {
                literal.direction == direction.unwrap_or(self.context.direction)
            }
            Some(value) if *coercion == Some(Coercion::Json) => {
                matches!(value, Item::Literal(_)) && container.is_within(&[Keyword::Set])
            }
            _ => true,
        }
    }

    fn without_term<'a>(&self, iri: &'a str, is_name: bool) -> Result<Text<'a>> {
        let suffix = self.context.vocabulary.as_deref().and_then(|it| iri.strip_prefix(it));
        let is_free = |suffix: &&str| {
            !suffix.is_empty()
                && !suffix.contains(':')
                && !has_keyword_form(suffix)
                && self.context.definition(suffix).is_none()
        };
        match suffix.filter(is_free) {
            Some(suffix) => Ok(suffix.into()),
            None => Ok(self.with_prefix(iri, is_name)?.map_or(iri.into(), Text::Owned)),
        }
    }

    /// The shortest compact IRI. A name may also be one that is a term for the same IRI.
    fn with_prefix(&self, iri: &str, is_name: bool) -> Result<Option<String>> {
        let candidates = self.prefixes.iter().filter_map(|(prefix, namespace)| {
            let suffix = iri.strip_prefix(&**namespace)?;
            let is_read_so = !suffix.is_empty() && !suffix.starts_with("//") && &**prefix != "_";
            let candidate = is_read_so.then(|| [prefix, ":", suffix].concat())?;
            let is_same = |it: &Rc<Definition>| is_name && it.target.iri() == Some(iri);
            self.context.definition(&candidate).is_none_or(is_same).then_some(candidate)
        });
        let shortest = candidates.min_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let scheme = iri.split_once(':').filter(|(_, rest)| !rest.starts_with("//"));
        let is_prefix =
            |(scheme, _)| self.context.definition(scheme).is_some_and(|it| it.is_prefix);
        if shortest.is_none() && scheme.is_some_and(is_prefix) {
            let message =
                format!("IRI confused with prefix: the context would expand <{}>", excerpt(iri));
            return Err(Error::new(ErrorKind::Unrepresentable, message));
        }
        Ok(shortest)
    }
}

fn mapping<'a>(value: &Item<'a>, has_natives: bool) -> Mapping<'a> {
    match value {
        Item::Literal(literal) if literal.is_json() => Mapping::Json,
        Item::Literal(literal) if has_natives && literal.native(false).is_some() => {
            Mapping::String(None, None)
        }
        Item::Literal(Literal { datatype: Some(datatype), .. }) => Mapping::Datatype(datatype),
        Item::Literal(literal) => Mapping::String(literal.language, literal.direction),
        Item::Node(_) | Item::Null(_) => Mapping::Id,
        Item::List(members) => {
            let own = |member: &Item<'a>| match member {
                Item::List(_) => Mapping::Id,
                other => mapping(other, has_natives),
            };
            // Nodes among strings do not spoil their common language, unless one comes first.
            let first = members.first().map_or(Mapping::Open, own);
            let agrees =
                |it| it == first || matches!((first, it), (Mapping::String(..), Mapping::Id));
            if members.iter().map(own).all(agrees) { first } else { Mapping::Open }
        }
    }
}

/// The reference that leads from a base to an IRI by its path, if there is one.
fn relative(base: &Iri<String>, iri: &str) -> Option<String> {
    let origin = format!("{}://{}", base.scheme(), base.authority()?);
    let rest = iri.strip_prefix(&origin).filter(|rest| rest.starts_with('/'))?;
    let (path, tail) = rest.split_at(rest.find(['?', '#']).unwrap_or(rest.len()));
    let own: Vec<&str> = path.split('/').collect();
    let bases: Vec<&str> = base.path().split('/').collect();
    let folders = own[..own.len() - 1].iter().zip(&bases[..bases.len() - 1]);
    let shared = folders.take_while(|(a, b)| a == b).count();
    let by_path =
        ["../".repeat(bases.len() - 1 - shared), own[shared..].join("/"), tail.into()].concat();
    let is_safe = |reference: &String| {
        !reference.is_empty()
            && !has_keyword_form(reference)
            && !reference.starts_with("_:")
            && IriRef::parse(reference.as_str())
                .is_ok_and(|it| base.resolve(&it).is_ok_and(|it| it == iri))
    };
    [tail.to_owned(), by_path.clone(), format!("./{by_path}")].into_iter().find(is_safe)
}
