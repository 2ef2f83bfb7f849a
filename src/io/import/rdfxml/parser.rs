//! Turns the elements of RDF/XML into triples.
//!
//! Its terms are not validated. The sink does that, so a bad one costs only its triples.

use std::collections::HashSet;
use std::mem;
use std::rc::Rc;

use oxiri::Iri;

use super::canonical;
use super::grammar::{Content, ITS, content_of, is_property, rdf_name, rdf_value};
use super::tokens::too_long;
use super::xml::{Element, Event, Name, Xml};
use crate::error::{Error, Result};
use crate::io::import::expansion::Meter;
use crate::io::import::relative;
use crate::io::import::sink::Sink;
use crate::limits::{LINE_BYTES, TRIPLE_TERM_NESTING};
use crate::model::term::{Direction, QuadRef, Term, TermRef, Variant, too_nested};
use crate::model::vocab::rdf;
use crate::model::xml::XML;
use crate::model::xml::markup::{is_space, syntax};
use crate::support::random::UniqueNames;

/// What an element passes down to those in it.
#[derive(Clone, Default)]
struct ElementScope {
    base: Option<Rc<Iri<String>>>,
    /// In lower case.
    language: Option<Rc<str>>,
    direction: Option<Rc<str>>,
    /// What its `rdf:version` allows.
    has_directions: bool,
    has_triple_terms: bool,
}

/// An open element.
struct Frame {
    scope: ElementScope,
    content: Content,
    /// The subject of the properties in it, and how many of them were `rdf:li`.
    subject: Option<Term>,
    members: u64,
    /// `None` unless it is a property.
    property: Option<Property>,
}

/// A triple that waits for its object.
struct Property {
    predicate: Term,
    object: Object,
    /// The names that `rdf:ID` and the annotations give the triple.
    statement: Option<Term>,
    reifiers: Vec<Term>,
}

enum Object {
    /// With the datatype, if there is one.
    Text(Option<Term>),
    Node(Term),
    /// The first and the latest cell, unless it is still empty.
    Collection(Option<[Term; 2]>),
    TripleTerm,
}

pub(super) struct Parser<'a, 'k, 's> {
    pub(super) xml: Xml<'a, 's>,
    pub(super) sink: &'a mut Sink<'k>,
    meter: Meter,
    frame: Frame,
    outer: Vec<Frame>,
    /// The text since the latest tag.
    text: String,
    /// The triple of each open `rdf:parseType="Triple"`, and whether it has had others.
    triple_terms: Vec<(Option<Term>, bool)>,
    ids: HashSet<Term>,
    labels: UniqueNames,
    unlabelled: u64,
}

impl<'a, 'k, 's> Parser<'a, 'k, 's> {
    pub(super) fn new(xml: Xml<'a, 's>, sink: &'a mut Sink<'k>, base: Option<&str>) -> Self {
        let base = base.map(|base| Rc::new(Iri::parse_unchecked(base.to_owned())));
        let scope = ElementScope { base, ..ElementScope::default() };
        let labels = UniqueNames::of(sink.settings.unlabelled);
        Self {
            xml,
            meter: Meter::new(sink.settings),
            sink,
            frame: Frame {
                scope,
                content: Content::Root,
                subject: None,
                members: 0,
                property: None,
            },
            outer: Vec::new(),
            text: String::new(),
            triple_terms: Vec::new(),
            ids: HashSet::new(),
            labels,
            unlabelled: 0,
        }
    }

    /// An error belongs to the latest event.
    pub(super) fn run(&mut self) -> Result<()> {
        while let Some(event) = self.xml.next()? {
            self.meter.set_read(self.xml.bytes_read());
            match event {
                Event::Start(element) => self.enter(&element)?,
                Event::End(_) => self.end().or_else(|error| self.reject(error))?,
                Event::Text(text) => self.add_text(&text).or_else(|error| self.reject(error))?,
                Event::Aside(text) => self.sink.note_comments(!text.starts_with("<?xml ")),
            }
        }
        self.sink.note_references(&mut self.meter);
        Ok(())
    }

    /// Fails with an error against RDF's rules or, in a lenient import, counts it.
    fn reject(&mut self, error: Error) -> Result<()> {
        self.sink.reject(error, |error| self.xml.locate(error))
    }

