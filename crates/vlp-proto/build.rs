//! Generates the messages and services from `proto/`, without `protoc`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = "../../proto";
    println!("cargo::rerun-if-changed={folder}");
    let mut compiler = protox::Compiler::new([folder])?;
    compiler.include_imports(true).include_source_info(true);
    compiler.open_files(["vlp/v1/reasoner.proto", "vlp/v1/rule_base.proto"])?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure()
        .server_mod_attribute(".", "#[doc(hidden)]")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
