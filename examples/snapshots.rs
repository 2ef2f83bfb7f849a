//! Saves a dataset, loads it again, and shows that a damaged file is refused.

use std::fs;

use quadrille::vocab::rdfs;
use quadrille::{Dataset, Quad, Result, Term};

fn main() -> Result<()> {
    let mut data = Dataset::new();
    for number in 0..10_000 {
        let item = Term::iri(format!("http://example.org/item/{number}"))?;
        data.insert(Quad::new(item, rdfs::LABEL, Term::literal(format!("Item {number}"))))?;
    }

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("items.qds");
    data.save(&path)?;
    let mut bytes = fs::read(&path)?;
    println!("Saved {} quads in {} bytes.", data.len(), bytes.len());
    println!("The loaded dataset equals the saved one: {}", Dataset::load(&path)? == data);

    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    if let Err(error) = Dataset::load_from(bytes.as_slice()) {
        println!("With one bit flipped: {error}");
    }
    Ok(())
}
