//! The waits that the program's own threads have to end, where something speaks for a hang that no duty shows.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::counts::Tally;
use super::wakeups;
use crate::calls::Effects;
use crate::ledger::{Assumed, Direction, Entry, GapKind};
use crate::model::classes::ClassId;
use crate::model::open::CHANNELS;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::model::system::{Sets, components};
use crate::paths::Site;
use crate::tables::{Manner, Marks, Note, Wait};
use dlss_flow::{StatementKind, Step, Use};
use dlss_syntax::ids::{Id, OrderedMap};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// `stored` are the channels whose senders are stored away.
pub fn entries(atlas: &Atlas, channels: &Channels, stored: &FxHashSet<ClassId>) -> Vec<Entry> {
    let lasting = lasting(atlas);
    let is_lasting = |&(proc, act): &Spot| match atlas.act(act).op {
        Op::Wait { wait, .. } | Op::Take { wait, .. } | Op::Join { wait, .. } => {
            wait == Wait::Block || wait == Wait::Suspend && lasting.contains(proc.index())
        }
        _ => false,
    };
    let mut waits: OrderedMap<ClassId, Vec<Spot>> =
        atlas.uses.iter().map(|(&class, all)| (class, all.iter().copied().filter(is_lasting).collect())).collect();
    let has_waits = waits.iter().any(|(&class, all)| {
        !all.is_empty() && !atlas.class(class).marks.contains(Marks::LIFE) && atlas.is_made(class)
    });
    waits.retain(|class, all| {
        !all.is_empty() && !atlas.signals.roomy.contains(class) && !atlas.class(*class).marks.contains(Marks::PIPE)
    });
    let is_own =
        |site: &Site| atlas.system.graph.item_of(site.instance).is_some_and(|it| atlas.system.graph.program.is_own(it));
    let gap = |site: Site, cause| {
        Entry::gap(GapKind::OpenWait, Some(site.span), format!("this wait is not seen to end: {cause}"))
    };
    let (on_cycles, mut all) = (on_cycles(atlas, channels, &waits), Vec::new());
    for (&class, spots) in waits.iter().filter(|it| atlas.is_private(*it.0)) {
        let cause =
            on_cycles.contains(class.index()).then_some("the thread that has to end it may first wait for this one");
        let is_parked = stored.contains(&class) && spots.iter().all(|&it| atlas.loop_round(it).is_empty());
        let cause = cause.or(is_parked.then_some("the sender of its reply is stored away, and may never be used"));
        let Some(cause) = cause.or_else(|| suspicion(atlas, channels, class, spots)) else { continue };
        let sites = spots.iter().flat_map(|&it| atlas.sited(it)).filter_map(|it| atlas.act(it.1).site);
        all.extend(sites.filter(is_own).map(|it| gap(it, cause)));
    }
    let is_unseen = |it: &Act| it.is_open(CHANNELS);
    atlas.system.each_sited(is_unseen, |proc, _, site| {
        all.extend(
            (lasting.contains(proc.index()) && is_own(&site))
                .then(|| gap(site, "where the other end goes is not followed")),
        );
    });
    all.extend(assumed_by_tables(atlas).into_iter().map(Entry::assumption));
    if has_waits {
        let cause = "a message, notification or permit that some thread is free to give does come".to_owned();
        all.push(Entry { direction: Direction::Assumes(Assumed::Waits), span: None, cause, help: None });
    }
    all
}

/// What the tables' functions that the program uses say that they leave out. That matters only if it takes a lock.
fn assumed_by_tables(atlas: &Atlas) -> BTreeSet<String> {
    let (graph, program) = (atlas.system.graph, &atlas.system.graph.program);
    let has_locks = atlas.system.classes.all.values().iter().any(|it| it.marks.contains(Marks::LOCK));
    let items = graph.instances.ids().filter(|_| has_locks).filter_map(|it| match graph.instances[it].code {
        crate::calls::Code::Registered(item) => Some(item),
        _ => graph.item_of(it),
    });
    let marked = items.filter(|&it| program.marks(it).contains(Marks::ASSUMES));
    let sentences = marked.filter_map(|it| program.types.syntax.declaration(it).attribute("assumes"));
    sentences.map(|it| it.arguments.trim_matches('"').to_owned()).collect()
}

/// The procs that can run as something that is not given up when it waits.
fn lasting(atlas: &Atlas) -> FixedBitSet {
    let (mut pending, mut seen) =
        (Vec::from_iter(atlas.threads.iter().map(|it| it.proc)), FixedBitSet::with_capacity(atlas.system.procs.len()));
    while let Some(proc) = pending.pop() {
        let acts = (!seen.put(proc.index())).then(|| atlas.system.acts_of(proc)).into_iter().flatten();
        pending.extend(
            acts.filter(|it| !matches!(it.op, Op::Call { manner: Some(Manner::Cancellable | Manner::Pausable), .. }))
                .filter_map(|it| it.op.callee()),
        );
    }
    seen
}

