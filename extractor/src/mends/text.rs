//! The text that a mend writes, and where it goes.

use super::function::{Function, Part, WrittenStatement};
use crate::calls::Sort;
use dlss_names::{Def, Namespace};
use dlss_syntax::source::Span;
use dlss_syntax::tokens::{Kind, Token};
use dlss_syntax::tree::ExprKind;
use dlss_syntax::{Name, Root};
use std::ops::Range;

impl Function<'_> {
    pub fn text_of(&self, node: usize) -> &str {
        self.slice(self.nodes[node].span.start..self.nodes[node].span.end)
    }

    /// A macro may use its argument twice, and its expansion has the span of its call.
    pub fn is_written_once(&self, node: usize) -> bool {
        self.all().all(|it| self.nodes[it].span != self.nodes[node].span || self.subtree(node).contains(&it))
    }

    /// One that the function does not have, in a format string either.
    pub fn free_name(&self, stem: &str) -> String {
        let has = |name: &String| {
            let is_it = |it: &Token| {
                it.text == name.as_str() || it.kind == Kind::Text && it.text.contains(&format!("{{{name}"))
            };
            self.tokens.iter().any(is_it)
        };
        let mut names = (1..).map(|it| if it == 1 { stem.to_owned() } else { format!("{stem}{it}") });
        names.find(|it| !has(it)).unwrap_or_default()
    }

    /// The text that puts a statement before the code at this byte, in the layout of that code.
    pub fn before(&self, at: u32, statement: &str) -> (Span, String) {
        let line = self.text[..at as usize].rsplit('\n').next().unwrap_or_default();
        if !line.trim().is_empty() {
            return (self.span(at..at), format!("{statement} "));
        }
        let (start, is_last) = (at - line.len() as u32, self.text[at as usize..].starts_with('}'));
        let newline = if self.text[..start as usize].ends_with("\r\n") { "\r\n" } else { "\n" };
        let deeper = if !is_last {
            ""
        } else if line.contains('\t') {
            "\t"
        } else {
            "    "
        };
        (self.span(start..start), format!("{line}{deeper}{statement}{newline}"))
    }

    /// The same after a statement.
    pub fn after(&self, earlier: &WrittenStatement, statement: &str) -> (Span, String) {
        let Range { start, end } = earlier.bytes;
        let margin = self.text[..start as usize].rsplit('\n').next().unwrap_or_default();
        let rest = self.text[end as usize..].split_inclusive('\n').next().unwrap_or_default();
        match margin.trim().is_empty() && rest.trim().is_empty() {
            true => (self.span(end..end), format!("{}{margin}{statement}", rest.trim_start_matches([' ', '\t']))),
            false => (self.span(end..end), format!(" {statement}")),
        }
    }

    /// What calls `mem::drop` here.
    pub fn drop_path(&self) -> &'static str {
        let name = Name::from("drop");
        let (names, item) = (self.types.names, self.types.item(self.item));
        let found = names.resolve(item.module, Root::Relative, &[name], Namespace::Values).map(|it| it.0);
        let is_declared = |pair: &[Token]| {
            pair[0].is("drop") && (pair[1].is_char(b':') || pair[1].is_char(b'='))
                || pair[0].is("fn") && pair[1].is("drop")
        };
        let is_standard = matches!(found, Some(Def::Item(id)) if self.program.is_listed(Sort::Drops, id));
        match is_standard && !self.tokens.windows(2).any(is_declared) && self.variables.iter().all(|it| it.name != name)
        {
            true => "drop",
            false if self.types.syntax.krate(item.krate).edition >= 2018 => "::core::mem::drop",
            false => "::std::mem::drop",
        }
    }

    /// The code after a statement that no run gets to from there: the other branches, and what follows a `return`.
    pub fn unreached_from(&self, statement: usize) -> Vec<Range<u32>> {
        let mut ranges = Vec::new();
        let is_repeated = |it| matches!(self.kind(it), Some(ExprKind::Loop(..)));
        for node in self.ancestors(statement).take_while(|&it| it > self.hold && !is_repeated(it) || it == statement) {
            let Some(parent) = self.nodes[node].parent else { break };
            let (own, whole) = (self.nodes[node].span, self.nodes[parent].span);
            match self.nodes[parent].part {
                // A guard that fails goes on to the next arm.
                Part::Expr(it) if node > parent + 1 && whole.start <= own.start && own.end <= whole.end => {
                    let is_arm = match &it.kind {
                        ExprKind::Match(_, arms) => arms.iter().any(|it| it.body.span == own),
                        kind => matches!(kind, ExprKind::If(..)),
                    };
                    ranges.extend(is_arm.then_some(own.end..whole.end));
                }
                Part::Block(_) if self.is_written_block(parent) => {
                    let mut later = self.children(parent).filter(|&it| it >= node);
                    let exit = later.find(|&it| matches!(self.kind(it), Some(ExprKind::Return(_))));
                    let jumps = |it| {
                        matches!(self.kind(it), Some(ExprKind::Break(..) | ExprKind::Continue(_) | ExprKind::Macro(_)))
                    };
                    if exit.is_some_and(|it| !(node..self.nodes[it].end).any(jumps)) {
                        ranges.push(whole.end..u32::MAX);
                    }
                }
                _ => {}
            }
        }
        ranges
    }
}
