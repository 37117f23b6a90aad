//! Writes `extractor/tables/std.signatures`: the signatures and impl headers of `core`, `alloc` and `std`, as the
//! source of one crate without bodies.
//!
//! ```text
//! cargo run --package dlss-signatures --example signatures [-- LIBRARY]
//! ```
//!
//! `LIBRARY` is the `library` folder of the active toolchain's source, by default that of its rust-src component.
//! It is only read. The toolchain needs the target `x86_64-unknown-linux-gnu`, which the table describes.

mod exports;
mod generics;
mod holding;
mod impls;
mod items;
mod layout;
mod library;
mod operators;
mod selection;
mod supplement;
mod table;
mod toolchain;
mod types;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let source = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => toolchain::source()?,
        [folder] if !folder.as_encoded_bytes().starts_with(b"-") => PathBuf::from(folder),
        _ => return Err("usage: signatures [LIBRARY]".into()),
    };
    let library = library::Library::new(toolchain::document(&source)?);
    let layout = layout::Layout::new(&library)?;
    let text = table::write(&library, &layout, &toolchain::version()?)?;

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../extractor/tables");
    std::fs::create_dir_all(&folder)?;
    std::fs::write(folder.join("std.signatures"), &text)?;
    println!("extractor/tables/std.signatures: {} lines, {} bytes", text.lines().count(), text.len());
    Ok(())
}
