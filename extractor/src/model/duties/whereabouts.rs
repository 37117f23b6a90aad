//! Where the ends of a channel can be. `keepers` finds those that are sure to be somewhere; this errs the other way.

use super::amounts::Code;
use super::atlas::Atlas;
use crate::calls::{InstanceId, Reach};
use crate::model::classes::ClassId;
use crate::model::procs::{Op, ProcId};
use crate::model::system::Thread;
use crate::objects::{ObjectId, Owner};
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{BlockId, Local, Place, RESULT, StatementKind, Step, Use};
use dlss_syntax::ItemKind;
use dlss_syntax::ids::{Arena, Id, OrderedSet};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// The senders or the receivers of one class of channels. A value is taken to have one if its type can.
pub struct Ends<'e, 'a> {
    atlas: &'e Atlas<'a>,
    mark: Marks,
    channels: OrderedSet<ObjectId>,
    leads_to_one: Reach,
}

impl<'e, 'a> Ends<'e, 'a> {
    pub fn new(atlas: &'e Atlas<'a>, class: ClassId, mark: Marks) -> Self {
        Self { atlas, mark, channels: atlas.holders(class), leads_to_one: Reach::default() }
    }

    /// Whether a value of a type has one or points to one, other than among the messages of a channel.
    pub fn lie_in(&self, ty: Ty) -> bool {
        let (graph, objects) = (self.atlas.system.graph, self.atlas.system.paths.objects);
        let (program, types) = (&graph.program, graph.program.types);
        self.leads_to_one.from(ty, &|ty| match program.marks_of(ty) {
            marks if marks.intersects(Marks::SENDS | Marks::RECEIVES) => {
                let target = program.parts(ty).first().and_then(|it| types.args(it.ty).first());
                let is_own =
                    self.channels.iter().any(|&it| Some(&objects.all[it].ty) == target) || types.get(ty).has_unknowns();
                (!(is_own && marks.contains(self.mark))).then(Vec::new)
            }
            _ => Some(
                graph
                    .erased
                    .get(&ty)
                    .into_iter()
                    .flatten()
                    .copied()
                    .chain(program.parts(ty).iter().map(|it| it.ty))
                    .collect(),
            ),
        })
    }

    pub fn are_passed_to(&self, id: InstanceId) -> bool {
        self.atlas.system.graph.signature(id).iter().any(|&it| self.lie_in(it))
    }

    /// The cells, locks, queues and boxes that have one in them. None if a static may, or one may be leaked.
    pub fn homes(&self) -> Option<OrderedSet<ObjectId>> {
        let (graph, objects) = (self.atlas.system.graph, self.atlas.system.paths.objects);
        let (program, types) = (&graph.program, graph.program.types);
        let is_pointer = |ty| matches!(types.head(ty), Head::Ref { .. } | Head::Pointer { .. });
        let takes_one = |id: InstanceId| {
            let params = graph.signature(id).split_last().map_or(&[][..], |it| it.1);
            params.iter().any(|&it| !is_pointer(it) && self.lie_in(it))
        };
        let leaks = |&id: &InstanceId| {
            let result = graph.signature(id).last().copied().unwrap_or(Ty::UNIT);
            !graph.is_visible(id) && (is_pointer(result) || program.marks_of(result).contains(Marks::UNDROPPED))
        };
        let called = graph.instances.iter().filter(|it| graph.is_visible(it.0)).flat_map(|it| it.1.callees());
        let forgetting = graph.instances.ids().filter(|&it| graph.instances[it].intrinsic == Some(Intrinsic::Forget));
        if called.filter(leaks).chain(forgetting).any(takes_one) {
            return None;
        }
        let (mut homes, mut parts, mut done) = (OrderedSet::default(), self.channels.clone(), 0);
        while let Some(part) = parts.get_index(done) {
            done += 1;
            for owner in objects.owners.get(part).into_iter().flatten() {
                let Owner::Field(home, _) = *owner else { return None };
                let object = &objects.all[home];
                let is_shared = object.behind.is_some() || program.marks_of(object.ty).intersects(Marks::OBJECT);
                if self.lie_in(object.behind.unwrap_or(object.ty)) {
                    if is_shared { &mut homes } else { &mut parts }.insert(home);
                }
            }
        }
        Some(homes)
    }

