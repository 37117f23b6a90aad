//! Loops that go on by themselves, as one round a `select!` does, and that only a message or a close can end.

use super::amounts::Code;
use super::atlas::{Atlas, Spot};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId};
use crate::tables::{Manner, Marks, Note};
use dlss_flow::{BlockId, Constant, End, Operand, Place, Rvalue, Statement, StatementKind, Step, Test};
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_types::{Head, Ty};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// What a run has to pass.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gate {
    /// A wait for the signal, which ends.
    Signal(ClassId),
    /// A receive that finds no message.
    Empty(ClassId),
    /// One that finds the channel closed.
    Close(ClassId),
    /// A send, or one that finds no receiver.
    Gift(ClassId),
}

pub struct Gates<'g, 'a> {
    atlas: &'g Atlas<'a>,
    /// The ways on which a proc returns without having passed a gate.
    ways: RefCell<FxHashMap<(ProcId, Gate), Vec<u16>>>,
}

impl<'g, 'a> Gates<'g, 'a> {
    pub fn new(atlas: &'g Atlas<'a>) -> Self {
        Self { atlas, ways: RefCell::default() }
    }

    /// Whether a proc can get past an act without passing the gate.
    pub fn can_avoid(&self, proc: ProcId, act: &Act, gate: Gate) -> bool {
        let (Gate::Signal(class) | Gate::Empty(class) | Gate::Close(class) | Gate::Gift(class)) = gate;
        let atlas = self.atlas;
        match (&act.op, gate) {
            (Op::Call { start, end, .. }, _)
                if act.calls_with(&atlas.waits, class)
                    || act.calls_with(&atlas.receives, class)
                    || gate == Gate::Gift(class) && act.calls_with(&atlas.all_wakes, class) =>
            {
                let ways = self.ways(start.proc, gate);
                end.as_ref().is_some_and(|end| ways.iter().any(|&it| end.0.is_none_or(|way| way == it)))
            }
            (Op::Doubt(Doubt::DistantPanic | Doubt::Unwinding), Gate::Signal(_) | Gate::Close(_)) => false,
            (Op::Doubt(_), Gate::Gift(_)) => false,
            (op, Gate::Gift(_)) => *op != Op::Wake(class) && !act.starts_with(&atlas.all_wakes, class),
            _ if act.notes(class, Note::Closed) => false,
            (_, Gate::Signal(_)) => !act.waits_for(class),
            (_, Gate::Empty(_)) => !act.notes(class, Note::Ends),
            (_, Gate::Close(_)) => !act.notes(class, Note::Ends) || atlas.is_tried(proc, act, class),
        }
    }

    pub fn ways(&self, proc: ProcId, gate: Gate) -> Vec<u16> {
        if let Some(known) = self.ways.borrow().get(&(proc, gate)) {
            return known.clone();
        }
        self.ways.borrow_mut().insert((proc, gate), Vec::new());
        let (_, nodes) = self.atlas.reach(proc, vec![0], &|it| self.can_avoid(proc, it, gate));
        let ends = self.atlas.system.procs[proc].ends.iter().filter(|it| nodes.contains(it.node as usize));
        let ways: Vec<_> = ends.map(|it| it.way).collect();
        self.ways.borrow_mut().insert((proc, gate), ways.clone());
        ways
    }

    /// The steps that do not wait themselves, and from which a loop goes round until it passes a gate.
    pub fn of_loops(&self) -> Vec<(Spot, Gate)> {
        let (atlas, mut all) = (self.atlas, Vec::new());
        for (proc, acts) in
            atlas.system.own_acts.iter().filter(|it| !atlas.waits[it.0].is_clear() || !atlas.receives[it.0].is_clear())
        {
            for &id in acts {
                let classes: OrderedSet<_> = match &atlas.act(id).op {
                    Op::Call { start, manner: Some(Manner::Cancellable), .. } => {
                        atlas.waits[start.proc].ones().map(ClassId::new).collect()
                    }
                    &Op::Note(class, Note::Ends)
                        if atlas.system.acts_of(proc).any(|it| it.notes(class, Note::Closed)) =>
                    {
                        [class].into_iter().collect()
                    }
                    &Op::Note(class, Note::Ends) if self.polls_until_closed((proc, id), class) => {
                        all.push(((proc, id), Gate::Close(class)));
                        continue;
                    }
                    _ => continue,
                };
                let is_given =
                    |&it: &ClassId| !atlas.class(it).marks.intersects(Marks::ROOM | Marks::PIPE | Marks::BARRIER);
                let spot = (proc, id);
                for class in
                    classes.into_iter().filter(is_given).filter(|&it| self.is_only_exit(spot, Gate::Signal(it)))
                {
                    let needs_close = self.is_only_exit(spot, Gate::Close(class)) || self.ends_on_nothing(spot);
                    all.extend(
                        [Some(Gate::Signal(class)), needs_close.then_some(Gate::Close(class))]
                            .into_iter()
                            .flatten()
                            .map(|it| (spot, it)),
                    );
                }
            }
        }
        all
    }

