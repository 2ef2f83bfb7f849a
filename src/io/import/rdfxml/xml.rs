//! The events of well-formed XML, with entities replaced and namespaces resolved.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::super::source::Source;
use super::dtd::{Dtd, Replacement};
use super::past_limit;
use super::tokens::{Tokens, too_long};
use crate::error::{Error, Result};
use crate::io::import::expansion::Bound;
use crate::limits::{LINE_BYTES, XML_NESTING};
use crate::model::xml::markup::{Attribute, Tag, Token, attribute, is_space, syntax, word};
use crate::model::xml::{XML, split_name};

/// The namespace that each prefix has inside the open elements.
#[derive(Default)]
pub(super) struct Scopes {
    namespaces: HashMap<String, Vec<Rc<str>>>,
    /// The prefixes that are bound, each with the depth of its element.
    bound: Vec<(String, usize)>,
}

impl Scopes {
    /// Empty for a prefix that is not bound.
    pub(super) fn get(&self, prefix: &str) -> Rc<str> {
        self.namespaces.get(prefix).and_then(|stack| stack.last()).cloned().unwrap_or_default()
    }

    pub(super) fn bind(&mut self, prefix: &str, namespace: Rc<str>, depth: usize) {
        self.namespaces.entry(prefix.to_owned()).or_default().push(namespace);
        self.bound.push((prefix.to_owned(), depth));
    }

    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((prefix, _)) = self.bound.pop_if(|(_, at)| *at == depth) {
            self.namespaces.get_mut(&prefix).and_then(Vec::pop);
        }
    }
}

pub(super) struct Name {
    pub(super) written: String,
    pub(super) namespace: Rc<str>,
    local_start: usize,
}

impl Name {
    pub(super) fn prefix(&self) -> &str {
        &self.written[..self.local_start.saturating_sub(1)]
    }

    pub(super) fn local(&self) -> &str {
        &self.written[self.local_start..]
    }

    pub(super) fn expanded(&self) -> (&str, &str) {
        (&self.namespace, self.local())
    }
}

pub(super) struct Element {
    pub(super) name: Name,
    /// Sorted by namespace, then local name. Namespace declarations are not among them.
    pub(super) attributes: Vec<(Name, String)>,
}

pub(super) enum Event {
    Start(Element),
    End(String),
    Text(String),
    /// A comment or a processing instruction, in canonical form.
    Aside(String),
}

pub(super) struct Xml<'s, 'a> {
    tokens: Tokens<'s, 'a>,
    token: String,
    dtd: Dtd,
    scopes: Scopes,
    /// The first namespace of each prefix.
    prefixes: BTreeMap<String, Rc<str>>,
    open: Vec<String>,
    /// Whether the latest tag was `<name/>`, and its end is still to be told.
    is_empty: bool,
    has_markup: bool,
    has_doctype: bool,
    has_root: bool,
    /// Where the latest start tag is, until its element has been left.
    start_tag: Option<u64>,
    /// Where an error belongs.
    offset: u64,
}

