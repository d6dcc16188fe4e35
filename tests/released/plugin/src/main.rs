mod deny;

use std::process::ExitCode;

fn main() -> ExitCode {
    let mut engine = vlp::Engine::new();
    if let Err(error) = engine.register(deny::DenyOverrides) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    vlp::run(engine)
}
