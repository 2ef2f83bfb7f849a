//! The algorithm of context processing, with a memory of what it has made.
//!
//! Records tend to name the same contexts again and again. Each result is kept under the context
//! that it was made from, so a repeat costs one lookup.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::mem;
use std::rc::Rc;

use oxiri::Iri;

use super::definition::{Definer, Written};
use super::{Context, Expanded, RelativeTo, is_identifier};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::import::expansion::Meter;
use crate::io::import::jsonld::json::{Kind, Tape, Value};
use crate::io::import::jsonld::literal::canonical_json;
use crate::io::import::jsonld::options::Options;
use crate::io::import::jsonld::remote::{Remote, within};
use crate::io::import::relative::has_scheme;
use crate::limits::JSON_LD_CHAIN;
use crate::model::term::Direction;
use crate::model::term::lexer::{Fault, Lexed};
use crate::support::random::{Hasher, hasher};
use crate::support::text_position::TextPosition;

/// What a context costs besides its terms, in bytes of expansion. It is about its memory.
const CONTEXT_COST: usize = 256;
/// The memory is cleared when what it keeps has cost this many bytes of expansion.
const MEMORY_BYTES: u64 = 16 << 20;
/// The keys of a context that are not terms.
const SETTINGS: [&str; 8] = [
    "@base",
    "@direction",
    "@import",
    "@language",
    "@propagate",
    "@protected",
    "@version",
    "@vocab",
];

/// The JSON of a context, which its scoped contexts keep alive.
pub(crate) struct Source {
    text: String,
    tape: Tape,
    /// What the IRIs of other contexts in it are relative to.
    pub(crate) url: Option<Rc<Iri<String>>>,
    /// The scoped contexts in it that have been checked. Once is enough, and so a context can name
    /// itself in one.
    checked: RefCell<HashSet<usize>>,
    pub(crate) is_well_known: Cell<bool>,
    ignores_base: OnceCell<bool>,
}

impl Source {
    pub(crate) fn parse(text: String, url: Option<Rc<Iri<String>>>) -> Result<Rc<Self>> {
        let mut tape = Tape::default();
        let parsed = tape.parse_whole(&text);
        let source = Self {
            text,
            tape,
            url,
            checked: RefCell::default(),
            is_well_known: false.into(),
            ignores_base: OnceCell::new(),
        };
        parsed.map_err(|fault| source.locate(fault))?;
        Ok(Rc::new(source))
    }

    pub(crate) fn root(&self) -> Value<'_> {
        self.tape.value(&self.text, 0)
    }

    /// Whether, as a remote context, it is sure to give the same terms under every base.
    fn ignores_base(&self) -> bool {
        *self.ignores_base.get_or_init(|| {
            let local = self.root().get("@context").unwrap_or(self.root());
            let vocabulary = local.get("@vocab").and_then(Value::as_str);
            // A scoped context may have a relative `@vocab` too.
            local.kind() == Kind::Object
                && vocabulary.is_none_or(has_scheme)
                && local.get("@import").or(local.get("@propagate")).is_none()
                && local.entries().all(|term| term.value.get("@context").is_none())
        })
    }

    pub(crate) fn locate(&self, fault: Fault) -> Error {
        TextPosition::default().locate(self.text.as_bytes(), fault.at, fault.error)
    }
}

/// The context that a term brings with it.
#[derive(Clone)]
pub(crate) struct Scoped {
    source: Rc<Source>,
    index: usize,
}

impl Scoped {
    pub(super) fn new(source: &Rc<Source>, value: Value<'_>) -> Self {
        Self { source: Rc::clone(source), index: value.index }
    }

    pub(crate) fn value(&self) -> Value<'_> {
        self.source.tape.value(&self.source.text, self.index)
    }
}

/// Two are equal if their JSON is.
impl PartialEq for Scoped {
    fn eq(&self, other: &Self) -> bool {
        let canonical = |scoped: &Self| canonical_json(scoped.value()).ok();
        self.value().written() == other.value().written() || canonical(self) == canonical(other)
    }
}

/// Where a context applies, which decides what it may do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Reach {
    /// To an object and to all in it.
    Embedded,
    /// To the values of a property. It may redefine protected terms.
    Property,
    /// To a node of a type, and not to the nodes in it.
    Type,
}

