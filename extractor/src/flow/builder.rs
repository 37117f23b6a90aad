//! The state of lowering one function: its blocks, locals and scopes.

use super::Bodies;
use super::body::*;
use crate::ids::{Arena, Id};
use crate::library::{Library, Shape};
use crate::names::{FunctionId, GlobalId, Index};
use crate::source::Span;
use crate::syntax::tree::{ExprKind, GlobalKind, Literal, Name};
use crate::types::{Scope, Ty, Types};
use rustc_hash::FxHashMap;

/// Where an expression's value is, and its type.
#[derive(Clone)]
pub struct Typed {
    pub at: Lvalue,
    pub ty: Ty,
}

/// Where `break`, `continue` or `return` goes.
#[derive(Clone, Copy)]
pub struct Target {
    pub label: Option<Name>,
    pub after: BlockId,
    pub result: Local,
    /// Scopes of this depth and deeper are left on the way.
    pub depth: u32,
    pub repeats: Option<LoopId>,
}

/// A body under construction. A closure's lies on top of its function's.
pub struct Frame {
    pub body: Body,
    pub block: BlockId,
    pub position: u32,
    pub depth: u32,
    /// The depth of the scope that drops new temporaries.
    pub temporaries: u32,
    pub variables: Vec<(Name, Local)>,
    pub targets: Vec<Target>,
    pub returns: Target,
    /// Each capture, and the local of the frame below that it stands for.
    pub captures: Vec<(Name, Local, Local)>,
    pub open_loops: Vec<LoopId>,
    /// The temporary that each result of a `Deref` impl borrows from.
    pub borrowed_from: FxHashMap<Local, Local>,
    pub globals: FxHashMap<Local, GlobalId>,
    /// The variables that hold endless iterators.
    pub endless: Vec<Local>,
}

/// What the expression around asks of the next one to be lowered.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// The depth of the block whose `let` extends its borrowed temporaries.
    pub extends: Option<u32>,
    /// It is awaited at once.
    pub awaited: Option<Awaiting>,
    /// It is an iterator that is consumed at once.
    pub driven: bool,
    /// It is locked at once.
    pub locked: bool,
}

pub struct Lowering<'a> {
    pub bodies: &'a Bodies<'a>,
    pub types: &'a Types<'a>,
    pub index: &'a Index<'a>,
    pub library: &'a Library,
    pub scope: Scope<'a>,
    pub bounds: &'a [(Name, Ty)],
    pub edition: u16,
    /// Whether the function calls a method that is named like an acquisition.
    pub takes_locks: bool,
    pub frame: Frame,
    pub below: Vec<Frame>,
    pub demand: Demand,
    /// The span that new statements get.
    pub span: Span,
    /// The result of the last call that was lowered as awaited, and needs no further `await`.
    pub resolved: Option<Local>,
}

impl Frame {
    pub fn new(function: Option<FunctionId>, span: Span, output: Ty) -> Self {
        let mut locals = Arena::default();
        let result = locals.add(Variable::new(output, None, 0));
        let mut blocks = Arena::default();
        let (block, after) = (blocks.add(Block::default()), blocks.add(Block::default()));
        let body = Body {
            function,
            is_closure: false,
            span,
            locals,
            blocks,
            loops: Arena::default(),
            inputs: Vec::new(),
            result,
            is_async: false,
            consumes: false,
            is_move: false,
            sites: Vec::new(),
        };
        Self {
            body,
            block,
            position: 0,
            depth: 2,
            temporaries: 2,
            variables: Vec::new(),
            targets: Vec::new(),
            returns: Target { label: None, after, result, depth: 1, repeats: None },
            captures: Vec::new(),
            open_loops: Vec::new(),
            borrowed_from: FxHashMap::default(),
            globals: FxHashMap::default(),
            endless: Vec::new(),
        }
    }
}

impl Variable {
    pub fn new(ty: Ty, name: Option<Name>, depth: u32) -> Self {
        Self { ty, name, depth, last_test: 0, last_use: 0, is_compared: false, is_unstable: false, is_moved: false }
    }
}

