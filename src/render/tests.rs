use cargo_metadata::Message;
use clap::ValueEnum;
use pulldown_cmark::{Event, Parser, Tag};
use serde_json::Value;

use super::*;
use crate::fixture::{AUDIT, BANK, Fixture};
use crate::listing::Listing;
use crate::report::{Confidence, Finding, GapKind, Verdict};
use crate::text::is_unprintable;

const HOSTILE: &str = "<img src=x> [a](b) @team {0} ```` \"; %0A, \u{1b}[2J\u{9b}\u{202e}\r\n::error::x\n# `<b>";

fn render(format: Format, fixture: &Fixture) -> String {
    let context = Context { repository: None, source_url: Some("https://example.org/r/".into()) };
    format.render(&fixture.review(), &context, false)
}

fn parsed(format: Format, fixture: &Fixture) -> Value {
    serde_json::from_str(&render(format, fixture)).unwrap()
}

/// A cycle, a promise of each verdict, and a gap.
fn everything() -> Fixture {
    let fixture = Fixture::bank().with_cycle();
    let witness = fixture.report.findings[0].witness.clone();
    let span = Some(fixture.span("push"));
    fixture
        .with_promise(Verdict::Proved, &["`Bank::audit` is fair"])
        .with_promise(Verdict::Violated { title: "it can hang".into(), witness }, &[])
        .with_promise(
            Verdict::Unknown { obstacle: "it waits".into(), span, help: "assume".into(), needs: Vec::new() },
            &[],
        )
        .with_gap(GapKind::UnreadFile, "zip")
}

/// A cycle in which every name, message and line of source is hostile.
fn hostile() -> Fixture {
    let bank = BANK.replace(";\n", &format!("; // {HOSTILE}\n"));
    let mut fixture = Fixture::new(&[(HOSTILE, &bank), ("src/audit.rs", AUDIT)]).with_cycle();
    let (finding, text) = (&mut fixture.report.findings[0], || HOSTILE.to_owned());
    (finding.title, finding.help, finding.rests_on) = (text(), vec![text()], vec![text()]);
    for step in &mut finding.witness.steps {
        (step.label, step.subject, step.function) = (text(), text(), text());
    }
    finding.witness.threads.iter_mut().for_each(|it| (it.name, it.origin) = (text(), text()));
    finding.places.iter_mut().for_each(|it| (it.first, it.function) = (text(), text()));
    fixture.report.locks.iter_mut().for_each(|lock| (lock.name, lock.aliases) = (text(), vec![text()]));
    fixture.report.findings[0].other_waits = vec![fixture.span("push")];
    fixture.with_promise(Verdict::Proved, &[HOSTILE])
}

fn many(findings: usize) -> Fixture {
    let mut fixture = Fixture::double_lock();
    // On one lock they would be shown as one.
    let on_lock = |number| Finding { locks: vec![format!("L{number}")], ..fixture.report.findings[0].clone() };
    fixture.report.findings = (0..findings).map(on_lock).collect();
    fixture
}

#[test]
fn human_reads_like_rustc() {
    let mut fixture = Fixture::bank().with_cycle().with_gap(GapKind::UnexpandedMacro, "zip");
    fixture.report.findings[0].confidence = Confidence::Medium;
    fixture.report.findings[0].rests_on.push("both threads use one `Bank`".into());
    assert_eq!(render(Format::Human, &fixture), include_str!("../../tests/expected/cycle.txt"));
}

#[test]
fn crlf_and_a_bom_change_no_output() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let (bank, audit) = (windows(BANK), windows(AUDIT));
    let fixture = Fixture::new(&[("src/bank.rs", &bank), ("src/audit.rs", &audit)]).with_cycle();
    for &format in Format::value_variants().iter().filter(|&&it| it != Format::Json) {
        assert_eq!(render(format, &fixture), render(format, &Fixture::bank().with_cycle()));
    }
}

#[test]
fn an_empty_or_stray_span_is_shown_in_every_format() {
    for (start, end) in [(0, 0), (4, 4), (8, 8), (90, 99), (5, 1)] {
        let mut fixture = Fixture::new(&[("src/lib.rs", "\u{feff}é\r\n\n")]).with_gap(GapKind::UnreadFile, "é");
        fixture.report.coverage.gaps[0].span.iter_mut().for_each(|it| (it.start, it.end) = (start, end));
        for &format in Format::value_variants() {
            assert!(render(format, &fixture).contains("this is out of sight"), "{format:?}");
        }
    }
}

