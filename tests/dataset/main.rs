//! Reads and writes, set operations, and the structures that are built of quads.

mod changes;
mod combining;
mod mapping;
mod mapping_edits;
mod random_operations;
mod reads_and_writes;
mod scattered_writes;
mod structures;
mod values;
mod waiting_writes;
