//! The questions that are put to each corpus.

use std::fmt::Write;

use anyhow::{Context, Result, bail};
use quadrille::{Clause, Slot, TermRef, var};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Corpus {
    Museum,
    Graphs,
}

pub(super) enum Question {
    /// Clauses of three words, or four with a graph. SPARQL and the join are both made from them.
    Join(&'static [&'static str]),
    /// What only SPARQL can ask.
    Sparql(&'static str),
}

use Question::{Join, Sparql};

const PREFIXES: &[(&str, &str)] = &[
    ("actor", "http://data.npg.si.edu/person-institution/"),
    ("crm", "http://www.cidoc-crm.org/cidoc-crm/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("geo", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    ("material", "http://data.npg.si.edu/thesauri/material/"),
    ("nm", "http://nomisma.org/id/"),
    ("nmo", "http://nomisma.org/ontology#"),
    ("org", "http://www.w3.org/ns/org#"),
    ("qudt", "http://qudt.org/schema/qudt/"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("subject", "http://data.npg.si.edu/thesauri/subject/"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

const MUSEUM: &[(&str, Question)] = &[
    (
        "Star of constants: works on paper with a necktie and a mustache",
        Join(&[
            "?work rdf:type crm:E22_Man-Made_Object",
            "?work crm:P45_consists_of material:paper",
            "?work crm:P62_depicts subject:necktie",
            "?work crm:P62_depicts subject:mustache",
        ]),
    ),
    (
        "Star: each work's title, page and image",
        Join(&[
            "?work rdf:type crm:E22_Man-Made_Object",
            "?work crm:P102_has_title ?title",
            "?work foaf:homepage ?page",
            "?work crm:P138i_has_representation ?image",
        ]),
    ),
    (
        "Lookup: the titles of one artist's works",
        Join(&[
            "?production crm:P14_carried_out_by actor:6162",
            "?work crm:P108i_was_produced_by ?production",
            "?work crm:P102_has_title ?title",
            "?title rdf:value ?text",
        ]),
    ),
    (
        "Chain: where each work's artist was born",
        Join(&[
            "?work crm:P108i_was_produced_by ?production",
            "?production crm:P14_carried_out_by ?artist",
            "?artist crm:P92i_was_brought_into_existence_by ?birth",
            "?birth crm:P7_took_place_at ?place",
            "?place rdfs:label ?name",
        ]),
    ),
    (
        "Cycle: self-portraits",
        Join(&[
            "?work crm:P108i_was_produced_by ?production",
            "?production crm:P14_carried_out_by ?artist",
            "?work crm:P62_depicts ?artist",
        ]),
    ),
    (
        "Filter: people born in the 1850s",
        Sparql(
            "SELECT ?name ?date {
                ?person crm:P92i_was_brought_into_existence_by ?birth ; rdfs:label ?name .
                ?birth crm:P4_has_time-span ?span .
                ?span crm:P82a_begin_of_the_begin ?date .
                FILTER (?date >= '1850-01-01'^^xsd:date && ?date < '1860-01-01'^^xsd:date)
            }",
        ),
    ),
    (
        "Optional: people, and where they died if that is known",
        Sparql(
            "SELECT ?name ?where {
                ?person a crm:E39_Actor ; rdfs:label ?name .
                OPTIONAL {
                    ?person crm:P93i_was_taken_out_of_existence_by ?death .
                    ?death crm:P7_took_place_at ?place .
                    ?place rdfs:label ?where .
                }
            }",
        ),
    ),
    (
        "Aggregate: the twenty most portrayed people",
        Sparql(
            "SELECT ?person (COUNT(?work) AS ?works) {
                ?work crm:P62_depicts ?person .
                ?person a crm:E39_Actor .
            } GROUP BY ?person ORDER BY DESC(?works) ?person LIMIT 20",
        ),
    ),
];

const GRAPHS: &[(&str, Question)] = &[
    (
        "Star of constants: Greek mints",
        Join(&[
            "?mint rdf:type nmo:Mint ?g",
            "?mint rdf:type skos:Concept ?g",
            "?mint dcterms:isPartOf nm:greek_numismatics ?g",
        ]),
    ),
    (
        "Star: each unit's symbol, kind and dimension",
        Join(&[
            "?unit rdf:type qudt:Unit ?g",
            "?unit qudt:symbol ?symbol ?g",
            "?unit qudt:unitForQuantityKind ?kind ?g",
            "?unit qudt:hasDimensionVector ?dimension ?g",
        ]),
    ),
    ("Lookup: all that is said of Rome, and where", Join(&["nm:rome ?property ?value ?g"])),
    (
        "Chain: Roman emperors and their reigns",
        Join(&[
            "?person org:hasMembership ?reign ?g",
            "?reign org:role nm:roman_emperor ?g",
            "?reign nmo:hasStartDate ?start ?g",
            "?reign nmo:hasEndDate ?end ?g",
        ]),
    ),
    (
        "Across graphs: mints, and the names of their regions",
        Join(&[
            "?mint rdf:type nmo:Mint ?g",
            "?mint skos:broader ?region ?g",
            "?region skos:prefLabel ?name ?h",
        ]),
    ),
    (
        "Cycle across graphs: units with the dimension of their kind",
        Join(&[
            "?unit qudt:unitForQuantityKind ?kind ?g",
            "?unit qudt:hasDimensionVector ?dimension ?g",
            "?kind qudt:hasDimensionVector ?dimension ?h",
        ]),
    ),
    (
        "Filter: the English names of mints north of 45°",
        Sparql(
            "SELECT ?mint ?name {
                GRAPH ?g {
                    ?mint a nmo:Mint ; skos:prefLabel ?name ; geo:location ?place .
                    ?place geo:lat ?latitude .
                }
                FILTER (?latitude > 45 && LANG(?name) = 'en')
            }",
        ),
    ),
    (
        "Aggregate: the instances of each class",
        Sparql("SELECT ?class (COUNT(*) AS ?n) { GRAPH ?g { ?thing a ?class } } GROUP BY ?class"),
    ),
];

