//! The channels of a program: how much each can be sent, and what its waits ask for.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot};
use super::counts::Tally;
use super::cuts::Cut;
use super::exits::{Gate, Gates};
use super::keepers;
use super::{Ask, Duties, Duty, Owed};
use crate::calls::Effects;
use crate::ledger::Doubt;
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::objects::{Count, ObjectId};
use crate::tables::{Marks, Note};
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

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
    pub atlas: &'c Atlas<'a>,
    /// By the signal of their messages.
    pub all: OrderedMap<ClassId, Channel>,
    pub class_of: FxHashMap<ObjectId, ClassId>,
    pub awaited: FixedBitSet,
    /// Those of them that a step of the program joins.
    pub joined: FixedBitSet,
    pub gates: Gates<'c, 'a>,
    /// The loops that go on until they pass a gate.
    pub gated: Vec<(Spot, Gate)>,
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
    pub(super) fn sends(&self, class: ClassId, among: Option<(ProcId, &dyn Fn(ActId) -> bool)>) -> Amount {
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
            let Some(room) =
                channel.room.filter(|&it| self.can_fill(class) != Some(false) && !atlas.has_note(it, Note::Escapes))
            else {
                continue;
            };
            let doubt = (channel.capacity != Some(Amount::NONE)).then_some(Doubt::FullChannel);
            for spot in atlas.waiters(room).filter(|&it| !atlas.is_under_lock_alone(it, room)) {
                duties.at(spot.0, spot.1).asks.push(Ask::new(Duty::of(Owed::Room, class), doubt));
            }
        }
    }

    fn has_sent(&self, spot: Spot, class: ClassId) -> bool {
        let sends = |it: &Act| self.atlas.wakes(it, class);
        self.atlas.sited(spot).into_iter().any(|it| self.atlas.after(it.0, &sends).contains(&it.1))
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
pub fn is_counted(rounds: Amount) -> bool {
    matches!(rounds, Amount::Sum(_, symbol) if symbol.is_none_or(|it| !it.is_length))
}
