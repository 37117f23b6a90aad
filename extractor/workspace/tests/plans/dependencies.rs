//! Dependencies in cargo's cache, in checkouts of git and in folders of vendored packages.

use crate::project::{Project, assert_error, crates, edges, strings};
use dlss_workspace::{Selection, Workspace};

const INDEX: &str = "registry+https://github.com/rust-lang/crates.io-index";

/// A lock file from the name, version, source and dependencies of each package.
fn lock_file(packages: &[(&str, &str, &str, &[&str])]) -> String {
    let entry = |(name, version, source, dependencies): &(&str, &str, &str, &[&str])| {
        let source = if source.is_empty() { String::new() } else { format!("source = '{source}'\n") };
        format!("[[package]]\nname = '{name}'\nversion = '{version}'\n{source}dependencies = {dependencies:?}\n")
    };
    packages.iter().map(entry).collect()
}

#[test]
fn the_whole_graph_is_available_with_its_features() {
    let project = Project::package(
        "publish = false
        [dependencies]
        outer = { version = '1', features = ['more'] }
        derive = '1'
        gone = '1'
        [build-dependencies]
        inner = { version = '1', features = ['built'] }
        [dev-dependencies]
        probe = '1'",
    );
    let outer =
        "[features]\nmore = ['inner/fast']\n[dependencies]\ninner = { version = '1', optional = true, path = '..' }
        [dev-dependencies]\nprobe = '1'";
    project.cached("outer", "1.0.0", outer).cached("probe", "1.0.0", "");
    project.cached("inner", "1.0.0", "[lib]\nname = 'core2'\n[features]\nfast = []\nbuilt = []");
    project.cached("derive", "1.0.0", "[lib]\nproc-macro = true\n[dependencies]\nprobe = '1'");

    assert_eq!(crates(&project.selection()), ["core2 Available fast", "outer Available inner,more", "p Library"]);
    let workspace = project.open();
    assert_eq!(edges(&workspace), ["outer: core2 1.0.0", "p: derive ProcMacro", "p: gone Absent", "p: outer 1.0.0"]);
    let flags: Vec<_> = workspace.crates().iter().map(|it| (it.is_member, it.is_published)).collect();
    assert_eq!(flags, [(false, true), (false, true), (true, false)]);
    assert!(workspace.contains(&workspace.crates()[0].target.root_file));
    assert!(!workspace.contains(&project.path("../home/credentials.toml")));

    assert!(crates(&Selection { tests: true, ..project.selection() }).contains(&"probe Available".to_owned()));
    assert!(crates(&Selection { with_deps: strings(&["inner"]), ..project.selection() })[0].contains("Dependency"));
    assert_eq!(
        crates(&Selection { packages: strings(&["outer"]), ..project.selection() })[1],
        "outer Library inner,more"
    );

    let alone = workspace.without_available();
    assert_eq!(edges(&alone), ["p: derive ProcMacro", "p: gone Absent", "p: outer Absent"]);
    assert!(!alone.has_guessed_versions());
}

#[test]
fn a_broken_dependency_is_absent_unless_it_is_named() {
    let project =
        Project::package("[dependencies]\nbad = '1'\npacked = '1'\nold = { version = '1', features = ['new'] }");
    project.cached("bad", "1.0.0", "[dependencies").cached("old", "1.0.0", "[dependencies]\nold = '1'");
    project.write("../home/registry/cache/example.org-00/packed-1.0.0.crate", "");
    assert_eq!(edges(&project.open()), ["old: old Absent", "p: bad Absent", "p: old 1.0.0", "p: packed Absent"]);
    for (name, cause) in [("bad", "cannot be read"), ("packed", "run `cargo fetch`"), ("old", "`new`, which it lacks")]
    {
        assert_error(&Selection { with_deps: strings(&[name]), ..project.selection() }, cause);
    }
}

#[test]
fn each_dependent_has_the_version_that_is_locked_for_it() {
    let project = Project::package("[dependencies]\nwide = '>=1'\nuser = '1'");
    project.cached("user", "1.0.0", "[dependencies]\nwide = '>=1'");
    for version in ["1.2.0", "2.0.0", "3.0.0", "4.0.0-beta.1"] {
        project.cached("wide", version, "");
    }
    assert_eq!(edges(&project.open()), ["user: wide 3.0.0", "p: user 1.0.0", "p: wide 3.0.0"]);
    assert!(project.open().has_guessed_versions());

    let lock = lock_file(&[
        ("p", "0.1.0", "", &["user", "wide 1.2.0"]),
        ("user", "1.0.0", INDEX, &["wide 2.0.0"]),
        ("wide", "1.2.0", INDEX, &[]),
        ("wide", "2.0.0", INDEX, &[]),
    ]);
    let workspace = project.write("Cargo.lock", &lock).open();
    assert_eq!(edges(&workspace), ["user: wide 2.0.0", "p: user 1.0.0", "p: wide 1.2.0"]);
    assert!(!workspace.has_guessed_versions());

    assert_eq!(edges(&project.write("Cargo.lock", &lock.replace("1.2.0", "1.3.0")).open())[2], "p: wide Absent");
    let published = project.write("Cargo.toml.orig", "").open();
    assert_eq!((edges(&published)[2].as_str(), published.has_guessed_versions()), ("p: wide 3.0.0", true));

    let conflicted = project.write("Cargo.lock", "\n<<<<<<< HEAD").open();
    assert!(conflicted.warnings()[0].contains("Cargo.lock:2: ") && conflicted.has_guessed_versions());
}

