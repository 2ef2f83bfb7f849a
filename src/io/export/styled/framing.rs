//! The specification's algorithms of framing and of frame matching.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

use super::frame::{Choice, Embed, Flags, Frame, Property};
use super::item::{Item, Literal, Name, Node};
use super::nodes::{Nodes, Part};
use super::tables::{Graphs, Place, Table, Triple};
use crate::error::{Error, ErrorKind, Result};
use crate::io::export::json_ld::is_type;
use crate::io::export::selection::IdMap;
use crate::limits::{FRAME_FACTOR, FRAME_NESTING, FRAME_STEPS};
use crate::storage::id::{GraphId, TermId};
use crate::support::random::{Hasher, hasher};

struct Framer<'g, 'a> {
    graphs: &'g Graphs<'g, 'a>,
    /// The nodes that have been written in full, within the top node at hand.
    embedded: HashSet<(Place, TermId), Hasher>,
    /// The nodes that are being written.
    open: Vec<(Place, TermId)>,
    /// How often each blank node is named.
    mentions: IdMap<usize>,
    steps_left: usize,
}

/// `prunes` leaves out the ids of blank nodes that occur once.
pub(super) fn run<'f, 'a: 'f>(
    nodes: &Nodes<'_, 'a>,
    frame: &'f Frame,
    prunes: bool,
) -> Result<Vec<Node<'f>>> {
    let mut graphs = HashMap::<_, (Vec<_>, _), _>::with_hasher(hasher());
    let ids = nodes.selection.graphs();
    graphs.extend(ids.iter().map(|&graph| (graph, Default::default())));
    let mut steps_left = FRAME_STEPS;
    for quad in nodes.selection.quads() {
        graphs.entry(quad.graph).or_default().0.push(quad.triple);
        steps_left = steps_left.saturating_add(FRAME_FACTOR);
    }
    let names = ids.into_iter().filter_map(GraphId::name).collect();
    let graphs = Graphs { nodes, names, graphs, merged: OnceCell::new() };
    let embedded = HashSet::with_hasher(hasher());
    let mut framer = Framer {
        graphs: &graphs,
        embedded,
        open: Vec::new(),
        mentions: IdMap::default(),
        steps_left,
    };

    // A frame with a `@graph` at its top asks for the default graph.
    let (place, frame) = match &frame.graph {
        Some(inner) if frame.is_wildcard() => (Some(GraphId::DEFAULT), &**inner),
        Some(_) => (Some(GraphId::DEFAULT), frame),
        None => (None, frame),
    };
    let table = graphs.table(place);
    let mut found = Vec::new();
    for &id in &table.nodes {
        if framer.matches(table, id, frame)? {
            if !framer.embedded.is_empty() {
                framer.embedded = HashSet::with_hasher(hasher());
            }
            found.push(framer.node(place, id, frame)?);
        }
    }
    if prunes {
        found.iter_mut().for_each(|node| prune(node, &framer.mentions));
    }
    Ok(found)
}

fn prune(node: &mut Node<'_>, mentions: &IdMap<usize>) {
    fn prune_item(item: &mut Item<'_>, mentions: &IdMap<usize>) {
        match item {
            Item::Node(node) => prune(node, mentions),
            Item::List(members) => members.iter_mut().for_each(|it| prune_item(it, mentions)),
            Item::Literal(_) | Item::Null(_) => {}
        }
    }
    node.id.take_if(|name| matches!(name, Name::Blank(id) if mentions.get(id) == Some(&1)));
    let values = node.properties.iter_mut().chain(&mut node.reverse).flat_map(|(_, items)| items);
    for item in values.chain(node.graph.iter_mut().flatten()).chain(&mut node.included) {
        prune_item(item, mentions);
    }
}

fn allows(choice: Option<&Choice>, text: Option<&str>) -> bool {
    match (choice, text) {
        (Some(Choice::Any), text) => text.is_some(),
        (Some(Choice::Among(texts)), Some(text)) => texts.iter().any(|it| it == text),
        (Some(Choice::Among(texts)), None) => texts.is_empty(),
        (None, text) => text.is_none(),
    }
}

fn has_value(pattern: &Frame, literal: Literal<'_>) -> bool {
    let Frame { values, types, languages, native_type, .. } = pattern;
    if values.is_none() && types.is_none() && languages.is_none() {
        return true;
    }
    // JSON's own numbers and booleans have no `@type` to match.
    let is_native = literal.datatype == *native_type
        || matches!(values, Some(Choice::Any)) && literal.native(false).is_some();
    let has_type =
        if types.is_none() { is_native } else { allows(types.as_ref(), literal.datatype) };
    allows(values.as_ref(), Some(literal.text))
        && has_type
        && allows(languages.as_ref(), literal.language)
}

