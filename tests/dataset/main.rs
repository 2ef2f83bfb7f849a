//! Reads and writes, set operations, and the structures that are built of quads.

mod changes;
mod chosen_graphs;
mod combining;
mod front_door;
mod mapping;
mod mapping_edits;
mod mapping_links;
mod random_operations;
mod reads_and_writes;
mod scattered_writes;
mod structures;
mod values;
mod waiting_writes;
