//! A package in a temporary folder, and the commands run in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const TOOL: &str = env!("CARGO_BIN_EXE_cargo-dlss-lint");
pub const PROOF: &str = "no lock deadlock in this configuration, for any number of threads";
pub const MANIFEST: &str = "[package]\nname = \"bank\"\nversion = \"0.1.0\"\nedition = \"2024\"\n";

pub const CLEAN: &str = "\
use std::sync::Mutex;

pub struct Bank {
    accounts: Mutex<u32>,
    audit: Mutex<u32>,
}

impl Bank {
    pub fn pay(&self) {
        let mut accounts = self.accounts.lock().unwrap();
        *accounts += 1;
        self.record();
    }

    fn record(&self) {
        self.notify();
        *self.audit.lock().unwrap() += 1;
    }

    fn notify(&self) {
        // Nobody listens.
    }

    pub fn balance(&self) -> u32 {
        *self.accounts.lock().unwrap()
    }
}
";

/// `CLEAN` with a double lock, made by line 21, which is far from both acquisitions.
pub fn buggy() -> String {
    CLEAN.replace("// Nobody listens.", "self.balance();")
}

/// A method to append to `CLEAN` that takes its locks in the other order.
pub fn reversed(name: &str) -> String {
    format!(
        "impl Bank {{
    pub fn {name}(&self) -> u32 {{
        let audit = self.audit.lock().unwrap();
        *audit + *self.accounts.lock().unwrap()
    }}
}}
"
    )
}

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn empty() -> Self {
        Self(tempfile::Builder::new().prefix("a folder ").tempdir().unwrap())
    }

    pub fn package(library: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.write("Cargo.toml", MANIFEST).write("src/lib.rs", library);
        sandbox
    }

    /// The package as the only commit of `main`, with a new branch checked out.
    pub fn repository(library: &str) -> Self {
        let sandbox = Self::package(library);
        sandbox.start_branch();
        sandbox
    }

    pub fn start_branch(&self) {
        self.git(&["init", "--initial-branch=main"]).commit().git(&["switch", "-c", "change"]);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn settings(&self, text: &str) -> &Self {
        self.write("Cargo.toml", &format!("{MANIFEST}[package.metadata.dlss-lint]\n{text}\n"))
    }

    /// A command that no setting of this machine or its CI reaches.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path());
        for (name, _) in std::env::vars_os() {
            let prefixes = ["GIT", "CI_", "CARGO_TERM", "CARGO_BUILD", "CARGO_ENCODED", "RUSTFLAGS", "CLICOLOR"];
            if prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
                command.env_remove(name);
            }
        }
        command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
        command
    }

    pub fn git(&self, arguments: &[&str]) -> &Self {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
        Run::of(self.command("git").args(identity).args(arguments)).exits(0);
        self
    }

    pub fn commit(&self) -> &Self {
        self.git(&["add", "--all"]).git(&["commit", "--message=change"])
    }

    /// Runs the tool with these arguments, separated by spaces.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.command(TOOL).args(arguments.split_whitespace()))
    }

    pub fn json(&self, arguments: &str) -> Run {
        self.run(&format!("{arguments} --message-format json"))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert!(!all.contains(text), "{text:?} in:\n{all}");
        self
    }

    /// Exit 2, with this on standard error.
    #[track_caller]
    pub fn refuses(self, cause: &str) -> Self {
        assert!(self.stderr.contains(cause), "no {cause:?} in:\n{}{}", self.stdout, self.stderr);
        self.exits(2)
    }

    /// The value at a JSON pointer, from each line that has one.
    pub fn values(&self, pointer: &str) -> Vec<Value> {
        let lines = self.stdout.lines().map(|line| line.parse::<Value>().unwrap());
        lines.filter_map(|line| line.pointer(pointer).cloned()).collect()
    }

    pub fn kinds(&self) -> Vec<Value> {
        self.values("/dlss/kind")
    }
}
