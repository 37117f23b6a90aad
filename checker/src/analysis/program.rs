//! The model with one copy of each proc, an *instance*, for each tuple of lock sites passed to it.
//!
//! A site is a top-level lock or a `new` argument. Without the copies, a widely used callee would
//! mix up its callers' locks and invent cycles. Where that needs many copies, `new`s share sites.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::sites::{Classes, Merging};
use crate::graph::{Lists, NONE, components};
use crate::{Arg, Lock, LockId, LockName, Mode, Model, ModelError, Op, ProcId, Transition};

pub(crate) type InstId = u32;
/// A state of an instance.
pub(crate) type Loc = u32;
/// A transition of an instance.
pub(crate) type EdgeId = u32;
/// Top-level locks come first, under their own numbers.
pub(crate) type Site = u32;

/// A lock as an instance sees it. A parameter bound to a top-level lock is that lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key {
    Global(Site),
    Param(u32),
    /// Made for a callee or child, so this frame cannot name it.
    Fresh(Site),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Nop,
    Acquire(Key, Mode),
    Release(Key),
    Call(InstId),
    /// Groups are numbered across the whole program.
    Spawn(InstId, Option<u32>),
    Join(u32),
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub inst: InstId,
    pub from: Loc,
    pub to: Loc,
    pub kind: Kind,
    first_arg: u32,
}

impl Edge {
    pub fn started(&self) -> Option<InstId> {
        match self.kind {
            Kind::Call(inst) | Kind::Spawn(inst, _) => Some(inst),
            _ => None,
        }
    }
}

/// A call or spawn. Most walks of the program need no other edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub edge: EdgeId,
    pub from: Loc,
    pub inst: InstId,
    pub is_call: bool,
}

#[derive(Debug)]
pub(crate) struct Inst {
    pub proc: ProcId,
    pub sites: Box<[Site]>,
    /// The first is the initial state.
    pub locs: Range<Loc>,
    pub edges: Range<EdgeId>,
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// The first is the initial process's.
    pub insts: Vec<Inst>,
    pub edges: Vec<Edge>,
    pub site_names: Vec<LockName>,
    /// Whether a run makes at most one lock at the site.
    pub single_sites: Vec<bool>,
    /// Whether two processes can name one lock of the site.
    pub shared_sites: Vec<bool>,
    /// Whether a run has at most one frame with the group.
    pub single_groups: Vec<bool>,
    /// The calls and spawns that start each instance.
    pub starters: Lists<EdgeId>,
    /// The calls and spawns that each instance makes.
    pub starts: Lists<Start>,
    /// The instances that acquire a lock of each site.
    pub users: Lists<InstId>,
    /// The acquisitions and joins.
    pub waits: Vec<EdgeId>,
    pub globals: u32,
    loc_insts: Vec<InstId>,
    loc_starts: Vec<EdgeId>,
    args: Vec<Key>,
}

impl Program {
    pub fn new(model: &Model) -> Result<Program, ModelError> {
        let too_many = "the procs are started with too many combinations of top-level locks";
        let mut program = [Merging::None, Merging::Private, Merging::All]
            .into_iter()
            .find_map(|merging| Expansion::run(model, merging))
            .ok_or_else(|| ModelError::unplaced(too_many))?;
        let starters = program.starts.all().iter().map(|start| (start.inst, start.edge));
        program.starters = Lists::new(program.insts.len(), starters);
        let users = program.waits.iter().map(|&id| program.edge(id)).filter_map(|edge| match edge.kind {
            Kind::Acquire(key, _) => Some((program.site(edge.inst, key), edge.inst)),
            _ => None,
        });
        program.users = Lists::new(program.site_names.len(), users);
        program.find_singles();
        program.shared_sites = program.find_shared();
        Ok(program)
    }

