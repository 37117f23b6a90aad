//! `cargo dlss-lint server`.

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::{Value, json};

use crate::client::Client;
use crate::sandbox::{CLEAN, MANIFEST, Sandbox, buggy, reversed};

const LIB: &str = "src/lib.rs";

/// The position at which a piece of ASCII text starts.
fn at(text: &str, piece: &str) -> Value {
    let before = &text[..text.find(piece).unwrap()];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().len() })
}

fn everywhere() -> Value {
    json!({ "range": { "start": { "line": 0, "character": 0 }, "end": { "line": 999, "character": 0 } } })
}

fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().map(|it| it["code"].as_str().unwrap_or("none")).collect()
}

fn has(count: usize) -> impl Fn(&Value) -> bool {
    move |it| it["diagnostics"].as_array().unwrap().len() == count
}

fn edited(text: &str, edits: &Value) -> String {
    let offset = |it: &Value| {
        let lines = text.split_inclusive('\n').take(it["line"].as_u64().unwrap() as usize);
        lines.map(str::len).sum::<usize>() + it["character"].as_u64().unwrap() as usize
    };
    edits.as_array().unwrap().iter().rev().fold(text.to_owned(), |mut text, edit| {
        text.replace_range(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            edit["newText"].as_str().unwrap(),
        );
        text
    })
}

#[test]
fn unsaved_text_is_checked_until_it_is_closed() {
    let sandbox = Sandbox::package(CLEAN);
    let mut client = Client::start(&sandbox, json!({}));
    assert!(client.open(LIB, CLEAN).diagnostics(LIB).is_empty());

    let found = client.replace(LIB, &buggy()).diagnostics(LIB);
    assert_eq!((codes(&found), &found[0]["range"]["start"]), (vec!["double_lock"], &at(CLEAN, "self.record()")));
    let steps = found[0]["relatedInformation"].as_array().unwrap();
    assert_eq!(steps[0]["location"]["uri"], client.uri(LIB));
    assert_eq!(steps[0]["location"]["range"]["start"], at(CLEAN, "self.accounts.lock"));
    assert!(steps.last().unwrap()["message"].as_str().unwrap().contains("waits for `Bank::accounts`"));

    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri(LIB) } }));
    client.until(LIB, has(0));
    assert_eq!(sandbox.read(LIB), CLEAN);

    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    client.notify("exit", Value::Null);
    assert!(client.child.wait().unwrap().success());
}

#[test]
fn a_file_that_is_not_saved_yet_is_read() {
    let sandbox = Sandbox::package(&format!("{CLEAN}mod more;\n"));
    let mut client = Client::start(&sandbox, json!({}));
    assert_eq!(codes(&client.until(LIB, has(1))), ["gap"]);
    client.open("src/more.rs", &format!("use crate::Bank;\n{}", reversed("close")));
    client.until(LIB, |it| it["diagnostics"][0]["code"] != "gap");
    assert!(
        client.published.iter().any(|it| it["diagnostics"][0]["code"] == "lock_cycle")
            || !client.until("src/more.rs", has(1)).is_empty()
    );
}

