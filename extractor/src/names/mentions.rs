//! The names that a body mentions: a cheap bound on what it can call, known before any type is.

use crate::syntax::tree::{Block, Expr, ExprKind, Function, Name, Statement};

#[derive(Debug, Default)]
pub struct Mentions {
    /// Each method and macro called, and the end of each path.
    pub names: Vec<Mention>,
    pub awaits: bool,
    /// The number of expressions.
    pub size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mention {
    /// With its number of arguments, the receiver aside.
    Method(Name, usize),
    Path(Name),
    /// `Type::function`.
    Member(Name, Name),
    Macro(Name),
}

/// Blocks that declare items, each with the position of the nearest such block around it.
pub type ItemBlocks<'a> = Vec<(&'a Block, Option<usize>)>;

impl Mentions {
    pub fn of_function(function: &Function) -> (Self, ItemBlocks<'_>) {
        let mut scan = Scan::default();
        function.body.iter().for_each(|body| scan.block(body));
        (scan.mentions, scan.blocks)
    }

    pub fn of_expr(expr: &Expr) -> Self {
        let mut scan = Scan::default();
        scan.expr(expr);
        scan.mentions
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(
            |&(Mention::Method(found, _)
             | Mention::Path(found)
             | Mention::Member(_, found)
             | Mention::Macro(found))| found == name,
        )
    }
}

#[derive(Default)]
struct Scan<'a> {
    mentions: Mentions,
    blocks: ItemBlocks<'a>,
    outer: Option<usize>,
}

impl<'a> Scan<'a> {
    fn block(&mut self, block: &'a Block) {
        let outer = self.outer;
        if !block.items.is_empty() {
            self.outer = Some(self.blocks.len());
            self.blocks.push((block, outer));
        }
        for statement in &block.statements {
            match statement {
                Statement::Expr(expr) => self.expr(expr),
                Statement::Let(binding) => {
                    self.all(&binding.value);
                    binding.otherwise.iter().for_each(|block| self.block(block));
                }
            }
        }
        self.all(block.tail.as_deref());
        self.outer = outer;
    }

    fn all(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &'a Expr) {
        use ExprKind::*;
        self.mentions.size += 1;
        match &expr.kind {
            Literal(_) | Cfg(_) | Continue(_) | Other => {}
            Path(path) => self.mentions.names.extend(match &*path.segments {
                [owner, last]
                    if path.qualifier.is_none() && !path.is_global && last.name.starts_with(char::is_lowercase) =>
                {
                    Some(Mention::Member(owner.name, last.name))
                }
                segments => segments.last().map(|last| Mention::Path(last.name)),
            }),
            Field(inner, _)
            | Deref(inner)
            | Not(inner)
            | Negate(inner)
            | Cast(inner, _)
            | Try(inner)
            | Let(_, inner)
            | Borrow { target: inner, .. } => self.expr(inner),
            Await(inner, _) => {
                self.mentions.awaits = true;
                self.expr(inner);
            }
            Index(left, right) | Binary(_, left, right) | Assign(left, right) | CompoundAssign(left, right) => {
                self.all([&**left, &**right])
            }
            Call(callee, arguments) => self.all(std::iter::once(&**callee).chain(arguments)),
            MethodCall(call) => {
                self.mentions.names.push(Mention::Method(call.name, call.arguments.len()));
                self.all(std::iter::once(&call.receiver).chain(&call.arguments));
            }
            Macro(call) => {
                self.mentions.names.extend(call.path.last().copied().map(Mention::Macro));
                self.mentions.awaits |= call.path.last().is_some_and(|name| name.ends_with("join"));
                self.all(&call.arguments);
            }
            Select(arms) => {
                self.mentions.awaits = true;
                for arm in arms {
                    self.all(arm.source.iter().chain(&arm.precondition).chain([&arm.handler]));
                }
            }
            Range(from, to) => self.all(from.as_deref().into_iter().chain(to.as_deref())),
            Tuple(parts) | Array(parts) => self.all(parts),
            Struct(literal) => {
                self.mentions.names.extend(literal.path.segments.last().map(|last| Mention::Path(last.name)));
                self.all(literal.fields.iter().map(|(_, value)| value).chain(&literal.rest));
            }
            Block(_, body) | Async { body, .. } | Loop(_, body) => self.block(body),
            Closure(closure) => self.expr(&closure.body),
            If(condition, then, otherwise) => {
                self.expr(condition);
                self.block(then);
                self.all(otherwise.as_deref());
            }
            Match(scrutinee, arms) => {
                self.expr(scrutinee);
                arms.iter().for_each(|arm| self.all(arm.guard.iter().chain([&arm.body])));
            }
            While(_, condition, body) => {
                self.expr(condition);
                self.block(body);
            }
            For(each) => {
                self.expr(&each.iterable);
                self.block(&each.body);
            }
            Break(_, value) | Return(value) => self.all(value.as_deref()),
        }
    }
}
