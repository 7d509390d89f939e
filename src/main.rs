fn main() -> std::process::ExitCode {
    simfl::run()
}
