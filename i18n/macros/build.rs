//! Joins the English `.ftl` files into one, so that a new file needs no entry in a list.

use std::{env, error::Error, fs, io, path::PathBuf};

const ENGLISH: &str = "../locales/en";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={ENGLISH}");
    let mut paths: Vec<PathBuf> =
        fs::read_dir(ENGLISH)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ftl"));
    paths.sort();
    let files: Vec<String> = paths.iter().map(fs::read_to_string).collect::<io::Result<_>>()?;
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("en.ftl"), files.join("\n"))?)
}
