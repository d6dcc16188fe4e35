fn main() -> std::process::ExitCode {
    vlp::run(vlp::Engine::new())
}
