//! What each instance, with all that it calls, can do.

use super::{Code, Graph, InstanceId};
use crate::annotations::Annotations;
use crate::candidates;
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{Body, Position, Rvalue, StatementKind, Step};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Effects: u32 {
        const LOCKS = 1;
        /// Spawns, joins, waits for a signal or gives one.
        const WAITS = 1 << 1;
        const SUSPENDS = 1 << 2;
        const PANICS = 1 << 3;
        /// Makes a call that is not resolved.
        const UNKNOWN = 1 << 4;
        /// Runs code that the client supplies.
        const CALLBACK = 1 << 5;
        /// Has a wait whose end cannot be seen.
        const OPEN = 1 << 6;
        /// Reads what other threads change.
        const POLLS = 1 << 7;
        /// Has a loop or a recursion that may not end.
        const SPINS = 1 << 8;
        /// Enters a function, or passes an event, that a promise names. Or does what a rule forbids.
        const MARKS = 1 << 9;
        /// May write to a cell.
        const CELLS = 1 << 10;
        /// Leaves a value to be dropped when its thread ends.
        const AT_EXIT = 1 << 11;
        /// Calls into a dependency that takes locks and is not read.
        const HIDDEN = 1 << 12;
        /// Gives a channel, barrier or semaphore its size.
        const SIZES = 1 << 13;
        /// Waits for a signal.
        const SLEEPS = 1 << 14;
        /// Unwraps or indexes, and so may panic though the code expects no panic.
        const FAILS = 1 << 15;
        /// Calls a [detached](super::detached) function, and so may wait though it is not walked for that.
        const DETACHED = 1 << 16;
        const SYNC = Self::LOCKS.bits() | Self::WAITS.bits();
    }
}

impl Intrinsic {
    fn effects(self) -> Effects {
        match self {
            Self::Acquire | Self::AcquirePermits | Self::Convert | Self::Force => Effects::LOCKS,
            Self::Wait => Effects::WAITS | Effects::SLEEPS,
            Self::Spawn | Self::Join | Self::Wake | Self::Note | Self::Abort => Effects::WAITS,
            Self::Suspend => Effects::SUSPENDS,
            Self::Unwind => Effects::PANICS,
            Self::Fail => Effects::FAILS,
            Self::Open => Effects::OPEN,
            Self::Polled => Effects::POLLS,
            Self::Endless => Effects::SPINS,
            Self::Sized => Effects::SIZES,
            Self::Mark => Effects::MARKS,
            Self::Callback => Effects::CALLBACK,
            _ => Effects::empty(),
        }
    }
}

fn own(graph: &Graph, id: InstanceId, annotations: &Annotations) -> Effects {
    let (instance, program) = (&graph.instances[id], &graph.program);
    let mut effects = instance.intrinsic.map(Intrinsic::effects).unwrap_or_default();
    effects |= program.deed(instance.code).map_or(Effects::empty(), |_| Effects::MARKS);
    match instance.code {
        Code::Unknown { .. } | Code::Unread(_) => effects |= Effects::UNKNOWN,
        Code::Foreign(item, by) if let Head::Item(id) = program.types.head(by.unwrap_or(item)) => {
            effects.set(Effects::HIDDEN, program.may_lock_unread(id))
        }
        Code::Written(ty) if let Some((item, body)) = graph.item_of(id).zip(instance.body()) => {
            effects.set(Effects::MARKS, effects.contains(Effects::MARKS) || annotations.is_watched(item));
            let mut statements = body.statements.iter().map(|it| &it.kind);
            if graph.is_visible(id) && statements.clone().any(|it| matches!(it, StatementKind::Round)) {
                effects |= Effects::SPINS;
            }
            if graph.is_visible(id) && statements.clone().any(|it| indexes(body, it)) {
                effects |= Effects::FAILS;
            }
            let is_cell = |local| {
                program
                    .types
                    .args(graph.local_type(instance, local))
                    .first()
                    .is_some_and(|&it| program.marks_of(it).contains(Marks::CELL))
            };
            let writes_cell = |it: &StatementKind| matches!(it, StatementKind::Assign(_, Rvalue::Ref { place, is_mut: true }) if body.steps(*place).first() == Some(&Step::Deref) && is_cell(place.local));
            if program.is_built_in(item)
                && matches!(program.types.head(ty), Head::Item(_))
                && statements.any(writes_cell)
            {
                effects |= Effects::CELLS;
            }
        }
        _ => {}
    }
    effects
}

/// Whether a statement uses an element by an index that may be out of bounds.
pub fn indexes(body: &Body, statement: &StatementKind) -> bool {
    let mut found = false;
    statement
        .places(|&place, _| found |= body.steps(place).iter().any(|it| matches!(it, Step::Element(Position::In(_)))));
    found
}

