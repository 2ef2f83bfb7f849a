//! Writes a document again, in a form that avoids each fault of oxrdfxml.

use std::collections::HashSet;
use std::io::{self, Read};
use std::rc::Rc;

use oxiri::Iri;

use super::super::source::Source;
use super::canonical;
use super::tokens::{is_space, too_long};
use super::xml::{Element, Event, Name, Xml, repeated};
use super::{past_limit, syntax};
use crate::error::{Error, ErrorKind, Result};
use crate::io::import::relative;
use crate::limits::{LINE_BYTES, TRIPLE_TERM_NESTING, XML_ATTRIBUTES};
use crate::model::term::too_nested;
use crate::model::xml::{XML, write_attribute, write_text};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const ITS: &str = "http://www.w3.org/2005/11/its";

/// What an element may hold.
#[derive(Clone, Copy, Default, PartialEq)]
enum Content {
    #[default]
    Root,
    Nodes,
    Properties,
    NodeOrText,
    Text,
    XmlLiteral,
    Nothing,
}

/// An open element.
#[derive(Clone, Default)]
struct Frame {
    content: Content,
    /// oxrdfxml refuses a relative `xml:base`, and in its lenient mode may mend a bad IRI.
    base: Option<Rc<Iri<String>>>,
    /// Whether oxrdfxml has been told a base, which it needs only for `rdf:ID`.
    base_is_told: bool,
    /// oxrdfxml does not pass `its:dir` down to the text of a property.
    direction: Option<Rc<str>>,
    triple_terms: usize,
}

/// A read never goes past a tag, so the parser's errors and triples belong to the latest event.
pub(super) struct Filter<'s, 'a> {
    pub(super) xml: Xml<'s, 'a>,
    lenient: bool,
    frame: Frame,
    /// The frames around the innermost, each with the end tag that returns to it.
    outer: Vec<(Frame, String)>,
    /// The text since the latest tag: oxrdfxml does not join pieces around CDATA and comments.
    text: String,
    /// The lenient mode of oxrdfxml lets an `rdf:ID` repeat.
    ids: HashSet<String>,
    out: String,
    taken: usize,
}

impl Read for Filter<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.out.len() {
            self.out.clear();
            self.taken = 0;
            self.write_next_tag().map_err(|error| match error.kind() {
                ErrorKind::Io | ErrorKind::Cancelled => error,
                _ => self.xml.locate(error),
            })?;
        }
        (&self.out.as_bytes()[self.taken..]).read(buffer).inspect(|bytes| self.taken += bytes)
    }
}

