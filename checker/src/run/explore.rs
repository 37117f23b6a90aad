//! The last resort on a small model that is not nested: a plain search of its interleavings.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashSet;

use super::{Choice, Machine, Replay};
use crate::budget::Meter;
use crate::{Label, Model};

const MAX_TRANSITIONS: usize = 500;
const MAX_CONFIGURATIONS: usize = 100_000;

/// A shortest run to a configuration that `accepts` admits. Finding none proves nothing.
pub(crate) fn explore<'m>(
    model: &'m Model,
    avoided: &[Label],
    accepts: impl Fn(&Machine) -> bool,
    meter: &mut Meter,
) -> Option<Replay<'m>> {
    if model.transition_count() > MAX_TRANSITIONS {
        return None;
    }
    let mut seen = FxHashSet::default();
    let mut history: Vec<(Option<usize>, Choice)> = Vec::new();
    let mut queue = VecDeque::from([(None, Machine::new(model))]);
    while let Some((last, machine)) = queue.pop_front() {
        if accepts(&machine) {
            let trail = std::iter::successors(last, |&index: &usize| history[index].0);
            let mut choices: Vec<Choice> = trail.map(|index| history[index].1).collect();
            choices.reverse();
            return Replay::new(model, &choices, avoided);
        }
        let size: usize = machine.threads.iter().map(|thread| 1 + thread.frames.len()).sum();
        for process in 0..machine.threads.len() {
            for (transition, step) in machine.options(process) {
                if step.labels().iter().any(|label| avoided.contains(label)) {
                    continue;
                }
                meter.spend(size).ok()?;
                let (choice, mut next) = (Choice { process, transition }, machine.clone());
                if seen.len() < MAX_CONFIGURATIONS && next.step(choice).is_some() && seen.insert(fingerprint(&next)) {
                    queue.push_back((Some(history.len()), next));
                    history.push((last, choice));
                }
            }
        }
    }
    None
}

fn fingerprint(machine: &Machine) -> u64 {
    let mut hasher = DefaultHasher::new();
    for thread in &machine.threads {
        (&thread.frames, thread.latest, thread.holds.len()).hash(&mut hasher);
        thread.holds.iter().for_each(|grip| (grip.lock, grip.mode).hash(&mut hasher));
    }
    hasher.finish()
}
