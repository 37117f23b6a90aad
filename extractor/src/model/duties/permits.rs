//! Permits, and the objects of a pool. Their holders owe them once they can be as many as there are.

use super::amounts::Amount;
use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::counts::Crowds;
use super::keepers::Keep;
use super::{Ask, Duties, Duty, Hold, Keeper, Owed};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId};
use crate::paths::Event;
use crate::tables::{Manner, Marks, Mode, Wait};
use dlss_syntax::ids::{Id, OrderedMap};
use dlss_types::Ty;
use rustc_hash::FxHashMap;

/// The channels that are pools: a function takes from one what a destructor puts back.
#[derive(Default)]
pub struct Pools {
    /// By the type that has the destructor.
    pub of_type: FxHashMap<Ty, ClassId>,
    sizes: FxHashMap<ClassId, Amount>,
}

/// Whether so many holders can leave none of so many permits.
pub fn uses_up(holders: Amount, size: Amount) -> bool {
    holders.plus(Amount::ONE).exceeds(size).unwrap_or(holders == Amount::Many)
        && (holders.known().is_none() || size.known().is_some())
}

pub fn add(atlas: &Atlas, channels: &Channels, duties: &mut Duties) -> Pools {
    let is_request = |it: &Act| matches!(it.op, Op::Take { mode: Mode::Shared, wait, .. } if wait != Wait::Never);
    let mut sizes = OrderedMap::default();
    for class in atlas.classes_with(Marks::PERMITS).filter(|&it| !atlas.usage.of[it].is_forced && atlas.is_made(it)) {
        let Some(size) = atlas.size(class) else { continue };
        sizes.insert(class, (size, Crowds::new(atlas, Some(class))));
        atlas
            .spots(class, is_request)
            .for_each(|it| duties.at(it.0, it.1).asks.push(Ask::new(Duty::of(Owed::Permit, class), None)));
    }
    if !sizes.is_empty() {
        hold_permits(atlas, &mut sizes, duties);
    }
    let pools = Pools::find(atlas, channels);
    for &class in channels.all.keys().filter(|it| pools.sizes.contains_key(it)) {
        atlas
            .waiters(class)
            .for_each(|it| duties.at(it.0, it.1).asks.push(Ask::new(Duty::of(Owed::Permit, class), None)));
    }
    pools
}

fn hold_permits(atlas: &Atlas, sizes: &mut OrderedMap<ClassId, (Amount, Crowds)>, duties: &mut Duties) {
    let paused = atlas.system.calls.gather(atlas.system.sets(|_, act| match &act.op {
        Op::Call { manner: Some(Manner::Pausable), end: Some((_, held)), .. } => {
            held.iter().map(|it| it.lock.class.index()).collect()
        }
        _ => Vec::new(),
    }));
    let recursions = atlas
        .system
        .calls
        .components
        .iter()
        .filter(|it| it.len() > 1 || atlas.system.calls.from[it[0]].contains(&it[0]));
    let recursions: FxHashMap<_, _> =
        recursions.enumerate().flat_map(|(at, procs)| procs.iter().map(move |&it| (it, at))).collect();
    let is_recursion = |proc, callee| recursions.get(&proc).is_some_and(|it| recursions.get(&callee) == Some(it));
    for (proc, acts) in atlas.system.own_acts.iter() {
        for &id in acts.iter().filter(|&&it| atlas.act(it).can_wait()) {
            let shared = || atlas.act(id).held.iter().filter(|it| it.mode == Mode::Shared).map(|it| it.lock.class);
            for (&class, (size, crowds)) in sizes.iter_mut().filter(|it| shared().any(|held| held == *it.0)) {
                // A callee has the permits that it is passed for as long as it keeps them.
                let passed = atlas.act(id).op.callee().into_iter().flat_map(|it| &atlas.system.keys[it].passed);
                let count = shared()
                    .filter(|&it| it == class)
                    .count()
                    .saturating_sub(passed.filter(|it| it.lock.class == class).count())
                    as u64;
                if count == 0 {
                    continue;
                }
                let is_in_future = paused[proc].contains(class.index());
                // A loop that keeps two of its permits keeps them all, and one future that is left stands for all that are.
                let takes = |it: &Act| it.op.class() == Some(class) || it.calls_with(&atlas.usage.touches, class);
                let pauses = |it: &Act| {
                    matches!(it.op, Op::Call { manner: Some(Manner::Pausable), .. }) || it.calls_with(&paused, class)
                };
                let is_repeated = !atlas.loop_round((proc, id)).is_empty();
                let own = match atlas.system.own_acts[proc].iter().find(|&&it| is_in_future && pauses(atlas.act(it))) {
                    Some(&pausing) if is_repeated => {
                        atlas.statement((proc, pausing)).map_or(Amount::ONE, |(code, at)| code.items(at)).minus_one()
                    }
                    _ if count > 1 && is_repeated && takes(atlas.act(id)) && keeps_earlier(atlas, proc, class) => {
                        atlas.repeats((proc, id)).minus_one()
                    }
                    _ if atlas.act(id).op.callee().is_some_and(|it| is_recursion(proc, it)) => Amount::Many,
                    _ => Amount::Sum(count, None),
                };
                // A request for several needs that many to be free.
                let earlier = atlas.before(proc, &|it| it == atlas.act(id));
                let each = earlier
                    .iter()
                    .filter(|&&it| it != id)
                    .filter_map(|&it| requested(atlas, (proc, it), class))
                    .min()
                    .unwrap_or(1);
                let spare = requested(atlas, (proc, id), class).unwrap_or(1).saturating_sub(1);
                let size =
                    &size.known().map_or(*size, |it| Amount::Sum(it.saturating_sub(spare).div_ceil(each.max(1)), None));
                if uses_up(own, *size) || uses_up(own.times(crowds.of(proc)), *size) {
                    let is_sure = Amount::Sum(count + 1, None).exceeds(*size) == Some(true) && size.known().is_some();
                    let hold = Hold::new(Duty::of(Owed::Permit, class), (!is_sure).then_some(Doubt::AllPermits));
                    duties.at(proc, id).holds.push(Hold { keeper: Keeper { name: "", is_in_future }, ..hold });
                }
            }
        }
    }
}

