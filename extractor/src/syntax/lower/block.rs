//! Blocks and statements, and code that stands under a build script's `cfg`.

use super::Lowerer;
use super::expr::leading_attributes;
use super::members::Members;
use crate::source::Span;
use crate::syntax::cfg::{Condition, spell_flag};
use crate::syntax::tree::{BinaryOp, Block, Expr, ExprKind, Item, Let, Literal, Name, Statement};

/// A block so far. Macros write into the one that they stand in.
#[derive(Default)]
pub(super) struct Statements {
    statements: Vec<Statement>,
    pub items: Members<Item>,
    /// The latest expression, if it has no semicolon.
    tail: Option<Expr>,
    /// The `cfg` that the tail is an `if` on.
    tail_condition: Option<Condition>,
}

impl Statements {
    /// Ends the latest expression, as a semicolon does.
    pub fn end_statement(&mut self) {
        self.statements.extend(self.tail.take().map(Statement::Expr));
        self.tail_condition = None;
    }

    pub fn push(&mut self, expr: Expr) {
        self.end_statement();
        self.tail = Some(expr);
    }

    /// Two expressions under opposite conditions become one `if` with an `else`, which has a value.
    fn push_under(&mut self, condition: Condition, expr: Expr) {
        if condition == Condition::Known(true) {
            return self.push(expr);
        }
        if self.tail_condition.take() == Some(condition.clone().negated())
            && let Some(ExprKind::If(_, _, otherwise)) = self.tail.as_mut().map(|it| &mut it.kind)
        {
            *otherwise = Some(Box::new(expr));
            return;
        }
        self.push(conditional(&condition, expr, None));
        self.tail_condition = Some(condition);
    }

    pub fn into_block(self, end: Span) -> Block {
        Block {
            statements: self.statements.into(),
            tail: self.tail.map(Box::new),
            items: self.items.finish().into(),
            end,
        }
    }

    /// A lone expression stays as it is, since a block would change when its temporaries end.
    pub fn into_expr(mut self, span: Span) -> Expr {
        let is_lone = self.statements.is_empty() && self.items.is_empty();
        self.tail
            .take_if(|_| is_lone)
            .unwrap_or_else(|| Expr { kind: ExprKind::Block(None, Box::new(self.into_block(span))), span })
    }
}

pub(super) fn block_of(tail: Expr) -> Block {
    Block { statements: Box::default(), items: Box::default(), end: tail.span, tail: Some(Box::new(tail)) }
}

pub(super) fn conditional(condition: &Condition, then: Expr, otherwise: Option<Expr>) -> Expr {
    let span = then.span;
    let (condition, then) = (Box::new(test(condition, span)), Box::new(block_of(then)));
    let kind = ExprKind::If(condition, then, otherwise.map(Box::new));
    Expr { kind, span }
}

/// A settled condition as a `bool`.
pub(super) fn test(condition: &Condition, span: Span) -> Expr {
    let kind = match condition {
        Condition::Known(value) => ExprKind::Literal(Literal::Bool(*value)),
        Condition::Flag(name, value) => ExprKind::Cfg(Name::from(&spell_flag(*name, *value))),
        Condition::Not(inner) => ExprKind::Not(Box::new(test(inner, span))),
        Condition::All(operands) => return balanced(BinaryOp::And, operands, span),
        Condition::Any(operands) => return balanced(BinaryOp::Or, operands, span),
    };
    Expr { kind, span }
}

fn balanced(operator: BinaryOp, operands: &[Condition], span: Span) -> Expr {
    let (left, right) = match operands {
        [] => return test(&Condition::Known(operator == BinaryOp::And), span),
        [only] => return test(only, span),
        _ => operands.split_at(operands.len() / 2),
    };
    let [left, right] = [left, right].map(|half| Box::new(balanced(operator, half, span)));
    let kind = ExprKind::Binary(operator, left, right);
    Expr { kind, span }
}

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: syn::Block) -> Block {
        let mut output = Statements::default();
        output.statements.reserve_exact(block.stmts.len().saturating_sub(1));
        self.deeper(|this| this.scoped(|this| this.statements(block.stmts, &mut output)));
        output.into_block(self.token(block.brace_token.span.join()).closing())
    }

    pub(super) fn statements(&mut self, statements: Vec<syn::Stmt>, output: &mut Statements) {
        for statement in statements {
            let semicolon = match statement {
                syn::Stmt::Local(local) => {
                    self.local(local, output);
                    continue;
                }
                syn::Stmt::Item(item) => {
                    self.item(item, &mut output.items);
                    continue;
                }
                syn::Stmt::Macro(it) => self.macro_statement(&it.attrs, &it.mac, output).and(it.semi_token),
                syn::Stmt::Expr(syn::Expr::Macro(it), semicolon) => {
                    self.macro_statement(&it.attrs, &it.mac, output).and(semicolon)
                }
                syn::Stmt::Expr(syn::Expr::Verbatim(stream), semicolon) if stream.is_empty() => semicolon,
                syn::Stmt::Expr(expr, semicolon) => self.condition(leading_attributes(&expr)).and_then(|condition| {
                    output.push_under(condition, self.expr(expr));
                    semicolon
                }),
            };
            if semicolon.is_some() {
                output.end_statement();
            }
        }
    }

    /// None if it is switched off.
    fn macro_statement(
        &mut self,
        attributes: &[syn::Attribute],
        call: &syn::Macro,
        output: &mut Statements,
    ) -> Option<()> {
        match self.condition(attributes)? {
            Condition::Known(_) => self.statement_macro(call, output),
            condition => {
                let expansion = self.deeper(|this| this.expr_macro(call))?;
                output.push_under(condition, expansion);
            }
        }
        Some(())
    }

    fn local(&mut self, local: syn::Local, output: &mut Statements) {
        if !self.is_on(&local.attrs) {
            return;
        }
        let (mut value, mut otherwise) = (None, None);
        if let Some(init) = local.init {
            value = Some(self.expr(*init.expr));
            otherwise = init.diverge.map(|(_, diverge)| match *diverge {
                syn::Expr::Block(it) => self.block(it.block),
                other => block_of(self.expr(other)),
            });
        }
        let (pattern, ty) = self.typed_pattern(local.pat);
        output.end_statement();
        output.statements.push(Statement::Let(Box::new(Let { pattern, ty, value, otherwise })));
    }
}