/// The classes on a cycle of waits, each of which a thread can be at before it gives the one before.
fn on_cycles(atlas: &Atlas, channels: &Channels, waits: &OrderedMap<ClassId, Vec<Spot>>) -> FixedBitSet {
    let system = atlas.system;
    let is_meant = |class: ClassId| atlas.class(class).marks.intersects(Marks::SIGNAL | Marks::LIFE);
    let waiting: Sets = system.calls.gather(system.sets(|_, act| {
        act.op.class().filter(|it| act.can_wait() && waits.contains_key(it) && is_meant(*it)).map(Id::index)
    }));
    let mut continuations = system.sets(|_, _| None);
    let mut later = OrderedMap::default();
    for proc in system.procs.ids().filter(|&it| !waiting[it].is_clear() && !atlas.all_wakes[it].is_clear()) {
        for (id, given) in given_later(atlas, proc) {
            match atlas.act(id).op.callee() {
                Some(callee) => continuations[callee].union_with(&given),
                None => _ = later.insert((proc, id), given),
            }
        }
    }
    atlas.threads.iter().for_each(|it| continuations[it.proc].extend(it.life.map(Id::index)));
    let (continuations, mut edges) = (system.calls.spread(continuations), Vec::new());
    for (&class, spots) in waits.iter().filter(|it| is_meant(*it.0)) {
        // A loop that waits for work is idle, and what a full channel or a barrier needs is a duty.
        let is_idle = |&it: &Spot| {
            channels.all.contains_key(&class) && (!atlas.loop_round(it).is_empty() && atlas.is_server(it, class))
        };
        let is_decided = atlas.class(class).marks.intersects(Marks::ROOM | Marks::BARRIER | Marks::CONDITION);
        for spot in spots.iter().filter(|it| !is_decided && !is_idle(it)) {
            let given = later.get(spot).into_iter().chain([&continuations[spot.0]]).flat_map(FixedBitSet::ones);
            edges.extend(
                given
                    .filter(|&it| it != class.index() || atlas.class(class).marks.contains(Marks::SIGNAL))
                    .map(|it| (it, class.index())),
            );
        }
    }
    let is_cycle = |it: &Vec<usize>| it.len() > 1 || edges.contains(&(it[0], it[0]));
    let cycles = components(system.classes.all.len(), edges.iter().copied())
        .into_iter()
        .filter(|it| waits.contains_key(&ClassId::new(it[0])) && is_cycle(it));
    cycles.flatten().collect()
}

impl Atlas<'_> {
    /// Whether a loop goes on after each message, and ends or panics at the close.
    fn is_server(&self, spot: Spot, class: ClassId) -> bool {
        let round = self.loop_round(spot);
        round.iter().all(|it| !it.notes(class, Note::Ends))
            && self
                .statement(spot)
                .is_none_or(|(code, at)| code.loops(at).pop().is_none_or(|it| code.rounds(it.0).known().is_none()))
    }
}

/// For each act that can wait, the signals that its proc can give afterwards.
fn given_later(atlas: &Atlas, proc: ProcId) -> OrderedMap<ActId, FixedBitSet> {
    let (steps, shape) = (&atlas.system.procs[proc].steps, atlas.shape(proc));
    let mut sets = Vec::<FixedBitSet>::new();
    for (at, nodes) in shape.components.iter().enumerate() {
        let mut given = FixedBitSet::new();
        for &(act, to) in nodes.iter().flat_map(|&it| &steps.nodes[it]) {
            match act.map(|it| &atlas.act(it).op) {
                Some(&Op::Wake(class)) => given.grow_and_insert(class.index()),
                Some(op) if let Some(start) = op.start() => given.union_with(&atlas.all_wakes[start.proc]),
                _ => {}
            }
            Some(shape.component[to as usize])
                .filter(|&it| it != at)
                .into_iter()
                .for_each(|it| given.union_with(&sets[it]));
        }
        sets.push(given);
    }
    let mut all = OrderedMap::<_, FixedBitSet>::default();
    for (act, to) in steps.edges().filter_map(|it| Some((it.1.filter(|&it| atlas.act(it).can_wait())?, it.2))) {
        all.entry(act).or_default().union_with(&sets[shape.component[to as usize]]);
    }
    all
}

