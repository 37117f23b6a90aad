//! What the senders of a channel owe its reader: the close, or a last message.

use super::amounts::Amount;
use super::atlas::Spot;
use super::channels::{Channels, is_counted};
use super::counts::Tally;
use super::exits::Gate;
use super::keepers::Keep;
use super::{Ask, Duties, Duty, Hold, Owed};
use crate::calls::Effects;
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::open::IO;
use crate::model::procs::{Act, ActId, Op};
use crate::model::system::{Thread, components};
use crate::tables::{Marks, Note};
use dlss_flow::{End, StatementKind, Test};
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

impl Channels<'_, '_> {
    /// What a receive needs of the senders once their messages have run out.
    pub(super) fn ending(&self, spot: Spot, class: ClassId) -> Option<(Owed, Option<Doubt>)> {
        let atlas = self.atlas;
        if self.needs_close(spot, class) {
            return Some((Owed::Close, None));
        }
        let is_receive = |it: &Act| it.waits_for(class);
        let taken = Tally::new(atlas, class, &is_receive, &atlas.waits).among(spot.0, &|_| true);
        if !is_counted(taken) {
            return (!atlas.loop_round(spot).is_empty() && self.send_places(class) == 1)
                .then_some((Owed::Stop, Some(Doubt::NoLastMessage)));
        }
        let is_send = |it: &Act| it.op == Op::Wake(class);
        let sent = Tally::new(atlas, class, &is_send, &atlas.all_wakes).total();
        if sent == taken && atlas.is_private(class) && self.can_go_unsent(class) {
            return Some((Owed::Close, Some(Doubt::Unsent)));
        }
        let is_short = || match (taken, sent) {
            (Amount::Sum(taken, x), Amount::Sum(sent, y)) => {
                x == y && taken > sent && sent + u64::from(y.is_some()) > 0
            }
            _ => false,
        };
        let is_bound = atlas
            .statement(spot)
            .is_some_and(|(code, at)| code.loops(at).iter().all(|it| code.exits(&it.1).len() <= 2));
        (taken != Amount::ONE && atlas.is_private(class) && is_bound && is_short())
            .then_some((Owed::Close, Some(Doubt::TooFewMessages)))
    }

    /// Whether the threads that are to send one message each can end without it.
    fn can_go_unsent(&self, class: ClassId) -> bool {
        let (atlas, channel) = (self.atlas, &self.all[&class]);
        let kinds = atlas.kinds_at(atlas.wakers(class));
        let skips = |it: &Thread| {
            it.life.is_some()
                && atlas.signals.wakes[it.proc].contains(class.index())
                && !self.gates.ways(it.proc, Gate::Gift(class)).is_empty()
        };
        channel.carriers.is_empty()
            && kinds.count_ones(..) == 1
            && kinds.is_disjoint(&channel.receivers)
            && atlas.wakers(class).flat_map(|it| atlas.sited(it)).all(|it| atlas.loop_round(it).is_empty())
            && atlas.threads.iter().any(skips)
    }

    /// A second place that sends may be that of a last message, on which the reader stops.
    pub(super) fn send_places(&self, class: ClassId) -> usize {
        let sites = self
            .atlas
            .wakers(class)
            .flat_map(|it| self.atlas.sited(it))
            .map(|it| self.atlas.act(it.1).site.map(|it| it.span));
        OrderedSet::from_iter(sites).len()
    }

    /// Whether nothing but the close gets a thread past a receive: no message comes, or none ends the loop.
    pub fn needs_close(&self, spot: Spot, class: ClassId) -> bool {
        let atlas = self.atlas;
        if atlas.wakers(class).next().is_none() {
            return atlas.is_private(class);
        }
        let (round, wait) = (atlas.loop_round(spot), atlas.act(spot.1));
        if round.is_empty() {
            return false;
        }
        let (next, can_end) = atlas.follow(spot.0, Some(&|it| it == wait), &|it| !it.notes(class, Note::Ends));
        let leaves = |it: &ActId| atlas.act(*it).can_wait() && !round.contains(&atlas.act(*it));
        !can_end && !next.iter().any(leaves) || self.has_one_exit(spot)
    }