/// How many permits an act asks for, if it asks for any.
fn requested(atlas: &Atlas, (proc, act): Spot, class: ClassId) -> Option<u64> {
    let (paths, act) = (atlas.system.paths, atlas.act(act));
    matches!(act.op, Op::Take { lock, .. } if lock.class == class).then_some(())?;
    let steps = paths.summaries[atlas.system.keys[proc].summary].steps.labels().map(|it| paths.steps[it]);
    let mut counts = steps
        .filter(|it| it.site == act.site)
        .filter_map(|it| if let Event::Acquire { permits, .. } = it.event { permits } else { None });
    Some(counts.next().flatten().unwrap_or(1))
}

/// Whether a loop comes to each of its requests with a permit of an earlier round.
fn keeps_earlier(atlas: &Atlas, proc: ProcId, class: ClassId) -> bool {
    let mut counts = FxHashMap::<_, Vec<usize>>::default();
    for act in atlas.system.acts_of(proc).filter(|it| it.can_wait()) {
        counts.entry(act.site).or_default().push(act.held.iter().filter(|it| it.lock.class == class).count());
    }
    counts.values().any(|it| it.contains(&0) && it.iter().any(|&count| count > 1))
}

impl Pools {
    fn find(atlas: &Atlas, channels: &Channels) -> Self {
        let (system, mut pools) = (atlas.system, Self::default());
        let (graph, types) = (system.graph, system.graph.program.types);
        // For each type, what those wait for that give a value of it.
        let mut awaited = FxHashMap::<Ty, fixedbitset::FixedBitSet>::default();
        for proc in system.procs.ids().filter(|&it| !atlas.waits[it].is_clear() && system.is_visible(it)) {
            let Some(&output) = graph.signature(system.instance(proc)).last() else { continue };
            types.contains(output, &mut |it| {
                awaited.entry(it).or_default().union_with(&atlas.waits[proc]);
                false
            });
        }
        for proc in system.procs.ids().filter(|&it| !atlas.signals.wakes[it].is_clear() && system.is_visible(it)) {
            let instance = system.instance(proc);
            let is_destructor = system.function_of(instance).is_some_and(|it| graph.program.is_destructor(it));
            let Some(&ty) =
                graph.signature(instance).first().filter(|_| is_destructor).and_then(|&it| types.args(it).first())
            else {
                continue;
            };
            for class in awaited
                .get(&ty)
                .into_iter()
                .flat_map(|it| it.intersection(&atlas.signals.wakes[proc]))
                .map(ClassId::new)
            {
                if let Some(size) = channels.all.get(&class).and_then(|it| it.capacity) {
                    pools.of_type.insert(ty, class);
                    pools.sizes.insert(class, size);
                }
            }
        }
        pools
    }

    pub fn hold(&self, atlas: &Atlas, proc: ProcId, keep: &Keep) -> Option<Hold> {
        let size = self.sizes[&keep.class];
        let doubt = (size != Amount::ONE).then_some(Doubt::AllPermits);
        uses_up(Crowds::new(atlas, Some(keep.class)).of(proc), size).then(|| keep.hold(Owed::Permit, doubt))
    }
}
