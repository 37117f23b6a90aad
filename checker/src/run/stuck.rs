//! Reads the deadlocks off the last configuration of a run.

use super::machine::{Machine, Replay, assign};
use crate::graph::components;
use crate::{Action, Hold, Label, Member, Transition, Wait};

/// A deadlocked set, with the done processes that it waits for.
#[derive(Clone, Debug)]
pub(crate) struct Knot {
    pub members: Vec<Member>,
    pub leakers: Vec<Member>,
}

impl Machine<'_> {
    /// The greatest deadlocked set, sorted. Nobody waits in front of an `avoided` step.
    pub fn deadlocked(&self, avoided: &[Label]) -> Vec<usize> {
        let blockers = |process: usize| {
            let each = self.options(process).map(|(_, step)| {
                let allowed = !step.labels().iter().any(|label| avoided.contains(label));
                Some(self.blockers(process, step)).filter(|list| allowed && !list.is_empty())
            });
            each.collect::<Option<Vec<_>>>()
        };
        let waits: Vec<_> = (0..self.threads.len()).map(blockers).collect();
        // A done process waits for nothing, and so counts as immobile.
        let mut immobile: Vec<bool> = waits.iter().map(Option::is_some).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (process, lists) in waits.iter().enumerate() {
                let free = lists.iter().flatten().any(|list| !list.iter().any(|&p| immobile[p]));
                changed |= free && std::mem::take(&mut immobile[process]);
            }
        }
        (0..waits.len()).filter(|&process| immobile[process] && !self.is_done(process)).collect()
    }

    /// The greatest deadlocked set, if it has distinct members that wait at steps with `labels`.
    pub fn deadlocked_at(&self, labels: &[Label], avoided: &[Label]) -> Option<Vec<usize>> {
        let stuck = self.deadlocked(avoided);
        let fits = |label, process| self.options(process).any(|(_, s)| s.labels().contains(&label));
        (!stuck.is_empty() && assign(labels, &stuck, fits).is_some()).then_some(stuck)
    }

    /// The greatest deadlocked set, if a member waits inside a call with `label`.
    pub fn deadlocked_in(&self, label: Label, avoided: &[Label]) -> Option<Vec<usize>> {
        let is_inside = |&process: &usize| self.threads[process].frames.iter().any(|it| it.labels.contains(&label));
        Some(self.deadlocked(avoided)).filter(|stuck| stuck.iter().any(is_inside))
    }

    /// What the process waits for, counting only the blockers that `counts` admits.
    fn waits(&self, process: usize, counts: impl Fn(usize, &Wait) -> bool) -> Vec<Wait> {
        let wait = |(_, step): (usize, &Transition)| {
            let lock = step.op.acquires().map(|(lock, mode)| (self.resolve(process, lock), mode));
            let wait = Wait { origin: step.origin, lock, on: Vec::new(), labels: step.labels().to_vec() };
            let mut on = self.blockers(process, step);
            on.retain(|&other| counts(other, &wait));
            Wait { on, ..wait }
        };
        self.options(process).map(wait).collect()
    }

    /// `stuck` is sorted.
    fn waits_among(&self, process: usize, stuck: &[usize]) -> Vec<Wait> {
        self.waits(process, |other, _| self.is_done(other) || stuck.binary_search(&other).is_ok())
    }

    /// The process's waits, if each is for a child that is never done, or for a hold that is never
    /// released. Holds go by the position of their acquisition in the run.
    pub fn waits_for_ever(
        &self,
        process: usize,
        avoided: &[Label],
        never_done: impl Fn(usize) -> bool,
        never_released: impl Fn(usize) -> bool,
    ) -> Option<Vec<Wait>> {
        let waits = self.waits(process, |other, wait| match wait.lock {
            None => never_done(other),
            Some((lock, _)) => {
                self.threads[other].holds.iter().any(|grip| grip.lock == lock && never_released(grip.step))
            }
        });
        let lasts = |wait: &Wait| !wait.on.is_empty() && !wait.labels.iter().any(|l| avoided.contains(l));
        (!waits.is_empty() && waits.iter().all(lasts)).then_some(waits)
    }
}

