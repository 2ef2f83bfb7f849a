//! The triples of a page's RDFa, held until its patterns are known, and the bound on their cost.

use std::collections::{HashMap, HashSet};
use std::mem;
use std::rc::Rc;

use super::{Page, url};
use crate::error::{Error, Result, excerpt};
use crate::io::import::expansion::Bound;
use crate::io::import::relative::{self, ask_for_base};
use crate::io::import::sink::Sink;
use crate::io::import::source::Source;
use crate::limits::{RDFA_BYTES, RDFA_FACTOR};
use crate::model::term::{GraphNameRef, QuadRef, TermRef, Variant, validate};
use crate::model::vocab::rdf;
use crate::support::html::Element;

const COPY: &str = "http://www.w3.org/ns/rdfa#copy";
const PATTERN: &str = "http://www.w3.org/ns/rdfa#Pattern";
/// The bytes that are spent between two chances to cancel.
const POLL_BYTES: usize = 1 << 20;

/// A term. One that is not valid is an error only if a triple has it in the end.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum PageNode {
    Iri(Rc<str>),
    /// What should have been an IRI.
    Bad(Rc<str>),
    Blank(Rc<str>),
    /// A text, and its language in lower case.
    Plain(Rc<str>, Option<Rc<str>>),
    Typed(Rc<str>, Rc<str>),
}

impl PageNode {
    pub(super) fn iri(iri: TermRef<'_>) -> Self {
        Self::Iri(iri.text.into())
    }

    pub(super) fn text(&self) -> &Rc<str> {
        let (Self::Iri(text)
        | Self::Bad(text)
        | Self::Blank(text)
        | Self::Plain(text, _)
        | Self::Typed(text, _)) = self;
        text
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Plain(text, Some(note)) | Self::Typed(text, note) => text.len() + note.len(),
            _ => self.text().len(),
        }
    }

    fn is(&self, iri: &str) -> bool {
        matches!(self, Self::Iri(text) if **text == *iri)
    }

    fn is_well_formed(&self) -> bool {
        match self {
            Self::Plain(_, Some(tag)) => validate::language_tag(tag).is_ok(),
            Self::Typed(_, datatype) => validate::iri(datatype).is_ok(),
            _ => !matches!(self, Self::Bad(_)),
        }
    }

    fn term(&self) -> Result<TermRef<'_>> {
        let variant = match self {
            Self::Bad(text) if url::scheme(text).is_none() => return Err(no_base(text)),
            Self::Iri(_) | Self::Bad(_) => Variant::Iri,
            Self::Blank(_) => Variant::BlankNode,
            Self::Plain(_, None) => Variant::String,
            Self::Plain(_, Some(tag)) => Variant::Tagged(tag, None),
            Self::Typed(text, datatype) => return TermRef::typed(text, datatype),
        };
        Ok(TermRef::new(self.text(), variant))
    }
}

fn no_base(reference: &str) -> Error {
    let message = match oxiri::IriRef::parse(reference) {
        Ok(_) if reference.is_empty() => {
            "this speaks of the page itself, the relative IRI <>, and there is no base".to_owned()
        }
        Ok(_) => return relative::no_base(reference),
        Err(cause) => {
            let message =
                format!("<{}> is not a valid IRI: {}", excerpt(reference), excerpt(cause));
            return validate::invalid(message);
        }
    };
    ask_for_base(validate::invalid(message))
}

struct Statement<'a> {
    triple: [PageNode; 3],
    /// The element to blame.
    element: &'a Element,
}

impl Statement<'_> {
    fn marks_pattern(&self) -> bool {
        self.triple[1].is(rdf::TYPE.text) && self.triple[2].is(PATTERN)
    }
}

pub(super) struct Graph<'a, 's, 'd> {
    page: &'a Page<'a>,
    source: &'a Source<'s>,
    pub(super) sink: &'a mut Sink<'d>,
    statements: Vec<Statement<'a>>,
    /// How many of them will count towards the caller's cap.
    quads: usize,
    spent: usize,
}

