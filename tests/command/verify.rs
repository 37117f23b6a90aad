//! `cargo dlss-lint verify`.

use crate::sandbox::Sandbox;

const MODEL: &str = "\
proc main()
  0 -> 1  spawn both(new, new)

proc both(a, b)
  0 -> 1  spawn take(a, b)
  1 -> 2  spawn take(b, a)

proc take(first, second)
  0 -> 1  get first
  1 -> 2  get second  @inside
  2 -> 3  rel second
  3 -> 4  rel first

check jams: deadlock
check shared: together(inside, inside)
check starves: (some take: F blocked)
";

fn with_model(text: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("m.dlss", text);
    sandbox
}

#[test]
fn each_check_gets_a_verdict_in_file_order() {
    for text in [MODEL.to_owned(), format!("\u{feff}{}", MODEL.replace('\n', "\r\n\r\n"))] {
        let run = with_model(&text).json("verify m.dlss").exits(0);
        assert_eq!(run.values("/check"), ["jams", "shared", "starves"]);
        assert_eq!(run.values("/verdict"), ["sat", "unsat", "sat"]);
        assert!(run.values("/witness")[0].is_object() && run.values("/witness")[1].is_null());
    }
}

#[test]
fn a_witness_is_printed_in_each_format() {
    let sandbox = with_model(MODEL);
    sandbox.run("verify m.dlss").exits(0).says("jams: sat\n    ").says("shared: unsat\n");
    sandbox.run("verify m.dlss --check jams --message-format dot").says("digraph").omits("shared");
    let diagrams = ["jams", "starves"].map(|check| {
        let run = sandbox.run(&format!("verify m.dlss --check {check} --message-format mermaid"));
        format!("```mermaid\n{}```\n", run.says("flowchart").stdout)
    });
    if let Some(folder) = std::env::var_os("DLSS_SAMPLES") {
        std::fs::write(std::path::Path::new(&folder).join("verify.md"), diagrams.concat()).unwrap();
    }
}

#[test]
fn a_budget_that_runs_out_gives_unknown() {
    let run = with_model(MODEL).json("verify m.dlss --check jams --budget 1").exits(0);
    assert_eq!([run.values("/verdict"), run.values("/reason")], [["unknown"], ["budget"]]);
}

#[test]
fn a_model_that_is_not_nested_is_named_so() {
    let crossed = MODEL.replace("3  rel second", "3  rel first").replace("4  rel first", "4  rel second");
    assert!(with_model(&crossed).run("verify m.dlss").exits(0).stderr.contains("not nested"));
    assert_eq!(with_model(MODEL).run("verify m.dlss").stderr, "");
}

#[test]
fn an_invalid_model_is_refused_with_its_line() {
    with_model(&MODEL.replace("get second", "get third")).run("verify m.dlss").refuses("m.dlss:10: ");
    with_model(&MODEL.replace("(inside,", "(outside,")).run("verify m.dlss").refuses("m.dlss:15: ");
    with_model("proc main()\n").run("verify m.dlss").refuses("asks nothing");
    with_model(MODEL).run("verify m.dlss --check x").refuses("no check named `x`");
    with_model(MODEL).run("verify other.dlss").refuses("cannot read other.dlss");
}
