//! What each instance, with all that it calls, can do.

use super::{Code, Graph, InstanceId};
use crate::annotations::Annotations;
use crate::candidates;
use crate::limits;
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
        /// Starts a thread or task.
        const SPAWNS = 1 << 17;
        /// Comes to a `#[passive]` function, whose lock may be left out.
        const INITIALISES = 1 << 18;
        const SYNC = Self::LOCKS.bits() | Self::WAITS.bits();
    }
}

impl Intrinsic {
    fn effects(self) -> Effects {
        match self {
            Self::Acquire | Self::AcquirePermits | Self::Convert | Self::Awaited | Self::Force => Effects::LOCKS,
            Self::Wait => Effects::WAITS | Effects::SLEEPS,
            Self::Spawn => Effects::WAITS | Effects::SPAWNS,
            Self::Join | Self::Wake | Self::Note | Self::Abort => Effects::WAITS,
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
    let mut effects = instance
        .intrinsic
        .filter(|_| !graph.is_unjoined(id) && !graph.is_unheard(id))
        .map(Intrinsic::effects)
        .unwrap_or_default();
    effects |= program.deed(instance.code).map_or(Effects::empty(), |_| Effects::MARKS);
    match instance.code {
        Code::Unknown { .. } | Code::Unread(_) => effects |= Effects::UNKNOWN,
        Code::Foreign(item, by) if let Head::Item(id) = program.types.head(by.unwrap_or(item)) => {
            effects.set(Effects::HIDDEN, program.may_lock_unread(id))
        }
        Code::Written(ty) if let Some((item, body)) = graph.item_of(id).zip(instance.body()) => {
            effects.set(Effects::MARKS, effects.contains(Effects::MARKS) || annotations.is_watched(item));
            effects.set(Effects::INITIALISES, program.marks(item).contains(Marks::PASSIVE));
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
        (Some(Intrinsic::Spawn), _) => {
            let matters = effects.intersects(Effects::SYNC | Effects::MARKS | Effects::DETACHED | Effects::AT_EXIT);
            effects & (Effects::SYNC | Effects::MARKS | Effects::HIDDEN)
                | if matters { Effects::WAITS | Effects::SPAWNS } else { Effects::empty() }
        }
        (Some(Intrinsic::AtExit), _) => {
            if effects.intersects(Effects::SYNC) {
                Effects::AT_EXIT
            } else {
                Effects::empty()
            }
        }
        // Only an `async` block hands a suspension on.
        (_, Code::Written(ty))
            if effects.contains(Effects::SUSPENDS)
                && graph.is_visible(caller)
                && !matches!(graph.program.types.head(ty), Head::Coroutine(..)) =>
        {
            effects - Effects::SUSPENDS
        }
        // Foreign code that is called, and not polled, returns only when it is done with our futures.
        (_, Code::Foreign(..) | Code::Impls(_) | Code::Derived(_) | Code::Glue(_))
            if effects.contains(Effects::SUSPENDS) && !graph.is_polled(caller) =>
        {
            inherited(graph, caller, effects - Effects::SUSPENDS)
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

/// The calls over which a wait is passed on only as `DETACHED`: all of these callees', and all of these callers'.
#[derive(Default)]
struct Detached {
    callees: FixedBitSet,
    callers: FixedBitSet,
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
    let mut cuts = Detached::default();
    let mut effects = spread(graph, &own, &callers, &passive, &cuts, annotations);
    cuts.callees = super::detached::find(graph, &effects, &callers);
    if !cuts.callees.is_clear() {
        effects = spread(graph, &own, &callers, &passive, &cuts, annotations);
    }
    let is_few = |effects: &Arena<_, Effects>| {
        effects.values().iter().filter(|it| it.intersects(Effects::SYNC)).count() <= limits::WALKED_INSTANCES
    };
    let unrelayed: Arena<InstanceId, _> = effects.values().iter().copied().collect();
    for near in limits::NEAR_CALLS {
        let (far, silent) = super::near::find_far(graph, &unrelayed, near);
        let relayed = if near == limits::NEAR_CALLS[0] { far.clone() } else { silent };
        graph.far = far;
        if !is_few(&effects) {
            cuts.callers = super::near::find_relayed(graph, relayed, &own, &callers);
            effects = spread(graph, &own, &callers, &passive, &cuts, annotations);
        }
        if is_few(&effects) {
            break;
        }
    }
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
    detached: &Detached,
    annotations: &Annotations,
) -> Arena<InstanceId, Effects> {
    let mut effects: Arena<InstanceId, Effects> = own.values().iter().copied().collect();
    let mut pending: Vec<_> = effects.ids().filter(|&it| !effects[it].is_empty()).collect();
    let public = candidates::public(graph, annotations);
    while !pending.is_empty() {
        while let Some(id) = pending.pop() {
            // The manner in which a future is run has to stay with its waits.
            let is_within = |it: &InstanceId| graph.instances[*it].intrinsic == Some(Intrinsic::Within);
            if !detached.callers.is_clear()
                && effects[id].contains(Effects::DETACHED)
                && callers[id].iter().any(is_within)
            {
                effects[id] |= Effects::WAITS;
            }
            let whole = effects[id];
            for &caller in &callers[id] {
                let is_detached = (detached.callees.contains(id.index()) || detached.callers.contains(caller.index()))
                    && whole.intersects(Effects::SYNC);
                let passed =
                    if is_detached { (whole - Effects::SYNC - Effects::SLEEPS) | Effects::DETACHED } else { whole };
                let more = inherited(graph, caller, passed);
                if !effects[caller].contains(more) {
                    effects[caller] |= more;
                    pending.push(caller);
                }
            }
        }
        let matters = Effects::SYNC | Effects::CALLBACK | Effects::DETACHED;
        let is_nested =
            |id: InstanceId| graph.instances[id].callees().any(|it| effects[it].contains(Effects::INITIALISES));
        let active = passive
            .iter()
            .filter(|it| effects[it.0].intersects(matters) || is_nested(it.0) || !callers[it.1].is_empty());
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
    /// Whether it fills a cell, in a program that never waits for that.
    pub fn is_unheard(&self, id: InstanceId) -> bool {
        let (program, types) = (&self.program, self.program.types);
        self.instances[id].intrinsic == Some(Intrinsic::Wake)
            && types.head(self.generics(id)[0]) == Head::Adt(program.helper("Filled"))
            && self.find(Code::Written(types.make(Head::Item(program.helper("wait")), self.generics(id)))).is_none()
    }

    fn is_polled(&self, id: InstanceId) -> bool {
        let types = self.program.types;
        self.signature(id).first().is_some_and(|&it| types.head(it) == Head::Adt(types.lang.pin))
    }

    fn is_unjoined(&self, id: InstanceId) -> bool {
        self.instances[id].intrinsic == Some(Intrinsic::Spawn)
            && self.program.types.head(self.generics(id)[0]) == Head::Adt(self.program.helper("Unjoined"))
    }

    /// Whether it makes the value of a static, which runs before anything else.
    pub fn is_static(&self, id: InstanceId) -> bool {
        let is_static = |ty: Ty| matches!(self.program.types.head(ty), Head::Item(id) if self.program.types.item(id).kind == dlss_syntax::ItemKind::Static);
        matches!(self.instances[id].code, Code::Written(ty) | Code::Foreign(ty, _) if is_static(ty))
    }
}
