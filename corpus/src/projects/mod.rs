//! Holds the packages, targets and features that we read against `cargo metadata` and `cargo tree`.

mod random;

use crate::{Filter, Result, process, published};
use dlss_extractor::workspace::{CratePlan, DependencySource, Selection, Workspace};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Options {
    /// Checkouts of workspaces to compare too. Cargo runs in them, so they must be trusted
    folders: Vec<PathBuf>,
    /// How many random workspaces
    #[arg(long, default_value_t = 500)]
    count: u64,
    /// That of the first random workspace
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    id: String,
    manifest_path: PathBuf,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
    crate_types: Vec<String>,
    src_path: PathBuf,
    edition: String,
    test: bool,
}

/// One line for each thing that is compared.
type Facts = BTreeSet<String>;

enum Outcome {
    Agrees(usize),
    Differs(String),
    /// Cargo has no answer.
    Refused(String),
}

#[derive(Default)]
struct Score {
    agreeing: usize,
    facts: usize,
    differing: usize,
    refused: usize,
}

pub fn run(filter: &Filter, options: &Options) -> Result<bool> {
    let [mut real, mut locked, mut guessed] = <[Score; 3]>::default();
    for krate in published::crates(filter)? {
        let folder = tempfile::tempdir()?;
        let release = krate.fetch()?.copy_to(folder.path())?;
        real.add_project(&krate.name, &Selection { with_deps: Vec::new(), ..release.selection() });
    }
    for folder in &options.folders {
        let selection = Selection { path: folder.clone(), workspace: true, ..Selection::default() };
        // What only a procedural macro links is no part of a program.
        let workspace = Workspace::open(&selection)?;
        let macros = workspace.crates().iter().filter(|it| it.is_member && it.target.crate_types == ["proc-macro"]);
        let exclude = macros.map(|it| it.target.package.clone()).collect();
        real.add_project(&folder.display().to_string(), &Selection { exclude, ..selection });
    }
    let seeds = (options.seed..options.seed + options.count).into_par_iter();
    let outcomes: Result<Vec<_>> = seeds.map(compare_random).collect();
    for (seed, [unlocked, features, targets]) in (options.seed..).zip(outcomes?) {
        guessed.add(&format!("seed {seed} without a lock file"), unlocked);
        locked.add(&format!("seed {seed}"), features);
        locked.add(&format!("seed {seed}"), targets);
    }
    for (what, score) in [("real", &real), ("random", &locked), ("random, without a lock file", &guessed)] {
        let Score { agreeing, facts, differing, refused } = score;
        println!("{what}: {agreeing} comparisons agree on {facts} facts, {differing} differ, cargo refuses {refused}");
    }
    // A guess does not backtrack as cargo's solver does, and says that it is one.
    Ok(real.differing + locked.differing == 0)
}

fn compare_random(seed: u64) -> Result<[Outcome; 3]> {
    let folder = tempfile::tempdir()?;
    let selection = random::write(folder.path(), seed)?;
    // Cargo writes the lock file, so only what is read before it runs has guessed versions.
    let unlocked = linked(&selection);
    Ok([
        judge(tree(&selection), || unlocked),
        judge(tree(&selection), || linked(&selection)),
        compare_targets(&selection.path),
    ])
}

impl Score {
    fn add_project(&mut self, name: &str, selection: &Selection) {
        self.add(name, compare_targets(&selection.path));
        for tests in [false, true] {
            let selection = Selection { all_targets: tests, ..selection.clone() };
            self.add(name, judge(tree(&selection), || linked(&selection)));
        }
        let start = Instant::now();
        if let Ok(workspace) = Workspace::open(selection) {
            println!("{name}: {} crates in {:.3} s", workspace.crates().len(), start.elapsed().as_secs_f64());
        }
    }

    fn add(&mut self, name: &str, outcome: Outcome) {
        match outcome {
            Outcome::Agrees(facts) => (self.agreeing, self.facts) = (self.agreeing + 1, self.facts + facts),
            Outcome::Differs(how) => {
                self.differing += 1;
                println!("{name} differs:\n{how}");
            }
            Outcome::Refused(cause) => {
                self.refused += 1;
                println!("{name}: cargo refuses: {cause}");
            }
        }
    }
}

fn judge(cargo: Result<Facts>, ours: impl FnOnce() -> Result<Facts>) -> Outcome {
    match cargo.map(|cargo| (cargo, ours())) {
        Err(cause) => Outcome::Refused(cause.to_string()),
        Ok((_, Err(cause))) => Outcome::Differs(format!("  we refuse: {cause}")),
        Ok((cargo, Ok(ours))) if cargo == ours => Outcome::Agrees(ours.len()),
        Ok((cargo, Ok(ours))) => {
            let missing = cargo.difference(&ours).map(|it| format!("  cargo: {it}\n"));
            Outcome::Differs(missing.chain(ours.difference(&cargo).map(|it| format!("  ours:  {it}\n"))).collect())
        }
    }
}

