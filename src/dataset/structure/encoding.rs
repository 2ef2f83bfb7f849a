//! Triple terms as plain triples, by the basic encoding of the note "RDF 1.2 Interoperability".

use std::collections::{HashMap, HashSet};

use super::{Description, malformed};
use crate::dataset::{Dataset, Pattern};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphNameRef, Profile, QuadRef, Term, TermRef, TripleRef, Variant};
use crate::model::vocab::rdf;
use crate::support::random::UniqueNames;

const FORM: Description = Description {
    name: "proposition form",
    class: rdf::PROPOSITION_FORM,
    parts: [
        rdf::PROPOSITION_FORM_SUBJECT,
        rdf::PROPOSITION_FORM_PREDICATE,
        rdf::PROPOSITION_FORM_OBJECT,
    ],
};

/// A term in a graph. Each graph is encoded and decoded on its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TermInGraph<'a> {
    graph: GraphNameRef<'a>,
    term: TermRef<'a>,
}

impl Dataset {
    /// A copy with the profile [`Rdf11`](Profile::Rdf11), in which blank nodes stand for triple terms.
    ///
    /// Each triple term, nested ones too, becomes a fresh `rdf:PropositionForm` that is described in
    /// every graph that uses it. [`to_rdf12`](Self::to_rdf12) gives the same quads back. It costs a
    /// bulk insert of all quads, and keeps the prefixes and the empty graphs.
    ///
    /// A literal with a base direction, for which there is no such encoding, or a generalized quad is
    /// an [`ErrorKind::Profile`]. A dataset that has both triple terms and proposition forms is an
    /// [`ErrorKind::Structure`], since the two could not be told apart afterwards.
    ///
    /// ```
    /// use quadrille::{Dataset, Profile, Quad};
    ///
    /// let mut data = Dataset::new();
    /// data.insert("<urn:ada> <urn:doubts> <<( <urn:a> <urn:b> <urn:c> )>>".parse::<Quad>()?)?;
    ///
    /// let plain = data.to_rdf11()?;
    /// assert_eq!((plain.profile(), plain.len()), (Profile::Rdf11, 5));
    /// assert_eq!(plain.to_rdf12()?, data);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn to_rdf11(&self) -> Result<Self> {
        self.refuse_mixture()?;
        let mut names = UniqueNames::new();
        let mut nodes = HashMap::<_, Term>::new();
        let mut seen = HashSet::new();
        let mut described = Vec::new();
        for quad in self.iter().filter(|quad| quad.object.as_triple().is_some()) {
            Profile::Rdf12.check_quad(quad)?;
            let mut term = quad.object;
            while let Some(triple) = term.as_triple()
                && seen.insert(TermInGraph { graph: quad.graph, term })
            {
                let label = names.get(nodes.len() as u64);
                nodes.entry(term).or_insert_with(|| TermRef::new(label, Variant::BlankNode).into());
                described.push((quad.graph, term, triple));
                term = triple.object;
            }
        }
        let descriptions = described.into_iter().flat_map(|(graph, term, triple)| {
            FORM.quads(nodes[&term].as_ref(), triple).map(|quad| quad.in_graph(graph))
        });
        let quads = self.iter().chain(descriptions).map(|quad| match quad.object.as_triple() {
            Some(_) => QuadRef { object: nodes[&quad.object].as_ref(), ..quad },
            None => quad,
        });
        self.rebuilt(Profile::Rdf11, quads)
    }

    /// A copy with the profile [`Rdf12`](Profile::Rdf12), in which each blank node of the class
    /// `rdf:PropositionForm` is the triple term that it describes.
    ///
    /// It undoes [`to_rdf11`](Self::to_rdf11), at the same cost. The four triples of each form go,
    /// even if nothing refers to it.
    ///
    /// It is an [`ErrorKind::Structure`] if a form lacks a part, repeats one, contains itself, stands
    /// where a triple term cannot, or is used in a graph that does not describe it, and if the
    /// dataset has triple terms beside forms.
    pub fn to_rdf12(&self) -> Result<Self> {
        self.refuse_mixture()?;
        let forms = Forms::read(self)?;
        self.iter().try_for_each(|quad| forms.check_use(quad))?;
        if let Some(name) = self.graph_names().find(|name| forms.nodes.contains(name)) {
            return Err(malformed(FORM.name, name, "names a graph, which a triple term cannot"));
        }
        let terms = forms.terms(self)?;
        let quads = self.iter().filter(|quad| !forms.nodes.contains(&quad.subject)).map(|quad| {
            let decoded = terms.get(&TermInGraph { graph: quad.graph, term: quad.object });
            let object = decoded.map_or(quad.object, Term::as_ref);
            QuadRef { object, ..quad }
        });
        self.rebuilt(Profile::Rdf12, quads)
    }

    fn proposition_forms(&self) -> impl Iterator<Item = TermInGraph<'_>> {
        let typed = self.matching(Pattern::any().predicate(rdf::TYPE).object(FORM.class));
        let forms = typed.filter(|quad| quad.subject.as_blank_node().is_some());
        forms.map(|quad| TermInGraph { graph: quad.graph, term: quad.subject })
    }

    fn refuse_mixture(&self) -> Result<()> {
        if let Some(form) = self.proposition_forms().next()
            && let Some((id, _)) = self.index.triple_terms([None; 3]).next()
        {
            let term = excerpt(self.dictionary.term(id));
            let fault =
                format!("is mixed with triple terms, such as {term}: convert before merging");
            return Err(malformed(FORM.name, form.term, fault));
        }
        Ok(())
    }

    /// A dataset of other quads, with the graphs and the prefixes of this one.
    fn rebuilt<'t>(
        &self,
        profile: Profile,
        quads: impl Iterator<Item = QuadRef<'t>>,
    ) -> Result<Self> {
        let mut new = Self::with_profile(profile);
        new.try_extend(quads)?;
        for name in self.graph_names() {
            new.create_graph(name)?;
        }
        for (prefix, namespace) in self.prefixes() {
            new.set_prefix(prefix, namespace)?;
        }
        Ok(new)
    }
}