    fn enter(&mut self, element: &Element) -> Result<()> {
        let depth = self.outer.len();
        let members = self.frame.members;
        match self.start(element) {
            Ok(()) if self.frame.content == Content::XmlLiteral => {
                self.text = canonical::literal(&mut self.xml)?;
                self.meter.set_read(self.xml.bytes_read());
                self.end().or_else(|error| self.reject(error))
            }
            Err(error) if depth > 0 => {
                self.reject(error)?;
                if let Some(parent) = self.outer.drain(depth..).next() {
                    self.frame = parent;
                }
                // The members after it keep their numbers.
                self.frame.members =
                    members + u64::from(element.name.expanded() == (rdf::NAMESPACE, "li"));
                self.skip_element()
            }
            started => started,
        }
    }

    /// Passes over the element that has just begun, so that its parent states nothing false.
    fn skip_element(&mut self) -> Result<()> {
        self.pass_to_end()?;
        match self.frame.property.as_ref().map(|property| &property.object) {
            // What is left of the property would be taken for a literal.
            Some(Object::Text(_)) => {
                self.frame.property = None;
                self.text.clear();
                self.pass_to_end()?;
                self.end()
            }
            // Something is at this place of the list.
            Some(Object::Collection(_)) => {
                let unknown = self.fresh_node();
                self.end_node(unknown)
            }
            _ => Ok(()),
        }
    }

    /// Reads up to the end of the innermost element that is open.
    fn pass_to_end(&mut self) -> Result<()> {
        let mut open = 1_usize;
        while open > 0
            && let Some(event) = self.xml.next()?
        {
            match event {
                Event::Start(_) => open += 1,
                Event::End(_) => open -= 1,
                Event::Text(_) | Event::Aside(_) => {}
            }
        }
        Ok(())
    }

    fn add_text(&mut self, text: &str) -> Result<()> {
        match self.frame.content {
            Content::Text | Content::NodeOrText if self.text.len() + text.len() > LINE_BYTES => {
                return Err(too_long());
            }
            Content::Text | Content::NodeOrText => self.text.push_str(text),
            _ if text.chars().all(is_space) => {}
            _ => {
                let text = text.trim_matches(is_space);
                return Err(syntax(format_args!("unexpected text '{text}'")));
            }
        }
        Ok(())
    }

    fn start(&mut self, element: &Element) -> Result<()> {
        let parent = self.frame.content;
        let content = content_of(element, parent)?;
        if !self.text.chars().all(is_space) {
            return Err(syntax("a property holds text or a node, not both"));
        }
        self.text.clear();
        let scope = self.frame.scope.clone();
        let frame = Frame { scope, content, subject: None, members: 0, property: None };
        self.outer.push(mem::replace(&mut self.frame, frame));
        self.read_scope(element)?;
        match parent {
            Content::Properties => self.start_property(element),
            _ if content == Content::Nodes => Ok(()),
            _ => self.start_node(element),
        }
    }

    fn read_scope(&mut self, element: &Element) -> Result<()> {
        for (name, value) in &element.attributes {
            if name.expanded() == (XML, "base") {
                let base = self.resolve(value)?;
                self.scope().base = Iri::parse(base).ok().map(Rc::new);
            } else {
                self.scope().apply(name, value)?;
            }
        }
        self.scope().direction().map(drop)
    }

    /// The scope of the innermost element.
    fn scope(&mut self) -> &mut ElementScope {
        &mut self.frame.scope
    }

    fn start_node(&mut self, element: &Element) -> Result<()> {
        let node = match self.id(element)? {
            Some(node) => node,
            None => self.node(element, "about")?,
        };
        if element.name.expanded() != (rdf::NAMESPACE, "Description") {
            let class = self.name(&element.name)?;
            self.state(node.as_ref(), rdf::TYPE, class.as_ref())?;
        }
        self.state_attributes(element, &node)?;
        self.frame.subject = Some(node);
        Ok(())
    }

