//! Compares the checker with a plain explicit-state search on seeded random models.
//!
//! `DLSS_SEEDS=FIRST..END` chooses other seeds, for a long run or to repeat a failure.

mod explicit;
mod generate;

use std::collections::BTreeMap;
use std::ops::Range;

use dlss_checker::{Budget, Checker, Model, Nesting, Reason, SurveyOptions, Verdict};
use explicit::{A, B, C, Fate, INSIDE, Space};

const AUTOMATA: &str = "
automaton someone_blocks
  state seeking priority 1
  state anything priority 0
  seeking -> seeking
  seeking -> seeking, anything
  seeking -> anything, seeking
  seeking -> end if blocked
  anything -> anything
  anything -> anything, anything
  anything -> end

# On every infinite path, infinitely many `a`s bring infinitely many `b`s.
automaton streett
  state quiet priority 0
  state asked priority 1
  state answered priority 2
";

fn automata() -> String {
    let mut text = AUTOMATA.to_owned();
    for from in ["quiet", "asked", "answered"] {
        text += &format!("{from} -> end\n");
        for (to, guard) in [("quiet", "!a && !b"), ("asked", "a && !b"), ("answered", "b")] {
            text += &format!("{from} -> {to} if {guard}\n{from} -> {to}, quiet if {guard}\n");
        }
    }
    text
}

type Meaning = fn(&Fate) -> bool;

const FORMULAS: [(&str, Meaning); 8] = [
    ("F blocked", |fate| fate.blocked),
    ("F done", |fate| fate.done),
    ("F a", |fate| fate.has_seen_a),
    ("G F a", |fate| fate.recurring & A != 0),
    ("F (a && G !b)", |fate| !fate.answers),
    ("F a && F blocked", |fate| fate.has_seen_a && fate.blocked),
    ("!a U done", |fate| !fate.has_seen_a && fate.done),
    ("G F a -> G F b", |fate| fate.recurring & (A | B) != A),
];

type Test = Box<dyn Fn(&[Fate]) -> bool>;

/// A random objective, as text and as a test of a limit.
fn objective(model: &Model, rng: &mut fastrand::Rng, depth: u32) -> (String, Test) {
    if depth > 0 && rng.bool() {
        let ((a, left), (b, right)) = (objective(model, rng, depth - 1), objective(model, rng, depth - 1));
        return match rng.u8(..4) {
            0 => (format!("({a} or {b})"), Box::new(move |all| left(all) || right(all))),
            1 => (format!("({a} and not {b})"), Box::new(move |all| left(all) && !right(all))),
            _ => (format!("({a} and {b})"), Box::new(move |all| left(all) && right(all))),
        };
    }
    let (formula, meaning) = FORMULAS[rng.usize(..FORMULAS.len())];
    let name = ["*", "*", "main", "child"][rng.usize(..4)];
    let only = model.find_proc(name);
    let some = rng.u8(..3) > 0;
    let test = move |all: &[Fate]| {
        let mut meant = all.iter().filter(|fate| only.is_none_or(|proc| proc == fate.spawned_as));
        if some { meant.any(meaning) } else { meant.all(meaning) }
    };
    (format!("({} {name}: {formula})", if some { "some" } else { "all" }), Box::new(test))
}

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("DLSS_SEEDS") else {
        return default;
    };
    let (first, end) = text.split_once("..").expect("DLSS_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, u64>,
    faults: Vec<String>,
}

impl Tally {
    fn count(&mut self, what: String) {
        *self.counts.entry(what).or_default() += 1;
    }

    /// Asks with and without slicing. Returns the answer, if there is one.
    fn ask(
        &mut self,
        seed: u64,
        checkers: &[Checker; 2],
        nested: bool,
        query: &str,
        mut expected: Option<bool>,
    ) -> Option<bool> {
        for (checker, way) in checkers.iter().zip(["sliced", "whole"]) {
            let budget = Budget { total: 1_000_000, ..Budget::default() };
            let verdict = checker.check(&query.parse().unwrap(), &budget).unwrap();
            let answer = match verdict {
                Verdict::Unknown(reason) => {
                    self.count(format!("{way}, nested={nested}: unknown, {reason:?}"));
                    if nested && reason == Reason::NoReplay {
                        self.faults.push(format!("seed {seed}, {way}: `{query}` is unknown on a nested model"));
                    }
                    continue;
                }
                Verdict::Sat(_) => true,
                Verdict::Unsat => false,
            };
            self.count(format!("{way}, nested={nested}: {}", verdict.name()));
            if *expected.get_or_insert(answer) != answer {
                self.faults.push(format!("seed {seed}, {way}: `{query}` is {}", verdict.name()));
            }
        }
        expected
    }

