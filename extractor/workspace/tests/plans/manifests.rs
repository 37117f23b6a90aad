//! Packages, workspaces, features and targets.

use crate::project::{Project, assert_error, crates, edges, manifest, strings};
use dlss_workspace::{Selection, Workspace};

fn workspace() -> Project {
    let root = r#"
        [workspace]
        members = ["crates/*"]
        resolver = "2"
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

fn selection(project: &Project) -> Selection {
    Selection { no_deps: true, ..project.selection() }
}

#[test]
fn packages_are_selected_as_cargo_selects_them() {
    let project = workspace();
    let all = selection(&project);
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
        assert_eq!(Workspace::open(&selection).unwrap().root(), project.path(root));
    }
}

#[test]
fn targets_are_selected_as_cargo_selects_them() {
    let project = workspace();
    let all = Selection { no_default_features: true, ..selection(&project) };
    assert_eq!(crates(&Selection { lib: true, ..all.clone() }), ["app Library", "foundation Dependency a"]);
    assert_eq!(
        crates(&Selection { bins: true, ..all.clone() }),
        ["app Executable", "app Library", "foundation Dependency a"]
    );
    assert!(crates(&Selection { all_targets: true, ..all.clone() }).contains(&"demo Executable".to_owned()));
    assert_eq!(
        crates(&Selection { tests: true, packages: strings(&["base"]), ..all }),
        ["app Dependency default", "check(test) Executable a", "foundation Library a", "foundation(test) Library a"]
    );
}

#[test]
fn features_reach_path_dependencies() {
    let project = workspace();
    let selection = Selection {
        features: strings(&["app/more"]),
        target: Some("thumbv7m-none-eabi".into()),
        ..selection(&project)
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

    let workspace = Workspace::open(&selection).unwrap();
    assert_eq!(workspace.crates().last().unwrap().target.edition, 2024);
    assert_eq!(
        Vec::from_iter(edges(&workspace).iter().filter_map(|it| it.strip_prefix("tool: "))),
        ["derive ProcMacro", "foundation 0.1.0", "parking_lot Absent", "short 0.1.0", "app 0.1.0"]
    );
}

#[test]
fn members_are_checked_with_their_dependents_and_the_rest_are_counted() {
    let project = workspace();
    let checked = |selection: &Selection| {
        let workspace = Workspace::open(selection).unwrap();
        let names: Vec<_> = workspace.checked_packages().iter().map(|it| it.name.as_str()).collect();
        (names.join(" "), workspace.members_left_out())
    };
    let all = Selection { no_deps: false, ..selection(&project) };
    assert_eq!(
        crates(&all),
        ["app Executable default", "app Library default", "derive Library", "foundation Library a"]
    );
    assert_eq!(checked(&all), ("app base derive".to_owned(), 1));
    assert_eq!(checked(&selection(&project)), ("app".to_owned(), 3));
    assert_eq!(checked(&Selection { workspace: true, ..all }), ("app base derive the-extra".to_owned(), 0));
}

#[test]
fn settings_come_with_their_manifests() {
    let project = workspace();
    let workspace = Workspace::open(&selection(&project)).unwrap();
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
    let all = selection(&project);
    assert_error(
        &Selection { features: strings(&["more, mroe"]), ..all.clone() },
        "Cargo.toml: unknown feature `mroe`; `app` has default, more",
    );
    assert_error(&Selection { features: strings(&["base/c"]), ..all.clone() }, "`base` is asked for the feature `c`");
    assert_error(&Selection { packages: strings(&["ap"]), ..all.clone() }, "no package `ap`");
    assert_error(&Selection { exclude: strings(&["app"]), ..all.clone() }, "needs `--workspace`");
    let nothing = Workspace::open(&Selection { packages: strings(&["base"]), bins: true, ..all.clone() }).unwrap();
    assert!(nothing.crates().is_empty() && nothing.warnings()[0].starts_with("nothing is checked"));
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
        (manifest("p", "[workspace]\nmembers = [\"gone\"]"), "Cargo.toml: cannot be read"),
        (manifest("p", "edition = '2020'"), "the edition `2020` is none of"),
        (manifest("p", "resolver = '9'"), "the resolver `9` is none of"),
        (manifest("p", "autolib = false"), "`p` has no target"),
        (manifest("p", "[dependencies]\na = 'one'"), "the version of the dependency `a`"),
        (manifest("p", &format!("[target.'cfg({}'.dependencies]", "not(".repeat(100_000))), "brackets"),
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
    assert_eq!(project.open().crates()[1].target.edition, 2015);
}
