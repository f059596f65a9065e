//! Builds the islands and embeds every asset, so that `cargo build` gives one complete binary.

mod wasm;

use std::{env, fmt::Write as _, fs, io::Write as _, path::PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

/// The stylesheets, in cascade order.
const STYLESHEETS: &[&str] = &["tokens", "base", "controls", "layout", "lists", "audit", "remote"];
/// A page with inline CSS gets only this many of the stylesheets, from the first.
const INLINE_STYLESHEET_COUNT: usize = 4;
const ICONS: &[(&str, &str)] = &[
    ("FAVICON", "icon.svg"),
    ("ICON_192", "icon-192.png"),
    ("ICON_512", "icon-512.png"),
    ("MASKABLE_ICON", "maskable-512.png"),
    ("APPLE_ICON", "apple-180.png"),
];

fn main() -> Result<()> {
    let workspace = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("..").canonicalize()?;
    let mut table = AssetTable {
        out_dir: env::var("OUT_DIR")?.into(),
        constants: String::new(),
        rows: String::new(),
    };
    let style = workspace.join("style");
    println!("cargo::rerun-if-changed={}", style.display());

    let mut sheets: Vec<String> = Vec::new();
    for name in STYLESHEETS {
        let sheet = fs::read_to_string(style.join(name).with_extension("css"))?;
        sheets.push(sheet.lines().map(str::trim).filter(|line| !line.starts_with("/*")).collect());
    }
    table.add_fingerprinted("STYLESHEET", "doorward.css", sheets.concat().as_bytes())?;
    writeln!(
        table.constants,
        "pub const INLINE_STYLE: &str = {:?};",
        sheets[..INLINE_STYLESHEET_COUNT].concat()
    )?;
    for (constant, file) in ICONS {
        table.add_fingerprinted(constant, file, &fs::read(style.join("icons").join(file))?)?;
    }

    for (constant, features) in [("ISLANDS", ""), ("REMOTE_ISLANDS", "remote-view")] {
        // Leptos's loader derives both file names from one stem.
        let islands = wasm::build(&workspace, &table.out_dir, features)?;
        let stem = format!(
            "islands-{}",
            fingerprint(&[&islands.module[..], islands.glue.as_bytes()].concat())
        );
        table.add(&format!("{stem}.js"), islands.glue.as_bytes())?;
        table.add(&format!("{stem}_bg.wasm"), &islands.module)?;
        writeln!(table.constants, "pub const {constant}: &str = {stem:?};")?;
    }

    let source = format!("{}static ASSETS: &[Asset] = &[{}];", table.constants, table.rows);
    Ok(fs::write(table.out_dir.join("assets.rs"), source)?)
}

/// Collects the generated source of `assets.rs`.
struct AssetTable {
    out_dir: PathBuf,
    constants: String,
    rows: String,
}

impl AssetTable {
    /// Adds a file under a hashed name, and a constant that holds that name.
    fn add_fingerprinted(&mut self, constant: &str, file: &str, content: &[u8]) -> Result<()> {
        let (stem, extension) = file.rsplit_once('.').context("an asset needs an extension")?;
        let name = format!("{stem}-{}.{extension}", fingerprint(content));
        writeln!(self.constants, "pub const {constant}: &str = {name:?};")?;
        self.add(&name, content)
    }

    fn add(&mut self, name: &str, content: &[u8]) -> Result<()> {
        write!(self.rows, "Asset {{ name: {name:?},")?;
        for (field, bytes) in
            [("plain", content.to_vec()), ("brotli", brotli(content)?), ("gzip", gzip(content)?)]
        {
            // The file name has no hash, so each build overwrites the files of the last.
            let path =
                self.out_dir.join(format!("{}.{field}", self.rows.matches("Asset {").count()));
            fs::write(&path, bytes)?;
            write!(self.rows, "{field}: include_bytes!({:?}),", path.display().to_string())?;
        }
        Ok(writeln!(self.rows, "}},")?)
    }
}

fn fingerprint(content: &[u8]) -> String {
    hex::encode(&Sha256::digest(content)[..6])
}

fn brotli(mut content: &[u8]) -> Result<Vec<u8>> {
    // The best setting takes an unoptimised build script many seconds.
    let quality = if env::var("PROFILE")? == "release" { 11 } else { 5 };
    let mut compressed = Vec::new();
    brotli::BrotliCompress(
        &mut content,
        &mut compressed,
        &brotli::enc::BrotliEncoderParams { quality, ..Default::default() },
    )?;
    Ok(compressed)
}

fn gzip(content: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(content)?;
    Ok(encoder.finish()?)
}
