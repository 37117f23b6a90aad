//! A finding is a reading of a deadlock that the checker has replayed.

use std::collections::BTreeSet;

use dlss_checker::{Deadlock, Member, Mode, RunLock};
use dlss_extractor::Doubt;
use dlss_extractor::model::{Access, Event, ModelLock, Role};
use dlss_extractor::source::Span;

use super::order::Places;
use super::story::{Reader, Story, listed};
use crate::report::{Action, Confidence, Finding, Kind, OrderPlace, Witness};

/// Data may rule out each conditional call between a hold and a wait.
const MAX_CERTAIN_CALLS: usize = 4;
const MAX_LIKELY_CALLS: usize = 12;

/// One finding for each cause, with those on the same locks together.
pub fn read(reader: &Reader<'_>, deadlocks: &[Deadlock], places: &Places) -> Vec<Finding> {
    let readings = deadlocks.iter().map(|deadlock| Reading { reader, deadlock });
    let mut found: Vec<_> = readings.filter_map(|reading| Some((reading.finding(places)?, reading))).collect();
    found.sort_by_key(|(finding, _)| {
        (std::cmp::Reverse(finding.confidence), finding.witness.threads.len(), finding.witness.steps.len())
    });
    let mut causes = BTreeSet::new();
    found.retain(|(finding, reading)| causes.insert((finding.kind, reading.classes(), reading.cause(finding))));
    // Generic code, or a lock that is an argument, tells one story for each class that it is used with.
    let mut stories = BTreeSet::new();
    found.retain(|(finding, _)| {
        finding.kind == Kind::LockCycle || stories.insert((finding.kind, blamed_steps(finding)))
    });
    let mut found: Vec<_> = found.into_iter().map(|(finding, reading)| (finding, reading.classes())).collect();
    let cycles = found.iter().filter(|(it, classes)| it.kind == Kind::LockCycle && classes.len() > 1);
    let cycles: Vec<_> = cycles.map(|(it, classes)| (it.confidence, classes.clone())).collect();
    // The checker does not know that the two representatives of a class are one lock to the reader.
    found.retain(|(finding, classes)| {
        let explains = |(confidence, shorter): &(Confidence, BTreeSet<&str>)| {
            *confidence >= finding.confidence && shorter.len() < classes.len() && shorter.is_subset(classes)
        };
        finding.kind != Kind::LockCycle || !cycles.iter().any(explains)
    });
    let mut findings: Vec<_> = found.into_iter().map(|(finding, _)| finding).collect();
    findings.sort_by_cached_key(|finding| {
        (finding.locks.clone(), finding.kind, finding.witness.steps[finding.witness.primary].span)
    });
    findings
}

fn blamed_steps(finding: &Finding) -> Vec<(Action, Span)> {
    let Witness { steps, primary, .. } = &finding.witness;
    steps.iter().filter(|step| step.thread == steps[*primary].thread).map(|step| (step.action, step.span)).collect()
}

struct Reading<'a> {
    reader: &'a Reader<'a>,
    deadlock: &'a Deadlock,
}

