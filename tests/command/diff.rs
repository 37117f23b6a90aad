//! `--diff` on real repositories.

use std::fs;

use crate::sandbox::{CLEAN, MANIFEST, Sandbox, buggy, reversed};

#[test]
fn a_new_deadlock_fails_and_is_pinned_to_the_changed_line() {
    let sandbox = Sandbox::repository(CLEAN);
    sandbox.run("--diff main").exits(0);
    sandbox.write("src/lib.rs", &buggy());
    let index = fs::read(sandbox.path(".git/index")).unwrap();
    sandbox.run("--diff main").exits(1).says("1 new deadlock found");
    assert_eq!((fs::read(sandbox.path(".git/index")).unwrap(), sandbox.read("src/lib.rs")), (index, buggy()));

    sandbox.commit().run("--diff main --message-format github").says("::error file=src/lib.rs,line=21,");
    let sarif = sandbox.run("--diff main --message-format sarif");
    assert_eq!(sarif.values("/runs/0/results/0/locations/0/physicalLocation/region/startLine"), [21]);
}

#[test]
fn a_fixed_deadlock_is_reported() {
    let sandbox = Sandbox::repository(&buggy());
    sandbox.write("src/lib.rs", CLEAN).commit().run("--diff main").exits(0).says("fixed: ").says("1 fixed");
}

#[test]
fn the_base_is_where_the_branch_left() {
    let sandbox = Sandbox::repository(&buggy());
    sandbox.git(&["switch", "main"]).write("src/lib.rs", CLEAN).commit().git(&["switch", "change"]);
    sandbox.run("--diff main").exits(0).says("findings that the base has too: 1");
}

#[test]
fn moved_and_reformatted_code_is_left_alone() {
    let sandbox = Sandbox::repository(&(buggy() + &reversed("report")));
    let before = sandbox.json("").values("/dlss/fingerprint");
    let moved = (reversed("report") + &buggy()).replace(".lock()", "\n            .lock()");
    sandbox.write("src/lib.rs", &moved).commit();
    sandbox.run("--diff main").exits(0).says("findings that the base has too: 2").omits("fixed");
    let after = sandbox.json("").values("/dlss/fingerprint");
    assert!(before.len() == 2 && before.iter().all(|fingerprint| after.contains(fingerprint)));
}

#[test]
fn a_renamed_file_is_left_alone() {
    let sandbox = Sandbox::package("pub mod bank;\n");
    sandbox.write("src/bank.rs", &buggy()).start_branch();
    let before = sandbox.json("").values("/dlss/fingerprint");
    sandbox.git(&["mv", "src/bank.rs", "src/ledger.rs"]).write("src/lib.rs", "pub mod ledger;\n").commit();
    sandbox.run("--diff main").exits(0).says("findings that the base has too: 1").omits("fixed");
    assert_eq!(sandbox.json("").values("/dlss/fingerprint"), before);
}

#[test]
fn a_new_place_of_a_known_cycle_is_new() {
    let cycle = CLEAN.to_owned() + &reversed("report");
    let sandbox = Sandbox::repository(&cycle);
    sandbox.write("src/lib.rs", &(cycle + &reversed("export"))).commit();
    sandbox.run("--diff main").exits(1).says("new: `Bank::export`");
    sandbox.run("--diff main --message-format github").says("file=src/lib.rs,line=37,");
}

#[test]
fn a_new_suppression_is_shown_with_its_reason_and_is_no_fix() {
    let allowed = buggy().replace("self.balance();", "self.balance(); // dlss-lint: allow(double_lock) trust me");
    for base in [CLEAN.to_owned(), buggy()] {
        let sandbox = Sandbox::repository(&base);
        sandbox.write("src/lib.rs", &allowed).commit();
        sandbox.run("--diff main").exits(0).says("dlss::new_suppression").says("given: trust me").omits("fixed");
        sandbox.run("--diff HEAD").exits(0).omits("new_suppression");
    }
}

#[test]
fn a_deadlock_that_went_out_of_sight_is_not_fixed() {
    let sandbox = Sandbox::package("pub mod bank;\n");
    sandbox.write("src/bank.rs", &buggy()).start_branch();
    sandbox.write("src/bank.rs", &(buggy() + "fn {"));
    sandbox.run("--diff main").says("newly unchecked").says("not known to be fixed").omits("1 fixed");
    sandbox.write("src/bank.rs", &buggy()).write("src/lib.rs", "#[cfg(test)]\npub mod bank;\n");
    sandbox.run("--diff main").says("not known to be fixed").omits("1 fixed");
}

