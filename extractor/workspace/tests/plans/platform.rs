//! What cargo's configuration and the environment make of `cfg`.

use crate::project::{Project, assert_error, strings};
use dlss_workspace::{Selection, Workspace};

/// Those of the names `a` to `e` that are set.
fn set(project: &Project, variables: &[(&str, &str)]) -> String {
    let mut selection = Selection { target: Some("x86_64-pc-windows-gnu".into()), ..project.selection() };
    selection.variables.as_mut().unwrap().extend(variables.iter().map(|&(name, value)| (name.into(), value.into())));
    let workspace = Workspace::open(&selection).unwrap();
    ["a", "b", "c", "d", "e"].into_iter().filter(|it| workspace.platform().holds(it, None) == Some(true)).collect()
}

#[test]
fn rustflags_come_from_the_first_place_that_has_some() {
    let project = Project::package("");
    project.write("../home/config.toml", "build.rustflags = ['--cfg', 'a']");
    project.write(".cargo/config.toml", "include = ['more.toml', { path = 'no.toml', optional = true }]");
    project.write(".cargo/more.toml", "build.rustflags = ['--cfg=b']\ntarget.'cfg(unix)'.rustflags = '--cfg c'");
    assert_eq!(set(&project, &[]), "ab");
    assert_eq!(set(&project, &[("CARGO_BUILD_RUSTFLAGS", "--cfg e")]), "abe");

    project.write(
        ".cargo/config",
        "[target]\nx86_64-pc-windows-gnu.rustflags = '--cfg c'\n'cfg(c)'.rustflags = '--cfg d'",
    );
    assert_eq!(set(&project, &[]), "cd");
    assert_eq!(set(&project, &[("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS", "--cfg e")]), "cde");
    assert_eq!(set(&project, &[("RUSTFLAGS", "")]), "");
    assert_eq!(set(&project, &[("RUSTFLAGS", "--cfg a"), ("CARGO_ENCODED_RUSTFLAGS", "--cfg\x1fb")]), "b");
}

#[test]
fn the_profile_and_codegen_options_settle_their_names_beneath_the_command_line() {
    let project = Project::package("[profile.dev]\npanic = 'abort'\ndebug-assertions = false");
    project.write(".cargo/config.toml", "build.rustflags = ['-C', 'target-feature=+avx2', '--cfg', 'mode=\"a b\"']");
    let workspace = project.open();
    for (name, value, holds) in [
        ("panic", Some("abort"), Some(true)),
        ("panic", Some("unwind"), Some(false)),
        ("debug_assertions", None, Some(false)),
        ("target_feature", Some("avx2"), Some(true)),
        ("target_feature", Some("avx"), None),
        ("mode", Some("a b"), Some(true)),
    ] {
        assert_eq!(workspace.platform().holds(name, value), holds, "{name} {value:?}");
    }
    let workspace = Workspace::open(&Selection { cfg: strings(&["debug_assertions"]), ..project.selection() }).unwrap();
    assert_eq!(workspace.platform().holds("debug_assertions", None), Some(true));
}

#[test]
fn a_configured_target_that_cannot_be_honoured_is_named() {
    let project = Project::package("");
    let host = project.open().target_triple().to_owned();
    for (target, triple, warnings) in [
        ("'wasm32-wasip1'", "wasm32-wasip1", 0),
        ("'host-tuple'", &host, 0),
        ("['wasm32-wasip1', 'wasm32-wasip2']", "wasm32-wasip1", 1),
        ("'board.json'", &host, 1),
    ] {
        let workspace = project.write(".cargo/config.toml", &format!("build.target = {target}")).open();
        assert_eq!((workspace.target_triple(), workspace.warnings().len()), (triple, warnings));
    }
}

#[test]
fn a_broken_configuration_is_an_error_with_its_place() {
    let project = Project::package("");
    for (text, cause) in [
        ("\n[build", "config.toml:2: "),
        ("build.rustflags = 1", "config.toml:1: expected a string or a list"),
        ("build.rustflags = '--cfg a(b)'", "in rustflags, `--cfg a(b)` is not"),
        ("include = ['config.toml']", "goes in a circle"),
        ("include = ['../secret']", "is no `.toml` file"),
    ] {
        assert_error(&project.write(".cargo/config.toml", text).selection(), cause);
    }
}
