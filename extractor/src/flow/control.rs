//! Blocks, branches and loops, with the Reference's drop scopes for each edition.

use super::body::*;
use super::builder::{Demand, Lowering, Target, Typed};
use super::calls::Resolved;
use crate::syntax::tree::{self, Arm, BinaryOp, Expr, ExprKind, ForLoop, Let, Literal, Name};
use crate::types::Ty;

const TRUE: Test = Test::Equals(Literal::Bool(true));

impl<'a> Lowering<'a> {
    pub fn control(&mut self, expr: &'a Expr, expected: &Ty, demand: Demand) -> Typed {
        match &expr.kind {
            ExprKind::Block(None, block) => self.block_for(block, expected, demand),
            ExprKind::Block(label, block) => {
                let after = self.new_block();
                self.breakable(*label, after, None, |this, result| {
                    let value = this.block(block, expected);
                    this.give(result, &value);
                    this.goto(after);
                })
            }
            ExprKind::If(condition, then, otherwise) => {
                self.if_else(condition, then, otherwise.as_deref(), expected, demand)
            }
            ExprKind::Match(scrutinee, arms) => self.match_arms(scrutinee, arms, expected, demand),
            ExprKind::Loop(label, body) => self.looping(*label, Ending::Never, |this, _| this.statement_block(body)),
            ExprKind::While(label, condition, body) => {
                let ending =
                    if matches!(condition.kind, ExprKind::Literal(_)) { Ending::Never } else { Ending::Conditional };
                self.looping(*label, ending, |this, done| {
                    this.condition(condition, done);
                    this.statement_block(body);
                })
            }
            ExprKind::For(each) => self.for_loop(each),
            ExprKind::Break(label, value) => {
                let value = value.as_ref().map(|value| self.expr(value, &Ty::Unknown));
                let Some(target) = self.target(*label) else { return self.diverge(Exit::Cut) };
                self.note_exit(target.depth);
                self.jump(target, value)
            }
            ExprKind::Continue(label) => {
                let Some(Target { depth, repeats: Some(id), .. }) = self.target(*label) else {
                    return self.diverge(Exit::Cut);
                };
                self.note_exit(depth + 1);
                self.emit(Statement::Leave(depth));
                self.diverge(Exit::Repeat(id))
            }
            ExprKind::Return(value) => {
                let expected = self.local(self.frame.returns.result).ty;
                let value = value.as_ref().map(|value| self.expr(value, &expected));
                self.leave_function(value)
            }
            _ => self.unknown(Ty::Unknown),
        }
    }

    pub fn leave_function(&mut self, value: Option<Typed>) -> Typed {
        self.note_exit(self.frame.returns.depth);
        self.jump(self.frame.returns, value)
    }

    /// The loops that a jump out of the scopes from this depth leaves can end.
    pub fn note_exit(&mut self, depth: u32) {
        for id in self.frame.targets.iter().filter(|target| target.depth >= depth).filter_map(|target| target.repeats) {
            let ending = &mut self.frame.body.loops[id].ending;
            if *ending == Ending::Never {
                *ending = Ending::Conditional;
            }
        }
    }

    fn target(&self, label: Option<Name>) -> Option<Target> {
        self.frame
            .targets
            .iter()
            .rev()
            .copied()
            .find(|target| if label.is_some() { target.label == label } else { target.repeats.is_some() })
    }

    fn breakable(
        &mut self,
        label: Option<Name>,
        after: BlockId,
        repeats: Option<LoopId>,
        lower: impl FnOnce(&mut Self, Local),
    ) -> Typed {
        let result = self.slot(Ty::Never).at.local;
        self.frame.targets.push(Target { label, after, result, depth: self.frame.depth + 1, repeats });
        lower(self, result);
        self.frame.targets.pop();
        self.local(result)
    }

    /// `round` may leave the loop, from inside its own scope, by the block that it is given.
    fn looping(&mut self, label: Option<Name>, ending: Ending, round: impl FnOnce(&mut Self, BlockId)) -> Typed {
        let mut value = None;
        self.repeat(ending, |this, id, after| {
            let (done, next) = (this.new_block(), this.new_block());
            value = Some(this.breakable(label, after, Some(id), |this, _| this.scoped(|this| round(this, done))));
            this.end(Exit::Goto(next));
            this.start(done);
            this.emit(Statement::Leave(this.frame.depth + 1));
            this.end(Exit::Goto(after));
            this.start(next);
        });
        value.unwrap_or_else(|| self.unit())
    }

    fn for_loop(&mut self, each: &'a ForLoop) -> Typed {
        let iterable = self.expr_for(&each.iterable, &Ty::Unknown, Demand { driven: true, ..Demand::default() });
        let ending = if self.is_endless(&each.iterable) { Ending::Never } else { Ending::Counted };
        let iterable = self.own_iterator(&iterable).unwrap_or(iterable);
        let source = self.iterator(&iterable);
        self.looping(each.label, ending, |this, done| {
            let done = if ending == Ending::Never { this.new_block() } else { done };
            let item = this.next_item(&source, done);
            this.bind(&each.pattern, &item, this.frame.depth);
            this.statement_block(&each.body);
        });
        self.drop(&source);
        self.unit()
    }

