//! The specification's algorithms of compaction and of value compaction.

use std::collections::HashMap;
use std::rc::Rc;

use super::item::{Item, Literal, Name, Node, Properties};
use super::names::{Names, Use, is_same_tag};
use super::tree::{Json, Object, Text, add, inner, take_first};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::export::Selection;
use crate::io::import::jsonld::{
    Coercion, Context, Contexts, Definition, Keyword, Keywords, Reach, RelativeTo,
};

pub(super) struct Compactor<'s, 'a> {
    selection: &'s Selection<'a>,
    contexts: Contexts<'s>,
    /// By the address of each context, which the value keeps alive.
    names: HashMap<*const Context, Rc<Names>>,
    keeps_arrays: bool,
}

fn key(names: &Names, keyword: Keyword) -> Text<'static> {
    match names.alias(keyword) {
        alias if alias == keyword.text() => keyword.text().into(),
        alias => alias.to_owned().into(),
    }
}

impl<'s, 'a> Compactor<'s, 'a> {
    pub(super) fn new(
        selection: &'s Selection<'a>,
        contexts: Contexts<'s>,
        keeps_arrays: bool,
    ) -> Self {
        Self { selection, contexts, names: HashMap::new(), keeps_arrays }
    }

    pub(super) fn names(&mut self, context: Rc<Context>) -> Rc<Names> {
        let is_1_0 = self.contexts.is_1_0();
        let known = self.names.entry(Rc::as_ptr(&context));
        Rc::clone(known.or_insert_with(|| Rc::new(Names::new(context, is_1_0))))
    }

    fn scoped(
        &mut self,
        names: Rc<Names>,
        term: Option<&Definition>,
        reach: Reach,
    ) -> Result<Rc<Names>> {
        let Some(scoped) = term.and_then(|it| it.scoped.as_ref()) else { return Ok(names) };
        let context = self.contexts.scoped(&names.context, scoped, reach)?;
        Ok(self.names(context))
    }

