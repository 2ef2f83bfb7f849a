//! Turtle and TriG, as a person would write them.

use super::nesting::{Form, Nesting};
use super::prefixes::Prefixes;
use super::selection::{IdSet, each_leaf};
use super::{Output, Selection};
use crate::error::Result;
use crate::model::term::bare::is_bare;
use crate::model::term::name::is_local_name;
use crate::model::term::{TermRef, Variant};
use crate::model::vocab::{USUAL_PREFIXES, rdf};
use crate::storage::id::{GraphId, TermId};

const INDENT: usize = 4;
/// The next object or list item starts a new line if it would end past this column.
const WIDTH: usize = 100;

/// `wants_usual` adds the usual prefixes even to a dataset that has its own.
pub(super) fn write(
    selection: &Selection<'_>,
    wants_usual: bool,
    out: &mut Output<'_>,
) -> Result<()> {
    let prefixes = if wants_usual || selection.data.prefixes().next().is_none() {
        Prefixes::with_fallback(selection.data, USUAL_PREFIXES, |_, _| true, is_local_name)
    } else {
        Prefixes::new(selection.data, |_, _| true, is_local_name)
    };
    let graphs = selection.graphs();
    let mut writer = Writer {
        selection,
        nesting: Nesting::new(selection, &graphs)?,
        prefixes,
        nil: selection.dictionary().id(rdf::NIL),
        graph: GraphId::DEFAULT,
        is_first: true,
        in_triple_term: false,
        out,
    };
    writer.declare_prefixes(&graphs);
    graphs.into_iter().try_for_each(|graph| writer.graph(graph))
}

struct Writer<'a, 'w> {
    selection: &'a Selection<'a>,
    nesting: Nesting,
    prefixes: Prefixes<'a>,
    nil: Option<TermId>,
    graph: GraphId,
    /// Whether nothing has been written yet, in the document or in the graph's braces.
    is_first: bool,
    /// oxttl cannot read a long string in a triple term, though the grammar allows one.
    in_triple_term: bool,
    out: &'a mut Output<'w>,
}

