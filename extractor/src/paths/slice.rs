//! The part of a body that can matter to a wait. The walk only skims the rest, or skips it.

use super::Paths;
use crate::calls::{Effects, Instance, InstanceId};
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{BlockId, Body, End, Local, Operand, Place, Position, RESULT, Rvalue, StatementKind, Step, Use};

use dlss_syntax::ids::{Arena, Id};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Care {
    Skip,
    /// Only what it moves, changes or lets out of sight counts. A call is not walked.
    Skim,
    Walk,
}

/// How much the value of a local matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    None,
    /// It is kept, so that nothing happens to it unseen.
    Kept,
    /// It goes into a value that matters, and is worth a walk if it is an object or a flag.
    Part,
    Full,
}

pub struct Slice {
    pub types: Box<[Ty]>,
    pub needs: Box<[Need]>,
    pub statements: Box<[Care]>,
    /// The blocks whose test decides something.
    pub tests: FixedBitSet,
    /// Where each block leads without a statement or a choice that matters. None if it leads nowhere.
    pub shortcuts: Arena<BlockId, Option<BlockId>>,
}

struct Slicer<'s, 'a> {
    paths: &'s mut Paths<'a>,
    instance: &'a Instance<'a>,
    body: &'a Body,
    slice: Slice,
    /// The statements that write each local, or through it.
    writers: Vec<SmallVec<[u32; 2]>>,
    /// The temporaries about which nothing can be known.
    blank: FixedBitSet,
    pending: Vec<Local>,
}

impl<'a> Paths<'a> {
    /// None without a body, and while it is being made.
    pub fn slice(&mut self, id: InstanceId) -> Option<Rc<Slice>> {
        if let Some(known) = self.slices.get(&id) {
            return known.clone();
        }
        self.slices.insert(id, None);
        let (graph, instance) = (self.graph, &self.graph.instances[id]);
        let body = instance.body().filter(|_| instance.intrinsic.is_none())?;
        let types: Box<[_]> = graph.local_types(instance).into();
        if self.is_far(id) {
            let slice = Some(Rc::new(self.far_slice(id, body, types)));
            self.slices.insert(id, slice.clone());
            return slice;
        }
        // Code out of sight may hand a guard back as a value of unknown type.
        let has_guards = types.iter().any(|&it| graph.program.is_guard(it));
        let is_kept = |ty| {
            self.is_followed(ty)
                || self.can_wait_in_drop(ty)
                || has_guards && matches!(graph.program.types.head(ty), Head::Unknown(_))
        };
        let needs = types.iter().map(|&it| if is_kept(it) { Need::Kept } else { Need::None }).collect();
        let slice = Slice {
            types,
            needs,
            statements: vec![Care::Skip; body.statements.len()].into(),
            tests: FixedBitSet::with_capacity(body.blocks.len()),
            shortcuts: Arena::default(),
        };
        let (writers, blank) =
            (vec![SmallVec::new(); body.locals.len()], FixedBitSet::with_capacity(body.locals.len()));
        self.depth += 1;
        let slice = Rc::new(Slicer { paths: self, instance, body, slice, writers, blank, pending: Vec::new() }.run(id));
        self.depth -= 1;
        self.slices.insert(id, Some(slice.clone()));
        Some(slice)
    }

    /// Whether a value of this type can lead to a guard, or to something that a thread waits at.
    fn is_followed(&self, ty: Ty) -> bool {
        self.objects.layouts.is_tracked(ty) || self.leads_to_guard(ty)
    }

    pub(super) fn leads_to_guard(&self, ty: Ty) -> bool {
        self.graph.leads_to_guard(&self.guard_types, ty)
    }

    /// Whether a call is walked for its steps alone.
    pub(super) fn is_step(&self, callee: InstanceId) -> bool {
        let hidden = if self.graph.is_visible(callee) { Effects::empty() } else { Effects::OPEN | Effects::SUSPENDS };
        let steps = Effects::SYNC | Effects::CALLBACK | (Effects::MARKS | hidden) & self.noted;
        self.graph.instances[callee].effects.intersects(steps)
    }

    fn is_flag(&self, ty: Ty) -> bool {
        crate::objects::is_flag(self.graph, ty)
    }

    fn place_type(&self, body: &Body, whole: Ty, place: Place) -> Ty {
        body.steps(place)
            .iter()
            .try_fold(whole, |ty, &step| Some(self.graph.program.part(ty, step)?.ty))
            .unwrap_or(Ty::UNKNOWN)
    }

