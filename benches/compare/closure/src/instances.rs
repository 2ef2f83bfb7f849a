//! Generated instances of the classes of schema.org.

use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;
use quadrille::vocab::{rdf, rdfs};
use quadrille::{Dataset, Quad, Term};

/// Writes the schema with instances. Each has one class, and one or two properties whose values are
/// strings or other instances.
pub(super) fn write(schema: &Path, instances: usize, seed: u64, to: &Path) -> Result<()> {
    let mut data = Dataset::new();
    data.import_path(schema)?;
    let sorted = |class| {
        let mut terms = Vec::from_iter(data.subjects(rdf::TYPE, class).iter().map(Term::from));
        terms.retain(|term| term.as_iri().is_some_and(|iri| iri.contains("://schema.org/")));
        terms.sort_unstable();
        terms
    };
    let (classes, properties) = (sorted(rdfs::CLASS), sorted(rdf::PROPERTY));
    ensure!(
        !classes.is_empty() && !properties.is_empty(),
        "{} is not schema.org",
        schema.display()
    );

    let mut rng = Rng::with_seed(seed);
    let instance = |number| Term::iri(format!("http://example.org/instance/{number}"));
    for number in 0..instances {
        let subject = instance(number)?;
        data.insert(Quad::new(&subject, rdf::TYPE, &classes[rng.usize(..classes.len())]))?;
        for _ in 0..rng.u8(1..=2) {
            let (property, other) = (rng.usize(..properties.len()), rng.usize(..instances));
            let value =
                if rng.bool() { instance(other)? } else { Term::literal(format!("value {other}")) };
            data.insert(Quad::new(&subject, &properties[property], value))?;
        }
    }
    data.export_path(to)?;
    Ok(())
}
