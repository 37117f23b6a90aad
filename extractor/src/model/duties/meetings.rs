//! What a thread owes because it has not done it yet: a first message, its arrival at a barrier, or reading a pipe.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::counts::{Crowds, Tally};
use super::exits::Gate;
use super::whereabouts::Ends;
use super::{Ask, Duties, Duty, Hold, Owed};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId};
use crate::objects::Count;
use crate::paths::Site;
use crate::tables::{Marks, Note};
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use dlss_types::Head;
use rustc_hash::{FxHashMap, FxHashSet};

/// The duties that each thread has when it starts, by its first proc.
pub type Fresh = OrderedMap<ProcId, Vec<Hold>>;

pub fn add(atlas: &Atlas, channels: &Channels, duties: &mut Duties) -> Fresh {
    let mut fresh = Fresh::default();
    feed_before_reading(atlas, duties);
    let has_unseen_reader = std::cell::LazyCell::new(|| atlas.system.graph.hands_on_output());
    for class in
        atlas.classes_with(Marks::SIGNAL).filter(|&it| atlas.is_private(it) && !atlas.has_note(it, Note::Escapes))
    {
        let (marks, is_given) = (atlas.class(class).marks, atlas.wakers(class).next().is_some());
        let (owed, doubt) = match () {
            _ if marks.contains(Marks::PIPE | Marks::NEWS) => (Owed::Input, Some(Doubt::ReadsToEnd)),
            _ if marks.contains(Marks::PIPE) && !is_given && *has_unseen_reader => continue,
            _ if marks.contains(Marks::PIPE) => (Owed::Output, Some(Doubt::FullPipe)),
            _ if marks.contains(Marks::BARRIER) && lacks_parties(atlas, class) => (Owed::Parties, None),
            _ if marks.contains(Marks::BARRIER) => (Owed::Arrival, None),
            _ if marks.contains(Marks::ROOM) || !is_given => continue,
            _ => (Owed::First, (!channels.all.contains_key(&class)).then_some(Doubt::Sleeps)),
        };
        let duty = Duty::of(owed, class);
        let is_hopeless = owed == Owed::Parties || owed == Owed::Output && !is_given;
        let is_meant = |&it: &Spot| {
            !(owed == Owed::Output && is_short(atlas, it, class)
                || atlas.is_under_lock_alone(it, class) && !is_hopeless)
        };
        let mut waiters: Vec<_> = atlas.waiters(class).filter(is_meant).collect();
        waiters.iter().for_each(|it| duties.at(it.0, it.1).asks.push(Ask { is_hopeless, ..Ask::new(duty, doubt) }));
        let loops =
            channels.gated.iter().filter(|it| owed == Owed::First && it.1 == Gate::Signal(class)).map(|it| it.0);
        for spot in loops {
            duties.at(spot.0, spot.1).asks.push(Ask { doubt, ..channels.close(spot, duty, None) });
            waiters.push(spot);
        }
        if !waiters.is_empty() && !is_hopeless && is_given {
            hold_until_given(atlas, channels, duty, &waiters, duties, &mut fresh);
        }
    }
    fresh
}

/// Whatever becomes of other children that are started at the same place, a function that writes to one, and only then
/// takes its output out of it, has left that unread.
fn feed_before_reading(atlas: &Atlas, duties: &mut Duties) {
    let is_unfollowed = |&it: &ClassId| !atlas.is_private(it) || atlas.has_note(it, Note::Escapes);
    for class in atlas.classes_with(Marks::PIPE | Marks::ROOM).filter(is_unfollowed) {
        let is_write = |it: &Spot| {
            atlas
                .noters(class, Note::Checks)
                .any(|note| note.0 == it.0 && atlas.act(note.1).site == atlas.act(it.1).site)
        };
        for spot in atlas
            .waiters(class)
            .filter(|it| is_write(it) && !is_short(atlas, *it, class))
            .flat_map(|it| atlas.sited(it))
        {
            if atlas.is_own(spot.0, class)
                && atlas.statement(spot).is_some_and(|(code, at)| takes_output_later(code, at))
            {
                duties
                    .at(spot.0, spot.1)
                    .asks
                    .push(Ask::hopeless(Duty::of(Owed::Output, class), Some(Doubt::FullPipe)));
            }
        }
    }
}

