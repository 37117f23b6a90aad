//! Macro calls that stand for the items of a module.

use super::modules::Folders;
use super::{Frame, Node, Walker};

use crate::syntax::macros::{self, Call, Expander, Expansion, Macro};
use crate::syntax::tokens::{Token, Tokens, skip};

/// A call whose macro may be defined, or imported, further down.
pub(super) struct Deferred {
    tokens: Vec<Token>,
    frame: Frame,
    position: usize,
}

impl Walker<'_> {
    pub(super) fn call(&mut self, tokens: &[Token], frame: &Frame) {
        let Some(call) = Call::parse(tokens) else {
            return;
        };
        let frame = &Frame { budget: Some(frame.budget()), ..frame.clone() };
        let definition = self.index.scopes.resolve(self.place(frame), &call.path);
        if definition.is_none() && call.name == "include" {
            return self.include(&call, frame);
        }
        if !self.expand(&call, definition.as_deref(), frame) {
            let list = self.new_list();
            self.push(frame, Node::Splice(list));
            self.deferred.push(Deferred {
                tokens: tokens.to_vec(),
                frame: Frame { list, ..frame.clone() },
                position: self.position,
            });
        }
    }

    /// False if there is nothing to expand it with.
    fn expand(&mut self, call: &Call, definition: Option<&Macro>, frame: &Frame) -> bool {
        let budget = frame.budget();
        let was_refused = budget.is_spent();
        let inner = Frame { macro_depth: frame.macro_depth + 1, ..frame.clone() };
        if self.steps > macros::pass_steps(self.files.bytes) {
            budget.restrict();
        }
        let before = budget.used();
        let mut expander = Expander {
            environment: self.environment,
            budget: &budget,
            marks: &mut self.index.marks,
            depth: frame.macro_depth,
        };
        let expansion = expander.expand(call, definition);
        self.steps += budget.used() - before;
        match expansion {
            Expansion::Opaque => return false,
            Expansion::Failed(gap) => self.gaps.extend((!was_refused).then_some(gap)),
            Expansion::Tokens(tokens) => self.items(&tokens, &inner),
            Expansion::Branches(branches) => {
                for (condition, code) in branches {
                    if let Some(presence) = self.presence(&condition, code) {
                        self.items(code, &inner.under(presence));
                    }
                }
            }
        }
        true
    }

    fn include(&mut self, call: &Call, frame: &Frame) {
        match self.files.included(call, self.environment.krate) {
            Ok(file) => {
                if let Some((tokens, frame)) = self.open(&file, Folders::beside(&file), Some(call.span), frame) {
                    self.items(&tokens, &frame);
                }
            }
            Err(gap) => self.gaps.push(gap),
        }
    }

    /// Runs once the whole crate has been seen.
    pub(super) fn expand_deferred(&mut self) {
        let mut is_stuck = false;
        while !self.deferred.is_empty() {
            let mut has_expanded = false;
            for deferred in std::mem::take(&mut self.deferred) {
                let Some(call) = Call::parse(&deferred.tokens) else {
                    continue;
                };
                let frame = &deferred.frame;
                self.position = deferred.position;
                let definition = self.index.scopes.resolve(self.place(frame), &call.path);
                if self.expand(&call, definition.as_deref(), frame) {
                    has_expanded = true;
                } else if is_stuck {
                    self.unknown(&call, frame);
                } else {
                    self.deferred.push(deferred);
                }
            }
            is_stuck = !has_expanded;
        }
    }

    /// Most macros that are handed items give them back.
    fn unknown(&mut self, call: &Call, frame: &Frame) {
        let mut rest = call.arguments;
        while let Some(after) = skip::item(rest).or(skip::inner_attribute(rest).map(|it| it.1)) {
            rest = after;
        }
        if rest.is_empty() {
            let budget = frame.budget();
            if budget.spend(call.arguments.len()).is_none() {
                return self.gaps.push(budget.exhausted(call.span));
            }
            let frame = Frame { is_guess: true, macro_depth: frame.macro_depth + 1, ..frame.clone() };
            return self.items(call.arguments, &frame);
        }
        let may_lock = call.suggests_lock() || call.arguments.lock_calls().next().is_some();
        if may_lock && !self.environment.is_declared(call) {
            self.gaps.push(call.unexpanded(&self.index.scopes.packages_of(self.place(frame), &call.path)));
        }
    }
}
