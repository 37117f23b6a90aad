//! The function that a hang stands in, as a list of nodes that know their parents and their text.

use super::Hang;
use crate::calls::Program;
use dlss_infer::{Adjust, Inference, Mutability, Resolution};
use dlss_syntax::source::Span;
use dlss_syntax::tokens::{Delimiter, Token, Tokens, lexer, skip};
use dlss_syntax::tree::{BinaryOp, Block, Body, Expr, ExprKind, Let, NodeId, Pattern, PatternKind, Statement, Visited};
use dlss_syntax::{ItemId, Name};
use dlss_types::{Ty, Types};
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Expr(&'a Expr),
    Block(&'a Block),
    Let(&'a Let),
}

pub struct Node<'a> {
    pub part: Part<'a>,
    pub span: Span,
    pub parent: Option<usize>,
    /// Its descendants follow it, up to here.
    pub end: usize,
    /// Its parent evaluates it every time, and at once.
    pub is_certain: bool,
}

pub struct Variable {
    pub id: NodeId,
    pub name: Name,
    pub ty: Ty,
    pub is_mut: bool,
    /// It borrows what it matches.
    pub borrows: bool,
    /// The node that gives its value.
    pub source: Option<usize>,
    /// The nodes that can name it.
    pub scope: Range<usize>,
    /// Its pattern ends before this byte.
    pub declared: u32,
}

pub struct Function<'a> {
    pub program: &'a Program<'a>,
    pub types: &'a Types<'a>,
    pub inference: &'a Inference,
    pub item: ItemId,
    pub hang: Hang,
    /// The whole file.
    pub text: &'a str,
    /// Those of the function.
    pub tokens: Vec<Token>,
    /// In the order of evaluation, parents first.
    pub nodes: Vec<Node<'a>>,
    pub variables: Vec<Variable>,
    pub hold: usize,
    /// A block, if the wait is in a destructor that runs at its end.
    pub wait: usize,
}

impl<'a> Function<'a> {
    pub fn new(
        program: &'a Program<'a>,
        item: ItemId,
        body: &'a Body,
        inference: &'a Inference,
        hang: Hang,
    ) -> Option<Self> {
        let (types, declared) = (program.types, program.types.item(item));
        let (text, edition) = (&types.syntax.file(hang.hold.file).text, types.syntax.krate(declared.krate).edition);
        let tokens = lexer::lex_part(text, Span { end: declared.end.end, ..declared.span }, edition).ok()?;
        let (nodes, variables) = Default::default();
        let mut this = Self { program, types, inference, item, hang, text, tokens, nodes, variables, hold: 0, wait: 0 };
        this.add(Part::Expr(&body.value), None, true);
        let find = |span| this.all().find(|&it| this.expr(it).is_some_and(|it| it.span == span));
        let closed = || this.all().find(|&it| matches!(this.nodes[it].part, Part::Block(it) if it.end == hang.wait));
        (this.hold, this.wait) = (find(hang.hold)?, find(hang.wait).or_else(closed)?);
        (this.hold != this.wait && this.frame(this.hold) == this.frame(this.wait)).then_some(this)
    }

    fn add(&mut self, part: Part<'a>, parent: Option<usize>, is_certain: bool) -> usize {
        let span = match part {
            Part::Expr(it) => it.span,
            Part::Block(it) => self.group_of(it).map_or(it.end, |it| it[0].span),
            Part::Let(it) => it.value.as_ref().map_or(Span { start: 0, end: 0, ..self.hang.hold }, |it| it.span),
        };
        let at = self.nodes.len();
        self.nodes.push(Node { part, span, parent, end: at, is_certain });
        match part {
            Part::Expr(expr) => self.add_children(expr, at),
            Part::Let(it) => {
                it.value.iter().for_each(|it| _ = self.add(Part::Expr(it), Some(at), true));
                it.otherwise.iter().for_each(|it| _ = self.add(Part::Block(it), Some(at), false));
            }
            Part::Block(block) => {
                let mut lets = Vec::new();
                for statement in &block.statements {
                    match statement {
                        Statement::Expr(it) => _ = self.add(Part::Expr(it), Some(at), true),
                        Statement::Let(it) => lets.push((it, self.add(Part::Let(it), Some(at), true))),
                    }
                }
                block.tail.iter().for_each(|it| _ = self.add(Part::Expr(it), Some(at), true));
                for (it, node) in lets {
                    let (source, scope) = (it.value.as_ref().map(|_| node + 1), self.nodes[node].end..self.nodes.len());
                    self.declare(&it.pattern, source, scope, self.nodes[node].span.start);
                }
            }
        }
        self.nodes[at].end = self.nodes.len();
        at
    }

