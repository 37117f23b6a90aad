//! The verdict on a promise.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use dlss_checker::{Budget, Checker, Query, Survey, Verdict as Answer, Witness as Run};
use dlss_extractor::Accepted;
use dlss_extractor::model::{self, Event, Guess, OpenWait, Queries};
use dlss_extractor::source::Span;

use super::confidence;
use super::story::Reader;
use super::violation::Teller;
use crate::report::{Confidence, Promise, Verdict};

const GLANCE: Budget = Budget { total: 1_000_000, per_candidate: 250_000 };

/// So many answers are kept.
const REMEMBERED: usize = 24;

/// Of more functions with open waits, only the likeliest is named.
const MOST_NAMED: usize = 4;

pub fn decide_all(
    reader: &Reader<'_>,
    checker: &Checker<'_>,
    survey: &Survey,
    promises: &[model::Promise],
) -> Vec<Promise> {
    let may_deadlock = !survey.deadlocks.is_empty() || !survey.undecided.is_empty();
    // What was too hard for the survey would use up the whole budget again for each promise.
    let is_hard = survey.undecided.iter().any(|it| it.reason == dlss_checker::Reason::Budget);
    let budget = if is_hard { GLANCE } else { Budget::default() };
    let oracle = Oracle { checker, may_deadlock, budget, latest: RefCell::default() };
    promises.iter().map(|promise| decide(reader, &oracle, promise)).collect()
}

/// The checker's answer, or why it refused the question.
type Reply = Result<Answer, String>;

struct Oracle<'a, 'm> {
    checker: &'a Checker<'m>,
    may_deadlock: bool,
    budget: Budget,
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
    let judge = promise.queries.as_ref().map(|queries| Judge { reader, promise, teller, oracle, queries });
    let uncalled =
        || (unknown("nothing in sight calls this function", None, "call it, or mark it `#[dlss::entry]`"), None);
    let (verdict, run) = judge.as_ref().map_or_else(uncalled, Judge::verdict);
    let violation = run.as_ref().filter(|_| matches!(verdict, Verdict::Violated { .. }));
    let offer = run.as_ref().filter(|_| violation.is_none()).and_then(|run| teller.offer(run));
    Promise {
        attribute: promise.attribute.clone(),
        function: promise.function.clone(),
        span: promise.span,
        assumptions: judge
            .filter(|_| matches!(verdict, Verdict::Proved))
            .map(|it| it.assumptions())
            .unwrap_or_default(),
        verdict,
        deadlock: violation.and_then(|run| teller.behind(run)),
        rests_on: violation.iter().flat_map(|run| teller.doubts(run)).map(|it| it.describe().to_owned()).collect(),
        facts: offer.iter().filter_map(|help| help.split('`').nth(1)).map(str::to_owned).collect(),
    }
}

fn without<'l>(query: &Query, labels: impl IntoIterator<Item = &'l String>) -> Query {
    Query { without: query.without.iter().cloned().chain(labels.into_iter().cloned()).collect(), ..query.clone() }
}

fn unknown(obstacle: &str, span: Option<Span>, help: &str) -> Verdict {
    Verdict::Unknown { obstacle: obstacle.to_owned(), span, help: help.to_owned(), needs: Vec::new() }
}

/// The fewest entries of the setting `assume` that accept all of these waits, and of those the narrowest.
fn accepting(waits: &[OpenWait]) -> BTreeSet<&Accepted> {
    let mut classes = BTreeMap::<_, BTreeSet<_>>::new();
    waits
        .iter()
        .for_each(|wait| classes.entry(wait.acceptable_by.last()).or_default().extend(wait.acceptable_by.first()));
    let choose = |(class, narrow): (_, BTreeSet<_>)| if narrow.len() == 1 { narrow.first().copied() } else { class };
    classes.into_iter().filter_map(choose).collect()
}

struct Judge<'a, 'm> {
    reader: &'a Reader<'a>,
    promise: &'a model::Promise,
    teller: Teller<'a>,
    oracle: &'a Oracle<'a, 'm>,
    queries: &'a Queries,
}

