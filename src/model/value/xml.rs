//! `rdf:XMLLiteral`: well-balanced XML 1.0 content that conforms to XML Namespaces.
//!
//! It has no DTD and no limit on its depth. It is also held to some rules that an import of
//! RDF/XML overlooks, such as a space between two attributes.

use std::collections::{BTreeSet, HashMap};

use crate::model::xml::markup::{self, Attribute, Tag, Token, is_space};
use crate::model::xml::{self, XML, XMLNS, is_character, is_nc_name, split_name};

/// A prefix, which may be empty, and a local name.
type Name<'a> = (&'a str, &'a str);

enum Piece<'a> {
    Start {
        name: &'a str,
        declarations: Vec<(&'a str, String)>,
        attributes: Vec<(Name<'a>, String)>,
    },
    End(&'a str),
    /// Text, a comment or a processing instruction, in canonical form.
    Other(String),
}

/// A form that is the same just for fragments that the DOM calls equal.
///
/// It is that of XML canonicalization with comments, but with namespace declarations left where they
/// are: to the DOM they are attributes.
pub(super) fn canonical(form: &str) -> Option<String> {
    if !form.chars().all(is_character) {
        return None;
    }
    let content = markup::with_line_feeds(form);
    let pieces = pieces(&content)?;
    let mut namespaces = vec!["", XML];
    for piece in &pieces {
        if let Piece::Start { declarations, .. } = piece {
            namespaces.extend(declarations.iter().map(|(_, namespace)| namespace.as_str()));
        }
    }
    namespaces.sort_unstable();
    let rank = |namespace: &str| namespaces.partition_point(|other| *other < namespace);

    let mut out = String::new();
    let mut scope = PrefixScope::default();
    let mut undo = Vec::new();
    scope.bind("xml", Some(rank(XML)));
    for piece in &pieces {
        match piece {
            Piece::Start { name, declarations, attributes } => {
                out.extend(["<", name]);
                let mut hidden = Vec::new();
                for (prefix, namespace) in declarations {
                    let name = if prefix.is_empty() { ("", "xmlns") } else { ("xmlns", *prefix) };
                    write_attribute(&mut out, name, namespace);
                    hidden.push((*prefix, scope.bind(prefix, Some(rank(namespace)))));
                }
                undo.push(hidden);
                scope.resolve(split_name(name)?.0)?;
                let mut sorted = Vec::new();
                for ((prefix, local), value) in attributes {
                    sorted.push(((scope.resolve(prefix)?, *local), value));
                }
                for ((namespace, local), value) in distinct(sorted)? {
                    write_attribute(&mut out, (scope.shortest_prefix(namespace), local), value);
                }
                out.push('>');
            }
            Piece::End(name) => {
                out.extend(["</", name, ">"]);
                for (prefix, namespace) in undo.pop()? {
                    scope.bind(prefix, namespace);
                }
            }
            Piece::Other(text) => out.push_str(text),
        }
    }
    Some(out)
}

/// The prefixes in force. A namespace is its rank among all, since its name may be long.
#[derive(Default)]
struct PrefixScope<'a> {
    namespaces: HashMap<&'a str, usize>,
    /// The namespace, length and text of each prefix but the empty one.
    prefixes: BTreeSet<(usize, usize, &'a str)>,
}

impl<'a> PrefixScope<'a> {
    /// Gives what the prefix meant before.
    fn bind(&mut self, prefix: &'a str, namespace: Option<usize>) -> Option<usize> {
        let old = self.namespaces.remove(prefix);
        if let Some(old) = old {
            self.prefixes.remove(&(old, prefix.len(), prefix));
        }
        if let Some(new) = namespace.filter(|_| !prefix.is_empty()) {
            self.namespaces.insert(prefix, new);
            self.prefixes.insert((new, prefix.len(), prefix));
        }
        old
    }

    /// No prefix is no namespace, whose name is empty and so comes first.
    fn resolve(&self, prefix: &str) -> Option<usize> {
        if prefix.is_empty() { Some(0) } else { self.namespaces.get(prefix).copied() }
    }

    /// The DOM ignores which of a namespace's prefixes an attribute has.
    fn shortest_prefix(&self, namespace: usize) -> &'a str {
        let mut prefixes = self.prefixes.range((namespace, 0, "")..(namespace + 1, 0, ""));
        prefixes.next().map_or("", |(_, _, prefix)| prefix)
    }
}

/// The pieces of a text, if it is well balanced.
fn pieces(mut rest: &str) -> Option<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    let mut open = Vec::new();
    while !rest.is_empty() {
        let written = take_token(&mut rest)?;
        match Token::parse(written).ok()? {
            Token::Text(plain) if !plain.contains("]]>") => pieces.push(text(plain)),
            Token::CData(plain) => pieces.push(text(plain)),
            Token::Reference(name) => pieces.push(text(character(name)?.encode_utf8(&mut [0; 4]))),
            Token::Start(tag) if !written["<".len()..].starts_with(is_space) => {
                pieces.push(start_tag(&tag)?);
                if tag.is_empty {
                    pieces.push(Piece::End(tag.name));
                } else {
                    open.push(tag.name);
                }
            }
            Token::End(name) if open.pop() == Some(name) => pieces.push(Piece::End(name)),
            Token::Comment(comment) if !comment.ends_with('-') => {
                pieces.push(Piece::Other(written.to_owned()));
            }
            Token::Instruction(instruction) if !written["<?".len()..].starts_with(is_space) => {
                let target = instruction.target;
                if !is_nc_name(target) || target.eq_ignore_ascii_case("xml") {
                    return None;
                }
                pieces.push(Piece::Other(instruction.canonical()));
            }
            _ => return None,
        }
    }
    open.is_empty().then_some(pieces)
}