impl Typed {
    pub fn then(&self, access: Access, ty: Ty) -> Self {
        Self { at: self.at.then(access), ty }
    }

    pub fn retyped(&self, ty: Ty) -> Self {
        Self { at: self.at.clone(), ty }
    }

    pub fn borrow(&self) -> Operand {
        Operand::Borrow(self.at.clone())
    }
}

impl<'a> Lowering<'a> {
    fn new(bodies: &'a Bodies<'a>, scope: Scope<'a>, bounds: &'a [(Name, Ty)], frame: Frame) -> Self {
        let (types, span) = (bodies.types, frame.body.span);
        let edition = types.index.crate_of(scope.module).edition;
        Self {
            bodies,
            types,
            index: types.index,
            library: types.index.library,
            scope,
            bounds,
            edition,
            takes_locks: frame.body.function.is_some_and(|function| bodies.relevance.names_acquisition(function)),
            frame,
            below: Vec::new(),
            demand: Demand::default(),
            span,
            resolved: None,
        }
    }

    pub fn function(bodies: &'a Bodies<'a>, id: FunctionId) -> BodyId {
        let syntax = bodies.types.index.functions[id].syntax;
        let signature = bodies.types.signature(id);
        let frame = Frame::new(Some(id), syntax.span, signature.output.clone());
        let mut this = Self::new(bodies, bodies.types.scope_of(id), &signature.bounds, frame);
        this.frame.body.is_async = syntax.is_async;
        for (param, ty) in syntax.params.iter().zip(&signature.params) {
            this.parameter(&param.pattern, ty.clone());
        }
        let value = match &syntax.body {
            Some(body) => this.block(body, &signature.output),
            None => this.unknown(Ty::Unknown),
        };
        this.span = syntax.body.as_ref().map_or(syntax.span, |body| body.end);
        this.finish(value);
        bodies.add(this.frame.body)
    }

    pub fn initialiser(bodies: &'a Bodies<'a>, id: GlobalId) -> Option<BodyId> {
        let global = &bodies.types.index.globals[id];
        let value = global.syntax.value.as_ref()?;
        let mut this =
            Self::new(bodies, Scope::of_module(global.module), &[], Frame::new(None, global.syntax.span, Ty::Unknown));
        let value = match (&value.kind, global.syntax.kind) {
            (_, GlobalKind::Lazy | GlobalKind::ThreadLocal) => this.expr(value, &Ty::Unknown),
            (ExprKind::Call(_, arguments), _) => this.apply(&arguments.first()?.into(), Vec::new()),
            _ => return None,
        };
        this.finish(value);
        Some(bodies.add(this.frame.body))
    }

    /// Returns this value, and closes the body.
    pub fn finish(&mut self, value: Typed) {
        let returns = self.frame.returns;
        self.jump(returns, Some(value));
        self.start(returns.after);
        self.end(Exit::Return);
    }

    pub fn emit(&mut self, statement: Statement) {
        self.frame.body.blocks[self.frame.block].statements.push((statement, self.span));
    }

    pub fn new_block(&mut self) -> BlockId {
        self.frame.body.blocks.add(Block::default())
    }

    pub fn start(&mut self, block: BlockId) {
        self.frame.position += 1;
        self.frame.block = block;
        self.frame.body.blocks[block].position = self.frame.position;
    }

    pub fn end(&mut self, exit: Exit) {
        self.frame.body.blocks[self.frame.block].exit = exit;
    }

    /// Ends the block; what follows cannot be reached.
    pub fn diverge(&mut self, exit: Exit) -> Typed {
        self.end(exit);
        let unreachable = self.new_block();
        self.start(unreachable);
        self.slot(Ty::Never)
    }

    pub fn goto(&mut self, block: BlockId) {
        self.end(Exit::Goto(block));
        self.start(block);
    }

    pub fn jump(&mut self, target: Target, value: Option<Typed>) -> Typed {
        if let Some(value) = value {
            self.give(target.result, &value);
        }
        self.emit(Statement::Leave(target.depth));
        self.diverge(Exit::Goto(target.after))
    }

