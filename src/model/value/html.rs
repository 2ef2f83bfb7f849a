//! `rdf:HTML`. Every string is a lexical form, and its value is the tree that a browser builds.

use std::fmt::Write;

use super::Value;
use super::builtin::Space;
use crate::model::vocab::rdf;
use crate::support::html::{Content, Element, Step, Tree};

/// Two trees can serialize alike, so a serialization serves only if it parses to its tree again.
pub(super) fn value(form: &str) -> Value {
    let (canonical, identity) = match Tree::fragment(form) {
        Ok(tree) => {
            let identity = describe(&tree);
            let is_faithful = |html: &String| {
                html == form || Tree::fragment(html).is_ok_and(|tree| describe(&tree) == identity)
            };
            (Some(tree.to_html()).filter(is_faithful), identity)
        }
        // It has a value all the same, which is known to be that of the same text.
        Err(_) => (None, format!("?{form}")),
    };
    let form = canonical.as_deref().unwrap_or(form);
    Value { identity: Some(identity.into()), ..Value::new(Space::Html, form, rdf::HTML) }
}

/// Text that is the same just for equal trees.
fn describe(tree: &Tree) -> String {
    let mut out = String::new();
    let mut put = |mark: char, text: &str| _ = write!(out, "{mark}{}:{text}", text.len());
    for step in tree.walk() {
        match step {
            Step::Enter(Content::Element(Element { name, attributes, .. })) => {
                put('<', &name.local);
                put('#', &name.ns);
                for html5ever::Attribute { name, value } in attributes {
                    put('@', &name.local);
                    put('#', &name.ns);
                    put('=', value);
                }
            }
            Step::Enter(Content::Text(text)) => put('"', text),
            Step::Enter(Content::Comment(text)) => put('!', text),
            Step::Leave(Content::Element(_)) => put('>', ""),
            _ => {}
        }
    }
    out
}