/// What has been made from one context.
#[derive(Default)]
struct Made {
    /// By the text of an object, or the IRI of a remote context.
    by_text: HashMap<Box<str>, Rc<Context>>,
    /// By a scoped context. The value keeps its source alive, so that no other gets its address.
    by_scope: HashMap<Address, (Rc<Source>, Rc<Context>)>,
}

/// The source of a scoped context, and its token there.
type Address = (*const Source, usize);

pub(crate) struct Processor<'a> {
    pub(crate) remote: Remote<'a>,
    /// The document's base, which `null` goes back to.
    pub(crate) base: Option<Rc<Iri<String>>>,
    made: HashMap<(u64, Reach), Made, Hasher>,
    /// What that has cost.
    made_bytes: u64,
    contexts: u64,
    /// The remote contexts that are being processed, outermost first.
    chain: Vec<String>,
    /// How many contexts and definitions wait for the current one.
    depth: usize,
}

impl<'a> Processor<'a> {
    pub(crate) fn new(options: &'a Options, base: Option<&str>) -> Self {
        Self {
            remote: Remote::new(options),
            base: base.map(|base| Rc::new(Iri::parse_unchecked(base.to_owned()))),
            made: HashMap::with_hasher(hasher()),
            made_bytes: 0,
            contexts: 0,
            chain: Vec::new(),
            depth: 0,
        }
    }

    pub(crate) fn is_1_0(&self) -> bool {
        self.remote.options.is_1_0
    }

    /// The context of a document before its first `@context`.
    pub(crate) fn initial(&mut self, meter: &mut Meter) -> Result<Rc<Context>> {
        let empty = self.number(Context { base: self.base.clone(), ..Context::default() });
        let Some(document) = &self.remote.options.default_context else { return Ok(empty) };
        let mut process = || {
            let source = self.remote.parse(document, self.base.clone(), meter)?;
            let local = source.root().get("@context").unwrap_or(source.root());
            let result = self.process(&empty, &source, local, Reach::Embedded, meter);
            result.map_err(|fault| source.locate(fault))
        };
        process().map_err(|error| within("the default context", error))
    }

    /// Applies the value of an object's `@context`.
    pub(crate) fn embedded(
        &mut self,
        active: &Rc<Context>,
        local: Value<'_>,
        meter: &mut Meter,
    ) -> Lexed<Rc<Context>> {
        let mut result = self.stop_propagation(active, local, Reach::Embedded);
        for item in local.items() {
            let key = (result.number, Reach::Embedded);
            if let Some(known) =
                self.made.get(&key).and_then(|made| made.by_text.get(item.written()))
            {
                result = Rc::clone(known);
                continue;
            }
            let copy = Source::parse(item.written().to_owned(), self.base.clone());
            let source = copy.map_err(|error| Fault { at: item.at(), error })?;
            let made = self.remembering(meter, source.text.len(), |processor, meter| {
                processor.item(&result, &source, source.root(), Reach::Embedded, meter)
            });
            result = made.map_err(|Fault { at, error }| {
                // No one term is to blame for a limit.
                let at = item.at() + if error.kind() == ErrorKind::Limit { 0 } else { at };
                Fault { at, error }
            })?;
            self.made
                .entry(key)
                .or_default()
                .by_text
                .insert(item.written().into(), Rc::clone(&result));
        }
        Ok(result)
    }

    /// Applies the context of a term.
    pub(crate) fn scoped(
        &mut self,
        active: &Rc<Context>,
        scoped: &Scoped,
        reach: Reach,
        meter: &mut Meter,
    ) -> Result<Rc<Context>> {
        let key = (active.number, reach);
        let place = (Rc::as_ptr(&scoped.source), scoped.index);
        if let Some((_, known)) = self.made.get(&key).and_then(|made| made.by_scope.get(&place)) {
            return Ok(Rc::clone(known));
        }
        let made = self.remembering(meter, 0, |processor, meter| {
            processor.process(active, &scoped.source, scoped.value(), reach, meter)
        });
        let result = made.map_err(|fault| fault.error)?;
        let kept = (Rc::clone(&scoped.source), Rc::clone(&result));
        self.made.entry(key).or_default().by_scope.insert(place, kept);
        Ok(result)
    }

    /// Runs the algorithm from the start, for a result that will be kept with `bytes` of text.
    fn remembering(
        &mut self,
        meter: &mut Meter,
        bytes: usize,
        make: impl FnOnce(&mut Self, &mut Meter) -> Lexed<Rc<Context>>,
    ) -> Lexed<Rc<Context>> {
        if self.made_bytes > MEMORY_BYTES {
            self.made.clear();
            self.made_bytes = 0;
        }
        // An earlier error may have left these, and a lenient import of a page goes on after one.
        self.chain.clear();
        self.depth = 0;
        let before = meter.spent();
        let result = make(self, meter);
        self.made_bytes += meter.spent() - before + bytes as u64;
        result
    }

