//! Suggestions and `--fix`. What is mended is compiled, and what `--fix` has mended is run.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde_json::Value;

use crate::sandbox::{MANIFEST, Run, Sandbox};

const PRELUDE: &str = "\
use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, RwLock};

static LIST: Mutex<Vec<u32>> = Mutex::new(Vec::new());
static TEXT: RwLock<String> = RwLock::new(String::new());
static COUNT: AtomicU32 = AtomicU32::new(0);

fn size() -> usize { LIST.lock().unwrap().len() }
fn add(item: u32) { LIST.lock().unwrap().push(item) }
fn maybe_add() { if std::env::args().count() == 1 { add(1) } }
fn list() -> MutexGuard<'static, Vec<u32>> { LIST.lock().unwrap() }
struct Note;
impl Drop for Note { fn drop(&mut self) { COUNT.fetch_add(1, SeqCst); } }
struct Lease;
impl Drop for Lease { fn drop(&mut self) { add(0) } }
struct Kept { a: MutexGuard<'static, Vec<u32>> }
struct Peek<'a>(&'a Vec<u32>);
impl Drop for Peek<'_> { fn drop(&mut self) {} }
";

/// Each is the body of a `main` that hangs, and a part of what `--fix` makes of it.
const APPLIED: &[(&str, &str)] = &[
    ("let mut a = list(); a.push(1); add(2);", "a.push(1); drop(a); add(2);"),
    ("let a = list(); let n = a.len(); let m = size(); println!(\"{n} {m}\");", "drop(a); let m"),
    ("let a = list(); let first = a.first(); println!(\"{first:?}\"); add(2);", "drop(a); add(2);"),
    ("let a = list(); if a.is_empty() { add(1); }", "{ drop(a); add(1); }"),
    ("let a = list(); let n = a.len(); for i in 0..2 { add(i); }", "drop(a); for"),
    ("let mut a = list(); a.push(1); add(2); drop(a);", "drop(a); add(2); \n"),
    ("let drop = 1; let r#in = list(); let n = r#in.len(); add(drop);", "::core::mem::drop(r#in); add"),
    ("if let Ok(a) = LIST.lock() { println!(\"{a:?}\"); add(1); }", "drop(a); add(1);"),
    ("let a = list(); let _lease = Lease; println!(\"{a:?}\");", "drop(a);\n}"),
    ("let mut a = list(); a.push(1); a = list(); a.push(2);", "drop(a); a = list();"),
    ("let mut a = list(); a.push(1); let t = std::thread::spawn(|| add(2)); t.join().unwrap();", "drop(a); t.join()"),
    (
        "let a = LIST.lock().unwrap(); LIST.lock().unwrap().push(1); println!(\"{a:?}\");",
        "let mut a = LIST.lock().unwrap(); a.push(1);",
    ),
    ("let mut a = TEXT.write().unwrap(); let n = TEXT.read().unwrap().len(); a.push('x');", "let n = a.len();"),
    (
        "std::thread::spawn(|| TEXT.write().unwrap().clear()); let a = TEXT.read().unwrap(); let n = TEXT.read().unwrap().len(); println!(\"{a}\");",
        "let n = a.len();",
    ),
    ("let n = match 1 { 0 => 0, _ => list().len() + size() };", "_ => ({ let value = list().len(); value }) + size()"),
    (
        "match &LIST { all => add(all.lock().unwrap().len() as u32) };",
        "add({ let value = all.lock().unwrap().len(); value } as u32)",
    ),
    ("list().clone().push(size() as u32);", "let mut value = list().clone(); value.push("),
    ("let mut a = list(); a.push(1); a = list(); drop(a); COUNT.load(SeqCst);", "drop(a); a = list(); drop(a);"),
    ("if let n = list().len() && n < 99 { add(1) };", "let value = list().len();\n    if let n = value && n < 99"),
    ("add((list().len() + 1) as u32);", "let value = list().len() + 1;"),
    ("match list().len() { 0 => add(1), n => println!(\"{n}\") };", "let value = list().len();\n    match value {"),
    ("let value = 1; if let 0 = list().len() { add(value) };", "let value2 = list().len(); if let 0 = value2"),
    (
        "add(1); while let Some(n) = list().pop() { if n > 0 { add(0) } }",
        "while let Some(n) = { let value = list().pop(); value } {",
    ),
    ("add(list().len() as u32);", "let value = list().len();\n    add(value as u32);"),
    ("add(1); let sum = list()[0] + list()[0];", "let value = list()[0]; let sum = value +"),
    ("add(1); for n in list().clone() { add(n) }", "let value = list().clone(); for n in value {"),
    ("let pair = (COUNT.load(SeqCst), list().len(), size());", "{ let value = list().len(); value }, size())"),
    ("let mut a = list(); a.push(1); let _kept = Kept { a: LIST.lock().unwrap() };", "drop(a); let _kept"),
    ("let a = list(); if a.len() < 99 { return add(1); } println!(\"{a:?}\");", "{ drop(a); return add(1); }"),
    (
        "let a = list(); match a.first() { Some(n) if *n > 99 => println!(\"{n}\"), _ => { add(1) } };",
        "{ drop(a); add(1) }",
    ),
    ("let a = list(); if a.len() < 99 { add(1) } else { COUNT.store(a[0], SeqCst) };", "{ drop(a); add(1) } else"),
    (
        "match LIST.lock().unwrap().get(99) { Some(n) => println!(\"{n}\"), None => LIST.lock().unwrap().push(1) }; size();",
        "let mut guard = LIST.lock().unwrap();\n    match guard.get(99) { Some(n) => println!(\"{n}\"), None => guard.push(1) }; drop(guard); size();",
    ),
    (
        "std::thread::spawn(|| TEXT.write().unwrap().clear());\n    let all = (TEXT.read().unwrap().len(), TEXT.read().unwrap().len(), TEXT.read().unwrap().is_empty());\n    add(1);",
        "let all = (guard.len(), guard.len(), guard.is_empty());\n    drop(guard);\n    add(1);",
    ),
    (
        "match list().get(99) { Some(n) => COUNT.store(*n, SeqCst), None => { add(1) } };",
        "None => { drop(guard); add(1) }",
    ),
];

