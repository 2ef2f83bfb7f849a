//! A back end for building data. The folder `examples/building` has a schema and two buildings, and a
//! store is kept in step with it: one graph for each file. Shapes keep bad data out of it, and
//! what follows from the data is kept beside it.

use std::io::stdout;

use quadrille::entailment::{Reasoner, Regime, Rules, Scope};
use quadrille::files::Folder;
use quadrille::mapping::Iri;
use quadrille::shacl::Shapes;
use quadrille::vocab::rdf;
use quadrille::{Changes, Dataset, Format, Result, Store, Term, Triple};
use serde::{Deserialize, Serialize};

quadrille::vocabulary!(graph, "https://example.org/site/", { HALL = "hall.ttl", SCHEMA = "schema.ttl" });
quadrille::vocabulary!(site, "https://example.org/site/schema#", { ROOM = "Room", SENSOR = "Sensor", NOTE = "note", WARM = "WarmRoom" });

const RULES: &str = "PREFIX site: <https://example.org/site/schema#>
    CONSTRUCT { ?room a site:WarmRoom }
    WHERE { ?point a site:Thermometer ; site:isPointOf ?room ; site:reading ?celsius FILTER (?celsius > 25) }";

#[derive(Deserialize)]
#[serde(rename = "site:Room")]
struct Room {
    #[serde(rename = "rdfs:label")]
    name: String,
    /// The points that say that they are of this room.
    #[serde(rename = "^site:isPointOf")]
    points: Vec<Point>,
}

/// A thermometer is a point too, by the schema.
#[derive(Serialize, Deserialize)]
#[serde(rename = "site:Point")]
struct Point {
    #[serde(rename = "@id")]
    id: Iri,
    #[serde(rename = "site:reading")]
    reading: f64,
}

fn main() -> Result<()> {
    // `Store::open(folder)` would make it last.
    let store = Store::new();
    let reasoner = Reasoner::new(Regime::OwlRl).rules(Rules::parse(RULES)?).scope(Scope::Union);
    store.keep_inferred(reasoner, Term::iri("urn:inferred")?)?;
    let mut shapes = Dataset::new();
    shapes.import_path(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/building-shapes.ttl"))?;
    store.enforce(Shapes::from_graph(shapes.default_graph())?)?;

    store.write(|data| {
        data.index_text();
        Ok(())
    })?;

    commit(&store, "Loaded the files", load_files)?;
    commit(&store, "Loaded them again", load_files)?;
    show_hall(&store.read())?;

    commit(&store, "Took a reading", |data| {
        let id = data.expand("hall:t2")?;
        let mut point: Point = data.read_as(&id)?;
        point.reading = 22.5;
        data.write_as(&id, &point)?;
        data.graph_mut(graph::HALL).insert(Triple::new(id, site::NOTE, "Door was open"))?;
        Ok(())
    })?;
    for hit in store.read().search("door op")?.as_you_type().top(3) {
        println!("Found {} at {}", hit.quad.object, hit.quad.subject);
    }
    store.read().graph(graph::HALL).export(stdout(), Format::Turtle)?;

    commit(&store, "Took a wild reading", |data| {
        data.set(&data.expand("hall:t2")?, &data.expand("site:reading")?, 225).map(drop)
    })?;
    commit(&store, "Went back to the files", load_files)
}

/// Makes each graph equal to its file, and drops those whose file is gone.
fn load_files(data: &mut Dataset) -> Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/building");
    let folder = Folder::list(path, Some(graph::NAMESPACE))?;
    for name in folder.missing_files(data) {
        data.drop_graph(&name);
    }
    for file in &folder.files {
        data.replace_graphs(&file.read()?)?;
    }
    Ok(())
}

/// Runs a transaction, and says what it did.
fn commit(
    store: &Store,
    title: &str,
    change: impl FnOnce(&mut Dataset) -> Result<()>,
) -> Result<()> {
    let before = store.read();
    if let Err(error) = store.write(change) {
        let Some(report) = error.report() else { return Err(error) };
        println!("{title}: refused, as it {report}");
        return Ok(());
    }
    let (added, removed) = Changes::count(&before, &store.read());
    println!("{title}: {added} quads added and {removed} removed, at version {}.", store.version());
    println!("  Warm rooms: {}", store.read().subjects(rdf::TYPE, site::WARM).len());
    Ok(())
}

/// The hall's sensors are found by the schema's classes, and the lab's stay out.
fn show_hall(data: &Dataset) -> Result<()> {
    let chosen = data.graphs([graph::HALL, graph::SCHEMA]);
    let hall = chosen.graph();
    println!("The hall has {} sensors.", hall.instances(site::SENSOR).len());
    for id in &hall.instances(site::ROOM) {
        let room: Room = hall.read_as(id)?;
        println!("{}:", room.name);
        for point in room.points {
            println!("  {} reads {}", data.shorten(&Term::iri(point.id.0)?), point.reading);
        }
    }
    Ok(())
}
