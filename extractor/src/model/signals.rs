//! The signals that are waited for under a lock, and the kinds of thread that give them.

use super::classes::ClassId;
use super::procs::{Op, ProcId};
use super::system::{Sets, System, components};
use super::usage::Usage;
use crate::calls::InstanceId;
use crate::ledger::Doubt;
use crate::limits;
use crate::objects::{Count, Owner};
use crate::tables::Marks;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};

/// Of too many kinds of waker, those that stand for all. That can only add deadlocks.
const SAMPLED_WAKERS: usize = 2;

pub struct Signal {
    /// Each kind of thread, by the instance that it starts in.
    pub wakers: Vec<InstanceId>,
    pub doubt: Option<Doubt>,
    /// It is needed again and again, so that having given it is no excuse.
    pub is_kept_up: bool,
    /// The other signals of its channel.
    pub siblings: Vec<ClassId>,
}

pub struct Signals {
    pub modelled: OrderedMap<ClassId, Signal>,
    /// The signals that each proc or a callee gives.
    pub wakes: Sets,
    /// The signals of room that is never used up.
    pub roomy: OrderedSet<ClassId>,
}

impl Signals {
    pub fn new(system: &System, usage: &Usage) -> Self {
        let wakes = system
            .calls
            .gather(system.sets(|_, act| if let Op::Wake(class) = act.op { Some(class.index()) } else { None }));
        let (threads, mut all) =
            (system.threads(), Self { modelled: OrderedMap::default(), wakes, roomy: OrderedSet::default() });
        let sends = sends(system);
        for (id, class) in system.classes.all.iter().filter(|it| it.1.marks.contains(Marks::SIGNAL)) {
            let surplus = sends.get(&id).map(|sends| match (class.size, sends) {
                (None, _) => 0,
                (Some(Some(room)), Some(sends)) => sends.saturating_sub(room),
                (Some(None), Some(_)) => 0,
                (_, None) => u64::MAX,
            });
            all.roomy.extend((surplus == Some(0)).then_some(id));
            if surplus == Some(0) || !usage.of[id].is_waited_under_lock {
                continue;
            }
            let mut wakers: Vec<ProcId> =
                threads.iter().map(|it| it.proc).filter(|&it| all.wakes[it].contains(id.index())).collect();
            wakers.sort_by_key(|&it| usage.takes[it].count_ones(..));
            let mut wakers: Vec<_> =
                OrderedSet::from_iter(wakers.into_iter().map(|it| system.instance(it))).into_iter().collect();
            let doubt = match surplus {
                _ if wakers.len() > limits::WAKERS => {
                    wakers.truncate(SAMPLED_WAKERS);
                    Some(Doubt::ManyWakers)
                }
                Some(_) if class.size != Some(Some(0)) => Some(Doubt::FullChannel),
                _ => (class.marks.contains(Marks::BARRIER) && class.count == Count::PerCall)
                    .then_some(Doubt::SharedBarrier),
            };
            let is_kept_up = surplus.is_some_and(|it| it > 1);
            all.modelled.extend((!wakers.is_empty()).then(|| {
                (
                    id,
                    Signal {
                        wakers,
                        doubt,
                        is_kept_up,
                        siblings: if is_kept_up { siblings(system, id) } else { Vec::new() },
                    },
                )
            }));
        }
        all
    }
}

/// For each signal of room, how many sends one channel can get. None if there is no bound.
fn sends(system: &System) -> OrderedMap<ClassId, Option<u64>> {
    let mut sites = OrderedMap::<ClassId, OrderedMap<_, bool>>::default();
    for (id, proc) in system.procs.iter() {
        let room = |act| {
            if let Op::Wait { signal, .. } = system.acts[act].op {
                signal.filter(|&it| system.classes.all[it].marks.contains(Marks::ROOM))
            } else {
                None
            }
        };
        if system.own_acts[id].iter().all(|&it| room(it).is_none()) {
            continue;
        }
        let mut component = vec![0; proc.steps.nodes.len()];
        let found = components(component.len(), proc.steps.edges().map(|it| (it.0 as usize, it.2 as usize)));
        found.iter().enumerate().for_each(|(at, nodes)| nodes.iter().for_each(|&it| component[it] = at));
        for (from, act, to) in proc.steps.edges() {
            let Some((act, class)) = act.zip(act.and_then(room)) else { continue };
            let (channel, runs) = (&system.classes.all[class], system.paths.objects.counts[system.instance(id)]);
            // A channel with room for one that is made again and again is one for a reply.
            let is_once = component[from as usize] != component[to as usize]
                && (runs == Count::Once || channel.size == Some(Some(1)) && channel.count > Count::Once);
            *sites.entry(class).or_default().entry(system.acts[act].site).or_insert(true) &= is_once;
        }
    }
    sites
        .into_iter()
        .map(|(class, sites)| (class, sites.values().all(|&it| it).then_some(sites.len() as u64)))
        .collect()
}

fn siblings(system: &System, id: ClassId) -> Vec<ClassId> {
    let holders = |class: ClassId| {
        let owners =
            system.classes.all[class].objects.iter().filter_map(|it| system.paths.objects.owners.get(it)).flatten();
        owners.filter_map(|it| if let Owner::Field(holder, _) = *it { Some(holder) } else { None })
    };
    let own: OrderedSet<_> = holders(id).collect();
    system
        .classes
        .all
        .ids()
        .filter(|&it| {
            it != id && system.classes.all[it].marks.contains(Marks::SIGNAL) && holders(it).any(|it| own.contains(&it))
        })
        .collect()
}
