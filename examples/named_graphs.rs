//! Lists, reads, copies, drops and exports named graphs.

use quadrille::{Dataset, ExportOptions, Format, Pattern, Result, Term};

fn main() -> Result<()> {
    let mut data = Dataset::new();
    data.import(include_str!("people.trig").as_bytes(), Format::TriG)?;

    println!("The default graph has {} triples.", data.default_graph().len());
    for name in data.graph_names() {
        println!("{name} has {}.", data.graph(name).len());
    }

    let alice = Term::iri("http://example.org/alice")?;
    let staff = Term::iri("http://example.org/staff")?;
    println!("\nWhat the staff list says of Alice:");
    for triple in data.graph(&staff).matching(Pattern::any().subject(&alice)) {
        println!("  {triple}");
    }

    let archive = Term::iri("http://example.org/archive")?;
    data.copy_triples(&staff, &archive)?;
    let union = data.union_graph().len();
    println!("\nWith a copy of the list: {} quads, but still {union} triples.", data.len());

    data.drop_graph(&staff);
    println!("\nThe named graphs, once the list is dropped:\n");
    let named = ExportOptions::from(Format::TriG).matching(Pattern::any().any_named_graph());
    data.export(std::io::stdout(), named.sorted())?;
    Ok(())
}