#[test]
fn a_promise_that_is_lost_fails_and_one_that_is_removed_is_reported() {
    let promised = |text: &str| text.replace("pub fn balance", "#[dlss::deadlock_free]\npub fn balance");
    let sandbox = Sandbox::repository(&promised(CLEAN));
    sandbox.run("--diff main").exits(0).says("proved: the promise `deadlock_free`").omits("new_assumption");
    sandbox.write("src/lib.rs", CLEAN).run("--diff main").exits(0).says("dlss::removed_promise");
    sandbox.write("src/lib.rs", &promised(&buggy()));
    sandbox.run("--diff main -A double_lock").exits(1).says("it was proved before this change");
}

#[test]
fn a_package_below_the_root_has_paths_from_the_root() {
    let sandbox = Sandbox::empty();
    sandbox.write("README", "").start_branch();
    sandbox.write("rust/bank/Cargo.toml", MANIFEST).write("rust/bank/src/lib.rs", &buggy());
    sandbox.run("rust/bank --diff main").exits(1).omits("unchecked_base");
    sandbox.commit().run("rust/bank/src --diff HEAD").exits(0);
    sandbox.run("rust/bank --message-format gitlab").says("\"path\": \"rust/bank/src/lib.rs\"");
    let markdown = sandbox.run("rust/bank --message-format markdown --source-url https://example.org/r");
    markdown.says("(<https://example.org/r/rust/bank/src/lib.rs#L10>)");
}

#[test]
fn a_base_that_cannot_be_checked_makes_everything_new() {
    let sandbox = Sandbox::package(&buggy());
    sandbox.write("Cargo.toml", "[package").start_branch();
    sandbox.write("Cargo.toml", MANIFEST).run("--diff main").exits(1).says("dlss::unchecked_base");
}

#[test]
fn a_shallow_clone_or_an_unknown_revision_says_what_to_do() {
    let origin = Sandbox::repository(CLEAN);
    origin.write("src/lib.rs", &buggy()).commit();
    origin.run("--diff mian").refuses("git knows no revision `mian`").refuses("git fetch");
    origin.run("--diff=--output=x").refuses("git knows no revision");

    let (clone, url) = (Sandbox::empty(), format!("file://{}", origin.path("").display()));
    clone.git(&["clone", "--depth=1", &url, "."]);
    clone.run("--diff origin/main").refuses("shallow").refuses("fetch-depth: 0");
    clone.git(&["fetch", "--depth=1", "origin", "main:main"]);
    clone.run("--diff main").refuses("lacks the merge base").refuses("git fetch --unshallow");
    clone.git(&["fetch", "--unshallow"]).run("--diff main").exits(1);
}

#[cfg(unix)]
#[test]
fn the_base_has_the_path_dependencies_outside_the_repository_and_in_submodules() {
    let vault = Sandbox::package(&buggy());
    vault.write("Cargo.toml", &MANIFEST.replace("bank", "vault")).start_branch();
    let sibling = format!("../{}", vault.path("").file_name().unwrap().display());
    for path in [sibling.as_str(), "vault"] {
        let sandbox = Sandbox::package("pub fn run(bank: &vault::Bank) { bank.pay() }");
        sandbox.write("Cargo.toml", &format!("{MANIFEST}[dependencies]\nvault.path = {path:?}\n"));
        sandbox.git(&["init", "--initial-branch=main"]);
        sandbox.git(&["-c", "protocol.file.allow=always", "submodule", "add", &sibling, "vault"]).commit();
        sandbox.run("--diff main").exits(0).says("findings that the base has too: 1");
    }
}

#[test]
fn a_cycle_on_a_local_value_is_marked_in_the_graph_and_survives_its_renaming() {
    let main = "fn main() {
        let bank = Bank { accounts: Mutex::new(0), audit: Mutex::new(0) };
        std::thread::scope(|scope| {
            scope.spawn(|| bank.pay());
            scope.spawn(|| bank.report());
        });
    }";
    let program = |main: &str| format!("{CLEAN}{}{main}", reversed("report"));
    let sandbox = Sandbox::empty();
    sandbox.write("Cargo.toml", MANIFEST).write("src/main.rs", &program(main)).start_branch();
    assert_eq!(sandbox.json("locks").values("/role"), ["deadlock", "deadlock"]);
    sandbox.write("src/main.rs", &program(&main.replace("bank", "branch")));
    sandbox.run("--diff main").exits(0).says("findings that the base has too: 1").omits("fixed");
}
