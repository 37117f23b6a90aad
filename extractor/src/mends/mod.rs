//! Edits that end a guard before its thread waits, or use that guard instead of asking for another.
//!
//! There is no compiler to ask, so an edit is proposed only where the function's inferred types show
//! that it compiles. Whether it removes the finding is for the caller to check.

mod bind;
mod borrows;
mod function;
mod guard;
mod section;

use crate::calls::{Bodies, Own, Program};
use crate::insight::Fate;
use crate::{Knowledge, stages};
use dlss_names::Names;
use dlss_syntax::source::{Sources, Span};
use dlss_types::Types;
use dlss_workspace::Workspace;
use function::Function;

/// A guard, and what its function does next that has to wait.
#[derive(Clone, Copy, Debug)]
pub struct Hang {
    pub hold: Span,
    pub wait: Span,
    pub cause: Cause,
    /// The function takes the lock, or joins, right there and not in a callee.
    pub is_direct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// The best mend for each hang. `sources` are those that its spans are of.
pub fn propose(
    workspace: &Workspace,
    knowledge: &Knowledge,
    sources: &Sources,
    hangs: &[Hang],
) -> Result<Vec<Option<Mend>>, String> {
    let syntax = stages::syntax(workspace, knowledge)?;
    let modules = stages::whole_modules(&syntax);
    let names = Names::new(&syntax);
    let types = Types::new(&names, &modules);
    let (own, bodies) = (Own::collect(&types, &modules), Bodies::new(&types));
    let program = Program::new(&bodies, &own, Default::default());
    let mend = |hang: &Hang| {
        let is_around = |&&id: &&_| {
            let (item, hold) = (types.item(id), hang.hold);
            item.span.file == hold.file && item.span.end <= hold.start && hold.end <= item.end.end
        };
        let id = *own.functions.iter().filter(is_around).max_by_key(|&&it| types.item(it).span.start)?;
        let is_ours = program.plan(id)?.is_member && hang.wait.file == hang.hold.file;
        // The file may have been saved since.
        (is_ours && syntax.file(hang.hold.file).text == sources.file(hang.hold.file).text).then_some(())?;
        let body = syntax
            .body(id)
            .filter(|it| it.gaps.iter().all(|it| it.kind == dlss_syntax::source::GapKind::DisabledCode))?;
        let inference = dlss_infer::infer(&types, id, &body);
        let function = Function::new(&program, id, &body, &inference, *hang)?;
        let mut mends = match guard::Guard::find(&function) {
            Some(guard) => vec![guard.reuse(), guard.drop_early()],
            None => vec![bind::bind(&function)],
        };
        mends.sort_by_key(|it| it.as_ref().is_none_or(|it| it.risk.is_some()));
        mends.into_iter().flatten().next()
    };
    Ok(hangs.iter().map(mend).collect())
}
