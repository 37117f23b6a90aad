//! What the end of a call rests on: the locks that it needs, and whatever their holders wait for.

use super::copies::{CopyId, HoldKind, Mark};
use super::explore::Explorer;
use super::function_paths::shortest_path;
use super::source_map::Event;
use crate::flow::body::Opening;
use crate::identity::SlotId;
use crate::ids::{Id, OrderedMap, OrderedSet};
use crate::names::FunctionId;
use crate::paths::graph::{InstanceId, NodeId, Op};
use crate::source::Span;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::VecDeque;

/// The open waits that need not wait at all, the least likely last.
const UNLIKELY: [Opening; 5] =
    [Opening::UnknownCode, Opening::Polling, Opening::GenericCode, Opening::StaticFunction, Opening::UntypedReceiver];

/// An open wait that is not assumed to end.
#[derive(Clone, Debug)]
pub struct OpenWait {
    pub span: Option<Span>,
    /// Such as `a wait on a channel`.
    pub what: &'static str,
    /// The shortest end of its function's path that names no other.
    pub function: String,
}

/// Upper bounds for one function.
#[derive(Default)]
pub struct Dependence {
    pub locks: OrderedSet<SlotId>,
    /// The first in each function, nearest first.
    pub waits: OrderedMap<FunctionId, OpenWait>,
}

pub struct Dependences<'x, 'e, 'a> {
    explorer: &'x Explorer<'e, 'a>,
    /// The nodes that are passed while a lock of each class is held.
    under: FxHashMap<SlotId, OrderedSet<(InstanceId, NodeId)>>,
    taken: FxHashMap<Span, Vec<SlotId>>,
    open: FxHashMap<Span, Opening>,
    /// For each copy, the rank and origin of its likeliest open wait.
    first_waits: Vec<Option<(usize, u32)>>,
    paths: RefCell<FxHashMap<FunctionId, String>>,
}

impl<'x, 'e, 'a> Dependences<'x, 'e, 'a> {
    pub fn new(explorer: &'x Explorer<'e, 'a>) -> Self {
        let open = explorer.open_waits.keys().copied().collect();
        let mut this = Self {
            explorer,
            under: FxHashMap::default(),
            taken: FxHashMap::default(),
            open,
            first_waits: Vec::new(),
            paths: RefCell::default(),
        };
        explorer.sites.iter().for_each(|&(span, class, ..)| this.taken.entry(span).or_default().push(class));
        for (copy, key) in explorer.copies.values().iter().zip(&explorer.keys) {
            for (node, holds) in copy.states.keys() {
                let op = &explorer.paths.instances[key.instance].nodes[*node].op;
                if !matches!(op, Op::Skip | Op::Doubt(_) | Op::Release(..) | Op::Panic) {
                    for hold in holds.iter().filter(|hold| hold.kind == HoldKind::Real && !hold.is_inherited) {
                        this.under.entry(hold.bound.class).or_default().insert((key.instance, *node));
                    }
                }
            }
            let is = |origin: u32, kind: Opening| explorer.steps[origin as usize].event == Event::Open(kind.describe());
            let rank = |origin| UNLIKELY.iter().position(|&kind| is(origin, kind)).map_or(0, |position| position + 1);
            let waits = copy.transitions.iter().filter(|transition| transition.marks.contains(&Mark::Open));
            // A guard is handed out only once the call is over.
            let inside = waits.map(|transition| transition.origin).filter(|&origin| !is(origin, Opening::HandedOut));
            this.first_waits.push(inside.map(|origin| (rank(origin), origin)).min_by_key(|&(rank, _)| rank));
        }
        this
    }

    fn path(&self, function: FunctionId) -> String {
        let index = self.explorer.paths.bodies.types.index;
        self.paths.borrow_mut().entry(function).or_insert_with(|| shortest_path(index, function)).clone()
    }

    fn is_call_of(&self, instance: InstanceId, function: FunctionId) -> bool {
        let body = self.explorer.paths.bodies.get(self.explorer.paths.instances[instance].body);
        body.function == Some(function) && !body.is_closure
    }

    /// Of the open waits that a call of the function comes to itself, the likeliest and then the nearest.
    pub fn own_wait(&self, function: FunctionId) -> Option<OpenWait> {
        let explorer = self.explorer;
        let is_call = |copy: &CopyId| self.is_call_of(explorer.keys[copy.index()].instance, function);
        let mut reached: OrderedSet<CopyId> = explorer.copies.ids().filter(is_call).collect();
        let mut done = 0;
        while let Some(&copy) = reached.get_index(done) {
            reached.extend(&explorer.copies[copy].callees);
            done += 1;
        }
        let waits = reached.iter().filter_map(|&copy| Some((self.first_waits[copy.index()]?, copy)));
        // A callback nearby says more than a condition variable far down.
        let ((_, origin), copy) = waits.min_by_key(|&((rank, _), _)| rank.max(1))?;
        let step = &explorer.steps[origin as usize];
        let Event::Open(what) = step.event else { return None };
        let body = explorer.paths.instances[explorer.keys[copy.index()].instance].body;
        let function = explorer.paths.bodies.get(body).function;
        let function = function.map_or_else(|| step.function.to_owned(), |function| self.path(function));
        Some(OpenWait { span: step.span, what, function })
    }

    pub fn of(&self, function: FunctionId) -> Dependence {
        let paths = &*self.explorer.paths;
        let mut entered = FixedBitSet::with_capacity(paths.instances.len());
        let mut enter = |pending: &mut VecDeque<_>, id: InstanceId| {
            if !entered.put(id.index()) {
                pending.extend(paths.instances[id].nodes.ids().map(|node| (id, node)));
            }
        };
        let (mut found, mut pending, mut has_joined_any) = (Dependence::default(), VecDeque::new(), false);
        paths.instances.ids().filter(|&id| self.is_call_of(id, function)).for_each(|id| enter(&mut pending, id));
        while let Some((id, node)) = pending.pop_front() {
            let (instance, node) = (&paths.instances[id], &paths.instances[id].nodes[node]);
            match node.op {
                Op::Call(call, _) => enter(&mut pending, instance.calls[call].instance),
                Op::Acquire { .. } => {
                    let classes = self.taken.get(&node.span).into_iter().flatten();
                    let new = classes.filter(|&&class| found.locks.insert(class));
                    pending.extend(new.filter_map(|class| self.under.get(class)).flatten().copied());
                }
                Op::Join(handle, _) => {
                    let is_local = !self.explorer.groups(id, handle).is_empty();
                    let is_first = !is_local && !std::mem::replace(&mut has_joined_any, true);
                    let parents = paths.instances.iter().filter(|&(parent, _)| is_first || parent == id);
                    let spawns = parents.flat_map(|(_, parent)| parent.callees()).filter(|(_, call)| call.is_spawn);
                    spawns.for_each(|(_, call)| enter(&mut pending, call.instance));
                }
                _ => {}
            }
            self.note_wait(id, node.span, &mut found);
        }
        found
    }

    fn note_wait(&self, id: InstanceId, span: Span, found: &mut Dependence) {
        let paths = &*self.explorer.paths;
        let index = paths.bodies.types.index;
        if let Some(opening) = self.open.get(&span)
            && let Some(function) = paths.bodies.get(paths.instances[id].body).function
            && !found.waits.contains_key(&function)
            && !index.has_attribute(function, "assume")
        {
            let wait = OpenWait { span: Some(span), what: opening.describe(), function: self.path(function) };
            found.waits.insert(function, wait);
        }
    }
}
