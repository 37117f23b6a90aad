//! Gets rustdoc's JSON for the standard library from the active toolchain.

use crate::Result;
use rustdoc_types::{Crate, FORMAT_VERSION};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Fixed, so that the table does not depend on the host.
const TARGET: &str = "x86_64-unknown-linux-gnu";

/// The toolchain ships these compiled, so nothing has to be built or downloaded.
const STD_DEPENDENCIES: &[&str] =
    &["alloc", "cfg_if", "core", "hashbrown", "libc", "rustc_demangle", "std_detect", "unwind"];

/// Appended to the root of `alloc`. Its inherent impls for these types reach the JSON only if it documents them.
const ALLOC_PRIMITIVES: &str = r#"
#[rustc_doc_primitive = "slice"]
mod prim_slice {}
#[rustc_doc_primitive = "str"]
mod prim_str {}
"#;

pub fn version() -> Result<String> {
    output(Command::new("rustc").arg("--version"))
}

/// The `library` folder of the rust-src component.
pub fn source() -> Result<PathBuf> {
    let sysroot = output(Command::new("rustc").args(["--print", "sysroot"]))?;
    Ok(Path::new(&sysroot).join("lib/rustlib/src/rust/library"))
}

/// Documents `core`, `alloc` and `std`, in that order.
pub fn document(source: &Path) -> Result<[Crate; 3]> {
    Ok([
        rustdoc(source, "core", "", &[])?,
        rustdoc(source, "alloc", ALLOC_PRIMITIVES, &[])?,
        rustdoc(source, "std", "", STD_DEPENDENCIES)?,
    ])
}

fn rustdoc(source: &Path, name: &str, appendix: &str, dependencies: &[&str]) -> Result<Crate> {
    let folder = source.join(name).join("src");
    let root = folder.join("lib.rs");
    if !root.is_file() {
        let advice = "name the `library` folder of Rust's source, or run `rustup component add rust-src`";
        return Err(format!("{} is missing: {advice}", root.display()).into());
    }
    let scratch = tempfile::tempdir()?;
    let mut command = Command::new("rustdoc");
    if appendix.is_empty() {
        command.arg(root);
    } else {
        let input = scratch.path().join("lib.rs");
        fs::write(&input, fs::read_to_string(root)? + appendix)?;
        // The modules of a root on standard input are found from the working directory, so the source needs no copy.
        command.arg("-").stdin(fs::File::open(input)?).current_dir(folder);
    }
    command.env("RUSTC_BOOTSTRAP", "1").arg("--out-dir").arg(scratch.path());
    command.args(["--crate-name", name, "--crate-type=lib", "--edition=2024", "--target", TARGET, "--cap-lints=allow"]);
    command.args(["-Zunstable-options", "-Zforce-unstable-if-unmarked", "--output-format=json"]);
    // Re-exports lead through private modules, and most impls for tuples are hidden.
    command.args(["--document-private-items", "--document-hidden-items"]);
    // What the build script of std would set.
    command.env("STD_ENV_ARCH", "x86_64").arg("--cfg=backtrace_in_libstd");
    for dependency in dependencies {
        let mut argument = OsString::from(format!("--extern={dependency}="));
        argument.push(metadata(dependency)?);
        command.arg(argument);
    }
    output(&mut command)?;

    let json = fs::read(scratch.path().join(format!("{name}.json")))?;
    let mismatch = |found| format!("rustdoc-types reads format {FORMAT_VERSION}, but not this rustdoc's: {found}");
    let documented: Crate = serde_json::from_slice(&json).map_err(|error| mismatch(error.to_string()))?;
    if documented.format_version != FORMAT_VERSION {
        return Err(mismatch(documented.format_version.to_string()).into());
    }
    Ok(documented)
}

fn metadata(name: &str) -> Result<PathBuf> {
    let folder = output(Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]))?;
    let prefix = format!("lib{name}-");
    for entry in fs::read_dir(&folder)? {
        let entry = entry?;
        if entry.file_name().to_str().is_some_and(|file| file.starts_with(&prefix) && file.ends_with(".rmeta")) {
            return Ok(entry.path());
        }
    }
    Err(format!("{folder} has no metadata of `{name}`").into())
}

fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run {program}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{program} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
