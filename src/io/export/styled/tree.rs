//! The JSON of one node.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::mem;

use crate::io::export::Output;

pub(super) const INDENT: usize = 2;

pub(super) type Text<'a> = Cow<'a, str>;
pub(super) type Object<'a> = BTreeMap<Text<'a>, Json<'a>>;

pub(super) enum Json<'a> {
    String(Text<'a>),
    /// JSON text: a number, a boolean, `null` or a JSON literal.
    Raw(Text<'a>),
    Array(Vec<Json<'a>>),
    Object(Object<'a>),
}

impl<'a> Json<'a> {
    pub(super) fn object(key: &str, value: Self) -> Self {
        Self::Object([(key.to_owned().into(), value)].into())
    }

    pub(super) fn into_items(self) -> Vec<Self> {
        match self {
            Self::Array(items) => items,
            one => vec![one],
        }
    }

    pub(super) fn write(&self, indent: usize, out: &mut Output<'_>) {
        match self {
            Self::String(text) => out.string(text),
            Self::Raw(text) => out.push(text),
            Self::Array(items) if items.is_empty() => out.push("[]"),
            Self::Object(entries) if entries.is_empty() => out.push("{}"),
            Self::Array(items) => {
                for (at, item) in items.iter().enumerate() {
                    out.push(if at == 0 { "[" } else { "," });
                    out.line(indent + INDENT);
                    item.write(indent + INDENT, out);
                }
                out.line(indent);
                out.push("]");
            }
            Self::Object(entries) => {
                // A reader that streams needs the context first.
                let others = entries.iter().filter(|(key, _)| *key != "@context");
                let ordered = entries.get_key_value("@context").into_iter().chain(others);
                for (at, (key, value)) in ordered.enumerate() {
                    out.push(if at == 0 { "{" } else { "," });
                    write_entry(key, value, indent, out);
                }
                out.line(indent);
                out.push("}");
            }
        }
    }
}

pub(super) fn write_entry(key: &str, value: &Json<'_>, indent: usize, out: &mut Output<'_>) {
    out.line(indent + INDENT);
    out.string(key);
    out.push(": ");
    value.write(indent + INDENT, out);
}

/// Adds a value, or the items of an array, to those of a key.
pub(super) fn add<'a>(object: &mut Object<'a>, key: Text<'a>, value: Json<'a>, as_array: bool) {
    match object.entry(key) {
        Entry::Vacant(entry) => {
            entry.insert(match value {
                Json::Array(mut items) if items.len() == 1 && !as_array => items.remove(0),
                value if as_array => Json::Array(value.into_items()),
                value => value,
            });
        }
        Entry::Occupied(mut entry) => {
            let mut items = mem::replace(entry.get_mut(), Json::Array(Vec::new())).into_items();
            match value {
                Json::Array(more) => items.extend(more),
                one => items.push(one),
            }
            entry.insert(Json::Array(items));
        }
    }
}

/// The object that a key has, which is made if need be.
pub(super) fn inner<'o, 'a>(object: &'o mut Object<'a>, key: Text<'a>) -> &'o mut Object<'a> {
    let value = object.entry(key).or_insert(Json::Object(Object::new()));
    if !matches!(value, Json::Object(_)) {
        // It was a frame's default.
        *value = Json::Object(Object::new());
    }
    let Json::Object(entries) = value else { unreachable!("it was just made an object") };
    entries
}

/// Takes the first value of a key away, if that is a string.
pub(super) fn take_first<'a>(value: &mut Json<'a>, key: &str) -> Option<Text<'a>> {
    let Json::Object(object) = value else { return None };
    let first = match object.get(key)? {
        Json::Array(items) => items.first()?,
        one => one,
    };
    let Json::String(first) = first else { return None };
    let first = first.clone();
    let (key, all) = object.remove_entry(key)?;
    let rest = all.into_items().split_off(1);
    if !rest.is_empty() {
        add(object, key, Json::Array(rest), false);
    }
    Some(first)
}
