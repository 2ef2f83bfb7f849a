//! Shares a `Store` between threads: writers take turns, and a reader sees only whole writes.

use std::thread;

use quadrille::vocab::{rdf, rdfs};
use quadrille::{Pattern, Quad, Result, Store, Term};

fn main() -> Result<()> {
    let store = &Store::new();
    let at_the_start = store.read();

    thread::scope(|scope| {
        let writers = ["north", "south"].map(|site| scope.spawn(move || add_sensors(store, site)));

        let mut reads = 0;
        while !writers.iter().all(|writer| writer.is_finished()) {
            let data = store.read();
            let count = |predicate| data.count(Pattern::any().predicate(predicate));
            assert_eq!(count(rdf::TYPE), count(rdfs::LABEL));
            reads += 1;
        }
        println!("In {reads} reads during the writes, no sensor was without its label.");
        writers.into_iter().try_for_each(|writer| writer.join().expect("a writer panicked"))
    })?;

    println!("The store now has {} quads.", store.read().len());
    println!("The state that was read at the start still has {}.", at_the_start.len());
    Ok(())
}

fn add_sensors(store: &Store, site: &str) -> Result<()> {
    let class = Term::iri("http://example.org/Sensor")?;
    for number in 0..500 {
        let sensor = Term::iri(format!("http://example.org/{site}/{number}"))?;
        store.write(|data| {
            data.insert(Quad::new(&sensor, rdf::TYPE, &class))?;
            data.insert(Quad::new(&sensor, rdfs::LABEL, Term::literal(format!("{site} {number}"))))
        })?;
    }
    Ok(())
}
