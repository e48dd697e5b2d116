//! Generates the gRPC code from the protos, with no need for `protoc`.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "proto")]
    generate()?;
    Ok(())
}

#[cfg(feature = "proto")]
fn generate() -> Result<(), Box<dyn Error>> {
    use std::{env, fs, path::PathBuf};

    use prost::Message;

    /// The types of `plan.proto`, which may grow. Those of `core.proto` are built by callers with
    /// struct literals, and never change.
    const GROWING: [&str; 9] = [
        "Network",
        "Objective",
        "PlanQuery",
        "PlanStep",
        "PlanSolution",
        "PlanRequest",
        "PlanResponse",
        "PlanBatchRequest",
        "PlanBatchResponse",
    ];

    let descriptors = protox::compile(["lcore/v1/core.proto", "lcore/v1/plan.proto"], ["proto"])?;
    // Reflection serves this file; `compile_fds` does not write it.
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;

    // The worker refuses the fields that it does not know, and the client names those.
    let messages = descriptors.file.iter().flat_map(|file| &file.message_type);
    let tables = messages.filter(|message| ["Network", "PlanQuery"].contains(&message.name()));
    let tables = tables.map(|message| {
        let (name, fields) = (message.name(), &message.field);
        assert!((1..).zip(fields).all(|(number, field)| field.number() == number), "{name}");
        let names = Vec::from_iter(fields.iter().map(|field| field.name()));
        format!("impl {name} {{ #[doc(hidden)] pub const FIELDS: &[&str] = &{names:?}; }}\n")
    });
    fs::write(out.join("fields.rs"), String::from_iter(tables))?;

    let builder = GROWING.iter().fold(tonic_prost_build::configure(), |builder, name| {
        builder.type_attribute(format!(".lcore.v1.{name}"), "#[non_exhaustive]")
    });
    Ok(builder.compile_fds(descriptors)?)
}
