//! A finding is a reading of a deadlock that the checker has replayed.

use std::collections::{BTreeMap, BTreeSet};

use dlss_checker::{Deadlock, Member, Mode, RunLock};
use dlss_extractor::ledger::Doubt;
use dlss_extractor::model::{Access, Event, ModelLock, Owed, Role, SourceStep};
use dlss_extractor::source::Span;

use super::order::Places;
use super::story::{Reader, Story};
use super::{confidence, help, waits};
use crate::report::{Action, Confidence, Finding, Kind, OrderPlace, Witness};

/// Of a longer ring of threads, so many are told.
const MOST_THREADS: usize = 12;

/// One finding for each cause, with those on the same locks together.
pub fn read(reader: &Reader<'_>, deadlocks: &[Deadlock], places: &Places) -> Vec<Finding> {
    let readings = deadlocks.iter().map(|deadlock| Reading { reader, deadlock });
    let mut found: Vec<_> = readings.filter_map(|reading| Some((reading.finding(places)?, reading))).collect();
    found.sort_by_key(|(finding, _)| {
        (std::cmp::Reverse(finding.confidence), finding.witness.threads.len(), finding.witness.steps.len())
    });
    let mut causes = BTreeSet::new();
    found.retain(|(finding, reading)| causes.insert((finding.kind, reading.classes(), reading.cause(finding))));
    // Threads that wait at the same places can owe each other several things, of which the first in rank says most.
    let waits = |it: &Finding| {
        BTreeSet::from_iter(it.witness.steps.iter().filter(|it| it.action == Action::Waits).map(|it| it.span))
    };
    let rank = |(finding, reading): &(Finding, Reading)| {
        Some((std::cmp::Reverse(finding.confidence), waits::rank(reading.duty()?.0)))
    };
    let mut best = BTreeMap::new();
    for (at, it) in found.iter().enumerate().filter(|it| rank(it.1).is_some()) {
        let known = best.entry(waits(&it.0)).or_insert(at);
        *known = if rank(it) < rank(&found[*known]) { at } else { *known };
    }
    let is_best = |(at, it): &(usize, (Finding, Reading))| rank(it).is_none() || best[&waits(&it.0)] == *at;
    let mut found: Vec<_> = found.into_iter().enumerate().filter(is_best).map(|it| it.1).collect();
    // Generic code, or a lock that is an argument, tells one story for each class that it is used with.
    let mut stories = BTreeSet::new();
    found.retain(|(finding, _)| {
        finding.kind == Kind::LockCycle || stories.insert((finding.kind, blamed_steps(finding)))
    });
    // A guard that a loop renews tells the first round's story again, from a later hold.
    let is_renewed = |finding: &Finding| blamed_steps(finding).windows(2).all(|pair| pair[0].1 == pair[1].1);
    let round =
        |it: &Finding| (it.kind, it.locks.clone(), it.witness.primary_step().map(|step| step.span), it.confidence);
    let rounds: BTreeSet<_> = found.iter().filter(|(it, _)| !is_renewed(it)).map(|(it, _)| round(it)).collect();
    found.retain(|(it, _)| it.kind == Kind::LockCycle || !is_renewed(it) || !rounds.contains(&round(it)));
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
        let is_about_locks = finding.kind == Kind::LockCycle || finding.is_in_initialiser;
        let held = blamed_steps(finding).into_iter().find(|&(action, _)| action == Action::Takes);
        held.filter(|_| !is_about_locks).map(|(_, span)| span)
    }

    fn waited(&self) -> impl Iterator<Item = (RunLock, ModelLock)> {
        let locks = self.deadlock.members.iter().flat_map(|member| &member.waits).filter_map(|wait| wait.lock);
        locks.filter_map(|(lock, _)| Some((lock, self.reader.map.lock(lock.name())?)))
    }

    /// The declarations of the locks that are waited for, whatever variable they are reached by.
    fn classes(&self) -> BTreeSet<&'static str> {
        let is_meant = |role| role <= Role::Upgrade || waits::cause(role).is_some() && self.duty().is_some();
        self.waited().filter(|(_, lock)| is_meant(lock.role)).map(|(_, lock)| lock.class_name).collect()
    }

    /// How many locks of the program are waited for; an encoding may have several for one.
    fn object_count(&self) -> usize {
        let objects = self.waited().filter(|(_, lock)| lock.role <= Role::Upgrade).map(|(run, lock)| match run {
            RunLock::Global(_) => (Some(lock.class), lock.index),
            RunLock::New { serial, .. } => (None, serial - lock.index),
        });
        objects.collect::<BTreeSet<_>>().len()
    }

    /// The position of the step at which a process forgot a guard that is waited for.
    fn leak(&self) -> Option<usize> {
        let everyone = self.deadlock.leakers.iter().chain(&self.deadlock.members);
        let mut holds = everyone
            .flat_map(|member| member.holds.iter().filter(|hold| hold.awaited).map(|hold| (member.process, hold)));
        holds.find_map(|(process, hold)| {
            let class = self.reader.map.lock(hold.lock.name())?.class;
            let steps = &self.deadlock.schedule.steps;
            let is_leak = |step: &SourceStep| step.event == Event::Leak && step.class == Some(class);
            (hold.step..steps.len())
                .find(|&at| steps[at].process == process && is_leak(self.reader.map.step(steps[at].origin)))
        })
    }

    /// The duty that a deadlock with no lock of the program's is about, with the member that asks for it.
    fn duty(&self) -> Option<(Owed, &'static str, usize)> {
        let of_member = |(at, member): (usize, &Member)| {
            let lock = self.reader.map.lock(member.waits.first()?.lock?.0.name())?;
            Some((waits::cause(lock.role)?, lock.name, at))
        };
        let is_plain = self.waited().all(|it| waits::is_lockless(it.1.role));
        let duties = self.deadlock.members.iter().enumerate().filter_map(of_member);
        duties.filter(|_| is_plain).min_by_key(|it| (waits::rank(it.0), it.1))
    }

    /// The kind of a `double_lock` that is about a paused future or a semaphore.
    fn closer_kind(&self, kind: Kind, doubts: &BTreeSet<Doubt>) -> Option<Kind> {
        let is_semaphore = self.waited().all(|it| self.reader.map.permits.contains(&it.1.class));
        let closer = if doubts.contains(&Doubt::Paused) {
            Some(Kind::UnpolledFuture)
        } else {
            is_semaphore.then_some(Kind::PermitsExhausted)
        };
        closer.filter(|_| kind == Kind::DoubleLock)
    }

    fn wait_finding(&self, (owed, name, asker): (Owed, &'static str, usize)) -> Option<Finding> {
        let (map, members) = (self.reader.map, &self.deadlock.members);
        let holds = |member| self.reader.awaited(member).into_iter().map(|it| map.step(it.origin).event);
        let is_in_future =
            members.iter().flat_map(holds).any(|it| matches!(it, Event::Owes(_, keeper) if keeper.is_in_future));
        // It is the holder that has to change, unless it has gone.
        let holder =
            members.iter().position(|it| holds(it).any(|it| matches!(it, Event::Owes(held, _) if held == owed)));
        let witness = Some(self.witness(holder.unwrap_or(asker))).filter(|witness| !witness.steps.is_empty())?;
        let doubts = confidence::doubts(self.reader, self.deadlock);
        let sender = holder.into_iter().flat_map(|it| holds(&members[it])).find_map(|it| match it {
            Event::Owes(Owed::Close, keeper) if !is_in_future && !keeper.name.is_empty() => Some(keeper.name),
            _ => None,
        });
        let thread = witness.primary_step().map(|it| it.thread);
        let stuck = witness
            .steps
            .iter()
            .find(|it| Some(it.thread) == thread && matches!(it.action, Action::Calls | Action::Waits));
        let place_to_drop = sender.zip(stuck).map(|(name, step)| {
            format!("the sender in `{name}` could be dropped just before {}", self.reader.place(step.span))
        });
        let names = self.waited().filter(|it| waits::cause(it.1.role).is_some()).map(|it| it.1.name.to_owned());
        Some(Finding {
            kind: waits::kind(owed, is_in_future),
            former_kind: None,
            confidence: confidence::of(&doubts),
            title: waits::title(owed, name),
            help: [waits::mend(owed, is_in_future).to_owned()].into_iter().chain(place_to_drop).collect(),
            rests_on: doubts.iter().map(|doubt| doubt.describe().to_owned()).collect(),
            places: Vec::new(),
            other_waits: Vec::new(),
            locks: BTreeSet::from_iter(names).into_iter().collect(),
            variables: Vec::new(),
            is_in_initialiser: false,
            witness,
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
        let calls_back = |member: &Member| {
            member.calls.iter().any(|&call| matches!(self.reader.map.step(call).event, Event::Callback(..)))
        };
        if let Some(member) = members.iter().position(calls_back) {
            (Kind::CallbackWhileLocked, member)
        } else if self.leak().is_some() || !self.deadlock.leakers.is_empty() {
            (Kind::LeakedGuard, first)
        } else if let Some(member) = at(&|event| event == Event::Suspend) {
            (Kind::AwaitWhileLocked, member)
        } else if let Some(member) = at(&|event| event == Event::Needs(Owed::Shutdown)) {
            (Kind::JoinWhileLocked, member)
        } else if let Some(member) = at(&|event| matches!(event, Event::Wait(_) | Event::Needs(_))) {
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
        let ring: Vec<_> = members[blamed..].iter().chain(&members[..blamed]).take(MOST_THREADS).collect();
        for leaker in &self.deadlock.leakers {
            story.tell_holds(leaker);
        }
        let depths: Vec<_> = ring.iter().map(|member| story.tell_holds(member)).collect();
        if let Some(position) = self.leak() {
            let step = &self.deadlock.schedule.steps[position];
            story.tell(
                step.process,
                self.reader.site(&story.calls_at(position), step.origin),
                Action::Passes,
                "",
                "and",
                "forgets the guard",
            );
        }
        // A writer has to queue before the read that it blocks.
        let queues = |member: &Member| {
            member.holds.iter().any(|hold| {
                hold.awaited
                    && member.waits.iter().any(|wait| wait.origin == hold.origin)
                    && hold.calls == member.calls
                    && self.reader.map.lock(hold.lock.name()).is_some_and(|it| it.role == Role::Turnstile)
            })
        };
        let (mut order, mut primary): (Vec<_>, _) = ((0..ring.len()).collect(), 0..0);
        order.sort_by_key(|&at| !queues(ring[at]));
        for at in order {
            let first = story.tell_waiting(ring[at], depths[at]);
            primary = if at == 0 { first..story.witness.steps.len() } else { primary };
        }
        ring.iter().for_each(|it| story.tell_dues(it));
        // Whoever joins a thread that waits alone hangs with it.
        let sleepers = ring.iter().filter(|it| ring.len() == 1 && matches!(self.event(it), Event::Needs(_)));
        sleepers.for_each(|it| story.tell_joins(it.process));
        // The user can mend only the user's own code.
        let steps = &story.witness.steps;
        let own = primary
            .clone()
            .chain((0..primary.start).rev())
            .chain(primary.end..steps.len())
            .find(|&at| self.reader.sources.is_own(steps[at].span.file));
        own.map(|primary| Witness { primary, ..story.witness }).unwrap_or_default()
    }

    fn finding(&self, places: &Places) -> Option<Finding> {
        if let Some(duty) = self.duty() {
            return self.wait_finding(duty);
        }
        let (kind, blamed) = self.kind();
        let witness = Some(self.witness(blamed)).filter(|witness| !witness.steps.is_empty())?;
        let locks = self.reader.names(self.waited().map(|(lock, _)| lock.name()));
        if kind == Kind::CallbackWhileLocked && self.deadlock.members.len() > 1 {
            return None;
        }
        // Signals and joins are known only by their class, so a ring of them alone says nothing.
        if locks.is_empty() {
            return None;
        }
        let doubts = confidence::doubts(self.reader, self.deadlock);
        let orders = if kind == Kind::LockCycle { self.orders(places) } else { Vec::new() };
        let is_read =
            || self.reader.awaited(&self.deadlock.members[blamed]).iter().all(|hold| hold.mode == Mode::Shared);
        let further = match kind {
            Kind::CallbackWhileLocked => help::forbidden_calls(self.reader, &locks[0], is_read()),
            _ => help::separation(self.reader, kind, &doubts, &self.classes(), &witness)
                .or_else(|| help::fact(kind, &doubts, &self.classes(), &self.entries())),
        };
        let variables = self.waited().filter(|(_, lock)| lock.role <= Role::Upgrade && lock.name != lock.class_name);
        let variables: BTreeSet<_> = variables.map(|(_, it)| (it.name.to_owned(), it.class_name.to_owned())).collect();
        let initialises = |member| self.event(member) == Event::Acquire(Access::Initialise);
        let other_waits: Vec<_> = match kind {
            Kind::DoubleLock | Kind::RecursiveRead => self.other_waits(blamed).collect(),
            Kind::CallbackWhileLocked => {
                let all = self.waited().filter_map(|it| self.reader.map.forbidden.get(&it.1.class)).flatten();
                BTreeSet::from_iter(all.filter(|it| it.1 || !is_read()).map(|it| it.0)).into_iter().collect()
            }
            _ => Vec::new(),
        };
        let closer = self.closer_kind(kind, &doubts);
        Some(Finding {
            kind: closer.unwrap_or(kind),
            former_kind: closer.map(|_| kind),
            confidence: confidence::of(&doubts),
            title: help::title(closer.unwrap_or(kind), &locks, self.object_count()),
            help: [help::mend(self.reader, closer.unwrap_or(kind), &orders)].into_iter().chain(further).collect(),
            rests_on: doubts.iter().map(|doubt| doubt.describe().to_owned()).collect(),
            places: orders.concat(),
            other_waits: other_waits
                .into_iter()
                .filter(|&it| witness.steps.iter().all(|step| step.span != it))
                .collect(),
            locks,
            variables: variables.into_iter().collect(),
            is_in_initialiser: self.deadlock.members.iter().all(initialises),
            witness,
        })
    }

    fn other_waits(&self, blamed: usize) -> impl Iterator<Item = Span> {
        let (map, member) = (self.reader.map, &self.deadlock.members[blamed]);
        let key =
            |hold: &&dlss_checker::Hold| Some((*member.calls.get(hold.common)?, map.lock(hold.lock.name())?.class));
        self.reader
            .awaited(member)
            .first()
            .and_then(key)
            .and_then(|it| map.repeats.get(&it))
            .into_iter()
            .flatten()
            .copied()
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

    /// The functions that the client starts the waiting threads in, if it starts them all.
    fn entries(&self) -> Vec<&'static str> {
        let entry = |member: &Member| {
            let step = self.reader.map.step(self.deadlock.schedule.processes[member.process].spawned_at?);
            matches!(step.event, Event::Entry(_)).then_some(step.function)
        };
        self.deadlock.members.iter().map(entry).collect::<Option<_>>().unwrap_or_default()
    }
}
