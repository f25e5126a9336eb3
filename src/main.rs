fn main() -> std::process::ExitCode {
    edgewise::cli::main()
}