#[test]
fn a_guess_serves_every_dependent_and_the_stated_rust() {
    let project = Project::package("[dependencies]\nshared = '1'\nuser = '1'");
    project.cached("user", "1.0.0", "[dependencies]\nshared = '~1.2'");
    project.cached("shared", "1.2.0", "").cached("shared", "1.10.0", "rust-version = '1.90'");
    assert_eq!(edges(&project.open()), ["user: shared 1.2.0", "p: shared 1.2.0", "p: user 1.0.0"]);
    for (resolver, version) in [(2, "1.10.0"), (3, "1.2.0")] {
        let rest = format!("resolver = '{resolver}'\nrust-version = '1.85'\n[dependencies]\nshared = '1'");
        assert_eq!(edges(&project.library(".", "p", "0.1.0", &rest).open()), [format!("p: shared {version}")]);
    }
}

#[test]
fn a_git_dependency_is_read_at_its_commit_with_its_siblings() {
    let project = Project::package("[dependencies]\ntool = { git = 'https://example.org/kit.git', branch = 'next' }");
    for (commit, version) in [("aaaaaaa", "1.0.0"), ("bbbbbbb", "2.0.0")] {
        let checkout = format!("../home/git/checkouts/kit-00/{commit}");
        let root = "[workspace]\nmembers = ['crates/*']\n[workspace.dependencies]\nbase.path = 'crates/base'";
        project.write(&format!("{checkout}/Cargo.toml"), root);
        let rest = format!("[dependencies]\nbase.workspace = true\nspy.path = {:?}", project.path("../private"));
        project.library(&format!("{checkout}/crates/tool"), "tool", version, &rest);
        project.library(&format!("{checkout}/crates/base"), "base", version, "");
    }
    project.library("../private", "spy", "1.0.0", "");
    assert_eq!(edges(&project.open()), ["tool: base 2.0.0", "tool: spy Absent", "p: tool 2.0.0"]);

    let source = format!("git+https://example.org/kit?branch=next#{}", "a".repeat(40));
    let workspace = project.write("Cargo.lock", &lock_file(&[("tool", "1.0.0", &source, &[])])).open();
    assert_eq!(edges(&workspace), ["tool: base 1.0.0", "tool: spy Absent", "p: tool 1.0.0"]);
    assert_eq!(workspace.crates()[1].target.package_id, "git+https://example.org/kit.git?branch=next#tool@1.0.0");
}

#[test]
fn vendored_packages_come_before_the_cache_only_if_cargo_is_told_of_them() {
    let project = Project::package("[dependencies]\nq = '1'\nr = '1'");
    project.cached("q", "1.1.0", "").library("vendor/any name", "q", "1.0.0", "").library("vendor/r", "r", "1.0.0", "");
    assert_eq!(edges(&project.open()), ["p: q 1.1.0", "p: r 1.0.0"]);
    let config = "[source]\ncrates-io.replace-with = 'a'\na.replace-with = 'b'\nb.directory = 'project/vendor'";
    assert_eq!(edges(&project.write("../.cargo/config.toml", config).open()), ["p: q 1.0.0", "p: r 1.0.0"]);
}

#[test]
fn a_patch_gives_way_to_another_version_that_is_locked() {
    let project = Project::package("[dependencies]\nq = '1'\n[patch.crates-io]\nq.path = 'fork'");
    project.cached("q", "1.2.0", "").library("fork", "q", "1.1.0", "");
    for (version, source, role) in
        [("1.2.0", INDEX, "Available"), ("1.1.0", INDEX, "Dependency"), ("1.0.0", "", "Dependency")]
    {
        project.write("Cargo.lock", &lock_file(&[("q", version, source, &[])]));
        assert_eq!(crates(&project.selection())[1], format!("q {role}"));
    }
}

#[test]
fn a_missing_submodule_gets_a_hint() {
    let project = Project::package("[dependencies]\nq.path = 'extern/kit/q'");
    assert!(!Workspace::open(&project.selection()).unwrap_err().to_string().contains("submodule"));
    project.write(".gitmodules", "[submodule \"kit\"]\n\tpath = extern/kit\n\turl = ../kit\n");
    assert_error(&project.selection(), "git submodule update --init");

    std::fs::create_dir_all(project.path("extern/kit")).unwrap();
    let workspace = project.library(".", "p", "0.1.0", "[workspace]\nmembers = ['extern/*']").open();
    assert!(workspace.warnings()[0].contains("git submodule update --init"));
}
