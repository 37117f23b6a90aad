//! The GitHub Action's script, with the runner's files and a stand-in for `gh`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{CLEAN, MANIFEST, Run, Sandbox, TOOL, buggy};

/// Logs its arguments, and answers the listing of comments with `$COMMENT_IDS`.
const GH: &str = r#"#!/bin/sh
echo "$*" >>"$RUNNER_TEMP/gh.log"
case "$*" in *--paginate*) printf %s "$COMMENT_IDS" ;; *) exit "${WRITE_STATUS:-0}" ;; esac
"#;

struct Job {
    checkout: Sandbox,
    runner: Sandbox,
}

impl Job {
    /// A pull request that turns `CLEAN` into this library.
    fn new(library: &str) -> Self {
        let (checkout, runner) = (Sandbox::repository(CLEAN), Sandbox::empty());
        checkout.git(&["update-ref", "refs/remotes/origin/main", "main"]).write("src/lib.rs", library);
        runner.write("dlss-lint/bin/gh", GH);
        fs::set_permissions(runner.path("dlss-lint/bin/gh"), Permissions::from_mode(0o755)).unwrap();
        symlink(TOOL, runner.path("dlss-lint/bin/cargo-dlss-lint")).unwrap();
        Self { checkout, runner }
    }

    fn step(&self, name: &str, variables: &[(&str, &str)]) -> Run {
        let (action, bin) = (env!("CARGO_MANIFEST_DIR"), self.runner.path("dlss-lint/bin"));
        let mut bash = self.checkout.command("bash");
        bash.args([&format!("{action}/action/run.sh"), name])
            .env("PATH", format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()))
            .env("RUNNER_TEMP", self.runner.path(""))
            .env("CARGO_HOME", self.runner.path("cargo-home"))
            .env("GITHUB_OUTPUT", self.runner.path("output"))
            .env("GITHUB_STEP_SUMMARY", self.runner.path("summary"))
            .envs([("GITHUB_ACTION_PATH", action), ("GITHUB_BASE_REF", "main"), ("GITHUB_SHA", "abc")])
            .envs([("GITHUB_SERVER_URL", "https://example.org"), ("GITHUB_REPOSITORY", "o/r")])
            .envs([("DLSS_PATH", "."), ("DLSS_ARGS", ""), ("DLSS_DIFF", "auto"), ("DLSS_PULL_REQUEST", "7")]);
        Run::of(bash.envs(variables.iter().copied())).exits(0)
    }

    fn output(&self, name: &str) -> Option<String> {
        let outputs = self.runner.read("output");
        outputs.lines().rev().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    /// Runs the step `comment`, and returns its last call of `gh`.
    fn comment(&self, ids: &str) -> String {
        self.step("comment", &[("DLSS_REPORTS", &self.output("reports").unwrap()), ("COMMENT_IDS", ids)]);
        self.runner.read("gh.log").lines().last().unwrap().to_owned()
    }
}

#[test]
fn a_deadlock_is_annotated_and_summarised() {
    let job = Job::new(&buggy().replace("self.balance();", "self.balance(); // ##[error]forged"));
    let log = job.step("check", &[("DLSS_ARGS", "--all-features\n--strict")]).stdout;
    assert_eq!(job.output("status").unwrap(), "1");
    assert!(job.runner.read("summary").contains("https://example.org/o/r/blob/abc/src/lib.rs#L21"));

    let token = log.lines().next().unwrap().strip_prefix("::stop-commands::").unwrap();
    let (quoted, commands) = log.split_once(&format!("\n::{token}::\n")).unwrap();
    assert!(quoted.contains("##[error]forged") && !commands.contains("forged"));
    assert!(commands.starts_with("::error file=src/lib.rs,line=21,"));
}

#[test]
fn only_a_pull_request_or_a_merge_queue_is_compared() {
    let job = Job::new(CLEAN);
    job.step("check", &[]).says("merge base");
    job.step("check", &[("GITHUB_BASE_REF", ""), ("DLSS_QUEUE_BASE", "main")]).says("merge base");
    job.step("check", &[("GITHUB_BASE_REF", "")]).omits("merge base");
    job.step("check", &[("DLSS_DIFF", "none")]).omits("merge base");
    assert_eq!(job.output("status").unwrap(), "0");
}

#[test]
fn a_check_that_cannot_be_done_fails_without_reports() {
    let job = Job::new(CLEAN);
    job.step("check", &[("GITHUB_BASE_REF", "$(touch x)")]).says("git knows no revision").says("::error");
    assert_eq!((job.output("status").unwrap().as_str(), job.output("reports")), ("2", None));
    assert!(!job.checkout.path("x").exists());
}

#[test]
fn there_is_one_comment_and_only_once_there_is_something_to_say() {
    let job = Job::new(CLEAN);
    job.step("check", &[]);
    assert!(job.comment("").contains("--paginate"));
    assert!(job.comment("41\n42").contains("PATCH repos/o/r/issues/comments/41 "));

    let job = Job::new(&buggy());
    job.step("check", &[]);
    assert!(job.comment("").contains("POST repos/o/r/issues/7/comments "));
    let as_fork = [("DLSS_REPORTS", &*job.output("reports").unwrap()), ("WRITE_STATUS", "1")];
    job.step("comment", &as_fork).says("::warning");
}

