//! Reads a repository through git's plumbing, which changes neither its index nor its files.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

use dlss_extractor::source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Error;

const FULL_HISTORY: &str = "fetch the history with `git fetch --unshallow`; in CI set \
                            `fetch-depth: 0` on actions/checkout, or `GIT_DEPTH: 0` on GitLab";

pub struct Repository {
    pub root: PathBuf,
}

/// How the working tree differs from the base. Names are as in `Sources`.
#[derive(Debug, Default)]
pub struct Changes {
    lines: FxHashMap<String, Vec<Range<usize>>>,
    renamed: FxHashMap<String, String>,
}

struct TreeEntry {
    mode: String,
    object: String,
    path: PathBuf,
}

impl Repository {
    /// The repository that a folder lies in.
    pub fn around(folder: &Path) -> Option<Self> {
        let folder = folder.canonicalize().ok()?;
        let root = folder.ancestors().find(|it| it.join(".git").exists())?;
        Some(Self { root: root.to_owned() })
    }

    /// The name within the repository, with `/`, of a file named from the workspace's root.
    pub fn name_of(&self, workspace: &Path, name: &str) -> Option<String> {
        let path = workspace.join(name).canonicalize().ok()?;
        let parts = path.strip_prefix(&self.root).ok()?.iter().map(OsStr::to_string_lossy);
        Some(parts.collect::<Vec<_>>().join("/"))
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        command.current_dir(&self.root).env("GIT_OPTIONAL_LOCKS", "0");
        command.args(["-c", "core.fsmonitor=false", "-c", "core.quotePath=false"]);
        command
    }

