//! Gives blank nodes IRIs that others can refer to, and takes them away again.

use quadrille::{Dataset, Quad, Result, Skolemizer, Term};

fn main() -> Result<()> {
    let alice = Term::iri("http://example.org/alice")?;
    let knows = Term::iri("http://schema.org/knows")?;
    let name = Term::iri("http://schema.org/name")?;
    let friend = Term::blank_node("friend")?;

    let mut data = Dataset::new();
    data.insert(Quad::new(&alice, &knows, &friend))?;
    data.insert(Quad::new(&friend, &name, Term::literal("Dana")))?;
    show("With a blank node", &data);

    let iris = data.skolemize(&Skolemizer::new("https://example.org")?)?;
    show(&format!("{friend} is now {}", iris[&friend]), &data);

    data.deskolemize()?;
    show("With a fresh blank node in its place", &data);
    Ok(())
}

fn show(title: &str, data: &Dataset) {
    println!("{title}:");
    for quad in data {
        println!("  {quad}");
    }
}
