//! The mends for a guard that a variable has: use it again, or drop it first.

use super::borrows::Borrows;
use super::function::{Function, Part, Variable, WrittenStatement};
use super::section::{LEAVES_SECTION, STALE};
use super::{Cause, Mend};
use crate::insight::Fate;
use dlss_infer::Adjust;
use dlss_syntax::tokens::{Kind, Token};
use dlss_syntax::tree::{ExprKind, NodeId};
use dlss_types::Head;
use std::ops::Range;

pub struct Guard<'f> {
    function: &'f Function<'f>,
    variable: &'f Variable,
    /// Its name in its pattern.
    token: usize,
    borrows: Borrows,
}

impl<'f> Guard<'f> {
    /// The last variable that the guard has come to, if the waiting code can name it.
    pub fn find(function: &'f Function<'f>) -> Option<Self> {
        let mut owners: Vec<&Variable> = Vec::new();
        let mut variables: Vec<_> = function.variables.iter().collect();
        variables.sort_by_key(|it| it.scope.start);
        for variable in variables.into_iter().filter(|it| !it.borrows && function.program.is_guard(it.ty)) {
            let gives = |node| {
                node == function.hold
                    || is_moved(function, node) && owners.iter().any(|it| Some(it.id) == function.named(node))
            };
            owners.extend(variable.source.is_some_and(|it| function.subtree(it).any(gives)).then_some(variable));
        }
        let waits_in = |scope: &Range<usize>| match function.nodes[function.wait].part {
            Part::Block(_) => {
                scope.start <= function.nodes[function.wait].end && function.nodes[function.wait].end <= scope.end
            }
            _ => scope.contains(&function.wait),
        };
        let variable = *owners.iter().rfind(|it| waits_in(&it.scope))?;
        let is_name =
            |it: &Token| it.kind == Kind::Identifier && it.text == variable.name && it.span.end <= variable.declared;
        let token = function.tokens.iter().rposition(is_name)?;
        Some(Self { function, variable, token, borrows: function.borrows_of(variable.id) })
    }

    fn name(&self) -> &str {
        let span = self.function.tokens[self.token].span;
        self.function.slice(span.start..span.end)
    }

    fn mentions(&self, nodes: Range<usize>) -> impl Iterator<Item = usize> {
        nodes.filter(|&it| self.function.named(it) == Some(self.variable.id))
    }

    /// The loops around a node that the guard was taken before, the innermost first.
    fn loops(&self, node: usize) -> impl Iterator<Item = usize> {
        let around = self.function.ancestors(node).take_while(|&it| it >= self.variable.scope.start);
        around.filter(|&it| matches!(self.function.kind(it), Some(ExprKind::Loop(..))))
    }

    /// Whether the variable still has the guard at this node, under its name, and has lent it to nothing with a destructor.
    fn is_at_hand(&self, at: usize) -> bool {
        let (function, own) = (self.function, self.variable);
        let is_live = |it: &&Variable| {
            it.id != own.id && it.scope.start <= at && at <= it.scope.end && it.scope.start >= own.scope.start
        };
        let is_in_the_way = |it: &Variable| {
            it.name == own.name
                || self.borrows.variables.contains(&it.id) && !it.borrows && function.has_destructor(it.ty)
        };
        let is_stored = |it: &Variable| {
            it.scope.start < own.scope.start
                && self.borrows.variables.contains(&it.id)
                && function.has_destructor(it.ty)
        };
        let is_given_back = |node| {
            let statement = function.statement(node);
            statement.is_some_and(|it| {
                self.mentions(it.nodes.clone())
                    .any(|left| function.nodes[left].parent == Some(it.nodes.start) && function.is_assigned(left))
            })
        };
        // The temporaries of a scrutinee last through the arms.
        let around = function.ancestors(at.min(function.nodes.len() - 1)).skip(1);
        let around = around.filter(|&it| matches!(function.kind(it), Some(ExprKind::Match(..) | ExprKind::If(..))));
        let mut temporaries =
            around.flat_map(|it| function.subtree(it + 1)).filter(|&it| it < at && function.named(it).is_none());
        !function.variables.iter().filter(is_live).any(is_in_the_way)
            && !function
                .variables
                .iter()
                .filter(|it| it.scope.contains(&at))
                .any(|it| is_stored(it) && !function.program.is_guard(it.ty))
            && !self.mentions(0..at).any(|it| is_moved(function, it) && !is_given_back(it))
            && !temporaries
                .any(|it| self.borrows.nodes[it] && !function.is_place(it) && function.has_destructor(function.ty(it)))
    }

