//! The `kozo` program.

fn main() -> std::process::ExitCode {
    kozo::cli::main()
}