    /// The threads that a proc, or whatever it starts, can hand one to.
    pub fn heirs(&self, proc: ProcId) -> OrderedSet<Thread> {
        let (system, mut heirs) = (self.atlas.system, OrderedSet::default());
        let (mut procs, mut done) = (OrderedSet::from_iter([proc]), 0);
        while let Some(&proc) = procs.get_index(done) {
            done += 1;
            for act in system.acts_of(proc) {
                procs.extend(act.op.start().map(|it| it.proc));
                if let Op::Spawn { ref start, life, runs, .. } = act.op {
                    heirs.extend(self.are_passed_to(system.instance(start.proc)).then_some(Thread {
                        proc: start.proc,
                        life,
                        runs,
                    }));
                }
            }
        }
        heirs
    }

    /// The calls and drops of a body during which one of its variables can have one. None if it shares one with its caller.
    pub fn kept_during(&self, code: Code) -> Option<FixedBitSet> {
        let (body, mut places) = (code.body, Vec::new());
        if body.param_locals().chain([RESULT]).any(|it| self.lie_in(code.ty(it))) {
            return None;
        }
        body.locals.ids().for_each(|it| self.places(it, Vec::new(), code.ty(it), &mut places));
        let at = |place: Place, is_whole: bool| {
            let (steps, places) = (body.steps(place), &places);
            let is_meant = move |(local, path): &(Local, Vec<Step>)| {
                *local == place.local && (path.starts_with(steps) || !is_whole && steps.starts_with(path))
            };
            (0..places.len()).filter(move |&it| is_meant(&places[it]))
        };
        let mut entries = Arena::<BlockId, Option<FixedBitSet>>::filled(None, body.blocks.len());
        entries[BlockId::new(0)] = Some(FixedBitSet::with_capacity(places.len()));
        let (mut pending, mut during) = (vec![BlockId::new(0)], FxHashMap::default());
        while let Some(block) = pending.pop() {
            let mut alive = entries[block].clone().unwrap_or_default();
            for (position, statement) in body.statements_of(block) {
                statement.kind.places(|&place, used| match used {
                    Use::Move | Use::Drop => at(place, true).for_each(|it| alive.remove(it)),
                    Use::Write | Use::Borrow { is_mut: true } => alive.extend(at(place, false)),
                    Use::Read | Use::Borrow { .. } => {}
                });
                during.insert(position, !alive.is_clear());
                if let StatementKind::Call { result, .. } = statement.kind {
                    alive.extend(at(result.into(), false));
                }
            }
            for next in body.blocks[block].end.successors() {
                match &mut entries[next] {
                    Some(known) if alive.is_subset(known) => continue,
                    Some(known) => known.union_with(&alive),
                    unknown => *unknown = Some(alive.clone()),
                }
                pending.push(next);
            }
        }
        Some(during.into_iter().filter(|it| it.1).map(|it| it.0).collect())
    }

    /// The parts of a variable that can own one, and that are moved each on its own.
    fn places(&self, local: Local, path: Vec<Step>, ty: Ty, all: &mut Vec<(Local, Vec<Step>)>) {
        let program = &self.atlas.system.graph.program;
        let is_split = match program.types.head(ty) {
            Head::Ref { .. } => return,
            _ if !self.lie_in(ty) => return,
            Head::Tuple => true,
            Head::Adt(id) => !program.is_built_in(id) && program.types.item(id).kind != ItemKind::Enum,
            _ => false,
        };
        if !is_split {
            return all.push((local, path));
        }
        program.parts(ty).iter().for_each(|it| self.places(local, [&path[..], &[it.step]].concat(), it.ty, all));
    }
}
