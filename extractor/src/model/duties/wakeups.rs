//! Lost wake-ups. Whoever notifies too early, or changes a condition without notifying, leaves the duty held for ever.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot};
use super::counts::{Crowds, Tally};
use super::{Ask, Duties, Duty, Hold, Owed};
use crate::calls::Effects;
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op};
use crate::objects::Count;
use crate::tables::{Marks, Mode, Note};
use dlss_flow::{BlockId, Constant, End, Operand, Place, RESULT, Rvalue, StatementKind, Step, Test};
use dlss_syntax::ids::Id;
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;

/// A flag behind a guard: its field, unless it is all that the lock guards, and a value of it.
type Setting = (Option<(Head, Step)>, bool);

pub fn add(atlas: &Atlas, duties: &mut Duties) {
    for class in
        atlas.classes_with(Marks::SIGNAL).filter(|&it| atlas.is_private(it) && atlas.waiters(it).next().is_some())
    {
        let is_condition = atlas.class(class).marks.contains(Marks::CONDITION);
        let is_early = |&it: &Spot| {
            if is_condition { is_unconditional(atlas, it, class) } else { is_after_check(atlas, it, class) }
        };
        let listeners: Vec<_> = atlas.noters(class, Note::Listens).filter(is_early).collect();
        if !listeners.is_empty() && (is_condition || !atlas.has_note(class, Note::Single)) {
            notify_early(atlas, class, &listeners, duties);
        }
        if is_condition && atlas.wakers(class).next().is_none() {
            let ask = Ask::hopeless(Duty::of(Owed::Silence, class), Some(Doubt::Sleeps));
            atlas.waiters(class).for_each(|it| duties.at(it.0, it.1).asks.push(ask.clone()));
            continue;
        }
        let sleepers = atlas.noters(class, Note::Listens).chain(atlas.noters(class, Note::Checks));
        sleepers.filter(|_| is_condition).for_each(|it| change_silently(atlas, class, it, duties));
    }
}

/// Whether a thread waits on a condition variable without having tested or said anything under its mutex.
fn is_unconditional(atlas: &Atlas, spot: Spot, class: ClassId) -> bool {
    let Some((code, at)) = atlas.statement(spot) else { return false };
    let signals = |it: &Act| {
        !it.held.is_empty()
            && (matches!(it.op, Op::Wake(_)) || it.op.callee().is_some_and(|it| !atlas.signals.wakes[it].is_clear()))
    };
    atlas.system.keys[spot.0].passed.is_empty()
        && code.loops(at).is_empty()
        && !code.body.avoidable_calls().contains(&code.body.statements[at].span)
        && !atlas.after(spot.0, &signals).contains(&spot.1)
        && Tally::new(atlas, class, &|it| it.op == Op::Wake(class), &atlas.all_wakes).total() == Amount::ONE
}

/// Whether a thread starts to listen only after the test that decides whether it waits, with no lock round the two.
fn is_after_check(atlas: &Atlas, spot: Spot, class: ClassId) -> bool {
    let Some((code, at)) = atlas.statement(spot).filter(|_| !atlas.usage.is_under_lock(spot.0, atlas.act(spot.1)))
    else {
        return false;
    };
    let waits = atlas.waiters(class).filter(|it| it.0 == spot.0).filter_map(|it| atlas.statement(it));
    let Some(wait) = waits.filter(|it| it.0.id == code.id && it.1 > at).map(|it| it.1).min() else { return false };
    let mut calls = atlas.starters[spot.0]
        .iter()
        .flat_map(|&it| atlas.sited(it))
        .filter(|it| atlas.act(it.1).op.callee().is_some());
    code.block_of(wait) == code.block_of(at)
        && !(at + 1..wait).any(|it| checks(code, it))
        && (is_tested(code, at)
            || calls.any(|it| atlas.statement(it).is_some_and(|(code, at)| is_tested(code, at)))
            || is_notified_at_once(atlas, spot, class))
}

fn checks(code: Code, at: usize) -> bool {
    code.effects(at).intersects(Effects::POLLS | Effects::LOCKS)
        && !code.effects(at).contains(Effects::SLEEPS)
        && matches!(code.body.statements[at].kind, StatementKind::Call { .. })
}

