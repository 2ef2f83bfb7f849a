//! Reads a frame: what it matches, and what it embeds.

use std::rc::Rc;

use super::item::{Item, Literal, Name, Node};
use crate::io::import::jsonld::{
    Coercion, Context, Contexts, Definition, Keyword, Kind, Reach, RelativeTo, Value, number,
};
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::vocab::{rdf, xsd};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Embed {
    Always,
    #[default]
    Once,
    Never,
    /// Only JSON-LD 1.0 has this.
    Last,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) embed: Embed,
    pub(super) is_explicit: bool,
    pub(super) requires_all: bool,
}

/// What an id, a type or a part of a value may be.
pub(super) enum Choice {
    /// Anything but nothing.
    Any,
    /// If this is empty, only nothing matches.
    Among(Vec<String>),
}

#[derive(Default)]
pub(super) struct Frame {
    pub(super) flags: Flags,
    pub(super) omits_default: bool,
    pub(super) ids: Option<Choice>,
    pub(super) types: Option<Choice>,
    pub(super) default_type: Option<String>,
    /// If this is set, the frame is a pattern for literals. A number or a boolean is its lexical form.
    pub(super) values: Option<Choice>,
    /// The datatype of the numbers or booleans among those, if no type is given.
    pub(super) native_type: Option<&'static str>,
    pub(super) languages: Option<Choice>,
    /// Each is a literal or a reference. It is empty for `@null`.
    pub(super) default: Option<Vec<Frame>>,
    /// These are sorted by IRI.
    pub(super) properties: Vec<Property>,
    pub(super) reverse: Vec<Property>,
    pub(super) list: Option<Box<Frame>>,
    pub(super) graph: Option<Box<Frame>>,
    pub(super) included: Option<Box<Frame>>,
}

pub(super) struct Property {
    pub(super) iri: String,
    /// As the frame writes it.
    pub(super) key: String,
    /// `None` matches only a node that has no value.
    pub(super) frame: Option<Frame>,
}

fn invalid(value: Value<'_>, why: &str) -> Fault {
    Fault::syntax(value.at(), format!("invalid frame: {why}"))
}

fn first(choice: &Option<Choice>) -> Option<&str> {
    match choice.as_ref()? {
        Choice::Among(texts) => texts.first().map(String::as_str),
        Choice::Any => None,
    }
}

fn only(text: &str) -> Option<Choice> {
    Some(Choice::Among(vec![text.to_owned()]))
}

impl Frame {
    /// `context` has the frame's own `@context` already.
    pub(super) fn read(
        root: Value<'_>,
        context: &Rc<Context>,
        contexts: &mut Contexts<'_>,
    ) -> Lexed<Self> {
        if root.kind() != Kind::Object {
            return Err(invalid(root, "it must be one JSON object"));
        }
        Reader { contexts }.object(root, Rc::clone(context))
    }

    pub(super) fn property(&self, iri: &str) -> Option<&Property> {
        let at = self.properties.binary_search_by(|it| it.iri.as_str().cmp(iri)).ok()?;
        Some(&self.properties[at])
    }

    /// Whether every node matches it.
    pub(super) fn is_wildcard(&self) -> bool {
        self.ids.is_none()
            && self.types.is_none()
            && self.default_type.is_none()
            && self.properties.is_empty()
    }

    /// The value that it stands for as a default.
    pub(super) fn as_item(&self) -> Item<'_> {
        let Some(text) = first(&self.values) else {
            return Item::Node(Box::new(Node {
                id: first(&self.ids).map(Name::Iri),
                ..Node::default()
            }));
        };
        let datatype = first(&self.types).or(self.native_type).filter(|&it| it != xsd::STRING.text);
        Item::Literal(Literal { text, datatype, language: first(&self.languages), direction: None })
    }
}

struct Reader<'r, 'c> {
    contexts: &'r mut Contexts<'c>,
}

impl Reader<'_, '_> {
    fn scoped(
        &mut self,
        context: Rc<Context>,
        term: Option<&Definition>,
        reach: Reach,
        at: usize,
    ) -> Lexed<Rc<Context>> {
        let Some(scoped) = term.and_then(|it| it.scoped.as_ref()) else { return Ok(context) };
        self.contexts.scoped(&context, scoped, reach).map_err(|error| Fault { at, error })
    }

    fn iri(&mut self, value: Value<'_>, context: &Context, relative: RelativeTo) -> Lexed<String> {
        let text = value.as_str().ok_or_else(|| invalid(value, "an IRI is expected"))?;
        let iri = self
            .contexts
            .expand(context, text, relative)
            .map_err(|error| Fault { at: value.at(), error })?;
        match iri {
            Some(iri) if iri.starts_with("_:") => {
                Err(invalid(value, "it cannot name a blank node"))
            }
            Some(iri) => Ok(iri),
            None if context.keyword(text) == Some(Keyword::Json) => Ok(rdf::JSON.text.to_owned()),
            None => Err(invalid(value, "this is no IRI")),
        }
    }

