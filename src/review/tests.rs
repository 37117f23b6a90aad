use super::changes::Changes;
use super::diff::Ancestor;
use super::*;
use crate::fixture::{AUDIT, BANK, Fixture};
use crate::report::{Allowance, Kind};

const ALLOW_CYCLE: &str = "// dlss-lint: allow(lock_cycle) only at start-up\n";
const EXTRA: &str = "fn extra() { x.first.lock(); x.second.lock(); }";

fn codes(review: &Review) -> Vec<&'static str> {
    review.diagnostics.iter().map(|diagnostic| diagnostic.code.name()).collect()
}

fn cycle(bank: &str, audit: &str) -> Fixture {
    Fixture::new(&[("src/bank.rs", bank), ("src/audit.rs", audit), ("src/extra.rs", EXTRA)]).with_cycle()
}

fn with_extra_place(fixture: Fixture, first: usize) -> Fixture {
    fixture.with_place(first, "extra", "x.first.lock()", "x.second.lock()")
}

fn allowed_audit() -> String {
    AUDIT.replace("    let audit", &format!("{ALLOW_CYCLE}let audit"))
}

fn ancestor(base: &Fixture, changes: Changes) -> Vec<Ancestor<'_>> {
    vec![Ancestor { triage: base.triage(), changes }]
}

fn diff<'a>(base: &Fixture, head: &'a Fixture) -> Review<'a> {
    let mut triage = head.triage();
    triage.compare(ancestor(base, Changes::default()), Some("0".repeat(40)));
    triage.finish()
}

fn doubts(review: &Review) -> Vec<Option<String>> {
    review.comparison.as_ref().unwrap().gone.iter().map(|gone| gone.doubt.clone()).collect()
}

fn unknown() -> Verdict {
    Verdict::Unknown { obstacle: "it waits".into(), span: None, help: String::new(), needs: Vec::new() }
}

#[test]
fn the_status_follows_confidence_and_fail_on() {
    use Confidence::{High, Low, Medium};
    for (confidence, min_confidence, fail_on, shown, status) in [
        (Medium, Medium, FailOn::Low, 1, Status::Failed),
        (Low, Medium, FailOn::Low, 0, Status::Passed),
        (Low, Low, FailOn::Low, 1, Status::Failed),
        (Medium, Medium, FailOn::High, 1, Status::Passed),
        (High, Medium, FailOn::Never, 1, Status::Passed),
    ] {
        let mut fixture = Fixture::double_lock();
        fixture.report.findings[0].confidence = confidence;
        fixture.policy = Policy { min_confidence, fail_on, ..Policy::default() };
        let review = fixture.review();
        assert_eq!((review.diagnostics.len(), review.status), (shown, status));
        assert!(!review.is_proof());
    }
}

#[test]
fn a_promise_that_is_not_proved_fails() {
    let mut fixture = Fixture::bank().with_promise(unknown(), &[]);
    fixture.policy.fail_on = FailOn::High;
    assert_eq!(fixture.review().status, Status::Failed);
    assert_eq!(Fixture::bank().with_promise(Verdict::Proved, &[]).review().status, Status::Passed);
}

#[test]
fn a_flag_overrides_the_level_in_the_settings() {
    let mut fixture = Fixture::double_lock().with_settings("levels.double_lock = 'allow'");
    assert_eq!(fixture.review().standings, [Standing::Allowed]);
    fixture.policy.levels.insert(Lint::Finding(Kind::DoubleLock), Level::Warn);
    let review = fixture.review();
    assert_eq!((review.diagnostics[0].severity, review.status), (Severity::Warning, Status::Passed));
}

#[test]
fn only_disabled_code_leaves_a_proof_standing() {
    for (kind, is_proof, status) in [
        (GapKind::DisabledCode, true, Status::Passed),
        (GapKind::UnknownLock, false, Status::Incomplete),
        (GapKind::UnreadFile, false, Status::Incomplete),
    ] {
        let mut fixture = Fixture::bank().with_gap(kind, "zip");
        assert_eq!((fixture.review().is_proof(), fixture.review().status), (is_proof, Status::Passed));
        fixture.policy.strict = true;
        assert_eq!(fixture.review().status, status);
    }
    let mut fixture = Fixture::bank();
    fixture.report.coverage.sites = 1;
    assert!(!fixture.review().is_proof());
    assert!(!Fixture::new(&[]).review().is_proof());
}

