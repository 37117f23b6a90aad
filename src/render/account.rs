//! The closing account of a run: what it covered, what it did not see or show, and its verdict.

use std::collections::{BTreeMap, BTreeSet};

use dlss_extractor::source::Sources;

use crate::codes::Code;
use crate::report::{Gap, GapKind};
use crate::review::rules::NewOrder;
use crate::review::{Review, Standing};
use crate::rules::Unchecked;
use crate::text::{count, plain};

const LISTED: &str = "`cargo dlss-lint locks` lists them";
const GUESSED_VERSIONS: &str = "dependencies that `Cargo.lock` does not settle have the highest cached version that fits (`cargo fetch` settles them)";
const MOST_HELPS: usize = 3;
const MOST_FEATURES: usize = 12;

/// The key of a kind of gap in JSON, and its name in text.
pub fn gap_names(kind: GapKind) -> (&'static str, &'static str) {
    match kind {
        GapKind::UnreadFile => ("unread_file", "files that could not be read"),
        GapKind::GeneratedFile => ("generated_file", "generated files that are missing"),
        GapKind::UnexpandedMacro => ("unexpanded_macro", "macros that may lock and were not expanded"),
        GapKind::DisabledCode => ("disabled_code", "pieces of locking code that `cfg` switches off"),
        GapKind::UnknownLock => ("unknown_lock", "sites whose lock is unknown"),
        GapKind::UnresolvedCall => ("unresolved_call", "calls under a lock whose callee is unknown"),
        GapKind::LostGuard => ("lost_guard", "guards that go out of sight"),
        GapKind::OpenWait => ("open_wait", "waits for the program's own threads that are not seen to end"),
        GapKind::Limit => ("limit", "limits that were passed"),
        GapKind::Undecided => ("undecided", "possible deadlocks that were not decided"),
    }
}

pub fn gaps_by_kind(gaps: &[Gap]) -> BTreeMap<GapKind, Vec<&Gap>> {
    let mut by_kind = BTreeMap::<_, Vec<_>>::new();
    gaps.iter().for_each(|gap| by_kind.entry(gap.kind).or_default().push(gap));
    by_kind
}

/// The features that are on, as `package/feature` where there are several packages.
pub fn features(sources: &Sources) -> BTreeSet<String> {
    let targets: Vec<_> = sources.own_targets().collect();
    let several = targets.iter().any(|target| target.package != targets[0].package);
    let features = targets.iter().flat_map(|target| {
        let package = if several { format!("{}/", target.package) } else { String::new() };
        target.features.iter().map(move |feature| format!("{package}{feature}"))
    });
    features.collect()
}

/// The closing notes.
pub fn coverage(review: &Review) -> Vec<String> {
    let orders = new_orders(review).into_iter().map(|order| format!("new order: {order}"));
    orders.chain(checked(review)).collect()
}

/// One line for each order of two locks that the change is the first to take.
pub fn new_orders(review: &Review) -> Vec<String> {
    let line = |NewOrder { held, taken, place }: &NewOrder| {
        let at = super::place(&review.report.sources, place.asked);
        plain(&format!("`{}` asks for `{taken}` while it holds `{held}` ({at})", place.function))
    };
    review.new_orders().map(line).collect()
}

/// What the run covered, and what it did not see or show.
pub fn checked(review: &Review) -> Vec<String> {
    let (sources, coverage) = (&review.report.sources, &review.report.coverage);
    let features = Vec::from_iter(features(sources));
    let features = match features.len() {
        0 => "no features".to_owned(),
        1..=MOST_FEATURES => format!("features `{}`", features.join(",")),
        many => format!("{many} features"),
    };
    let mut lines = vec![format!(
        "checked {} for {} with {features}; {} of {} modelled",
        count(review.count_files(), "file"),
        coverage.target,
        coverage.modelled,
        count(coverage.sites, "lock site"),
    )];
    if review.has_guessed_versions {
        lines.push(GUESSED_VERSIONS.to_owned());
    }
    for (kind, gaps) in gaps_by_kind(&coverage.gaps) {
        let helps: BTreeSet<_> = gaps.iter().filter_map(|gap| gap.help.as_deref()).collect();
        let helps: Vec<_> = helps.into_iter().take(MOST_HELPS).chain([LISTED]).collect();
        lines.push(format!("{}: {} ({})", gap_names(kind).1, gaps.len(), helps.join("; ")));
    }

    let mut tell = |what: &str, number: usize, help: &str| {
        let help = if help.is_empty() { String::new() } else { format!(" ({help})") };
        lines.extend((number > 0).then(|| format!("{what}: {number}{help}")));
    };
    tell("members of the workspace that were left out", review.members_left_out, "`--workspace` checks them");
    let help = format!("`{}`; `cargo fetch` gets them", coverage.absent.join("`, `"));
    tell("dependencies that are called under a lock, and whose source is not there", coverage.absent.len(), &help);
    tell("waits under a lock whose end cannot be seen", coverage.open_waits.len(), LISTED);
    let Unchecked { unseen, merged } = &review.report.unchecked_rules;
    let help = format!("`{}`", unseen.join("`, `"));
    tell("locks that the rules name, and that the checked code does not take", unseen.len(), &help);
    let pairs: Vec<_> = merged.iter().map(|[first, second]| format!("`{first}` before `{second}`")).collect();
    let help = format!("{}; the fact `separate` parts them", pairs.join(", "));
    tell("declared orders that are not checked, since the model has one lock for both", merged.len(), &help);
    let findings = review.report.findings.iter().zip(&review.standings);
    let below = findings.filter(|(_, standing)| **standing == Standing::BelowConfidence);
    if let Some(least) = below.map(|(finding, _)| finding.confidence).min() {
        let help = format!("`--min-confidence {}` shows them", least.name());
        tell("findings of lower confidence", review.count(Standing::BelowConfidence), &help);
    }
    tell("findings of an allowed kind", review.count(Standing::Allowed), "`--warn KIND` shows them");
    tell("suppressed findings", review.count(Standing::Suppressed), "");
    tell("findings in the baseline", review.count(Standing::Baselined), "");
    let stale = review.stale_baseline_entries;
    tell("lines of the baseline that match nothing", stale, "`--write-baseline` drops them");
    if let Some(comparison) = &review.comparison {
        let help = "a run without `--diff` shows them";
        tell("findings that the base has too", review.count(Standing::Existing), help);
        tell("promises that the base does not prove either", comparison.existing_promises, help);
        lines.extend(comparison.base.iter().map(|base| format!("compared with the merge base `{base:.10}`")));
    }
    if !review.report.promises.is_empty() {
        let verdicts = ["proved", "violated", "unknown"];
        let counts = verdicts.map(|verdict| format!("{} {verdict}", review.count_promises(verdict)));
        lines.push(format!("promises: {}", counts.join(", ")));
    }
    lines.extend(
        review
            .is_proof()
            .then(|| assumptions(review))
            .into_iter()
            .flatten()
            .map(|it| format!("the result assumes that {it}")),
    );
    lines.iter().map(|line| plain(line)).collect()
}