/// Takes the first token off a text, unless the text ends inside it.
fn take_token<'a>(text: &mut &'a str) -> Option<&'a str> {
    let length = markup::token_length(text.as_bytes(), false, true)?;
    let (token, rest) = text.split_at(length);
    *text = rest;
    Some(token)
}

fn start_tag<'a>(tag: &Tag<'a>) -> Option<Piece<'a>> {
    let mut declarations = Vec::new();
    let mut attributes = Vec::new();
    let mut rest = tag.attributes;
    while let Some((Attribute { name, value }, after)) = markup::attribute(rest).ok()? {
        if !after.is_empty() && !after.starts_with(is_space) {
            return None;
        }
        let value = attribute_value(value)?;
        match split_name(name)? {
            ("", "xmlns") => declarations.push(("", value)),
            ("xmlns", prefix) => declarations.push((prefix, value)),
            name => attributes.push((name, value)),
        }
        rest = after;
    }
    let is_allowed = |(prefix, namespace): &(&str, String)| {
        (*prefix == "xml") == (namespace == XML)
            && (*prefix != "xmlns" && namespace != XMLNS)
            && (prefix.is_empty() || !namespace.is_empty())
    };
    let declarations = distinct(declarations).filter(|all| all.iter().all(is_allowed))?;
    Some(Piece::Start { name: tag.name, declarations, attributes })
}

/// Sorts by key, and fails if one is repeated.
fn distinct<K: Ord + Copy, V>(mut entries: Vec<(K, V)>) -> Option<Vec<(K, V)>> {
    entries.sort_unstable_by_key(|(key, _)| *key);
    entries.is_sorted_by(|a, b| a.0 < b.0).then_some(entries)
}

/// The value with its references replaced, and a space in place of each tab and line feed.
fn attribute_value(mut rest: &str) -> Option<String> {
    let mut value = String::new();
    while !rest.is_empty() {
        match Token::parse(take_token(&mut rest)?).ok()? {
            Token::Text(plain) => value.push_str(&plain.replace(is_space, " ")),
            Token::Reference(name) => value.push(character(name)?),
            _ => return None,
        }
    }
    Some(value)
}

/// With no DTD, a reference can only stand for a character.
fn character(reference: &str) -> Option<char> {
    markup::character(reference).ok().flatten()
}

fn text(text: &str) -> Piece<'static> {
    let mut out = String::new();
    xml::write_text(&mut out, text);
    Piece::Other(out)
}

fn write_attribute(out: &mut String, (prefix, local): Name<'_>, value: &str) {
    xml::write_attribute(out, &[prefix, if prefix.is_empty() { "" } else { ":" }, local], value);
}
