//! What the model knows of each place in the source, for an editor to show and for mends to rely on.

mod fates;
mod holding;

pub use fates::Fate;

use crate::model::{Sets, System};
use dlss_syntax::source::Span;
use dlss_syntax::{ItemId, Syntax};
use std::collections::{BTreeMap, BTreeSet};

pub type Locks = BTreeSet<&'static str>;

/// What an editor asks of a run. It is no setting.
#[derive(Clone, Debug, Default)]
pub struct Editing {
    /// Threads start only in the functions around these places, each a file's name and a byte. Empty for a whole run.
    pub focus: Vec<(String, u32)>,
}

#[derive(Debug, Default)]
pub struct Insight {
    /// The calls and acquisitions that come to a lock which their thread holds, whoever the caller is.
    pub fates: BTreeMap<Span, Fate>,
    /// The user's functions that some thread can run. Only for an editor.
    pub functions: Vec<Function>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Span,
    /// From its name to its closing brace.
    pub span: Span,
    /// What it, or a callee, may take.
    pub takes: Locks,
    /// The function's own body and each closure in it, with what its callers may hold.
    pub under: Vec<(Span, Locks)>,
    /// The names of the functions that call it while something is held.
    pub holders: BTreeSet<Span>,
    /// What the function itself may hold, by the byte at which a piece of a statement starts or ends.
    pub held: BTreeMap<u32, Locks>,
    /// The code after which a guard is released, with no `drop` written.
    pub releases: BTreeMap<Span, Locks>,
}

impl Editing {
    /// None for a whole run.
    pub(crate) fn focused(&self, syntax: &Syntax, functions: &[ItemId]) -> Option<Vec<ItemId>> {
        let is_focused = |&id: &ItemId| {
            let item = syntax.item(id);
            let is_inside = |(name, at): &(String, u32)| {
                (item.span.start..item.end.end).contains(at) && syntax.file(item.span.file).name == *name
            };
            self.focus.iter().any(is_inside)
        };
        (!self.focus.is_empty()).then(|| functions.iter().copied().filter(is_focused).collect())
    }
}

pub(crate) fn gather(system: &System, under: &Sets, editing: Option<&Editing>) -> Insight {
    Insight {
        fates: fates::find(system),
        functions: editing.filter(|it| it.focus.is_empty()).map(|_| holding::find(system, under)).unwrap_or_default(),
    }
}