    pub fn inst(&self, id: InstId) -> &Inst {
        &self.insts[id as usize]
    }

    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize]
    }

    pub fn entry(&self, id: InstId) -> Loc {
        self.inst(id).locs.start
    }

    pub fn loc_count(&self) -> usize {
        self.loc_insts.len()
    }

    pub fn inst_at(&self, loc: Loc) -> InstId {
        self.loc_insts[loc as usize]
    }

    pub fn outgoing(&self, loc: Loc) -> Range<EdgeId> {
        self.loc_starts[loc as usize]..self.loc_starts[loc as usize + 1]
    }

    pub fn is_exit(&self, loc: Loc) -> bool {
        self.outgoing(loc).is_empty()
    }

    /// The position of an edge among its proc's transitions.
    pub fn position(&self, id: EdgeId) -> usize {
        (id - self.inst(self.edge(id).inst).edges.start) as usize
    }

    pub fn transition<'m>(&self, model: &'m Model, id: EdgeId) -> &'m Transition {
        &model.proc(self.inst(self.edge(id).inst).proc).transitions()[self.position(id)]
    }

    pub fn site(&self, inst: InstId, key: Key) -> Site {
        match key {
            Key::Global(site) | Key::Fresh(site) => site,
            Key::Param(index) => self.inst(inst).sites[index as usize],
        }
    }

    /// The arguments of a call or spawn.
    pub fn args(&self, id: EdgeId) -> &[Key] {
        let edge = self.edge(id);
        let count = edge.started().map_or(0, |inst| self.inst(inst).sites.len());
        &self.args[edge.first_arg as usize..][..count]
    }

    /// What the frame that takes the call or spawn `id` calls the callee's `key`.
    pub fn outer_key(&self, id: EdgeId, key: Key) -> Key {
        match key {
            Key::Param(index) => self.args(id)[index as usize],
            _ => key,
        }
    }

    /// What the callee of `id` calls its caller's `key`, if it can name it.
    pub fn inner_key(&self, id: EdgeId, key: Key) -> Option<Key> {
        match key {
            Key::Global(_) => Some(key),
            Key::Fresh(_) => None,
            Key::Param(_) => {
                let position = self.args(id).iter().position(|&arg| arg == key)?;
                Some(Key::Param(position as u32))
            }
        }
    }

    /// For each state of the instance, from its first, the component of the control flow.
    pub fn loops(&self, id: InstId) -> Vec<u32> {
        let inst = self.inst(id);
        let edges = inst.edges.clone().map(|id| self.edge(id));
        let base = inst.locs.start;
        components(inst.locs.len(), edges.map(|edge| (edge.from - base, edge.to - base)))
    }

    fn find_shared(&self) -> Vec<bool> {
        let mut shared = Vec::from_iter((0..self.site_names.len() as Site).map(|site| site < self.globals));
        for id in self.starts.all().iter().filter(|start| !start.is_call).map(|start| start.edge) {
            for &key in self.args(id).iter().filter(|key| matches!(key, Key::Param(_))) {
                shared[self.site(self.edge(id).inst, key) as usize] = true;
            }
        }
        shared
    }

    fn find_singles(&mut self) {
        let mut makers = vec![0u32; self.site_names.len()];
        if self.single_groups.is_empty() && makers.len() == self.globals as usize {
            self.single_sites = vec![true; makers.len()];
            return;
        }
        let mut once = vec![false; self.insts.len()];
        once[0] = self.starters.of(0).is_empty();
        // An instance with one starter was numbered after that starter's own.
        for id in 0..self.insts.len() as InstId {
            let (mut edges, base) = (self.inst(id).edges.clone(), self.entry(id));
            let may_loop = once[id as usize] && edges.any(|edge| self.edge(edge).to <= self.edge(edge).from);
            let loops = may_loop.then(|| self.loops(id));
            for &Start { edge: edge_id, inst: started, .. } in self.starts.of(id) {
                let edge = &self.edges[edge_id as usize];
                let repeats = loops
                    .as_ref()
                    .is_some_and(|loops| loops[(edge.from - base) as usize] == loops[(edge.to - base) as usize]);
                let single = once[id as usize] && !repeats;
                if started != 0 {
                    once[started as usize] = single && self.starters.of(started).len() == 1;
                }
                if let Kind::Spawn(_, Some(group)) = edge.kind {
                    self.single_groups[group as usize] = once[id as usize];
                }
                for arg in self.args(edge_id) {
                    if let Key::Fresh(site) = *arg {
                        makers[site as usize] += if single { 1 } else { 2 };
                    }
                }
            }
        }
        self.single_sites = makers.into_iter().map(|count| count <= 1).collect();
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Maker {
    /// A proc, the position of a transition, and that of an argument.
    Argument(ProcId, usize, usize),
    Class(u32),
}

struct Expansion<'m> {
    model: &'m Model,
    classes: Classes,
    program: Program,
    plain: Vec<InstId>,
    copies: FxHashMap<(ProcId, Box<[Site]>), InstId>,
    sites: FxHashMap<Maker, Site>,
}

