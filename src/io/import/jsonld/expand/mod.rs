//! The algorithm of expansion, which states each triple as soon as it knows it.
//!
//! No expanded document is built, and no node map. This file sorts the JSON values by kind, and
//! finds the context and the keywords of an object. `node` states the triples of a node object,
//! `containers` reads a property's lists and maps, and `values` reads scalars and value objects.
//!
//! Expansion recurses as deep as the JSON nests. The steps that are `#[inline(never)]` in these
//! files keep their locals out of the frames that every level puts on the stack.

mod containers;
mod node;
mod values;

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::context::{Context, Definition, Processor, Reach, direction};
use super::json::{Entry, Kind, Value};
use super::keyword::{Keyword, Keywords, has_keyword_form};
use super::remote::perhaps_outdated;
use super::terms::{Item, TermMaker};
use crate::error::{Result, excerpt};
use crate::io::import::builder::{BatchNode, Builder};
use crate::model::term::lexer::{Fault, Lexed};

/// Takes the batch of a builder, between the records of a large graph.
pub(super) type Outlet<'a> = &'a mut dyn FnMut(&mut Builder) -> Result<()>;

/// Expands one JSON value.
pub(super) struct Expander<'a, 'p, 'j> {
    terms: &'a mut TermMaker,
    processor: &'a mut Processor<'p>,
    /// `None` if all that the value states must stay in one batch.
    outlet: Option<Outlet<'a>>,
    /// The entries of the open objects, outermost first.
    members: Vec<Member<'j>>,
    /// The values that the open properties have so far, outermost first.
    items: Vec<Item>,
    /// The context of the first object that had an `@context`.
    pub(super) first_context: Option<Rc<Context>>,
    /// The graph that the top object's `@graph` is, if it has one.
    pub(super) top_graph: Option<BatchNode>,
}

/// An entry of an object, or of one that is nested in it with `@nest`.
#[derive(Clone)]
struct Member<'j> {
    entry: Entry<'j>,
    keyword: Option<Keyword>,
    context: Rc<Context>,
}

/// An object whose keys have been sorted into keywords and others.
struct Object<'j> {
    value: Value<'j>,
    /// Its part of the expander's members.
    members: Range<usize>,
    keywords: Keywords,
    /// The context before those of its types, in which the types themselves are expanded.
    type_context: Rc<Context>,
}

/// What a value is the value of: the specification's active property.
#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    /// It is the whole document.
    Document,
    /// It is in a graph, or in the document's array. A literal or a list means nothing there.
    Record,
    /// It is in `@included`, or is the map of `@reverse`.
    Keyword,
    /// The key, and its definition in the current context.
    Property(&'a str, Option<&'a Definition>),
}

impl<'a> Role<'a> {
    fn of(context: &'a Context, key: &'a str) -> Self {
        Self::Property(key, context.definition(key).map(Rc::as_ref))
    }

    #[inline]
    fn definition(self) -> Option<&'a Definition> {
        if let Self::Property(_, definition) = self { definition } else { None }
    }

    /// The same role in another context.
    #[inline]
    fn within<'b>(self, context: &'b Context) -> Role<'b>
    where
        'a: 'b,
    {
        if let Self::Property(key, _) = self { Role::of(context, key) } else { self }
    }

    #[inline]
    fn is_free(self) -> bool {
        matches!(self, Self::Document | Self::Record)
    }
}

/// Where a value stands.
#[derive(Clone, Copy)]
struct ValuePlace<'a> {
    role: Role<'a>,
    graph: BatchNode,
    wrap: Wrap,
    /// The key of the `@id` map that it is in.
    id: Option<BatchNode>,
    /// In a map, a node does not return to the previous context.
    is_in_map: bool,
}

impl<'a> ValuePlace<'a> {
    #[inline]
    fn new(role: Role<'a>, graph: BatchNode) -> Self {
        Self { role, graph, wrap: Wrap::Never, id: None, is_in_map: false }
    }
}

/// Whether a graph container puts a value in a graph of its own.
#[derive(Clone, Copy, PartialEq)]
enum Wrap {
    Never,
    UnlessGraph,
    Always,
}

