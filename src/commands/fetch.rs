//! `--fetch`: has cargo download the dependencies, out of reach of the checkout's configuration.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use dlss_extractor::workspace::{self, Selection, Workspace};

use super::files;
use crate::review::git::Repository;
use crate::settings::{Dependencies, Settings};
use crate::{Error, terminal};

/// `whose` dependencies they are is for the warning, if they cannot be fetched: the check goes on without them.
pub fn fetch(
    whose: &str,
    selection: &Selection,
    open: impl Fn(&Selection) -> Result<Workspace, workspace::Error>,
) -> Result<(), Error> {
    // These flags may name what is not here yet.
    let workspace = open(&Selection {
        packages: Vec::new(),
        features: Vec::new(),
        with_deps: Vec::new(),
        lib: false,
        workspace: true,
        ..selection.clone()
    })?;
    let is_wanted = Settings::of(&workspace)?.dependencies == Dependencies::All || !selection.with_deps.is_empty();
    if is_wanted
        && !workspace.crates().iter().any(|it| it.is_lone_file)
        && let Err(cause) = run_cargo(workspace.root(), selection)
    {
        terminal::warning(&format!("{whose} dependencies were not fetched: {cause}"));
    }
    Ok(())
}

fn run_cargo(root: &Path, selection: &Selection) -> Result<(), Error> {
    let checkout = Repository::around(&selection.path).map_or(root.to_owned(), |it| it.root);
    if env::var_os("CARGO_HOME").is_some_and(|home| dunce::canonicalize(home).is_ok_and(|it| it.starts_with(&checkout)))
    {
        return Err("`CARGO_HOME` lies in the checkout, whose configuration cargo would then obey".into());
    }
    let lock_file = root.join("Cargo.lock");
    let before = (!lock_file.is_symlink() && lock_file.exists()).then(|| fs::read_to_string(&lock_file)).transpose()?;

    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.arg("fetch").arg("--manifest-path").arg(root.join("Cargo.toml"));
    // Cargo would write through a link.
    cargo.args(lock_file.is_symlink().then_some("--locked"));
    // Cargo and rustup look for configuration and toolchain files from where they run.
    cargo.current_dir(root.ancestors().last().unwrap_or(root));
    let output = cargo.stdin(Stdio::null()).output().map_err(|error| format!("cannot run cargo: {error}"))?;

    match before {
        Some(text) if fs::read_to_string(&lock_file)? != text => files::write(&lock_file, &text)?,
        None if !lock_file.is_symlink() && lock_file.exists() => fs::remove_file(&lock_file)?,
        _ => {}
    }
    if output.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(format!("`cargo fetch` failed: {}", said[said.find("error").unwrap_or(0)..].trim()).into())
}