    /// Whether the test of a receive's own result is the only way out of its loop, errors aside.
    fn has_one_exit(&self, spot: Spot) -> bool {
        let Some((code, at)) = self.atlas.statement(spot) else { return false };
        let types = code.graph.program.types;
        let has_closure = |&it: &Ty| types.contains(it, &mut |it| matches!(types.head(it), Head::Closure(..)));
        let signature = code.callee(at).map_or(&[][..], |it| code.graph.signature(it));
        let Some((head, blocks)) = code.loops(at).pop() else {
            // A library's loop that gives a `Result` is left early only with an error.
            return types.head(code.result(at)) == Head::Adt(types.lang.result)
                && !signature.first().is_some_and(has_closure)
                && !is_counted(code.items(at));
        };
        let StatementKind::Call { result, .. } = code.body.statements[at].kind else { return false };
        let tests_it = |it| matches!(code.body.blocks[it].end, End::Branch { test: Test::Variant { place, .. }, .. } if place == result.into());
        // An adaptor's closure may end the items early.
        let is_plain = !signature.iter().any(has_closure);
        is_plain && !is_counted(code.rounds(head)) && matches!(code.exits(&blocks)[..], [only] if tests_it(only))
    }

    /// What a loop needs in order to end.
    pub fn close(&self, spot: Spot, duty: Duty, doubt: Option<Doubt>) -> Ask {
        let (atlas, round) = (self.atlas, self.atlas.loop_from(spot));
        let is_released =
            |class| round.iter().any(|it| matches!(it.op, Op::Release(guard) if guard.lock.class == class));
        let guards = atlas.act(spot.1).held.iter().copied().filter(|it| is_released(it.lock.class)).collect();
        let read = self.all.keys().filter(|&&other| round.iter().any(|it| atlas.takes_from(it, other)));
        let served = read.flat_map(|&it| [Owed::Room, Owed::Reply].map(|owed| Duty::of(owed, it)));
        let doubt = doubt.max(duty.class().is_some_and(|it| self.is_fed_for_ever(it)).then_some(Doubt::Server));
        Ask { passing: (guards, served.collect()), ..Ask::new(duty, doubt) }
    }

    /// Whether a thread, or foreign code, sends for as long as anyone receives.
    pub(super) fn is_fed_for_ever(&self, class: ClassId) -> bool {
        let atlas = self.atlas;
        let mut pending: Vec<_> = atlas.wakers(class).collect();
        let mut seen = FxHashSet::default();
        while let Some(spot @ (proc, id)) = pending.pop() {
            let (round, act) = (atlas.loop_round(spot), atlas.act(id));
            let is_fed =
                round.iter().any(|it| matches!(it.op, Op::Wait { signal: Some(it), .. } if self.all.contains_key(&it)));
            let is_endless = !round.is_empty()
                && !is_fed
                && !atlas.follow(proc, Some(&|it| it == act), &|it| it.op != Op::Doubt(Doubt::Closed)).1;
            let is_called_back = atlas.system.acts_of(proc).any(|it| it.op == Op::Doubt(Doubt::ForeignCallback));
            let is_spawned = atlas.kinds[proc].is_disjoint(&atlas.client_kinds);
            if is_called_back
                || is_spawned
                    && (is_endless
                        || !is_fed && round.iter().any(|it| self.reads_input(it)) && matches!(act.op, Op::Spawn { .. }))
            {
                return true;
            }
            pending.extend(seen.insert(proc).then_some(&atlas.starters[proc]).into_iter().flatten());
        }
        false
    }

    fn reads_input(&self, act: &Act) -> bool {
        act.is_open(IO)
            || matches!(act.op, Op::Pass(id) if self.atlas.system.graph.instances[id].effects.contains(Effects::OPEN))
    }

