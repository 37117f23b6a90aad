//! The limits that the search for duties has reached, as entries of the ledger.

use crate::ledger::{Entry, GapKind};
use crate::limits;
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::source::Span;
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cut {
    /// A number is taken to be one that is not known.
    Count,
    /// The sends on a channel that looks like one for a reply are counted by their places.
    Reply,
    /// A value has too many parts. With the function that has it.
    Ends(Option<Span>),
    Settings(Option<Span>),
    /// A duty is owed at too many steps. With the first that is left out.
    Holds(Option<Span>),
}

#[derive(Default)]
pub struct Cuts(RefCell<OrderedSet<Cut>>);

impl Cuts {
    /// Notes the cut unless the work is within its limit, and says whether it is.
    pub fn allows(&self, is_within: bool, cut: impl FnOnce() -> Cut) -> bool {
        self.0.borrow_mut().extend((!is_within).then(cut));
        is_within
    }

    pub fn entries(&self) -> Vec<Entry> {
        let entry = |cut: &Cut| match *cut {
            Cut::Count => Entry::assumption(
                "a count of messages, rounds or permits that is too remote to be followed is not one too few"
                    .to_owned(),
            ),
            Cut::Reply => Entry::assumption(
                "each `send` in the source runs once for a channel that has room for one reply and is read once"
                    .to_owned(),
            ),
            Cut::Ends(span) => {
                let cause = format!(
                    "the senders and receivers in a value are followed only {} parts deep, and through {} parts",
                    limits::END_DEPTH,
                    limits::END_PARTS
                );
                Entry::gap(GapKind::Limit, span, cause)
            }
            Cut::Holds(span) => {
                let cause = format!(
                    "what this step owes to a waiting thread is owed at more than {} others, and only those are checked",
                    limits::HOLDS
                );
                Entry::gap(GapKind::Limit, span, cause)
            }
            Cut::Settings(span) => {
                let cause = format!("this function runs on more than {} runtimes or pools", limits::SETTINGS);
                Entry::gap(GapKind::Limit, span, cause)
            }
        };
        self.0.borrow().iter().map(entry).collect()
    }
}