    fn process(
        &mut self,
        active: &Rc<Context>,
        source: &Rc<Source>,
        local: Value<'_>,
        reach: Reach,
        meter: &mut Meter,
    ) -> Lexed<Rc<Context>> {
        let mut result = self.stop_propagation(active, local, reach);
        for item in local.items() {
            result = self.item(&result, source, item, reach, meter)?;
        }
        Ok(result)
    }

    /// Notes the context to return to, if the local one is not to apply to nested nodes.
    #[inline]
    fn stop_propagation(
        &mut self,
        active: &Rc<Context>,
        local: Value<'_>,
        reach: Reach,
    ) -> Rc<Context> {
        let propagates =
            local.get("@propagate").and_then(Value::as_bool).unwrap_or(reach != Reach::Type);
        if propagates || active.previous.is_some() {
            return Rc::clone(active);
        }
        let key = (active.number, Reach::Type);
        // No context is written as the empty text.
        if let Some(known) = self.made.get(&key).and_then(|made| made.by_text.get("")) {
            return Rc::clone(known);
        }
        let result =
            self.number(Context { previous: Some(Rc::clone(active)), ..Context::clone(active) });
        self.made.entry(key).or_default().by_text.insert("".into(), Rc::clone(&result));
        result
    }

    /// Applies `null`, the IRI of a remote context, or an object.
    fn item(
        &mut self,
        active: &Rc<Context>,
        source: &Rc<Source>,
        item: Value<'_>,
        reach: Reach,
        meter: &mut Meter,
    ) -> Lexed<Rc<Context>> {
        let here = |error| Fault { at: item.at(), error };
        meter.spend(CONTEXT_COST).and_then(|()| self.descend()).map_err(here)?;
        let result = match (item.kind(), item.as_str()) {
            (Kind::Object, _) => self.object(active, source, item, reach, meter)?,
            (_, Some(reference)) => {
                self.named(active, source, reference, reach, meter).map_err(here)?
            }
            (Kind::Null, _) if active.protected_terms > 0 && reach != Reach::Property => {
                return Err(invalid(
                    item,
                    "invalid context nullification: some terms are protected",
                ));
            }
            (Kind::Null, _) => {
                let previous = active.previous.clone().filter(|_| reach == Reach::Type);
                self.number(Context { base: self.base.clone(), previous, ..Context::default() })
            }
            _ => {
                return Err(invalid(
                    item,
                    "invalid local context: expected an object, an IRI or null",
                ));
            }
        };
        self.ascend();
        Ok(result)
    }

