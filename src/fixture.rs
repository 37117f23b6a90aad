//! Reports made by hand, for tests of what happens after the analysis.

use std::sync::Arc;

use dlss_extractor::source::{FileId, SourceFile, Span, Target};
use dlss_syntax::CrateId;
use dlss_syntax::ids::Id;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::report::{
    Action, Confidence, Finding, Gap, GapKind, Kind, Lock, OrderEdge, OrderPlace, Promise, Report, Step, Thread,
    Verdict, Witness,
};
use crate::review::{Policy, Review, Triage};
use crate::settings::Settings;

pub const BANK: &str = "\
impl Bank {
    fn pay(&self, entry: Entry) {
        let accounts = self.accounts.lock().unwrap();
        self.record(entry);
    }

    fn record(&self, entry: Entry) {
        self.audit.lock().unwrap().push(entry);
    }

    fn close(&self) {
        let _both = (&self.accounts).lock().zip((&self.audit).lock());
    }
}
";

pub const AUDIT: &str = "\
fn print(bank: &Bank) {
    let audit = bank.audit.lock().unwrap();
    for account in bank.accounts.lock().unwrap().iter() {}
}
";

pub fn file_id(position: usize) -> FileId {
    FileId::new(CrateId::new(0), position)
}

#[derive(Default)]
pub struct Fixture {
    pub report: Report,
    pub settings: Settings,
    pub policy: Policy,
}

