//! As `cargo fix` does, `--fix` changes only what version control can bring back.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::Error;
use crate::cli::FixArgs;
use crate::review::git::Repository;

/// How many changed files an error lists.
const MOST_FILES: usize = 10;

pub fn check(root: &Path, arguments: &FixArgs) -> Result<(), Error> {
    if arguments.allow_no_vcs {
        return Ok(());
    }
    if Repository::around(root).is_none() {
        // Cargo knows these too, and does not ask them what has changed.
        let is_kept = root.ancestors().any(|it| [".hg", ".pijul", ".jj"].iter().any(|name| it.join(name).is_dir()));
        let cause = "no version control is found, so `--fix` could not be undone; `--allow-no-vcs` lets it go on";
        return if is_kept { Ok(()) } else { Err(cause.into()) };
    }
    if arguments.allow_dirty {
        return Ok(());
    }
    let mut git = Command::new("git");
    git.args(["-c", "core.fsmonitor=false", "status", "--porcelain", "--untracked-files=normal", "--", "."]);
    let output = git.current_dir(root).stdin(Stdio::null()).env("GIT_OPTIONAL_LOCKS", "0").output();
    let output = output.map_err(|error| format!("`--fix` cannot run git: {error}; `--allow-dirty` goes without it"))?;
    if !output.status.success() {
        return Err(format!("`git status` failed: {}", String::from_utf8_lossy(&output.stderr).trim()).into());
    }
    let listing = String::from_utf8_lossy(&output.stdout);
    let is_staged = |line: &str| line.as_bytes().get(1) == Some(&b' ');
    let changed = listing.lines().filter(|it| !(arguments.allow_staged && is_staged(it)));
    let changed: String = changed.take(MOST_FILES).map(|it| format!("\n  {}", it.get(3..).unwrap_or(it))).collect();
    match changed.is_empty() {
        true => Ok(()),
        false => Err(format!(
            "`--fix` would be mixed with changes that are not committed; commit them, or pass `--allow-dirty`:{changed}"
        )
        .into()),
    }
}