impl Judge<'_, '_> {
    /// While an open wait may be in the way, that is the thing to say if no answer is at hand.
    fn likely_wait(&self) -> Option<&OpenWait> {
        self.promise.obstacle.as_ref().or(self.promise.grounds.waits.first())
    }

    fn ask(&self, query: &Query) -> Reply {
        self.oracle.ask(query, if self.likely_wait().is_some() { GLANCE } else { self.oracle.budget })
    }

    /// With the run that breaks the promise, or that would if it were certain.
    fn verdict(&self) -> (Verdict, Option<Run>) {
        let queries = self.queries;
        let deadlock = queries.deadlock.as_ref().filter(|_| self.oracle.may_deadlock);
        if let Some(violation) = deadlock.and_then(|it| self.violation(it)) {
            return violation;
        }
        if let Some(wait) = &self.promise.obstacle {
            let unknown = || (self.with_needs(self.open_wait(wait, "depends"), self.remedy().ok()), None);
            return self.violation(&queries.certain).unwrap_or_else(unknown);
        }
        let possible = match self.ask(&queries.possible) {
            Ok(Answer::Unsat) => deadlock.map_or(Ok(Answer::Unsat), |it| self.ask(it)),
            _ if let Some(violation) = self.violation(&queries.certain) => return violation,
            other => other,
        };
        let simplify = "promise less, or put the promise on a smaller function";
        let verdict = match (possible, self.promise.grounds.gaps.first()) {
            (Ok(Answer::Unsat), None) => Verdict::Proved,
            (Ok(Answer::Unsat), Some(gap)) => {
                let help = gap.help.as_deref().unwrap_or("`cargo dlss-lint locks` lists what is missing");
                let verdict = unknown(&format!("the model is not complete: {}", gap.cause), gap.span, help);
                if self.promise.grounds.guesses.is_empty() {
                    verdict
                } else {
                    self.with_needs(verdict, self.remedy().ok())
                }
            }
            (Ok(Answer::Sat(run)), _) => {
                let (remedy, run) = match self.remedy() {
                    Ok(entries) => (Some(entries), run),
                    // What no entry accepts is the thing to say.
                    Err(other) => (None, other.map_or(run, |it| *it)),
                };
                return (self.with_needs(self.obstacle(&run), remedy), Some(run));
            }
            (Ok(Answer::Unknown(_)), _) if let Some(wait) = self.likely_wait() => {
                self.with_needs(self.open_wait(wait, "may depend"), self.remedy().ok())
            }
            (Ok(Answer::Unknown(reason)), _) => {
                let verdict = unknown(&format!("the checker could not decide it: {reason}"), None, simplify);
                self.with_needs(verdict, self.remedy().ok())
            }
            (Err(error), _) => unknown(&format!("the checker refused the question: {error}"), None, simplify),
        };
        (verdict, None)
    }

    /// A run that answers the query, for choice one with no doubt. One that would be a `low` finding is a guess.
    fn violation(&self, query: &Query) -> Option<(Verdict, Option<Run>)> {
        let run_of = |query: &Query| if let Ok(Answer::Sat(run)) = self.ask(query) { Some(run) } else { None };
        let weigh = |run: &Run| match self.teller.mixes_objects(run) {
            true => Confidence::Low,
            false => confidence::of(&self.teller.doubts(run)),
        };
        let first = run_of(query)?;
        let medium = self.queries.medium.as_ref().filter(|_| weigh(&first) < Confidence::High);
        let surer = medium.and_then(|it| run_of(&without(query, [it])));
        let run = [first].into_iter().chain(surer).max_by_key(weigh).filter(|it| weigh(it) > Confidence::Low)?;
        Some((Verdict::Violated { title: self.teller.title(), witness: self.teller.story(&run, &[]) }, Some(run)))
    }

