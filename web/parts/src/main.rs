//! Usage: twinwire-parts MODULE FOLDER
//!
//! Leaves in the folder `main.wasm` with its bindings `main.js`, the other parts' files, and
//! `parts.json`, which lists the files that each part needs.

mod likeness;
mod shrink;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use eyre::{Result, WrapErr, bail, ensure};
use wasm_split_cli_support::{Options, transform};

fn main() -> Result<()> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [module, folder] = &arguments[..] else { bail!("usage: twinwire-parts MODULE FOLDER") };
    let whole = fs::read(module).wrap_err_with(|| format!("reading {}", module.display()))?;

    let main = folder.join("main.wasm");
    let mut options = Options::new(&whole);
    options.output_dir = folder;
    options.main_out_path = &main;
    let split = transform(options)?;
    let parts: BTreeMap<_, _> = split.prefetch_map.into_iter().collect();
    fs::write(folder.join("parts.json"), serde_json::to_string(&parts)?)?;

    bind(&main, folder)?;
    for file in split.split_modules.iter().chain([&main]) {
        fs::write(file, shrink::shrink(&fs::read(file)?)?)?;
    }
    Ok(())
}

fn bind(main: &Path, folder: &Path) -> Result<()> {
    let status = Command::new("wasm-bindgen")
        .args(["--target", "no-modules", "--no-typescript", "--keep-lld-exports", "--out-dir"])
        .args([folder, main])
        .status()
        .wrap_err("starting wasm-bindgen")?;
    ensure!(status.success(), "wasm-bindgen failed");
    Ok(fs::rename(folder.join("main_bg.wasm"), main)?)
}
