//! Loads a document's contexts, and refuses those that oxjsonld would recurse or labour on
//! without bound.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::mem;
use std::rc::Rc;

use oxiri::Iri;

use super::contexts::{Contexts, within};
use super::json::{self, Json, Outline};
use super::scoped::ScopedTypes;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits::JSON_LD_CHAIN;

/// The longest chain of remote contexts, which is oxjsonld's own bound.
const REMOTE_CHAIN: usize = 8;
/// The most parts times entries in one context: oxjsonld copies every term for each part.
const WORK: usize = 10_000_000;

/// Each remote context's document, or why there is none. That is an error only once oxjsonld asks
/// for it, as an `@context` in a JSON literal is mere data.
pub(super) type Loaded = HashMap<String, Result<Vec<u8>>>;

/// Gives the remote contexts, and the longest chain in any context.
pub(super) fn contexts(
    text: &[u8],
    outline: &Outline,
    base: Option<&str>,
    supplied: &mut Contexts,
) -> Result<(Loaded, usize)> {
    let mut survey = Survey { supplied: mem::take(supplied), ..Survey::default() };
    let longest = survey.document(text, outline, base);
    *supplied = survey.supplied;
    let longest = longest?;
    survey.scoped.check(text, outline)?;
    Ok((survey.loaded, longest.max(survey.deepest_document)))
}

#[derive(Default)]
struct Survey {
    supplied: Contexts,
    loaded: Loaded,
    parsed: HashMap<String, Rc<Json>>,
    deepest_document: usize,
    scoped: ScopedTypes,
    /// The remote contexts that lead to the present one.
    path: Vec<String>,
    parts: usize,
    entries: usize,
}

impl Survey {
    /// The longest chain in any context of a document.
    fn document(&mut self, text: &[u8], outline: &Outline, base: Option<&str>) -> Result<usize> {
        let mut seen = HashSet::new();
        let mut longest = 0;
        for (bytes, _) in &outline.contexts {
            let context = &text[bytes.clone()];
            if seen.insert(context) {
                (self.parts, self.entries) = (0, 0);
                let chain = self.context(&Json::parse(context), base, 0);
                longest =
                    longest.max(chain.map_err(|error| json::locate(text, bytes.start, error))?);
            }
        }
        Ok(longest)
    }

    /// The longest chain in a context that has `level` others around it.
    fn context(&mut self, context: &Json, base: Option<&str>, level: usize) -> Result<usize> {
        bounded(level)?;
        let parts = match context {
            Json::Array(parts) => parts.as_slice(),
            part => std::slice::from_ref(part),
        };
        let (mut longest, mut resets) = (0, 0);
        for part in parts {
            self.parts += 1;
            self.spend(1)?;
            let chain = match part {
                Json::String(iri) => self.remote(iri, base, |survey, iri, context| {
                    survey.context(context, Some(iri), level + 1)
                })?,
                Json::Object(own) => match part.get("@import").and_then(Json::as_str) {
                    None => self.terms(own.iter().collect(), base, level)?,
                    Some(iri) => self.remote(iri, base, |survey, _, context| match context {
                        Json::Object(imported) => {
                            survey.terms(imported.iter().chain(own).collect(), base, level)
                        }
                        _ => Ok(0),
                    })?,
                },
                // Each `null` may link to the context before it, and they are freed by recursion.
                _ => {
                    resets += 1;
                    0
                }
            };
            longest = longest.max(chain);
        }
        bounded(longest + resets + 1)
    }

    fn spend(&mut self, entries: usize) -> Result<()> {
        self.entries += entries;
        if self.parts.saturating_mul(self.entries) > WORK {
            return Err(limit(format!(
                "the context is too large: its scoped, remote and listed contexts times its terms \
                 come to more than {WORK}"
            )));
        }
        Ok(())
    }