/// These have a suggestion that could change a run which does not hang.
const SUGGESTED: &[&str] = &[
    "let mut a = list(); a.push(1); maybe_add();",
    "let mut a = list(); a.push(1); add(2); COUNT.store(1, SeqCst);",
    "let mut a = list(); a.push(1); add(match COUNT.swap(1, SeqCst) { 0 => 1, _ => return });",
    "let _a = list(); add(2); println!(\"done\");",
    "let mut a = list(); a.push(1); let _note = Note; if COUNT.load(SeqCst) == 0 { add(2) }",
    "match list().len() { 0 => add(1), _ => COUNT.store(1, SeqCst) };",
    "match TEXT.read().unwrap().get(..9) { Some(it) => println!(\"{it}\"), None => { TEXT.write().unwrap().push('x') } }",
    "add(1); while let Some(n) = list().pop() { add(n) }",
    "let a = TEXT.read().unwrap(); let n = a.len(); TEXT.write().unwrap().truncate(n);",
    "let a = TEXT.read().unwrap(); if !a.is_empty() { return } TEXT.write().unwrap().push('x');",
    "std::thread::spawn(|| { let a = TEXT.write().unwrap(); add(1) }); let mut a = list(); a.push(1); TEXT.write().unwrap().clear();",
];

/// No edit of these kinds would compile, or mean the same.
const LEFT: &[&str] = &[
    "let a = list(); add(1); println!(\"{a:?}\");",
    "let a = list(); let first = a.first(); add(1); println!(\"{first:?}\");",
    "let a = list(); let mut seen = Vec::new(); seen.push(&a[..]); add(1); println!(\"{}\", seen.len());",
    "let a = list(); let _peek = Peek(&a); add(1);",
    "let a = list(); let count = || a.len(); add(1); count();",
    "let a = list(); if a.len() > 1 { drop(a); } add(1);",
    "let a = list(); let a = 1; add(a);",
    "let a = list(); for n in a.iter() { add(*n) }",
    "let a = list(); add(1); #[cfg(windows)] println!(\"{a:?}\");",
    "match list().first() { Some(n) => println!(\"{n}\"), None => add(1) };",
    "match list().first() { Some(n) => println!(\"{n}\"), None => { add(1) } }; COUNT.load(SeqCst);",
    "match LIST.lock().unwrap().first() { Some(n) => LIST.lock().unwrap().retain(|it| it != n), None => {} };",
    "for n in LIST.lock().unwrap().iter() { LIST.lock().unwrap().push(*n) }",
    "let a = list(); if a.is_empty() { add(1) } println!(\"{a:?}\");",
    "let a = list(); match a.len() { 0 if { size() > 0 } => {} _ => println!(\"{a:?}\") }",
    "let a = list(); 'out: { if a.is_empty() { add(1); if size() > 0 { break 'out } return; } } println!(\"{a:?}\");",
    "let all = &*list(); add(1);",
    "std::mem::forget(list()); add(1);",
    "let _gate = list(); maybe_add();",
];