fn suspicion(atlas: &Atlas, channels: &Channels, class: ClassId, waits: &[Spot]) -> Option<&'static str> {
    let marks = atlas.class(class).marks;
    if marks.contains(Marks::PERMITS) {
        let is_lost =
            atlas.usage.of[class].is_forced || atlas.spots(class, |it| matches!(it.op, Op::Leak(_))).next().is_some();
        return is_lost.then_some("permits are added, or never given back");
    }
    if marks.contains(Marks::BARRIER) {
        return arrivals(atlas, class);
    }
    if channels.all.contains_key(&class) {
        return lacks_stops(atlas, channels, class, waits)
            .then_some("several readers each need a message to end, and those are not sent in a loop");
    }
    if !marks.contains(Marks::SIGNAL) || marks.contains(Marks::ROOM) {
        return None;
    }
    if atlas.wakers(class).next().is_none() {
        return Some("no code in sight notifies it");
    }
    let is_for_one = atlas.wakers(class).all(|it| wakeups::wakes_one(atlas, it, class));
    if is_for_one && waits.iter().any(|&it| wakeups::has_rivals(atlas, it, class)) {
        return Some("one waiter is woken where several can wait");
    }
    if !marks.contains(Marks::CONDITION) {
        let is_late = |it: Spot| {
            atlas.statement(it).is_none_or(|(code, at)| {
                !code.loops(at).is_empty()
                    || atlas
                        .waiters(class)
                        .any(|wait| atlas.statement(wait).is_some_and(|it| it.0.block_of(it.1) == code.block_of(at)))
            })
        };
        let can_lose = atlas.wakers(class).any(|it| !wakeups::wakes_one(atlas, it, class))
            && atlas.noters(class, Note::Listens).any(is_late);
        return can_lose.then_some("a notification that comes before the waiter listens is lost");
    }
    let polls = |(code, at): (Code, usize)| {
        let statements =
            code.loops(at).pop().into_iter().flat_map(|it| it.1).flat_map(|it| code.body.statements_of(it));
        statements.map(|it| code.effects(it.0)).any(|it| it.contains(Effects::POLLS) && !it.intersects(Effects::SYNC))
    };
    if waits.iter().filter_map(|&it| atlas.statement(it)).any(polls) {
        return Some("its condition reads something that its mutex does not guard");
    }
    is_changed_silently(atlas, class).then_some("what its mutex guards is changed with no notification")
}

/// Whether threads that are joined share a loop which a message ends, and the last place that sends does so once.
fn lacks_stops(atlas: &Atlas, channels: &Channels, class: ClassId, waits: &[Spot]) -> bool {
    let is_shared_loop = |&it: &Spot| {
        !atlas.loop_round(it).is_empty()
            && !atlas.kinds[it.0].is_disjoint(&channels.joined)
            && !channels.needs_close(it, class)
            && wakeups::has_rivals(atlas, it, class)
    };
    let last =
        || atlas.wakers(class).flat_map(|it| atlas.sited(it)).max_by_key(|it| atlas.act(it.1).site.map(|it| it.span));
    waits.iter().any(is_shared_loop) && last().is_some_and(|it| atlas.loop_round(it).is_empty())
}

fn arrivals(atlas: &Atlas, class: ClassId) -> Option<&'static str> {
    let arrives = |it: &Act| it.op == Op::Wake(class);
    let (size, count) = (atlas.size(class)?, Tally::new(atlas, class, &arrives, &atlas.all_wakes).total());
    let is_even = size == count && size != Amount::Many
        || size.known().zip(count.known()).is_some_and(|(size, count)| count % size.max(1) == 0);
    let can_skip = atlas.wakers(class).any(|it| {
        let is_repeated = atlas.system.own_acts[it.0]
            .iter()
            .any(|&act| arrives(atlas.act(act)) && !atlas.loop_round((it.0, act)).is_empty());
        !is_repeated && atlas.follow(it.0, None, &|it| !arrives(it)).1
    });
    (!is_even || can_skip).then_some("its parties are not seen to arrive in full numbers")
}

/// Whether a function that neither waits nor notifies writes through a guard of a condition variable's mutex.
fn is_changed_silently(atlas: &Atlas, class: ClassId) -> bool {
    let sleepers = atlas.noters(class, Note::Listens).chain(atlas.noters(class, Note::Checks));
    let mutexes: FixedBitSet =
        sleepers.filter_map(|it| atlas.act(it.1).held.last()).map(|it| it.lock.class.index()).collect();
    let notifies = |it: &Act| atlas.wakes(it, class);
    let writes = |code: Code| {
        code.body.statements.iter().any(|it| {
            let mut is_written = false;
            it.kind.places(|&place, used| {
                is_written |= matches!(used, Use::Write | Use::Borrow { is_mut: true })
                    && code.body.steps(place).contains(&Step::Deref)
            });
            is_written && matches!(it.kind, StatementKind::Assign(..))
        })
    };
    atlas.system.procs.ids().any(|proc| {
        let takes = |it: &Act| matches!(it.op, Op::Take { lock, .. } if mutexes.contains(lock.class.index()));
        !atlas.signals.wakes[proc].contains(class.index())
            && !atlas.waits[proc].contains(class.index())
            && atlas.system.acts_of(proc).any(takes)
            && atlas.system.is_visible(proc)
            && atlas.code(atlas.system.instance(proc)).is_some_and(writes)
            && !atlas.in_callers(proc, true, &notifies)
    })
}
