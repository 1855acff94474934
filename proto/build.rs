//! Compiles the protocol with protox, so that no `protoc` has to be installed.

use std::error::Error;
use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=lehr");
    let files = protox::compile(["lehr/v1/work.proto", "lehr/v1/campaigns.proto"], ["."])?;
    std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("lehr.v1.bin"), files.encode_to_vec())?;
    Ok(tonic_prost_build::configure().compile_fds(files)?)
}
