//! Runs `--fix` on each program of `cases/` that hangs, and builds and runs those that it changes.

use crate::case::{header, manifest};
use crate::process;
use crate::published::files;
use crate::tool::Tool;
use crate::{Filter, Result, corpus};
use std::fs;
use std::process::Command;
use std::time::Duration;

const BUILD_LIMIT: Duration = Duration::from_secs(900);
const RUN_LIMIT: Duration = Duration::from_secs(10);

/// What the programs need beyond a dependency's default features.
const FEATURES: [(&str, &str); 2] = [("parking_lot", "arc_lock"), ("tokio", "full")];

pub fn run(tool: &Tool, filter: &Filter) -> Result<bool> {
    let (scratch, mut hanging, mut changed, mut mended) = (tempfile::tempdir()?, 0, 0, 0);
    let (folder, main) = (scratch.path(), scratch.path().join("src/main.rs"));
    fs::create_dir(folder.join("src"))?;
    for path in files(corpus(), "cases/*/*.rs")? {
        let (name, text) = (path.strip_prefix(corpus())?.to_string_lossy(), fs::read_to_string(&path)?);
        if header(&text, "expect") == "clean" || !filter.admits(&name) {
            continue;
        }
        hanging += 1;
        fs::write(folder.join("Cargo.toml"), manifest(&text, &FEATURES))?;
        fs::write(&main, &text)?;
        tool.run(folder, &["--fix".into(), "--allow-no-vcs".into()])?;
        if fs::read_to_string(&main)? == text {
            continue;
        }
        changed += 1;
        let mut build = process::cargo();
        build
            .args(["build", "--quiet", "--target-dir", "target"])
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .current_dir(folder);
        let built = process::run(&mut build, BUILD_LIMIT)?.succeeded();
        match built
            .and_then(|_| process::run(&mut Command::new(folder.join("target/debug/case")), RUN_LIMIT)?.succeeded())
        {
            Ok(_) => mended += 1,
            Err(error) => println!("{name}: {error}"),
        }
    }
    println!(
        "fixes: {changed} of {hanging} hanging programs are changed, and {mended} of those build and run to their end"
    );
    Ok(mended == changed)
}
