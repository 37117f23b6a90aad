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
        hangs.into_par_iter().filter_map(|hang| Some((hang, mend(&program, hang)?))).collect()
    }
}

fn mend(program: &Program, hang: Hang) -> Option<Mend> {
    let types = program.types;
    let is_around = |&&id: &&_| {
        let (item, hold) = (types.item(id), hang.hold);
        item.span.file == hold.file && item.span.end <= hold.start && hold.end <= item.end.end
    };
    let id = *program.own.functions.iter().filter(is_around).max_by_key(|&&it| types.item(it).span.start)?;
    (program.plan(id)?.is_member && hang.wait.file == hang.hold.file).then_some(())?;
    let body = types.syntax.body(id).filter(|it| it.gaps.iter().all(|it| it.kind == GapKind::DisabledCode))?;
    let inference = dlss_infer::infer(types, id, &body);
    let function = Function::new(program, id, &body, &inference, hang)?;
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