/// What the closing assurance takes for granted.
pub fn assumptions(review: &Review) -> Vec<String> {
    let coverage = &review.report.coverage;
    let absent = coverage
        .absent
        .iter()
        .map(|name| format!("`{name}`, whose source is not there, takes none of the program's locks"));
    let waits: BTreeSet<_> =
        coverage.open_waits.iter().map(|wait| format!("{} ends where a lock is held", wait.what)).collect();
    let facts = (review.facts > 0)
        .then(|| format!("the settings' {} true", if review.facts == 1 { "fact is" } else { "facts are" }));
    absent
        .chain(coverage.assumptions.iter().cloned())
        .chain(waits)
        .chain(coverage.waits_assume.clone())
        .chain(facts)
        .map(|it| plain(&it))
        .collect()
}

pub fn verdict(review: &Review) -> String {
    let new = if review.comparison.is_some() { "new " } else { "" };
    let findings = || review.report.findings.iter().zip(&review.standings);
    let breaches = findings().filter(|(it, standing)| it.kind.is_rule() && **standing == Standing::Shown).count();
    let deadlocks = findings().filter(|(it, _)| !it.kind.is_rule()).count();
    let mut verdict = match review.count(Standing::Shown) - breaches {
        0 if review.is_proof() => {
            let proof = "no lock deadlock in this configuration, for any number of threads";
            let waits = review.report.coverage.waits_assume.as_ref();
            let proof = proof.to_owned()
                + waits.map_or("", |_| ", and none on channels, signals, permits, workers, futures or pipes");
            match review.facts {
                0 => proof,
                facts => format!("{proof}, given {} in the settings", count(facts, "fact")),
            }
        }
        0 if review.comparison.is_some() => "no new deadlock found".to_owned(),
        0 if breaches > 0 && deadlocks == 0 => "no deadlock found".to_owned(),
        0 if breaches > 0 => format!("no deadlock shown, and {deadlocks} hidden"),
        0 if review.report.findings.is_empty() => "no deadlock found, but not all of the code was checked".to_owned(),
        0 => format!("no deadlock shown, and {} hidden", review.report.findings.len()),
        shown => format!("{} found", count(shown, &format!("{new}deadlock"))),
    };
    if breaches > 0 {
        verdict += &format!("; {} of the declared rules", count(breaches, &format!("{new}violation")));
    }
    let diagnostics = review.diagnostics.iter();
    let unproved = diagnostics.filter(|it| matches!(it.code, Code::Violated | Code::Unknown)).count();
    if unproved > 0 {
        verdict += &format!("; {} not proved", count(unproved, "promise"));
    }
    let gone = review.comparison.iter().flat_map(|comparison| &comparison.gone);
    match gone.filter(|gone| gone.doubt.is_none()).count() {
        0 => verdict,
        fixed => format!("{verdict}; {fixed} fixed"),
    }
}

/// One line for each finding of the base that is gone.
pub fn gone(review: &Review) -> Vec<String> {
    let gone = review.comparison.iter().flat_map(|comparison| &comparison.gone);
    gone.map(|gone| plain(&gone.describe())).collect()
}

/// One line for each proved promise, with what its proof assumes.
pub fn proofs(review: &Review) -> Vec<(String, Vec<String>)> {
    let proof = |promise: &crate::report::Promise| {
        let place = super::place(&review.report.sources, promise.span);
        let assumptions = promise.assumptions.iter().map(|it| format!("assumes: {}", plain(it)));
        (plain(&format!("{} ({place})", promise.name())), assumptions.collect())
    };
    review.proved().map(proof).collect()
}
