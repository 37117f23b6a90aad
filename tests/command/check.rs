//! `cargo dlss-lint` and `locks` on one state of a package.

use crate::sandbox::{CLEAN, MANIFEST, PROOF, Sandbox, buggy, reversed};

#[test]
fn the_exit_status_says_whether_a_deadlock_is_shown() {
    Sandbox::package(CLEAN).run("--strict").exits(0).says(PROOF).says("3 of 3 lock sites");
    let sandbox = Sandbox::package(&buggy());
    sandbox.run("").exits(1).says("error[dlss::double_lock]").says("self.balance();").omits(PROOF);
    sandbox.run("--fail-on never").exits(0).says("error[dlss::double_lock]");
    sandbox.run("-W double_lock").exits(0).says("warning[dlss::double_lock]");
    sandbox.run("-A double_lock").exits(0).says("1 hidden").omits(PROOF);
    sandbox.run("src/lib.rs").exits(1);
}

#[test]
fn a_file_that_does_not_parse_is_named_and_rules_out_a_proof() {
    let sandbox = Sandbox::package(&format!("mod broken;\n{CLEAN}"));
    sandbox.write("src/broken.rs", "\nfn f() { let = ; }\n");
    sandbox.run("").exits(0).says("src/broken.rs:2").omits(PROOF);
    sandbox.run("--strict").refuses("strict");
    sandbox.write("src/lib.rs", &format!("mod broken;\n{}", buggy())).run("").exits(1);
}

#[test]
fn each_form_of_suppression_hides_a_finding_and_is_reported_once_unused() {
    let statement = "let mut accounts";
    for (target, suppression) in [
        (statement, "// dlss-lint: allow(double_lock) never both\n"),
        (statement, "#[cfg_attr(any(), dlss::allow(double_lock, reason = \"never both\"))]\n"),
        ("pub fn pay", "#[dlss::allow(double_lock, reason = \"never both\")]\n"),
    ] {
        let run = |text: &str| Sandbox::package(&text.replace(target, &format!("{suppression}{target}"))).run("");
        run(&buggy()).exits(0).says("suppressed findings: 1").omits("unused").omits(PROOF);
        run(CLEAN).exits(0).says("warning[dlss::unused_suppression]");
    }
    let allow = "allow = [{ kind = 'double_lock', function = 'Bank::pay', reason = 'never both' }]";
    Sandbox::package(&buggy()).settings(allow).run("").exits(0).says("suppressed findings: 1");
    Sandbox::package(CLEAN).settings(allow).run("").says("warning[dlss::unused_suppression]");
}

#[test]
fn a_baseline_hides_what_it_lists_and_no_more() {
    let cycle = CLEAN.to_owned() + &reversed("report");
    let sandbox = Sandbox::package(&cycle);
    sandbox.run("--write-baseline known").exits(0);
    sandbox.write("src/lib.rs", &format!("\n\n{cycle}"));
    sandbox.run("--baseline known").exits(0).says("findings in the baseline: 1").omits(PROOF);

    let windows = |name| format!("\u{feff}{}", sandbox.read(name).replace('\n', "\r\n\r\n"));
    sandbox.settings("baseline = 'known'");
    sandbox.write("Cargo.toml", &windows("Cargo.toml")).write("known", &windows("known"));
    sandbox.run("").exits(0).says("findings in the baseline: 1");

    sandbox.write("src/lib.rs", &(cycle + &reversed("export")));
    sandbox.run("").exits(1).says("new: `Bank::export`").omits("new: `Bank::report`");
    sandbox.write("src/lib.rs", CLEAN).run("").exits(0).says("match nothing: 2");
}

#[test]
fn a_member_s_settings_reach_no_other_member() {
    let sandbox = Sandbox::empty();
    sandbox.write("Cargo.toml", "[workspace]\nmembers = ['a', 'b']\n");
    for (name, settings) in [("a", "[package.metadata.dlss-lint]\nlevels.double_lock = 'allow'"), ("b", "")] {
        sandbox.write(&format!("{name}/Cargo.toml"), &(MANIFEST.replace("bank", name) + settings));
        sandbox.write(&format!("{name}/src/lib.rs"), &buggy());
    }
    assert_eq!(sandbox.json("--workspace").values("/message/spans/0/file_name"), ["b/src/lib.rs"]);
}

#[test]
fn one_run_writes_several_formats_and_any_number_of_jobs_gives_the_same_bytes() {
    let modules: String = (0..12).map(|index| format!("pub mod m{index};\n")).collect();
    let sandbox = Sandbox::package(&modules);
    for index in 0..12 {
        let text = (buggy() + &reversed("report")).replace("Bank", &format!("Bank{index}"));
        sandbox.write(&format!("src/m{index}.rs"), &text);
    }
    let formats = ["human", "short", "json", "sarif", "github", "gitlab", "markdown", "html"];
    let outputs = formats.map(|format| format!("-o {format}={format}")).join(" ");
    sandbox.run(&format!("-j1 {outputs}")).exits(1);
    for format in formats {
        assert_eq!(sandbox.run(&format!("-j5 --message-format {format}")).stdout, sandbox.read(format));
    }
    for command in ["model", "locks"] {
        assert_eq!(
            sandbox.run(&format!("{command} -j1")).exits(0).stdout,
            sandbox.run(&format!("{command} -j5")).stdout
        );
    }
}

