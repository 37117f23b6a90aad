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
    let help = Sandbox::empty().run("--help").stdout;
    for word in help.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|it| it.starts_with("--")) {
        assert!(manual.contains(word), "{word}");
    }
}