    /// Whether code from this node on names one of the variables, be it code that `cfg` switches off.
    fn is_named_from(&self, node: usize, byte: u32, skipped: &[Range<u32>], wanted: impl Fn(NodeId) -> bool) -> bool {
        let function = self.function;
        let is_skipped = |at: u32| skipped.iter().any(|it| it.contains(&at));
        let is_counted = |at: u32| at >= byte && !is_skipped(at);
        let mut later = (node..function.nodes.len()).filter(|&it| !is_skipped(function.nodes[it].span.start));
        let names: Vec<_> = function
            .variables
            .iter()
            .filter(|it| wanted(it.id) && it.scope.start <= node && node <= it.scope.end)
            .collect();
        let end = function.nodes[self.variable.scope.clone()].iter().map(|it| it.span.end).max().unwrap_or(byte);
        let block = function
            .ancestors(self.variable.scope.start.saturating_sub(1))
            .find(|&it| function.is_written_block(it) && function.nodes[it].end >= self.variable.scope.end);
        let end = block.map_or(end, |it| function.nodes[it].span.end);
        let is_read =
            |token: &Token| function.all().any(|it| function.expr(it).is_some_and(|it| it.span == token.span));
        let is_field = |token: &Token| function.text[token.span.end as usize..].starts_with(": ");
        let is_unread = |pair: &[Token]| {
            let is_named = |it: &&Variable| match pair[1].kind {
                Kind::Text => pair[1].text.contains(&format!("{{{}", it.name)),
                _ => {
                    pair[1].text == it.name
                        && !pair[0].is_char(b'.')
                        && !pair[0].is("let")
                        && !pair[0].is("mut")
                        && !is_field(&pair[1])
                }
            };
            is_counted(pair[1].span.start)
                && pair[1].span.end <= end
                && names.iter().any(is_named)
                && !is_read(&pair[1])
        };
        later.any(|it| function.named(it).is_some_and(|id| names.iter().any(|it| it.id == id)))
            || function.tokens.windows(2).any(is_unread)
    }

    /// Writes the variable in the place of a second acquisition. The critical section stays as it is.
    pub fn reuse(&self) -> Option<Mend> {
        let (function, own) = (self.function, self.variable);
        function.subtree(own.source?).contains(&function.hold).then_some(())?;
        let again = function.repeats(own.ty)?;
        let (is_mutated, statement) = (function.is_mutated(again), function.statement(again)?);
        let first = self.loops(again).last().unwrap_or(statement.nodes.start);
        let is_replaced = |it| {
            function.is_assigned(it) || matches!(function.parent_kind(it), Some(ExprKind::Borrow { is_mut: true, .. }))
        };
        let is_borrower = |it| it != own.id && self.borrows.variables.contains(&it);
        let fits = self.is_at_hand(again)
            && self.mentions(statement.nodes.clone()).next().is_none()
            && !self.mentions(function.all()).any(is_replaced)
            && !self.is_named_from(
                first,
                function.nodes[first].span.start.min(statement.bytes.start),
                &[],
                is_borrower,
            );
        let declared = function.tokens[self.token].span.start;
        // In `Struct { guard }` and `ref guard`, a `mut` would mean something else.
        let mutable = (is_mutated && !own.is_mut).then(|| (function.span(declared..declared), "mut ".to_owned()));
        fits.then(|| Mend {
            message: format!("use `{}`, which holds the lock already", self.name()),
            edits: mutable.into_iter().chain([(function.nodes[again].span, self.name().to_owned())]).collect(),
            risk: None,
        })
    }

