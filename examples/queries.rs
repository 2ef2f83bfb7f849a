//! Asks with a join, counts facets, and runs a SPARQL query and an update.

use quadrille::sparql::{Query, ResultsFormat, Update};
use quadrille::vocab::rdf;
use quadrille::{Clause, Dataset, Format, Result, Term, var};

fn main() -> Result<()> {
    let mut data = Dataset::new();
    data.import(include_str!("people.trig").as_bytes(), Format::TriG)?;
    let schema = |name| Term::iri(format!("http://schema.org/{name}"));

    println!("Who knows someone that works somewhere, and which graph says that they do:");
    let (knows, works_for) = (schema("knows")?, schema("worksFor")?);
    let clauses = [
        Clause::new(var("who"), &knows, var("friend")),
        Clause::new(var("friend"), &works_for, var("employer")).graph(var("source")),
    ];
    for solution in data.join(clauses) {
        if let (Some(who), Some(source)) = (solution.get("who"), solution.get("source")) {
            println!("  {who}, says {source}");
        }
    }

    println!("\nWhere people live:");
    let people = data.subjects(rdf::TYPE, &schema("Person")?);
    for (place, count) in data.facets(&people, &schema("homeLocation")?) {
        println!("  {count} in {place}");
    }

    println!("\nAlice's friends:\n");
    let friends = Query::parse(
        "PREFIX schema: <http://schema.org/>
         SELECT ?name ?home {
             ?who schema:knows ?friend .
             ?friend schema:name ?name .
             OPTIONAL { ?friend schema:homeLocation ?home }
         } ORDER BY ?name",
    )?;
    let friends =
        friends.bind("who", Term::iri("http://example.org/alice")?)?.union_default_graph();
    data.query(&friends)?.write(std::io::stdout(), ResultsFormat::Table)?;

    println!("\nOnce everyone has left Paris:\n");
    data.update(&Update::parse(
        "PREFIX ex: <http://example.org/>
         PREFIX schema: <http://schema.org/>
         DELETE { ?person schema:homeLocation ex:paris }
         INSERT { ?person schema:homeLocation ex:lyon }
         WHERE { ?person schema:homeLocation ex:paris }",
    )?)?;
    data.query(&friends)?.write(std::io::stdout(), ResultsFormat::Table)
}