#[test]
fn short_has_one_line_for_each() {
    let output = render(Format::Short, &everything());
    let lines: Vec<_> = output.lines().collect();
    assert!(lines[0].starts_with("src/bank.rs:4:9: error[dlss::lock_cycle]: two threads"));
    assert_eq!(lines[1], "src/bank.rs:2:8: error[dlss::violated]: it can hang");
    assert!(output.contains("proved: the promise `returns` of `Bank::pay` (src/bank.rs:2)\n  = assumes"));
    assert!(output.ends_with("result: 1 deadlock found; 2 promises not proved\n"));
}

#[test]
fn cargo_metadata_reads_the_json() {
    let output = render(Format::Json, &everything());
    let messages = Message::parse_stream(output.as_bytes()).filter_map(|message| match message {
        Ok(Message::CompilerMessage(it)) => Some(it.message),
        _ => None,
    });
    let messages: Vec<_> = messages.collect();
    let codes: Vec<_> = messages.iter().map(|it| it.code.as_ref().map(|it| it.code.as_str())).collect();
    assert_eq!(codes, [Some("dlss::lock_cycle"), Some("dlss::violated"), Some("dlss::unknown"), None]);
    for message in &messages {
        assert_eq!(message.spans.iter().filter(|span| span.is_primary).count(), 1);
    }
    let held = &messages[0].spans[0];
    assert_eq!((held.line_start, held.column_start, held.column_end), (3, 24, 44));
    assert_eq!((held.text[0].highlight_start, held.text[0].highlight_end), (24, 44));
    assert_eq!(messages[0].children[0].spans[0].line_start, 12);

    let lines: Vec<Value> = output.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!([&lines[4]["reason"], &lines[4]["verdict"]], ["dlss-property", "proved"]);
    assert_eq!(lines[7]["gaps"]["unread_file"], 1);
}

#[test]
fn sarif_has_a_flow_for_each_thread() {
    let log = parsed(Format::Sarif, &everything());
    let result = &log["runs"][0]["results"][0];
    let flows = result["codeFlows"][0]["threadFlows"].as_array().unwrap().iter();
    let order = |flow: &Value| -> Vec<_> {
        flow["locations"].as_array().unwrap().iter().map(|it| it["executionOrder"].clone()).collect()
    };
    assert_eq!(flows.map(order).collect::<Vec<_>>(), [vec![1, 3, 4], vec![2, 5]]);
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 4);
    for rule in log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap() {
        assert!((1..=1024).contains(&rule["fullDescription"]["text"].as_str().unwrap().len()));
    }
}

