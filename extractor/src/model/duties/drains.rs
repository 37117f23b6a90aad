//! What the only receiver of a channel owes the senders: room, and the taking of a request.

use super::amounts::{Amount, Code};
use super::atlas::Spot;
use super::channels::{Channels, is_counted};
use super::counts::Tally;
use super::exits::Gate;
use super::keepers::{Keep, Way};
use super::{Hold, Owed};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::objects::Count;
use crate::tables::{Manner, Note};
use dlss_syntax::ids::Id;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

/// What one proc does with one receiver.
pub struct Reader {
    class: ClassId,
    proc: ProcId,
    /// The acts that can follow a receive, and those that can be come to without finding the channel closed.
    later: FxHashSet<ActId>,
    unended: FxHashSet<ActId>,
    /// The acts that can follow the start of another thread that receives.
    handed_on: FxHashSet<ActId>,
    has_begun: bool,
}

impl Channels<'_, '_> {
    pub fn reader(&self, proc: ProcId, class: ClassId) -> Reader {
        let atlas = self.atlas;
        let takes = |it: &Act| atlas.takes_from(it, class);
        let starts_other = |it: &Act| !takes(it) && it.starts_with(&atlas.all_receives, class);
        Reader {
            class,
            proc,
            later: atlas.after(proc, &takes),
            unended: atlas.follow(proc, None, &|it| self.gates.can_avoid(proc, it, Gate::Empty(class))).0,
            handed_on: atlas.after(proc, &starts_other),
            has_begun: !atlas.makes(proc, class) && atlas.in_callers(proc, false, &takes),
        }
    }

    /// Whether an act is one that a library's adaptor or consumer takes for an item that it has received.
    pub fn is_in_pipeline(&self, reader: &Reader, id: ActId) -> bool {
        let (atlas, act) = (self.atlas, self.atlas.act(id));
        let is_source = |it: &Act| it.site == act.site && atlas.takes_from(it, reader.class);
        let is_table = || atlas.statement((reader.proc, id)).is_none_or(|(code, at)| code.library_marks(at).is_some());
        reader.later.contains(&id)
            && !matches!(act.op, Op::Call { manner: Some(_), .. })
            && atlas.system.acts_of(reader.proc).any(is_source)
            && is_table()
    }

    /// A receiver that is alive during an act, and not read from.
    pub fn drain_holds(&self, reader: &Reader, id: ActId, keep: &Keep, askers: &FixedBitSet) -> Vec<Hold> {
        let (atlas, &Reader { class, proc, .. }, act) = (self.atlas, reader, self.atlas.act(id));
        let (channel, kinds) = (&self.all[&class], &atlas.kinds[proc]);
        let is_reader = channel.receivers.count_ones(..) <= 1 && channel.receivers.is_subset(kinds);
        let is_of_client = channel.receivers.is_subset(&atlas.client_kinds) && kinds.is_subset(&atlas.client_kinds);
        let is_only = match keep.way {
            Way::Shared => is_reader && atlas.receives[proc].contains(class.index()),
            Way::Lent => is_reader || is_of_client,
            // Each kind of thread that runs this proc reads what it has made itself.
            Way::Owned if atlas.makes(proc, class) && channel.receivers.is_subset(kinds) => true,
            Way::Owned => {
                is_reader || channel.receivers.count_ones(..) == 1 && atlas.all_receives[proc].contains(class.index())
            }
        };
        if !is_only
            || atlas.takes_from(act, class)
            || act.starts_with(&atlas.all_receives, class)
            || reader.handed_on.contains(&id)
        {
            return Vec::new();
        }
        // An adaptor is asked for one item after another.
        let is_serving = atlas.loop_round((proc, id)).iter().any(|it| atlas.takes_from(it, class))
            || act.site.is_none() && reader.later.contains(&id);
        let is_before = !reader.later.contains(&id) && !reader.has_begun;
        let sends_itself = channel.room.is_some_and(|it| act.waits_for(it) || act.calls_with(&atlas.waits, it));
        let is_full = match channel.capacity.filter(|_| self.can_fill(class) != Some(false)) {
            None => Some(false),
            Some(_) if is_serving => Some(true),
            Some(capacity) if is_before && sends_itself => {
                let (sends, earlier) = (|it: &Act| atlas.wakes(it, class), atlas.before(proc, &|it| it == act));
                let own = atlas.follow(proc, Some(&|it| it == act), &|it| !sends(it)).0;
                let is_ahead = |it: ActId| {
                    it == id || earlier.contains(&it) || own.contains(&it) && atlas.act(it).site == act.site
                };
                self.sends(class, Some((proc, &is_ahead))).exceeds(capacity)
            }
            Some(_) if is_before => self.can_fill(class),
            Some(capacity) if !sends_itself && reader.unended.contains(&id) => self.is_left_full(reader, capacity),
            Some(_) => Some(false),
        };
        // A wrapper that calls what it wraps through a `dyn` comes to another object's channel, if to any.
        let is_stacked = atlas.class(class).count > Count::Once
            && act.calls_with(&atlas.signals.wakes, class)
            && !act.op.callee().is_some_and(|it| self.sends_directly(it, class));
        let doubt = atlas.sameness(proc, class, askers).max(is_stacked.then_some(Doubt::Stacked));
        let room = (is_full != Some(false))
            .then(|| keep.hold(Owed::Room, doubt.max(is_full.is_none().then_some(Doubt::SmallCapacity))));
        room.into_iter().chain((is_serving || is_before).then(|| keep.hold(Owed::Reply, doubt))).collect()
    }

