//! Cuts from a model the small system that an engine works on.
//!
//! A slice tracks a few lock sites and enters a few instances. Every other step is *blank*: an
//! operation on another lock, a call that is stepped over, a spawn whose child is left out. Runs of
//! blank steps are contracted. Blank steps never wait, so a slice has more runs than the model.

mod contract;
mod trim;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::{EdgeId, InstId, Key, Kind, Loc, Site, View, weight};
use crate::budget::Meter;
use crate::graph::NONE;
use crate::{Mode, Reason};

/// A tracked lock, by its position in a slice's frame.
pub(crate) type Var = u8;

/// The engines keep two bits for each lock of a frame, and two for its return, in one word.
pub(crate) const MAX_VARS: usize = 31;

/// And one bit for each group.
const MAX_GROUPS: usize = 64;

/// For each lock of the callee, the caller's lock, or `None` for a fresh one.
pub(crate) type Args = SmallVec<[Option<Var>; 8]>;

#[derive(Clone, Debug)]
pub(crate) enum SliceOp {
    /// Does nothing to the slice's locks and processes.
    Pass,
    Acquire(Var, Mode),
    Release(Var),
    Call(Start),
    Spawn(Start, Option<u8>),
    Join(u8),
}

#[derive(Clone, Debug)]
pub(crate) struct Start {
    pub entry: u32,
    pub args: Args,
}

#[derive(Clone, Debug)]
pub(crate) struct SliceEdge {
    /// The model's step. Blank steps may follow it on the way to `to`.
    pub edge: EdgeId,
    pub op: SliceOp,
    pub to: u32,
    pub weight: u32,
}

#[derive(Debug)]
pub(crate) struct SliceState {
    pub loc: Loc,
    /// The first state of its instance.
    entry: u32,
    /// A state can also have no edges because all its paths are cut.
    pub is_exit: bool,
    pub edges: std::ops::Range<u32>,
}

#[derive(Debug)]
pub(crate) struct Slice {
    pub states: Vec<SliceState>,
    pub edges: Vec<SliceEdge>,
    /// Starts the initial process, making the top-level locks.
    pub root: Start,
    pub has_joins: bool,
    /// The step to take from each state that was contracted away.
    skips: FxHashMap<Loc, EdgeId>,
}

/// What a slice keeps.
pub(crate) trait Focus {
    /// Sorted.
    fn tracked(&self) -> &[Site];
    /// Whether the callee or child of the edge is part of the slice.
    fn enters(&self, edge: EdgeId, started: InstId) -> bool;
    /// Whether the step must stay a step of its own.
    fn observes(&self, edge: EdgeId) -> bool;
    /// Whether the state must stay, although all its steps may be blank.
    fn anchors(&self, loc: Loc) -> bool;
    /// Whether a loop that has this blank step is behaviour, and not just delay. Where blank ways
    /// lead to the same state, one with such a step is kept.
    fn is_lively(&self, edge: EdgeId) -> bool;
}

impl Slice {
    pub fn new(view: View, focus: &impl Focus, meter: &mut Meter) -> Result<Slice, Reason> {
        let tracked = focus.tracked();
        let globals = tracked.partition_point(|&site| site < view.program.globals);
        let mut cutter = Cutter {
            view,
            focus,
            globals: &tracked[..globals],
            entries: FxHashMap::default(),
            todo: Vec::new(),
            slice: Slice {
                states: Vec::new(),
                edges: Vec::new(),
                root: Start { entry: 0, args: (0..globals).map(|_| None).collect() },
                has_joins: false,
                skips: FxHashMap::default(),
            },
        };
        cutter.entry(0);
        while let Some((inst, entry)) = cutter.todo.pop() {
            meter.spend(1 + view.program.inst(inst).edges.len() / 4)?;
            cutter.cut(inst, entry)?;
        }
        Ok(cutter.slice)
    }

    pub fn outgoing(&self, state: u32) -> impl Iterator<Item = (u32, &SliceEdge)> + Clone {
        self.states[state as usize].edges.clone().map(|id| (id, &self.edges[id as usize]))
    }

