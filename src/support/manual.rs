//! Runs the Rust examples of the README and of every page of the manual.

macro_rules! pages {
    ($($name:ident = $path:literal,)*) => {$(
        #[doc = include_str!($path)]
        struct $name;
    )*};
}

pages! {
    Readme = "../../README.md",
    Architecture = "../../ARCHITECTURE.md",
    BlankNodes = "../../docs/blank-nodes.md",
    Changes = "../../docs/changes.md",
    CommandLine = "../../docs/command-line.md",
    Entailment = "../../docs/entailment.md",
    Everyday = "../../docs/everyday.md",
    Export = "../../docs/export.md",
    Graphs = "../../docs/graphs.md",
    Import = "../../docs/import.md",
    JsonLd = "../../docs/json-ld.md",
    Limits = "../../docs/limits.md",
    Parquet = "../../docs/parquet.md",
    Performance = "../../docs/performance.md",
    Queries = "../../docs/queries.md",
    Search = "../../docs/search.md",
    Server = "../../docs/server.md",
    Services = "../../docs/services.md",
    Shapes = "../../docs/shapes.md",
    SnapshotFormat = "../../docs/snapshot-format.md",
    Spark = "../../docs/spark.md",
    StoreFormat = "../../docs/store-format.md",
    Stores = "../../docs/stores.md",
    Structures = "../../docs/structures.md",
    Testing = "../../docs/testing.md",
    Values = "../../docs/values.md",
}