    fn statement_block(&mut self, block: &'a tree::Block) {
        self.scoped(|this| drop(this.block(block, &Ty::Unknown)));
    }

    pub fn block(&mut self, block: &'a tree::Block, expected: &Ty) -> Typed {
        self.block_for(block, expected, Demand::default())
    }

    fn block_for(&mut self, block: &'a tree::Block, expected: &Ty, demand: Demand) -> Typed {
        let module = self.scope.module;
        if !block.items.is_empty() {
            self.scope.module = self.index.module_of_block(block).unwrap_or(module);
        }
        let result = self.slot(Ty::Never).at.local;
        let outer = self.span;
        self.variable_scope(|this| {
            for statement in &block.statements {
                match statement {
                    tree::Statement::Let(binding) => this.let_statement(binding),
                    tree::Statement::Expr(expr) => this.scoped(|this| {
                        let value = this.expr(expr, &Ty::Unknown);
                        if matches!(expr.kind, ExprKind::Path(_)) {
                            this.pass(&value, value.ty.clone());
                        }
                    }),
                }
            }
            if let Some(tail) = &block.tail {
                let lower = |this: &mut Self| {
                    let value = this.expr_for(tail, expected, demand);
                    this.coerce(value, expected)
                };
                if this.edition >= 2024 {
                    this.scoped_into(result, lower);
                } else {
                    let value = lower(this);
                    this.give(result, &value);
                }
            }
            this.span = block.end;
        });
        // Temporaries of the tail end at the closing brace too, if this is a function's body.
        self.span = if self.frame.depth == 2 { block.end } else { outer };
        self.scope.module = module;
        self.local(result)
    }

    fn let_statement(&mut self, binding: &'a Let) {
        let depth = self.frame.depth;
        let declared = binding.ty.as_ref().map(|ty| self.types.ty(&self.scope, ty)).unwrap_or_default();
        let variables = self.frame.variables.len();
        let mut bound = Vec::new();
        let failed = binding.otherwise.as_ref().map(|_| self.new_block());
        self.scoped(|this| {
            let Some(value) = &binding.value else {
                this.declare_pattern(&binding.pattern, &declared, depth);
                return bound = this.frame.variables[variables..].to_vec();
            };
            let value = this.expr_for(value, &declared, Demand { extends: Some(depth), ..Demand::default() });
            let value = this.coerce(value, &declared);
            let value = value.retyped(if matches!(declared, Ty::Traits(_)) {
                value.ty.clone()
            } else {
                declared.or(&value.ty)
            });
            if super::patterns::binds_by_ref(&binding.pattern) {
                this.extend(value.at.local, depth);
            }
            if let Some(failed) = failed {
                this.check(&binding.pattern, &value, failed);
            }
            this.bind(&binding.pattern, &value, depth);
            bound = this.frame.variables[variables..].to_vec();
        });
        if let (Some(failed), Some(otherwise)) = (failed, &binding.otherwise) {
            let after = self.new_block();
            self.end(Exit::Goto(after));
            self.start(failed);
            self.emit(Statement::Leave(depth + 1));
            self.statement_block(otherwise);
            self.end(Exit::Cut);
            self.start(after);
        }
        if self.index.has_promises && binding.value.as_ref().is_some_and(|value| self.is_endless(value)) {
            self.frame.endless.extend(bound.iter().map(|&(_, local)| local));
        }
        self.frame.variables.extend(bound);
    }

    fn if_else(
        &mut self,
        condition: &'a Expr,
        then: &'a tree::Block,
        otherwise: Option<&'a Expr>,
        expected: &Ty,
        demand: Demand,
    ) -> Typed {
        let result = self.slot(Ty::Never).at.local;
        let (no, after) = (self.new_block(), self.new_block());
        let lower = |this: &mut Self| {
            this.condition(condition, no);
            this.scoped_into(result, |this| this.block_for(then, expected, demand));
        };
        // Since 2024, the temporaries of an `if let` are gone before the `else`.
        if self.edition >= 2024 {
            self.scoped(lower)
        } else {
            self.variable_scope(lower)
        }
        self.end(Exit::Goto(after));
        self.start(no);
        self.emit(Statement::Leave(self.frame.depth + 1));
        if let Some(otherwise) = otherwise {
            self.scoped_into(result, |this| this.expr_for(otherwise, expected, demand));
        }
        self.goto(after);
        self.local(result)
    }