impl<'a> Writer<'a, '_> {
    /// Declares the prefixes of the IRIs that will be spelled out: `a` and `( )` need none.
    fn declare_prefixes(&mut self, graphs: &[GraphId]) {
        let dictionary = self.selection.dictionary();
        let mut seen = IdSet::new(dictionary);
        let mut spell = |id| {
            if seen.insert(id) {
                let term = dictionary.term(id);
                match term.variant {
                    Variant::Iri => _ = self.prefixes.shorten(term.text),
                    Variant::Typed(iri) if !is_bare(term) => _ = self.prefixes.shorten(iri),
                    _ => {}
                }
            }
        };
        graphs.iter().filter_map(|graph| graph.name()).for_each(&mut spell);
        for [subject, predicate, object] in self.selection.quads().map(|quad| quad.triple) {
            spell(subject);
            let is_cell = matches!(self.nesting.form(subject), Some(Form::Cell { .. }));
            if !is_cell && Some(predicate) != self.selection.rdf_type {
                spell(predicate);
            }
            if Some(object) != self.nil {
                each_leaf(dictionary, object, &mut spell);
            }
        }
        self.prefixes.drop_namesakes();
        if let Some(base) = self.selection.declared_base() {
            self.out.show(format_args!("@base <{base}> .\n"));
            self.is_first = false;
        }
        for (name, namespace) in self.selection.declared(&self.prefixes) {
            let namespace = self.as_written(namespace).unwrap_or(namespace);
            self.out.show(format_args!("@prefix {name}: <{namespace}> .\n"));
            self.is_first = false;
        }
    }

    /// Leaves an empty line after the block before.
    fn start_block(&mut self, indent: usize) {
        if std::mem::take(&mut self.is_first) {
            self.out.show(format_args!("{:indent$}", ""));
        } else {
            self.out.line(indent);
        }
    }

    fn graph(&mut self, graph: GraphId) -> Result<()> {
        self.graph = graph;
        let Some(name) = graph.name() else { return self.statements(0) };
        self.start_block(0);
        self.term(name);
        self.out.push(" {");
        self.out.line(0);
        self.is_first = true;
        self.statements(INDENT)?;
        self.is_first = false;
        self.out.push("}\n");
        self.out.spill()
    }

    fn statements(&mut self, indent: usize) -> Result<()> {
        for subject in self.selection.subjects(self.graph) {
            if self.nesting.is_inline(subject) {
                continue;
            }
            self.start_block(indent);
            match self.nesting.form(subject) {
                Some(Form::Root) => self.out.push("[]"),
                _ => self.term(subject),
            }
            self.out.push(" ");
            self.properties(&self.selection.description(self.graph, subject), indent + INDENT)?;
            self.out.push(" .\n");
        }
        Ok(())
    }

    /// Writes the first predicate in place, and each other one on a line of its own.
    fn properties(&mut self, pairs: &[[TermId; 2]], indent: usize) -> Result<()> {
        for (at, group) in pairs.chunk_by(|a, b| a[0] == b[0]).enumerate() {
            if at > 0 {
                self.out.push(" ;");
                self.out.line(indent);
            }
            match group[0][0] {
                predicate if Some(predicate) == self.selection.rdf_type => self.out.push("a"),
                predicate => self.term(predicate),
            }
            self.out.push(" ");
            self.object(group[0][1], indent)?;
            for &[_, object] in &group[1..] {
                self.out.push(",");
                self.next_object(object, indent)?;
            }
        }
        Ok(())
    }

    /// Writes an object after a space, or on a new line if it does not fit.
    fn next_object(&mut self, id: TermId, indent: usize) -> Result<()> {
        let start = self.out.text.len();
        self.out.push(" ");
        if self.nesting.is_inline(id) {
            // Its width is not known before it is written, so it gets half a line.
            if self.out.width() <= indent + WIDTH / 2 {
                return self.object(id, indent);
            }
        } else {
            self.flat_object(id);
            if self.out.width() <= WIDTH {
                return self.out.spill();
            }
        }
        self.out.text.truncate(start);
        self.out.line(indent + INDENT);
        self.object(id, indent + INDENT)
    }

    fn object(&mut self, mut id: TermId, indent: usize) -> Result<()> {
        match self.nesting.form(id) {
            Some(Form::Nested) => self.nested(id, indent)?,
            Some(Form::Cell { .. }) => {
                self.out.push("(");
                while let Some(Form::Cell { first, rest }) = self.nesting.form(id) {
                    self.next_object(first, indent)?;
                    id = rest;
                }
                self.out.push(" )");
            }
            _ => self.flat_object(id),
        }
        self.out.spill()
    }

    fn nested(&mut self, node: TermId, indent: usize) -> Result<()> {
        let pairs = self.selection.description(self.graph, node);
        match pairs[..] {
            [] => self.out.push("[]"),
            [[_, object]] if !self.nesting.is_inline(object) => {
                self.out.push("[ ");
                self.properties(&pairs, indent)?;
                self.out.push(" ]");
            }
            _ => {
                self.out.push("[");
                self.out.line(indent + INDENT);
                self.properties(&pairs, indent + INDENT)?;
                self.out.line(indent);
                self.out.push("]");
            }
        }
        Ok(())
    }

    fn flat_object(&mut self, id: TermId) {
        if Some(id) == self.nil { self.out.push("()") } else { self.term(id) }
    }

    fn term(&mut self, id: TermId) {
        let term = self.selection.term(id);
        match term.variant {
            Variant::Iri => self.iri(term.text),
            Variant::BlankNode => {
                self.out.push("_:");
                self.selection.labels.write(id, &mut self.out.text);
            }
            Variant::String => self.string(term.text),
            Variant::Typed(_) if is_bare(term) => self.out.push(term.text),
            Variant::Typed(datatype) => {
                self.string(term.text);
                self.out.push("^^");
                self.iri(datatype);
            }
            Variant::Tagged(tag, direction) => {
                self.string(term.text);
                self.out.text.extend(["@", tag]);
                if let Some(direction) = direction {
                    self.out.show(format_args!("--{direction}"));
                }
            }
            Variant::Triple(..) => {
                let outer = std::mem::replace(&mut self.in_triple_term, true);
                self.out.push("<<( ");
                for part in self.selection.dictionary().triple_parts(id).into_iter().flatten() {
                    self.term(part);
                    self.out.push(" ");
                }
                self.out.push(")>>");
                self.in_triple_term = outer;
            }
        }
    }

    fn iri(&mut self, iri: &str) {
        if let Some(reference) = self.as_written(iri) {
            return self.out.text.extend(["<", reference, ">"]);
        }
        match self.prefixes.shorten(iri) {
            Some((prefix, local)) => self.out.text.extend([prefix, ":", local]),
            None => self.out.text.extend([
                "<",
                self.selection.reference(iri).as_deref().unwrap_or(iri),
                ">",
            ]),
        }
    }

    /// The relative reference that the document had for an IRI.
    fn as_written(&self, iri: &str) -> Option<&'a str> {
        self.selection.relative?.as_written(iri)
    }

    /// Text of several lines becomes a long string, in which line feeds and lone quotes stand as
    /// they are.
    fn string(&mut self, text: &str) {
        if self.in_triple_term || !text.contains('\n') {
            return self.out.string(text);
        }
        let short = TermRef::literal(text).to_string();
        let mut rest = &short[1..short.len() - 1];
        self.out.push("\"\"\"");
        while let Some((plain, escaped)) = rest.split_once('\\') {
            let letter;
            (letter, rest) = escaped.split_at(1);
            self.out.push(plain);
            match letter {
                "n" => self.out.push("\n"),
                "\"" if !rest.is_empty() && !rest.starts_with("\\\"") => self.out.push("\""),
                _ => self.out.text.extend(["\\", letter]),
            }
        }
        self.out.text.extend([rest, "\"\"\""]);
    }
}
