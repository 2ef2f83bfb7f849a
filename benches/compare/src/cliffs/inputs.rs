//! The shapes of data. Each is a function from about so many quads to the text of a document.

use test_support::generate;

pub(super) const PREFIXES: &str = "PREFIX : <http://example.org/>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
";

#[derive(Clone, Copy)]
pub(super) struct Input {
    pub(super) name: &'static str,
    /// The file that holds its text.
    pub(super) file: &'static str,
    pub(super) text: fn(usize) -> String,
}

/// The inputs that every general feature gets.
pub(super) const GENERAL: &[Input] =
    &[MIXED, STAR, CHAIN, GRAPHS, HUB, LONG_LIST, RECORDS, PREDICATES, TAXONOMY, ANNOTATIONS];

/// RDFC-1.0 has no triple terms, and its algorithm tries every order of the alike children of a hub.
pub(super) const CANONICAL: &[Input] = &[STAR, CHAIN, GRAPHS, RECORDS, PREDICATES];

const fn trig(name: &'static str, text: fn(usize) -> String) -> Input {
    Input { name, file: "source.trig", text }
}

const fn html(name: &'static str, text: fn(usize) -> String) -> Input {
    Input { name, file: "source.html", text }
}

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn statements(count: usize, statement: impl Fn(usize) -> String) -> String {
    PREFIXES.to_owned() + &repeat(count, |n| statement(n) + "\n")
}

const MIXED: Input =
    Input { name: "generated data", file: "source.nq", text: |quads| generate::nquads(quads, 1) };

const STAR: Input = trig("one subject", |quads| statements(quads, |n| format!(":s :p {n} .")));

pub(super) const CHAIN: Input =
    trig("a chain", |quads| statements(quads, |n| format!(":n{n} :next :n{} .", n + 1)));

pub(super) const GRAPHS: Input = trig("graphs that repeat a triple", |quads| {
    statements(quads / 2, |n| format!(":g{n} {{ :source :name 'shared' . :s{n} :from :source }}"))
});

const HUB: Input = trig("a blank node with many children", |quads| {
    statements(quads / 2, |n| format!("_:hub :child [ :value {} ] .", n % 50))
});

/// Its members are scattered by a multiplicative hash, so that no long stretch repeats.
const LONG_LIST: Input = trig("a long list", |quads| {
    let member = |n: usize| (n * n).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
    format!("{PREFIXES}:s :p ({}) .", repeat(quads / 2, |n| format!("{} ", member(n) % 100)))
});

pub(super) const RECORDS: Input = trig("blank records", |quads| {
    statements(quads / 8, |n| {
        let born = format!("'{}-01-01'^^xsd:date", 1000 + n % 1000);
        format!("[ a :Person ; :name 'N{n}'@en ; :born {born} ; :scores ({} 1.5) ] .", n % 7)
    })
});

const PREDICATES: Input =
    trig("many predicates", |quads| statements(quads, |n| format!(":s{} :p{n} :o .", n % 10)));

/// A hundred classes in a tree, whatever the size, so that the closure is linear in the instances.
pub(super) const TAXONOMY: Input = trig("instances of a taxonomy", |quads| {
    let instances =
        statements(quads / 2, |n| format!(":s{n} a :C{} ; :knows :s{} .", n % 100, n / 2));
    let classes = repeat(99, |n| format!(":C{} rdfs:subClassOf :C{} .\n", n + 1, n / 4));
    instances + &classes + ":knows rdfs:domain :C1 ; rdfs:range :C2 ."
});

pub(super) const ANNOTATIONS: Input = trig("annotated triples", |quads| {
    statements(quads / 3, |n| format!(":s{n} :p :o{} {{| :source :d{} |}} .", n / 3, n % 20))
});

/// Two tables that share no term, but whose names are equal in lower case and whose numbers are equal.
pub(super) const TABLES: Input = trig("two tables", |quads| {
    statements(quads / 4, |n| {
        format!(":a{n} :name 'N{n}' ; :size {n} . :b{n} :label 'n{n}' ; :width {n}.0 .")
    })
});

pub(super) const SCHEMAS: Input = trig("graphs that each add a subclass", |quads| {
    let schema = repeat(quads / 20, |n| format!(":C{n} rdfs:subClassOf :Top . "));
    let graph = |n| format!(":g{n} {{ :D{n} rdfs:subClassOf :C{} . :s{n} a :D{n} }}", n / 10);
    statements(quads / 2, graph) + &format!(":schema {{ {schema} }}")
});

pub(super) const PAGE: Input = html("a page of people", |quads| {
    let person = |n| format!("<p about='#p{n}' typeof='Person'><b property='name'>N{n}</b></p>");
    format!("<body vocab='http://schema.org/'>{}", repeat(quads / 2, person))
});

pub(super) const HTML_LITERAL: Input = html("a long rdf:HTML literal", |quads| {
    format!("<p about='urn:s' property='urn:p' datatype='rdf:HTML'>{}</p>", "°".repeat(quads * 5))
});