#[test]
fn a_cycle_is_suppressed_when_all_places_of_one_order_are() {
    assert_eq!(cycle(BANK, &allowed_audit()).review().standings, [Standing::Suppressed]);
    assert_eq!(codes(&with_extra_place(cycle(BANK, &allowed_audit()), 1).review()), ["lock_cycle"]);
    let one_of_two = BANK.replace("        self.audit", &format!("{ALLOW_CYCLE}self.audit"));
    assert_eq!(codes(&cycle(&one_of_two, AUDIT).review()), ["lock_cycle"]);
}

#[test]
fn attributes_and_settings_suppress() {
    let mut fixture = Fixture::double_lock();
    let function = Span { end: fixture.span("fn record").start, ..fixture.span("pay") };
    let arguments = "double_lock, reason = \"why\"".to_owned();
    fixture.report.allowances.push(Allowance { attribute: fixture.span("impl"), arguments, function });
    assert_eq!(fixture.review().standings, [Standing::Suppressed]);

    for (selector, expected) in [
        ("function = 'pay'", &[][..]),
        ("function = 'bank::Bank::pay', locks = ['Bank::accounts']", &[]),
        ("function = 'ay'", &["double_lock", "unused_suppression"]),
        ("locks = ['Bank::accounts', 'Bank::audit']", &["double_lock", "unused_suppression"]),
    ] {
        let settings = format!("allow = [{{ kind = 'double_lock', {selector}, reason = 'why' }}]");
        assert_eq!(codes(&Fixture::double_lock().with_settings(&settings).review()), expected);
    }
}

#[test]
fn unused_and_invalid_suppressions_are_reported() {
    let no_reason = allowed_audit().replace("only at start-up", "");
    assert_eq!(codes(&cycle(BANK, &no_reason).review()), ["lock_cycle", "invalid_suppression"]);

    let unused = || Fixture::new(&[("src/audit.rs", &allowed_audit())]);
    assert_eq!(codes(&unused().review()), ["unused_suppression"]);
    assert_eq!(unused().review().status, Status::Passed);
    assert_eq!(unused().with_settings("levels.unused_suppression = 'deny'").review().status, Status::Failed);
    assert!(codes(&unused().with_gap(GapKind::UnknownLock, "bank.audit").review()).is_empty());
}

#[test]
fn a_baseline_hides_all_but_a_new_place_of_the_wrong_order() {
    let baseline = baseline::Baseline::parse(&cycle(BANK, AUDIT).triage().to_baseline(false).to_text()).unwrap();
    let outcome = |fixture: Fixture| {
        let mut triage = fixture.triage();
        triage.apply_baseline(&baseline, false);
        let review = triage.finish();
        let new = review.diagnostics.iter().flat_map(|it| &it.new_places);
        (review.standings.clone(), new.map(|it| it.function.clone()).collect(), review.stale_baseline_entries)
    };
    assert_eq!(outcome(cycle(BANK, AUDIT)), (vec![Standing::Baselined], vec![], 0));
    assert_eq!(outcome(with_extra_place(cycle(BANK, AUDIT), 0)), (vec![Standing::Baselined], vec![], 0));
    assert_eq!(outcome(with_extra_place(cycle(BANK, AUDIT), 1)), (vec![Standing::Shown], vec!["extra".into()], 0));
    assert_eq!(outcome(Fixture::bank()), (vec![], vec![], 3));
}

fn under_baseline<'a>(fixture: &'a Fixture, lines: &str) -> Review<'a> {
    let mut triage = fixture.triage();
    triage.apply_baseline(&baseline::Baseline::parse(&format!("dlss-lint baseline 1\n{lines}")).unwrap(), false);
    triage.finish()
}

#[test]
fn a_baseline_may_have_another_name_of_the_lock_and_other_code() {
    let (mut fixture, line) = (Fixture::double_lock(), "double_lock | ledger | Bank::pay | ledger.lock()");
    assert_eq!(under_baseline(&fixture, line).standings, [Standing::Shown]);
    fixture.report.locks[0].aliases.push("ledger".into());
    assert_eq!(under_baseline(&fixture, line).standings, [Standing::Baselined]);
    assert_eq!(under_baseline(&fixture, &line.replace("pay", "close")).standings, [Standing::Shown]);
}

