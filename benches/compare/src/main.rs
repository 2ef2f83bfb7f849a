//! The benchmarks' command, and the worker for everything that is timed.

fn main() -> anyhow::Result<()> {
    compare::main()
}
