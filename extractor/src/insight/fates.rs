//! The places from which every run goes on to wait for a lock that its own thread holds.
//!
//! The model has more runs than the program, so what all of its runs do, the program's do too.

use crate::automaton::Node;
use crate::model::{Act, Op, Proc, ProcId, Seat, System};
use crate::tables::{Manner, Mode, Wait};
use dlss_syntax::ids::{Id, OrderedMap};
use dlss_syntax::source::Span;
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fate {
    /// It reads a lock that its thread is reading, which hangs only behind a writer.
    Rereads,
    /// A library decides whether to run the user's code, as a sort does, and that code hangs.
    HangsIfRun,
    Hangs,
}

struct Fates<'s> {
    system: &'s System<'s, 's>,
    /// Whether a read hangs too, as it does under a write.
    counts_reads: bool,
    /// The procs that always hang.
    hanging: FixedBitSet,
    /// Those that are, or whose table's code calls, a function of the user's that always hangs; and one that does not.
    runs_hanging: FixedBitSet,
    runs_other: FixedBitSet,
}

/// What some step at one site does.
#[derive(Default)]
struct Site {
    may_go_on: bool,
    runs_hanging: bool,
    runs_other: bool,
    rereads: bool,
    /// Anything but read a lock that is held.
    does_more: bool,
}

pub fn find(system: &System) -> BTreeMap<Span, Fate> {
    if !system.all_acts().any(|(_, act)| matches!(act.op, Op::Take { is_again: true, .. })) {
        return BTreeMap::new();
    }
    let both = [false, true].map(|counts_reads| Fates::new(system, counts_reads));
    let mut bodies = OrderedMap::<_, Vec<ProcId>>::default();
    for id in system.procs.ids().filter(|&it| system.is_visible(it)) {
        bodies.entry(system.graph.instances[system.instance(id)].body().map(std::ptr::from_ref)).or_default().push(id);
    }
    let mut all = BTreeMap::new();
    for procs in bodies.values() {
        let mut agreed = fates_in(&both, procs[0]);
        for &id in &procs[1..] {
            if agreed.is_empty() {
                break;
            }
            let own = fates_in(&both, id);
            agreed = agreed.into_iter().filter_map(|(span, fate)| Some((span, fate.min(*own.get(&span)?)))).collect();
        }
        all.extend(agreed);
    }
    all
}

fn fates_in(both: &[Fates; 2], id: ProcId) -> BTreeMap<Span, Fate> {
    let system = both[0].system;
    if !system.acts_of(id).any(|it| !it.held.is_empty() && both[1].may_hang(it)) {
        return BTreeMap::new();
    }
    let proc = &system.procs[id];
    let doomed = both.each_ref().map(|it| it.doomed(proc));
    let mut sites = BTreeMap::<Span, Site>::new();
    for (act, to) in both[1].reachable(proc) {
        let Some(site) = act.site else { continue };
        let side = usize::from(act.held.iter().all(|it| it.mode == Mode::Exclusive));
        let (fates, site) = (&both[side], sites.entry(site.span).or_default());
        let runs = |set: &FixedBitSet| act.op.callee().is_some_and(|it| set.contains(it.index()));
        site.may_go_on |= !fates.hangs(act) && !doomed[side].contains(to as usize);
        site.runs_hanging |= runs(&fates.runs_hanging) || fates.hangs(act);
        site.runs_other |= runs(&fates.runs_other) || matches!(act.op, Op::Doubt(_)) || is_cancellable(act);
        site.does_more |= !matches!(act.op, Op::Take { is_again: true, mode: Mode::Shared, .. } | Op::Suspend);
        site.rereads |= matches!(act.op, Op::Take { .. });
    }
    let fate = |(span, site): (Span, Site)| match site {
        Site { runs_hanging: true, may_go_on: false, .. } => Some((span, Fate::Hangs)),
        Site { runs_hanging: true, runs_other: false, .. } => Some((span, Fate::HangsIfRun)),
        Site { rereads: true, does_more: false, .. } => Some((span, Fate::Rereads)),
        _ => None,
    };
    sites.into_iter().filter_map(fate).collect()
}

fn is_cancellable(act: &Act) -> bool {
    matches!(act.op, Op::Call { manner: Some(Manner::Cancellable | Manner::Pausable), .. })
}

impl<'s> Fates<'s> {
    fn new(system: &'s System<'s, 's>, counts_reads: bool) -> Self {
        let none = FixedBitSet::with_capacity(system.procs.len());
        let mut this =
            Self { system, counts_reads, hanging: none.clone(), runs_hanging: none.clone(), runs_other: none };
        for &id in system.calls.components.iter().flatten() {
            let hangs = system.acts_of(id).any(|it| this.hangs(it)) && this.doomed(&system.procs[id]).contains(0);
            let calls = |set: &FixedBitSet| system.calls.from[id].iter().any(|it| set.contains(it.index()));
            let (hanging, other) = match system.is_visible(id) {
                true => (hangs, !hangs),
                false => (calls(&this.runs_hanging), calls(&this.runs_other)),
            };
            this.hanging.set(id.index(), hangs);
            this.runs_hanging.set(id.index(), hanging);
            this.runs_other.set(id.index(), other);
        }
        this
    }

    /// Only the site of such an act has a fate, so a program with no relock costs one pass over its acts.
    fn may_hang(&self, act: &Act) -> bool {
        self.hangs(act)
            || matches!(act.op, Op::Take { is_again: true, .. })
            || act.op.callee().is_some_and(|it| self.runs_hanging.contains(it.index()))
    }

    fn hangs(&self, act: &Act) -> bool {
        match act.op {
            Op::Take { lock, mode, wait, is_again } => {
                let conflicts = self.counts_reads || matches!(mode, Mode::Exclusive | Mode::Initialise);
                is_again && conflicts && wait != Wait::Never && lock.seat != Seat::Omitted
            }
            Op::Beyond(wait) => wait != Wait::Never,
            Op::Call { ref start, .. } => self.hanging.contains(start.proc.index()) && !is_cancellable(act),
            _ => false,
        }
    }

    /// The nodes from which every path hangs, or panics.
    fn doomed(&self, proc: &Proc) -> FixedBitSet {
        let mut doomed = FixedBitSet::with_capacity(proc.steps.nodes.len());
        let ends: FixedBitSet = proc.ends.iter().map(|it| it.node as usize).collect();
        let goes_on = |act: &Act| matches!(act.op, Op::Call { end: None, .. });
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for (node, edges) in proc.steps.nodes.iter().enumerate().rev() {
                let is_doomed = edges.iter().all(|&(label, to)| match label.map(|it| &self.system.acts[it]) {
                    Some(act) if self.hangs(act) => true,
                    // A call that never returns may be a server's loop.
                    act => doomed.contains(to as usize) && !act.is_some_and(goes_on),
                });
                is_changed |= is_doomed && !ends.contains(node) && !doomed.put(node);
            }
        }
        doomed
    }

    /// The acts that a thread can come to before it hangs, each with the node after it.
    fn reachable(&self, proc: &Proc) -> Vec<(&'s Act, Node)> {
        let (mut seen, mut pending) = (FixedBitSet::with_capacity(proc.steps.nodes.len()), vec![0]);
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            if seen.put(node as usize) {
                continue;
            }
            for &(label, to) in &proc.steps.nodes[node as usize] {
                let act = label.map(|it| &self.system.acts[it]);
                found.extend(act.map(|it| (it, to)));
                pending.extend(act.is_none_or(|it| !self.hangs(it)).then_some(to));
            }
        }
        found
    }
}