#[test]
fn columns_are_counted_as_the_client_asks() {
    let text = buggy().replace("self.record();", "/* é😀 */ self.record();").replace('\n', "\r\n");
    let sandbox = Sandbox::package(CLEAN);
    for (offered, chosen, column) in
        [(json!(["utf-8"]), "utf-8", 21), (json!(["x", "utf-32"]), "utf-32", 17), (Value::Null, "utf-16", 18)]
    {
        let mut client = Client::start(&sandbox, json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        let range = client.open(LIB, &text).diagnostics(LIB)[0]["range"].take();
        assert_eq!(range["start"], json!({ "line": 11, "character": column }));
        assert!(client.change(LIB, json!({ "range": range, "text": "()" })).diagnostics(LIB).is_empty());
    }
}

#[test]
fn findings_keep_their_places_through_half_typed_code() {
    let sandbox = Sandbox::package(&buggy());
    let mut client = Client::start(&sandbox, json!({}));
    client.open(LIB, &buggy()).diagnostics(LIB);
    for typed in
        ["let x = ", "if x {", "foo(\"", "/* ", "self.", "println!(\"{}\", self.);", "vec![1 +];", "let x = 1;"]
    {
        let text = buggy().replace("*accounts += 1;", &format!("*accounts += 1;\n        {typed}\n        let y = 2;"));
        let found = client.replace(LIB, &text).diagnostics(LIB);
        assert_eq!(
            (codes(&found), &found[0]["range"]["start"]),
            (vec!["double_lock"], &at(&text, "self.record()")),
            "{typed}"
        );
    }
    assert!(client.published.iter().all(has(1)));
}

#[test]
fn hovers_and_hints_show_where_locks_are_held() {
    let more = "
pub fn poll(bank: &Bank, flag: bool) -> u32 {
    if let Ok(audit) = bank.audit.try_lock() {
        let inside = *audit;
    }
    let between = 1;
    let accounts = bank.accounts.lock().unwrap();
    if flag {
        drop(accounts);
        let released = 2;
        return released;
    }
        let kept = 3;
    kept
}
fn first(bank: &Bank) -> Option<u32> {
    let audit = bank.audit.lock().ok()?;
    let tried = *audit;
    Some(tried)
}
pub fn serve(bank: &Bank) {
    first(bank);
    let _audit = bank.audit.lock().unwrap();
    loop {
        let endless = 4;
    }
}
";
    let text = CLEAN.replace("// Nobody listens.", "let quiet = 0;") + more;
    let sandbox = Sandbox::package(CLEAN);
    let mut client = Client::start(&sandbox, json!({}));
    client.open(LIB, &text).diagnostics(LIB);
    for (piece, expected) in [
        ("*accounts += 1", Some("May be held here: `Bank::accounts`")),
        ("let quiet", Some("May be held by a caller: `Bank::accounts`")),
        ("pay(", Some("May take `Bank::accounts`, `Bank::audit`")),
        ("record(&self", Some("May take `Bank::audit`\n\nMay be called under `Bank::accounts`")),
        ("let inside", Some("May be held here: `Bank::audit`")),
        ("let between", None),
        ("let released", None),
        ("let kept", Some("May be held here: `Bank::accounts`")),
        ("let tried", Some("May be held here: `Bank::audit`")),
        ("let endless", Some("May be held here: `Bank::audit`")),
        ("pub struct", None),
    ] {
        let hover = client.ask("hover", LIB, json!({ "position": at(&text, piece) }));
        assert_eq!(hover["contents"]["value"].as_str(), expected, "{piece}");
    }

    let hints = client.ask("inlayHint", LIB, everywhere());
    let hint = |it: &Value| json!({ "range": { "start": it["position"], "end": it["position"] }, "newText": format!("<{}>", it["label"].as_str().unwrap()) });
    let shown = edited(&text, &hints.as_array().unwrap().iter().map(hint).collect());
    for expected in [
        "self.record();\n    }<unlocks Bank::accounts>\n",
        "+= 1;<unlocks Bank::audit>\n",
        "*audit;\n    }<unlocks Bank::audit>\n",
        "drop(accounts);\n",
        ".ok()?;\n",
        "kept\n}<unlocks Bank::accounts>\n",
    ] {
        assert!(shown.contains(expected), "no {expected:?} in:\n{shown}");
    }
}

#[test]
fn each_action_removes_its_finding() {
    let sandbox = Sandbox::package(CLEAN);
    let mut client = Client::start(&sandbox, json!({}));
    client.open(LIB, CLEAN);
    for (text, expected) in
        [(buggy(), "Drop `accounts` first"), (format!("{CLEAN}{}", reversed("close")), "Drop `accounts` first")]
    {
        client.replace(LIB, &text).diagnostics(LIB);
        let mut answers = (0..300).map(|round| {
            std::thread::sleep(Duration::from_millis(round));
            client.ask("codeAction", LIB, everywhere())
        });
        let actions = answers.find(|it| it[0].is_object()).unwrap();
        assert!(actions[0]["title"].as_str().unwrap().starts_with(expected), "{actions:#}");
        assert!(actions[1]["title"].as_str().unwrap().starts_with("Allow this"), "{actions:#}");
        for action in actions.as_array().unwrap() {
            let mended = edited(&text, &action["edit"]["changes"][client.uri(LIB)]);
            assert!(client.replace(LIB, &mended).diagnostics(LIB).is_empty(), "{mended}");
        }
    }
}

#[test]
fn manifests_settings_and_other_files_are_followed_on_disk() {
    let sandbox = Sandbox::package("mod bank;\npub use bank::Bank;\n");
    sandbox.write("src/bank.rs", &format!("\u{feff}{}", buggy()));
    let mut client = Client::start(&sandbox, json!({}));
    client.until("src/bank.rs", |it| it["diagnostics"][0]["severity"] == 1);
    sandbox.settings("levels = { double_lock = 'warn' }");
    client.until("src/bank.rs", |it| it["diagnostics"][0]["severity"] == 2);

    sandbox.write("Cargo.toml", &format!("{MANIFEST}[features\n"));
    let failure = client.until("Cargo.toml", has(1));
    assert_eq!(failure[0]["range"]["start"]["line"], 4, "{failure:?}");
    client.until("src/bank.rs", has(1));

    sandbox.settings("promises = [{ function = 'Bank::pay', promise = 'returns' }]");
    client.until("Cargo.toml", has(0));
    assert_eq!(codes(&client.until("src/bank.rs", has(2))), ["double_lock", "violated"]);
    sandbox.write("src/bank.rs", CLEAN);
    client.until("src/bank.rs", has(0));
}

#[test]
fn an_open_file_brings_its_package_or_stands_alone() {
    let sandbox = Sandbox::empty();
    sandbox.write("a/Cargo.toml", MANIFEST).write("a/src/lib.rs", CLEAN).write("script.rs", CLEAN);
    let mut client = Client::start(&sandbox, json!({}));
    for name in ["a/src/lib.rs", "script.rs"] {
        assert_eq!(codes(&client.open(name, &buggy()).diagnostics(name)), ["double_lock"]);
    }
}

#[test]
fn a_message_that_makes_no_sense_is_refused_and_the_server_goes_on() {
    let sandbox = Sandbox::package(CLEAN);
    let mut client = Client::start(&sandbox, json!({}));
    let document = json!({ "uri": client.uri(LIB) });
    assert_eq!(client.try_request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(client.try_request("textDocument/hover", json!({})), Err(-32602));
    assert_eq!(client.try_request("textDocument/hover", json!({ "textDocument": document })), Err(-32602));
    assert_eq!(client.request("textDocument/hover", json!({ "textDocument": { "uri": "untitled:1" } })), Value::Null);
    client.notify("textDocument/didChange", json!({ "textDocument": document }));
    let far = json!({ "line": 999, "character": 999 });
    client.open(LIB, CLEAN).change(LIB, json!({ "range": { "start": far, "end": far }, "text": reversed("close") }));
    assert_eq!(codes(&client.diagnostics(LIB)), ["lock_cycle"]);
    assert_eq!(client.ask("hover", LIB, json!({ "position": far })), Value::Null);
}

#[test]
fn after_random_edits_the_findings_are_the_commands() {
    let statements = [
        "let _a = self.accounts.lock().unwrap();",
        "let _b = self.audit.lock().unwrap();",
        "self.balance();",
        "self.record();",
        "// dlss-lint: allow(double_lock) é",
        "",
    ];
    let (sandbox, copy) = (Sandbox::package(CLEAN), Sandbox::package(CLEAN));
    let (mut client, mut random, mut text) =
        (Client::start(&sandbox, json!({})), fastrand::Rng::with_seed(19), CLEAN.to_owned());
    client.open(LIB, CLEAN);
    let mut total = 0;
    for _ in 0..8 {
        // Most of these are stale before they are checked.
        for _ in 0..random.usize(1..5) {
            let starts = text.lines().enumerate().filter(|it| it.1.contains(" fn ")).map(|it| it.0 + 1);
            let line = random.choice(starts.collect::<Vec<_>>()).unwrap();
            let is_ours = statements.contains(&text.lines().nth(line).unwrap());
            let [start, end] =
                [line, line + usize::from(is_ours && random.bool())].map(|it| json!({ "line": it, "character": 0 }));
            let new = format!("{}\n", random.choice(statements).unwrap());
            text = edited(&text, &json!([{ "range": { "start": start, "end": end }, "newText": new }]));
            client.change(LIB, json!({ "range": { "start": start, "end": end }, "text": new }));
            std::thread::sleep(Duration::from_millis(random.u64(0..200)));
        }
        let expected = copy.write(LIB, &text).json("");
        let primary = |it: &Value| {
            it["spans"].as_array().unwrap().iter().find(|it| it["is_primary"] == true).unwrap()["line_start"].as_u64()
        };
        let expected: Vec<_> =
            expected.values("/message").iter().map(|it| (it["message"].clone(), primary(it))).collect();
        let seen = |it: &Value| (it["message"].clone(), it["range"]["start"]["line"].as_u64().map(|it| it + 1));

        assert_eq!(client.diagnostics(LIB).iter().map(seen).collect::<Vec<_>>(), expected, "{text}");
        total += expected.len();
    }
    assert!(total > 8);
}

#[test]
fn a_quick_check_shows_what_an_edit_changes_and_keeps_the_rest() {
    // Only its caller shows that the two are one lock, and only out of context can `relock` hang.
    let far = "
fn merge(from: &Mutex<u32>, to: &Mutex<u32>) {
    let from = from.lock().unwrap();
    *to.lock().unwrap() += *from; // merge
}
pub fn far(one: &Mutex<u32>) { merge(one, one) }
fn relock(one: &Mutex<u32>, again: bool) {
    let _held = one.lock().unwrap(); // relock
    if again { drop(one.lock()) }
}
pub fn never(one: &Mutex<u32>) { relock(one, false) }
";
    let clean = format!("{CLEAN}{far}");
    let sandbox = Sandbox::package(&clean);
    let mut client = Client::with_options(&sandbox, json!({}), json!({ "slowCheckMs": 0 }));
    assert_eq!(client.open(LIB, &clean).diagnostics(LIB).len(), 1);
    let buggy = buggy() + far;
    let mended = buggy.replace("*accounts += 1;", "*accounts += 1;\ndrop(accounts);");
    let touched = mended.replace("// merge", "let _more = 1;").replace("// relock", "let _more = 2;");
    let respelt = buggy.replace("*self.accounts.lock().unwrap()\n", "*(self.accounts).lock().unwrap()\n");
    // The callee that waits is not read again, and has moved.
    let moved = mended.replace("drop(accounts);", "\n\n");
    let outlined = format!("{mended}pub fn more() {{}}\n");
    let texts = [(buggy.clone(), 2), (respelt, 2), (mended, 1), (moved, 2), (touched, 1), (outlined, 1), (buggy, 2)];
    for (text, count) in texts {
        let [quick, whole] = client.replace(LIB, &text).both_diagnostics(LIB);
        let steps = |it: &Value| {
            Vec::from_iter(it["relatedInformation"].as_array().unwrap().iter().map(|it| it["location"].to_string()))
        };
        let places = |it: &Value| {
            BTreeSet::from_iter(it.as_array().unwrap().iter().map(|it| (it["range"].to_string(), steps(it))))
        };
        assert_eq!((places(&quick), quick.as_array().unwrap().len()), (places(&whole), count), "{text}");
    }
}

/// A check that reads its baseline from a named pipe lasts for as long as the test keeps that open.
#[cfg(unix)]
#[test]
fn a_stale_check_is_ended_and_a_request_can_be_cancelled() {
    use std::io::{ErrorKind, Write};

    let sandbox = Sandbox::package(CLEAN);
    sandbox.run("--write-baseline known").exits(0);
    let baseline = sandbox.settings("baseline = 'known'").read("known");
    let mut client = Client::start(&sandbox, json!({}));
    assert!(client.open(LIB, CLEAN).diagnostics(LIB).is_empty());

    crate::sandbox::Run::of(sandbox.command("mkfifo").arg("pipe")).exits(0);
    std::fs::rename(sandbox.path("pipe"), sandbox.path("known")).unwrap();
    client.replace(LIB, &buggy());
    let mut pipe = std::fs::File::options().write(true).open(sandbox.path("known")).unwrap();
    std::fs::rename(sandbox.write("file", &baseline).path("file"), sandbox.path("known")).unwrap();

    // A request waits for the check of the text that it is about.
    client.replace(LIB, &format!("{CLEAN}{}", reversed("close")));
    let hover = json!({ "textDocument": { "uri": client.uri(LIB) }, "position": at(CLEAN, "pay(") });
    assert_eq!(client.cancelled("textDocument/hover", hover), Err(-32800));

    assert_eq!(codes(&client.diagnostics(LIB)), ["lock_cycle"]);
    assert_eq!(pipe.write_all(baseline.as_bytes()).map_err(|it| it.kind()), Err(ErrorKind::BrokenPipe));
    assert!(client.published.iter().all(|it| it["diagnostics"][0]["code"] != "double_lock"));
}
