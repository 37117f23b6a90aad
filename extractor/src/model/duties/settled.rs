//! The waits on channels that are seen to their end, so that a promise need not assume that they end.
//!
//! A receive ends once each sender has been used or dropped, and a send once the receiver has taken a message. So each
//! ends if whoever can have the other end is sure to get on. That rests on nothing that rests on the wait itself.

use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::exits::Gate;
use super::whereabouts::Ends;
use crate::calls::Effects;
use crate::model::classes::ClassId;
use crate::model::coverage::Lacking;
use crate::model::open::IO;
use crate::model::procs::{Act, Op, ProcId};
use crate::model::system::Thread;
use crate::tables::{Manner, Marks, Note, Runs, Wait};
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The signals whose waits end, each with the locks that the threads which end them take.
pub type Settled = OrderedMap<ClassId, Vec<ClassId>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Claim {
    /// A proc gets to its end, unless it waits for this signal.
    Ends(ProcId, Option<ClassId>),
    /// Each holder of a lock lets go of it.
    IsFreed(ClassId),
    IsGiven(ClassId),
}

struct Prover<'p, 'a> {
    atlas: &'p Atlas<'a>,
    channels: &'p Channels<'p, 'a>,
    lacking: &'p Lacking,
    /// The steps that are taken under each lock.
    under: FxHashMap<ClassId, OrderedSet<&'a Act>>,
    known: RefCell<FxHashMap<Claim, bool>>,
    settled: RefCell<Settled>,
}

pub fn find<'a>(atlas: &Atlas<'a>, channels: &Channels<'_, 'a>, lacking: &Lacking) -> Settled {
    let mut under = FxHashMap::<_, OrderedSet<_>>::default();
    for (_, act) in atlas.system.all_acts() {
        act.held.iter().for_each(|it| _ = under.entry(it.lock.class).or_default().insert(act));
    }
    let prover = Prover { atlas, channels, lacking, under, known: RefCell::default(), settled: RefCell::default() };
    let signals = channels.all.iter().flat_map(|(&class, channel)| [Some(class), channel.room]).flatten();
    signals.filter(|&it| atlas.waiters(it).next().is_some()).for_each(|it| _ = prover.holds(Claim::IsGiven(it)));
    prover.settled.into_inner()
}

impl Prover<'_, '_> {
    fn holds(&self, claim: Claim) -> bool {
        if let Some(&known) = self.known.borrow().get(&claim) {
            return known;
        }
        self.known.borrow_mut().insert(claim, false);
        let found = match claim {
            Claim::Ends(proc, excused) => self.ends(proc, excused),
            Claim::IsFreed(class) => self.is_freed(class),
            Claim::IsGiven(class) => self.is_given(class),
        };
        self.known.borrow_mut().insert(claim, found);
        found
    }

    fn ends(&self, proc: ProcId, excused: Option<ClassId>) -> bool {
        let (system, instance) = (self.atlas.system, self.atlas.system.instance(proc));
        let unseen = Effects::UNKNOWN | Effects::HIDDEN | Effects::CALLBACK;
        !system.graph.instances[instance].effects.intersects(unseen)
            && system.graph.item_of(instance).and_then(|it| self.lacking.get(&Some(it))).is_none_or(Vec::is_empty)
            && !system.at_exit.contains_key(&proc)
            && system.acts_of(proc).all(|it| self.is_passed(it, excused))
    }

    fn is_passed(&self, act: &Act, excused: Option<ClassId>) -> bool {
        let atlas = self.atlas;
        match act.op {
            Op::Take { wait: Wait::Never, .. } | Op::Join { wait: Wait::Never, .. } => true,
            Op::Take { lock, .. } | Op::Convert { lock, .. } => self.holds(Claim::IsFreed(lock.class)),
            Op::Wait { signal: Some(class), .. } => {
                excused == Some(class) || atlas.signals.roomy.contains(&class) || self.holds(Claim::IsGiven(class))
            }
            Op::Join { life: Some(life), wait, .. } => {
                let mut threads = atlas.threads.iter().filter(|it| it.life == Some(life));
                atlas.is_made(life) && threads.all(|it| self.gets_on(it, wait, None))
            }
            Op::Call { ref start, manner: None | Some(Manner::Cancellable | Manner::Concurrent), .. } => {
                self.holds(Claim::Ends(start.proc, excused))
            }
            Op::Suspend => !act.held.iter().any(|it| it.is_blocking),
            Op::Note(_, note) => !matches!(note, Note::Idles | Note::Stops | Note::Outlives),
            Op::Release(_) | Op::Spawn { .. } | Op::Wake(_) | Op::Doubt(_) | Op::Abort(_) => true,
            Op::Mark(_) => !act.is_open(IO),
            _ => false,
        }
    }

    /// A thread that blocks may be the worker which a task or a job needs.
    fn gets_on(&self, thread: &Thread, wait: Wait, excused: Option<ClassId>) -> bool {
        let is_run =
            thread.runs == Runs::Thread || wait == Wait::Suspend && matches!(thread.runs, Runs::Task | Runs::Arm);
        is_run && self.holds(Claim::Ends(thread.proc, excused))
    }

    fn is_freed(&self, class: ClassId) -> bool {
        let (atlas, lock) = (self.atlas, self.atlas.class(class));
        let kept = |it: &Thread| {
            atlas.system.procs[it.proc].ends.iter().flat_map(|it| &it.held).any(|it| it.lock.class == class)
        };
        !lock.is_unknown
            && atlas.is_private(class)
            && !lock.marks.contains(Marks::PERMITS)
            && !atlas.threads.iter().any(kept)
            && self.under.get(&class).into_iter().flatten().all(|it| self.is_passed(it, None))
    }