/// What a value has expanded to. Its items are on the expander's stack.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Null,
    One,
    Array,
}

impl<'a, 'p, 'j> Expander<'a, 'p, 'j> {
    pub(super) fn new(
        terms: &'a mut TermMaker,
        processor: &'a mut Processor<'p>,
        outlet: Option<Outlet<'a>>,
    ) -> Self {
        /// Enough for most records, so that the vector seldom grows.
        const USUAL_MEMBERS: usize = 16;
        let members = Vec::with_capacity(USUAL_MEMBERS);
        Self {
            terms,
            processor,
            outlet,
            members,
            items: Vec::new(),
            first_context: None,
            top_graph: None,
        }
    }

    /// States the triples of a document or of one of its records.
    pub(super) fn run(
        &mut self,
        context: &Rc<Context>,
        role: Role<'_>,
        value: Value<'j>,
    ) -> Lexed<()> {
        self.element(context, ValuePlace::new(role, BatchNode::DEFAULT_GRAPH), value).map(drop)
    }

    /// The context of the values in the top object.
    pub(super) fn top_context(
        &mut self,
        context: &Rc<Context>,
        object: Value<'j>,
    ) -> Lexed<Rc<Context>> {
        let context =
            self.enter(context, ValuePlace::new(Role::Document, BatchNode::DEFAULT_GRAPH), object)?;
        self.apply_types(&context, object)
    }

    #[inline]
    fn element(
        &mut self,
        context: &Rc<Context>,
        place: ValuePlace<'_>,
        value: Value<'j>,
    ) -> Lexed<Shape> {
        match value.kind() {
            Kind::Null => Ok(Shape::Null),
            Kind::Array => self.array(context, place, value).map(|()| Shape::Array),
            Kind::Object if self.plain_object(context, place, value)? => Ok(Shape::One),
            Kind::Object => self.object(context, place, value),
            _ if place.role.is_free() => self.free_value(value),
            _ => self.scalar(context, place, value).map(|()| Shape::One),
        }
    }

    /// JSON-LD drops a value that belongs to no property.
    #[cold]
    fn free_value(&mut self, value: Value<'_>) -> Lexed<Shape> {
        self.terms
            .drop_part(value.at(), "@value", || "this value belongs to no property".into())?;
        Ok(Shape::Null)
    }

    /// JSON-LD drops a key that is not mapped, and a keyword that is out of its place.
    #[cold]
    fn drop_key(&mut self, context: &Context, entry: Entry<'_>) -> Lexed<()> {
        if entry.value.is_null() {
            return Ok(());
        }
        let why = || format!("the key \"{}\" is not mapped", excerpt(entry.key));
        let could_be_newer =
            !has_keyword_form(entry.key) && context.definition(entry.key).is_none();
        match &context.well_known {
            Some(iri) if could_be_newer && !self.terms.builder.settings.lenient => {
                Err(Fault { at: entry.at(), error: perhaps_outdated(&why(), iri) })
            }
            _ => self.terms.drop_part(entry.at(), entry.key, why),
        }
    }

    /// Drops the keys of an object that is no node, and so has no properties.
    #[inline]
    fn drop_other_keys(&mut self, object: &Object<'_>) -> Lexed<()> {
        for index in object.members.clone() {
            if self.members[index].keyword.is_none() {
                let Member { entry, context, .. } = self.members[index].clone();
                self.drop_key(&context, entry)?;
            }
        }
        Ok(())
    }

    fn array(
        &mut self,
        context: &Rc<Context>,
        mut place: ValuePlace<'_>,
        array: Value<'j>,
    ) -> Lexed<()> {
        if let Role::Document = place.role {
            place.role = Role::Record;
        }
        let is_list = place.role.definition().is_some_and(|it| it.container.has(Keyword::List));
        for value in array.items() {
            let start = self.items.len();
            if self.element(context, place, value)? == Shape::Array && is_list {
                self.make_list(start);
            }
        }
        Ok(())
    }

    /// Replaces the items from `start` on with a list of them.
    fn make_list(&mut self, start: usize) {
        let members = self.items.split_off(start);
        self.items.push(Item::List(members));
    }