    /// Whether a proc can come to a send by way of no dynamic call.
    fn sends_directly(&self, proc: ProcId, class: ClassId) -> bool {
        let atlas = self.atlas;
        let is_direct = |it: &Act| !matches!(it.op, Op::Doubt(Doubt::Dispatch | Doubt::WideDispatch));
        let (mut pending, mut seen) = (vec![proc], FxHashSet::from_iter([proc]));
        while let Some(proc) = pending.pop() {
            for act in atlas
                .follow(proc, None, &is_direct)
                .0
                .into_iter()
                .map(|it| atlas.act(it))
                .filter(|it| atlas.wakes(it, class))
            {
                let Some(callee) = act.op.callee() else { return true };
                pending.extend(seen.insert(callee).then_some(callee));
            }
        }
        false
    }

    /// Whether a reader that has stopped before the close leaves more than the channel holds.
    fn is_left_full(&self, reader: &Reader, capacity: Amount) -> Option<bool> {
        let (atlas, class) = (self.atlas, reader.class);
        let is_receive = |it: &Act| it.notes(class, Note::Ends);
        let is_wait = |it: &Act| it.waits_for(class);
        let mut tally = Tally::new(atlas, class, &is_wait, &atlas.all_receives);
        let (taken, sends) = (
            if reader.has_begun { tally.total() } else { tally.among(reader.proc, &|_| true) },
            self.all[&class].sends,
        );
        if atlas.noters(class, Note::Ends).any(|it| atlas.is_tried(it.0, atlas.act(it.1), class)) {
            return Some(false);
        }
        if is_counted(taken) {
            let is_surplus = taken.known().is_some() && sends.exceeds(taken.plus(capacity)) == Some(true);
            let is_sure = sends.known().is_some() || taken == Amount::ONE || self.is_fed_for_ever(class);
            return Some(is_surplus).filter(|_| !is_surplus || is_sure);
        }
        if reader.has_begun {
            return Some(false).filter(|_| self.send_places(class) > 1);
        }
        let stops_on_message = |spot: Spot| {
            let (next, can_end) = atlas.follow(spot.0, Some(&is_receive), &|_| true);
            let is_first = |(code, at): (Code, usize)| {
                code.loops(at).pop().is_none_or(|it| code.exits(&it.1).iter().all(|&exit| exit >= code.block_of(at)))
            };
            can_end && !next.contains(&spot.1) && atlas.statement(spot).is_none_or(is_first)
        };
        let is_timed = |it: &Act| {
            matches!(it.op, Op::Call { manner: Some(Manner::Cancellable), .. }) && it.calls_with(&atlas.receives, class)
        };
        let stops = self.send_places(class) == 1
            && atlas.waiters(class).next().is_some()
            && atlas.waiters(class).all(stops_on_message);
        if stops && !atlas.system.acts_of(reader.proc).any(is_timed) { self.can_fill(class) } else { Some(false) }
    }
}
