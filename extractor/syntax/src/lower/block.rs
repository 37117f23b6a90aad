//! Blocks and statements, and code that stands under a build script's `cfg`.

use super::Lowerer;
use super::expr::leading_attributes;
use crate::cfg::{Condition, Presence, spell_flag};
use crate::macros::{self, Call, Local, Macro, Scope};
use crate::outline::{self, BlockItems};
use crate::source::Span;
use crate::tokens::{Token, Tokens, skip};
use crate::tree::{BinaryOp, Block, Expr, ExprKind, Let, Literal, Statement};
use crate::{ModuleId, Name, imports};
use std::sync::Arc;

/// A block so far. Macros write into the one that they stand in.
#[derive(Default)]
pub(super) struct Statements {
    statements: Vec<Statement>,
    /// The tokens of its items.
    items: Vec<Token>,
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
}

pub(super) fn block_of(tail: Expr) -> Block {
    Block { statements: Box::default(), module: None, end: tail.span, tail: Some(Box::new(tail)) }
}

impl Lowerer<'_> {
    /// Two expressions under opposite conditions become one `if` with an `else`, which has a value.
    fn push_under(&mut self, condition: Condition, expr: Expr, output: &mut Statements) {
        if condition == Condition::Known(true) {
            return output.push(expr);
        }
        if output.tail_condition.take() == Some(condition.clone().negated())
            && let Some(ExprKind::If(_, _, otherwise)) = output.tail.as_mut().map(|it| &mut it.kind)
        {
            *otherwise = Some(Box::new(expr));
            return;
        }
        output.push(self.conditional(&condition, expr, None));
        output.tail_condition = Some(condition);
    }

    pub(super) fn conditional(&mut self, condition: &Condition, then: Expr, otherwise: Option<Expr>) -> Expr {
        let span = then.span;
        let (condition, then) = (Box::new(self.test(condition, span)), Box::new(block_of(then)));
        self.node(ExprKind::If(condition, then, otherwise.map(Box::new)), span)
    }

    /// A settled condition as a `bool`.
    pub(super) fn test(&mut self, condition: &Condition, span: Span) -> Expr {
        let kind = match condition {
            Condition::Known(value) => ExprKind::Literal(Literal::Bool(*value)),
            Condition::Flag(name, value) => ExprKind::Cfg(Name::from(&spell_flag(*name, *value))),
            Condition::Not(inner) => ExprKind::Not(Box::new(self.test(inner, span))),
            Condition::All(operands) => return self.balanced(BinaryOp::And, operands, span),
            Condition::Any(operands) => return self.balanced(BinaryOp::Or, operands, span),
        };
        self.node(kind, span)
    }

    fn balanced(&mut self, operator: BinaryOp, operands: &[Condition], span: Span) -> Expr {
        let (left, right) = match operands {
            [] => return self.test(&Condition::Known(operator == BinaryOp::And), span),
            [only] => return self.test(only, span),
            _ => operands.split_at(operands.len() / 2),
        };
        let [left, right] = [left, right].map(|half| Box::new(self.balanced(operator, half, span)));
        self.node(ExprKind::Binary(operator, left, right), span)
    }

    pub(super) fn block(&mut self, block: syn::Block) -> Block {
        let end = self.token(block.brace_token.span.join()).closing();
        self.build_block(end, |this, output| this.statements(block.stmts, output)).0
    }

    /// The block of the statements that `fill` writes, and what `fill` gives unless the tree is too deep.
    pub(super) fn build_block<R>(
        &mut self,
        end: Span,
        fill: impl FnOnce(&mut Self, &mut Statements) -> R,
    ) -> (Block, Option<R>) {
        let mut output = Statements::default();
        self.blocks.push(None);
        let (result, module) = self.scoped(|this| {
            let result = this.deeper(|this| fill(this, &mut output));
            (result, this.publish(std::mem::take(&mut output.items)))
        });
        (Block { statements: output.statements.into(), tail: output.tail.map(Box::new), module, end }, result)
    }

    /// A lone expression stays as it is, since a block would change when its temporaries end.
    pub(super) fn block_value(&mut self, mut block: Block, span: Span) -> Expr {
        match block.tail.take_if(|_| block.statements.is_empty() && block.module.is_none()) {
            Some(tail) => *tail,
            None => self.node(ExprKind::Block(None, Box::new(block)), span),
        }
    }

    /// Ends the innermost block. It gets a module if it has items, or is around one that has.
    fn publish(&mut self, tokens: Vec<Token>) -> Option<ModuleId> {
        let syntax = self.environment.syntax;
        let module = self.blocks.pop()?.or_else(|| (!tokens.is_empty()).then(|| outline::reserve_module(syntax)))?;
        let parent = self.blocks.last_mut().map(|it| *it.get_or_insert_with(|| outline::reserve_module(syntax)));
        let block = BlockItems {
            module,
            parent: parent.unwrap_or(self.item.module),
            scope: Scope {
                place: self.item.scope.place,
                locals: (!self.locals.is_empty()).then(|| Arc::new(self.locals.clone())),
                level: self.item.scope.level + 1,
            },
            tokens,
            is_guess: self.is_guessing,
            budget: self.budget.clone(),
            macro_depth: self.macro_depth + self.item.scope.level as usize,
        };
        let (modules, gaps) = outline::of_block(self.environment, block);
        self.modules.extend(modules);
        self.gaps.extend(gaps);
        Some(module)
    }

    pub(super) fn statements(&mut self, statements: Vec<syn::Stmt>, output: &mut Statements) {
        for statement in statements {
            let semicolon = match statement {
                syn::Stmt::Local(local) => {
                    self.local(local, output);
                    continue;
                }
                syn::Stmt::Item(syn::Item::Macro(it)) => {
                    self.define_macro(&it.attrs, &it.mac);
                    continue;
                }
                // The bridge keeps every other item from syn.
                syn::Stmt::Item(_) => continue,
                syn::Stmt::Macro(it) => self.macro_statement(&it.attrs, &it.mac, output).and(it.semi_token),
                syn::Stmt::Expr(syn::Expr::Macro(it), semicolon) => {
                    self.macro_statement(&it.attrs, &it.mac, output).and(semicolon)
                }
                syn::Stmt::Expr(syn::Expr::Verbatim(stream), semicolon) if stream.is_empty() => semicolon,
                syn::Stmt::Expr(expr, semicolon) => self.condition(leading_attributes(&expr)).and_then(|condition| {
                    let expr = self.expr(expr);
                    self.push_under(condition, expr, output);
                    semicolon
                }),
            };
            if semicolon.is_some() {
                output.end_statement();
            }
        }
    }

    fn define_macro(&mut self, attributes: &[syn::Attribute], item: &syn::Macro) {
        let Some(presence) = self.condition(attributes).and_then(|it| it.presence()) else { return };
        let is_namesake = |local: &Local, name| matches!(local, Local::Defined(it) if it.name == name);
        if let Some((name, body)) = macros::definition(&self.tokens[self.start(item)..])
            && (presence != Presence::Alternative || !self.locals.iter().any(|it| is_namesake(it, name)))
        {
            let definition = Macro::new(name, body, self.environment.id, self.environment.edition(), false);
            self.locals.push(Local::Defined(Arc::new(definition)));
        }
    }

    /// None if it is an item, or switched off.
    fn macro_statement(
        &mut self,
        attributes: &[syn::Attribute],
        call: &syn::Macro,
        output: &mut Statements,
    ) -> Option<()> {
        let tokens = self.tokens.clone();
        let start = &tokens[self.start(call)..];
        if Call::parse(start).is_none() {
            self.item_statement(attributes, start, output);
            return None;
        }
        match self.condition(attributes)? {
            Condition::Known(_) => self.statement_macro(call, output),
            condition => {
                let expansion = self.deeper(|this| this.expr_macro(call))?;
                self.push_under(condition, expansion, output);
            }
        }
        Some(())
    }

    /// `start` is the current tokens from the item's visibility on.
    fn item_statement(&mut self, attributes: &[syn::Attribute], start: &[Token], output: &mut Statements) {
        let keyword = skip::visibility(start);
        let Some(rest) = skip::declaration(keyword) else { return };
        let first = attributes.first().map_or(self.tokens.len() - start.len(), |it| self.position(it.pound_token.span));
        output.items.extend(self.tokens[first..].before(rest));
        if let Some([tree @ .., _]) = keyword.before(rest).after_word("use") {
            self.locals.extend(imports::parse(tree).into_iter().flatten().map(Local::Imported));
        }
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