#[test]
fn the_dependencies_of_both_sides_are_fetched() {
    let upstream = Sandbox::package(&buggy());
    upstream.write("Cargo.toml", &MANIFEST.replace("bank", "vault")).start_branch();
    upstream.write("src/lib.rs", CLEAN).commit();
    let url = format!("file://{}", upstream.path("").display()).replace(' ', "%20");
    let manifest = |branch| format!("{MANIFEST}[dependencies]\nvault = {{ git = '{url}', branch = '{branch}' }}\n");
    let lock = |checkout: &Sandbox| {
        let home = Sandbox::empty();
        Run::of(checkout.command(env!("CARGO")).arg("generate-lockfile").env("CARGO_HOME", home.path(""))).exits(0);
    };

    let job = Job::new("pub fn run(bank: &vault::Bank) { bank.pay() }");
    lock(job.checkout.write("Cargo.toml", &manifest("main")));
    job.checkout.commit().git(&["update-ref", "refs/remotes/origin/main", "HEAD"]);
    lock(job.checkout.write("Cargo.toml", &manifest("change")));
    job.checkout.write(".cargo/config.toml", "net.offline = true\nbuild.rustc = './missing'");

    job.step("check", &[("DLSS_ARGS", "--with-deps vault"), ("DLSS_FETCH", "false")]).says("run `cargo fetch`");
    job.step("check", &[("DLSS_ARGS", "--with-deps vault")]).says("can ask for `Bank::accounts`").omits("not fetched");
}

#[test]
fn a_fetch_changes_no_lock_file_and_is_no_reason_to_fail() {
    let job = Job::new(CLEAN);
    job.checkout.write("Cargo.lock", "version = 4\n");
    job.step("check", &[]).omits("not fetched");
    assert_eq!(job.checkout.read("Cargo.lock"), "version = 4\n");

    job.step("check", &[("CARGO_HOME", job.checkout.path("src").to_str().unwrap())]).says("lies in the checkout");
    job.checkout.write("Cargo.toml", &format!("{MANIFEST}[dependencies]\ngone.git = 'file:///nowhere'"));
    job.step("check", &[("CARGO_NET_RETRY", "0")]).says("the dependencies were not fetched").says("nowhere");
    assert_eq!(job.output("status").unwrap(), "0");
}

#[test]
fn the_cache_key_is_a_hash() {
    let job = Job::new(CLEAN);
    job.step("version", &[]);
    assert!(job.output("hash").unwrap().len() >= 40);
}

#[test]
fn a_release_is_used_only_if_it_is_of_this_source_and_has_its_checksum() {
    let (job, site) = (Job::new(CLEAN), Sandbox::empty());
    let (version, target) = (env!("CARGO_PKG_VERSION"), "x86_64-unknown-linux-gnu");
    let (folder, archive) = (format!("o/r/releases/download/v{version}"), format!("cargo-dlss-lint-{target}.tar.gz"));
    let script = |sandbox: &Sandbox, name: &str, line: &str| {
        sandbox.write(name, &format!("#!/bin/sh\necho {line}\n"));
        fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    };
    let release = |arguments: &[&str]| {
        Run::of(site.command(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/release")).args(arguments).arg(&folder))
    };
    script(&site, "built/cargo-dlss-lint", "released");
    script(&job.runner, "dlss-lint/bin/cargo", "building");
    fs::remove_file(job.runner.path("dlss-lint/bin/cargo-dlss-lint")).unwrap();
    job.step("version", &[]);
    let (hash, url) = (job.output("hash").unwrap(), url::Url::from_file_path(site.path("")).unwrap());
    let install = |hash: &str| {
        let runner = [("RUNNER_OS", "Linux"), ("RUNNER_ARCH", "X64"), ("GITHUB_SERVER_URL", url.as_str())];
        let source = [("DLSS_REPOSITORY", "o/r"), ("DLSS_VERSION", version), ("DLSS_HASH", hash)];
        job.step("install", &[runner, source].concat())
    };
    install(&hash).says("building").omits("::warning");

    release(&["archive", target, "built"]).exits(0);
    release(&["seal", "v0.0.0"]).exits(1);
    release(&["seal", &format!("v{version}")]).exits(0);
    install("another").says("building");
    install(&hash).says("released").omits("building");
    assert!(job.runner.read("dlss-lint/bin/cargo-dlss-lint").contains("released"));

    let manifest: toml::Table = include_str!("../../Cargo.toml").parse().unwrap();
    let template = manifest["package"]["metadata"]["binstall"]["pkg-url"].as_str().unwrap().to_owned();
    let words = [("repo", "o/r"), ("version", version), ("name", "cargo-dlss-lint"), ("target", target)];
    let found = words.iter().fold(template, |url, (word, value)| url.replace(&format!("{{ {word} }}"), value));
    assert_eq!(found, format!("{folder}/{archive}"));

    script(&site, "built/cargo-dlss-lint", "forged");
    release(&["archive", target, "built"]).exits(0);
    install(&hash).says("::warning").says("building").omits("forged");
}