/// Whether a body looks at what other threads change, and then decides whether it comes to a statement.
fn is_tested(code: Code, at: usize) -> bool {
    let own = code.block_of(at);
    let Some(first) = (0..at).find(|&it| checks(code, it)).map(|it| code.block_of(it)) else { return false };
    code.body.blocks.iter().filter(|it| (first..own).contains(&it.0)).any(|(block, it)| {
        let End::Branch { yes, no, .. } = it.end else { return false };
        let is_live = |it: BlockId| !matches!(code.body.blocks[it].end, End::Unreachable);
        is_live(yes) && is_live(no) && leads_to(code, yes, own, block) != leads_to(code, no, own, block)
    })
}

/// Whether the only notification is given before the listener is started, or straight after.
fn is_notified_at_once(atlas: &Atlas, (listener, _): Spot, class: ClassId) -> bool {
    let starts = |it: &Act| matches!(&it.op, Op::Spawn { start, .. } if !atlas.kinds[start.proc].is_disjoint(&atlas.kinds[listener]));
    let is_quick = |it: &Act| matches!(it.op, Op::Spawn { .. } | Op::Note(..) | Op::Doubt(_));
    let is_early = |(proc, act): Spot| {
        atlas.follow(proc, Some(&starts), &is_quick).0.contains(&act) || atlas.before(proc, &starts).contains(&act)
    };
    atlas.wakers(class).all(is_early)
        && Tally::new(atlas, class, &|it| it.op == Op::Wake(class), &atlas.all_wakes).total() == Amount::ONE
}

fn notify_early(atlas: &Atlas, class: ClassId, listeners: &[Spot], duties: &mut Duties) {
    let (duty, is_condition) = (Duty::of(Owed::Notice, class), atlas.class(class).marks.contains(Marks::CONDITION));
    let waiting = atlas.kinds_at(listeners.iter().copied());
    // A notifier that tests something first may know that the waiter is there.
    let is_sure = |&it: &Spot| {
        !is_condition
            || atlas
                .statement(it)
                .is_some_and(|(code, at)| !code.body.avoidable_calls().contains(&code.body.statements[at].span))
    };
    for spot in atlas.wakers(class).filter(is_sure) {
        duties.at(spot.0, spot.1).leaves.push(Hold::new(duty, atlas.sameness(spot.0, class, &waiting)));
    }
    listeners.iter().for_each(|it| duties.at(it.0, it.1).asks.push(Ask::new(duty, Some(Doubt::Early))));
}

fn change_silently(atlas: &Atlas, class: ClassId, sleeper: Spot, duties: &mut Duties) {
    let (system, duty) = (atlas.system, Duty::of(Owed::Change, class));
    let (Some((code, at)), Some(mutex)) = (atlas.statement(sleeper), atlas.act(sleeper.1).held.last()) else { return };
    let (wanted, mutex) = (settings_that_end(code, at), mutex.lock.class);
    let notifies = |it: &Act| atlas.wakes(it, class) || it.starts_with(&atlas.all_wakes, class);
    // Of several waiters, all have to hear of a flag that none of them resets.
    let is_for_all = has_rivals(atlas, sleeper, class)
        && !atlas.signals.wakes[sleeper.0].contains(class.index())
        && written(code).next().is_none();
    let wakes_few = |proc| {
        let mut own = atlas.system.own_acts[proc].iter().filter(|&&it| notifies(atlas.act(it)));
        is_for_all && own.all(|&it| wakes_one(atlas, (proc, it), class) && atlas.loop_round((proc, it)).is_empty())
    };
    let is_silent = |it| {
        !wanted.is_empty()
            && atlas.usage.touches[it].contains(mutex.index())
            && (!atlas.all_wakes[it].contains(class.index()) || wakes_few(it))
    };
    let mut is_changed = false;
    for proc in system.procs.ids().filter(|&it| is_silent(it) && atlas.kinds[it] != atlas.kinds[sleeper.0]) {
        let Some(writer) = atlas.code(system.instance(proc)).filter(|_| system.is_visible(proc)) else {
            continue;
        };
        let takes = |it: &Act| match &it.op {
            Op::Take { lock, mode: Mode::Exclusive, .. } => lock.class == mutex,
            Op::Call { end: Some((_, held)), .. } => held.iter().any(|it| it.lock.class == mutex),
            _ => false,
        };
        let Some(&id) = system.own_acts[proc].iter().find(|&&it| takes(atlas.act(it))) else { continue };
        let Some(span) = written(writer).find(|it| wanted.contains(&it.0)).map(|it| it.1) else { continue };
        if !atlas.in_callers(proc, true, &notifies) {
            let since = Some(crate::paths::Site { span, instance: writer.id });
            duties.at(proc, id).leaves.push(Hold { since, ..Hold::new(duty, None) });
            is_changed = true;
        }
    }
    let waits = atlas
        .waiters(class)
        .filter(|&it| is_changed && atlas.sited(it).iter().any(|it| atlas.act(it.1).site == atlas.act(sleeper.1).site));
    waits.for_each(|it| duties.at(it.0, it.1).asks.push(Ask::new(duty, Some(Doubt::Sleeps))));
}