    /// The blank steps that follow the model's step of a slice's edge.
    pub fn skipped<'a>(&'a self, view: View<'a>, id: u32) -> impl Iterator<Item = EdgeId> + 'a {
        let edge = &self.edges[id as usize];
        let end = self.states[edge.to as usize].loc;
        let after = move |step: EdgeId| {
            let loc = view.program.edge(step).to;
            (loc != end).then(|| self.skips[&loc])
        };
        std::iter::successors(after(edge.edge), move |&step| after(step))
    }
}

/// Calls and spawns into a group: the steps whose callee or child the frame may wait for.
pub(crate) fn is_awaited(kind: Kind) -> bool {
    matches!(kind, Kind::Call(_) | Kind::Spawn(_, Some(_)))
}

/// The instances that can acquire a lock of `sites`, themselves or in what they may wait for.
pub(crate) fn touching(view: View, sites: &[Site]) -> FixedBitSet {
    let users = sites.iter().flat_map(|&site| view.program.users.of(site));
    view.ancestors(users.copied(), is_awaited)
}

/// What a way of blank steps is worth; less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Toll {
    /// None of its steps is lively.
    is_idle: bool,
    weight: u32,
}

impl Toll {
    const FREE: Toll = Toll { is_idle: true, weight: 0 };

    fn then(self, next: Toll) -> Toll {
        Toll { is_idle: self.is_idle && next.is_idle, weight: self.weight.saturating_add(next.weight) }
    }
}

/// How an instance's edge appears in a slice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Absent,
    Blank(Toll),
    Kept,
}

struct Cutter<'a, F> {
    view: View<'a>,
    focus: &'a F,
    globals: &'a [Site],
    entries: FxHashMap<InstId, u32>,
    todo: Vec<(InstId, u32)>,
    slice: Slice,
}

