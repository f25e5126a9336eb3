//! The entry point of the native `edgewise` command.

fn main() -> std::process::ExitCode {
    edgewise::cli::main()
}