    fn object(
        &mut self,
        outer: &Rc<Context>,
        place: ValuePlace<'_>,
        value: Value<'j>,
    ) -> Lexed<Shape> {
        let type_context = self.enter(outer, place, value)?;
        let context = self.apply_types(&type_context, value)?;
        let start = self.members.len();
        let mut keywords = self.gather(&context, value, Keywords::default())?;
        if place.role.is_free() && keywords.has(Keyword::List) {
            self.free_value(value)?;
            keywords = keywords.without(Keyword::List);
        }
        let object = Object { value, members: start..self.members.len(), keywords, type_context };
        let shape = if keywords.has(Keyword::Value) {
            Some(self.value_object(&object, place)?)
        } else if keywords.has(Keyword::List) || keywords.has(Keyword::Set) {
            Some(self.list_or_set(&object, place)?)
        } else {
            let is_only_language = keywords == Keywords::of(&[Keyword::Language]);
            (is_only_language && !self.has_properties(&object)).then_some(Shape::Null)
        };
        let shape = match shape {
            Some(shape) => self.drop_other_keys(&object).map(|()| shape)?,
            None => self.node(&object, place).map(|()| Shape::One)?,
        };
        self.members.truncate(start);
        Ok(shape)
    }

    /// The context of an object, before those of its types.
    #[inline]
    fn enter(
        &mut self,
        outer: &Rc<Context>,
        place: ValuePlace<'_>,
        object: Value<'_>,
    ) -> Lexed<Rc<Context>> {
        let previous =
            outer.previous.as_ref().filter(|_| !place.is_in_map && is_new_node(outer, object));
        let mut context = self.apply_scope(previous.unwrap_or(outer), place.role, object.at())?;
        if let Some(local) = object.get("@context") {
            context = self.processor.embedded(&context, local, self.terms.meter())?;
            self.first_context.get_or_insert_with(|| Rc::clone(&context));
        }
        Ok(context)
    }

    /// Applies the scoped context of a property, if it has one.
    #[inline]
    fn apply_scope(
        &mut self,
        context: &Rc<Context>,
        role: Role<'_>,
        at: usize,
    ) -> Lexed<Rc<Context>> {
        self.apply(context, role.definition(), Reach::Property, at)
    }

    #[inline]
    fn apply(
        &mut self,
        context: &Rc<Context>,
        term: Option<&Definition>,
        reach: Reach,
        at: usize,
    ) -> Lexed<Rc<Context>> {
        let Some(scoped) = term.and_then(|term| term.scoped.as_ref()) else {
            return Ok(Rc::clone(context));
        };
        let applied = self.processor.scoped(context, scoped, reach, self.terms.meter());
        applied.map_err(|error| Fault { at, error })
    }

    /// Applies the scoped contexts of an object's types, in the order of their names.
    #[inline]
    fn apply_types(&mut self, context: &Rc<Context>, object: Value<'_>) -> Lexed<Rc<Context>> {
        let mut result = Rc::clone(context);
        if !context.has_scopes {
            return Ok(result);
        }
        let mut types = SmallVec::<[_; 2]>::new();
        for Entry { key, value } in object.entries() {
            if context.keyword(key) == Some(Keyword::Type) {
                types.extend(
                    value.items().filter_map(|item| Some((key, item.as_str()?, item.at()))),
                );
            }
        }
        types.sort_unstable();
        for (_, name, at) in types {
            result =
                self.apply(&result, context.definition(name).map(Rc::as_ref), Reach::Type, at)?;
        }
        Ok(result)
    }