fn cargo(folder: &Path, arguments: &[String]) -> Result<String> {
    Ok(process::run(process::cargo().current_dir(folder).args(arguments), Duration::from_secs(600))?
        .succeeded()?
        .output)
}

/// Every target of every member.
fn compare_targets(folder: &Path) -> Outcome {
    let line = |id: &str, name: &str, types: &[String], file: &Path, edition: &str, is_tested: bool| {
        format!(
            "{id} {name} {types:?} {} {edition} test={is_tested}",
            dlss_extractor::workspace::normalize(file).display()
        )
    };
    let metadata = cargo(folder, &["metadata", "--no-deps", "--format-version=1"].map(String::from)).and_then(|text| {
        let mut facts = Facts::new();
        for Package { id, manifest_path, targets } in serde_json::from_str::<Metadata>(&text)?.packages {
            let idle = idle_benches(&manifest_path)?;
            // `--all-targets` selects no build script, and no test or bench that is switched off.
            let selected = targets.iter().filter(|it| {
                it.kind != ["custom-build"]
                    && (it.test || it.kind != ["test"] && !(it.kind == ["bench"] && idle.contains(&it.name)))
            });
            facts.extend(selected.map(|it| line(&id, &it.name, &it.crate_types, &it.src_path, &it.edition, it.test)));
        }
        Ok(facts)
    });
    judge(metadata, || {
        let all = Selection {
            path: folder.into(),
            workspace: true,
            all_targets: true,
            all_features: true,
            ..Selection::default()
        };
        let workspace = Workspace::open(&all)?;
        let targets = workspace.crates().iter().filter(|it| it.is_member).map(|it| &it.target);
        Ok(targets
            .map(|it| {
                line(&it.package_id, &it.name, &it.crate_types, &it.root_file, &it.edition.to_string(), it.is_tested)
            })
            .collect())
    })
}

/// The names of the benches with `bench = false`, which the metadata does not show.
fn idle_benches(manifest: &Path) -> Result<Vec<String>> {
    let manifest: toml::Table = std::fs::read_to_string(manifest)?.parse()?;
    let benches = manifest.get("bench").and_then(toml::Value::as_array).into_iter().flatten();
    let idle = benches.filter(|it| it.get("bench") == Some(&false.into()));
    Ok(idle.filter_map(|it| Some(it.get("name")?.as_str()?.to_owned())).collect())
}

/// Each package that is linked into the selected ones, with its version and features.
fn tree(selection: &Selection) -> Result<Facts> {
    let edges = if selection.all_targets { "normal,dev,no-proc-macro" } else { "normal,no-proc-macro" };
    let mut arguments = Vec::from(["tree", "--prefix=none", "--format={p}|{f}|", "--edges", edges].map(String::from));
    let switches = [
        ("--workspace", selection.workspace),
        ("--all-features", selection.all_features),
        ("--no-default-features", selection.no_default_features),
    ];
    arguments.extend(switches.iter().filter(|it| it.1).map(|it| it.0.to_owned()));
    for (flag, values) in
        [("package", &selection.packages), ("exclude", &selection.exclude), ("features", &selection.features)]
    {
        arguments.extend(values.iter().map(|value| format!("--{flag}={value}")));
    }
    arguments.extend(selection.target.iter().map(|triple| format!("--target={triple}")));
    let fact = |line: &str| {
        let (package, rest) = line.split_once('|')?;
        Some(format!("{} {}", package.split(" (").next()?, rest.split('|').next()?))
    };
    Ok(cargo(&selection.path, &arguments)?.lines().filter_map(fact).collect())
}

/// What `tree` gives, from our plans.
fn linked(selection: &Selection) -> Result<Facts> {
    let workspace = Workspace::open(selection)?;
    let (crates, selected) = (workspace.crates(), workspace.checked_packages().iter().filter(|it| it.is_selected));
    let manifests: Vec<_> = selected.map(|it| it.folder.join("Cargo.toml")).collect();
    let is_root = |it: &CratePlan| manifests.contains(&it.target.manifest_path) && !it.is_for_host;
    let mut is_linked: Vec<_> = crates.iter().map(is_root).collect();
    let mut facts = Facts::new();
    for (index, CratePlan { target, dependencies, .. }) in crates.iter().enumerate().rev() {
        if !is_linked[index] {
            continue;
        }
        facts.insert(format!("{} v{} {}", target.package, target.version, target.features.join(",")));
        for dependency in dependencies {
            match dependency.source {
                DependencySource::Crate(other) => is_linked[other] = true,
                DependencySource::Absent => _ = facts.insert(format!("{} is absent", dependency.package)),
                DependencySource::ProcMacro => {}
            }
        }
    }
    Ok(facts)
}