impl<'s, 'a> Filter<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>, base: Option<&str>, lenient: bool) -> Self {
        let base = base.and_then(|base| Iri::parse(base.to_owned()).ok()).map(Rc::new);
        Self {
            xml: Xml::new(source),
            lenient,
            frame: Frame { base, ..Frame::default() },
            outer: Vec::new(),
            text: String::new(),
            ids: HashSet::new(),
            out: String::new(),
            taken: 0,
        }
    }

    fn write_next_tag(&mut self) -> Result<()> {
        while self.out.is_empty()
            && let Some(event) = self.xml.next()?
        {
            match event {
                Event::Start(element) => self.start(&element)?,
                Event::End(_) => self.end(),
                Event::Text(text) => self.add_text(&text)?,
                Event::Aside(_) => {}
            }
        }
        Ok(())
    }

    fn add_text(&mut self, text: &str) -> Result<()> {
        match self.frame.content {
            Content::Text | Content::NodeOrText if self.text.len() + text.len() > LINE_BYTES => {
                return Err(too_long());
            }
            Content::Text | Content::NodeOrText => self.text.push_str(text),
            _ if text.chars().all(is_space) => {}
            _ => {
                let text = text.trim_matches(is_space);
                return Err(syntax(format_args!("unexpected text '{text}'")));
            }
        }
        Ok(())
    }

    fn end(&mut self) {
        write_text(&mut self.out, &self.text);
        self.text.clear();
        if let Some((frame, end_tag)) = self.outer.pop() {
            self.frame = frame;
            self.out.push_str(&end_tag);
        }
    }

    fn start(&mut self, element: &Element) -> Result<()> {
        let name = &element.name;
        if element.attributes.len() > XML_ATTRIBUTES {
            return Err(past_limit("the attributes of an element are", XML_ATTRIBUTES));
        }
        if name.namespace.is_empty() {
            return Err(syntax(format_args!("<{}> has no namespace", name.written)));
        }
        let content = content_of(element, self.frame.content)?;
        if !self.text.chars().all(is_space) {
            return Err(syntax("a property holds text or a node, not both"));
        }
        self.text.clear();
        let mut outer = self.frame.clone();
        if outer.content == Content::NodeOrText {
            outer.content = Content::Nothing;
        }
        let is_property = outer.content == Content::Properties;
        self.outer.push((outer, ["</e:", name.local(), ">"].concat()));
        self.frame.content = content;

        // Each tag declares what it uses, as oxrdfxml searches all the declarations in scope.
        self.out.extend(["<e:", name.local()]);
        write_attribute(&mut self.out, &["xmlns:e"], &name.namespace);
        if self.outer.len() == 1 {
            write_attribute(&mut self.out, &["xmlns:r"], RDF);
            write_attribute(&mut self.out, &["xmlns:i"], ITS);
        }
        self.write_attributes(element, is_property)?;
        if content == Content::XmlLiteral {
            write_attribute(&mut self.out, &["r:datatype"], &[RDF, "XMLLiteral"].concat());
            self.out.push('>');
            self.text = canonical::literal(&mut self.xml)?;
            self.end();
        } else {
            self.out.push('>');
        }
        Ok(())
    }

    fn write_attributes(&mut self, element: &Element, is_property: bool) -> Result<()> {
        let attributes = &element.attributes;
        if let Some((_, base)) = attributes.iter().find(|(n, _)| n.expanded() == (XML, "base")) {
            self.frame.base = self.resolve(base)?.map(Rc::new);
        }
        let id = rdf_value(element, "ID");
        let id = id.map(|id| self.resolve(&format!("#{id}"))).transpose()?.flatten();
        if let Some(id) = id {
            if !self.ids.insert(id.to_string()) {
                return Err(syntax(format_args!("rdf:ID gives <{id}> a second time")));
            }
            write_attribute(&mut self.out, &["xml:base"], &id);
            self.frame.base_is_told = true;
        } else if self.frame.base_is_told && rdf_value(element, "ID").is_some() {
            write_attribute(&mut self.out, &["xml:base"], "bad base:");
        }
        for (index, (name, value)) in attributes.iter().enumerate() {
            match (rdf_name(name), name.expanded()) {
                (Some("parseType"), _) if self.frame.content == Content::XmlLiteral => {}
                (Some(local @ ("about" | "resource" | "datatype" | "type" | "annotation")), _) => {
                    let iri = match self.resolve(value)? {
                        Some(iri) => iri.into_inner(),
                        // No base can make this valid.
                        None if self.frame.base_is_told => format!("# {value}"),
                        None => value.clone(),
                    };
                    write_attribute(&mut self.out, &["r:", local], &iri);
                }
                (Some(local), _) => write_attribute(&mut self.out, &["r:", local], value),
                (_, (XML, "lang")) => write_attribute(&mut self.out, &["xml:lang"], value),
                (_, (ITS, "dir")) => self.frame.direction = Some(value.as_str().into()),
                _ if !is_property_attribute(name) => {}
                (_, ("", local)) => {
                    return Err(syntax(format_args!("the attribute '{local}' has no namespace")));
                }
                (_, (namespace, local)) => {
                    let prefix = format!("a{index}");
                    write_attribute(&mut self.out, &["xmlns:", &prefix], namespace);
                    write_attribute(&mut self.out, &[&prefix, ":", local], value);
                }
            }
            if self.out.len() > 6 * LINE_BYTES {
                return Err(too_long());
            }
        }
        if let Some(direction) = &self.frame.direction {
            write_attribute(&mut self.out, &["i:dir"], direction);
        }
        // oxrdfxml drops the `rdf:type` of a property whose object nothing else describes.
        let has = |local| rdf_value(element, local).is_some();
        if is_property && has("type") && !has("resource") && !has("nodeID") {
            let label = format!("b{}", oxrdf::BlankNode::default().as_str());
            write_attribute(&mut self.out, &["r:nodeID"], &label);
        }
        // oxrdfxml copies and drops triple terms by recursion.
        self.frame.triple_terms += usize::from(rdf_value(element, "parseType") == Some("Triple"));
        if self.frame.triple_terms > TRIPLE_TERM_NESTING {
            return Err(too_nested());
        }
        Ok(())
    }

    /// A bad IRI is `None` in a lenient import, where the sink skips each triple that has it.
    fn resolve(&self, reference: &str) -> Result<Option<Iri<String>>> {
        let iri = match &self.frame.base {
            // Resolving would remove the dot segments of an absolute IRI, which is never normalized.
            Some(base) => Iri::parse(reference.to_owned()).ok().or_else(|| {
                oxiri::IriRef::parse(reference).ok().and_then(|r| base.resolve(&r).ok())
            }),
            None => Iri::parse(reference.to_owned()).ok(),
        };
        if iri.is_none() && !self.lenient {
            relative::check_iri(reference).map_err(Error::skippable)?;
        }
        Ok(iri)
    }
}

