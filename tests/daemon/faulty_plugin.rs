//! vlp with a strategy that panics, for the daemon's tests.

use std::process::ExitCode;

use vlp::strategy::{Error, Program, Sink, Strategy};

struct Faulty;

impl Strategy for Faulty {
    fn name(&self) -> &str {
        "faulty"
    }

    fn translate<'p>(&self, _: Program<'p>, _: &mut Sink<'p>) -> Result<(), Error> {
        panic!("a slip in the plugin")
    }
}

fn main() -> Result<ExitCode, vlp::Error> {
    let mut engine = vlp::Engine::new();
    engine.register(Faulty)?;
    Ok(vlp::run(engine))
}
