//! Bounds the work that macros take.

use crate::source::{Gap, GapKind, Span};
use crate::syntax::limits;
use crate::syntax::tokens::Token;
use std::cell::Cell;

/// The steps for a whole pass over this much source.
pub fn pass_steps(source_bytes: usize) -> usize {
    limits::PASS_STEPS + 2 * source_bytes
}

/// For an item whose macros are given up since its pass has no steps left.
pub fn pass_exhausted(span: Span) -> Gap {
    Gap::at(GapKind::Limit, span, "this is not read: the macros of the whole program take too many steps")
}

/// The steps for the macros of one item.
pub struct Budget {
    limit: Cell<usize>,
    used: Cell<usize>,
}

impl Default for Budget {
    fn default() -> Self {
        Self { limit: Cell::new(limits::MACRO_STEPS), used: Cell::new(0) }
    }
}

impl Budget {
    /// Leaves only what an item gets when its pass has no steps left.
    pub fn restrict(&self) {
        self.limit.set(limits::FREE_STEPS);
    }

    pub fn spend(&self, steps: usize) -> Option<()> {
        self.used.update(|used| used.saturating_add(steps).min(limits::MACRO_STEPS + 1));
        (!self.is_spent()).then_some(())
    }

    /// Looking for the end of something is far cheaper than copying and parsing it.
    pub fn spend_on_scan(&self, tokens: &[Token]) -> Option<()> {
        self.spend(tokens.len() / 64)
    }

    pub fn used(&self) -> usize {
        self.used.get()
    }

    pub fn is_spent(&self) -> bool {
        self.used > self.limit
    }

    /// The gap for what found it spent.
    pub fn exhausted(&self, span: Span) -> Gap {
        if self.limit.get() < limits::MACRO_STEPS {
            return pass_exhausted(span);
        }
        let cause =
            format!("this is not expanded: the macros of one item take more than {} steps", limits::MACRO_STEPS);
        Gap::at(GapKind::Limit, span, cause)
    }
}
