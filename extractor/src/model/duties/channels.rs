//! What the ends of a channel owe each other: the close, room, and the taking of a request.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot};
use super::counts::Tally;
use super::cuts::Cut;
use super::exits::{Gate, Gates};
use super::keepers::{self, Keep, Way};
use super::{Ask, Duties, Duty, Hold, Owed};
use crate::calls::Effects;
use crate::ledger::Doubt;
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::open::IO;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::model::system::{Thread, components};
use crate::objects::{Count, ObjectId};
use crate::tables::{Manner, Marks, Note};
use dlss_flow::{End, StatementKind, Test};
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// With more messages than this, a channel keeps the loop that reads it busy.
const FEW_MESSAGES: u64 = 8;

pub struct Channel {
    pub room: Option<ClassId>,
    /// None if it has no bound.
    pub capacity: Option<Amount>,
    pub sends: Amount,
    /// The kinds of thread that receive from it.
    pub receivers: FixedBitSet,
    /// The channels in whose messages its sender travels.
    pub carriers: Vec<ClassId>,
}

pub struct Channels<'c, 'a> {
    atlas: &'c Atlas<'a>,
    /// By the signal of their messages.
    pub all: OrderedMap<ClassId, Channel>,
    pub class_of: FxHashMap<ObjectId, ClassId>,
    awaited: FixedBitSet,
    /// Those of them that a step of the program joins.
    pub joined: FixedBitSet,
    pub gates: Gates<'c, 'a>,
    /// The loops that go on until they pass a gate.
    pub gated: Vec<(Spot, Gate)>,
}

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

impl<'c, 'a> Channels<'c, 'a> {
    pub fn new(atlas: &'c Atlas<'a>) -> Self {
        let members = |it: ClassId| atlas.class(it).objects.iter().map(move |&object| (object, it));
        let class_of: FxHashMap<_, _> = atlas.classes_with(Marks::SIGNAL).flat_map(members).collect();
        let holders = |class| atlas.holders(class);
        let rooms: FxHashMap<_, _> = atlas
            .classes_with(Marks::ROOM)
            .flat_map(|class| holders(class).into_iter().map(move |it| (it, class)))
            .collect();
        let (awaited, roots) = (
            atlas.awaited(),
            atlas.system.roots.iter().fold(FixedBitSet::new(), |all, it| &all | &atlas.kinds[it.proc]),
        );
        let (joined, gates) = (awaited.difference(&roots).collect(), Gates::new(atlas));
        let mut this =
            Self { atlas, all: OrderedMap::default(), class_of, awaited, joined, gated: gates.of_loops(), gates };
        for class in atlas.classes_with(Marks::NEWS).filter(|&it| {
            !atlas.class(it).marks.contains(Marks::PIPE)
                && atlas.system.classes.makers(atlas.system.paths, it).next().is_some()
        }) {
            let room = holders(class).iter().find_map(|it| rooms.get(it).copied());
            let (capacity, receivers) =
                (room.and_then(|it| atlas.size(it)), atlas.kinds_at(atlas.noters(class, Note::Ends)));
            this.all.insert(class, Channel { room, capacity, sends: Amount::ONE, receivers, carriers: Vec::new() });
        }
        for class in Vec::from_iter(this.all.keys().copied()) {
            let inside = holders(class).into_iter().flat_map(|it| keepers::senders_in(atlas, &this.class_of, it));
            for reply in OrderedSet::from_iter(inside).into_iter().filter(|&it| it != class) {
                this.all.get_mut(&reply).into_iter().for_each(|it| it.carriers.push(class));
            }
        }
        this.count_sends();
        this
    }

    fn count_sends(&mut self) {
        let (cuts, is_needed) = (&self.atlas.memo.cuts, self.all.values().any(|it| it.capacity.is_some()));
        for _ in (0..).take_while(|&it| is_needed && cuts.allows(it < limits::COUNTED_STAGES, || Cut::Count)) {
            let is_open = |it: &(&ClassId, &Channel)| it.1.sends.known().is_some();
            let counts: Vec<_> =
                self.all.iter().filter(is_open).map(|(&class, _)| (class, self.sends(class, None))).collect();
            if counts.iter().all(|it| self.all[&it.0].sends == it.1) {
                break;
            }
            counts.into_iter().for_each(|(class, sends)| self.all[&class].sends = sends);
        }
    }

    /// The sends that can be ahead of the receives: all, or those of some acts of a proc.
    fn sends(&self, class: ClassId, among: Option<(ProcId, &dyn Fn(ActId) -> bool)>) -> Amount {
        let is_slow = |it: usize| {
            self.all.get(&ClassId::new(it)).is_some_and(|it| it.sends.known().is_some_and(|it| it <= FEW_MESSAGES))
        };
        let paces = |act: &&Act| match act.op {
            Op::Wait { signal: Some(signal), .. } => is_slow(signal.index()),
            Op::Call { ref start, manner: None, .. } => self.atlas.waits[start.proc].ones().any(is_slow),
            _ => false,
        };
        let (is_send, is_paced) = (|it: &Act| it.op == Op::Wake(class), |round: &[&Act]| round.iter().any(paces));
        let mut tally = Tally::new(self.atlas, class, &is_send, &self.atlas.all_wakes).paced_by(&is_paced);
        match among {
            Some((proc, is_meant)) => tally.among(proc, is_meant),
            None if !self.atlas.is_private(class) => Amount::Many,
            // The sender of a reply is used once, however often its taker goes round.
            None if !self.all[&class].carriers.is_empty() && self.atlas.class(class).count > Count::Once => Amount::ONE,
            None => tally.total(),
        }
    }

