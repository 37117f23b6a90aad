//! The mend for a temporary guard: a `let` of the value that it was taken for ends it.

use super::Mend;
use super::function::{Function, Part, WrittenStatement};
use super::section::LEAVES_SECTION;
use dlss_infer::Resolution;
use dlss_syntax::tokens::Delimiter;
use dlss_syntax::tree::{BinaryOp, Expr, ExprKind};
use dlss_types::Head;

const FEEDS_ITSELF: &str = "each round takes the lock that the condition reads, so the loop may never end";

pub fn bind(function: &Function) -> Option<Mend> {
    let (hold, wait) = (function.hold, function.wait);
    let own: Vec<_> = function.ancestors(hold).take_while(|&it| !function.subtree(it).contains(&wait)).collect();
    let common = function.nodes[*own.last()?].parent?;
    let is_tail = |block: usize| matches!(function.nodes[block].part, Part::Block(it) if it.tail.is_some());
    // The temporaries of one statement do not last to the next.
    let is_apart = |&it: &usize| {
        function.is_written_block(it)
            && !(is_tail(it) && function.children(it).last().is_some_and(|it| own.contains(&it)))
    };
    if hold > wait && wait != common || function.is_written_block(common) || own.iter().any(is_apart) {
        return None;
    }
    let value = *own.iter().rfind(|&&it| can_be_bound(function, it))?;
    let statement = function.statement(value).filter(|it| it.nodes.contains(&wait))?;
    let name = function.free_name("value");
    let span = function.nodes[value].span;
    let is_parenthesised =
        function.tokens.iter().any(|it| it.span == span && it.delimiter() == Some(Delimiter::Parenthesis));
    let margin = u32::from(is_parenthesised && !matches!(function.kind(value), Some(ExprKind::Tuple(_))));
    let text = function.slice(span.start + margin..span.end - margin);
    let mutable = if function.is_mutated(value) { "mut " } else { "" };
    let starts_arm = function.text[..span.start as usize].trim_end().ends_with("=>");
    // What is matched in part is dropped later, once it has a variable.
    let edits = match comes_first(function, value, &statement) && !function.program.has_glue(function.ty(value)) {
        true if span.start == statement.bytes.start => vec![(span, format!("let {mutable}{name} = {text}; {name}"))],
        true => vec![function.before(statement.bytes.start, &format!("let {mutable}{name} = {text};")), (span, name)],
        // A block would end the statement or the arm.
        false if span.start == statement.bytes.start || starts_arm => {
            vec![(span, format!("({{ let {name} = {text}; {name} }})"))]
        }
        false => vec![(span, format!("{{ let {name} = {text}; {name} }}"))],
    };
    let is_in_macro = function.ancestors(value).any(|it| matches!(function.kind(it), Some(ExprKind::Macro(_))));
    let stays = |node: usize| function.nodes[node].end <= value || function.subtree(value).contains(&node);
    let risk = function.risk(statement.nodes.clone(), stays, true);
    Some(Mend {
        message: "bind the value, which drops its guard".to_owned(),
        edits,
        risk: risk.or(is_in_macro.then_some(LEAVES_SECTION)).or(feeds_itself(function, common).then_some(FEEDS_ITSELF)),
    })
}

/// Whether the node is written out, and its value can outlive the guard.
fn can_be_bound(function: &Function, node: usize) -> bool {
    let Some(expr) = function.expr(node).filter(|it| !is_let_chain(it)) else { return false };
    let ty = function.ty(node);
    // The calls that a `for` stands for have the span of what it goes through, and an expansion that of its macro.
    let is_head = |it: usize| {
        let is_made_up = matches!(function.kind(it), Some(ExprKind::Call(callee, arguments)) if callee.span == expr.span && arguments.iter().all(|it| it.span == expr.span));
        is_made_up
            && function.nodes[it]
                .parent
                .is_some_and(|it| function.text[function.nodes[it].span.start as usize..].starts_with(['f', '\'']))
    };
    let is_outermost = function.ancestors(node).skip(1).all(|it| function.nodes[it].span != expr.span || is_head(it));
    // A macro may use its argument twice.
    let is_once = function
        .all()
        .filter(|&it| function.nodes[it].span == function.hang.hold)
        .all(|it| function.subtree(function.hold).contains(&it) || function.hang.hold == expr.span);
    // The span of a cast ends before its type.
    let is_whole = !function.tokens.iter().any(|it| it.span.end == expr.span.end && it.is("as"));
    let is_lent = function.variables.iter().any(|it| it.source == Some(node) && it.borrows);
    let may_move = |it| matches!(function.types.head(it), Head::Adt(id) if !function.program.is_built_in(id) && function.types.item(id).derives.iter().all(|it| *it != "Copy"));
    let is_copied = !function.inference.moving.contains(&ty)
        && !function.types.contains(ty, &mut { may_move })
        && !function.is_mutated(node)
        && !is_lent;
    let is_sized = !matches!(function.types.head(ty), Head::Slice | Head::Never) && function.types.spell(ty) != "str";
    is_outermost
        && !is_head(node)
        && is_once
        && is_sized
        && is_whole
        && ty != dlss_types::Ty::UNIT
        && !function.may_borrow(ty)
        && !function.program.is_guard(ty)
        && (is_copied || !function.is_place(node))
}

fn is_let_chain(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Binary(BinaryOp::And, left, right) => is_let_chain(left) || is_let_chain(right),
        kind => matches!(kind, ExprKind::Let(..)),
    }
}

/// Whether it can move before its statement: that evaluates it once, and nothing of note before it.
pub fn comes_first(function: &Function, value: usize, statement: &WrittenStatement) -> bool {
    let is_around = |node| function.subtree(node).contains(&value);
    let is_trivial = |node| match function.kind(node) {
        Some(ExprKind::Loop(..) | ExprKind::Cfg(_)) => false,
        _ if is_around(node) => function.nodes[node].is_certain,
        Some(
            ExprKind::Path(_)
            | ExprKind::Literal(_)
            | ExprKind::Borrow { .. }
            | ExprKind::Field(..)
            | ExprKind::Tuple(_),
        ) => true,
        Some(ExprKind::Call(callee, _)) => {
            matches!(function.types.head(function.inference.types[callee.id]), Head::Constructor(..))
        }
        Some(_) => {
            function.expr(node).is_some_and(|it| matches!(function.inference.resolutions[it.id], Resolution::Deref(_)))
        }
        None => false,
    };
    let is_bound_there =
        function.variables.iter().any(|it| it.scope.start > statement.nodes.start && it.scope.contains(&value));
    !statement.has_attribute
        && !is_bound_there
        && function.nodes[value].is_certain
        && (statement.nodes.start..value).all(is_trivial)
}

/// Whether the guard is that of a `while let`, and no round gets past the wait.
fn feeds_itself(function: &Function, common: usize) -> bool {
    let is_while = function.ancestors(common).nth(2).is_some_and(|it| {
        matches!(function.kind(it), Some(ExprKind::Loop(..))) && function.nodes[it].span == function.nodes[common].span
    });
    let way = function.ancestors(function.wait).take_while(|&it| function.nodes[it].parent != Some(common));
    is_while && way.into_iter().all(|it| function.nodes[it].is_certain)
}