    /// Goes on where the test passes, and to `no` where it fails.
    pub fn test(&mut self, subject: &Lvalue, test: Test, no: BlockId) {
        let yes = self.new_block();
        self.note_test(subject.local);
        self.frame.body.locals[subject.local].is_compared |= matches!(test, Test::Equals(_)) && subject.is_direct();
        self.end(Exit::Test { subject: subject.clone(), test, yes, no });
        self.start(yes);
    }

    /// Goes on, or to `other`.
    pub fn fork_to(&mut self, other: BlockId) {
        let here = self.new_block();
        self.end(Exit::Choice(vec![here, other]));
        self.start(here);
    }

    pub fn note_test(&mut self, local: Local) {
        self.frame.body.locals[local].last_test = self.frame.position.max(1);
    }

    /// Two branches that meet again. `split` leaves for the block that it is given.
    pub fn either(
        &mut self,
        split: impl FnOnce(&mut Self, BlockId),
        first: impl FnOnce(&mut Self) -> Typed,
        second: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        let result = self.slot(Ty::Never).at.local;
        let (other, after) = (self.new_block(), self.new_block());
        split(self, other);
        self.scoped_into(result, first);
        self.end(Exit::Goto(after));
        self.start(other);
        self.scoped_into(result, second);
        self.goto(after);
        self.local(result)
    }

    pub fn optionally(&mut self, run: impl FnOnce(&mut Self)) {
        let after = self.new_block();
        self.fork_to(after);
        self.scoped(run);
        self.goto(after);
    }