    /// Visits a remote context. One that cannot be had is left for oxjsonld to stumble on.
    fn remote(
        &mut self,
        reference: &str,
        base: Option<&str>,
        visit: impl FnOnce(&mut Self, &str, &Json) -> Result<usize>,
    ) -> Result<usize> {
        let Some(iri) = resolve(reference, base) else { return Ok(0) };
        if self.path.contains(&iri) {
            let message = format!("the context <{}> includes itself, in a cycle", excerpt(iri));
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        if self.path.len() == REMOTE_CHAIN {
            return Err(limit(format!("remote contexts nest more than {REMOTE_CHAIN} deep")));
        }
        let document = self.load(&iri);
        let Some(context) = document.as_ref().and_then(|json| json.get("@context")) else {
            return Ok(0);
        };
        self.path.push(iri.clone());
        let chain = visit(self, &iri, context);
        self.path.pop();
        chain
    }

    fn load(&mut self, iri: &str) -> Option<Rc<Json>> {
        if !self.loaded.contains_key(iri) {
            let document = self.supplied.get(iri).and_then(|text| {
                let outline = json::check(&text).map_err(|error| within(iri, error))?;
                self.deepest_document = self.deepest_document.max(outline.depth);
                self.parsed.insert(iri.to_owned(), Rc::new(Json::parse(&text)));
                Ok(text)
            });
            self.loaded.insert(iri.to_owned(), document);
        }
        self.parsed.get(iri).cloned()
    }

    /// The longest chain among the definitions of one context object.
    fn terms(
        &mut self,
        terms: BTreeMap<&String, &Json>,
        base: Option<&str>,
        level: usize,
    ) -> Result<usize> {
        self.spend(terms.len())?;
        let numbers: HashMap<&str, usize> = terms.keys().map(|t| t.as_str()).zip(0..).collect();
        let mut users = vec![Vec::new(); terms.len()];
        let mut waiting = vec![0; terms.len()];
        let mut below = vec![0; terms.len()];
        for (user, (term, definition)) in terms.into_iter().enumerate() {
            self.scoped.note(term, definition);
            for &used in needs(term, definition).filter_map(|name| numbers.get(name)) {
                if used != user {
                    users[used].push(user);
                    waiting[user] += 1;
                }
            }
            if let Some(scoped) = definition.get("@context") {
                below[user] = self.context(scoped, base, level + 2)?;
            }
        }
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&term| waiting[term] == 0).collect();
        while let Some(term) = ready.pop() {
            for &user in &users[term] {
                below[user] = below[user].max(below[term] + 1);
                waiting[user] -= 1;
                if waiting[user] == 0 {
                    ready.push(user);
                }
            }
        }
        // oxjsonld reports a cycle only after it has gone round, perhaps through all of these.
        let cyclic = waiting.iter().filter(|&&count| count > 0).count();
        bounded(below.into_iter().max().map_or(0, |chain| chain + 1) + cyclic)
    }
}

/// The terms that may have to be defined before this one.
fn needs<'a>(term: &'a str, definition: &'a Json) -> impl Iterator<Item = &'a str> {
    let entries = ["@id", "@type", "@reverse", "@index"].map(|key| definition.get(key));
    let values = entries.into_iter().flatten().chain([definition]).filter_map(Json::as_str);
    let prefix = |name: &'a str| name.split_once(':').map(|(prefix, _)| prefix);
    values
        .flat_map(move |value| [Some(value), prefix(value)])
        .chain([prefix(term), term.strip_prefix(':').and_then(prefix)])
        .flatten()
}

fn resolve(reference: &str, base: Option<&str>) -> Option<String> {
    match base {
        Some(base) => {
            let reference = oxiri::IriRef::parse(reference).ok()?;
            Some(Iri::parse(base).ok()?.resolve(&reference).ok()?.into_inner())
        }
        None => Iri::parse(reference).ok().map(|_| reference.to_owned()),
    }
}

fn bounded(chain: usize) -> Result<usize> {
    if chain > JSON_LD_CHAIN {
        return Err(limit(format!(
            "more than {JSON_LD_CHAIN} term definitions and contexts depend on each other in a chain"
        )));
    }
    Ok(chain)
}

fn limit(message: String) -> Error {
    Error::new(ErrorKind::Limit, message)
}
