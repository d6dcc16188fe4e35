//! vlp with a strategy that panics and a `main` with side effects, for the daemon's tests.

use std::process::ExitCode;
use std::{env, fs, io};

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
    println!("a banner");
    _ = io::read_to_string(io::stdin());
    if env::var_os("PLUGIN_LOCK_FILE").is_some_and(|path| fs::File::create_new(path).is_err()) {
        return Ok(ExitCode::FAILURE);
    }
    let _data = std::hint::black_box(env::var_os("PLUGIN_DATA_FILE").map(fs::read));
    let mut engine = vlp::Engine::new();
    engine.register(Faulty)?;
    Ok(vlp::run(engine))
}