impl Reading<'_> {
    fn event(&self, member: &Member) -> Event {
        member.waits.first().map_or(Event::Nothing, |wait| self.reader.map.step(wait.origin).event)
    }

    /// The held acquisition that a finding is about. A cycle is about its locks alone, and so is an
    /// initialiser, whichever use runs it.
    fn cause(&self, finding: &Finding) -> Option<Span> {
        let initialises = |member| self.event(member) == Event::Acquire(Access::Initialise);
        let is_about_locks = finding.kind == Kind::LockCycle || self.deadlock.members.iter().all(initialises);
        let held = blamed_steps(finding).into_iter().find(|&(action, _)| action == Action::Takes);
        held.filter(|_| !is_about_locks).map(|(_, span)| span)
    }

    fn waited(&self) -> impl Iterator<Item = (RunLock, ModelLock)> {
        let locks = self.deadlock.members.iter().flat_map(|member| &member.waits).filter_map(|wait| wait.lock);
        locks.filter_map(|(lock, _)| Some((lock, self.reader.map.lock(lock.name())?)))
    }

    /// The declarations of the locks that are waited for, whatever variable they are reached by.
    fn classes(&self) -> BTreeSet<&'static str> {
        self.waited().filter(|(_, lock)| lock.role <= Role::Executor).map(|(_, lock)| lock.class).collect()
    }

    /// How many locks of the program are waited for; an encoding may have several for one.
    fn object_count(&self) -> usize {
        let objects = self.waited().filter(|(_, lock)| lock.role <= Role::Upgrade).map(|(run, lock)| match run {
            RunLock::Global(_) => (Some(lock.name), lock.index),
            RunLock::New { serial, .. } => (None, serial - lock.index),
        });
        objects.collect::<BTreeSet<_>>().len()
    }

    /// The step at which a process forgot a guard that is waited for.
    fn leak(&self) -> Option<(usize, u32)> {
        let everyone = self.deadlock.leakers.iter().chain(&self.deadlock.members);
        let mut holds = everyone
            .flat_map(|member| member.holds.iter().filter(|hold| hold.awaited).map(|hold| (member.process, hold)));
        holds.find_map(|(process, hold)| {
            let class = self.reader.map.lock(hold.lock.name())?.class;
            let mut later = self.deadlock.schedule.steps[hold.step..].iter();
            later
                .find(|step| step.process == process && self.reader.map.step(step.origin).event == Event::Leak(class))
                .map(|step| (process, step.origin))
        })
    }

    /// The kind, and the member whose wait is to blame.
    fn kind(&self) -> (Kind, usize) {
        let members = &self.deadlock.members;
        let holds = |member: &Member| !self.reader.awaited(member).is_empty();
        let at = |test: &dyn Fn(Event) -> bool| {
            let waiting = || (0..members.len()).filter(|&number| test(self.event(&members[number])));
            waiting().find(|&number| holds(&members[number])).or_else(|| waiting().next())
        };
        let rereads = |member: &Member| {
            self.event(member) == Event::Acquire(Access::Read)
                && self.reader.awaited(member).iter().any(|hold| hold.mode == Mode::Shared)
        };
        let first = at(&|event| matches!(event, Event::Acquire(_))).unwrap_or(0);
        if self.leak().is_some() || !self.deadlock.leakers.is_empty() {
            (Kind::LeakedGuard, first)
        } else if let Some(member) = at(&|event| event == Event::Suspend) {
            (Kind::AwaitWhileLocked, member)
        } else if let Some(member) = at(&|event| matches!(event, Event::Wait(_))) {
            (Kind::WaitWhileLocked, member)
        } else if let Some(member) = at(&|event| event == Event::Join) {
            (Kind::JoinWhileLocked, member)
        } else if self.object_count() > 1 {
            (Kind::LockCycle, first)
        } else if let Some(member) = members.iter().position(rereads).filter(|_| members.len() > 1) {
            (Kind::RecursiveRead, member)
        } else {
            (Kind::DoubleLock, first)
        }
    }

    fn witness(&self, blamed: usize) -> Witness {
        let mut story = Story::new(self.reader, &self.deadlock.schedule);
        let members = &self.deadlock.members;
        let ring = || members[blamed..].iter().chain(&members[..blamed]);
        for leaker in &self.deadlock.leakers {
            story.tell_holds(leaker);
        }
        let depths: Vec<_> = ring().map(|member| story.tell_holds(member)).collect();
        if let Some((process, origin)) = self.leak() {
            story.tell(process, origin, Action::Passes, "", "and", "forgets the guard");
        }
        let firsts: Vec<_> = ring().zip(depths).map(|(member, depth)| story.tell_waiting(member, depth)).collect();
        Witness { primary: firsts[0].min(story.witness.steps.len().saturating_sub(1)), ..story.witness }
    }

    fn doubts(&self) -> BTreeSet<Doubt> {
        let doubt_at = |(position, step): (usize, &dlss_checker::Step)| {
            let Event::Doubt(doubt) = self.reader.map.step(step.origin).event else { return None };
            // A lock that no one waits for makes a call no more doubtful.
            let holds = self.deadlock.members.iter().filter(|it| it.process == step.process).flat_map(|it| &it.holds);
            let first_hold = holds.filter(|hold| hold.awaited).map(|hold| hold.step).min();
            Some(if first_hold.is_some_and(|first| position < first) { doubt.without_lock() } else { doubt })
        };
        let mut doubts: BTreeSet<_> = self.deadlock.schedule.steps.iter().enumerate().filter_map(doubt_at).collect();
        let threads = self.deadlock.members.len() + self.deadlock.leakers.len();
        if threads > 1 && self.waited().any(|(_, lock)| !lock.is_exact) {
            doubts.insert(Doubt::SharedObject);
        }
        if threads > 1 && self.waited().any(|(_, lock)| lock.is_generic) {
            doubts.insert(Doubt::SameType);
        }
        doubts.extend(self.deadlock.members.iter().filter_map(|member| self.chain_doubt(member)).max());
        doubts
    }

    /// Weighs the calls, closures aside, between a member's first awaited hold and its wait.
    fn chain_doubt(&self, member: &Member) -> Option<Doubt> {
        let depth = self.reader.awaited(member).iter().map(|hold| hold.common).min()?;
        let steps = member.calls[depth..].iter().map(|&call| self.reader.map.step(call));
        let calls = steps.filter(|step| matches!(step.event, Event::Call(name) if !name.is_empty()));
        match (calls.clone().count(), calls.filter(|call| call.is_avoidable_call).count()) {
            (all, 2..) if all > MAX_LIKELY_CALLS => Some(Doubt::LongerChain),
            (all, 1..) if all > MAX_CERTAIN_CALLS => Some(Doubt::LongChain),
            _ => None,
        }
    }

    fn finding(&self, places: &Places) -> Option<Finding> {
        let (kind, blamed) = self.kind();
        let witness = Some(self.witness(blamed)).filter(|witness| !witness.steps.is_empty())?;
        let locks = self.reader.names(self.waited().map(|(lock, _)| lock.name()));
        // Signals and joins are known only by their class, so a ring of them alone says nothing.
        if locks.is_empty() {
            return None;
        }
        let doubts = self.doubts();
        let confidence = match doubts.last() {
            None => Confidence::High,
            Some(doubt) if doubt.is_low() => Confidence::Low,
            Some(_) => Confidence::Medium,
        };
        let orders = if kind == Kind::LockCycle { self.orders(places) } else { Vec::new() };
        Some(Finding {
            kind,
            confidence,
            title: title(kind, &locks, self.object_count()),
            help: self.help(kind, &orders),
            rests_on: doubts.iter().map(|doubt| doubt.describe().to_owned()).collect(),
            places: orders.concat(),
            locks,
            witness,
        })
    }

    /// For each edge of the cycle, every place that takes that order.
    fn orders(&self, places: &Places) -> Vec<Vec<OrderPlace>> {
        let name = |lock: RunLock| self.reader.map.lock(lock.name()).map(|lock| lock.name);
        let edges: BTreeSet<_> = self
            .deadlock
            .members
            .iter()
            .flat_map(|member| {
                let wanted = member.waits.first().and_then(|wait| name(wait.lock?.0));
                self.reader.awaited(member).into_iter().filter_map(move |hold| name(hold.lock).zip(wanted))
            })
            .collect();
        let places_of = |edge| {
            places
                .iter()
                .filter(move |((first, second), _)| (first.name, second.name) == edge)
                .flat_map(|(_, list)| list.iter().cloned())
                .collect()
        };
        edges.into_iter().map(places_of).collect()
    }

    fn help(&self, kind: Kind, orders: &[Vec<OrderPlace>]) -> String {
        let (rare, usual) =
            (orders.iter().min_by_key(|places| places.len()), orders.iter().max_by_key(|places| places.len()));
        if let (Some([odd, ..]), Some(usual @ [first, _, ..]), 2) =
            (rare.map(Vec::as_slice), usual.map(Vec::as_slice), orders.len())
            && odd.first != first.first
        {
            return format!(
                "{} places take `{}` first; do the same at {}",
                usual.len(),
                first.first,
                self.reader.place(odd.held)
            );
        }
        match kind {
            Kind::DoubleLock => "drop the first guard before asking again, or pass it to the code that needs it",
            Kind::RecursiveRead => "read once and pass the guard on, or drop it before reading again",
            Kind::LockCycle => "take these locks in one order everywhere, or release one before taking the next",
            Kind::JoinWhileLocked => "drop the guard before the join",
            Kind::WaitWhileLocked => "drop the guard before waiting, or let the other side signal before it locks",
            Kind::AwaitWhileLocked => "drop the guard before the `.await`, or use an async lock",
            Kind::LeakedGuard => "drop the guard instead of forgetting it",
        }
        .to_owned()
    }
}

fn title(kind: Kind, locks: &[String], count: usize) -> String {
    let names = listed(locks);
    let threads =
        ["two", "three", "four"].get(count.wrapping_sub(2)).map_or_else(|| count.to_string(), |&word| word.to_owned());
    match kind {
        Kind::DoubleLock => format!("a thread can ask for {names} while it holds it"),
        Kind::RecursiveRead => format!("a thread can read {names} twice, with a writer queued between the two"),
        Kind::LockCycle if locks.len() == 1 => format!("threads can wait for each other on several of {names}"),
        Kind::LockCycle => format!("{threads} threads can wait for each other on {names}"),
        Kind::JoinWhileLocked => format!("a thread can join another that cannot end without {names}"),
        Kind::WaitWhileLocked => format!("a thread can wait for a signal that no one can give without {names}"),
        Kind::AwaitWhileLocked => format!("a task can suspend holding {names}, and another block its thread on it"),
        Kind::LeakedGuard => format!("a guard of {names} is never dropped, and the lock is asked for again"),
    }
}
