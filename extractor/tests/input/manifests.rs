//! Packages, workspaces, features and targets.

use crate::project::{Project, items, manifest, read};
use dlss_extractor::workspace::{Selection, Workspace};

fn strings(words: &[&str]) -> Vec<String> {
    words.iter().map(|&it| it.to_owned()).collect()
}

/// Each crate with its role and features.
fn crates(selection: &Selection) -> Vec<String> {
    let program = read(selection);
    assert_eq!(program.gaps, []);
    let crates = program.crates.iter().zip(&program.sources.targets);
    let mut crates: Vec<_> = crates
        .map(|(it, target)| format!("{} {:?} {}", it.name, it.role, target.features.join(",")).trim().to_owned())
        .collect();
    crates.sort();
    crates
}

#[track_caller]
fn assert_error(selection: &Selection, cause: &str) {
    let error = Workspace::open(selection).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn workspace() -> Project {
    let root = r#"
        [workspace]
        members = ["crates/*"]
        default-members = ["crates/app"]
        exclude = ["crates/apart"]
        package = { edition = "2024" }
        dependencies = { base = { path = "base", default-features = false } }
        metadata.dlss-lint = { strict = true }"#;
    let app = r#"
        edition.workspace = true
        metadata.dlss-lint = { strict = false }
        [dependencies]
        base = { workspace = true, features = ["a"] }
        short = { package = "the-extra", path = "../extra", optional = true }
        derive = { path = "../derive" }
        parking_lot = "*"
        [target.'cfg(target_os = "none")'.dependencies]
        base = { workspace = true, features = ["bare"] }
        [features]
        default = ["short?/x"]
        more = ["dep:short", "base/b"]
        [[bin]]
        name = "tool"
        path = "elsewhere/tool.rs"
        required-features = ["more"]"#;
    let base = "[lib]\nname = \"foundation\"\n[features]\ndefault = [\"b\"]\na = []\nb = []\nbare = []\n[dev-dependencies]\napp = { path = \"../crates/app\" }";
    Project::new(&[
        ("Cargo.toml", root),
        ("base/Cargo.toml", &manifest("base", base)),
        ("base/src/lib.rs", ""),
        ("base/tests/check.rs", ""),
        ("crates/app/Cargo.toml", &manifest("app", app)),
        ("crates/app/src/lib.rs", ""),
        ("crates/app/src/main.rs", ""),
        ("crates/app/elsewhere/tool.rs", ""),
        ("crates/app/examples/demo.rs", ""),
        ("crates/extra/Cargo.toml", &manifest("the-extra", "[features]\nx = []")),
        ("crates/extra/src/lib.rs", ""),
        ("crates/derive/Cargo.toml", &manifest("derive", "[lib]\nproc-macro = true")),
        ("crates/derive/src/lib.rs", ""),
        ("crates/apart/Cargo.toml", &manifest("apart", "")),
        ("crates/apart/src/lib.rs", ""),
        ("crates/notes.txt", ""),
    ])
}

#[test]
fn packages_are_selected_as_cargo_selects_them() {
    let project = workspace();
    let all = project.selection();
    assert_eq!(crates(&all), ["app Executable default", "app Library default", "foundation Dependency a"]);
    assert_eq!(crates(&Selection { packages: strings(&["the-*"]), ..all.clone() }), ["the_extra Library"]);
    assert_eq!(
        crates(&Selection { workspace: true, exclude: strings(&["app"]), ..all.clone() }),
        ["derive Library", "foundation Library b,default", "the_extra Library"]
    );
    for (path, root, name) in [
        ("crates/extra/src", "", "the_extra"),
        ("crates/extra/Cargo.toml", "", "the_extra"),
        ("crates/apart", "crates/apart", "apart"),
    ] {
        let selection = Selection { path: project.path(path), ..all.clone() };
        assert_eq!(crates(&selection), [format!("{name} Library")]);
        assert_eq!(Workspace::open(&selection).unwrap().root(), project.path(root).canonicalize().unwrap());
    }
}

#[test]
fn targets_are_selected_as_cargo_selects_them() {
    let project = workspace();
    let all = Selection { no_default_features: true, ..project.selection() };
    assert_eq!(crates(&Selection { lib: true, ..all.clone() }), ["app Library", "foundation Dependency a"]);
    assert_eq!(
        crates(&Selection { bins: true, ..all.clone() }),
        ["app Dependency", "app Executable", "foundation Dependency a"]
    );
    assert!(crates(&Selection { all_targets: true, ..all.clone() }).contains(&"demo Executable".to_owned()));
    assert_eq!(
        crates(&Selection { tests: true, packages: strings(&["base"]), ..all }),
        ["app Dependency default", "check Executable a", "foundation Library a"]
    );
}

#[test]
fn features_reach_path_dependencies() {
    let project = workspace();
    let selection = Selection {
        features: strings(&["app/more"]),
        target: Some("thumbv7m-none-eabi".into()),
        ..project.selection()
    };
    assert_eq!(
        crates(&selection),
        [
            "app Executable default,more",
            "app Library default,more",
            "foundation Dependency a,b,bare",
            "the_extra Dependency x",
            "tool Executable default,more",
        ]
    );

    let program = read(&selection);
    let tool = program.crates.last().unwrap();
    let dependencies = tool.dependencies.iter().map(|it| {
        let read = it.krate.map_or("unread", |krate| &program.crates[krate].name);
        format!("{} {} {read}", it.name, it.package)
    });
    assert_eq!(tool.edition, 2024);
    assert_eq!(
        dependencies.collect::<Vec<_>>(),
        [
            "foundation base foundation",
            "derive derive unread",
            "parking_lot parking_lot unread",
            "short the_extra the_extra",
            "app app app",
        ]
    );
}

#[test]
fn settings_come_with_their_manifests() {
    let project = workspace();
    let workspace = Workspace::open(&project.selection()).unwrap();
    let settings = workspace
        .settings()
        .iter()
        .map(|it| (it.manifest_path.strip_prefix(workspace.root()).unwrap().to_owned(), it.table["strict"].as_bool()));
    assert_eq!(
        settings.collect::<Vec<_>>(),
        [("Cargo.toml".into(), Some(true)), ("crates/app/Cargo.toml".into(), Some(false))]
    );
}

#[test]
fn a_wrong_selection_is_an_error() {
    let project = workspace();
    let all = project.selection();
    assert_error(
        &Selection { features: strings(&["more, mroe"]), ..all.clone() },
        "Cargo.toml: unknown feature `mroe`; the selected packages have default, more",
    );
    assert_error(&Selection { features: strings(&["base/c"]), ..all.clone() }, "`base` is asked for the feature `c`");
    assert_error(&Selection { packages: strings(&["ap"]), ..all.clone() }, "no package `ap`");
    assert_error(&Selection { exclude: strings(&["app"]), ..all.clone() }, "needs `--workspace`");
    assert_error(&Selection { packages: strings(&["base"]), bins: true, ..all.clone() }, "`base` has no binary");
    assert_error(&Selection { target: Some("z80".into()), ..all.clone() }, "unknown target `z80`");
    assert_error(&Selection { cfg: strings(&["any(a)"]), ..all.clone() }, "`--cfg any(a)` is not");
    assert_error(
        &Selection { with_deps: strings(&["serde"]), ..all.clone() },
        "no crate that is read depends on `serde`",
    );
    assert_error(&Selection { path: project.path("nowhere"), ..all.clone() }, "nowhere: cannot be read");
    assert_error(&Selection { path: project.path("crates/notes.txt"), ..all }, "is neither a `Cargo.toml` nor");
}

#[test]
fn a_missing_or_broken_manifest_is_an_error() {
    assert_error(&Project::new(&[]).selection(), "no `Cargo.toml` here or in a folder above");
    for (text, cause) in [
        (manifest("p", "edition = 2021 2024"), "Cargo.toml:4: "),
        (String::new(), "has neither `[package]` nor `[workspace]`"),
        (manifest("p", "edition.workspace = true"), "inherits from a workspace, but is in none"),
        (manifest("p", "[workspace]\n[dependencies]\na.workspace = true"), "Cargo.toml: "),
        (manifest("p", "[dependencies]\na = { path = \"gone\" }"), "dependency `a`: "),
        (manifest("p", "[dependencies]\np = { path = \".\" }"), "`p` is in a cycle of dependencies"),
        (manifest("p", "[workspace]\nmembers = [\"gone\"]"), "gone: cannot be read"),
        (manifest("p", "metadata.dlss-lint = 1"), "must be a table"),
    ] {
        assert_error(&Project::new(&[("Cargo.toml", &text), ("src/lib.rs", "")]).selection(), cause);
    }
}

#[test]
fn a_manifest_may_have_a_mark_windows_line_endings_and_old_spellings() {
    let text = format!(
        "\u{feff}{}",
        manifest("p", "[dependencies]\nq = { path = \"q\", default_features = false }").replace('\n', "\r\n")
    );
    let project = Project::new(&[
        ("Cargo.toml", &text),
        ("src/lib.rs", ""),
        ("q/Cargo.toml", &manifest("q", "[features]\ndefault = []")),
        ("q/src/lib.rs", ""),
    ]);
    assert_eq!(crates(&project.selection()), ["p Library", "q Dependency"]);
    assert_eq!(project.read().crates[1].edition, 2015);
}

#[test]
fn with_deps_reads_the_locked_version_or_the_best() {
    let name = "dlss-test-vendored";
    let project = Project::new(&[
        ("Cargo.toml", &manifest("p", &format!("[dependencies]\nv = {{ package = \"{name}\", version = \"1\" }}"))),
        ("src/lib.rs", "const VERSION: &str = v::version!();"),
    ]);
    let selection = Selection { with_deps: strings(&["dlss_test_vendored"]), ..project.selection() };
    assert_error(&selection, "run `cargo fetch`");

    for (suffix, version) in [("-1.2.0", "1.2.0"), ("-1.10.0", "1.10.0"), ("", "2.0.0")] {
        project.write(&format!("vendor/{name}{suffix}/Cargo.toml"), manifest(name, "").replace("0.1.0", version));
        let source = format!("#[macro_export] macro_rules! version {{ () => {{ \"{version}\" }} }}");
        project.write(&format!("vendor/{name}{suffix}/src/lib.rs"), source);
    }
    assert_eq!(items(&read(&selection)), "Const VERSION: &str = '1.10.0';");
    let lock =
        |version| project.write("Cargo.lock", format!("[[package]]\nname = \"{name}\"\nversion = \"{version}\""));
    lock("1.2.0");
    assert_eq!(items(&read(&selection)), "Const VERSION: &str = '1.2.0';");
    lock("1.3.0");
    assert_error(&selection, "1.3.0 is neither in `vendor/` nor in cargo's cache");
}

#[test]
fn a_patch_with_a_path_is_read() {
    let project = Project::new(&[
        ("Cargo.toml", &manifest("p", "[dependencies]\nq = \"0.1\"\n[patch.crates-io]\nq = { path = \"fork\" }")),
        ("src/lib.rs", ""),
        ("fork/Cargo.toml", &manifest("q", "")),
        ("fork/src/lib.rs", ""),
    ]);
    assert_eq!(crates(&project.selection()), ["p Library", "q Dependency"]);
}