impl<'g, 'a> Framer<'g, 'a> {
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or_else(|| {
            let message = format!(
                "the frame goes through more than {FRAME_STEPS} values and {FRAME_FACTOR} for each quad: \
                 match fewer nodes, or embed less with \"@embed\": \"@never\""
            );
            Error::new(ErrorKind::Limit, message)
        })?;
        Ok(())
    }

    fn mention(&mut self, id: TermId) -> Name<'a> {
        let name = self.graphs.nodes.name(id);
        if let Name::Blank(id) = name {
            *self.mentions.entry(id).or_default() += 1;
        }
        name
    }

    fn text(&self, id: TermId) -> &'a str {
        self.graphs.nodes.selection.term(id).text
    }

    fn is_type(&self, &[_, predicate, object]: &Triple) -> bool {
        is_type(self.graphs.nodes.selection, [predicate, object])
    }

    fn matches(&mut self, table: &Table, id: TermId, frame: &Frame) -> Result<bool> {
        if frame.is_wildcard() || frame.values.is_some() {
            return Ok(frame.values.is_none());
        }
        let own = table.of(id);
        self.spend(1 + own.len())?;
        let requires_all = frame.flags.requires_all;
        let selection = self.graphs.nodes.selection;
        let is_among = |iris: &[String], id| {
            selection.term(id).as_iri().is_some_and(|iri| iris.iter().any(|it| it == iri))
        };
        let mut classes = own.iter().filter(|it| self.is_type(it)).map(|it| it[2]);
        // An id or a class that is named settles it, unless all is required.
        let (has_type, names_type) = match &frame.types {
            None => (true, frame.default_type.is_some()),
            Some(Choice::Any) => (classes.next().is_some(), false),
            Some(Choice::Among(iris)) if iris.is_empty() => (classes.next().is_none(), false),
            Some(Choice::Among(iris)) => (classes.any(|class| is_among(iris, class)), true),
        };
        let has_id = match &frame.ids {
            Some(Choice::Among(iris)) => is_among(iris, id),
            _ => true,
        };
        if !requires_all && frame.ids.is_some() {
            return Ok(has_id);
        }
        if !has_id || !has_type || names_type && !requires_all {
            return Ok(has_id && has_type);
        }
        let mut has_some = frame.types.is_some() || frame.ids.is_some() || names_type;
        for Property { iri, frame: pattern, .. } in &frame.properties {
            let objects =
                Vec::from_iter(own.iter().filter(|it| self.text(it[1]) == iri).map(|it| it[2]));
            let is_met = match pattern {
                None if objects.is_empty() => true,
                None => return Ok(false),
                Some(pattern) if objects.is_empty() && pattern.default.is_some() => continue,
                Some(pattern) => self.has_match(table, &objects, pattern)?,
            };
            if requires_all && !is_met {
                return Ok(false);
            }
            has_some |= is_met;
        }
        Ok(has_some)
    }

    fn has_match(&mut self, table: &Table, objects: &[TermId], pattern: &Frame) -> Result<bool> {
        for &object in objects {
            let is_open = |it: &Frame| it.is_wildcard() && it.values.is_none();
            let is_match = match (self.graphs.nodes.part(object), &pattern.list) {
                (Part::List(members), Some(inner)) => {
                    is_open(inner) || self.has_match(table, &members, inner)?
                }
                (_, Some(_)) => false,
                _ if is_open(pattern) => true,
                (Part::Literal(literal), None) => {
                    pattern.values.is_some() && has_value(pattern, literal)
                }
                (Part::Node(id), None) => self.matches(table, id, pattern)?,
                (Part::List(_), None) => false,
            };
            if is_match {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Those of some nodes that match, and have not been written yet.
    fn others<'f>(&mut self, place: Place, frame: &'f Frame) -> Result<Vec<Item<'f>>>
    where
        'a: 'f,
    {
        let table = self.graphs.table(place);
        self.spend(table.nodes.len())?;
        let mut items = Vec::new();
        for &id in &table.nodes {
            if !self.embedded.contains(&(place, id)) && self.matches(table, id, frame)? {
                items.push(Item::Node(Box::new(self.node(place, id, frame)?)));
            }
        }
        Ok(items)
    }

    fn node<'f>(&mut self, place: Place, id: TermId, frame: &'f Frame) -> Result<Node<'f>>
    where
        'a: 'f,
    {
        self.node_with(place, id, Some(frame), frame.flags)
    }

    /// Writes a node in full. Without a frame of its own, it has the flags of the one around it.
    fn node_with<'f>(
        &mut self,
        place: Place,
        id: TermId,
        frame: Option<&'f Frame>,
        flags: Flags,
    ) -> Result<Node<'f>>
    where
        'a: 'f,
    {
        if self.open.len() == FRAME_NESTING {
            let message = format!(
                "the frame embeds nodes more than {FRAME_NESTING} deep: stop it with \"@embed\": \"@never\""
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let graphs = self.graphs;
        let own = graphs.table(place).of(id);
        self.spend(1 + own.len())?;
        self.embedded.insert((place, id));
        self.open.push((place, id));
        let mut node = Node::named(self.mention(id));

        let inner = frame.and_then(|it| it.graph.as_deref());
        if graphs.graphs.contains_key(&id.into()) && (inner.is_some() || place.is_some()) {
            let nodes = self.others(Some(id.into()), inner.unwrap_or(&EVERYTHING))?;
            node.graph = Some(nodes).filter(|nodes| !nodes.is_empty());
        }
        if let Some(included) = frame.and_then(|it| it.included.as_deref()) {
            node.included = self.others(place, included)?;
        }
        let mut own = Cow::Borrowed(own);
        if flags.embed == Embed::Last {
            own.to_mut().reverse();
        }
        for same in own.chunk_by(|a, b| a[1] == b[1]) {
            let iri = self.text(same[0][1]);
            let property = frame.and_then(|it| it.property(iri));
            let mut items = Vec::new();
            for triple in same {
                if self.is_type(triple) {
                    node.types.push(self.mention(triple[2]));
                } else if property.is_some() || !flags.is_explicit {
                    let inner = property.map(|it| it.frame.as_ref().unwrap_or(&EVERYTHING));
                    items.extend(self.value(place, triple[2], inner, flags)?);
                }
            }
            node.properties.extend((!items.is_empty()).then_some((iri, items)));
        }
        if let Some(frame) = frame {
            add_defaults(frame, &mut node);
            self.add_reverse(place, id, frame, &mut node)?;
        }
        self.open.pop();
        Ok(node)
    }

    fn add_reverse<'f>(
        &mut self,
        place: Place,
        id: TermId,
        frame: &'f Frame,
        node: &mut Node<'f>,
    ) -> Result<()>
    where
        'a: 'f,
    {
        for Property { iri, frame: inner, .. } in &frame.reverse {
            let referring = self.graphs.table(place).referring_to(id);
            self.spend(referring.len())?;
            let mut items = Vec::new();
            for &[subject, predicate, _] in referring {
                if self.text(predicate) == iri {
                    let inner = inner.as_ref().unwrap_or(&EVERYTHING);
                    items.extend(self.value(place, subject, Some(inner), frame.flags)?);
                }
            }
            node.reverse.extend((!items.is_empty()).then_some((iri.as_str(), items)));
        }
        Ok(())
    }

    /// A value of a property, unless its frame leaves it out.
    fn value<'f>(
        &mut self,
        place: Place,
        object: TermId,
        frame: Option<&'f Frame>,
        outer: Flags,
    ) -> Result<Option<Item<'f>>>
    where
        'a: 'f,
    {
        let id = match self.graphs.nodes.part(object) {
            Part::Literal(literal) => {
                return Ok(frame
                    .is_none_or(|it| has_value(it, literal))
                    .then_some(Item::Literal(literal)));
            }
            Part::List(members) => {
                self.spend(members.len())?;
                let inner = frame.and_then(|it| it.list.as_deref());
                let mut items = Vec::new();
                for member in members {
                    let is_node = matches!(self.graphs.nodes.part(member), Part::Node(_));
                    items.extend(self.value(place, member, inner.filter(|_| is_node), outer)?);
                }
                return Ok(Some(Item::List(items)));
            }
            Part::Node(id) => id,
        };
        if let Some(frame) = frame
            && !self.matches(self.graphs.table(place), id, frame)?
        {
            return Ok(None);
        }
        let flags = frame.map_or(outer, |it| it.flags);
        let is_embedded = match flags.embed {
            Embed::Never => false,
            Embed::Once | Embed::Last => !self.embedded.contains(&(place, id)),
            Embed::Always => !self.open.contains(&(place, id)),
        };
        let node = if is_embedded {
            self.node_with(place, id, frame, flags)?
        } else {
            Node::named(self.mention(id))
        };
        Ok(Some(Item::Node(Box::new(node))))
    }
}

static EVERYTHING: std::sync::LazyLock<Frame> = std::sync::LazyLock::new(Frame::default);

fn add_defaults<'f>(frame: &'f Frame, node: &mut Node<'f>) {
    if node.types.is_empty() {
        node.types.extend(frame.default_type.as_deref().map(Name::Iri));
    }
    for Property { iri, key, frame: inner } in &frame.properties {
        let inner = inner.as_ref().unwrap_or(&EVERYTHING);
        if !inner.omits_default && node.properties.iter().all(|(own, _)| own != iri) {
            let mut items = Vec::from_iter(inner.default.iter().flatten().map(Frame::as_item));
            items.extend(items.is_empty().then_some(Item::Null(key)));
            node.properties.push((iri, items));
        }
    }
}
