//! Generates the gRPC code from the proto, with no need for `protoc`.

use std::{env, error::Error, fs, path::Path};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(["lcore/v1/core.proto"], ["proto"])?;
    // Reflection serves this file; `compile_fds` does not write it.
    let for_reflection = Path::new(&env::var("OUT_DIR")?).join("descriptors.bin");
    fs::write(for_reflection, descriptors.encode_to_vec())?;
    tonic_prost_build::configure().compile_fds(descriptors)?;
    Ok(())
}
