//! Compares datasets whose blank nodes have other labels, and gives those nodes stable names.

use quadrille::{Budget, Dataset, HashAlgorithm, Quad, Result, Skolemizer};

fn dataset(lines: &str) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.try_extend(lines.lines().map(str::parse).collect::<Result<Vec<Quad>>>()?)?;
    Ok(data)
}

fn main() -> Result<()> {
    let ours = dataset("<urn:ada> <urn:home> _:h .\n_:h <urn:city> \"London\" .")?;
    let theirs = dataset("_:x <urn:city> \"London\" .\n<urn:ada> <urn:home> _:x .")?;
    println!("mapping: {:?}", ours.isomorphism(&theirs, Budget::default())?);

    let canonical = ours.canonicalize(HashAlgorithm::Sha256, Budget::default())?;
    println!("\n{canonical}SHA-256: {}\n", canonical.hex_digest());

    let moved = dataset("<urn:ada> <urn:home> _:x .\n_:x <urn:city> \"Paris\" .")?;
    let diff = ours.diff(&moved, Budget::default())?;
    diff.removed.iter().for_each(|quad| println!("- {quad}"));
    diff.added.iter().for_each(|quad| println!("+ {quad}"));

    let skolemizer = Skolemizer::new("https://example.org")?.deterministic(Budget::default());
    for mut data in [ours, theirs] {
        println!("\n{:?}", data.skolemize(&skolemizer)?);
    }
    Ok(())
}
