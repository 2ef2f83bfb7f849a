//! JSON-LD in flattened form: a node object for each subject, and prefixes as the context.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::prefixes::Prefixes;
use super::selection::IdSet;
use super::{Output, Selection};
use crate::error::Result;
use crate::model::term::Variant;
use crate::storage::id::{GraphId, IdQuad, TermId};

const INDENT: usize = 2;

pub(super) fn write(selection: &Selection<'_>, out: &mut Output<'_>) -> Result<()> {
    let graphs = selection.graphs();
    let prefixes = choose_prefixes(selection, &graphs)?;
    let vocabulary = relative_vocabulary(selection)?;
    let mut context = selection.declared(&prefixes);
    context.extend(selection.declared_base().map(|base| ("@base", base)));
    context.extend(vocabulary.as_deref().map(|vocabulary| ("@vocab", vocabulary)));
    let vocabulary = vocabulary.as_deref();
    let mut writer = Writer { selection, prefixes, vocabulary, indent: 0, is_first: true, out };
    writer.open("{");
    if !context.is_empty() {
        writer.item("\"@context\": ");
        writer.open("{");
        for (name, namespace) in context {
            writer.item("");
            writer.out.show(format_args!("\"{name}\": \"{namespace}\""));
        }
        writer.close("}");
    }
    writer.item("\"@graph\": ");
    writer.open("[");
    graphs.into_iter().try_for_each(|graph| writer.graph(graph))?;
    writer.close("]");
    writer.close("}\n");
    Ok(())
}

/// Refuses triple terms, and gives prefixes under which no IRI is misread, with their use marked.
fn choose_prefixes<'a>(selection: &Selection<'a>, graphs: &[GraphId]) -> Result<Prefixes<'a>> {
    let dictionary = selection.dictionary();
    let (mut seen, mut iris) = (IdSet::new(dictionary), Vec::new());
    let mut spell = |id| {
        if seen.insert(id) && dictionary.term(id).as_iri().is_some() {
            iris.push(id);
        }
    };
    graphs.iter().filter_map(|graph| graph.name()).for_each(&mut spell);
    for quad in selection.quads() {
        let [subject, predicate, object] = quad.triple;
        refuse_triple_term(selection, quad)?;
        spell(subject);
        if !is_type(selection, [predicate, object]) {
            spell(predicate);
        }
        spell(dictionary.datatype(object).unwrap_or(object));
    }
    let iris = iris.iter().map(|&id| dictionary.term(id).text);
    // Under a prefix `urn`, a reader would expand the IRI `urn:a`, though not `urn://a`.
    let schemes: BTreeSet<_> = iris
        .clone()
        .chain(selection.data.prefixes().map(|(_, namespace)| namespace))
        .filter_map(|iri| iri.split_once(':').filter(|(_, rest)| !rest.starts_with("//")))
        .map(|(scheme, _)| scheme)
        .collect();
    let allows = |name: &str, namespace: &str| {
        // A term is a prefix only if its IRI ends in one of these.
        let is_prefix = namespace.ends_with([':', '/', '?', '#', '[', ']', '@']);
        is_prefix
            && !name.is_empty()
            && !schemes.contains(name)
            && moving_reference(selection, namespace).is_none()
    };
    let is_suffix = |suffix: &str| !suffix.is_empty() && !suffix.starts_with("//");
    let mut prefixes = Prefixes::new(selection.data, allows, is_suffix);
    iris.for_each(|iri| _ = prefixes.shorten(iri));
    Ok(prefixes)
}

pub(super) fn refuse_triple_term(selection: &Selection<'_>, quad: IdQuad) -> Result<()> {
    match selection.dictionary().triple_parts(quad.triple[2]) {
        Some(_) => Err(selection.refuse(quad, "it has no triple terms; use N-Quads or TriG")),
        None => Ok(()),
    }
}

/// The reference of an IRI that has to move with the document.
fn moving_reference<'a>(selection: &Selection<'a>, iri: &'a str) -> Option<Cow<'a, str>> {
    selection.reference(iri).filter(|_| selection.declared_base().is_none())
}

/// A key can be relative only to `@vocab`. So if any predicate is, this gives the reference that all
/// relative predicates, classes and datatypes start with.
fn relative_vocabulary(selection: &Selection<'_>) -> Result<Option<String>> {
    if selection.relative.is_none() {
        return Ok(None);
    }
    let reference = |id| moving_reference(selection, selection.term(id).as_iri()?);
    let Some(first) = selection.quads().find_map(|quad| reference(quad.triple[1])) else {
        return Ok(None);
    };
    let vocabulary = first.trim_end_matches(|character| !matches!(character, '/' | '#'));
    let is_term = |name: &str| {
        !name.is_empty() && !name.contains([':', '@']) && selection.data.namespace(name).is_none()
    };
    for quad in selection.quads() {
        let [_, predicate, object] = quad.triple;
        let class = is_type(selection, [predicate, object]).then_some(object);
        let names = [Some(predicate), class, selection.data.dictionary.datatype(object)];
        let mut references = names.into_iter().flatten().filter_map(reference);
        let has_terms = references.all(|it| it.strip_prefix(vocabulary).is_some_and(is_term));
        if vocabulary.is_empty() || !has_terms {
            return Err(selection.refuse(quad, "its relative IRIs do not fit one @vocab"));
        }
    }
    Ok(Some(vocabulary.to_owned()))
}

