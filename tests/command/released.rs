//! What was written with the release keeps matching, though names and witnesses have changed.

use serde_json::Value;

use crate::sandbox::{MANIFEST, Run, Sandbox, TOOL};

const PROGRAM: &str = include_str!("../released/program.rs");
const ALL: &str = "--min-confidence low";

fn package(library: &str, settings: &str) -> Sandbox {
    let sandbox = Sandbox::package(library);
    let manifest = format!("{MANIFEST}[dependencies]\ntokio = \"1\"\n[package.metadata.dlss-lint]\n{settings}");
    sandbox.write("Cargo.toml", &manifest).write("baseline.txt", include_str!("../released/baseline.txt"));
    sandbox
}

#[test]
fn its_baseline_hides_each_finding() {
    let sandbox = package(PROGRAM, "");
    assert_eq!(sandbox.json(ALL).exits(1).kinds().len(), 12);
    let run = sandbox.json(&format!("{ALL} --baseline baseline.txt")).exits(0);
    assert_eq!((run.kinds(), run.values("/hidden/baseline")), (vec![], vec![12.into()]));
}

#[test]
fn its_baseline_hides_no_new_finding_or_place() {
    let more = "
        impl Room { pub async fn leave(&self) { let _members = self.members.lock().await; self.count().await; } }
        pub async fn part() { Room { members: tokio::sync::Mutex::new(0) }.leave().await }
        pub fn redraw() { let glyphs = GLYPHS.lock().unwrap(); *FONTS.lock().unwrap() += *glyphs; }";
    let run = package(&format!("{PROGRAM}{more}"), "").run(&format!("{ALL} --baseline baseline.txt"));
    run.exits(1).says("2 deadlocks found").says("new: `redraw`").says("pub async fn leave");
}

#[test]
fn its_names_in_allow_entries_hide_each_finding() {
    let run = package(PROGRAM, include_str!("../released/allow.toml")).json(ALL).exits(0);
    assert_eq!((run.kinds(), run.values("/hidden/suppressed")), (vec![], vec![12.into()]));
}

#[test]
fn its_names_serve_in_facts_and_flags() {
    let lines = include_str!("../released/locks.json").lines().map(|line| line.parse::<Value>().unwrap());
    let names: Vec<_> = lines.map(|line| line["name"].as_str().unwrap().to_owned()).collect();
    let sandbox = package(PROGRAM, "");
    for name in &names {
        Run::of(sandbox.command(TOOL).args(["locks", "--lock", name])).exits(0);
    }
    // A fact has to spell out the type of a lock that has no other name.
    let declared = names.iter().filter(|name| !name.contains('<'));
    let facts: String = declared.map(|name| format!("{{ ordered = {name:?}, reason = 'known' }},")).collect();
    package(PROGRAM, &format!("facts = [{facts}]")).run(ALL).exits(1).omits("Registry::slots");
}

#[test]
fn a_finding_whose_locks_keep_their_names_keeps_its_fingerprint() {
    let old: Vec<Value> = serde_json::from_str(include_str!("../released/gitlab.json")).unwrap();
    let new = package(PROGRAM, "").json(ALL).values("/dlss/fingerprint");
    for lock in ["`session`", "`jobs`", "`FONTS`", "`left`"] {
        let issue = old.iter().find(|issue| issue["description"].as_str().unwrap().contains(lock)).unwrap();
        assert!(new.contains(&issue["fingerprint"]), "{lock}");
    }
}