fn program(body: &str) -> String {
    format!("{PRELUDE}\npub fn main() {{\n    {body}\n}}\n")
}

fn package(text: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("Cargo.toml", MANIFEST).write("src/main.rs", text);
    sandbox
}

/// What a tool like `cargo fix` makes of the JSON.
fn through_rustfix(run: &Run, text: &str, filter: rustfix::Filter) -> String {
    let messages: String = run.values("/message").iter().map(Value::to_string).collect();
    let suggestions = rustfix::get_suggestions_from_json(&messages, &HashSet::new(), filter).unwrap();
    rustfix::apply_suggestions(text, &suggestions).unwrap()
}

/// Compiles the programs as one, whose `main` calls each of theirs.
fn compile(programs: &[String]) -> Sandbox {
    let modules: String =
        programs.iter().enumerate().map(|(at, text)| format!("mod case{at} {{\n{text}}}\n")).collect();
    let calls: String = (0..programs.len()).map(|at| format!("case{at}::main();")).collect();
    let sandbox = Sandbox::empty();
    sandbox.write("all.rs", &format!("#![allow(warnings)]\n{modules}fn main() {{ {calls} }}"));
    Run::of(sandbox.command("rustc").args(["--edition=2024", "all.rs"])).exits(0);
    sandbox
}

#[test]
fn what_is_fixed_compiles_and_runs_to_its_end() {
    let mended = APPLIED.par_iter().map(|(body, expected)| {
        let sandbox = package(&program(body));
        let run = sandbox.run("--fix --allow-no-vcs");
        let text = sandbox.read("src/main.rs");
        assert!(run.status == 0 && text.contains(expected), "{body}\n{}{}", &text[PRELUDE.len()..], run.stdout);
        text
    });
    let sandbox = compile(&mended.collect::<Vec<_>>());
    let (mut child, start) =
        (sandbox.command(sandbox.path("all")).stdout(std::process::Stdio::null()).spawn().unwrap(), Instant::now());
    while child.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(10));
    }
    let _ = child.kill();
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_could_change_a_critical_section_is_only_suggested() {
    let mended = SUGGESTED.par_iter().map(|body| {
        let text = program(body);
        let run = package(&text).json("--fix --allow-no-vcs").exits(1).says("not for `--fix`");
        assert_eq!(through_rustfix(&run, &text, rustfix::Filter::MachineApplicableOnly), text, "{body}");
        Some(through_rustfix(&run, &text, rustfix::Filter::Everything)).filter(|it| *it != text).expect(body)
    });
    compile(&mended.collect::<Vec<_>>());
}

#[test]
fn nothing_is_suggested_that_would_not_compile() {
    LEFT.par_iter().for_each(|body| {
        let run = package(&program(body)).json("");
        assert!(run.status == 1 && !run.stdout.contains("suggested_replacement\":\""), "{body}\n{}", run.stdout);
    });
    compile(&LEFT.iter().map(|it| program(it)).collect::<Vec<_>>());
}