impl<'s, 'a> Xml<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>, entity_bound: Bound) -> Self {
        let mut scopes = Scopes::default();
        scopes.bind("xml", XML.into(), 0);
        Self {
            tokens: Tokens::new(source, entity_bound),
            token: String::new(),
            dtd: Dtd::default(),
            scopes,
            prefixes: BTreeMap::new(),
            open: Vec::new(),
            is_empty: false,
            has_markup: false,
            has_doctype: false,
            has_root: false,
            start_tag: None,
            offset: 0,
        }
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.tokens.bytes_read()
    }

    pub(super) fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.prefixes.iter().map(|(prefix, namespace)| (&**prefix, &**namespace))
    }

    /// Places an error at the latest event. The end of an element without children is placed at
    /// its start, as that is where its terms are.
    pub(super) fn locate(&self, error: Error) -> Error {
        self.tokens.locate(self.offset, error)
    }

    pub(super) fn next(&mut self) -> Result<Option<Event>> {
        let mut token = std::mem::take(&mut self.token);
        let event = self.event(&mut token);
        self.token = token;
        self.offset = self.tokens.offset();
        match &event {
            Ok(Some(Event::Start(_))) => self.start_tag = Some(self.offset),
            Ok(Some(Event::End(_))) => self.offset = self.start_tag.take().unwrap_or(self.offset),
            Ok(Some(Event::Text(_))) if !self.tokens.in_entity() => {
                self.offset += self.token.find(|c| !is_space(c)).unwrap_or(0) as u64;
            }
            _ => {}
        }
        event
    }

    fn event(&mut self, token: &mut String) -> Result<Option<Event>> {
        if std::mem::take(&mut self.is_empty) {
            return Ok(self.end());
        }
        loop {
            self.tokens.next(token, false)?;
            self.has_markup |= token.starts_with('<');
            if token.is_empty() {
                return self.check_end().map(|()| None);
            }
            let event = match Token::parse(token)? {
                Token::Text(text) | Token::CData(text) => {
                    Event::Text(self.tokens.normalized(text).into())
                }
                Token::Reference(name) => {
                    match self.dtd.replace(name, self.tokens.in_entity(), &self.tokens)? {
                        Replacement::Character(character) => Event::Text(character.into()),
                        Replacement::Text(text) => {
                            self.tokens.include(text);
                            continue;
                        }
                    }
                }
                Token::Start(tag) => Event::Start(self.start(tag)?),
                Token::End(name) => {
                    return match self.open.last() {
                        Some(open) if open == name => Ok(self.end()),
                        Some(open) => {
                            Err(syntax(format_args!("expected </{open}>, found </{name}>")))
                        }
                        None => Err(syntax(format_args!("</{name}> closes no element"))),
                    };
                }
                Token::Comment(_) => Event::Aside(self.tokens.normalized(token).into()),
                Token::Instruction(instruction) => {
                    Event::Aside(self.tokens.normalized(&instruction.canonical()).into())
                }
                Token::Declaration => {
                    if word(token).0 != "<!DOCTYPE" || self.has_doctype || self.has_root {
                        return Err(syntax(format_args!("unexpected '{}'", word(token).0)));
                    }
                    self.has_doctype = true;
                    self.dtd.read(token, &mut self.tokens)?;
                    continue;
                }
            };
            return Ok(Some(event));
        }
    }

    /// Fails if the document may not end here.
    fn check_end(&self) -> Result<()> {
        match self.open.last() {
            Some(name) => Err(syntax(format_args!("the document ends inside <{name}>"))),
            None if self.has_markup && !self.has_root => {
                Err(syntax("the document ends before its root element"))
            }
            None => Ok(()),
        }
    }

    fn end(&mut self) -> Option<Event> {
        self.scopes.leave(self.open.len());
        self.open.pop().map(Event::End)
    }

    fn start(&mut self, tag: Tag<'_>) -> Result<Element> {
        if std::mem::replace(&mut self.has_root, true) && self.open.is_empty() {
            return Err(syntax("an XML document has only one root element"));
        }
        if self.open.len() == XML_NESTING {
            return Err(past_limit("XML elements are nested", XML_NESTING));
        }
        self.is_empty = tag.is_empty;
        let name = tag.name;
        self.open.push(name.to_owned());
        let mut written = self.attributes(tag.attributes)?;
        self.dtd.complete(name, &mut written, &self.tokens)?;
        written.retain(|name, value| {
            let prefix = if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") };
            let Some(prefix) = prefix else { return true };
            let namespace = Rc::from(value.as_str());
            if !value.is_empty() {
                self.prefixes.entry(prefix.to_owned()).or_insert_with(|| Rc::clone(&namespace));
            }
            self.scopes.bind(prefix, namespace, self.open.len());
            false
        });
        let mut attributes = Vec::with_capacity(written.len());
        for (name, value) in written {
            attributes.push((self.name(name, false)?, value));
        }
        attributes.sort_by(|(a, _), (b, _)| a.expanded().cmp(&b.expanded()));
        if let Some(pair) = attributes.windows(2).find(|w| w[0].0.expanded() == w[1].0.expanded()) {
            return Err(repeated(&pair[1].0.written));
        }
        Ok(Element { name: self.name(name.to_owned(), true)?, attributes })
    }

    fn attributes(&mut self, mut rest: &str) -> Result<BTreeMap<String, String>> {
        let mut attributes = BTreeMap::new();
        let mut bytes = 0;
        while let Some((Attribute { name, value }, after)) = attribute(rest)? {
            let value = self.dtd.attribute_value(value, &self.tokens)?;
            bytes += value.len();
            if bytes > LINE_BYTES {
                return Err(too_long());
            }
            if attributes.insert(name.to_owned(), value).is_some() {
                return Err(repeated(name));
            }
            rest = after;
        }
        Ok(attributes)
    }

    fn name(&self, written: String, is_element: bool) -> Result<Name> {
        let Some((_, local)) = split_name(&written) else {
            return Err(syntax(format_args!("'{written}' is not an XML name")));
        };
        let local_start = written.len() - local.len();
        let mut name = Name { written, namespace: Rc::default(), local_start };
        if is_element || local_start > 0 {
            name.namespace = self.scopes.get(name.prefix());
        }
        if local_start > 0 && name.namespace.is_empty() {
            return Err(syntax(format_args!("the prefix '{}' is not declared", name.prefix())));
        }
        Ok(name)
    }
}

pub(super) fn repeated(attribute: &str) -> Error {
    syntax(format_args!("the attribute '{attribute}' is given twice"))
}