    /// The fewest entries of the setting `assume` that leave no run. Or else a run that all of them leave.
    fn remedy(&self) -> Result<BTreeSet<&Accepted>, Option<Box<Run>>> {
        let (Queries { possible, open, guesses, .. }, waits) = (self.queries, &self.promise.grounds.waits);
        let open = open.as_ref().filter(|_| !waits.is_empty());
        let guesses = || guesses.iter().filter(|it| it.assumption.is_none());
        let is_sure = |it: &&Guess| self.promise.grounds.guesses.contains(&it.entry);
        let possible = without(possible, guesses().filter(is_sure).map(|it| &it.label));
        let mut labels: Vec<_> = guesses().filter(|it| !is_sure(it)).map(|it| &it.label).rev().chain(open).collect();
        let ask = |labels: &[&String]| self.ask(&without(&possible, labels.iter().copied()));
        match ask(&labels) {
            Ok(Answer::Unsat) => {}
            Ok(Answer::Sat(run)) => return Err(Some(run.into())),
            _ => return Err(None),
        }
        for label in labels.clone() {
            let others: Vec<_> = labels.iter().copied().filter(|&it| it != label).collect();
            let is_needed = Some(label) == open && self.promise.obstacle.is_some();
            if !is_needed && matches!(ask(&others), Ok(Answer::Unsat)) {
                labels = others;
            }
        }
        let needs_waits = self.promise.obstacle.is_some() || open.is_some_and(|it| labels.contains(&it));
        let guesses = guesses().filter(|it| is_sure(it) || labels.contains(&&it.label)).map(|it| &it.entry);
        Ok(accepting(if needs_waits { waits } else { &[] }).into_iter().chain(guesses).collect())
    }

    /// Adds the entries to paste. Without a `remedy`, those for the open waits are a start.
    fn with_needs(&self, mut verdict: Verdict, remedy: Option<BTreeSet<&Accepted>>) -> Verdict {
        let Verdict::Unknown { help, needs, .. } = &mut verdict else { return verdict };
        let entries = remedy.unwrap_or_else(|| accepting(&self.promise.grounds.waits)).into_iter().map(Accepted::parts);
        needs.extend(entries.map(|(key, value)| format!("{{ {key} = {value:?}, reason = \"..\" }}")));
        if !needs.is_empty() {
            *help += &format!(
                "; or accept all that may be in the way with `assume = [{}]` in the settings",
                needs.join(", ")
            );
        }
        if let Some(gap) = self.promise.grounds.gaps.first().filter(|_| self.promise.grounds.guesses.is_empty()) {
            let place = gap.span.map(|span| format!(" ({})", self.reader.place(span))).unwrap_or_default();
            *help += &format!(". A proof also needs this gap closed: {}{place}", gap.cause);
        }
        verdict
    }

    /// Those of a proof. It uses an entry `never` unless it is seen to hold without.
    fn assumptions(&self) -> Vec<String> {
        let (mut query, mut used) = (self.queries.possible.clone(), Vec::new());
        for guess in self.queries.guesses.iter().rev().filter(|it| it.assumption.is_some()) {
            let mut wider = query.clone();
            wider.without.retain(|it| *it != guess.label);
            let is_needed = self.promise.grounds.guesses.contains(&guess.entry);
            match !is_needed && matches!(self.oracle.ask(&wider, GLANCE), Ok(Answer::Unsat)) {
                true => query = wider,
                false => used.extend(guess.assumption.clone()),
            }
        }
        used.into_iter().chain(self.promise.grounds.assumptions.iter().cloned()).collect()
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
        // The length of a chain of calls, for one, lies on no step.
        let of_run = self.teller.doubts(run).pop_last().filter(|it| it.is_low() && !self.teller.mixes_objects(run));
        match (open, doubts.chain(of_run.map(|it| (it, None))).max_by_key(|it| (it.0.is_low(), it.1.is_some(), *it))) {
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
        let mut help = format!("if it always ends, put `#[dlss::assume(returns, reason = \"..\")]` on `{function}`");
        let others = self.promise.grounds.waits.iter().filter(|it| it.function != *function);
        let others: BTreeSet<_> = others.map(|it| it.function.as_str()).collect();
        if (1..=MOST_NAMED).contains(&others.len()) {
            help += &format!(", and likewise on {}", super::story::listed(&Vec::from_iter(others)));
        }
        unknown(&format!("it {depends} on {what} in `{function}`, whose end cannot be seen"), *span, &help)
    }
}