/// What a caller gets of the effects of its callee.
fn inherited(graph: &Graph, caller: InstanceId, effects: Effects) -> Effects {
    let instance = &graph.instances[caller];
    match (instance.intrinsic, instance.code) {
        (Some(Intrinsic::Spawn), _) => effects & (Effects::SYNC | Effects::MARKS | Effects::HIDDEN),
        (Some(Intrinsic::AtExit), _) => {
            if effects.intersects(Effects::SYNC) {
                Effects::AT_EXIT
            } else {
                Effects::empty()
            }
        }
        // Only an `async` block hands a suspension on.
        (_, Code::Written(ty))
            if graph.is_visible(caller) && !matches!(graph.program.types.head(ty), Head::Coroutine(..)) =>
        {
            effects - Effects::SUSPENDS
        }
        // A lock is poisoned only after another panic.
        _ if effects.contains(Effects::FAILS)
            && !graph.is_visible(caller)
            && graph.signature(caller).iter().any(|&it| graph.program.is_guard(it)) =>
        {
            effects - Effects::FAILS
        }
        _ => effects,
    }
}

pub fn propagate(graph: &mut Graph, annotations: &Annotations) {
    let shared = &*graph;
    let own: Vec<_> =
        (0..shared.instances.len()).into_par_iter().map(|it| own(shared, InstanceId::new(it), annotations)).collect();
    let own: Arena<InstanceId, Effects> = own.into_iter().collect();
    let mut callers = Arena::<InstanceId, Vec<InstanceId>>::filled(Vec::new(), own.len());
    // Each `#[passive]` function with its acquisition, which counts only once its lock does.
    let mut passive = Vec::new();
    for (id, instance) in graph.instances.iter() {
        let is_passive = graph.item_of(id).is_some_and(|it| graph.program.marks(it).contains(Marks::PASSIVE));
        for callee in instance.callees() {
            if is_passive && graph.instances[callee].intrinsic == Some(Intrinsic::Acquire) {
                passive.push((id, callee));
            } else if callers[callee].last() != Some(&id) && !graph.is_static(callee) {
                callers[callee].push(id);
            }
        }
    }
    let spread = |detached: &FixedBitSet| spread(graph, &own, &callers, &passive, detached, annotations);
    let effects = spread(&FixedBitSet::new());
    let detached = super::detached::find(graph, &effects, &callers);
    let effects = if detached.is_clear() { effects } else { spread(&detached) };
    graph
        .instances
        .values_mut()
        .iter_mut()
        .zip(effects.into_values())
        .for_each(|(instance, effects)| instance.effects = effects);
}

fn spread(
    graph: &Graph,
    own: &Arena<InstanceId, Effects>,
    callers: &Arena<InstanceId, Vec<InstanceId>>,
    passive: &[(InstanceId, InstanceId)],
    detached: &FixedBitSet,
    annotations: &Annotations,
) -> Arena<InstanceId, Effects> {
    let mut effects: Arena<InstanceId, Effects> = own.values().iter().copied().collect();
    let mut pending: Vec<_> = effects.ids().filter(|&it| !effects[it].is_empty()).collect();
    let public = candidates::public(graph, annotations);
    while !pending.is_empty() {
        while let Some(id) = pending.pop() {
            let is_detached = detached.contains(id.index()) && effects[id].intersects(Effects::SYNC);
            let passed = if is_detached {
                (effects[id] - Effects::SYNC - Effects::SLEEPS) | Effects::DETACHED
            } else {
                effects[id]
            };
            for &caller in &callers[id] {
                let more = inherited(graph, caller, passed);
                if !effects[caller].contains(more) {
                    effects[caller] |= more;
                    pending.push(caller);
                }
            }
        }
        let matters = Effects::SYNC | Effects::CALLBACK | Effects::DETACHED;
        let active = passive.iter().filter(|it| effects[it.0].intersects(matters) || !callers[it.1].is_empty());
        let active: FxHashSet<_> = active.map(|it| it.1).collect();
        for &(id, _) in passive.iter().filter(|it| active.contains(&it.1)) {
            pending.extend((!effects[id].contains(Effects::LOCKS)).then_some(id));
            effects[id] |= Effects::LOCKS;
        }
        for &id in &public {
            if candidates::may_wait(effects[id]) && !effects[id].contains(Effects::MARKS) {
                effects[id] |= Effects::MARKS;
                pending.push(id);
            }
        }
    }
    effects
}

impl Graph<'_> {
    /// Whether it makes the value of a static, which runs before anything else.
    pub fn is_static(&self, id: InstanceId) -> bool {
        let is_static = |ty: Ty| matches!(self.program.types.head(ty), Head::Item(id) if self.program.types.item(id).kind == dlss_syntax::ItemKind::Static);
        matches!(self.instances[id].code, Code::Written(ty) | Code::Foreign(ty, _) if is_static(ty))
    }
}