#[test]
fn a_fix_that_leaves_a_hang_is_not_applied() {
    let text = program("let a = list(); if a.is_empty() { add(1) } else { println!(\"{}\", size()) }");
    let sandbox = package(&text);
    sandbox.run("--fix --allow-no-vcs").exits(1).says("not for `--fix`");
    assert_eq!(sandbox.read("src/main.rs"), text);
}

#[test]
fn each_format_has_the_suggestion_and_a_file_keeps_its_form() {
    let saved = |text: &str| format!("\u{feff}{}", program(text).replace('\n', "\r\n"));
    let (before, after) = (
        saved("let mut é = list(); é.push(1);\n\tadd(2);"),
        saved("let mut é = list(); é.push(1);\n\tdrop(é);\n\tadd(2);"),
    );
    let sandbox = package(&before);
    sandbox.run("").exits(1).says("help: drop `é` first").says("+     drop(é);").says("`--fix` applies 1 suggestion");
    assert_eq!(through_rustfix(&sandbox.json(""), &before, rustfix::Filter::MachineApplicableOnly), after);

    let fix = &sandbox.run("--message-format sarif").values("/runs/0/results/0/fixes/0/artifactChanges/0")[0];
    let line = program("").lines().count();
    let region = serde_json::json!({ "startLine": line, "endLine": line, "startColumn": 1, "endColumn": 1 });
    assert_eq!(fix["artifactLocation"]["uri"], "src/main.rs");
    assert_eq!(fix["replacements"][0]["deletedRegion"], region);
    assert_eq!(fix["replacements"][0]["insertedContent"]["text"], "\tdrop(é);\r\n");

    assert!(sandbox.run("--fix --allow-no-vcs").exits(0).stderr.contains("fixed 1 finding in src/main.rs"));
    assert_eq!(sandbox.read("src/main.rs"), after);
}

#[test]
fn every_hold_of_one_cause_is_fixed_and_a_hidden_finding_is_not() {
    let function = |name| format!("fn {name}() {{ let mut a = list(); a.push(1); add(2); }}\n");
    let hidden = format!("// dlss-lint: allow(double_lock) never called twice\n{}", function("c"));
    let sandbox = package(
        &(program("match std::env::args().count() { 1 => a(), 2 => b(), _ => c() }")
            + &function("a")
            + &function("b")
            + &hidden),
    );
    sandbox.run("--fix --allow-no-vcs").exits(0);
    let text = sandbox.read("src/main.rs");
    assert!(text.matches("drop(a)").count() == 2 && text.ends_with(&hidden), "{text}");
}

#[test]
fn only_what_version_control_can_bring_back_is_fixed() {
    let text = program(APPLIED[0].0);
    let sandbox = package(&text);
    sandbox.run("--fix").refuses("--allow-no-vcs");
    sandbox.run("--allow-dirty").refuses("--fix");
    sandbox.start_branch();
    sandbox.write("notes.txt", "new");
    sandbox.run("--fix").refuses("notes.txt");
    sandbox.git(&["add", "--all"]).run("--fix").refuses("--allow-dirty");
    assert_eq!(sandbox.read("src/main.rs"), text);

    for flag in ["--allow-staged", "--allow-dirty"] {
        sandbox.write("src/main.rs", &text).run(&format!("--fix {flag}")).exits(0);
    }
    sandbox.write("src/main.rs", &text).commit().run("--fix").exits(0);
    assert!(sandbox.read("src/main.rs").contains(APPLIED[0].1));
}

#[test]
fn a_parameter_of_an_async_function_borrows_from_no_guard() {
    let library = "
        pub struct Names<'a> { all: &'a std::sync::Mutex<Vec<String>>, own: &'a str }
        impl Names<'_> {
            pub async fn add(&self) -> bool {
                let mut all = self.all.lock().unwrap();
                all.iter_mut().for_each(|it| it.push_str(self.own));
                all[0].push_str(self.own);
                self.all.lock().is_ok()
            }
        }";
    Sandbox::package(library).run("").says("help: drop `all` first");
}
