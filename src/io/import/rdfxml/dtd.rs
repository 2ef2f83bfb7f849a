//! The internal DTD: its entities, the bound on their expansion, and its default attributes.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::tokens::{Tokens, too_long};
use crate::error::Result;
use crate::limits::LINE_BYTES;
use crate::model::xml::is_nc_name;
use crate::model::xml::markup::{character, is_space, quoted, reference, syntax, word};

/// The text of each entity. An external one has none.
type Entities = BTreeMap<String, Option<Rc<str>>>;

#[derive(Default)]
pub(super) struct Dtd {
    entities: Entities,
    parameters: Entities,
    /// The bytes that a full expansion of each entity reads, so it is refused before it starts.
    costs: HashMap<String, u64>,
    spent: u64,
    /// By element, then by attribute.
    attributes: HashMap<String, BTreeMap<String, Declared>>,
}

struct Declared {
    /// Whether its type is other than CDATA, so that runs of spaces collapse.
    is_tokens: bool,
    default: Option<String>,
}

pub(super) enum Replacement {
    Character(char),
    Text(Rc<str>),
}

impl Dtd {
    /// Reads the DTD that the token `<!DOCTYPE …` opens.
    pub(super) fn read(&mut self, doctype: &str, tokens: &mut Tokens<'_, '_>) -> Result<()> {
        match word(word(&doctype[..doctype.len() - 1]).1) {
            ("", _) => return Err(syntax("the DOCTYPE has no name")),
            (_, "") if doctype.ends_with('>') => return Ok(()),
            (_, "") => {}
            _ => return Err(syntax("the DOCTYPE names an external DTD, which is never opened")),
        }
        let mut token = String::new();
        loop {
            tokens.next(&mut token, true)?;
            let token = tokens.normalized(&token);
            match word(token.strip_suffix('>').unwrap_or(&token)) {
                _ if token.is_empty() => return Err(syntax("the document ends inside its DTD")),
                ("]", "") => break,
                ("<!ENTITY", rest) => self.declare_entity(rest)?,
                ("<!ATTLIST", rest) => self.declare_attributes(rest, tokens)?,
                ("<!ELEMENT" | "<!NOTATION" | "", _) => {}
                _ if token.starts_with("<!--") || token.starts_with("<?") => {}
                _ if token.starts_with('%') => {
                    let text = text_of(&self.parameters, reference(&token)?.0)?;
                    // The surcharge stops an entity that holds itself before its stack is large.
                    self.spend(text.len() as u64 + 64, tokens)?;
                    tokens.include(text);
                }
                (other, _) => return Err(syntax(format_args!("unexpected '{other}' in the DTD"))),
            }
        }
        self.costs.clear();
        for name in Vec::from_iter(self.entities.keys().cloned()) {
            tokens.check_expansion(self.cost(&name)?)?;
        }
        Ok(())
    }

    fn declare_entity(&mut self, declaration: &str) -> Result<()> {
        let (entities, (name, rest)) = match word(declaration) {
            ("%", rest) => (&mut self.parameters, word(rest)),
            general => (&mut self.entities, general),
        };
        let text = if matches!(word(rest).0, "SYSTEM" | "PUBLIC") {
            None
        } else {
            let (mut value, after) = quoted(rest)?;
            if !after.chars().all(is_space) {
                return Err(syntax("expected '>' after the value of the entity"));
            }
            // Character references are replaced now, and entities where this one is used.
            let mut text = String::new();
            while let Some(at) = value.find("&#") {
                let (name, rest) = reference(&value[at..])?;
                text.push_str(&value[..at]);
                text.extend(character(name)?);
                value = rest;
            }
            Some((text + value).into())
        };
        if text.is_some()
            && rest
                .split('%')
                .skip(1)
                .any(|after| after.split_once(';').is_some_and(|(name, _)| is_nc_name(name)))
        {
            return Err(syntax("XML allows no parameter entity inside a declaration here"));
        }
        entities.entry(name.to_owned()).or_insert(text);
        Ok(())
    }

    fn declare_attributes(&mut self, declaration: &str, tokens: &Tokens<'_, '_>) -> Result<()> {
        let (element, mut rest) = word(declaration);
        while let (name, definition) = word(rest)
            && !name.is_empty()
        {
            let (kind, mut after) = word(definition);
            if kind == "NOTATION" || kind.starts_with('(') {
                after = definition.split_once(')').ok_or_else(|| syntax("expected ')'"))?.1;
            }
            let default;
            (default, rest) = match word(after) {
                ("#REQUIRED" | "#IMPLIED", rest) => (None, rest),
                (first, fixed) => {
                    let (value, rest) = quoted(if first == "#FIXED" { fixed } else { after })?;
                    (Some(self.attribute_value(value, tokens)?), rest)
                }
            };
            let declared = self.attributes.entry(element.to_owned()).or_default();
            declared.entry(name.into()).or_insert(Declared { is_tokens: kind != "CDATA", default });
        }
        Ok(())
    }

