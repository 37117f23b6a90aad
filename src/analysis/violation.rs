//! A run that breaks a promise: its story, what it rests on, and the deadlock in it.

use std::collections::BTreeSet;

use dlss_checker::{Cause, Deadlock, Member, RunEnd, Schedule, Tree, Witness as Run};
use dlss_extractor::ledger::Doubt;
use dlss_extractor::model::{self, Event, Role};
use dlss_extractor::source::Span;
use petgraph::algo::{has_path_connecting, kosaraju_scc};
use petgraph::graphmap::DiGraphMap;

use super::story::{Reader, Story};
use super::{confidence, help};
use crate::report::{Action, Finding, Kind, Promise, Report, Witness};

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
            // No promise's run has the client call back.
            let is_hang = !finding.kind.is_rule() && finding.kind != Kind::CallbackWhileLocked;
            (is_hang && finding.locks == *locks && (count > 0 || !locks.is_empty())).then_some(count)
        };
        let mut found: Vec<_> = report.findings.iter().enumerate().filter(|it| shared(it.1).is_some()).collect();
        found.sort_by_key(|it| std::cmp::Reverse((shared(it.1), it.1.confidence)));
        found.into_iter()
    }
}

/// Those who wait for ever, and those who keep what they wait for.
fn members(run: &Run) -> (&[Member], &[Member]) {
    match run {
        Run::Deadlock { members, leakers, .. } => (members, leakers),
        Run::Fair(tree) => (&tree.blocked, &tree.keepers),
        Run::Together { .. } => (&[], &[]),
    }
}

#[derive(Clone, Copy)]
pub struct Teller<'a> {
    pub reader: &'a Reader<'a>,
    pub promise: &'a model::Promise,
}

impl Teller<'_> {
    pub fn mixes_objects(&self, run: &Run) -> bool {
        let (waiting, keeping) = members(run);
        confidence::mixes_objects(self.reader, run.schedule(), waiting, keeping)
    }

    pub fn doubts(&self, run: &Run) -> BTreeSet<Doubt> {
        let (members, leakers) = members(run);
        let cause = Cause::Cycle { locks: Vec::new(), joins: Vec::new() };
        let (mut schedule, members, leakers) = (run.schedule().clone(), members.to_vec(), leakers.to_vec());
        // A fair run has every thread take its turns, also those that play no part.
        let parts = members.iter().chain(&leakers).map(|it| it.process).chain(self.caller(run));
        let line = |process| std::iter::successors(Some(process), |&it: &usize| run.schedule().processes[it].parent);
        let involved: BTreeSet<_> = parts.flat_map(line).collect();
        schedule.steps.iter_mut().filter(|it| !involved.contains(&it.process)).for_each(|it| it.origin = 0);
        let mut deadlock = Deadlock { tier: 0, cause, schedule, members, leakers };
        let mut doubts = confidence::doubts(self.reader, &deadlock);
        // Threads that only queue behind a deadlock make it no less likely.
        if let Some(ring) = self.ring(run).filter(|_| doubts.remove(&Doubt::Compound)) {
            deadlock.members.retain(|it| ring.contains(&it.process));
            doubts.extend(confidence::doubts(self.reader, &deadlock).take(&Doubt::Compound));
        }
        doubts
    }

    /// The help that offers a fact, where the run needs two objects of one class to be one, or to be taken both ways.
    pub fn offer(&self, run: &Run) -> Option<String> {
        let ring = self.ring(run)?;
        let waits = members(run).0.iter().filter(|it| ring.contains(&it.process)).flat_map(|it| &it.waits);
        let locks = waits.filter_map(|wait| self.reader.map.lock(wait.lock?.0.name()));
        let locks: Vec<_> = locks.filter(|it| it.role <= Role::Upgrade).collect();
        let kind = if locks.iter().all(|it| it.index == 0) { Kind::DoubleLock } else { Kind::LockCycle };
        help::fact(kind, &self.doubts(run), &locks.iter().map(|it| it.class_name).collect(), &[])
    }

    pub fn title(&self) -> String {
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
    fn ring(&self, run: &Run) -> Option<Vec<usize>> {
        let (caller, waiting) = (self.caller(run)?, members(run).0);
        let edges = waiting.iter().flat_map(|it| it.waits.iter().flat_map(|wait| &wait.on).map(|&on| (it.process, on)));
        let graph: DiGraphMap<_, ()> = edges.collect();
        let is_ahead = |set: &Vec<usize>| {
            graph.contains_node(caller)
                && (set.len() > 1 || graph.contains_edge(set[0], set[0]))
                && has_path_connecting(&graph, caller, set[0], None)
        };
        kosaraju_scc(&graph).into_iter().find(is_ahead)
    }

    pub fn behind(&self, run: &Run) -> Option<Behind> {
        let (caller, ring, waiting) = (self.caller(run)?, self.ring(run)?, members(run).0);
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
    pub fn story(&self, run: &Run, untold: &[usize]) -> Witness {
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
