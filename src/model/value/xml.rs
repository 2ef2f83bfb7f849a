//! `rdf:XMLLiteral`: well-balanced XML 1.0 content that conforms to XML Namespaces.
//!
//! quick-xml finds where each piece of markup ends, and checks little else.

use std::collections::{BTreeSet, HashMap};

use quick_xml::escape::{resolve_xml_entity, unescape_with};
use quick_xml::{Reader, events::Event};

use crate::model::xml::{self, XML, XMLNS, is_character, is_nc_name};

const SPACE: [char; 3] = [' ', '\t', '\n'];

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
    let document = format!("<_>{}</_>", form.replace("\r\n", "\n").replace('\r', "\n"));
    let pieces = pieces(Some(&document).filter(|text| text.chars().all(is_character))?)?;
    let mut namespaces = vec!["", XML];
    for piece in &pieces {
        if let Piece::Start { declarations, .. } = piece {
            namespaces.extend(declarations.iter().map(|(_, namespace)| namespace.as_str()));
        }
    }
    namespaces.sort_unstable();
    let rank = |namespace: &str| namespaces.partition_point(|other| *other < namespace);

    let (mut out, mut scope, mut undo) = (String::new(), Scope::default(), Vec::new());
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
struct Scope<'a> {
    namespaces: HashMap<&'a str, usize>,
    /// The namespace, length and text of each prefix but the empty one.
    prefixes: BTreeSet<(usize, usize, &'a str)>,
}

impl<'a> Scope<'a> {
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

/// The content of the document's one element.
fn pieces(document: &str) -> Option<Vec<Piece<'_>>> {
    let mut reader = Reader::from_str(document);
    reader.read_event().ok()?;
    let (mut pieces, mut depth) = (Vec::new(), 0_usize);
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().ok()?;
        let end = reader.buffer_position() as usize;
        let raw = document.get(start..end)?;
        let between = |open, close| raw.strip_prefix(open)?.strip_suffix(close);
        match event {
            Event::Start(_) => {
                pieces.push(start_tag(between("<", ">")?)?);
                depth += 1;
            }
            Event::Empty(_) => {
                let tag = between("<", "/>")?;
                pieces.extend([start_tag(tag)?, Piece::End(first_word(tag).0)]);
            }
            Event::End(_) if depth == 0 => return (end == document.len()).then_some(pieces),
            Event::End(_) => {
                pieces.push(Piece::End(between("</", ">")?.trim_end_matches(SPACE)));
                depth -= 1;
            }
            Event::Text(_) if !raw.contains("]]>") => pieces.push(text(&unescape(raw)?)),
            Event::CData(_) => pieces.push(text(between("<![CDATA[", "]]>")?)),
            Event::Comment(_) => {
                between("<!--", "-->")
                    .filter(|text| !text.contains("--") && !text.ends_with('-'))?;
                pieces.push(Piece::Other(raw.to_owned()));
            }
            Event::PI(_) => {
                let (target, data) = first_word(between("<?", "?>")?);
                if !is_nc_name(target) || target.eq_ignore_ascii_case("xml") {
                    return None;
                }
                let data = data.trim_start_matches(SPACE);
                let space = if data.is_empty() { "" } else { " " };
                pieces.push(Piece::Other(format!("<?{target}{space}{data}?>")));
            }
            _ => return None,
        }
    }
}

fn start_tag(tag: &str) -> Option<Piece<'_>> {
    let (name, mut rest) = first_word(tag.trim_end_matches(SPACE));
    let (mut declarations, mut attributes) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        let (key, quoted) = rest.strip_prefix(SPACE)?.split_once('=')?;
        let (quote, quoted) = quoted.trim_start_matches(SPACE).split_at_checked(1)?;
        let value;
        (value, rest) = quoted.split_once(quote)?;
        if !matches!(quote, "'" | "\"") || value.contains('<') {
            return None;
        }
        let value = unescape(&value.replace(SPACE, " "))?;
        match split_name(key.trim_matches(SPACE))? {
            ("", "xmlns") => declarations.push(("", value)),
            ("xmlns", prefix) => declarations.push((prefix, value)),
            key => attributes.push((key, value)),
        }
    }
    let is_allowed = |(prefix, namespace): &(&str, String)| {
        (*prefix == "xml") == (namespace == XML)
            && (*prefix != "xmlns" && namespace != XMLNS)
            && (prefix.is_empty() || !namespace.is_empty())
    };
    let declarations = distinct(declarations).filter(|all| all.iter().all(is_allowed))?;
    Some(Piece::Start { name, declarations, attributes })
}

/// Sorts by key, and fails if one is repeated.
fn distinct<K: Ord + Copy, V>(mut entries: Vec<(K, V)>) -> Option<Vec<(K, V)>> {
    entries.sort_unstable_by_key(|(key, _)| *key);
    entries.is_sorted_by(|a, b| a.0 < b.0).then_some(entries)
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(SPACE).unwrap_or(text.len()))
}

fn split_name(name: &str) -> Option<Name<'_>> {
    match name.split_once(':') {
        Some((prefix, local)) => {
            (is_nc_name(prefix) && is_nc_name(local)).then_some((prefix, local))
        }
        None => is_nc_name(name).then_some(("", name)),
    }
}

fn unescape(raw: &str) -> Option<String> {
    let text = unescape_with(raw, resolve_xml_entity).ok()?;
    text.chars().all(is_character).then(|| text.into_owned())
}

fn text(text: &str) -> Piece<'static> {
    let mut out = String::new();
    xml::write_text(&mut out, text);
    Piece::Other(out)
}

fn write_attribute(out: &mut String, (prefix, local): Name<'_>, value: &str) {
    xml::write_attribute(out, &[prefix, if prefix.is_empty() { "" } else { ":" }, local], value);
}