    fn choice(
        &mut self,
        value: Value<'_>,
        mut read: impl FnMut(&mut Self, Value<'_>) -> Lexed<String>,
    ) -> Lexed<Option<Choice>> {
        if value.items().any(|item| item.kind() == Kind::Object) {
            return Ok(Some(Choice::Any));
        }
        let texts = value.items().filter(|item| !item.is_null()).map(|item| read(self, item));
        Ok(Some(Choice::Among(texts.collect::<Lexed<_>>()?)))
    }

    fn object(&mut self, object: Value<'_>, outer: Rc<Context>) -> Lexed<Frame> {
        let types = object.entries().filter(|it| outer.keyword(it.key) == Some(Keyword::Type));
        let mut types =
            Vec::from_iter(types.flat_map(|it| it.value.items()).filter_map(Value::as_str));
        types.sort_unstable();
        let mut context = Rc::clone(&outer);
        for class in types {
            context = self.scoped(
                context,
                outer.definition(class).map(|it| &**it),
                Reach::Type,
                object.at(),
            )?;
        }
        let mut frame = Frame::default();
        self.entries(object, [&outer, &context], &mut frame)?;
        frame.properties.sort_by(|a, b| a.iri.cmp(&b.iri));
        Ok(frame)
    }

    /// `outer` is the context before those of the types.
    fn entries(
        &mut self,
        object: Value<'_>,
        [outer, context]: [&Rc<Context>; 2],
        frame: &mut Frame,
    ) -> Lexed<()> {
        for entry in object.entries() {
            let value = entry.value;
            let flag = || {
                let flag = value
                    .items()
                    .next()
                    .and_then(|it| it.as_bool().or_else(|| it.as_str()?.parse().ok()));
                flag.ok_or_else(|| invalid(value, "true or false is expected"))
            };
            let mut inner = || {
                self.value(value, None, context).map(|it| Some(Box::new(it.unwrap_or_default())))
            };
            match (context.keyword(entry.key), entry.key) {
                (_, "@embed") => frame.flags.embed = embed(value, self.contexts.is_1_0())?,
                (_, "@explicit") => frame.flags.is_explicit = flag()?,
                (_, "@requireAll") => frame.flags.requires_all = flag()?,
                (_, "@omitDefault") => frame.omits_default = flag()?,
                // It is read with the term that it is a value of.
                (_, "@default") => {}
                (Some(Keyword::List), _) => frame.list = inner()?,
                (Some(Keyword::Graph), _) => frame.graph = inner()?,
                (Some(Keyword::Included), _) => frame.included = inner()?,
                (Some(Keyword::Id), _) => {
                    frame.ids =
                        self.choice(value, |it, id| it.iri(id, context, RelativeTo::Base))?
                }
                (Some(Keyword::Type), _) => match value.items().find_map(|it| it.get("@default")) {
                    Some(class) => {
                        frame.default_type = Some(self.iri(class, outer, RelativeTo::Either)?)
                    }
                    None => {
                        frame.types = self
                            .choice(value, |it, class| it.iri(class, outer, RelativeTo::Either))?
                    }
                },
                (Some(Keyword::Value), _) => {
                    let native_type = &mut frame.native_type;
                    frame.values = self
                        .choice(value, |_, scalar| Ok(lexical_form(scalar, None, native_type)))?;
                }
                (Some(Keyword::Language), _) => {
                    frame.languages = self.choice(value, |_, tag| {
                        Ok(tag.as_str().unwrap_or_default().to_ascii_lowercase())
                    })?;
                }
                (Some(Keyword::Nest), _) => {
                    value.items().try_for_each(|it| self.entries(it, [outer, context], frame))?
                }
                (Some(Keyword::Reverse), _) => {
                    for entry in value.entries() {
                        self.property(entry.key, entry.value, context, true, frame)?;
                    }
                }
                (Some(_), _) => {}
                (None, key) => self.property(key, value, context, false, frame)?,
            }
        }
        Ok(())
    }

    fn property(
        &mut self,
        key: &str,
        value: Value<'_>,
        context: &Rc<Context>,
        is_reverse: bool,
        frame: &mut Frame,
    ) -> Lexed<()> {
        let term = context.definition(key).map(|it| &**it);
        if !context.maps(key, term) {
            return Ok(());
        }
        let iri = self.contexts.expand(context, key, RelativeTo::Vocabulary);
        let Some(iri) =
            iri.map_err(|error| Fault { at: value.at(), error })?.filter(|_| !value.is_null())
        else {
            return Ok(());
        };
        let has = |keyword| term.is_some_and(|it| it.container.has(keyword));
        let is_map =
            [Keyword::Language, Keyword::Index, Keyword::Id, Keyword::Type].into_iter().any(has);
        let in_map = value.entries().next().filter(|it| is_map && !it.key.starts_with('@'));
        let mut inner = self.value(in_map.map_or(value, |it| it.value), term, context)?;
        if let (Some(inner), Some(entry), true) = (&mut inner, in_map, has(Keyword::Language)) {
            inner.languages = only(&entry.key.to_ascii_lowercase());
        }
        if has(Keyword::List) && inner.as_ref().is_none_or(|it| it.list.is_none()) {
            let default = inner.as_mut().and_then(|it| it.default.take());
            let omits_default = inner.as_ref().is_some_and(|it| it.omits_default);
            inner = Some(Frame {
                list: Some(inner.unwrap_or_default().into()),
                default,
                omits_default,
                ..Frame::default()
            });
        } else if has(Keyword::Graph) {
            inner = inner.map(|it| {
                if it.graph.is_some() {
                    it
                } else {
                    Frame { graph: Some(it.into()), ..Frame::default() }
                }
            });
        }
        let is_reverse = is_reverse != term.is_some_and(|it| it.is_reverse);
        let properties = if is_reverse { &mut frame.reverse } else { &mut frame.properties };
        properties.push(Property { iri, key: key.to_owned(), frame: inner });
        Ok(())
    }

    /// The frame that the first of some values of a term is.
    fn value(
        &mut self,
        values: Value<'_>,
        term: Option<&Definition>,
        outer: &Rc<Context>,
    ) -> Lexed<Option<Frame>> {
        let Some(value) = values.items().next() else { return Ok(None) };
        if value.kind() == Kind::Array {
            return self.value(value, term, outer);
        }
        let is_object = value.kind() == Kind::Object;
        let context = Rc::clone(outer.previous.as_ref().filter(|_| is_object).unwrap_or(outer));
        let mut context = self.scoped(context, term, Reach::Property, value.at())?;
        if !is_object {
            return self.scalar(value, term, &context).map(Some);
        }
        if let Some(local) = value.get("@context") {
            context = self.contexts.embedded(&context, local)?;
        }
        let mut frame = self.object(value, context)?;
        if let Some(default) = value.get("@default") {
            let given = default.items().filter(|it| !it.is_null() && it.as_str() != Some("@null"));
            let given = given.filter_map(|it| self.value(it, term, outer).transpose());
            frame.default = Some(given.collect::<Lexed<_>>()?);
        }
        Ok(Some(frame))
    }

    fn scalar(
        &mut self,
        value: Value<'_>,
        term: Option<&Definition>,
        context: &Context,
    ) -> Lexed<Frame> {
        let mut frame = Frame::default();
        let is_string = value.kind() == Kind::String;
        let datatype = match term.and_then(|it| it.coercion.as_ref()) {
            Some(coercion @ (Coercion::Id | Coercion::Vocabulary)) if is_string => {
                let relative =
                    if *coercion == Coercion::Id { RelativeTo::Base } else { RelativeTo::Either };
                frame.ids = only(&self.iri(value, context, relative)?);
                return Ok(frame);
            }
            Some(Coercion::Datatype(datatype)) => Some(&**datatype),
            _ => None,
        };
        frame.values = only(&lexical_form(value, datatype, &mut frame.native_type));
        frame.types = datatype.and_then(only);
        let language = term.and_then(|it| it.language.as_ref()).unwrap_or(&context.language);
        let language = language.as_deref().filter(|_| is_string && datatype.is_none());
        frame.languages = language.and_then(|tag| only(&tag.to_ascii_lowercase()));
        Ok(frame)
    }
}

fn lexical_form(
    scalar: Value<'_>,
    datatype: Option<&str>,
    native_type: &mut Option<&'static str>,
) -> String {
    let mut form = scalar.as_str().unwrap_or(scalar.written()).to_owned();
    match scalar.kind() {
        Kind::Number => *native_type = Some(number(scalar.written(), datatype, &mut form)),
        Kind::Boolean => *native_type = Some(xsd::BOOLEAN.text),
        _ => {}
    }
    form
}

fn embed(value: Value<'_>, is_1_0: bool) -> Lexed<Embed> {
    let one = value.items().next().unwrap_or(value);
    match (one.as_bool(), one.as_str()) {
        (Some(true), _) | (_, Some("@once")) => Ok(Embed::Once),
        (Some(false), _) | (_, Some("@never")) => Ok(Embed::Never),
        (_, Some("@always")) => Ok(Embed::Always),
        (_, Some("@last")) if is_1_0 => Ok(Embed::Last),
        _ => Err(Fault::syntax(value.at(), "invalid @embed value: write @always, @once or @never")),
    }
}