    /// Applies a remote context.
    fn named(
        &mut self,
        active: &Rc<Context>,
        referrer: &Source,
        reference: &str,
        reach: Reach,
        meter: &mut Meter,
    ) -> Result<Rc<Context>> {
        let iri = Remote::resolve(referrer.url.as_deref(), reference, meter)?;
        if self.chain.contains(&iri) {
            let message = format!("context overflow: <{}> is in a cycle of contexts", excerpt(iri));
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        let key = (active.number, reach);
        let is_outermost = self.chain.is_empty();
        let made = self.made.get(&key).filter(|_| is_outermost);
        if let Some(known) = made.and_then(|made| made.by_text.get(iri.as_str())) {
            return Ok(Rc::clone(known));
        }
        let source = self.remote.load(&iri, meter)?;
        let local = source.root().get("@context").unwrap_or(source.root());
        // Records that each have their own base can then share one large context.
        if is_outermost && active.base.is_some() && active.is_bare() && source.ignores_base() {
            let baseless = self.named(&Rc::default(), referrer, reference, reach, meter)?;
            let result =
                self.number(Context { base: active.base.clone(), ..Context::clone(&baseless) });
            self.made.entry(key).or_default().by_text.insert(iri.into(), Rc::clone(&result));
            return Ok(result);
        }
        self.chain.push(iri.clone());
        // Whoever named it has seen to it that a type's context does not propagate.
        let inner =
            if active.previous.is_none() && reach == Reach::Type { Reach::Embedded } else { reach };
        let result = self.process(active, &source, local, inner, meter).map_err(|fault| {
            if fault.error.kind() != ErrorKind::Syntax {
                return fault.error;
            }
            within(format_args!("the context <{}>", excerpt(&iri)), source.locate(fault))
        })?;
        self.chain.pop();
        if is_outermost {
            self.made.entry(key).or_default().by_text.insert(iri.into(), Rc::clone(&result));
        }
        Ok(result)
    }

    /// Applies a context that is an object.
    fn object(
        &mut self,
        active: &Context,
        source: &Rc<Source>,
        local: Value<'_>,
        reach: Reach,
        meter: &mut Meter,
    ) -> Lexed<Rc<Context>> {
        let import = local.get("@import");
        let imported = import.map(|import| self.import(source, import, meter)).transpose()?;
        let mut entries = Vec::new();
        if let Some((import, source)) = import.zip(imported.as_ref()) {
            let imported = source.root().get("@context").into_iter().flat_map(Value::entries);
            entries.extend(imported.map(|entry| Written { entry, source, at: import.at() }));
        }
        entries.extend(local.entries().map(|entry| Written { entry, source, at: entry.at() }));
        let here = |error| Fault { at: local.at(), error };
        meter.spend(size_of_val(&entries[..])).map_err(here)?;
        let (settings, terms): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|written| SETTINGS.contains(&written.entry.key));

        let mut context = active.clone();
        if let Some(copy) = imported.iter().chain([source]).find(|it| it.is_well_known.get()) {
            context.well_known.clone_from(&copy.url);
        }
        let protects = self.apply_settings(&mut context, &settings, meter)?;
        context.begin_layer();
        let mut definer = Definer::new(context, self, meter, protects, reach == Reach::Property);
        definer.define_all(&terms)?;
        let Definer { mut context, scopes, .. } = definer;
        let scopes = Vec::from_iter(scopes.into_iter().map(|(term, scoped)| (term.at, scoped)));
        context.end_layer(meter).map_err(here)?;
        let context = self.number(context);
        self.check_scopes(&context, scopes, meter).map(|()| context)
    }

    /// The source of the context that an `@import` names.
    fn import(
        &mut self,
        referrer: &Source,
        value: Value<'_>,
        meter: &mut Meter,
    ) -> Lexed<Rc<Source>> {
        if self.is_1_0() {
            return Err(invalid(value, "invalid context entry: JSON-LD 1.0 has no @import"));
        }
        let reference = value
            .as_str()
            .ok_or_else(|| invalid(value, "invalid @import value: expected an IRI"))?;
        let iri = Remote::resolve(referrer.url.as_deref(), reference, meter);
        let source = iri.and_then(|iri| self.remote.load(&iri, meter));
        let source = source.map_err(|error| Fault { at: value.at(), error })?;
        match source.root().get("@context").filter(|imported| imported.kind() == Kind::Object) {
            None => Err(invalid(value, "invalid remote context: only one object can be imported")),
            Some(imported) if imported.get("@import").is_some() => Err(invalid(
                value,
                "invalid context entry: an imported context cannot import another",
            )),
            Some(_) => Ok(Rc::clone(&source)),
        }
    }

