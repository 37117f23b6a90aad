//! Reads a repository through git's plumbing.
//!
//! No command here writes, and none makes git look into a file of the working tree, so no filter,
//! hook or driver of a diff is run.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};
use std::{env, fs};

use crate::Error;

const FULL_HISTORY: &str = "fetch the history with `git fetch --unshallow`; in CI set \
                            `fetch-depth: 0` on actions/checkout, or `GIT_DEPTH: 0` on GitLab";
/// Git sets these for a hook. They would make a submodule pass for the repository of the hook.
const LOCATING_VARIABLES: [&str; 4] = ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE"];

#[derive(Clone)]
pub struct Repository {
    pub root: PathBuf,
    /// Where it is not found from `root`.
    git_folder: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    File,
    Link,
    Submodule,
}

/// A path of a commit or of the index.
pub struct Entry {
    pub mode: Mode,
    pub object: String,
    pub path: PathBuf,
}

impl Repository {
    /// The repository that a folder lies in.
    pub fn around(folder: &Path) -> Option<Self> {
        let folder = dunce::canonicalize(folder).ok()?;
        folder.ancestors().find_map(Self::at).or_else(|| {
            let path = |name| dunce::canonicalize(env::var_os(name)?).ok();
            let root = path("GIT_WORK_TREE").filter(|root| folder.starts_with(root))?;
            Some(Self { root, git_folder: Some(path("GIT_DIR")?) })
        })
    }

    pub fn at(root: &Path) -> Option<Self> {
        root.join(".git").exists().then(|| Self { root: root.to_owned(), git_folder: None })
    }

    /// The name within the repository, with `/`, of a file named from the workspace's root.
    pub fn name_of(&self, workspace: &Path, name: &str) -> Option<String> {
        let path = dunce::canonicalize(workspace.join(name)).ok()?;
        let parts = path.strip_prefix(&self.root).ok()?.iter().map(OsStr::to_string_lossy);
        Some(parts.collect::<Vec<_>>().join("/"))
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        command.current_dir(&self.root).stdin(Stdio::null()).env("GIT_OPTIONAL_LOCKS", "0");
        LOCATING_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
        if let Some(folder) = &self.git_folder {
            command.env("GIT_DIR", folder).env("GIT_WORK_TREE", &self.root);
        }
        // A partial clone fetches what it lacks, and a fetch has hooks.
        for setting in ["core.fsmonitor=false", "core.hooksPath=/dev/null", "maintenance.auto=false"] {
            command.args(["-c", setting]);
        }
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

    fn commit(&self, revision: &str) -> Option<String> {
        let commit =
            self.run(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")]);
        Some(commit.ok()?.trim().to_owned())
    }

    fn own_path(&self, name: &str) -> Result<PathBuf, Error> {
        Ok(self.root.join(self.run(&["rev-parse", "--git-path", name])?.trim_end_matches('\n')))
    }

    /// The commits to compare the working tree with: as a rule its merge base with a revision.
    /// There is none before the first commit, and there may be several in a merge.
    pub fn bases(&self, revision: &str) -> Result<Vec<String>, Error> {
        let is_shallow = self.run(&["rev-parse", "--is-shallow-repository"])?.trim() == "true";
        let head = self.commit("HEAD");
        if head.is_none() && revision == "HEAD" && self.run(&["symbolic-ref", "HEAD"]).is_ok() {
            return Ok(Vec::new());
        }
        let commit = self.commit(revision).ok_or_else(|| match is_shallow {
            true => format!("this clone is shallow, and lacks the revision `{revision}`; {FULL_HISTORY}"),
            false => format!(
                "git knows no revision `{revision}`; check its spelling or `git fetch` it \
                 (a branch of the remote is `origin/NAME`)"
            ),
        })?;
        let merged = fs::read_to_string(self.own_path("MERGE_HEAD")?).unwrap_or_default();
        let parents: Vec<_> = head.into_iter().chain(merged.lines().filter_map(|it| self.commit(it))).collect();
        if revision == "HEAD" {
            return Ok(parents);
        }
        let mut arguments = vec!["merge-base", "--all", &commit];
        arguments.extend(parents.iter().map(String::as_str));
        let bases = self.run(&arguments).map_err(|_| match is_shallow {
            true => format!("this clone is shallow, and lacks the merge base of HEAD and `{revision}`; {FULL_HISTORY}"),
            false => format!("HEAD and `{revision}` have no commit in common; name the branch that this one left"),
        })?;
        Ok(bases.lines().map(str::to_owned).collect())
    }

    /// Never fetches.
    pub fn has_commit(&self, commit: &str) -> bool {
        let output = self.command().env("GIT_NO_LAZY_FETCH", "1").args(["cat-file", "-e", commit]).output();
        output.is_ok_and(|it| it.status.success())
    }

    /// The repositories that git keeps for submodules, even for those that were removed.
    pub fn kept_submodules(&self) -> Result<Vec<Self>, Error> {
        let (mut folders, mut kept) = (vec![self.own_path("modules")?], Vec::new());
        while let Some(folder) = folders.pop() {
            if folder.join("HEAD").is_file() {
                folders.push(folder.join("modules"));
                kept.push(Self { root: self.root.clone(), git_folder: Some(folder) });
            } else {
                let entries = fs::read_dir(folder).into_iter().flatten().flatten();
                folders.extend(entries.filter(|it| it.file_type().is_ok_and(|it| it.is_dir())).map(|it| it.path()));
            }
        }
        Ok(kept)
    }

    pub fn tree(&self, commit: &str) -> Result<Vec<Entry>, Error> {
        let lines = self.run(&["ls-tree", "-r", "-z", "--full-tree", commit])?;
        Ok(lines.split('\0').filter_map(|line| Entry::parse(line, 2)).collect())
    }

    /// Each entry, and whether git leaves it out of the working tree, as a sparse checkout does.
    pub fn index(&self) -> Result<Vec<(Entry, bool)>, Error> {
        let entry = |line: &str| Some((Entry::parse(line.get(2..)?, 1)?, line.starts_with('S')));
        Ok(self.run(&["ls-files", "-z", "--stage", "-t"])?.split('\0').filter_map(entry).collect())
    }

    /// The absolute paths of the files and whole folders that are not in the index.
    pub fn untracked(&self, only_ignored: bool) -> Result<Vec<PathBuf>, Error> {
        let ignored: &[_] = if only_ignored { &["--ignored", "--exclude-standard"] } else { &[] };
        let names = self.run(&[&["ls-files", "-z", "--others", "--directory"], ignored].concat())?;
        Ok(names.split_terminator('\0').map(|name| self.root.join(name)).collect())
    }

    /// The absolute old and new path of each file that the index has under another name than a commit.
    pub fn renames(&self, commit: &str) -> Result<Vec<(PathBuf, PathBuf)>, Error> {
        let fields =
            self.run(&["diff-index", "--cached", "-z", "-M", "--name-status", "--diff-filter=R", commit, "--"])?;
        let fields: Vec<_> = fields.split('\0').collect();
        Ok(fields.chunks_exact(3).map(|it| (self.root.join(it[1]), self.root.join(it[2]))).collect())
    }

    /// The absolute paths of the files that a filter rewrites as they are checked out, each with
    /// whether the working file still has the time and size that the index noted.
    pub fn filtered(&self) -> Result<Vec<(PathBuf, bool)>, Error> {
        // Git fails if there is no such key.
        let keys =
            self.run(&["config", "--name-only", "--get-regexp", r"^filter\..*\.(smudge|process)$"]).unwrap_or_default();
        let names: BTreeSet<_> =
            keys.lines().filter_map(|key| Some(key.strip_prefix("filter.")?.rsplit_once('.')?.0)).collect();
        let mut files = Vec::new();
        for name in names.into_iter().filter(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)))
        {
            let pattern = format!(":(attr:filter={name})");
            let listing = self.run(&["--no-literal-pathspecs", "ls-files", "-z", "--debug", "--", &pattern])?;
            files.extend(stamps(&listing).map(|(name, stamp)| {
                let path = self.root.join(name);
                let now = fs::metadata(&path)
                    .ok()
                    .and_then(|it| Some((it.modified().ok()?.duration_since(UNIX_EPOCH).ok()?, it.len())));
                (path, stamp.is_some() && stamp == now)
            }));
        }
        Ok(files)
    }

