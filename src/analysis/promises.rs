//! The verdict on a promise, and the story of a violation.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use dlss_checker::{Budget, Checker, Member, RunEnd, Schedule, Tree, Verdict as Answer, Witness as Run};
use dlss_extractor::Accepted;
use dlss_extractor::model::{self, Event, OpenWait, Queries};
use dlss_extractor::source::Span;

use petgraph::algo::{has_path_connecting, kosaraju_scc};
use petgraph::graphmap::DiGraphMap;

use super::confidence;
use super::story::{Reader, Story};
use crate::report::{Action, Finding, Promise, Report, Verdict, Witness};

const GLANCE: Budget = Budget { total: 1_000_000, per_candidate: 250_000 };

/// Of more functions with open waits, only the likeliest is named.
const MOST_NAMED: usize = 4;

/// A deadlock that keeps a promised function waiting.
#[derive(Clone, Debug)]
pub struct Behind {
    locks: Vec<String>,
    waits: Vec<Span>,
    /// The run without the deadlock's own threads, if the function only queues behind them.
    pub queue: Option<Witness>,
}

impl Promise {
    /// The findings that are the deadlock in its way, each with its index, the closest first.
    pub fn cause<'a>(&self, report: &'a Report) -> impl Iterator<Item = (usize, &'a Finding)> + use<'a> {
        let shared = |finding: &Finding| {
            let Behind { locks, waits, .. } = self.deadlock.as_ref()?;
            let count = finding.witness.steps.iter().filter(|step| waits.contains(&step.span)).count();
            (!finding.kind.is_rule() && finding.locks == *locks && (count > 0 || !locks.is_empty())).then_some(count)
        };
        let mut found: Vec<_> = report.findings.iter().enumerate().filter(|it| shared(it.1).is_some()).collect();
        found.sort_by_key(|it| std::cmp::Reverse((shared(it.1), it.1.confidence)));
        found.into_iter()
    }
}