impl<'a, 's, 'd> Graph<'a, 's, 'd> {
    pub(super) fn new(page: &'a Page<'a>, source: &'a Source<'s>, sink: &'a mut Sink<'d>) -> Self {
        Self { page, source, sink, statements: Vec::new(), quads: 0, spent: 0 }
    }

    /// Counts bytes that were made or read, so that the work stays linear in the page.
    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        let before = self.spent;
        self.spent = before.saturating_add(bytes);
        let bound = Bound::new(self.sink.settings, "the RDFa expands", RDFA_BYTES, RDFA_FACTOR);
        bound.check(self.spent as u64, self.page.text.len() as u64)?;
        if before / POLL_BYTES == self.spent / POLL_BYTES { Ok(()) } else { self.source.poll() }
    }

    fn spend_on(&mut self, triple: [&PageNode; 3]) -> Result<()> {
        self.spend(size_of::<Statement<'_>>() + triple.map(PageNode::bytes).iter().sum::<usize>())
    }

    pub(super) fn state(&mut self, triple: [&PageNode; 3], element: &'a Element) -> Result<()> {
        self.promise(triple).map(|()| self.keep_promise(triple, element))
    }

    /// Counts a triple towards the limits. That of a list's member is stated only later.
    pub(super) fn promise(&mut self, triple: [&PageNode; 3]) -> Result<()> {
        self.spend_on(triple)?;
        let may_vanish = triple[1].is(COPY)
            || triple[2].is(PATTERN)
            || self.sink.settings.lenient && !triple.into_iter().all(PageNode::is_well_formed);
        self.quads += usize::from(!may_vanish);
        self.sink.expect(self.quads)
    }

    pub(super) fn keep_promise(&mut self, triple: [&PageNode; 3], element: &'a Element) {
        self.statements.push(Statement { triple: triple.map(PageNode::clone), element });
    }

    /// Gives the triples to the sink, and says whether there were any. A pattern that is copied
    /// gives its properties, and those of the patterns that it copies, and is itself left out.
    pub(super) fn finish(mut self) -> Result<bool> {
        let statements = mem::take(&mut self.statements);
        let marks = statements.iter().filter(|statement| statement.marks_pattern());
        let mut patterns: HashMap<_, _> = marks.map(|mark| (&mark.triple[0], vec![])).collect();
        let (mut copied, mut copiers) = (HashSet::new(), HashSet::new());
        for statement in &statements {
            let [subject, predicate, object] = &statement.triple;
            if predicate.is(COPY) && patterns.contains_key(object) {
                copied.insert(object);
                copiers.insert(subject);
            }
            if let Some(properties) = patterns.get_mut(subject) {
                properties.push(statement);
            }
        }
        // The text was paid for once, and is now read again.
        self.spent = 0;
        let (mut done, mut waiting) = (HashSet::new(), Vec::new());
        for first in statements.iter().filter(|statement| !copied.contains(&statement.triple[0])) {
            let subject = &first.triple[0];
            waiting.push(first);
            while let Some(statement) = waiting.pop() {
                let [_, predicate, object] = &statement.triple;
                let triple = [subject, predicate, object];
                self.spend_on(triple).map_err(|error| self.page.locate(first.element, error))?;
                if predicate.is(COPY) && copied.contains(object) {
                    if done.insert((subject, object)) {
                        waiting.extend(patterns[object].iter().rev());
                    }
                } else if !(statement.marks_pattern() && copiers.contains(subject)) {
                    self.push(triple, statement.element)?;
                }
            }
        }
        Ok(!statements.is_empty())
    }

    fn push(
        &mut self,
        [subject, predicate, object]: [&PageNode; 3],
        element: &Element,
    ) -> Result<()> {
        let mut push = || {
            let (subject, predicate, object) = (subject.term()?, predicate.term()?, object.term()?);
            self.sink.push(QuadRef { subject, predicate, object, graph: GraphNameRef::Default })
        };
        push().or_else(|error| self.sink.reject(error, |error| self.page.locate(element, error)))
    }
}