    pub fn drop_early(&self) -> Option<Mend> {
        let (function, own) = (self.function, self.variable);
        let is_renewed = |statement: &WrittenStatement| {
            let mut mentions = self.mentions(statement.nodes.clone());
            mentions
                .next()
                .is_some_and(|it| function.is_assigned(it) && function.nodes[it].parent == Some(statement.nodes.start))
                && matches!(function.kind(statement.nodes.start), Some(ExprKind::Assign(..)))
                && mentions.next().is_none()
        };
        let (at, byte, block, is_renewed) = match function.nodes[function.wait].part {
            Part::Block(block) if block.tail.is_none() && self.loops(function.wait).next().is_none() => {
                (function.nodes[function.wait].end, block.end.start, function.wait, false)
            }
            _ => {
                let inner = function.statement(function.wait)?;
                let is_renewed = is_renewed(&inner);
                let outer = self.loops(function.wait).last().filter(|_| !is_renewed);
                let statement = outer.map_or(Some(inner), |it| function.statement(it))?;
                (statement.nodes.start, statement.bytes.start, statement.block, is_renewed)
            }
        };
        // A `drop` that comes too late is moved.
        let is_drop = |&it: &usize| {
            let call = function.nodes[it].parent.filter(|&call| function.nodes[call].parent == Some(block));
            call.is_some_and(|call| {
                function.statement(call).is_some_and(|it| function.slice(it.bytes) == format!("drop({});", self.name()))
            })
        };
        let late = self
            .mentions(at..own.scope.end.max(at))
            .find(is_drop)
            .filter(|_| !is_renewed)
            .and_then(|it| function.statement(it));
        let unreached = if function.wait == block { Vec::new() } else { function.unreached_from(at) };
        let skipped: Vec<_> = late.iter().map(|it| it.bytes.clone()).chain(unreached.iter().cloned()).collect();
        let is_ended = |it| self.borrows.variables.contains(&it) && !(is_renewed && it == own.id);
        // A guard that is never used is there for what comes after it.
        let guards_data = self.mentions(0..at).next().is_some();
        let is_needed = !guards_data && matches!(function.hang.cause, Cause::Chance | Cause::Relock(Fate::Rereads));
        if is_needed || at < own.scope.start || !self.is_at_hand(at) || self.is_named_from(at, byte, &skipped, is_ended)
        {
            return None;
        }
        let end = late.as_ref().map_or(own.scope.end, |it| it.nodes.start);
        let end = if is_renewed { function.nodes[at].end } else { end };
        // The variables that were declared after it were dropped before it.
        let is_inner = |it: &&Variable| it.scope.start > own.scope.start && it.scope.start <= at && at <= it.scope.end;
        let is_ours = |ty| matches!(function.types.head(ty), Head::Adt(id) if !function.program.is_built_in(id));
        let does_more = function.types.contains(own.ty, &mut |it| {
            is_ours(it) && function.program.is_guard(it) && function.program.has_destructor(it)
        });
        let drops = does_more
            || late.is_none()
                && !is_renewed
                && function.wait != block
                && function
                    .variables
                    .iter()
                    .filter(is_inner)
                    .any(|it| function.program.has_glue(it.ty) && !function.program.is_guard(it.ty));
        let stays = |it: usize| unreached.iter().any(|bytes| bytes.contains(&function.nodes[it].span.start));
        let risk = function.risk(at..end.max(at), stays, guards_data);
        let mut edits = vec![function.before(byte, &format!("{}({});", function.drop_path(), self.name()))];
        edits.extend(late.map(|it| (function.span(with_its_line(function.text, it.bytes)), String::new())));
        Some(Mend {
            message: format!("drop `{}` first", self.name()),
            edits,
            risk: risk.or(drops.then_some(LEAVES_SECTION)).or(self.is_written_back(at..end).then_some(STALE)),
        })
    }

    /// Whether the function takes the lock again to act on what it has read: by a branch, or by a variable.
    fn is_written_back(&self, moved: Range<usize>) -> bool {
        let function = self.function;
        let mut read = vec![self.variable.id];
        let uses = |nodes: Range<usize>, read: &[NodeId]| {
            nodes.filter_map(|it| function.named(it)).any(|it| read.contains(&it))
        };
        let mut variables: Vec<_> = function.variables.iter().collect();
        variables.sort_by_key(|it| it.scope.start);
        for variable in variables {
            read.extend(variable.source.is_some_and(|it| uses(function.subtree(it), &read)).then_some(variable.id));
        }
        let is_branch = |&it: &usize| match function.kind(it) {
            Some(ExprKind::Match(_, arms)) => arms.len() > 1,
            kind => matches!(kind, Some(ExprKind::If(..))),
        };
        let mut branches = (self.variable.scope.start..moved.start).filter(is_branch);
        function.hang.is_direct
            && function.hang.cause != Cause::Join
            && (branches.any(|it| uses(function.subtree(it + 1), &read)) || uses(moved, &read[1..]))
    }
}

/// Whether a mention of a variable takes its value, or a part of it that is not `Copy`.
fn is_moved(function: &Function, node: usize) -> bool {
    let is_captured = function.ancestors(node).any(|it| match function.kind(it) {
        Some(ExprKind::Closure(closure)) => closure.is_move && it > function.hold,
        Some(&ExprKind::Async { is_move, .. }) => is_move && it > function.hold,
        _ => false,
    });
    let is_borrowed = function.adjustments(node).any(|it| it != Adjust::Unsize)
        || function.is_assigned(node)
        || matches!(function.parent_kind(node), Some(ExprKind::Borrow { .. } | ExprKind::Deref(_)));
    let is_taken = || match function.is_base(node) {
        true => function.inference.moving.contains(&function.ty(node - 1)) && is_moved(function, node - 1),
        false => true,
    };
    is_captured || !is_borrowed && is_taken()
}

/// The bytes of a statement, with its line if it has that to itself.
fn with_its_line(text: &str, bytes: Range<u32>) -> Range<u32> {
    let before = text[..bytes.start as usize].rsplit('\n').next().unwrap_or_default();
    let after = text[bytes.end as usize..].split_inclusive('\n').next().unwrap_or_default();
    match before.trim().is_empty() && after.trim().is_empty() {
        true => bytes.start - before.len() as u32..bytes.end + after.len() as u32,
        false => bytes,
    }
}
