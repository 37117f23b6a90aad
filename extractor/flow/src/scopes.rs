//! Drop scopes: which variables and temporaries end where.

use crate::builder::Builder;
use crate::*;
use dlss_syntax::Name;
use dlss_syntax::source::Span;
use dlss_syntax::tree::{Expr, ExprKind, NodeId};
use dlss_types::{Head, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(crate) struct Scopes {
    open: Vec<Scope>,
    pub breakables: Vec<Breakable>,
    /// The expressions whose temporaries a `let` extends, with the scope that they last for.
    extended: FxHashMap<NodeId, usize>,
    /// The temporaries that only carry a value to its use.
    operands: FxHashSet<Local>,
    /// The block that drops a local and goes on in a block. Ways out share these.
    exits: FxHashMap<(Local, BlockId), BlockId>,
    returns: Option<BlockId>,
}

struct Scope {
    drops: Vec<Local>,
    has_temporaries: bool,
    end: Span,
}

/// A block, and how many scopes are open there.
#[derive(Clone, Copy)]
pub(crate) struct Exit {
    pub depth: usize,
    pub block: BlockId,
}

pub(crate) struct Breakable {
    pub label: Option<Name>,
    pub result: Local,
    pub after: Exit,
    /// None for a block.
    pub again: Option<Exit>,
}

impl Scopes {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn forget_operand(&mut self, local: Local) {
        if self.operands.remove(&local) {
            for scope in self.open.iter_mut().rev() {
                if let Some(position) = scope.drops.iter().rposition(|&it| it == local) {
                    scope.drops.remove(position);
                    return;
                }
            }
        }
    }
}

impl Builder<'_> {
    /// A type that is not in sight may own a guard that it was given.
    pub(crate) fn needs_drop(&self, ty: Ty) -> bool {
        self.inference.moving.contains(&ty) || matches!(self.types.head(ty), Head::Unknown(_) | Head::Absent(_))
    }

    /// Runs `work` in a new scope, in which temporaries end too if `has_temporaries`.
    pub(crate) fn scope<T>(&mut self, has_temporaries: bool, end: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.open.push(Scope { drops: Vec::new(), has_temporaries, end });
        let result = work(self);
        for local in self.scopes.open.pop().into_iter().flat_map(|it| it.drops).rev() {
            self.out.push(StatementKind::Drop(local.into(), self.out.locals[local].ty), end);
        }
        result
    }

    pub(crate) fn schedule(&mut self, local: Local, depth: usize) {
        if self.needs_drop(self.out.locals[local].ty) {
            self.scopes.open[depth].drops.push(local);
        }
    }

    /// Has the temporary of an expression dropped where that ends.
    pub(crate) fn schedule_temporary(&mut self, local: Local, node: NodeId, is_operand: bool) {
        let nearest = || self.scopes.open.iter().rposition(|it| it.has_temporaries).unwrap_or(0);
        let depth = self.scopes.extended.get(&node).copied().unwrap_or_else(nearest);
        self.schedule(local, depth);
        if is_operand && self.needs_drop(self.out.locals[local].ty) {
            self.scopes.operands.insert(local);
        }
    }

    /// The block that drops what is left behind on the way to an exit.
    pub(crate) fn way_to(&mut self, exit: Exit) -> BlockId {
        let mut next = exit.block;
        for scope in &self.scopes.open[exit.depth..] {
            for &local in &scope.drops {
                next = *self.scopes.exits.entry((local, next)).or_insert_with(|| {
                    let drop = Statement {
                        kind: StatementKind::Drop(local.into(), self.out.locals[local].ty),
                        span: scope.end,
                    };
                    self.out.blocks.add((vec![drop], End::Goto(next)))
                });
            }
        }
        next
    }

    pub(crate) fn jump(&mut self, exit: Exit) {
        let way = self.way_to(exit);
        self.out.leave(End::Goto(way));
    }

    pub(crate) fn here(&mut self) -> Exit {
        Exit { depth: self.scopes.depth(), block: self.out.block() }
    }

    pub(crate) fn return_exit(&mut self) -> Exit {
        let block = *self.scopes.returns.get_or_insert_with(|| self.out.blocks.add((Vec::new(), End::Return)));
        Exit { depth: 0, block }
    }

    /// Marks the temporaries that the initialiser of a `let` borrows, as the Reference lists them.
    pub(crate) fn extend(&mut self, expr: &Expr, depth: usize) {
        match &expr.kind {
            ExprKind::Borrow { target, .. } => {
                self.extend(target, depth);
                self.extend_place(target, depth);
            }
            ExprKind::Tuple(parts) | ExprKind::Array(parts) => parts.iter().for_each(|it| self.extend(it, depth)),
            ExprKind::Call(callee, parts)
                if matches!(self.types.head(self.inference.types[callee.id]), Head::Constructor(..)) =>
            {
                parts.iter().for_each(|it| self.extend(it, depth));
            }
            ExprKind::Struct(literal) => literal.fields.iter().for_each(|it| self.extend(&it.1, depth)),
            ExprKind::Cast(operand, _) => self.extend(operand, depth),
            ExprKind::Block(_, block) => block.tail.iter().for_each(|it| self.extend(it, depth)),
            ExprKind::If(_, then, otherwise) => then.tail.iter().chain(otherwise).for_each(|it| self.extend(it, depth)),
            ExprKind::Match(_, arms) => arms.iter().for_each(|it| self.extend(&it.body, depth)),
            _ => {}
        }
    }

    pub(crate) fn extend_place(&mut self, expr: &Expr, depth: usize) {
        self.scopes.extended.insert(expr.id, depth);
        if let ExprKind::Field(base, _)
        | ExprKind::Index(base, _)
        | ExprKind::Deref(base)
        | ExprKind::Borrow { target: base, .. } = &expr.kind
        {
            self.extend_place(base, depth);
        }
    }
}