#[test]
fn an_initialiser_is_known_by_any_use_of_its_cell() {
    let mut fixture = Fixture::double_lock();
    let site = (fixture.span("bank.accounts.lock()"), "print".into());
    fixture.report.locks[0].sites.push(site);
    let line = "double_lock | Bank::accounts | print | bank.accounts.lock()";
    assert_eq!(under_baseline(&fixture, line).standings, [Standing::Shown]);
    fixture.report.findings[0].is_in_initialiser = true;
    assert_eq!(under_baseline(&fixture, line).standings, [Standing::Baselined]);
}

#[test]
fn a_cycle_that_is_known_under_other_names_keeps_its_wrong_order() {
    let text = cycle(BANK, AUDIT).triage().to_baseline(false).to_text().replace("Bank::a", "a");
    assert_eq!(under_baseline(&with_extra_place(cycle(BANK, AUDIT), 0), &text).standings, [Standing::Baselined]);
    let wrong = with_extra_place(cycle(BANK, AUDIT), 1);
    assert_eq!(under_baseline(&wrong, &text).diagnostics[0].new_places[0].function, "extra");
}

#[test]
fn a_wait_that_the_witness_does_not_pass_can_be_suppressed() {
    let mut fixture =
        Fixture::double_lock().with_settings("allow = [{ kind = 'double_lock', function = 'print', reason = 'why' }]");
    let wait = fixture.span("bank.accounts.lock()");
    fixture.report.locks[0].sites.push((wait, "print".into()));
    assert_eq!(fixture.review().standings, [Standing::Shown]);
    fixture.report.findings[0].other_waits.push(wait);
    assert_eq!(fixture.review().standings, [Standing::Suppressed]);
}

#[test]
fn a_finding_survives_an_edit_or_a_renamed_function_but_a_copy_is_new() {
    let base = Fixture::double_lock();
    let double = |fixture: Fixture, function, held| fixture.with_double_lock(function, held, "push");
    let renamed = double(Fixture::bank(), "Bank::spend", "self.accounts.lock()");
    let edited = double(Fixture::bank(), "Bank::pay", "(&self.accounts).lock()");
    for head in [renamed, edited] {
        let review = diff(&base, &head);
        assert_eq!((doubts(&review), review.standings), (vec![], vec![Standing::Existing]));
    }
    let copied = double(Fixture::double_lock(), "Bank::pay", "self.accounts.lock()");
    assert_eq!(diff(&base, &copied).standings, [Standing::Existing, Standing::Shown]);
    assert_ne!(copied.review().diagnostics[0].fingerprint, copied.review().diagnostics[1].fingerprint);

    let mut elsewhere = double(Fixture::bank(), "Bank::close", "self.accounts.lock()");
    let still_locks = (elsewhere.span("pay"), "Bank::pay".into());
    elsewhere.report.locks[0].sites.push(still_locks);
    let review = diff(&base, &elsewhere);
    assert_eq!((doubts(&review), review.standings), (vec![None], vec![Standing::Shown]));
}

#[test]
fn a_finding_that_only_became_invisible_is_not_fixed() {
    let base = Fixture::double_lock();
    assert_eq!(doubts(&diff(&base, &Fixture::bank())), [None]);
    assert_eq!(doubts(&diff(&base, &Fixture::bank().with_gap(GapKind::UnknownLock, "print"))), [None]);

    let mut doubted = Fixture::double_lock();
    doubted.report.findings[0].confidence = Confidence::Low;
    let mut with_fact = Fixture::bank();
    with_fact.settings.facts.push("never one lock".into());
    for head in [
        doubted,
        with_fact,
        Fixture::bank().with_gap(GapKind::UnknownLock, "accounts"),
        Fixture::bank().with_gap(GapKind::DisabledCode, "pay"),
        Fixture::bank().with_gap(GapKind::UnreadFile, "print"),
    ] {
        assert!(matches!(doubts(&diff(&base, &head))[..], [Some(_)]));
    }
}

#[test]
fn only_new_gaps_are_reported() {
    let base = Fixture::bank().with_gap(GapKind::UnreadFile, "zip");
    let head = Fixture::bank().with_gap(GapKind::UnreadFile, "zip").with_gap(GapKind::UnknownLock, "push");
    let spans: Vec<_> = diff(&base, &head).diagnostics.iter().map(|it| it.span).collect();
    assert_eq!(spans, [Some(head.span("push"))]);
}