    /// A call does not say to its caller's steps what it has returned, so the source has to.
    fn ends_on_nothing(&self, spot: Spot) -> bool {
        let (atlas, system) = (self.atlas, self.atlas.system);
        let output = atlas.act(spot.1).op.callee().and_then(|it| system.graph.signature(system.instance(it)).last());
        let (Some(&output), Some((code, statements))) = (output, atlas.frames(spot).pop()) else { return false };
        let (program, types) = (&system.graph.program, system.graph.program.types);
        let has_message = |variant| {
            program.part(output, Step::Field { variant, index: 0 }).map(|it| it.ty)
                == types.args(output).first().copied()
        };
        matches!(types.head(output), Head::Adt(id) if id == types.lang.option || id == types.lang.result)
            && statements
                .into_iter()
                .find_map(|it| code.loops(it).pop())
                .is_some_and(|it| !can_return(code, it.0, output, &has_message))
    }

    /// Whether a loop goes on after each receive that fails with the first variant of its error, which says "not yet".
    fn polls_until_closed(&self, spot @ (proc, id): Spot, class: ClassId) -> bool {
        let (atlas, types) = (self.atlas, self.atlas.system.graph.program.types);
        let is_other = |it: &Act| matches!(it.op, Op::Note(other, Note::Ends) if other != class);
        let is_polled = !atlas.loop_round(spot).is_empty()
            && atlas.is_tried(proc, atlas.act(id), class)
            && !atlas.system.acts_of(proc).any(is_other);
        let Some((code, at)) = is_polled.then(|| atlas.statement(spot)).flatten() else { return false };
        let (&[_, error], Some((head, _))) = (types.args(code.result(at)), code.loops(at).pop()) else { return false };
        !can_return(code, head, error, &|variant| variant == 0) && can_return(code, head, Ty::UNIT, &|_| true)
    }

    fn is_only_exit(&self, spot @ (proc, id): Spot, gate: Gate) -> bool {
        let (atlas, act) = (self.atlas, self.atlas.act(id));
        if atlas.loop_from(spot).is_empty() {
            return false;
        }
        let steps = &atlas.system.procs[proc].steps;
        let starts: Vec<_> = steps.edges().filter(|it| it.1 == Some(id)).map(|it| it.0).collect();
        let can_end = |nodes: &fixedbitset::FixedBitSet| {
            atlas.system.procs[proc].ends.iter().any(|it| nodes.contains(it.node as usize))
        };
        let avoids = |it: &Act| self.can_avoid(proc, it, gate);
        let ((passed, nodes), earlier) =
            (atlas.reach(proc, starts.clone(), &avoids), atlas.before(proc, &|it| it == act));
        let leaves = |&it: &_| !earlier.contains(&it) && atlas.act(it).can_wait() && avoids(atlas.act(it));
        let is_calm = |it: &Act| !matches!(it.op, Op::Doubt(Doubt::DistantPanic | Doubt::Unwinding));
        !can_end(&nodes) && !passed.iter().any(leaves) && can_end(&atlas.reach(proc, starts, &is_calm).1)
    }
}

/// Whether a body can get from a block to its end, if each value of an enum is of one variant, which passes a test.
fn can_return(code: Code, start: BlockId, ty: Ty, is_taken: &dyn Fn(u16) -> bool) -> bool {
    let body = code.body;
    // A flag is set only once a block that can set it has been come to.
    let setters = |flag: Place| {
        let sets = move |it: &Statement| match it.kind {
            StatementKind::Assign(target, Rvalue::Use(Operand::Constant(Constant::Int(value)))) => {
                target == flag && value != 0
            }
            StatementKind::Assign(target, Rvalue::Ref { place, is_mut }) => target == flag || is_mut && place == flag,
            StatementKind::Assign(target, _) => target == flag,
            StatementKind::Call { result, .. } => result == flag.local,
            _ => false,
        };
        body.blocks.ids().filter(move |&it| body.statements_of(it).any(|it| sets(it.1)))
    };
    let mut seen = OrderedSet::from_iter([start]);
    loop {
        let successors = |&block: &BlockId| match body.blocks[block].end {
            End::Branch { test: Test::Variant { place, variant, .. }, yes, no }
                if code.path(place).is_some_and(|it| it.1 == ty) =>
            {
                vec![if is_taken(variant) { yes } else { no }]
            }
            End::Branch { test: Test::Equals(place, Constant::Int(value)), yes, no }
                if let (flag, is_negated) = code.flag(place, 0)
                    && flag.as_local().is_some_and(|it| it.index() > body.params && code.ty(it) == Ty::BOOL)
                    && setters(flag).all(|it| it >= start && !seen.contains(&it)) =>
            {
                vec![if (value != 0) == is_negated { yes } else { no }]
            }
            End::Branch { test: Test::Equals(place, Constant::Int(value)), yes, no }
                if let Some(known) = code.constant(place) =>
            {
                vec![if known == value { yes } else { no }]
            }
            end => end.successors().collect(),
        };
        let next: Vec<_> = seen.iter().flat_map(successors).filter(|it| !seen.contains(it)).collect();
        if next.is_empty() {
            return seen.iter().any(|&it| matches!(body.blocks[it].end, End::Return));
        }
        seen.extend(next);
    }
}
