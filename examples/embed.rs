//! Imports a file, adds a quad, and asks questions with patterns and term sets.

use quadrille::vocab::rdf;
use quadrille::{Dataset, Pattern, Quad, Result, Term};

fn main() -> Result<()> {
    let mut data = Dataset::new();
    data.import_path(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/people.trig"))?;
    println!("Imported {} quads.", data.len());

    let alice = Term::iri("http://example.org/alice")?;
    let email = Term::iri("http://schema.org/email")?;
    data.insert(Quad::new(&alice, &email, Term::literal("alice@example.org")))?;

    println!("\nAbout Alice, in every graph:");
    for quad in data.matching(Pattern::any().subject(&alice)) {
        println!("  {quad}");
    }

    let person = Term::iri("http://schema.org/Person")?;
    let home = Term::iri("http://schema.org/homeLocation")?;
    let paris = Term::iri("http://example.org/paris")?;
    let people = data.count(Pattern::any().predicate(rdf::TYPE).object(&person));
    let parisians = data.subjects(rdf::TYPE, &person) & data.subjects(&home, &paris);

    println!("\n{} of {people} people live in Paris:", parisians.len());
    for parisian in parisians {
        println!("  {parisian}");
    }
    Ok(())
}
