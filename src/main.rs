//! The `kozo` program.

use kozo::meter::Metered;
use mimalloc::MiMalloc;

// The system's allocator hands a factor's pages back after each call, and fetching them again costs a
// fifth of the next.
#[global_allocator]
static ALLOCATOR: Metered<MiMalloc> = Metered(MiMalloc);

// SAFETY: mimalloc declares it so, and any thread may call it at any time.
unsafe extern "C" {
    safe fn mi_collect(force: bool);
}

fn main() -> std::process::ExitCode {
    kozo::meter::collect_with(|to_system| mi_collect(to_system));
    kozo::cli::main()
}
