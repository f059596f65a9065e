//! Compiles `frontend` to WASM and generates its JavaScript glue.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail, ensure};
use wasm_bindgen_cli_support::Bindgen;

const TARGET: &str = "wasm32-unknown-unknown";
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

pub struct Islands {
    pub module: Vec<u8>,
    pub glue: String,
}

pub fn build(workspace: &Path, out_dir: &Path, features: &str) -> Result<Islands> {
    // The outer cargo holds the lock on the usual target directory, so this build has its own. All
    // profiles share it.
    let target_dir =
        out_dir.ancestors().nth(4).context("OUT_DIR is not in a target directory")?.join("wasm");
    let mut cargo = cargo_for_wasm()?;
    cargo.current_dir(workspace).args([
        "--locked",
        "--package",
        "doorward-frontend",
        "--profile",
        "wasm",
        "--target",
        TARGET,
    ]);
    cargo.args(["--features", features]).arg("--target-dir").arg(&target_dir);
    for server_build_variable in [
        "CARGO_ENCODED_RUSTFLAGS",
        "RUSTFLAGS",
        "RUSTC_WORKSPACE_WRAPPER",
        "CARGO_BUILD_TARGET",
        "CARGO_BUILD_BUILD_DIR",
    ] {
        cargo.env_remove(server_build_variable);
    }
    // Panic messages hold source paths, and this module is sent to every visitor.
    if let Some(home) = env::home_dir() {
        cargo.env("CARGO_ENCODED_RUSTFLAGS", format!("--remap-path-prefix={}=~", home.display()));
    }
    ensure!(cargo.status()?.success(), "the WASM build failed");

    let artifact = target_dir.join(TARGET).join("wasm/doorward_frontend.wasm");
    watch_sources(workspace, &artifact.with_extension("d"))?;
    let mut output = Bindgen::new()
        .input_path(&artifact)
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate_output()?;
    Ok(Islands { glue: output.js().to_owned(), module: output.wasm_mut().emit_wasm() })
}

/// Returns `cargo build` for the current toolchain if that has the WASM target. Otherwise it uses
/// Debian's toolchain, which can compile the standard library from source.
fn cargo_for_wasm() -> Result<Command> {
    let sysroot = sysroot_of(&env::var("RUSTC")?)?;
    if sysroot.join("lib/rustlib").join(TARGET).exists() {
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo.arg("build");
        return Ok(cargo);
    }
    if !sysroot_of(DEBIAN_RUSTC)
        .is_ok_and(|debian| debian.join("lib/rustlib/src/rust/library").exists())
    {
        bail!(
            "Doorward's pages need the WASM target. Run `rustup target add {TARGET}`, or on Debian \
             `apt-get install rustc-web cargo-web rust-web-src`."
        );
    }
    // Debian ships no linker for WASM.
    let linker = sysroot.join("lib/rustlib").join(env::var("HOST")?).join("bin/rust-lld");
    let mut cargo = Command::new(DEBIAN_CARGO);
    cargo
        .args(["build", "-Zbuild-std=std,panic_abort"])
        .env("RUSTC", DEBIAN_RUSTC)
        .env("RUSTC_BOOTSTRAP", "1");
    cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
    Ok(cargo)
}

fn sysroot_of(rustc: &str) -> Result<PathBuf> {
    let output = Command::new(rustc).args(["--print", "sysroot"]).output()?;
    Ok(String::from_utf8(output.stdout)?.trim().into())
}

/// Reruns the build script when a source of the WASM module changes. Server-only files do not
/// trigger it.
fn watch_sources(workspace: &Path, dependency_file: &Path) -> Result<()> {
    let rule = fs::read_to_string(dependency_file)?.replace("\\ ", "\0");
    let sources =
        rule.split_whitespace().skip(1).map(|path| PathBuf::from(path.replace('\0', " ")));
    let manifests = ["Cargo.toml", "Cargo.lock", "app/Cargo.toml"].map(|file| workspace.join(file));
    for path in sources.chain(manifests) {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    Ok(())
}
