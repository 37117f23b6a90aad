//! The verdict on a promise.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use dlss_checker::{Budget, Checker, Query, Survey, Verdict as Answer, Witness as Run};
use dlss_extractor::Accepted;
use dlss_extractor::model::{self, Event, OpenWait, Queries};
use dlss_extractor::source::Span;

use super::story::Reader;
use super::violation::Teller;
use crate::report::{Promise, Verdict};

const GLANCE: Budget = Budget { total: 1_000_000, per_candidate: 250_000 };

/// So many answers are kept.
const REMEMBERED: usize = 8;

/// Of more functions with open waits, only the likeliest is named.
const MOST_NAMED: usize = 4;

pub fn decide_all(
    reader: &Reader<'_>,
    checker: &Checker<'_>,
    survey: &Survey,
    promises: &[model::Promise],
) -> Vec<Promise> {
    let may_deadlock = !survey.deadlocks.is_empty() || !survey.undecided.is_empty();
    let oracle = Oracle { checker, may_deadlock, latest: RefCell::default() };
    promises.iter().map(|promise| decide(reader, &oracle, promise)).collect()
}

/// The checker's answer, or why it refused the question.
type Reply = Result<Answer, String>;

struct Oracle<'a, 'm> {
    checker: &'a Checker<'m>,
    may_deadlock: bool,
    /// The promises on one function have a question in common.
    latest: RefCell<VecDeque<(Query, Budget, Reply)>>,
}

impl Oracle<'_, '_> {
    fn ask(&self, query: &Query, budget: Budget) -> Reply {
        let mut latest = self.latest.borrow_mut();
        if let Some((.., answer)) = latest.iter().find(|it| it.0 == *query && it.1 == budget) {
            return answer.clone();
        }
        let answer = self.checker.check(query, &budget).map_err(|error| error.to_string());
        latest.truncate(REMEMBERED);
        latest.push_front((query.clone(), budget, answer.clone()));
        answer
    }
}

fn decide(reader: &Reader<'_>, oracle: &Oracle<'_, '_>, promise: &model::Promise) -> Promise {
    let teller = Teller { reader, promise };
    let (verdict, run) = match &promise.queries {
        Some(queries) => Judge { reader, promise, teller }.verdict(oracle, queries),
        None => (unknown("nothing in sight calls this function", None, "call it, or mark it `#[dlss::entry]`"), None),
    };
    let violation = run.as_ref().filter(|_| matches!(verdict, Verdict::Violated { .. }));
    let offer = run.as_ref().filter(|_| violation.is_none()).and_then(|run| teller.offer(run));
    Promise {
        attribute: promise.attribute.clone(),
        function: promise.function.clone(),
        span: promise.span,
        assumptions: if matches!(verdict, Verdict::Proved) { promise.grounds.assumptions.clone() } else { Vec::new() },
        verdict,
        deadlock: violation.and_then(|run| teller.behind(run)),
        rests_on: violation.iter().flat_map(|run| teller.doubts(run)).map(|it| it.describe().to_owned()).collect(),
        facts: offer.iter().filter_map(|help| help.split('`').nth(1)).map(str::to_owned).collect(),
    }
}

fn unknown(obstacle: &str, span: Option<Span>, help: &str) -> Verdict {
    Verdict::Unknown { obstacle: obstacle.to_owned(), span, help: help.to_owned(), needs: Vec::new() }
}

/// The fewest entries of the setting `assume` that accept all of these waits, and of those the narrowest.
fn needs(waits: &[OpenWait]) -> Vec<String> {
    let mut classes = BTreeMap::<_, BTreeSet<_>>::new();
    waits
        .iter()
        .for_each(|wait| classes.entry(wait.acceptable_by.last()).or_default().extend(wait.acceptable_by.first()));
    let entries: BTreeSet<_> = classes
        .into_iter()
        .filter_map(|(class, narrow)| if narrow.len() == 1 { narrow.first().copied() } else { class })
        .collect();
    entries
        .into_iter()
        .map(Accepted::parts)
        .map(|(key, value)| format!("{{ {key} = {value:?}, reason = \"..\" }}"))
        .collect()
}

struct Judge<'a> {
    reader: &'a Reader<'a>,
    promise: &'a model::Promise,
    teller: Teller<'a>,
}