    /// Adds the entries of an object to the members, and its keywords to those that were seen.
    fn gather(
        &mut self,
        context: &Rc<Context>,
        object: Value<'j>,
        mut seen: Keywords,
    ) -> Lexed<Keywords> {
        let mut has_context = false;
        for entry in object.entries() {
            let keyword = context.keyword(entry.key);
            match keyword {
                None => {}
                Some(Keyword::Context) if has_context => return Err(collision(entry)),
                Some(Keyword::Context) => has_context = true,
                Some(Keyword::Nest) => seen = self.gather_nested(context, entry, seen)?,
                Some(Keyword::Included | Keyword::Direction) if self.processor.is_1_0() => continue,
                Some(keyword) => {
                    if seen.has(keyword) && !matches!(keyword, Keyword::Type | Keyword::Included) {
                        return Err(collision(entry));
                    }
                    if check_keyword(keyword, entry.value)? {
                        seen = seen.with(keyword);
                    } else {
                        self.drop_key(context, entry)?;
                    }
                    if keyword == Keyword::Index {
                        self.terms.leave_out(entry.at(), || "an @index is no RDF".into())?;
                    }
                }
            }
            self.members.push(Member { entry, keyword, context: Rc::clone(context) });
        }
        Ok(seen)
    }

    #[inline(never)]
    fn gather_nested(
        &mut self,
        outer: &Rc<Context>,
        nest: Entry<'j>,
        mut seen: Keywords,
    ) -> Lexed<Keywords> {
        let context = self.apply_scope(outer, Role::of(outer, nest.key), nest.at())?;
        for nested in nest.value.items() {
            let is_value = |entry: Entry<'_>| outer.keyword(entry.key) == Some(Keyword::Value);
            if nested.kind() != Kind::Object || nested.entries().any(is_value) {
                return Err(invalid(
                    nested,
                    "invalid @nest value: expected an object of properties",
                ));
            }
            seen = self.gather(&context, nested, seen)?;
        }
        Ok(seen)
    }

    /// The last member of an object that is this keyword.
    #[inline]
    fn member(&self, object: &Object<'_>, keyword: Keyword) -> Option<&Member<'j>> {
        let members =
            object.keywords.has(keyword).then(|| &self.members[object.members.clone()])?;
        members.iter().rfind(|member| member.keyword == Some(keyword))
    }

    /// Whether an object has a property with a value.
    #[inline]
    fn has_properties(&self, object: &Object<'_>) -> bool {
        self.members[object.members.clone()].iter().any(|Member { entry, keyword, context }| {
            keyword.is_none()
                && !entry.value.is_null()
                && context.maps(entry.key, Role::of(context, entry.key).definition())
        })
    }
}

/// Whether an object is more than a value or a bare reference.
fn is_new_node(context: &Context, object: Value<'_>) -> bool {
    let mut keywords = object.entries().map(|entry| context.keyword(entry.key));
    match [keywords.next(), keywords.next()] {
        [Some(Some(Keyword::Id)), None] => false,
        first => !first.into_iter().flatten().chain(keywords).any(|it| it == Some(Keyword::Value)),
    }
}

/// Checks the kind of a keyword's value, and says whether the keyword has a meaning in an object.
#[inline]
fn check_keyword(keyword: Keyword, value: Value<'_>) -> Lexed<bool> {
    let is_string = |value: Value<'_>| value.kind() == Kind::String;
    let (is_valid, message) = match keyword {
        Keyword::Id => (is_string(value), "invalid @id value: expected a string"),
        Keyword::Type => (value.items().all(is_string), "invalid type value: expected strings"),
        Keyword::Language => (is_string(value), "invalid language-tagged string: expected a tag"),
        Keyword::Direction => (
            direction(value).flatten().is_some(),
            "invalid base direction: expected \"ltr\" or \"rtl\"",
        ),
        Keyword::Index => (is_string(value), "invalid @index value: expected a string"),
        Keyword::Reverse => {
            (value.kind() == Kind::Object, "invalid @reverse value: expected an object")
        }
        Keyword::Value | Keyword::List | Keyword::Set | Keyword::Graph | Keyword::Included => {
            (true, "")
        }
        _ => return Ok(false),
    };
    if is_valid { Ok(true) } else { Err(invalid(value, message)) }
}

#[cold]
fn collision(entry: Entry<'_>) -> Fault {
    let key = excerpt(entry.key);
    Fault::syntax(
        entry.at(),
        format!("colliding keywords: \"{key}\" repeats a keyword of this object"),
    )
}

#[cold]
fn invalid(value: Value<'_>, message: &str) -> Fault {
    Fault::syntax(value.at(), message)
}
