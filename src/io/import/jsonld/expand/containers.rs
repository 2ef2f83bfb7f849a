//! The values of a property in each kind of container: lists, sets, graphs and maps.

use std::rc::Rc;

use super::{Expander, Member, Object, Role, Shape, ValuePlace, Wrap, invalid};
use crate::io::import::builder::BatchNode;
use crate::io::import::jsonld::context::{Coercion, Context, Definition, Reach, RelativeTo};
use crate::io::import::jsonld::json::{Entry, Kind, Value};
use crate::io::import::jsonld::keyword::Keyword::{
    self, Graph, Id, Index, Language, List, Set, Type,
};
use crate::io::import::jsonld::terms::{Annotations, Item};
use crate::model::term::lexer::Lexed;
use crate::model::term::validate;
use crate::model::vocab::rdf;

impl<'j> Expander<'_, '_, 'j> {
    /// Adds the items of a property.
    #[inline]
    pub(super) fn values(
        &mut self,
        context: &Rc<Context>,
        mut place: ValuePlace<'_>,
        value: Value<'j>,
    ) -> Lexed<Shape> {
        let Some(definition) = place.role.definition() else {
            return self.element(context, place, value);
        };
        let container = definition.container;
        let is_map = value.kind() == Kind::Object;
        let has_keys = container.has(Index) || container.has(Id) || container.has(Type);
        if container.has(Graph) && (is_map || !has_keys) {
            place.wrap = if has_keys { Wrap::UnlessGraph } else { Wrap::Always };
        }
        let start = self.items.len();
        let shape = if definition.coercion == Some(Coercion::Json) {
            let literal = self.terms.json(value)?;
            self.add(place, literal, value.at()).map(|()| Shape::One)?
        } else if is_map && container.has(Language) {
            let scoped = self.apply_scope(context, place.role, value.at())?;
            self.language_map([context, &scoped], definition, value).map(|()| Shape::Array)?
        } else if is_map && has_keys {
            self.map(context, place, definition, value).map(|()| Shape::Array)?
        } else {
            self.element(context, place, value)?
        };
        let is_list = shape == Shape::One && matches!(self.items[start..], [Item::List(_)]);
        if container.has(List) && shape != Shape::Null && !is_list {
            self.make_list(start);
        }
        Ok(shape)
    }

    /// Adds an item that has no triples of its own yet. A graph container leaves an empty graph in
    /// its place, since only a node's triples can be in a graph.
    #[inline]
    pub(super) fn add(&mut self, place: ValuePlace<'_>, mut item: Item, at: usize) -> Lexed<()> {
        if place.wrap != Wrap::Never {
            if !matches!(item, Item::Node(_)) {
                let message = "a literal or a list cannot stand alone in a graph".to_owned();
                let bad = self.terms.refuse(at, validate::invalid(message))?;
                self.terms.quad([bad; 4]);
            }
            item = Item::Node(self.wrapper(place, at)?);
        }
        self.items.push(item);
        Ok(())
    }

    /// Expands an object that has `@list` or `@set`.
    #[inline(never)]
    pub(super) fn list_or_set(
        &mut self,
        object: &Object<'j>,
        place: ValuePlace<'_>,
    ) -> Lexed<Shape> {
        let keyword = if object.keywords.has(List) { List } else { Set };
        let is_alone =
            object.keywords.is_within(&[keyword, Index, Type]) && !self.has_properties(object);
        let Some(Member { entry, context, .. }) =
            self.member(object, keyword).filter(|_| is_alone).cloned()
        else {
            return Err(invalid(
                object.value,
                "invalid set or list object: it may have only @index besides",
            ));
        };
        let role = place.role.within(&context);
        if keyword == Set {
            return self.element(
                &context,
                ValuePlace { role, is_in_map: false, ..place },
                entry.value,
            );
        }
        let start = self.items.len();
        self.element(&context, ValuePlace::new(role, place.graph), entry.value)?;
        let members = self.items.split_off(start);
        self.add(place, Item::List(members), object.value.at()).map(|()| Shape::One)
    }

    /// The term's own context may give `@none` an alias too.
    #[inline(never)]
    fn language_map(
        &mut self,
        contexts @ [context, _]: [&Context; 2],
        definition: &Definition,
        map: Value<'_>,
    ) -> Lexed<()> {
        let direction = definition.direction.unwrap_or(context.direction);
        for Entry { key, value } in map.entries() {
            let language =
                contexts.iter().all(|it| it.keyword(key) != Some(Keyword::None)).then_some(key);
            for item in value.items().filter(|item| !item.is_null()) {
                let message = "invalid language map value: expected a string";
                let text = item.as_str().ok_or_else(|| invalid(item, message))?;
                let annotations = Annotations { datatype: None, language, direction };
                self.items.push(self.terms.string(text, annotations, item.at())?);
            }
        }
        Ok(())
    }

    /// Expands a map whose keys are indexes, ids or types.
    #[inline(never)]
    fn map(
        &mut self,
        outer: &Rc<Context>,
        place: ValuePlace<'_>,
        definition: &Definition,
        map: Value<'j>,
    ) -> Lexed<()> {
        let container = definition.container;
        let returned = outer.previous.as_ref().filter(|_| !container.has(Index)).unwrap_or(outer);
        for entry in map.entries() {
            let class = container.has(Type).then(|| returned.definition(entry.key)).flatten();
            let context =
                self.apply(returned, class.map(Rc::as_ref), Reach::Embedded, entry.at())?;
            let has_key = outer.keyword(entry.key) != Some(Keyword::None);
            let id = (has_key && container.has(Id))
                .then(|| self.terms.identifier(outer, entry.key, RelativeTo::Base, entry.at()))
                .transpose()?;
            let start = self.items.len();
            let role = place.role.within(&context);
            self.array(&context, ValuePlace { role, id, is_in_map: true, ..place }, entry.value)?;
            if has_key && container.has(Index) && definition.index.is_none() {
                self.terms.leave_out(entry.at(), || "the key of an index map is no RDF".into())?;
            }
            if has_key {
                self.state_key(outer, definition, entry, start, place.graph)?;
            }
        }
        Ok(())
    }

    /// States what the key of a type map, or of a map by a property, says of the items under it.
    #[inline(never)]
    fn state_key(
        &mut self,
        context: &Context,
        definition: &Definition,
        entry: Entry<'_>,
        start: usize,
        graph: BatchNode,
    ) -> Lexed<()> {
        let at = entry.at();
        for index in start..self.items.len() {
            let (subject, predicate, object) = match (&self.items[index], &definition.index) {
                (&Item::Node(node), Some(property)) => {
                    let predicate =
                        self.terms.identifier(context, property, RelativeTo::Vocabulary, at)?;
                    (
                        node,
                        predicate,
                        self.string(context, Role::of(context, property), entry.key, at)?,
                    )
                }
                (&Item::Node(node), None) if definition.container.has(Type) => {
                    let class =
                        self.terms.identifier(context, entry.key, RelativeTo::Either, at)?;
                    (node, self.terms.keyword(rdf::TYPE), Item::Node(class))
                }
                (Item::Literal(_) | Item::Compound(_), Some(_)) => {
                    let message = "invalid value object: a literal cannot have the map's property";
                    return Err(invalid(entry.value, message));
                }
                _ => continue,
            };
            self.terms.state([subject, predicate, graph], object, at)?;
        }
        Ok(())
    }
}