    fn add_children(&mut self, expr: &'a Expr, at: usize) {
        use ExprKind::*;
        let mut add = |it: &'a Expr, is_certain| self.add(Part::Expr(it), Some(at), is_certain);
        match &expr.kind {
            Literal(_) | Cfg(_) | Path(_) | Continue(_) | Underscore | Unread => {}
            Field(it, _) | Borrow { target: it, .. } | Deref(it) | Not(it) | Negate(it) | Cast(it, _) => {
                _ = add(it, true)
            }
            Repeat(it, _) | Let(_, it) => _ = add(it, true),
            Binary(BinaryOp::And | BinaryOp::Or, left, right) => _ = (add(left, true), add(right, false)),
            Index(left, right) | Binary(_, left, right) => _ = (add(left, true), add(right, true)),
            Assign(left, right) | CompoundAssign(_, left, right) => _ = (add(right, true), add(left, true)),
            Call(callee, arguments) => [&**callee].into_iter().chain(arguments).for_each(|it| _ = add(it, true)),
            MethodCall(call) => [&call.receiver].into_iter().chain(&call.arguments).for_each(|it| _ = add(it, true)),
            Macro(call) => call.arguments.iter().for_each(|it| _ = add(it, false)),
            Tuple(parts) | Array(parts) => parts.iter().for_each(|it| _ = add(it, true)),
            Struct(it) => it.fields.iter().map(|it| &it.1).chain(&it.rest).for_each(|it| _ = add(it, true)),
            Break(_, value) | Return(value) => value.iter().for_each(|it| _ = add(it, true)),
            Block(_, block) | Loop(_, block) => _ = self.add(Part::Block(block), Some(at), true),
            Async { body, .. } => _ = self.add(Part::Block(body), Some(at), false),
            Closure(closure) => {
                let body = add(&closure.body, false);
                closure
                    .params
                    .iter()
                    .for_each(|it| self.declare(&it.0, None, self.subtree(body), closure.body.span.start));
            }
            If(test, then, otherwise) => {
                let test = add(test, true);
                let then = self.add(Part::Block(then), Some(at), false);
                for node in self.subtree(test) {
                    let mut around = self.ancestors(node).take_while(|&it| it != at).filter(|&it| it != node);
                    if let Some(Let(pattern, value)) = self.kind(node)
                        && around.all(|it| matches!(self.kind(it), Some(Binary(..))))
                    {
                        drop(around);
                        self.declare(
                            pattern,
                            Some(node + 1),
                            self.nodes[node].end..self.nodes[then].end,
                            value.span.start,
                        );
                    }
                }
                otherwise.iter().for_each(|it| _ = self.add(Part::Expr(it), Some(at), false));
            }
            Match(value, arms) => {
                let source = add(value, true);
                for arm in arms {
                    let first = self.nodes.len();
                    arm.guard.iter().for_each(|it| _ = self.add(Part::Expr(it), Some(at), false));
                    self.add(Part::Expr(&arm.body), Some(at), arms.len() == 1);
                    // The arm of a `for` has the span of the loop.
                    let declared = arm.guard.as_ref().unwrap_or(&arm.body).span.start.max(value.span.start);
                    self.declare(&arm.pattern, Some(source), first..self.nodes.len(), declared);
                }
            }
        }
    }

    fn declare(&mut self, pattern: &Pattern, source: Option<usize>, scope: Range<usize>, declared: u32) {
        pattern.visit(&mut |visited| {
            if let Visited::Pattern(&Pattern { id, kind: PatternKind::Binding { name, is_mut, .. } }) = visited
                && let Resolution::Binding { borrows } = self.inference.resolutions[id]
            {
                let (ty, borrows, scope) = (self.inference.types[id], borrows.is_some(), scope.clone());
                self.variables.push(Variable { id, name, ty, is_mut, borrows, source, scope, declared });
            }
        });
    }

    pub fn all(&self) -> Range<usize> {
        0..self.nodes.len()
    }

    pub fn subtree(&self, node: usize) -> Range<usize> {
        node..self.nodes[node].end
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let end = self.nodes[node].end;
        std::iter::successors(Some(node + 1).filter(|&it| it < end), move |&it| {
            Some(self.nodes[it].end).filter(|&it| it < end)
        })
    }