#[test]
fn gitlab_gets_a_severity_and_a_line() {
    let issues = parsed(Format::Gitlab, &everything());
    assert_eq!([&issues[0]["severity"], &issues[3]["severity"]], ["critical", "info"]);
    assert_eq!(issues[0]["location"].to_string(), r#"{"lines":{"begin":4},"path":"src/bank.rs"}"#);
}

#[test]
fn each_format_but_the_short_one_shows_the_other_places_of_a_cause() {
    let mut fixture =
        Fixture::double_lock().with_double_lock("Bank::close", "(&self.accounts).lock()", "self.record(entry)");
    fixture.report.findings[0].other_waits = vec![fixture.span("bank.accounts.lock()")];
    assert_eq!(fixture.review().diagnostics.len(), 1);
    for format in [Format::Human, Format::Sarif, Format::Github, Format::Gitlab, Format::Markdown, Format::Html] {
        let output = render(format, &fixture);
        for (heading, place) in [("under the lock taken in", "src/bank.rs:12"), ("asked for in", "src/audit.rs:3")] {
            let rest = output.split_once(&format!("{heading} 1 other place")).map(|it| it.1);
            assert!(rest.is_some_and(|it| it.contains(place)), "{output}");
        }
    }
    let related = &parsed(Format::Sarif, &fixture)["runs"][0]["results"][0]["relatedLocations"];
    assert_eq!([0, 1].map(|at| &related[at]["physicalLocation"]["region"]["startLine"]), [12, 3]);
    assert!(render(Format::Markdown, &fixture).contains("(<https://example.org/r/src/bank.rs#L12>)"));
    let message = render(Format::Json, &fixture).lines().next().unwrap().parse::<Value>().unwrap();
    assert_eq!([0, 1].map(|at| &message["message"]["children"][at]["spans"][0]["line_start"]), [12, 3]);
}

#[test]
fn long_reports_are_cut_and_say_so() {
    let fixture = many(5_001);
    let markdown = render(Format::Markdown, &fixture);
    assert!(markdown.len() < 65_536 && markdown.contains("of 5001 diagnostics are shown"));
    let github = render(Format::Github, &fixture);
    assert!(github.lines().count() == 11 && github.contains("10 of 5001 errors"));
    assert!(render(Format::Sarif, &fixture).contains("the first 5000 of 5001"));
}

#[test]
fn hostile_text_reaches_no_terminal() {
    let fixture = hostile();
    let outputs = [Format::Human, Format::Short, Format::Github, Format::Markdown, Format::Html];
    let outputs = outputs.map(|format| render(format, &fixture)).into_iter();
    for output in
        outputs.chain([locks::text, locks::mermaid, locks::dot, why::text].map(|it| it(&Listing::of(&fixture.report))))
    {
        assert!(!output.contains(|c| c != '\n' && is_unprintable(c)), "{output}");
    }
}

#[test]
fn hostile_text_makes_no_workflow_command() {
    let output = render(Format::Github, &hostile());
    let [annotation, _notice] = output.lines().collect::<Vec<_>>()[..] else { panic!("{output}") };
    let properties = annotation.split("::").nth(1).unwrap();
    assert_eq!(properties.split(',').count(), 6);
    assert!(properties.ends_with("title=dlss%3A%3Alock_cycle") && properties.contains("%250A"));
}

#[test]
fn hostile_text_makes_no_markup() {
    let html = render(Format::Html, &hostile());
    assert!(!html.contains("<img") && html.contains("&lt;img src=x&gt;"));
    assert!(render(Format::Sarif, &hostile()).contains(r"\\[a\\](b) @team {{0}}"));

    let (markdown, mut in_code, mut headings) = (render(Format::Markdown, &hostile()), false, 0);
    for event in Parser::new(&markdown) {
        match event {
            Event::Html(html) | Event::InlineHtml(html) => panic!("{html}"),
            Event::Start(Tag::Link { dest_url, .. }) => {
                assert!(dest_url.starts_with("https://example.org/r/"))
            }
            Event::Start(Tag::Heading { .. }) => headings += 1,
            Event::Start(Tag::CodeBlock(_)) => in_code = true,
            Event::End(_) => in_code = false,
            Event::Text(text) => assert!(in_code || !text.contains("@team"), "{text}"),
            _ => {}
        }
    }
    assert_eq!(headings, 4);
}

#[test]
fn the_order_graph_marks_its_cycles() {
    let mut report = Fixture::bank().with_cycle().report;
    assert!(
        locks::text(&Listing::of(&report)).contains("`Bank::audit` -> `Bank::accounts` (deadlock)\n    src/audit.rs:2")
    );
    assert!(locks::dot(&Listing::of(&report)).contains("L0 -> L1 [label=2, color=red"));
    assert!(locks::mermaid(&Listing::of(&report)).contains("L1 ==>|1| L0"));
    report.findings.clear();
    assert!(locks::mermaid(&Listing::of(&report)).contains("L1 -.->|1| L0"));
    report.order.remove(0);
    assert!(locks::json(&Listing::of(&report)).contains(r#""role":"plain""#));
    assert_eq!(order_graph::OrderGraph::of(&report).nodes, [1, 0]);
}

/// `tests/browser` sets `DLSS_SAMPLES`, and gives these to Chromium and to Mermaid.
#[test]
fn samples_for_the_browser_have_diagrams() {
    for (name, fixture) in [("everything", everything()), ("hostile", hostile())] {
        let graph = format!("```mermaid\n{}```\n", locks::mermaid(&Listing::of(&fixture.report)));
        let markdown = render(Format::Markdown, &fixture) + &graph;
        assert!(markdown.contains("```mermaid\nsequenceDiagram\n"));
        if let Some(folder) = std::env::var_os("DLSS_SAMPLES") {
            let path = std::path::Path::new(&folder).join(name);
            std::fs::write(path.with_extension("md"), markdown).unwrap();
            std::fs::write(path.with_extension("html"), render(Format::Html, &fixture)).unwrap();
            std::fs::write(path.with_extension("sarif"), render(Format::Sarif, &fixture)).unwrap();
        }
    }
}
