//! What the source says of a step: its statements, the loops round them, and the numbers that they are given.

use super::cuts::{Cut, Cuts};
use crate::calls::{Effects, Graph, InstanceId};
use crate::limits;
use crate::paths::Site;
use crate::tables::Marks;
use dlss_flow::{
    BlockId, Body, Callee, Constant, End, Local, Operand, Place, RESULT, Rvalue, StatementKind, Step, Use,
};
use dlss_syntax::ItemId;
use dlss_syntax::source::Span;
use dlss_syntax::tree::BinaryOp;
use dlss_types::{Head, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

/// An upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    Sum(u64, Option<Symbol>),
    Many,
}

/// A number that is not known, but is the same wherever it is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    instance: InstanceId,
    place: Place,
    /// It is the length of what lies there.
    pub is_length: bool,
}

impl Amount {
    pub const NONE: Self = Self::Sum(0, None);
    pub const ONE: Self = Self::Sum(1, None);

    pub fn known(self) -> Option<u64> {
        if let Self::Sum(number, None) = self { Some(number) } else { None }
    }

    pub fn symbol(self) -> Option<Symbol> {
        if let Self::Sum(_, symbol) = self { symbol } else { None }
    }

    pub fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Sum(a, None), Self::Sum(b, symbol)) | (Self::Sum(a, symbol), Self::Sum(b, None)) => {
                Self::Sum(a.saturating_add(b), symbol)
            }
            _ => Self::Many,
        }
    }

    /// All but the one that is asking.
    pub fn minus_one(self) -> Self {
        self.known().map_or(Self::Many, |it| Self::Sum(it.saturating_sub(1), None))
    }

    pub fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::NONE, _) | (_, Self::NONE) => Self::NONE,
            (Self::ONE, it) | (it, Self::ONE) => it,
            (Self::Sum(a, None), Self::Sum(b, None)) => Self::Sum(a.saturating_mul(b), None),
            _ => Self::Many,
        }
    }

    pub fn max(self, other: Self) -> Self {
        match (self, other) {
            (Self::Sum(a, x), Self::Sum(b, y)) if x == y || x.is_none() || y.is_none() => Self::Sum(a.max(b), x.or(y)),
            _ => Self::Many,
        }
    }

    /// Whether it can be more than a limit. None if the limit is not known well enough to say.
    pub fn exceeds(self, limit: Self) -> Option<bool> {
        match (self, limit) {
            (Self::Sum(a, x), Self::Sum(b, y)) if x == y => Some(a > b),
            (_, Self::Sum(_, None)) => Some(true),
            (Self::Sum(a, None), Self::Sum(b, _)) if a <= b.max(1) => Some(false),
            _ => None,
        }
    }
}

/// One body, as one instance runs it.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub graph: &'a Graph<'a>,
    pub id: InstanceId,
    pub body: &'a Body,
    memo: &'a Memo,
}

/// What the readings of all bodies share.
#[derive(Default)]
pub struct Memo {
    pub cuts: Cuts,
    callers: OnceCell<FxHashMap<InstanceId, Vec<InstanceId>>>,
    distances: RefCell<FxHashMap<InstanceId, Rc<FxHashMap<InstanceId, usize>>>>,
}

