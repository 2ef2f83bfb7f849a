//! The datatype of a time, and markup as an XML literal.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::error::Result;
use crate::model::term::TermRef;
use crate::model::vocab::xsd;
use crate::model::xml::{
    continues_nc_name, is_character, is_nc_name, starts_nc_name, write_attribute, write_text,
};
use crate::support::html::{Content, Element, NodeId, Step, Tree};

/// The datatype that has this text as a lexical form, among those that HTML+RDFa tries.
pub(super) fn time_datatype(text: &str) -> Option<TermRef<'static>> {
    let datatypes =
        [xsd::DURATION, xsd::DATE_TIME, xsd::DATE, xsd::TIME, xsd::G_YEAR_MONTH, xsd::G_YEAR];
    datatypes.into_iter().find(|datatype| {
        let literal = TermRef::typed(text, datatype.text).ok().and_then(TermRef::as_literal);
        literal.is_some_and(|literal| literal.value().is_ok())
    })
}

/// What is under a node, as XML that stands alone: its top elements declare the page's prefixes.
/// `spend` is told of each piece, as those declarations can be many times the size of the page.
pub(super) fn xml(
    tree: &Tree,
    root: NodeId,
    prefixes: &BTreeMap<String, &str>,
    mut spend: impl FnMut(usize) -> Result<()>,
) -> Result<String> {
    let (mut out, mut open) = (String::new(), Vec::<Open<'_>>::new());
    for (_, step) in tree.walk_under(root) {
        let before = out.len();
        match step {
            Step::Enter(Content::Element(element)) => {
                // Each name may be looked up in every open element.
                spend(open.len() * (1 + element.attributes.len()))?;
                let tag = start_tag(&mut out, element, &open, prefixes);
                open.push(tag);
            }
            Step::Leave(Content::Element(_)) => {
                open.pop().inspect(|tag| out.extend(["</", &tag.name, ">"]));
            }
            Step::Enter(Content::Text(text)) => write_text(&mut out, text),
            Step::Enter(Content::Comment(text)) => {
                let text = text.replace("--", "- -").replace("--", "- -");
                out.extend(["<!--", &text, if text.ends_with('-') { " -->" } else { "-->" }]);
            }
            _ => {}
        }
        spend(out.len() - before)?;
    }
    // XML has no way to write these characters.
    Ok(out.replace('\x0C', " ").replace(|c| !is_character(c), "\u{FFFD}"))
}

struct Open<'a> {
    name: String,
    /// The namespaces that it declares. The default one has the empty prefix.
    declared: BTreeMap<&'a str, &'a str>,
}

fn start_tag<'a>(
    out: &mut String,
    element: &'a Element,
    open: &[Open<'a>],
    prefixes: &'a BTreeMap<String, &'a str>,
) -> Open<'a> {
    let outer = |prefix: &str| open.iter().rev().find_map(|tag| tag.declared.get(prefix).copied());
    let inherited = prefixes.iter().take_while(|_| open.is_empty()).map(|(k, &v)| (k.as_str(), v));
    let own = element.written().filter(|(prefix, ..)| *prefix == "xmlns").map(|(_, k, v)| (k, v));
    let implied =
        element.attributes.iter().filter_map(|a| Some((a.name.prefix.as_deref()?, &*a.name.ns)));
    let mut declared: BTreeMap<_, _> = (inherited.chain(own).chain(implied))
        .filter(|&(k, v)| is_nc_name(k) && !v.is_empty() && !matches!(k, "xml" | "xmlns"))
        .collect();
    if outer("") != Some(&element.name.ns) {
        declared.insert("", &element.name.ns);
    }
    let qualified = |prefix: &str, local: &str| match prefix {
        "" => nc_name(local),
        _ if prefix == "xml" || declared.contains_key(prefix) || outer(prefix).is_some() => {
            format!("{prefix}:{}", nc_name(local))
        }
        _ => nc_name(&format!("{prefix}:{local}")),
    };
    let (prefix, local) = element.name.local.split_once(':').unwrap_or(("", &element.name.local));
    let name = qualified(prefix, local);
    out.extend(["<", &name]);
    for (prefix, namespace) in &declared {
        write_attribute(
            out,
            &["xmlns", if prefix.is_empty() { "" } else { ":" }, prefix],
            namespace,
        );
    }
    let attributes: BTreeMap<_, _> = (element.written())
        .filter(|name| !matches!(name, ("xmlns", ..) | ("", "xmlns", _)))
        .map(|(prefix, local, value)| ((!prefix.is_empty(), qualified(prefix, local)), value))
        .collect();
    for ((_, name), value) in attributes {
        write_attribute(out, &[&name], value);
    }
    out.push('>');
    Open { name, declared }
}

/// A name that XML allows. As HTML advises, any other character becomes `U` and six hex digits.
fn nc_name(name: &str) -> String {
    let mut out = String::new();
    for c in name.chars() {
        if starts_nc_name(c) || !out.is_empty() && continues_nc_name(c) {
            out.push(c);
        } else {
            _ = write!(out, "U{:06X}", u32::from(c));
        }
    }
    if out.is_empty() { "_".to_owned() } else { out }
}