    fn start_property(&mut self, element: &Element) -> Result<()> {
        let predicate = match (element.name.expanded(), self.outer.last_mut()) {
            ((rdf::NAMESPACE, "li"), Some(parent)) => {
                parent.members += 1;
                iri(&format!("{}_{}", rdf::NAMESPACE, parent.members))
            }
            _ => self.name(&element.name)?,
        };
        let statement = self.id(element)?;
        let mut reifiers = Vec::from_iter(self.iri_of(element, "annotation")?);
        reifiers.extend(rdf_value(element, "annotationNodeID").map(blank_node));
        let object = match self.frame.content {
            Content::Nothing | Content::Properties => {
                let node = self.node(element, "resource")?;
                self.state_attributes(element, &node)?;
                self.frame.subject = Some(node.clone());
                Object::Node(node)
            }
            Content::Nodes if rdf_value(element, "parseType") == Some("Triple") => {
                if self.triple_terms.len() == TRIPLE_TERM_NESTING {
                    return Err(too_nested());
                }
                self.triple_terms.push((None, false));
                Object::TripleTerm
            }
            Content::Nodes => Object::Collection(None),
            Content::XmlLiteral => Object::Text(Some(rdf::XML_LITERAL.into())),
            _ => Object::Text(self.iri_of(element, "datatype")?),
        };
        self.frame.property = Some(Property { predicate, object, statement, reifiers });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(parent) = self.outer.pop() else { return Ok(()) };
        let Frame { scope, subject, property, .. } = mem::replace(&mut self.frame, parent);
        match (property, subject) {
            (Some(property), _) => self.end_property(property, &scope),
            (None, Some(node)) => self.end_node(node),
            (None, None) => Ok(()),
        }
    }

    /// Gives a node to the property around it, if there is one.
    fn end_node(&mut self, node: Term) -> Result<()> {
        let object = match self.frame.property.as_ref().map(|property| &property.object) {
            Some(Object::Collection(cells)) => {
                let cells = cells.clone();
                let cell = self.fresh_node();
                self.state(cell.as_ref(), rdf::FIRST, node.as_ref())?;
                if let Some([_, last]) = &cells {
                    self.state(last.as_ref(), rdf::REST, cell.as_ref())?;
                }
                Object::Collection(Some([cells.map_or(cell.clone(), |[first, _]| first), cell]))
            }
            Some(Object::Text(_)) => {
                self.frame.content = Content::Nothing;
                Object::Node(node)
            }
            _ => return Ok(()),
        };
        if let Some(property) = &mut self.frame.property {
            property.object = object;
        }
        Ok(())
    }

    fn end_property(&mut self, property: Property, scope: &ElementScope) -> Result<()> {
        let mut text = mem::take(&mut self.text);
        let node;
        let object = match &property.object {
            Object::Text(None) => scope.literal(&text)?,
            Object::Text(Some(datatype)) => match TermRef::typed(&text, datatype.as_ref().text) {
                Ok(literal) => literal,
                Err(error) => return self.reject(error),
            },
            Object::Node(node) => node.as_ref(),
            Object::Collection(None) => rdf::NIL,
            Object::Collection(Some([first, last])) => {
                self.state(last.as_ref(), rdf::REST, rdf::NIL).map(|()| first.as_ref())?
            }
            Object::TripleTerm => match self.triple_terms.pop() {
                _ if !scope.has_triple_terms => {
                    let why = "rdf:parseType=\"Triple\" states nothing without rdf:version=\"1.2\"";
                    self.sink.skip(|| self.xml.locate(syntax(why)));
                    return Ok(());
                }
                Some((Some(only), false)) => {
                    node = only;
                    node.as_ref()
                }
                _ => return Err(syntax("rdf:parseType=\"Triple\" must hold just one triple")),
            },
        };
        self.state_property(&property, object)?;
        text.clear();
        self.text = text;
        Ok(())
    }

    /// States a property of the current subject, and what its attributes say of that triple.
    fn state_property(&mut self, property: &Property, object: TermRef<'_>) -> Result<()> {
        let Some(subject) = self.frame.subject.clone() else { return Ok(()) };
        let predicate = property.predicate.as_ref();
        self.state(subject.as_ref(), predicate, object)?;
        if let Some(statement) = &property.statement {
            let parts = [rdf::TYPE, rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT];
            for (part, term) in
                parts.into_iter().zip([rdf::STATEMENT, subject.as_ref(), predicate, object])
            {
                self.state(statement.as_ref(), part, term)?;
            }
        }
        for reifier in &property.reifiers {
            let triple = Term::triple(&subject, predicate, object)?;
            self.state(reifier.as_ref(), rdf::REIFIES, triple.as_ref())?;
        }
        Ok(())
    }

    fn state_attributes(&mut self, element: &Element, node: &Term) -> Result<()> {
        for (name, value) in element.attributes.iter().filter(|(name, _)| is_property(name)) {
            if rdf_name(name) == Some("type") {
                let class = iri(&self.resolve(value)?);
                self.state(node.as_ref(), rdf::TYPE, class.as_ref())?;
            } else {
                let predicate = self.name(name)?;
                let scope = self.frame.scope.clone();
                self.state(node.as_ref(), predicate.as_ref(), scope.literal(value)?)?;
            }
        }
        Ok(())
    }