/// Whether a property goes under `@type`, which cannot hold a literal.
pub(super) fn is_type(selection: &Selection<'_>, [predicate, object]: [TermId; 2]) -> bool {
    Some(predicate) == selection.rdf_type && selection.term(object).as_literal().is_none()
}

struct Writer<'a, 'w> {
    selection: &'a Selection<'a>,
    prefixes: Prefixes<'a>,
    /// The relative reference that is the `@vocab`.
    vocabulary: Option<&'a str>,
    indent: usize,
    /// Whether the innermost object or array is still empty.
    is_first: bool,
    out: &'a mut Output<'w>,
}

impl Writer<'_, '_> {
    fn open(&mut self, bracket: &str) {
        self.out.push(bracket);
        self.indent += INDENT;
        self.is_first = true;
    }

    /// Starts the next member of an object or array with some text.
    fn item(&mut self, text: &str) {
        if !std::mem::take(&mut self.is_first) {
            self.out.push(",");
        }
        self.out.line(self.indent);
        self.out.push(text);
    }

    fn close(&mut self, bracket: &str) {
        self.indent -= INDENT;
        if !std::mem::take(&mut self.is_first) {
            self.out.line(self.indent);
        }
        self.out.push(bracket);
    }

    fn open_node(&mut self, id: TermId) {
        self.item("");
        self.open("{");
        self.item("\"@id\": ");
        self.name(id);
    }

    fn graph(&mut self, graph: GraphId) -> Result<()> {
        let Some(name) = graph.name() else { return self.nodes(graph) };
        self.open_node(name);
        self.item("\"@graph\": ");
        self.open("[");
        self.nodes(graph)?;
        self.close("]");
        self.close("}");
        self.out.spill()
    }

    fn nodes(&mut self, graph: GraphId) -> Result<()> {
        for subject in self.selection.subjects(graph) {
            self.open_node(subject);
            let pairs = self.selection.properties(graph, subject).into_iter();
            let (types, others): (Vec<_>, _) = pairs.partition(|&p| is_type(self.selection, p));
            if !types.is_empty() {
                self.item("\"@type\": ");
                self.objects(&types, Self::key)?;
            }
            for group in others.chunk_by(|a, b| a[0] == b[0]) {
                self.item("");
                self.key(group[0][0]);
                self.out.push(": ");
                self.objects(group, Self::value)?;
            }
            self.close("}");
        }
        Ok(())
    }

    fn objects(&mut self, pairs: &[[TermId; 2]], write: fn(&mut Self, TermId)) -> Result<()> {
        if let [[_, only]] = *pairs {
            write(self, only);
            return self.out.spill();
        }
        self.open("[");
        for &[_, object] in pairs {
            self.item("");
            write(self, object);
            self.out.spill()?;
        }
        self.close("]");
        Ok(())
    }

    /// Every literal is a string: a reader would rewrite a native number or an `@json` value.
    fn value(&mut self, id: TermId) {
        let term = self.selection.term(id);
        match term.variant {
            Variant::String => return self.out.string(term.text),
            Variant::Typed(datatype) => {
                self.out.push("{ \"@value\": ");
                self.out.string(term.text);
                self.out.push(", \"@type\": ");
                self.term(datatype);
            }
            Variant::Tagged(tag, direction) => {
                self.out.push("{ \"@value\": ");
                self.out.string(term.text);
                self.out.text.extend([", \"@language\": \"", tag, "\""]);
                if let Some(direction) = direction {
                    self.out.show(format_args!(", \"@direction\": \"{direction}\""));
                }
            }
            _ => {
                self.out.push("{ \"@id\": ");
                self.name(id);
            }
        }
        self.out.push(" }");
    }

    /// Writes an IRI or a blank node as a string.
    fn name(&mut self, id: TermId) {
        if let Some(iri) = self.selection.term(id).as_iri() {
            return match self.selection.reference(iri) {
                Some(reference) => self.out.text.extend(["\"", &reference, "\""]),
                None => self.iri(iri),
            };
        }
        self.out.push("\"_:");
        self.selection.labels.write(id, &mut self.out.text);
        self.out.push("\"");
    }

    /// Writes a predicate or a class.
    fn key(&mut self, id: TermId) {
        match self.selection.term(id).as_iri() {
            Some(iri) => self.term(iri),
            None => self.name(id),
        }
    }

    /// Writes an IRI in a place where `@vocab` applies.
    fn term(&mut self, iri: &str) {
        let Some(reference) = moving_reference(self.selection, iri) else { return self.iri(iri) };
        let name = self.vocabulary.and_then(|vocabulary| reference.strip_prefix(vocabulary));
        self.out.text.extend(["\"", name.unwrap_or(&reference), "\""]);
    }

    /// No character of an IRI or a prefix needs an escape.
    fn iri(&mut self, iri: &str) {
        match self.prefixes.shorten(iri) {
            Some((prefix, suffix)) => self.out.text.extend(["\"", prefix, ":", suffix, "\""]),
            None => self.out.text.extend(["\"", iri, "\""]),
        }
    }
}
