//! What a deadlock rests on, and so how likely it is to be real.

use std::collections::BTreeSet;

use dlss_checker::{Deadlock, Member, RunLock, Schedule};
use dlss_extractor::ledger::Doubt;
use dlss_extractor::model::{Event, Role};

use super::story::Reader;
use super::waits;
use crate::report::Confidence;

/// Data may rule out each call between a hold and a wait.
const MAX_CERTAIN_CALLS: usize = 4;
const MAX_LIKELY_CALLS: usize = 12;
/// Each doubt is likely to hold, and several together are not.
const MAX_LIKELY_DOUBTS: usize = 2;
/// So it is with more threads, deep in their calls, and any doubt.
const MAX_LIKELY_THREADS: usize = 3;

pub fn of(doubts: &BTreeSet<Doubt>) -> Confidence {
    match doubts.last() {
        None => Confidence::High,
        Some(doubt) if doubt.is_low() => Confidence::Low,
        Some(_) => Confidence::Medium,
    }
}

pub fn doubts(reader: &Reader<'_>, deadlock: &Deadlock) -> BTreeSet<Doubt> {
    let Deadlock { schedule, members, leakers, .. } = deadlock;
    let mut first_holds = vec![None; schedule.processes.len()];
    members.iter().for_each(|it| {
        first_holds[it.process] = it.holds.iter().filter(|hold| hold.awaited).map(|hold| hold.step).min()
    });
    // Round a duty alone, a thread that holds nothing has no lock to make its calls more doubtful.
    let roles =
        || members.iter().flat_map(|it| &it.waits).filter_map(|it| Some(reader.map.lock(it.lock?.0.name())?.role));
    if roles().all(waits::is_lockless) {
        first_holds.iter_mut().for_each(|it| *it = it.or(Some(usize::MAX)));
    }
    let doubt_at = |(position, step): (usize, &dlss_checker::Step)| {
        let Event::Doubt(doubt) = reader.map.step(step.origin).event else { return None };
        // A lock that no one waits for makes a call no more doubtful.
        Some(if first_holds[step.process].is_some_and(|first| position < first) { doubt.without_lock() } else { doubt })
    };
    let mut doubts: BTreeSet<_> = schedule.steps.iter().enumerate().filter_map(doubt_at).collect();
    doubts.extend(members.iter().filter_map(|member| of_chain(reader, member)).max());
    // Any other taker of the lock blocks a suspended holder's thread as well as the one that the witness chose.
    let has_other_takers = members.iter().flat_map(|it| &it.waits).any(|wait| {
        let step = reader.map.step(wait.origin);
        let lock = wait.lock.and_then(|it| reader.map.lock(it.0.name())).filter(|_| step.event == Event::Suspend);
        let mut sites = reader
            .locks
            .iter()
            .filter(|it| lock.is_some_and(|lock| lock.class_name == it.name))
            .flat_map(|it| &it.sites);
        sites.any(|site| site.1 != step.function)
    });
    doubts
        .extend((!has_other_takers && mixes_objects(reader, schedule, members, leakers)).then_some(Doubt::SameObject));
    let waits = members.iter().flat_map(|it| &it.waits).filter_map(|wait| reader.map.lock(wait.lock?.0.name()));
    let is_mixed =
        members.len() > 1 && waits.filter(|it| it.role <= Role::Upgrade).any(|it| reader.map.mixed.contains(&it.class));
    doubts.extend(is_mixed.then_some(Doubt::MixedTypes));
    // What a thread passes before its hold mostly has other ways round it, which the witness does not show.
    let is_under_hold = |&(position, step): &(usize, &dlss_checker::Step)| {
        first_holds[step.process].is_some_and(|first| position > first)
    };
    let mut weighty: BTreeSet<_> =
        schedule.steps.iter().enumerate().filter(is_under_hold).filter_map(doubt_at).collect();
    let of_threads =
        [Doubt::MissingCaller, Doubt::NoCaller, Doubt::SeveralObjects].into_iter().filter(|_| members.len() > 1);
    weighty.extend(of_threads.chain([Doubt::LongChain]).filter(|it| doubts.contains(it)));
    let is_crowd = members.len() > MAX_LIKELY_THREADS
        && !weighty.is_empty()
        && members.iter().any(|it| it.calls.len() > MAX_CERTAIN_CALLS);
    doubts.extend((weighty.len() > MAX_LIKELY_DOUBTS || is_crowd).then_some(Doubt::Compound));
    let may_not_sleep = |member: &Member| {
        let is_signal =
            member.waits.iter().any(|it| matches!(reader.map.step(it.origin).event, Event::Wait(_) | Event::Needs(_)));
        let depth = reader.awaited(member).iter().map(|hold| hold.common).min();
        is_signal && depth.is_some_and(|it| member.calls[it..].iter().any(|&call| reader.map.step(call).is_avoidable))
    };
    doubts.extend((doubts.is_empty() && members.iter().any(may_not_sleep)).then_some(Doubt::Sleeps));
    doubts.extend(is_stacked(reader, members).then_some(Doubt::Stacked));
    doubts.extend(meets_on_fresh_lock(reader, schedule, members).then_some(Doubt::FreshObject));
    doubts
}