impl Expansion<'_> {
    fn run(model: &Model, merging: Merging) -> Option<Program> {
        let states: usize = model.procs().map(|(_, proc)| proc.state_count()).sum();
        let size = states + model.transition_count();
        let mut expansion = Expansion {
            model,
            classes: Classes::new(model, merging),
            program: Program {
                globals: model.locks().len() as u32,
                site_names: model.locks().map(LockName::Global).collect(),
                edges: Vec::with_capacity(size - states + size / 8),
                loc_insts: Vec::with_capacity(states + size / 8),
                loc_starts: Vec::with_capacity(states + size / 8),
                ..Program::default()
            },
            plain: vec![NONE; model.procs().len()],
            copies: FxHashMap::default(),
            sites: FxHashMap::default(),
        };
        expansion.instance(model.initial(), Box::default());
        let allowed = if merging == Merging::None { size / 8 + 5000 } else { 7 * size + 2_000_000 };
        let (mut next, mut repeated, mut seen) = (0, 0, FixedBitSet::with_capacity(model.procs().len()));
        while next < expansion.program.insts.len() {
            expansion.expand(next as InstId);
            let inst = &expansion.program.insts[next];
            if seen.put(inst.proc.index()) {
                repeated += inst.edges.len() + inst.locs.len();
            }
            if repeated > allowed {
                return None;
            }
            next += 1;
        }
        let mut program = expansion.program;
        program.loc_starts.push(program.edges.len() as EdgeId);
        Some(program)
    }

    fn instance(&mut self, proc: ProcId, sites: Box<[Site]>) -> InstId {
        let known = match sites.is_empty() {
            true => &mut self.plain[proc.index()],
            false => self.copies.entry((proc, sites.clone())).or_insert(NONE),
        };
        if *known == NONE {
            *known = self.program.insts.len() as InstId;
            self.program.insts.push(Inst { proc, sites, locs: 0..0, edges: 0..0 });
        }
        *known
    }

    fn key(&self, inst: InstId, lock: Lock) -> Key {
        match lock {
            Lock::Global(LockId(site)) => Key::Global(site),
            Lock::Param(index) => match self.program.inst(inst).sites[index as usize] {
                site if site < self.program.globals => Key::Global(site),
                _ => Key::Param(index),
            },
        }
    }

    fn expand(&mut self, inst: InstId) {
        let proc_id = self.program.inst(inst).proc;
        let proc = self.model.proc(proc_id);
        let base = self.program.loc_count() as Loc;
        let first_edge = self.program.edges.len() as EdgeId;
        for state in 0..proc.state_count() as u32 {
            self.program.loc_insts.push(inst);
            self.program.loc_starts.push(first_edge + proc.outgoing_range(state).start as EdgeId);
        }
        let mut groups = FxHashMap::default();
        let mut group = |program: &mut Program, local: u32| {
            *groups.entry(local).or_insert_with(|| {
                program.single_groups.push(false);
                program.single_groups.len() as u32 - 1
            })
        };
        for (position, step) in proc.transitions().iter().enumerate() {
            let first_arg = self.program.args.len() as u32;
            let kind = match step.op {
                Op::Nop => Kind::Nop,
                Op::Get(lock) => Kind::Acquire(self.key(inst, lock), Mode::Exclusive),
                Op::Read(lock) => Kind::Acquire(self.key(inst, lock), Mode::Shared),
                Op::Rel(lock) => Kind::Release(self.key(inst, lock)),
                Op::Join(local) => Kind::Join(group(&mut self.program, local)),
                Op::Call { .. } => Kind::Call(self.start(inst, position, step)),
                Op::Spawn { group: local, .. } => {
                    Kind::Spawn(self.start(inst, position, step), local.map(|local| group(&mut self.program, local)))
                }
            };
            let (from, to) = (base + step.from, base + step.to);
            let edge = Edge { inst, from, to, kind, first_arg };
            if let Some(inst) = edge.started() {
                let is_call = matches!(kind, Kind::Call(_));
                self.program.starts.push(Start { edge: self.program.edges.len() as EdgeId, from, inst, is_call });
            }
            if matches!(kind, Kind::Acquire(..) | Kind::Join(_)) {
                self.program.waits.push(self.program.edges.len() as EdgeId);
            }
            self.program.edges.push(edge);
        }
        self.program.starts.end_list();
        let ends = (self.program.loc_count() as Loc, self.program.edges.len() as EdgeId);
        let inst = &mut self.program.insts[inst as usize];
        (inst.locs, inst.edges) = (base..ends.0, first_edge..ends.1);
    }

    fn start(&mut self, inst: InstId, position: usize, step: &Transition) -> InstId {
        let (callee, args) = step.op.starts().expect("a call or a spawn");
        let proc = self.program.inst(inst).proc;
        let mut sites = Vec::with_capacity(args.len());
        for (index, arg) in args.iter().enumerate() {
            let key = match *arg {
                Arg::Lock(lock) => self.key(inst, lock),
                Arg::New => {
                    let maker =
                        self.classes.of(callee, index).map_or(Maker::Argument(proc, position, index), Maker::Class);
                    let names = &mut self.program.site_names;
                    Key::Fresh(*self.sites.entry(maker).or_insert_with(|| {
                        names.push(LockName::New { origin: step.origin, position: index as u32 });
                        names.len() as Site - 1
                    }))
                }
            };
            sites.push(self.program.site(inst, key));
            self.program.args.push(key);
        }
        self.instance(callee, sites.into())
    }
}
