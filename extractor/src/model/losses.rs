//! Which promises a limit of the binder stands in the way of: those that need a lock which the lost steps may involve.

use super::crowding::Loss;
use super::procs::{Act, Op, ProcId, Seat};
use super::system::System;
use super::usage::Usage;
use super::wants::Wants;
use crate::ledger::Entry;
use crate::paths::SummaryId;
use dlss_syntax::ids::{Id, OrderedMap};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// What one summary has lost.
pub struct Lost {
    pub entry: Entry,
    /// The procs that lack steps.
    pub procs: Vec<ProcId>,
    /// The classes that those steps may take, or run under. None if that is not known.
    pub classes: Option<FixedBitSet>,
}

fn entry(system: &System, loss: Loss, summary: SummaryId) -> Entry {
    loss.entry(&system.paths.name(system.paths.summaries[summary].instance))
}

/// One for each kind of loss.
pub fn entries(system: &System) -> impl Iterator<Item = Entry> {
    let mut first = OrderedMap::default();
    system.losses.iter().for_each(|&(loss, summary)| _ = first.entry(loss).or_insert(summary));
    first.into_iter().map(|(loss, summary)| entry(system, loss, summary))
}

pub fn find(system: &System, usage: &Usage, wants: &Wants) -> Vec<Lost> {
    if system.losses.is_empty() {
        return Vec::new();
    }
    let mut procs = FxHashMap::<SummaryId, Vec<ProcId>>::default();
    system.procs.ids().for_each(|it| procs.entry(system.keys[it].summary).or_default().push(it));
    let mut callers = FxHashMap::<SummaryId, Vec<SummaryId>>::default();
    for (&caller, needs) in &wants.needs {
        needs.calls.iter().for_each(|&it| callers.entry(system.paths.calls[it].callee).or_default().push(caller));
    }
    let omitted = system.calls.gather(system.sets(|_, act| omitted_class(act)));
    let lost = |&(loss, summary): &(Loss, SummaryId)| {
        let own = procs.get(&summary).map_or(&[][..], |it| it);
        let (lacking, classes) = match loss {
            Loss::Relation | Loss::Lock => (Vec::new(), own.iter().flat_map(|&it| omitted[it].ones()).collect()),
            Loss::Holding | Loss::Call | Loss::Function => {
                let callers = callers.get(&summary).into_iter().flatten().filter_map(|it| procs.get(it)).flatten();
                let passed = wants.needs[&summary].wants.iter().flat_map(|&it| system.classes.of(summary, it));
                let mut classes: FixedBitSet = passed.map(|it| it.index()).collect();
                own.iter().for_each(|&it| classes.union_with(&usage.touches[it]));
                // Whoever holds a lock further up comes to one of the callers.
                classes.extend(callers.clone().flat_map(|&it| system.acts_of(it)).flat_map(Act::held_classes));
                (callers.chain(own).copied().collect(), classes)
            }
        };
        Lost { entry: entry(system, loss, summary), procs: lacking, classes: (!own.is_empty()).then_some(classes) }
    };
    system.losses.iter().map(lost).collect()
}

fn omitted_class(act: &Act) -> Option<usize> {
    let Op::Take { lock, is_again: false, .. } = act.op else { return None };
    (lock.seat == Seat::Omitted).then_some(lock.class.index())
}