    /// Goes on where the condition holds. Whoever starts `no` leaves the deeper scopes there.
    pub fn condition(&mut self, condition: &'a Expr, no: BlockId) {
        match &condition.kind {
            ExprKind::Let(pattern, scrutinee) => {
                let value = self.expr(scrutinee, &Ty::Unknown);
                self.check(pattern, &value, no);
                self.bind(pattern, &value, self.frame.depth);
            }
            ExprKind::Binary(BinaryOp::And, left, right) => {
                self.condition(left, no);
                self.condition(right, no);
            }
            ExprKind::Binary(BinaryOp::Or, left, right) => {
                let (second, yes) = (self.new_block(), self.new_block());
                self.condition(left, second);
                self.end(Exit::Goto(yes));
                self.start(second);
                self.condition(right, no);
                self.goto(yes);
            }
            ExprKind::Not(inner) => self.negated(no, |this, yes| this.condition(inner, yes)),
            ExprKind::Binary(operator @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right)
                if let Some(test) = self.constant_test(right) =>
            {
                let subject = self.condition_value(left, Some("PartialEq"));
                match operator {
                    BinaryOp::Equal => self.test(&subject, test, no),
                    _ => self.negated(no, |this, yes| this.test(&subject, test, yes)),
                }
            }
            ExprKind::MethodCall(call) if let Some(passes) = self.maybe_test(call) => {
                let subject = self.condition_value(&call.receiver, None);
                match passes {
                    true => self.test(&subject, Test::Success, no),
                    false => self.negated(no, |this, yes| this.test(&subject, Test::Success, yes)),
                }
            }
            _ => {
                let subject = self.condition_value(condition, Some("Not"));
                self.test(&subject, TRUE, no);
            }
        }
    }

    pub fn negated(&mut self, no: BlockId, check: impl FnOnce(&mut Self, BlockId)) {
        let yes = self.new_block();
        check(self, yes);
        self.end(Exit::Goto(no));
        self.start(yes);
    }

    /// Evaluates part of a condition, whose temporaries end before the branch. An own type's impl of
    /// the `operator` trait runs on it.
    fn condition_value(&mut self, expr: &'a Expr, operator: Option<&str>) -> Lvalue {
        let known = self.frame.body.locals.len();
        let copy = self.slot(Ty::Unknown.reference(false)).at;
        self.scoped(|this| {
            let value = this.expr(expr, &Ty::Unknown);
            this.operator(&value, |name| Some(name) == operator);
            let is_guard = this.types.shape(value.ty.without_refs()) == Some(crate::library::Shape::Guard);
            let value = if is_guard { value.at.then(Access::Pointee) } else { value.at };
            let variable = &this.frame.body.locals[value.local];
            if crate::ids::Id::index(value.local) < known
                || variable.name.is_some() && variable.depth < this.frame.depth
            {
                return value;
            }
            this.frame.body.locals[copy.local].is_unstable = matches!(expr.kind, ExprKind::Cfg(_));
            this.emit(Statement::Assign(copy.clone(), Rvalue::Use(Operand::Borrow(value))));
            copy
        })
    }

    fn constant_test(&mut self, expr: &'a Expr) -> Option<Test> {
        match &expr.kind {
            ExprKind::Literal(literal) if *literal != Literal::Other => Some(Test::Equals(*literal)),
            ExprKind::Path(path) if path.segments.len() > 1 => match self.resolve(path, &Ty::Unknown) {
                Resolved::Constructor(_, Tag::Variant(adt, variant)) => Some(Test::Variant(adt, variant)),
                _ => None,
            },
            _ => None,
        }
    }

    /// A condition as a value.
    pub fn truth_of(&mut self, condition: &'a Expr) -> Typed {
        let split = |this: &mut Self, no| this.variable_scope(|this| this.condition(condition, no));
        self.either(split, |this| this.literal(Literal::Bool(true)), |this| this.literal(Literal::Bool(false)))
    }

    fn match_arms(&mut self, scrutinee: &'a Expr, arms: &'a [Arm], expected: &Ty, demand: Demand) -> Typed {
        let value = self.expr(scrutinee, &Ty::Unknown);
        let result = self.slot(Ty::Never).at.local;
        let after = self.new_block();
        for arm in arms {
            let next = self.new_block();
            self.check(&arm.pattern, &value, next);
            self.scoped(|this| {
                let guarded = this.frame.variables.len();
                if let Some(guard) = &arm.guard {
                    // A guard sees the bindings by reference: they are moved only once it holds.
                    this.bind_borrowed(&arm.pattern, &value, this.frame.depth);
                    let bound = this.frame.variables.len();
                    this.condition(guard, next);
                    this.frame.variables.drain(guarded..bound);
                }
                this.bind(&arm.pattern, &value, this.frame.depth);
                this.scoped_into(result, |this| this.expr_for(&arm.body, expected, demand));
            });
            self.end(Exit::Goto(after));
            self.start(next);
            if arm.guard.is_some() {
                self.emit(Statement::Leave(self.frame.depth + 1));
            }
        }
        self.end(Exit::Cut);
        self.start(after);
        self.local(result)
    }
}
