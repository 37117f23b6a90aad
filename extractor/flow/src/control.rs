//! Blocks, branches and loops, with the scopes of the crate's edition.

use crate::builder::Builder;
use crate::places::constant;
use crate::scopes::{Breakable, Exit};
use crate::*;
use dlss_infer::Resolution;
use dlss_syntax::Name;
use dlss_syntax::source::Span;
use dlss_syntax::tree::{self, Arm, BinaryOp, Expr, ExprKind, Let, Pattern, PatternKind};
use dlss_types::Ty;

fn has_let(test: &Expr) -> bool {
    match &test.kind {
        ExprKind::Binary(BinaryOp::And, left, right) => has_let(left) || has_let(right),
        kind => matches!(kind, ExprKind::Let(..)),
    }
}

impl Builder<'_> {
    /// Parameters are dropped last, after the temporaries of the body's value.
    pub(crate) fn function<'p>(
        &mut self,
        params: impl Iterator<Item = (Option<&'p Pattern>, Ty)>,
        end: Span,
        body: impl FnOnce(&mut Self),
    ) {
        let params: Vec<_> = params.map(|(pattern, ty)| (pattern, self.out.param(ty))).collect();
        self.scope(false, end, |this| {
            for (pattern, local) in params {
                this.schedule(local, 0);
                match pattern {
                    Some(pattern) if let Some(name) = this.plain_binding(pattern) => this.name(local, pattern, name),
                    Some(pattern) => this.bind_irrefutable(pattern, this.whole(local), 0),
                    None => {}
                }
            }
            this.scope(true, end, body);
        });
        self.out.leave(End::Return);
    }

    pub(crate) fn control(&mut self, target: Local, expr: &Expr) -> Option<Rvalue> {
        match &expr.kind {
            ExprKind::Block(None, block) => self.block(target, block),
            ExprKind::Block(label, block) => self.breakable(*label, target, None, |this| this.block(target, block)),
            ExprKind::If(test, then, otherwise) => self.conditional(target, test, then, otherwise.as_deref()),
            ExprKind::Match(value, arms) => self.arms(target, value, arms),
            ExprKind::Loop(label, body) => {
                let again = self.here();
                self.out.end(End::Goto(again.block), again.block);
                self.out.push(StatementKind::Round, expr.span);
                self.breakable(*label, target, Some(again), |this| {
                    let nothing = this.out.local(Ty::UNIT);
                    this.scope(true, body.end, |this| this.block(nothing, body));
                    this.jump(again);
                });
            }
            ExprKind::Break(label, value) => {
                let (result, after) = self.find_breakable(*label).map(|it| (it.result, it.after))?;
                value.iter().for_each(|it| self.write_into(result, it));
                self.jump(after);
            }
            ExprKind::Continue(label) => self.jump(self.find_breakable(*label)?.again?),
            ExprKind::Return(value) => {
                value.iter().for_each(|it| self.write_into(RESULT, it));
                let exit = self.return_exit();
                self.jump(exit);
            }
            _ => {}
        }
        None
    }

    fn find_breakable(&self, label: Option<Name>) -> Option<&Breakable> {
        self.scopes.breakables.iter().rfind(|it| if label.is_some() { it.label == label } else { it.again.is_some() })
    }

    fn breakable(&mut self, label: Option<Name>, result: Local, again: Option<Exit>, inside: impl FnOnce(&mut Self)) {
        let after = self.here();
        self.scopes.breakables.push(Breakable { label, result, after, again });
        inside(self);
        self.scopes.breakables.pop();
        self.out.end(End::Goto(after.block), after.block);
    }

    pub(crate) fn block(&mut self, target: Local, block: &tree::Block) {
        self.scope(false, block.end, |this| {
            for statement in &block.statements {
                match statement {
                    tree::Statement::Let(it) => this.declaration(it),
                    tree::Statement::Expr(it) => this.scope(true, it.span, |this| {
                        let value = this.out.local(this.adjusted_type(it));
                        this.write_into(value, it);
                        this.schedule(value, this.scopes.depth() - 1);
                    }),
                }
            }
            if let Some(tail) = &block.tail {
                this.scope(this.edition >= 2024, tail.span, |this| this.write_into(target, tail));
            }
        });
    }

    fn declaration(&mut self, it: &Let) {
        let depth = self.scopes.depth() - 1;
        let Some(value) = &it.value else { return self.declare_all(&it.pattern, depth) };
        self.extend(value, depth);
        if self.has_ref_binding(&it.pattern) {
            self.extend_place(value, depth);
        }
        let otherwise = self.here();
        self.scope(true, value.span, |this| match this.plain_binding(&it.pattern) {
            Some(name) => {
                let local = this.out.local(this.inference.types[it.pattern.id]);
                this.write_into(local, value);
                this.name(local, &it.pattern, name);
                this.schedule(local, depth);
            }
            None => {
                let value = this.place(value, this.borrows_mutably(&it.pattern));
                let no = this.way_to(otherwise);
                let bindings = this.test_pattern(&it.pattern, value, no, depth);
                this.bind(&bindings, depth);
            }
        });
        if let Some(block) = &it.otherwise {
            let after = std::mem::replace(&mut self.out.current, otherwise.block);
            let nothing = self.out.local(Ty::NEVER);
            self.scope(true, block.end, |this| this.block(nothing, block));
            self.out.end(End::Unreachable, after);
        }
    }

    fn conditional(&mut self, target: Local, test: &Expr, then: &tree::Block, otherwise: Option<&Expr>) {
        let (no, after) = (self.here(), self.out.block());
        // From 2024 on, the temporaries of an `if let` end before its `else`.
        self.scope(self.edition >= 2024, then.end, |this| {
            this.require(test, no);
            this.scope(true, then.end, |this| this.block(target, then));
        });
        self.out.end(End::Goto(after), no.block);
        if let Some(otherwise) = otherwise {
            self.scope(true, otherwise.span, |this| this.write_into(target, otherwise));
        }
        self.out.end(End::Goto(after), after);
    }

    /// Goes on if a condition holds. Its variables are declared in the innermost scope.
    fn require(&mut self, test: &Expr, no: Exit) {
        match &test.kind {
            ExprKind::Binary(BinaryOp::And, left, right) if has_let(test) => {
                [left, right].into_iter().for_each(|it| self.require(it, no))
            }
            ExprKind::Let(pattern, value) => {
                let (value, depth) = (self.place(value, self.borrows_mutably(pattern)), self.scopes.depth() - 1);
                let no = self.way_to(no);
                let bindings = self.test_pattern(pattern, value, no, depth);
                self.bind(&bindings, depth);
            }
            _ => {
                let (yes, no) = (self.out.block(), self.way_to(no));
                self.branch(test, yes, no);
                self.out.current = yes;
            }
        }
    }

    /// Leaves for one of two blocks. The temporaries of each operand end with it.
    fn branch(&mut self, test: &Expr, yes: BlockId, no: BlockId) {
        let is_builtin = self.inference.resolutions[test.id] == Resolution::Builtin;
        let (value, wanted, is_negated) = match &test.kind {
            ExprKind::Not(inner) if is_builtin => return self.branch(inner, no, yes),
            ExprKind::Binary(operator @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let second = self.out.block();
                if *operator == BinaryOp::And {
                    self.branch(left, second, no)
                } else {
                    self.branch(left, yes, second)
                }
                self.out.current = second;
                return self.branch(right, yes, no);
            }
            ExprKind::Binary(operator @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right)
                if is_builtin && let ExprKind::Literal(literal) = &right.kind =>
            {
                (&**left, constant(literal), *operator == BinaryOp::NotEqual)
            }
            _ => (test, Constant::Int(1), false),
        };
        let tested = self.scope(true, test.span, |this| {
            let operand = this.scalar(value);
            // A place may lie behind a guard that is about to be dropped.
            operand
                .place()
                .filter(|it| it.as_local().is_some())
                .unwrap_or_else(|| this.temporary(this.adjusted_type(value), Rvalue::Use(operand), test.span).place)
        });
        let (yes, no) = if is_negated { (no, yes) } else { (yes, no) };
        self.out.leave(End::Branch { test: Test::Equals(tested, wanted), yes, no });
    }

    /// A condition as a value.
    pub(crate) fn truth(&mut self, target: Local, test: &Expr) -> Option<Rvalue> {
        let (no, after) = (self.here(), self.out.block());
        self.scope(false, test.span, |this| this.require(test, no));
        for (value, next) in [(1, no.block), (0, after)] {
            self.assign(target, Rvalue::Use(Operand::Constant(Constant::Int(value))), test.span);
            self.out.end(End::Goto(after), next);
        }
        None
    }

    fn arms(&mut self, target: Local, value: &Expr, arms: &[Arm]) {
        let value = self.place(value, arms.iter().any(|it| self.borrows_mutably(&it.pattern)));
        let after = self.out.block();
        for arm in arms {
            let next = self.here();
            self.scope(true, arm.body.span, |this| {
                let bindings = this.test_pattern(&arm.pattern, value, next.block, next.depth);
                this.bind(&bindings, next.depth);
                if let Some(guard) = &arm.guard {
                    // What a failed guard's variables took is put back.
                    let failed = this.here();
                    this.scope(true, arm.body.span, |this| {
                        this.require(guard, failed);
                        this.scope(true, arm.body.span, |this| this.write_into(target, &arm.body));
                    });
                    let passed = std::mem::replace(&mut this.out.current, failed.block);
                    this.unbind(&bindings);
                    this.jump(next);
                    this.out.current = passed;
                } else {
                    this.scope(true, arm.body.span, |this| this.write_into(target, &arm.body));
                }
            });
            self.out.end(End::Goto(after), next.block);
        }
        self.out.end(End::Unreachable, after);
    }

    /// The name of a pattern that takes the whole value.
    fn plain_binding(&self, pattern: &Pattern) -> Option<Name> {
        match (&pattern.kind, self.inference.resolutions[pattern.id]) {
            (PatternKind::Binding { name, inner: None, .. }, Resolution::Binding { borrows: None }) => Some(*name),
            _ => None,
        }
    }
}