impl Replay<'_> {
    /// The deadlocked sets that do not merely queue behind another.
    pub fn knots(&self, avoided: &[Label]) -> Vec<Knot> {
        let stuck = self.end.deadlocked(avoided);
        let awaited = |process: usize| {
            let waits = self.end.waits_among(process, &stuck);
            let on = waits.into_iter().flat_map(|wait| wait.on);
            Vec::from_iter(on.filter_map(|other| stuck.binary_search(&other).ok()))
        };
        let awaited: Vec<Vec<usize>> = stuck.iter().map(|&process| awaited(process)).collect();
        let edges = awaited.iter().zip(0..).flat_map(|(to, from)| to.iter().map(move |&to| (from, to as u32)));
        let numbers = components(stuck.len(), edges.clone());
        let mut skipped = vec![false; stuck.len()];
        for (from, to) in edges {
            skipped[numbers[from as usize] as usize] |= numbers[from as usize] != numbers[to as usize];
        }
        let mut knots = Vec::new();
        for first in 0..stuck.len() {
            if std::mem::replace(&mut skipped[numbers[first] as usize], true) {
                continue;
            }
            let (mut ring, mut todo) = (Vec::new(), vec![first]);
            while let Some(next) = todo.pop() {
                if !ring.contains(&stuck[next]) {
                    ring.push(stuck[next]);
                    todo.extend(awaited[next].iter().rev());
                }
            }
            knots.push(self.knot(&ring));
        }
        knots
    }

    /// Describes a deadlocked set.
    pub fn knot(&self, processes: &[usize]) -> Knot {
        let mut sorted = processes.to_vec();
        sorted.sort_unstable();
        let waiting = processes.iter().map(|&process| (process, self.end.waits_among(process, &sorted)));
        let (members, leakers) = self.describe(waiting.collect());
        Knot { members, leakers }
    }

    /// Describes the processes with their waits, and then the others that they wait for.
    pub fn describe(&self, waiting: Vec<(usize, Vec<Wait>)>) -> (Vec<Member>, Vec<Member>) {
        let all_waits: Vec<Wait> = waiting.iter().flat_map(|(_, waits)| waits.clone()).collect();
        let mut others: Vec<usize> = all_waits.iter().flat_map(|wait| wait.on.clone()).collect();
        others.retain(|other| waiting.iter().all(|(process, _)| process != other));
        others.sort_unstable();
        others.dedup();
        let member = |(process, waits)| self.member(process, waits, &all_waits);
        let others = others.into_iter().map(|process| member((process, Vec::new())));
        (waiting.into_iter().map(member).collect(), others.collect())
    }

    fn member(&self, process: usize, waits: Vec<Wait>, all_waits: &[Wait]) -> Member {
        let (thread, steps) = (&self.end.threads[process], &self.schedule.steps);
        // Calls go by their position in the schedule, which tells two calls from one place apart.
        let mut calls = Vec::new();
        let mut calls_at_holds = Vec::new();
        for (position, step) in steps.iter().enumerate().filter(|(_, s)| s.process == process) {
            calls.truncate(step.depth);
            if thread.holds.get(calls_at_holds.len()).is_some_and(|grip| grip.step == position) {
                calls_at_holds.push(calls.clone());
            }
            calls.extend(matches!(step.action, Action::Call(..)).then_some(position));
        }
        calls.truncate(thread.frames.len().saturating_sub(1));
        let origins = |calls: &[usize]| calls.iter().map(|&call| steps[call].origin).collect();
        let holds = thread.holds.iter().zip(&calls_at_holds).map(|(grip, then)| Hold {
            lock: grip.lock,
            mode: grip.mode,
            origin: steps[grip.step].origin,
            calls: origins(then),
            common: then.iter().zip(&calls).take_while(|(a, b)| a == b).count(),
            step: grip.step,
            awaited: (all_waits.iter().filter_map(|wait| wait.lock))
                .any(|(lock, mode)| lock == grip.lock && mode.conflicts_with(grip.mode)),
        });
        Member { process, calls: origins(&calls), waits, holds: holds.collect() }
    }
}
