//! Makes proved functions of published crates hang, one edit at a time, and checks that no proof stands.

use crate::published::{self, Crate};
use crate::tool::Tool;
use crate::verdicts::{Entries, Subject};
use crate::{Filter, Result, corpus, process};
use dlss_extractor::Candidates;
use serde::Deserialize;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const BUILD_LIMIT: Duration = Duration::from_secs(1200);
/// The exit status of the driver if the call has not returned after `PATIENCE` seconds.
const HANGS: i32 = 3;
const PATIENCE: u32 = 3;

#[derive(Deserialize)]
struct List {
    #[serde(rename = "crate")]
    crates: Vec<Target>,
}

/// `breaks.toml` describes the fields.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Target {
    name: String,
    file: String,
    #[serde(default)]
    features: Vec<String>,
    setup: String,
    edit: Vec<Edit>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Edit {
    function: String,
    file: Option<String>,
    /// Text that stands before the function, where an earlier one has its name.
    at: String,
    breaks: Option<String>,
    before: String,
    run: String,
    insert: String,
    elsewhere: Option<[String; 2]>,
    items: String,
    assumption: Option<String>,
}

pub fn run(tool: &Tool, filter: &Filter) -> Result<bool> {
    let list: List = toml::from_str(&fs::read_to_string(corpus().join("breaks.toml"))?)?;
    let mut outcomes = Vec::new();
    for krate in published::crates(filter)? {
        for target in list.crates.iter().filter(|it| it.name == krate.name) {
            outcomes.extend(target.try_edits(tool, &krate)?);
        }
    }
    let count = |wanted| outcomes.iter().filter(|&&it| it == wanted).count();
    println!(
        "{} edits hang when run: {} violated, {} unknown, {} proved under an assumption that the edit breaks, {} false proofs",
        outcomes.len(),
        count(Outcome::Violated),
        count(Outcome::Unknown),
        count(Outcome::Assumed),
        count(Outcome::FalseProof),
    );
    Ok(!outcomes.is_empty() && count(Outcome::FalseProof) == 0)
}

/// An edit goes by the worst among the promises that it breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Violated,
    Unknown,
    Assumed,
    FalseProof,
}

impl Target {
    /// It is an error if a function is not proved before its edit, hangs without it, or returns with it.
    fn try_edits(&self, tool: &Tool, krate: &Crate) -> Result<Vec<Outcome>> {
        let scratch = tempfile::tempdir()?;
        let copy = krate.fetch()?.copy_to(&scratch.path().join("subject"))?;
        let subject = Subject::new(tool, copy.folder.clone(), copy.flags())?;
        let driver = self.write_driver(&scratch.path().join("driver"))?;
        build(&driver)?;
        for (number, edit) in self.edit.iter().enumerate() {
            if hangs(&driver, number)? {
                return Err(format!("`{}` hangs without its edit", edit.function).into());
            }
        }
        let each = self.edit.iter().enumerate().map(|(number, edit)| {
            let outcome =
                self.try_edit(&subject, &driver, number, edit).map_err(|it| format!("`{}`: {it}", edit.function))?;
            println!("{:12} {:38} {outcome:?}", self.name, edit.function);
            Ok(outcome)
        });
        each.collect()
    }

    fn try_edit(&self, subject: &Subject, driver: &Path, number: usize, edit: &Edit) -> Result<Outcome> {
        let broken = Candidates::PROMISES
            .into_iter()
            .skip_while(|&it| edit.breaks.as_ref().is_some_and(|weakest| weakest != it));
        let (promised, mut entries) = (Vec::from_iter(broken.map(|it| (&*edit.function, it))), Entries::default());
        let first = subject.ask(&promised, &entries)?;
        let verdicts = subject.paste(&promised, &mut entries, first, false)?.verdicts();
        if verdicts.iter().any(|it| it != "proved") {
            return Err(format!("before the edit it is {verdicts:?}").into());
        }

        let path = subject.folder.join(edit.file.as_ref().unwrap_or(&self.file));
        let original = fs::read_to_string(&path)?;
        fs::write(&path, edit.applied(&original)?)?;
        build(driver)?;
        if !hangs(driver, number)? {
            return Err("it returns in spite of the edit".into());
        }
        let answers = subject.ask(&promised, &entries)?;
        fs::write(&path, original)?;
        let outcomes = answers.properties.iter().map(|property| match (&*property.verdict, &edit.assumption) {
            ("violated", _) => Outcome::Violated,
            ("unknown", _) => Outcome::Unknown,
            (_, Some(broken)) if property.assumptions.iter().any(|it| it.contains(broken)) => Outcome::Assumed,
            _ => Outcome::FalseProof,
        });
        Ok(outcomes.max().ok_or("`breaks` names no promise")?)
    }

    /// A program that makes the call of the edit whose number it is given, and waits for it a little.
    fn write_driver(&self, folder: &Path) -> Result<PathBuf> {
        let Self { name, features, setup, .. } = self;
        let arm = |(number, Edit { before, run, .. }): (usize, &Edit)| {
            format!("\"{number}\" => {{ {before}; report.send(()); {run}; report.send(()); }}\n")
        };
        let arms: String = self.edit.iter().enumerate().map(arm).collect();
        let program = format!(
            "#![allow(warnings)]
            fn main() {{
                let (report, reports) = std::sync::mpsc::channel();
                std::thread::spawn(move || {{
                    {setup}
                    match &*std::env::args().nth(1).unwrap() {{ {arms} _ => {{}} }}
                }});
                reports.recv().unwrap();
                match reports.recv_timeout(std::time::Duration::from_secs({PATIENCE})) {{
                    Err(std::sync::mpsc::RecvTimeoutError::Timeout) => std::process::exit({HANGS}),
                    ended => ended.unwrap(),
                }}
            }}"
        );
        let manifest = format!(
            "[package]\nname = 'driver'\nedition = '2021'\n[profile.dev]\ndebug = false\n\
             [dependencies]\n{name} = {{ path = '../subject', features = {features:?} }}\n"
        );
        fs::create_dir_all(folder.join("src"))?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("src/main.rs"), program)?;
        Ok(folder.to_owned())
    }
}

fn build(driver: &Path) -> Result<()> {
    let mut build = process::cargo();
    build.args(["build", "--target-dir", "target", "--message-format", "short"]).current_dir(driver);
    process::run(build.env("RUSTFLAGS", "--cap-lints allow"), BUILD_LIMIT)?.succeeded().map(drop)
}

fn hangs(driver: &Path, number: usize) -> Result<bool> {
    let run = process::run(Command::new(driver.join("target/debug/driver")).arg(number.to_string()), BUILD_LIMIT)?;
    if run.status.code() == Some(HANGS) { Ok(true) } else { run.succeeded().map(|_| false) }
}

impl Edit {
    fn applied(&self, original: &str) -> Result<String> {
        let mut text = format!("{original}\n{}\n", self.items);
        let own = [self.function.rsplit("::").next().unwrap_or_default().to_owned(), self.insert.clone()];
        for [name, code] in [&own].into_iter().chain(&self.elsewhere) {
            let from = text.find(&self.at).ok_or("the text of `at` is not in the file")?;
            let start = ['(', '<'].iter().filter_map(|next| text[from..].find(&format!("fn {name}{next}"))).min();
            let body = start.and_then(|start| Some(from + start + text[from + start..].find('{')? + 1));
            text.insert_str(body.ok_or(format!("the file has no function `{name}`"))?, code);
        }
        Ok(text)
    }
}
