//! The outputs that the README and the tutorial show are the tool's. `DLSS_BLESS=1` updates them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::{MANIFEST, Run, Sandbox, TOOL};

fn path_of(page: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(page)
}

/// The fenced blocks of a page that are in this language.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(path_of(page)).unwrap();
    let fence = format!("```{language}\n");
    text.split(&fence).skip(1).filter_map(|rest| Some(rest.split_once("```")?.0.into())).collect()
}

/// The page's `text` blocks are these outputs, less the closing notes, which name the platform.
fn assert_shows(page: &str, runs: &[Run]) {
    let old = fs::read_to_string(path_of(page)).unwrap();
    let parts: Vec<_> = old.split("```text\n").collect();
    assert_eq!(parts.len(), runs.len() + 1);
    let mut new = parts[0].to_owned();
    for (part, run) in parts[1..].iter().zip(runs) {
        new += "```text\n";
        new.extend(run.stdout.split_inclusive('\n').filter(|line| !line.starts_with("note: ")));
        new += &part[part.find("```").unwrap()..];
    }
    if std::env::var_os("DLSS_BLESS").is_some() {
        fs::write(path_of(page), new).unwrap();
    } else {
        assert!(old == new, "{page} is stale; run again with DLSS_BLESS=1 to get:\n{new}");
    }
}

#[test]
fn the_readme_shows_a_real_finding() {
    let run = Run::of(Sandbox::empty().command(TOOL).arg(path_of("docs/example/main.rs")));
    assert_shows("README.md", &[run.exits(1).says("dlss::lock_cycle")]);
}

/// A page's program at each of its stages.
fn stages(page: &str) -> Vec<String> {
    let mut stages = blocks(page, "rust");
    for patch in blocks(page, "diff") {
        let side = |sign| -> String { patch.split_inclusive('\n').filter_map(|it| it.strip_prefix(sign)).collect() };
        stages.push(stages[stages.len() - 1].replace(&side('-'), &side('+')));
    }
    stages
}

fn program(text: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("Cargo.toml", MANIFEST).write("src/main.rs", text);
    sandbox
}

#[test]
fn the_tutorial_goes_from_a_violation_through_an_open_wait_to_a_proof() {
    let outcomes = [(1, "1 violated"), (1, "1 unknown"), (0, "1 proved")];
    let stages = stages("docs/promises.md").into_iter().zip(outcomes);
    let runs = stages.map(|(text, (status, verdict))| program(&text).run("").exits(status).says(verdict));
    assert_shows("docs/promises.md", &runs.collect::<Vec<_>>());
}

#[test]
fn the_settings_can_stand_for_the_attributes() {
    let sandbox = program(&stages("docs/promises.md")[1].replace("#[dlss::returns]", ""));
    sandbox.write("Cargo.toml", &(MANIFEST.to_owned() + &blocks("docs/promises.md", "toml")[0]));
    sandbox.run("").exits(0).says("1 proved").says("its feeder never stops");

    let promise = |function, promise| {
        sandbox.settings(&format!("promises = [{{ function = '{function}', promise = '{promise}' }}]")).run("")
    };
    promise("progress", "returns").exits(1).says("1 unknown");
    promise("progres", "returns").refuses("`progres` names no function");
    promise("progress", "retruns").refuses("retruns");
    promise("progress", "leads_to(nothing)").refuses("`nothing` names no function");
}

#[test]
fn the_walk_goes_from_no_annotations_to_an_order_and_three_promises_in_ci() {
    let page = "docs/rules.md";
    let (stages, settings, scripts) = (stages(page), &blocks(page, "toml")[0], blocks(page, "sh").concat());
    let commands: Vec<_> = scripts.lines().map(|line| line.strip_prefix("cargo dlss-lint").unwrap()).collect();
    let sandbox = Sandbox::package(&stages[0]);
    let (order, listed) = (sandbox.run(commands[0]).exits(0), sandbox.run(commands[1]).exits(0));
    assert!(settings.contains(&order.stdout));

    sandbox.write("Cargo.toml", &format!("{MANIFEST}{settings}")).run("").exits(0).says("3 proved");
    sandbox.start_branch();
    sandbox.run(commands[2]).exits(0);
    let mut broken = sandbox.write("src/lib.rs", &stages[1]).run(commands[2]).exits(1).says("3 proved");
    // The proofs are the same as before.
    let is_proof = |line: &&str| line.starts_with("proved: ") || line.starts_with("  = assumes: ");
    broken.stdout = broken.stdout.split_inclusive('\n').filter(|line| !is_proof(line)).collect();
    assert_shows(page, &[order, listed, broken]);
}