#[cfg(unix)]
#[test]
fn no_file_outside_the_workspace_reaches_a_report() {
    let outside = Sandbox::empty();
    let file = outside.write("private.rs", &buggy().replace("Bank", "Confidential")).path("private.rs");
    let sandbox = Sandbox::package(&format!("#[path = {file:?}]\npub mod a;\npub mod b;\ninclude!({file:?});\n"));
    std::os::unix::fs::symlink(&file, sandbox.path("src/b.rs")).unwrap();
    sandbox.start_branch();
    for arguments in ["", "--message-format html", "locks", "model", "--diff main"] {
        sandbox.run(arguments).exits(0).omits("Confidential").omits("accounts").omits(PROOF);
    }
}

#[test]
fn locks_lists_who_takes_each_lock_and_in_which_order() {
    let sandbox = Sandbox::package(CLEAN);
    sandbox.run("locks").exits(0).says("src/lib.rs:25 in `Bank::balance`").says("`Bank::accounts` -> `Bank::audit`\n");
    sandbox.run("locks --message-format dot").says("digraph").says("label=\"Bank::audit\"");
    assert_eq!(sandbox.json("locks").values("/second"), ["Bank::audit"]);
}

#[test]
fn the_members_that_a_package_depends_on_are_checked_with_it() {
    let sandbox = Sandbox::package("");
    let members = "[workspace]\nmembers = ['apart']\n[dependencies]\nengine.path = 'engine'\n";
    sandbox.write("Cargo.toml", &(MANIFEST.to_owned() + members));
    for name in ["engine", "apart"] {
        sandbox.write(&format!("{name}/Cargo.toml"), &MANIFEST.replace("bank", name));
        sandbox.write(&format!("{name}/src/lib.rs"), &buggy());
    }
    sandbox.run("").exits(1).says("engine/src/lib.rs").says("left out: 1 (`--workspace` checks them)");
    sandbox.run("--no-deps").exits(0).says("left out: 2");
    sandbox.run("--workspace").says("2 deadlocks").omits("left out");

    sandbox.write("apart/src/lib.rs", &buggy().replace("Bank", "Shop")).run("--workspace --write-baseline known");
    for packages in ["", "-p apart", "--workspace"] {
        sandbox.run(&format!("{packages} --baseline known")).exits(0).says("in the baseline").omits("match nothing");
    }
}

#[test]
fn code_that_is_compiled_with_and_without_tests_is_reported_once() {
    let sandbox = Sandbox::package(&(buggy() + &reversed("report")));
    let run = |arguments| sandbox.json(arguments).values("/dlss/fingerprint");
    assert_eq!((run("--all-targets"), run("").len()), (run(""), 2));
    assert_eq!(sandbox.json("locks --all-targets").values("/second"), sandbox.json("locks").values("/second"));

    let allow = "// dlss-lint: allow(double_lock) never both\npub fn pay";
    sandbox.write("src/lib.rs", &buggy().replace("pub fn pay", allow));
    sandbox.run("--all-targets").exits(0).says("checked 1 file").says("suppressed findings: 1").omits("unused");
    sandbox.write("src/lib.rs", &CLEAN.replace("pub fn pay", allow));
    assert_eq!(sandbox.json("--all-targets").kinds(), ["unused_suppression"]);
}

#[test]
fn the_account_says_that_versions_are_guessed_unless_dependencies_are_off() {
    let sandbox = Sandbox::package(CLEAN);
    sandbox.write("vendor/a/Cargo.toml", &MANIFEST.replace("bank", "dlss-test")).write("vendor/a/src/lib.rs", "");
    let manifest = format!("{MANIFEST}[dependencies]\ndlss-test = '0.1'\n");
    sandbox.write("Cargo.toml", &manifest).run("").exits(0).says("the highest cached version");
    sandbox.write("Cargo.toml", &format!("{manifest}[package.metadata.dlss-lint]\ndependencies = 'none'"));
    sandbox.run("").exits(0).omits("the highest cached version");
    sandbox.run("--with-deps dlss-test").exits(0).says("checked 2 files");
}

#[test]
fn a_selection_without_targets_passes_with_a_warning_unless_it_is_strict() {
    let sandbox = Sandbox::package(&buggy());
    assert!(sandbox.run("--bins").exits(0).omits(PROOF).stderr.contains("nothing is checked"));
    sandbox.run("--bins --strict").refuses("nothing to check");
}

#[test]
fn rarer_syntax_is_read_with_no_gap() {
    let relocks = [
        "mod r#type { pub fn take() { super::M.lock(); } } pub fn f() { let _held = M.lock(); r#type::take(); }",
        "pub fn f() { let r#use = M.lock(); let r#mod = &M; r#mod.lock(); r#use; }",
        "pub trait T { fn f(&self); } impl<A> T for A { default fn f(&self) { let _held = M.lock(); M.lock(); } }",
        "unsafe extern \"C\" { pub safe fn id() -> i32; } pub fn f() { let _held = M.lock(); id(); M.lock(); }",
        "macro_rules! sum { () => { { 1 } + *M.lock().unwrap() } } pub fn f() -> u8 { let _held = M.lock(); sum!() }",
        "pub fn f(name: u8) { quote::quote! { { impl T for #name { fn f() -> #name { #(#name)* } } } }; let _held = M.lock(); M.lock(); }",
    ];
    for code in relocks {
        let library = format!("static M: std::sync::Mutex<u8> = std::sync::Mutex::new(0); {code}");
        Sandbox::package(&library).run("").exits(1).says("double_lock").omits("does not parse");
    }
}
