//! Test manifests in Turtle, read by our own import.

use std::path::PathBuf;

use quadrille::vocab::rdf;
use quadrille::{Dataset, ImportOptions, Term, TermRef};

const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";

/// A suite's files, and the IRI of the folder where they are published.
pub(crate) struct Suite {
    pub(crate) folder: PathBuf,
    pub(crate) iri: &'static str,
}

impl Suite {
    /// The file that is published at an IRI.
    pub(crate) fn path(&self, iri: &str) -> PathBuf {
        self.folder.join(self.relative(iri))
    }

    pub(crate) fn relative<'a>(&self, iri: &'a str) -> &'a str {
        iri.strip_prefix(self.iri).unwrap_or_else(|| panic!("{iri} is outside {}", self.iri))
    }

    /// Reads these manifests and all that they include, each once.
    pub(crate) fn manifests(&self, roots: impl IntoIterator<Item: AsRef<str>>) -> Vec<Manifest> {
        let mut iris: Vec<_> =
            roots.into_iter().map(|root| format!("{}{}", self.iri, root.as_ref())).collect();
        let mut manifests = Vec::new();
        while let Some(iri) = iris.get(manifests.len()).cloned() {
            let mut data = Dataset::new();
            data.import_path_with(self.path(&iri), ImportOptions::new().base(&iri)).unwrap();
            let manifest = Manifest { iri, data };
            for included in manifest.listed("include") {
                if !iris.iter().any(|known| known == included.iri()) {
                    iris.push(included.iri().to_owned());
                }
            }
            manifests.push(manifest);
        }
        manifests
    }
}

pub(crate) struct Manifest {
    pub(crate) iri: String,
    data: Dataset,
}

impl Manifest {
    /// Its own tests, in order.
    pub(crate) fn entries(&self) -> Vec<Node<'_>> {
        self.listed("entries")
    }

    fn listed(&self, property: &str) -> Vec<Node<'_>> {
        let property = Term::iri(format!("{MF}{property}")).unwrap();
        let mut items = Vec::new();
        for quad in self.data.matching(quadrille::Pattern::any().predicate(&property)) {
            let mut list = Node { data: &self.data, term: quad.object };
            // SHACL's manifests include each file by a triple of its own.
            if list.term != rdf::NIL && list.term.is_iri() {
                items.push(list);
                continue;
            }
            while list.term != rdf::NIL {
                items.push(list.object(rdf::FIRST).expect("a list has no rdf:first"));
                list = list.object(rdf::REST).expect("a list has no rdf:rest");
            }
        }
        items
    }
}

/// A test, or anything else that a manifest speaks of.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) data: &'a Dataset,
    pub(crate) term: TermRef<'a>,
}

impl<'a> Node<'a> {
    pub(crate) fn object(self, predicate: TermRef<'_>) -> Option<Self> {
        self.objects(predicate).into_iter().next()
    }

    pub(crate) fn objects(self, predicate: TermRef<'_>) -> Vec<Self> {
        let pattern = quadrille::Pattern::any().subject(self.term).predicate(predicate);
        self.data.matching(pattern).map(|quad| Self { term: quad.object, ..self }).collect()
    }

    pub(crate) fn iri(self) -> &'a str {
        self.term.as_iri().unwrap_or_else(|| panic!("{} is no IRI", self.term))
    }

    /// The local name of its type.
    pub(crate) fn kind(self) -> &'a str {
        let class = self.object(rdf::TYPE).unwrap_or_else(|| panic!("{} has no type", self.term));
        class.iri().rsplit('#').next().unwrap()
    }

    /// The IRI of its input.
    pub(crate) fn action(self) -> &'a str {
        self.file("action").unwrap_or_else(|| panic!("{} has no action", self.term))
    }

    /// The IRI of its expected output.
    pub(crate) fn result(self) -> Option<&'a str> {
        self.file("result")
    }

    fn file(self, property: &str) -> Option<&'a str> {
        self.object(TermRef::iri(&format!("{MF}{property}")).unwrap()).map(Self::iri)
    }
}