impl<F: Focus> Cutter<'_, F> {
    fn add_state(&mut self, loc: Loc, entry: u32) -> u32 {
        let is_exit = self.view.program.is_exit(loc);
        self.slice.states.push(SliceState { loc, entry, is_exit, edges: 0..0 });
        self.slice.states.len() as u32 - 1
    }

    fn entry(&mut self, inst: InstId) -> u32 {
        if let Some(&entry) = self.entries.get(&inst) {
            return entry;
        }
        let entry = self.add_state(self.view.program.entry(inst), self.slice.states.len() as u32);
        self.entries.insert(inst, entry);
        self.todo.push((inst, entry));
        entry
    }

    fn tracks(&self, site: Site) -> bool {
        self.focus.tracked().binary_search(&site).is_ok()
    }

    /// A frame's locks: the tracked top-level ones, and then its tracked parameters.
    fn frame(&self, inst: InstId) -> SmallVec<[Key; 8]> {
        let params = self.view.program.inst(inst).sites.iter().zip(0..);
        let params = params.filter(|&(&s, _)| s >= self.view.program.globals && self.tracks(s));
        let globals = self.globals.iter().map(|&site| Key::Global(site));
        globals.chain(params.map(|(_, index)| Key::Param(index))).collect()
    }

    /// The groups that an entered child is spawned into.
    fn groups(&self, inst: InstId) -> Vec<u32> {
        let program = self.view.program;
        let edges = program.inst(inst).edges.clone();
        let mut groups: Vec<u32> = edges
            .filter_map(|id| match program.edge(id).kind {
                Kind::Spawn(child, group @ Some(_)) if self.focus.enters(id, child) => group,
                _ => None,
            })
            .collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    fn role(&self, id: EdgeId, groups: &[u32]) -> Role {
        let (view, edge) = (self.view, self.view.program.edge(id));
        if !view.allows(id) {
            return Role::Absent;
        }
        let kept = match edge.kind {
            Kind::Nop => false,
            Kind::Acquire(key, _) | Kind::Release(key) => self.tracks(view.program.site(edge.inst, key)),
            Kind::Call(started) | Kind::Spawn(started, _) => self.focus.enters(id, started),
            Kind::Join(group) => groups.contains(&group),
        };
        let blank = |inside: u32| {
            let weight = inside.saturating_add(weight(edge.kind));
            Role::Blank(Toll { is_idle: !self.focus.is_lively(id), weight })
        };
        match edge.kind {
            _ if kept => Role::Kept,
            Kind::Call(callee) => match view.best_exit(callee) {
                None => Role::Absent,
                Some(_) if self.focus.observes(id) => Role::Kept,
                Some(exit) => blank(view.cost(exit)),
            },
            _ if self.focus.observes(id) => Role::Kept,
            // A child that cannot exit is the last choice for a witness.
            Kind::Spawn(child, _) => blank(view.best_exit(child).map_or(1 << 20, |exit| view.cost(exit))),
            _ => blank(0),
        }
    }

    fn cut(&mut self, inst: InstId, entry: u32) -> Result<(), Reason> {
        let program = self.view.program;
        let (frame, groups) = (self.frame(inst), self.groups(inst));
        if frame.len() > MAX_VARS || groups.len() > MAX_GROUPS {
            return Err(Reason::TooLarge);
        }
        let (locs, edges) = (program.inst(inst).locs.clone(), program.inst(inst).edges.clone());
        let roles: Vec<Role> = edges.clone().map(|id| self.role(id, &groups)).collect();
        let shortcuts = contract::Shortcuts::new(program, inst, &roles, self.focus);
        let mut states = vec![NONE; locs.len()];
        states[0] = entry;
        let mut todo = vec![locs.start];
        while let Some(loc) = todo.pop() {
            let mut outgoing = Vec::new();
            for id in program.outgoing(loc) {
                let edge = program.edge(id);
                outgoing.extend(match roles[(id - edges.start) as usize] {
                    Role::Absent => None,
                    Role::Kept => Some((edge.to, id, Toll { is_idle: false, weight: weight(edge.kind) }, id)),
                    Role::Blank(first) => shortcuts
                        .end(edge.to)
                        .map(|(end, rest)| (end, NONE, first.then(rest), id))
                        .filter(|&(end, _, toll, _)| end != loc || !toll.is_idle),
                });
            }
            // Of the blank ways to one state, the lightest will do.
            outgoing.sort_unstable();
            outgoing.dedup_by_key(|&mut (end, kept, ..)| (end, kept));
            let first = self.slice.edges.len() as u32;
            for (end, kept, Toll { weight, .. }, id) in outgoing {
                let slot = (end - locs.start) as usize;
                if states[slot] == NONE {
                    states[slot] = self.add_state(end, entry);
                    todo.push(end);
                }
                let op = if kept == NONE {
                    shortcuts.record(program.edge(id).to, &mut self.slice.skips);
                    SliceOp::Pass
                } else {
                    self.operation(id, &frame, &groups)
                };
                self.slice.edges.push(SliceEdge { edge: id, op, to: states[slot], weight });
            }
            let state = states[(loc - locs.start) as usize] as usize;
            self.slice.states[state].edges = first..self.slice.edges.len() as u32;
        }
        Ok(())
    }

    fn operation(&mut self, id: EdgeId, frame: &[Key], groups: &[u32]) -> SliceOp {
        let program = self.view.program;
        let var = |key: Key| frame.iter().position(|&k| k == key).map(|var| var as Var);
        let group = |group: u32| groups.binary_search(&group).ok().map(|group| group as u8);
        let mut start = |inst: InstId| {
            self.focus.enters(id, inst).then(|| Start {
                args: self.frame(inst).iter().map(|&key| var(program.outer_key(id, key))).collect(),
                entry: self.entry(inst),
            })
        };
        let op = match program.edge(id).kind {
            Kind::Nop => None,
            Kind::Acquire(key, mode) => var(key).map(|var| SliceOp::Acquire(var, mode)),
            Kind::Release(key) => var(key).map(SliceOp::Release),
            Kind::Call(callee) => start(callee).map(SliceOp::Call),
            Kind::Spawn(child, into) => start(child).map(|s| SliceOp::Spawn(s, into.and_then(group))),
            Kind::Join(joined) => group(joined).map(SliceOp::Join),
        };
        self.slice.has_joins |= matches!(op, Some(SliceOp::Join(_)));
        op.unwrap_or(SliceOp::Pass)
    }
}
