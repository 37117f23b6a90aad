//! Macro calls that stand for items, or for the members of an impl or a trait.

use super::modules::Folders;
use super::{Frame, Macros, Node, Walker};
use crate::macros::{self, Call, Expander, Expansion, Macro, Resolved, Role};
use crate::tokens::{Kind, Token, skip};
use crate::{Name, limits};

/// A call whose macro may be defined, or imported, further down.
pub(super) struct Deferred {
    tokens: Vec<Token>,
    frame: Frame,
    position: u32,
}

impl Walker<'_> {
    pub(super) fn call(&mut self, tokens: &[Token], frame: &Frame) {
        let Some(call) = Call::parse(tokens) else {
            return;
        };
        let frame = &Frame { budget: Some(frame.budget()), is_written: false, ..frame.clone() };
        match self.resolve(frame, &call.path) {
            Resolved::Macro(definition) => self.expand(&call, &definition, frame),
            Resolved::Unknown(absent) if frame.is_in_members || matches!(self.macros, Macros::OfBlock(_)) => {
                self.unknown(&call, absent, frame);
            }
            Resolved::Unknown(_) => {
                let list = self.new_list();
                self.lists[frame.list].push((frame.presence, Node::Splice(list)));
                let frame = Frame { list, ..frame.clone() };
                self.deferred.push(Deferred { tokens: tokens.to_vec(), frame, position: self.position });
            }
        }
    }

    fn expand(&mut self, call: &Call, definition: &Macro, frame: &Frame) {
        if definition.role == Role::Builtin && definition.name == "include" {
            return self.include(call, frame);
        }
        let budget = frame.budget();
        let was_refused = budget.is_spent();
        let inner = Frame { macro_depth: frame.macro_depth + 1, ..frame.clone() };
        if self.steps > macros::pass_steps(self.bytes) {
            budget.restrict(limits::FREE_STEPS);
        }
        let before = budget.used();
        let mut expander = Expander { budget: &budget, marks: &mut self.marks, depth: frame.macro_depth };
        let expansion = expander.expand(call, definition);
        self.steps += budget.used() - before;
        match expansion {
            Expansion::Opaque => self.unknown(call, None, frame),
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
    }

    fn include(&mut self, call: &Call, frame: &Frame) {
        match self.environment.included(call) {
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
                self.position = deferred.position;
                match self.resolve(&deferred.frame, &call.path) {
                    Resolved::Macro(definition) => {
                        self.expand(&call, &definition, &deferred.frame);
                        has_expanded = true;
                    }
                    Resolved::Unknown(absent) if is_stuck => self.unknown(&call, absent, &deferred.frame),
                    Resolved::Unknown(_) => self.deferred.push(deferred),
                }
            }
            is_stuck = !has_expanded;
        }
    }

    /// Most macros that are handed items give them back.
    fn unknown(&mut self, call: &Call, absent: Option<Name>, frame: &Frame) {
        self.mentions.extend(call.arguments.iter().filter(|it| it.kind == Kind::Identifier).map(|it| it.text));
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
        if self.environment.configuration().notable_calls(call.arguments).next().is_some() {
            self.gaps.push(call.unexpanded(absent));
        }
    }

    /// Whether `impl` stands in a body. On the way, numbers the files that it includes, so that
    /// their order does not depend on which body is parsed first.
    pub(super) fn scan_body(&self, body: &[Token], frame: &Frame) -> bool {
        let mut has_impl = false;
        for (index, [first, second]) in body.array_windows().enumerate() {
            has_impl |= first.kind == Kind::Keyword && first.text == "impl";
            if second.kind == Kind::Punct(b'!')
                && first.is("include")
                && frame.is_written
                && let Some(Ok(path)) = Call::parse(&body[index..]).map(|call| self.environment.included(&call))
            {
                // The body reports a file that cannot be read.
                let _ = self.environment.load(&path, None);
            }
        }
        has_impl
    }
}