    /// Applies the keys that are not terms, and says whether the terms are protected.
    // Contexts are processed by recursion, and this keeps its locals out of each level's frame.
    #[inline(never)]
    fn apply_settings(
        &self,
        context: &mut Context,
        settings: &[Written<'_>],
        meter: &mut Meter,
    ) -> Lexed<bool> {
        let mut protects = false;
        // `@base` comes before `@vocab`, which may be relative to it.
        for key in SETTINGS {
            let Some(written) = settings.iter().rfind(|written| written.entry.key == key) else {
                continue;
            };
            let value = written.entry.value;
            let here = |error| Fault { at: written.at, error };
            let refuse = |why: &str| Fault::syntax(written.at, why);
            meter.spend(value.written().len()).map_err(here)?;
            match key {
                "@version" if value.written().parse() != Ok(1.1) => {
                    return Err(refuse("invalid @version value: expected the number 1.1"));
                }
                "@version" if self.is_1_0() => {
                    return Err(refuse(
                        "processing mode conflict: this context is for JSON-LD 1.1",
                    ));
                }
                "@direction" | "@propagate" if self.is_1_0() => {
                    return Err(refuse(&format!(
                        "invalid context entry: JSON-LD 1.0 has no {key}"
                    )));
                }
                "@base" if self.chain.is_empty() => {
                    set_base(context, value, meter).map_err(here)?
                }
                "@vocab" => set_vocabulary(context, value, meter).map_err(here)?,
                "@language" => {
                    let why = "invalid default language: expected a string or null";
                    context.language =
                        optional_string(value).ok_or_else(|| refuse(why))?.map(Into::into);
                }
                "@direction" => {
                    let why = "invalid base direction: expected \"ltr\", \"rtl\" or null";
                    context.direction = direction(value).ok_or_else(|| refuse(why))?;
                }
                "@propagate" | "@protected" => {
                    let why = || refuse(&format!("invalid {key} value: expected true or false"));
                    protects = value.as_bool().ok_or_else(why)? && key == "@protected";
                }
                _ => {}
            }
        }
        Ok(protects)
    }

    /// Finds the errors of scoped contexts, even if no data ever uses them.
    fn check_scopes(
        &mut self,
        context: &Rc<Context>,
        mut scopes: Vec<(usize, Scoped)>,
        meter: &mut Meter,
    ) -> Lexed<()> {
        scopes.retain(|(_, scoped)| scoped.source.checked.borrow_mut().insert(scoped.index));
        let chain = mem::take(&mut self.chain);
        for (at, scoped) in scopes {
            let checked =
                self.process(context, &scoped.source, scoped.value(), Reach::Property, meter);
            if let Err(Fault { mut error, .. }) = checked {
                if error.kind() == ErrorKind::Syntax {
                    error = error.reworded(|why| format!("invalid scoped context: {why}"));
                }
                return Err(Fault { at, error });
            }
        }
        self.chain = chain;
        Ok(())
    }

    fn number(&mut self, context: Context) -> Rc<Context> {
        self.contexts += 1;
        Rc::new(Context { number: self.contexts, ..context })
    }

    /// Goes one level deeper into contexts and definitions that need each other.
    pub(super) fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > JSON_LD_CHAIN {
            let message =
                format!("more than {JSON_LD_CHAIN} contexts and terms each need the next");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }
}

fn set_base(context: &mut Context, value: Value<'_>, meter: &mut Meter) -> Result<()> {
    let invalid = |error: Error| {
        error.with_kind(ErrorKind::Syntax).reworded(|why| format!("invalid base IRI: {why}"))
    };
    let mut iri = String::new();
    match optional_string(value) {
        None => return Err(invalid(Error::new(ErrorKind::Syntax, "expected an IRI or null"))),
        Some(None) => {}
        Some(Some(absolute)) if has_scheme(absolute) => iri.push_str(absolute),
        Some(Some(reference)) => {
            meter.spend(context.base.as_ref().map_or(0, |base| base.len()))?;
            meter.resolve(context.base.as_deref(), reference, &mut iri).map_err(invalid)?;
        }
    }
    // A base that is ill formed resolves nothing.
    context.base = Iri::parse(iri).ok().map(Rc::new);
    Ok(())
}

fn set_vocabulary(context: &mut Context, value: Value<'_>, meter: &mut Meter) -> Result<()> {
    if value.is_null() {
        context.vocabulary = None;
        return Ok(());
    }
    let mut iri = String::new();
    let error = match value
        .as_str()
        .map(|text| context.expand(text, RelativeTo::Either, &mut iri, meter))
    {
        Some(Ok(Expanded::Text(iri))) if is_identifier(iri) => {
            meter.spend(iri.len())?;
            context.vocabulary = Some(iri.into());
            return Ok(());
        }
        Some(Err(error)) if error.kind() == ErrorKind::Limit => return Err(error),
        Some(Err(error)) => error.with_kind(ErrorKind::Syntax),
        _ => Error::new(ErrorKind::Syntax, "expected an IRI or null"),
    };
    Err(error.reworded(|why| format!("invalid vocab mapping: {why}")))
}

/// The outer `None` is for a value that is neither a string nor null.
pub(super) fn optional_string(value: Value<'_>) -> Option<Option<&str>> {
    if value.is_null() { Some(None) } else { value.as_str().map(Some) }
}

/// The outer `None` is for a value that is neither a direction nor null.
pub(crate) fn direction(value: Value<'_>) -> Option<Option<Direction>> {
    match optional_string(value)? {
        None => Some(None),
        Some("ltr") => Some(Some(Direction::Ltr)),
        Some("rtl") => Some(Some(Direction::Rtl)),
        Some(_) => None,
    }
}

#[cold]
fn invalid(value: Value<'_>, message: &str) -> Fault {
    Fault::syntax(value.at(), message)
}