/// The local name of an attribute of RDF's. Old documents write five of them without a prefix.
fn rdf_name(name: &Name) -> Option<&str> {
    match name.expanded() {
        (RDF, local) | ("", local @ ("ID" | "about" | "resource" | "parseType" | "type")) => {
            Some(local)
        }
        _ => None,
    }
}

fn rdf_value<'e>(element: &'e Element, local: &str) -> Option<&'e str> {
    let found = element.attributes.iter().find(|(name, _)| rdf_name(name) == Some(local));
    found.map(|(_, value)| value.as_str())
}

fn is_property_attribute(name: &Name) -> bool {
    let is_reserved = name.written.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml"));
    !is_reserved && !matches!(name.expanded(), (ITS, "dir" | "version") | (RDF, "version"))
}

/// What an element holds, by the grammar. oxrdfxml ignores the attributes that are refused here.
fn content_of(element: &Element, parent: Content) -> Result<Content> {
    let tag = &element.name.written;
    let parse_type = rdf_value(element, "parseType");
    let names = || element.attributes.iter().map(|(name, _)| name);
    let is_of_statement = |name: &Name| {
        matches!(rdf_name(name), Some("ID" | "annotation" | "annotationNodeID" | "bagID"))
    };
    let content = match parent {
        Content::Root if element.name.expanded() == (RDF, "RDF") => Content::Nodes,
        Content::Root | Content::Nodes | Content::NodeOrText => Content::Properties,
        Content::Properties => match parse_type {
            Some("Resource") => Content::Properties,
            Some("Collection" | "Triple") => Content::Nodes,
            Some(_) => Content::XmlLiteral,
            None if rdf_value(element, "datatype").is_some() => Content::Text,
            None if names().any(|n| is_property_attribute(n) && !is_of_statement(n)) => {
                Content::Nothing
            }
            None => Content::NodeOrText,
        },
        _ => return Err(syntax(format_args!("unexpected <{tag}>: its property has a value"))),
    };
    for name in names().filter(|name| is_property_attribute(name)) {
        let is_property = parent == Content::Properties;
        let is_allowed = match rdf_name(name) {
            _ if parent == Content::Root && content == Content::Nodes => false,
            Some("Description") => false,
            Some("about") => !is_property,
            Some("parseType" | "annotation" | "annotationNodeID") => is_property,
            Some("datatype") => content == Content::Text,
            Some("resource") => content == Content::Nothing,
            _ => !is_property || content == Content::Nothing || is_of_statement(name),
        };
        if !is_allowed {
            return Err(syntax(format_args!("'{}' is not allowed on this <{tag}>", name.written)));
        }
        if name.namespace.is_empty() && names().any(|n| n.expanded() == (RDF, name.local())) {
            return Err(repeated(&name.written));
        }
    }
    Ok(content)
}