    pub fn blobs(&self) -> Result<Blobs, Error> {
        let mut git = self.command();
        let mut git = git.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        Ok(Blobs { replies: BufReader::new(git.stdout.take().ok_or("cannot talk to git")?), git })
    }
}

impl Entry {
    /// Reads words, a tab and a path. The mode is the first word.
    fn parse(line: &str, object_at: usize) -> Option<Self> {
        let (words, path) = line.split_once('\t')?;
        let mode = match words.split(' ').next()? {
            "120000" => Mode::Link,
            "160000" => Mode::Submodule,
            _ => Mode::File,
        };
        // A forged tree may name `..`.
        let stays_inside = Path::new(path).components().all(|it| matches!(it, Component::Normal(_)));
        let object = words.split(' ').nth(object_at)?.to_owned();
        stays_inside.then(|| Self { mode, object, path: Path::new(path).iter().collect() })
    }
}

/// From `ls-files --debug`: each name, with the time of its last change and its size.
fn stamps(mut listing: &str) -> impl Iterator<Item = (&str, Option<(Duration, u64)>)> {
    std::iter::from_fn(move || {
        let (name, rest) = listing.split_once('\0')?;
        let (details, next) = rest.split_at(rest.find("flags:").and_then(|at| Some(at + rest[at..].find('\n')? + 1))?);
        listing = next;
        let value = |key| details.split_whitespace().skip_while(|word| *word != key).nth(1);
        let stamp = || {
            let (seconds, nanoseconds) = value("mtime:")?.split_once(':')?;
            Some((Duration::new(seconds.parse().ok()?, nanoseconds.parse().ok()?), value("size:")?.parse().ok()?))
        };
        Some((name, stamp()))
    })
}

/// A running git that hands out the contents of files.
pub struct Blobs {
    git: Child,
    replies: BufReader<ChildStdout>,
}

impl Blobs {
    pub fn copy(&mut self, entry: &Entry, into: &mut impl Write) -> Result<(), Error> {
        writeln!(self.git.stdin.as_mut().ok_or("cannot talk to git")?, "{}", entry.object)?;
        let mut header = String::new();
        self.replies.read_line(&mut header)?;
        let size = (header.split_whitespace().nth(2).and_then(|size| size.parse().ok()))
            .ok_or_else(|| format!("git lacks {}; {FULL_HISTORY}", entry.path.display()))?;
        io::copy(&mut self.replies.by_ref().take(size), into)?;
        Ok(self.replies.read_exact(&mut [0])?)
    }
}

impl Drop for Blobs {
    fn drop(&mut self) {
        // It may be in the middle of a reply that nobody reads.
        let _ = self.git.kill().and_then(|()| self.git.wait());
    }
}