    fn state(
        &mut self,
        subject: TermRef<'_>,
        predicate: TermRef<'_>,
        object: TermRef<'_>,
    ) -> Result<()> {
        // The predicate was paid for when it was made.
        self.meter.spend(subject.text_bytes() + object.text_bytes())?;
        if let Some((triple, has_others)) = self.triple_terms.last_mut() {
            *has_others |= triple.replace(Term::triple(subject, predicate, object)?).is_some();
            return Ok(());
        }
        let pushed = self.sink.push(QuadRef::new(subject, predicate, object));
        pushed.or_else(|error| self.reject(error))
    }

    /// The node that an element names with `rdf:nodeID` or another attribute, or else a new one.
    fn node(&mut self, element: &Element, attribute: &str) -> Result<Term> {
        let named = self.iri_of(element, attribute)?;
        let named = named.or_else(|| rdf_value(element, "nodeID").map(blank_node));
        Ok(named.unwrap_or_else(|| self.fresh_node()))
    }

    fn fresh_node(&mut self) -> Term {
        self.unlabelled += 1;
        blank_node(self.labels.get(self.unlabelled))
    }

    /// The IRI of an element's `rdf:ID`, which no other may have.
    fn id(&mut self, element: &Element) -> Result<Option<Term>> {
        let Some(id) = rdf_value(element, "ID") else { return Ok(None) };
        let id = iri(&self.resolve(&format!("#{id}"))?);
        if relative::has_scheme(id.as_ref().text) && !self.ids.insert(id.clone()) {
            return Err(syntax(format_args!("rdf:ID gives {id} a second time")));
        }
        Ok(Some(id))
    }

    fn iri_of(&mut self, element: &Element, attribute: &str) -> Result<Option<Term>> {
        rdf_value(element, attribute)
            .map(|reference| Ok(iri(&self.resolve(reference)?)))
            .transpose()
    }

    fn name(&mut self, name: &Name) -> Result<Term> {
        self.meter.spend(name.namespace.len())?;
        Ok(iri(&[&name.namespace, name.local()].concat()))
    }

    /// In a lenient import a bad reference stays as it is, and the sink skips each of its triples.
    fn resolve(&mut self, reference: &str) -> Result<String> {
        let base = self.frame.scope.base.as_deref();
        if !relative::has_scheme(reference) {
            self.meter.spend(base.map_or(0, |base| base.len()))?;
            let mut resolved = String::new();
            if self.meter.resolve(base, reference, &mut resolved).is_ok() {
                return Ok(resolved);
            }
        }
        if !self.sink.settings.lenient {
            relative::check_iri(reference).map_err(|error| error.skippable())?;
        }
        Ok(reference.to_owned())
    }
}

impl ElementScope {
    /// Takes in an attribute, if it gives a language, a direction or a version.
    fn apply(&mut self, name: &Name, value: &str) -> Result<()> {
        match name.expanded() {
            (XML, "lang") => {
                let language = Some(value.to_ascii_lowercase()).filter(|tag| !tag.is_empty());
                self.language = language.map(Into::into);
            }
            (ITS, "dir") => self.direction = Some(value.into()),
            (rdf::NAMESPACE, "version") => {
                if !matches!(value, "1.1" | "1.2" | "1.2-basic") {
                    return Err(syntax(format_args!(
                        "rdf:version is '{value}', and not 1.1 or 1.2"
                    )));
                }
                self.has_directions = value != "1.1";
                self.has_triple_terms = value == "1.2";
            }
            _ => {}
        }
        Ok(())
    }

    fn direction(&self) -> Result<Option<Direction>> {
        match self.direction.as_deref().filter(|_| self.has_directions) {
            None => Ok(None),
            Some("ltr") => Ok(Some(Direction::Ltr)),
            Some("rtl") => Ok(Some(Direction::Rtl)),
            Some(other) => Err(syntax(format_args!("its:dir is '{other}', and not ltr or rtl"))),
        }
    }

    fn literal<'t>(&'t self, text: &'t str) -> Result<TermRef<'t>> {
        let direction = self.direction()?;
        let variant =
            self.language.as_deref().map_or(Variant::String, |tag| Variant::Tagged(tag, direction));
        Ok(TermRef::new(text, variant))
    }
}

fn iri(text: &str) -> Term {
    TermRef::new(text, Variant::Iri).into()
}

fn blank_node(label: &str) -> Term {
    TermRef::new(label, Variant::BlankNode).into()
}