    fn name<'i>(&self, names: &Names, name: Name<'i>, is_class: bool) -> Result<Text<'i>> {
        match name {
            Name::Iri(iri) if is_class => names.class(iri),
            Name::Iri(iri) => names.reference(iri),
            Name::Blank(id) => {
                let mut label = String::from("_:");
                self.selection.labels.write(id, &mut label);
                Ok(label.into())
            }
        }
    }

    /// Compacts a value of a term, or a node that is the value of none.
    pub(super) fn item<'i>(
        &mut self,
        outer: &Rc<Names>,
        term: Option<&Definition>,
        item: &Item<'i>,
    ) -> Result<Json<'i>> {
        let coercion = term.and_then(|it| it.coercion.as_ref());
        match item {
            Item::Null(_) => Ok(Json::Raw("null".into())),
            Item::Literal(literal) => {
                let names = self.scoped(Rc::clone(outer), term, Reach::Property)?;
                compact_literal(&names, term, *literal)
            }
            Item::List(members) => {
                let members = Json::Array(self.items(outer, term, members)?);
                let is_bare = term.is_some_and(|it| it.container.has(Keyword::List));
                Ok(if is_bare {
                    members
                } else {
                    Json::object(outer.alias(Keyword::List), members)
                })
            }
            Item::Node(node) => {
                let reference = node.as_reference();
                // The context of a type does not reach the nodes inside its node.
                let names = match outer.context.previous.as_ref().filter(|_| reference.is_none()) {
                    Some(previous) => self.names(Rc::clone(previous)),
                    None => Rc::clone(outer),
                };
                let names = self.scoped(names, term, Reach::Property)?;
                match (reference, coercion) {
                    (Some(name), Some(Coercion::Id)) => {
                        self.name(&names, name, false).map(Json::String)
                    }
                    (Some(name), Some(Coercion::Vocabulary)) => {
                        self.name(&names, name, true).map(Json::String)
                    }
                    _ => self.node(&names, node).map(Json::Object),
                }
            }
        }
    }

    fn items<'i>(
        &mut self,
        names: &Rc<Names>,
        term: Option<&Definition>,
        items: &[Item<'i>],
    ) -> Result<Vec<Json<'i>>> {
        items.iter().map(|item| self.item(names, term, item)).collect()
    }

    fn node<'i>(&mut self, outer: &Rc<Names>, node: &Node<'i>) -> Result<Object<'i>> {
        let types = node.types.iter().map(|&class| self.name(outer, class, true));
        let mut types = types.collect::<Result<Vec<_>>>()?;
        types.sort_unstable();
        let mut names = Rc::clone(outer);
        for class in types.iter().filter(|_| outer.context.has_scopes) {
            names =
                self.scoped(names, outer.context.definition(class).map(|it| &**it), Reach::Type)?;
        }
        let is_set = |key: &str| {
            names.context.definition(key).is_some_and(|it| it.container.has(Keyword::Set))
        };

        let mut object = Object::new();
        if let Some(id) = node.id {
            object.insert(key(&names, Keyword::Id), Json::String(self.name(&names, id, false)?));
        }
        if !types.is_empty() {
            let key = key(&names, Keyword::Type);
            let as_array = is_set(&key) && !self.contexts.is_1_0();
            add(
                &mut object,
                key,
                Json::Array(types.into_iter().map(Json::String).collect()),
                as_array || self.keeps_arrays,
            );
        }
        if let Some(nodes) = &node.graph {
            object
                .insert(key(&names, Keyword::Graph), Json::Array(self.items(&names, None, nodes)?));
        }
        if !node.included.is_empty() {
            let key = key(&names, Keyword::Included);
            let as_array = is_set(&key) || self.keeps_arrays;
            add(&mut object, key, Json::Array(self.items(&names, None, &node.included)?), as_array);
        }
        self.properties(&names, &node.properties, false, &mut object)?;
        if !node.reverse.is_empty() {
            let mut reverse = Object::new();
            self.properties(&names, &node.reverse, true, &mut reverse)?;
            let has_term =
                |key: &Text<'_>| names.context.definition(key).is_some_and(|it| it.is_reverse);
            object.extend(reverse.extract_if(.., |key, _| has_term(key)));
            if !reverse.is_empty() {
                object.insert(key(&names, Keyword::Reverse), Json::Object(reverse));
            }
        }
        Ok(object)
    }

    fn properties<'i>(
        &mut self,
        names: &Rc<Names>,
        properties: &Properties<'i>,
        is_reverse: bool,
        object: &mut Object<'i>,
    ) -> Result<()> {
        for (iri, items) in properties {
            let mut taken = Vec::new();
            if items.is_empty() {
                add(
                    object,
                    names.key(iri, None, Use { is_reverse, taken: &[] })?,
                    Json::Array(Vec::new()),
                    true,
                );
            }
            for item in items {
                let key = match item {
                    Item::Null(key) if self.contexts.means(&names.context, key, iri) => {
                        Text::from(*key)
                    }
                    _ => names.key(iri, Some(item), Use { is_reverse, taken: &taken })?,
                };
                let term = names.context.definition(&key).map(|it| &**it);
                let takes_one = term.is_some_and(|it| {
                    it.container.has(Keyword::List) || it.coercion == Some(Coercion::Json)
                });
                taken.extend(takes_one.then(|| key.to_string()));
                let place = match term.and_then(|it| it.nest.as_deref()) {
                    Some(nest) if names.context.keyword(nest) == Some(Keyword::Nest) => {
                        inner(object, nest.to_owned().into())
                    }
                    Some(nest) => {
                        let message = format!(
                            "invalid @nest value: \"{}\" does not stand for @nest",
                            excerpt(nest)
                        );
                        return Err(Error::new(ErrorKind::Syntax, message));
                    }
                    None => &mut *object,
                };
                self.value(names, term, key, item, place)?;
            }
        }
        Ok(())
    }

    /// Puts one value under its key, in the container that the key's term has.
    fn value<'i>(
        &mut self,
        names: &Rc<Names>,
        term: Option<&Definition>,
        own_key: Text<'i>,
        item: &Item<'i>,
        object: &mut Object<'i>,
    ) -> Result<()> {
        let container = term.map_or(Keywords::default(), |it| it.container);
        let as_array = container.has(Keyword::Set) || self.keeps_arrays;
        let is_json = term.is_some_and(|it| it.coercion == Some(Coercion::Json));
        let (map_key, value) = match item {
            Item::Null(_) if as_array && container.is_within(&[Keyword::Set]) => {
                (None, Json::Array(Vec::new()))
            }
            _ if matches!(item, Item::Null(_)) || is_json || container.has(Keyword::List) => {
                object.insert(own_key, self.item(names, term, item)?);
                return Ok(());
            }
            Item::Node(node) if node.as_graph().is_some() => self.graph(names, term, node)?,
            _ if container.is_within(&[Keyword::Set]) => (None, self.item(names, term, item)?),
            _ => {
                let (map_key, value) = self.map_entry(names, term, item)?;
                (Some(map_key.unwrap_or_else(|| key(names, Keyword::None))), value)
            }
        };
        match map_key {
            Some(map_key) => add(inner(object, own_key), map_key, value, as_array),
            None => add(object, own_key, value, as_array),
        }
        Ok(())
    }

    /// A graph as a value, and its key if the term's values are a map.
    fn graph<'i>(
        &mut self,
        names: &Rc<Names>,
        term: Option<&Definition>,
        node: &Node<'i>,
    ) -> Result<(Option<Text<'i>>, Json<'i>)> {
        let has = |keyword| term.is_some_and(|it| it.container.has(keyword));
        let mut nodes = self.items(names, term, node.as_graph().unwrap_or_default())?;
        let id = node.id.map(|id| self.name(names, id, false)).transpose()?;
        let map_key = (has(Keyword::Index) || has(Keyword::Id)).then(|| key(names, Keyword::None));
        if has(Keyword::Graph) && has(Keyword::Id) && id.is_some() {
            return Ok((id, Json::Array(nodes)));
        }
        if has(Keyword::Graph) && id.is_none() {
            // Several objects would be read as several graphs.
            let is_one = nodes.len() == 1;
            let value = if is_one {
                nodes.remove(0)
            } else {
                Json::object(names.alias(Keyword::Included), Json::Array(nodes))
            };
            return Ok((map_key, value));
        }
        let mut object = Object::new();
        add(&mut object, key(names, Keyword::Graph), Json::Array(nodes), self.keeps_arrays);
        object.extend(id.map(|id| (key(names, Keyword::Id), Json::String(id))));
        Ok((map_key, Json::Object(object)))
    }

    /// A value in a map by language, index, id or type, and its key if it has one.
    fn map_entry<'i>(
        &mut self,
        names: &Rc<Names>,
        term: Option<&Definition>,
        item: &Item<'i>,
    ) -> Result<(Option<Text<'i>>, Json<'i>)> {
        let has = |keyword| term.is_some_and(|it| it.container.has(keyword));
        if let (Item::Literal(literal), true) = (item, has(Keyword::Language)) {
            return Ok((literal.language.map(Text::from), Json::String(literal.text.into())));
        }
        let mut value = self.item(names, term, item)?;
        let Item::Node(node) = item else { return Ok((None, value)) };
        let map_key = if has(Keyword::Id) {
            match &value {
                Json::String(id) => return Ok((Some(id.clone()), Json::Object(Object::new()))),
                _ => take_first(&mut value, names.alias(Keyword::Id)),
            }
        } else if has(Keyword::Type) {
            let class = take_first(&mut value, names.alias(Keyword::Type));
            if let (Json::Object(entries), Some(id)) = (&value, node.id)
                && entries.len() == 1
            {
                value = self.item(names, term, &Item::Node(Box::new(Node::named(id))))?;
            }
            class
        } else if let Some(index) = term.and_then(|it| it.index.as_deref()) {
            let iri = self.contexts.expand(&names.context, index, RelativeTo::Vocabulary)?;
            let property =
                iri.as_deref().map(|iri| names.key(iri, None, Use::default())).transpose()?;
            take_first(&mut value, index).or_else(|| take_first(&mut value, &property?))
        } else {
            None
        };
        Ok((map_key, value))
    }
}