    fn finish(self, model: impl Fn(u64) -> Model) {
        println!("{:#?}", self.counts);
        let seed = self.faults.first().map(|fault| fault[5..].split(',').next().unwrap().parse().unwrap());
        assert!(self.faults.is_empty(), "{}\n{}", self.faults.join("\n"), model(seed.unwrap()));
        let asked = |suffix| self.counts.keys().any(|key| key.ends_with(suffix));
        assert!(asked(": sat") && asked(": unsat"), "the models are too alike");
    }
}

#[test]
fn bounded_models_agree_with_explicit_search() {
    let (mut tally, automata) = (Tally::default(), automata());
    for seed in seeds(0..150) {
        let (model, mut rng) = (generate::model(seed, false, &automata), fastrand::Rng::with_seed(!seed));
        let without = if rng.u8(..4) == 0 { " without c" } else { "" };
        let Some(space) = Space::explore(&model, if without.is_empty() { 0 } else { C }) else {
            tally.count("too large to search".to_owned());
            continue;
        };
        tally.count("models".to_owned());
        let limits = space.limits();
        let is_met = |test: &dyn Fn(&[Fate]) -> bool| limits.iter().any(|limit| test(limit));
        let mut cases = vec![
            ("deadlock".to_owned(), space.deadlock(&[])),
            ("deadlock(a)".to_owned(), space.deadlock(&[A])),
            ("deadlock(a, b)".to_owned(), space.deadlock(&[A, B])),
            ("together(a, b)".to_owned(), space.together(&[A, B])),
            ("together(a, a, b)".to_owned(), space.together(&[A, A, B])),
            ("automaton someone_blocks".to_owned(), is_met(&|all| all.iter().any(FORMULAS[0].1))),
            ("automaton streett".to_owned(), is_met(&|all| all.iter().all(FORMULAS[7].1))),
        ];
        cases.iter_mut().for_each(|case| case.0 += without);
        for assumes in [false, false, true] {
            let (text, test) = objective(&model, &mut rng, 2);
            let progresses = |fate: &Fate| !assumes || fate.done || fate.blocked || fate.recurring & B != 0;
            let text = format!("{text}{without}{}", if assumes { " assuming b" } else { "" });
            cases.push((text, is_met(&|all| test(all) && all.iter().all(progresses))));
        }
        let checkers = [Checker::new(&model), Checker::without_slicing(&model)];
        let nested = model.nesting() == Nesting::Nested;
        for (query, expected) in &cases {
            tally.ask(seed, &checkers, nested, query, Some(*expected));
        }
        let tiers = vec![vec![model.find_label("c").unwrap()], Vec::new()];
        let split_at = Vec::from_iter(model.find_label("a").filter(|_| rng.bool()));
        let survey = dlss_checker::survey(&model, &SurveyOptions { tiers, split_at, ..SurveyOptions::default() });
        let found = survey.deadlocks.iter().any(|found| without.is_empty() || found.tier == 0);
        if (found != cases[0].1 && (found || survey.undecided.is_empty())) || (survey.proved && cases[0].1) {
            tally.faults.push(format!("seed {seed}, the survey is wrong"));
        }
    }
    tally.finish(|seed| generate::model(seed, false, ""));
}

#[test]
fn deadlocks_inside_a_call_agree_with_explicit_search() {
    let mut tally = Tally::default();
    for seed in seeds(0..300) {
        let model = generate::model(seed, false, "");
        let Some(space) = Space::explore(&model, 0) else { continue };
        let checkers = [Checker::new(&model), Checker::without_slicing(&model)];
        let nested = model.nesting() == Nesting::Nested;
        tally.ask(seed, &checkers, nested, "deadlock_in(a)", Some(space.deadlock(&[INSIDE])));
    }
    tally.finish(|seed| generate::model(seed, false, ""));
}

/// No explicit search ends on these, so the checker's different routes are compared.
#[test]
fn unbounded_models_get_one_answer_by_every_route() {
    let (mut tally, automata) = (Tally::default(), automata());
    for seed in seeds(0..60) {
        let (model, mut rng) = (generate::model(seed, true, &automata), fastrand::Rng::with_seed(!seed));
        let checkers = [Checker::new(&model), Checker::without_slicing(&model)];
        let nested = model.nesting() == Nesting::Nested;
        let mut ask = |query: &str, expected| tally.ask(seed, &checkers, nested, query, expected);
        for query in ["deadlock", "deadlock(a)", "deadlock_in(a)", "together(a, a, b)"] {
            ask(query, None);
        }
        for form in ["#", "finite and #", "not finite and #", "# assuming b"] {
            ask(&form.replace('#', &objective(&model, &mut rng, 1).0), None);
        }
        let blocks = ask("(some *: F blocked)", None);
        ask("automaton someone_blocks", blocks);
    }
    tally.finish(|seed| generate::model(seed, true, ""));
}
