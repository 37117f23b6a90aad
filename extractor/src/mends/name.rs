//! The mends for a temporary guard whose value cannot be bound: give the guard a name, to use it again or to drop it.

use super::bind::comes_first;
use super::borrows::Borrows;
use super::function::{Function, Part, WrittenStatement};
use super::section::STALE;
use super::{Cause, Mend};
use dlss_syntax::source::Span;
use dlss_syntax::tree::{BinaryOp, ExprKind};

pub struct Temporary<'f> {
    function: &'f Function<'f>,
    node: usize,
    statement: WrittenStatement,
    borrows: Borrows,
    name: String,
}

impl<'f> Temporary<'f> {
    /// The guard, if it can be taken before its statement and already lives to the end of that.
    pub fn find(function: &'f Function<'f>) -> Option<Self> {
        let node = function.used_guard(function.hold).filter(|&it| function.nodes[it].end <= function.wait)?;
        let statement = function.statement(node).filter(|it| it.nodes.contains(&function.wait))?;
        let is_old_edition = function.types.syntax.krate(function.types.item(function.item).krate).edition < 2024;
        let ends_it = |it: usize| match function.kind(it) {
            Some(ExprKind::If(test, _, otherwise)) => {
                !matches!(test.kind, ExprKind::Let(..)) || otherwise.is_some() && !is_old_edition
            }
            Some(ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..) | ExprKind::Macro(_)) => true,
            _ => matches!(function.nodes[it].part, Part::Block(_)),
        };
        let borrows = function.borrows_of_temporary(node);
        // A branch drops its own temporaries.
        let is_kept = |it: usize| {
            let mut around = function.ancestors(it).take_while(|&it| it > statement.nodes.start);
            borrows.nodes[it]
                && it != node
                && !function.is_place(it)
                && function.has_destructor(function.ty(it))
                && around.all(|it| function.nodes[it].is_certain)
        };
        let mut borrowers = function.variables.iter().filter(|it| borrows.variables.contains(&it.id));
        let fits = comes_first(function, node, &statement)
            && function.is_written_once(node)
            && !function.ancestors(node).take_while(|&it| it >= statement.nodes.start).any(ends_it)
            && !statement.nodes.clone().any(is_kept)
            && borrowers.all(|it| it.scope.start > node && it.scope.start < statement.nodes.end);
        fits.then(|| Self { function, node, statement, borrows, name: function.free_name("guard") })
    }

    /// Writes the name in the place of the later acquisitions. The critical section stays as it is.
    pub fn reuse(&self) -> Option<Mend> {
        let function = self.function;
        let again = function.repeats(function.ty(self.node))?;
        let is_place = |it| matches!(function.kind(it), Some(ExprKind::Path(_) | ExprKind::Field(..)));
        let is_fixed = function.subtree(function.wait).skip(1).all(|it| is_place(it) && !self.is_changed(it));
        let is_twin = |&it: &usize| {
            it == again
                || is_fixed
                    && function.text_of(it) == function.text_of(again)
                    && function.used_guard(it) == Some(it)
                    && function.frame(it) == function.frame(again)
        };
        let all: Vec<_> = (again..self.statement.nodes.end).filter(is_twin).collect();
        let is_mutated = all.iter().chain([&self.node]).any(|&it| function.is_mutated(it));
        let is_free =
            |&it: &usize| function.is_written_once(it) && (!is_mutated || all.len() == 1 && self.is_unlent_at(it));
        all.iter().all(is_free).then_some(())?;
        let mut edits = self.declare(is_mutated);
        edits.extend(all.iter().map(|&it| (function.nodes[it].span, self.name.clone())));
        edits.sort_by_key(|it| it.0);
        if !self.is_last() {
            // A variable that has been borrowed stays part of a future until its block ends, and may not be `Send`.
            let rest = self.statement.bytes.end..function.nodes[self.statement.block].span.end;
            (!function.tokens.iter().any(|it| it.is("await") && rest.contains(&it.span.start))).then_some(())?;
            edits.push(function.after(&self.statement, &format!("{}({});", function.drop_path(), self.name)));
        }
        Some(Mend { message: "take the lock once, and use its guard again".to_owned(), edits, risk: None })
    }

    /// Ends the guard in the branch that waits. In the others it ends with its block, as it did with its statement.
    pub fn drop_early(&self) -> Option<Mend> {
        let function = self.function;
        let inner = function.statement(function.wait).filter(|it| it.nodes.start > self.node)?;
        let mut around = function.ancestors(function.wait).take_while(|&it| it >= self.statement.nodes.start);
        let is_repeated =
            around.any(|it| it < inner.nodes.start && matches!(function.kind(it), Some(ExprKind::Loop(..))));
        (self.is_last() && !is_repeated && self.is_unlent_at(inner.nodes.start)).then_some(())?;
        let mut edits = self.declare(function.is_mutated(self.node));
        edits.push(function.before(inner.bytes.start, &format!("{}({});", function.drop_path(), self.name)));
        let moved = inner.nodes.start..self.statement.nodes.end;
        let unreached = function.unreached_from(inner.nodes.start);
        let stays = |it: usize| unreached.iter().any(|bytes| bytes.contains(&function.nodes[it].span.start));
        let is_stale = function.hang.is_direct && function.hang.cause != Cause::Join;
        Some(Mend {
            message: "name the guard, and drop it first".to_owned(),
            edits,
            risk: function.risk(moved, stays, true).or(is_stale.then_some(STALE)),
        })
    }

    fn declare(&self, is_mut: bool) -> Vec<(Span, String)> {
        let (function, name, span) = (self.function, &self.name, self.function.nodes[self.node].span);
        let binding = format!("let {}{name} = {};", if is_mut { "mut " } else { "" }, function.text_of(self.node));
        match span.start == self.statement.bytes.start {
            true => vec![(span, format!("{binding} {name}"))],
            false => vec![function.before(self.statement.bytes.start, &binding), (span, name.clone())],
        }
    }

    fn is_last(&self) -> bool {
        let (function, block) = (self.function, self.function.nodes[self.statement.block].span);
        function.slice(self.statement.bytes.end..block.end).trim() == "}"
    }

    /// Whether the statement declares or changes the variable that a node names.
    fn is_changed(&self, node: usize) -> bool {
        let (function, mut nodes) = (self.function, self.statement.nodes.clone());
        let Some(id) = function.named(node) else { return false };
        let name = function.text_of(node);
        function.variables.iter().any(|it| it.name == name && nodes.contains(&it.scope.start))
            || nodes.any(|it| function.named(it) == Some(id) && function.is_mutated(it))
    }

    /// Whether nothing that borrows from the guard is alive at a later node.
    fn is_unlent_at(&self, node: usize) -> bool {
        let function = self.function;
        let own = function.ancestors(self.node).take_while(|&it| !function.subtree(it).contains(&node)).last();
        let is_branch = |it| match function.parent_kind(it) {
            Some(ExprKind::Match(_, arms)) => arms.iter().all(|it| it.guard.is_none()),
            kind => matches!(kind, Some(ExprKind::If(..))),
        };
        let mut borrowers = function.variables.iter().filter(|it| self.borrows.variables.contains(&it.id));
        own.is_some_and(|it| is_branch(it) || !self.borrows.nodes[it]) && !borrowers.any(|it| it.scope.contains(&node))
    }
}
