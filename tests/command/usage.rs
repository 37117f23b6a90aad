//! Arguments, settings and output streams.

use std::process::Stdio;

use crate::sandbox::{CLEAN, Run, Sandbox, TOOL};

#[test]
fn cargo_runs_it_as_a_subcommand() {
    let sandbox = Sandbox::empty();
    let folder = std::path::Path::new(TOOL).parent().unwrap().to_owned();
    let home = sandbox.path("cargo-home");
    let mut cargo = sandbox.command(env!("CARGO"));
    cargo.env("PATH", folder).env("CARGO_HOME", home).args(["dlss-lint", "explain"]);
    assert_eq!(Run::of(&mut cargo).says("lock_cycle").stdout, sandbox.run("explain").stdout);
}

#[test]
fn mistakes_in_the_arguments_exit_2() {
    let sandbox = Sandbox::package(CLEAN);
    sandbox.run("explain deadlock").refuses("double_lock");
    sandbox.run("--output pdf=x").refuses("not one of human, short");
    sandbox.run("--exclude bank").refuses("--workspace");
    sandbox.run("--all-features locks").refuses("go after it");
    sandbox.run("-A lock_cycle -D lock_cycle").refuses("two different levels");
    sandbox.run("--features fast").refuses("fast");
    sandbox.run("--baseline missing").refuses("--write-baseline");
    sandbox.run("--diff main").refuses("needs a git repository");
    Sandbox::empty().run("").refuses("Cargo.toml");
}

#[test]
fn mistakes_in_the_settings_name_the_manifest() {
    let sandbox = Sandbox::package(CLEAN);
    sandbox.settings("fail-on = 'always'").run("").refuses("Cargo.toml: in `[package").refuses("fail-on");
    sandbox.settings("facts = 1").run("").refuses("Cargo.toml: in `[package").refuses("facts");
}

#[test]
fn the_settings_name_no_baseline_outside_the_workspace() {
    let sandbox = Sandbox::package(CLEAN);
    let other = Sandbox::empty();
    let baseline = other.write("baseline", "dlss-lint baseline 1").path("baseline");
    sandbox.settings(&format!("baseline = {baseline:?}")).run("").refuses("outside the workspace");
}

#[test]
fn explain_knows_every_code_of_the_manual() {
    let (sandbox, manual) = (Sandbox::empty(), include_str!("../../docs/output.md"));
    let table = manual.split("\n## ").find(|section| section.starts_with("Codes")).unwrap();
    let cells = table.lines().filter_map(|line| line.strip_prefix("| ")?.split('|').next());
    let codes: Vec<_> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    let list = sandbox.run("explain").stdout;
    let listed = list.split_once("\n\n").unwrap().1.lines().filter_map(|line| line.split(' ').next());
    assert_eq!(codes, listed.collect::<Vec<_>>());
    for code in codes {
        sandbox.run(&format!("explain dlss::{code}")).exits(0).says(&format!("# {code}\n\n"));
    }
    sandbox.run("explain gap").says("--strict");
    sandbox.run("explain unknown").says("`assume`");
}

#[test]
fn timings_go_to_standard_error() {
    let sandbox = Sandbox::package(CLEAN);
    let (plain, timed) = (sandbox.run(""), sandbox.run("--timings").exits(0));
    assert_eq!((plain.stdout, plain.stderr), (timed.stdout, String::new()));
    assert!(timed.stderr.lines().any(|line| line.trim_start().starts_with("check ")), "{}", timed.stderr);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        Sandbox::empty().run(&format!("completions {shell}")).exits(0).says("min-confidence");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(Sandbox::empty().command(TOOL).arg("explain").stdout(Stdio::from(writer)));
    assert_eq!(run.exits(0).stderr, "");
}

#[test]
fn the_flag_for_colour_overrides_the_environment() {
    let has_colour = |variable, arguments: &[&str]| {
        let sandbox = Sandbox::empty();
        let run = Run::of(sandbox.command(TOOL).env("CARGO_TERM_COLOR", variable).args(arguments));
        run.stderr.contains('\u{1b}')
    };
    assert!(has_colour("always", &[]) && has_colour("never", &["--color=always"]));
    assert!(!has_colour("auto", &[]) && !has_colour("always", &["--color=never"]));
}

#[test]
fn the_manual_names_every_flag() {
    let manual = include_str!("../../docs/commands.md");
    let help = ["--help", "locks --help", "verify --help"].map(|it| Sandbox::empty().run(it).stdout).concat();
    for word in help.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|it| it.starts_with("--")) {
        assert!(manual.contains(word), "{word}");
    }
}