pub fn decide(reader: &Reader<'_>, checker: &mut Checker<'_>, promise: &model::Promise) -> Promise {
    let judge = Judge { reader, promise, deadlock: Cell::default() };
    let verdict = match &promise.queries {
        Some(queries) => judge.verdict(checker, queries),
        None => unknown("nothing in sight calls this function", None, "call it, or mark it `#[dlss::entry]`"),
    };
    let assumptions = if matches!(verdict, Verdict::Proved) { promise.grounds.assumptions.clone() } else { Vec::new() };
    Promise {
        attribute: promise.attribute.clone(),
        function: promise.function.clone(),
        span: promise.span,
        verdict,
        assumptions,
        deadlock: judge.deadlock.take(),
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

/// Those who wait for ever, and those who keep what they wait for.
fn members(run: &Run) -> (&[Member], &[Member]) {
    match run {
        Run::Deadlock { members, leakers, .. } => (members, leakers),
        Run::Fair(tree) => (&tree.blocked, &tree.keepers),
        Run::Together { .. } => (&[], &[]),
    }
}

struct Judge<'a> {
    reader: &'a Reader<'a>,
    promise: &'a model::Promise,
    deadlock: Cell<Option<Behind>>,
}

impl Judge<'_> {
    fn verdict(&self, checker: &mut Checker<'_>, queries: &Queries) -> Verdict {
        // While an open wait may be in the way, that is the thing to say if no answer is at hand.
        let likely_wait = self.promise.obstacle.as_ref().or(self.promise.grounds.waits.first());
        let budget = if likely_wait.is_some() { GLANCE } else { Budget::default() };
        let ask = |query| checker.check(query, &budget).map_err(|error| error.to_string());
        let violation = || match ask(&queries.certain) {
            Ok(Answer::Sat(run)) if !self.mixes_objects(&run) => {
                self.deadlock.set(self.behind(&run));
                Some(Verdict::Violated { title: self.title(), witness: self.story(&run, &[]) })
            }
            _ => None,
        };
        if let Some(wait) = &self.promise.obstacle {
            return violation().unwrap_or_else(|| self.open_wait(wait, "depends"));
        }
        let possible = ask(&queries.possible);
        if !matches!(possible, Ok(Answer::Unsat))
            && let Some(violation) = violation()
        {
            return violation;
        }
        let simplify = "promise less, or put the promise on a smaller function";
        match (possible, self.promise.grounds.gaps.first()) {
            (Ok(Answer::Unsat), None) => Verdict::Proved,
            (Ok(Answer::Unsat), Some(gap)) => unknown(
                &format!("the model is not complete: {}", gap.cause),
                gap.span,
                gap.help.as_deref().unwrap_or("`cargo dlss-lint locks` lists what is missing"),
            ),
            (Ok(Answer::Sat(run)), _) => self.obstacle(&run),
            (Ok(Answer::Unknown(_)), _) if let Some(wait) = likely_wait => self.open_wait(wait, "may depend"),
            (Ok(Answer::Unknown(reason)), _) => {
                unknown(&format!("the checker could not decide it: {reason}"), None, simplify)
            }
            (Err(error), _) => unknown(&format!("the checker refused the question: {error}"), None, simplify),
        }
    }

    fn mixes_objects(&self, run: &Run) -> bool {
        let (waiting, keeping) = members(run);
        confidence::mixes_objects(self.reader, run.schedule(), waiting, keeping)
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
            (None, Some((doubt, span))) => unknown(
                &format!("it depends on {}", doubt.describe()),
                span,
                "see the findings, down to `--min-confidence low`; the setting `facts` can rule one out",
            ),
            (None, None) if self.mixes_objects(run) => unknown(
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
        Verdict::Unknown {
            obstacle: format!("it {depends} on {what} in `{function}`, whose end cannot be seen"),
            span: *span,
            help,
            needs,
        }
    }

    fn title(&self) -> String {
        let function = &self.promise.function;
        match self.promise.attribute.as_str() {
            "deadlock_free" => format!("a thread inside `{function}` can be in a deadlock, or queued behind one"),
            "starvation_free" => format!("a wait inside `{function}` can last for ever"),
            "returns" => format!("a call of `{function}` can go on for ever"),
            "recurring" => format!("a thread can stop calling `{function}` without ending"),
            "leads_to" => format!("a call of `{function}` need not be followed by the call that it promises"),
            "exclusive" => format!("two threads can be inside `{function}` at once"),
            "ltl" => format!("a thread that calls `{function}` can break the formula"),
            _ => "a run satisfies the objective that was never to hold".to_owned(),
        }
    }

    /// The threads that wait for each other, where the one that breaks the promise is among them or queues behind them.
    fn behind(&self, run: &Run) -> Option<Behind> {
        let (caller, waiting) = (self.caller(run)?, members(run).0);
        let edges = waiting.iter().flat_map(|it| it.waits.iter().flat_map(|wait| &wait.on).map(|&on| (it.process, on)));
        let graph: DiGraphMap<_, ()> = edges.collect();
        let is_ahead = |set: &Vec<usize>| {
            graph.contains_node(caller)
                && (set.len() > 1 || graph.contains_edge(set[0], set[0]))
                && has_path_connecting(&graph, caller, set[0], None)
        };
        let ring = kosaraju_scc(&graph).into_iter().find(is_ahead)?;
        let members = || waiting.iter().filter(|member| ring.contains(&member.process));
        let locks = members().flat_map(|member| &member.waits).filter_map(|wait| Some(wait.lock?.0.name()));
        let waits = members().filter_map(|it| self.reader.site(&it.calls, it.waits.first()?.origin).span);
        Some(Behind {
            locks: self.reader.names(locks),
            waits: waits.collect(),
            queue: (!ring.contains(&caller)).then(|| self.story(run, &ring)),
        })
    }

    /// `untold` are the processes to leave out.
    fn story(&self, run: &Run, untold: &[usize]) -> Witness {
        let mut story = Story::new(self.reader, run.schedule());
        let (waiting, keeping) = members(run);
        let waiting: Vec<_> = waiting.iter().filter(|member| !untold.contains(&member.process)).cloned().collect();
        let callers = match run {
            Run::Together { processes, .. } => processes.clone(),
            _ => self.caller(run).into_iter().collect(),
        };
        for &process in &callers {
            // One that holds a lock from before the call is told of from there, and the call comes in its place.
            let member = waiting.iter().find(|member| member.process == process);
            let holds_earlier = member.is_some_and(|member| {
                self.reader.awaited(member).iter().any(|hold| hold.common < self.depth_inside(member))
            });
            if !holds_earlier {
                self.tell_marks(&mut story, run.schedule(), process);
            }
        }
        let keepers = keeping.iter().filter(|keeper| waiting.iter().all(|member| member.process != keeper.process));
        let depths: Vec<_> = waiting.iter().chain(keepers.clone()).map(|member| story.tell_holds(member)).collect();
        if let Run::Fair(tree) = run {
            keepers
                .map(|keeper| keeper.process)
                .chain(callers.iter().copied())
                .for_each(|process| self.tell_loop(&mut story, tree, process));
        }
        for (member, depth) in waiting.iter().zip(depths) {
            match depth {
                None if callers.contains(&member.process) => {
                    story.tell_waiting_inside(member, self.depth_inside(member))
                }
                _ => drop(story.tell_waiting(member, depth)),
            }
        }
        let steps = &story.witness.steps;
        Witness { primary: steps.iter().rposition(|step| step.thread == 0).unwrap_or(0), ..story.witness }
    }

    /// How many of the member's calls lead into the promised function.
    fn depth_inside(&self, member: &Member) -> usize {
        let is_call = |&origin: &u32| matches!(self.reader.map.step(origin).event, Event::Call(callee) if callee == self.promise.function);
        member.calls.iter().position(is_call).map_or(0, |position| position + 1)
    }

    fn is_promised(&self, origin: u32) -> bool {
        matches!(self.reader.map.step(origin).event, Event::Enter(function) if function == self.promise.function)
    }

    /// The thread that breaks the promise: one that entered the function, and for choice never ends.
    fn caller(&self, run: &Run) -> Option<usize> {
        let callers = run.schedule().steps.iter().filter(|step| self.is_promised(step.origin)).map(|step| step.process);
        callers.max_by_key(|&process| match run {
            Run::Fair(tree) => tree.runs[tree.follows[process]].end != RunEnd::Done,
            Run::Deadlock { members, .. } => members.iter().any(|member| member.process == process),
            Run::Together { .. } => false,
        })
    }

    /// Tells the thread's last call of the function, and the events since.
    fn tell_marks(&self, story: &mut Story<'_>, schedule: &Schedule, process: usize) {
        let mut origins: Vec<_> =
            schedule.steps.iter().filter(|step| step.process == process).map(|step| step.origin).collect();
        origins.drain(..origins.iter().rposition(|&origin| self.is_promised(origin)).unwrap_or(0));
        let mut told = Vec::new();
        for origin in origins {
            let (subject, deed) = match self.reader.map.step(origin).event {
                Event::Enter(function) => (function, format!("enters `{function}`")),
                Event::Mark(event) => (event, format!("passes `{event}`")),
                _ => continue,
            };
            if !told.contains(&origin) {
                story.tell(process, self.reader.map.step(origin), Action::Passes, subject, "and", &deed);
                told.push(origin);
            }
        }
    }

    fn tell_loop(&self, story: &mut Story<'_>, tree: &Tree, process: usize) {
        let run = &tree.runs[tree.follows[process]];
        let RunEnd::Loop(start) = run.end else { return };
        if let Some(step) =
            run.steps[start..].iter().find(|step| self.reader.map.step(step.origin).event == Event::Spin)
        {
            story.tell(
                process,
                self.reader.map.step(step.origin),
                Action::Repeats,
                "a loop",
                "and",
                "goes round here for ever",
            );
        }
    }
}
