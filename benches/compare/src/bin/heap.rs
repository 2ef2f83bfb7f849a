//! The worker for everything that counts bytes. It is a binary apart because counting slows the
//! stores that allocate most.

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

fn main() -> anyhow::Result<()> {
    compare::main()
}
