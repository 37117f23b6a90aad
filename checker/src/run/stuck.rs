//! Reads the deadlocks off the last configuration of a run.

use super::machine::{Machine, Replay, assign};
use crate::graph::components;
use crate::{Action, Hold, Label, Member, Wait};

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
                let free = lists
                    .iter()
                    .flatten()
                    .any(|list| !list.iter().any(|&p| immobile[p]));
                changed |= free && std::mem::take(&mut immobile[process]);
            }
        }
        (0..waits.len())
            .filter(|&process| immobile[process] && !self.is_done(process))
            .collect()
    }

    /// The greatest deadlocked set, if it has distinct members that wait at steps with `labels`.
    pub fn deadlocked_at(&self, labels: &[Label], avoided: &[Label]) -> Option<Vec<usize>> {
        let stuck = self.deadlocked(avoided);
        let fits = |label, process| {
            self.options(process)
                .any(|(_, s)| s.labels().contains(&label))
        };
        (!stuck.is_empty() && assign(labels, &stuck, fits).is_some()).then_some(stuck)
    }

    fn waits(&self, process: usize, stuck: &[usize]) -> Vec<Wait> {
        let wait = |(_, step)| {
            let mut on = self.blockers(process, step);
            on.retain(|other| self.is_done(*other) || stuck.binary_search(other).is_ok());
            let lock = step
                .op
                .acquires()
                .map(|(lock, mode)| (self.resolve(process, lock), mode));
            Wait {
                origin: step.origin,
                lock,
                on,
                labels: step.labels().to_vec(),
            }
        };
        self.options(process).map(wait).collect()
    }
}

impl Replay<'_> {
    /// The deadlocked sets that do not merely queue behind another.
    pub fn knots(&self, avoided: &[Label]) -> Vec<Knot> {
        let stuck = self.end.deadlocked(avoided);
        let awaited = |process: usize| {
            let waits = self.end.waits(process, &stuck);
            let on = waits.into_iter().flat_map(|wait| wait.on);
            Vec::from_iter(on.filter_map(|other| stuck.binary_search(&other).ok()))
        };
        let awaited: Vec<Vec<usize>> = stuck.iter().map(|&process| awaited(process)).collect();
        let edges = awaited
            .iter()
            .zip(0..)
            .flat_map(|(to, from)| to.iter().map(move |&to| (from, to as u32)));
        let numbers = components(stuck.len(), edges.clone());
        let mut skipped = vec![false; stuck.len()];
        for (from, to) in edges {
            skipped[numbers[from as usize] as usize] |=
                numbers[from as usize] != numbers[to as usize];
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
        let waits: Vec<Vec<Wait>> = processes
            .iter()
            .map(|&p| self.end.waits(p, &sorted))
            .collect();
        let all_waits = waits.concat();
        let mut leakers: Vec<usize> = all_waits.iter().flat_map(|wait| wait.on.clone()).collect();
        leakers.retain(|&process| self.end.is_done(process));
        leakers.sort_unstable();
        leakers.dedup();
        let members = processes.iter().zip(waits);
        Knot {
            members: members
                .map(|(&process, own)| self.member(process, own, &all_waits))
                .collect(),
            leakers: leakers
                .into_iter()
                .map(|p| self.member(p, Vec::new(), &all_waits))
                .collect(),
        }
    }

    fn member(&self, process: usize, waits: Vec<Wait>, all_waits: &[Wait]) -> Member {
        let (thread, steps) = (&self.end.threads[process], &self.schedule.steps);
        // Calls go by their position in the schedule, which tells two calls from one place apart.
        let mut calls = Vec::new();
        let mut calls_at_holds = Vec::new();
        for (position, step) in steps
            .iter()
            .enumerate()
            .filter(|(_, s)| s.process == process)
        {
            calls.truncate(step.depth);
            if thread
                .holds
                .get(calls_at_holds.len())
                .is_some_and(|grip| grip.step == position)
            {
                calls_at_holds.push(calls.clone());
            }
            calls.extend(matches!(step.action, Action::Call(..)).then_some(position));
        }
        calls.truncate(thread.frames.len().saturating_sub(1));
        let origins = |calls: &[usize]| calls.iter().map(|&call| steps[call].origin).collect();
        let holds = thread
            .holds
            .iter()
            .zip(&calls_at_holds)
            .map(|(grip, then)| Hold {
                lock: grip.lock,
                mode: grip.mode,
                origin: steps[grip.step].origin,
                calls: origins(then),
                common: then.iter().zip(&calls).take_while(|(a, b)| a == b).count(),
                step: grip.step,
                awaited: (all_waits.iter().filter_map(|wait| wait.lock))
                    .any(|(lock, mode)| lock == grip.lock && mode.conflicts_with(grip.mode)),
            });
        Member {
            process,
            calls: origins(&calls),
            waits,
            holds: holds.collect(),
        }
    }
}
