//! The quads that an export writes, as a stream or grouped by graph and subject.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;

use super::ExportOptions;
use super::labels::Labels;
use super::order::Order;
use super::prefixes::Prefixes;
use crate::dataset::{Dataset, Pattern};
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::io::format::Format;
use crate::io::layout::RelativeIris;
use crate::model::term::{Position, Profile, TermRef};
use crate::model::vocab::rdf;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};

pub(super) type IdMap<V> = std::collections::HashMap<TermId, V, foldhash::fast::RandomState>;

/// Holds named graphs only if the syntax has them, and generalized RDF only for Parquet.
pub(super) struct Selection<'a> {
    pub(super) data: &'a Dataset,
    pub(super) rdf_type: Option<TermId>,
    pub(super) labels: Labels<'a>,
    /// Set if a document is being written back.
    pub(super) relative: Option<&'a RelativeIris>,
    format: Format,
    pattern: Pattern<'a>,
    /// `None` if nothing can match.
    ids: Option<IdPattern>,
    /// Whether every triple is moved to the default graph.
    merged: bool,
    order: Option<Order<'a>>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(
        data: &'a Dataset,
        format: Format,
        options: &ExportOptions<'a>,
    ) -> Result<Self> {
        let pattern = options.pattern;
        let one_graph = matches!(pattern.graphs, Graphs::One(_));
        let merged = options.triples || (one_graph && !format.has_named_graphs());
        let ids = data.pattern_ids(&pattern);
        let rdf_type = data.dictionary.id(rdf::TYPE);
        let labels = Labels::new(&data.dictionary, options);
        let relative = options.layout.map(|layout| &layout.relative);
        let mut selection =
            Self { data, rdf_type, labels, relative, format, pattern, ids, merged, order: None };
        selection.check()?;
        // Files of these are joined by their labels, and compared line by line.
        let is_table = matches!(format, Format::NTriples | Format::NQuads | Format::Parquet);
        if options.sorted && is_table && !options.keeps_labels && options.layout.is_none() {
            let slice = (!selection.is_whole()).then(|| selection.quads_with_blank_nodes());
            selection.labels.take_from_content(slice.transpose()?.as_ref().unwrap_or(data))?;
            selection.order = Some(Order::ranked(&data.dictionary, selection.labels.ranks()));
        } else if options.sorted {
            selection.order = Some(Order::new(&data.dictionary, selection.quads()));
        }
        Ok(selection)
    }

    #[inline]
    pub(super) fn dictionary(&self) -> &'a Dictionary {
        &self.data.dictionary
    }

    fn quads_with_blank_nodes(&self) -> Result<Dataset> {
        let dictionary = self.dictionary();
        let mut found = Dataset::with_profile(Profile::Generalized);
        for quad in self.quads() {
            let mut has_node = false;
            for id in quad.terms() {
                each_leaf(dictionary, id, |leaf| has_node |= dictionary.is_blank_node(leaf));
            }
            if has_node {
                found.insert(self.data.quad(quad))?;
            }
        }
        Ok(found)
    }

    fn check(&self) -> Result<()> {
        if self.data.profile() == Profile::Generalized && self.format != Format::Parquet {
            for quad in self.quads() {
                let checked = Profile::Rdf12.check_quad(self.data.quad(quad));
                checked.map_err(|cause| self.refuse(quad, cause.message()))?;
            }
            // These two also write the graphs that no quad names.
            if matches!(self.format, Format::TriG | Format::JsonLd) {
                for name in self.graphs().into_iter().filter_map(GraphId::name) {
                    let checked = Profile::Rdf12.check(self.term(name), Position::GraphName);
                    checked.map_err(|cause| self.cannot_hold("an empty graph", cause.message()))?;
                }
            }
        }
        if !self.merged
            && !self.format.has_named_graphs()
            && let Some(ids) = self.ids
            && let Some(quad) =
                self.data.index.scan(IdPattern { graphs: Graphs::AnyNamed, ..ids }).next()
        {
            let advice = "use N-Quads, TriG or JSON-LD, or ask for one graph or the union of all";
            let error = self.refuse(quad, "it has no named graphs");
            return Err(error.with_hint(Hint::NamedGraphs).with_advice(advice));
        }
        Ok(())
    }

    /// The error for a quad that the syntax cannot hold.
    #[cold]
    pub(super) fn refuse(&self, quad: IdQuad, reason: impl Display) -> Error {
        // Each term is shortened alone, so that a long one does not hide the others.
        let terms: Vec<_> = quad.terms().map(|id| excerpt(self.term(id))).collect();
        self.cannot_hold(&terms.join(" "), reason)
    }

    pub(super) fn cannot_hold(&self, what: &str, reason: impl Display) -> Error {
        let message = format!("{} cannot hold {what}: {reason}", self.format);
        Error::new(ErrorKind::Unrepresentable, message)
    }

    #[inline]
    pub(super) fn term(&self, id: TermId) -> TermRef<'a> {
        self.data.dictionary.term(id)
    }

    /// Whether it has all the quads, each in its own graph.
    pub(super) fn is_whole(&self) -> bool {
        self.pattern == Pattern::any() && !self.merged
    }

    /// The base that the document has to declare.
    pub(super) fn declared_base(&self) -> Option<&'a str> {
        self.relative?.declared_base()
    }

    /// The relative reference to write for an IRI, if it is to have one.
    #[inline]
    pub(super) fn reference<'i>(&self, iri: &'i str) -> Option<Cow<'i, str>>
    where
        'a: 'i,
    {
        self.relative?.reference(iri)
    }

    /// The prefixes to declare: those in use and, in a document that is written back, all of its own.
    pub(super) fn declared(&self, prefixes: &Prefixes<'a>) -> BTreeMap<&'a str, &'a str> {
        let mut declared = prefixes.in_use();
        if self.relative.is_some() {
            declared.extend(prefixes.own());
        }
        declared
    }

    pub(super) fn is_sorted(&self) -> bool {
        self.order.is_some()
    }

    /// Every quad once, in the order of an index.
    pub(super) fn quads(&self) -> impl Iterator<Item = IdQuad> + use<'a> {
        let mut quads = self.ids.map(|ids| self.data.index.scan(ids));
        let mut triples =
            self.merged.then(|| self.data.union_graph().matching(self.pattern).into_ids());
        std::iter::from_fn(move || match &mut triples {
            Some(triples) => Some(IdQuad { graph: GraphId::DEFAULT, ..triples.next()? }),
            None => quads.as_mut()?.next(),
        })
    }

    /// Every quad once, by graph and subject, and in order if the export is sorted.
    pub(super) fn grouped_quads(&self) -> impl Iterator<Item = IdQuad> {
        self.graphs().into_iter().flat_map(move |graph| {
            self.subjects(graph).into_iter().flat_map(move |subject| {
                let quad = move |[predicate, object]: [TermId; 2]| IdQuad {
                    triple: [subject, predicate, object],
                    graph,
                };
                self.properties(graph, subject).into_iter().map(quad)
            })
        })
    }

    /// The default graph, and then the named graphs to write. Empty ones are among them unless
    /// the pattern binds a subject, predicate or object.
    pub(super) fn graphs(&self) -> Vec<GraphId> {
        let index = &self.data.index;
        let mut names: Vec<_> = match self.ids {
            None => Vec::new(),
            Some(_) if self.merged => Vec::new(),
            Some(ids) if ids.triple != [None; 3] => {
                index.terms(Position::GraphName, ids).into_iter().map(TermId).collect()
            }
            Some(IdPattern { graphs: Graphs::One(graph), .. }) => {
                graph.name().filter(|&name| index.has_graph(name)).into_iter().collect()
            }
            Some(_) => index.graph_names().collect(),
        };
        self.sort(&mut names);
        [GraphId::DEFAULT].into_iter().chain(names.into_iter().map(GraphId::from)).collect()
    }

    /// The subjects in one of [`graphs`](Self::graphs).
    pub(super) fn subjects(&self, graph: GraphId) -> Vec<TermId> {
        let Some(ids) = self.within(graph) else { return Vec::new() };
        let subjects = self.data.index.terms(Position::Subject, ids);
        let mut subjects: Vec<_> = subjects.into_iter().map(TermId).collect();
        self.sort(&mut subjects);
        subjects
    }

    /// The predicates and objects of a subject in a graph, grouped by predicate.
    pub(super) fn properties(&self, graph: GraphId, subject: TermId) -> Vec<[TermId; 2]> {
        let Some(mut ids) = self.within(graph) else { return Vec::new() };
        if ids.triple[0].replace(subject).is_some_and(|bound| bound != subject) {
            return Vec::new();
        }
        let matches = self.data.index.scan(ids);
        let mut pairs: Vec<_> = matches.map(|quad| [quad.triple[1], quad.triple[2]]).collect();
        match &self.order {
            Some(order) => pairs.sort_unstable_by(|a, b| order.compare_all(a, b)),
            None => pairs.sort_unstable(),
        }
        pairs.dedup();
        pairs
    }

    /// As [`properties`](Self::properties), with `rdf:type` first.
    pub(super) fn description(&self, graph: GraphId, subject: TermId) -> Vec<[TermId; 2]> {
        let mut pairs = self.properties(graph, subject);
        pairs.sort_by_key(|&[predicate, _]| Some(predicate) != self.rdf_type);
        pairs
    }

    /// The pattern for the stored quads that go to this graph of the output.
    fn within(&self, graph: GraphId) -> Option<IdPattern> {
        let ids = self.ids?;
        let wanted = match ids.graphs {
            _ if self.merged => return Some(ids),
            Graphs::Any => true,
            Graphs::AnyNamed => graph != GraphId::DEFAULT,
            Graphs::One(only) => graph == only,
        };
        wanted.then_some(IdPattern { graphs: Graphs::One(graph), ..ids })
    }

    /// An order of terms: that of a sorted export, or else by their text, with blank nodes as they came.
    pub(super) fn compare(&self, a: TermId, b: TermId) -> std::cmp::Ordering {
        let key = |id| (!self.dictionary().is_blank_node(id)).then(|| self.term(id));
        match &self.order {
            _ if a == b => std::cmp::Ordering::Equal,
            Some(order) => order.compare(a, b),
            None => key(a).cmp(&key(b)).then(a.cmp(&b)),
        }
    }

    fn sort(&self, terms: &mut [TermId]) {
        if let Some(order) = &self.order {
            terms.sort_unstable_by(|&a, &b| order.compare(a, b));
        }
    }
}

/// Calls `visit` on a term, or on each IRI, blank node and literal in it if it is a triple term.
pub(super) fn each_leaf(dictionary: &Dictionary, mut id: TermId, mut visit: impl FnMut(TermId)) {
    // In RDF 1.2 only objects nest.
    while let Some([subject, predicate, object]) = dictionary.triple_parts(id) {
        visit(subject);
        visit(predicate);
        id = object;
    }
    visit(id);
}

/// A set of the ids of one dictionary, at a bit each.
pub(super) struct IdSet(Vec<u64>);

impl IdSet {
    pub(super) fn new(dictionary: &Dictionary) -> Self {
        Self(vec![0; dictionary.id_end().div_ceil(64)])
    }

    /// Says whether the id is new.
    #[inline]
    pub(super) fn insert(&mut self, TermId(id): TermId) -> bool {
        let (word, bit) = (&mut self.0[id as usize / 64], 1 << (id % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}