    /// Adds an element's default attributes, and normalizes those of a declared type.
    pub(super) fn complete(
        &mut self,
        element: &str,
        attributes: &mut BTreeMap<String, String>,
        tokens: &Tokens<'_, '_>,
    ) -> Result<()> {
        let mut cost = 0;
        for (name, declared) in self.attributes.get(element).into_iter().flatten() {
            cost += name.len() + declared.default.as_ref().map_or(0, String::len);
            if let Some(default) = &declared.default {
                attributes.entry(name.clone()).or_insert_with(|| default.clone());
            }
            if let Some(value) = attributes.get_mut(name).filter(|_| declared.is_tokens) {
                *value = Vec::from_iter(value.split(' ').filter(|word| !word.is_empty())).join(" ");
            }
        }
        self.spend(cost as u64, tokens)
    }

    fn cost(&mut self, name: &str) -> Result<u64> {
        if let Some(&cost) = self.costs.get(name) {
            return Ok(cost);
        }
        let text = |name: &str| self.entities.get(name).and_then(Option::as_deref).unwrap_or("");
        let inner = |name| text(name).split('&').skip(1).filter_map(|s| Some(s.split_once(';')?.0));
        let mut entered = std::collections::HashSet::new();
        let mut stack = vec![(name, false)];
        while let Some((name, is_ready)) = stack.pop() {
            if is_ready {
                let costs = inner(name).map(|name| self.costs[name]);
                let cost = costs.fold(text(name).len() as u64, u64::saturating_add);
                self.costs.insert(name.to_owned(), cost);
            } else if !self.costs.contains_key(name) {
                if !entered.insert(name) {
                    return Err(syntax(format_args!("the entity '{name}' holds itself")));
                }
                stack.push((name, true));
                stack.extend(inner(name).map(|name| (name, false)));
            }
        }
        Ok(self.costs[name])
    }

    fn spend(&mut self, bytes: u64, tokens: &Tokens<'_, '_>) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        tokens.check_expansion(self.spent)
    }

    /// What a reference stands for. One that `is_nested` in an entity was paid for with it.
    pub(super) fn replace(
        &mut self,
        name: &str,
        is_nested: bool,
        tokens: &Tokens<'_, '_>,
    ) -> Result<Replacement> {
        if let Some(character) = character(name)? {
            return Ok(Replacement::Character(character));
        }
        let text = text_of(&self.entities, name)?;
        if !is_nested {
            let cost = self.cost(name)?;
            self.spend(cost, tokens)?;
        }
        Ok(Replacement::Text(text))
    }

    /// An attribute's value, normalized as section 3.3.3 of XML 1.0 says.
    pub(super) fn attribute_value(&mut self, raw: &str, tokens: &Tokens<'_, '_>) -> Result<String> {
        const SPECIAL: [char; 5] = ['&', '<', '\t', '\n', '\r'];
        if !raw.bytes().any(|byte| SPECIAL.contains(&byte.into())) {
            return Ok(raw.to_owned());
        }
        let mut value = String::new();
        let mut stack = vec![(Rc::<str>::from(tokens.normalized(raw)), 0)];
        while let Some((text, from)) = stack.pop() {
            let rest = &text[from..];
            let (plain, rest) = rest.split_at(rest.find(SPECIAL).unwrap_or(rest.len()));
            value.push_str(plain);
            match rest.chars().next() {
                _ if value.len() > LINE_BYTES => return Err(too_long()),
                None => {}
                Some('<') => return Err(syntax("'<' in an attribute must be written '&lt;'")),
                Some('&') => {
                    let (name, rest) = reference(rest)?;
                    let replacement = self.replace(name, !stack.is_empty(), tokens)?;
                    stack.push((Rc::clone(&text), text.len() - rest.len()));
                    match replacement {
                        Replacement::Character(character) => value.push(character),
                        Replacement::Text(text) => stack.push((text, 0)),
                    }
                }
                Some(_) => {
                    value.push(' ');
                    stack.push((Rc::clone(&text), text.len() - rest.len() + 1));
                }
            }
        }
        Ok(value)
    }
}

fn text_of(entities: &Entities, name: &str) -> Result<Rc<str>> {
    match entities.get(name) {
        Some(Some(text)) => Ok(Rc::clone(text)),
        Some(None) => Err(syntax(format_args!("the entity '{name}' is external, so never opened"))),
        None => Err(syntax(format_args!("the entity '{name}' is not declared"))),
    }
}