    fn is_given(&self, class: ClassId) -> bool {
        let atlas = self.atlas;
        let blocks = |it: Spot| matches!(atlas.act(it.1).op, Op::Wait { wait: Wait::Block, .. });
        let wait = if atlas.waiters(class).any(blocks) { Wait::Block } else { Wait::Suspend };
        let givers = match self.channels.all.iter().find(|it| it.1.room == Some(class)) {
            Some((&channel, _)) => self.servers(channel, wait),
            None => self.senders(class, wait),
        };
        let Some(givers) = givers else { return false };
        let used = givers.iter().flat_map(|it| atlas.usage.touches[it.proc].ones()).map(ClassId::new);
        let locks = OrderedSet::from_iter(used.filter(|&it| atlas.class(it).marks.contains(Marks::LOCK)));
        self.settled.borrow_mut().insert(class, locks.into_iter().collect());
        true
    }

    /// The threads that can have a sender while the function that has made a channel receives, if each gets on.
    fn senders(&self, class: ClassId, wait: Wait) -> Option<OrderedSet<Thread>> {
        let (atlas, channel) = (self.atlas, self.channels.all.get(&class).filter(|_| self.atlas.is_private(class))?);
        let (ends, mut heirs) = (Ends::new(atlas, class, Marks::SENDS), OrderedSet::default());
        for spot in atlas.waiters(class).flat_map(|it| atlas.sited(it)) {
            let (code, _) = atlas.statement(spot)?;
            let is_maker = atlas.system.classes.makers(atlas.system.paths, class).all(|it| code.has(it));
            (is_maker && self.has_none(&ends, spot)).then_some(())?;
            heirs.extend(ends.heirs(spot.0));
        }
        let mut servers = OrderedSet::default();
        match (ends.homes()?, &channel.carriers[..]) {
            (homes, []) if homes.is_empty() => {}
            // A request is taken, and its sender is gone by the time that the next one is waited for.
            (homes, &[inbox]) if homes.is_subset(&atlas.holders(inbox)) => {
                servers = self.servers(inbox, wait)?;
                let mut receives = atlas.noters(inbox, Note::Ends);
                receives.all(|it| !atlas.loop_from(it).is_empty() && self.has_none(&ends, it)).then_some(())?;
                heirs.extend(servers.iter().flat_map(|it| ends.heirs(it.proc)));
            }
            _ => return None,
        }
        // While the receiver waits, the channel has room.
        heirs.retain(|it| !servers.contains(it));
        heirs.iter().all(|it| self.gets_on(it, wait, channel.room)).then(|| &heirs | &servers)
    }

    /// Whether the frame that takes a step has none of some ends meanwhile.
    fn has_none(&self, ends: &Ends, spot: Spot) -> bool {
        let Some((code, statements)) = self.atlas.frames(spot).pop() else { return false };
        let is_free = |at: usize| {
            code.callee(at).is_some_and(|it| {
                let signature = code.graph.signature(it);
                !signature[..signature.len().saturating_sub(1)].iter().any(|&it| ends.lie_in(it))
            })
        };
        ends.kept_during(code).is_some_and(|kept| statements.into_iter().all(|at| !kept.contains(at) && is_free(at)))
    }

    /// The threads that get the receiver as soon as it is made, if they come back to it until the channel closes.
    fn servers(&self, class: ClassId, wait: Wait) -> Option<OrderedSet<Thread>> {
        let (atlas, system) = (self.atlas, self.atlas.system);
        let (ends, mut servers) = (Ends::new(atlas, class, Marks::RECEIVES), OrderedSet::default());
        (atlas.is_private(class) && ends.homes()?.is_empty()).then_some(())?;
        for span in system.classes.makers(system.paths, class) {
            for (code, made) in atlas.makings(span).filter(|it| ends.lie_in(it.0.result(it.1))) {
                let kept = ends.kept_during(code)?;
                let later = made + 1..code.body.statements.len();
                let is_passed = |&at: &usize| code.callee(at).is_some_and(|it| ends.are_passed_to(it));
                let waits = |at: usize| code.effects(at).intersects(Effects::SYNC | Effects::OPEN | Effects::SUSPENDS);
                // Nothing comes between, and the one call that gets the receiver is that which spawns.
                let handed = later.clone().filter(|&it| waits(it) && !kept.contains(it)).find(is_passed)?;
                (!(made + 1..handed).any(waits) && code.block_of(made) == code.block_of(handed)).then_some(())?;
                let span = code.body.statements[handed].span;
                let spawns = system.all_acts().filter(|it| it.1.site.is_some_and(|it| it.span == span));
                let spawners: OrderedSet<_> =
                    spawns.filter(|it| matches!(it.1.op, Op::Spawn { .. })).map(|it| it.0).collect();
                spawners.first()?;
                servers.extend(spawners.into_iter().flat_map(|it| ends.heirs(it)));
            }
        }
        let serves = |it: &Thread| {
            self.gets_on(it, wait, Some(class))
                && self.channels.gates.ways(it.proc, Gate::Close(class)).is_empty()
                && !atlas.all_wakes[it.proc].contains(class.index())
                && !system.graph.instances[system.instance(it.proc)].effects.contains(Effects::PANICS)
                && it.life.is_none_or(|it| !atlas.usage.of[it].is_forced)
        };
        (!servers.is_empty() && servers.iter().all(serves)).then_some(servers)
    }
}
