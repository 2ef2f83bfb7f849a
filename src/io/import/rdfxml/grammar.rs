//! Which names, attributes and content each element of RDF/XML may have.

use super::past_limit;
use super::xml::{Element, Name, repeated};
use crate::error::Result;
use crate::limits::XML_ATTRIBUTES;
use crate::model::vocab::rdf::NAMESPACE as RDF;
use crate::model::xml::is_nc_name;
use crate::model::xml::markup::syntax;

pub(super) const ITS: &str = "http://www.w3.org/2005/11/its";

/// What an element may hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Root,
    Nodes,
    Properties,
    NodeOrText,
    Text,
    XmlLiteral,
    Nothing,
}

/// The local name of an attribute of RDF's. Old documents write five of them without a prefix.
pub(super) fn rdf_name(name: &Name) -> Option<&str> {
    match name.expanded() {
        (RDF, local) | ("", local @ ("ID" | "about" | "resource" | "parseType" | "type")) => {
            Some(local)
        }
        _ => None,
    }
}

pub(super) fn rdf_value<'e>(element: &'e Element, local: &str) -> Option<&'e str> {
    let found = element.attributes.iter().find(|(name, _)| rdf_name(name) == Some(local));
    found.map(|(_, value)| value.as_str())
}

/// Whether an attribute says something of a node or a statement, and not of XML or of the version.
fn has_meaning(name: &Name) -> bool {
    let is_reserved = name.written.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml"));
    !is_reserved && !matches!(name.expanded(), (ITS, "dir" | "version") | (RDF, "version"))
}

/// Whether an attribute of a property says something of its statement, and not of its object.
fn is_of_statement(name: &Name) -> bool {
    matches!(rdf_name(name), Some("ID" | "annotation" | "annotationNodeID" | "bagID"))
}

/// Whether an attribute states a triple.
pub(super) fn is_property(name: &Name) -> bool {
    has_meaning(name) && !is_of_statement(name) && !rdf_name(name).is_some_and(is_syntax_name)
}

/// The names of RDF's that are neither classes nor properties.
fn is_syntax_name(local: &str) -> bool {
    matches!(local, "RDF" | "ID" | "about" | "parseType" | "resource" | "nodeID" | "datatype")
        || matches!(local, "bagID" | "aboutEach" | "aboutEachPrefix")
}

/// Checks an element that stands in `parent`, and gives what it may hold.
pub(super) fn content_of(element: &Element, parent: Content) -> Result<Content> {
    let tag = &element.name.written;
    if element.attributes.len() > XML_ATTRIBUTES {
        return Err(past_limit("the attributes of an element are", XML_ATTRIBUTES));
    }
    let is_property = parent == Content::Properties;
    let content = match (parent, element.name.expanded()) {
        (_, ("", _)) => return Err(syntax(format_args!("<{tag}> has no namespace"))),
        (Content::Root, (RDF, "RDF")) => Content::Nodes,
        (Content::Text | Content::XmlLiteral | Content::Nothing, _) => {
            return Err(syntax(format_args!("unexpected <{tag}>: its property has a value")));
        }
        (_, (RDF, local))
            if is_syntax_name(local) || local == if is_property { "Description" } else { "li" } =>
        {
            let what = if is_property { "property" } else { "node" };
            return Err(syntax(format_args!("<{tag}> cannot be a {what}")));
        }
        (Content::Properties, _) => match rdf_value(element, "parseType") {
            Some("Resource") => Content::Properties,
            Some("Collection" | "Triple") => Content::Nodes,
            Some(_) => Content::XmlLiteral,
            None if rdf_value(element, "datatype").is_some() => Content::Text,
            None if element
                .attributes
                .iter()
                .any(|(n, _)| has_meaning(n) && !is_of_statement(n)) =>
            {
                Content::Nothing
            }
            None => Content::NodeOrText,
        },
        _ => Content::Properties,
    };
    check_attributes(element, parent, content).map(|()| content)
}

fn check_attributes(element: &Element, parent: Content, content: Content) -> Result<()> {
    let tag = &element.name.written;
    let is_property = parent == Content::Properties;
    let mut names_of_node = 0;
    for (name, value) in element.attributes.iter().filter(|(name, _)| has_meaning(name)) {
        let local = rdf_name(name);
        let is_allowed = match local {
            _ if parent == Content::Root && content == Content::Nodes => false,
            Some("Description" | "li" | "RDF" | "aboutEach" | "aboutEachPrefix") => false,
            Some("about") => !is_property,
            Some("parseType" | "annotation" | "annotationNodeID") => is_property,
            Some("datatype") => content == Content::Text,
            Some("resource") => content == Content::Nothing,
            _ => !is_property || content == Content::Nothing || is_of_statement(name),
        };
        let written = &name.written;
        if !is_allowed {
            return Err(syntax(format_args!("'{written}' is not allowed on this <{tag}>")));
        }
        if name.namespace.is_empty() {
            if local.is_none() {
                return Err(syntax(format_args!("the attribute '{written}' has no namespace")));
            }
            if element.attributes.iter().any(|(other, _)| other.expanded() == (RDF, name.local())) {
                return Err(repeated(written));
            }
        }
        if matches!(local, Some("ID" | "bagID" | "nodeID" | "annotationNodeID"))
            && !is_nc_name(value)
        {
            return Err(syntax(format_args!("{written} needs an XML name, and has '{value}'")));
        }
        let names_node = matches!(local, Some("about" | "resource" | "nodeID"))
            || local == Some("ID") && !is_property;
        names_of_node += usize::from(names_node);
        if names_of_node > 1 {
            return Err(syntax(format_args!(
                "<{tag}> names its node twice, once with '{written}'"
            )));
        }
    }
    Ok(())
}