    /// Runs `lower` in a scope that drops its variables and temporaries.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let temporaries = std::mem::replace(&mut self.frame.temporaries, self.frame.depth + 1);
        let lowered = self.variable_scope(lower);
        self.frame.temporaries = temporaries;
        lowered
    }

    pub fn scoped_into(&mut self, result: Local, lower: impl FnOnce(&mut Self) -> Typed) {
        self.scoped(|this| {
            let value = lower(this);
            this.give(result, &value);
        });
    }

    /// Runs `lower` in a scope that drops its variables; its temporaries live on.
    pub fn variable_scope<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, locals) = (self.frame.variables.len(), self.frame.body.locals.len());
        self.frame.depth += 1;
        let lowered = lower(self);
        if self.frame.body.locals.len() > locals {
            self.emit(Statement::Leave(self.frame.depth));
        }
        self.frame.depth -= 1;
        self.frame.variables.truncate(variables);
        lowered
    }

    /// Lowers a loop whose round is `lower`; it leaves by the block that it is given.
    pub fn repeat(&mut self, ending: Ending, lower: impl FnOnce(&mut Self, LoopId, BlockId)) {
        let (head, after) = (self.new_block(), self.new_block());
        self.goto(head);
        let (start, first_local) = (self.frame.position, self.frame.body.locals.len());
        let id = self.frame.body.loops.add(Loop {
            head,
            span: self.span,
            end: 0,
            first_local,
            assigned: Vec::new(),
            ending,
        });
        self.frame.open_loops.push(id);
        lower(self, id, after);
        self.frame.open_loops.pop();
        self.end(Exit::Repeat(id));
        self.frame.body.loops[id].end = self.frame.position;
        for variable in &mut self.frame.body.locals.values_mut()[..first_local] {
            if variable.last_test >= start {
                variable.last_test = self.frame.position;
            }
        }
        self.start(after);
    }

    pub fn local(&self, local: Local) -> Typed {
        Typed { at: Lvalue::of(local), ty: self.frame.body.locals[local].ty.clone() }
    }

    /// A temporary with no value yet.
    pub fn slot(&mut self, ty: Ty) -> Typed {
        let local = self.frame.body.locals.add(Variable::new(ty, None, self.frame.temporaries));
        self.local(local)
    }

    pub fn temporary(&mut self, value: Rvalue, ty: Ty) -> Typed {
        let slot = self.slot(ty);
        self.emit(Statement::Assign(slot.at.clone(), value));
        slot
    }

    pub fn unknown(&mut self, ty: Ty) -> Typed {
        // Only a destructor tells a new local that is assigned nothing known from one that is not assigned.
        let is_plain = !self.bodies.relevance.may_own_destructor(&ty) && !ty.contains(&|ty| matches!(ty, Ty::Param(_)));
        if is_plain { self.slot(ty) } else { self.temporary(Rvalue::Unknown, ty) }
    }

    pub fn unit(&mut self) -> Typed {
        self.slot(Ty::unit())
    }

    pub fn literal(&mut self, literal: Literal) -> Typed {
        self.temporary(Rvalue::Literal(literal), self.types.scalar())
    }

    /// A temporary that borrows this value, with the given type.
    pub fn view(&mut self, value: &Typed, ty: Ty) -> Typed {
        self.temporary(Rvalue::Use(value.borrow()), ty)
    }

    /// A temporary that this value is moved into, with the given type.
    pub fn pass(&mut self, value: &Typed, ty: Ty) -> Typed {
        let operand = self.consume(value);
        self.temporary(Rvalue::Use(operand), ty)
    }

    pub fn record(&mut self, tag: Tag, fields: &[Typed], ty: Ty) -> Typed {
        let fields = fields.iter().map(|field| self.consume(field)).enumerate().collect();
        self.temporary(Rvalue::Record(tag, fields), ty)
    }

    pub fn tuple(&mut self, parts: &[Typed]) -> Typed {
        self.record(Tag::Tuple, parts, Ty::Tuple(parts.iter().map(|part| part.ty.clone()).collect()))
    }

    /// Uses a value by value.
    pub fn consume(&mut self, value: &Typed) -> Operand {
        if matches!(value.ty, Ty::Ref(..))
            || !value.at.is_direct()
            || value.at.path.contains(&Access::Referent)
            || self.types.shape(&value.ty) == Some(Shape::Scalar)
        {
            return value.borrow();
        }
        if value.at.path.is_empty() || self.types.bears_guards(&value.ty) {
            self.frame.body.locals[value.at.local].is_moved = true;
        }
        Operand::Move(value.at.clone())
    }

    /// Moves a value into a local that holds nothing, and learns the local's type from it.
    pub fn give(&mut self, local: Local, value: &Typed) {
        let operand = self.consume(value);
        self.refine(&Lvalue::of(local), &value.ty);
        self.emit(Statement::Assign(Lvalue::of(local), Rvalue::Use(operand)));
    }

    pub fn refine(&mut self, at: &Lvalue, ty: &Ty) {
        if at.path.is_empty() {
            let variable = &mut self.frame.body.locals[at.local];
            variable.ty = variable.ty.or(ty);
        }
    }

    /// Drops what is there, and moves a value in.
    pub fn overwrite(&mut self, target: &Typed, value: &Typed) {
        let value = self.pass(value, value.ty.clone());
        self.refine(&target.at, &value.ty);
        self.drop(target);
        let operand = self.consume(&value);
        self.note_write(&target.at);
        self.emit(Statement::Assign(target.at.clone(), Rvalue::Use(operand)));
    }

    pub fn note_write(&mut self, at: &Lvalue) {
        if at.path.is_empty() {
            for &id in &self.frame.open_loops {
                self.frame.body.loops[id].assigned.push(at.local);
            }
        }
        if self.frame.captures.iter().any(|&(_, inner, _)| inner == at.local) {
            self.frame.body.locals[at.local].is_unstable = true;
        }
    }

    pub fn drop(&mut self, value: &Typed) {
        if !matches!(value.ty, Ty::Ref(..)) {
            self.emit(Statement::Drop(value.at.clone(), value.ty.clone()));
        }
    }

    pub fn declare(&mut self, name: Name, ty: Ty, depth: u32) -> Local {
        let local = self.frame.body.locals.add(Variable::new(ty, Some(name), depth));
        self.frame.variables.push((name, local));
        local
    }

    /// Lets a borrowed temporary live as long as the variables of this depth.
    pub fn extend(&mut self, mut local: Local, depth: u32) {
        loop {
            let variable = &mut self.frame.body.locals[local];
            if variable.name.is_none() {
                variable.depth = variable.depth.min(depth);
            }
            match self.frame.borrowed_from.get(&local) {
                Some(&base) if base.index() < local.index() => local = base,
                _ => return,
            }
        }
    }
}