pub fn wakes_one(atlas: &Atlas, (proc, act): Spot, class: ClassId) -> bool {
    atlas.act(act).op == Op::Wake(class)
        && atlas.noters(class, Note::Single).any(|it| it.0 == proc && atlas.act(it.1).site == atlas.act(act).site)
}

/// Whether the program starts several threads that can wait here at once.
pub fn has_rivals(atlas: &Atlas, (proc, _): Spot, class: ClassId) -> bool {
    atlas.kinds[proc].is_disjoint(&atlas.client_kinds)
        && atlas.class(class).count < Count::Many
        && Crowds::new(atlas, Some(class)).of(proc) != Amount::ONE
}

fn flag_at(code: Code, place: Place) -> Option<Option<(Head, Step)>> {
    let (path, ty) = code.path(place)?;
    let field = path.last().copied().filter(|it| matches!(it.1, Step::Field { .. }));
    (ty == Ty::BOOL && code.body.steps(place).contains(&Step::Deref)).then_some(field)
}

/// The flags that a body sets to a constant.
fn written(code: Code) -> impl Iterator<Item = (Setting, dlss_syntax::source::Span)> {
    code.body.statements.iter().filter_map(move |it| match it.kind {
        StatementKind::Assign(place, Rvalue::Use(Operand::Constant(Constant::Int(value)))) => {
            Some(((flag_at(code, place)?, value != 0), it.span))
        }
        _ => None,
    })
}

/// The values of flags on which a thread does not come to this wait again.
fn settings_that_end(code: Code, at: usize) -> Vec<Setting> {
    let (own, types) = (code.block_of(at), code.graph.program.types);
    let tests = code.loops(at).into_iter().flat_map(|it| it.1).filter_map(|block| {
        let End::Branch { test: Test::Equals(place, Constant::Int(value)), yes, no } = code.body.blocks[block].end
        else {
            return None;
        };
        let ((source, is_negated), stays) = (code.flag(place, 0), leads_to(code, yes, own, block));
        (stays != leads_to(code, no, own, block)).then_some((flag_at(code, source)?, (value != 0) ^ is_negated ^ stays))
    });
    // A wait that is given its condition goes on once that is false.
    let closures = code
        .callee(at)
        .into_iter()
        .flat_map(|it| code.graph.signature(it))
        .filter(|&&it| matches!(types.head(it), Head::Closure(..)));
    let conditions = closures.filter_map(|&it| {
        let test = code.other(code.graph.find(crate::calls::Code::Written(it))?)?;
        let (source, is_negated) = test.flag(RESULT.into(), 0);
        Some((flag_at(test, source)?, is_negated))
    });
    tests.chain(conditions).collect()
}

fn leads_to(code: Code, from: BlockId, to: BlockId, avoided: BlockId) -> bool {
    let (mut pending, mut seen) = (vec![from], FixedBitSet::with_capacity(code.body.blocks.len()));
    while let Some(block) = pending.pop() {
        if block != avoided && !seen.put(block.index()) {
            pending.extend(code.body.blocks[block].end.successors());
        }
    }
    seen.contains(to.index())
}
