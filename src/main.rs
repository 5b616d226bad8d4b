fn main() -> std::process::ExitCode {
    eliminant::cli::main()
}
