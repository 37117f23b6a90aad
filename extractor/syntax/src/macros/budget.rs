//! Bounds the work that macros take.

use crate::limits;
use crate::source::{Gap, GapKind, Span};
use crate::tokens::Token;
use std::cell::Cell;

/// The steps for the outline of a crate with this much source.
pub fn pass_steps(source_bytes: usize) -> usize {
    limits::PASS_STEPS + 2 * source_bytes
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
    /// Leaves only the item's share of what its crate may take.
    pub fn restrict(&self, steps: usize) {
        self.limit.set(steps.min(limits::MACRO_STEPS));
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
            return Gap::at(GapKind::Limit, span, "this is not read: the macros of its crate take too many steps");
        }
        let cause =
            format!("this is not expanded: the macros of one item take more than {} steps", limits::MACRO_STEPS);
        Gap::at(GapKind::Limit, span, cause)
    }
}
