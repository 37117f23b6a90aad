//! Prints the tables of `docs/checker.md`, in CPU time. An argument selects tables by name.

mod families;
mod library;
mod spin;

use cpu_time::ProcessTime;
use dlss_checker::{Budget, Checker, Model, SurveyOptions, survey};
use families::Manners;

const BLOCKS: &str = "(some *: F blocked)";

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let tables: [(&str, fn()); 5] = [
        ("spin", against_spin),
        ("philosophers", philosophers),
        ("size", size),
        ("arity", arity),
        ("library", library),
    ];
    for (name, table) in tables {
        if wanted.is_empty() || wanted.iter().any(|arg| arg == name) {
            println!("\n## {name}\n");
            table();
        }
    }
}

/// The result and its milliseconds.
fn once<T>(task: impl FnOnce() -> T) -> (T, f64) {
    let start = ProcessTime::now();
    (task(), start.elapsed().as_secs_f64() * 1e3)
}

/// The median of five runs, or one run if that takes a second.
fn timed<T>(task: impl Fn() -> T) -> (T, f64) {
    let (result, first) = once(&task);
    let mut times = vec![first];
    times.extend((0..if first < 1e3 { 4 } else { 0 }).map(|_| once(&task).1));
    times.sort_by(f64::total_cmp);
    (result, times[times.len() / 2])
}

/// From the text to the verdict.
fn verify(text: &str, query: &str, slices: bool) -> (&'static str, f64) {
    timed(|| {
        let model = Model::parse(text).unwrap();
        let checker = if slices { Checker::new(&model) } else { Checker::without_slicing(&model) };
        checker.check(&query.parse().unwrap(), &Budget::default()).unwrap().name()
    })
}

fn cell(text: &str, query: &str, slices: bool) -> String {
    let (verdict, time) = verify(text, query, slices);
    format!("{verdict}, {time:.*} ms", if time < 10.0 { 2 } else { 0 })
}

fn header(titles: &[&str]) {
    println!("| {} |\n|{}", titles.join(" | "), " --- |".repeat(titles.len()));
}

fn against_spin() {
    header(&["N = 12", "checker", "SPIN's states", "its search", "ratio", "with its compilation", "ratio"]);
    for manners in [Manners::Ordered, Manners::Served, Manners::Gated] {
        let (verdict, ours) = verify(&families::philosophers(12, manners), "deadlock", true);
        assert_eq!(verdict, "unsat");
        let theirs = spin::prove(12, manners).unwrap_or_else(|cause| panic!("SPIN: {cause}"));
        let [search, all] = [theirs.search, theirs.search + theirs.build]
            .map(|seconds| format!("{:.0} ms | {:.0}", seconds * 1e3, seconds * 1e3 / ours));
        println!("| {manners:?} | {ours:.3} ms | {} | {search} | {all} |", theirs.states);
    }
}

fn philosophers() {
    header(&["manners", "N = 200", "any N", "N = 200, starvation", "any N, starvation"]);
    for manners in [Manners::Ordered, Manners::Served, Manners::Gated, Manners::Naive] {
        let texts = [families::philosophers(200, manners), families::any_philosophers(manners)];
        let row = |query| texts.each_ref().map(|text| cell(text, query, true)).join(" | ");
        println!("| {manners:?} | {} | {} |", row("deadlock"), row("finite and (some phil: F blocked)"));
    }
}

const WAYS: [&str; 4] = ["`deadlock`", "unsliced", "objective", "unsliced"];

fn both_ways(text: &str) -> String {
    ["deadlock", BLOCKS].map(|query| [true, false].map(|slices| cell(text, query, slices)).join(" | ")).join(" | ")
}

fn size() {
    header(&[&["transitions"], &WAYS[..]].concat());
    for transitions in [1_000, 10_000, 100_000] {
        println!("| {transitions} | {} |", both_ways(&families::chain(transitions)));
    }
}

fn arity() {
    header(&[&["forks"], &WAYS[..]].concat());
    for forks in [2, 3, 4, 5, 6, 8, 10, 12] {
        println!("| {forks} | {} |", both_ways(&families::philosophers(forks, Manners::Naive)));
    }
}

fn library() {
    header(&["faults", "transitions", "build", "survey", "deadlocks", "undecided", "first promise", "each later one"]);
    for faults in [0, 10, 100] {
        let builder = library::library(faults);
        let (model, build) = once(|| builder.build().unwrap());
        let options = SurveyOptions { tiers: library::tiers(&model), brief_order: true, ..SurveyOptions::default() };
        let (found, surveying) = timed(|| survey(&model, &options));
        let checker = Checker::new(&model);
        let promises = (0..library::PROMISES).flat_map(|n| {
            [
                format!("(some *: F (enter{n} && G !leave{n})) without void assuming spin"),
                format!("(some *: F (enter{n} && (!leave{n} U blocked))) without void assuming spin"),
                format!("deadlock(inside{n}) without void"),
                format!("together(inside{n}, inside{n}) without void"),
            ]
        });
        let ask = |query: String| once(|| checker.check(&query.parse().unwrap(), &Budget::default()).unwrap().name());
        let answers = Vec::from_iter(promises.map(ask));
        let later = answers[1..].iter().map(|answer| answer.1).sum::<f64>() / (answers.len() - 1) as f64;
        let count = |name| answers.iter().filter(|answer| answer.0 == name).count();
        println!(
            "| {faults} | {} | {build:.0} ms | {surveying:.0} ms | {} | {} | {:.0} ms | {later:.1} ms ({} sat, {} unsat, {} unknown) |",
            model.transition_count(),
            found.deadlocks.len(),
            found.undecided.len(),
            answers[0].1,
            count("sat"),
            count("unsat"),
            count("unknown"),
        );
    }
}
