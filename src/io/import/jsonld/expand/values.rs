//! Scalars and value objects.

use std::rc::Rc;

use super::{Expander, Object, Role, Shape, ValuePlace, Wrap, invalid};
use crate::error::excerpt;
use crate::io::import::jsonld::context::{Coercion, Context, Expanded, RelativeTo, direction};
use crate::io::import::jsonld::json::{Entry, Kind, Value};
use crate::io::import::jsonld::keyword::Keyword::{self, Direction, Index, Language, Type};
use crate::io::import::jsonld::terms::{Annotations, Item, invalid_typed_value};
use crate::model::term::lexer::Lexed;
use crate::model::term::validate;

impl<'j> Expander<'_, '_, 'j> {
    /// Adds the item of a string, a number or a boolean.
    #[inline(never)]
    pub(super) fn scalar(
        &mut self,
        outer: &Rc<Context>,
        place: ValuePlace<'_>,
        value: Value<'_>,
    ) -> Lexed<()> {
        let context = self.apply_scope(outer, place.role, value.at())?;
        let role =
            if Rc::ptr_eq(&context, outer) { place.role } else { place.role.within(&context) };
        let item = match value.as_str() {
            Some(text) => self.string(&context, role, text, value.at())?,
            None => self.terms.scalar(
                value,
                Annotations { datatype: datatype(role), ..Annotations::default() },
            )?,
        };
        self.add(place, item, value.at())
    }

    /// The algorithm of value expansion, for a string.
    #[inline]
    pub(super) fn string(
        &mut self,
        context: &Context,
        role: Role<'_>,
        text: &str,
        at: usize,
    ) -> Lexed<Item> {
        let definition = role.definition();
        let relative = match definition.and_then(|definition| definition.coercion.as_ref()) {
            Some(Coercion::Id) => RelativeTo::Base,
            Some(Coercion::Vocabulary) => RelativeTo::Either,
            _ => {
                let language =
                    definition.and_then(|it| it.language.as_ref()).unwrap_or(&context.language);
                let annotations = Annotations {
                    datatype: datatype(role),
                    language: language.as_deref(),
                    direction: definition.and_then(|it| it.direction).unwrap_or(context.direction),
                };
                return self.terms.string(text, annotations, at);
            }
        };
        self.terms.identifier(context, text, relative, at).map(Item::Node)
    }

    /// A short cut for the commonest objects, which have a string as their `@id` or their `@value`
    /// and nothing else. It says whether it has added the object's item.
    #[inline]
    pub(super) fn plain_object(
        &mut self,
        context: &Context,
        place: ValuePlace<'_>,
        object: Value<'_>,
    ) -> Lexed<bool> {
        /// The braces, the key and the string.
        const TOKENS: usize = 3;
        let has_scope = || place.role.definition().is_some_and(|it| it.scoped.is_some());
        if object.size() != TOKENS
            || place.role.is_free()
            || place.wrap != Wrap::Never
            || has_scope()
        {
            return Ok(false);
        }
        let Some(Entry { key, value }) = object.entries().next() else { return Ok(false) };
        let item = match (key, value.as_str()) {
            ("@id", Some(id)) => {
                Item::Node(self.terms.identifier(context, id, RelativeTo::Base, value.at())?)
            }
            ("@value", Some(text)) => {
                self.terms.string(text, Annotations::default(), value.at())?
            }
            _ => return Ok(false),
        };
        self.items.push(item);
        Ok(true)
    }

    /// Adds the item of an object that has `@value`.
    #[inline(never)]
    pub(super) fn value_object(
        &mut self,
        object: &Object<'j>,
        place: ValuePlace<'_>,
    ) -> Lexed<Shape> {
        let [value, class, language, written_direction] =
            [Keyword::Value, Type, Language, Direction]
                .map(|keyword| self.member(object, keyword).map(|member| member.entry.value));
        let value = value.unwrap_or(object.value);
        let class_name = class.and_then(Value::as_str);
        let is_json = class_name.and_then(|name| object.type_context.keyword(name))
            == Some(Keyword::Json)
            && !self.processor.is_1_0();
        if !is_json && matches!(value.kind(), Kind::Array | Kind::Object) {
            return Err(invalid(
                value,
                "invalid value object value: only @json can be an array or an object",
            ));
        }
        let allowed: &[_] = if class.is_some() {
            &[Keyword::Value, Index, Type]
        } else {
            &[Keyword::Value, Index, Language, Direction]
        };
        if !object.keywords.is_within(allowed) || self.has_properties(object) {
            let message =
                "invalid value object: it may have @type, or @language and @direction, and @index";
            return Err(invalid(object.value, message));
        }
        if !is_json && value.is_null() {
            return Ok(Shape::Null);
        }
        if language.is_some() && value.kind() != Kind::String {
            return Err(invalid(
                value,
                "invalid language-tagged value: only a string can have a language",
            ));
        }
        let item = match class {
            _ if is_json => self.terms.json(value)?,
            Some(class) => self.typed(&object.type_context, value, class)?,
            None => {
                let language = language.and_then(Value::as_str);
                let direction = written_direction.and_then(direction).flatten();
                self.terms.scalar(value, Annotations { datatype: None, language, direction })?
            }
        };
        if place.role.is_free() {
            return self.free_value(value);
        }
        self.add(place, item, value.at()).map(|()| Shape::One)
    }

    fn typed(&mut self, context: &Context, value: Value<'_>, class: Value<'_>) -> Lexed<Item> {
        let mut iri = String::new();
        let meter = self.terms.meter();
        let error = match class
            .as_str()
            .map(|name| context.expand(name, RelativeTo::Either, &mut iri, meter))
        {
            Some(Ok(Expanded::Text(datatype))) => {
                let annotations =
                    Annotations { datatype: Some(datatype), ..Annotations::default() };
                return self.terms.scalar(value, annotations);
            }
            Some(Err(error)) => error,
            _ => validate::invalid(format!("{} is not one IRI", excerpt(class.written()))),
        };
        self.terms.refuse(class.at(), invalid_typed_value(error)).map(Item::Literal)
    }
}

/// The datatype that a property gives its scalars.
#[inline]
fn datatype(role: Role<'_>) -> Option<&str> {
    match role.definition()?.coercion.as_ref()? {
        Coercion::Datatype(iri) => Some(iri),
        _ => None,
    }
}