fn takes_output_later(code: Code, at: usize) -> bool {
    let program = &code.graph.program;
    let is_output = |ty| program.marks_of(ty).contains(Marks::OUTPUT);
    let first = code.body.statements.iter().position(|statement| {
        let mut is_used = false;
        statement.kind.places(|&place, _| {
            let Some((path, ty)) = code.path(place) else { return };
            is_used |= !path.is_empty() && program.types.contains(ty, &mut |it| is_output(it));
        });
        is_used
    });
    first.is_some_and(|it| it > at && code.loops(at).is_empty())
}

fn lacks_parties(atlas: &Atlas, class: ClassId) -> bool {
    let mut crowds = Crowds::new(atlas, Some(class));
    let procs: OrderedSet<_> = atlas.waiters(class).map(|it| it.0).collect();
    let at_once = procs.into_iter().map(|it| crowds.in_all(it)).fold(Amount::NONE, Amount::plus);
    if at_once
        .known()
        .zip(atlas.size(class).and_then(Amount::known))
        .is_some_and(|(count, size)| (1..size).contains(&count))
    {
        return true;
    }
    let arrivals = Tally::new(atlas, class, &|it| it.op == Op::Wake(class), &atlas.all_wakes).total();
    matches!((atlas.size(class), arrivals), (Some(Amount::Sum(size, x)), Amount::Sum(count, y)) if x == y && count < size && arrivals != Amount::NONE)
}

/// Whether a wait is that of a single read, or of one write of a literal or of formatted text. Any pipe has room for those.
fn is_short(atlas: &Atlas, spot: Spot, class: ClassId) -> bool {
    let has =
        |note| atlas.noters(class, note).any(|it| it.0 == spot.0 && atlas.act(it.1).site == atlas.act(spot.1).site);
    if has(Note::Single) {
        return atlas.sited(spot).into_iter().all(|it| atlas.loop_round(it).is_empty());
    }
    let fits = |spot: Spot| {
        let Some((code, at)) = atlas.statement(spot).map(|(code, at)| (code, code.awaited(at))) else { return true };
        let (graph, [_, bytes]) = (code.graph, code.arguments(at)) else { return code.arguments(at).len() < 2 };
        let is_text =
            matches!(graph.program.types.head(graph.operand_type(&graph.instances[code.id], bytes)), Head::Adt(_));
        (is_text || code.is_literal(bytes, 0))
            && (atlas.loop_round(spot).is_empty() || atlas.repeats(spot).known().is_some_and(|it| it < 1000))
    };
    has(Note::Checks) && atlas.sited(spot).into_iter().all(fits)
}

/// The innermost place in the program's own code at which a step gives a signal.
fn place_of_gift(atlas: &Atlas, (proc, id): Spot, class: ClassId) -> Option<Site> {
    let (mut act, mut seen, mut place) = (atlas.act(id), FxHashSet::from_iter([proc]), None);
    loop {
        place = act.site.or(place);
        let gives = |it: &&Act| it.op == Op::Wake(class) || it.starts_with(&atlas.all_wakes, class);
        let inner = act.op.start().map(|it| it.proc).filter(|&it| seen.insert(it));
        let Some(next) = inner.and_then(|it| atlas.system.acts_of(it).find(gives)) else { return place };
        act = next;
    }
}