fn compact_literal<'i>(
    names: &Names,
    term: Option<&Definition>,
    literal: Literal<'i>,
) -> Result<Json<'i>> {
    let text = || Json::String(literal.text.into());
    let native = literal.native(false).map(Json::Raw);
    let language = term.and_then(|it| it.language.as_ref()).unwrap_or(&names.context.language);
    let direction = term.and_then(|it| it.direction).unwrap_or(names.context.direction);
    let is_usual_string = literal.datatype.is_none()
        && is_same_tag(literal.language, language.as_deref())
        && literal.direction == direction;
    let mut object = Object::new();
    let value = match (term.and_then(|it| it.coercion.as_ref()), native) {
        (Some(Coercion::Json), _) => return Ok(Json::Raw(literal.text.into())),
        (Some(Coercion::Datatype(iri)), _) if literal.datatype == Some(iri) => {
            return Ok(literal.native(true).map_or_else(text, Json::Raw));
        }
        (None | Some(Coercion::Id | Coercion::Vocabulary), Some(native)) => return Ok(native),
        (None, None) if is_usual_string => return Ok(text()),
        (_, Some(native)) => native,
        (_, None) if literal.is_json() => {
            object.insert(key(names, Keyword::Type), Json::String(key(names, Keyword::Json)));
            Json::Raw(literal.text.into())
        }
        (_, None) => {
            let datatype = literal.datatype.map(|iri| names.class(iri)).transpose()?;
            let direction = literal.direction.map(|it| it.to_string().into());
            let parts = [
                (Keyword::Type, datatype),
                (Keyword::Language, literal.language.map(Text::from)),
                (Keyword::Direction, direction),
            ];
            for (keyword, part) in parts {
                object.extend(part.map(|part| (key(names, keyword), Json::String(part))));
            }
            text()
        }
    };
    object.insert(key(names, Keyword::Value), value);
    Ok(Json::Object(object))
}
