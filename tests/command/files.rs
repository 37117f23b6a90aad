//! The files that the command writes.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{Run, Sandbox, TOOL, buggy};

fn shell(sandbox: &Sandbox, script: &str) -> Run {
    Run::of(sandbox.command("sh").args(["-c", script]).env("LINT", TOOL))
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    let sandbox = Sandbox::package(&buggy());
    sandbox.write("out/known", "old");
    for arguments in ["--write-baseline out/known", "-o html=out/known"] {
        shell(&sandbox, &format!("trap '' XFSZ; ulimit -f 0; \"$LINT\" {arguments}")).refuses("cannot write out/known");
        assert_eq!(
            (sandbox.read("out/known").as_str(), fs::read_dir(sandbox.path("out")).unwrap().count()),
            ("old", 1)
        );
    }
    sandbox.run("-o html=out").refuses("cannot write out");
    sandbox.run("-o html=nowhere/report").refuses("cannot write nowhere/report");
}

#[test]
fn links_and_permissions_stay() {
    let sandbox = Sandbox::package(&buggy());
    let mode = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(sandbox.write("out/old", "").path("out/old"), Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("first", "out/old"), ("second", "out/new"), ("circle", "circle")] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    shell(&sandbox, "umask 022; \"$LINT\" --write-baseline first -o json=second").exits(0);
    assert!(sandbox.path("first").is_symlink() && sandbox.read("out/old").contains("double_lock"));
    assert!(sandbox.path("second").is_symlink() && sandbox.read("out/new").contains("dlss-summary"));
    assert_eq!((mode("out/old"), mode("out/new")), (0o640, 0o644));
    sandbox.run("-o json=circle").refuses("circle");
}

#[test]
fn a_pipe_or_a_descriptor_is_written_to_and_not_replaced() {
    let sandbox = Sandbox::package(&buggy());
    sandbox.run("-o json=/dev/stdout").exits(1).says("error[dlss::double_lock]").says("dlss-summary");
    shell(&sandbox, "\"$LINT\" -o json=/dev/stdout >log; cat log")
        .says("error[dlss::double_lock]")
        .says("dlss-summary");
    shell(&sandbox, "mkfifo pipe; cat pipe & \"$LINT\" -o json=pipe >log; wait; test -p pipe")
        .exits(0)
        .says("dlss-summary");
}