    /// A sender that is alive during an act. `waiters` are the kinds of thread that need the close.
    pub fn close_hold(&self, spot: Spot, keep: &Keep, waiters: &FixedBitSet) -> Option<Hold> {
        let (atlas, class, act) = (self.atlas, keep.class, self.atlas.act(spot.1));
        if atlas.class(class).marks.contains(Marks::PIPE) {
            return Some(keep.hold(Owed::Input, None));
        }
        if !atlas.takes_from(act, class) {
            return Some(keep.hold(Owed::Close, atlas.sameness(spot.0, class, waiters)));
        }
        // An actor that has a handle to itself is meant to go on, and so is a loop that feeds itself, unless it is joined.
        let feeds = |it: &&Act| it.op == Op::Wake(class) || it.starts_with(&atlas.all_wakes, class);
        let is_meant = (!keep.is_local || atlas.loop_round(spot).iter().any(feeds) || feeds(&act))
            && atlas.kinds[spot.0].is_disjoint(&self.joined);
        let goes_on = !act.waits_for(class) || atlas.follow(spot.0, Some(&|it| it == act), &|_| true).1;
        (!is_meant && goes_on).then(|| keep.hold(Owed::Close, atlas.sameness(spot.0, class, waiters)))
    }

    /// Actors that keep each other's senders, and that no one joins, are meant to go on.
    pub fn spare_servers(&self, duties: &mut Duties) {
        let atlas = self.atlas;
        let closed = |it: Duty| {
            it.class().filter(|_| matches!(it.owed, Owed::Close | Owed::Stop)).and_then(|it| self.all.get_index_of(&it))
        };
        let (mut edges, mut idle) = (Vec::new(), Vec::new());
        for (&spot, part) in duties.parts.iter().filter(|it| atlas.kinds[it.0.0].is_disjoint(&self.awaited)) {
            let act = atlas.act(spot.1);
            let read: Vec<_> = self
                .all
                .keys()
                .enumerate()
                .filter(|it| !part.holds.is_empty() && atlas.takes_from(act, *it.1))
                .map(|it| it.0)
                .collect();
            edges.extend(
                part.holds
                    .iter()
                    .filter_map(|it| closed(it.duty))
                    .flat_map(|from| read.iter().map(move |&to| (from, to))),
            );
            idle.push((spot, read));
        }
        for ring in components(self.all.len(), edges.into_iter()).into_iter().filter(|it| it.len() > 1) {
            for (spot, _) in idle.iter().filter(|it| it.1.iter().any(|it| ring.contains(it))) {
                duties.parts[spot].holds.retain(|it| closed(it.duty).is_none_or(|it| !ring.contains(&it)));
            }
        }
    }

    /// A message that is sent only after its reader has been joined is of use only if the reader ends on it.
    pub(super) fn last_message(&self, class: ClassId, duties: &mut Duties) {
        let (atlas, duty) = (self.atlas, Duty::of(Owed::Last, class));
        let can_stop = |&it: &Spot| !atlas.loop_round(it).is_empty() && !self.needs_close(it, class);
        let readers: Vec<_> = atlas.waiters(class).filter(can_stop).collect();
        let (kinds, sends) = (atlas.kinds_at(readers.iter().copied()), |it: &Act| atlas.wakes(it, class));
        let lives =
            atlas.threads.iter().filter(|it| !atlas.kinds[it.proc].is_disjoint(&kinds)).filter_map(|it| it.life);
        let mut is_late = false;
        for (proc, id) in OrderedSet::from_iter(lives)
            .into_iter()
            .flat_map(|it| atlas.spots(it, |it| matches!(it.op, Op::Join { .. })))
        {
            let is_join = |it: &Act| it == atlas.act(id);
            let places = |acts: FxHashSet<ActId>| -> FxHashSet<_> {
                // A caller's later sends say nothing of the order in the function that joins.
                let is_beside = |it: &&Act| it.site.map(|it| it.instance) == atlas.act(id).site.map(|it| it.instance);
                acts.into_iter()
                    .map(|it| atlas.act(it))
                    .filter(|it| sends(it))
                    .filter(is_beside)
                    .map(|it| it.site)
                    .collect()
            };
            // What is sent once another reader has been started is meant for that one.
            let later = atlas.follow(proc, Some(&is_join), &|it| !it.starts_with(&atlas.all_receives, class)).0;
            if !places(later).is_subset(&places(atlas.before(proc, &is_join))) {
                duties.at(proc, id).holds.push(Hold::new(duty, atlas.sameness(proc, class, &kinds)));
                is_late = true;
            }
        }
        for spot in readers.into_iter().filter(|_| is_late && self.send_places(class) > 1) {
            duties.at(spot.0, spot.1).asks.push(self.close(spot, duty, Some(Doubt::LastMessage)));
        }
    }
}