enum Definition<'a> {
    Value(&'a Rvalue),
    Call(usize, &'a [Operand]),
}

impl<'a> Code<'a> {
    pub fn of(graph: &'a Graph<'a>, memo: &'a Memo, id: InstanceId) -> Option<Self> {
        Some(Self { graph, memo, id, body: graph.instances[id].body()? })
    }

    pub fn other(self, id: InstanceId) -> Option<Self> {
        Self::of(self.graph, self.memo, id)
    }

    fn can_follow(self, depth: usize) -> bool {
        self.memo.cuts.allows(depth < limits::DEFINITIONS, || Cut::Count)
    }

    /// Each step on the way to a place with the type that it is taken in, and the place's own type.
    pub fn path(self, place: Place) -> Option<(Vec<(Head, Step)>, Ty)> {
        let (program, mut ty, mut path) = (&self.graph.program, self.ty(place.local), Vec::new());
        for &step in self.body.steps(place) {
            path.push((program.types.head(ty), step));
            ty = program.part(ty, step)?.ty;
        }
        Some((path, ty))
    }

    pub fn callee(self, at: usize) -> Option<InstanceId> {
        self.graph.instances[self.id].target(at)
    }

    pub fn effects(self, at: usize) -> Effects {
        self.callee(at).map_or(Effects::empty(), |it| self.graph.instances[it].effects)
    }

    pub fn ty(self, local: Local) -> Ty {
        self.graph.local_type(&self.graph.instances[self.id], local)
    }

    pub fn has(self, span: Span) -> bool {
        self.body.span.file == span.file && self.body.statements.iter().any(|it| it.span == span)
    }

    pub fn result(self, at: usize) -> Ty {
        if let StatementKind::Call { result, .. } = self.body.statements[at].kind { self.ty(result) } else { Ty::UNIT }
    }

    pub fn arguments(self, at: usize) -> &'a [Operand] {
        if let StatementKind::Call { args, .. } = &self.body.statements[at].kind { args } else { &[] }
    }

    /// The statements that a step can be: those at its site, or those whose callees it was copied from.
    pub fn statements(self, site: Site) -> Vec<usize> {
        let waiting = (0..self.body.statements.len()).filter(|&at| self.effects(at).intersects(Effects::SYNC));
        if site.instance == self.id {
            let here = |&at: &usize| self.body.statements[at].span == site.span;
            let found: Vec<_> = waiting.filter(here).collect();
            let open =
                (0..self.body.statements.len()).filter(|&at| here(&at) && self.effects(at).contains(Effects::OPEN));
            return if found.is_empty() { open.collect() } else { found };
        }
        let distances = self.memo.distances(self.graph, site.instance);
        let leading: Vec<_> = waiting.filter_map(|at| Some((at, *distances.get(&self.callee(at)?)?))).collect();
        let farthest = leading.iter().map(|it| it.1).min().unwrap_or(0).max(limits::COPIED_CALLS);
        leading.into_iter().filter(|it| it.1 <= farthest).map(|it| it.0).collect()
    }

    pub fn block_of(self, at: usize) -> BlockId {
        let mut blocks = self.body.blocks.iter();
        blocks.find(|it| it.1.statements.contains(&(at as u32))).expect("each statement lies in a block").0
    }

    /// The head and the blocks of each loop round a statement, the innermost last.
    pub fn loops(self, at: usize) -> Vec<(BlockId, FxHashSet<BlockId>)> {
        let block = self.block_of(at);
        self.body.loops().into_iter().filter(|it| it.1.contains(&block)).collect()
    }

    /// How often a loop goes round, if it takes an item from an iterator first.
    pub fn rounds(self, head: BlockId) -> Amount {
        let first = self.body.statements_of(head).find(|it| matches!(it.1.kind, StatementKind::Call { .. }));
        let advances = |item| {
            item == self.graph.program.types.lang.next || self.graph.program.marks(item).contains(Marks::ADVANCES)
        };
        first.filter(|it| self.item_of(it.0).is_some_and(advances)).map_or(Amount::Many, |it| self.items(it.0))
    }

    /// How many items the first argument of a call has, or has under way at once.
    pub fn items(self, at: usize) -> Amount {
        self.length_through(at, self.arguments(at), 0)
    }

    /// The blocks that leave a loop for code that goes on, other than with the error of a `?`.
    pub fn exits(self, blocks: &FxHashSet<BlockId>) -> Vec<BlockId> {
        let fails = |block: BlockId| {
            let chain = std::iter::successors(Some(block), |&it| match self.body.blocks[it].end {
                End::Goto(next) => Some(next).filter(|&next| next > it),
                // The last arm of a `match` is tested too.
                End::Branch { yes, no, .. } if matches!(self.body.blocks[no].end, End::Unreachable) && yes > it => {
                    Some(yes)
                }
                _ => None,
            });
            chain.take(3).any(|it| {
                let first = self.body.statements_of(it).find_map(|it| self.item_of(it.0));
                matches!(self.body.blocks[it].end, End::Unreachable)
                    || first == Some(self.graph.program.types.lang.from_residual)
            })
        };
        let leaves =
            |it: &BlockId| self.body.blocks[*it].end.successors().any(|next| !blocks.contains(&next) && !fails(next));
        blocks.iter().copied().filter(leaves).collect()
    }

    /// The function that a call names. One that can run none of the program's code has no instance.
    fn item_of(self, at: usize) -> Option<ItemId> {
        let StatementKind::Call { callee: Callee::Item(ty), .. } = self.body.statements[at].kind else { return None };
        if let Head::Item(item) = self.graph.program.types.head(ty) { Some(item) } else { None }
    }

    /// The collections of std and of the tables share no trait for their length, only its name.
    fn is_length(self, at: usize) -> bool {
        let (program, types) = (&self.graph.program, self.graph.program.types);
        self.item_of(at)
            .is_some_and(|it| program.is_built_in(it) && types.item(it).name == types.item(types.lang.len).name)
    }

    /// The marks of a function of the tables or of std. None for a call of any other.
    pub fn library_marks(self, at: usize) -> Option<Marks> {
        let item = self.callee(at).and_then(|it| self.graph.item_of(it)).or_else(|| self.item_of(at));
        item.filter(|&it| self.graph.program.is_built_in(it)).map(|it| self.graph.program.marks(it))
    }

    /// For an `.await`, the call that has made its future. Any other statement is itself.
    pub fn awaited(self, at: usize) -> usize {
        let is_await = self.item_of(at).is_some_and(|it| self.graph.program.marks(it).contains(Marks::AWAITS));
        let mut future = self.arguments(at).first().filter(|_| is_await).and_then(Operand::place);
        for _ in (0..).take_while(|&it| self.can_follow(it)) {
            match future.and_then(|it| self.definition(it)) {
                Some(Definition::Call(call, _)) => return call,
                Some(Definition::Value(Rvalue::Use(it))) => future = it.place(),
                _ => break,
            }
        }
        at
    }

    /// The only statement that gives a local its value.
    fn definition(self, place: Place) -> Option<Definition<'a>> {
        let mut all = self.body.statements.iter().enumerate().filter_map(|(at, it)| match &it.kind {
            StatementKind::Assign(target, value) if *target == place.local.into() => Some(Definition::Value(value)),
            StatementKind::Call { result, args, .. } if *result == place.local => Some(Definition::Call(at, args)),
            _ => None,
        });
        let is_whole = self.body.steps(place).iter().all(|&it| it == Step::Deref);
        all.next().filter(|_| is_whole && all.next().is_none())
    }

    /// The value of a variable that is set once, to a literal.
    pub fn constant(self, place: Place) -> Option<u64> {
        let Definition::Value(&Rvalue::Use(Operand::Constant(Constant::Int(value)))) = self.definition(place)? else {
            return None;
        };
        place.as_local().filter(|&it| !self.is_changed(it)).map(|_| value)
    }

    fn is_changed(self, local: Local) -> bool {
        let mut is_borrowed = false;
        for statement in &self.body.statements {
            statement
                .kind
                .places(|place, used| is_borrowed |= place.local == local && used == Use::Borrow { is_mut: true });
        }
        is_borrowed && !self.body.locals[local].name.is_empty()
    }

    fn symbol(self, place: Place, is_length: bool) -> Amount {
        let is_whole = self.body.steps(place).iter().all(|&it| it == Step::Deref);
        Amount::Sum(
            0,
            Some(Symbol { instance: self.id, place: if is_whole { place.local.into() } else { place }, is_length }),
        )
    }

    pub fn value(self, operand: &Operand, depth: usize) -> Amount {
        let place = match *operand {
            Operand::Constant(Constant::Int(number)) => return Amount::Sum(number, None),
            Operand::Copy(place) | Operand::Move(place) if self.can_follow(depth) => place,
            _ => return Amount::Many,
        };
        let of = |operand| self.value(operand, depth + 1);
        let is_number = |it| {
            matches!(
                self.graph.program.types.head(self.graph.operand_type(&self.graph.instances[self.id], it)),
                Head::Primitive(_)
            )
        };
        let found = match self.definition(place) {
            Some(Definition::Value(Rvalue::Use(it) | Rvalue::Cast(it))) => of(it),
            Some(Definition::Value(Rvalue::Binary(BinaryOp::Add, pair))) => of(&pair[0]).plus(of(&pair[1])),
            Some(Definition::Value(Rvalue::Binary(BinaryOp::Multiply, pair))) => of(&pair[0]).times(of(&pair[1])),
            Some(Definition::Call(call, [])) => self
                .callee(call)
                .and_then(|it| self.other(it))
                .and_then(|it| it.value(&Operand::Copy(RESULT.into()), depth + 1).known())
                .map_or(Amount::Many, |it| Amount::Sum(it, None)),
            // A number that std makes of one other value is that value's length, or that number within bounds.
            Some(Definition::Call(call, [first, ..])) if self.library_marks(call).is_some() && is_number(first) => {
                of(first).symbol().map_or(Amount::Many, |it| Amount::Sum(0, Some(it)))
            }
            Some(Definition::Call(call, [only])) if self.is_length(call) => self.length(only, depth + 1),
            _ => Amount::Many,
        };
        if found == Amount::Many { self.symbol(place, false) } else { found }
    }

    fn length(self, operand: &Operand, depth: usize) -> Amount {
        let Some(place) = operand.place().filter(|_| self.can_follow(depth)) else { return Amount::Many };
        let types = self.graph.program.types;
        let found = match self.definition(place) {
            Some(Definition::Value(Rvalue::Use(it) | Rvalue::Unsize { operand: it, .. })) => self.length(it, depth + 1),
            Some(Definition::Value(&Rvalue::Ref { place, .. })) => self.length(&Operand::Copy(place), depth + 1),
            Some(Definition::Value(Rvalue::List { elements, is_open: false })) => {
                Amount::Sum(elements.len() as u64, None)
            }
            Some(Definition::Value(Rvalue::Aggregate { ty, fields, .. }))
                if let (Head::Adt(id), [start, end]) = (types.head(*ty), &fields[..])
                    && self.graph.program.is_built_in(id) =>
            {
                let last = u64::from(id == types.lang.range_inclusive);
                match (self.value(start, depth + 1).known(), self.value(end, depth + 1)) {
                    (Some(start), Amount::Sum(end, symbol)) => {
                        Amount::Sum(end.saturating_add(last).saturating_sub(start), symbol)
                    }
                    (_, end) => end,
                }
            }
            Some(Definition::Call(call, args)) => self.length_through(call, args, depth + 1),
            _ => Amount::Many,
        };
        let is_list = || types.head(self.ty(place.local)) == Head::Adt(types.lang.vec);
        if found == Amount::Many || is_list() && self.is_changed(place.local) {
            self.symbol(place, true)
        } else {
            found
        }
    }

    /// A library's function is taken to hand on the items of its first argument.
    fn length_through(self, call: usize, args: &[Operand], depth: usize) -> Amount {
        let marks = self.library_marks(call).filter(|it| !it.contains(Marks::LENGTHENS));
        let (Some(marks), [first, rest @ ..]) = (marks, args) else { return Amount::Many };
        let all = self.length(first, depth);
        let limit = rest.first().filter(|_| marks.contains(Marks::LIMITS)).map(|it| self.value(it, depth));
        limit
            .filter(|&it| it != Amount::Many && (all.known().is_none() || all.exceeds(it) == Some(true)))
            .unwrap_or(all)
    }

    /// Whether an operand is written out in the source, or made of one that is.
    pub fn is_literal(self, operand: &Operand, depth: usize) -> bool {
        let Some(place) = operand.place() else { return true };
        self.can_follow(depth)
            && match self.definition(place) {
                Some(Definition::Value(Rvalue::Use(it) | Rvalue::Unsize { operand: it, .. })) => {
                    self.is_literal(it, depth + 1)
                }
                Some(Definition::Value(&Rvalue::Ref { place, .. })) => {
                    self.is_literal(&Operand::Copy(place), depth + 1)
                }
                Some(Definition::Value(Rvalue::List { is_open, .. })) => !is_open,
                Some(Definition::Call(_, [])) => !self.is_changed(place.local),
                Some(Definition::Call(call, [only])) => {
                    self.library_marks(call).is_some()
                        && !self.is_changed(place.local)
                        && self.is_literal(only, depth + 1)
                }
                _ => false,
            }
    }

    /// The place that a flag is read from, and whether it is negated on the way.
    pub fn flag(self, place: Place, depth: usize) -> (Place, bool) {
        match self.definition(place).filter(|_| place.as_local().is_some() && self.can_follow(depth)) {
            Some(Definition::Value(Rvalue::Use(it))) if let Some(source) = it.place() => self.flag(source, depth + 1),
            Some(Definition::Value(Rvalue::Not(it))) if let Some(source) = it.place() => {
                let (source, is_negated) = self.flag(source, depth + 1);
                (source, !is_negated)
            }
            _ => (place, false),
        }
    }
}

impl Memo {
    /// How many calls lie between each instance that can wait and this one.
    fn distances(&self, graph: &Graph, to: InstanceId) -> Rc<FxHashMap<InstanceId, usize>> {
        let callers = self.callers.get_or_init(|| {
            let mut all = FxHashMap::<_, Vec<_>>::default();
            let waits = |&it: &InstanceId| graph.instances[it].effects.intersects(Effects::SYNC);
            for id in graph.instances.ids().filter(waits) {
                graph.instances[id].callees().filter(waits).for_each(|it| all.entry(it).or_default().push(id));
            }
            all
        });
        let search = || {
            let (mut pending, mut found) = (VecDeque::from([to]), FxHashMap::from_iter([(to, 0)]));
            while let Some(callee) = pending.pop_front() {
                let distance = found[&callee] + 1;
                for &caller in callers.get(&callee).into_iter().flatten() {
                    found.entry(caller).or_insert_with(|| {
                        pending.push_back(caller);
                        distance
                    });
                }
            }
            Rc::new(found)
        };
        self.distances.borrow_mut().entry(to).or_insert_with(search).clone()
    }
}