    /// The node itself first.
    pub fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&it| self.nodes[it].parent)
    }

    pub fn expr(&self, node: usize) -> Option<&'a Expr> {
        if let Part::Expr(it) = self.nodes[node].part { Some(it) } else { None }
    }

    pub fn kind(&self, node: usize) -> Option<&'a ExprKind> {
        self.expr(node).map(|it| &it.kind)
    }

    pub fn parent_kind(&self, node: usize) -> Option<&'a ExprKind> {
        self.kind(self.nodes[node].parent?)
    }

    pub fn ty(&self, node: usize) -> Ty {
        match self.nodes[node].part {
            Part::Expr(it) => self.inference.types[it.id],
            Part::Block(it) => it.tail.as_ref().map_or(Ty::UNIT, |it| self.inference.types[it.id]),
            Part::Let(_) => Ty::UNIT,
        }
    }

    pub fn adjustments(&self, node: usize) -> impl Iterator<Item = Adjust> {
        self.expr(node).and_then(|it| self.inference.adjustments.get(&it.id)).into_iter().flatten().map(|it| it.kind)
    }

    /// The variable that a node names, parameters included.
    pub fn named(&self, node: usize) -> Option<NodeId> {
        let expr = self.expr(node).filter(|it| matches!(it.kind, ExprKind::Path(_)))?;
        if let Resolution::Local(id) = self.inference.resolutions[expr.id] { Some(id) } else { None }
    }

    /// The closure or `async` block that a node is in.
    pub fn frame(&self, node: usize) -> Option<usize> {
        self.ancestors(node).skip(1).find(|&it| self.is_frame(it))
    }

    pub fn is_frame(&self, node: usize) -> bool {
        matches!(self.kind(node), Some(ExprKind::Closure(_) | ExprKind::Async { .. }))
    }

    pub fn is_place(&self, node: usize) -> bool {
        matches!(self.kind(node), Some(ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Deref(_)))
    }

    /// Whether the parent is a field, an element or the target of this node.
    pub fn is_base(&self, node: usize) -> bool {
        self.nodes[node].parent.is_some_and(|it| self.is_place(it) && it + 1 == node)
    }

    pub fn is_assigned(&self, node: usize) -> bool {
        let is_left = |left: &Expr| self.expr(node).is_some_and(|it| it.id == left.id);
        matches!(self.parent_kind(node), Some(ExprKind::Assign(left, _) | ExprKind::CompoundAssign(_, left, _)) if is_left(left))
    }

    /// Whether the node, or a part of it, is assigned or borrowed mutably.
    pub fn is_mutated(&self, node: usize) -> bool {
        let borrows_mutably = |it: &Variable| {
            it.source == Some(node)
                && self.inference.resolutions[it.id] == Resolution::Binding { borrows: Some(Mutability::Mutable) }
        };
        self.is_assigned(node)
            || self.adjustments(node).any(|it| it == Adjust::Borrow(Mutability::Mutable))
            || matches!(self.parent_kind(node), Some(ExprKind::Borrow { is_mut: true, .. }))
            || self.variables.iter().any(borrows_mutably)
            || self.is_base(node) && self.is_mutated(node - 1)
    }

    pub fn slice(&self, range: Range<u32>) -> &'a str {
        &self.text[range.start as usize..range.end as usize]
    }

    pub fn span(&self, range: Range<u32>) -> Span {
        Span { file: self.hang.hold.file, start: range.start, end: range.end }
    }

    /// The tokens of a block that is written in this function, from its opening brace on.
    fn group_of(&self, block: &Block) -> Option<&[Token]> {
        let is_it = |it: &Token| it.delimiter() == Some(Delimiter::Brace) && it.closing() == block.end;
        Some(&self.tokens[self.tokens.iter().position(is_it)?..])
    }

    pub fn is_written_block(&self, node: usize) -> bool {
        matches!(self.nodes[node].part, Part::Block(it) if self.group_of(it).is_some())
    }

    /// The innermost written statement around a node.
    pub fn statement(&self, node: usize) -> Option<WrittenStatement> {
        let block = self.ancestors(node).skip(1).find(|&it| self.is_written_block(it))?;
        let Part::Block(written) = self.nodes[block].part else { return None };
        let (mut rest, at) = (self.group_of(written)?.contents(), self.nodes[node].span.start);
        while let Some(first) = rest.first() {
            let after = match (skip::inner_attribute(rest), rest.after_char(b';')) {
                (Some((_, after)), _) | (_, Some(after)) => after,
                _ => skip::statement(rest)
                    .map(|it| it.after_char(b';').unwrap_or(it))
                    .filter(|it| it.len() < rest.len())?,
            };
            let bytes = first.span.start..rest.before(after).iter().map(|it| it.span.end).max()?;
            if bytes.contains(&at) {
                let mut inside = self.children(block).filter(|&it| bytes.contains(&self.nodes[it].span.start));
                let first = inside.next()?;
                let nodes = first..self.nodes[inside.last().unwrap_or(first)].end;
                return Some(WrittenStatement { block, nodes, bytes, has_attribute: rest[0].is_char(b'#') });
            }
            rest = after;
        }
        None
    }
}

pub struct WrittenStatement {
    pub block: usize,
    /// A macro may stand for several statements.
    pub nodes: Range<usize>,
    pub bytes: Range<u32>,
    pub has_attribute: bool,
}