/// A thread owes a signal at each step before which no one can have given it, and after which it will.
fn hold_until_given(
    atlas: &Atlas,
    channels: &Channels,
    duty: Duty,
    waiters: &[Spot],
    duties: &mut Duties,
    fresh: &mut Fresh,
) {
    let (system, Some(class)) = (atlas.system, duty.class()) else { return };
    // At a barrier each party owes its own arrival.
    let sets = if duty.owed == Owed::Arrival { &atlas.signals.wakes } else { &atlas.all_wakes };
    let gives = |it: &Act| atlas.wakes(it, class) || duty.owed != Owed::Arrival && it.starts_with(sets, class);
    let (givers, waiting) = (atlas.kinds_at(atlas.wakers(class)), atlas.kinds_at(waiters.iter().copied()));
    let roots: OrderedSet<_> = system
        .roots
        .iter()
        .filter(|it| sets[it.proc].contains(class.index()))
        .map(|it| system.instance(it.proc))
        .collect();
    // The instances of one generic function each give to objects of their own.
    let places = atlas.wakers(class).flat_map(|it| atlas.sited(it)).map(|it| atlas.act(it.1).site.map(|it| it.span));
    let is_one_shot = || {
        OrderedSet::from_iter(places).len() == 1
            && atlas.class(class).count > Count::Once
            && waiters.iter().all(|it| atlas.makes(it.0, class))
    };
    let has_one_giver = givers.count_ones(..) == 1 || is_one_shot();
    let senders = Ends::new(atlas, class, Marks::SENDS);
    let is_sole = |proc: ProcId| {
        let hands_on = || {
            duty.owed == Owed::First
                && sets[proc].contains(class.index())
                && !atlas.is_maker(proc, class)
                && senders.are_passed_to(system.instance(proc))
        };
        (atlas.signals.wakes[proc].contains(class.index()) || hands_on())
            && (duty.owed == Owed::Arrival || has_one_giver)
    };
    // Each call that starts a child has pipes of its own.
    let starters = atlas.kinds_at(atlas.noters(class, Note::Listens));
    let is_first = |root: ProcId| {
        if duty.owed == Owed::Output {
            !atlas.kinds[root].is_disjoint(&starters)
        } else {
            roots.len() == 1 || is_sole(root)
        }
    };
    let mut known = FxHashMap::<ProcId, bool>::default();
    let mut procs = OrderedSet::from_iter(atlas.wakers(class).map(|it| it.0));
    let mut done = 0;
    while let Some(&proc) = procs.get_index(done) {
        done += 1;
        procs.extend(atlas.starters[proc].iter().filter(|it| gives(atlas.act(it.1))).map(|it| it.0));
    }
    // Callers come first, and a recursion has given it.
    let mut pending: Vec<_> = procs
        .iter()
        .copied()
        .filter(|&it| atlas.starters[it].iter().all(|it| atlas.act(it.1).op.callee().is_none()))
        .collect();
    let mut later = FxHashMap::default();
    while let Some(proc) = pending.pop() {
        let by_call = |it: &Spot| match atlas.act(it.1).op {
            Op::Spawn { .. } => Some(is_sole(proc)),
            _ => Some(*known.get(&it.0)? && later.get(&it.0).is_some_and(|acts: &FxHashSet<_>| !acts.contains(&it.1))),
        };
        let Some(callers) =
            atlas.starters[proc].iter().map(by_call).collect::<Option<Vec<_>>>().filter(|_| !known.contains_key(&proc))
        else {
            continue;
        };
        let is_fresh = if callers.is_empty() { is_first(proc) } else { callers.iter().all(|&it| it) };
        known.insert(proc, is_fresh);
        if !is_fresh {
            continue;
        }
        // A reply goes to the one who asked, and is not that to the replier's own request.
        let is_reply = channels.all.get(&class).is_some_and(|it| !it.carriers.is_empty());
        let is_other = is_reply && atlas.class(class).count > Count::Once && !atlas.kinds[proc].is_disjoint(&waiting);
        let doubt = atlas.sameness(proc, class, &waiting).filter(|_| duty.owed != Owed::Output);
        let doubt = doubt.max(is_other.then_some(Doubt::SameObject));
        let gifts = atlas.system.own_acts[proc].iter().filter(|&&it| gives(atlas.act(it)));
        let until = gifts.filter(|_| duty.owed == Owed::First).find_map(|&it| place_of_gift(atlas, (proc, it), class));
        let (after, before) = (atlas.after(proc, &gives), atlas.before(proc, &gives));
        for &id in system.own_acts[proc].iter().filter(|it| before.contains(it) && !after.contains(it)) {
            let act = atlas.act(id);
            let waits_itself = act.waits_for(class) || act.calls_with(&atlas.waits, class);
            if act.can_wait()
                && !gives(act)
                && (!waits_itself || duty.owed == Owed::Output || !is_other && atlas.is_own(proc, class))
            {
                duties.at(proc, id).holds.push(Hold { until, ..Hold::new(duty, doubt) });
            }
        }
        if is_sole(proc) {
            fresh.entry(proc).or_default().push(Hold { until, ..Hold::new(duty, doubt) });
        }
        later.insert(proc, after);
        pending.extend(system.acts_of(proc).filter(|it| gives(it)).filter_map(|it| it.op.callee()));
    }
}
