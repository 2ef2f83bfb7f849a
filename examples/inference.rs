//! Infers from a small schema, explains one triple, and finds a contradiction.

use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::vocab::rdf;
use quadrille::{Dataset, Format, Quad, Result, Term, Triple};

const SCHEMA: &str = "
    PREFIX rdfs:   <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX schema: <http://schema.org/>
    PREFIX xsd:    <http://www.w3.org/2001/XMLSchema#>

    schema:Person rdfs:subClassOf schema:Thing .
    schema:Organization rdfs:subClassOf schema:Thing .
    schema:worksFor rdfs:range schema:Organization .
    schema:birthDate rdfs:range xsd:date .";

fn main() -> Result<()> {
    let mut data = Dataset::new();
    data.import(include_str!("people.trig").as_bytes(), Format::TriG)?;
    data.import(SCHEMA.as_bytes(), Format::Turtle)?;
    let ex = |name| Term::iri(format!("http://example.org/{name}"));
    let thing = Term::iri("http://schema.org/Thing")?;
    println!("{} things by their stated types", data.union_graph().instances(&thing).len());

    let reasoner = Reasoner::new(Regime::Rdfs).scope(Scope::Union);
    let claim = Triple::new(ex("observatory")?, rdf::TYPE, &thing);
    if let Some(explanation) = reasoner.explain(&data, &claim)? {
        println!("\nWhy the observatory is one too:\n{explanation}\n");
    }

    let inferred = ex("inferred")?;
    println!("{} triples inferred", reasoner.infer(&mut data, &inferred)?);
    println!("{} things with them", data.subjects(rdf::TYPE, &thing).len());
    data.drop_graph(&inferred);

    let birth_date = Term::iri("http://schema.org/birthDate")?;
    data.insert(Quad::new(ex("bob")?, birth_date, Term::literal("last spring")))?;
    if let Some(clash) = reasoner.inconsistency(&data)? {
        println!("\n{clash}:");
        clash.triples().iter().for_each(|triple| println!("  {triple}"));
    }
    Ok(())
}