impl Fixture {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let mut report = Report::default();
        let file = |(position, &(name, text)): (usize, &(&str, &str))| {
            (file_id(position), Arc::new(SourceFile::new(name.into(), text.into())))
        };
        report.sources.root = "/w".into();
        report.sources.files = files.iter().enumerate().map(file).collect();
        report.sources.whole.insert(CrateId::new(0));
        report.sources.targets.insert(
            CrateId::new(0),
            Target {
                package: "bank".into(),
                version: "0.1.0".into(),
                manifest_path: "/w/Cargo.toml".into(),
                name: "bank".into(),
                kind: "lib",
                root_file: "/w/src/lib.rs".into(),
                edition: 2024,
                features: vec!["default".into()],
                package_id: "path+file:///w#bank@0.1.0".into(),
                ..Target::default()
            },
        );
        report.coverage.target = "x86_64-unknown-linux-gnu".into();
        Self { report, ..Self::default() }
    }

    pub fn bank() -> Self {
        Self::new(&[("src/bank.rs", BANK), ("src/audit.rs", AUDIT)])
    }

    pub fn double_lock() -> Self {
        Self::bank().with_double_lock("Bank::pay", "self.accounts.lock()", "self.record(entry)")
    }

    /// The first place where this code stands.
    pub fn span(&self, code: &str) -> Span {
        let mut files = self.report.sources.own_files();
        let (file, start) = files.find_map(|(id, file)| Some((id, file.text.find(code)?))).expect(code);
        Span { file, start: start as u32, end: (start + code.len()) as u32 }
    }

    fn step(&self, thread: usize, action: Action, [function, code, subject, label]: [&str; 4]) -> Step {
        let span = self.span(code);
        Step { thread, action, span, function: function.into(), subject: subject.into(), label: label.into() }
    }

    fn add(&mut self, kind: Kind, title: &str, locks: &[&str], steps: Vec<Step>, places: Vec<OrderPlace>) {
        let thread = |index: usize| Thread {
            name: format!("thread {}", ["A", "B"][index]),
            origin: format!("spawned at src/main.rs:1{index}"),
        };
        let threads = (0..=steps.iter().map(|step| step.thread).max().unwrap()).map(thread).collect();
        let primary = steps.iter().position(|step| step.action != Action::Takes).unwrap();
        for &name in locks {
            let sites = steps.iter().filter(|it| it.subject == name).map(|it| (it.span, it.function.clone()));
            let (name, ty) = (name.into(), "std::sync::Mutex".into());
            self.report.locks.push(Lock { name, ty, sites: sites.collect(), ..Lock::default() });
        }
        self.report.findings.push(Finding {
            kind,
            confidence: Confidence::High,
            title: title.into(),
            locks: locks.iter().map(|&name| name.into()).collect(),
            variables: Vec::new(),
            is_in_initialiser: false,
            former_kind: None,
            witness: Witness { threads, steps, primary },
            rests_on: Vec::new(),
            places,
            other_waits: Vec::new(),
            help: vec!["release the first lock sooner".into()],
        });
    }

    pub fn with_double_lock(mut self, function: &str, held: &str, asked: &str) -> Self {
        let steps = vec![
            self.step(0, Action::Takes, [function, held, "Bank::accounts", "takes `accounts`"]),
            self.step(0, Action::Waits, [function, asked, "Bank::accounts", "and waits for it"]),
        ];
        self.add(Kind::DoubleLock, "`Bank::accounts` is locked twice", &["Bank::accounts"], steps, Vec::new());
        self
    }

    /// The cycle of `BANK` and `AUDIT`: two places take `accounts` first, and one `audit`.
    pub fn with_cycle(mut self) -> Self {
        let (accounts, audit) = ("Bank::accounts", "Bank::audit");
        let steps = vec![
            self.step(0, Action::Takes, ["Bank::pay", "self.accounts.lock()", accounts, "thread A takes `accounts`"]),
            self.step(1, Action::Takes, ["print", "bank.audit.lock()", audit, "thread B takes `audit`"]),
            self.step(0, Action::Calls, ["Bank::pay", "self.record(entry)", "record", "and calls `record`"]),
            self.step(0, Action::Waits, ["Bank::record", "self.audit.lock()", audit, "which waits for `audit`"]),
            self.step(1, Action::Waits, ["print", "bank.accounts.lock()", accounts, "and waits for `accounts`"]),
        ];
        let title = "two threads can wait for each other on `Bank::accounts` and `Bank::audit`";
        self.add(Kind::LockCycle, title, &[accounts, audit], steps, Vec::new());
        let edge = |first, second| OrderEdge { first, second, places: Vec::new() };
        self.report.order = vec![edge(0, 1), edge(1, 0)];
        self.with_place(0, "Bank::pay", "self.accounts.lock()", "self.record(entry)")
            .with_place(0, "Bank::close", "(&self.accounts).lock()", "(&self.audit).lock()")
            .with_place(1, "print", "bank.audit.lock()", "bank.accounts.lock()")
    }

    /// One more place for the cycle, which takes `accounts` (0) or `audit` (1) first.
    pub fn with_place(mut self, first: usize, function: &str, held: &str, asked: &str) -> Self {
        let name = |lock: usize| self.report.locks[lock].name.clone();
        let (held, asked) = (self.span(held), self.span(asked));
        let place = OrderPlace { first: name(first), second: name(1 - first), function: function.into(), held, asked };
        self.report.order[first].places.push(place.clone());
        self.report.findings[0].places.push(place);
        self
    }

    pub fn with_gap(mut self, kind: GapKind, code: &str) -> Self {
        let (span, help) = (Some(self.span(code)), Some("try `--with-deps vault`".into()));
        self.report.coverage.gaps.push(Gap { kind, span, cause: "this is out of sight".into(), help });
        self
    }

    pub fn with_promise(mut self, verdict: Verdict, assumptions: &[&str]) -> Self {
        self.report.promises.push(Promise {
            attribute: "returns".into(),
            function: "Bank::pay".into(),
            span: self.span("pay"),
            verdict,
            deadlock: None,
            rests_on: Vec::new(),
            facts: Vec::new(),
            assumptions: assumptions.iter().map(|&it| it.into()).collect(),
        });
        self
    }

    pub fn with_settings(mut self, text: &str) -> Self {
        let (manifest, root) = ("/w/Cargo.toml".as_ref(), "/w".as_ref());
        self.settings.add(&text.parse().unwrap(), manifest, true, root).unwrap();
        self
    }

    pub fn triage(&self) -> Triage<'_> {
        Triage::new(&self.report, &self.settings, &self.policy)
    }

    pub fn review(&self) -> Review<'_> {
        self.triage().finish()
    }
}

/// A quick run with a fixed seed. `DLSS_FUZZ_CASES=N` asks for N cases from a new seed.
pub fn fuzz_config() -> Config {
    let cases = std::env::var("DLSS_FUZZ_CASES").ok().map(|it| it.parse().expect("a number of cases"));
    Config {
        cases: cases.unwrap_or(2_000),
        rng_seed: if cases.is_some() { RngSeed::Random } else { RngSeed::Fixed(1) },
        failure_persistence: None,
        ..Config::default()
    }
}

/// Text made mostly of these pieces, and a little of anything.
pub fn soup(pieces: &'static [&'static str]) -> impl Strategy<Value = String> {
    let piece = prop_oneof![
        12 => prop::sample::select(pieces).prop_map(str::to_owned),
        1 => any::<char>().prop_map(String::from),
    ];
    prop::collection::vec(piece, 0..16).prop_map(|pieces| pieces.concat())
}