#[test]
fn what_a_change_hides_is_reported_once() {
    let allowed = cycle(BANK, AUDIT).with_settings("levels.lock_cycle = 'allow'");
    for head in [cycle(BANK, &allowed_audit()), allowed] {
        let review = diff(&cycle(BANK, AUDIT), &head);
        assert_eq!((codes(&review), doubts(&review)), (vec!["new_suppression"], vec![]));
        assert!(codes(&diff(&head, &head)).is_empty());
    }
    let head = Fixture::double_lock();
    let mut triage = head.triage();
    triage.apply_baseline(&triage.to_baseline(false), false);
    triage.compare(ancestor(&Fixture::bank(), Changes::default()), None);
    assert_eq!(codes(&triage.finish()), ["new_suppression"]);
}

#[test]
fn promises_are_compared() {
    let proved = |assumptions| Fixture::bank().with_promise(Verdict::Proved, assumptions);
    let unproved = Fixture::bank().with_promise(unknown(), &[]);
    let base = proved(&["the loop at src/a.rs:1 ends"]);
    assert_eq!(diff(&base, &unproved).diagnostics[0].notes, ["it was proved before this change"]);
    assert_eq!(diff(&unproved, &unproved).status, Status::Passed);
    assert_eq!(codes(&diff(&base, &Fixture::bank())), ["removed_promise"]);
    assert!(codes(&diff(&base, &proved(&["the loop at src/b.rs:9 ends"]))).is_empty());
    assert_eq!(codes(&diff(&base, &proved(&["`A` is fair"]))), ["new_assumption"]);
}

#[test]
fn the_anchor_is_a_changed_line_of_the_witness() {
    let head = cycle(BANK, AUDIT);
    let mut triage = head.triage();
    let mut changes = Changes::default();
    changes.add_edit("src/audit.rs", "a\nb\n", "a\nb\nc\n");
    triage.compare(ancestor(&Fixture::bank(), changes), None);
    let review = triage.finish();
    assert_eq!(review.anchor(&review.diagnostics[0]).unwrap().span, head.span("bank.accounts.lock()"));
}

#[test]
fn undecided_candidates_do_not_bury_the_findings() {
    let mut fixture = (0..9).fold(Fixture::bank(), |it, _| it.with_gap(GapKind::Undecided, "zip"));
    assert_eq!(fixture.review().diagnostics.len(), MOST_UNDECIDED);
    fixture.policy.strict = true;
    assert_eq!(fixture.review().diagnostics.len(), 9);
}

#[test]
fn many_places_in_one_function_do_not_make_an_order_the_usual_one() {
    let without_close = || {
        let mut fixture = cycle(BANK, AUDIT);
        fixture.report.findings[0].places[1].function = "Bank::pay".into();
        fixture
    };
    let (base, head) = (without_close(), with_extra_place(without_close(), 0));
    assert_eq!(diff(&base, &head).standings, [Standing::Shown]);
    assert_eq!(doubts(&diff(&head, &base)), [None]);
}

#[test]
fn what_a_wide_run_was_unsure_of_is_known_only_to_a_narrower_one() {
    let narrow = Fixture::double_lock();
    let mut doubted = Fixture::double_lock();
    doubted.report.findings[0].confidence = Confidence::Low;
    let undecided = |lock: &str| {
        let mut wide = Fixture::bank().with_gap(GapKind::Undecided, "self.accounts.lock()");
        wide.report.coverage.gaps[0].cause = format!("a possible deadlock on `{lock}` was not decided");
        wide
    };
    let standing = |wide: &Fixture, is_partial| {
        let mut triage = narrow.triage();
        triage.apply_baseline(
            &baseline::Baseline::parse(&wide.triage().to_baseline(true).to_text()).unwrap(),
            is_partial,
        );
        let review = triage.finish();
        (review.standings[0], review.stale_baseline_entries)
    };
    for wide in [doubted, undecided("Bank::accounts")] {
        assert_eq!([standing(&wide, true), standing(&wide, false)], [(Standing::Baselined, 0), (Standing::Shown, 0)]);
    }
    assert_eq!(standing(&undecided("Bank::audit"), true), (Standing::Shown, 0));
}