impl Corpus {
    pub(super) fn questions(self) -> &'static [(&'static str, Question)] {
        match self {
            Self::Museum => MUSEUM,
            Self::Graphs => GRAPHS,
        }
    }
}

impl Question {
    /// The query, with the prefixes that it uses.
    pub(super) fn sparql(&self) -> String {
        let body = match self {
            Sparql(body) => (*body).to_owned(),
            Join(clauses) => select_all(clauses),
        };
        let used = PREFIXES.iter().filter(|(name, _)| body.contains(&format!("{name}:")));
        used.map(|(name, iri)| format!("PREFIX {name}: <{iri}>\n")).collect::<String>() + &body
    }

    pub(super) fn clauses(&self) -> Result<Option<Vec<Clause<'static>>>> {
        let Join(clauses) = self else { return Ok(None) };
        let clause = |text: &&'static str| match text.split(' ').collect::<Vec<_>>()[..] {
            [s, p, o] => Ok(Clause::new(slot(s)?, slot(p)?, slot(o)?).default_graph()),
            [s, p, o, g] => Ok(Clause::new(slot(s)?, slot(p)?, slot(o)?).graph(slot(g)?)),
            _ => bail!("{text} is no clause"),
        };
        clauses.iter().map(clause).collect::<Result<_>>().map(Some)
    }
}

/// Neighbours in one graph share a `GRAPH` block, as a person would write them.
fn select_all(clauses: &[&str]) -> String {
    let clauses: Vec<Vec<_>> = clauses.iter().map(|text| text.split(' ').collect()).collect();
    let mut query = String::from("SELECT * { ");
    for block in clauses.chunk_by(|a, b| a.get(3) == b.get(3)) {
        let triples: String = block.iter().map(|words| words[..3].join(" ") + " . ").collect();
        match block[0].get(3) {
            Some(graph) => _ = write!(query, "GRAPH {graph} {{ {triples}}} "),
            None => query += &triples,
        }
    }
    query + "}"
}

fn slot(word: &'static str) -> Result<Slot<'static>> {
    if let Some(name) = word.strip_prefix('?') {
        return Ok(var(name));
    }
    let expand = |(name, iri): &(&str, &str)| {
        Some(format!("{iri}{}", word.strip_prefix(name)?.strip_prefix(':')?))
    };
    let iri = PREFIXES.iter().find_map(expand).with_context(|| format!("no prefix for {word}"))?;
    // A clause borrows its terms, and these few serve until the process ends.
    Ok(TermRef::iri(iri.leak())?.into())
}
