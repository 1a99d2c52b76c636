//! Generates the C header into `OUT_DIR`, where a test compares it with `include/cvpc.h`.

use std::env::var;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    #[cfg(feature = "capi")]
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .generate()?
        .write_to_file(std::path::Path::new(&var("OUT_DIR")?).join("cvpc.h"));

    // Cargo would also give the soname to every shared library that depends on this crate.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() && var("CARGO_CFG_TARGET_OS")? == "linux" {
        let major = var("CARGO_PKG_VERSION_MAJOR")?;
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libcvpc.so.{major}");
    }
    // The tests drive the C compiler, which needs both.
    println!("cargo::rustc-env=CVPC_TARGET={}", var("TARGET")?);
    println!("cargo::rustc-env=CVPC_HOST={}", var("HOST")?);
    Ok(())
}
