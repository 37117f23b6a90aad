//! The signals that are waited for under a lock. Each kind of thread that gives one owes it from its start, and the
//! waiter needs any one of them.

use super::amounts::Amount;
use super::atlas::Atlas;
use super::counts::Tally;
use super::{Ask, Duties, Duty, Owed, Subject};
use crate::calls::InstanceId;
use crate::ledger::Doubt;
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::procs::ProcId;
use crate::model::system::Sets;
use crate::objects::Count;
use crate::tables::Marks;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};

pub struct Signal {
    /// Each kind of thread, by the instance that it starts in.
    pub wakers: Vec<InstanceId>,
    doubt: Option<Doubt>,
    /// It is needed again and again, so that having given it is no excuse.
    pub is_kept_up: bool,
    /// The other signals of its channel.
    pub siblings: Vec<ClassId>,
}

#[derive(Default)]
pub struct Signals {
    pub modelled: OrderedMap<ClassId, Signal>,
    /// The signals that each proc or a callee gives.
    pub wakes: Sets,
    /// The signals of room that is never used up.
    pub roomy: OrderedSet<ClassId>,
}

impl Signal {
    /// What each kind of waker owes.
    pub fn duties(&self, class: ClassId) -> impl Iterator<Item = (InstanceId, Duty)> {
        self.wakers.iter().map(move |&it| (it, Duty { owed: Owed::Signal, subject: Subject::Waker(class, it) }))
    }
}

/// All but their `wakes`, which the atlas has already.
pub fn find(atlas: &Atlas) -> Signals {
    let (system, mut all) = (atlas.system, Signals::default());
    for id in atlas.classes_with(Marks::SIGNAL).filter(|&it| atlas.waiters(it).next().is_some()) {
        let (class, surplus) = (atlas.class(id), surplus(atlas, id));
        all.roomy.extend((surplus == Some(0)).then_some(id));
        if surplus == Some(0) || !atlas.usage.of[id].is_waited_under_lock {
            continue;
        }
        let gives = |&it: &ProcId| atlas.signals.wakes[it].contains(id.index());
        let mut wakers: Vec<_> = atlas.threads.iter().map(|it| it.proc).filter(gives).collect();
        wakers.sort_by_key(|&it| atlas.usage.takes[it].count_ones(..));
        let mut wakers = Vec::from_iter(OrderedSet::from_iter(wakers.into_iter().map(|it| system.instance(it))));
        let doubt = match surplus {
            _ if wakers.len() > limits::WAKERS => {
                wakers.truncate(limits::SAMPLED_WAKERS);
                Some(Doubt::ManyWakers)
            }
            Some(more) if more < u64::MAX && class.size == Some(None) => Some(Doubt::SmallCapacity),
            Some(_) if class.size != Some(Some(0)) => Some(Doubt::FullChannel),
            _ => {
                (class.marks.contains(Marks::BARRIER) && class.count == Count::PerCall).then_some(Doubt::SharedBarrier)
            }
        };
        let is_kept_up = surplus.is_some_and(|it| it > 1);
        let siblings = if is_kept_up { siblings(atlas, id).collect() } else { Vec::new() };
        all.modelled.extend((!wakers.is_empty()).then_some((id, Signal { wakers, doubt, is_kept_up, siblings })));
    }
    all
}

fn siblings(atlas: &Atlas, id: ClassId) -> impl Iterator<Item = ClassId> {
    let channels = atlas.holders(id);
    atlas.classes_with(Marks::SIGNAL).filter(move |&it| it != id && !atlas.holders(it).is_disjoint(&channels))
}

/// For a signal of room, how many more sends one channel can get than it holds.
fn surplus(atlas: &Atlas, id: ClassId) -> Option<u64> {
    let class = Some(atlas.class(id)).filter(|it| it.marks.contains(Marks::ROOM))?;
    let Some(size) = class.size else { return Some(0) };
    // A channel with room for one that is made again and again is one for a reply.
    let is_read_once = |news| {
        Tally::new(atlas, news, &|it| it.waits_for(news), &atlas.all_waits).total().known().is_some_and(|it| it <= 1)
    };
    let is_reply = size == Some(1)
        && class.count > Count::Once
        && atlas.waiters(id).all(|it| atlas.loop_round(it).is_empty())
        && siblings(atlas, id).all(is_read_once);
    let places = || OrderedSet::from_iter(atlas.waiters(id).map(|it| atlas.act(it.1).site)).len() as u64;
    atlas.memo.cuts.allows(!is_reply, || super::cuts::Cut::Reply);
    let sends = match is_reply {
        true => Amount::Sum(places(), None),
        false => Tally::new(atlas, id, &|it| it.waits_for(id), &atlas.all_waits).total(),
    };
    Some(match (sends.known(), size) {
        (Some(sends), Some(size)) => sends.saturating_sub(size),
        (Some(sends), None) => sends.saturating_sub(1),
        (None, _) => u64::MAX,
    })
}

pub fn ask(atlas: &Atlas, duties: &mut Duties) {
    for (&class, signal) in &atlas.signals.modelled {
        let ask = Ask::new(Duty::of(Owed::Signal, class), signal.doubt);
        atlas.waiters(class).for_each(|it| duties.at(it.0, it.1).asks.push(ask.clone()));
    }
}