    fn run(&self, arguments: &[&str]) -> Result<String, Error> {
        let output = self.command().args(arguments).output();
        let output = output.map_err(|error| format!("`--diff` cannot run git: {error}"))?;
        if !output.status.success() {
            let cause = String::from_utf8_lossy(&output.stderr);
            return Err(format!("`git {}` failed: {}", arguments[0], cause.trim()).into());
        }
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    pub fn merge_base(&self, revision: &str) -> Result<String, Error> {
        let is_shallow = self.run(&["rev-parse", "--is-shallow-repository"])?.trim() == "true";
        let commit = format!("{revision}^{{commit}}");
        let commit = self.run(&["rev-parse", "--verify", "--quiet", "--end-of-options", &commit]);
        let commit = commit.map_err(|_| match is_shallow {
            true => format!("this clone is shallow, and lacks the revision `{revision}`; {FULL_HISTORY}"),
            false => format!(
                "git knows no revision `{revision}`; check its spelling or `git fetch` it \
                 (a branch of the remote is `origin/NAME`)"
            ),
        })?;
        let base = self.run(&["merge-base", "HEAD", commit.trim()]).map_err(|_| match is_shallow {
            true => format!("this clone is shallow, and lacks the merge base of HEAD and `{revision}`; {FULL_HISTORY}"),
            false => format!("HEAD and `{revision}` have no commit in common; name the branch that this one left"),
        })?;
        Ok(base.trim().to_owned())
    }

    fn tree(&self, commit: &str) -> Result<Vec<TreeEntry>, Error> {
        let entry = |line: &str| {
            let (head, path) = line.split_once('\t')?;
            let (mode, object) = (head.split(' ').next()?, head.split(' ').nth(2)?);
            // A forged tree may name `..`.
            let stays_inside = Path::new(path).components().all(|it| matches!(it, Component::Normal(_)));
            stays_inside.then(|| TreeEntry { mode: mode.into(), object: object.into(), path: path.into() })
        };
        Ok(self.run(&["ls-tree", "-r", "-z", "--full-tree", commit])?.split('\0').filter_map(entry).collect())
    }

    /// Writes a commit's links, and its files with these extensions, into an empty folder. So
    /// too for each submodule that is checked out and has its commit.
    pub fn export(&self, commit: &str, extensions: &FxHashSet<&OsStr>, into: &Path) -> Result<(), Error> {
        let mut git = self.command();
        git.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut git = git.spawn()?;
        let pipes = git.stdin.take().zip(git.stdout.take().map(BufReader::new));
        let (mut requests, mut replies) = pipes.ok_or("cannot talk to git")?;
        let mut blob = |entry: &TreeEntry| -> Result<Vec<u8>, Error> {
            writeln!(requests, "{}", entry.object)?;
            let mut header = String::new();
            replies.read_line(&mut header)?;
            let size: usize = (header.split_whitespace().nth(2).and_then(|size| size.parse().ok()))
                .ok_or_else(|| format!("git lacks {} of the base; {FULL_HISTORY}", entry.path.display()))?;
            let mut content = vec![0; size + 1];
            replies.read_exact(&mut content)?;
            content.pop();
            Ok(content)
        };

        let mut links = Vec::new();
        for entry in self.tree(commit)? {
            let path = into.join(&entry.path);
            let is_wanted = extensions.contains(path.extension().unwrap_or_default());
            if entry.mode == "160000" {
                let submodule = Self { root: self.root.join(&entry.path) };
                if submodule.root.join(".git").exists() && submodule.tree(&entry.object).is_ok() && !path.exists() {
                    submodule.export(&entry.object, extensions, &path)?;
                }
            } else if is_wanted || entry.mode == "120000" {
                create_folders(into, &entry.path)?;
                match entry.mode.as_str() {
                    "120000" => links.push((String::from_utf8_lossy(&blob(&entry)?).into_owned(), path)),
                    _ => fs::File::create_new(path)?.write_all(&blob(&entry)?)?,
                }
            }
        }
        drop(requests);
        git.wait()?;
        #[cfg(unix)]
        for (target, path) in links {
            std::os::unix::fs::symlink(target, path)?;
        }
        Ok(())
    }

    pub fn changes(&self, commit: &str, sources: &Sources) -> Result<Changes, Error> {
        let patch = self.run(&[
            "diff-index",
            "-p",
            "-U0",
            "-M",
            "--no-ext-diff",
            "--no-textconv",
            "--no-color",
            "--no-prefix",
            commit,
            "--",
            "*.rs",
        ])?;
        let in_repository = Changes::parse(&patch);
        let tracked: FxHashSet<_> = self.tree(commit)?.into_iter().map(|entry| entry.path).collect();
        let prefix = self.name_of(&sources.root, ".").unwrap_or_default();
        let local = |name: &str| name.strip_prefix(&prefix).unwrap_or(name).trim_start_matches('/').to_owned();

        let renamed = in_repository.renamed.iter().map(|(old, new)| (local(old), local(new)));
        let lines = sources.files.iter().filter_map(|file| {
            let name = self.name_of(&sources.root, &file.name)?;
            let is_new = !tracked.contains(Path::new(&name)) && !in_repository.renamed.values().any(|new| *new == name);
            let lines = if is_new { Vec::from([1..usize::MAX; 1]) } else { in_repository.lines.get(&name)?.clone() };
            Some((file.name.clone(), lines))
        });
        Ok(Changes { lines: lines.collect(), renamed: renamed.collect() })
    }
}

/// Creates the folders above `root/file`, and refuses to go through a link.
fn create_folders(root: &Path, file: &Path) -> Result<(), Error> {
    let mut folder = root.to_owned();
    for part in file.parent().into_iter().flatten() {
        folder.push(part);
        if folder.is_symlink() {
            return Err(format!("the base has {} under a link", file.display()).into());
        }
    }
    Ok(fs::create_dir_all(folder)?)
}

impl Changes {
    /// Reads a patch without context lines or prefixes.
    pub(super) fn parse(patch: &str) -> Self {
        let mut changes = Self::default();
        let (mut file, mut old_name, mut in_header) = ("", "", false);
        for line in patch.lines() {
            if line.starts_with("diff --git ") {
                in_header = true;
            } else if let Some(hunk) = line.strip_prefix("@@ ") {
                in_header = false;
                let added = hunk.split(' ').nth(1).unwrap_or_default();
                let (first, count) = added.split_once(',').unwrap_or((added, "1"));
                if let (Ok(first), Ok(count)) = (first.parse::<usize>(), count.parse::<usize>()) {
                    changes.lines.entry(file.to_owned()).or_default().push(first..first + count);
                }
            } else if let Some(name) = line.strip_prefix("+++ ").filter(|_| in_header) {
                file = name.trim_end_matches('\t');
            } else if let Some(name) = line.strip_prefix("rename from ") {
                old_name = name;
            } else if let Some(name) = line.strip_prefix("rename to ") {
                changes.renamed.insert(old_name.to_owned(), name.to_owned());
            }
        }
        changes
    }

    /// The first line of the span that the change adds or edits.
    pub fn first_line_in(&self, sources: &Sources, span: Span) -> Option<usize> {
        let changed = self.lines.get(&sources.file(span.file).name)?;
        let line = |offset| sources.position(span.file, offset).line;
        (line(span.start)..=line(span.end)).find(|line| changed.iter().any(|it| it.contains(line)))
    }

    pub fn name_now<'a>(&'a self, name_in_base: &'a str) -> &'a str {
        self.renamed.get(name_in_base).map_or(name_in_base, String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_gives_added_lines_and_renames() {
        let changes = Changes::parse(
            "diff --git a b.rs c d.rs\nrename from a b.rs\nrename to c d.rs\n--- a b.rs\t\n+++ c d.rs\t\n\
             @@ -1 +1 @@\n-x\n+++ source.rs\n@@ -5,2 +4,0 @@ fn f\n-y\n-z\n@@ -9,0 +8,2 @@\n+a\n+b\n",
        );
        assert_eq!(changes.lines["c d.rs"], [1..2, 4..4, 8..10]);
        assert_eq!(changes.name_now("a b.rs"), "c d.rs");
    }
}
