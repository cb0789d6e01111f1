//! The `kozo` program.

// The system's allocator hands a factor's pages back after each call, and fetching them again costs a
// fifth of the next.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    kozo::cli::main()
}