/// The proposition forms of a dataset.
#[derive(Default)]
struct Forms<'a> {
    nodes: HashSet<TermRef<'a>>,
    /// The triple that each form describes, in each graph that describes it.
    triples: HashMap<TermInGraph<'a>, TripleRef<'a>>,
}

impl<'a> Forms<'a> {
    fn read(data: &'a Dataset) -> Result<Self> {
        let mut forms = Self::default();
        for form in data.proposition_forms() {
            let TermInGraph { graph, term: node } = form;
            let triple =
                FORM.read(data.graph(graph), node).map_err(|error| name_graph(graph, error))?;
            forms.nodes.insert(node);
            forms.triples.insert(form, triple);
        }
        Ok(forms)
    }

    /// Checks that a quad describes a form, or has it where a triple term can take its place.
    fn check_use(&self, quad: QuadRef<'a>) -> Result<()> {
        let refuse = |node, fault: &str| {
            let fault = format!("{fault}: {}", excerpt(quad));
            Err(malformed(FORM.name, node, fault))
        };
        let described = |term| self.triples.get(&TermInGraph { graph: quad.graph, term });
        for node in [quad.subject, quad.object] {
            if self.nodes.contains(&node) && described(node).is_none() {
                return refuse(node, "is used in a graph that does not describe it");
            }
        }
        let Some(&triple) = described(quad.subject) else { return Ok(()) };
        if !FORM.quads(quad.subject, triple).contains(&quad.triple().into()) {
            refuse(quad.subject, "has a further property, which a triple term cannot")
        } else if quad.predicate == FORM.parts[0] && self.nodes.contains(&quad.object) {
            refuse(quad.object, "is the subject of another, which a triple term cannot be")
        } else {
            Ok(())
        }
    }

    /// The triple term of each form.
    fn terms(&self, data: &'a Dataset) -> Result<HashMap<TermInGraph<'a>, Term>> {
        let mut terms = HashMap::<_, Term>::new();
        let mut entered = HashSet::new();
        let mut chain = Vec::new();
        for TermInGraph { graph, term: mut node } in data.proposition_forms() {
            let in_graph = |term| TermInGraph { graph, term };
            // Only objects nest, so the forms inside a form are a chain. It is followed inwards,
            // and then its triple terms are built from the inside out.
            while !terms.contains_key(&in_graph(node))
                && let Some(&triple) = self.triples.get(&in_graph(node))
            {
                if !entered.insert(in_graph(node)) {
                    let cyclic = malformed(FORM.name, node, "is cyclic: it contains itself");
                    return Err(name_graph(graph, cyclic));
                }
                chain.push((node, triple));
                node = triple.object;
            }
            let mut inner = terms.get(&in_graph(node)).cloned().unwrap_or_else(|| node.into());
            while let Some((node, triple)) = chain.pop() {
                inner = Term::triple(triple.subject, triple.predicate, inner).map_err(|error| {
                    let message = format!("{error} at the {} {}", FORM.name, excerpt(node));
                    name_graph(graph, Error::new(ErrorKind::Limit, message))
                })?;
                terms.insert(in_graph(node), inner.clone());
            }
        }
        Ok(terms)
    }
}

/// Puts the name of the graph in an error's message, unless it is the default graph.
fn name_graph(graph: GraphNameRef<'_>, error: Error) -> Error {
    let Some(name) = graph.as_term() else { return error };
    Error::new(error.kind(), format!("in the graph {}, {error}", excerpt(name)))
}
