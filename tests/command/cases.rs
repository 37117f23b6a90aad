//! The programs of `corpus/cases` and `corpus/liveness`, against the marks in their comments.

use std::fs;
use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;

use crate::case::{header, manifest};
use crate::sandbox::{Run, Sandbox};

/// Programs that hang, and in which nothing is found. Each is a limit in `docs/accuracy.md`.
const KNOWN_MISSES: [&str; 1] = [
    // In spin, a held upgradeable read stops new readers. The model lets them in.
    "libraries/spin_read_under_upgradeable.rs",
];

struct Case {
    name: String,
    text: String,
    package: Sandbox,
}

impl Case {
    fn load(folder: &Path, path: &Path) -> Self {
        let name = path.strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/");
        let case = Self { name, text: fs::read_to_string(path).unwrap(), package: Sandbox::empty() };
        // The comments go, so that no verdict can come from them.
        let code = case.text.lines().map(|line| {
            let start = ["//!", "//@", "//~"].iter().filter_map(|mark| line.find(mark)).min();
            format!("{}\n", &line[..start.unwrap_or(line.len())])
        });
        case.package.write("Cargo.toml", &manifest(&case.text, &[]));
        case.package.write("src/main.rs", &code.collect::<String>());
        case
    }

    /// Each line that ends in `//~ WORD`, with the word.
    fn marks(&self) -> impl Iterator<Item = (u64, &str)> {
        let lines = (1..).zip(self.text.lines());
        lines.filter_map(|(number, line)| Some((number, line.split_once("//~ ")?.1.trim())))
    }
}

/// Runs a check on every program of a corpus folder, and fails with all the faults that it names.
fn check_each<T: Send>(folder: &str, check: impl Fn(&Case) -> Result<T, String> + Sync) -> Vec<T> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(folder);
    let entries = |folder: &Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = entries(&folder).flat_map(|it| if it.is_dir() { entries(&it).collect() } else { vec![it] });
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "rs")).collect();
    paths.sort();
    let results = paths.par_iter().map(|path| {
        let case = Case::load(&folder, path);
        check(&case).map_err(|fault| format!("{}: {fault}\n", case.name))
    });
    let results: Vec<_> = results.collect();
    let faults: String = results.iter().filter_map(|it| it.as_ref().err().cloned()).collect();
    assert!(!paths.is_empty() && faults.is_empty(), "\n{faults}");
    results.into_iter().flatten().collect()
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// The messages of findings, with their codes.
fn findings(run: &Run) -> Vec<(String, Value)> {
    let coded = |message: Value| Some((message["code"]["code"].as_str()?.to_owned(), message));
    run.values("/message").into_iter().filter_map(coded).collect()
}

fn touches(message: &Value, line: u64) -> bool {
    let list = |key: &str| message[key].as_array().into_iter().flatten();
    list("spans").any(|span| span["line_start"] == line || span["line_end"] == line)
        || list("children").any(|child| touches(child, line))
}

#[test]
fn each_hang_is_found_at_its_waiting_lines_and_each_clean_program_passes() {
    check_each("cases", |case| {
        let (run, expected) = (case.package.json(""), header(&case.text, "expect"));
        let mut findings = findings(&run);
        let codes: Vec<_> = findings.iter().map(|(code, _)| code.clone()).collect();
        let outcome = || format!("expected {expected}, got {codes:?} and exit {}", run.status);
        if KNOWN_MISSES.contains(&case.name.as_str()) {
            return require(run.status == 0, || "is no longer a known miss".to_owned());
        }
        if expected == "clean" {
            require(run.status == 0 && codes.is_empty(), outcome)?;
            return require(run.values("/modelled") == run.values("/sites"), || "a site is not modelled".into());
        }
        findings.retain(|(code, _)| *code == format!("dlss::{expected}"));
        require(run.status == 1 && !findings.is_empty(), outcome)?;
        case.marks().try_for_each(|(line, _)| {
            let is_shown = findings.iter().any(|(_, message)| touches(message, line));
            require(is_shown, || format!("no span is on the waiting line {line}"))
        })
    });
}

#[test]
fn each_promise_gets_its_verdict() {
    check_each("liveness", |case| {
        let run = case.package.json("");
        let (lines, verdicts) = (run.values("/line"), run.values("/verdict"));
        require(case.marks().next().is_some(), || "has no mark".into())?;
        case.marks().try_for_each(|(line, expected)| {
            let verdict = lines.iter().position(|it| *it == line).map(|at| &verdicts[at]);
            require(verdict.is_some_and(|it| it == expected), || {
                format!("line {line} is {verdict:?}, not {expected} {}", run.stderr)
            })
        })
    });
}

#[test]
fn verify_on_the_model_agrees_with_the_lint() {
    check_each("cases", |case| {
        let package = &case.package;
        let confidences = package.json("--min-confidence low").values("/dlss/confidence");
        package.write("case.dlss", &package.run("model").exits(0).stdout);
        let run = package.json("verify case.dlss").exits(0);
        let (checks, verdicts) = (run.values("/check"), run.values("/verdict"));
        let mut is_found = false;
        ["high", "medium", "low"].into_iter().try_for_each(|confidence| {
            is_found |= confidences.contains(&confidence.into());
            let check = format!("deadlock_{confidence}");
            let verdict = checks.iter().position(|it| *it == check).map(|at| &verdicts[at]);
            // The lint also lowers `high` to `medium` on grounds that the model does not carry.
            let may_differ = confidence == "high" && !is_found;
            let expected = if is_found { "sat" } else { "unsat" };
            require(verdict.is_some_and(|it| it == expected || may_differ), || {
                format!("{check} is {verdict:?}, and the lint finds {confidences:?}")
            })
        })
    });
}

/// With `DLSS_SAMPLES` set, `tests/browser` gives these diagrams and each lock graph to Mermaid.
#[test]
fn each_finding_has_a_diagram() {
    let samples = std::env::var_os("DLSS_SAMPLES");
    let pages = check_each("cases", |case| {
        let mut page = case.package.run("--message-format markdown").stdout;
        let is_drawn = page.matches("**error**").count() == page.matches("```mermaid").count();
        require(is_drawn, || "a finding has no diagram".into())?;
        if samples.is_some() {
            let graph = case.package.run("locks --message-format mermaid").stdout;
            page += &format!("```mermaid\n{graph}```\n");
        }
        Ok(page)
    });
    assert!(pages.concat().contains("sequenceDiagram"));
    if let Some(folder) = samples {
        fs::write(Path::new(&folder).join("cases.md"), pages.concat()).unwrap();
    }
}
