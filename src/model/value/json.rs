//! `rdf:JSON`. Its lexical space is I-JSON: no repeated keys, lone surrogates or noncharacters.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::number;
use crate::support::escape::{Digits, write_escaped};

/// Containers name their members by index, so that nothing recurses or is copied at each level.
enum JsonNode {
    Scalar(String),
    Array(Vec<usize>),
    Object(Vec<(String, usize)>),
}

/// The form of RFC 8785, which lacks `-0` and the infinities: those are `-0` and `±1e+400` here.
pub(super) fn canonical(form: &str) -> Option<String> {
    let nodes = parse(form)?;
    let (mut out, mut open) = (String::new(), vec![(0, 0)]);
    while let Some((node, done)) = open.pop() {
        let ([start, end], member) = match &nodes[node] {
            JsonNode::Scalar(text) => {
                out.push_str(text);
                continue;
            }
            JsonNode::Array(items) => (['[', ']'], items.get(done).map(|item| (None, item))),
            JsonNode::Object(entries) => (['{', '}'], entries.get(done).map(|(k, v)| (Some(k), v))),
        };
        out.extend((done == 0).then_some(start));
        let Some((key, &member)) = member else {
            out.push(end);
            continue;
        };
        out.extend((done > 0).then_some(','));
        if let Some(key) = key {
            out.extend([&string(key)?, ":"]);
        }
        open.extend([(node, done + 1), (member, 0)]);
    }
    Some(out)
}

/// The root is the first node.
fn parse(form: &str) -> Option<Vec<JsonNode>> {
    // The parser would skip a byte order mark.
    let mut rest = Some(form).filter(|form| !form.starts_with('\u{FEFF}'))?.as_bytes();
    let mut parser = LowLevelJsonParser::new().with_max_stack_size(usize::MAX);
    let (mut nodes, mut open, mut key) = (Vec::new(), Vec::<usize>::new(), None);
    loop {
        let step = parser.parse_next(rest, true);
        rest = &rest[step.consumed_bytes..];
        let node = match step.event?.ok()? {
            JsonEvent::Eof => return (open.is_empty() && !nodes.is_empty()).then_some(nodes),
            JsonEvent::ObjectKey(name) => {
                key = Some(name.into_owned());
                continue;
            }
            JsonEvent::EndArray | JsonEvent::EndObject => {
                if let JsonNode::Object(entries) = &mut nodes[open.pop()?] {
                    entries.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
                    if entries.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                        return None;
                    }
                }
                continue;
            }
            JsonEvent::StartArray => JsonNode::Array(Vec::new()),
            JsonEvent::StartObject => JsonNode::Object(Vec::new()),
            JsonEvent::String(text) => JsonNode::Scalar(string(&text)?),
            JsonEvent::Number(text) => JsonNode::Scalar(double(number::float(&text)?)),
            JsonEvent::Boolean(truth) => JsonNode::Scalar(truth.to_string()),
            JsonEvent::Null => JsonNode::Scalar("null".to_owned()),
        };
        let index = nodes.len();
        match open.last().map(|&parent| &mut nodes[parent]) {
            Some(JsonNode::Array(items)) => items.push(index),
            Some(JsonNode::Object(entries)) => entries.push((key.take()?, index)),
            _ => {}
        }
        open.extend((!matches!(node, JsonNode::Scalar(_))).then_some(index));
        nodes.push(node);
    }
}

fn string(text: &str) -> Option<String> {
    let is_noncharacter =
        |c| matches!(c, '\u{FDD0}'..='\u{FDEF}') || u32::from(c) & 0xFFFE == 0xFFFE;
    let mut out = String::new();
    push_string(&mut out, text);
    (!text.contains(is_noncharacter)).then_some(out)
}

/// Writes a string in quotes, with the fewest escapes.
pub(crate) fn push_string(out: &mut String, text: &str) {
    out.push('"');
    _ = write_escaped(out, text, Digits::Lower, |c| matches!(c, ..' ' | '"' | '\\'));
    out.push('"');
}

/// A number as JavaScript writes it.
pub(crate) fn double(number: f64) -> String {
    match number.abs() {
        0.0 | 1e-6..1e21 => number.to_string(),
        ..1.0 => format!("{number:e}"),
        _ => format!("{number:e}").replace("inf", "1e400").replace('e', "e+"),
    }
}