impl Judge<'_> {
    /// With the run that breaks the promise, or that would if it were certain.
    fn verdict(&self, oracle: &Oracle<'_, '_>, queries: &Queries) -> (Verdict, Option<Run>) {
        // While an open wait may be in the way, that is the thing to say if no answer is at hand.
        let likely_wait = self.promise.obstacle.as_ref().or(self.promise.grounds.waits.first());
        let budget = if likely_wait.is_some() { GLANCE } else { Budget::default() };
        let ask = |query| oracle.ask(query, budget);
        let violation = |answer| match answer {
            Ok(Answer::Sat(run)) if !self.teller.mixes_objects(&run) => Some((
                Verdict::Violated { title: self.teller.title(), witness: self.teller.story(&run, &[]) },
                Some(run),
            )),
            _ => None,
        };
        let deadlock = queries.deadlock.as_ref().filter(|_| oracle.may_deadlock).map_or(Ok(Answer::Unsat), ask);
        if let Some(violation) = violation(deadlock.clone()) {
            return violation;
        }
        if let Some(wait) = &self.promise.obstacle {
            return violation(ask(&queries.certain)).unwrap_or_else(|| (self.open_wait(wait, "depends"), None));
        }
        let possible = ask(&queries.possible);
        if !matches!(possible, Ok(Answer::Unsat))
            && let Some(violation) = violation(ask(&queries.certain))
        {
            return violation;
        }
        let possible = if matches!(possible, Ok(Answer::Unsat)) { deadlock } else { possible };
        let simplify = "promise less, or put the promise on a smaller function";
        let verdict = match (possible, self.promise.grounds.gaps.first()) {
            (Ok(Answer::Unsat), None) => Verdict::Proved,
            (Ok(Answer::Unsat), Some(gap)) => unknown(
                &format!("the model is not complete: {}", gap.cause),
                gap.span,
                gap.help.as_deref().unwrap_or("`cargo dlss-lint locks` lists what is missing"),
            ),
            (Ok(Answer::Sat(run)), _) => return (self.obstacle(&run), Some(run)),
            (Ok(Answer::Unknown(_)), _) if let Some(wait) = likely_wait => self.open_wait(wait, "may depend"),
            (Ok(Answer::Unknown(reason)), _) => {
                unknown(&format!("the checker could not decide it: {reason}"), None, simplify)
            }
            (Err(error), _) => unknown(&format!("the checker refused the question: {error}"), None, simplify),
        };
        (verdict, None)
    }

    /// The step that makes a run less than certain.
    fn obstacle(&self, run: &Run) -> Verdict {
        let local = if let Run::Fair(tree) = run { &tree.runs[..] } else { &[] };
        let origins = run
            .schedule()
            .steps
            .iter()
            .map(|step| step.origin)
            .chain(local.iter().flat_map(|run| &run.steps).map(|step| step.origin));
        let steps: Vec<_> = origins.map(|origin| self.reader.map.step(origin)).collect();
        let open =
            steps.iter().find_map(|step| if let Event::Open(what) = step.event { Some((step, what)) } else { None });
        let doubts = steps
            .iter()
            .filter_map(|step| if let Event::Doubt(doubt) = step.event { Some((doubt, step.span)) } else { None });
        match (open, doubts.max()) {
            (Some((step, what)), _) => {
                let waits = &self.promise.grounds.waits;
                let known = waits
                    .iter()
                    .find(|wait| wait.what == what && wait.span == step.span)
                    .or(waits.iter().find(|wait| wait.what == what));
                let other = || OpenWait {
                    span: step.span,
                    what,
                    function: step.function.to_owned(),
                    acceptable_by: Vec::new(),
                    is_own: false,
                };
                self.open_wait(&known.cloned().unwrap_or_else(other), "depends")
            }
            (None, Some((doubt, span))) => {
                let general = "see the findings, down to `--min-confidence low`; the setting `facts` can rule one out";
                let help = self.teller.offer(run);
                unknown(&format!("it depends on {}", doubt.describe()), span, help.as_deref().unwrap_or(general))
            }
            (None, None) if self.teller.mixes_objects(run) => unknown(
                "it depends on two different objects sharing a lock",
                None,
                "see the findings, and the waits under a lock that `cargo dlss-lint locks` lists",
            ),
            (None, None) => unknown(
                "a violation could be neither confirmed nor refuted",
                None,
                "promise less, or put the promise on a smaller function",
            ),
        }
    }

    fn open_wait(&self, OpenWait { span, what, function, .. }: &OpenWait, depends: &str) -> Verdict {
        let needs = needs(&self.promise.grounds.waits);
        let mut help = format!("if it always ends, put `#[dlss::assume(returns, reason = \"..\")]` on `{function}`");
        let others = self.promise.grounds.waits.iter().filter(|it| it.function != *function);
        let others: BTreeSet<_> = others.map(|it| it.function.as_str()).collect();
        if (1..=MOST_NAMED).contains(&others.len()) {
            help += &format!(", and likewise on {}", super::story::listed(&Vec::from_iter(others)));
        }
        help +=
            &format!("; or accept all that may be in the way with `assume = [{}]` in the settings", needs.join(", "));
        if let Some(gap) = self.promise.grounds.gaps.first() {
            let place = gap.span.map(|span| format!(" ({})", self.reader.place(span))).unwrap_or_default();
            help += &format!(". A proof also needs this gap closed: {}{place}", gap.cause);
        }
        Verdict::Unknown {
            obstacle: format!("it {depends} on {what} in `{function}`, whose end cannot be seen"),
            span: *span,
            help,
            needs,
        }
    }
}