    /// Whether a small function writes a flag of its caller's.
    fn sets_flag(&mut self, id: InstanceId) -> bool {
        if let Some(&known) = self.flag_setters.get(&id) {
            return known;
        }
        self.flag_setters.insert(id, false);
        let (graph, instance) = (self.graph, &self.graph.instances[id]);
        let Some(body) = instance.body() else { return false };
        let is_flag = |it: &StatementKind| matches!(*it, StatementKind::Assign(place, _) if body.steps(place).contains(&Step::Deref) && self.is_flag(self.place_type(body, graph.local_type(instance, place.local), place)));
        let found = body.statements.iter().any(|it| is_flag(&it.kind))
            || instance.callees().any(|it| self.may_write(it) && self.weight(it).is_some() && self.sets_flag(it));
        self.flag_setters.insert(id, found);
        found
    }

    pub fn may_write(&self, id: InstanceId) -> bool {
        let is_table = self.graph.item_of(id).is_some_and(|it| self.graph.program.is_built_in(it));
        let effects = self.graph.instances[id].effects;
        effects.contains(Effects::CELLS)
            || is_table && effects.contains(Effects::POLLS)
            || self.graph.signature(id).iter().rev().skip(1).any(|&it| self.lends_mutably(it))
    }
}

impl Slicer<'_, '_> {
    fn run(mut self, id: InstanceId) -> Slice {
        let (body, graph) = (self.body, self.paths.graph);
        for (at, statement) in body.statements.iter().enumerate() {
            if let StatementKind::Assign(Place { local, .. }, _) | StatementKind::Call { result: local, .. } =
                statement.kind
            {
                self.writers[local.index()].push(at as u32);
            }
        }
        (0..body.statements.len()).for_each(|at| self.find_blank(at));
        body.param_locals()
            .filter(|it| self.paths.lends_mutably(self.slice.types[it.index()]))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|it| self.want(it, Need::Kept));
        let (output, is_visible) = (self.slice.types[RESULT.index()], graph.is_visible(id));
        if !is_visible
            || !self.instance.effects.intersects(Effects::SYNC)
            || self.paths.is_followed(output)
            || self.paths.is_flag(output)
        {
            self.want(RESULT, Need::Full);
        }
        let minds_panic =
            |&it: &Ty| self.paths.can_wait_in_drop(it) || self.paths.hook.is_some() && graph.program.is_guard(it);
        let unwinds = is_visible && self.slice.types.iter().any(minds_panic);
        for at in 0..body.statements.len() {
            let panics = || {
                self.instance
                    .target(at)
                    .is_some_and(|it| graph.instances[it].effects.intersects(Effects::PANICS | Effects::FAILS))
            };
            match body.statements[at].kind {
                _ if self.is_seed(at) => self.walk(at, Need::Full),
                StatementKind::Call { result, .. } if unwinds && panics() => {
                    self.slice.statements[at] =
                        if self.slice.types[result.index()] == Ty::NEVER { Care::Walk } else { Care::Skim }
                }
                ref statement if unwinds && crate::calls::indexes(body, statement) => {
                    self.slice.statements[at] = Care::Skim
                }
                StatementKind::Drop(place, _)
                    if self.instance.target(at).is_some_and(|it| self.paths.is_of_note(it)) =>
                {
                    self.want(place.local, Need::Kept)
                }
                _ => {}
            }
        }
        loop {
            while let Some(local) = self.pending.pop() {
                self.writers[local.index()]
                    .clone()
                    .into_iter()
                    .for_each(|at| self.define(at as usize, self.slice.needs[local.index()]));
            }
            let decisive = self.next_points(Care::Walk, !is_visible);
            for (id, block) in body.blocks.iter() {
                let End::Branch { yes, no, .. } = block.end else { continue };
                // Which variant a value is decides what its drop runs.
                let decides = |it: &Place| {
                    decisive[id] == Some(id) && decisive[yes] != decisive[no]
                        || self.paths.can_wait_in_drop(self.slice.types[it.local.index()])
                };
                let Some(tested) =
                    block.end.tested().filter(|it| decides(it) && !self.blank.contains(it.local.index()))
                else {
                    continue;
                };
                if !self.slice.tests.put(id.index()) {
                    self.want_place(tested, Need::Full);
                }
            }
            if self.pending.is_empty() {
                break;
            }
        }
        (0..body.statements.len())
            .filter(|&at| self.slice.statements[at] == Care::Skip && self.has_effect(at))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|at| self.slice.statements[at] = Care::Skim);
        Slice { shortcuts: self.next_points(Care::Skim, false), ..self.slice }
    }

    /// For each block, the first from there on that has such a statement, returns, or chooses between two of those.
    fn next_points(&self, care: Care, minds_dead_ends: bool) -> Arena<BlockId, Option<BlockId>> {
        let (body, mut is_changed) = (self.body, true);
        // A promise has to see where a loop is left.
        let keeps_all = care == Care::Skim && self.paths.annotations.has_promises();
        let is_point = |id: BlockId| {
            let is_end = matches!(body.blocks[id].end, End::Return)
                || minds_dead_ends && matches!(body.blocks[id].end, End::Unreachable);
            keeps_all
                || is_end
                || self.slice.tests.contains(id.index())
                || body.statements_of(id).any(|it| self.slice.statements[it.0] >= care)
        };
        let mut next: Arena<BlockId, _> = body.blocks.ids().map(|it| is_point(it).then_some(it)).collect();
        while std::mem::take(&mut is_changed) {
            for id in body.blocks.ids().rev() {
                let mut targets = body.blocks[id].end.successors().filter_map(|it| next[it]);
                // The head of a loop that is walked is where its rounds meet.
                let found = match (targets.next(), targets.next()) {
                    _ if next[id] == Some(id) => continue,
                    (Some(first), Some(second)) if first != second => Some(id),
                    (Some(first), _) if first < id || next[id].is_some_and(|it| it != first) => Some(id),
                    (first, _) => first,
                };
                is_changed |= std::mem::replace(&mut next[id], found) != found;
            }
        }
        for (id, block) in body.blocks.iter().filter(|_| care == Care::Skim) {
            let heads: SmallVec<[_; 2]> =
                block.end.successors().filter(|&it| it <= id && next[it].is_some_and(|point| point <= id)).collect();
            heads.into_iter().for_each(|head| next[head] = Some(head));
        }
        next
    }

    fn type_of(&self, place: Place) -> Ty {
        self.paths.place_type(self.body, self.slice.types[place.local.index()], place)
    }

    fn find_blank(&mut self, at: usize) {
        let is_blank = |slicer: &Self, operand: &Operand| {
            operand.place().is_some_and(|it| slicer.blank.contains(it.local.index()))
        };
        let (local, is_blank) = match &self.body.statements[at].kind {
            StatementKind::Call { result, args, .. } => {
                let Some(callee) = self.instance.target(at) else { return self.mark_blank(*result) };
                let (graph, ty) = (self.paths.graph, self.slice.types[result.index()]);
                let is_mute = match graph.instances[callee].effects.intersects(Effects::SYNC) {
                    true => graph.is_visible(callee) && !self.paths.is_flag(ty),
                    false => {
                        !graph.is_visible(callee) && !args.is_empty() && args.iter().all(|it| is_blank(self, it))
                            || !self.paths.is_walked(callee) && !self.paths.is_getter(callee)
                    }
                };
                (*result, is_mute)
            }
            StatementKind::Assign(target, Rvalue::Use(operand) | Rvalue::Not(operand)) => {
                (target.local, is_blank(self, operand))
            }
            _ => return,
        };
        if is_blank {
            self.mark_blank(local);
        }
    }

    fn mark_blank(&mut self, local: Local) {
        let is_temporary = self.body.locals[local].name.is_empty() && self.writers[local.index()].len() == 1;
        self.blank.set(
            local.index(),
            is_temporary
                && self.slice.needs[local.index()] == Need::None
                && self.slice.types[local.index()] != Ty::BOOL
                && !self.is_number(local),
        );
    }

    /// An index or a key is worth a name, though nothing is known of it.
    fn is_number(&self, local: Local) -> bool {
        let types = self.paths.graph.program.types;
        let ty = self.slice.types[local.index()];
        matches!(types.head(ty), Head::Primitive(_) | Head::Ref { .. })
            || types.head(ty) == Head::Adt(types.lang.option)
                && matches!(types.head(types.args(ty)[0]), Head::Primitive(_))
    }

    /// Whether a statement matters whatever becomes of its result.
    fn is_seed(&mut self, at: usize) -> bool {
        let (statement, graph, mut has_guard) = (&self.body.statements[at].kind, self.paths.graph, false);
        let is_guard = |ty| self.paths.leads_to_guard(ty) && graph.program.is_guard(ty);
        statement.places(|&place, used| {
            has_guard |= !matches!(used, Use::Borrow { is_mut: false })
                && self.slice.needs[place.local.index()] > Need::None
                && is_guard(self.type_of(place))
        });
        let Some(callee) = self.instance.target(at).filter(|_| !matches!(statement, StatementKind::Assign(..))) else {
            return has_guard
                || match *statement {
                    StatementKind::Round => self.paths.annotations.has_promises(),
                    StatementKind::Assign(place, _) => {
                        self.body.steps(place).contains(&Step::Deref) && {
                            let ty = self.type_of(place);
                            self.paths.is_followed(ty) || self.paths.is_flag(ty)
                        }
                    }
                    _ => false,
                };
        };
        if has_guard || self.paths.is_step(callee) {
            return true;
        }
        if let Some(intrinsic) = graph.instances[callee].intrinsic {
            return !matches!(intrinsic, Intrinsic::Any | Intrinsic::Given | Intrinsic::Polled);
        }
        let signature = graph.signature(callee);
        let moves_object = || {
            signature
                .iter()
                .any(|&it| self.paths.is_followed(it) && !matches!(graph.program.types.head(it), Head::Ref { .. }))
        };
        let is_call = matches!(statement, StatementKind::Call { .. });
        let types = graph.program.types;
        let lends_owner =
            |&it: &Ty| types.head(it) == Head::Ref { is_mut: true } && self.paths.can_wait_in_drop(types.args(it)[0]);
        let lends_handle =
            |&it: &Ty| types.head(it) == Head::Ref { is_mut: true } && self.paths.is_handle(types.args(it)[0]);
        let moves_object = moves_object()
            || signature.iter().any(lends_handle)
            || !graph.is_visible(callee) && signature.iter().any(lends_owner);
        is_call
            && self.paths.may_write(callee)
            && self.paths.is_walked(callee)
            && (moves_object || self.paths.sets_flag(callee))
    }

    fn want(&mut self, local: Local, need: Need) {
        if self.slice.needs[local.index()] < need && !self.blank.contains(local.index()) {
            self.slice.needs[local.index()] = need;
            self.pending.extend((need > Need::Kept).then_some(local));
        }
    }

    fn want_place(&mut self, place: Place, need: Need) {
        self.want(place.local, need);
        for step in self.body.steps(place) {
            if let Step::Element(Position::In(index)) = *step {
                self.want(index, need);
            }
        }
    }

    /// A statement writes a local that matters, or through it.
    fn define(&mut self, at: usize, need: Need) {
        let tells = |slicer: &Self, ty| {
            slicer.paths.is_followed(ty) || slicer.paths.is_flag(ty) || slicer.paths.marks_of(ty).contains(Marks::CELL)
        };
        match self.body.statements[at].kind {
            StatementKind::Assign(place, _) if !self.body.steps(place).contains(&Step::Deref) => self.walk(at, need),
            StatementKind::Call { result, ref args, .. }
                if (need == Need::Full || args.is_empty() || tells(self, self.slice.types[result.index()]))
                    && self.instance.target(at).is_some() =>
            {
                self.walk(at, need)
            }
            _ => {}
        }
    }

    fn walk(&mut self, at: usize, need: Need) {
        let (body, target) = (self.body, self.instance.target(at));
        self.slice.statements[at] = Care::Walk;
        match &body.statements[at].kind {
            StatementKind::Call { args, .. } => {
                let is_walked = target.is_some_and(|it| self.paths.is_walked(it));
                let callee = target
                    .filter(|_| is_walked && self.paths.depth < crate::limits::CALL_DEPTH)
                    .and_then(|it| self.paths.slice(it));
                for (position, place) in args.iter().enumerate().filter_map(|(at, it)| Some((at, it.place()?))) {
                    let own = callee
                        .as_ref()
                        .and_then(|it| it.needs.get(position + 1).copied())
                        .unwrap_or(if is_walked { Need::Full } else { Need::Part });
                    self.want_place(
                        place,
                        if self.paths.leads_to_guard(self.type_of(place)) { Need::Full } else { own },
                    );
                }
            }
            statement => {
                let types = self.paths.graph.program.types;
                let need = match *statement {
                    // A tuple is mostly made to be taken apart.
                    StatementKind::Assign(_, Rvalue::Aggregate { ty, .. }) if types.head(ty) == Head::Tuple => need,
                    StatementKind::Assign(_, Rvalue::Aggregate { .. } | Rvalue::List { .. }) => Need::Part,
                    _ => need,
                };
                statement.places(|&place, used| {
                    self.want_place(
                        place,
                        if used == Use::Write && !body.steps(place).contains(&Step::Deref) { Need::Kept } else { need },
                    )
                });
            }
        }
    }

    /// Whether a statement that is not walked does something to a value that is kept, or is a step.
    fn has_effect(&self, at: usize) -> bool {
        let (statement, is_kept) =
            (&self.body.statements[at].kind, |local: Local| self.slice.needs[local.index()] > Need::None);
        let mut found = matches!(*statement, StatementKind::Call { result, .. } if is_kept(result));
        statement.places(|&place, used| {
            found |= is_kept(place.local)
                && match used {
                    Use::Write | Use::Borrow { is_mut: true } => true,
                    Use::Borrow { is_mut: false } => false,
                    Use::Drop => place.as_local().is_some() || self.instance.target(at).is_some(),
                    Use::Read | Use::Move => {
                        let ty = self.type_of(place);
                        self.paths.is_followed(ty)
                            || self.paths.lends_mutably(ty)
                            || used == Use::Move && self.paths.has_destructors(ty)
                    }
                }
        });
        let is_call = matches!(statement, StatementKind::Call { .. });
        found
            || is_call
                && self.instance.target(at).is_some_and(|it| {
                    self.paths.graph.instances[it].effects.intersects(self.paths.noted | Effects::CELLS)
                })
    }
}
