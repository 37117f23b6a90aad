//! Edits that end a guard before its thread waits, or use that guard instead of asking for another.
//!
//! There is no compiler to ask, so an edit is proposed only where the function's inferred types show
//! that it compiles. Whether it removes the finding is for the caller to check.

mod again;
mod bind;
mod borrows;
mod function;
mod guard;
mod name;
mod section;
mod text;

use crate::calls::{Bodies, Own, Program};
use crate::insight::Fate;
use dlss_syntax::ItemId;
use dlss_syntax::source::{GapKind, Span};
use function::Function;
use rayon::prelude::*;

/// A guard, and what its function does next that has to wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hang {
    pub hold: Span,
    pub wait: Span,
    pub cause: Cause,
    /// The function takes the lock, or joins, right there and not in a callee.
    pub is_direct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// The thread asks for the same lock again.
    Relock(Fate),
    /// It joins a thread that needs the lock.
    Join,
    /// It may as well not wait at all.
    Chance,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mend {
    /// Such as ``drop `queue` first``.
    pub message: String,
    /// Sorted, in one file. Each replaces its span.
    pub edits: Vec<(Span, String)>,
    /// Why it could change a run that does not hang.
    pub risk: Option<&'static str>,
}

/// The syntax and the types that a model was made of.
pub struct Mender<'a> {
    pub(crate) bodies: &'a Bodies<'a>,
    pub(crate) own: &'a Own,
}

impl Mender<'_> {
    /// Each hang that has a mend, with the best.
    pub fn propose(&self, hangs: Vec<Hang>) -> Vec<(Hang, Mend)> {
        let program = Program::new(self.bodies, self.own, Default::default());
        let mut by_function = dlss_syntax::ids::OrderedMap::<_, Vec<_>>::default();
        for hang in hangs.into_iter().filter(|it| it.wait.file == it.hold.file) {
            function_around(&program, hang.hold)
                .into_iter()
                .for_each(|it| by_function.entry(it).or_default().push(hang));
        }
        let of_function = |(id, hangs): (ItemId, Vec<Hang>)| {
            let body =
                program.types.syntax.body(id).filter(|it| it.gaps.iter().all(|it| it.kind == GapKind::DisabledCode))?;
            let inference = dlss_infer::infer(program.types, id, &body);
            let mended = |hang| Some((hang, mend(Function::new(&program, id, &body, &inference, hang)?)?));
            Some(Vec::from_iter(hangs.into_iter().filter_map(mended)))
        };
        Vec::from_iter(by_function).into_par_iter().filter_map(of_function).flatten_iter().collect()
    }
}

/// None outside the workspace's members.
fn function_around(program: &Program, span: Span) -> Option<ItemId> {
    let items =
        program.own.functions.iter().chain(program.bodies.revised.values()).map(|&it| (it, program.types.item(it)));
    let around =
        items.filter(|(_, it)| it.span.file == span.file && it.span.end <= span.start && span.end <= it.end.end);
    let id = around.max_by_key(|it| it.1.span.start)?.0;
    program.plan(id)?.is_member.then_some(id)
}

fn mend(function: Function) -> Option<Mend> {
    let mut mends = match guard::Guard::find(&function) {
        Some(guard) => vec![guard.reuse(), guard.drop_early()],
        None => {
            let named = name::Temporary::find(&function).into_iter().flat_map(|it| [it.reuse(), it.drop_early()]);
            [bind::bind(&function)].into_iter().chain(named).collect()
        }
    };
    mends.sort_by_key(|it| it.as_ref().is_none_or(|it| it.risk.is_some()));
    mends.into_iter().flatten().next()
}