    /// Whether a send can find it full. None if that hangs on a capacity that is not known.
    pub fn can_fill(&self, class: ClassId) -> Option<bool> {
        let Channel { capacity, sends, room, .. } = self.all[&class];
        let capacity = capacity.filter(|_| room.is_none_or(|it| !self.atlas.signals.roomy.contains(&it)));
        // A capacity that is taken from a collection is meant to have room for all of it.
        let capacity = capacity.filter(|it| !it.symbol().is_some_and(|it| it.is_length));
        capacity.map_or(Some(false), |it| sends.exceeds(it))
    }

    pub fn ask(&self, duties: &mut Duties) {
        let atlas = self.atlas;
        for (&class, channel) in &self.all {
            let is_closed = atlas.has_note(class, Note::Escapes);
            for spot in atlas.waiters(class) {
                let asked = channel
                    .carriers
                    .iter()
                    .filter(|&&it| self.has_sent(spot, it) && !atlas.is_under_lock_alone(spot, class));
                let replies: Vec<_> =
                    asked.map(|&it| Ask::new(Duty::of(Owed::Reply, it), Some(Doubt::Unanswered))).collect();
                let close = self
                    .ending(spot, class)
                    .filter(|_| !is_closed)
                    .map(|(owed, doubt)| self.close(spot, Duty::of(owed, class), doubt));
                duties.at(spot.0, spot.1).asks.extend(replies.into_iter().chain(close));
            }
            let is_mute = atlas.wakers(class).next().is_none() && atlas.is_private(class);
            let needs_close = |gate| gate == Gate::Close(class) || is_mute && gate == Gate::Signal(class);
            for spot in
                OrderedSet::from_iter(self.gated.iter().filter(|it| !is_closed && needs_close(it.1)).map(|it| it.0))
            {
                duties.at(spot.0, spot.1).asks.push(self.close(spot, Duty::of(Owed::Close, class), None));
            }
            self.last_message(class, duties);
            for spot in atlas.noters(class, Note::Outlives).filter(|_| !is_closed) {
                duties.at(spot.0, spot.1).asks.push(Ask::new(Duty::of(Owed::Leave, class), None));
            }
            let Some(room) = channel.room.filter(|_| self.can_fill(class) != Some(false)) else { continue };
            let doubt = (channel.capacity != Some(Amount::NONE)).then_some(Doubt::FullChannel);
            for spot in atlas.waiters(room).filter(|&it| !atlas.is_under_lock_alone(it, room)) {
                duties.at(spot.0, spot.1).asks.push(Ask::new(Duty::of(Owed::Room, class), doubt));
            }
        }
    }

    /// A message that is sent only after its reader has been joined is of use only if the reader ends on it.
    fn last_message(&self, class: ClassId, duties: &mut Duties) {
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
                acts.into_iter().map(|it| atlas.act(it)).filter(|it| sends(it)).map(|it| it.site).collect()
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

    fn has_sent(&self, spot: Spot, class: ClassId) -> bool {
        let sends = |it: &Act| self.atlas.wakes(it, class);
        self.atlas.sited(spot).into_iter().any(|it| self.atlas.after(it.0, &sends).contains(&it.1))
    }

    /// What a receive needs of the senders once their messages have run out.
    fn ending(&self, spot: Spot, class: ClassId) -> Option<(Owed, Option<Doubt>)> {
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
    fn send_places(&self, class: ClassId) -> usize {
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
    fn is_fed_for_ever(&self, class: ClassId) -> bool {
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
        let doubt = atlas.sameness(proc, class, askers);
        let room = (is_full != Some(false))
            .then(|| keep.hold(Owed::Room, doubt.max(is_full.is_none().then_some(Doubt::SmallCapacity))));
        room.into_iter().chain((is_serving || is_before).then(|| keep.hold(Owed::Reply, doubt))).collect()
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

impl Atlas<'_> {
    /// The permits, parties, workers or capacity that a class is made with.
    pub fn size(&self, class: ClassId) -> Option<Amount> {
        let objects = self.system.paths.objects;
        if let Some(known) = self.class(class).size? {
            return Some(Amount::Sum(known, None));
        }
        let [only] = Vec::from_iter(self.system.classes.makers(self.system.paths, class))[..] else {
            return Some(Amount::Many);
        };
        let sizes = |(code, at): &(Code, usize)| {
            code.effects(*at).contains(Effects::SIZES) && objects.counts[code.id] > Count::Never
        };
        let argument = |(code, at): (Code, usize)| Some(code.value(code.arguments(at).last()?, 0));
        Some(self.makings(only).filter(sizes).find_map(argument).unwrap_or(Amount::Many))
    }

    /// Whether a wait is one under a lock, for which the signal's own locks ask less than a duty does.
    pub fn is_under_lock_alone(&self, (proc, act): Spot, class: ClassId) -> bool {
        let mut held = self.act(act).held_classes().chain(self.usage.under[proc].ones());
        self.signals.modelled.contains_key(&class)
            && held.any(|it| !self.class(ClassId::new(it)).marks.contains(Marks::PERMITS))
    }
}

/// Whether a number of rounds is one that the program has chosen, as opposed to the length of what it reads.
fn is_counted(rounds: Amount) -> bool {
    matches!(rounds, Amount::Sum(_, symbol) if symbol.is_none_or(|it| !it.is_length))
}