/// Weighs the calls, closures aside, between a member's first awaited hold and its wait.
fn of_chain(reader: &Reader<'_>, member: &Member) -> Option<Doubt> {
    let depth = reader.awaited(member).iter().map(|hold| hold.common).min()?;
    let steps = member.calls[depth..]
        .iter()
        .map(|&call| reader.map.step(call))
        .take_while(|step| !matches!(step.event, Event::Callback(..)));
    let calls = steps.filter(|step| matches!(step.event, Event::Call(name) if !name.is_empty()));
    match (calls.clone().count(), calls.filter(|call| call.is_avoidable).count()) {
        (all, 2..) if all > MAX_LIKELY_CALLS => Some(Doubt::LongerChain),
        (all, 1..) if all > MAX_CERTAIN_CALLS => Some(Doubt::LongChain),
        _ => None,
    }
}

/// Whether one thread waits for another that, by their entries' signatures, works on a different object.
pub fn mixes_objects(reader: &Reader<'_>, schedule: &Schedule, waiting: &[Member], keeping: &[Member]) -> bool {
    let (map, processes) = (reader.map, &schedule.processes);
    let entry = |member: &Member| {
        // A thread that a call has started can outlive the borrow.
        Some((member.process, map.receivers.get(&processes[member.process].spawned_at?)?))
    };
    let is_confined = |waiter: &Member| {
        let confined = processes[waiter.process].spawned_at.and_then(|it| map.confined.get(&it));
        let mut waits = waiter.waits.iter().filter(|wait| wait.on.iter().any(|&it| it != waiter.process));
        waits.any(|wait| {
            wait.lock.and_then(|it| map.lock(it.0.name())).zip(confined).is_some_and(|it| it.1.contains(&it.0.class))
        })
    };
    waiting.iter().any(is_confined)
        || waiting.iter().any(|waiter| {
            let Some((process, own)) = entry(waiter) else { return false };
            let waits = waiter.waits.iter().filter(|wait| {
                wait.lock.and_then(|it| map.lock(it.0.name())).is_some_and(|lock| own.owned.contains(&lock.class))
            });
            let mut holders = waits
                .flat_map(|wait| waiting.iter().chain(keeping).filter(|it| wait.on.contains(&it.process)))
                .filter_map(entry);
            holders.any(|other| other.0 != process && own.is_apart_from(other.1))
        })
}

/// Whether each thread of a cycle only goes from a wrapper to what it wraps, which no one chain of objects allows.
fn is_stacked(reader: &Reader<'_>, members: &[Member]) -> bool {
    let class = |lock: RunLock| reader.map.lock(lock.name()).filter(|it| it.role <= Role::Upgrade).map(|it| it.class);
    let edges = members.iter().flat_map(|member| {
        let wanted = member.waits.first().and_then(|wait| class(wait.lock?.0));
        reader.awaited(member).into_iter().map(move |hold| class(hold.lock).zip(wanted))
    });
    let descents: Option<Vec<_>> = edges.map(|edge| reader.map.descents.get(&edge?).copied()).collect();
    descents.is_some_and(|it| it.len() > 1 && it.contains(&true))
}

/// Whether two callers of a library meet on a lock that one of them has just made.
fn meets_on_fresh_lock(reader: &Reader<'_>, schedule: &Schedule, members: &[Member]) -> bool {
    let parent =
        |&process: &usize| schedule.processes[process].parent.filter(|&it| schedule.processes[it].parent.is_some());
    let caller = |process| std::iter::successors(Some(process), parent).last();
    let is_fresh = |process: usize, calls: &[u32], origin: u32, lock: RunLock| {
        // A thread that the maker has started may do what the other caller does.
        if schedule.processes.iter().any(|it| it.parent == Some(process)) {
            return false;
        }
        let mut spans = calls.iter().chain([&origin]).filter_map(|&it| reader.map.step(it).span);
        reader.map.lock(lock.name()).is_some_and(|lock| spans.any(|it| reader.map.fresh.contains(&(it, lock.class))))
    };
    let meets = |waiter: &Member, holder: &Member| {
        let mut waits = waiter.waits.iter().filter(|it| it.on.contains(&holder.process));
        waits.any(|wait| {
            wait.lock.is_some_and(|(lock, _)| {
                is_fresh(waiter.process, &waiter.calls, wait.origin, lock)
                    || holder
                        .holds
                        .iter()
                        .any(|it| it.lock == lock && is_fresh(holder.process, &it.calls, it.origin, lock))
            })
        })
    };
    members
        .iter()
        .any(|waiter| members.iter().any(|it| caller(it.process) != caller(waiter.process) && meets(waiter, it)))
}
